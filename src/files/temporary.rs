//! Replacing a file whole or not at all: it is written under a temporary name beside its
//! target, and then renamed.

use std::ffi::CString;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use tempfile::NamedTempFile;

use super::attributes::take_over;
use super::sources::Sources;

/// The paths that a tool removes if it ends abruptly. While this is locked, no signal ends it.
pub(crate) static LISTED: Mutex<Vec<CString>> = Mutex::new(Vec::new());
/// What a tool does before a file is made or put in place: it ends if a signal has come, which may be why its input did.
pub(crate) static BEFORE_CHANGE: OnceLock<fn()> = OnceLock::new();

fn listed() -> MutexGuard<'static, Vec<CString>> {
    BEFORE_CHANGE.get().inspect(|heed| heed());
    LISTED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn forget(listed: &mut Vec<CString>, path: &Path) {
    listed.retain(|own| own.as_bytes() != path.as_os_str().as_encoded_bytes());
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A temporary file. It is `None` once it is in place.
pub(crate) struct Temporary(Option<NamedTempFile>);

impl Temporary {
    fn with_mode(folder: &Path, mode: u32) -> io::Result<Self> {
        let create = |name: &Path| OpenOptions::new().write(true).create_new(true).mode(mode).open(name);
        let mut listed = listed();
        let file = tempfile::Builder::new().prefix(".slpkit-").suffix(".tmp").make_in(folder, create)?;
        listed.extend(CString::new(file.path().as_os_str().as_encoded_bytes()));
        Ok(Self(Some(file)))
    }

    /// It takes the owner, permissions and attributes of a file at `target`. If there is none, it is for those who may
    /// read the sources. At no time does it allow more.
    pub(super) fn beside(target: &Path, sources: &Sources) -> io::Result<Self> {
        let folder = folder_of(target);
        if let Some(old) = fs::symlink_metadata(target).ok().filter(Metadata::is_file) {
            let temporary = Self::with_mode(folder, old.mode() & 0o600)?;
            take_over(temporary.file(), target, &old);
            return Ok(temporary);
        }
        let Some(group) = sources.readers() else { return Self::with_mode(folder, 0o666) };
        let private = Self::with_mode(folder, 0o600)?;
        if group.is_some() && fchown(private.file(), None, group).is_ok() {
            // The system says what the umask, or the folder's access list, leaves to a group.
            private.file().set_permissions(Self::with_mode(folder, 0o660)?.file().metadata()?.permissions())?;
        }
        Ok(private)
    }

    fn named(&self) -> &NamedTempFile {
        self.0.as_ref().expect("it is not yet in place")
    }

    pub fn file(&self) -> &File {
        self.named().as_file()
    }

    pub(super) fn path(&self) -> &Path {
        self.named().path()
    }

    pub(super) fn sync(&self) -> io::Result<()> {
        sync(self.file())
    }

    /// If it `is_new`, this fails should there be a file after all.
    pub(super) fn put_in_place(&mut self, target: &Path, is_new: bool) -> io::Result<()> {
        let mut listed = listed();
        let file = self.0.take().expect("it is put in place once");
        forget(&mut listed, file.path());
        let outcome = if is_new { file.persist_noclobber(target) } else { file.persist(target) };
        match outcome {
            // Some file systems have only the plain way to rename.
            Err(failed) if is_new && failed.error.kind() != ErrorKind::AlreadyExists => failed.file.persist(target),
            outcome => outcome,
        }
        .map_err(|failed| failed.error)?;
        drop(listed);
        // A folder that may be written but not read cannot be opened.
        File::open(folder_of(target)).map_or(Ok(()), |folder| sync(&folder))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if let Some(file) = self.0.take() {
            let path = file.path().to_owned();
            drop(file);
            forget(&mut listed(), &path);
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
pub(super) fn check_replaceable(path: &Path, force: bool) -> io::Result<()> {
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
    Temporary::beside(path, &Sources::default()).map(drop)
}
