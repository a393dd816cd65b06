//! Whether an archive gives back the files that it was made from.

use std::fmt;
use std::ops::Range;

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::convert::balance::balanced;
use crate::fasta::samples::stem;
use crate::grammar::expand::Reader;
use crate::records::text::{RandomAccess, ReadRange};
use crate::records::{Record, Records};
use crate::slp::Slp;
use crate::unpack::last_part;

/// Letters that are compared at a time.
const STEP: u64 = 1 << 16;

/// How an archive has one sample, from [`compare`]. An earlier one is nearer to equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// It comes back byte for byte.
    Equal,
    /// Only line ends, wrapping, spaces, comments or the encoding differ.
    LayoutDiffers,
    /// The sequences are the same but for their case.
    CaseDiffers,
    /// A sequence differs.
    SequenceDiffers,
    /// The headers differ, or their number or order does.
    HeadersDiffer,
    /// The archive has no such sample.
    Missing,
}

/// Writes `equal`, `missing`, or `differs` with a tab and `layout`, `case`, `sequence` or `headers`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Equal => "equal",
            Self::LayoutDiffers => "differs\tlayout",
            Self::CaseDiffers => "differs\tcase",
            Self::SequenceDiffers => "differs\tsequence",
            Self::HeadersDiffer => "differs\theaders",
            Self::Missing => "missing",
        })
    }
}

/// One of the two collections.
struct Side<'a> {
    records: &'a Records,
    read: &'a ReadRange<'a>,
}

/// Compares two lists of records, letter by letter.
fn judge(sides: &[Side<'_>; 2], indices: [&[usize]; 2]) -> Result<Verdict> {
    let pairs = || indices[0].iter().zip(indices[1]).map(|(&a, &b)| [sides[0].records.at(a), sides[1].records.at(b)]);
    if indices[0].len() != indices[1].len() || pairs().any(|[a, b]| a.header != b.header) {
        return Ok(Verdict::HeadersDiffer);
    }
    let (mut verdict, mut scratch) = (Verdict::Equal, <[(Reader, Vec<u8>); 2]>::default());
    for [a, b] in pairs() {
        if a.len != b.len {
            return Ok(Verdict::SequenceDiffers);
        }
        for part in (0..a.len).step_by(STEP as usize).map(|start| start..a.len.min(start + STEP)) {
            let read =
                |side: &Side<'_>, record: Record<'_>, part: Range<u64>, (reader, letters): &mut (Reader, Vec<u8>)| {
                    letters.clear();
                    (side.read)(reader, record.in_text(part.clone()), letters)
                        .and_then(|()| record.restore(part.start, letters))
                };
            read(&sides[0], a, part.clone(), &mut scratch[0])?;
            read(&sides[1], b, part, &mut scratch[1])?;
            if scratch[0].1 != scratch[1].1 {
                if !scratch[0].1.eq_ignore_ascii_case(&scratch[1].1) {
                    return Ok(Verdict::SequenceDiffers);
                }
                verdict = Verdict::CaseDiffers;
            }
        }
        if (a.line_width, a.layout) != (b.line_width, b.layout) {
            verdict = verdict.max(Verdict::LayoutDiffers);
        }
    }
    Ok(verdict)
}

/// For each sample of `originals`, in order, whether `archive` gives it back. Every letter is compared.
///
/// The originals must have been read [losslessly](crate::fasta::Collection::lossless). A sample's name depends
/// on the files that were read with it, so one that the archive lacks is also looked for under the names
/// that have more or less of its path. Of a sample that was added twice, the nearer copy counts.
///
/// ```
/// use slpkit::{Compressor, Verdict, fasta};
///
/// let collection = |fasta: &[u8], lossless| {
///     let mut collection = fasta::Collection::new(Compressor::new()).lossless(lossless);
///     collection.add(fasta, b"mouse")?;
///     collection.into_slp()
/// };
/// let (archive, original) = (collection(b">x\r\nACGT\r\n", false)?, collection(b">x\r\nACGT\r\n", true)?);
/// assert_eq!(slpkit::compare(&archive, &original)?, [(&b"mouse"[..], Verdict::LayoutDiffers)]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn compare<'a>(archive: &Slp, originals: &'a Slp) -> Result<Vec<(&'a [u8], Verdict)>> {
    let (theirs, ours) =
        (archive.records().ok_or_else(Error::no_records)?, originals.records().ok_or_else(Error::no_records)?);
    let (stored, given) = (theirs.by_sample(0..theirs.len()), ours.by_sample(0..ours.len()));
    let mut by_file = HashMap::<_, Vec<_>>::new();
    stored.iter().for_each(|sample| by_file.entry(stem(last_part(sample.0))).or_default().push(sample));

    let verdict_of = |sides: &[Side<'_>; 2], name: &[u8], indices: &[usize]| -> Result<Verdict> {
        let alike = by_file.get(stem(last_part(name))).map_or(&[][..], Vec::as_slice);
        let ends_in = |long: &[u8], short: &[u8]| {
            stem(long).strip_suffix(stem(short)).is_some_and(|rest| rest.last().is_none_or(|&byte| byte == b'/'))
        };
        let has_name = alike.iter().any(|sample| sample.0 == name);
        let mut best = Verdict::Missing;
        for (other, records) in alike.iter().copied() {
            let is_candidate = if has_name { *other == name } else { ends_in(other, name) || ends_in(name, other) };
            // A sample that was added twice has its headers twice.
            let first_header = theirs.at(records[0]).header;
            let is_doubled = records.len().is_multiple_of(indices.len())
                && records.iter().step_by(indices.len()).all(|&index| theirs.at(index).header == first_header);
            for copy in records.chunks(if is_doubled { indices.len() } else { records.len() }) {
                if is_candidate && best != Verdict::Equal {
                    best = best.min(judge(sides, [copy, indices])?);
                }
            }
        }
        Ok(best)
    };
    let (phase, mut verdicts) = (Phase::start("compare", given.len() as u64), Vec::new());
    let (archive, balanced_originals, all) =
        (balanced(archive)?, balanced(originals)?, Vec::from_iter(Some(0..originals.text_len())));
    archive.with_reader(&all, &mut |read_theirs| {
        balanced_originals.with_reader(&all, &mut |read_ours| {
            let sides = [Side { records: theirs, read: read_theirs }, Side { records: ours, read: read_ours }];
            let judged = given.par_iter().map(|(name, indices)| Ok((*name, verdict_of(&sides, name, indices)?)));
            verdicts = judged.inspect(|_| phase.advance(1)).collect::<Result<_>>()?;
            Ok(())
        })
    })?;
    Ok(verdicts)
}
