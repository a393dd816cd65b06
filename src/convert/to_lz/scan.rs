//! Theorem 1: the LZ parse from a balanced SLP in O(n log^2 n) time and O(g) space.
//!
//! This is Algorithm 1, corrected. The splitting point only moves forward: once a prefix
//! has no earlier occurrence that splits there, no longer prefix has one. A hit is
//! extended at once, and a filter keeps most splitting points away from the tries.

use super::parts::{even_starts, parse_in_parts};
use super::search::Goal;
use crate::base::tuning::Tuning;
use crate::grammar::Symbol;
use crate::grammar::expand::{Reader, ShortRules};
use crate::index::compare::Span;
use crate::index::copies::FirstPositions;
use crate::index::scan::primary::{CONTEXT, PrimaryIndex, PrimarySearcher};
use crate::lz::{Phrase, PhraseSink};
use crate::slp::Pairs;

pub(super) fn parse(rules: &Pairs, root: Symbol, goal: Goal, tuning: &Tuning, sink: &mut dyn PhraseSink) -> Option<()> {
    let first = FirstPositions::all(rules, root);
    let index = PrimaryIndex::new(rules, root, &first, tuning);
    let first_bytes: [u64; 256] = std::array::from_fn(|byte| first.of(Symbol::at(byte)));
    drop(first);
    let layout = ShortRules::for_reading(rules, goal.text_len);

    // Phrases cost by their number, which follows the cuts, and by their length.
    let (cuts, parts) = (index.cuts(), 4 * rayon::current_num_threads());
    let mut starts = even_starts(goal.text_len, parts);
    starts.extend(cuts.chunks(cuts.len() / parts + 1).map(|part| part[0].position));
    starts.sort_unstable();
    let new_parser = || {
        let mut scanner = Scanner {
            rules,
            root,
            goal,
            index: &index,
            layout: &layout,
            searcher: index.searcher(),
            reader: Reader::default(),
            block: Vec::new(),
        };
        move |start| Some(scanner.phrase_at(start, &first_bytes))
    };
    parse_in_parts(goal.text_len, starts, new_parser, sink)
}

struct Scanner<'a> {
    rules: &'a Pairs,
    root: Symbol,
    goal: Goal,
    index: &'a PrimaryIndex<'a>,
    layout: &'a ShortRules,
    searcher: PrimarySearcher<'a>,
    reader: Reader,
    block: Vec<u8>,
}

impl Scanner<'_> {
    fn phrase_at(&mut self, start: u64, first_bytes: &[u64; 256]) -> Phrase {
        let byte = self.searcher.begin(start);
        let mut source = first_bytes[usize::from(byte)];
        if source == start {
            return Phrase::Literal(byte);
        }
        // No splitting point before `split` serves the first `len` bytes.
        let (mut split, mut len) = (1, 1);
        loop {
            let span = |at: u64| Span { root: self.root, at: at + len, len: self.goal.room(source, start) - len };
            len += self.searcher.comparer.common::<true>(span(source), span(start));
            let bound = if self.goal.no_overlap { start.saturating_sub(len) } else { start };
            let longer = (start + len < self.goal.text_len).then(|| self.next_split(start, split, len + 1, bound));
            let Some(found) = longer.flatten() else { break };
            (split, source, len) = (found.0, found.1, len + 1);
        }
        // `source` is leftmost for one splitting point; take the minimum over those that remain.
        while let Some((at, earlier)) = self.next_split(start, split, len, source) {
            (split, source) = (at + 1, earlier);
        }
        Phrase::Copy { source, len }
    }

    /// The first splitting point from `split` on at which the `len` bytes from `start` occur
    /// before `bound`, with the leftmost such occurrence.
    fn next_split(&mut self, start: u64, mut split: u64, len: u64, bound: u64) -> Option<(u64, u64)> {
        const MARGIN: u64 = CONTEXT as u64;
        // Blocks grow, so that an early hit has not paid for a long read.
        let mut block_len = 64;
        while split < len && bound > 0 {
            if split < MARGIN || len - split < MARGIN {
                if let Some(source) = self.searcher.leftmost(split, len, bound) {
                    return Some((split, source));
                }
                split += 1;
                continue;
            }
            self.block.clear();
            let range = start + split - MARGIN..start + len.min(split + block_len);
            self.reader.read_with(self.rules, self.layout, self.root, range, &mut self.block);
            for context in self.block.windows(2 * CONTEXT) {
                if self.index.may_split(context, split, len - split)
                    && let Some(source) = self.searcher.leftmost(split, len, bound)
                {
                    return Some((split, source));
                }
                split += 1;
            }
            block_len = (2 * block_len).min(1 << 16);
        }
        None
    }
}
