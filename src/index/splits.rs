//! The leftmost occurrence of a long substring of an LCG's text, from the grid: one query
//! for each of the substring's O(log n) splitting points (section 6 of the paper).

use std::cmp::Reverse;

use super::cells::{Cell, Cells, Entry, key_of};
use super::compare::{Comparer, Span};
use super::copies::FirstPositions;
use super::cuts::{Cut, CutGrid, sort_side};
use super::sieve::{Candidate, Sieve};
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::len_class;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::{Fragment, Piece};

/// The bytes at each end of a pattern that are read at once for the keys of its splits.
const END_LEN: u64 = 64;
/// How often, on average, a candidate may be sifted by a byte that another one lacked.
const EXTRA_SIFTS: usize = 4;

pub(super) struct SplitIndex<'g> {
    pub blocks: &'g Blocks,
    pub root: Symbol,
    pub first: FirstPositions,
    pub tuning: Tuning,
    by_left: Cells,
    by_right: Cells,
}

impl<'g> SplitIndex<'g> {
    pub fn new(blocks: &'g Blocks, root: Symbol, first: FirstPositions, tuning: &Tuning) -> Self {
        let phase = Phase::start("file cuts", 0);
        let (by_left, by_right) =
            rayon::join(|| Cells::new::<false>(blocks, tuning), || Cells::new::<true>(blocks, tuning));
        phase.finish(format!("{} by left, {} by right", by_left.len(), by_right.len()));
        Self { blocks, root, first, tuning: *tuning, by_left, by_right }
    }

    pub fn searcher(&self) -> SplitSearcher<'_> {
        SplitSearcher {
            index: self,
            comparer: Comparer::walking(self.blocks),
            fragment: Fragment::default(),
            pieces: Vec::new(),
            reader: Reader::default(),
            ends: Default::default(),
            bytes: Vec::new(),
            entries: Vec::new(),
            candidates: Vec::new(),
            sieve: Sieve::default(),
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
pub(super) struct SplitSearcher<'a> {
    index: &'a SplitIndex<'a>,
    comparer: Comparer<'a, Blocks>,
    fragment: Fragment,
    pieces: Vec<Piece>,
    reader: Reader,
    /// The first and last bytes of the current query; empty until they are needed.
    ends: [Vec<u8>; 2],
    bytes: Vec<u8>,
    entries: Vec<Entry>,
    candidates: Vec<Candidate>,
    sieve: Sieve,
}

impl SplitSearcher<'_> {
    /// Finds the leftmost occurrence, known to lie in `lowest..=best`, by its splitting point.
    pub fn leftmost(&mut self, start: u64, len: u64, lowest: u64, best: u64) -> u64 {
        let SplitIndex { blocks, root, first, .. } = self.index;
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
        self.check_candidates(&mut query);
        query.best
    }

    /// The key of the half window at `offset` in the query, read in the given direction.
    fn key<const FORWARD: bool>(&mut self, query: &Query, offset: u64) -> u64 {
        let SplitIndex { blocks, root, tuning, .. } = self.index;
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

    /// Looks for primary occurrences that split after `split` bytes. A sorted cell lowers
    /// `query.best` at once; any other adds candidates.
    #[inline]
    fn try_split(&mut self, query: &mut Query, split: u64, [before, after]: [Symbol; 2]) {
        let SplitIndex { by_left, by_right, tuning, .. } = self.index;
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
        let SplitIndex { blocks, root, first, tuning, .. } = self.index;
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
        let cost = self.scan_cell(query, split, cell);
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

    /// Adds the cell's cuts that have room for the pattern to the candidates. Returns roughly
    /// the nanoseconds that they cost.
    fn scan_cell(&mut self, query: &Query, split: u64, cell: &Cell<'_>) -> u64 {
        let SplitIndex { blocks, first, .. } = self.index;
        // A rule that holds the pattern holds all its pieces, so it comes after them.
        let entries = &cell.entries[cell.entries.partition_point(|entry| entry.rule <= query.rarest.0)..];
        let (left_class, right_class) = (len_class(split), len_class(query.len - split));
        let (mut cost, before) = (entries.len() as u64, self.candidates.len());
        for part in entries.chunks(256) {
            let kept = &mut self.entries;
            kept.clear();
            kept.extend_from_slice(part);
            compact(kept, |entry| {
                (entry.tag == cell.tag) & (entry.left_class >= left_class) & (entry.right_class >= right_class)
            });
            cost += 5 * kept.len() as u64;
            compact(kept, |entry| first.of(entry.rule) < query.best);
            kept.iter().for_each(|entry| blocks.prefetch(entry.rule));
            for entry in kept.iter() {
                blocks.body(entry.rule).children().iter().for_each(|&child| blocks.prefetch(child));
            }
            for entry in kept.iter() {
                let cut = entry.cut(*blocks, first);
                if cut.side::<false>(*blocks).len >= split
                    && cut.side::<true>(*blocks).len >= query.len - split
                    && (query.lowest..query.best).contains(&(cut.position - split))
                {
                    let (position, offset) = (cut.position - split, cut.offset() - split);
                    self.candidates.push(Candidate { position, offset, rule: entry.rule });
                }
            }
        }
        cost + 100 * (self.candidates.len() - before) as u64
    }

    /// Lowers `query.best` to the first candidate that is an occurrence.
    fn check_candidates(&mut self, query: &mut Query) {
        let SplitIndex { blocks, root, .. } = self.index;
        self.candidates.retain(|candidate| candidate.position < query.best);
        // Phrases begin and end at the bytes that tell versions apart.
        let (first, last) = (self.pieces[0].symbol, self.pieces[self.pieces.len() - 1].symbol);
        for (symbol, offset) in [(last, query.len - 1), (first, 0), query.rarest] {
            self.sieve.sift(*blocks, &mut self.candidates, symbol, offset);
        }
        self.candidates.sort_unstable_by_key(|candidate| Reverse(candidate.position));
        // Further sifting has a budget, which keeps the work linear in the candidates.
        let mut budget = EXTRA_SIFTS * self.candidates.len();
        while let Some(Candidate { position, offset, rule }) = self.candidates.pop() {
            let pattern = Span { root: *root, at: query.start, len: query.len };
            let matched = self.comparer.common::<true>(Span { root: rule, at: offset, ..pattern }, pattern);
            if matched == query.len {
                query.best = position;
                break;
            }
            // The byte that this one lacks may tell others apart too.
            if let Some(left) = budget.checked_sub(self.candidates.len()) {
                let byte = self.comparer.second().byte_at(*blocks, query.start + matched);
                self.sieve.sift(*blocks, &mut self.candidates, Symbol::byte(byte), matched);
                budget = left;
            }
        }
        self.candidates.clear();
    }
}

/// `Vec::retain` without a branch to mispredict.
#[inline]
fn compact(entries: &mut Vec<Entry>, keep: impl Fn(&Entry) -> bool) {
    let mut kept = 0;
    for index in 0..entries.len() {
        let entry = entries[index];
        entries[kept] = entry;
        kept += usize::from(keep(&entry));
    }
    entries.truncate(kept);
}
