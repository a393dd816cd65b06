//! The leftmost occurrence of a fragment of an LCG's text, as in Theorem 4: one query of the
//! grid for each of its O(log n) splitting points.
//!
//! Sorting the cuts takes O(G log G log n) time, and a query O(log^3 n). Two things keep the usual query far below
//! that. Each cut has the first letters of its two strings beside it, so the grammar is walked only on ties. And the
//! queries for one phrase all start at one position, so a splitting point keeps its columns from one to the next, and
//! its rows only narrow.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::limits;
use crate::base::progress::Phase;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::index::compare::{Comparer, Span};
use crate::index::copies::FirstPositions;
use crate::index::cuts::{Cut, CutGrid, KeyedSides};
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::{Fragment, Piece};

/// The bytes that are read at once, for the keys of the splitting points among them.
const READ_LEN: u64 = 96;

pub(crate) struct SplitIndex<'g> {
    blocks: &'g Blocks,
    root: Symbol,
    grid: CutGrid,
    sides: KeyedSides,
}

impl<'g> SplitIndex<'g> {
    /// The rules must be locally consistent.
    pub fn new(blocks: &'g Blocks, root: Symbol, first: &FirstPositions, tuning: &Tuning) -> Result<Self> {
        let phase = Phase::start("sort cuts", 0);
        let cuts: Vec<Cut> = blocks.nonterminals().flat_map(|rule| Cut::all(blocks, first, rule)).collect();
        limits::check("the number of cuts in the grid", cuts.len() as u64, u64::from(u32::MAX))?;
        let (grid, sides) = CutGrid::new(blocks, cuts, tuning.grid_block, || Comparer::walking(blocks));
        phase.finish(format!("{} cuts", grid.cuts.len()));
        Ok(Self { blocks, root, grid, sides })
    }

    pub fn searcher(&self) -> SplitSearcher<'_> {
        let (fragment, pieces, text, known) = Default::default();
        SplitSearcher { index: self, comparer: Comparer::walking(self.blocks), fragment, pieces, text, start: 0, known }
    }
}

/// A stretch of the text that was read lately.
#[derive(Default)]
struct RecentText {
    reader: Reader,
    start: u64,
    bytes: Vec<u8>,
}

impl RecentText {
    fn get(&mut self, index: &SplitIndex<'_>, range: Range<u64>) -> &[u8] {
        if range.start < self.start || range.end > self.start + self.bytes.len() as u64 {
            self.start = range.start;
            self.bytes.clear();
            let end = index.blocks.len_of(index.root).min(range.start + READ_LEN);
            self.reader.read(index.blocks, index.root, range.start..end, &mut self.bytes);
        }
        &self.bytes[(range.start - self.start) as usize..(range.end - self.start) as usize]
    }
}

/// The rectangle of a splitting point, in a fragment of `len` bytes.
struct KnownSplit {
    split: u64,
    len: u64,
    columns: Range<usize>,
    rows: Range<usize>,
}

/// Answers queries. One serves one thread.
pub(crate) struct SplitSearcher<'a> {
    index: &'a SplitIndex<'a>,
    pub comparer: Comparer<'a, Blocks>,
    fragment: Fragment,
    pieces: Vec<Piece>,
    text: RecentText,
    /// Where the last query started, and the splitting points of the queries from there.
    start: u64,
    known: Vec<KnownSplit>,
}

impl SplitSearcher<'_> {
    /// The leftmost occurrence of the `len` bytes at `start`, at least two of them.
    pub fn leftmost(&mut self, start: u64, len: u64) -> u64 {
        Path::Grid.note();
        let SplitIndex { blocks, root, .. } = *self.index;
        if std::mem::replace(&mut self.start, start) != start {
            self.known.clear();
        }
        self.fragment.pieces(blocks, root, start, start + len).clone_into(&mut self.pieces);
        let (mut best, mut offset) = (start, 0);
        // An occurrence's splitting point is the first of its highest cuts: a border
        // between pieces, or the one after a run's first copy.
        for number in 0..self.pieces.len() {
            let Piece { symbol, copies } = self.pieces[number];
            let splits = [(offset > 0).then_some(offset), (copies > 1).then(|| offset + blocks.len_of(symbol))];
            for split in splits.into_iter().flatten() {
                best = self.leftmost_cut(split, len).map_or(best, |position| best.min(position - split));
            }
            offset += copies * blocks.len_of(symbol);
        }
        best
    }

    /// The ranks among `within` of the strings on one side that start with a span of the text.
    fn ranks<const FORWARD: bool>(&mut self, at: u64, len: u64, within: Range<usize>) -> Range<usize> {
        let SplitIndex { blocks, root, grid, sides } = self.index;
        let span = Span { root: *root, at, len };
        let first = self.text.get(self.index, span.first(len.min(sides.keys.len() as u64)).range::<FORWARD>());
        let alike = sides.ranks::<FORWARD>(first, within);
        if len <= sides.keys.len() as u64 {
            alike
        } else {
            grid.ranks::<FORWARD, _>(*blocks, &mut self.comparer, span, alike)
        }
    }

    /// The position of the leftmost cut that has the fragment around it, split at this offset.
    fn leftmost_cut(&mut self, split: u64, len: u64) -> Option<u64> {
        let (at, all) = (self.start + split, 0..self.index.grid.cuts.len());
        let place = self.known.binary_search_by_key(&split, |known| known.split).unwrap_or_else(|place| {
            let columns = self.ranks::<false>(at, split, all.clone());
            self.known.insert(place, KnownSplit { split, len: 0, columns, rows: all.clone() });
            place
        });
        let known = &self.known[place];
        let (columns, within) = (known.columns.clone(), if known.len <= len { known.rows.clone() } else { all });
        if columns.is_empty() || within.is_empty() {
            return None;
        }
        let rows = self.ranks::<true>(at, len - split, within);
        let found = self.index.grid.leftmost(columns, rows.clone()).map(|cut| cut.position);
        // An empty rectangle stays so for any longer fragment.
        (self.known[place].len, self.known[place].rows) = (len, if found.is_some() { rows } else { 0..0 });
        found
    }
}
