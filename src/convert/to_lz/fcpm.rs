//! Theorem 2: the LZ parse from a balanced SLP by fully compressed pattern matching.
//!
//! Each query cuts an SLP for a substring out of the text's (Lemma 5) and matches it
//! against the text by recompression. Nothing here is linear in n.

use super::parts::{even_starts, parse_in_parts};
use super::search::{Goal, Oracle, extend, longest_phrase};
use crate::base::error::Result;
use crate::base::tuning::Tuning;
use crate::convert::recompression::Matcher;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::index::compare::{Comparer, Prints, Span};
use crate::index::copies::FirstPositions;
use crate::lz::{Phrase, Phrases};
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
        self.cursor.tile(self.rules, start, end, |symbol, _| symbols.push(symbol));
        symbols
    }
}

impl Oracle for MatchingOracle<'_> {
    fn leftmost(&mut self, start: u64, len: u64) -> Result<u64> {
        // The leftmost occurrence ends no later than the pattern's own.
        let (text, pattern) = (self.substring(0, start + len), self.substring(start, start + len));
        Ok(Matcher::within(self.rules, &text, &pattern).leftmost().unwrap_or(start))
    }

    fn common(&mut self, source: u64, start: u64, limit: u64) -> u64 {
        let span = |at: u64| Span { root: self.root, at, len: limit };
        self.comparer.common::<true>(span(source), span(start))
    }
}

pub(super) fn parse(rules: &Pairs, root: Symbol, goal: Goal, tuning: &Tuning) -> Result<Phrases> {
    let (first, prints) = (&FirstPositions::all(rules, root), Prints::random());
    parse_in_parts(goal.text_len, even_starts(goal.text_len, 4 * rayon::current_num_threads()), || {
        let comparer = Comparer::with_prints(rules, &prints, tuning.walk_steps);
        let mut oracle = MatchingOracle { rules, root, comparer, cursor: Cursor::default() };
        move |start| {
            oracle.cursor.enter(rules, root);
            let byte = oracle.cursor.byte_at(rules, start);
            let source = first.of(Symbol::byte(byte));
            if source == start {
                return Ok(Phrase::Literal(byte));
            }
            let len = extend(&mut oracle, goal, start, source, 1);
            longest_phrase(&mut oracle, goal, start, source, len)
        }
    })
}
