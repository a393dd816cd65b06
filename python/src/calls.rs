//! Running the library's calls for Python: off the GIL, open to Ctrl-C, and with Python's errors.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::{
    PyIndexError, PyKeyError, PyMemoryError, PyOSError, PyPermissionError, PyRuntimeError, PyValueError,
};
use pyo3::prelude::*;
use slpkit::{Error, Interrupt};

/// The library's error, and the file that it is about.
pub struct Failure(pub Error, pub Option<PathBuf>);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error, None)
    }
}

impl From<Failure> for PyErr {
    fn from(Failure(error, path): Failure) -> Self {
        let message = path.as_ref().map_or_else(|| error.to_string(), |path| format!("{}: {error}", path.display()));
        let message = error.remedy().map_or(message.clone(), |remedy| format!("{message}; {}", as_keywords(remedy)));
        match error {
            Error::Io(error) if error.kind() == ErrorKind::PermissionDenied && error.raw_os_error().is_none() => {
                PyPermissionError::new_err(message)
            }
            Error::Refused(slpkit::Refusal::ChangedMeanwhile) => PyOSError::new_err(message),
            Error::Io(error) => match error.raw_os_error() {
                // Python picks the subclass by the number.
                Some(number) => {
                    let cause = error.to_string().replace(&format!(" (os error {number})"), "");
                    PyOSError::new_err((number, cause, path.map(PathBuf::into_os_string)))
                }
                None if error.kind() == ErrorKind::OutOfMemory => PyMemoryError::new_err(message),
                None => PyValueError::new_err(message),
            },
            Error::InMember { path, cause, .. } if matches!(*cause, Error::Io(ref error) if error.raw_os_error().is_some()) => {
                Failure(*cause, Some(path.into())).into()
            }
            Error::Lookup(_) | Error::UnknownName { .. } => PyKeyError::new_err(message),
            Error::OutOfRange { .. } => PyIndexError::new_err(message),
            _ => PyValueError::new_err(message),
        }
    }
}

/// A remedy, with the module's keywords in place of the tools' options.
pub fn as_keywords(remedy: &str) -> String {
    let keyword = |word: &str| word.strip_prefix("--").map_or(word.to_owned(), |name| name.replace('-', "_") + "=");
    remedy.split(' ').filter(|word| !word.starts_with("(-")).map(keyword).collect::<Vec<_>>().join(" ")
}

pub type Outcome<T> = Result<T, Failure>;

/// Runs `work` on other threads. On a signal that raises, it returns at once and tells them to stop.
pub fn long<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Interrupt) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    let (interrupt, (sender, mut receiver)) = (Interrupt::default(), mpsc::channel());
    let theirs = interrupt.clone();
    std::thread::Builder::new().spawn(move || sender.send(theirs.run(|| Ok(work(&theirs)))).is_ok())?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(Duration::from_millis(50))) {
            Ok(outcome) => return Ok(outcome.map_err(Failure::from)??),
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| interrupt.raise())?,
            Err(RecvTimeoutError::Disconnected) => return Err(PyRuntimeError::new_err("internal error in slpkit")),
        }
    }
}

/// A file whose reads fail once the call is interrupted.
///
/// It keeps its own place in a regular file, since processes that fork share the descriptor's. And it is read,
/// not mapped, so that a file which another program cuts short is an exception and not the interpreter's end.
pub struct Watched {
    file: File,
    place: Option<u64>,
    interrupt: Interrupt,
}

impl Watched {
    /// The length of a regular file.
    pub fn len(&self) -> io::Result<Option<u64>> {
        self.file.metadata().map(|about| about.is_file().then_some(about.len()))
    }
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.interrupt.check()?;
        match &mut self.place {
            Some(place) => self.file.read_at(buffer, *place).inspect(|&len| *place += len as u64),
            None => self.file.read(buffer),
        }
    }
}

impl Seek for Watched {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let place = self.place.ok_or(ErrorKind::NotSeekable)?;
        let reached = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => place.checked_add_signed(step),
            SeekFrom::End(step) => self.len()?.and_then(|len| len.checked_add_signed(step)),
        };
        Ok(*self.place.insert(reached.ok_or(ErrorKind::InvalidInput)?))
    }
}

/// Opens a file for `read`, and puts its path on any error.
pub fn reading<T>(path: &Path, interrupt: &Interrupt, read: impl FnOnce(Watched) -> slpkit::Result<T>) -> Outcome<T> {
    let open = || {
        let file = File::open(path)?;
        read(Watched { place: file.metadata()?.is_file().then_some(0), file, interrupt: interrupt.clone() })
    };
    open().map_err(|error| Failure(error, Some(path.into())))
}
