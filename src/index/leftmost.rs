//! The leftmost occurrence of a long substring of an LCG's text.
//!
//! The general answer comes from the grid. Three cheaper proofs are tried first, each with
//! a fixed budget. An occurrence is the leftmost if it holds the first occurrence of some
//! window. No occurrence can end before the first occurrence of its last window does. And
//! if one of its windows is rare, all of that window's occurrences can be tried.

use super::compare::{Comparer, Span};
use super::copies::find_copies;
use super::kernel::{Kernel, Place};
use super::short::ShortIndex;
use super::splits::{SplitIndex, SplitSearcher};
use super::windows::Windows;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::lcg::blocks::Blocks;

/// How many windows of an occurrence are checked for being fresh.
const FRESH_CHECKS: usize = 512;
/// A comparison costs as much as visiting this many occurrences of a window.
const COMPARISON_COST: usize = 6;

pub(crate) struct LcgIndex<'g> {
    pub short: ShortIndex,
    splits: SplitIndex<'g>,
    windows: Option<Windows>,
}

impl<'g> LcgIndex<'g> {
    /// The rules must be locally consistent.
    pub fn new(blocks: &'g Blocks, root: Symbol, tuning: &Tuning) -> Self {
        let (copies, first) = find_copies(blocks, root, 2 * tuning.window, tuning);
        let splits = SplitIndex::new(blocks, root, first, tuning);
        let phase = Phase::start("read kernel", 0);
        let kernel = Kernel::new(blocks, root, copies, tuning);
        drop(phase);
        let short = ShortIndex::new(kernel, tuning);
        let _phase = Phase::start("list repeated windows", 0);
        Self { windows: Windows::new(&short, tuning.grain), short, splits }
    }

    pub fn searcher(&self) -> Searcher<'_> {
        Searcher {
            index: self,
            comparer: Comparer::walking(self.splits.blocks),
            cursor: Cursor::default(),
            splits: self.splits.searcher(),
            occurrences: Vec::new(),
        }
    }
}

/// Answers queries. One serves one thread.
pub(crate) struct Searcher<'a> {
    index: &'a LcgIndex<'a>,
    comparer: Comparer<'a, Blocks>,
    cursor: Cursor,
    splits: SplitSearcher<'a>,
    /// Positions of a window, each with its `difference` if that is known.
    occurrences: Vec<(u64, Option<i64>)>,
}

impl Searcher<'_> {
    /// How far the text agrees from two positions on, up to `limit` bytes.
    pub fn common(&mut self, source: u64, start: u64, limit: u64) -> u64 {
        let span = |at: u64| Span { root: self.index.splits.root, at, len: limit };
        self.comparer.common::<true>(span(source), span(start))
    }

    /// The leftmost occurrence of the `len` bytes at `start`, at least a window of them.
    pub fn leftmost(&mut self, start: u64, len: u64) -> u64 {
        let LcgIndex { short, splits, .. } = self.index;
        if splits.tuning.hops == 0 {
            return self.splits.leftmost(start, len, 0, start);
        }
        let (kernel, mut best) = (&short.kernel, self.rewind(start, len).unwrap_or_else(|stuck| stuck));
        let before_last = len - kernel.window;
        if self.kernel_windows(best, len).any(|offset| short.is_fresh(offset)) {
            return best;
        }
        let last = self.first_window(best + before_last);
        let lowest = last.map_or(0, |last| kernel.position(last).saturating_sub(before_last));
        if lowest == best || self.common(lowest, start, len) == len {
            return lowest;
        }
        // The likely rare windows: those at the two ends, and those that were new in this
        // occurrence or in an earlier one of the phrase so far.
        let shorter = (before_last > 0).then(|| self.rewind(best, len - 1).unwrap_or_else(|stuck| stuck));
        let inner = [self.latest_window(best, len), shorter.and_then(|position| self.latest_window(position, len - 1))];
        let ends = [self.first_window(best).zip(Some(0)), last.zip(Some(before_last))];
        // A window that first occurs k times earlier than here has about k occurrences by now.
        let is_rare = |&(fresh, _): &(u64, u64)| kernel.position(fresh) >= best / (splits.tuning.visits as u64 / 4 + 1);
        let rare = ends.into_iter().chain(inner).flatten().max().filter(is_rare);
        match rare.and_then(|(fresh, lead)| self.trace(fresh, lead, start, len, &mut best)) {
            Some(()) => best,
            None => self.splits.leftmost(start, len, lowest, best),
        }
    }

    /// The last few of the kernel's offsets within a stretch of the text. Not all start a window.
    fn kernel_windows(&self, start: u64, len: u64) -> impl Iterator<Item = u64> + use<> {
        let kernel = &self.index.short.kernel;
        kernel.offsets_of(start, start + len - kernel.window).rev().take(FRESH_CHECKS)
    }

    /// Of those windows, the one whose first occurrence is latest: that occurrence's kernel
    /// offset, and the window's offset in the stretch.
    fn latest_window(&self, start: u64, len: u64) -> Option<(u64, u64)> {
        let short = &self.index.short;
        let (fresh, offset) = self.kernel_windows(start, len).map(|offset| (short.first_like(offset), offset)).max()?;
        (fresh > 0).then(|| (fresh, short.kernel.position(offset) - start))
    }

    /// Follows copies back to an occurrence that lies in none. `Err` has the last one
    /// reached if that takes too long.
    fn rewind(&mut self, mut start: u64, len: u64) -> Result<u64, u64> {
        let SplitIndex { blocks, root, first, tuning, .. } = &self.index.splits;
        for hop in 0..tuning.hops {
            match self.index.short.kernel.place(start) {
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

    /// The kernel offset of the first window like the one at `start`, if a few hops find it.
    fn first_window(&mut self, start: u64) -> Option<u64> {
        let short = &self.index.short;
        let start = self.rewind(start, short.kernel.window).ok()?;
        let Place::Island(offset) = short.kernel.place(start) else { return None };
        Some(short.first_like(offset))
    }

    /// Where the pattern differs from the text if its byte `lead` lies at `position`, counted
    /// from `position`. `None` if it occurs there.
    fn difference(&mut self, position: u64, lead: u64, start: u64, len: u64) -> Option<i64> {
        let root = self.index.splits.root;
        let span = |at: u64, len: u64| Span { root, at, len };
        let behind = self.comparer.common::<false>(span(position, lead.min(position)), span(start + lead, lead));
        if behind < lead {
            return Some(-1 - behind as i64);
        }
        let ahead = self.common(position, start + lead, len - lead);
        (lead + ahead < len).then_some(ahead as i64)
    }

    /// Lowers `best` by trying each occurrence of the window `lead` bytes into the pattern,
    /// whose first is at the offset `fresh`. `None` if there are too many to try them all.
    fn trace(&mut self, fresh: u64, lead: u64, start: u64, len: u64, best: &mut u64) -> Option<()> {
        let LcgIndex { short, splits, windows } = self.index;
        let (windows, mut budget) = (windows.as_ref()?, splits.tuning.visits);
        let islands = windows.twins(short, fresh, budget / COMPARISON_COST)?.chain([fresh]);
        self.occurrences.clear();
        self.occurrences.extend(islands.map(|offset| (short.kernel.position(offset), None)));
        while let Some((position, known)) = self.occurrences.pop() {
            if position >= *best + lead {
                continue;
            }
            budget = budget.checked_sub(if known.is_some() { 0 } else { COMPARISON_COST })?;
            let Some(difference) = known.or_else(|| self.difference(position, lead, start, len)) else {
                *best = position - lead;
                continue;
            };
            windows.for_takers(short, position, |copy| {
                // A copy that takes the differing byte too differs in the same place.
                let taken = position + copy.distance();
                let differs = (copy.start..copy.end).contains(&taken.wrapping_add_signed(difference));
                self.occurrences.push((taken, differs.then_some(difference)));
                budget.checked_sub(1).map(|left| budget = left)
            })?;
        }
        Some(())
    }
}
