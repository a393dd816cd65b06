//! The kernel: the part of the text that holds the first occurrence of every short string.
//!
//! A *window* is the `w` bytes from some position on. The first occurrence of a string of up
//! to `w` bytes starts the first occurrence of a window, so only those windows matter. They
//! come in *segments* of consecutive starts, whose bytes are stored one after another. That
//! is O(z w) bytes. An *offset* is a position in those bytes.

mod numbers;
mod segments;
pub(crate) mod short;
pub(crate) mod windows;

use byteorder::{BigEndian, ByteOrder};
use rayon::prelude::*;
pub(crate) use segments::Segments;
use windows::NewWindows;

use crate::base::word::{bit_len, prefetch};
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};

/// The bits of `Kernel::word` that are always valid.
const WORD_BITS: u32 = 57;

/// The finished kernel, packed to the bits that its alphabet needs.
pub(crate) struct Kernel {
    pub segments: Segments,
    /// Letters, first in the highest bits.
    packed: Vec<u8>,
    letter_bits: u32,
    alphabet: Vec<u8>,
}

impl Kernel {
    /// Adds the windows that run past the end of the text, which are padded with its least byte.
    pub fn new(rules: &impl Rules, root: Symbol, windows: NewWindows) -> Self {
        let (mut segments, mut bytes) = windows.into_parts();
        let (text_len, margin) = (rules.len_of(root), segments.window - 1);
        segments.begin(text_len.saturating_sub(margin));
        Reader::default().read(rules, root, text_len.saturating_sub(margin)..text_len, &mut bytes);

        let mut used = [false; 256];
        bytes.iter().for_each(|&byte| used[usize::from(byte)] = true);
        let alphabet: Vec<u8> = (0..=255).filter(|&byte| used[usize::from(byte)]).collect();
        let mut letters = [0u8; 256];
        alphabet.iter().zip(0..=255).for_each(|(&byte, letter)| letters[usize::from(byte)] = letter);
        segments.len = bytes.len() as u64 + margin;
        bytes.resize((segments.len as usize).next_multiple_of(8), alphabet[0]);

        let letter_bits = bit_len(alphabet.len() as u64 - 1).max(1);
        let bits = letter_bits as usize;
        let mut packed = vec![0u8; bytes.len() / 8 * bits + 8];
        bytes.par_chunks(8 << 12).zip(packed.par_chunks_mut(bits << 12)).for_each(|(bytes, packed)| {
            for (eight, out) in bytes.chunks_exact(8).zip(packed.chunks_exact_mut(bits)) {
                let word = eight.iter().fold(0, |word, &byte| word << bits | u64::from(letters[usize::from(byte)]));
                BigEndian::write_uint(out, word, bits);
            }
        });
        Self { segments, packed, letter_bits, alphabet }
    }

    pub fn len(&self) -> u64 {
        self.segments.len
    }

    pub fn window(&self) -> u64 {
        self.segments.window
    }

    /// The letters from `offset` on, the first in the highest bits.
    #[inline]
    fn word(&self, offset: u64) -> u64 {
        let bit = offset * u64::from(self.letter_bits);
        BigEndian::read_u64(&self.packed[(bit / 8) as usize..]) << (bit % 8)
    }

    #[inline]
    fn prefetch(&self, offset: u64) {
        prefetch(&self.packed, (offset * u64::from(self.letter_bits) / 8) as usize);
    }

    pub fn byte(&self, offset: u64) -> u8 {
        self.alphabet[(self.word(offset) >> (64 - self.letter_bits)) as usize]
    }

    /// How many bytes the windows at two offsets share.
    #[inline]
    pub fn common(&self, a: u64, b: u64) -> u64 {
        let (per_word, mut shared) = (WORD_BITS / self.letter_bits, 0);
        while shared < self.window() {
            let same = (self.word(a + shared) ^ self.word(b + shared)).leading_zeros() / self.letter_bits;
            shared += u64::from(same.min(per_word));
            if same < per_word {
                break;
            }
        }
        shared.min(self.window())
    }
}
