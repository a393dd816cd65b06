//! The lines of GFA 1.

use crate::base::error::Parsed;
use crate::base::error::printable;

pub(super) enum GfaLine<'a> {
    /// The sequence is `*` if it is not given.
    Segment {
        name: &'a [u8],
        sequence: &'a [u8],
    },
    Path {
        name: Vec<u8>,
        steps: Steps<'a>,
    },
    Other,
}

/// `1+,2-` on a P line, or `>1<2` on a W line.
pub(super) struct Steps<'a> {
    text: &'a [u8],
    is_walk: bool,
}

impl<'a> Steps<'a> {
    /// Each segment's name, and whether it is reversed.
    pub fn iter(&self) -> impl Iterator<Item = Parsed<(&'a [u8], bool)>> {
        let (mut rest, is_walk) = (if self.text == b"*" { &[] } else { self.text }, self.is_walk);
        std::iter::from_fn(move || {
            let after_first = rest.get(1..)?;
            let len = if is_walk {
                memchr::memchr2(b'>', b'<', after_first)
            } else {
                memchr::memchr2(b',', b';', after_first)
            };
            let (step, after) = rest.split_at(len.map_or(rest.len(), |len| len + 1));
            rest = if is_walk || after.len() < 2 { after } else { &after[1..] };
            Some(match (is_walk, step) {
                _ if after.starts_with(b";") => Err("the path has a jump, whose bases are not known".into()),
                (true, [mark @ (b'>' | b'<'), name @ ..]) if !name.is_empty() => Ok((name, *mark == b'<')),
                (false, [name @ .., mark @ (b'+' | b'-')]) if !name.is_empty() => Ok((name, *mark == b'-')),
                _ => {
                    Err(format!("the step '{}' is not a segment with a strand", printable(&step[..step.len().min(40)])))
                }
            })
        })
    }
}

/// Fails unless each of a list of CIGAR strings is `*` or of length 0.
fn check_no_overlap(overlaps: &[u8]) -> Parsed<()> {
    match overlaps.split(|&byte| byte == b',').find(|cigar| cigar.iter().any(|byte| matches!(byte, b'1'..=b'9'))) {
        Some(cigar) => {
            Err(format!("segments overlap by {}; only a graph without overlaps can be stored", printable(cigar)))
        }
        None => Ok(()),
    }
}

impl<'a> GfaLine<'a> {
    pub fn parse(line: &'a [u8]) -> Parsed<Self> {
        // A last line with no line end may have been cut anywhere, which only a missing field shows.
        let line = line.trim_ascii_end();
        if memchr::memchr(b'\r', line).is_some() {
            return Err(r"the lines end in CR alone; make that LF with tr '\r' '\n'".into());
        }
        let fields: Vec<&[u8]> = line.splitn(8, |&byte| byte == b'\t').collect();
        Ok(match fields[..] {
            [b"S", name, sequence, ..] if !name.is_empty() => {
                if let Some(other) = sequence.iter().find(|byte| !byte.is_ascii_alphabetic() && sequence != b"*") {
                    return Err(format!(
                        "the sequence of segment '{}' holds '{}'",
                        printable(name),
                        printable(&[*other])
                    ));
                }
                Self::Segment { name, sequence }
            }
            [b"L", _, _, _, _, ref overlap @ ..] => {
                overlap.iter().take(1).try_for_each(|cigar| check_no_overlap(cigar)).map(|()| Self::Other)?
            }
            [b"P", name, text, ref overlaps @ ..] => {
                let lists = overlaps.iter().take(1).filter(|field| !field.contains(&b':'));
                lists.copied().try_for_each(check_no_overlap)?;
                Self::Path { name: name.to_vec(), steps: Steps { text, is_walk: false } }
            }
            [b"W", sample, haplotype, contig, start, end, text, ..] => {
                let mut name = [sample, haplotype, contig].join(&b'#');
                if !matches!(start, b"0" | b"*") {
                    name.extend([b":", start, b"-", end].concat());
                }
                Self::Path { name, steps: Steps { text, is_walk: true } }
            }
            [b"H", ref tags @ ..] if tags.iter().any(|tag| tag.starts_with(b"VN:Z:2")) => {
                return Err("this is GFA 2; only GFA 1 is read".into());
            }
            [kind @ (b"S" | b"L" | b"P" | b"W"), ..] => {
                return Err(format!("the {} line lacks some of its fields", printable(kind)));
            }
            [[] | [b'#', ..] | [b'A'..=b'Z' | b'a'..=b'z'], ..] => Self::Other,
            [[b'>', ..], ..] => return Err("this is FASTA, not GFA; fasta2slp reads it".into()),
            _ => return Err("not GFA: a line starts with one letter and a tab".into()),
        })
    }
}
