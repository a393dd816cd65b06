//! The cuts of a grammar as points of a grid (Definition 1 and Lemma 5).
//!
//! A cut lies between two children of a rule. Its left string is the child before it,
//! read backward, and its right string is the rest of the rule. Sorted by these two, the
//! cuts at which a pattern has a primary occurrence form a rectangle.

use std::cmp::Ordering;
use std::ops::Range;

use byteorder::{BigEndian, ByteOrder};

use super::compare::{Comparer, Span};
use super::copies::FirstPositions;
use super::grid::Grid;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cut {
    /// Where the cut lies in the text, in its rule's first occurrence.
    pub position: u64,
    offset: u64,
    rule: Symbol,
    before: Symbol,
}

impl Cut {
    /// A rule's cuts: one between each two children, or after a run's first copy.
    pub fn all<'a>(rules: &'a impl Rules, first: &FirstPositions, rule: Symbol) -> impl Iterator<Item = Self> + 'a {
        let (start, body, mut offset) = (first.of(rule), rules.body(rule), 0);
        (0..body.size() as usize - 1).map(move |place| {
            let before = body.children()[place];
            offset += rules.len_of(before);
            Self { position: start + offset, offset, rule, before }
        })
    }

    /// The right string, or the left one for `FORWARD = false`.
    #[inline]
    pub fn side<const FORWARD: bool>(&self, rules: &impl Rules) -> Span {
        if FORWARD {
            Span { root: self.rule, at: self.offset, len: rules.len_of(self.rule) - self.offset }
        } else {
            let len = rules.len_of(self.before);
            Span { root: self.before, at: len, len }
        }
    }
}

/// The numbers of `cuts` in the order of their strings on one side.
///
/// Sorts on a packed prefix, and walks the grammar only to break ties.
fn sort_side<const FORWARD: bool, R: Rules>(rules: &R, cuts: &[Cut], comparer: &mut Comparer<'_, R>) -> Vec<u32> {
    const PREFIX: usize = 16;
    let side = |number: u32| cuts[number as usize].side::<FORWARD>(rules);
    let (mut reader, mut bytes) = (Reader::default(), Vec::new());
    let key = |number: u32| {
        let span = side(number);
        bytes.clear();
        reader.read(rules, span.root, span.first(span.len.min(PREFIX as u64)).range::<FORWARD>(), &mut bytes);
        if !FORWARD {
            bytes.reverse();
        }
        bytes.resize(PREFIX, 0);
        ([BigEndian::read_u64(&bytes), BigEndian::read_u64(&bytes[8..])], span.len.min(PREFIX as u64) as u8, number)
    };
    let mut keyed: Vec<([u64; 2], u8, u32)> = (0..cuts.len() as u32).map(key).collect();
    keyed.sort_unstable();
    for tied in keyed.chunk_by_mut(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|tied| usize::from(tied[0].1) == PREFIX) {
        tied.sort_by(|a, b| comparer.compare::<FORWARD>(side(a.2), side(b.2)).1);
    }
    keyed.into_iter().map(|(_, _, number)| number).collect()
}

/// Cuts in a grid. A cut's number is its rank by position, so the smallest is the leftmost.
pub(crate) struct CutGrid {
    pub cuts: Vec<Cut>,
    by_left: Vec<u32>,
    by_right: Vec<u32>,
    grid: Grid,
}

impl CutGrid {
    /// `comparer` makes a comparer for each thread.
    pub fn new<'g, R: Rules>(
        rules: &'g R,
        mut cuts: Vec<Cut>,
        block: usize,
        comparer: impl Fn() -> Comparer<'g, R> + Sync,
    ) -> Self {
        cuts.sort_unstable_by_key(|cut| cut.position);
        let (by_left, by_right) = rayon::join(
            || sort_side::<false, _>(rules, &cuts, &mut comparer()),
            || sort_side::<true, _>(rules, &cuts, &mut comparer()),
        );
        let grid = Grid::new(&by_left, &by_right, block);
        Self { cuts, by_left, by_right, grid }
    }

    /// The string of the given rank on one side.
    pub fn string<const FORWARD: bool>(&self, rules: &impl Rules, rank: usize) -> Span {
        let order = if FORWARD { &self.by_right } else { &self.by_left };
        self.cuts[order[rank] as usize].side::<FORWARD>(rules)
    }

    /// The ranks of the strings on one side that start with `pattern`, by binary search.
    pub fn ranks<const FORWARD: bool, R: Rules>(
        &self,
        rules: &R,
        comparer: &mut Comparer<'_, R>,
        pattern: Span,
    ) -> Range<usize> {
        let order = if FORWARD { &self.by_right } else { &self.by_left };
        let mut compare = |number: &u32| {
            let string = self.cuts[*number as usize].side::<FORWARD>(rules);
            comparer.compare::<FORWARD>(string.first(string.len.min(pattern.len)), pattern).1
        };
        let start = order.partition_point(|number| compare(number) == Ordering::Less);
        // Matches are usually few, so gallop to their end.
        let mut reach = 1;
        while order.get(start + reach - 1).is_some_and(|number| compare(number) == Ordering::Equal) {
            reach *= 2;
        }
        let unknown = start + reach / 2..order.len().min(start + reach - 1);
        start..unknown.start + order[unknown].partition_point(|number| compare(number) == Ordering::Equal)
    }

    /// The leftmost cut with a rank in each of the two ranges.
    pub fn leftmost(&self, left: Range<usize>, right: Range<usize>) -> Option<&Cut> {
        self.grid.smallest(left, right).map(|number| &self.cuts[number as usize])
    }
}
