//! Opening input: a regular file is mapped, anything else is read.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use memmap2::{Advice, Mmap, UncheckedAdvice};

use super::{Usage, say, shown};
use crate::format::unicode::without_bom;

/// Mapped pages are given back in steps of this size, so that they do not count as our memory.
const RELEASE_STEP: usize = 1 << 21;

/// An open input.
pub struct Input(Source);

enum Source {
    Mapped { map: Mmap, position: usize },
    Stream(File),
}

/// Larger pipes mean fewer switches between the stages of a pipeline.
pub(super) fn enlarge_pipe(_file: &File) {
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open. For anything but a pipe the call just fails.
    unsafe {
        libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(_file), libc::F_SETPIPE_SZ, 1 << 20);
    }
}

impl Input {
    fn new(mut file: File) -> Self {
        let is_regular = file.metadata().is_ok_and(|about| about.is_file() && about.len() > 0);
        // SAFETY: the bytes are only ever copied out. If another process shortens the file,
        // the SIGBUS handler reports it.
        if is_regular && let (Ok(map), Ok(start)) = (unsafe { Mmap::map(&file) }, file.stream_position()) {
            let _ = map.advise(Advice::Sequential);
            let position = usize::try_from(start).map_or(map.len(), |start| start.min(map.len()));
            // A shell may share this descriptor, and expects it to be read to the end.
            let _ = file.seek(io::SeekFrom::End(0));
            return Self(Source::Mapped { map, position });
        }
        enlarge_pipe(&file);
        Self(Source::Stream(file))
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (map, position) = match &mut self.0 {
            Source::Stream(file) => return file.read(buffer),
            Source::Mapped { map, position } => (map, position),
        };
        let released = *position / RELEASE_STEP * RELEASE_STEP;
        let len = (&map[*position..]).read(buffer)?;
        *position += len;
        let done = *position / RELEASE_STEP * RELEASE_STEP;
        if done > released {
            // SAFETY: the mapping is read-only and backed by the file, so no contents change.
            let _ = unsafe { map.unchecked_advise_range(UncheckedAdvice::DontNeed, released, done - released) };
        }
        Ok(len)
    }
}

// The one input of a filter. A doc comment here would replace the tool's own in its help.
#[expect(missing_docs)]
#[derive(Args)]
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

    /// Opens the input and puts its name on any error of `read`.
    pub fn read<T>(&self, read: impl FnOnce(Input) -> crate::Result<T>) -> Result<T> {
        if self.path().is_none() && io::stdin().is_terminal() {
            if self.file.is_none() {
                bail!(Usage("no input: name a FILE or pipe data in; see --help".into()));
            }
            say("reading from the terminal; end with Ctrl-D");
        }
        let file = self.path().map_or_else(|| io::stdin().as_fd().try_clone_to_owned().map(File::from), File::open);
        file.map_err(Into::into).and_then(|file| read(Input::new(file))).with_context(|| self.name())
    }
}

// The inputs of a tool that takes many.
#[expect(missing_docs)]
#[derive(Args)]
pub struct InputList {
    /// The inputs, in order; - or none is standard input
    file: Vec<PathBuf>,
    /// Also take the files named in LIST, one a line; - is standard input
    #[arg(long, value_name = "LIST")]
    files_from: Option<PathBuf>,
}

impl InputList {
    /// One or more inputs, in order. Fails at once if one does not exist, not hours into the job.
    pub fn all(self) -> Result<Vec<InputArg>> {
        let mut inputs: Vec<InputArg> = self.file.into_iter().map(InputArg::from).collect();
        match self.files_from.map(InputArg::from) {
            None if inputs.is_empty() => inputs.push(InputArg { file: None }),
            None => {}
            Some(list) => {
                let mut text = Vec::new();
                list.read(|input| Ok(without_bom(input)?.read_to_end(&mut text)?))?;
                let lines = text.split(|byte| b"\n\r".contains(byte)).filter(|line| !line.trim_ascii().is_empty());
                // Spaces around a name count only if such a file exists.
                let path = |line: &[u8]| {
                    let [exact, trimmed] = [line, line.trim_ascii()].map(|name| PathBuf::from(OsStr::from_bytes(name)));
                    if exact.exists() { exact } else { trimmed }
                };
                inputs.extend(lines.map(|line| path(line).into()));
                ensure!(!inputs.is_empty(), "{}: the list names no files", list.name());
            }
        }
        for input in &inputs {
            input.path().map(Path::metadata).transpose().with_context(|| input.name())?;
        }
        Ok(inputs)
    }
}
