//! The walk along two strings that finds how far they agree.
//!
//! It opens the longer of two nodes that differ, skips equal ones whole, and compares bytes only where both nodes
//! are flat.

use std::task::Poll;

use super::side::{Head, Side};
use super::tiles::Tiles;
use crate::base::tuning::Path;
use crate::base::turns::has_company;
use crate::grammar::{Body, Rules};

/// Why a walk along two spans ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    /// At these bytes of the first and of the second.
    Differ([u8; 2]),
    /// At the end of the shorter.
    Exhausted,
    OutOfSteps,
}

/// A walk that is under way.
pub(super) struct Walk {
    heads: [Head; 2],
    /// Whether what lies under each head has been fetched.
    is_fetched: [bool; 2],
    pub matched: u64,
    limit: u64,
    pub steps: u64,
}

impl Walk {
    #[inline(always)]
    pub fn new<const FORWARD: bool>(rules: &impl Rules, heads: [Head; 2], limit: u64, steps: u64) -> Self {
        heads.iter().for_each(|head| head.prefetch::<FORWARD>(rules));
        Self { heads, is_fetched: [false; 2], matched: 0, limit, steps }
    }

    /// Goes on to the end or, if it `pauses`, until it has to fetch something.
    #[inline(always)]
    pub fn advance<const FORWARD: bool>(
        &mut self,
        (rules, tiles): (&impl Rules, Option<&Tiles>),
        sides: &mut [Side; 2],
        pauses: bool,
    ) -> Poll<Ending> {
        let Self { heads, is_fetched, matched, limit, steps } = self;
        loop {
            let (same, bytes) = if let Some(same) = same_by_rule(rules, &heads[0], &heads[1]) {
                (same, None)
            } else {
                let (longer, are_flat) =
                    (usize::from(heads[1].size > heads[0].size), heads[0].size | heads[1].size == 0);
                let is_needed = |side: usize| ((side == longer) | are_flat) & !heads[side].extent.is_spelled();
                if pauses && (is_needed(0) & !is_fetched[0]) | (is_needed(1) & !is_fetched[1]) {
                    Path::TookTurns.note();
                    *is_fetched = [true; 2];
                    return Poll::Pending;
                } else if !are_flat {
                    (heads[longer], is_fetched[longer]) = (sides[longer].open::<FORWARD>(rules, heads[longer]), false);
                    heads[longer].prefetch::<FORWARD>(rules);
                    continue;
                }
                flat_difference::<FORWARD>(rules, heads.each_ref(), *limit - *matched)
            };
            let Some(fewer) = steps.checked_sub(1) else { return Poll::Ready(Ending::OutOfSteps) };
            (*steps, *matched) = (fewer, (*matched + same).min(*limit));
            if matched == limit {
                return Poll::Ready(Ending::Exhausted);
            } else if let Some(bytes) = bytes {
                return Poll::Ready(Ending::Differ(bytes));
            }
            for side in [1, 0] {
                heads[side].left -= same;
                if heads[side].left == 0 {
                    (heads[side], is_fetched[side]) = (sides[side].next::<FORWARD>(rules, tiles), false);
                    heads[side].prefetch::<FORWARD>(rules);
                }
            }
        }
    }
}

/// Compares a text with itself, taking turns with other jobs. One serves one job.
pub(crate) struct TextComparer<'g, R> {
    rules: &'g R,
    tiles: &'g Tiles,
    sides: [Side; 2],
}

impl<'g, R: Rules> TextComparer<'g, R> {
    pub fn new(rules: &'g R, tiles: &'g Tiles) -> Self {
        Self { rules, tiles, sides: Default::default() }
    }

    /// How many bytes agree from two positions, up to `limit`, after at most `steps` steps, which is lowered by those
    /// taken. Our position is near a recent one.
    #[inline]
    pub async fn walk<const FORWARD: bool>(
        &mut self,
        [ours, theirs]: [u64; 2],
        limit: u64,
        steps: &mut u64,
    ) -> (u64, Ending) {
        if limit == 0 || ours == theirs {
            return (limit, Ending::Exhausted);
        }
        let Self { rules, tiles, ref mut sides } = *self;
        let their_tile = tiles.fetch_at::<FORWARD>(rules, theirs - u64::from(!FORWARD)).await;
        let heads = [
            sides[0].start_in::<FORWARD>(rules, tiles, tiles.number_at(ours - u64::from(!FORWARD)), ours),
            sides[1].start_in::<FORWARD>(rules, tiles, their_tile, theirs),
        ];
        let mut walk = Walk::new::<FORWARD>(rules, heads, limit, *steps);
        let ending =
            std::future::poll_fn(|_| walk.advance::<FORWARD>((rules, Some(tiles)), sides, has_company())).await;
        *steps = walk.steps;
        (walk.matched, ending)
    }
}

/// How many bytes two heads share by their rules alone: they are at one place in one symbol, or in runs of it.
#[inline(always)]
fn same_by_rule(rules: &impl Rules, ours: &Head, theirs: &Head) -> Option<u64> {
    if (ours.symbol == theirs.symbol) & (ours.left == theirs.left) {
        return Some(ours.left);
    }
    let Body::Run(child, _) = rules.body(ours.symbol) else { return None };
    let is_same = matches!(rules.body(theirs.symbol), Body::Run(other, _) if other == child);
    (is_same && ours.left.abs_diff(theirs.left).is_multiple_of(rules.len_of(child))).then(|| ours.left.min(theirs.left))
}

/// Compares the start of two flat heads, up to `most` bytes. Returns how many agree, and the bytes after those if
/// they differ. Either there are such bytes, or at least one agrees.
#[inline(always)]
fn flat_difference<const FORWARD: bool>(rules: &impl Rules, heads: [&Head; 2], most: u64) -> (u64, Option<[u8; 2]>) {
    let (letters, len) = (rules.letters(), most.min(heads[0].left).min(heads[1].left));
    if let [Some(ours), Some(theirs)] = heads.map(|head| Some(rules.leaf(head.symbol)? + head.at::<FORWARD>())) {
        let same = letters.common::<FORWARD>(ours, theirs, len);
        let byte = |at: u64| letters.at(if FORWARD { at + same } else { at - same - 1 });
        return (same, (same < len).then(|| [ours, theirs].map(byte)));
    }
    if let [Some(ours), Some(theirs)] = heads.map(|head| head.extent.long_run()) {
        return if ours == theirs { (len, None) } else { (0, Some([ours, theirs])) };
    }
    let count = len.min(8);
    let words = heads.map(|head| head.peek::<FORWARD>(rules, count));
    let same = count.min(((words[0] ^ words[1]).trailing_zeros() / 8).into());
    (same, (same < count).then(|| words.map(|word| (word >> (8 * same)) as u8)))
}
