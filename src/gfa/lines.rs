//! The lines of GFA 1.

use crate::base::error::Parsed;
use crate::base::error::printable;

pub(super) enum GfaLine<'a> {
    /// The sequence is `*` if it is not given.
    Segment {
        name: &'a [u8],
        sequence: &'a [u8],
    },
    /// Its overlap is given if it has one.
    Link {
        steps: [(&'a [u8], bool); 2],
        overlap: Option<&'a [u8]>,
    },
    /// A Q line, which gives a name to some steps.
    Rule {
        name: &'a [u8],
        steps: Steps<'a>,
    },
    Path {
        name: Vec<u8>,
        steps: Steps<'a>,
        /// Unless it leaves them to the links.
        overlaps: Option<&'a [u8]>,
        walk: Option<Walk>,
    },
    Other,
}

/// What a W or Z line, or the name of a path, says of its place.
pub(super) struct Walk {
    /// `SAMPLE#HAPLOTYPE#CONTIG`
    pub contig: Vec<u8>,
    pub start: u64,
    pub end: Option<u64>,
    /// Whether this is read off a name, which may count from 1 or mean something else.
    pub is_named: bool,
}

impl Walk {
    /// That of a path named `name:start-end`.
    fn of_path(name: &[u8]) -> Option<Self> {
        let (contig, range) = name.split_at(memchr::memrchr(b':', name)?);
        let (start, end) = range[1..].split_at(memchr::memchr(b'-', &range[1..])?);
        Some(Self { contig: contig.to_vec(), start: number(start)?, end: Some(number(&end[1..])?), is_named: true })
    }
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

pub(super) const CUT_SHORT: &str = "the file ends inside this line; was it cut short?";

/// Whether a CIGAR string is more than `*` or a length of 0.
pub(super) fn is_overlap(cigar: &[u8]) -> bool {
    cigar.iter().any(|byte| matches!(byte, b'1'..=b'9'))
}

pub(super) fn overlap_cause(cigar: &[u8]) -> String {
    format!("segments overlap by {}; only a graph without overlaps can be stored", printable(cigar))
}

pub(super) fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok().filter(|&number: &u64| number >> 62 == 0)
}

impl<'a> GfaLine<'a> {
    pub fn parse(line: &'a [u8]) -> Parsed<Self> {
        // A last line with no line end may have been cut anywhere, which only a missing field shows.
        let (is_ended, line) = (line.ends_with(b"\n"), line.trim_ascii_end());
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
            [b"L", from, from_strand, to, to_strand, ref overlap @ ..] => Self::Link {
                steps: [(from, from_strand == b"-"), (to, to_strand == b"-")],
                overlap: overlap.first().copied().filter(|cigar| !cigar.contains(&b':') && is_overlap(cigar)),
            },
            [b"Q", name, text @ [b'>' | b'<', ..], ..] => Self::Rule { name, steps: Steps { text, is_walk: true } },
            [b"P", _, _] if !is_ended => return Err(CUT_SHORT.into()),
            [b"P", name, text, ref rest @ ..] => {
                let overlaps = rest.first().copied().filter(|field| !field.contains(&b':') && !field.contains(&b'*'));
                Self::Path {
                    name: name.to_vec(),
                    steps: Steps { text, is_walk: false },
                    overlaps,
                    walk: Walk::of_path(name),
                }
            }
            [b"W" | b"Z", sample, haplotype, contig, start, end, text, ..] => {
                let contig = [sample, haplotype, contig].join(&b'#');
                let mut name = contig.clone();
                if !matches!(start, b"0" | b"*") {
                    name.extend([b":", start, b"-", end].concat());
                }
                let walk = Some(Walk {
                    contig,
                    start: number(start).unwrap_or(0),
                    end: number(start).and(number(end)),
                    is_named: false,
                });
                Self::Path { name, steps: Steps { text, is_walk: true }, overlaps: None, walk }
            }
            [b"H", ref tags @ ..] if tags.iter().any(|tag| tag.starts_with(b"VN:Z:2")) => {
                return Err("this is GFA 2; only GFA 1 is read".into());
            }
            [kind @ (b"S" | b"L" | b"P" | b"W" | b"Q" | b"Z"), ..] => {
                return Err(format!("the {} line lacks some of its fields", printable(kind)));
            }
            [[] | [b'#', ..] | [b'A'..=b'Z' | b'a'..=b'z'], ..] => Self::Other,
            [[b'>', ..], ..] => return Err("this is FASTA, not GFA; fasta2slp reads it".into()),
            _ => return Err("not GFA: a line starts with one letter and a tab".into()),
        })
    }
}
