//! The body of `.rlbwt` files: each run's symbol, length and samples, in plain bits.
//!
//! The samples are most of the file, and they are as good as random.

use std::io::{Read, Write};

use super::bits::{BitReader, BitWriter};
use super::container::{FileWriter, Header, SectionReader};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_RUNS};
use crate::base::word::bit_len;
use crate::bwt::{Bwt, Run, Runs, Transform};

/// The bits in a number below `count`.
fn width(count: u64) -> u32 {
    bit_len(count.saturating_sub(1))
}

pub(super) fn write(file: &mut FileWriter<impl Write>, bwt: &Bwt) {
    let mut places = vec![None; bwt.transform.alphabet().len() + 1];
    bwt.runs.iter().for_each(|run| places[run.symbol as usize] = Some(0));
    let (mut bits, mut used) = (BitWriter::new(file), 0);
    for place in &mut places {
        bits.put(place.is_some().into(), 1);
        place.iter_mut().for_each(|place| (*place, used) = (used, used + 1));
    }
    let (symbol_bits, position_bits) = (width(used), width(bwt.row_count()));
    for run in bwt.runs.iter() {
        bits.put(places[run.symbol as usize].unwrap_or(0), symbol_bits);
        bits.put_gamma(run.len);
        bits.put(run.first, position_bits);
        if run.len > 1 {
            bits.put(run.last, position_bits);
        }
    }
    bits.finish();
}

pub(super) fn read(section: SectionReader<'_, impl Read>, header: &Header, transform: Transform) -> Result<Runs> {
    limits::check("the number of runs", header.count, MAX_RUNS)?;
    let rows = transform.rows(header.fingerprint.text_len()).filter(|&rows| rows == header.size);
    let rows = rows.ok_or_else(|| Error::invalid("the header's number of rows does not fit its text"))?;
    let (mut bits, mut used) = (BitReader::new(section), Vec::new());
    for symbol in 0..=transform.alphabet().len() as u32 {
        used.extend((bits.take(1)? == 1).then_some(symbol));
    }
    let (symbol_bits, position_bits) = (width(used.len() as u64), width(rows));
    let (mut runs, mut left, mut sentinels) = (Runs::new(rows, transform.alphabet().len() + 1), rows, 0);
    let wrong_sum = || Error::invalid(format!("the runs do not add up to the header's {rows} rows"));
    for _ in 0..header.count {
        let symbol = used.get(bits.take(symbol_bits)? as usize).copied();
        let symbol = symbol.filter(|&symbol| runs.last().is_none_or(|last| last.symbol != symbol));
        let symbol = symbol.ok_or_else(|| Error::invalid("a run has no symbol, or that of the run before"))?;
        let (len, first) = (bits.take_gamma()?, bits.take(position_bits)?);
        let last = if len > 1 { bits.take(position_bits)? } else { first };
        if first.max(last) >= rows {
            return Err(Error::invalid("a run's suffix lies outside the text"));
        }
        left = left.checked_sub(len).ok_or_else(wrong_sum)?;
        sentinels += if symbol == 0 { len } else { 0 };
        runs.push(Run { len, first, last, symbol });
    }
    if left > 0 {
        return Err(wrong_sum());
    }
    let is_sound = match transform {
        Transform::Text => sentinels == 1,
        _ => (sentinels > 0) == (rows > 0) && (transform == Transform::ForwardStrand || sentinels % 2 == 0),
    };
    if !is_sound {
        return Err(Error::invalid(format!("the runs are not the BWT of any text: they have {sentinels} sentinels")));
    }
    bits.finish().map(|()| runs)
}
