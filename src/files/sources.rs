//! What an output must know of its inputs: who may read them, and since when they have been on their way.
//!
//! In `cat g.slp | slp-cat - a.slp -o g.slp`, the file is read before the last stage may even have started. But it is
//! read after the shell has made the pipe, and a pipe that nobody has read yet still shows that time. The system takes
//! it from a clock that ticks every few milliseconds. So a writer stamps its file by the exact clock, and does not end
//! before the next tick: then a file's stamp is later than a pipe just if the pipe was there first.

use std::fs::{File, Metadata};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime};

use xattr::FileExt;

use super::attributes::ACCESS_LIST;

/// The inputs of a job. A new file is no more readable to others than any of them.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// Whether any may not be read by everyone.
    is_private: bool,
    /// The groups that may read those, where `None` is no group.
    groups: Vec<Option<u32>>,
    has_pipe: bool,
    /// When the oldest pipe without a name was made.
    first_pipe: Option<SystemTime>,
}

/// Facts about a pipe that is made now.
fn new_pipe() -> io::Result<Metadata> {
    File::from(OwnedFd::from(io::pipe()?.0)).metadata()
}

impl Sources {
    /// Notes an input, before anything is read from it.
    pub fn note(&mut self, input: &File) -> io::Result<()> {
        let about = input.metadata()?;
        if !about.is_file() {
            self.has_pipe = true;
            if new_pipe()?.dev() == about.dev() {
                self.first_pipe = self.first_pipe.into_iter().chain(about.accessed()).min();
            }
        } else if about.mode() & 0o044 != 0o044 {
            // With an access list, the group's bits are only a mask.
            let has_list = input.get_xattr(ACCESS_LIST).is_ok_and(|list| list.is_some());
            self.is_private = true;
            self.groups.push((about.mode() & 0o040 != 0 && !has_list).then_some(about.gid()));
            self.groups.dedup();
        }
        Ok(())
    }

    /// `None` if everyone may read all inputs. Else the group that may, if there is one.
    pub(super) fn readers(&self) -> Option<Option<u32>> {
        self.is_private.then(|| if let [group] = self.groups[..] { group } else { None })
    }

    pub(super) fn has_pipe(&self) -> bool {
        self.has_pipe
    }

    /// Whether a pipe was there before a file was put in place. A stamp from the future says nothing.
    pub(super) fn has_pipe_from_before(&self, file: &Metadata) -> bool {
        let times = self.first_pipe.zip(file.modified().ok());
        times.is_some_and(|(pipe, stamp)| SystemTime::UNIX_EPOCH < pipe && pipe < stamp && stamp <= SystemTime::now())
    }
}

/// Stamps a file that is about to be put in place, if the file system lets us.
pub(super) fn stamp(file: &File) -> SystemTime {
    let now = SystemTime::now();
    let _ = file.set_modified(now);
    now
}

/// Waits until a new pipe would be later than `stamp`.
pub(super) fn outlast(stamp: SystemTime) {
    const LONGEST_TICK: Duration = Duration::from_millis(25);
    let is_early = || new_pipe().and_then(|pipe| pipe.accessed()).is_ok_and(|now| now < stamp);
    while stamp.elapsed().is_ok_and(|waited| waited < LONGEST_TICK) && is_early() {
        std::thread::sleep(Duration::from_micros(250));
    }
}
