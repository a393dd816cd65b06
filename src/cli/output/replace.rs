//! Replacing a file whole or not at all: it is written under a temporary name beside its
//! target, and then renamed.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

use tempfile::NamedTempFile;

use super::attributes::take_over;
use crate::cli::process::fatal::TemporaryFiles;

pub(in crate::cli) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A temporary file that is removed however the process ends, short of SIGKILL.
pub(in crate::cli) struct Temporary<'a> {
    /// `None` once it is in place.
    file: Option<NamedTempFile>,
    target: &'a Path,
}

impl<'a> Temporary<'a> {
    /// It takes the owner, permissions and attributes of a file at `target`, and at no time allows more.
    pub fn beside(target: &'a Path) -> io::Result<Self> {
        let old = fs::symlink_metadata(target).ok().filter(Metadata::is_file);
        let mode = old.as_ref().map_or(0o666, |old| old.mode() & 0o600);
        let create = |name: &Path| OpenOptions::new().write(true).create_new(true).mode(mode).open(name);
        let mut listed = TemporaryFiles::lock();
        let file = tempfile::Builder::new().prefix(".slpkit-").suffix(".tmp").make_in(folder_of(target), create)?;
        listed.add(file.path());
        if let Some(old) = old {
            take_over(file.as_file(), target, &old);
        }
        Ok(Self { file: Some(file), target })
    }

    pub fn file(&self) -> &File {
        self.file.as_ref().expect("it is not yet in place").as_file()
    }

    /// Puts files in place together. Their data is on disk before the old ones are given up, and `last_check` can
    /// still refuse then.
    pub fn commit(all: &mut [Self], last_check: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        all.iter().try_for_each(|temporary| sync(temporary.file()))?;
        last_check()?;
        let mut listed = TemporaryFiles::lock();
        for temporary in all.iter_mut() {
            let file = temporary.file.take().expect("it is put in place once");
            listed.forget(file.path());
            file.persist(temporary.target).map_err(|failed| failed.error)?;
        }
        drop(listed);
        // A folder that may be written but not read cannot be opened.
        all.iter()
            .filter_map(|temporary| File::open(folder_of(temporary.target)).ok())
            .try_for_each(|folder| sync(&folder))
    }
}

impl Drop for Temporary<'_> {
    fn drop(&mut self) {
        if let Some(file) = self.file.take() {
            let path = file.path().to_owned();
            drop(file);
            TemporaryFiles::lock().forget(&path);
        }
    }
}

/// A file system that cannot sync, such as SMB under macOS, has still written the data.
fn sync(file: &File) -> io::Result<()> {
    let is_unsupported =
        |code| [libc::ENOTSUP, libc::EOPNOTSUPP, libc::EINVAL, libc::ENOSYS, libc::ENOTTY].contains(&code);
    file.sync_all().or_else(|error| if error.raw_os_error().is_some_and(is_unsupported) { Ok(()) } else { Err(error) })
}

/// Whether a file is mounted at `path`, as one is that a container was given by itself.
fn is_mount_point(_path: &Path) -> bool {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Ok(path) = std::ffi::CString::new(_path.as_os_str().as_encoded_bytes()) {
        // SAFETY: a zeroed `statx` is valid, the path is a live C string, and the call only fills that in.
        return unsafe {
            let mut about: libc::statx = std::mem::zeroed();
            libc::syscall(libc::SYS_statx, libc::AT_FDCWD, path.as_ptr(), libc::AT_SYMLINK_NOFOLLOW, 0, &mut about) == 0
                && about.stx_attributes & libc::STATX_ATTR_MOUNT_ROOT as u64 != 0
        };
    }
    false
}

/// Fails if `path` could not be replaced, or is protected from writing and `force` is not given.
pub(in crate::cli) fn check_replaceable(path: &Path, force: bool) -> io::Result<()> {
    let refuse = |cause: &str| Err(io::Error::new(ErrorKind::PermissionDenied, cause));
    if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(io::Error::from_raw_os_error(libc::EISDIR));
    }
    match fs::symlink_metadata(path) {
        Ok(old) if old.is_dir() => return Err(io::Error::from_raw_os_error(libc::EISDIR)),
        Ok(old) if old.is_file() => {
            let denial = OpenOptions::new().write(true).open(path).err().and_then(|error| error.raw_os_error());
            // SAFETY: the call has no precondition.
            let (user, folder) = (unsafe { libc::geteuid() }, fs::metadata(folder_of(path))?);
            if denial == Some(libc::EPERM) {
                return refuse("the file cannot be replaced: it is immutable or append-only");
            } else if folder.mode() & 0o1000 != 0 && ![0, old.uid(), folder.uid()].contains(&user) {
                return refuse("the file cannot be replaced: it is another user's, in a sticky folder");
            } else if is_mount_point(path) {
                return refuse("the file cannot be replaced: it is a mount point; redirect with > instead");
            } else if !force && (old.permissions().readonly() || denial == Some(libc::EACCES)) {
                return refuse("the file is read-only; make it writable, or use --force");
            }
        }
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    Temporary::beside(path).map(drop)
}
