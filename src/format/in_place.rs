//! An `.slp` file with leaves, read in place: only the blocks on the way down to the wanted bytes are opened.
//!
//! Nothing in the file is trusted. A child always has a lower number than its parent, so there is no cycle,
//! and the length that a parent gives for a child is checked when the child is opened.

use std::ops::Range;
use std::sync::OnceLock;

use byteorder::{ByteOrder, LittleEndian as Le};

use super::blocks::{self, BLOCK_RULES, StoredRule};
use super::container::{Header, Section};
use super::frames::Frames;
use super::groups::{self, Group};
use super::leafy::{self, BlockPlace, ENTRY_LEN};
use crate::base::error::{Error, Result};
use crate::base::fingerprint::Fingerprint;
use crate::grammar::letters::unpack;
use crate::grammar::{BYTES, Symbol};
use crate::records::Records;
use crate::slp::Slp;

struct LoadedBlock {
    rules: Box<[StoredRule]>,
    place: BlockPlace,
}

pub(crate) struct InPlace {
    pub(super) frames: Frames,
    blocks: Vec<OnceLock<Box<LoadedBlock>>>,
}

impl InPlace {
    pub fn new(frames: Frames) -> Result<Self> {
        let [index, body] = [Section::Index, Section::Body].map(|section| frames.len_of(section).unwrap_or(0));
        leafy::check_lens(&frames.directory.header, index, body)?;
        // A file that was cut has no more blocks than entries.
        let count = (index / ENTRY_LEN as u64 - 1).min(frames.directory.input_len / ENTRY_LEN as u64);
        Ok(Self { frames, blocks: (0..count).map(|_| OnceLock::new()).collect() })
    }

    fn header(&self) -> &Header {
        &self.frames.directory.header
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.header().fingerprint
    }

    /// The last rule, with the text's length.
    pub(super) fn root(&self) -> (Symbol, u64) {
        (Symbol::at(BYTES + self.header().count as usize - 1), self.fingerprint().text_len())
    }

    /// The symbols that may be in the file.
    pub(super) fn symbols(&self) -> usize {
        BYTES + (self.header().count as usize).min(self.blocks.len() * BLOCK_RULES)
    }

    /// Whether reading this many bytes of text takes longer in place than loading the file does.
    pub fn is_slower_for(&self, volume: u64) -> bool {
        volume > (1 << 16) + 8 * self.header().count + self.header().size / 8
    }

    pub fn load(&self) -> Result<Slp> {
        self.frames.read_whole(|input| Slp::read(input))
    }

    fn block(&self, number: usize) -> Result<&LoadedBlock> {
        let slot = self.blocks.get(number).ok_or(Error::Truncated)?;
        if let Some(block) = slot.get() {
            return Ok(block);
        }
        let entry = (number * ENTRY_LEN) as u64;
        let place = BlockPlace::new(&self.frames.read(Section::Index, entry..entry + 2 * ENTRY_LEN as u64)?)?;
        let (bytes, mut rules) =
            (self.frames.read(Section::Body, place.rules.clone())?, Vec::with_capacity(BLOCK_RULES));
        blocks::read(&bytes, blocks::symbols_of(number, self.header().count), place.letters.clone(), &mut rules)?;
        Ok(slot.get_or_init(|| Box::new(LoadedBlock { rules: rules.into(), place })))
    }

    /// A rule, which must not be a byte.
    pub(super) fn rule(&self, symbol: Symbol) -> Result<StoredRule> {
        let number = symbol.index() - BYTES;
        self.block(number / BLOCK_RULES)?.rules.get(number % BLOCK_RULES).copied().ok_or_else(leafy::wrong_len)
    }

    /// Appends a range of the letters, which lies in those of `leaf`.
    pub(super) fn read_letters(&self, leaf: Symbol, range: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        let place = &self.block((leaf.index() - BYTES) / BLOCK_RULES)?.place;
        let (wanted, first) = (leafy::bytes_of(&range), place.letters.start / 4);
        let [start, end] = [wanted.start, wanted.end].map(|byte| place.packed.start + (byte - first));
        let skipped = 4 * wanted.start;
        unpack(&self.frames.read(Section::Body, start..end)?, range.start - skipped..range.end - skipped, out);
        Ok(())
    }

    /// Appends a range of the text.
    pub fn read(&self, range: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        // The nodes that are still to be read, the next last, with where they start.
        let mut nodes = Vec::from_iter((!range.is_empty()).then(|| (self.root(), 0)));
        while let Some(((symbol, len), start)) = nodes.pop() {
            if symbol.is_byte() {
                out.push(symbol.0 as u8);
                continue;
            }
            match self.rule(symbol)? {
                rule if rule.len() != len => return Err(leafy::wrong_len()),
                StoredRule::Leaf(offset, _) => {
                    let part = range.start.saturating_sub(start)..len.min(range.end - start);
                    self.read_letters(symbol, offset + part.start..offset + part.end, out)?;
                }
                StoredRule::Pair([left, right]) => {
                    let middle = start + left.1;
                    nodes.extend((middle < range.end).then_some((right, middle)));
                    nodes.extend((range.start < middle).then_some((left, start)));
                }
            }
        }
        Ok(())
    }

    /// The groups of the record table, if there is one.
    pub fn groups(&self) -> Result<Option<Vec<Group>>> {
        let Some(code_len) = self.frames.len_of(Section::Records) else { return Ok(None) };
        groups::groups(&self.frames.read_all(Section::Groups)?, code_len, self.fingerprint().text_len()).map(Some)
    }

    pub fn has_coordinates(&self) -> bool {
        self.frames.len_of(Section::Coordinates).is_some()
    }

    /// Gives all the file's records their coordinates, if it has any.
    pub fn read_coordinates(&self, records: &mut Records) -> Result<()> {
        if self.has_coordinates() {
            super::coordinates::decode(&self.frames.read_all(Section::Coordinates)?, records)
        } else {
            Ok(())
        }
    }

    /// Adds a group's records. Those before an error are sound.
    pub fn read_group(&self, group: &Group, records: &mut Records) -> Result<()> {
        let (masks, pool_len) = (|range| self.frames.read(Section::Masks, range), self.frames.len_of(Section::Masks));
        group.read(&self.frames.read(Section::Records, group.code.clone())?, (&masks, pool_len.unwrap_or(0)), records)
    }

    /// The numbers of the groups that may have a record with this name or `name@sample`, among `count`.
    pub fn groups_with(&self, key: &[u8], count: usize) -> Result<Vec<usize>> {
        if count < 2 {
            return Ok((0..count).collect());
        }
        let (wanted, len) = (groups::entries_for(key, count), self.frames.len_of(Section::Names).unwrap_or(0) / 4);
        let entry =
            |at: u64| self.frames.read(Section::Names, 4 * at..4 * at + 4).map(|bytes| u64::from(Le::read_u32(&bytes)));
        let (mut low, mut high, mut found) = (0, len, Vec::new());
        while low < high {
            let middle = low.midpoint(high);
            if entry(middle)? < wanted.start { low = middle + 1 } else { high = middle }
        }
        for at in low..len {
            match entry(at)?.wrapping_sub(wanted.start) as usize {
                group if group < count => found.push(group),
                _ => break,
            }
        }
        Ok(found)
    }
}
