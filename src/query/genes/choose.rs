//! Which of a query's hits in one sample count: those that cover enough of it, or else pieces that do so together.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::aligned::Aligned;
use super::options::{AlignOptions, reaches};

/// A piece must add this many letters of the query to those of better pieces.
const LEAST_ADDED: usize = 10;

/// A hit at a position of the searched text.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub position: u64,
    pub needle: u32,
    pub detail: u32,
    pub aligned: &'a Aligned,
}

/// Drops each hit that shares over half of its letters, or of the other's, with a better one on its strand. They come
/// best first.
fn drop_overlapping(hits: &mut Vec<Candidate<'_>>) {
    // No kept hit lies inside another, so their ends are in the order of their starts.
    let mut kept = BTreeMap::<(u32, u64), u64>::new();
    hits.retain(|hit| {
        let (start, end) = (hit.position, hit.position + hit.aligned.text_len as u64);
        let mut near =
            kept.range((hit.needle, 0)..(hit.needle, end)).rev().take_while(|(_, other_end)| **other_end > start);
        let is_new = !near.any(|(&(_, other), &other_end)| {
            2 * (end.min(other_end) - start.max(other)) > (end - start).min(other_end - other)
        });
        kept.extend(is_new.then_some(((hit.needle, start), end)));
        is_new
    });
}

/// Parts of a query that are aligned. They are disjoint and in order.
#[derive(Default)]
pub(super) struct Covered(Vec<Range<usize>>);

impl Covered {
    fn near(&self, part: &Range<usize>) -> Range<usize> {
        self.0.partition_point(|own| own.end <= part.start)..self.0.partition_point(|own| own.start < part.end)
    }

    fn new_in(&self, part: &Range<usize>) -> usize {
        let shared = self.0[self.near(part)].iter().map(|own| own.end.min(part.end) - own.start.max(part.start));
        part.len() - shared.sum::<usize>()
    }

    pub fn add(&mut self, part: &Range<usize>) {
        let near = self.near(part);
        let joined =
            self.0[near.clone()].iter().fold(part.clone(), |all, own| all.start.min(own.start)..all.end.max(own.end));
        self.0.splice(near, [joined]);
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(Range::len).sum()
    }
}

/// Keeps those of one query's hits that count, by position. Returns their number if they are pieces, and else 1.
pub(super) fn choose(hits: &mut Vec<Candidate<'_>>, query_len: usize, options: &AlignOptions) -> usize {
    hits.sort_unstable_by_key(|hit| (Reverse(hit.aligned.score), hit.position, hit.needle, hit.aligned.in_query.start));
    if hits.len() > 1 {
        drop_overlapping(hits);
    }
    let is_whole = |hit: &Candidate<'_>| reaches(hit.aligned.in_query.len(), query_len, options.min_cover);
    let mut pieces = 1;
    if hits.iter().any(is_whole) {
        hits.retain(is_whole);
        hits.truncate(if options.best { 1 } else { usize::MAX });
    } else {
        let mut covered = Covered::default();
        hits.retain(|hit| {
            let adds = covered.new_in(&hit.aligned.in_query) >= LEAST_ADDED;
            if adds {
                covered.add(&hit.aligned.in_query);
            }
            adds
        });
        pieces = hits.len();
        hits.truncate(if reaches(covered.len(), query_len, options.min_cover) { pieces } else { 0 });
    }
    hits.sort_unstable_by_key(|hit| (hit.position, hit.needle));
    pieces
}
