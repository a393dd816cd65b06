//! Taking turns at a file.
//!
//! The lock is on the file itself. The system gives it up however the process ends, and no lock file is left. Since
//! each holder puts a new file in place, whoever waited checks that the name still leads to the file that it locked.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// What changes when a file is written or replaced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Version([u64; 3], [i64; 4]);

impl Version {
    pub fn at(path: &Path) -> Option<Self> {
        let about = fs::metadata(path).ok()?;
        let times = [about.mtime(), about.mtime_nsec(), about.ctime(), about.ctime_nsec()];
        Some(Self([about.dev(), about.ino(), about.len()], times))
    }
}

/// The commands that try for a lock, and that wait for it. Linux's belong to the open file, and last until it is closed.
#[cfg(target_os = "linux")]
const COMMANDS: [libc::c_int; 2] = [libc::F_OFD_SETLK, libc::F_OFD_SETLKW];

/// Locks all of a file. Unlike `flock`, this kind does not meet a lock that the caller took with flock(1).
#[cfg(target_os = "linux")]
fn lock(file: &File, may_wait: bool) -> io::Result<()> {
    // SAFETY: zeros are a valid `flock`, and stand for the whole file.
    let mut request: libc::flock = unsafe { std::mem::zeroed() };
    request.l_type = libc::F_WRLCK as _;
    loop {
        // SAFETY: the descriptor is open, and the call only reads `request`.
        let status = unsafe { libc::fcntl(file.as_raw_fd(), COMMANDS[usize::from(may_wait)], &request) };
        match (status, io::Error::last_os_error()) {
            (0, _) => return Ok(()),
            (_, error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            _ => {}
        }
    }
}

/// Locks all of a file. Other systems have no `fcntl` lock that belongs to the open file.
#[cfg(not(target_os = "linux"))]
fn lock(file: &File, may_wait: bool) -> io::Result<()> {
    loop {
        // SAFETY: the descriptor is open.
        let status = unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | if may_wait { 0 } else { libc::LOCK_NB }) };
        match (status, io::Error::last_os_error()) {
            (0, _) => return Ok(()),
            (_, error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            _ => {}
        }
    }
}

/// Waits for the lock on the file at `path`, and calls `on_wait` if it has to. Fails where there are no locks.
pub(super) fn locked(path: &Path, mut on_wait: impl FnMut()) -> io::Result<File> {
    loop {
        if !fs::symlink_metadata(path)?.is_file() {
            return Err(ErrorKind::Unsupported.into());
        }
        let file = OpenOptions::new().read(true).write(true).open(path)?;
        match lock(&file, false) {
            Err(error) if [Some(libc::EAGAIN), Some(libc::EACCES)].contains(&error.raw_os_error()) => {
                on_wait();
                lock(&file, true)
            }
            outcome => outcome,
        }?;
        // NFS looks a name up afresh when it is opened.
        let (ours, named) = (file.metadata()?, File::open(path)?.metadata()?);
        if (ours.dev(), ours.ino()) == (named.dev(), named.ino()) {
            return Ok(file);
        }
    }
}
