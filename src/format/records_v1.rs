//! The record table of format version 1: LEB128 numbers, and strings with their lengths.

use super::container::{ends_early, goes_on};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_HEADER_LEN, MAX_RECORDS};
use crate::records::layout::take_number;
use crate::records::lower::LowerCase;
use crate::records::{Record, Records};

fn number(input: &mut &[u8]) -> Result<u64> {
    let too_long = || Error::invalid("a number in the record table has more than 63 bits");
    take_number(input).ok_or_else(|| if input.len() < 9 { ends_early() } else { too_long() })
}

fn string<'a>(input: &mut &'a [u8], len: u64) -> Result<&'a [u8]> {
    limits::check("a header's length", len, MAX_HEADER_LEN)?;
    input.split_off(..len as usize).ok_or_else(ends_early)
}

/// Adds the table's records. Those before an error are sound.
pub(super) fn read(mut section: &[u8], records: &mut Records) -> Result<()> {
    let input = &mut section;
    let count = number(input)?;
    limits::check("the number of records", count, MAX_RECORDS)?;
    let (mut sample, mut lower) = (&[][..], Vec::new());
    for _ in 0..count {
        if let Some(len) = number(input)?.checked_sub(1) {
            sample = string(input, len)?;
        }
        let header = number(input).and_then(|len| string(input, len))?;
        let (len, line_width) = (number(input)?, number(input)?);
        lower.clear();
        let mut end = 0u64;
        for _ in 0..number(input)? {
            let start = end.saturating_add(number(input)?);
            end = start.saturating_add(number(input)?);
            lower.push(start..end);
        }
        records.push(Record { line_width, lower: LowerCase::listed(&lower), ..Record::plain(sample, header, len) })?;
    }
    if input.is_empty() { Ok(()) } else { Err(goes_on()) }
}
