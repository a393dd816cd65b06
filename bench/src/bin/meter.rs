//! `meter REPORT COMMAND...` runs a command and writes its peak bytes and its seconds of CPU time to REPORT.
//!
//! A process inherits its parent's peak memory, so the parent must be as small as this one.

use std::process::{Command, ExitCode};

use anyhow::{Context, Result};

fn main() -> Result<ExitCode> {
    let mut args = std::env::args_os().skip(1);
    let (report, program) = args.next().zip(args.next()).context("usage: meter REPORT COMMAND...")?;
    let status = Command::new(program).args(args).status()?;
    // SAFETY: `rusage` is plain integers, and `getrusage` only fills it in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    let seconds = [usage.ru_utime, usage.ru_stime].map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6);
    std::fs::write(report, format!("{} {}\n", usage.ru_maxrss * unit, seconds[0] + seconds[1]))?;
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
