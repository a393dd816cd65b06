//! A, C, G and T at two bits each: the letters of an SLP's leaves.
//!
//! No other byte is ever packed. N, other codes and newlines stay ordinary symbols between leaves,
//! so they cost nothing where they do not occur.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use crate::base::fingerprint::Print;

/// The letter of each code. A code is bits 1 and 2 of its letter.
pub(crate) const LETTERS: [u8; 4] = *b"ACTG";
/// The letters that one unaligned read of a word always gives.
const PER_WORD: u64 = 28;
/// Zeros after the last letter, so that a word can be read anywhere.
const PADDING: usize = 16;

/// The four letters of each packed byte.
const UNPACKED: [[u8; 4]; 256] = {
    let (mut table, mut index) = ([[0; 4]; 256], 0);
    while index < 1024 {
        table[index / 4][index % 4] = LETTERS[(index / 4) >> (2 * (index % 4)) & 3];
        index += 1;
    }
    table
};

#[inline]
pub(crate) fn is_letter(byte: u8) -> bool {
    (byte == b'A') | (byte == b'C') | (byte == b'G') | (byte == b'T')
}

#[inline]
pub(crate) fn code_of(letter: u8) -> u64 {
    u64::from(letter >> 1 & 3)
}

#[inline]
pub(crate) fn all_letters(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |all, &byte| all & is_letter(byte))
}

/// Appends `range` of the letters in `packed`, which starts with letter 0.
#[inline]
pub(crate) fn unpack(packed: &[u8], range: Range<u64>, out: &mut Vec<u8>) {
    let (start, end) = (out.len(), out.len() + (range.end - range.start) as usize);
    let Some((&first, rest)) = packed[(range.start / 4) as usize..range.end.div_ceil(4) as usize].split_first() else {
        return;
    };
    let skipped = (range.start % 4) as usize;
    out.extend_from_slice(&UNPACKED[usize::from(first >> (2 * skipped))]);
    out.truncate(start + 4 - skipped);
    out.extend(rest.iter().flat_map(|&byte| UNPACKED[usize::from(byte)]));
    out.truncate(end);
}

/// A string of packed letters, the first in the lowest bits.
#[derive(Clone)]
pub(crate) struct Letters {
    bytes: Vec<u8>,
    len: u64,
}

impl Default for Letters {
    fn default() -> Self {
        Self::NONE
    }
}

impl Letters {
    pub const NONE: Self = Self { bytes: Vec::new(), len: 0 };

    /// The first `len` letters of `bytes`, in which only zeros follow them.
    pub fn from_packed(mut bytes: Vec<u8>, len: u64) -> Self {
        bytes.reserve_exact(PADDING);
        bytes.resize(bytes.len() + PADDING, 0);
        Self { bytes, len }
    }

    pub fn packed(&self) -> &[u8] {
        &self.bytes[..self.len.div_ceil(4) as usize]
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// At least [`PER_WORD`] letters from `at` on.
    #[inline]
    fn word(&self, at: u64) -> u64 {
        LittleEndian::read_u64(&self.bytes[(at / 4) as usize..]) >> (2 * (at % 4))
    }

    #[inline]
    pub fn at(&self, at: u64) -> u8 {
        LETTERS[self.word(at) as usize & 3]
    }

    /// The codes of `len` letters, at most [`PER_WORD`].
    #[inline]
    pub fn codes(&self, at: u64, len: u64) -> u64 {
        self.word(at) & ((1 << (2 * len)) - 1)
    }

    /// Eight letters from `at` on as bytes, the first lowest.
    #[inline]
    pub fn eight(&self, at: u64) -> u64 {
        let [first, second, ..] =
            self.word(at).to_le_bytes().map(|four| u32::from_le_bytes(UNPACKED[usize::from(four)]));
        u64::from(second) << 32 | u64::from(first)
    }

    #[inline]
    pub fn prefetch(&self, at: u64) {
        crate::base::word::prefetch(&self.bytes, (at / 4) as usize);
    }

    /// Appends `len` letters, at most [`PER_WORD`], by their codes.
    #[inline]
    pub fn push_codes(&mut self, codes: u64, len: u64) {
        let first = (self.len / 4) as usize;
        if self.bytes.len() < first + 8 + PADDING {
            self.bytes.resize(first + 256, 0);
        }
        let word = u64::from(self.bytes[first]) | codes << (2 * (self.len % 4));
        LittleEndian::write_u64(&mut self.bytes[first..], word);
        self.len += len;
    }

    /// Appends bytes that are all letters.
    pub fn push(&mut self, letters: &[u8]) {
        let mut eights = letters.chunks_exact(8);
        for eight in &mut eights {
            // Each step moves every other field down beside its neighbour.
            let codes = LittleEndian::read_u64(eight) >> 1 & 0x0303_0303_0303_0303;
            let codes = (codes | codes >> 6) & 0x000f_000f_000f_000f;
            let codes = (codes | codes >> 12) & 0x0000_00ff_0000_00ff;
            self.push_codes((codes | codes >> 24) & 0xffff, 8);
        }
        let rest = eights.remainder();
        let codes = rest.iter().rev().fold(0, |codes, letter| codes << 2 | code_of(*letter));
        self.push_codes(codes, rest.len() as u64);
    }

    /// Appends a range of other letters.
    pub fn push_from(&mut self, other: &Self, range: Range<u64>) {
        for at in range.clone().step_by(PER_WORD as usize) {
            let len = PER_WORD.min(range.end - at);
            self.push_codes(other.codes(at, len), len);
        }
    }

    /// Appends a range of these letters.
    #[inline]
    pub fn push_within(&mut self, range: Range<u64>) {
        for at in range.clone().step_by(PER_WORD as usize) {
            let len = PER_WORD.min(range.end - at);
            self.push_codes(self.codes(at, len), len);
        }
    }

    /// Appends a range to `out`, a byte for each letter.
    #[inline]
    pub fn read(&self, range: Range<u64>, out: &mut Vec<u8>) {
        unpack(&self.bytes, range, out);
    }

    /// How many of the `len` letters after `a` and `b` agree; or before them, read backward.
    #[inline]
    pub fn common<const FORWARD: bool>(&self, a: u64, b: u64, len: u64) -> u64 {
        let mut shared = if a == b { len } else { 0 };
        while shared < len {
            let step = PER_WORD.min(len - shared);
            let codes = |at: u64| self.codes(if FORWARD { at + shared } else { at - shared - step }, step);
            let difference = codes(a) ^ codes(b);
            if difference != 0 {
                let from_start = u64::from(if FORWARD { difference.trailing_zeros() } else { difference.ilog2() } / 2);
                return shared + if FORWARD { from_start } else { step - 1 - from_start };
            }
            shared += step;
        }
        len
    }
}

/// Fingerprints packed letters with one multiplication for each word of them.
pub(crate) struct LetterPrints {
    letters: [Print; 4],
    /// For each byte of a word and each value of it, what its four letters add to the word's value.
    values: Vec<[u128; 256]>,
    /// Any string as long as a word.
    word: Print,
}

impl LetterPrints {
    pub fn new(of_byte: impl Fn(u8) -> Print) -> Self {
        let of_four = |four: &[u8; 4]| four.iter().fold(Print::EMPTY, |print, &letter| print.then(of_byte(letter)));
        let fours = UNPACKED.each_ref().map(of_four);
        let followed_by = |bytes: u64| fours.map(|four| four.then(fours[0].repeat(bytes).with_value(0)).value);
        let values = (0..PER_WORD / 4).rev().map(followed_by).collect();
        Self { letters: LETTERS.map(of_byte), values, word: fours[0].repeat(PER_WORD / 4) }
    }

    pub fn of(&self, letters: &Letters, range: Range<u64>) -> Print {
        let (mut print, mut at) = (Print::EMPTY, range.start);
        while at + PER_WORD <= range.end {
            let parts = self.values.iter().zip(letters.word(at).to_le_bytes());
            let value = Print::sum(parts.map(|(values, byte)| values[usize::from(byte)]));
            print = print.then(self.word.with_value(value));
            at += PER_WORD;
        }
        (at..range.end).fold(print, |print, at| print.then(self.letters[letters.codes(at, 1) as usize]))
    }
}
