//! Two ways to read a level's BWT: by the symbols that its rows have, and by those they start with.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::limits::{self, MAX_RUNS};
use crate::base::word::prefetch;
use crate::bwt::{Run, append};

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

pub(super) fn tally(runs: &[Run], symbols: usize) -> Result<Vec<Tally>> {
    limits::check("the number of runs", runs.len() as u64, MAX_RUNS)?;
    let mut tallies = vec![Tally::default(); symbols];
    for (run, number) in runs.iter().zip(0..) {
        runs.get(number as usize + AHEAD).inspect(|later| prefetch(&tallies, later.symbol as usize));
        let tally = &mut tallies[run.symbol as usize];
        let (first, first_run) = if tally.rows == 0 { (run.first, number) } else { (tally.first, tally.first_run) };
        *tally = Tally { rows: tally.rows + run.len, first, last: run.last, first_run, last_run: number };
    }
    Ok(tallies)
}

/// The numbers of runs, in groups. Each group is in order.
pub(super) struct Groups {
    starts: Vec<u32>,
    numbers: Vec<u32>,
}

impl Groups {
    /// `group` gives a symbol's group, if it has one.
    pub fn new(runs: &[Run], count: usize, group: impl Fn(u32) -> Option<u32>) -> Self {
        let grouped: Vec<(u32, u32)> =
            runs.iter().zip(0..).filter_map(|(run, number)| Some((group(run.symbol)?, number))).collect();
        let later = |index: usize| grouped.get(index).map_or(0, |later| later.0 as usize);
        // Counts become ends, and filling from the back turns those into starts.
        let (mut starts, mut numbers) = (vec![0u32; count + 1], vec![0; grouped.len()]);
        for (index, &(group, _)) in grouped.iter().enumerate() {
            prefetch(&starts, later(index + AHEAD));
            starts[group as usize] += 1;
        }
        (1..=count).for_each(|group| starts[group] += starts[group - 1]);
        for (index, &(group, number)) in grouped.iter().enumerate().rev() {
            prefetch(&starts, later(index.wrapping_sub(AHEAD)));
            starts[group as usize] -= 1;
            numbers[starts[group as usize] as usize] = number;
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
pub(super) struct Rows<'a> {
    runs: &'a [Run],
    /// The rows of the first run that have been passed.
    used: u64,
}

impl<'a> Rows<'a> {
    pub fn new(runs: &'a [Run]) -> Self {
        Self { runs, used: 0 }
    }

    pub fn skip(&mut self, count: u64) {
        self.used += count;
        while let [run, later @ ..] = self.runs
            && run.len <= self.used
        {
            (self.runs, self.used) = (later, self.used - run.len);
        }
    }

    /// Appends the next `wanted.len` rows, with their symbols renamed. They may begin and end
    /// inside runs, so `wanted` gives their first and last suffix.
    #[inline]
    pub fn take(&mut self, wanted: Run, rename: &[u32], out: &mut Vec<Run>) {
        let (mut left, mut first) = (wanted.len, wanted.first);
        loop {
            self.runs.get(AHEAD).inspect(|later| prefetch(rename, later.symbol as usize));
            let run = self.runs[0];
            let len = left.min(run.len - self.used);
            (left, self.used) = (left - len, self.used + len);
            append(
                out,
                Run {
                    len,
                    first,
                    last: if left == 0 { wanted.last } else { run.last },
                    symbol: rename[run.symbol as usize],
                },
            );
            if self.used == run.len {
                (self.runs, self.used) = (&self.runs[1..], 0);
            }
            if left == 0 {
                return;
            }
            first = self.runs[0].first;
        }
    }
}

/// Appends runs that were made apart.
pub(super) fn append_all(out: &mut Vec<Run>, part: &[Run]) {
    if let [first, rest @ ..] = part {
        append(out, *first);
        out.extend_from_slice(rest);
    }
}
