//! Checks that rules are exactly those that the levels give for their text.
//!
//! **Idea.** Building the grammar again would cost as much as `slp2lcg`. But whether a level cuts between two symbols
//! depends on three neighbours alone, so the stored rules are right if three local things hold:
//!
//! 1. No rule is stored twice (`all_distinct`).
//! 2. No block holds a local minimum, where its level would have cut it (`rule_holds`).
//! 3. The *border* between any two children is a cut at every level below their parent's (`descend_to`).
//!
//! **Invariant.** A [`Border`] has the two nodes that meet at one place in the text, and all levels above its own are
//! known to cut there. A step replaces the higher of the two with its child at that place, or both if they are level.
//!
//! **Example.** Let `X -> A B` be of level 4, with `A -> p q` and `B -> r s` of level 2:
//!
//! | Level | At the border | What must hold |
//! |---|---|---|
//! | 3, which joins runs | `A`, `B` | they differ, or one is too long to be active |
//! | 2, which joins blocks | `p`, `q`, `r` | `q` is a local minimum, or `q` or `r` is too long to be active |
//! | 1, which joins runs | `q`, `r` | they differ |
//!
//! That is O(size * height) time at worst; a cache of checked borders makes it nearly linear.

use std::hint::select_unpredictable as select;

use rayon::prelude::*;

use super::blocks::Blocks;
use super::levels::{Level, is_local_minimum, joins_runs};
use crate::base::progress::Phase;
use crate::base::word::{GOLDEN, prefetch, slot_of};
use crate::grammar::{BYTES, Rule, Rules, Symbol};

/// How many borders are followed down at a time.
const IN_FLIGHT: usize = 64;

pub(super) fn is_consistent(blocks: &Blocks) -> bool {
    let _phase = Phase::start("verify", 0);
    let levels = blocks.levels();
    // The hashes decide the local minima, and a file does not store them.
    let mut hashes: Vec<u64> = Vec::with_capacity(blocks.symbols());
    for index in 0..blocks.symbols() {
        blocks.look_ahead(Symbol::at(index), &hashes);
        hashes.push(levels.hash(blocks.rule(Symbol::at(index)), |_, child| hashes[child.index()]));
    }
    let share = blocks.symbols().div_ceil(2 * rayon::current_num_threads());
    let borders_hold = |first: usize| {
        let checked = vec![u64::MAX; share.min(1 << 16)];
        let mut checker = BorderChecker { blocks, hashes: &hashes, checked, borders: Vec::new() };
        let rule_holds = |index: usize| checker.rule_holds(Symbol::at(index)) && checker.descend_to(IN_FLIGHT);
        (first..blocks.symbols().min(first + share)).all(rule_holds) && checker.descend_to(0)
    };
    (BYTES..blocks.symbols()).into_par_iter().step_by(share).all(borders_hold) && all_distinct(blocks, hashes)
}

/// Sorts the rules by half of their hash, and compares those that share it.
fn all_distinct(blocks: &Blocks, mut hashes: Vec<u64>) -> bool {
    hashes.iter_mut().zip(0..).for_each(|(hash, index): (_, u64)| *hash = *hash << 32 | index);
    hashes.par_sort_unstable();
    let body = |word: u64| blocks.rule(Symbol(word as u32));
    hashes
        .chunk_by(|a, b| a >> 32 == b >> 32)
        .all(|alike| (1..alike.len()).all(|i| alike[..i].iter().all(|&earlier| body(earlier) != body(alike[i]))))
}

/// Two symbols side by side, between which every level under `above` must cut.
#[derive(Clone, Copy)]
struct Border {
    left: Symbol,
    right: Symbol,
    above: Level,
    /// If `above` is to cut here too, the symbol before `left` in its block, or else `left`.
    before: Option<Symbol>,
}

struct BorderChecker<'a> {
    blocks: &'a Blocks,
    hashes: &'a [u64],
    /// Pairs of neighbours whose border is a cut at all levels up to their own.
    checked: Vec<u64>,
    /// These descend together, so that their cache misses overlap.
    borders: Vec<Border>,
}

impl BorderChecker<'_> {
    #[inline]
    fn is_minimum(&self, level: Level, [before, middle, after]: [Symbol; 3]) -> bool {
        let hash = |symbol: Symbol| self.hashes[symbol.index()];
        is_local_minimum(level, hash(before), hash(middle), hash(after))
    }

    /// Checks what lies at the rule's own level, and queues its borders.
    fn rule_holds(&mut self, symbol: Symbol) -> bool {
        self.blocks.look_ahead(symbol, self.hashes);
        let (above, body) = (self.blocks.level(symbol), self.blocks.rule(symbol));
        let border = |left: Symbol, right: Symbol| Border { left, right, above, before: None };
        match body {
            Rule::Run(child, _) => self.borders.push(border(child, child)),
            _ => self.borders.extend(body.children().windows(2).map(|two| border(two[0], two[1]))),
        }
        body.children().windows(3).all(|three| !self.is_minimum(above, [three[0], three[1], three[2]]))
    }

    /// Takes all borders down, a level at a time, until at most `most` are left.
    fn descend_to(&mut self, most: usize) -> bool {
        let (blocks, mut holds) = (self.blocks, true);
        while self.borders.len() > most {
            let mut kept = 0;
            for index in 0..self.borders.len() {
                let Border { left, right, above, before } = self.borders[index];

                // Check this level. `select` and `&` keep the loop free of branches that cannot be foreseen.
                let active = blocks.active_from(left).max(blocks.active_from(right));
                let is_minimum = self.is_minimum(above, [before.unwrap_or(left), left, right]);
                let cuts = select(joins_runs(above), left != right, is_minimum);
                holds &= before.is_none() | (active > above) | cuts;
                // From `active` on, the first even level would have touched one of the two, and
                // the first odd level would have joined equal ones.
                holds &= active + Level::from(joins_runs(active) & (left != right)) >= above;

                // Step down, and ask for the nodes there before the next round needs them.
                let level = blocks.level(left).max(blocks.level(right));
                let ([inner, last], first) = (blocks.last_two(left), blocks.first_child(right));
                let opens = [left, right].map(|symbol| blocks.level(symbol) == level);
                let next =
                    [select(opens[0], inner, left), select(opens[0], last, left), select(opens[1], first, right)];
                self.borders[kept] = Border { left: next[1], right: next[2], above: level, before: Some(next[0]) };
                next.iter().for_each(|symbol| prefetch(self.hashes, symbol.index()));
                next[1..].iter().for_each(|&symbol| blocks.prefetch(symbol));
                // A pair is noted before it is checked: a failure ends the whole check.
                let pair = u64::from(left.0) << 32 | u64::from(right.0);
                let slot = slot_of(pair.wrapping_mul(GOLDEN), self.checked.len());
                kept += usize::from((level > 0) & (std::mem::replace(&mut self.checked[slot], pair) != pair));
            }
            self.borders.truncate(kept);
        }
        holds
    }
}
