//! Which part of each rule must be read to find the needles that are too long for a joint, or that have edits.
//!
//! A seed's *vicinity* is where a hit that has it there must lie. An occurrence belongs to a rule whose cut it
//! crosses, so the vicinity of its exact seed crosses that cut too. For each rule we keep only how far such
//! vicinities *reach*: around its cut, and over each of its ends, which is what its parents need.
//!
//! No candidate is stored, so memory follows the grammar however many candidates fail.

use std::ops::Range;

use rayon::prelude::*;

use super::needle::{Needle, Needles};
use crate::grammar::{Rules, Symbol};
use crate::slp::{Slp, SlpRule};

/// The least range that covers some vicinities, counted from a rule's start.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Reach(i64, i64);

impl Reach {
    pub const NONE: Self = Self(i64::MAX, i64::MIN);

    pub fn with(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    fn shifted(self, by: i64) -> Self {
        if self == Self::NONE { self } else { Self(self.0.saturating_add(by), self.1.saturating_add(by)) }
    }

    /// What vicinities of at most `longest` bytes can cover of this, if they cross `edge`.
    fn across(self, edge: i64, longest: i64) -> Self {
        if self.0 < edge && edge < self.1 {
            Self(self.0.max(edge - longest), self.1.min(edge.saturating_add(longest)))
        } else {
            Self::NONE
        }
    }

    fn within(self, start: i64, end: i64) -> Range<i64> {
        self.0.max(start)..self.1.min(end)
    }
}

/// The vicinity of a needle that would start at `start` if it had no insertion or deletion.
pub(super) fn vicinity(needles: &Needles, needle: &Needle, start: i64) -> Reach {
    let slack = needles.slack(needle) as i64;
    Reach(start - slack, start.saturating_add(needle.letters.len() as i64 + slack))
}

/// A part of a rule, as a range of the text at the rule's first occurrence.
pub(super) struct Part {
    pub rule: Symbol,
    pub rule_start: u64,
    pub range: Range<u64>,
}

/// The part of each rule that must be read, given the vicinities of the seeds that belong to it.
pub(super) fn parts_near_seeds(slp: &Slp, needles: &Needles, own: Vec<(Symbol, Reach)>) -> Vec<Part> {
    let shortest_hit =
        needles.all.iter().map(|needle| needle.letters.len() as u64 - needles.slack(needle)).min().unwrap_or(1) as i64;
    let (longest, mut own, mut parts) = (2 * needles.longest_hit() as i64, own.into_iter().peekable(), Vec::new());
    let mut over_ends: Vec<[Reach; 2]> = Vec::with_capacity(slp.symbols());
    for rule in (0..slp.symbols()).map(Symbol::at) {
        let (mut reach, mut ends) =
            (own.next_if(|own| own.0 == rule).map_or(Reach::NONE, |own| own.1), [Reach::NONE; 2]);
        if let SlpRule::Pair(left, right) = slp.pairs.rule(rule) {
            slp.look_ahead(rule, &over_ends);
            let (left, right) =
                (over_ends[left.index()], over_ends[right.index()].map(|reach| reach.shifted(slp.len_of(left) as i64)));
            (reach, ends) = (reach.with(left[1]).with(right[0]), [left[0], right[1]]);
        }
        let len = slp.len_of(rule) as i64;
        over_ends.push([ends[0].with(reach.across(0, longest)), ends[1].with(reach.across(len, longest))]);
        let part = reach.within(0, len);
        if !part.is_empty() && part.end - part.start >= shortest_hit {
            parts.push((rule, part.start as u64..part.end as u64));
        }
    }
    drop(over_ends);
    in_text(slp, parts.into_iter())
}

/// The part of each rule that a hit of `shortest` to `longest` letters can cover, if it belongs to that rule.
pub(super) fn parts_around_cuts(slp: &Slp, shortest: u64, longest: u64) -> Vec<Part> {
    let long_enough = (0..slp.symbols()).map(Symbol::at).filter(|&rule| slp.len_of(rule) >= shortest);
    let part = |rule: Symbol| match slp.pairs.cut_of(rule) {
        Some(cut) => cut.saturating_sub(longest - 1)..slp.len_of(rule).min(cut + longest - 1),
        None => 0..slp.len_of(rule),
    };
    in_text(slp, long_enough.map(|rule| (rule, part(rule))))
}

/// Moves parts of rules to where those rules first occur, and sorts them. Parts of rules that lie in one another
/// mostly overlap there, so no letter of the text need be read twice.
fn in_text(slp: &Slp, parts: impl Iterator<Item = (Symbol, Range<u64>)>) -> Vec<Part> {
    let firsts = slp.first_starts();
    let moved = |(rule, part): (Symbol, Range<u64>)| {
        let rule_start = Some(firsts[rule.index()]).filter(|&first| first != u64::MAX)?;
        Some(Part { rule, rule_start, range: rule_start + part.start..rule_start + part.end })
    };
    let mut parts: Vec<Part> = parts.filter_map(moved).collect();
    parts.par_sort_unstable_by_key(|part| (part.range.start, part.rule));
    parts
}
