//! Writing a file so that nothing is lost: it appears whole or not at all, and what it replaces is spared or kept.
//!
//! ```
//! use slpkit::files::{Sources, Target};
//!
//! let folder = tempfile::tempdir()?;
//! let save = |text: &[u8]| {
//!     let slp = slpkit::compress(text)?;
//!     Target::new(folder.path().join("g.slp"), false)?.write(&Sources::default(), |out| slp.write(out))
//! };
//! assert!(save(b"abra")?.is_none() && save(b"abracadabra")?.is_none());
//! assert!(save(b"other")?.is_some_and(|kept| kept.path.ends_with("g.slp.1")));
//! # Ok::<(), slpkit::Error>(())
//! ```
//!
//! A job that reads the file which it will replace first *claims* it: it waits for a lock on the file, and holds that
//! to the end. Any other job takes the lock only to put its file in place. If that job read a pipe, the pipe may have
//! been fed from the file, so the file must not have changed since the pipe was made.

mod attributes;
mod contents;
mod earlier;
mod lock;
mod sources;
pub(crate) mod temporary;

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use contents::Contents;
pub use earlier::Kept;
pub use sources::Sources;

use self::lock::{Version, locked};
use self::temporary::{Temporary, check_replaceable};
use crate::base::error::Result;
use crate::base::refusal::Refusal;

/// A regular file that is to be made or replaced.
#[derive(Debug)]
pub struct Target {
    path: PathBuf,
    force: bool,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    /// That of the file when the job began, or when it was claimed.
    version: Option<Version>,
    is_claimed: bool,
    /// Whether the job knows that its result has all that the claimed file has.
    only_grows: bool,
    lock: Option<File>,
}

impl Target {
    /// Fails at once if the file could not be replaced. With `force`, it may be read-only, or hold another kind of content.
    pub fn new(path: impl Into<PathBuf>, force: bool) -> Result<Self> {
        let path = path.into();
        check_replaceable(&path, force)?;
        Ok(Self { state: Mutex::new(State { version: Version::at(&path), ..State::default() }), path, force })
    }

    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens the file in order to write a changed one. If another job is doing that, it calls `on_wait` and waits.
    pub fn claim(&self, on_wait: impl FnMut()) -> io::Result<File> {
        let mut state = self.state();
        if !std::mem::replace(&mut state.is_claimed, true) {
            // Where there are no locks, the check of the version remains.
            state.lock = locked(&self.path, on_wait).ok();
            state.version = Version::at(&self.path);
        }
        File::open(&self.path)
    }

    /// Says that the new file has all that the claimed one has, which saves comparing them.
    pub fn only_grows(&self) {
        self.state().only_grows = true;
    }

    /// Has `write` produce the file, and puts it in place. If the earlier file is one of ours, and has something that
    /// the new one lacks, it is kept under a numbered name.
    ///
    /// Refuses to put another kind of content in the place of FASTA, calls, a graph or one of our files, and to put an
    /// empty collection in the place of anything.
    pub fn write(&self, sources: &Sources, write: impl FnOnce(&File) -> Result<()>) -> Result<Option<Kept>> {
        let draft = self.draft(sources)?;
        write(draft.file())?;
        Ok(Self::commit(vec![(self, draft)], sources)?.pop())
    }

    pub(crate) fn draft(&self, sources: &Sources) -> io::Result<Temporary> {
        Temporary::beside(&self.path, sources)
    }

    /// Fails if the file holds something that must not give way to `new` contents.
    pub(crate) fn check_may_hold(&self, new: Contents) -> Result<()> {
        match Contents::at(&self.path) {
            old if self.force || old == Contents::Other || old == new => Ok(()),
            old => Err(Refusal::OtherContents { old: old.name(), new: new.name() }.into()),
        }
    }

    /// Checks a finished draft against the file, whose lock is held. Returns what would be lost with that.
    fn judge(&self, state: &State, draft: &Path, sources: &Sources) -> Result<Option<Vec<Vec<u8>>>> {
        let is_stale = if state.is_claimed {
            state.version != Version::at(&self.path)
        } else {
            sources.has_pipe() && state.version.is_some() && state.version != Version::at(&self.path)
        };
        let Some(old) = fs::symlink_metadata(&self.path).ok().filter(|old| old.is_file() && old.len() > 0) else {
            return if is_stale { Err(Refusal::ChangedMeanwhile.into()) } else { Ok(None) };
        };
        let new = Contents::at(draft);
        if new == Contents::Ours && (is_stale || !state.is_claimed && sources.has_pipe_from_before(&old)) {
            return Err(Refusal::ChangedMeanwhile.into());
        }
        self.check_may_hold(new)?;
        if new != Contents::Ours || state.is_claimed && state.only_grows {
            return Ok(None);
        }
        earlier::losses(&self.path, draft, self.force)
    }

    /// Puts files in place together. Their data is on disk before the old ones are given up.
    pub(crate) fn commit(drafts: Vec<(&Self, Temporary)>, sources: &Sources) -> Result<Vec<Kept>> {
        let (mut all_losses, mut kept) = (Vec::new(), Vec::new());
        drafts.iter().try_for_each(|(_, draft)| draft.sync())?;
        for (target, draft) in &drafts {
            let mut state = target.state();
            if !state.is_claimed {
                state.lock = locked(&target.path, || ()).ok();
            }
            all_losses.push(target.judge(&state, draft.path(), sources)?);
        }
        for ((target, mut draft), losses) in drafts.into_iter().zip(all_losses) {
            if let Some(samples) = losses {
                kept.push(Kept { path: earlier::keep_numbered(&target.path)?, samples });
            }
            let is_new = target.state().lock.is_none() && target.path.symlink_metadata().is_err();
            let is_ours = Contents::at(draft.path()) == Contents::Ours;
            let stamp = is_ours.then(|| sources::stamp(draft.file()));
            match draft.put_in_place(&target.path, is_new) {
                // Another job has made the file in this very moment.
                Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(Refusal::ChangedMeanwhile)?,
                outcome => outcome?,
            }
            target.state().lock = None;
            stamp.into_iter().for_each(sources::outlast);
        }
        Ok(kept)
    }
}
