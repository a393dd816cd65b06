//! Longest common extensions, comparisons and fingerprints of substrings (Lemma 1).
//!
//! A walk goes along both strings, opens the longer of two nodes that differ, and skips equal ones whole.
//! On an LCG that takes
//! O(log n) steps. On an SLP it has no such bound, so a walk that drags on is finished
//! by exponential search with fingerprints, in O(height * log n) time.

use std::cmp::Ordering;
use std::sync::OnceLock;
use std::task::Poll;

use super::side::{Head, Side};
use super::tiles::Tiles;
use crate::base::fingerprint::{Print, random_base};
use crate::base::tuning::Path;
use crate::base::turns::has_company;
use crate::grammar::cursor::Cursor;
use crate::grammar::{self, Rule, Rules, Symbol};

/// A string inside a symbol's expansion: the `len` bytes after `at`, or before it when
/// it is read backward.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub root: Symbol,
    pub at: u64,
    pub len: u64,
}

impl Span {
    /// The span's first `len` bytes in reading order.
    pub fn first(self, len: u64) -> Self {
        Self { len, ..self }
    }

    /// The span without its first `skipped` bytes in reading order.
    pub fn after<const FORWARD: bool>(self, skipped: u64) -> Self {
        let at = if FORWARD { self.at + skipped } else { self.at - skipped };
        Self { root: self.root, at, len: self.len - skipped }
    }

    pub fn range<const FORWARD: bool>(self) -> std::ops::Range<u64> {
        if FORWARD { self.at..self.at + self.len } else { self.at - self.len..self.at }
    }
}

/// The fingerprints of all symbols for one base, computed when they are first needed.
pub(crate) struct Prints {
    pub base: u128,
    table: OnceLock<Vec<Print>>,
}

impl Prints {
    pub fn with_base(base: u128) -> Self {
        Self { base, table: OnceLock::new() }
    }

    pub fn random() -> Self {
        Self::with_base(random_base())
    }

    /// The fingerprint of a span's bytes, in text order.
    pub fn of<const FORWARD: bool>(&self, rules: &impl Rules, cursor: &mut Cursor, span: Span) -> Print {
        let table = self.table.get_or_init(|| grammar::prints(rules, self.base));
        let (range, mut print) = (span.range::<FORWARD>(), Print::EMPTY);
        cursor.enter(rules, span.root);
        cursor.tile_nodes(rules, range.start, range.end, |symbol, copies| {
            print = print.then(table[symbol.index()].repeat(copies))
        });
        print
    }
}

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
struct Walk {
    heads: [Head; 2],
    /// Whether what lies under each head has been fetched.
    is_fetched: [bool; 2],
    matched: u64,
    limit: u64,
    steps: u64,
}

impl Walk {
    #[inline(always)]
    fn new<const FORWARD: bool>(rules: &impl Rules, heads: [Head; 2], limit: u64, steps: u64) -> Self {
        heads.iter().for_each(|head| head.prefetch::<FORWARD>(rules));
        Self { heads, is_fetched: [false; 2], matched: 0, limit, steps }
    }

    /// Goes on to the end or, if it `pauses`, until it has to fetch something.
    #[inline(always)]
    fn advance<const FORWARD: bool>(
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

    /// Like [`Comparer::walk`], from two positions and for up to `limit` bytes. Ours is near a recent one.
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

/// Compares spans. One serves one thread.
pub(crate) struct Comparer<'g, R> {
    rules: &'g R,
    sides: [Side; 2],
    cursors: [Cursor; 2],
    steps: u64,
    prints: Option<&'g Prints>,
}

impl<'g, R: Rules> Comparer<'g, R> {
    /// For a locally consistent grammar, where walking is enough.
    pub fn walking(rules: &'g R) -> Self {
        Self { steps: u64::MAX, ..Self::bounded(rules, 0) }
    }

    /// Gives up after `steps` steps, so a common length is only a lower bound.
    pub fn bounded(rules: &'g R, steps: u32) -> Self {
        Self { rules, sides: Default::default(), cursors: Default::default(), steps: steps.into(), prints: None }
    }

    /// For any grammar: turns to fingerprints after `steps` steps.
    pub fn with_prints(rules: &'g R, prints: &'g Prints, steps: u32) -> Self {
        Self { prints: Some(prints), ..Self::bounded(rules, steps) }
    }

    /// A cursor to borrow between comparisons.
    pub fn second(&mut self) -> &mut Cursor {
        &mut self.cursors[1]
    }

    /// How many bytes the spans share, in reading order.
    #[inline]
    pub fn common<const FORWARD: bool>(&mut self, a: Span, b: Span) -> u64 {
        self.compare::<FORWARD>(a, b).0
    }

    /// How many bytes the spans are known to share after at most `steps` steps, which is
    /// lowered by those taken.
    pub fn walk<const FORWARD: bool>(&mut self, a: Span, b: Span, steps: &mut u64) -> (u64, Ending) {
        let limit = a.len.min(b.len);
        if limit == 0 || (a.root, a.at) == (b.root, b.at) {
            return (limit, Ending::Exhausted);
        }
        let Self { rules, ref mut sides, .. } = *self;
        let heads = [sides[0].start::<FORWARD>(rules, a.root, a.at), sides[1].start::<FORWARD>(rules, b.root, b.at)];
        let mut walk = Walk::new::<FORWARD>(rules, heads, limit, *steps);
        let Poll::Ready(ending) = walk.advance::<FORWARD>((rules, None), sides, false) else {
            unreachable!("it does not pause")
        };
        *steps = walk.steps;
        (walk.matched, ending)
    }

    /// How many bytes the spans share, and their order when read in this direction.
    pub fn compare<const FORWARD: bool>(&mut self, a: Span, b: Span) -> (u64, Ordering) {
        let limit = a.len.min(b.len);
        let exhausted = (limit, a.len.cmp(&b.len));
        let mut matched = match self.walk::<FORWARD>(a, b, &mut { self.steps }) {
            (_, Ending::Exhausted) => return exhausted,
            (matched, Ending::Differ([ours, theirs])) => return (matched, ours.cmp(&theirs)),
            (matched, Ending::OutOfSteps) => matched,
        };
        let (rules, [x, y]) = (self.rules, &mut self.cursors);
        let Some(prints) = self.prints else { return (matched, Ordering::Equal) };

        let (mut step, mut growing) = (1u64, true);
        while step > 0 && matched < limit {
            let len = step.min(limit - matched);
            let print =
                |cursor, span: Span| prints.of::<FORWARD>(rules, cursor, span.after::<FORWARD>(matched).first(len));
            let same = print(x, a) == print(y, b);
            matched += if same { len } else { 0 };
            growing &= same;
            step = if growing { step.saturating_mul(2) } else { step / 2 };
        }
        if matched == limit {
            return exhausted;
        }
        let byte = |cursor: &mut Cursor, span: Span| {
            cursor.byte_at(rules, span.after::<FORWARD>(matched).at - u64::from(!FORWARD))
        };
        (matched, byte(x, a).cmp(&byte(y, b)))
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
    (is_same && ours.left.abs_diff(theirs.left) % rules.len_of(child) == 0).then(|| ours.left.min(theirs.left))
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
