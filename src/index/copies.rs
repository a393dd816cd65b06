//! Copies that cover most of the text, read off a shallow grammar in O(g log n) time.
//!
//! Every leaf of the grammar tree repeats an earlier node. Long leaves are grown in both
//! directions as far as they match. One copy replaces the dozen leaves that a grammar
//! spends between two edits, so there are about as many copies as long LZ phrases.

use rayon::prelude::*;

use super::compare::{Comparer, Span};
use super::tiles::Tiles;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::grammar::walk::{Step, walk};
use crate::grammar::{Rule, Rules, Symbol};

/// The text at `start..end` also starts at `source`, which is before `start`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Repeat {
    pub start: u64,
    pub end: u64,
    pub source: u64,
}

impl Repeat {
    #[inline]
    pub fn distance(&self) -> u64 {
        self.start - self.source
    }

    /// An earlier position with the same text as `position`, up to the end of the copy.
    #[inline]
    pub fn origin(&self, position: u64) -> u64 {
        let offset = position - self.start;
        self.source + if offset < self.distance() { offset } else { offset % self.distance() }
    }
}

/// Where each symbol of at least some length first occurs in the parse tree.
pub(crate) struct FirstPositions(Vec<u64>);

impl FirstPositions {
    /// 0 for a shorter symbol.
    #[inline]
    pub fn of(&self, symbol: Symbol) -> u64 {
        self.0[symbol.index()].saturating_sub(1)
    }

    /// For symbols of any length.
    pub fn all(rules: &impl Rules, root: Symbol) -> Self {
        Self::from_len(rules, root, 1)
    }

    pub fn from_len(rules: &impl Rules, root: Symbol, min_len: u64) -> Self {
        leaves(rules, root, min_len, |_| {})
    }
}

/// Passes the grammar tree's leaves of at least `min_len` bytes to `found`, in order.
fn leaves(rules: &impl Rules, root: Symbol, min_len: u64, mut found: impl FnMut(Repeat)) -> FirstPositions {
    // Positions are stored plus one, so that 0 means not seen.
    let (mut first, mut position) = (vec![0u64; rules.symbols()], 0);
    walk(rules, root, |step| match step {
        Step::Enter(symbol) => {
            let (start, end) = (position, position + rules.len_of(symbol));
            if end - start >= min_len {
                match first[symbol.index()].checked_sub(1) {
                    Some(source) => found(Repeat { start, end, source }),
                    None => {
                        first[symbol.index()] = start + 1;
                        if !rules.body(symbol).children().is_empty() {
                            return true;
                        }
                    }
                }
            }
            position = end;
            false
        }
        Step::Leave(symbol) => {
            rules.look_ahead(symbol, &first);
            if let Rule::Run(..) = rules.body(symbol) {
                let source = first[symbol.index()] - 1;
                let end = source + rules.len_of(symbol);
                found(Repeat { start: position, end, source });
                position = end;
            }
            false
        }
    });
    FirstPositions(first)
}

/// Grows enough of `seeds` to cover them all, and keeps the copies of at least `min_len` bytes.
fn grow<R: Rules>(rules: &R, tiles: &Tiles, seeds: &[Repeat], min_len: u64, tuning: &Tuning) -> Vec<Repeat> {
    /// Seeds among which one is chosen at a time.
    const VIEW: usize = 256;
    let (root, text_len) = (tiles.root, rules.len_of(tiles.root));
    let mut comparer = Comparer::bounded(rules, tuning.walk_steps).through(tiles);
    let (mut copies, mut covered) = (Vec::new(), 0);
    let mut gaps = Vec::new();
    for view in seeds.chunks(VIEW) {
        gaps.push((view, covered, u64::MAX));
        while let Some((seeds, from, to)) = gaps.pop() {
            let seeds = &seeds[seeds.partition_point(|seed| seed.end <= from)..];
            let seeds = &seeds[..seeds.partition_point(|seed| seed.start < to)];
            // The nearest source is the latest version of this stretch, and agrees furthest.
            let nearest = seeds.iter().enumerate().min_by_key(|(_, seed)| seed.distance());
            let (true, Some((index, seed))) = (from < to, nearest) else { continue };
            let span = |at: u64, len: u64| Span { root, at, len };
            let before = comparer.common::<false>(span(seed.start, seed.source), span(seed.source, seed.source));
            let rest = text_len - seed.end;
            let after = comparer.common::<true>(span(seed.end, rest), span(seed.end - seed.distance(), rest));
            let copy = Repeat { start: seed.start - before, end: seed.end + after, source: seed.source - before };
            if copy.end - copy.start >= min_len {
                copies.push(copy);
            }
            covered = covered.max(copy.end);
            gaps.push((&seeds[index + 1..], copy.end, to));
            gaps.push((&seeds[..index], from, copy.start));
        }
    }
    copies
}

/// Copies of at least `min_len` bytes, with starts and ends both increasing. What they
/// leave uncovered is O(size * `min_len`) bytes.
pub(crate) fn find_copies<R: Rules>(rules: &R, root: Symbol, min_len: u64, tuning: &Tuning) -> Vec<Repeat> {
    let phase = Phase::start("find copies", rules.len_of(root));
    let tiles = Tiles::new(rules, root);
    let batch_len = 8 * tuning.task_len * rayon::current_num_threads();
    let (mut seeds, mut copies, mut reported) = (Vec::new(), Vec::new(), 0);
    let mut flush = |seeds: &mut Vec<Repeat>| {
        copies.par_extend(
            seeds.par_chunks(tuning.task_len).flat_map_iter(|part| grow(rules, &tiles, part, min_len, tuning)),
        );
        let reached = seeds.last().map_or(reported, |seed| seed.end);
        phase.advance(reached - std::mem::replace(&mut reported, reached));
        seeds.clear();
    };
    leaves(rules, root, tuning.seed_len, |seed| {
        seeds.push(seed);
        if seeds.len() == batch_len {
            flush(&mut seeds);
        }
    });
    flush(&mut seeds);

    copies.par_sort_unstable_by_key(|copy: &Repeat| (copy.start, !copy.end, copy.source));
    let mut reached = 0;
    copies.retain(|copy| {
        let extends = copy.end > reached;
        reached = reached.max(copy.end);
        extends
    });
    phase.finish(format!("{} copies", copies.len()));
    copies
}
