//! Regions as `samtools faidx` writes them, with `@sample` to settle a repeated name; and lines of BED.

use std::ops::Range;

use super::Records;
use super::names::{Names, ambiguity};
use crate::base::error::{Error, Result, printable, unescaped};

/// A part of one record, from [`Extractor::resolve`](crate::fasta::Extractor::resolve).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub(crate) label: Vec<u8>,
    pub(crate) record: usize,
    pub(crate) range: Range<u64>,
    /// Where it would end if the record were long enough.
    wanted_end: u64,
    clipped: bool,
    pub(crate) is_reverse: bool,
}

impl Region {
    pub(crate) fn missing(label: &[u8]) -> Self {
        Self {
            label: label.to_vec(),
            record: usize::MAX,
            range: 0..0,
            wanted_end: 0,
            clipped: false,
            is_reverse: false,
        }
    }

    pub(super) fn new(label: Vec<u8>, record: usize, range: Range<u64>, clipped: bool, is_reverse: bool) -> Self {
        Self { label, record, wanted_end: range.end, range, clipped, is_reverse }
    }

    pub(crate) fn is_missing(&self) -> bool {
        self.record == usize::MAX
    }

    /// The region as it was asked for. For a line of BED it is `name:from-to`, counted from 1.
    pub fn label(&self) -> &[u8] {
        &self.label
    }

    /// The record's index in its table; `usize::MAX` for a region that was not found.
    pub fn record(&self) -> usize {
        self.record
    }

    /// The part of the sequence, counted from 0.
    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    /// The same region of a circular record of `len` letters: it may go on at the start, once.
    pub(crate) fn around(self, len: u64) -> Self {
        if self.range.start >= len || !self.clipped {
            return self;
        }
        Self { range: self.range.start..self.wanted_end.min(2 * len), clipped: self.wanted_end > 2 * len, ..self }
    }

    /// Whether the region asked for more than the record has.
    pub fn is_clipped(&self) -> bool {
        self.clipped
    }
}

/// A position such as `1,500`, `2k`, `1.5M` or `1e6`.
fn position(text: &str) -> Option<u64> {
    let text = text.replace(',', "").to_ascii_lowercase();
    let (number, exponent) = match text.split_at_checked(text.len().checked_sub(1)?)? {
        (number, "k") => (number, 3),
        (number, "m") => (number, 6),
        (number, "g") => (number, 9),
        _ => text
            .split_once('e')
            .map_or(Some((&text[..], 0)), |(number, exponent)| Some((number, exponent.parse::<u8>().ok()?)))?,
    };
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let exponent = usize::from(exponent);
    if !fraction.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    format!("{whole}{fraction:0<exponent$.exponent$}").parse().ok().filter(|_| !whole.is_empty())
}

/// `from`, `from-`, `-to` or `from-to`, from 1 and inclusive. 0 stands for no bound.
fn bounds(text: &[u8]) -> Option<(u64, u64)> {
    let text = std::str::from_utf8(text).ok()?;
    let (from, to) = text.split_once('-').unwrap_or((text, ""));
    let bound = |text: &str| if text.is_empty() { Some(0) } else { position(text) };
    bound(from).zip(bound(to))
}

fn checked_bounds(text: &[u8]) -> std::result::Result<(u64, u64), &'static str> {
    match bounds(text).ok_or("expected name, name:from or name:from-to")? {
        (from, to @ 1..) if from > to || text.starts_with(b"0") && from == 0 => {
            Err("positions count from 1, and the start must not be after the end")
        }
        bounds => Ok(bounds),
    }
}

/// Such bounds as a range from 0. Unlike in samtools, a comma may only set thousands apart, so a list is no number.
pub(crate) fn strict_range(text: &[u8]) -> std::result::Result<Range<u64>, &'static str> {
    let mut groups = text.split(|&byte| byte == b',').skip(1);
    if groups.any(|group| group.iter().take_while(|byte| byte.is_ascii_digit()).count() != 3) {
        return Err("a comma may only set thousands apart; give one region at a time");
    }
    checked_bounds(text).map(|(from, to)| from.saturating_sub(1)..if to == 0 { u64::MAX } else { to })
}

/// A line of BED. A seventh column may be the sample, as it is in the lines of `slp-grep`.
pub(crate) struct Bed<'a> {
    pub columns: Vec<&'a [u8]>,
    pub range: Range<u64>,
}

impl<'a> Bed<'a> {
    pub fn is_reverse(&self) -> bool {
        self.columns.get(5).is_some_and(|strand| strand.trim_ascii() == b"-")
    }

    pub fn of(line: &'a [u8]) -> Option<Self> {
        let has_tabs = line.contains(&b'\t');
        let parts = line.split(|&byte| if has_tabs { byte == b'\t' } else { byte == b' ' });
        let columns: Vec<&[u8]> = parts.filter(|column| has_tabs || !column.is_empty()).collect();
        let number = |at: usize| std::str::from_utf8(columns.get(at)?.trim_ascii()).ok()?.parse::<u64>().ok();
        Some(Self { range: number(1)?..number(2)?, columns })
    }
}

impl Names {
    fn resolve_bed(&self, records: &Records, bed: &Bed<'_>) -> std::result::Result<Option<Region>, String> {
        let Bed { columns, range } = bed;
        // In other programs' BED, the seventh column is anything but one of our samples.
        let sample = columns.get(6).copied().filter(|sample| !sample.is_empty());
        let lookup = |name: Vec<u8>| {
            let spellings = [unescaped(&name), name].into_iter();
            spellings.map(|name| (self.matches(records, &name), name)).find(|known| !known.0.is_empty())
        };
        let fits = |(found, _): &(Vec<usize>, Vec<u8>)| {
            let is_position = |sample: &[u8]| sample.iter().all(u8::is_ascii_digit) || columns.len() > 8;
            let own = sample
                .filter(|sample| !is_position(sample))
                .map(unescaped)
                .filter(|sample| self.has_sample(records, sample));
            own.is_none_or(|sample| records.at(found[0]).sample() == sample)
        };
        let in_sample = sample.and_then(|sample| lookup([columns[0], b"@", sample].concat()));
        let known = in_sample.or_else(|| lookup(columns[0].to_vec()).filter(fits));
        let Some((found, name)) = known else { return Ok(None) };
        let [record] = found[..] else { return Err(ambiguity(records, &found)) };
        if range.start > range.end {
            return Err("the start must not be after the end".into());
        }
        let (len, label) = (
            records.at(record).sequence_len(),
            [&name[..], format!(":{}-{}", u128::from(range.start) + 1, range.end).as_bytes()].concat(),
        );
        let (is_reverse, wanted_end) = (bed.is_reverse(), range.end);
        Ok(Some(Region {
            label,
            record,
            range: range.start.min(len)..range.end.min(len),
            wanted_end,
            clipped: range.end > len,
            is_reverse,
        }))
    }

    pub fn resolve(&self, records: &Records, label: &[u8]) -> Result<Region> {
        let failure = |cause: String| Error::Lookup(format!("region '{}': {cause}", printable(label)));
        let unknown = || Error::UnknownName { name: printable(label), in_region: true };
        let split = |text: &'_ [u8], at: usize| (text[..at].to_vec(), text[at + 1..].to_vec());
        let braced = label.strip_prefix(b"{").and_then(|inner| Some(split(inner, memchr::memrchr(b'}', inner)?)));
        let at_colon = memchr::memrchr(b':', label).map(|colon| split(label, colon));
        let whole = self.matches(records, label);
        if let Some(bed) = Bed::of(label).filter(|_| whole.is_empty()) {
            return self.resolve_bed(records, &bed).map_err(failure)?.ok_or_else(unknown);
        }
        let (found, range) = match (braced, at_colon) {
            (Some((name, rest)), _) if whole.is_empty() && matches!(rest[..], [] | [b':', ..]) => {
                (self.matches(records, &name), rest.get(1..).unwrap_or_default().to_vec())
            }
            (_, Some((name, range))) if whole.is_empty() => (self.matches(records, &name), range),
            (_, Some((name, range))) if bounds(&range).is_some() && !self.matches(records, &name).is_empty() => {
                let [all, name, range] = [label, &name, &range].map(printable);
                return Err(failure(format!("this is both a name and a range; write {{{all}}} or {{{name}}}:{range}")));
            }
            _ => (whole, Vec::new()),
        };
        let &record = found.first().ok_or_else(unknown)?;
        if found.len() > 1 {
            return Err(failure(ambiguity(records, &found)));
        }
        let (from, to) = checked_bounds(&range).map_err(|cause| failure(cause.into()))?;
        let len = records.at(record).sequence_len();
        // To samtools, a range from 0 that has a dash is empty.
        let is_empty = (from, to) == (0, 0) && range.contains(&b'-') && (range[0] != b'-' || range.len() == 1);
        let range =
            if is_empty { 0..0 } else { from.saturating_sub(1).min(len)..if to == 0 { len } else { to.min(len) } };
        Ok(Region {
            label: label.to_vec(),
            record,
            wanted_end: range.end.max(to),
            range,
            clipped: from.max(to) > len,
            is_reverse: false,
        })
    }
}

/// Each name or `name@sample` that `label` may hold. `None` if it may hold a whole header or a number.
pub(crate) fn names_in(label: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    let braced = label.strip_prefix(b"{").and_then(|inner| Some(&inner[..memchr::memrchr(b'}', inner)?]));
    let before_colon = memchr::memrchr(b':', label).map(|colon| &label[..colon]);
    let is_plain = !label.contains(&b'~') && !label.iter().any(|byte| byte.is_ascii_whitespace() || *byte == 0x0b);
    is_plain.then(|| [Some(label), braced, before_colon].into_iter().flatten())
}
