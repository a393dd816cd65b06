//! Choosing hits that do not overlap, among all the stretches of a text that are within a needle's edits.
//!
//! The best stretch is a hit, then the best that does not overlap it, and so on. So every stretch within the limit
//! overlaps a hit that has no more edits than it has.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use super::needle::{Needle, Needles};
use super::wavefront::Problem;

/// A stretch that matches. A lesser one is better: it has fewer edits, or is nearer the pattern's length, or ends first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Match {
    pub edits: u32,
    len_gap: usize,
    pub end: usize,
    pub start: usize,
}

impl Match {
    pub fn shifted(self, by: usize) -> Self {
        Self { start: self.start + by, end: self.end + by, ..self }
    }
}

/// How far ahead the text can bear on whether a stretch is a hit.
///
/// A stretch gives way to a later one only if that has fewer edits or is nearer the pattern's length. A chain of such
/// stretches has at most one for each pair of those two numbers.
pub(super) fn horizon(needle: &Needle) -> usize {
    let most = needle.most as usize;
    ((most + 1).saturating_mul(most + 2) / 2 + 1).saturating_mul(needle.letters.len() + most)
}

/// The hits in `text`, from left to right.
pub(super) fn choose_hits(needles: &Needles, needle: &Needle, text: &[u8]) -> Vec<Match> {
    let [before, free, after] = needle.parts();
    let [free_back, text_back] = [free, text].map(|bytes| bytes.iter().rev().copied().collect::<Vec<u8>>());
    // The best stretch that ends where `room` does, and lies in it.
    let best_in = |room: Range<usize>| {
        let free_end = room.end - after.len();
        let free_room = free_end.checked_sub(room.start + before.len())?;
        let text_back = &text_back[text.len() - free_end..][..free_room];
        let problem = Problem { letters: &free_back, text: text_back, degenerate: needles.degenerate };
        let start_of = |len: usize| free_end - len - before.len();
        let (edits, lens) = problem.fewest(needle.most, |len| Needle::allowed(before, &text[start_of(len)..]))?;
        let of_len =
            |len: usize| Match { edits, len_gap: len.abs_diff(free.len()), end: room.end, start: start_of(len) };
        lens.into_iter().map(of_len).min()
    };

    // Each end waits under the best rank that it could have. Its start is found only if it comes first and is still free.
    let mut ends = Vec::new();
    needles.masks(needle).ends(text, needle.most as usize, &mut ends);
    ends.retain(|&(end, _)| Needle::allowed(after, &text[end..]));
    let unaligned =
        |(end, edits): (usize, u32)| Reverse((Match { edits, len_gap: 0, end: end + after.len(), start: 0 }, false));
    let mut waiting: BinaryHeap<_> = ends.into_iter().map(unaligned).collect();
    let mut hits_by_start = BTreeMap::<usize, Match>::new();
    while let Some(Reverse((best, is_aligned))) = waiting.pop() {
        let free_from = hits_by_start.range(..best.end).next_back().map_or(0, |(_, hit)| hit.end);
        if is_aligned && free_from <= best.start {
            hits_by_start.insert(best.start, best);
        } else if free_from < best.end {
            waiting.extend(best_in(free_from..best.end).map(|aligned| Reverse((aligned, true))));
        }
    }
    hits_by_start.into_values().collect()
}
