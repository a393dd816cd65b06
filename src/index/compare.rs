//! Longest common extensions, comparisons and fingerprints of substrings (Lemma 1).
//!
//! Two cursors walk side by side and skip equal symbols whole. On an LCG that takes
//! O(log n) steps. On an SLP it has no such bound, so a walk that drags on is finished
//! by exponential search with fingerprints, in O(height * log n) time.

use std::cmp::Ordering;
use std::sync::OnceLock;

use crate::base::fingerprint::{Print, random_base};
use crate::grammar::cursor::{Cursor, Node};
use crate::grammar::{self, Rules, Symbol};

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

/// Compares spans. One serves one thread, and is fastest when the first spans stay nearby.
pub(crate) struct Comparer<'g, R> {
    rules: &'g R,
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
        Self { rules, cursors: Default::default(), steps: steps.into(), prints: None }
    }

    /// For any grammar: turns to fingerprints after `steps` steps.
    pub fn with_prints(rules: &'g R, prints: &'g Prints, steps: u32) -> Self {
        Self { prints: Some(prints), ..Self::bounded(rules, steps) }
    }

    /// The cursor that follows the second span of each comparison.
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
        let (rules, [x, y]) = (self.rules, &mut self.cursors);
        x.enter(rules, a.root);
        y.enter(rules, b.root);
        x.meet::<FORWARD>(y, rules, a.at - u64::from(!FORWARD), b.at - u64::from(!FORWARD));
        let (mut matched, mut left) = (0, *steps);
        let ending = loop {
            let Some(fewer) = left.checked_sub(1) else { break Ending::OutOfSteps };
            left = fewer;
            let (ours, theirs) = (x.node(), y.node());
            let leaves = [ours, theirs].map(|node| rules.leaf(node.symbol));
            if leaves != [None; 2] {
                // A leaf is compared with a leaf or a byte, and the walk may be anywhere inside it.
                if leaves[0].is_none() && !ours.symbol.is_byte() {
                    x.down::<FORWARD>(rules);
                    continue;
                } else if leaves[1].is_none() && !theirs.symbol.is_byte() {
                    y.down::<FORWARD>(rules);
                    continue;
                }
                let places = [a, b].map(|span| span.after::<FORWARD>(matched).at);
                let (same, bytes) = leaf_difference::<FORWARD>(rules, [ours, theirs], places, limit - matched);
                matched += same;
                if matched >= limit {
                    break Ending::Exhausted;
                } else if let Some(bytes) = bytes {
                    break Ending::Differ(bytes);
                }
                for (cursor, span) in [(&mut *x, a), (&mut *y, b)] {
                    if cursor.node().far::<FORWARD>() == span.after::<FORWARD>(matched).at {
                        cursor.skip::<FORWARD>(rules, 1);
                    }
                }
            } else if ours.symbol == theirs.symbol {
                let copies = x.repeats::<FORWARD>().min(y.repeats::<FORWARD>());
                matched = ours.far::<FORWARD>().abs_diff(a.at) + (copies - 1) * ours.len();
                if matched >= limit {
                    break Ending::Exhausted;
                }
                x.skip::<FORWARD>(rules, copies);
                y.skip::<FORWARD>(rules, copies);
            } else if let Some((same, bytes)) = short_difference::<FORWARD>(rules, ours, theirs) {
                matched += same;
                break if matched >= limit { Ending::Exhausted } else { Ending::Differ(bytes) };
            } else {
                if ours.len() >= theirs.len() {
                    x.down::<FORWARD>(rules);
                }
                if theirs.len() >= ours.len() {
                    y.down::<FORWARD>(rules);
                }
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

/// Where two short nodes first differ in this direction, and the bytes there. `None` if one
/// is long, or starts with the other.
#[inline]
fn short_difference<const FORWARD: bool>(rules: &impl Rules, a: Node, b: Node) -> Option<(u64, [u8; 2])> {
    let shorter = a.len().min(b.len());
    let in_order = |node: Node| {
        let bytes = rules.extent(node.symbol).bytes()?;
        Some(if FORWARD { bytes } else { bytes.swap_bytes() >> (64 - 8 * node.len()) })
    };
    let (ours, theirs) = (in_order(a)?, in_order(b)?);
    let same = u64::from((ours ^ theirs).trailing_zeros() / 8);
    (same < shorter).then(|| (same, [ours, theirs].map(|bytes| (bytes >> (8 * same)) as u8)))
}

/// Compares two leaves, or a leaf and a byte, from `places` in the text until one of them ends or
/// `most` bytes agree. Returns how many do, and the bytes after those if they differ.
#[inline]
fn leaf_difference<const FORWARD: bool>(
    rules: &impl Rules,
    nodes: [Node; 2],
    places: [u64; 2],
    most: u64,
) -> (u64, Option<[u8; 2]>) {
    let letters = rules.letters();
    let offsets = [0, 1].map(|side| Some(rules.leaf(nodes[side].symbol)? + (places[side] - nodes[side].start)));
    let len = [0, 1].map(|side| nodes[side].far::<FORWARD>().abs_diff(places[side])).into_iter().fold(most, u64::min);
    let same = match offsets {
        [Some(ours), Some(theirs)] => letters.common::<FORWARD>(ours, theirs, len),
        _ => 0,
    };
    if same == len {
        return (len, None);
    }
    let bytes = [0, 1].map(|side| match offsets[side] {
        Some(offset) => letters.at(if FORWARD { offset + same } else { offset - same - 1 }),
        None => nodes[side].symbol.0 as u8,
    });
    if bytes[0] == bytes[1] { (1, None) } else { (same, Some(bytes)) }
}
