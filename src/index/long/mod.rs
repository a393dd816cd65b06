//! The leftmost occurrence of a long fragment of the text.
//!
//! A copy is *maximal* if no other copy holds it. Given all maximal copies of a window or
//! more, an occurrence is the leftmost exactly when none of them holds it. So the leftmost
//! one is found by following sources, with no comparison of strings.
//!
//! `sweep` finds those copies in one pass. No good bound on their number or on its work is
//! known, so it has a budget. Past that, `splits` answers as Theorem 4 does.

mod batches;
mod branches;
mod front;
mod plan;
pub(crate) mod splits;
mod steps;
mod sweep;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) use batches::sweep;

use super::copies::{FirstPositions, Repeat};
use crate::base::rows::Rows;
use crate::base::sorted::Sorted;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rules, Symbol};

// The columns of a copy: where it starts, where its source does, and the byte after that source.
const START: usize = 0;
const SOURCE: usize = 1;
const SOURCE_BYTE: usize = 2;

/// The maximal copies of a text, in order. Starts and ends both increase.
pub(crate) struct MaximalCopies<'g, R> {
    rules: &'g R,
    root: Symbol,
    rows: Rows<3>,
    ends: Sorted,
    first: OnceLock<FirstPositions>,
    /// How often `first` has been wanted.
    wanted: AtomicU64,
    tuning: Tuning,
}

impl<'g, R: Rules> MaximalCopies<'g, R> {
    fn new(rules: &'g R, root: Symbol, tuning: &Tuning) -> Self {
        let (ends, first, wanted) = Default::default();
        let rows = Rows::new([rules.len_of(root), rules.len_of(root), u8::MAX.into()]);
        Self { rules, root, rows, ends, first, wanted, tuning: *tuning }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn starts(&self) -> impl Iterator<Item = u64> {
        (0..self.len()).map(|number| self.rows.get(number, START))
    }

    #[inline]
    fn get(&self, number: usize) -> Option<Repeat> {
        let end = *self.ends.get(number)?;
        Some(Repeat { start: self.rows.get(number, START), end, source: self.rows.get(number, SOURCE) })
    }

    #[inline]
    fn source_byte(&self, number: usize) -> u8 {
        self.rows.get(number, SOURCE_BYTE) as u8
    }

    #[inline]
    fn push(&mut self, copy: Repeat, source_byte: u8) {
        self.rows.push([copy.start, copy.source, source_byte.into()]);
        self.ends.push(copy.end);
    }

    /// Takes the last copy back. There must be one.
    fn pop(&mut self) -> Repeat {
        let last = self.get(self.len() - 1).expect("there is a copy");
        self.rows.pop();
        self.ends.pop();
        last
    }

    /// The number of the first copy that reaches `end`. Of those that do, it starts first.
    #[inline]
    fn reaching(&self, end: u64) -> usize {
        self.ends.count_to(end - 1)
    }

    /// How far the text from `start` on is a copy, given that its first window is one.
    pub fn end_from(&self, start: u64) -> u64 {
        let holds_start = |number: usize| number < self.len() && self.rows.get(number, START) <= start;
        // The last copy that does is usually the first or the next, so the steps grow and then shrink.
        let (mut last, mut step) = (self.reaching(start + self.tuning.window), 1);
        while holds_start(last + step) {
            last += step;
            step *= 2;
        }
        while step > 1 {
            step /= 2;
            last += if holds_start(last + step) { step } else { 0 };
        }
        self.ends[last]
    }

    /// The grammar's shortcuts, once going without them has cost about as much as making them.
    fn first_positions(&self) -> Option<&FirstPositions> {
        let worth = self.rules.symbols() as u64 * u64::from(self.tuning.hops) / 256;
        let make = || FirstPositions::from_len(self.rules, self.root, self.tuning.window);
        self.first.get().or_else(|| (self.wanted.fetch_add(1, Relaxed) >= worth).then(|| self.first.get_or_init(make)))
    }

    /// An occurrence of `start..end` that is no later: the one in the first occurrence of
    /// the lowest rule that holds it. Copies lead back one version at a time, and the
    /// grammar leads straight to an old one.
    fn jump(&self, cursor: &mut Cursor, start: u64, end: u64) -> u64 {
        let Some(first) = self.first_positions() else { return start };
        Path::Jump.note();
        cursor.enter(self.rules, self.root);
        cursor.cover(self.rules, start, end);
        first.of(cursor.node().symbol) + start - cursor.node().start
    }

    /// The leftmost occurrence of the `len` bytes at `start`, at least a window of them.
    /// `None` if that takes more sources than `budget`, which is lowered by those followed.
    pub fn leftmost(&self, cursor: &mut Cursor, mut start: u64, len: u64, budget: &mut u64) -> Option<u64> {
        let mut hops = 0;
        while let Some(copy) = self.get(self.reaching(start + len)).filter(|copy| copy.start <= start) {
            Path::Hop.note();
            (start, hops, *budget) = (copy.origin(start), hops + 1, budget.checked_sub(1)?);
            if hops % self.tuning.hops == 0 {
                start = self.jump(cursor, start, start + len);
            }
        }
        Some(start)
    }
}
