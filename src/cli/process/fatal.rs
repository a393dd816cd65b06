//! Ways to end that skip destructors: signals, panics and running out of memory.
//!
//! Each removes the temporary files first.

use std::ffi::{CString, c_int};
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, OnceLock, PoisonError};

use signal_hook::consts::signal::*;
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

use crate::files::temporary::{BEFORE_CHANGE, LISTED};

/// Those that people, shells and schedulers send, and that end a process.
const ENDING_SIGNALS: [c_int; 9] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM];

static NAME: OnceLock<&'static str> = OnceLock::new();
/// The ending signal that has arrived, or 0.
static ARRIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

pub(in crate::cli) fn tool_name() -> &'static str {
    NAME.get().copied().unwrap_or_default()
}

fn remove_all(paths: &[CString]) {
    for path in paths {
        // SAFETY: the pointer is a live C string.
        unsafe { libc::unlink(path.as_ptr()) };
    }
}

/// Ends the process with a message and exit status 1. It neither allocates nor waits.
pub(in crate::cli) fn die(cause: &str) -> ! {
    if let Ok(files) = LISTED.try_lock() {
        remove_all(&files);
    }
    let parts = [tool_name(), ": ", cause, "\n"];
    let parts = parts.map(|part| libc::iovec { iov_base: part.as_ptr().cast_mut().cast(), iov_len: part.len() });
    // SAFETY: the buffers are live and only read.
    unsafe { libc::writev(libc::STDERR_FILENO, parts.as_ptr(), parts.len() as c_int) };
    low_level::exit(1)
}

/// Ends the process as `signal` would have.
pub(in crate::cli) fn end_by(signal: c_int) -> ! {
    let files = LISTED.lock().unwrap_or_else(PoisonError::into_inner);
    remove_all(&files);
    // The kernel ignores a signal's default action for the first process of a container.
    if std::process::id() != 1 {
        let _ = low_level::emulate_default_handler(signal);
    }
    low_level::exit(128 + signal)
}

/// Ends the process if an ending signal has arrived.
pub(in crate::cli) fn heed_signal() {
    if let signal @ 1.. = ARRIVED.load(SeqCst) {
        end_by(signal as c_int);
    }
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: a zeroed action is valid, and the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

pub(in crate::cli) fn install(name: &'static str) {
    BEFORE_CHANGE.get_or_init(|| heed_signal);
    NAME.get_or_init(|| name);
    std::panic::set_hook(Box::new(|panic| {
        die(&format!("internal error, please report it: {}", panic.to_string().replace('\n', " ")))
    }));
}

pub(in crate::cli) fn catch_signals() -> io::Result<()> {
    // What nohup or a shell ignores stays ignored.
    let heeded: Vec<c_int> = ENDING_SIGNALS.into_iter().filter(|&signal| !is_ignored(signal)).collect();
    let mut signals = Signals::new(&heeded)?;
    for signal in heeded {
        flag::register_usize(signal, Arc::clone(&ARRIVED), signal as usize)?;
    }
    std::thread::Builder::new()
        .stack_size(1 << 17)
        .spawn(move || signals.forever().next().map(|signal| end_by(signal)))?;
    // SAFETY: `die` does only what is safe in a signal handler. Ignoring a signal has no
    // precondition, and makes a file size limit an ordinary write error.
    unsafe {
        libc::signal(SIGXFSZ, libc::SIG_IGN);
        // Not through signal-hook, which would first call Rust's handler for stack overflows.
        libc::signal(SIGBUS, on_bus_error as extern "C" fn(c_int) as libc::sighandler_t);
    }
    Ok(())
}

extern "C" fn on_bus_error(_: c_int) {
    die("an input file shrank or failed while it was being read")
}
