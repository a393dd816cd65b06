//! Theorem 2: the LZ parse from a balanced SLP by fully compressed pattern matching.
//!
//! Each query cuts an SLP for a substring out of the text's (Lemma 7) and matches it
//! against the text by recompression. Nothing here is linear in n.

use super::parts::{even_starts, parse_in_parts};
use super::search::{Goal, Oracle, phrase_from_byte};
use crate::base::tuning::Tuning;
use crate::convert::recompression::Matcher;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::index::compare::{Comparer, Prints, Span};
use crate::index::copies::FirstPositions;
use crate::lz::PhraseSink;
use crate::slp::Pairs;

struct MatchingOracle<'a> {
    rules: &'a Pairs,
    root: Symbol,
    comparer: Comparer<'a, Pairs>,
    cursor: Cursor,
}

impl MatchingOracle<'_> {
    /// The O(height) symbols that make up a substring: the start rule of its SLP.
    fn substring(&mut self, start: u64, end: u64) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        self.cursor.enter(self.rules, self.root);
        self.cursor.divide_into_nodes(self.rules, start, end, |symbol, _| symbols.push(symbol));
        symbols
    }
}

impl Oracle for MatchingOracle<'_> {
    fn leftmost(&mut self, start: u64, len: u64) -> Option<u64> {
        // The leftmost occurrence ends no later than the pattern's own.
        let (text, pattern) = (self.substring(0, start + len), self.substring(start, start + len));
        Some(Matcher::within(self.rules, &text, &pattern).leftmost().unwrap_or(start))
    }

    fn common(&mut self, source: u64, start: u64, limit: u64) -> Option<u64> {
        let span = |at: u64| Span { root: self.root, at, len: limit };
        Some(self.comparer.common::<true>(span(start), span(source)))
    }
}

pub(super) fn parse(rules: &Pairs, root: Symbol, goal: Goal, tuning: &Tuning, sink: &mut dyn PhraseSink) -> Option<()> {
    let (first, prints) = (&FirstPositions::all(rules, root), Prints::random());
    let new_parser = || {
        let comparer = Comparer::with_prints(rules, &prints, tuning.walk_steps);
        let mut oracle = MatchingOracle { rules, root, comparer, cursor: Cursor::default() };
        move |start| {
            let byte = oracle.cursor.entered(rules, root).byte_at(rules, start);
            phrase_from_byte(&mut oracle, goal, start, byte, (first, 1))
        }
    };
    parse_in_parts(goal.text_len, even_starts(goal.text_len, 4 * rayon::current_num_threads()), new_parser, sink)
}
