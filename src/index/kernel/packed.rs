//! Strings at as few bits a letter as the text's alphabet needs.
//!
//! These are not the leaves' [`Letters`](crate::grammar::letters::Letters), which hold only A, C, G and T, lowest bits
//! first, as files do. A window may hold any byte, and is sorted by its word, which takes the first letter highest. One
//! type for both would give the leaves of chromosome 20 three bits a letter, 22 MB in place of 14.7.

use std::ops::Range;

use byteorder::{BigEndian, ByteOrder};

use crate::base::word::{GOLDEN, bit_len, prefetch};

/// The bits of [`Packed::word`] that are always valid.
pub(super) const WORD_BITS: u32 = 57;
/// Zeros after the last letter, so that two windows can be read from anywhere.
const PADDING: usize = 96;

/// The bytes of a text, numbered from 1. Letter 0 is what lies past the end, and matches no byte.
pub(super) struct ByteCodes {
    letters: [u16; 256],
    bytes: Vec<u8>,
}

impl ByteCodes {
    pub fn new(bytes: Vec<u8>) -> Self {
        let mut letters = [0; 256];
        bytes.iter().zip(1..).for_each(|(&byte, letter)| letters[usize::from(byte)] = letter);
        Self { letters, bytes }
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn byte(&self, letter: u64) -> u8 {
        self.bytes[letter as usize - 1]
    }
}

/// Letters, the first in the highest bits.
#[derive(Clone)]
pub(super) struct Packed {
    bytes: Vec<u8>,
    len: u64,
    pub letter_bits: u32,
    per_word: u64,
    /// Multiplying by this and dropping 16 bits divides by `letter_bits`.
    inverse: u32,
}

impl Packed {
    pub fn new(alphabet: &ByteCodes) -> Self {
        let letter_bits = bit_len(alphabet.len() as u64);
        let (per_word, inverse) = ((WORD_BITS / letter_bits).into(), (1 << 16) / letter_bits + 1);
        Self { bytes: vec![0; PADDING], len: 0, letter_bits, per_word, inverse }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// The letters from `at` on.
    #[inline]
    pub fn word(&self, at: u64) -> u64 {
        let bit = at * u64::from(self.letter_bits);
        BigEndian::read_u64(&self.bytes[(bit / 8) as usize..]) << (bit % 8)
    }

    /// The bits of a word that hold its first `len` letters, at least one.
    #[inline]
    pub fn mask(&self, len: u64) -> u64 {
        u64::MAX << (64 - len as u32 * self.letter_bits)
    }

    /// How many letters two words share, given their xor.
    #[inline]
    pub fn shared(&self, difference: u64) -> u32 {
        (difference.leading_zeros() * self.inverse) >> 16
    }

    #[inline]
    pub fn prefetch(&self, at: u64) {
        prefetch(&self.bytes, (at * u64::from(self.letter_bits) / 8) as usize);
    }

    /// How many letters from `at` on are those of `other` from `theirs` on, up to `most`.
    #[inline(always)]
    pub fn common(&self, at: u64, other: &Self, theirs: u64, most: u64) -> u64 {
        let mut shared = 0;
        while shared < most {
            let same = u64::from(self.shared(self.word(at + shared) ^ other.word(theirs + shared)));
            shared += same.min(self.per_word);
            if same < self.per_word {
                break;
            }
        }
        shared.min(most)
    }

    /// A hash of the `len` letters at `at`.
    #[inline]
    pub fn hash(&self, mut at: u64, mut len: u64, seed: u64) -> u64 {
        let mut hash = seed;
        loop {
            let word = self.word(at) & self.mask(len.min(self.per_word));
            let product = u128::from(hash ^ word) * u128::from(GOLDEN);
            hash = (product as u64 ^ (product >> 64) as u64).wrapping_mul(GOLDEN);
            if len <= self.per_word {
                return hash;
            }
            (at, len) = (at + self.per_word, len - self.per_word);
        }
    }

    /// Makes room for `more` letters, which are 0 until they are set.
    #[inline]
    fn reserve(&mut self, more: u64) {
        let needed = ((self.len + more) * u64::from(self.letter_bits) / 8) as usize + PADDING;
        if self.bytes.len() < needed {
            self.bytes.resize(needed + PADDING, 0);
        }
    }

    /// Appends the `len` letters of `word`, whose other bits are 0.
    #[inline]
    fn push_word(&mut self, word: u64, len: u64) {
        let bit = self.len * u64::from(self.letter_bits);
        let place = &mut self.bytes[(bit / 8) as usize..][..8];
        BigEndian::write_u64(place, u64::from(place[0]) << 56 | word >> (bit % 8));
        self.len += len;
    }

    pub fn push_bytes(&mut self, alphabet: &ByteCodes, bytes: &[u8]) {
        self.reserve(bytes.len() as u64);
        for part in bytes.chunks(self.per_word as usize) {
            let letters = part.iter().map(|&byte| u64::from(alphabet.letters[usize::from(byte)]));
            let word = letters.fold(0, |word, letter| word << self.letter_bits | letter);
            self.push_word(word << (64 - part.len() as u32 * self.letter_bits), part.len() as u64);
        }
    }

    /// Appends the bytes of a range of letters to `out`.
    pub fn spell(&self, alphabet: &ByteCodes, range: Range<u64>, out: &mut Vec<u8>) {
        for start in range.clone().step_by(self.per_word as usize) {
            let (word, len) = (self.word(start), self.per_word.min(range.end - start) as u32);
            out.extend((0..len).map(|at| alphabet.byte(word << (at * self.letter_bits) >> (64 - self.letter_bits))));
        }
    }

    /// Appends `len` letters of `other`.
    pub fn push_from(&mut self, other: &Self, start: u64, len: u64) {
        self.reserve(len);
        for done in (0..len).step_by(self.per_word as usize) {
            let step = self.per_word.min(len - done);
            self.push_word(other.word(start + done) & self.mask(step), step);
        }
    }

    /// Appends `len` times the letter that matches no byte.
    pub fn pad(&mut self, len: u64) {
        self.reserve(len);
        self.len += len;
    }

    pub fn truncate(&mut self, len: u64) {
        let [new, old] = [len, self.len].map(|len| len * u64::from(self.letter_bits));
        self.bytes[(new / 8) as usize] &= !(0xff >> (new % 8));
        self.bytes[(new / 8) as usize + 1..(old / 8) as usize + 1].fill(0);
        self.len = len;
    }
}
