//! The record table's section: each record range coded against the one before.

use std::ops::Range;

use super::container::Sink;
use super::names::NameModel;
use super::range_coder::{Chance, Coder, Decoder, Encoder, Number, unzigzag, zigzag};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_RECORDS};
use crate::base::word::bit_len;
use crate::records::{Record, Records};

struct Model {
    /// By whether the record before started a sample.
    new_sample: [Chance; 2],
    samples: NameModel,
    headers: NameModel,
    /// These four are by the bit length of the length before, or 0 at a new sample.
    is_near: [Chance; 64],
    differences: Vec<Number>,
    lens: Vec<Number>,
    same_width: Chance,
    widths: Number,
    /// Whether there is lower case, and a layout, by whether the record before had them.
    has_lower: [Chance; 2],
    has_layout: [Chance; 2],
    /// The count of lower-case stretches, their gaps and their lengths.
    stretches: [Number; 3],
    layout_lens: Number,
    /// By the byte at this place in the layout before.
    layout_bytes: Vec<[Chance; 256]>,

    // The record before, and then the one coded.
    started_sample: bool,
    sample: Vec<u8>,
    header: Vec<u8>,
    len: u64,
    /// The last width that was not 0, unless a longer record has been on one line since.
    width: u64,
    lower: Vec<Range<u64>>,
    layout: Vec<u8>,
}

impl Model {
    fn new() -> Self {
        Self {
            new_sample: [Chance::EVEN; 2],
            samples: NameModel::new(),
            headers: NameModel::new(),
            is_near: [Chance::EVEN; 64],
            differences: vec![Number::NEW; 64],
            lens: vec![Number::NEW; 64],
            same_width: Chance::EVEN,
            widths: Number::NEW,
            has_lower: [Chance::EVEN; 2],
            has_layout: [Chance::EVEN; 2],
            stretches: [Number::NEW; 3],
            layout_lens: Number::NEW,
            layout_bytes: vec![[Chance::EVEN; 256]; 256],
            started_sample: false,
            sample: Vec::new(),
            header: Vec::new(),
            len: 0,
            width: 0,
            lower: Vec::new(),
            layout: Vec::new(),
        }
    }

    /// Codes one record. A decoder passes any.
    fn code(&mut self, coder: &mut impl Coder, given: Record<'_>) -> Result<Record<'_>> {
        let context = usize::from(self.started_sample);
        self.started_sample = coder.bit(&mut self.new_sample[context], given.sample != self.sample)?;
        if self.started_sample {
            self.samples.code(coder, given.sample, 0, &mut self.sample)?;
        }

        let context = if self.started_sample { 0 } else { bit_len(self.len) as usize };
        let is_near = bit_len(self.len.abs_diff(given.len)) + 1 < bit_len(given.len);
        self.len = if coder.bit(&mut self.is_near[context], is_near)? {
            let difference = self.differences[context].code(coder, zigzag(self.len, given.len))?;
            let len = unzigzag(self.len, difference).ok_or_else(|| Error::invalid("a record's length is negative"))?;
            limits::text_len(len)?
        } else {
            self.lens[context].code(coder, given.len)?
        };
        self.headers.code(coder, given.header, self.len, &mut self.header)?;

        let expected = if self.width < self.len { self.width } else { 0 };
        if !coder.bit(&mut self.same_width, given.line_width == expected)? {
            self.width = self.widths.code(coder, given.line_width)?;
        }
        self.code_lower(coder, given.lower)?;
        self.code_layout(coder, given.layout)?;
        let Self { sample, header, len, width, lower, layout, .. } = self;
        Ok(Record { sample, header, start: 0, len: *len, line_width: *width, lower, layout })
    }

    fn code_lower(&mut self, coder: &mut impl Coder, given: &[Range<u64>]) -> Result<()> {
        let has_lower = coder.bit(&mut self.has_lower[usize::from(!self.lower.is_empty())], !given.is_empty())?;
        let ([counts, gaps, lens], mut end) = (&mut self.stretches, 0u64);
        self.lower.clear();
        for index in 0..if has_lower { counts.code(coder, given.len() as u64)? } else { 0 } {
            let stretch = given.get(index as usize).cloned().unwrap_or(end..end);
            let start = end.saturating_add(gaps.code(coder, stretch.start - end)?);
            end = start.saturating_add(lens.code(coder, stretch.end - stretch.start)?);
            self.lower.push(start..end);
        }
        Ok(())
    }

    fn code_layout(&mut self, coder: &mut impl Coder, given: &[u8]) -> Result<()> {
        let has_layout = coder.bit(&mut self.has_layout[usize::from(!self.layout.is_empty())], !given.is_empty())?;
        let len = if has_layout { self.layout_lens.code(coder, given.len() as u64)? as usize } else { 0 };
        for at in 0..len {
            // Past the end of the layout before, the context is the byte before.
            if at == self.layout.len() {
                self.layout.push(self.layout.last().copied().unwrap_or(0));
            }
            let (chances, byte) = (&mut self.layout_bytes[usize::from(self.layout[at])], given.get(at));
            self.layout[at] = coder.tree(chances, byte.copied().unwrap_or(0).into())? as u8;
        }
        self.layout.truncate(len);
        Ok(())
    }
}

pub(super) fn write(file: &mut impl Sink, records: &Records) -> Result<()> {
    let (mut model, mut encoder) = (Model::new(), Encoder::new(file));
    encoder.plain(32, records.len() as u64)?;
    records.iter().try_for_each(|record| model.code(&mut encoder, record).map(drop))?;
    encoder.finish();
    Ok(())
}

pub(super) fn read(section: &[u8]) -> Result<Records> {
    let (mut model, mut decoder, mut records) = (Model::new(), Decoder::new(section)?, Records::default());
    let count = decoder.plain(32, 0)?;
    limits::check("the number of records", count, MAX_RECORDS)?;
    let any = Record { sample: &[], header: &[], start: 0, len: 0, line_width: 0, lower: &[], layout: &[] };
    (0..count).try_for_each(|_| records.push(model.code(&mut decoder, any)?))?;
    decoder.finish().map(|()| records)
}
