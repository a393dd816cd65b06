//! The record table: what a FASTA file holds beyond its upper-case sequences.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::layout::Layout;
use super::lower::{LowerCase, Pool};
use super::placement::Placement;
use crate::base::dna::reverse_complement;
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_RECORDS, MAX_SAMPLE_LEN};
use crate::base::mismatch::Mismatch;

/// Where one record ends in each of the table's columns.
#[derive(Clone, Copy, Debug, Default)]
struct RecordRow {
    text_end: u64,
    header_end: usize,
    lower_end: usize,
    layout_end: usize,
    line_width: u64,
    sample: u32,
    is_reversed: bool,
}

/// The FASTA records of a text, in order.
///
/// The text is each record's sequence followed by a newline. Takes 48 bytes a record and about 24 for
/// a lower-case stretch that no earlier record has, plus the headers and any irregular layouts.
#[derive(Clone, Debug, Default)]
pub struct Records {
    rows: Vec<RecordRow>,
    headers: Vec<u8>,
    pub(crate) lower: Pool,
    layouts: Vec<u8>,
    /// One name for each stretch of records with the same sample.
    samples: Vec<Box<[u8]>>,
    /// How each record lies on a reference, up to the last that does.
    placements: Vec<Option<Arc<Placement>>>,
}

impl PartialEq for Records {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Records {}

/// One row of a [`Records`] table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record<'a> {
    pub(crate) sample: &'a [u8],
    pub(crate) header: &'a [u8],
    pub(crate) start: u64,
    pub(crate) len: u64,
    pub(crate) line_width: u64,
    pub(crate) is_reversed: bool,
    pub(crate) lower: LowerCase<'a>,
    /// The bytes of a [`Layout`]; none if the record is to be written in the regular one.
    pub(crate) layout: &'a [u8],
    pub(crate) placement: Option<&'a Arc<Placement>>,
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
        Self {
            sample,
            header,
            start: 0,
            len,
            line_width: 60,
            is_reversed: false,
            lower: LowerCase::NONE,
            layout: &[],
            placement: None,
        }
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

    /// Whether the text holds the sequence's reverse complement, as it may after
    /// [`Collection::orient`](crate::fasta::Collection::orient). All else here describes the sequence as it was given.
    pub fn is_reversed(&self) -> bool {
        self.is_reversed
    }

    /// Whether its header says that it is circular, as assemblers and NCBI do: `circular=true`, `[topology=circular]`.
    pub fn is_circular(&self) -> bool {
        const MARKS: [&str; 7] = [
            "circular",
            "circular=true",
            "circular=yes",
            "circular=y",
            "circular=1",
            "suggestcircular=yes",
            "topology=circular",
        ];
        let words: Vec<&[u8]> = self.header.split(|byte| b" \t[];,|".contains(byte)).skip(1).collect();
        // As a word of its own it counts only at the end, since a species may be called a circular virus.
        let is_mark = |(at, word): (usize, &&[u8])| {
            MARKS[usize::from(at + 1 < words.len())..].iter().any(|mark| word.eq_ignore_ascii_case(mark.as_bytes()))
        };
        words.iter().enumerate().any(is_mark)
    }

    /// Where a part of the sequence lies in the text.
    pub(crate) fn in_text(&self, part: Range<u64>) -> Range<u64> {
        let start = self.start + if self.is_reversed { self.len - part.end } else { part.start };
        start..start + (part.end - part.start)
    }

    /// A part of a circular sequence, which may go around it many times, as parts that do not cross its end.
    pub(crate) fn unwrapped(&self, part: Range<u64>) -> impl Iterator<Item = Range<u64>> + use<> {
        let len = self.len;
        let laps = part.start.checked_div(len).map_or(0..0, |first| first..part.end.div_ceil(len));
        laps.map(move |lap| part.start.saturating_sub(lap * len)..len.min(part.end - lap * len))
            .filter(|part| !part.is_empty())
    }

    /// Turns the bytes that the text has for a part of the sequence into that part as it was given.
    pub(crate) fn restore(&self, start: u64, letters: &mut [u8]) -> Result<()> {
        if memchr::memchr(b'\n', letters).is_some() {
            return Err(Error::invalid("the record table does not fit the text: a record holds a newline"));
        }
        if self.is_reversed {
            reverse_complement(letters);
        }
        self.restore_case(start, letters);
        Ok(())
    }

    /// The letters in a full line, or `None` if the sequence was on one line.
    pub fn line_width(&self) -> Option<u64> {
        (self.line_width > 0).then_some(self.line_width)
    }

    /// The stretches that were in lower case, in order, counted from the sequence's start.
    pub fn lower_case(&self) -> impl Iterator<Item = Range<u64>> + use<'a> {
        self.lower.from(0)
    }

    /// Gives `letters`, which start at `start` in the sequence, the case that they were read in.
    pub fn restore_case(&self, start: u64, letters: &mut [u8]) {
        let end = start.saturating_add(letters.len() as u64);
        for stretch in self.lower.from(start).take_while(|stretch| stretch.start < end) {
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
        let before = index.checked_sub(1).map_or_else(RecordRow::default, |index| self.rows[index]);
        let row = self.rows[index];
        Record {
            sample: &self.samples[row.sample as usize],
            header: &self.headers[before.header_end..row.header_end],
            start: before.text_end,
            len: row.text_end - before.text_end - 1,
            line_width: row.line_width,
            is_reversed: row.is_reversed,
            lower: self.lower.of_record(before.lower_end..row.lower_end),
            layout: &self.layouts[before.layout_end..row.layout_end],
            placement: self.placements.get(index).and_then(Option::as_ref),
        }
    }

    /// The names of the samples, each once, in order.
    pub fn samples(&self) -> Vec<&[u8]> {
        let mut seen = HashSet::new();
        self.samples.iter().map(|name| &**name).filter(|&name| seen.insert(name)).collect()
    }

    /// Whether any record [is reversed](Record::is_reversed) in the text.
    pub fn has_reversed(&self) -> bool {
        self.rows.iter().any(|row| row.is_reversed)
    }

    /// Whether any record has coordinates on a reference, as the haplotypes of a [`Cohort`](crate::vcf::Cohort) have.
    pub fn has_coordinates(&self) -> bool {
        self.placements.iter().any(Option::is_some)
    }

    pub(crate) fn require_coordinates(&self) -> Result<()> {
        if self.has_coordinates() { Ok(()) } else { Err(Mismatch::NoCoordinates.into()) }
    }

    pub(crate) fn set_placements(&mut self, placements: Vec<Option<Arc<Placement>>>) {
        self.placements = placements;
    }

    pub(crate) fn set_reversed(&mut self, index: usize, is_reversed: bool) {
        self.rows[index].is_reversed = is_reversed;
    }

    /// Groups records by their samples, which come in the order of their first records.
    pub(crate) fn by_sample(&self, indices: impl Iterator<Item = usize>) -> Vec<(&[u8], Vec<usize>)> {
        let (mut groups, mut numbers) = (Vec::<(&[u8], Vec<usize>)>::new(), HashMap::new());
        for index in indices {
            let name = &*self.samples[self.rows[index].sample as usize];
            let number = *numbers.entry(name).or_insert(groups.len());
            groups.extend((number == groups.len()).then(|| (name, Vec::new())));
            groups[number].1.push(index);
        }
        groups
    }

    /// Puts each record for whose index `name` has one in that sample.
    pub(crate) fn rename_samples<'a>(&mut self, name: impl Fn(usize) -> Option<&'a [u8]>) {
        let old = std::mem::take(&mut self.samples);
        for (index, row) in self.rows.iter_mut().enumerate() {
            let name = name(index).unwrap_or(&old[row.sample as usize]);
            if self.samples.last().is_none_or(|last| **last != *name) {
                self.samples.push(name.into());
            }
            row.sample = self.samples.len() as u32 - 1;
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
        let lower: Vec<Range<u64>> = record.lower_case().collect();
        if lower.last().is_some_and(|stretch| stretch.end > record.len) {
            return Err(Error::invalid("a lower-case stretch lies outside its record"));
        }
        if !record.layout.is_empty() {
            Layout::decode(record.layout, record.len)?;
        }
        if self.samples.last().is_none_or(|last| **last != *record.sample) {
            self.samples.push(record.sample.into());
        }
        if let Some(placement) = record.placement {
            self.placements.resize(self.rows.len(), None);
            self.placements.push(Some(placement.clone()));
        }
        self.headers.extend_from_slice(record.header);
        self.lower.push(&lower);
        self.layouts.extend_from_slice(record.layout);
        self.rows.push(RecordRow {
            text_end,
            header_end: self.headers.len(),
            lower_end: self.lower.pieces.len(),
            layout_end: self.layouts.len(),
            sample: self.samples.len() as u32 - 1,
            is_reversed: record.is_reversed,
            line_width: if record.line_width < record.len { record.line_width } else { 0 },
        });
        Ok(())
    }

    pub(crate) fn append(&mut self, other: &Self) -> Result<()> {
        limits::check("the number of records", (self.len() + other.len()) as u64, MAX_RECORDS)?;
        other.iter().try_for_each(|record| self.push(record))
    }
}
