//! The code of a list of records: each is range coded against the one before.
//!
//! In format version 2 that is the whole table. In version 3 it is one group of [`groups`](super::groups).

use std::ops::Range;

use super::container::ends_early;
use super::names::NameModel;
use super::range_coder::{Chance, Coder, Decoder, Encoder, Number, unzigzag, zigzag};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_RECORDS};
use crate::base::word::bit_len;
use crate::records::lower::LowerCase;
use crate::records::{Record, Records};

/// What a record of version 3 has in place of its stretches.
#[derive(Clone)]
struct Pooled {
    is_reversed: Chance,
    /// Whether a piece starts at `fresh`, by whether the one before did.
    is_fresh: [Chance; 2],
    was_fresh: bool,
    /// The highest end of a piece so far, and the end of the last one that did not start there.
    fresh: u64,
    last_end: u64,
}

pub(super) struct RecordModel {
    pooled: Option<Pooled>,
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

impl RecordModel {
    pub fn new(is_pooled: bool) -> Self {
        let pooled =
            Pooled { is_reversed: Chance::EVEN, is_fresh: [Chance::EVEN; 2], was_fresh: false, fresh: 0, last_end: 0 };
        Self {
            pooled: is_pooled.then_some(pooled),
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

    /// Codes one record, whose lower case is given as `lower`: its stretches, or its pieces as ranges of the
    /// pool's bytes. A decoder passes any.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: Record<'_>,
        lower: &[Range<u64>],
    ) -> Result<(Record<'_>, &[Range<u64>])> {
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
        self.code_lower(coder, lower)?;
        self.code_layout(coder, given.layout)?;
        let is_reversed = match &mut self.pooled {
            Some(pooled) => coder.bit(&mut pooled.is_reversed, given.is_reversed)?,
            None => false,
        };
        let Self { sample, header, len, width, lower, layout, .. } = self;
        Ok((Record { line_width: *width, is_reversed, layout, ..Record::plain(sample, header, *len) }, lower))
    }

    pub fn decode(&mut self, decoder: &mut Decoder<'_>) -> Result<(Record<'_>, &[Range<u64>])> {
        self.code(decoder, Record::plain(&[], &[], 0), &[])
    }

    fn code_lower(&mut self, coder: &mut impl Coder, given: &[Range<u64>]) -> Result<()> {
        let has_lower = coder.bit(&mut self.has_lower[usize::from(!self.lower.is_empty())], !given.is_empty())?;
        let ([counts, gaps, lens], mut end) = (&mut self.stretches, 0u64);
        self.lower.clear();
        for index in 0..if has_lower { counts.code(coder, given.len() as u64)? } else { 0 } {
            let stretch = given.get(index as usize).cloned().unwrap_or(end..end);
            let start = match &mut self.pooled {
                None => end.saturating_add(gaps.code(coder, stretch.start - end)?),
                Some(Pooled { is_fresh, was_fresh, fresh, last_end, .. }) => {
                    *was_fresh = coder.bit(&mut is_fresh[usize::from(*was_fresh)], stretch.start == *fresh)?;
                    if *was_fresh {
                        *fresh
                    } else {
                        unzigzag(*last_end, gaps.code(coder, zigzag(*last_end, stretch.start))?)
                            .ok_or_else(ends_early)?
                    }
                }
            };
            end = start.saturating_add(lens.code(coder, stretch.end - stretch.start)?);
            if let Some(pooled) = &mut self.pooled {
                (pooled.fresh, pooled.last_end) =
                    (pooled.fresh.max(end), if pooled.was_fresh { pooled.last_end } else { end });
            }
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

/// The table of version 2, in which no record is reversed.
pub(super) fn encode(records: &Records) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let (mut model, mut encoder) = (RecordModel::new(false), Encoder::new(&mut bytes));
    encoder.plain(32, records.len() as u64)?;
    for record in records.iter() {
        model.code(&mut encoder, record, &record.lower_case().collect::<Vec<_>>())?;
    }
    encoder.finish();
    Ok(bytes)
}

/// Adds the records of a table of version 2. Those before an error are sound.
pub(super) fn read(section: &[u8], records: &mut Records) -> Result<()> {
    let (mut model, mut decoder) = (RecordModel::new(false), Decoder::new(section)?);
    let count = decoder.plain(32, 0)?;
    limits::check("the number of records", count, MAX_RECORDS)?;
    for _ in 0..count {
        let (record, lower) = model.decode(&mut decoder)?;
        records.push(Record { lower: LowerCase::listed(lower), ..record })?;
    }
    decoder.finish()
}
