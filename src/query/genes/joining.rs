//! Joining the pieces that one query has in one sample into copies.
//!
//! A piece may follow another if it comes later in the query, and either lies a little further along the same record,
//! or both reach an edge: a record's end, or a run of N. The chain with the highest score is a copy, then the best of
//! the rest, and so on. No threshold plays a part in that, so a stricter one never finds more.
//!
//! Neighbours often overlap, since each alignment runs on a little by chance, into an intron or past a deletion. They
//! are cut where the two together score the most.

use std::cmp::Reverse;
use std::sync::Arc;

use super::aligned::{Aligned, Point};
use super::pieces::Piece;
use super::queries::{Query, Unit};
use crate::query::shared::changes::Column;
use crate::query::shared::locus::Locus;

/// The most bases between two pieces of a record that reach no edge.
const FARTHEST: i64 = 25_000;
/// The pieces of one copy differ in their identity by no more than this.
const IDENTITY_SPREAD: f64 = 0.15;

/// Two pieces in different frames whose diagonals are closer than this are the two sides of a frameshift.
const FRAMESHIFT_REACH: i64 = 60;

/// A piece in a sample.
#[derive(Clone, Debug)]
pub(super) struct Placed {
    pub locus: Locus,
    pub aligned: Arc<Aligned>,
    pub at_edge: [bool; 2],
    pub is_joinable: bool,
}

impl Placed {
    pub fn new(locus: Locus, piece: &Piece) -> Self {
        Self { locus, aligned: piece.aligned.clone(), at_edge: piece.at_edge, is_joinable: piece.is_joinable }
    }

    /// Where it starts and ends, counted in the query's direction.
    fn along(&self) -> [i64; 2] {
        let Locus { start, end, reverse, .. } = self.locus;
        if reverse { [-(end as i64), -(start as i64)] } else { [start as i64, end as i64] }
    }

    /// The bases from its end to the start of `next`, if that lies a little further along its record. They may overlap.
    pub fn distance_to(&self, next: &Self) -> Option<i64> {
        let ([start, end], [next_start, next_end]) = (self.along(), next.along());
        let is_beside = (self.locus.record, self.locus.reverse) == (next.locus.record, next.locus.reverse);
        (is_beside && start < next_start && end < next_end && next_start - end <= FARTHEST).then_some(next_start - end)
    }

    /// The part of it between two points.
    fn between(&self, query: &Query, from: Point, to: Point) -> Self {
        let (mut locus, step) = (self.locus, query.unit.len());
        let cut_off = [(from.1 * step) as u64, (self.aligned.text_len - to.1 * step) as u64];
        locus.start += cut_off[usize::from(locus.reverse)];
        locus.end -= cut_off[usize::from(!locus.reverse)];
        Self { locus, aligned: Arc::new(self.aligned.between(&query.letters, from, to)), ..self.clone() }
    }

    fn ends(&self) -> [Point; 2] {
        [(self.aligned.in_query.start, 0), (self.aligned.in_query.end, self.aligned.text_len / self.aligned.unit.len())]
    }

    /// The points near one of its ends at which it may be cut, from that end inwards, each with the score that is lost.
    /// They go on until one `is_clear`.
    fn cuts(&self, query: &Query, is_end: bool, is_clear: impl Fn(Point) -> bool) -> Vec<(Point, i64)> {
        let (letters, mut lost) = (self.aligned.letters(&query.letters), 0);
        let mut runs: Vec<_> = self.aligned.columns.runs(self.aligned.in_query.start).collect();
        if is_end {
            runs.reverse();
        }
        let mut cuts = Vec::new();
        for run in runs {
            let is_gap = matches!(run.column, Column::Extra | Column::Lacking);
            for taken in 0..run.len() {
                let at = |own: &std::ops::Range<usize>| {
                    if is_end { own.end.saturating_sub(taken) } else { own.start + taken }
                };
                let point = (at(&run.query), at(&run.text));
                if !is_gap {
                    cuts.push((point, lost));
                    if is_clear(point) {
                        return cuts;
                    }
                }
                let letter = |letters: &[u8], at: usize| letters[at - usize::from(is_end)];
                lost += match is_gap {
                    true => query.unit.gap_score(taken),
                    false => query.unit.pair_score(letter(&query.letters, point.0), letter(&letters, point.1)),
                };
            }
        }
        cuts
    }
}

/// What a copy loses if `next` follows `last` in it. `None` if it cannot.
fn cost(last: &Placed, next: &Placed) -> Option<i64> {
    let (ours, theirs, step) = (&last.aligned, &next.aligned, last.aligned.unit.len() as i64);
    let is_in_order = ours.in_query.start < theirs.in_query.start && ours.in_query.end < theirs.in_query.end;
    let (distance, are_at_edges) = (last.distance_to(next), last.at_edge[1] && next.at_edge[0]);
    let skipped = theirs.in_query.start as i64 - ours.in_query.end as i64;
    let overlap = (-skipped).max(distance.map_or(0, |distance| -distance / step)).max(0);
    // A protein resembles its gene's other frames, so each side of a frameshift may run far into the other.
    let shift = distance.map(|distance| distance - skipped * step).filter(|shift| shift % step != 0);
    let is_further = ours.in_query.start <= theirs.in_query.start && ours.in_query.end <= theirs.in_query.end;
    if is_further && shift.is_some_and(|shift| shift.abs() < FRAMESHIFT_REACH) {
        return Some(5 + overlap.min(ours.score.min(theirs.score) / 2));
    } else if !is_in_order || (ours.identity() - theirs.identity()).abs() > IDENTITY_SPREAD {
        return None;
    }
    let shorter = ours.in_query.len().min(theirs.in_query.len()) as i64;
    // Contigs overlap by an assembler's k. Two pieces that share more than that, and most of one, are two copies.
    if overlap >= shorter || 2 * overlap > shorter && overlap * step > if are_at_edges { 150 } else { 0 } {
        return None;
    }
    let link = match distance {
        Some(distance) => 5 + (distance - skipped * step).abs() / 1000,
        None if are_at_edges => 35,
        None => return None,
    };
    Some(link + overlap * if ours.unit == Unit::Base { 2 } else { 5 })
}

/// Cuts two neighbours so that they share no letter of the query or of the text. `None` if nothing would be left of one.
fn parted(query: &Query, last: &Placed, next: &Placed) -> Option<[Placed; 2]> {
    let step = query.unit.len() as i64;
    let shift = last.distance_to(next).map(|distance| distance + last.aligned.text_len as i64);
    let fit = |ours: Point, theirs: Point| {
        ours.0 <= theirs.0 && shift.is_none_or(|shift| (ours.1 as i64 - theirs.1 as i64) * step <= shift)
    };
    let ([start, end], [next_start, next_end]) = (last.ends(), next.ends());
    if fit(end, next_start) {
        return Some([last.clone(), next.clone()]);
    }
    let ours = last.cuts(query, true, |point| fit(point, next_start));
    let theirs = next.cuts(query, false, |point| fit(end, point));
    // The less of ours is cut off, the more of theirs must be. Of equal choices the leftmost wins.
    let mut first_fit = 0;
    let choices = ours.iter().rev().filter_map(|&(point, lost)| {
        first_fit += theirs[first_fit..].iter().take_while(|other| !fit(point, other.0)).count();
        theirs.get(first_fit).map(|&(other, more)| (lost + more, point, other))
    });
    let (_, cut, next_cut) = choices.min()?;
    Some([last.between(query, start, cut), next.between(query, next_cut, next_end)])
}

/// For each piece, the score of the best chain that ends in it, and the piece before it there. They come in the order of
/// their starts in the query.
fn best_chains(pieces: &[Placed]) -> Vec<(i64, Option<usize>)> {
    let place = |piece: &Placed| (piece.locus.record, piece.locus.reverse, piece.along()[1]);
    let mut by_end: Vec<usize> = (0..pieces.len()).collect();
    by_end.sort_unstable_by_key(|&at| (place(&pieces[at]), at));
    let at_edges: Vec<usize> = (0..pieces.len()).filter(|&at| pieces[at].at_edge[1]).collect();
    let mut best: Vec<(i64, Option<usize>)> = Vec::with_capacity(pieces.len());
    for (number, next) in pieces.iter().enumerate() {
        let (record, reverse, end) = place(next);
        let ending_before = |end: i64| by_end.partition_point(|&at| place(&pieces[at]) < (record, reverse, end));
        let near = &by_end[ending_before(next.along()[0] - FARTHEST)..ending_before(end)];
        let earlier = near.iter().rev().chain(at_edges.iter().filter(|_| next.at_edge[0])).filter(|&&at| at < number);
        let mut own = (0, None);
        for &at in earlier {
            let score = (best[at].0 > own.0).then(|| cost(&pieces[at], next)).flatten().map(|cost| best[at].0 - cost);
            if let Some(score) = score.filter(|&score| score > own.0) {
                own = (score, Some(at));
            }
        }
        best.push((own.0 + next.aligned.score, own.1));
    }
    best
}

/// The copies that some pieces make, each as its pieces in the query's order.
pub(super) fn join(query: &Query, pieces: Vec<Placed>) -> Vec<Vec<Placed>> {
    let may_join = |piece: &Placed| piece.is_joinable && piece.aligned.in_query.len() < query.len();
    let (mut pieces, alone): (Vec<_>, Vec<_>) = pieces.into_iter().partition(may_join);
    let mut copies: Vec<Vec<Placed>> = alone.into_iter().map(|piece| vec![piece]).collect();
    pieces.sort_by_key(|piece| {
        (piece.aligned.in_query.start, piece.aligned.in_query.end, piece.locus.record, piece.locus.start)
    });
    // A chain that runs into a better one waits for the next round, in which it may find another start.
    while !pieces.is_empty() {
        let (best, mut is_used) = (best_chains(&pieces), vec![false; pieces.len()]);
        let mut lasts: Vec<usize> = (0..pieces.len()).collect();
        lasts.sort_unstable_by_key(|&at| (Reverse(best[at].0), at));
        let mut is_waiting = is_used.clone();
        for last in lasts {
            let chain: Vec<usize> = std::iter::successors(Some(last), |&at| best[at].1).collect();
            if chain.iter().any(|&at| is_used[at] || is_waiting[at]) {
                chain.iter().for_each(|&at| is_waiting[at] = true);
                continue;
            }
            let mut copy = Vec::<Placed>::new();
            for &at in chain.iter().rev() {
                is_used[at] = true;
                match copy.last().map(|last| parted(query, last, &pieces[at])) {
                    None => copy.push(pieces[at].clone()),
                    Some(None) => {}
                    Some(Some(both)) => drop(copy.splice(copy.len() - 1.., both)),
                }
            }
            copies.push(copy);
        }
        let mut is_used = is_used.into_iter();
        pieces.retain(|_| is_used.next() == Some(false));
    }
    copies
}
