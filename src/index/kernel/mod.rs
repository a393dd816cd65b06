//! The kernel: the part of the text that holds the first occurrence of every short string.
//!
//! A *window* is the `w` bytes from some position on. The first occurrence of a string of up
//! to `w` bytes starts the first occurrence of a window, so only those windows matter. They
//! come in *segments* of consecutive starts, whose bytes are stored one after another. That
//! is O(z w) bytes. An *offset* is a position in those bytes.

pub(crate) mod anchors;
mod buckets;
mod link;
mod numbers;
mod offsets;
mod packed;
mod passes;
mod segments;
pub(crate) mod short;
pub(crate) mod windows;

use packed::{ByteCodes, Packed};
pub(crate) use segments::Segments;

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

    pub fn byte(&self, offset: u64) -> u8 {
        self.alphabet.byte(self.letters.word(offset) >> (64 - self.letters.letter_bits))
    }

    /// How many bytes the windows at two offsets share.
    #[inline]
    pub fn common(&self, a: u64, b: u64) -> u64 {
        self.letters.common(a, &self.letters, b, self.window())
    }
}
