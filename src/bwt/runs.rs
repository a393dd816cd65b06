//! Runs in as few bytes as their text allows.
//!
//! A BWT of new DNA has two runs for every three bases, and its construction holds two levels at once. So a run takes
//! only the bits that the rows and the alphabet need. It has two halves, each rounded up to whole bytes so that one load
//! reads it: the two samples, and then the length and the symbol.

use crate::base::word::{bit_len, prefetch};

/// A run over any alphabet. In a [`Bwt`](super::Bwt), 0 is a sentinel and the others count its alphabet from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Run {
    pub len: u64,
    pub first: u64,
    pub last: u64,
    pub symbol: u32,
}

/// The bytes of one load.
const WINDOW: usize = size_of::<u128>();

#[derive(Clone)]
pub(crate) struct Runs {
    /// The runs, and then enough for a load of the last half.
    bytes: Vec<u8>,
    len: usize,
    latest: Run,
    /// The bits of a position or a length, and of a symbol.
    position_mask: u64,
    position_bits: u32,
    symbol_mask: u32,
    /// The bytes of the first half, and of both.
    half: usize,
    stride: usize,
}

impl Runs {
    /// No runs yet. Their lengths and samples will be at most `rows`, and their symbols below `symbols`.
    pub fn new(rows: u64, symbols: usize) -> Self {
        let (position_bits, symbol_bits) = (bit_len(rows | 1), bit_len(symbols.saturating_sub(1) as u64 | 1));
        let half = (2 * position_bits).div_ceil(8) as usize;
        Self {
            bytes: Vec::new(),
            len: 0,
            latest: Run::default(),
            position_mask: u64::MAX >> (64 - position_bits),
            position_bits,
            symbol_mask: u32::MAX >> (32 - symbol_bits),
            half,
            stride: half + (position_bits + symbol_bits).div_ceil(8) as usize,
        }
    }

    /// No runs yet, of the same rows and symbols.
    pub fn empty_like(&self) -> Self {
        Self { bytes: Vec::new(), len: 0, ..*self }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn last(&self) -> Option<Run> {
        (self.len > 0).then_some(self.latest)
    }

    #[inline(always)]
    fn load(&self, at: usize) -> (u64, u64) {
        let both = u128::from_le_bytes(self.bytes[at..at + WINDOW].try_into().expect("a window"));
        // In two steps, so that neither shift is by 64 or more.
        (both as u64 & self.position_mask, (both >> 1 >> ((self.position_bits - 1) & 63)) as u64)
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> Run {
        let at = number * self.stride;
        let ((first, last), (len, symbol)) = (self.load(at), self.load(at + self.half));
        Run { len, first, last: last & self.position_mask, symbol: symbol as u32 & self.symbol_mask }
    }

    /// The symbol of a run, or 0 past the end. For looking ahead.
    #[inline(always)]
    pub fn symbol_or_0(&self, number: usize) -> u32 {
        if number < self.len { self.load(number * self.stride + self.half).1 as u32 & self.symbol_mask } else { 0 }
    }

    #[inline]
    pub fn prefetch(&self, number: usize) {
        prefetch(&self.bytes, number * self.stride);
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Run> + Clone {
        (0..self.len).map(|number| self.get(number))
    }

    /// Adds a run of its own.
    #[inline(always)]
    pub fn push(&mut self, run: Run) {
        /// Room is made in steps, so that memory is touched only shortly before it is used.
        const MOST_SLACK: usize = 1 << 12;
        debug_assert!(run.len | run.first | run.last <= self.position_mask && run.symbol <= self.symbol_mask);
        let (at, shift) = (self.len * self.stride, (self.position_bits - 1) & 63);
        if self.bytes.len() < at + 2 * WINDOW {
            self.bytes.resize(at + 2 * WINDOW + at.min(MOST_SLACK), 0);
        }
        for (at, low, high) in [(at, run.first, run.last), (at + self.half, run.len, run.symbol.into())] {
            let both = u128::from(low) | u128::from(high) << 1 << shift;
            self.bytes[at..at + WINDOW].copy_from_slice(&both.to_le_bytes());
        }
        (self.len, self.latest) = (self.len + 1, run);
    }

    /// Adds rows, which lengthen the last run if they have its symbol.
    #[inline(always)]
    pub fn append(&mut self, run: Run) {
        let is_same = (self.len > 0) & (self.latest.symbol == run.symbol);
        let (len, first) = if is_same { (self.latest.len, self.latest.first) } else { (0, run.first) };
        self.len -= usize::from(is_same);
        self.push(Run { len: len + run.len, first, ..run });
    }

    /// Appends runs of the same rows and symbols that were made apart.
    pub fn append_all(&mut self, part: &Self) {
        debug_assert_eq!((self.position_bits, self.stride), (part.position_bits, part.stride));
        part.iter().take(1).for_each(|first| self.append(first));
        if part.len > 1 {
            self.bytes.truncate(self.len * self.stride);
            self.bytes.extend_from_slice(&part.bytes[self.stride..]);
            (self.len, self.latest) = (self.len + part.len - 1, part.latest);
        }
    }
}

impl PartialEq for Runs {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Runs {}
