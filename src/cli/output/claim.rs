//! Changing a file that other jobs may be changing too.
//!
//! A tool that reads the file which it will replace first *claims* it: it waits for a lock on the file itself, and
//! holds that until it ends. The system gives the lock up however the process ends, and no lock file is left. Since
//! each holder puts a new file in place, whoever waited checks that the name still leads to the file that it locked.
//!
//! Other programs take no lock. So before the file is replaced, it must still be the version that was read.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::replace::folder_of;
use crate::cli::{say, shown};

/// What changes when a file is written or replaced.
#[derive(Clone, Copy, PartialEq)]
struct Version([u64; 3], [i64; 4]);

impl Version {
    fn of(about: &Metadata) -> Self {
        let times = [about.mtime(), about.mtime_nsec(), about.ctime(), about.ctime_nsec()];
        Self([about.dev(), about.ino(), about.len()], times)
    }

    fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }
}

/// The file that this process will replace.
struct Claim {
    /// Without links.
    path: PathBuf,
    version: Option<Version>,
    is_quiet: bool,
    is_claimed: bool,
    /// Whether an input is a pipe, which may well be fed from this file.
    has_pipe: bool,
    lock: Option<File>,
}

static CLAIM: Mutex<Option<Claim>> = Mutex::new(None);

fn current() -> MutexGuard<'static, Option<Claim>> {
    CLAIM.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Locks all of a file. Unlike `flock`, this kind does not meet a lock that the caller took with flock(1).
fn lock(file: &File, may_wait: bool) -> io::Result<()> {
    // SAFETY: zeros are a valid `flock`, and stand for the whole file.
    let mut request: libc::flock = unsafe { std::mem::zeroed() };
    request.l_type = libc::F_WRLCK as _;
    loop {
        // SAFETY: the descriptor is open, and the call only reads `request`.
        let status = unsafe {
            libc::fcntl(file.as_raw_fd(), if may_wait { libc::F_OFD_SETLKW } else { libc::F_OFD_SETLK }, &request)
        };
        match (status, io::Error::last_os_error()) {
            (0, _) => return Ok(()),
            (_, error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            _ => {}
        }
    }
}

/// Waits for the lock on the file at `path`, and calls `on_wait` if it has to. Fails where there are no locks.
pub fn locked(path: &Path, mut on_wait: impl FnMut()) -> io::Result<File> {
    loop {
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

impl Claim {
    fn take(&mut self) {
        if std::mem::replace(&mut self.is_claimed, true) {
            return;
        }
        let (name, mut has_said) = (shown(&self.path), self.is_quiet || !io::IsTerminal::is_terminal(&io::stderr()));
        let on_wait = || {
            if !std::mem::replace(&mut has_said, true) {
                say(format_args!("{name}: waiting for another job that is changing it"));
            }
        };
        match locked(&self.path, on_wait) {
            Ok(file) => self.lock = Some(file),
            Err(error)
                if self.is_quiet || [ErrorKind::NotFound, ErrorKind::PermissionDenied].contains(&error.kind()) => {}
            Err(error) => {
                say(format_args!("warning: {name}: it cannot be locked, so let one job change it at a time: {error}"))
            }
        }
        self.version = Version::at(&self.path);
    }

    /// Whether an input is this file. Standard input may have been opened just before another job replaced it.
    fn is(&self, input: Option<&Path>) -> bool {
        let descriptor = input.unwrap_or(Path::new("/dev/fd/0"));
        let mut replaced = self.path.clone().into_os_string();
        replaced.push(" (deleted)");
        fs::canonicalize(descriptor).is_ok_and(|path| path == self.path)
            || fs::read_link(descriptor).is_ok_and(|link| link == replaced)
    }
}

/// Notes that this process will replace the file at `path`, which is no link.
pub(super) fn announce(path: &Path, is_quiet: bool) {
    let real = fs::canonicalize(folder_of(path)).ok().zip(path.file_name()).map(|(folder, name)| folder.join(name));
    *current() = real.map(|path| Claim {
        version: Version::at(&path),
        path,
        is_quiet,
        is_claimed: false,
        has_pipe: false,
        lock: None,
    });
}

/// Claims the output now, and opens it if it exists.
pub(super) fn take() -> Option<File> {
    let mut claim = current();
    claim.as_mut()?.take();
    File::open(&claim.as_ref()?.path).ok()
}

/// Whether an input has been the output.
pub(super) fn is_taken() -> bool {
    current().as_ref().is_some_and(|claim| claim.is_claimed)
}

/// Opens an input, by `open` unless it is the output. `None` is standard input.
pub(in crate::cli) fn open_input(input: Option<&Path>, open: impl FnOnce() -> io::Result<File>) -> io::Result<File> {
    if let Some(claim) = current().as_mut().filter(|claim| claim.is(input)) {
        claim.take();
        return File::open(&claim.path);
    }
    let file = open()?;
    if let Some(claim) = current().as_mut() {
        claim.has_pipe |= !file.metadata()?.is_file();
    }
    Ok(file)
}

/// Fails if the output may have been read, and has changed since.
pub(super) fn check_unchanged() -> io::Result<()> {
    match &*current() {
        Some(claim)
            if (claim.is_claimed || claim.has_pipe && claim.version.is_some())
                && claim.version != Version::at(&claim.path) =>
        {
            Err(io::Error::other(
                "something else changed it while this job ran, so it is left as it is; run the job again",
            ))
        }
        _ => Ok(()),
    }
}
