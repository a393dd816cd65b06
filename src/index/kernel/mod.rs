//! The kernel: the part of the text that holds the first occurrence of every short string.
//!
//! A *window* is the `w` bytes from some position on. The first occurrence of a string of up
//! to `w` bytes starts the first occurrence of a window, so only those windows matter. They
//! come in *segments* of consecutive starts, whose bytes are stored one after another. That
//! is O(z w) bytes. Three kinds of number point at a window:
//!
//! | Type | Counts in |
//! |---|---|
//! | `u64`, named a *position* | the text |
//! | [`Offset`] | the kernel's bytes |
//! | [`WindowNumber`](anchors::WindowNumber) | the stretches that one thread has read, and that are not added yet |
//!
//! The sort and the tables pack offsets into words with other things, and take them out of their type to do so.

pub(crate) mod anchors;
mod buckets;
mod link;
mod offsets;
mod packed;
mod passes;
mod segments;
pub(crate) mod short;
pub(crate) mod windows;

use packed::{ByteCodes, Packed};
pub(crate) use segments::{Offset, Segments};

use super::dna::text::DnaText;
use crate::base::tuning::Tuning;

/// The segments and their letters. [`windows::NewWindows`] makes it.
pub(crate) struct Kernel {
    pub segments: Segments,
    letters: Packed,
    alphabet: ByteCodes,
}

impl Kernel {
    #[inline]
    pub fn len(&self) -> u64 {
        self.segments.len
    }

    #[inline]
    pub fn window(&self) -> u64 {
        self.segments.window
    }

    pub fn byte(&self, offset: Offset) -> u8 {
        self.alphabet.byte(self.letters.word(offset.0) >> (64 - self.letters.letter_bits))
    }

    /// Its letters for the index of DNA, if that is what they are.
    pub fn as_dna(&self, text_len: u64, tuning: &Tuning) -> Option<DnaText> {
        DnaText::new(&self.segments.parts(text_len), self.window() - 1, tuning, || {
            |range, bytes: &mut Vec<u8>| self.letters.spell(&self.alphabet, range, bytes)
        })
    }

    /// How many bytes the windows at two offsets share.
    #[inline]
    pub fn common(&self, a: Offset, b: Offset) -> u64 {
        self.letters.common(a.0, &self.letters, b.0, self.window())
    }
}
