//! Regions as `samtools faidx` writes them, with `@sample` to settle a repeated name.

use std::ops::Range;

use hashbrown::HashMap;

use crate::base::error::{Error, Result, printable};
use crate::base::records::Records;

/// A part of one record, from [`Extractor::resolve`](super::Extractor::resolve).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub(super) label: Vec<u8>,
    pub(super) record: usize,
    pub(super) range: Range<u64>,
    clipped: bool,
}

impl Region {
    /// The region as it was asked for.
    pub fn label(&self) -> &[u8] {
        &self.label
    }

    /// The record's index in its table.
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

/// The records by name.
pub(super) struct Names<'a> {
    records: &'a Records,
    by_name: HashMap<&'a [u8], Vec<usize>>,
}

impl<'a> Names<'a> {
    pub fn new(records: &'a Records, indices: impl Iterator<Item = usize>) -> Self {
        let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
        indices.for_each(|index| by_name.entry(records.at(index).name()).or_default().push(index));
        Self { records, by_name }
    }

    /// The records that `name` or `name@sample` can mean. A name may itself hold `@`.
    fn matches(&self, text: &[u8]) -> Vec<usize> {
        if let Some(exact) = self.by_name.get(text) {
            return exact.clone();
        }
        let in_sample = |at: usize| {
            let named = self.by_name.get(&text[..at]).into_iter().flatten().copied();
            named.filter(move |&index| self.records.at(index).sample() == &text[at + 1..])
        };
        memchr::memchr_iter(b'@', text).flat_map(in_sample).collect()
    }

    pub fn resolve(&self, label: &[u8]) -> Result<Region> {
        let failure = |cause: String| Error::Lookup(format!("region '{}': {cause}", printable(label)));
        let split = |text: &'_ [u8], at: usize| (text[..at].to_vec(), text[at + 1..].to_vec());
        let braced = label.strip_prefix(b"{").and_then(|inner| Some(split(inner, memchr::memrchr(b'}', inner)?)));
        let at_colon = memchr::memrchr(b':', label).map(|colon| split(label, colon));
        let whole = self.matches(label);
        let (found, range) = match (braced, at_colon) {
            (Some((name, rest)), _) if whole.is_empty() && matches!(rest[..], [] | [b':', ..]) => {
                (self.matches(&name), rest.get(1..).unwrap_or_default().to_vec())
            }
            (_, Some((name, range))) if whole.is_empty() => (self.matches(&name), range),
            (_, Some((name, range))) if bounds(&range).is_some() && !self.matches(&name).is_empty() => {
                let [all, name, range] = [label, &name, &range].map(printable);
                return Err(failure(format!("this is both a name and a range; write {{{all}}} or {{{name}}}:{range}")));
            }
            _ => (whole, Vec::new()),
        };
        let &record = found.first().ok_or_else(|| failure("no record has this name; --list shows them".into()))?;
        if found.len() > 1 {
            return Err(failure(self.ambiguity(&found)));
        }
        let (from, to) = bounds(&range).ok_or_else(|| failure("expected name, name:from or name:from-to".into()))?;
        if to != 0 && (from > to || range.starts_with(b"0") && from == 0) {
            return Err(failure("positions count from 1, and the start must not be after the end".into()));
        }
        let len = self.records.at(record).sequence_len();
        let range = from.saturating_sub(1).min(len)..if to == 0 { len } else { to.min(len) };
        Ok(Region { label: label.to_vec(), record, range, clipped: from.max(to) > len })
    }

    fn ambiguity(&self, found: &[usize]) -> String {
        const SHOWN: usize = 20;
        let mut samples: Vec<&[u8]> = found.iter().map(|&index| self.records.at(index).sample()).collect();
        samples.dedup();
        if let [sample] = samples[..] {
            return format!(
                "{} records of sample {} have this name; --sample writes them all",
                found.len(),
                printable(sample)
            );
        }
        let listed: Vec<String> = samples.iter().take(SHOWN).map(|sample| printable(sample)).collect();
        let more = if samples.len() > SHOWN { format!(" and {} more", samples.len() - SHOWN) } else { String::new() };
        format!("this name is in the samples {}{more}; choose one with name@sample", listed.join(", "))
    }
}
