//! The body of an `.slp` file with leaves: its pages of rules, and an index of them.
//!
//! A page's letters follow its rules, so the start of a file that was cut is the grammar of the start of its
//! text. The root comes last, so for each frame of the pages the section `Prefixes` spells that start out.

use std::io::Read;
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian as Le};
use rayon::prelude::*;

use super::container::{FileReader, Header, MAX_PAYLOAD, Section, Source, goes_on};
use super::pages::{self, PAGE_RULES, StoredRule};
use crate::base::error::{Error, Result};
use crate::grammar::extent::Extent;
use crate::grammar::letters::Letters;
use crate::grammar::{BYTES, Rules, Symbol};
use crate::records::About;
use crate::slp::{Pair, Pairs, Slp, SlpRule, check_weight};

/// The bytes of one number in the index. An entry has two: where a page starts, and its first letter.
const NUMBER_LEN: usize = 5;
pub(super) const ENTRY_LEN: usize = 2 * NUMBER_LEN;
/// Pages in one task.
const TASK_PAGES: usize = 256;

/// The most symbols in a prefix.
const PREFIX_SYMBOLS: usize = 255;

/// The sections after the record table.
pub(super) const SECTIONS: [Section; 3] = [Section::Prefixes, Section::Index, Section::Body];

/// The packed bytes that hold a range of letters.
pub(super) fn bytes_of(letters: &Range<u64>) -> Range<u64> {
    letters.start / 4..if letters.is_empty() { letters.start / 4 } else { letters.end.div_ceil(4) }
}

/// The bits of the first and of the last of those bytes that belong to the range.
fn own_bits(letters: &Range<u64>) -> (u8, u8) {
    (0xff << (2 * (letters.start % 4)), 0xff >> (2 * (letters.end.wrapping_neg() % 4)))
}

/// The three [`SECTIONS`]. The index has one more entry, for where the last page ends.
pub(super) fn encode(pairs: &Pairs) -> [Vec<u8>; 3] {
    let rules = (pairs.symbols() - BYTES) as u64;
    let count = (rules as usize).div_ceil(PAGE_RULES);
    let encode_task = |first: usize| {
        let mut bytes = Vec::new();
        let encode_page = |page: usize| {
            let (start, letters) = (bytes.len(), pages::write(pairs, pages::symbols_of(page, rules), &mut bytes));
            (start..bytes.len(), letters)
        };
        let pages: Vec<(Range<usize>, u64)> = (first..count.min(first + TASK_PAGES)).map(encode_page).collect();
        (bytes, pages)
    };
    let tasks: Vec<_> = (0..count).into_par_iter().step_by(TASK_PAGES).map(encode_task).collect();
    let (mut index, mut body, mut letters) = (vec![0; ENTRY_LEN], Vec::new(), 0..0);
    for (bytes, pages) in tasks {
        for (own_rules, own_letters) in pages {
            body.extend_from_slice(&bytes[own_rules]);
            letters = letters.end..letters.end + own_letters;
            if !letters.is_empty() {
                let (start, packed, (first_bits, last_bits)) = (body.len(), bytes_of(&letters), own_bits(&letters));
                body.extend_from_slice(&pairs.letters.packed()[packed.start as usize..packed.end as usize]);
                let last = body.len() - 1;
                body[start] &= first_bits;
                body[last] &= last_bits;
            }
            for number in [body.len() as u64, letters.end] {
                index.extend_from_slice(&number.to_le_bytes()[..NUMBER_LEN]);
            }
        }
    }
    [prefixes(pairs, &index), index, body]
}

/// For each frame of the body but the last, the longest prefix of the text that the pages up to its end can
/// spell: the left siblings along one path from the root.
fn prefixes(pairs: &Pairs, index: &[u8]) -> Vec<u8> {
    /// Steps down, after which a deep grammar gets no longer a prefix.
    const MOST_STEPS: usize = 4 * PREFIX_SYMBOLS;
    let ends: Vec<u64> = index.chunks(ENTRY_LEN).skip(1).map(|entry| Le::read_uint(entry, NUMBER_LEN)).collect();
    let mut section = Vec::new();
    for frame_end in (0..ends[ends.len() - 1]).step_by(MAX_PAYLOAD).skip(1) {
        let known = BYTES + PAGE_RULES * ends.partition_point(|&end| end <= frame_end);
        let (mut node, mut symbols) = (Symbol::at(pairs.symbols() - 1), Vec::new());
        for _ in 0..MOST_STEPS {
            let SlpRule::Pair(left, right) = pairs.rule(node) else { break };
            symbols.extend([left, right].into_iter().take_while(|child| child.index() < known));
            let Some(next) = [left, right].into_iter().find(|child| child.index() >= known) else { break };
            node = next;
        }
        symbols.truncate(PREFIX_SYMBOLS);
        section.push(symbols.len() as u8);
        for symbol in symbols {
            section.extend(symbol.0.to_le_bytes().into_iter().chain(pairs.len_of(symbol).to_le_bytes()));
        }
    }
    section
}

/// The prefixes that a section has, each as symbols with their lengths.
pub(super) fn read_prefixes(mut section: &[u8]) -> Vec<Vec<(Symbol, u64)>> {
    let next = || {
        let count = usize::from(*section.split_off_first()?);
        let entries = section.split_off(..12 * count)?.chunks(12);
        Some(entries.map(|entry| (Symbol(Le::read_u32(entry)), Le::read_u64(&entry[4..]))).collect())
    };
    std::iter::from_fn(next).collect()
}

/// Where a page lies in the body, and which letters it has.
pub(super) struct PagePlace {
    pub rules: Range<u64>,
    pub packed: Range<u64>,
    pub letters: Range<u64>,
}

impl PagePlace {
    /// From a page's entry in the index and the next.
    pub fn new(entries: &[u8]) -> Result<Self> {
        let [start, first, end, last] =
            [0, 1, 2, 3].map(|place| Le::read_uint(&entries[place * NUMBER_LEN..], NUMBER_LEN));
        let packed = bytes_of(&(first..last));
        let middle = end.checked_sub(packed.end - packed.start).filter(|&middle| start < middle && first <= last);
        let middle = middle.ok_or_else(|| Error::invalid("the index of the rules points outside them"))?;
        Ok(Self { rules: start..middle, packed: middle..end, letters: first..last })
    }
}

/// Checks the lengths of the index and the body against the header.
pub(super) fn check_lens(header: &Header, index: u64, body: u64) -> Result<()> {
    check_weight(header.count, header.size)?;
    // A rule takes at least five bits.
    if index != (header.count.div_ceil(PAGE_RULES as u64) + 1) * ENTRY_LEN as u64
        || header.count > body.saturating_mul(8) / 5
        || header.count.min(header.size) == 0
    {
        return Err(Error::invalid("the rules and letters are not as many as the header says"));
    }
    Ok(())
}

pub(super) fn wrong_len() -> Error {
    Error::invalid("a rule gives a wrong length for its child")
}

/// Takes the body apart: the bytes of all rules, where each page's end in them, and the letters.
fn split_body(
    file: &mut FileReader<impl Read>,
    header: &Header,
    index: &[u8],
) -> Result<(Vec<u8>, Vec<usize>, Letters)> {
    let (mut section, mut rules, mut ends, mut packed) =
        (file.section(Section::Body)?, Vec::new(), vec![0], Vec::new());
    let mut all_letters = 0;
    for entries in index.windows(2 * ENTRY_LEN).step_by(ENTRY_LEN) {
        let place = PagePlace::new(entries)?;
        section.take_into(place.rules.end - place.rules.start, &mut rules)?;
        ends.push(rules.len());
        if !place.letters.is_empty() {
            let shared = if place.letters.start % 4 == 0 { 0 } else { packed.pop().unwrap_or(0) };
            let (start, (first_bits, last_bits)) = (packed.len(), own_bits(&place.letters));
            section.take_into(place.packed.end - place.packed.start, &mut packed)?;
            if packed[start] & !first_bits | packed[packed.len() - 1] & !last_bits != 0 {
                return Err(goes_on());
            }
            packed[start] |= shared;
        }
        all_letters = place.letters.end;
    }
    section.finish()?;
    check_lens(header, index.len() as u64, rules.len() as u64)?;
    if index[..ENTRY_LEN] != [0; ENTRY_LEN] || all_letters != header.size {
        return Err(goes_on());
    }
    Ok((rules, ends, Letters::from_packed(packed, header.size)))
}

pub(super) fn read(file: &mut FileReader<impl Read>, header: &Header, about: About) -> Result<Slp> {
    let stored_prefixes = file.section(Section::Prefixes)?.into_bytes()?;
    let index = file.section(Section::Index)?.into_bytes()?;
    let (body, ends, letters) = split_body(file, header, &index)?;

    // A pair's own length is the sum of two that it gives, and the first of those is kept to check both.
    let mut entries = Pair::bytes();
    entries.resize(BYTES + header.count as usize, entries[0]);
    let mut left_lens = vec![0u64; header.count as usize];
    let all_pages = entries[BYTES..].par_chunks_mut(PAGE_RULES).zip(left_lens.par_chunks_mut(PAGE_RULES));
    all_pages.enumerate().try_for_each_init(Vec::new, |rules, (page, (entries, left_lens))| -> Result<()> {
        let own_letters = PagePlace::new(&index[page * ENTRY_LEN..])?.letters;
        pages::read(&body[ends[page]..ends[page + 1]], pages::symbols_of(page, header.count), own_letters, rules)?;
        for ((rule, entry), left_len) in rules.iter().zip(entries).zip(left_lens) {
            *entry = match *rule {
                StoredRule::Leaf(offset, len) => Pair::leaf(&letters, offset..offset + len),
                StoredRule::Pair([(left, len), (right, _)]) => {
                    *left_len = len;
                    Pair::new(Extent::of_len(rule.len()), [left, right])
                }
            };
        }
        Ok(())
    })?;
    drop(body);
    let mut pairs = Pairs::from_parts(entries, letters);
    check_rules(&mut pairs, &left_lens)?;
    let root = Symbol::at(pairs.symbols() - 1);
    super::grammar::check_text_len(pairs.len_of(root), header)?;
    if prefixes(&pairs, &index) != stored_prefixes {
        return Err(Error::invalid("the prefixes do not fit the rules"));
    }
    Ok(Slp::from_parts(pairs, Some(root), about))
}

/// Checks that the lengths add up and that every rule but the last is used. Fills in short rules' bytes.
fn check_rules(pairs: &mut Pairs, left_lens: &[u64]) -> Result<()> {
    let adds_up = |(index, &left_len): (usize, &u64)| {
        let rule = Symbol::at(BYTES + index);
        pairs.look_ahead::<u8>(rule, &[]);
        let SlpRule::Pair(left, right) = pairs.rule(rule) else { return true };
        pairs.len_of(left) == left_len && left_len + pairs.len_of(right) == pairs.len_of(rule)
    };
    if !left_lens.par_iter().enumerate().all(adds_up) {
        return Err(wrong_len());
    }
    // These flags stay in the cache, where the children's extents would not.
    const USED: u8 = 1;
    const SPELLED: u8 = 2;
    let mut flags = vec![SPELLED; BYTES];
    flags.reserve_exact(left_lens.len());
    for rule in pairs.nonterminals() {
        if let SlpRule::Pair(left, right) = pairs.rule(rule) {
            flags[left.index()] |= USED;
            flags[right.index()] |= USED;
            if flags[left.index()] & flags[right.index()] & SPELLED != 0 {
                pairs.complete_extent(rule);
            }
        }
        flags.push(SPELLED * u8::from(pairs.extent(rule).is_spelled()));
    }
    if flags[BYTES..pairs.symbols() - 1].iter().any(|flags| flags & USED == 0) {
        return Err(Error::invalid("the rules do not join into one root"));
    }
    Ok(())
}
