//! The body of an `.slp` file with leaves: an index of its blocks of rules, those blocks, and the letters.

use std::io::Read;
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian as Le};
use rayon::prelude::*;

use super::blocks::{self, BLOCK_RULES, StoredRule};
use super::container::{FileReader, Header, Section};
use crate::base::error::{Error, Result};
use crate::grammar::extent::Extent;
use crate::grammar::letters::Letters;
use crate::grammar::{BYTES, Rules, Symbol};
use crate::records::About;
use crate::slp::{Pair, Pairs, Slp, check_weight};

/// The bytes of one number in the index. An entry has two: where a block starts, and its first letter.
const NUMBER_LEN: usize = 5;
pub(super) const ENTRY_LEN: usize = 2 * NUMBER_LEN;
/// Blocks in one task.
const TASK_BLOCKS: usize = 256;

/// The index and the blocks. The index has one more entry, for where the last block ends.
pub(super) fn encode(pairs: &Pairs) -> [Vec<u8>; 2] {
    let rules = (pairs.symbols() - BYTES) as u64;
    let count = (rules as usize).div_ceil(BLOCK_RULES);
    let encode_task = |first: usize| {
        let mut bytes = Vec::new();
        let encode_block = |block: usize| {
            let letters = blocks::write(pairs, blocks::symbols_of(block, rules), &mut bytes);
            (bytes.len(), letters)
        };
        let ends: Vec<(usize, u64)> = (first..count.min(first + TASK_BLOCKS)).map(encode_block).collect();
        (bytes, ends)
    };
    let tasks: Vec<_> = (0..count).into_par_iter().step_by(TASK_BLOCKS).map(encode_task).collect();
    let (mut index, mut body, mut all_letters) = (vec![0; ENTRY_LEN], Vec::new(), 0);
    for (bytes, ends) in tasks {
        for (end, letters) in ends {
            all_letters += letters;
            for number in [(body.len() + end) as u64, all_letters] {
                index.extend_from_slice(&number.to_le_bytes()[..NUMBER_LEN]);
            }
        }
        body.extend(bytes);
    }
    [index, body]
}

/// A block's bytes and letters, from its entry and the next. They lie within the totals that are given.
pub(super) fn extent_of(entries: &[u8], body_len: u64, letters: u64) -> Result<[Range<u64>; 2]> {
    let number = |place: usize| Le::read_uint(&entries[place * NUMBER_LEN..], NUMBER_LEN);
    let ranges = [number(0)..number(2), number(1)..number(3)];
    if ranges.iter().zip([body_len, letters]).any(|(range, total)| range.start > range.end || range.end > total) {
        return Err(Error::invalid("the index of the rules points outside them"));
    }
    Ok(ranges)
}

/// Checks the lengths of the index, the blocks and the letters against the header.
pub(super) fn check_lens(header: &Header, [index, body, letters]: [u64; 3]) -> Result<()> {
    check_weight(header.count, header.size)?;
    // A rule takes at least five bits.
    if index != (header.count.div_ceil(BLOCK_RULES as u64) + 1) * ENTRY_LEN as u64
        || header.count > body.saturating_mul(8) / 5
        || letters != header.size.div_ceil(4)
        || header.count.min(header.size) == 0
    {
        return Err(Error::invalid("the rules and letters are not as many as the header says"));
    }
    Ok(())
}

pub(super) fn wrong_len() -> Error {
    Error::invalid("a rule gives a wrong length for its child")
}

pub(super) fn read(file: &mut FileReader<impl Read>, header: &Header, about: About) -> Result<Slp> {
    let index = file.section(Section::Index)?.into_bytes()?;
    let body = file.section(Section::Body)?.into_bytes()?;
    let packed = file.section(Section::Letters)?.into_bytes()?;
    check_lens(header, [index.len(), body.len(), packed.len()].map(|len| len as u64))?;
    let ends = [&index[..ENTRY_LEN], &index[index.len() - ENTRY_LEN..]].concat();
    let has_spare_bits = u32::from(packed[packed.len() - 1]) >> (2 * ((header.size - 1) % 4 + 1)) != 0;
    if extent_of(&ends, body.len() as u64, header.size)? != [0..body.len() as u64, 0..header.size] || has_spare_bits {
        return Err(super::container::goes_on());
    }
    let letters = Letters::from_packed(packed, header.size);

    // A pair's own length is the sum of two that it gives, and the first of those is kept to check both.
    let mut entries = Pair::bytes();
    entries.resize(BYTES + header.count as usize, entries[0]);
    let mut left_lens = vec![0u64; header.count as usize];
    let all_blocks = entries[BYTES..].par_chunks_mut(BLOCK_RULES).zip(left_lens.par_chunks_mut(BLOCK_RULES));
    all_blocks.enumerate().try_for_each_init(Vec::new, |rules, (block, (entries, left_lens))| -> Result<()> {
        let [bytes, own_letters] = extent_of(&index[block * ENTRY_LEN..], body.len() as u64, header.size)?;
        let bytes = &body[bytes.start as usize..bytes.end as usize];
        blocks::read(bytes, blocks::symbols_of(block, header.count), own_letters, rules)?;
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
    Ok(Slp::from_parts(pairs, Some(root), about))
}

/// Checks that the lengths add up and that every rule but the last is used. Fills in short rules' bytes.
fn check_rules(pairs: &mut Pairs, left_lens: &[u64]) -> Result<()> {
    let adds_up = |(index, &left_len): (usize, &u64)| {
        let rule = Symbol::at(BYTES + index);
        pairs.look_ahead::<u8>(rule, &[]);
        let &[left, right] = pairs.body(rule).children() else { return true };
        pairs.len_of(left) == left_len && left_len + pairs.len_of(right) == pairs.len_of(rule)
    };
    if !left_lens.par_iter().enumerate().all(adds_up) {
        return Err(wrong_len());
    }
    let mut is_used = vec![false; pairs.symbols()];
    for rule in pairs.nonterminals() {
        if let &[left, right] = pairs.body(rule).children() {
            is_used[left.index()] = true;
            is_used[right.index()] = true;
            pairs.hold_bytes(rule);
        }
    }
    if is_used[BYTES..pairs.symbols() - 1].contains(&false) {
        return Err(Error::invalid("the rules do not join into one root"));
    }
    Ok(())
}
