//! Chains: runs of seeds that are in order both in a query and in the text.
//!
//! **Idea.** Seeds that follow each other on one diagonal are one [`Segment`]. A segment's *score* is that of the best
//! chain which ends in it: its own weight, and that of the best segment before it, less a little for the shift between
//! their diagonals. Chains are then read back from the highest scores, and no segment is used twice.
//!
//! **Example.** A copy that lacks three bases gives segments on the diagonals 100 and 97, which chain. A word of it that
//! also lies 500 bases on gives a third, on a far diagonal, which stays by itself.

use std::cmp::Reverse;

use crate::base::word::bit_len;

/// Seeds of one needle on one diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Segment {
    pub needle: u32,
    /// A position in the text, less that in the needle.
    pub diagonal: i64,
    /// Where its first word starts in the needle, and where its last one ends.
    pub from: u32,
    pub to: u32,
    /// The number of its seeds.
    pub weight: u32,
}

impl Segment {
    /// Where it starts in the text.
    pub fn start(&self) -> i64 {
        self.diagonal + i64::from(self.from)
    }

    pub fn end(&self) -> i64 {
        self.diagonal + i64::from(self.to)
    }

    pub fn shifted(self, by: i64) -> Self {
        Self { diagonal: self.diagonal + by, ..self }
    }
}

/// How far apart two neighbours in a chain may be.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// In the text.
    pub gap: i64,
    /// Between their diagonals.
    pub shift: u64,
    /// So many segments that end before one are tried, and so many that end inside it.
    pub tries: usize,
}

/// What `next` adds to a chain that ends in `last`, if it can follow.
fn gain(last: &Segment, next: &Segment, reach: Reach) -> Option<i64> {
    let shift = last.diagonal.abs_diff(next.diagonal);
    let is_in_order =
        last.from < next.from && last.to < next.to && last.start() < next.start() && last.end() < next.end();
    if last.needle != next.needle || !is_in_order || shift > reach.shift {
        return None;
    }
    let (len, overlap) =
        (i64::from(next.to - next.from), (i64::from(last.to) - i64::from(next.from)).max(last.end() - next.start()));
    Some(i64::from(next.weight) * (len - overlap.max(0)) / len - i64::from(bit_len(shift)))
}

/// One thread's room for chaining.
#[derive(Default)]
pub(crate) struct Chainer {
    by_end: Vec<(i64, u32)>,
    /// For each segment its score, and the segment before it in that chain.
    best: Vec<(i64, Option<u32>)>,
    order: Vec<u32>,
    is_used: Vec<bool>,
    chain: Vec<Segment>,
}

impl Chainer {
    /// Shows each chain of some segments, the best first. They must come in the order of their starts.
    pub fn each_chain(&mut self, segments: &[Segment], reach: Reach, mut visit: impl FnMut(&[Segment])) {
        if segments.len() == 1 {
            return visit(segments);
        }
        self.score(segments, reach);
        self.order.clear();
        self.order.extend(0..segments.len() as u32);
        self.order.sort_unstable_by_key(|&at| (Reverse(self.best[at as usize].0), at));
        self.is_used.clear();
        self.is_used.resize(segments.len(), false);
        for &last in &self.order {
            self.chain.clear();
            let mut next = Some(last);
            while let Some(at) = next.filter(|&at| !std::mem::replace(&mut self.is_used[at as usize], true)) {
                self.chain.push(segments[at as usize]);
                next = self.best[at as usize].1;
            }
            if !self.chain.is_empty() {
                self.chain.reverse();
                visit(&self.chain);
            }
        }
    }

    fn score(&mut self, segments: &[Segment], reach: Reach) {
        self.by_end.clear();
        self.by_end.extend(segments.iter().map(Segment::end).zip(0..));
        self.by_end.sort_unstable();
        self.best.clear();
        // `by_end[..ended]` are the segments that end before the current one starts.
        let mut ended = 0;
        for next in segments {
            ended += self.by_end[ended..].iter().take_while(|own| own.0 <= next.start()).count();
            let before =
                self.by_end[..ended].iter().rev().take(reach.tries).take_while(|own| own.0 >= next.start() - reach.gap);
            let inside = self.by_end[ended..].iter().take(reach.tries).take_while(|own| own.0 < next.end());
            let mut best = (i64::from(next.weight), None);
            for &(_, last) in before.chain(inside) {
                let Some(&(score, _)) = self.best.get(last as usize) else { continue };
                // No chain through it can be better.
                if score + i64::from(next.weight) <= best.0 {
                    continue;
                }
                if let Some(gain) = gain(&segments[last as usize], next, reach).filter(|gain| score + gain > best.0) {
                    best = (score + gain, Some(last));
                }
            }
            self.best.push(best);
        }
    }
}
