//! Regions as `samtools faidx` writes them, with `@sample` to settle a repeated name.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::OnceLock;

use hashbrown::DefaultHashBuilder;

use crate::base::error::{Error, Result, printable};
use crate::base::table::InternTable;
use crate::records::{Record, Records};

/// A part of one record, from [`Extractor::resolve`](crate::fasta::Extractor::resolve).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub(crate) label: Vec<u8>,
    pub(crate) record: usize,
    pub(crate) range: Range<u64>,
    clipped: bool,
}

impl Region {
    pub(crate) fn missing(label: &[u8]) -> Self {
        Self { label: label.to_vec(), record: usize::MAX, range: 0..0, clipped: false }
    }

    pub(crate) fn is_missing(&self) -> bool {
        self.record == usize::MAX
    }

    /// The region as it was asked for.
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

/// Some records by a part of their headers. Those with equal parts form a ring.
struct Index {
    part: for<'a> fn(&Record<'a>) -> &'a [u8],
    table: InternTable,
    next: Vec<u32>,
    hasher: DefaultHashBuilder,
}

impl Index {
    fn new(records: &Records, indices: &[usize], part: for<'a> fn(&Record<'a>) -> &'a [u8]) -> Self {
        let (mut table, mut next, hasher) =
            (InternTable::default(), vec![0; records.len()], DefaultHashBuilder::default());
        for &index in indices {
            let key = part(&records.at(index));
            next[index] = index as u32;
            match table.find(hasher.hash_one(key), |other| part(&records.at(other as usize)) == key) {
                Ok(first) => next.swap(index, first as usize),
                Err(vacancy) => table.insert(vacancy, index as u32),
            }
        }
        Self { part, table, next, hasher }
    }

    fn get(&self, records: &Records, key: &[u8]) -> Vec<usize> {
        let first =
            self.table.find(self.hasher.hash_one(key), |other| (self.part)(&records.at(other as usize)) == key).ok();
        let ring =
            std::iter::successors(first, |&index| Some(self.next[index as usize]).filter(|&next| Some(next) != first));
        let mut found: Vec<usize> = ring.map(|index| index as usize).collect();
        found.sort_unstable();
        found
    }
}

/// Some of a table's records, by name. Each call takes that table.
pub(crate) struct Names {
    indices: Vec<usize>,
    by_name: OnceLock<Index>,
    by_header: OnceLock<Index>,
}

impl Names {
    pub fn new(indices: Vec<usize>) -> Self {
        Self { indices, by_name: OnceLock::new(), by_header: OnceLock::new() }
    }

    /// The records with this first word or whole header.
    fn named(&self, records: &Records, text: &[u8]) -> Vec<usize> {
        let by_header = || {
            let index = self
                .by_header
                .get_or_init(|| Index::new(records, &self.indices, |record| record.header().trim_ascii()));
            index.get(records, text.trim_ascii())
        };
        if text.iter().any(u8::is_ascii_whitespace) {
            return by_header();
        }
        let found =
            self.by_name.get_or_init(|| Index::new(records, &self.indices, |record| record.name())).get(records, text);
        // Within one sample, a header that is just the name picks its record.
        let in_one_sample = found.windows(2).all(|two| records.at(two[0]).sample() == records.at(two[1]).sample());
        (found.len() > 1 && in_one_sample).then(by_header).filter(|whole| !whole.is_empty()).unwrap_or(found)
    }

    /// The records that `name` or `name@sample` can mean. A name may itself hold `@`.
    fn matches(&self, records: &Records, text: &[u8]) -> Vec<usize> {
        let in_sample = |at: usize| {
            let mut found = self.named(records, &text[..at]);
            found.retain(|&index| records.at(index).sample() == &text[at + 1..]);
            let whole: Vec<usize> =
                found.iter().copied().filter(|&index| records.at(index).header() == &text[..at]).collect();
            if whole.is_empty() { found } else { whole }
        };
        let found = self.named(records, text);
        if found.is_empty() { memchr::memchr_iter(b'@', text).flat_map(in_sample).collect() } else { found }
    }

    /// The one record that `name` means, if any. Fails if it could mean several.
    pub fn find(&self, records: &Records, name: &[u8]) -> Result<Option<usize>> {
        match &self.matches(records, name)[..] {
            several @ [_, _, ..] => {
                Err(Error::Lookup(format!("'{}': {}", printable(name), ambiguity(records, several))))
            }
            found => Ok(found.first().copied()),
        }
    }

    pub fn resolve(&self, records: &Records, label: &[u8]) -> Result<Region> {
        let failure = |cause: String| Error::Lookup(format!("region '{}': {cause}", printable(label)));
        let split = |text: &'_ [u8], at: usize| (text[..at].to_vec(), text[at + 1..].to_vec());
        let braced = label.strip_prefix(b"{").and_then(|inner| Some(split(inner, memchr::memrchr(b'}', inner)?)));
        let at_colon = memchr::memrchr(b':', label).map(|colon| split(label, colon));
        let whole = self.matches(records, label);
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
        let &record = found.first().ok_or_else(|| failure("no record has this name; --list shows them".into()))?;
        if found.len() > 1 {
            return Err(failure(ambiguity(records, &found)));
        }
        let (from, to) = bounds(&range).ok_or_else(|| failure("expected name, name:from or name:from-to".into()))?;
        if to != 0 && (from > to || range.starts_with(b"0") && from == 0) {
            return Err(failure("positions count from 1, and the start must not be after the end".into()));
        }
        let len = records.at(record).sequence_len();
        let range = from.saturating_sub(1).min(len)..if to == 0 { len } else { to.min(len) };
        Ok(Region { label: label.to_vec(), record, range, clipped: from.max(to) > len })
    }
}

fn ambiguity(records: &Records, found: &[usize]) -> String {
    const SHOWN: usize = 20;
    let mut samples: Vec<&[u8]> = found.iter().map(|&index| records.at(index).sample()).collect();
    samples.dedup();
    if let [sample] = samples[..] {
        return format!(
            "{} records of sample {} have this name; give a whole header, or --sample to write them all",
            found.len(),
            printable(sample)
        );
    }
    let listed: Vec<String> = samples.iter().take(SHOWN).map(|sample| printable(sample)).collect();
    let more = if samples.len() > SHOWN { format!(" and {} more", samples.len() - SHOWN) } else { String::new() };
    format!("this name is in the samples {}{more}; choose one with name@sample", listed.join(", "))
}
