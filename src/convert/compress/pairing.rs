//! Pair replacement in rounds, close to RePair in size but made of sequential passes.
//!
//! A round counts all pairs, then replaces each occurrence of a repeated pair that is at
//! least as frequent as the two pairs overlapping it. Counts are approximate and only
//! steer; a rule is always found by its two symbols.

use rayon::prelude::*;

use crate::base::ahead::later;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::table::InternTable;
use crate::base::word::{mix, prefetch, slot_of};
use crate::grammar::Symbol;
use crate::slp::{Joiner, Pairs};

/// Ends each list.
pub(in crate::convert) const END: u32 = u32::MAX;
const MAX_ROUNDS: usize = 40;
/// The rounds stop when one replaces fewer than one symbol in this many.
const LEAST_GAIN: usize = 200;
/// Symbols in one task.
const PART_LEN: usize = 1 << 16;

/// Lists of symbols below `alphabet`, none empty, each followed by [`END`].
pub(in crate::convert) struct Lists {
    pub symbols: Vec<u32>,
    pub alphabet: usize,
}

/// The lists after replacement. Rule i is the symbol `alphabet + i`.
pub(in crate::convert) struct Paired {
    symbols: Vec<u32>,
    rules: Vec<[u32; 2]>,
}

#[inline]
fn key(left: u32, right: u32) -> u64 {
    u64::from(left) << 32 | u64::from(right)
}

/// Counts by open addressing. A slot holds a saturating count above 12 bits of the hash.
struct PairCounts(Vec<u32>);

const TAG_BITS: u32 = 12;
const TAG_MASK: u32 = (1 << TAG_BITS) - 1;

impl PairCounts {
    #[inline]
    fn find(&self, hash: u64) -> usize {
        let mut slot = slot_of(hash, self.0.len());
        while self.0[slot] != 0 && (self.0[slot] ^ hash as u32) & TAG_MASK != 0 {
            slot = if slot + 1 == self.0.len() { 0 } else { slot + 1 };
        }
        slot
    }

    #[inline]
    fn add(&mut self, hash: u64) {
        let slot = self.find(hash);
        let counted = self.0[slot] | hash as u32 & TAG_MASK;
        self.0[slot] = counted.checked_add(1 << TAG_BITS).unwrap_or(counted);
    }

    #[inline]
    fn prefetch(&self, symbols: &[u32], at: usize) {
        if let Some(&[left, right]) = symbols.get(later(at, 2)..later(at, 2) + 2) {
            prefetch(&self.0, slot_of(mix(key(left, right)), self.0.len()));
        }
    }

    /// The priority of the pair at `at`: 0 unless it repeats, then by count and hash.
    #[inline]
    fn priority(&self, symbols: &[u32], at: usize) -> u32 {
        self.prefetch(symbols, at);
        match symbols.get(at..at + 2) {
            Some(&[left, right]) if left != END && right != END => {
                let counted = self.0[self.find(mix(key(left, right)))];
                if counted >> TAG_BITS >= 2 { counted } else { 0 }
            }
            _ => 0,
        }
    }

    /// One bit for each position of `part` at which a pair is to be replaced.
    fn choose(&self, part: &[u32]) -> Vec<u64> {
        let mut chosen = vec![0u64; part.len().div_ceil(64)];
        let (mut before, mut here, mut overlaps) = (0, self.priority(part, 0), false);
        for at in 0..part.len() {
            let after = self.priority(part, at + 1);
            overlaps = !overlaps & (here > 0) & (here >= before) & (here >= after);
            chosen[at / 64] |= u64::from(overlaps) << (at % 64);
            (before, here) = (here, after);
        }
        chosen
    }
}

impl Lists {
    pub fn replace_pairs(self) -> Result<Paired> {
        let Self { mut symbols, alphabet } = self;
        let (mut rules, mut numbers) = (Vec::<[u32; 2]>::new(), InternTable::default());
        let mut counts = PairCounts(Vec::new());
        for _ in 0..MAX_ROUNDS {
            let letters = alphabet + rules.len();
            counts.0.clear();
            counts.0.resize(letters.saturating_mul(letters).min(symbols.len() + rules.len()) * 3 / 2 + 1, 0);
            // A pair that has a rule is free to use again, so once is enough for it.
            rules.iter().for_each(|&[left, right]| counts.add(mix(key(left, right))));
            for (at, two) in symbols.windows(2).enumerate() {
                counts.prefetch(&symbols, at);
                if two[0] != END && two[1] != END {
                    counts.add(mix(key(two[0], two[1])));
                }
            }
            let chosen: Vec<Vec<u64>> = symbols.par_chunks(PART_LEN).map(|part| counts.choose(part)).collect();

            let (mut read, mut written) = (0, 0);
            for (word, mut bits) in chosen.into_iter().flatten().enumerate() {
                while bits != 0 {
                    let at = 64 * word + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    let pair = [symbols[at], symbols[at + 1]];
                    symbols.copy_within(read..at, written);
                    written += at - read;
                    let known = numbers.find(mix(key(pair[0], pair[1])), |rule| rules[rule as usize] == pair);
                    let rule = known.unwrap_or_else(|vacancy| {
                        numbers.insert(vacancy, rules.len() as u32);
                        rules.push(pair);
                        rules.len() as u32 - 1
                    });
                    symbols[written] = (alphabet + rule as usize) as u32;
                    (read, written) = (at + 2, written + 1);
                }
            }
            limits::rule_count((alphabet + rules.len()) as u64)?;
            symbols.drain(written..read);
            if (read - written) * LEAST_GAIN <= symbols.len() {
                break;
            }
        }
        symbols.shrink_to_fit();
        Ok(Paired { symbols, rules })
    }
}

impl Paired {
    /// Adds the rules to `pairs`, where `letters` gives the symbol for each letter of the
    /// alphabet. Returns a symbol for each list.
    pub fn add_to(self, pairs: &mut Pairs, mut letters: Vec<Symbol>) -> Result<Vec<Symbol>> {
        for [left, right] in self.rules {
            letters.push(pairs.pair(letters[left as usize], letters[right as usize])?);
        }
        let (mut joined, mut list) = (Vec::new(), Vec::new());
        for numbers in self.symbols.split(|&number| number == END) {
            list.clear();
            list.extend(numbers.iter().map(|&number| letters[number as usize]));
            joined.extend(pairs.join(&list)?);
        }
        Ok(joined)
    }
}
