//! Progress on standard error: a bar on a terminal, and a line a phase under `-v`.
//!
//! Stages of a pipeline share one terminal line. Each draws only while it is advancing, and
//! names itself.

use std::io::{IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::cpu_time::CpuTimes;
use super::fatal::tool_name;
use super::memory::{self, Peak};
use crate::base::progress::{Watcher, watch_progress};
use crate::cli::say;

const FIRST_DRAW: Duration = Duration::from_millis(500);
const DRAWS_A_SECOND: u8 = 6;
const ERASE_LINE: &str = "\r\x1b[K";

struct Terminal {
    verbose: bool,
    /// When bars may first be drawn, if ever.
    draws_from: Option<Instant>,
    bar: Mutex<Option<ProgressBar>>,
    /// Under `-v`, the phases that have begun, each with the processor time before it and its peak of memory.
    running: Mutex<Vec<(&'static str, CpuTimes, Peak)>>,
}

static TERMINAL: OnceLock<Terminal> = OnceLock::new();

/// What clears the line of a bar, which may be another stage's.
pub(in crate::cli) fn erase() -> &'static str {
    if TERMINAL.get().is_some_and(|terminal| terminal.draws_from.is_some()) { ERASE_LINE } else { "" }
}

impl Terminal {
    fn running(&self) -> MutexGuard<'_, Vec<(&'static str, CpuTimes, Peak)>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Watcher for Terminal {
    fn start(&self, phase: &'static str, total: u64) {
        self.running().extend(self.verbose.then(|| (phase, CpuTimes::now(), Peak::from_now())));
        let template = if total == 0 { "{msg} {decimal_bytes}" } else { "{msg} [{bar:24}] {percent:>3}%" };
        if let (Some(_), Ok(style)) = (self.draws_from, ProgressStyle::with_template(template)) {
            let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
            *self.bar() =
                Some(bar.with_style(style.progress_chars("# ")).with_message(format!("{}: {phase}", tool_name())));
        }
    }

    fn advance(&self, units: u64) {
        let Some((from, bar)) = self.draws_from.and_then(|from| Some((from, self.bar().clone()?))) else { return };
        if bar.is_hidden() && Instant::now() >= from {
            let _ = std::io::stderr().write_all(ERASE_LINE.as_bytes());
            bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(DRAWS_A_SECOND));
        }
        bar.inc(units);
    }

    fn finish(&self, phase: &'static str, wall: Duration, sizes: &str) {
        let mut running = self.running();
        let began = running.iter().rposition(|own| own.0 == phase).map(|at| running.remove(at));
        drop(running);
        // Phases may overlap, and only the latest has a bar.
        self.bar().take_if(|bar| bar.message().ends_with(phase)).inspect(|bar| bar.finish_and_clear());
        if let Some((_, before, peak)) = began {
            let comma = if sizes.is_empty() { "" } else { ", " };
            say(format_args!(
                "{phase}: {:.3} s, {}, peak {} MB{comma}{sizes}",
                wall.as_secs_f64(),
                before.since(),
                peak.bytes().div_ceil(1_000_000)
            ));
        }
    }
}

pub(in crate::cli) fn install(quiet: bool, verbose: bool) {
    let draws =
        !quiet && std::io::stderr().is_terminal() && std::env::var_os("TERM").is_some_and(|term| term != "dumb");
    let terminal = Terminal {
        verbose,
        draws_from: draws.then(|| Instant::now() + FIRST_DRAW),
        bar: Mutex::default(),
        running: Mutex::default(),
    };
    if verbose {
        memory::watch();
    }
    watch_progress(TERMINAL.get_or_init(|| terminal));
}
