//! Finding the genomes under a folder, for `fasta2slp` and the batch workflows.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::collection::LEFT_OUT;
use super::members::{Member, for_each_member};
use super::samples::{Origin, assign_names, has_fasta_suffix};
use crate::base::dna::Alphabet;
use crate::base::error::{Error, Result};
use crate::base::mismatch::Mismatch;
use crate::unpack::filter::Filter;
use crate::unpack::folders::{at_path, bytes_of, files_under};
use crate::unpack::pack::Packing;

/// The ends of the names of backups, and of downloads that are not complete.
const LEFTOVERS: &[&str] =
    &[".bak", ".backup", ".old", ".orig", "~", ".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download"];

/// A file that holds genomes, from [`find_genomes`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GenomeFile {
    /// Which of the folders it is in, from 0.
    pub folder: usize,
    /// Its path, from that of its folder on.
    pub path: PathBuf,
    /// A sample for the file, or for each FASTA member, as [`Samples::Each`](super::Samples::Each) takes them.
    pub samples: Vec<Vec<u8>>,
}

/// A FASTA file or member that was found.
struct FoundFile {
    member: Vec<u8>,
    is_protein: bool,
    is_taken: bool,
}

struct GenomeFinder<'a> {
    filter: &'a Filter,
    left_out: &'a mut dyn FnMut(&[u8], &str),
}

impl GenomeFinder<'_> {
    /// Whether a file or member is left out by its name. `inner` is its path from the folder on.
    fn is_leftover(&mut self, shown: &[u8], inner: &[u8]) -> bool {
        let ends_in = |name: &[u8], end: &&str| name.to_ascii_lowercase().ends_with(end.as_bytes());
        let is_leftover = LEFTOVERS.iter().any(|end| ends_in(inner, end) || ends_in(Packing::of_name(inner).0, end));
        if is_leftover && !self.filter.asks_for(inner) {
            (self.left_out)(shown, "its name is that of a backup or a partial download; --include takes it");
        }
        is_leftover && !self.filter.asks_for(inner)
    }

    /// The FASTA in a file, whose path from its folder on is `inner`.
    fn look_into(&mut self, path: &Path, inner: &[u8]) -> Result<Vec<FoundFile>> {
        let (is_named, mut found, mut has_said) = (has_fasta_suffix(inner), Vec::<FoundFile>::new(), false);
        let mut visit = |member_path: &[u8], member: Member<'_>| {
            let joined = |outer: &[u8]| {
                if member_path.is_empty() { outer.to_vec() } else { [outer, b"/", member_path].concat() }
            };
            let (shown, inner) = (joined(bytes_of(path)), joined(inner));
            let is_wanted = self.filter.takes(&inner)
                || !member_path.is_empty() && self.filter.takes(member_path) && !self.filter.excludes(&inner);
            has_said |= !is_wanted || !matches!(member, Member::Other);
            match member {
                Member::Fasta(..) | Member::Again(_) => {
                    // Of a member that is stored twice, the last counts.
                    found
                        .iter_mut()
                        .filter(|earlier| earlier.member == member_path)
                        .for_each(|earlier| earlier.is_taken = false);
                    let is_taken = is_wanted && (member_path.is_empty() || !self.is_leftover(&shown, &inner));
                    let is_protein = matches!(member, Member::Fasta(_, Some(Alphabet::Protein)))
                        || Packing::of_name(&inner).0.ends_with(b".faa");
                    found.push(FoundFile {
                        member: member_path.to_vec(),
                        is_protein: is_protein && !self.filter.asks_for(&inner),
                        is_taken,
                    });
                }
                Member::Unread(cause) if is_wanted => (self.left_out)(&shown, &cause),
                Member::Link if is_wanted => (self.left_out)(&shown, "it is a link"),
                _ => {}
            }
            Ok(())
        };
        // Opening a FIFO would wait for its writer. A file with a FASTA file's name has its errors when it is read.
        let outcome = match path.is_file() {
            true => File::open(path)
                .map_err(Error::from)
                .and_then(|mut file| for_each_member(&mut file, is_named, &mut visit)),
            false => Err(Mismatch::NotRegular.into()),
        };
        match outcome {
            Err(_) if is_named => {
                return Ok(vec![FoundFile {
                    member: Vec::new(),
                    is_protein: false,
                    is_taken: self.filter.takes(inner),
                }]);
            }
            Err(error) if path.is_file() => return Err(at_path(path, error)),
            _ if !has_said && self.filter.takes(inner) => {
                (self.left_out)(bytes_of(path), "it holds no FASTA that can be read")
            }
            _ => {}
        }
        Ok(found)
    }
}

/// The FASTA files, and archives of them, under some folders: by folder, and then in the byte order of their paths.
///
/// Hidden files, GFF3, backups and partial downloads are left out, and so are proteins if there is also DNA.
/// `left_out` gets the path and the cause of each, but not of what `filter` leaves out. A file that `filter`
/// includes by name is taken even if it is a backup or a protein.
///
/// ```
/// use slpkit::fasta::{Filter, find_genomes};
///
/// let files = find_genomes(&["sample".as_ref()], &Filter::new().include("N*")?, |_, _| {})?;
/// assert_eq!(files[0].samples, [b"N315"]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn find_genomes(
    folders: &[&Path],
    filter: &Filter,
    mut left_out: impl FnMut(&[u8], &str),
) -> Result<Vec<GenomeFile>> {
    let (mut finder, mut files, mut seen) =
        (GenomeFinder { filter, left_out: &mut left_out }, Vec::new(), HashSet::new());
    for (folder, top) in folders.iter().enumerate() {
        for path in files_under(top, filter, &mut seen, has_fasta_suffix, finder.left_out)? {
            let inner = bytes_of(path.strip_prefix(top).unwrap_or(&path));
            if !finder.is_leftover(bytes_of(&path), inner) {
                files.push((finder.look_into(&path, inner)?, GenomeFile { folder, path, samples: Vec::new() }));
            }
        }
    }
    let has_dna = files.iter().flat_map(|file| &file.0).any(|found| found.is_taken && !found.is_protein);
    let mut origins = Vec::new();
    for (members, file) in &mut files {
        for found in members.iter_mut().filter(|found| found.is_taken) {
            match Origin::of_member(bytes_of(&file.path), &found.member) {
                Origin::Path(path) if has_dna && found.is_protein => {
                    left_out(&path, "it holds proteins, and other files hold DNA");
                    found.is_taken = false;
                }
                origin => origins.push(origin),
            }
        }
    }
    files.retain(|(members, _)| members.iter().any(|found| found.is_taken));
    let mut names = assign_names(&origins).0.into_iter();
    let mut name = |found: &FoundFile| found.is_taken.then(|| names.next()).flatten().unwrap_or(LEFT_OUT.to_vec());
    Ok(files
        .into_iter()
        .map(|(members, file)| GenomeFile { samples: members.iter().map(&mut name).collect(), ..file })
        .collect())
}

/// The files under a folder whose names are those of FASTA, in the byte order of their paths. Hidden ones are left out.
#[cfg(all(feature = "cli", unix))]
pub(crate) fn fasta_files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = files_under(folder, &Filter::new(), &mut HashSet::new(), has_fasta_suffix, &mut |_, _| {})?;
    files.retain(|path| has_fasta_suffix(bytes_of(path)));
    Ok(files)
}
