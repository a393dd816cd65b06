//! Longest common extensions, comparisons and fingerprints of substrings (Lemma 1).
//!
//! A walk goes along both strings, opens the longer of two nodes that differ, and skips equal ones whole.
//! On an LCG that takes
//! O(log n) steps. On an SLP it has no such bound, so a walk that drags on is finished
//! by exponential search with fingerprints, in O(height * log n) time.

use std::cmp::Ordering;
use std::sync::OnceLock;

use super::side::{Head, Side};
use super::tiles::Tiles;
use crate::base::fingerprint::{Print, random_base};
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

/// Compares spans. One serves one thread.
pub(crate) struct Comparer<'g, R> {
    rules: &'g R,
    tiles: Option<&'g Tiles>,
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
        Self {
            rules,
            tiles: None,
            sides: Default::default(),
            cursors: Default::default(),
            steps: steps.into(),
            prints: None,
        }
    }

    /// For any grammar: turns to fingerprints after `steps` steps.
    pub fn with_prints(rules: &'g R, prints: &'g Prints, steps: u32) -> Self {
        Self { prints: Some(prints), ..Self::bounded(rules, steps) }
    }

    /// Enters the spans of the tiles' root through those.
    pub fn through(self, tiles: &'g Tiles) -> Self {
        Self { tiles: Some(tiles), ..self }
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
        let (rules, text, [our_side, their_side]) = (self.rules, (self.rules, self.tiles), &mut self.sides);
        let mut theirs = their_side.start::<FORWARD>(text, b.root, b.at);
        let mut ours = our_side.start::<FORWARD>(text, a.root, a.at);
        let (mut matched, mut left) = (0, *steps);
        let ending = loop {
            let (same, bytes) = if let Some(same) = same_by_rule(rules, &ours, &theirs) {
                (same, None)
            } else if ours.is_flat(rules) & theirs.is_flat(rules) {
                flat_difference::<FORWARD>(rules, [&ours, &theirs], limit - matched)
            } else {
                let size = |head: &Head| if head.is_flat(rules) { 0 } else { head.extent.len() };
                if size(&ours) >= size(&theirs) {
                    ours = our_side.open::<FORWARD>(rules, ours);
                } else {
                    theirs = their_side.open::<FORWARD>(rules, theirs);
                }
                continue;
            };
            let Some(fewer) = left.checked_sub(1) else { break Ending::OutOfSteps };
            (left, matched) = (fewer, matched + same);
            if matched >= limit {
                break Ending::Exhausted;
            } else if let Some(bytes) = bytes {
                break Ending::Differ(bytes);
            }
            (ours.left, theirs.left) = (ours.left - same, theirs.left - same);
            if theirs.left == 0 {
                theirs = their_side.next::<FORWARD>(text);
            }
            if ours.left == 0 {
                ours = our_side.next::<FORWARD>(text);
            }
        };
        *steps = left;
        (matched.min(limit), ending)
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
