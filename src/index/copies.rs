//! Copies that cover most of the text, read off a shallow grammar in O(g log n) time.
//!
//! The grammar tree stops at each node that repeats an earlier one. Long ones are grown in both
//! directions as far as they match. One copy replaces the dozen such nodes that a grammar
//! spends between two edits, so there are about as many copies as long LZ phrases.

use rayon::prelude::*;

use super::extend::TextComparer;
use super::tiles::Tiles;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::turns::all_in_turns;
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

/// Where each symbol first occurs in the parse tree.
pub(crate) struct FirstPositions(Vec<u64>);

impl FirstPositions {
    #[inline]
    pub fn of(&self, symbol: Symbol) -> u64 {
        self.0[symbol.index()].saturating_sub(1)
    }

    pub fn all(rules: &impl Rules, root: Symbol) -> Self {
        repeated_nodes(rules, root, 1, |_| {})
    }
}

/// Passes the grammar tree's repeated nodes of at least `min_len` bytes to `found`, in order.
fn repeated_nodes(rules: &impl Rules, root: Symbol, min_len: u64, mut found: impl FnMut(Repeat)) -> FirstPositions {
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
                        if let Rule::Block(_) | Rule::Run(..) = rules.body(symbol) {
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

/// Grows enough of `seeds` to cover them all, and adds those of at least `min_len` bytes to `copies`.
fn grow<R: Rules>(
    (rules, tiles): (&R, &Tiles),
    seeds: &[Repeat],
    (min_len, tuning): (u64, &Tuning),
    copies: &mut Vec<Repeat>,
) -> Option<()> {
    /// Seeds among which one is chosen at a time.
    const VIEW: usize = 256;
    let (text_len, steps) = (rules.len_of(tiles.root), u64::from(tuning.walk_steps));
    let (mut comparer, mut covered) = (TextComparer::new(rules, tiles), 0);
    let mut gaps = Vec::new();
    for view in seeds.chunks(VIEW) {
        gaps.push((view, covered, u64::MAX));
        while let Some((seeds, from, to)) = gaps.pop() {
            let seeds = &seeds[seeds.partition_point(|seed| seed.end <= from)..];
            let seeds = &seeds[..seeds.partition_point(|seed| seed.start < to)];
            // The nearest source is the latest version of this stretch, and agrees furthest.
            let nearest = seeds.iter().enumerate().min_by_key(|(_, seed)| seed.distance());
            let (true, Some((index, seed))) = (from < to, nearest) else { continue };
            let (before, _) = comparer.walk::<false>([seed.start, seed.source], seed.source, &mut { steps });
            let ends = [seed.end, seed.end - seed.distance()];
            let (after, _) = comparer.walk::<true>(ends, text_len - seed.end, &mut { steps });
            let copy = Repeat { start: seed.start - before, end: seed.end + after, source: seed.source - before };
            if copy.end - copy.start >= min_len {
                copies.push(copy);
            }
            covered = covered.max(copy.end);
            gaps.push((&seeds[index + 1..], copy.end, to));
            gaps.push((&seeds[..index], from, copy.start));
        }
    }
    Some(())
}

/// Copies of at least `min_len` bytes, with starts and ends both increasing. What they
/// leave uncovered is O(size * `min_len`) bytes.
pub(crate) fn find_copies<R: Rules>(rules: &R, root: Symbol, min_len: u64, tuning: &Tuning) -> Vec<Repeat> {
    let phase = Phase::start("find copies", rules.len_of(root));
    let tiles = Tiles::new(rules, root);
    let batch_len = 8 * tuning.task_len * rayon::current_num_threads();
    let (mut seeds, mut copies, mut reported) = (Vec::new(), Vec::new(), 0);
    let mut flush = |seeds: &mut Vec<Repeat>| {
        let parts = seeds.chunks(tuning.task_len.div_ceil(4));
        let mut grown = vec![Vec::new(); parts.len()];
        all_in_turns(parts.zip(&mut grown), tuning.width(rules.symbols()), |(part, out)| {
            grow((rules, &tiles), part, (min_len, tuning), out)
        });
        copies.extend(grown.into_iter().flatten());
        let reached = seeds.last().map_or(reported, |seed| seed.end);
        phase.advance(reached - std::mem::replace(&mut reported, reached));
        seeds.clear();
    };
    repeated_nodes(rules, root, tuning.seed_len, |seed| {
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
