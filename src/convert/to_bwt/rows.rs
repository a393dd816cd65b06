//! Two ways to read a tier's BWT: by the symbols that its rows have, and by those they start with.

use crate::base::numbers::Numbers;
use crate::base::tuning::Tuning;
use crate::base::word::{bit_len, prefetch};
use crate::bwt::{Run, Runs, Scout};

/// The rows that have one symbol before their suffixes.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub rows: u64,
    /// The first and the last row's suffix.
    pub first: u64,
    pub last: u64,
}

impl Tally {
    /// The rows whose suffixes start with the symbol, which stands for `width` bytes. `rows` is the
    /// position of the tier's start.
    #[inline]
    pub fn stepped_back(&self, width: u64, rows: u64) -> Run {
        let back = |position: u64| if position == width { rows } else { position - width };
        Run { len: self.rows, first: back(self.first), last: back(self.last), symbol: 0 }
    }
}

/// A tally for each symbol.
pub(super) struct Tallies(Numbers);

impl Tallies {
    /// The runs have at most this many `rows`.
    pub fn new(runs: &Runs, symbols: usize, rows: u64, tuning: &Tuning) -> Self {
        let (tallies, mut scout) = (Self(Numbers::new(3 * symbols, bit_len(rows), tuning)), runs.scout(0));
        for run in runs.iter() {
            scout.hint(|symbol| tallies.prefetch(symbol));
            let (old, at) = (tallies.get(run.symbol as usize), 3 * run.symbol as usize);
            tallies.0.set(at, old.rows + run.len);
            tallies.0.set(at + 1, if old.rows == 0 { run.first } else { old.first });
            tallies.0.set(at + 2, run.last);
        }
        tallies
    }

    #[inline]
    pub fn get(&self, symbol: usize) -> Tally {
        Tally { rows: self.0.get(3 * symbol), first: self.0.get(3 * symbol + 1), last: self.0.get(3 * symbol + 2) }
    }

    #[inline]
    pub fn prefetch(&self, symbol: usize) {
        self.0.prefetch(3 * symbol + 1);
    }
}

/// The places of the runs of each symbol, in order.
pub(super) struct Groups {
    /// Entry i counts the runs of the symbols below i.
    starts: Numbers,
    places: Numbers,
}

impl Groups {
    pub fn new(runs: &Runs, symbols: usize, tuning: &Tuning) -> Self {
        let starts = Numbers::new(symbols + 2, bit_len(runs.len() as u64), tuning);
        let places = Numbers::new(runs.len(), bit_len(runs.end() as u64), tuning);
        // A symbol is counted two entries on. The sums then put its start one entry on, where filling makes it its end.
        let mut scout = runs.scout(0);
        for run in runs.iter() {
            scout.hint(|symbol| starts.prefetch(symbol + 2));
            starts.set(run.symbol as usize + 2, starts.get(run.symbol as usize + 2) + 1);
        }
        (2..symbols + 2).for_each(|group| starts.set(group, starts.get(group) + starts.get(group - 1)));
        let mut scout = runs.scout(0);
        for (run, place) in runs.placed() {
            scout.hint(|symbol| starts.prefetch(symbol + 1));
            let next = starts.get(run.symbol as usize + 1);
            places.set(next as usize, place as u64);
            starts.set(run.symbol as usize + 1, next + 1);
        }
        Self { starts, places }
    }

    #[inline]
    pub fn get(&self, symbol: u32) -> impl DoubleEndedIterator<Item = u64> {
        let [start, end] = [0, 1].map(|next| self.starts.get(symbol as usize + next) as usize);
        (start..end).map(|index| self.places.get(index))
    }

    /// The first of two hints that a symbol's runs are about to be listed.
    #[inline]
    pub fn prefetch_start(&self, symbol: u32) {
        self.starts.prefetch(symbol as usize);
    }

    /// The second hint, some time after the first.
    #[inline]
    pub fn prefetch_places(&self, symbol: u32) {
        self.places.prefetch(self.starts.get(symbol as usize) as usize);
    }
}

/// Where runs go, in order. Neighbours may have the same symbol.
pub(super) trait Sink {
    fn append(&mut self, run: Run);
}

impl Sink for Runs {
    #[inline(always)]
    fn append(&mut self, run: Run) {
        Runs::append(self, run);
    }
}

/// A place among the rows. They are in the order of the symbols that their suffixes start with.
#[derive(Clone, Copy)]
pub(super) struct RowCursor<'a> {
    runs: &'a Runs,
    /// What is left of the run that it is in, and the place of the next.
    rest: Run,
    next: usize,
    scout: Scout<'a>,
}

impl<'a> RowCursor<'a> {
    pub fn new(runs: &'a Runs) -> Self {
        Self { runs, rest: Run::default(), next: 0, scout: runs.scout(0) }
    }

    pub fn skip(&mut self, mut count: u64) {
        while count > self.rest.len {
            count -= self.rest.len;
            (self.rest, self.next) = self.runs.get(self.next);
        }
        self.rest.len -= count;
        self.scout = self.runs.scout(self.next);
    }

    /// Appends the next `wanted.len` rows, with their symbols renamed. They may begin and end
    /// inside runs, so `wanted` gives their first and last suffix.
    #[inline]
    pub fn take(&mut self, wanted: Run, rename: &[u32], out: &mut impl Sink) {
        let mut left = wanted.len;
        while left > 0 {
            if self.rest.len == 0 {
                self.scout.hint(|symbol| prefetch(rename, symbol));
                (self.rest, self.next) = self.runs.get(self.next);
            }
            let (run, len) = (self.rest, left.min(self.rest.len));
            let first = if left == wanted.len { wanted.first } else { run.first };
            let last = if left == len { wanted.last } else { run.last };
            out.append(Run { len, first, last, symbol: rename[run.symbol as usize] });
            (left, self.rest.len) = (left - len, run.len - len);
        }
    }
}
