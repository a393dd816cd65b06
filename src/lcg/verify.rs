//! Checks that rules are exactly those that the levels give for their text.
//!
//! That holds if no rule is stored twice, no block holds a local minimum, and the
//! border between any two children is a cut at every level below their parent's.
//! O(size * height) time at worst; a cache of checked borders makes it nearly linear.

use rayon::prelude::*;

use super::blocks::Blocks;
use super::levels::{Level, is_local_minimum, joins_runs};
use crate::base::progress::Phase;
use crate::base::word::{mix, slot_of};
use crate::grammar::{BYTES, Rule, Rules, Symbol};

pub(super) fn is_consistent(blocks: &Blocks) -> bool {
    let _phase = Phase::start("verify", 0);
    let levels = blocks.levels();
    let mut hashes: Vec<u64> = Vec::with_capacity(blocks.symbols());
    for index in 0..blocks.symbols() {
        hashes.push(levels.hash(blocks.body(Symbol::at(index)), |_, child| hashes[child.index()]));
    }
    let share = blocks.symbols().div_ceil(rayon::current_num_threads());
    let borders_hold = |first: usize| {
        let mut checker = Checker { blocks, hashes: &hashes, checked: vec![u64::MAX; share.min(1 << 17)] };
        (first..blocks.symbols().min(first + share)).all(|index| checker.rule_holds(Symbol::at(index)))
    };
    (BYTES..blocks.symbols()).into_par_iter().step_by(share).all(borders_hold) && all_distinct(blocks, hashes)
}

fn all_distinct(blocks: &Blocks, mut hashes: Vec<u64>) -> bool {
    hashes.iter_mut().zip(0..).for_each(|(hash, index): (_, u64)| *hash = *hash << 32 | index);
    hashes.par_sort_unstable();
    let body = |word: u64| blocks.body(Symbol(word as u32));
    hashes
        .chunk_by(|a, b| a >> 32 == b >> 32)
        .all(|alike| (1..alike.len()).all(|i| alike[..i].iter().all(|&earlier| body(earlier) != body(alike[i]))))
}

struct Checker<'a> {
    blocks: &'a Blocks,
    hashes: &'a [u64],
    /// Pairs of neighbours whose border is a cut at all levels up to their own.
    checked: Vec<u64>,
}

impl Checker<'_> {
    fn is_minimum(&self, level: Level, [before, middle, after]: [Symbol; 3]) -> bool {
        let hash = |symbol: Symbol| self.hashes[symbol.index()];
        is_local_minimum(level, hash(before), hash(middle), hash(after))
    }

    fn rule_holds(&mut self, symbol: Symbol) -> bool {
        let level = self.blocks.level(symbol);
        match self.blocks.body(symbol) {
            Rule::Byte(_) => true,
            Rule::Run(child, _) => self.is_cut_below(level, child, child),
            Rule::Block(children) => {
                children.windows(3).all(|three| !self.is_minimum(level, [three[0], three[1], three[2]]))
                    && children.windows(2).all(|two| self.is_cut_below(level, two[0], two[1]))
            }
        }
    }

    /// Whether every level under `above` cuts between two symbols that it left side by side.
    fn is_cut_below(&mut self, mut above: Level, mut left: Symbol, mut right: Symbol) -> bool {
        let blocks = self.blocks;
        loop {
            // From `awake` on, the first even level would have touched one of the two, and
            // the first odd level would have joined equal ones.
            let awake = blocks.wake(left).max(blocks.wake(right));
            if awake + Level::from(joins_runs(awake) && left != right) < above {
                return false;
            }
            let level = blocks.level(left).max(blocks.level(right));
            let pair = u64::from(left.0) << 32 | u64::from(right.0);
            let slot = slot_of(mix(pair), self.checked.len());
            // A pair is noted before it is checked: a failure ends the whole check.
            if level == 0 || std::mem::replace(&mut self.checked[slot], pair) == pair {
                return true;
            }
            let mut before = None;
            if blocks.level(left) == level {
                let body = blocks.body(left);
                let mut children = body.children().iter().rev().copied();
                (left, before) = (children.next().unwrap_or(left), children.next());
            }
            if blocks.level(right) == level {
                right = blocks.body(right).children()[0];
            }
            let paused = blocks.wake(left).max(blocks.wake(right)) > level;
            let cut = match joins_runs(level) {
                true => paused || left != right,
                false => paused || before.is_some_and(|before| self.is_minimum(level, [before, left, right])),
            };
            if !cut {
                return false;
            }
            above = level;
        }
    }
}
