//! Naming samples after their files, so that two files never share a name by accident.

use std::path::Path;

use hashbrown::HashMap;

use crate::unpack::last_part;
use crate::unpack::pack::Packing;

pub(crate) const FASTA: &[&str] = &["fa", "fasta", "fna", "faa", "fas", "ffn", "frn", "fsa", "mfa", "mpfa"];

fn without_suffix<'a>(name: &'a [u8], suffixes: &[&str]) -> &'a [u8] {
    let is_listed = |dot: usize| suffixes.iter().any(|suffix| name[dot + 1..].eq_ignore_ascii_case(suffix.as_bytes()));
    memchr::memrchr(b'.', name).filter(|&dot| dot > 0 && is_listed(dot)).map_or(name, |dot| &name[..dot])
}

/// A name without its suffixes of compression and of FASTA.
pub(crate) fn stem(name: &[u8]) -> &[u8] {
    without_suffix(Packing::of_name(name).0, FASTA)
}

pub(crate) fn has_fasta_suffix(path: &[u8]) -> bool {
    stem(last_part(path)).len() < Packing::of_name(last_part(path)).0.len()
}

/// Whether a file has a suffix of FASTA, perhaps before others, and is no index or checksum of such a file.
pub(super) fn may_be_genome(path: &[u8]) -> bool {
    const BESIDE: &[&str] = &[
        "fai", "gzi", "md5", "sha1", "sha256", "dict", "amb", "ann", "bwt", "pac", "sa", "mmi", "bt2", "nhr", "nin",
        "nsq", "log",
    ];
    let name = last_part(path);
    let is_fasta = |suffix: &[u8]| FASTA.iter().any(|fasta| suffix.eq_ignore_ascii_case(fasta.as_bytes()));
    name.split(|&byte| byte == b'.').skip(1).any(is_fasta)
        && without_suffix(name, BESIDE) == name
        && !name.starts_with(b"._")
}

/// A file's name without its folder and its compression and FASTA suffixes.
///
/// ```
/// assert_eq!(slpkit::fasta::sample_name("genomes/K12.v2.fna.gz".as_ref()), b"K12.v2");
/// ```
pub fn sample_name(path: &Path) -> &[u8] {
    stem(path.file_name().unwrap_or_default().as_encoded_bytes())
}

/// What a sample's name comes from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Given(Vec<u8>),
    /// A file's path. That of an archive's member goes on from the archive's.
    Path(Vec<u8>),
}

impl Origin {
    pub fn of_member(file: &[u8], member: &[u8]) -> Self {
        Self::Path(if member.is_empty() { file.to_vec() } else { [file, b"/", member].concat() })
    }
}

/// A name, and how much of its path is in it.
struct Naming<'a> {
    folders: Vec<&'a [u8]>,
    file: &'a [u8],
    is_given: bool,
    folders_used: usize,
    with_suffixes: bool,
}

impl Naming<'_> {
    fn name(&self) -> Vec<u8> {
        let file = if self.with_suffixes { self.file } else { stem(self.file) };
        [&self.folders[self.folders.len() - self.folders_used..], &[file]].concat().join(&b'/')
    }
}

/// A name for each origin, and the names that files share although nothing said they should.
///
/// Files that would share a name get their folders into it, from the innermost on, until they
/// differ. Those in one folder keep their suffixes.
pub(crate) fn assign_names(origins: &[Origin]) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    let mut namings: Vec<Naming<'_>> = Vec::new();
    for origin in origins {
        let (mut folders, is_given): (Vec<&[u8]>, _) = match origin {
            Origin::Given(name) => (vec![name], true),
            Origin::Path(path) => {
                (path.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.'])).collect(), false)
            }
        };
        let file = folders.pop().unwrap_or_default();
        namings.push(Naming { folders, file, is_given, folders_used: 0, with_suffixes: is_given });
    }
    loop {
        let names: Vec<Vec<u8>> = namings.iter().map(Naming::name).collect();
        let mut groups: HashMap<&[u8], Vec<usize>> = HashMap::new();
        names.iter().enumerate().for_each(|(index, name)| groups.entry(name).or_default().push(index));
        let (mut shared, mut has_grown) = (Vec::new(), false);
        for (name, group) in groups.into_iter().filter(|(_, group)| group.len() > 1) {
            let differ_in = |differ: fn(&Naming<'_>, &Naming<'_>) -> bool| {
                group.iter().any(|&other| differ(&namings[group[0]], &namings[other]))
            };
            let (by_folder, by_file) = (differ_in(|a, b| a.folders != b.folders), differ_in(|a, b| a.file != b.file));
            let has_folders =
                by_folder && group.iter().any(|&index| namings[index].folders_used < namings[index].folders.len());
            for &index in &group {
                let naming = &mut namings[index];
                if has_folders {
                    naming.folders_used = naming.folders.len().min(naming.folders_used + 1);
                }
                has_grown |= has_folders || by_file && !std::mem::replace(&mut naming.with_suffixes, true);
            }
            if group.iter().any(|&index| !namings[index].is_given) {
                shared.push(name.to_vec());
            }
        }
        if !has_grown {
            shared.sort_unstable();
            return (names, shared);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_take_as_much_of_the_path_as_tells_them_apart() {
        for (paths, names, shared) in [
            ("d/a.fa d/b.fa.gz", "a b", ""),
            ("r/s1/c.fa r/s2/c.fa r/s2/d.fa", "s1/c s2/c d", ""),
            ("s1/out/c.fa s2/out/c.fa s3/x/c.fa", "s1/out/c s2/out/c x/c", ""),
            ("d/a.fa d/a.fa.gz", "a.fa a.fa.gz", ""),
            ("d/a.fa d/a.fna e/a.fa", "d/a.fa d/a.fna e/a", ""),
            ("c.fa s/c.fa", "c s/c", ""),
            ("a.fa ./a.fa", "a a", "a"),
            ("=a d/a.fa =b =b", "a d/a b b", ""),
            ("=a a.fa", "a a.fa", ""),
        ] {
            let origin = |path: &str| {
                path.strip_prefix('=').map_or(Origin::Path(path.into()), |name| Origin::Given(name.into()))
            };
            let assigned = assign_names(&paths.split(' ').map(origin).collect::<Vec<_>>());
            assert_eq!((assigned.0.join(&b' '), assigned.1.concat()), (names.into(), shared.into()), "{paths}");
        }
    }
}
