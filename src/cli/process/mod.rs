//! The tool as a process: its memory, its ways to end, and its progress on standard error.

pub(super) mod allocator;
pub(super) mod cpu_time;
pub(super) mod fatal;
mod memory;
pub(super) mod watcher;

/// Asks for more room in the pipes at standard input and output. With the default 64 KB, the processes at their
/// two ends mostly wait for each other.
pub(super) fn widen_pipes() {
    #[cfg(target_os = "linux")]
    for stream in [libc::STDIN_FILENO, libc::STDOUT_FILENO] {
        // A user has 64 MB for all pipes, and past that gets tiny ones.
        const ROOM: libc::c_int = 1 << 18;
        // SAFETY: these calls touch no memory, and fail harmlessly on anything but a pipe.
        unsafe {
            if (0..ROOM).contains(&libc::fcntl(stream, libc::F_GETPIPE_SZ)) {
                libc::fcntl(stream, libc::F_SETPIPE_SZ, ROOM);
            }
        }
    }
}
