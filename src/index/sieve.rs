//! Discarding many candidate occurrences at once.
//!
//! The cuts of one cell are mostly versions of one rule, and a wrong one differs from the
//! pattern at only a few bytes. So all candidates descend together toward one telling
//! node of the pattern: their cache misses overlap, and paths that meet go on as one.

use crate::base::word::GOLDEN;
use crate::grammar::{Rule, Rules, Symbol};

/// The pattern may occur `offset` bytes into `rule`, and so at `position` in the text.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub position: u64,
    pub offset: u64,
    pub rule: Symbol,
}

/// A candidate on its way down: the byte at `offset` in `symbol` is where it is going.
#[derive(Clone, Copy)]
struct Walker {
    offset: u64,
    symbol: Symbol,
    number: u32,
}

#[derive(Clone, Copy)]
enum Verdict {
    Is(bool),
    /// The same as that of this candidate.
    Follows(u32),
}

#[derive(Default)]
pub(super) struct Sieve {
    walkers: Vec<Walker>,
    verdicts: Vec<Verdict>,
    /// Some of the places that walkers have passed.
    passed: Vec<Walker>,
}

/// The child that holds a byte of `symbol`, and the byte's offset in it.
#[inline]
fn child_at(rules: &impl Rules, symbol: Symbol, mut offset: u64) -> (Symbol, u64) {
    match rules.body(symbol) {
        Rule::Block(children) => {
            let mut found = (children[0], offset);
            for two in children.windows(2) {
                offset = offset.wrapping_sub(rules.len_of(two[0]));
                found = std::hint::select_unpredictable(offset as i64 >= 0, (two[1], offset), found);
            }
            found
        }
        Rule::Run(child, _) => (child, offset % rules.len_of(child)),
        Rule::Byte(_) => (symbol, offset),
    }
}

impl Sieve {
    /// Keeps the candidates that have a node `wanted` at this offset of the pattern.
    pub fn sift(&mut self, rules: &impl Rules, candidates: &mut Vec<Candidate>, wanted: Symbol, offset: u64) {
        let Self { walkers, verdicts, passed } = self;
        let start = |(candidate, number): (&Candidate, u32)| Walker {
            offset: candidate.offset + offset,
            symbol: candidate.rule,
            number,
        };
        walkers.extend(candidates.iter().zip(0..).map(start));
        verdicts.clear();
        verdicts.resize(candidates.len(), Verdict::Is(true));
        let bits = (4 * candidates.len()).max(16).ilog2();
        passed.clear();
        passed.resize(1 << bits, Walker { offset: 0, symbol: Symbol::NONE, number: 0 });
        let wanted_len = rules.len_of(wanted);
        while !walkers.is_empty() {
            walkers.retain_mut(|walker| {
                let (symbol, offset) = child_at(rules, walker.symbol, walker.offset);
                (walker.symbol, walker.offset) = (symbol, offset);
                let slot = &mut passed[(u64::from(symbol.0).wrapping_mul(GOLDEN) >> (64 - bits)) as usize];
                verdicts[walker.number as usize] = if rules.len_of(symbol) <= wanted_len {
                    Verdict::Is((symbol, offset) == (wanted, 0))
                } else if (slot.symbol, slot.offset) == (symbol, offset) {
                    Verdict::Follows(slot.number)
                } else {
                    *slot = *walker;
                    rules.body(symbol).children().iter().for_each(|&child| rules.prefetch(child));
                    return true;
                };
                false
            });
        }
        let mut numbers = 0..;
        candidates.retain(|_| {
            let mut number = numbers.next().unwrap_or_default();
            loop {
                match verdicts[number] {
                    Verdict::Is(holds) => return holds,
                    Verdict::Follows(leader) => number = leader as usize,
                }
            }
        });
    }
}
