//! Theorem 4: the LZ parse from an LCG, by queries of the grid alone.
//!
//! O(G log G log n + z log^4 n) time. It is the slower way, and gives the tools their bound.

use super::parts::{even_starts, parse_in_parts};
use super::search::{Goal, Oracle, phrase_from_byte};
use crate::base::error::Result;
use crate::base::tuning::Tuning;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::index::compare::Span;
use crate::index::copies::FirstPositions;
use crate::index::long::splits::{SplitIndex, SplitSearcher};
use crate::lcg::blocks::Blocks;
use crate::lz::PhraseSink;

/// A longer phrase is a true repeat, which its first few bytes mostly lead to.
const LONGEST_GUESS: u64 = 20;

struct GridOracle<'a> {
    searcher: SplitSearcher<'a>,
    root: Symbol,
}

impl Oracle for GridOracle<'_> {
    fn leftmost(&mut self, start: u64, len: u64) -> Option<u64> {
        Some(self.searcher.leftmost(start, len))
    }

    fn common(&mut self, source: u64, start: u64, limit: u64) -> Option<u64> {
        let span = |at: u64| Span { root: self.root, at, len: limit };
        Some(self.searcher.comparer.common::<true>(span(start), span(source)))
    }
}

/// The rules must be locally consistent.
pub(super) fn parse(
    blocks: &Blocks,
    root: Symbol,
    goal: Goal,
    tuning: &Tuning,
    sink: &mut dyn PhraseSink,
) -> Result<()> {
    let first = &FirstPositions::all(blocks, root);
    let index = SplitIndex::new(blocks, root, first, tuning)?;
    let new_parser = || {
        let (mut oracle, mut cursor) = (GridOracle { searcher: index.searcher(), root }, Cursor::default());
        // Phrases that match by chance are all about as long. This follows the median of the recent ones, in eighths.
        let mut usual = 0u64;
        move |start| {
            let byte = cursor.entered(blocks, root).byte_at(blocks, start);
            let phrase = phrase_from_byte(&mut oracle, goal, start, byte, (first, usual / 8))?;
            usual = if phrase.text_len() > usual / 8 { (usual + 1).min(8 * LONGEST_GUESS) } else { usual - 1 };
            Some(phrase)
        }
    };
    let parsed =
        parse_in_parts(goal.text_len, even_starts(goal.text_len, 64 * rayon::current_num_threads()), new_parser, sink);
    parsed.expect("the grid has no budget");
    Ok(())
}
