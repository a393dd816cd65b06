//! Theorem 4: the LZ parse from an LCG.
//!
//! A phrase shorter than a window is read off the index of short phrases. A longer one
//! is grown by queries for leftmost occurrences.

use super::parts::{even_starts, parse_in_parts};
use super::search::{Goal, Oracle, extend, longest_phrase};
use crate::base::error::Result;
use crate::base::tuning::Tuning;
use crate::grammar::Symbol;
use crate::index::kernel::Place;
use crate::index::leftmost::{LcgIndex, Searcher};
use crate::index::short::ShortIndex;
use crate::lcg::blocks::Blocks;
use crate::lz::{Phrase, Phrases};

impl Oracle for Searcher<'_> {
    fn leftmost(&mut self, start: u64, len: u64) -> Result<u64> {
        Ok(Searcher::leftmost(self, start, len))
    }

    fn common(&mut self, source: u64, start: u64, limit: u64) -> u64 {
        Searcher::common(self, source, start, limit)
    }
}

pub(super) fn parse(blocks: &Blocks, root: Symbol, goal: Goal, tuning: &Tuning) -> Result<Phrases> {
    let index = LcgIndex::new(blocks, root, tuning);
    // The work follows the kernel, not the text.
    let kernel = &index.short.kernel;
    let parts = (kernel.len() as usize).div_ceil(tuning.grain).min(64 * rayon::current_num_threads());
    let starts = even_starts(kernel.len(), parts).into_iter().map(|offset| kernel.position(offset).min(goal.text_len));
    let mut starts: Vec<u64> = starts.collect();
    starts.sort_unstable();
    parse_in_parts(goal.text_len, starts, || {
        let (mut searcher, short) = (index.searcher(), &index.short);
        move |start| phrase_at(&mut searcher, short, goal, start)
    })
}

fn phrase_at(searcher: &mut Searcher<'_>, short: &ShortIndex, goal: Goal, start: u64) -> Result<Phrase> {
    let kernel = &short.kernel;
    // A kernel window with the same bytes as the one at `start`, and the first to try as a source.
    let (own, mut candidate) = match kernel.place(start) {
        Place::Island(offset) => (offset, short.source(offset)),
        Place::Copy(copy) => {
            let len = copy.end - start;
            let source = searcher.leftmost(start, len);
            if goal.room(source, start) >= len {
                return longest_phrase(searcher, goal, start, source, len);
            }
            let Place::Island(offset) = kernel.place(searcher.leftmost(start, kernel.window)) else {
                unreachable!("a window's first occurrence lies in no copy")
            };
            (offset, offset)
        }
    };
    // Each further source is the leftmost one of a shorter prefix. It matters only if the
    // one before lacks room for all that it matches.
    let (mut source, mut len) = (0, 0);
    loop {
        let (position, matched) = (kernel.position(candidate), kernel.common(own, candidate));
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
        0 => Ok(Phrase::Literal(kernel.byte(own))),
        _ if len < kernel.window => Ok(Phrase::Copy { source, len }),
        _ => {
            let len = extend(searcher, goal, start, source, len);
            longest_phrase(searcher, goal, start, source, len)
        }
    }
}
