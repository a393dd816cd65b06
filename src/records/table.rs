//! The record table: what a FASTA file holds beyond its upper-case sequences.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::layout::Layout;
use crate::base::error::{Error, Result, printable};
use crate::base::limits::{self, MAX_RECORDS, MAX_SAMPLE_LEN};

/// Where one record ends in each of the table's columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Row {
    text_end: u64,
    header_end: usize,
    lower_end: usize,
    layout_end: usize,
    sample: usize,
    line_width: u64,
}

/// The FASTA records of a text, in order.
///
/// The text is each record's sequence followed by a newline. Takes 48 bytes a record and
/// 16 a lower-case stretch, plus the headers and any irregular layouts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Records {
    rows: Vec<Row>,
    headers: Vec<u8>,
    lower: Vec<Range<u64>>,
    layouts: Vec<u8>,
    /// One name for each stretch of records with the same sample.
    samples: Vec<Box<[u8]>>,
}

/// One row of a [`Records`] table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record<'a> {
    pub(crate) sample: &'a [u8],
    pub(crate) header: &'a [u8],
    pub(crate) start: u64,
    pub(crate) len: u64,
    pub(crate) line_width: u64,
    pub(crate) lower: &'a [Range<u64>],
    /// The bytes of a [`Layout`]; none if the record is to be written in the regular one.
    pub(crate) layout: &'a [u8],
}

pub(crate) fn first_word(header: &[u8]) -> &[u8] {
    let is_space = |byte: &u8| byte.is_ascii_whitespace() || *byte == 0x0b;
    header.split(is_space).find(|word| !word.is_empty()).unwrap_or_default()
}

/// The `sample#haplotype` of a record's name in the form `sample#haplotype#contig`.
pub(crate) fn pansn_sample(name: &[u8]) -> Option<&[u8]> {
    memchr::memchr_iter(b'#', name).nth(1).map(|end| &name[..end])
}

impl<'a> Record<'a> {
    /// A record in upper case, to be written in lines of the usual width.
    pub(crate) fn plain(sample: &'a [u8], header: &'a [u8], len: u64) -> Self {
        Self { sample, header, start: 0, len, line_width: 60, lower: &[], layout: &[] }
    }

    /// The sample that the record belongs to.
    pub fn sample(&self) -> &'a [u8] {
        self.sample
    }

    /// The header line, without the `>` and the line end.
    pub fn header(&self) -> &'a [u8] {
        self.header
    }

    /// The header's first word.
    pub fn name(&self) -> &'a [u8] {
        first_word(self.header)
    }

    /// The length of the sequence.
    pub fn sequence_len(&self) -> u64 {
        self.len
    }

    /// Where the sequence lies in the text. Its newline follows this range.
    pub fn text_range(&self) -> Range<u64> {
        self.start..self.start + self.len
    }

    /// The letters in a full line, or `None` if the sequence was on one line.
    pub fn line_width(&self) -> Option<u64> {
        (self.line_width > 0).then_some(self.line_width)
    }

    /// The stretches that were in lower case, in order, counted from the sequence's start.
    pub fn lower_case(&self) -> impl Iterator<Item = Range<u64>> + use<'a> {
        self.lower.iter().cloned()
    }

    /// Gives `letters`, which start at `start` in the sequence, the case that they were read in.
    pub fn restore_case(&self, start: u64, letters: &mut [u8]) {
        let end = start.saturating_add(letters.len() as u64);
        let first = self.lower.partition_point(|stretch| stretch.end <= start);
        for stretch in self.lower[first..].iter().take_while(|stretch| stretch.start < end) {
            letters[stretch.start.saturating_sub(start) as usize..(stretch.end.min(end) - start) as usize]
                .make_ascii_lowercase();
        }
    }
}

impl Records {
    /// The number of records.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The record at `index`, from 0.
    pub fn get(&self, index: usize) -> Option<Record<'_>> {
        (index < self.len()).then(|| self.at(index))
    }

    /// All records, in the order of the text.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> {
        (0..self.len()).map(|index| self.at(index))
    }

    pub(crate) fn at(&self, index: usize) -> Record<'_> {
        let before = index.checked_sub(1).map_or_else(Row::default, |index| self.rows[index]);
        let row = self.rows[index];
        Record {
            sample: &self.samples[row.sample],
            header: &self.headers[before.header_end..row.header_end],
            start: before.text_end,
            len: row.text_end - before.text_end - 1,
            line_width: row.line_width,
            lower: &self.lower[before.lower_end..row.lower_end],
            layout: &self.layouts[before.layout_end..row.layout_end],
        }
    }

    /// The names of the samples, each once, in order.
    pub fn samples(&self) -> Vec<&[u8]> {
        let mut seen = HashSet::new();
        self.samples.iter().map(|name| &**name).filter(|&name| seen.insert(name)).collect()
    }

    /// Groups records by their samples, which come in the order of their first records.
    pub(crate) fn by_sample(&self, indices: impl Iterator<Item = usize>) -> Vec<(&[u8], Vec<usize>)> {
        let (mut groups, mut numbers) = (Vec::<(&[u8], Vec<usize>)>::new(), HashMap::new());
        for index in indices {
            let name = &*self.samples[self.rows[index].sample];
            let number = *numbers.entry(name).or_insert(groups.len());
            groups.extend((number == groups.len()).then(|| (name, Vec::new())));
            groups[number].1.push(index);
        }
        groups
    }

    /// The indices of the records of `samples`, each once, in that order. Fails if one is not there.
    pub(crate) fn select(&self, samples: &[&[u8]]) -> Result<Vec<usize>> {
        let mut groups: HashMap<_, _> = self.by_sample(0..self.len()).into_iter().collect();
        let mut indices = Vec::new();
        for &name in samples {
            let unknown =
                || Error::Lookup(format!("no sample is named '{}'; slp2fasta --list shows them", printable(name)));
            indices.append(groups.get_mut(name).ok_or_else(unknown)?);
        }
        Ok(indices)
    }

    /// Puts each record for whose index `name` has one in that sample.
    pub(crate) fn rename_samples<'a>(&mut self, name: impl Fn(usize) -> Option<&'a [u8]>) {
        let old = std::mem::take(&mut self.samples);
        for (index, row) in self.rows.iter_mut().enumerate() {
            let name = name(index).unwrap_or(&old[row.sample]);
            if self.samples.last().is_none_or(|last| **last != *name) {
                self.samples.push(name.into());
            }
            row.sample = self.samples.len() - 1;
        }
    }

    pub(crate) fn text_len(&self) -> u64 {
        self.rows.last().map_or(0, |row| row.text_end)
    }

    /// Adds a record after the last one; its `start` is ignored.
    pub(crate) fn push(&mut self, record: Record<'_>) -> Result<()> {
        limits::check("the number of records", self.len() as u64 + 1, MAX_RECORDS)?;
        limits::check("a sample name's length", record.sample.len() as u64, MAX_SAMPLE_LEN)?;
        let text_end = limits::text_len(record.len.saturating_add(self.text_len() + 1))?;
        if record.header.contains(&b'\n') || record.header.ends_with(b"\r") {
            return Err(Error::invalid("a record's header holds a line end"));
        }
        if record.lower.last().is_some_and(|stretch| stretch.end > record.len) {
            return Err(Error::invalid("a lower-case stretch lies outside its record"));
        }
        if !record.layout.is_empty() {
            Layout::decode(record.layout, record.len)?;
        }
        if self.samples.last().is_none_or(|last| **last != *record.sample) {
            self.samples.push(record.sample.into());
        }
        self.headers.extend_from_slice(record.header);
        self.lower.extend_from_slice(record.lower);
        self.layouts.extend_from_slice(record.layout);
        self.rows.push(Row {
            text_end,
            header_end: self.headers.len(),
            lower_end: self.lower.len(),
            layout_end: self.layouts.len(),
            sample: self.samples.len() - 1,
            line_width: if record.line_width < record.len { record.line_width } else { 0 },
        });
        Ok(())
    }

    pub(crate) fn append(&mut self, other: &Self) -> Result<()> {
        limits::check("the number of records", (self.len() + other.len()) as u64, MAX_RECORDS)?;
        other.iter().try_for_each(|record| self.push(record))
    }
}
