//! The record table's section: LEB128 numbers and strings with their lengths.

use std::io::{Read, Write};

use super::container::{FileWriter, SectionReader, ends_early};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_HEADER_LEN, MAX_RECORDS};
use crate::base::records::{Record, Records};

fn put_number(file: &mut FileWriter<impl Write>, mut value: u64) {
    while value >= 0x80 {
        file.put(&[value as u8 | 0x80]);
        value >>= 7;
    }
    file.put(&[value as u8]);
}

pub(super) fn write(file: &mut FileWriter<impl Write>, records: &Records) {
    put_number(file, records.len() as u64);
    let mut sample = None;
    for record in records.iter() {
        if sample.replace(record.sample) == Some(record.sample) {
            put_number(file, 0);
        } else {
            put_number(file, record.sample.len() as u64 + 1);
            file.put(record.sample);
        }
        put_number(file, record.header.len() as u64);
        file.put(record.header);
        for value in [record.len, record.line_width, record.lower.len() as u64] {
            put_number(file, value);
        }
        let mut end = 0;
        for stretch in record.lower {
            put_number(file, stretch.start - end);
            put_number(file, stretch.end - stretch.start);
            end = stretch.end;
        }
    }
}

/// A number below 2^63.
fn number(section: &mut SectionReader<'_, impl Read>) -> Result<u64> {
    let mut value = 0;
    for shift in (0..63).step_by(7) {
        let byte = section.byte()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(Error::invalid("a number in the record table has more than 63 bits"))
}

fn string(section: &mut SectionReader<'_, impl Read>, len: u64, out: &mut Vec<u8>) -> Result<()> {
    limits::check("a header's length", len, MAX_HEADER_LEN)?;
    out.clear();
    while out.len() < len as usize {
        let bytes = section.peek()?;
        let taken = bytes.len().min(len as usize - out.len());
        if taken == 0 {
            return Err(ends_early());
        }
        out.extend_from_slice(&bytes[..taken]);
        section.consume(taken);
    }
    Ok(())
}

pub(super) fn read(mut section: SectionReader<'_, impl Read>) -> Result<Records> {
    let input = &mut section;
    let count = number(input)?;
    limits::check("the number of records", count, MAX_RECORDS)?;
    let (mut records, mut sample, mut header, mut lower) = (Records::default(), Vec::new(), Vec::new(), Vec::new());
    for _ in 0..count {
        if let Some(len) = number(input)?.checked_sub(1) {
            string(input, len, &mut sample)?;
        }
        let header_len = number(input)?;
        string(input, header_len, &mut header)?;
        let (len, line_width) = (number(input)?, number(input)?);
        lower.clear();
        let mut end = 0u64;
        for _ in 0..number(input)? {
            let start = end.saturating_add(number(input)?);
            end = start.saturating_add(number(input)?);
            lower.push(start..end);
        }
        records.push(Record { sample: &sample, header: &header, start: 0, len, line_width, lower: &lower })?;
    }
    section.finish()?;
    Ok(records)
}
