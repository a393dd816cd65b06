//! The leftmost primary occurrence of a substring with a given splitting point, on a
//! balanced SLP (Lemma 5): two z-fast tries and the grid. O(g) space, O(log^2 n) a query.

use byteorder::{ByteOrder, LittleEndian};

use super::zfast::{Probe, SortedStrings, ZFastTrie};
use crate::base::fingerprint::Print;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::{len_class, mix_wide, slot_of};
use crate::grammar::cursor::Cursor;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::index::compare::{Comparer, Prints, Span};
use crate::index::copies::FirstPositions;
use crate::index::cuts::{Cut, CutGrid};
use crate::slp::Pairs;

/// The bytes on each side of a cut that the filter hashes.
pub(crate) const CONTEXT: usize = 8;
/// The bytes at a phrase's start whose substrings have their fingerprints in O(1) time.
const HEAD_LEN: u64 = 48;

/// The start of the current pattern, with the fingerprint of each prefix.
#[derive(Default)]
struct Head {
    start: u64,
    bytes: Vec<u8>,
    prefixes: Vec<Print>,
}

struct SpanProbe<'a, const FORWARD: bool> {
    rules: &'a Pairs,
    prints: &'a Prints,
    cursor: &'a mut Cursor,
    span: Span,
    head: Option<&'a Head>,
}

impl<const FORWARD: bool> SpanProbe<'_, FORWARD> {
    /// Where a part of the span lies in the head, if it does.
    fn in_head(&self, part: Span) -> Option<(&Head, usize, usize)> {
        let (head, range) = (self.head?, part.range::<FORWARD>());
        (range.end - head.start <= head.bytes.len() as u64)
            .then(|| (head, (range.start - head.start) as usize, (range.end - head.start) as usize))
    }
}

impl<const FORWARD: bool> Probe for SpanProbe<'_, FORWARD> {
    fn len(&self) -> u64 {
        self.span.len
    }

    fn byte(&mut self, index: u64) -> u8 {
        let part = self.span.after::<FORWARD>(index).first(1);
        if let Some((head, start, _)) = self.in_head(part) {
            return head.bytes[start];
        }
        self.cursor.enter(self.rules, part.root);
        self.cursor.byte_at(self.rules, part.range::<FORWARD>().start)
    }

    fn prefix_print(&mut self, len: u64) -> u128 {
        match self.in_head(self.span.first(len)) {
            Some((head, start, end)) => {
                head.prefixes[end].value_after(head.prefixes[start], head.prefixes[end - start])
            }
            None => self.prints.of::<FORWARD>(self.rules, self.cursor, self.span.first(len)).value,
        }
    }
}

struct SortedSide<'a, const FORWARD: bool> {
    rules: &'a Pairs,
    prints: &'a Prints,
    grid: &'a CutGrid,
    comparer: Comparer<'a, Pairs>,
}

impl<const FORWARD: bool> SortedStrings for SortedSide<'_, FORWARD> {
    fn count(&self) -> u32 {
        self.grid.cuts.len() as u32
    }

    fn get(&mut self, rank: u32) -> impl Probe {
        let span = self.grid.string::<FORWARD>(self.rules, rank as usize);
        SpanProbe::<FORWARD> {
            rules: self.rules,
            prints: self.prints,
            cursor: self.comparer.second(),
            span,
            head: None,
        }
    }

    fn shared(&mut self, rank: u32) -> u64 {
        let string = |rank: u32| self.grid.string::<FORWARD>(self.rules, rank as usize);
        self.comparer.common::<FORWARD>(string(rank - 1), string(rank))
    }
}

pub(crate) struct PrimaryIndex<'g> {
    rules: &'g Pairs,
    root: Symbol,
    prints: Prints,
    grid: CutGrid,
    left: ZFastTrie,
    right: ZFastTrie,
    /// By the hash of the bytes around a cut, the classes of the longest strings there.
    filter: Vec<[u8; 2]>,
    walk_steps: u32,
}

impl<'g> PrimaryIndex<'g> {
    pub fn new(rules: &'g Pairs, root: Symbol, first: &FirstPositions, tuning: &Tuning) -> Self {
        let phase = Phase::start("index cuts", 0);
        let prints = Prints::random();
        let comparer = || Comparer::with_prints(rules, &prints, tuning.walk_steps);
        let cuts = rules.nonterminals().flat_map(|rule| Cut::all(rules, first, rule)).collect();
        let (grid, _) = CutGrid::new(rules, cuts, tuning.grid_block, comparer);
        let (left, right) = rayon::join(
            || ZFastTrie::new(SortedSide::<false> { rules, prints: &prints, grid: &grid, comparer: comparer() }),
            || ZFastTrie::new(SortedSide::<true> { rules, prints: &prints, grid: &grid, comparer: comparer() }),
        );

        let mut filter = vec![[0u8; 2]; 4 * rules.symbols()];
        let (mut reader, mut context) = (Reader::default(), Vec::new());
        for rule in rules.nonterminals() {
            let lens = rules.children(rule).map(|child| rules.len_of(child));
            if lens[0].min(lens[1]) >= CONTEXT as u64 {
                context.clear();
                reader.read(rules, rule, lens[0] - CONTEXT as u64..lens[0] + CONTEXT as u64, &mut context);
                let slot = filter_slot(&context, filter.len());
                filter[slot] = [0, 1].map(|side| filter[slot][side].max(len_class(lens[side])));
            }
        }
        phase.finish(format!("{} cuts", grid.cuts.len()));
        Self { rules, root, prints, grid, left, right, filter, walk_steps: tuning.walk_steps }
    }

    /// All cuts, in the order of the text.
    pub fn cuts(&self) -> &[Cut] {
        &self.grid.cuts
    }

    /// False if no cut has these bytes around it and strings this long on its two sides.
    #[inline]
    pub fn may_split(&self, context: &[u8], left_len: u64, right_len: u64) -> bool {
        let [left, right] = self.filter[filter_slot(context, self.filter.len())];
        (left >= len_class(left_len)) & (right >= len_class(right_len))
    }

    pub fn searcher(&self) -> PrimarySearcher<'_> {
        let comparer = Comparer::with_prints(self.rules, &self.prints, self.walk_steps);
        PrimarySearcher { index: self, comparer, reader: Reader::default(), head: Head::default() }
    }
}

#[inline]
fn filter_slot(context: &[u8], slots: usize) -> usize {
    slot_of(mix_wide(LittleEndian::read_u128(context)), slots)
}

/// Answers queries about substrings with one start. One serves one thread.
pub(crate) struct PrimarySearcher<'a> {
    index: &'a PrimaryIndex<'a>,
    pub comparer: Comparer<'a, Pairs>,
    reader: Reader,
    head: Head,
}

impl PrimarySearcher<'_> {
    /// Sets the start of the substrings to come, and returns the byte there.
    pub fn begin(&mut self, start: u64) -> u8 {
        let (PrimaryIndex { rules, root, prints, .. }, head) = (self.index, &mut self.head);
        head.start = start;
        head.bytes.clear();
        self.reader.read(*rules, *root, start..rules.len_of(*root).min(start + HEAD_LEN), &mut head.bytes);
        head.prefixes.clear();
        head.prefixes.push(Print::EMPTY);
        for (index, &byte) in head.bytes.iter().enumerate() {
            head.prefixes.push(head.prefixes[index].then(Print::byte(byte, prints.base)));
        }
        head.bytes[0]
    }

    fn probe<const FORWARD: bool>(&mut self, span: Span) -> SpanProbe<'_, FORWARD> {
        SpanProbe {
            rules: self.index.rules,
            prints: &self.index.prints,
            cursor: self.comparer.second(),
            span,
            head: Some(&self.head),
        }
    }

    /// The leftmost primary occurrence of the first `len` bytes that splits after `split`
    /// of them, if it starts before `bound`.
    pub fn leftmost(&mut self, split: u64, len: u64, bound: u64) -> Option<u64> {
        let index = self.index;
        let left = Span { root: index.root, at: self.head.start + split, len: split };
        let right = Span { len: len - split, ..left };
        let columns = index.left.ranks(self.probe::<false>(left))?;
        let rows = index.right.ranks(self.probe::<true>(right))?;
        let cut = index.grid.leftmost(columns, rows)?;
        let source = cut.position.checked_sub(split).filter(|&source| source < bound)?;
        let matches = self.comparer.common::<false>(cut.side::<false>(index.rules), left) == left.len
            && self.comparer.common::<true>(cut.side::<true>(index.rules), right) == right.len;
        matches.then_some(source)
    }
}
