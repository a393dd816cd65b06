//! Progress on standard error: a bar on a terminal, and a line a phase under `-v`.
//!
//! Stages of a pipeline share one terminal line. Each draws only while it is advancing,
//! names itself, and redraws the whole line in one write.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::fatal::tool_name;
use super::say;
use crate::base::progress::{WATCHER, Watcher};

const FIRST_DRAW: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(150);
const BAR_WIDTH: usize = 24;
const ERASE_LINE: &str = "\r\x1b[K";

static DRAWN: AtomicBool = AtomicBool::new(false);

/// What removes this tool's bar, if it has drawn one.
pub(super) fn erase() -> &'static str {
    if DRAWN.swap(false, Relaxed) { ERASE_LINE } else { "" }
}

struct Bar {
    phase: &'static str,
    done: u64,
    total: u64,
    next_draw: Instant,
}

struct Terminal {
    verbose: bool,
    bar: Option<Mutex<Bar>>,
}

impl Terminal {
    fn with_bar(&self, change: impl FnOnce(&mut Bar)) {
        if let Some(Ok(mut bar)) = self.bar.as_ref().map(Mutex::lock) {
            change(&mut bar);
        }
    }
}

impl Watcher for Terminal {
    fn start(&self, phase: &'static str, total: u64) {
        self.with_bar(|bar| (bar.phase, bar.done, bar.total) = (phase, 0, total));
    }

    fn advance(&self, units: u64) {
        self.with_bar(|bar| {
            bar.done = bar.done.saturating_add(units);
            if Instant::now() < bar.next_draw {
                return;
            }
            bar.next_draw = Instant::now() + REDRAW;
            let state = if bar.total == 0 {
                format!("{} MB", bar.done / 1_000_000)
            } else {
                let share = (bar.done as f64 / bar.total as f64).min(1.0);
                format!("[{:<BAR_WIDTH$}] {:3.0}%", "#".repeat((share * BAR_WIDTH as f64) as usize), 100.0 * share)
            };
            DRAWN.store(true, Relaxed);
            let _ =
                std::io::stderr().write_all(format!("{ERASE_LINE}{}: {} {state}\r", tool_name(), bar.phase).as_bytes());
        });
    }

    fn finish(&self, phase: &'static str, time: Duration, sizes: &str) {
        if self.verbose {
            say(format_args!(
                "{phase}: {:.3} s{}{sizes}",
                time.as_secs_f64(),
                if sizes.is_empty() { "" } else { ", " }
            ));
        } else {
            let _ = std::io::stderr().write_all(erase().as_bytes());
        }
    }
}

pub(super) fn install(quiet: bool, verbose: bool) {
    let draws = !quiet && std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    let bar = draws.then(|| Mutex::new(Bar { phase: "", done: 0, total: 0, next_draw: Instant::now() + FIRST_DRAW }));
    WATCHER.get_or_init(|| Box::leak(Box::new(Terminal { verbose, bar })));
}
