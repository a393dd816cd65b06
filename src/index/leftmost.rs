//! The leftmost occurrence of a long substring of an LCG's text (section 6 of the paper).
//!
//! The general answer comes from the grid: one query for each of the substring's
//! O(log n) splitting points. Two cheaper proofs are tried first. An occurrence is the
//! leftmost if it holds the first occurrence of some window. And no occurrence can end
//! before the first occurrence of its last window does.

use super::cells::{Cell, Cells, key_of};
use super::compare::{Comparer, Span};
use super::copies::{FirstPositions, find_copies};
use super::cuts::{Cut, CutGrid, sort_side};
use super::kernel::{Kernel, Place};
use super::short::ShortIndex;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::len_class;
use crate::grammar::cursor::Cursor;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::{Fragment, Piece};

/// How many windows of an occurrence are checked for being fresh.
const FRESH_CHECKS: usize = 512;
/// The bytes at each end of a pattern that are read at once for the keys of its splits.
const END_LEN: u64 = 64;

pub(crate) struct LcgIndex<'g> {
    blocks: &'g Blocks,
    root: Symbol,
    first: FirstPositions,
    pub short: ShortIndex,
    by_left: Cells,
    by_right: Cells,
    tuning: Tuning,
}

impl<'g> LcgIndex<'g> {
    /// The rules must be locally consistent.
    pub fn new(blocks: &'g Blocks, root: Symbol, tuning: &Tuning) -> Self {
        let phase = Phase::start("file cuts", 0);
        let (by_left, by_right) =
            rayon::join(|| Cells::new::<false>(blocks, tuning), || Cells::new::<true>(blocks, tuning));
        phase.finish(format!("{} by left, {} by right", by_left.len(), by_right.len()));
        let (copies, first) = find_copies(blocks, root, 2 * tuning.window, tuning);
        let phase = Phase::start("read kernel", 0);
        let kernel = Kernel::new(blocks, root, copies, tuning.window, tuning.grain);
        drop(phase);
        Self { blocks, root, first, short: ShortIndex::new(kernel, tuning), by_left, by_right, tuning: *tuning }
    }

    pub fn searcher(&self) -> Searcher<'_> {
        Searcher {
            index: self,
            comparer: Comparer::walking(self.blocks),
            cursor: Cursor::default(),
            fragment: Fragment::default(),
            pieces: Vec::new(),
            reader: Reader::default(),
            ends: Default::default(),
            bytes: Vec::new(),
        }
    }
}

/// One grid query: a substring, and the bounds known for its leftmost occurrence.
struct Query {
    start: u64,
    len: u64,
    lowest: u64,
    best: u64,
    /// The latest symbol among its pieces, and that piece's offset.
    rarest: (Symbol, u64),
}

/// Answers queries. One serves one thread.
pub(crate) struct Searcher<'a> {
    index: &'a LcgIndex<'a>,
    comparer: Comparer<'a, Blocks>,
    cursor: Cursor,
    fragment: Fragment,
    pieces: Vec<Piece>,
    reader: Reader,
    /// The first and last bytes of the current query; empty until they are needed.
    ends: [Vec<u8>; 2],
    bytes: Vec<u8>,
}

impl Searcher<'_> {
    /// How far the text agrees from two positions on, up to `limit` bytes.
    pub fn common(&mut self, source: u64, start: u64, limit: u64) -> u64 {
        let span = |at: u64| Span { root: self.index.root, at, len: limit };
        self.comparer.common::<true>(span(source), span(start))
    }

    /// The leftmost occurrence of the `len` bytes at `start`, at least a window of them.
    pub fn leftmost(&mut self, start: u64, len: u64) -> u64 {
        let ShortIndex { kernel, .. } = &self.index.short;
        let mut lowest = 0;
        let mut best = start;
        if self.index.tuning.hops > 0 {
            best = self.rewind(start, len).unwrap_or_else(|stuck| stuck);
            let before_last = len - kernel.window;
            if kernel
                .offsets_of(best, best + before_last)
                .rev()
                .take(FRESH_CHECKS)
                .any(|offset| self.index.short.is_fresh(offset))
            {
                return best;
            }
            lowest = self.first_window(best + before_last).map_or(0, |first| first.saturating_sub(before_last));
            if lowest == best || self.common(lowest, start, len) == len {
                return lowest;
            }
        }
        self.search_grid(start, len, lowest, best)
    }

    /// Follows copies back to an occurrence that lies in none. `Err` has the last one
    /// reached if that takes too long.
    fn rewind(&mut self, mut start: u64, len: u64) -> Result<u64, u64> {
        let LcgIndex { blocks, root, first, short, tuning, .. } = self.index;
        for hop in 0..tuning.hops {
            match short.kernel.place(start) {
                Place::Copy(copy) if start + len <= copy.end => start = copy.origin(start),
                _ => return Ok(start),
            }
            // Copies lead back one version at a time. The grammar leads straight to an old one.
            if hop % 4 == 3 {
                self.cursor.enter(*blocks, *root);
                self.cursor.cover(*blocks, start, start + len);
                let node = self.cursor.node();
                start = first.of(node.symbol) + start - node.start;
            }
        }
        Err(start)
    }

    /// The first occurrence of the window at `start`, if a few hops find it.
    fn first_window(&mut self, start: u64) -> Option<u64> {
        let short = &self.index.short;
        let start = self.rewind(start, short.kernel.window).ok()?;
        let Place::Island(offset) = short.kernel.place(start) else { return None };
        Some(if short.is_fresh(offset) { start } else { short.kernel.position(short.source(offset)) })
    }

    /// Finds the leftmost occurrence, known to lie in `lowest..=best`, by its splitting point.
    fn search_grid(&mut self, start: u64, len: u64, lowest: u64, best: u64) -> u64 {
        let LcgIndex { blocks, root, first, .. } = self.index;
        let mut pieces = std::mem::take(&mut self.pieces);
        pieces.clear();
        pieces.extend_from_slice(self.fragment.pieces(blocks, *root, start, start + len));
        self.ends.iter_mut().for_each(Vec::clear);

        let mut query = Query { start, len, lowest, best, rarest: (Symbol::byte(0), 0) };
        let mut offset = 0;
        for piece in &pieces {
            query.rarest = query.rarest.max((piece.symbol, offset));
            offset += piece.copies * blocks.len_of(piece.symbol);
        }
        query.lowest = lowest.max(first.of(query.rarest.0).saturating_sub(query.rarest.1));

        // An occurrence's splitting point is the first of its highest cuts: a border
        // between pieces, or the one after a run's first copy.
        let (mut offset, mut before) = (0, None);
        for piece in &pieces {
            let piece_len = blocks.len_of(piece.symbol);
            if let Some(before) = before {
                self.try_split(&mut query, offset, [before, piece.symbol]);
            }
            if piece.copies > 1 {
                self.try_split(&mut query, offset + piece_len, [piece.symbol; 2]);
            }
            (offset, before) = (offset + piece.copies * piece_len, Some(piece.symbol));
        }
        self.pieces = pieces;
        query.best
    }

    /// The key of the half window at `offset` in the query, read in the given direction.
    fn key<const FORWARD: bool>(&mut self, query: &Query, offset: u64) -> u64 {
        let LcgIndex { blocks, root, tuning, .. } = self.index;
        let (half, end_len) = (tuning.window / 2, END_LEN.min(query.len));
        let from = if FORWARD { offset } else { offset - half };
        let (buffer, part) = if from + half <= end_len {
            (&mut self.ends[0], 0..end_len)
        } else if from >= query.len - end_len {
            (&mut self.ends[1], query.len - end_len..query.len)
        } else {
            self.bytes.clear();
            (&mut self.bytes, from..from + half)
        };
        if buffer.is_empty() {
            self.reader.read(*blocks, *root, query.start + part.start..query.start + part.end, buffer);
        }
        let bytes = buffer[(from - part.start) as usize..][..half as usize].iter().copied();
        if FORWARD { key_of(bytes) } else { key_of(bytes.rev()) }
    }

    /// Lowers `query.best` to the leftmost primary occurrence that splits after `split` bytes.
    #[inline]
    fn try_split(&mut self, query: &mut Query, split: u64, [before, after]: [Symbol; 2]) {
        let LcgIndex { by_left, by_right, tuning, .. } = self.index;
        let rest = query.len - split;
        let (by_left_too, by_right_too) = (split >= tuning.window / 2, rest >= tuning.window / 2);
        if query.lowest == query.best
            || (by_left_too && !by_left.reaches(before, len_class(split)))
            || (by_right_too && !by_right.reaches(after, len_class(rest)))
        {
            return;
        }
        let mut cell = if by_right_too {
            by_right.cell(self.key::<true>(query, split))
        } else {
            by_left.cell(self.key::<false>(query, split))
        };
        if by_left_too && by_right_too && cell.crowd.is_some() {
            let other = by_left.cell(self.key::<false>(query, split));
            if other.entries.len() < cell.entries.len() {
                cell = other;
            }
        }
        self.search_cell(query, split, &cell);
    }

    fn search_cell(&mut self, query: &mut Query, split: u64, cell: &Cell<'_>) {
        let LcgIndex { blocks, root, first, tuning, .. } = self.index;
        let left = Span { root: *root, at: query.start + split, len: split };
        let right = Span { len: query.len - split, ..left };
        if let Some(grid) = cell.crowd.and_then(|crowd| crowd.sorted.get()) {
            let columns = grid.ranks::<false, _>(*blocks, &mut self.comparer, left);
            if !columns.is_empty()
                && let Some(cut) = grid.leftmost(columns, grid.ranks::<true, _>(*blocks, &mut self.comparer, right))
            {
                query.best = query.best.min(cut.position - split);
            }
            return;
        }
        let cost = self.scan_cell(query, left, right, cell);
        if let Some(crowd) = cell.crowd.filter(|crowd| crowd.charge(cost, cell.entries.len(), tuning)) {
            crowd.sorted.get_or_init(|| {
                let cuts = cell.entries.iter().map(|entry| entry.cut(*blocks, first)).collect();
                let comparer = &mut Comparer::walking(*blocks);
                let sort = |cuts: &[Cut]| {
                    (sort_side::<false, _>(*blocks, cuts, comparer), sort_side::<true, _>(*blocks, cuts, comparer))
                };
                Box::new(CutGrid::new(cuts, tuning.grid_block, sort))
            });
        }
    }

    /// Tries a cell's cuts one by one. Returns roughly the nanoseconds that this took.
    fn scan_cell(&mut self, query: &mut Query, left: Span, right: Span, cell: &Cell<'_>) -> u64 {
        let LcgIndex { blocks, first, .. } = self.index;
        let (rarest, rarest_offset) = query.rarest;
        // A rule that holds the pattern holds all its pieces, so it comes after them.
        let entries = &cell.entries[cell.entries.partition_point(|entry| entry.rule <= rarest)..];
        let (left_class, right_class) = (len_class(left.len), len_class(right.len));
        let mut cost = entries.len() as u64;
        for entry in entries {
            if (entry.tag != cell.tag) | (entry.left_class < left_class) | (entry.right_class < right_class) {
                continue;
            }
            cost += 10;
            if first.of(entry.rule) >= query.best {
                continue;
            }
            cost += 100;
            let cut = entry.cut(*blocks, first);
            let (its_left, its_right) = (cut.side::<false>(*blocks), cut.side::<true>(*blocks));
            if its_left.len < left.len
                || its_right.len < right.len
                || !(query.lowest..query.best).contains(&(cut.position - left.len))
            {
                continue;
            }
            let at = cut.offset() - left.len + rarest_offset;
            self.cursor.enter(*blocks, entry.rule);
            self.cursor.cover(*blocks, at, at + blocks.len_of(rarest));
            if self.cursor.node().symbol != rarest {
                continue;
            }
            cost += 500;
            if self.comparer.common::<true>(its_right, right) == right.len
                && self.comparer.common::<false>(its_left, left) == left.len
            {
                query.best = cut.position - left.len;
            }
        }
        cost
    }
}
