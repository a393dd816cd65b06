//! The phrases that start with an old window. Each runs to the end of the last maximal copy that holds its start.

use super::search::{Goal, Oracle, extend, longest_phrase};
use crate::base::tuning::{Path, Tuning};
use crate::grammar::{Rules, Symbol};
use crate::index::compare::{Comparer, Span};
use crate::index::extend::Ending;
use crate::index::long::MaximalCopies;
use crate::lz::Phrase;

/// What starts with an old window.
pub(super) enum Old {
    Long(Phrase),
    /// A phrase that is shorter than the window, whose first occurrence, at this position, overlaps it.
    Short(u64),
}

/// One serves one thread.
pub(super) struct LongPhrases<'a, R> {
    pub copies: &'a MaximalCopies,
    root: Symbol,
    comparer: Comparer<'a, R>,
    window: u64,
    budget: u64,
}

impl<R: Rules> Oracle for LongPhrases<'_, R> {
    fn leftmost(&mut self, start: u64, len: u64) -> Option<u64> {
        self.copies.leftmost(start, len, &mut self.budget)
    }

    fn common(&mut self, source: u64, start: u64, limit: u64) -> Option<u64> {
        let span = |at: u64| Span { root: self.root, at, len: limit };
        let (shared, ending) = self.comparer.walk::<true>(span(start), span(source), &mut self.budget);
        (ending != Ending::OutOfSteps).then_some(shared)
    }
}

impl<'a, R: Rules> LongPhrases<'a, R> {
    pub fn new(rules: &'a R, root: Symbol, copies: &'a MaximalCopies, tuning: &Tuning) -> Self {
        let budget = tuning.budget(rules.weight(), rules.len_of(root));
        Self { copies, root, comparer: Comparer::walking(rules), window: tuning.window, budget }
    }

    /// `None` if following sources or comparing takes more than the budget.
    pub fn at(&mut self, goal: Goal, start: u64) -> Option<Old> {
        let len = self.copies.end_from(start) - start;
        let source = self.leftmost(start, len)?;
        if goal.room(source, start) >= len {
            return Some(Old::Long(Phrase::Copy { source, len }));
        }
        Path::LacksRoom.note();
        let first = self.leftmost(start, self.window)?;
        if goal.room(first, start) < self.window {
            return Some(Old::Short(first));
        }
        let len = extend(self, goal, start, first, self.window)?;
        longest_phrase(self, goal, start, (first, len), u64::MAX).map(Old::Long)
    }
}
