//! What the tools share: options, input and output, progress, exit status and man pages.
//!
//! This module serves the binaries of this package only. It is not part of the library's
//! interface and may change in any release.

mod input;
mod manual;
mod messages;
mod output;
mod process;
mod tables;

use std::fmt::Display;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Args, FromArgMatches, Parser};
pub use input::genomes::{Choice, Genomes};
pub use input::list::{InputList, Listed, first_fields, read_mask, regions_in};
pub use input::queries::read_dist_queries;
pub use input::question::{SummaryArgs, question_files, read_each, read_reference, with_folders};
pub use input::samples::{PerArg, SampleArgs, borrowed, named};
pub use input::{Input, InputArg};
pub use messages::warnings::FastaWarnings;
pub use output::split::SplitOutput;
pub use output::{Output, suffixes};
pub use process::allocator::Allocator;
use process::{allocator, fatal, watcher};
pub use tables::distances;
pub use tables::heat_map::write_heat_map;
pub use tables::hits::{HitTables, Summary};
pub use tables::plot::write_plot;
pub use tables::{report, variants};

use crate::base::error::printable;

/// Defines a tool's `main`, which calls `$run(args, &Tool)`.
#[macro_export]
#[doc(hidden)]
macro_rules! tool_main {
    ($run:path) => {
        #[global_allocator]
        static ALLOCATOR: $crate::cli::Allocator = $crate::cli::Allocator;

        fn main() -> std::process::ExitCode {
            $crate::cli::main(env!("CARGO_BIN_NAME"), $run)
        }
    };
}

// The options of every tool. A doc comment here would replace each tool's own in its help.
#[expect(missing_docs)]
#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Tool {
    /// Write to FILE, which appears whole or not at all; text is compressed as a suffix such as .gz, .xz or .zst says [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Use N threads; the result does not depend on it [default: RAYON_NUM_THREADS, or SLURM_CPUS_PER_TASK, or all cores]
    #[arg(short, long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Show no progress and no warnings
    #[arg(short, long, conflicts_with = "verbose")]
    quiet: bool,
    /// Show the time, peak memory and sizes of each phase
    #[arg(short, long)]
    verbose: bool,
    /// Write binary data even to a terminal, and let -o replace an input, a read-only file, or a file with another kind of content
    #[arg(long)]
    force: bool,
    /// Print this tool's man page or shell completions, and exit
    #[arg(long, value_name = "WHAT", exclusive = true)]
    generate: Option<manual::Generate>,
}

/// A mistake in the command line that clap cannot see. Exit status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// A user's text as it may stand in a one-line message.
pub fn shown(text: impl AsRef<std::ffi::OsStr>) -> String {
    printable(text.as_ref().as_encoded_bytes())
}

/// Like [`shown`], for bytes.
pub fn shown_bytes(text: &[u8]) -> String {
    printable(text)
}

/// The bytes of some arguments, each once.
pub fn as_bytes(arguments: &[std::ffi::OsString]) -> Vec<&[u8]> {
    let mut seen = std::collections::HashSet::new();
    arguments.iter().map(|argument| argument.as_encoded_bytes()).filter(|&bytes| seen.insert(bytes)).collect()
}

/// Writes one line to standard error, in one piece so that stages do not interleave.
fn say(message: impl Display) {
    let line = format!("{}{}: {message}\n", watcher::erase(), fatal::tool_name());
    // There is nowhere left to report a failure to.
    let _ = std::io::stderr().write_all(line.as_bytes());
}

impl Tool {
    /// Warns, unless the user asked for quiet.
    pub fn warn(&self, message: impl Display) {
        if !self.quiet {
            say(format_args!("warning: {message}"));
        }
    }

    /// Says something, unless the user asked for quiet.
    pub fn note(&self, message: impl Display) {
        if !self.quiet {
            say(message);
        }
    }

    /// Says something under `-v`.
    pub fn detail(&self, message: impl Display) {
        if self.verbose {
            say(message);
        }
    }

    /// Warns if the algorithm that the user forced would take an hour or more.
    pub fn warn_if_slow(&self, algorithm: impl Display, seconds: f64, best_seconds: f64) {
        const HOUR: f64 = 3600.0;
        const YEAR: f64 = 8766.0 * HOUR;
        if seconds >= HOUR && seconds > 2.0 * best_seconds {
            let (amount, unit) =
                if seconds < 2.0 * YEAR { (seconds / HOUR, "hours") } else { (seconds / YEAR, "years") };
            self.warn(format_args!("--algorithm {algorithm} will take hours or more on this input (roughly {amount:.0} {unit}); the default is faster"));
        }
    }

    /// Warns if a file is a BWT whose text would take an hour or more to read off.
    pub fn warn_if_long_bwt(&self, file: &crate::AnyFile) {
        const ROWS_AN_HOUR: u64 = 100_000_000_000;
        if let crate::AnyFile::Bwt(bwt) = file
            && bwt.row_count() >= ROWS_AN_HOUR
        {
            self.warn(format_args!(
                "reading the text off a BWT takes a step for each of its {} rows: hours or more",
                bwt.row_count()
            ));
        }
    }

    /// The SLP of any file's text.
    pub fn slp_of(&self, file: crate::AnyFile) -> crate::Result<crate::Slp> {
        self.warn_if_long_bwt(&file);
        file.into_slp()
    }

    /// The parse of any file's text: its own, if it is one.
    pub fn parse_of(&self, file: crate::AnyFile) -> crate::Result<crate::Parse> {
        match file {
            crate::AnyFile::Parse(parse) => Ok(parse),
            other => crate::slp_to_lz(&self.slp_of(other)?, &crate::LzOptions::new()),
        }
    }

    /// Reads any kind of file, as the SLP of its text.
    pub fn read_slp(&self, input: impl std::io::Read) -> crate::Result<crate::Slp> {
        self.slp_of(crate::AnyFile::read(input)?)
    }

    fn start_threads(&self) -> Result<()> {
        const MOST: usize = 1024;
        let threads = self.threads.map_or_else(crate::base::threads::default_count, NonZeroUsize::get);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MOST));
        // With one thread, the main thread is that thread.
        let pool = if threads == 1 { pool.use_current_thread() } else { pool };
        pool.build_global().context("cannot start threads")?;
        if self.verbose {
            process::cpu_time::follow_pool();
        }
        Ok(())
    }
}

/// Parses the command line, runs a tool and turns its outcome into an exit status.
pub fn main<A: Parser>(name: &'static str, run: fn(A, &Tool) -> Result<()>) -> ExitCode {
    fatal::install(name);
    allocator::limit_arenas();
    let command = Tool::augment_args(A::command()).name(name).version(env!("CARGO_PKG_VERSION")).max_term_width(100);
    let matches = command.clone().get_matches();
    let tool = Tool::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let outcome = match tool.generate {
        Some(what) => manual::generate(what, command),
        None => {
            let args = A::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
            process::widen_pipes();
            watcher::install(tool.quiet, tool.verbose);
            fatal::catch_signals()
                .context("cannot start threads")
                .and_then(|()| tool.start_threads())
                .and_then(|()| run(args, &tool))
        }
    };
    exit_code(outcome)
}

fn exit_code(outcome: Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    fatal::heed_signal();
    if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe) {
        fatal::end_by(libc::SIGPIPE);
    }
    let remedy = error.chain().find_map(|cause| cause.downcast_ref()).and_then(crate::Error::remedy);
    say(format_args!("{error:#}{}", remedy.map_or(String::new(), |remedy| format!("; {remedy}"))));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

/// The suffixes of a RePair grammar's two files.
pub const REPAIR_SUFFIXES: [&str; 2] = [".R", ".C"];

/// The paths of a format that has a file for each suffix. Fails if the prefix stands for a
/// standard stream, saying `how` to name it.
pub fn prefixed_paths<const N: usize>(prefix: Option<&Path>, suffixes: [&str; N], how: &str) -> Result<[PathBuf; N]> {
    let names = suffixes.map(|suffix| format!("PREFIX{suffix}")).join(" and ");
    let usage = || Usage(format!("this format has the files {names}; name the prefix{how}"));
    let prefix = prefix.filter(|prefix| prefix.as_os_str() != "-").ok_or_else(usage)?.as_os_str();
    Ok(suffixes.map(|suffix| [prefix, suffix.as_ref()].into_iter().collect::<std::ffi::OsString>().into()))
}
