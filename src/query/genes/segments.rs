//! Segments: parts of a query that seem to lie at some place in a rule.

use std::ops::Range;

/// How far around a lone seed the text is read, to see whether it is chance.
pub(super) const TRIAL_MARGIN: u32 = 64;
/// Each time that an alignment needs more room, its margin grows by this factor.
const GROWTH: u32 = 4;
/// Seeds that span this much of one diagonal are no chance.
const SURE_SPAN: u32 = 40;

/// Letters `from..to` of a *needle*, which is query `needle / 2`, or its reverse complement if `needle` is odd.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Segment {
    pub needle: u32,
    /// Where in the rule the needle would start, if there were no gap before these letters.
    pub diagonal: i64,
    pub from: u32,
    pub to: u32,
    /// How many letters on each side are to be read with them.
    pub margin: u32,
}

impl Segment {
    pub fn query(&self) -> usize {
        self.needle as usize / 2
    }

    pub fn is_reverse(&self) -> bool {
        self.needle % 2 == 1
    }

    pub fn shifted(self, by: i64) -> Self {
        Self { diagonal: self.diagonal.saturating_add(by), ..self }
    }

    /// The same letters, seen from the other strand of a text of `text_len` letters.
    pub fn mirrored(self, query_len: usize, text_len: usize) -> Self {
        let diagonal = text_len as i64 - query_len as i64 - self.diagonal;
        Self { diagonal, from: query_len as u32 - self.to, to: query_len as u32 - self.from, ..self }
    }
}

/// Sorts segments, and joins those on one diagonal.
pub(super) fn merge(segments: &mut Vec<Segment>) {
    segments.sort();
    segments.dedup_by(|next, kept| {
        let is_same = (next.needle, next.diagonal) == (kept.needle, kept.diagonal);
        if is_same {
            kept.to = kept.to.max(next.to);
            kept.margin = kept.margin.max(next.margin);
        }
        is_same
    });
    for segment in segments.iter_mut().filter(|segment| segment.to - segment.from >= SURE_SPAN) {
        segment.margin = segment.margin.max(GROWTH * TRIAL_MARGIN);
    }
}

/// How many of the first of some merged segments may be parts of one alignment. They make a *cluster*.
pub(super) fn cluster_len(segments: &[Segment], query_len: usize) -> usize {
    // Without a bound on the whole spread, a tandem array would be one cluster, which only the root holds.
    let last_diagonal = segments[0].diagonal.saturating_add(i64::from(TRIAL_MARGIN) + query_len as i64 / 8);
    let is_near = |pair: &&[Segment]| {
        pair[1].needle == pair[0].needle
            && pair[1].diagonal <= last_diagonal.min(pair[0].diagonal.saturating_add(TRIAL_MARGIN.into()))
    };
    1 + segments.windows(2).take_while(is_near).count()
}

pub(super) fn margin_of(cluster: &[Segment]) -> u32 {
    cluster.iter().map(|segment| segment.margin).max().unwrap_or(TRIAL_MARGIN)
}

/// Gives a cluster more room, and more segments.
pub(super) fn widen(cluster: &mut Vec<Segment>, more: impl Iterator<Item = Segment>) {
    let margin = margin_of(cluster).saturating_mul(GROWTH);
    cluster.extend(more);
    cluster.iter_mut().for_each(|segment| segment.margin = margin);
    merge(cluster);
}

/// The part of the rule that is read for a cluster, which may reach past the rule's ends. It ends soon after the query.
pub(super) fn needed(cluster: &[Segment], query_len: usize) -> Range<i64> {
    let margin = i64::from(margin_of(cluster));
    let slack = 16 + margin / 8;
    let start = |segment: &Segment| segment.diagonal + (i64::from(segment.from) - margin).max(-slack);
    let end = |segment: &Segment| {
        segment.diagonal.saturating_add((i64::from(segment.to) + margin).min(query_len as i64 + slack))
    };
    cluster.iter().map(start).min().unwrap_or(0)..cluster.iter().map(end).max().unwrap_or(0)
}
