//! Longest common extensions, comparisons and fingerprints of substrings (Lemma 1).
//!
//! A walk along both strings (`extend.rs`) takes O(log n) steps on an LCG. On an SLP it has no such bound, so a walk
//! that drags on is finished by exponential search with fingerprints, in O(height * log n) time.

use std::cmp::Ordering;
use std::sync::OnceLock;

use super::extend::{Ending, walk};
use super::side::Side;
use crate::base::fingerprint::{Print, random_base};
use crate::grammar::cursor::Cursor;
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
        cursor.divide_into_nodes(rules, range.start, range.end, |symbol, copies| {
            print = print.then(table[symbol.index()].repeat(copies))
        });
        print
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
        Self { rules, sides: Default::default(), cursors: Default::default(), steps: u64::MAX, prints: None }
    }

    /// For any grammar: turns to fingerprints after `steps` steps.
    pub fn with_prints(rules: &'g R, prints: &'g Prints, steps: u32) -> Self {
        Self { prints: Some(prints), steps: steps.into(), ..Self::walking(rules) }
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
        let Self { rules, ref mut sides, ref mut cursors, .. } = *self;
        // A search compares one span many times. The cursor remembers the way to the lowest node that holds it.
        let heads = [(0, a), (1, b)].map(|(side, span)| {
            let range = span.first(limit).range::<FORWARD>();
            cursors[side].entered(rules, span.root).cover(rules, range.start, range.end);
            let node = cursors[side].node();
            sides[side].start::<FORWARD>(rules, node.symbol, span.at - node.start)
        });
        walk::<FORWARD>((rules, None), sides, heads, limit, steps)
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
