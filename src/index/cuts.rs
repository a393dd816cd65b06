//! The cuts of a grammar as points of a grid (Definition 1 and Lemma 5).
//!
//! A cut lies between two children of a rule. Its left string is the child before it,
//! read backward, and its right string is the rest of the rule. Sorted by these two, the
//! cuts at which a pattern has a primary occurrence form a rectangle.

use std::cmp::Ordering;
use std::ops::Range;

use rayon::prelude::*;

use super::compare::{Comparer, Span};
use super::copies::FirstPositions;
use super::grid::Grid;
use super::keys::Keys;
use crate::base::sorted::Sorted;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};

/// Cuts are sorted by this many letters before the grammar is walked, if two keys hold them.
const SORTED_LETTERS: usize = 24;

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
        (0..body.cut_count()).map(move |place| {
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

/// The numbers of `cuts` in the order of their strings on one side, and the keys of those.
///
/// Sorts on two keys' worth of letters, and walks the grammar only to break ties.
fn sort_side<'g, const FORWARD: bool, R: Rules>(
    rules: &'g R,
    cuts: &[Cut],
    keys: &Keys,
    comparer: impl Fn() -> Comparer<'g, R> + Sync + Send,
) -> (Vec<u32>, Sorted) {
    let side = |number: u32| cuts[number as usize].side::<FORWARD>(rules);
    let prefix_len = keys.len().max(SORTED_LETTERS).min(2 * keys.len()) as u64;
    let keyed = |(reader, bytes): &mut (Reader, Vec<u8>), number: u32| {
        let span = side(number);
        bytes.clear();
        reader.read(rules, span.root, span.first(span.len.min(prefix_len)).range::<FORWARD>(), bytes);
        let more = bytes.len().saturating_sub(keys.len());
        let rest = if FORWARD { &bytes[bytes.len() - more..] } else { &bytes[..more] };
        ([keys.of::<FORWARD>(bytes), keys.of::<FORWARD>(rest)], span.len >= prefix_len, number)
    };
    let mut keyed: Vec<([u64; 2], bool, u32)> =
        (0..cuts.len() as u32).into_par_iter().map_init(Default::default, keyed).collect();
    keyed.par_sort_unstable();
    keyed.par_chunk_by_mut(|a, b| a.0 == b.0).filter(|tied| tied[0].1).for_each_init(comparer, |comparer, tied| {
        tied.sort_by(|a, b| comparer.compare::<FORWARD>(side(a.2), side(b.2)).1);
    });
    (keyed.iter().map(|entry| entry.2).collect(), keyed.iter().map(|entry| entry.0[0]).collect())
}

/// The keys of a grid's left strings and of its right strings, by rank.
pub(crate) struct KeyedSides {
    pub(super) keys: Keys,
    sorted: [Sorted; 2],
}

impl KeyedSides {
    /// The ranks among `within` of the strings on one side that start with these bytes, as far as a key goes.
    #[inline]
    pub fn ranks<const FORWARD: bool>(&self, bytes: &[u8], within: Range<usize>) -> Range<usize> {
        let (sorted, least) = (&self.sorted[usize::from(FORWARD)], self.keys.of::<FORWARD>(bytes));
        let count_to = |bound: u64| match &sorted[within.clone()] {
            some if some.len() < sorted.len() => within.start + some.partition_point(|&key| key <= bound),
            _ => sorted.count_to(bound),
        };
        count_to(least - 1)..count_to(self.keys.last_with(least, bytes.len() as u64))
    }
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
    ) -> (Self, KeyedSides) {
        cuts.par_sort_unstable_by_key(|cut| cut.position);
        let keys = Keys::new(rules);
        let (by_left, left_keys) = sort_side::<false, _>(rules, &cuts, &keys, &comparer);
        let (by_right, right_keys) = sort_side::<true, _>(rules, &cuts, &keys, &comparer);
        let grid = Grid::new(&by_left, &by_right, block);
        (Self { cuts, by_left, by_right, grid }, KeyedSides { keys, sorted: [left_keys, right_keys] })
    }

    /// The string of the given rank on one side.
    pub fn string<const FORWARD: bool>(&self, rules: &impl Rules, rank: usize) -> Span {
        let order = if FORWARD { &self.by_right } else { &self.by_left };
        self.cuts[order[rank] as usize].side::<FORWARD>(rules)
    }

    /// The ranks among `within` of the strings on one side that start with `pattern`, by binary search.
    pub fn ranks<const FORWARD: bool, R: Rules>(
        &self,
        rules: &R,
        comparer: &mut Comparer<'_, R>,
        pattern: Span,
        within: Range<usize>,
    ) -> Range<usize> {
        let order = &if FORWARD { &self.by_right } else { &self.by_left }[..within.end];
        let mut compare = |number: &u32| {
            let string = self.cuts[*number as usize].side::<FORWARD>(rules);
            comparer.compare::<FORWARD>(string.first(string.len.min(pattern.len)), pattern).1
        };
        let start = within.start + order[within].partition_point(|number| compare(number) == Ordering::Less);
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
