//! The LZ parse from the text's maximal copies and its kernel.
//!
//! A phrase that starts with a new window is shorter than a window, and is read off the
//! index of short phrases. Any other runs to the end of the last copy that holds its start.

use super::parts::{even_starts, parse_in_parts};
use super::search::{Goal, Oracle, extend, longest_phrase};
use crate::base::tuning::{Path, Tuning};
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rules, Symbol};
use crate::index::compare::{Comparer, Ending, Span};
use crate::index::kernel::Kernel;
use crate::index::kernel::short::ShortIndex;
use crate::index::kernel::windows::NewWindows;
use crate::index::long::MaximalCopies;
use crate::lz::{Phrase, Phrases};

/// `None` if following sources or comparing takes more than the budget.
pub(super) fn parse<R: Rules>(
    rules: &R,
    root: Symbol,
    (copies, windows): (MaximalCopies<'_, R>, NewWindows),
    goal: Goal,
    tuning: &Tuning,
) -> Option<Phrases> {
    let short = ShortIndex::new(Kernel::new(rules, root, windows), tuning);
    // The work follows the kernel, not the text.
    let kernel = &short.kernel;
    let parts = (kernel.len() as usize).div_ceil(tuning.task_len).min(64 * rayon::current_num_threads());
    let position = |offset: u64| kernel.segments.position(offset).min(goal.text_len);
    let mut starts: Vec<u64> = even_starts(kernel.len(), parts).into_iter().map(position).collect();
    starts.sort_unstable();
    let budget = tuning.budget(rules.symbols(), goal.text_len);
    parse_in_parts(goal.text_len, starts, || {
        let (comparer, cursor) = (Comparer::walking(rules), Cursor::default());
        let mut parser = Parser { short: &short, copies: &copies, root, comparer, cursor, budget };
        move |start| parser.phrase_at(goal, start)
    })
}

struct Parser<'a, R> {
    short: &'a ShortIndex,
    copies: &'a MaximalCopies<'a, R>,
    root: Symbol,
    comparer: Comparer<'a, R>,
    cursor: Cursor,
    budget: u64,
}

impl<R: Rules> Oracle for Parser<'_, R> {
    fn leftmost(&mut self, start: u64, len: u64) -> Option<u64> {
        self.copies.leftmost(&mut self.cursor, start, len, &mut self.budget)
    }

    fn common(&mut self, source: u64, start: u64, limit: u64) -> Option<u64> {
        let span = |at: u64| Span { root: self.root, at, len: limit };
        let (shared, ending) = self.comparer.walk::<true>(span(start), span(source), &mut self.budget);
        (ending != Ending::OutOfSteps).then_some(shared)
    }
}

impl<R: Rules> Parser<'_, R> {
    fn phrase_at(&mut self, goal: Goal, start: u64) -> Option<Phrase> {
        let (short, kernel) = (self.short, &self.short.kernel);
        // A kernel window with the same bytes as the one at `start`, and the first to try as a source.
        let (own, mut candidate) = match kernel.segments.offset(start) {
            Some(offset) => (offset, short.source(offset)),
            None => {
                let len = self.copies.end_from(start) - start;
                let source = self.leftmost(start, len)?;
                if goal.room(source, start) >= len {
                    return Some(Phrase::Copy { source, len });
                }
                Path::LacksRoom.note();
                let first = self.leftmost(start, kernel.window())?;
                let offset = kernel.segments.offset(first).expect("the kernel has a window's first occurrence");
                (offset, offset)
            }
        };
        // Each further source is the leftmost one of a shorter prefix. It matters only if the
        // one before lacks room for all that it matches.
        let (mut source, mut len) = (0, 0);
        loop {
            let (position, matched) = (kernel.segments.position(candidate), kernel.common(own, candidate));
            if matched < len {
                break;
            }
            let usable = matched.min(goal.room(position, start));
            if usable >= len {
                (source, len) = (position, usable);
            }
            if usable == matched || candidate == 0 {
                break;
            }
            candidate = short.source(candidate);
        }
        match len {
            0 => Some(Phrase::Literal(kernel.byte(own))),
            _ if len < kernel.window() => {
                Path::Short.note();
                Some(Phrase::Copy { source, len })
            }
            _ => {
                let len = extend(self, goal, start, source, len)?;
                longest_phrase(self, goal, start, source, len)
            }
        }
    }
}
