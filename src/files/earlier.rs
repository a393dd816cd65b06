//! Keeping the file that an output replaces, where it has something that the output lacks.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind};
use std::path::{Path, PathBuf};

use super::contents::Contents;
use crate::archive::losses::samples_that_left;
use crate::base::error::Result;
use crate::base::refusal::Refusal;
use crate::format::AnyFile;

/// An earlier file that was kept, since the new one lacks something of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Kept {
    /// Where it is now: under its name and the first free number.
    pub path: PathBuf,
    /// The samples that have left, whole or in part. There are none if the file has no record table, or is damaged.
    pub samples: Vec<Vec<u8>>,
}

/// What is lost if our `new` file takes the place of `old`, if anything is.
pub(super) fn losses(old: &Path, new: &Path, force: bool) -> Result<Option<Vec<Vec<u8>>>> {
    let read = |path: &Path| AnyFile::read(BufReader::new(File::open(path)?));
    let new = read(new)?;
    let old = (Contents::at(old) == Contents::Ours).then(|| read(old));
    let is_empty = |file: &AnyFile| file.fingerprint().text_len() == 0;
    if is_empty(&new) && !matches!(&old, Some(Ok(old)) if is_empty(old)) {
        return Err(Refusal::NothingToStore.into());
    }
    let Some(Ok(old)) = old else { return Ok(old.map(|_| Vec::new())) };
    let kinds = [old.kind(), new.kind()];
    match samples_that_left(old, new)? {
        Some(_) if kinds[0] != kinds[1] && !force => {
            Err(Refusal::OtherContents { old: kinds[0].name(), new: kinds[1].name() }.into())
        }
        losses => Ok(losses),
    }
}

/// Keeps the file at `path` as `path.1`, or under the first higher number that is free.
pub(super) fn keep_numbered(path: &Path) -> io::Result<PathBuf> {
    for number in 1u64.. {
        let mut name = path.as_os_str().to_owned();
        name.push(format!(".{number}"));
        // Not every file system has hard links.
        let copied = |_| {
            let mut copy = fs::File::create_new(&name)?;
            let outcome = copy.set_permissions(fs::metadata(path)?.permissions());
            let outcome = outcome.or(Ok(())).and_then(|()| io::copy(&mut fs::File::open(path)?, &mut copy));
            outcome.and_then(|_| copy.sync_all()).inspect_err(|_| _ = fs::remove_file(&name))
        };
        match fs::hard_link(path, &name).or_else(copied) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            outcome => return outcome.map(|()| name.into()),
        }
    }
    unreachable!("a folder has fewer files than that")
}
