//! Opening input: a regular file is mapped, anything else is read.

pub(super) mod genomes;
pub(super) mod list;
pub(super) mod queries;
pub(super) mod question;
pub(super) mod samples;

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use memmap2::{Advice, Mmap, UncheckedAdvice};

use super::output::claim::open_input;
use super::{Usage, say, shown};
use crate::base::mismatch::{Foreign, Mismatch};

/// Mapped pages are given back in steps of this size, so that they do not count as our memory.
const RELEASE_STEP: usize = 1 << 21;

/// An open input.
pub struct Input {
    file: File,
    /// The length of a regular file when it was opened.
    len: Option<u64>,
    mapped: Option<(Mmap, usize)>,
}

/// A mapping counts against `ulimit -v`, which is meant for the tool's own memory.
fn has_address_limit() -> bool {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the call only fills in `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) != 0 || limit.rlim_cur != libc::RLIM_INFINITY }
}

impl Input {
    fn new(mut file: File) -> Self {
        let len = file.metadata().ok().filter(Metadata::is_file).map(|about| about.len());
        let should_map = len.is_some_and(|len| len > 0) && !has_address_limit();
        // SAFETY: the bytes are only ever copied out. If another process shortens the file,
        // the SIGBUS handler or `read` reports it.
        if should_map && let (Ok(map), Ok(start)) = (unsafe { Mmap::map(&file) }, file.stream_position()) {
            let _ = map.advise(Advice::Sequential);
            let position = usize::try_from(start).map_or(map.len(), |start| start.min(map.len()));
            // A shell may share this descriptor, and expects it to be read to the end.
            let _ = file.seek(io::SeekFrom::End(0));
            return Self { file, len, mapped: Some((map, position)) };
        }
        Self { file, len, mapped: None }
    }
}

/// Copies from a mapping, and says whether that reached its end.
fn read_mapped((map, position): &mut (Mmap, usize), buffer: &mut [u8]) -> io::Result<(usize, bool)> {
    let released = *position / RELEASE_STEP * RELEASE_STEP;
    let len = (&map[*position..]).read(buffer)?;
    *position += len;
    let done = *position / RELEASE_STEP * RELEASE_STEP;
    if done > released {
        // SAFETY: the mapping is read-only and backed by the file, so no contents change.
        let _ = unsafe { map.unchecked_advise_range(UncheckedAdvice::DontNeed, released, done - released) };
    }
    Ok((len, *position == map.len()))
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (len, at_end) = match &mut self.mapped {
            Some(mapped) => read_mapped(mapped, buffer)?,
            None => self.file.read(buffer).map(|len| (len, len == 0))?,
        };
        // What a file loses of its last page reads as zeros, with no signal.
        if at_end && self.len.is_some_and(|len| self.file.metadata().is_ok_and(|now| now.len() < len)) {
            return Err(crate::Error::from(Mismatch::Shrank).into());
        }
        Ok(len)
    }
}

/// Fails for a pipe.
impl Seek for Input {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        let Some((map, position)) = &mut self.mapped else {
            return if self.len.is_some() { self.file.seek(to) } else { Err(io::ErrorKind::NotSeekable.into()) };
        };
        let mut cursor = io::Cursor::new(&map[..]);
        cursor.set_position(*position as u64);
        let reached = cursor.seek(to)?;
        if reached != *position as u64 {
            let _ = map.advise(Advice::Normal);
        }
        *position = usize::try_from(reached).map_or(map.len(), |reached| reached.min(map.len()));
        Ok(reached)
    }
}

// The one input of a filter. A doc comment here would replace the tool's own in its help.
#[expect(missing_docs)]
#[derive(Args, Default)]
pub struct InputArg {
    /// The input; - or none is standard input
    file: Option<PathBuf>,
}

impl From<PathBuf> for InputArg {
    fn from(file: PathBuf) -> Self {
        Self { file: Some(file) }
    }
}

impl InputArg {
    /// `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.file.as_deref().filter(|path| path.as_os_str() != "-")
    }

    /// The input's name for messages.
    pub fn name(&self) -> String {
        self.path().map_or_else(|| "standard input".into(), shown)
    }

    fn open(&self) -> io::Result<File> {
        self.path().map_or_else(|| io::stdin().as_fd().try_clone_to_owned().map(File::from), File::open)
    }

    /// Fails at once if the file is not there, and not hours into the job.
    pub fn check_exists(&self) -> Result<()> {
        self.path().map(Path::metadata).transpose().map(drop).with_context(|| self.name())
    }

    /// Facts about the file, which is not opened.
    pub(super) fn metadata(&self) -> io::Result<Metadata> {
        self.path().map_or_else(|| self.open()?.metadata(), Path::metadata)
    }

    /// Opens the input and puts its name on any error of `read`.
    pub fn read<T>(&self, read: impl FnOnce(Input) -> crate::Result<T>) -> Result<T> {
        if self.path().is_none() && io::stdin().is_terminal() {
            if self.file.is_none() {
                bail!(Usage("no input: name a FILE or pipe data in; see --help".into()));
            }
            say("reading from the terminal; end with Ctrl-D");
        }
        open_input(self.path(), || self.open())
            .map_err(Into::into)
            .and_then(|file| read(Input::new(file)))
            // An AGC archive has no mark at its start.
            .map_err(|error| match self.path().and_then(Path::extension).is_some_and(|suffix| suffix == "agc") {
                true => Mismatch::Foreign(Foreign::Agc).into(),
                false => error,
            })
            .with_context(|| self.name())
    }
}

impl InputArg {
    /// Like [`read`](Self::read), for text that may be compressed.
    pub fn read_unpacked<T>(&self, read: impl FnOnce(Box<dyn Read>) -> crate::Result<T>) -> Result<T> {
        self.read(|input| read(crate::unpack::unpacked(Box::new(input))?))
    }
}
