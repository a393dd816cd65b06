//! The FASTA files in an input: the input itself, or the members of a tar or zip archive.

use std::io::{self, ErrorKind, Read};

use super::samples::{has_fasta_suffix, last_part};
use crate::base::error::{Error, Result, printable};
use crate::unpack::unicode::{peek, without_bom};
use crate::unpack::{Named, explain, unpacked, zip};

const TAR_BLOCK: usize = 512;
/// An archive may hold archives, but not without end.
const MOST_DEPTH: usize = 4;
/// The bytes by which a file is judged to be FASTA.
const SNIFFED: u64 = 1 << 14;

/// What an input holds under one path, which is empty for the input itself.
pub(crate) enum Member<'a> {
    Fasta(&'a mut dyn Read),
    Other,
    /// A link with a FASTA file's name. What it stands for has gone by, or is not there.
    Link,
}

pub(crate) type Visit<'a> = dyn FnMut(&[u8], Member<'_>) -> Result<()> + 'a;

/// Whether a file starts with a header and a line of sequence. Prose that starts with `>` does not.
pub(crate) fn starts_like_fasta(start: &[u8]) -> bool {
    let mut text = Vec::new();
    let _ = without_bom(start).and_then(|mut decoded| decoded.read_to_end(&mut text));
    let lines = text.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with(b";")).peekable();
    let is_sequence = |line: &[u8]| {
        let count = |holds: fn(&u8) -> bool| line.iter().filter(|&byte| holds(byte)).count();
        let nucleotides = count(|byte| b"ACGTUN-".contains(&byte.to_ascii_uppercase()));
        10 * count(|byte| byte.is_ascii_alphabetic() || b"*-.".contains(byte)) >= 9 * line.len()
            && !line.contains(&b' ')
            || 4 * nucleotides >= 3 * line.len()
    };
    // A lone CR may be part of the header, so the second line counts too.
    lines.peek().is_some_and(|line| line.starts_with(b">")) && {
        let others: Vec<&[u8]> = lines.filter(|line| !line.starts_with(b">")).take(2).collect();
        others.is_empty() || others.into_iter().any(is_sequence)
    }
}

/// Whether a block is a tar header, by its checksum.
fn is_tar(start: &[u8]) -> bool {
    start.get(..TAR_BLOCK).is_some_and(|block| {
        let sum: u32 = block[..148].iter().chain(b"        ").chain(&block[156..]).map(|&byte| u32::from(byte)).sum();
        tar::Header::from_byte_slice(block).cksum().is_ok_and(|stored| stored == sum)
    })
}

/// Counts the zeros that end a stream.
struct Ending<'a> {
    input: &'a mut dyn Read,
    zeros: usize,
}

impl Read for Ending<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        let zeros = buffer[..len].iter().rev().take_while(|&&byte| byte == 0).count();
        self.zeros = if zeros == len { self.zeros.saturating_add(zeros) } else { zeros };
        Ok(len)
    }
}

/// Takes a member's path, and its contents unless it is a link.
type VisitTar<'a> = dyn FnMut(&[u8], Option<&mut dyn Read>) -> Result<()> + 'a;

fn tar_members(input: &mut dyn Read, visit: &mut VisitTar<'_>) -> Result<()> {
    let cut = || explain("tar", io::Error::new(ErrorKind::UnexpectedEof, "it ends before its end mark"));
    let explained = |error: io::Error| {
        let ends_early =
            ["unexpected EOF", "failed to read entire block"].iter().any(|words| error.to_string().starts_with(words));
        if ends_early { cut() } else { explain("tar", error) }
    };
    let mut archive = tar::Archive::new(Ending { input, zeros: 0 });
    // Archives joined with cat go on after their zeros.
    archive.set_ignore_zeros(true);
    for entry in archive.entries()? {
        let entry = entry.map_err(explained)?;
        let (path, kind) = (entry.path_bytes().into_owned(), entry.header().entry_type());
        if kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse() {
            visit(&path, Some(&mut Named("tar", entry)))?;
        } else if kind.is_hard_link() || kind.is_symlink() {
            visit(&path, None)?;
        }
    }
    if archive.into_inner().zeros < TAR_BLOCK { Err(cut().into()) } else { Ok(()) }
}

fn walk(input: &mut dyn Read, path: &[u8], sure: bool, depth: usize, visit: &mut Visit<'_>) -> Result<()> {
    let (start, mut input) = peek(unpacked(Box::new(input))?, SNIFFED)?;
    let mut member = |inner: &[u8], contents: Option<&mut dyn Read>| {
        let whole = if path.is_empty() { inner.to_vec() } else { [path, b"/", inner].concat() };
        // macOS adds a file `._NAME` for each file with attributes.
        let is_named = has_fasta_suffix(inner) && !last_part(inner).starts_with(b"._");
        let outcome = match contents {
            _ if inner.ends_with(b"/") => Ok(()),
            _ if depth == MOST_DEPTH => Err(Error::invalid("archives are nested too deeply; unpack them")),
            Some(contents) => walk(contents, &whole, is_named, depth + 1, visit),
            None => visit(&whole, if is_named { Member::Link } else { Member::Other }),
        };
        outcome.map_err(|cause| Error::InMember { path: printable(inner), cause: Box::new(cause) })
    };
    if zip::is_zip(&start) {
        zip::for_each_member(&mut input, &mut |inner, contents| member(inner, Some(contents)))
    } else if is_tar(&start) {
        tar_members(&mut input, &mut member)
    } else if sure || starts_like_fasta(&start) {
        visit(path, Member::Fasta(&mut input))
    } else {
        visit(path, Member::Other)
    }
}

/// Visits the input, unpacked, or each of its members. A member is FASTA if its name or its
/// first lines say so. The input itself is if those lines do, or the caller is `sure`.
pub(crate) fn for_each_member(input: &mut dyn Read, sure: bool, visit: &mut Visit<'_>) -> Result<()> {
    walk(input, &[], sure, 0, visit)
}
