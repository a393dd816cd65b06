//! Runs in as few bytes as each needs.
//!
//! **Idea.** A BWT of new DNA has two runs for every three bases, and most of them have one row. Such a run needs one
//! sample and no length. So every run has a *head* with its symbol and first sample, and only a longer one has a *tail*
//! with its last sample and length. Both are rounded up to whole bytes, so that one load reads each.
//!
//! **Invariant.** A run is known by its *place*, the byte at which it starts. Places are in the order of the runs.
//!
//! **Example.** For 63 million rows and 256 bytes, a head takes 5 bytes. A tail takes 4 up to 63 rows, and 7 past that.

use std::hint::select_unpredictable as select;

use crate::base::ahead::later;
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
const LOAD: usize = size_of::<u128>();
/// The lowest bits of a head give the form of its tail: 0 for none, 1 for a short one and 2 for a long one.
const FORM_BITS: u32 = 2;
/// The fewest bits that a short tail has for its length.
const SHORT_LEN_BITS: u32 = 5;
/// A table with an entry for each of this many symbols stays in the cache.
const CACHED_SYMBOLS: u32 = 1 << 12;

/// Where the fields of a run lie.
#[derive(Clone, Copy, PartialEq, Debug)]
struct Layout {
    position_bits: u32,
    position_mask: u64,
    symbol_bits: u32,
    symbol_mask: u32,
    head: usize,
    /// For each form, the bytes of a run and the mask of its length.
    sizes: [usize; 4],
    len_masks: [u64; 4],
}

#[derive(Clone)]
pub(crate) struct Runs {
    /// The runs, and then enough for a load of a head and a tail.
    bytes: Vec<u8>,
    end: usize,
    len: usize,
    /// The last run, and its place.
    latest: (Run, usize),
    layout: Layout,
}

impl Runs {
    /// No runs yet. Their lengths and samples will be at most `rows`, and their symbols below `symbols`.
    pub fn new(rows: u64, symbols: usize) -> Self {
        let (position_bits, symbol_bits) = (bit_len(rows | 1), bit_len(symbols.saturating_sub(1) as u64 | 1));
        let head = (FORM_BITS + symbol_bits + position_bits).div_ceil(8) as usize;
        let [short, long] =
            [SHORT_LEN_BITS.min(position_bits), position_bits].map(|bits| (position_bits + bits).div_ceil(8));
        let position_mask = u64::MAX >> (64 - position_bits);
        Self::with_layout(Layout {
            position_bits,
            position_mask,
            symbol_bits,
            symbol_mask: u32::MAX >> (32 - symbol_bits),
            head,
            sizes: [0, short, long, long].map(|tail| head + tail as usize),
            len_masks: [0, (1 << (8 * short - position_bits)) - 1, position_mask, position_mask],
        })
    }

    fn with_layout(layout: Layout) -> Self {
        Self { bytes: vec![0; 2 * LOAD], end: 0, len: 0, latest: Default::default(), layout }
    }

    /// No runs yet, of the same rows and symbols.
    pub fn empty_like(&self) -> Self {
        Self::with_layout(self.layout)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The place after the last run.
    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    pub fn last(&self) -> Option<Run> {
        (self.len > 0).then_some(self.latest.0)
    }

    #[inline(always)]
    fn load(&self, at: usize) -> u128 {
        u128::from_le_bytes(self.bytes[at..at + LOAD].try_into().expect("the bytes of one load"))
    }

    /// The symbol of the run at a place, and the next place.
    #[inline(always)]
    fn symbol_at(&self, place: usize) -> (u32, usize) {
        let head = self.load(place) as u64;
        ((head >> FORM_BITS) as u32 & self.layout.symbol_mask, place + self.layout.sizes[head as usize % 4])
    }

    /// The run at a place, and the next place.
    #[inline(always)]
    pub fn get(&self, place: usize) -> (Run, usize) {
        let Layout { position_bits, position_mask, symbol_bits, head, ref len_masks, .. } = self.layout;
        let ((symbol, next), head, tail) = (self.symbol_at(place), self.load(place), self.load(place + head));
        let (form, first) = (head as usize % 4, (head >> ((FORM_BITS + symbol_bits) & 63)) as u64 & position_mask);
        // In two steps, so that neither shift is by 64 or more.
        let len = (tail >> 1 >> ((position_bits - 1) & 63)) as u64 & len_masks[form];
        (
            Run {
                len: len | u64::from(form == 0),
                first,
                last: select(form == 0, first, tail as u64 & position_mask),
                symbol,
            },
            next,
        )
    }

    #[inline]
    pub fn prefetch(&self, place: usize) {
        prefetch(&self.bytes, place);
    }

    /// The runs with their places.
    #[inline]
    pub fn placed(&self) -> impl ExactSizeIterator<Item = (Run, usize)> + Clone {
        let mut place = 0;
        (0..self.len).map(move |_| {
            let (run, next) = self.get(place);
            (run, std::mem::replace(&mut place, next))
        })
    }

    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Run> + Clone {
        self.placed().map(|(run, _)| run)
    }

    /// A scout for a pass that starts at this place.
    pub fn scout(&self, place: usize) -> Scout<'_> {
        let mut scout =
            Scout { runs: self, place: if self.layout.symbol_mask < CACHED_SYMBOLS { self.end } else { place } };
        (0..later(0, 2)).for_each(|_| scout.hint(drop));
        scout
    }

    /// Adds a run of its own.
    #[inline(always)]
    pub fn push(&mut self, run: Run) {
        /// Room is made in steps, so that memory is touched only shortly before it is used.
        const MOST_SLACK: usize = 1 << 12;
        let (Layout { position_bits, symbol_bits, head, ref sizes, ref len_masks, .. }, at) = (self.layout, self.end);
        debug_assert!(
            run.len | run.first | run.last <= self.layout.position_mask && run.symbol <= self.layout.symbol_mask
        );
        if self.bytes.len() < at + 4 * LOAD {
            self.bytes.resize(at + 4 * LOAD + at.min(MOST_SLACK), 0);
        }
        let form = usize::from((run.len != 1) | (run.first != run.last)) + usize::from(run.len > len_masks[1]);
        let small = u64::from(run.symbol) << FORM_BITS | form as u64;
        let first = u128::from(run.first) << ((FORM_BITS + symbol_bits) & 63) | u128::from(small);
        let last = u128::from(run.len) << 1 << ((position_bits - 1) & 63) | u128::from(run.last);
        for (at, fields) in [(at, first), (at + head, last)] {
            self.bytes[at..at + LOAD].copy_from_slice(&fields.to_le_bytes());
        }
        (self.end, self.len, self.latest) = (at + sizes[form], self.len + 1, (run, at));
    }

    /// Adds rows, which lengthen the last run if they have its symbol.
    #[inline(always)]
    pub fn append(&mut self, run: Run) {
        let (latest, place) = self.latest;
        let is_same = (self.len > 0) & (latest.symbol == run.symbol);
        (self.len, self.end) = (self.len - usize::from(is_same), select(is_same, place, self.end));
        self.push(Run {
            len: select(is_same, latest.len, 0) + run.len,
            first: select(is_same, latest.first, run.first),
            ..run
        });
    }

    /// Appends runs of the same rows and symbols that were made apart.
    pub fn append_all(&mut self, part: &Self) {
        debug_assert_eq!(self.layout, part.layout);
        part.iter().take(1).for_each(|first| self.append(first));
        if part.len > 1 {
            let second = part.get(0).1;
            self.bytes.truncate(self.end);
            self.bytes.extend_from_slice(&part.bytes[second..]);
            self.latest = (part.latest.0, self.end + part.latest.1 - second);
            (self.end, self.len) = (self.end + part.end - second, self.len + part.len - 1);
        }
    }
}

/// Goes some runs ahead of a pass, so that the pass can fetch what it will look up by their symbols.
#[derive(Clone, Copy)]
pub(crate) struct Scout<'a> {
    runs: &'a Runs,
    place: usize,
}

impl Scout<'_> {
    /// Moves on by one run and gives its symbol, unless the runs have ended or have few symbols.
    #[inline(always)]
    pub fn hint(&mut self, fetch: impl FnOnce(usize)) {
        if self.place < self.runs.end {
            let symbol;
            (symbol, self.place) = self.runs.symbol_at(self.place);
            fetch(symbol as usize);
        }
    }
}

impl PartialEq for Runs {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Runs {}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn runs_of_every_width_come_back() {
        let mut rng = StdRng::seed_from_u64(1);
        for (bits, symbols) in (0..64).flat_map(|bits| [(bits, 2), (bits, 257), (bits, u32::MAX)]) {
            let mut number = || rng.random_range(1..=1u64 << bits) >> rng.random_range(0..=bits) | 1 << bits >> bits;
            let mut run = |_| {
                let (len, first) = (number().min(1 << bits), number().min(1 << bits));
                Run {
                    len,
                    first,
                    last: if len == 1 { first } else { len },
                    symbol: (first % u64::from(symbols)) as u32,
                }
            };
            let (given, mut runs): (Vec<Run>, _) =
                ((0..100).map(&mut run).collect(), Runs::new(1 << bits, symbols as usize));
            given.iter().for_each(|&run| runs.push(run));
            assert_eq!(runs.iter().collect::<Vec<_>>(), given);
        }
    }
}
