//! A quick test that narrows a vicinity to where a long needle can lie, by the q-gram lemma (Jokinen and Ukkonen, 1991).
//!
//! An edit spoils at most q of a needle's m - q + 1 *grams*, its stretches of q letters. So a stretch within k edits
//! of it has at least m - q + 1 - kq places where one of its grams starts. Counting those is one step a letter, where
//! an alignment takes k / 32. Most vicinities that fail share no more than a short repeat with the needle.

use std::ops::Range;

use super::seeds::{is_dna, push};
use crate::base::word::{GOLDEN, bit_len};

/// A shorter needle is aligned as quickly as it is tested.
const SHORTEST: usize = 128;

/// The grams of one needle, as bits that their hashes set.
pub(super) struct Grams {
    gram_len: usize,
    is_dna: bool,
    bits: Vec<u64>,
    shift: u32,
    /// A hit has at least `least` of the grams in its `longest` letters.
    least: usize,
    longest: usize,
}

impl Grams {
    /// `None` if random text would pass too often. The letters must stand for themselves.
    pub fn new(letters: &[u8], most: usize) -> Option<Self> {
        let longest = letters.len() + most;
        let least = |gram_len: usize| (letters.len() + 1).saturating_sub(gram_len * (most + 1));
        // The share of places where a gram starts by chance, or seems to by its hash. Real DNA has twice the first.
        let chance = |gram_len: usize| 2.0 * letters.len() as f64 / 4f64.powi(gram_len as i32) + 1.0 / 32.0;
        let margin = |gram_len: &usize| least(*gram_len) as f64 / longest as f64 - chance(*gram_len);
        let gram_len = (4..=16).max_by(|a, b| margin(a).total_cmp(&margin(b)))?;
        if letters.len() < SHORTEST || margin(&gram_len) < 0.02 {
            return None;
        }
        let width = bit_len(letters.len() as u64) + 5;
        let mut grams = Self {
            gram_len,
            is_dna: is_dna(letters),
            bits: Vec::new(),
            shift: 64 - width,
            least: least(gram_len),
            longest,
        };
        let mut bits = vec![0; 1 << (width - 6)];
        grams.hashes(letters).skip(gram_len - 1).for_each(|bit| bits[bit / 64] |= 1 << (bit % 64));
        grams.bits = bits;
        Some(grams)
    }

    /// The hash of the gram that ends at each letter.
    fn hashes(&self, letters: &[u8]) -> impl Iterator<Item = usize> {
        let mask = u64::MAX >> (64 - self.gram_len * if self.is_dna { 2 } else { 4 });
        letters.iter().scan(0, move |key, &letter| {
            *key = push(*key, letter, self.is_dna);
            Some(((*key & mask).wrapping_mul(GOLDEN) >> self.shift) as usize)
        })
    }

    /// Ranges of `text` that do not overlap, and that between them hold every hit.
    pub fn narrow(&self, text: &[u8]) -> Vec<Range<usize>> {
        let is_gram: Vec<u8> = self.hashes(text).map(|bit| (self.bits[bit / 64] >> (bit % 64) & 1) as u8).collect();
        let mut ranges = Vec::<Range<usize>>::new();
        let mut count = 0;
        for end in 1..=text.len() {
            let start = end.saturating_sub(self.longest);
            count += usize::from(is_gram[end - 1]);
            count -= start.checked_sub(1).map_or(0, |left| usize::from(is_gram[left]));
            match ranges.last_mut() {
                _ if count < self.least => {}
                Some(last) if start <= last.end => last.end = end,
                _ => ranges.push(start..end),
            }
        }
        ranges
    }
}
