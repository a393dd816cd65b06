//! An `.slp` file with leaves, read in place: only the pages on the way down to the wanted bytes are opened.
//!
//! Nothing in the file is trusted. A child always has a lower number than its parent, so there is no cycle,
//! and the length that a parent gives for a child is checked when the child is opened.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian as Le};

use super::container::{Header, Section};
use super::frames::Frames;
use super::groups::{self, Group};
use super::leafy::{self, ENTRY_LEN, PagePlace};
use super::pages::{self, PAGE_RULES, StoredRule};
use crate::base::cache::Cache;
use crate::base::error::{Error, Result};
use crate::base::fingerprint::Fingerprint;
use crate::grammar::letters::unpack;
use crate::grammar::{BYTES, Symbol};
use crate::records::Records;
use crate::slp::Slp;

/// The most pages that are held, which is a million rules in about 40 MB.
const CACHED_PAGES: usize = if cfg!(test) { 3 } else { 1 << 14 };

struct LoadedPage {
    rules: Box<[StoredRule]>,
    place: PagePlace,
}

pub(crate) struct InPlace {
    pub(super) frames: Frames,
    page_count: usize,
    pages: Cache<Box<LoadedPage>>,
}

/// A stored symbol, with the length that its parent gives for it.
pub(super) type Measured = (Symbol, u64);

/// Goes through the nodes that meet a range of the text of `roots`, from left to right. `visit` gets each with its own
/// part of the range, and gives its children if they are to be visited too.
pub(super) fn descend<E>(
    roots: &[Measured],
    range: Range<u64>,
    mut visit: impl FnMut(Measured, Range<u64>) -> std::result::Result<Option<[Measured; 2]>, E>,
) -> std::result::Result<(), E> {
    // The nodes that are still to come, the next last, and where that one starts.
    let (mut nodes, mut start): (Vec<Measured>, _) = (roots.iter().rev().copied().collect(), 0);
    while start < range.end
        && let Some(node @ (_, len)) = nodes.pop()
    {
        let part = range.start.saturating_sub(start)..len.min(range.end - start);
        match if part.is_empty() { None } else { visit(node, part)? } {
            Some([left, right]) => nodes.extend([right, left]),
            None => start += len,
        }
    }
    Ok(())
}

impl InPlace {
    pub fn new(frames: Frames) -> Result<Self> {
        let [index, body] = [Section::Index, Section::Body].map(|section| frames.len_of(section).unwrap_or(0));
        leafy::check_lens(&frames.directory.header, index, body)?;
        // A file that was cut has no more pages than entries.
        let count = (index / ENTRY_LEN as u64 - 1).min(frames.directory.input_len / ENTRY_LEN as u64);
        Ok(Self { frames, page_count: count as usize, pages: Cache::new(CACHED_PAGES.min(count as usize)) })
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
        BYTES + (self.header().count as usize).min(self.page_count * PAGE_RULES)
    }

    /// Whether reading this many bytes of text takes longer in place than loading the file does.
    pub fn is_slower_for(&self, volume: u64) -> bool {
        volume > (1 << 16) + 8 * self.header().count + self.header().size / 8
    }

    pub fn load(&self) -> Result<Slp> {
        self.frames.read_whole(|input| Slp::read(input))
    }

    /// What `read` makes of the page that has a rule.
    fn with_page<T>(&self, rule: Symbol, read: impl FnOnce(&LoadedPage) -> T) -> Result<T> {
        let number = (rule.index() - BYTES) / PAGE_RULES;
        self.pages.with(number, || self.load_page(number), |page| read(page))
    }

    fn load_page(&self, number: usize) -> Result<Box<LoadedPage>> {
        if number >= self.page_count {
            return Err(Error::Truncated);
        }
        let entry = (number * ENTRY_LEN) as u64;
        let place = PagePlace::new(&self.frames.read(Section::Index, entry..entry + 2 * ENTRY_LEN as u64)?)?;
        let (bytes, mut rules) =
            (self.frames.read(Section::Body, place.rules.clone())?, Vec::with_capacity(PAGE_RULES));
        pages::read(&bytes, pages::symbols_of(number, self.header().count), place.letters.clone(), &mut rules)?;
        Ok(Box::new(LoadedPage { rules: rules.into(), place }))
    }

    /// A rule, which must not be a byte.
    pub(super) fn rule(&self, symbol: Symbol) -> Result<StoredRule> {
        let place = (symbol.index() - BYTES) % PAGE_RULES;
        self.with_page(symbol, |page| page.rules.get(place).copied())?.ok_or_else(leafy::wrong_len)
    }

    /// Appends a range of the letters, which lies in those of `leaf`.
    pub(super) fn read_letters(&self, leaf: Symbol, range: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        let (packed, first) = self.with_page(leaf, |page| (page.place.packed.start, page.place.letters.start / 4))?;
        let wanted = leafy::bytes_of(&range);
        let [start, end] = [wanted.start, wanted.end].map(|byte| packed + (byte - first));
        let skipped = 4 * wanted.start;
        unpack(&self.frames.read(Section::Body, start..end)?, range.start - skipped..range.end - skipped, out);
        Ok(())
    }

    /// Appends a range of the text.
    pub fn read(&self, range: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        descend(&[self.root()], range, |(symbol, len), part| {
            if symbol.is_byte() {
                out.push(symbol.0 as u8);
                return Ok(None);
            }
            match self.rule(symbol)? {
                rule if rule.len() != len => Err(leafy::wrong_len()),
                StoredRule::Leaf(offset, _) => {
                    self.read_letters(symbol, offset + part.start..offset + part.end, out).map(|()| None)
                }
                StoredRule::Pair(children) => Ok(Some(children)),
            }
        })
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
        let (masks, pool_len) =
            (|range| self.frames.read(Section::Masks, range).map(Into::into), self.frames.len_of(Section::Masks));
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
