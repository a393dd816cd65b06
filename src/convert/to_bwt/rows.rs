//! Two ways to read a level's BWT: by the symbols that its rows have, and by those they start with.

use std::ops::Range;

use crate::base::word::prefetch;
use crate::bwt::{Run, Runs};

const AHEAD: usize = 16;

/// The rows that have one symbol before their suffixes.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub rows: u64,
    /// The first and the last row's suffix, and the numbers of their runs.
    pub first: u64,
    pub last: u64,
    pub first_run: u32,
    pub last_run: u32,
}

impl Tally {
    /// The rows whose suffixes start with the symbol, which stands for `width` bytes. `rows` is the
    /// position of the level's start.
    #[inline]
    pub fn stepped_back(&self, width: u64, rows: u64) -> Run {
        let back = |position: u64| if position == width { rows } else { position - width };
        Run { len: self.rows, first: back(self.first), last: back(self.last), symbol: 0 }
    }
}

pub(super) fn tally(runs: &Runs, symbols: usize) -> Vec<Tally> {
    let mut tallies = vec![Tally::default(); symbols];
    for (run, number) in runs.iter().zip(0..) {
        prefetch(&tallies, runs.symbol_or_0(number as usize + AHEAD) as usize);
        let tally = &mut tallies[run.symbol as usize];
        let (first, first_run) = if tally.rows == 0 { (run.first, number) } else { (tally.first, tally.first_run) };
        *tally = Tally { rows: tally.rows + run.len, first, last: run.last, first_run, last_run: number };
    }
    tallies
}

/// The numbers of the runs of each symbol, in order.
pub(super) struct Groups {
    starts: Vec<u32>,
    numbers: Vec<u32>,
}

impl Groups {
    pub fn new(runs: &Runs, symbols: usize) -> Self {
        let symbol = |number: usize| runs.symbol_or_0(number) as usize;
        // Counts become ends, and filling from the back turns those into starts.
        let (mut starts, mut numbers) = (vec![0u32; symbols + 1], vec![0; runs.len()]);
        for number in 0..runs.len() {
            prefetch(&starts, symbol(number + AHEAD));
            starts[symbol(number)] += 1;
        }
        (1..=symbols).for_each(|group| starts[group] += starts[group - 1]);
        for number in (0..runs.len()).rev() {
            prefetch(&starts, symbol(number.wrapping_sub(AHEAD)));
            let start = &mut starts[symbol(number)];
            *start -= 1;
            numbers[*start as usize] = number as u32;
        }
        Self { starts, numbers }
    }

    #[inline]
    fn range(&self, group: u32) -> Range<usize> {
        self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize
    }

    #[inline]
    pub fn get(&self, group: u32) -> &[u32] {
        &self.numbers[self.range(group)]
    }

    #[inline]
    pub fn prefetch(&self, group: u32) {
        prefetch(&self.starts, group as usize);
    }
}

/// A place among the rows. They are in the order of the symbols that their suffixes start with.
#[derive(Clone, Copy)]
pub(super) struct RowCursor<'a> {
    runs: &'a Runs,
    /// The run that it is in, and the rows of that which have been passed.
    number: usize,
    used: u64,
}

impl<'a> RowCursor<'a> {
    pub fn new(runs: &'a Runs) -> Self {
        Self { runs, number: 0, used: 0 }
    }

    pub fn skip(&mut self, count: u64) {
        self.used += count;
        while self.number < self.runs.len()
            && let Some(beyond) = self.used.checked_sub(self.runs.get(self.number).len)
        {
            (self.number, self.used) = (self.number + 1, beyond);
        }
    }

    /// Appends the next `wanted.len` rows, with their symbols renamed. They may begin and end
    /// inside runs, so `wanted` gives their first and last suffix.
    #[inline]
    pub fn take(&mut self, wanted: Run, rename: &[u32], out: &mut Runs) {
        let mut left = wanted.len;
        while left > 0 {
            prefetch(rename, self.runs.symbol_or_0(self.number + AHEAD) as usize);
            let run = self.runs.get(self.number);
            let len = left.min(run.len - self.used);
            let first = if left == wanted.len { wanted.first } else { run.first };
            let last = if left == len { wanted.last } else { run.last };
            out.append(Run { len, first, last, symbol: rename[run.symbol as usize] });
            let is_used_up = self.used + len == run.len;
            self.number += usize::from(is_used_up);
            (left, self.used) = (left - len, if is_used_up { 0 } else { self.used + len });
        }
    }
}
