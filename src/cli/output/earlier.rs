//! Keeping the file that an output replaces, where it has something that the output lacks.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use crate::Records;

/// Keeps the file at `path` as `path.1`, or under the first higher number that is free.
pub fn keep_numbered(path: &Path) -> io::Result<PathBuf> {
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

/// The samples of `earlier` that have a record for which `now` has none with that sample, header and length.
pub(super) fn samples_that_left<'a>(earlier: &'a Records, now: Option<&Records>) -> Vec<&'a [u8]> {
    let mut kept = HashMap::<_, usize>::new();
    for record in now.iter().flat_map(|now| now.iter()) {
        *kept.entry((record.sample(), record.header(), record.sequence_len())).or_default() += 1;
    }
    let is_gone = |index: &usize| {
        let record = earlier.at(*index);
        let count =
            kept.get_mut(&(record.sample(), record.header(), record.sequence_len())).filter(|count| **count > 0);
        count.map(|count| *count -= 1).is_none()
    };
    earlier.by_sample((0..earlier.len()).filter(is_gone)).into_iter().map(|(name, _)| name).collect()
}
