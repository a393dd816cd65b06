//! The record table of format version 3: groups of records that can each be read alone.
//!
//! It has four sections. `Masks` is the pool of lower-case stretches, which the records refer to. `Records` is
//! the codes of the groups, and `Groups` says where each ends. `Names` leads from the hash of a name to the
//! groups that may have it.

use std::borrow::Cow;
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian as Le};
use rayon::prelude::*;

use super::container::{Section, ends_early};
use super::range_coder::{Decoder, Encoder};
use super::records::RecordModel;
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_RECORDS};
use crate::base::word::bit_len;
use crate::records::layout::{put_number, take_number};
use crate::records::lower::{LowerCase, gap_and_len};
use crate::records::{Record, Records};

pub(super) const SECTIONS: [Section; 4] = [Section::Masks, Section::Groups, Section::Names, Section::Records];

/// A group of a file that is read in place ends at this many records, or soon after this many stretches.
const GROUP_RECORDS: usize = 1024;
const GROUP_STRETCHES: usize = 1 << 16;
pub(super) const ENTRY_LEN: usize = 24;

/// Reads a range of the pool's bytes.
pub(super) type ReadMasks<'a, 'b> = &'a dyn Fn(Range<u64>) -> Result<Cow<'b, [u8]>>;

/// What a group has: bytes of the section `Records`, bytes of the text, and records.
pub(crate) struct Group {
    pub(super) code: Range<u64>,
    pub text: Range<u64>,
    pub records: Range<u64>,
}

/// The groups of a table whose codes have `code_len` bytes and whose text has `text_len`.
pub(super) fn groups(entries: &[u8], code_len: u64, text_len: u64) -> Result<Vec<Group>> {
    let wrong = || Error::invalid("the groups of records do not add up to the table and its text");
    let (mut groups, mut starts) = (Vec::new(), [0; 3]);
    for entry in entries.chunks(ENTRY_LEN) {
        let ends = entry.get(..ENTRY_LEN).map(|entry| [0, 8, 16].map(|at| Le::read_u64(&entry[at..])));
        let ends = ends.filter(|ends| ends.iter().zip(starts).all(|(&end, start)| start < end)).ok_or_else(wrong)?;
        let [code, text, records] = [0, 1, 2].map(|column| starts[column]..ends[column]);
        groups.push(Group { code, text, records });
        starts = ends;
    }
    limits::check("the number of records", starts[2], MAX_RECORDS)?;
    if starts[..2] == [code_len, text_len] { Ok(groups) } else { Err(wrong()) }
}

impl Group {
    /// Adds the group's records, given its `code`, in a table whose pool has `pool_len` bytes. Those before
    /// an error are sound.
    pub(super) fn read(
        &self,
        code: &[u8],
        (masks, pool_len): (ReadMasks<'_, '_>, u64),
        records: &mut Records,
    ) -> Result<()> {
        let (mut model, mut decoder, before) = (RecordModel::new(true), Decoder::new(code)?, records.text_len());
        let mut lower = Vec::new();
        for _ in self.records.clone() {
            let (record, pieces) = model.decode(&mut decoder)?;
            lower.clear();
            for piece in pieces {
                let (bytes, mut end) = (masks(piece.clone())?, lower.last().map_or(0, |last: &Range<u64>| last.end));
                let mut rest = &bytes[..];
                while !rest.is_empty() {
                    let start = end.saturating_add(take_number(&mut rest).ok_or_else(ends_early)?);
                    end = start.saturating_add(take_number(&mut rest).ok_or_else(ends_early)?);
                    lower.push(start..end);
                }
                if lower.len() as u64 > pool_len {
                    return Err(Error::invalid("a record has more lower-case stretches than their pool"));
                }
            }
            if record.len >= self.text.end - self.text.start - (records.text_len() - before) {
                return Err(Error::invalid("a group's records are longer than its text"));
            }
            records.push(Record { lower: LowerCase::listed(&lower), ..record })?;
        }
        if records.text_len() - before != self.text.end - self.text.start {
            return Err(Error::invalid("a group's records are shorter than its text"));
        }
        decoder.finish()
    }
}

/// The entries of `Names` that `key` may have, among this many groups. An entry's low bits are its group.
pub(super) fn entries_for(key: &[u8], groups: usize) -> Range<u64> {
    let bits = bit_len(groups as u64 - 1);
    let first = u64::from(crc32fast::hash(key)) >> bits << bits;
    first..first + (1 << bits)
}

/// The section `Names`: each record's name, and its `name@sample`. One group needs none.
fn names(records: &Records, groups: &[Range<usize>]) -> Vec<u8> {
    let (mut entries, mut key) = (Vec::new(), Vec::new());
    for (number, group) in groups.iter().enumerate().filter(|_| groups.len() > 1) {
        for record in group.clone().map(|index| records.at(index)) {
            key.clear();
            [record.name(), b"@", record.sample()].into_iter().for_each(|part| key.extend_from_slice(part));
            entries
                .extend([record.name(), &key].map(|key| entries_for(key, groups.len()).start as u32 + number as u32));
        }
    }
    entries.par_sort_unstable();
    entries.dedup();
    entries.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// The records of each group. Only a file that is read `in_place` gains from having several.
fn divide(records: &Records, in_place: bool) -> Vec<Range<usize>> {
    let (mut groups, mut start, mut stretches) = (Vec::new(), 0, 0);
    for (record, end) in records.iter().zip(1..) {
        stretches += record.lower.pieces.iter().map(|piece| piece.stretches.len()).sum::<usize>();
        if end == records.len() || in_place && (end - start == GROUP_RECORDS || stretches >= GROUP_STRETCHES) {
            groups.push(start..end);
            (start, stretches) = (end, 0);
        }
    }
    groups
}

/// The four [`SECTIONS`].
pub(super) fn encode(records: &Records, in_place: bool) -> Result<[Vec<u8>; 4]> {
    let (pool, mut masks, mut offsets) = (&records.lower.stretches, Vec::new(), vec![0]);
    for (gap, len) in (0..pool.len()).map(|index| gap_and_len(pool, index)) {
        [gap, len].into_iter().for_each(|number| put_number(&mut masks, number));
        offsets.push(masks.len() as u64);
    }
    let encode_group = |group: &Range<usize>| {
        let mut code = Vec::new();
        let (mut model, mut encoder) = (RecordModel::new(true), Encoder::new(&mut code));
        for record in group.clone().map(|index| records.at(index)) {
            let pieces =
                record.lower.pieces.iter().map(|piece| offsets[piece.stretches.start]..offsets[piece.stretches.end]);
            model.code(&mut encoder, record, &pieces.collect::<Vec<_>>())?;
        }
        encoder.finish();
        Ok(code)
    };
    let groups = divide(records, in_place);
    let (mut entries, mut codes) = (Vec::new(), Vec::new());
    for (group, code) in groups.iter().zip(groups.par_iter().map(encode_group).collect::<Result<Vec<_>>>()?) {
        codes.extend(code);
        let ends = [codes.len() as u64, records.at(group.end - 1).text_range().end + 1, group.end as u64];
        entries.extend(ends.into_iter().flat_map(u64::to_le_bytes));
    }
    Ok([masks, entries, names(records, &groups), codes])
}

/// A range of a section that is at hand.
pub(super) fn part_of(section: &[u8], range: Range<u64>) -> Result<Cow<'_, [u8]>> {
    let range = usize::try_from(range.start).ok().zip(usize::try_from(range.end).ok());
    range.and_then(|(start, end)| section.get(start..end)).map(Cow::Borrowed).ok_or_else(ends_early)
}

/// Adds the records of the four [`SECTIONS`].
pub(super) fn read(
    [masks, entries, stored_names, codes]: [&[u8]; 4],
    text_len: u64,
    records: &mut Records,
) -> Result<()> {
    let groups = groups(entries, codes.len() as u64, text_len)?;
    for group in &groups {
        group.read(
            &part_of(codes, group.code.clone())?,
            (&|range| part_of(masks, range), masks.len() as u64),
            records,
        )?;
    }
    let groups: Vec<_> = groups.iter().map(|group| group.records.start as usize..group.records.end as usize).collect();
    if names(records, &groups) == stored_names {
        Ok(())
    } else {
        Err(Error::invalid("the index of names does not fit the records"))
    }
}
