//! Which copy takes a locus.
//!
//! Copies are tried from the best down. One that shares enough with a copy that has been taken loses to it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::copies::GeneCopy;
use crate::query::shared::state::State;

/// The pieces of the copies that have been taken.
#[derive(Default)]
struct Taken {
    /// By record, start and copy: the end.
    pieces: BTreeMap<(Option<usize>, u64, usize), u64>,
    longest: u64,
}

fn bases_in(copy: &GeneCopy) -> u64 {
    copy.pieces.iter().map(|piece| piece.locus.end - piece.locus.start).sum()
}

impl Taken {
    fn add(&mut self, number: usize, copy: &GeneCopy) {
        for locus in copy.pieces.iter().map(|piece| piece.locus) {
            self.pieces.insert((locus.record, locus.start, number), locus.end);
            self.longest = self.longest.max(locus.end - locus.start);
        }
    }

    /// The copies that overlap this one, in order, each with the bases that they share.
    fn overlapping(&self, copy: &GeneCopy) -> BTreeMap<usize, u64> {
        let mut shared = BTreeMap::new();
        for locus in copy.pieces.iter().map(|piece| piece.locus) {
            let near = self
                .pieces
                .range((locus.record, locus.start.saturating_sub(self.longest), 0)..(locus.record, locus.end, 0));
            for (&(_, start, number), &end) in near.filter(|(_, end)| **end > locus.start) {
                *shared.entry(number).or_default() += end.min(locus.end) - start.max(locus.start);
            }
        }
        shared
    }
}

/// The better is greater. An exact copy beats a slightly longer query that differs.
fn merit(copy: &GeneCopy) -> i64 {
    copy.score + if copy.is_exact() { copy.score / 10 } else { 0 }
}

fn sort_best_first(copies: &mut [GeneCopy]) {
    copies.sort_by_cached_key(|copy| {
        let locus = copy.pieces[0].locus;
        (Reverse((merit(copy), copy.cover.to_bits())), copy.query, locus.record, locus.start, locus.reverse, locus.end)
    });
}

/// Of one query's copies, drops those that lie mostly on a better one, as the echoes of a tandem repeat do.
pub(super) fn drop_echoes(copies: &mut Vec<GeneCopy>) {
    if copies.len() > 1 {
        sort_best_first(copies);
        let (mut taken, mut number) = (Taken::default(), 0);
        copies.retain(|copy| {
            let stays = 2 * taken.overlapping(copy).values().sum::<u64>() <= bases_in(copy);
            if stays {
                taken.add(number, copy);
                number += 1;
            }
            stays
        });
    }
}

/// Marks each copy that shares most of the longer of the two with a better copy of another query.
pub(super) fn compete(copies: &mut [GeneCopy]) {
    sort_best_first(copies);
    let mut taken = Taken::default();
    for number in 0..copies.len() {
        let (better, [copy, ..]) = copies.split_at_mut(number) else { break };
        let beats = |&(other, shared): &(usize, u64)| {
            let other = &better[other];
            // The scores of DNA and of proteins cannot be compared.
            let are_rivals = other.query != copy.query && other.pieces[0].is_protein() == copy.pieces[0].is_protein();
            are_rivals && 2 * shared > bases_in(other).max(bases_in(copy))
        };
        let Some(winner) = taken.overlapping(copy).into_iter().find(beats).map(|(other, _)| &mut better[other]) else {
            taken.add(number, copy);
            continue;
        };
        copy.beaten_by = Some(winner.query);
        copy.pieces.iter_mut().for_each(|piece| piece.is_secondary = true);
        // Where a part of the gene was not seen, a query's length says nothing.
        if merit(winner) == merit(copy) && (winner.cover == copy.cover || winner.state != State::Whole) {
            winner.ties.push(copy.query);
        }
    }
}
