//! The rules of an SLP with leaves, in pages that can each be read alone.
//!
//! A page holds 64 rules. A child from the same page is given by how far back it is. Any other comes
//! with its length, so that a reader knows which way to go down without opening that child's page.

use std::ops::Range;

use super::bits::{BitReader, BitWriter};
use super::range_coder::{unzigzag, zigzag};
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::word::bit_len;
use crate::grammar::{BYTES, Rules, Symbol};
use crate::slp::{MAX_LEAF_LEN, Pairs, SlpRule};

pub(super) const PAGE_RULES: usize = 64;

// The ways to give a child, in two bits.
const PREVIOUS: u64 = 0;
const NEAR: u64 = 1;
const BY_NUMBER: u64 = 2;
const BY_STEP: u64 = 3;

/// A number has its bit length in four bits. This value says that six more give it.
const WIDE: u32 = 15;

/// A rule as its page gives it.
#[derive(Clone, Copy)]
pub(super) enum StoredRule {
    /// Where its letters start, and how many they are.
    Leaf(u64, u64),
    /// The children, with their lengths.
    Pair([(Symbol, u64); 2]),
}

impl StoredRule {
    #[inline]
    pub fn len(&self) -> u64 {
        match *self {
            Self::Leaf(_, len) => len,
            Self::Pair([(_, left), (_, right)]) => left + right,
        }
    }
}

/// The symbols of a page, in a grammar with this many rules.
pub(super) fn symbols_of(page: usize, rules: u64) -> Range<usize> {
    BYTES + page * PAGE_RULES..BYTES + ((page + 1) * PAGE_RULES).min(rules as usize)
}

/// Writes a number of at least 1.
#[inline]
fn put_number(bits: &mut BitWriter<'_, Vec<u8>>, value: u64) {
    let width = value.ilog2();
    bits.put(width.min(WIDE).into(), 4);
    if width >= WIDE {
        bits.put(width.into(), 6);
    }
    bits.put(value ^ 1 << width, width);
}

#[inline]
fn take_number(bits: &mut BitReader<&[u8]>) -> Result<u64> {
    let width = match bits.take(4)? as u32 {
        WIDE => bits.take(6)? as u32,
        width => width,
    };
    limits::text_len(1 << width | bits.take(width)?)
}

/// Appends a page to `out`, and returns the number of its letters.
pub(super) fn write(pairs: &Pairs, symbols: Range<usize>, out: &mut Vec<u8>) -> u64 {
    let (mut bits, mut letters, mut last_far) = (BitWriter::new(out), 0, symbols.start as u64);
    for rule in symbols.clone().map(Symbol::at) {
        let children = match pairs.rule(rule) {
            SlpRule::Byte(_) => unreachable!("no byte is stored"),
            SlpRule::Leaf(_) => {
                bits.put(1, 1);
                put_number(&mut bits, pairs.len_of(rule));
                letters += pairs.len_of(rule);
                continue;
            }
            SlpRule::Pair(left, right) => [left, right],
        };
        bits.put(0, 1);
        for child in children {
            let (number, back) = (u64::from(child.0), u64::from(rule.0 - child.0));
            if child.is_byte() {
                bits.put(NEAR | 1 << 2 | number << 3, 3 + 8);
            } else if symbols.contains(&child.index()) {
                if back == 1 { bits.put(PREVIOUS, 2) } else { bits.put(NEAR | back << 3, 3 + 6) }
            } else {
                let (step, width) = (zigzag(last_far, number) + 1, bit_len(symbols.start as u64));
                if step.ilog2() < WIDE && 4 + step.ilog2() < width {
                    bits.put(BY_STEP, 2);
                    put_number(&mut bits, step);
                } else {
                    bits.put(BY_NUMBER | number << 2, 2 + width);
                }
                put_number(&mut bits, pairs.len_of(child));
                last_far = number;
            }
        }
    }
    bits.finish();
    letters
}

/// Replaces `rules` with those of a page, whose leaves must have exactly the letters in `letters`.
pub(super) fn read(
    bytes: &[u8],
    symbols: Range<usize>,
    letters: Range<u64>,
    rules: &mut Vec<StoredRule>,
) -> Result<()> {
    let unknown = || Error::invalid("a rule refers to itself or to a later rule");
    let (mut bits, mut next_letter, mut last_far) = (BitReader::new(bytes), letters.start, symbols.start as u64);
    rules.clear();
    for index in symbols.clone() {
        if bits.take(1)? == 1 {
            let len = take_number(&mut bits)?;
            if !(2..=MAX_LEAF_LEN).contains(&len) {
                return Err(Error::invalid(format!("a leaf has {len} letters")));
            }
            rules.push(StoredRule::Leaf(next_letter, len));
            next_letter = next_letter.saturating_add(len);
            continue;
        }
        let mut child = || -> Result<(Symbol, u64)> {
            let back = match bits.take(2)? {
                PREVIOUS => 1,
                NEAR if bits.take(1)? == 1 => return Ok((Symbol::byte(bits.take(8)? as u8), 1)),
                NEAR => bits.take(6)? as usize,
                way => {
                    let number = match way {
                        BY_NUMBER => Some(bits.take(bit_len(symbols.start as u64))?),
                        _ => unzigzag(last_far, take_number(&mut bits)? - 1),
                    };
                    let earlier = BYTES as u64..symbols.start as u64;
                    last_far = number.filter(|number| earlier.contains(number)).ok_or_else(unknown)?;
                    return Ok((Symbol(last_far as u32), take_number(&mut bits)?));
                }
            };
            let near = rules.get(rules.len().wrapping_sub(back)).ok_or_else(unknown)?;
            Ok((Symbol::at(index - back), near.len()))
        };
        let rule = StoredRule::Pair([child()?, child()?]);
        limits::text_len(rule.len())?;
        rules.push(rule);
    }
    if next_letter != letters.end {
        return Err(Error::invalid("the leaves of a page do not have the letters that the index gives it"));
    }
    bits.finish()
}
