//! The genomes under a folder that [`find_genomes`](super::find_genomes) leaves out, for the check before it is deleted.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use super::collection::LEFT_OUT;
use super::folder::GenomeFile;
use super::members::{Member, for_each_member, is_gff};
use crate::base::dna::Alphabet;
use crate::base::error::Result;
use crate::base::unicode::peek;
use crate::format::has_magic;
use crate::unpack::filter::Filter;
use crate::unpack::folders::{WORK_MARK, at_path, bytes_of};
use crate::unpack::{last_part, unpacked};

/// What a file that was not taken holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leftover {
    /// A genome that a [`Collection`](super::Collection) reads if it is given the file by itself.
    Readable,
    /// One of our files.
    Stored,
    /// What may be a genome, and cannot be read.
    Unreadable,
}

/// `names` are those of the file's FASTA members, if some of them were taken.
fn leftover_in(path: &Path, inner: &[u8], names: &[Vec<u8>], filter: &Filter) -> Result<Option<Leftover>> {
    let (start, text) = peek(unpacked(Box::new(File::open(path)?))?, 64)?;
    if has_magic(&start) {
        return Ok(filter.takes(inner).then_some(Leftover::Stored));
    } else if is_gff(&start) {
        let mut lines = BufReader::new(text).split(b'\n').map_while(std::io::Result::ok);
        return Ok((filter.takes(inner) && lines.any(|line| line.starts_with(b">"))).then_some(Leftover::Readable));
    }
    let (mut found, mut names) = (None, names.iter());
    let is_partly_taken = names.len() > 0;
    for_each_member(&mut File::open(path)?, false, &mut |member_path, member| {
        let is_wanted = filter.takes(inner) || !member_path.is_empty() && filter.takes(member_path);
        let is_wanted = is_wanted && !filter.excludes(member_path) && !last_part(member_path).starts_with(b"._");
        let own = match member {
            Member::Fasta(..) | Member::Again(_) if names.next().is_some_and(|name| name != LEFT_OUT) => None,
            Member::Fasta(_, Some(Alphabet::Protein)) | Member::Other => None,
            Member::Fasta(..) | Member::Again(_) if !is_partly_taken => Some(Leftover::Readable),
            _ => Some(Leftover::Unreadable),
        };
        if is_wanted && found != Some(Leftover::Unreadable) {
            found = own.or(found);
        }
        Ok(())
    })?;
    Ok(found)
}

/// The files under a folder that hold a genome which is not among those `taken`, in any format: also hidden ones, and
/// backups. Only what `filter` leaves out does not count.
pub fn genomes_left_out(folder: &Path, filter: &Filter, taken: &[GenomeFile]) -> Result<Vec<(PathBuf, Leftover)>> {
    let names: hashbrown::HashMap<&Path, &[Vec<u8>]> =
        taken.iter().map(|file| (&*file.path, &file.samples[..])).collect();
    let (mut found, mut folders, mut seen) = (Vec::new(), vec![folder.to_path_buf()], HashSet::new());
    while let Some(current) = folders.pop() {
        if !seen.insert(fs::canonicalize(&current)?) || current != folder && current.join(WORK_MARK).exists() {
            continue;
        }
        for entry in fs::read_dir(&current).map_err(|error| at_path(&current, error))? {
            let path = entry?.path();
            let inner = bytes_of(path.strip_prefix(folder).unwrap_or(&path));
            if filter.excludes(inner) || last_part(inner).starts_with(b"._") {
                continue;
            } else if path.is_dir() {
                folders.push(path);
            } else if path.is_file() {
                let own = leftover_in(&path, inner, names.get(&*path).copied().unwrap_or_default(), filter);
                // A file that cannot be opened or unpacked may hold anything.
                let own = own.unwrap_or(filter.takes(inner).then_some(Leftover::Unreadable));
                found.extend(own.map(|own| (path, own)));
            }
        }
    }
    found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Ok(found)
}
