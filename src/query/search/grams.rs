//! A quick test that a window cannot hold a long needle, by the q-gram lemma (Jokinen and Ukkonen, 1991).
//!
//! An edit spoils at most q of a needle's m - q + 1 *grams*, its stretches of q letters. So a window that holds it
//! with k edits has at least m - q + 1 - kq places where one of its grams starts. Counting those is one step a letter,
//! where an alignment that fails takes k^2. Most windows that fail share no more than a short repeat with the needle.

use super::needle::Needle;
use crate::base::word::{GOLDEN, bit_len};

/// A gram is one word.
const GRAM_LEN: usize = 8;

/// The grams of one needle, as bits that their hashes set.
pub(super) struct Grams {
    bits: Vec<u64>,
    shift: u32,
    least: usize,
}

fn hashes(letters: &[u8]) -> impl Iterator<Item = u64> {
    letters.windows(GRAM_LEN).map(|gram| u64::from_le_bytes(gram.try_into().expect("a word")).wrapping_mul(GOLDEN))
}

impl Grams {
    /// `None` if the needle's edits may spoil all its grams. Its letters must stand for themselves.
    pub fn new(needle: &Needle) -> Option<Self> {
        let least = needle.letters.len().checked_sub(GRAM_LEN * (needle.most as usize + 1))? + 1;
        let width = bit_len(needle.letters.len() as u64) + 5;
        let (mut bits, shift) = (vec![0; 1 << (width - 6)], 64 - width);
        hashes(&needle.letters).map(|hash| hash >> shift).for_each(|bit| bits[bit as usize / 64] |= 1 << (bit % 64));
        Some(Self { bits, shift, least })
    }

    pub fn may_be_in(&self, window: &[u8]) -> bool {
        let is_set = |bit: u64| (self.bits[bit as usize / 64] >> (bit % 64) & 1) as usize;
        hashes(window).map(|hash| is_set(hash >> self.shift)).sum::<usize>() >= self.least
    }
}
