//! Ways to end that skip destructors: signals, panics and running out of memory.
//!
//! Each removes the temporary files first. Nothing here allocates or locks.

use std::ffi::{CString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};

const ENDING_SIGNALS: [c_int; 6] =
    [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGPIPE, libc::SIGQUIT, libc::SIGXCPU];

static NAME: OnceLock<&'static str> = OnceLock::new();
/// Paths that are never freed. A tool writes at most two files at a time.
static TEMPORARY: [AtomicPtr<c_char>; 2] = [const { AtomicPtr::new(null_mut()) }; 2];
/// While a file is being created, a signal must wait for its path to be listed.
static CREATING: AtomicBool = AtomicBool::new(false);

pub(super) fn tool_name() -> &'static str {
    NAME.get().copied().unwrap_or_default()
}

fn remove_temporary_files() {
    for path in TEMPORARY.iter().map(|slot| slot.load(SeqCst)).filter(|path| !path.is_null()) {
        // SAFETY: the pointer is a C string that is never freed.
        unsafe { libc::unlink(path) };
    }
}

/// Ends the process with a message and exit status 1.
pub(super) fn die(cause: &str) -> ! {
    remove_temporary_files();
    let parts = [tool_name(), ": ", cause, "\n"];
    let parts = parts.map(|part| libc::iovec { iov_base: part.as_ptr().cast_mut().cast(), iov_len: part.len() });
    // SAFETY: the buffers are live and only read, and both calls are safe in a signal handler.
    unsafe {
        libc::writev(libc::STDERR_FILENO, parts.as_ptr(), parts.len() as c_int);
        libc::_exit(1)
    }
}

extern "C" fn on_signal(signal: c_int) {
    if signal == libc::SIGBUS {
        die("an input file shrank or failed while it was being read");
    }
    while CREATING.load(SeqCst) {
        std::hint::spin_loop();
    }
    remove_temporary_files();
    // SAFETY: both calls are safe in a signal handler. The signal ends the process on return.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

pub(super) fn install(name: &'static str) {
    NAME.get_or_init(|| name);
    std::panic::set_hook(Box::new(|panic| {
        die(&format!("internal error, please report it: {}", panic.to_string().replace('\n', " ")))
    }));
    let handler = on_signal as extern "C" fn(c_int) as libc::sighandler_t;
    // SAFETY: the handler calls only functions that are safe in a signal handler.
    unsafe {
        for signal in ENDING_SIGNALS.into_iter().chain([libc::SIGBUS]) {
            // What nohup or a shell ignores stays ignored. Rust itself ignores SIGPIPE.
            if libc::signal(signal, handler) == libc::SIG_IGN && signal != libc::SIGPIPE {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
        // A file size limit is then an ordinary write error.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Runs `work` while no ending signal can be handled, in this thread or another.
pub(super) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: a zeroed set is valid, and the calls only read and write the two sets.
    unsafe {
        let (mut blocked, mut before) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigemptyset(&mut blocked);
        ENDING_SIGNALS.into_iter().for_each(|signal| _ = libc::sigaddset(&mut blocked, signal));
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
        CREATING.store(true, SeqCst);
        let result = work();
        CREATING.store(false, SeqCst);
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, null_mut());
        result
    }
}

/// Has a path removed if the process ends abruptly, until this is dropped.
pub(super) struct Listed(Option<&'static AtomicPtr<c_char>>);

impl Listed {
    pub fn new(path: &Path) -> Self {
        let path = CString::new(path.as_os_str().as_bytes()).unwrap_or_default().into_raw();
        Self(TEMPORARY.iter().find(|slot| slot.compare_exchange(null_mut(), path, SeqCst, SeqCst).is_ok()))
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        self.0.inspect(|slot| slot.store(null_mut(), SeqCst));
    }
}
