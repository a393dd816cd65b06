//! Output that appears whole or not at all.
//!
//! A regular file is written under a temporary name beside it and then renamed. A
//! symbolic link is followed. A FIFO, a device or an open descriptor is written directly.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use tempfile::NamedTempFile;

use super::fatal::{Listed, uninterrupted};
use super::input::enlarge_pipe;
use super::{Tool, Usage, shown};
use crate::Error;

const NOT_TO_A_TERMINAL: &str =
    "binary data is not written to a terminal; redirect it, name a file with -o, or use --force";

enum Target {
    Direct(File),
    Replace(PathBuf),
}

/// Where a tool's result goes. Opening it early finds most mistakes before the work starts.
pub struct Output {
    name: String,
    target: Target,
}

/// A temporary file that is removed however the process ends, short of SIGKILL.
struct Temporary {
    file: NamedTempFile,
    _listed: Listed,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Temporary {
    fn beside(path: &Path) -> io::Result<Self> {
        let create = |name: &Path| OpenOptions::new().write(true).create_new(true).open(name);
        let temporary = uninterrupted(|| {
            let file = tempfile::Builder::new().prefix(".slpkit-").suffix(".tmp").make_in(folder_of(path), create)?;
            io::Result::Ok(Self { _listed: Listed::new(file.path()), file })
        })?;
        if let Ok(old) = fs::metadata(path) {
            // Some file systems have no permissions to keep.
            let _ = temporary.file.as_file().set_permissions(Permissions::from_mode(old.permissions().mode() & 0o777));
        }
        Ok(temporary)
    }
}

/// The descriptor that a path such as `/dev/fd/3` names, if it is open.
fn descriptor(path: &Path) -> Option<io::Result<File>> {
    let ours = fs::canonicalize("/dev/fd").ok()?;
    let number: u16 = path.file_name()?.to_str()?.parse().ok()?;
    (fs::canonicalize(folder_of(path)).ok()? == ours && path.symlink_metadata().is_ok())
        // SAFETY: the descriptor is open, and it is only duplicated.
        .then(|| unsafe { BorrowedFd::borrow_raw(number.into()) }.try_clone_to_owned().map(File::from))
}

fn target_of(path: &Path) -> io::Result<Target> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        if let Some(file) = descriptor(&path) {
            return file.map(Target::Direct);
        }
        let Ok(next) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(next);
    }
    match fs::metadata(&path) {
        Ok(about) if !about.is_file() => OpenOptions::new().write(true).open(path).map(Target::Direct),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => Temporary::beside(&path).map(|_| Target::Replace(path)),
    }
}

struct Guarded<'a> {
    file: &'a File,
    only_text: bool,
}

impl Write for Guarded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.only_text && bytes.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()) {
            return Err(io::Error::other(NOT_TO_A_TERMINAL));
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Tool {
    fn open(&self, path: Option<&Path>) -> Result<Output> {
        let (name, target) = match path.filter(|path| path.as_os_str() != "-") {
            Some(path) => (shown(path), target_of(path)),
            None => (
                "standard output".into(),
                io::stdout().as_fd().try_clone_to_owned().map(|file| Target::Direct(file.into())),
            ),
        };
        let target = target.with_context(|| name.clone())?;
        if let Target::Direct(file) = &target {
            enlarge_pipe(file);
        }
        Ok(Output { name, target })
    }

    /// The output, for text.
    pub fn text_output(&self) -> Result<Output> {
        self.open(self.output.as_deref())
    }

    /// The output, for data that must not go to a terminal by accident.
    pub fn binary_output(&self) -> Result<Output> {
        let output = self.text_output()?;
        if !self.force && matches!(&output.target, Target::Direct(file) if file.is_terminal()) {
            bail!("{}: {NOT_TO_A_TERMINAL}", output.name);
        }
        Ok(output)
    }

    /// For data that may or may not be text: refuses control characters on a terminal.
    pub fn guard_terminal(&self, file: &File) -> impl Write {
        Guarded { file, only_text: !self.force && file.is_terminal() }
    }

    /// The outputs `PREFIX.R` and `PREFIX.C`, where `-o` names the prefix.
    pub fn repair_outputs(&self) -> Result<[Output; 2]> {
        let [rules, sequence] = super::repair_paths(self.output.as_deref())
            .ok_or_else(|| Usage("this format has two files, PREFIX.R and PREFIX.C; name the prefix with -o".into()))?;
        Ok([self.open(Some(&rules))?, self.open(Some(&sequence))?])
    }
}

impl Output {
    /// Has `write` produce the output, and then puts it in place.
    pub fn write(self, write: impl FnOnce(&File) -> crate::Result<()>) -> Result<()> {
        Self::write_all([self], |[file]| write(file))
    }

    /// Like `write`, for files that belong together. None is put in place until all are written.
    pub fn write_all<const N: usize>(
        outputs: [Self; N],
        write: impl FnOnce([&File; N]) -> crate::Result<()>,
    ) -> Result<()> {
        let names = || outputs.each_ref().map(|output| &output.name[..]).join(", ");
        let mut temporary = Vec::new();
        for output in &outputs {
            if let Target::Replace(path) = &output.target {
                temporary.push((Temporary::beside(path).with_context(names)?, path));
            }
        }
        let mut files = temporary.iter().map(|(temporary, _)| temporary.file.as_file());
        let written = write(outputs.each_ref().map(|output| match &output.target {
            Target::Direct(file) => file,
            Target::Replace(_) => files.next().expect("each file to replace has a temporary one"),
        }));
        match written {
            Err(Error::Io(error)) => return Err(error).with_context(names),
            other => other?,
        }
        // The data must be on disk before the old file is given up.
        temporary.iter().try_for_each(|(temporary, _)| temporary.file.as_file().sync_all()).with_context(names)?;
        let rename = |(temporary, path): (Temporary, &PathBuf)| {
            temporary.file.persist(path).map(drop).map_err(|failed| failed.error)
        };
        uninterrupted(|| temporary.into_iter().try_for_each(rename)).with_context(names)
    }
}
