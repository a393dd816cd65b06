//! The FASTA files in an input: the input itself, or the members of a tar or zip archive.

use std::io::{Read, SeekFrom};

use hashbrown::HashSet;

use super::samples::{has_fasta_suffix, may_be_genome};
use crate::base::dna::Alphabet;
use crate::base::error::{Error, Result, printable};
use crate::base::unicode::{lines, peek, without_bom};
use crate::unpack::{MaySeek, Piped, Stored, foreign_archive, last_part, tar, unpacked, zip};

/// An archive may hold archives, but not without end.
const MOST_DEPTH: usize = 4;
/// The bytes by which a file is judged to be FASTA.
const SNIFFED: u64 = 1 << 14;

/// What an input holds under one path, which is empty for the input itself.
pub(crate) enum Member<'a> {
    /// With the kind of its first letters.
    Fasta(&'a mut dyn Read, Option<Alphabet>),
    /// Not FASTA, and nothing suggests a genome.
    Other,
    /// A link to the earlier FASTA member that has this path.
    Again(Vec<u8>),
    /// Any other link with a FASTA file's name.
    Link,
    /// Something that may be a genome and is not read, and why.
    Unread(String),
}

pub(crate) type Visit<'a> = dyn FnMut(&[u8], Member<'_>) -> Result<()> + 'a;

fn decoded(start: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    let _may_end_inside_a_character = without_bom(start).and_then(|mut decoded| decoded.read_to_end(&mut text));
    text
}

/// The lines that are not comments.
fn content_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = lines(text).map(|(_, line)| line.trim_ascii()).filter(|line| !line.starts_with(b";"));
    lines.skip_while(|line| line.starts_with(b"#"))
}

pub(super) fn is_gff(text: &[u8]) -> bool {
    text.trim_ascii_start().starts_with(b"##gff-version")
}

/// Whether a file starts with a header and a line of sequence. Prose that starts with `>` does not.
fn starts_like_fasta(text: &[u8]) -> bool {
    let is_sequence = |line: &[u8]| {
        let count = |holds: fn(&u8) -> bool| line.iter().filter(|&byte| holds(byte)).count();
        let nucleotides = count(|byte| b"ACGTUN-".contains(&byte.to_ascii_uppercase()));
        10 * count(|byte| byte.is_ascii_alphabetic() || b"*-.".contains(byte)) >= 9 * line.len()
            && !line.contains(&b' ')
            || 4 * nucleotides >= 3 * line.len()
    };
    // A lone CR may be part of the header, so the second line counts too.
    !is_gff(text) && content_lines(text).next().is_some_and(|line| line.starts_with(b">")) && {
        let others: Vec<&[u8]> = content_lines(text).filter(|line| !line.starts_with(b">")).take(2).collect();
        others.is_empty() || others.into_iter().any(is_sequence)
    }
}

/// Why a file that is not FASTA may be a genome all the same.
fn other_genome(path: &[u8], start: &[u8]) -> Option<String> {
    let formats: [(&[u8], _); 12] = [
        (b"##fileformat=VCF", "this is VCF, which vcf2slp reads"),
        (b"BCF\x02", "this is BCF, which vcf2slp reads"),
        (b"BAM\x01", "this is BAM, not FASTA"),
        (b"CRAM", "this is CRAM, not FASTA"),
        (b"#NEXUS", "this is NEXUS, not FASTA"),
        (b"S\t", "this is GFA, which gfa2slp reads"),
        (b"LOCUS ", "this is GenBank, not FASTA"),
        (b"ID   ", "this is EMBL, not FASTA"),
        (b"\x43\x27\x41\x1a", "this is 2bit, not FASTA"),
        (b"\x89SLPK", "this is an slpkit file, which slp-cat adds"),
        (b"##gff-version", "this is GFF3, which is read only if it is given by itself"),
        (b"H\tVN:Z:", "this is GFA, which gfa2slp reads"),
    ];
    let format = formats.into_iter().find(|(magic, _)| start.starts_with(magic)).map(|(_, format)| format);
    let by_name = || may_be_genome(path).then_some("its name suggests a genome, but it is not FASTA that can be read");
    let by_letters = || {
        const SURELY_DNA: usize = 200;
        let runs = start.split(|byte| !b"ACGTUN".contains(&byte.to_ascii_uppercase()));
        let bases: usize = runs.map(<[u8]>::len).filter(|&len| len >= 10).sum();
        (bases >= SURELY_DNA && 3 * bases >= start.len()).then_some("it holds DNA, but is not FASTA")
    };
    foreign_archive(start).or(format).or_else(by_name).or_else(by_letters).map(String::from)
}

/// Whether `input` is a zip archive that can be read by its directory. It does not move.
fn is_listed_zip(input: &mut dyn MaySeek) -> Result<bool> {
    let Ok(0) = input.stream_position() else { return Ok(false) };
    let start = peek(&mut *input, 8)?.0;
    input.seek(SeekFrom::Start(0))?;
    Ok(zip::is_zip(&start))
}

fn walk(input: &mut dyn MaySeek, path: &[u8], sure: bool, depth: usize, visit: &mut Visit<'_>) -> Result<()> {
    let joined = |inner: &[u8]| if path.is_empty() { inner.to_vec() } else { [path, b"/", inner].concat() };
    let mut genomes = HashSet::new();
    let mut member = |inner: &[u8], stored: Stored<'_>| {
        let whole = joined(inner);
        // macOS adds a file `._NAME` for each file with attributes.
        let is_attributes = last_part(inner).starts_with(b"._");
        let is_named = has_fasta_suffix(inner) && !is_attributes;
        let outcome = match stored {
            _ if inner.ends_with(b"/") => Ok(()),
            _ if depth == MOST_DEPTH => Err(Error::invalid("archives are nested too deeply; unpack them")),
            Stored::File(contents) => walk(&mut Piped(contents), &whole, is_named, depth + 1, &mut |path, member| {
                genomes.extend(matches!(member, Member::Fasta(..)).then(|| path.to_vec()));
                visit(path, member)
            }),
            Stored::Link(Some(target)) if target != inner && genomes.contains(&joined(&target)) => {
                visit(&whole, Member::Again(joined(&target)))
            }
            Stored::Link(_) => visit(&whole, if may_be_genome(inner) { Member::Link } else { Member::Other }),
            Stored::Unreadable(cause) => visit(&whole, Member::Unread(cause)),
        };
        outcome.map_err(|cause| Error::InMember { path: printable(inner), cause: Box::new(cause) })
    };
    if is_listed_zip(input)? {
        return zip::for_each_listed_member(input, &mut member);
    }
    let (start, mut input) = peek(unpacked(Box::new(input))?, SNIFFED)?;
    if zip::is_zip(&start) {
        return zip::for_each_piped_member(&mut input, &mut member);
    } else if tar::is_tar(&start) {
        return tar::for_each_member(&mut input, &mut member);
    }
    let text = decoded(&start);
    if sure || starts_like_fasta(&text) {
        let letters =
            content_lines(&text).skip_while(|line| !line.starts_with(b">")).filter(|line| !line.starts_with(b">"));
        visit(path, Member::Fasta(&mut input, Alphabet::of(letters.flatten().take(1 << 10))))
    } else {
        visit(path, other_genome(path, &text).map_or(Member::Other, Member::Unread))
    }
}

/// Visits the input, unpacked, or each of its members. A member is FASTA if its name or its
/// first lines say so. The input itself is if those lines do, or the caller is `sure`.
pub(crate) fn for_each_member(input: &mut dyn MaySeek, sure: bool, visit: &mut Visit<'_>) -> Result<()> {
    walk(input, &[], sure, 0, visit)
}
