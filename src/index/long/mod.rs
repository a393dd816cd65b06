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

pub(crate) use batches::sweep;

use super::copies::Repeat;
use crate::base::rows::Rows;
use crate::base::sorted::Sorted;
use crate::base::tuning::Path;
use crate::base::turns::pause;

// The columns of a copy: where it starts, where its source does, and the byte after that source.
const START: usize = 0;
const SOURCE: usize = 1;
const SOURCE_BYTE: usize = 2;

/// The maximal copies of a text, in order. Starts and ends both increase.
pub(crate) struct MaximalCopies {
    rows: Rows<3>,
    ends: Sorted,
    window: u64,
}

impl MaximalCopies {
    fn new(text_len: u64, window: u64) -> Self {
        Self { rows: Rows::new([text_len, text_len, u8::MAX.into()]), ends: Sorted::default(), window }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn window(&self) -> u64 {
        self.window
    }

    /// Whether a window starts here that has occurred before.
    #[inline]
    pub fn is_old(&self, start: u64) -> bool {
        let number = self.reaching(start.saturating_add(self.window));
        number < self.len() && self.rows.get(number, START) <= start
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

    /// The same with pauses for other jobs, and with that copy fetched.
    #[inline]
    fn fetch_reaching(&self, end: u64) -> usize {
        self.ends.prefetch_bucket(end - 1);
        pause();
        let near = self.ends.prefetch_values(end - 1);
        self.rows.prefetch(near + 1);
        pause();
        self.reaching(end)
    }

    /// How far the text from `start` on is a copy, given that its first window is one.
    pub fn end_from(&self, start: u64) -> u64 {
        let holds_start = |number: usize| number < self.len() && self.rows.get(number, START) <= start;
        // The last copy that does is usually the first or the next, so the steps grow and then shrink.
        let (mut last, mut step) = (self.reaching(start + self.window), 1);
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

    /// The leftmost occurrence of the `len` bytes at `start`, at least a window of them.
    /// `None` if that takes more sources than `budget`, which is lowered by those followed.
    pub fn leftmost(&self, mut start: u64, len: u64, budget: &mut u64) -> Option<u64> {
        while let Some(copy) = self.get(self.reaching(start + len)).filter(|copy| copy.start <= start) {
            Path::Hop.note();
            *budget = budget.checked_sub(1)?;
            start = copy.origin(start);
        }
        Some(start)
    }
}
