//! The walk along two strings that finds how far they agree.
//!
//! It opens the longer of two nodes that differ, skips equal ones whole, and compares bytes only where both nodes
//! are flat.

use super::side::{Head, Side};
use super::tiles::Tiles;
use crate::base::tuning::Path;
use crate::base::turns::{has_company, pause};
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rule, Rules};

const LETTERS_PER_STEP: u64 = 1 << 12;

/// Why a walk along two spans ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    /// At these bytes of the first and of the second.
    Differ([u8; 2]),
    /// At the end of the shorter.
    Exhausted,
    OutOfSteps,
}

/// How many bytes agree from two heads on, up to `limit`, after at most `steps` steps, which is lowered by those taken.
/// With other jobs about, it pauses wherever it has to fetch something.
#[inline(always)]
pub(super) fn walk<const FORWARD: bool>(
    (rules, tiles): (&impl Rules, Option<&Tiles>),
    sides: &mut [Side; 2],
    heads: [Head; 2],
    limit: u64,
    steps: &mut u64,
) -> (u64, Ending) {
    if has_company() {
        walk_on::<FORWARD, true>((rules, tiles), sides, heads, limit, steps)
    } else {
        walk_on::<FORWARD, false>((rules, tiles), sides, heads, limit, steps)
    }
}

fn walk_on<const FORWARD: bool, const PAUSES: bool>(
    (rules, tiles): (&impl Rules, Option<&Tiles>),
    [our_side, their_side]: &mut [Side; 2],
    [mut ours, mut theirs]: [Head; 2],
    limit: u64,
    steps: &mut u64,
) -> (u64, Ending) {
    // Our side is near recent reads, so only theirs is waited for.
    let fetch = |head: &Head| {
        if PAUSES && !head.extent.is_spelled() {
            Path::TookTurns.note();
            head.prefetch::<FORWARD>(rules);
            pause();
        }
    };
    let mut matched = 0;
    loop {
        let (same, bytes) = if let Some(same) = same_by_rule(rules, &ours, &theirs) {
            (same, None)
        } else if theirs.size > ours.size {
            ours.prefetch::<FORWARD>(rules);
            fetch(&theirs);
            theirs = their_side.open::<FORWARD>(rules, theirs);
            continue;
        } else if ours.size > 0 {
            theirs.prefetch::<FORWARD>(rules);
            ours = our_side.open::<FORWARD>(rules, ours);
            continue;
        } else {
            flat_difference::<FORWARD>(rules, [&ours, &theirs], limit - matched)
        };
        let Some(fewer) = steps.checked_sub(1) else { return (matched, Ending::OutOfSteps) };
        *steps = fewer;
        matched = limit.min(matched + same);
        if matched == limit {
            return (matched, Ending::Exhausted);
        } else if let Some(bytes) = bytes {
            return (matched, Ending::Differ(bytes));
        }
        theirs.left -= same;
        if theirs.left == 0 {
            theirs = their_side.next::<FORWARD>(rules, tiles);
        }
        ours.left -= same;
        if ours.left == 0 {
            ours = our_side.next::<FORWARD>(rules, tiles);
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

    #[cold]
    pub fn byte_at(&self, position: u64) -> u8 {
        Cursor::default().entered(self.rules, self.tiles.root).byte_at(self.rules, position)
    }

    /// How many bytes agree from two positions, up to `limit`, after at most `steps` steps, which is lowered by those
    /// taken. Our position is near a recent one.
    #[inline]
    pub fn walk<const FORWARD: bool>(
        &mut self,
        [ours, theirs]: [u64; 2],
        limit: u64,
        steps: &mut u64,
    ) -> (u64, Ending) {
        if limit == 0 || ours == theirs {
            return (limit, Ending::Exhausted);
        }
        let Self { rules, tiles, ref mut sides } = *self;
        let their_tile = tiles.fetch_at::<FORWARD>(rules, theirs - u64::from(!FORWARD));
        let heads = [
            sides[0].start_in::<FORWARD>(rules, tiles, tiles.number_at(ours - u64::from(!FORWARD)), ours),
            sides[1].start_in::<FORWARD>(rules, tiles, their_tile, theirs),
        ];
        walk::<FORWARD>((rules, Some(tiles)), sides, heads, limit, steps)
    }
}

/// How many bytes two heads share by their rules alone: they are at one place in one symbol, or in runs of it.
#[inline(always)]
fn same_by_rule(rules: &impl Rules, ours: &Head, theirs: &Head) -> Option<u64> {
    if (ours.symbol == theirs.symbol) & (ours.left == theirs.left) {
        return Some(ours.left);
    }
    let Rule::Run(child, _) = rules.body(ours.symbol) else { return None };
    let is_same = matches!(rules.body(theirs.symbol), Rule::Run(other, _) if other == child);
    (is_same && ours.left.abs_diff(theirs.left).is_multiple_of(rules.len_of(child))).then(|| ours.left.min(theirs.left))
}

/// Compares the start of two flat heads, up to `most` bytes. Returns how many agree, and the bytes after those if
/// they differ. Either there are such bytes, or at least one agrees.
#[inline(always)]
fn flat_difference<const FORWARD: bool>(rules: &impl Rules, heads: [&Head; 2], most: u64) -> (u64, Option<[u8; 2]>) {
    let (letters, len) = (rules.letters(), most.min(heads[0].left).min(heads[1].left));
    if let [Some(ours), Some(theirs)] = heads.map(|head| Some(rules.leaf(head.symbol)? + head.at::<FORWARD>())) {
        // Leaves may be long, and a step is only so much work.
        let len = if ours == theirs { len } else { len.min(LETTERS_PER_STEP) };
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
