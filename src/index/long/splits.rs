//! The leftmost occurrence of a fragment of an LCG's text, as in Theorem 4: one query of the
//! grid for each of its O(log n) splitting points.
//!
//! Sorting the cuts takes O(G log G log n) time, and a query O(log^3 n).

use crate::base::error::Result;
use crate::base::limits;
use crate::base::progress::Phase;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::{Rules, Symbol};
use crate::index::compare::{Comparer, Span};
use crate::index::copies::FirstPositions;
use crate::index::cuts::{Cut, CutGrid};
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::Fragment;

pub(crate) struct SplitIndex<'g> {
    blocks: &'g Blocks,
    root: Symbol,
    grid: CutGrid,
}

impl<'g> SplitIndex<'g> {
    /// The rules must be locally consistent.
    pub fn new(blocks: &'g Blocks, root: Symbol, first: &FirstPositions, tuning: &Tuning) -> Result<Self> {
        let phase = Phase::start("sort cuts", 0);
        let cuts: Vec<Cut> = blocks.nonterminals().flat_map(|rule| Cut::all(blocks, first, rule)).collect();
        limits::check("the number of cuts in the grid", cuts.len() as u64, u64::from(u32::MAX))?;
        let grid = CutGrid::new(blocks, cuts, tuning.grid_block, || Comparer::walking(blocks));
        phase.finish(format!("{} cuts", grid.cuts.len()));
        Ok(Self { blocks, root, grid })
    }

    pub fn searcher(&self) -> SplitSearcher<'_> {
        SplitSearcher { index: self, comparer: Comparer::walking(self.blocks), fragment: Fragment::default() }
    }
}

/// Answers queries. One serves one thread.
pub(crate) struct SplitSearcher<'a> {
    index: &'a SplitIndex<'a>,
    pub comparer: Comparer<'a, Blocks>,
    fragment: Fragment,
}

impl SplitSearcher<'_> {
    /// The leftmost occurrence of the `len` bytes at `start`, at least two of them.
    pub fn leftmost(&mut self, start: u64, len: u64) -> u64 {
        Path::Grid.note();
        let SplitIndex { blocks, root, ref grid } = *self.index;
        let (mut best, mut offset) = (start, 0);
        // An occurrence's splitting point is the first of its highest cuts: a border
        // between pieces, or the one after a run's first copy.
        for piece in self.fragment.pieces(blocks, root, start, start + len) {
            let piece_len = blocks.len_of(piece.symbol);
            let splits = [(offset > 0).then_some(offset), (piece.copies > 1).then_some(offset + piece_len)];
            for split in splits.into_iter().flatten() {
                let left = Span { root, at: start + split, len: split };
                let columns = grid.ranks::<false, _>(blocks, &mut self.comparer, left);
                if !columns.is_empty() {
                    let rows = grid.ranks::<true, _>(blocks, &mut self.comparer, Span { len: len - split, ..left });
                    best = grid.leftmost(columns, rows).map_or(best, |cut| best.min(cut.position - split));
                }
            }
            offset += piece.copies * piece_len;
        }
        best
    }
}
