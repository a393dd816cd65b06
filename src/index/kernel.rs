//! The kernel: the part of the text that holds the first occurrence of every short string.
//!
//! A *window* is the `w` bytes from some position on. A window inside a copy has occurred
//! before, so only the *islands* of window starts between the copies matter. Their bytes
//! are stored one after another, packed to the bits that the alphabet needs. That is
//! O(w) bytes for each copy, plus the text that no copy covers.

use std::ops::Range;

use byteorder::{BigEndian, ByteOrder};
use rayon::prelude::*;

use super::copies::Repeat;
use super::sorted::Sorted;
use crate::base::tuning::Tuning;
use crate::base::word::{bit_len, prefetch};
use crate::grammar::expand::Reader;
use crate::grammar::{self, Rules, Symbol};

/// The bits of `Kernel::word` that are always valid.
pub(crate) const WORD_BITS: u32 = 57;

/// Where a window lies.
pub(crate) enum Place<'a> {
    /// In this copy, which of all that hold it reaches furthest.
    Copy(&'a Repeat),
    /// At this offset in the kernel.
    Island(u64),
}

pub(crate) struct Kernel {
    pub window: u64,
    text_len: u64,
    copies: Vec<Repeat>,
    /// The starts of the copies again, denser for searching.
    copy_starts: Sorted,
    /// The offset of the island before each copy, of the last island, and of the end.
    offsets: Sorted,
    /// Letters, first in the highest bits. The last windows are padded with letter 0.
    packed: Vec<u8>,
    pub letter_bits: u32,
    alphabet: Vec<u8>,
}

/// Whether a copy takes enough out of the kernel to be worth following.
fn is_long(copy: &Repeat, window: u64) -> bool {
    copy.end - copy.start >= 2 * window
}

/// The widest window that pays. Taking short copies into the kernel spares the many queries
/// that their phrases need; widening the margins of long ones spares nothing.
fn widest_window(copies: &[Repeat], text_len: u64, tuning: &Tuning) -> u64 {
    let kernel_len = |window: u64| {
        let (mut len, mut island_start) = (0, 0);
        for copy in copies.iter().filter(|copy| is_long(copy, window)) {
            len += if island_start < copy.start { copy.start - island_start + window - 1 } else { 0 };
            island_start = copy.end - window + 1;
        }
        len + text_len - island_start
    };
    let narrowest = kernel_len(tuning.window);
    let margins = |window: u64| 2 * window * copies.iter().filter(|copy| is_long(copy, window)).count() as u64;
    let pays = |&window: &u64| margins(window) <= narrowest / 8 && kernel_len(window) / 3 <= narrowest;
    (1..=tuning.doublings).map(|doublings| tuning.window << doublings).rfind(pays).unwrap_or(tuning.window)
}

impl Kernel {
    pub fn new(rules: &impl Rules, root: Symbol, mut copies: Vec<Repeat>, tuning: &Tuning) -> Self {
        let window = widest_window(&copies, rules.len_of(root), tuning);
        copies.retain(|copy| is_long(copy, window));
        let alphabet = grammar::alphabet(rules, Some(root));
        let mut kernel = Self {
            window,
            text_len: rules.len_of(root),
            copy_starts: Sorted::new(copies.iter().map(|copy| copy.start).collect()),
            copies,
            offsets: Sorted::default(),
            packed: Vec::new(),
            letter_bits: bit_len(alphabet.len() as u64 - 1).max(1),
            alphabet,
        };
        let mut offsets = vec![0];
        for island in 0..=kernel.copies.len() {
            let starts = kernel.island_starts(island);
            let len = if starts.is_empty() { 0 } else { starts.end - starts.start + window - 1 };
            offsets.push(offsets[island] + len);
        }
        kernel.offsets = Sorted::new(offsets);
        kernel.packed = kernel.pack(rules, root, 8 * tuning.grain);
        kernel
    }

    /// `task_len` is a multiple of 8, so that each task fills whole bytes.
    fn pack(&self, rules: &impl Rules, root: Symbol, task_len: usize) -> Vec<u8> {
        let bits = self.letter_bits as usize;
        let mut letters = [0u8; 256];
        self.alphabet.iter().zip(0..=255).for_each(|(&byte, letter)| letters[usize::from(byte)] = letter);
        let mut packed = vec![0u8; (self.len() as usize).div_ceil(8) * bits + 8];
        let tasks = packed.par_chunks_mut(task_len / 8 * bits).enumerate();
        tasks.for_each_init(<(Reader, Vec<u8>)>::default, |(reader, bytes), (task, out)| {
            bytes.clear();
            let offsets = (task * task_len) as u64..self.len().min(((task + 1) * task_len) as u64);
            for (island, part) in self.islands_in(offsets) {
                let start = self.island_starts(island).start + part.start - self.offsets[island];
                let end = start + part.end - part.start;
                reader.read(rules, root, start.min(self.text_len)..end.min(self.text_len), bytes);
            }
            bytes.resize(bytes.len().next_multiple_of(8), self.alphabet[0]);
            for (eight, out) in bytes.chunks_exact(8).zip(out.chunks_exact_mut(bits)) {
                let word = eight.iter().fold(0, |word, &byte| word << bits | u64::from(letters[usize::from(byte)]));
                BigEndian::write_uint(out, word, bits);
            }
        });
        packed
    }

    pub fn len(&self) -> u64 {
        self.offsets[self.offsets.len() - 1]
    }

    /// The text positions of an island's windows; often empty.
    #[inline]
    fn island_starts(&self, island: usize) -> Range<u64> {
        let start = island.checked_sub(1).map_or(0, |before| self.copies[before].end - self.window + 1);
        start..self.copy_starts.get(island).copied().unwrap_or(self.text_len)
    }

    #[inline]
    fn island_at(&self, offset: u64) -> usize {
        self.offsets.count_to(offset) - 1
    }

    /// The islands that meet a range of offsets, with the offsets that they have in it.
    fn islands_in(&self, range: Range<u64>) -> impl Iterator<Item = (usize, Range<u64>)> {
        (self.island_at(range.start)..self.offsets.len() - 1)
            .take_while(move |&island| self.offsets[island] < range.end)
            .map(move |island| (island, self.offsets[island].max(range.start)..self.offsets[island + 1].min(range.end)))
    }

    /// The offsets in `range` at which windows start.
    pub fn windows_in(&self, range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        self.islands_in(range)
            .map(|(island, part)| part.start..part.end.min((self.offsets[island + 1] + 1).saturating_sub(self.window)))
    }

    /// Where the window at a text position lies.
    #[inline]
    pub fn place(&self, position: u64) -> Place<'_> {
        let island = self.copy_starts.count_to(position);
        let start = self.island_starts(island).start;
        match position.checked_sub(start) {
            Some(inside) => Place::Island(self.offsets[island] + inside),
            None => Place::Copy(&self.copies[island - 1]),
        }
    }

    /// A range of offsets whose windows all start in `first..=last` of the text, and which
    /// has all of the kernel's that do.
    pub fn offsets_of(&self, first: u64, last: u64) -> Range<u64> {
        let offset = |position: u64| {
            let island = self.copy_starts.count_to(position);
            self.offsets[island] + position.saturating_sub(self.island_starts(island).start)
        };
        offset(first)..offset(last + 1)
    }

    /// The text position of an offset.
    #[inline]
    pub fn position(&self, offset: u64) -> u64 {
        let island = self.island_at(offset);
        self.island_starts(island).start + offset - self.offsets[island]
    }

    /// The letters from `offset` on, the first in the highest bits.
    #[inline]
    pub fn word(&self, offset: u64) -> u64 {
        let bit = offset * u64::from(self.letter_bits);
        BigEndian::read_u64(&self.packed[(bit / 8) as usize..]) << (bit % 8)
    }

    #[inline]
    pub fn prefetch(&self, offset: u64) {
        prefetch(&self.packed, (offset * u64::from(self.letter_bits) / 8) as usize);
    }

    pub fn copies(&self) -> &[Repeat] {
        &self.copies
    }

    pub fn byte(&self, offset: u64) -> u8 {
        self.alphabet[(self.word(offset) >> (64 - self.letter_bits)) as usize]
    }

    /// How many bytes the windows at two offsets share.
    #[inline]
    pub fn common(&self, a: u64, b: u64) -> u64 {
        let (per_word, mut shared) = (WORD_BITS / self.letter_bits, 0);
        while shared < self.window {
            let same = (self.word(a + shared) ^ self.word(b + shared)).leading_zeros() / self.letter_bits;
            shared += u64::from(same.min(per_word));
            if same < per_word {
                break;
            }
        }
        shared.min(self.window)
    }
}
