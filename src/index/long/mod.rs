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
use crate::base::sorted::Sorted;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rules, Symbol};

/// The maximal copies of a text, in order. Starts and ends both increase.
pub(crate) struct MaximalCopies<'g, R> {
    rules: &'g R,
    root: Symbol,
    /// Where each starts, and where its source does.
    starts: Vec<(u64, u64)>,
    ends: Sorted,
    first: OnceLock<FirstPositions>,
    /// How often `first` has been wanted.
    wanted: AtomicU64,
    tuning: Tuning,
}

impl<'g, R: Rules> MaximalCopies<'g, R> {
    fn new(rules: &'g R, root: Symbol, tuning: &Tuning) -> Self {
        let (starts, ends, first, wanted) = Default::default();
        Self { rules, root, starts, ends, first, wanted, tuning: *tuning }
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn starts(&self) -> impl Iterator<Item = u64> {
        self.starts.iter().map(|&(start, _)| start)
    }

    #[inline]
    fn get(&self, number: usize) -> Option<Repeat> {
        self.starts.get(number).map(|&(start, source)| Repeat { start, end: self.ends[number], source })
    }

    #[inline]
    fn push(&mut self, copy: Repeat) {
        self.starts.push((copy.start, copy.source));
        self.ends.push(copy.end);
    }

    /// Takes the last copy back. There must be one.
    fn pop(&mut self) -> Repeat {
        let last = self.get(self.len() - 1).expect("there is a copy");
        self.starts.pop();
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
        let first = self.reaching(start + self.tuning.window);
        let (later, mut reach) = (&self.starts[first..], 1);
        while later.get(reach).is_some_and(|copy| copy.0 <= start) {
            reach *= 2;
        }
        self.ends[first + later[..reach.min(later.len())].partition_point(|copy| copy.0 <= start) - 1]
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
