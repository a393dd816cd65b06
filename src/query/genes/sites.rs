//! Sites: the stretches of rules that are worth aligning, each with its chains.
//!
//! **Idea.** The segments of one needle that follow each other in a line of the text, with at most [`GAP`] bases between,
//! are a *cluster*. That is defined on the text. A cluster is *closed* in a rule if no text around the rule could add to
//! it: it has that gap free on both sides, or a line's end. There it is chained, once for all copies of the rule. Until
//! then a rule hands it up to its parents.
//!
//! **Invariant.** A rule's summary has exactly the segments of its clusters that are not closed.
//!
//! **Example.** A gene of 1,000 bases lies in 500 genomes, in 12 variants. Its cluster closes in the lowest rules that
//! hold it with the gap on both sides, which are a few dozen. Those are all that is aligned.
//!
//! A cluster that is far longer than its query is a tandem *array*, which may have no end. Its segments are not chained.
//! Each is closed by itself, as soon as it cannot grow.
//!
//! A chain is judged before it is aligned. It is kept if it could reach the least cover by itself, or if it may be a
//! piece of a copy: it is long, or nearly exact, or it may touch a record's end or a run of N. So an Alu in a query costs
//! its seeds, and no alignment.

use std::cmp::Reverse;

use super::options::{AlignOptions, reaches};
use super::queries::{Query, Unit};
use super::seeds::{SEGMENT_GAP, Scratch, Seeds};
use crate::base::dna::is_base;
use crate::base::progress::Phase;
use crate::base::protein::GeneticCode;
use crate::grammar::{Rules, Symbol};
use crate::query::shared::chains::{Chainer, Reach, Segment};
use crate::records::text::Rooted;
use crate::slp::Slp;
use crate::slp::joints::{Joint, Joints, LONGEST_IN_JOINT};

/// The most bases between two segments of a cluster, and those around it that are read.
pub(super) const GAP: u64 = 300;
/// A seed that crosses a rule's end may have its word this far inside.
const MARGIN: i64 = (GAP + LONGEST_IN_JOINT as u64) as i64;
/// A cluster is an array if it is longer than this and four times its query.
const ARRAY_LEN: i64 = if cfg!(test) { 300 } else { 20_000 };
const REACH: Reach = Reach { gap: GAP as i64, shift: 50, tries: 64 };

/// What a chain may come to. The better is less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Worth {
    /// A copy, or a piece of one.
    Piece,
    /// A piece if it is near a record's end or a run of N. Else nothing, or a copy by itself if it `may_be_copy`.
    IfAtEdge { may_be_copy: bool },
}

/// The chains of one cluster that are kept. Their positions count from the start of the rule.
pub(super) struct Site {
    pub rule: Symbol,
    pub chains: Vec<(Worth, Vec<Segment>)>,
}

impl Site {
    pub fn needle(&self) -> u32 {
        self.chains[0].1[0].needle
    }
}

#[derive(Default)]
struct Summary {
    open: Box<[Segment]>,
    /// The needles and the starts of those that lie in arrays.
    in_arrays: Box<[(u32, i64)]>,
    /// Where the first line end is, and the last.
    line_ends: Option<[i64; 2]>,
    /// Whether the rule has any letter that is no base.
    has_edges: bool,
}

struct Finder<'a> {
    slp: &'a Slp,
    queries: &'a [Query],
    seeds: Vec<Seeds>,
    options: &'a AlignOptions,
}

#[derive(Default)]
struct Task {
    scratch: Scratch,
    chainer: Chainer,
    segments: Vec<Segment>,
    open: Vec<Segment>,
    sites: Vec<Site>,
}

impl Finder<'_> {
    /// `None` if a chain can come to nothing.
    fn worth(&self, chain: &[Segment], may_touch_edge: bool) -> Option<Worth> {
        let query = &self.queries[chain[0].needle as usize / 2];
        let (span, len) = ((chain[chain.len() - 1].to - chain[0].from) as usize, query.span());
        // The bases at which a seed starts.
        let seeded = chain.iter().map(|segment| segment.weight as usize).sum::<usize>() * query.unit.len();
        let is_nearly_exact = 2 * seeded >= span && seeded >= (len / 100).clamp(20, 300);
        if !reaches(span, len, self.options.least_piece) {
            return None;
        } else if 3 * span >= len || is_nearly_exact {
            return Some(Worth::Piece);
        }
        // An alignment goes on past its outermost seeds.
        let may_be_copy = reaches(span + 100 + len / 10, len, self.options.min_cover);
        (may_be_copy || may_touch_edge && seeded > query.unit.len()).then_some(Worth::IfAtEdge { may_be_copy })
    }

    fn close(&self, rule: Symbol, cluster: &[Segment], may_touch_edge: bool, task: (&mut Chainer, &mut Vec<Site>)) {
        let (mut chains, (chainer, sites)) = (Vec::new(), task);
        chainer.each_chain(cluster, REACH, |chain| {
            chains.extend(self.worth(chain, may_touch_edge).map(|worth| (worth, chain.to_vec())));
        });
        // The longer come first among the weak, so that a lower least cover only adds to the end.
        chains.sort_by_key(|(worth, chain)| {
            (*worth != Worth::Piece).then(|| Reverse(chain[chain.len() - 1].to - chain[0].from))
        });
        sites.extend((!chains.is_empty()).then_some(Site { rule, chains }));
    }

    fn summarize(&self, task: &mut Task, joint: Joint<'_>, children: Option<[&Summary; 2]>) -> Summary {
        let Task { scratch, chainer, segments, open, sites } = task;
        segments.clear();
        for seeds in &self.seeds {
            let (letters, start) = joint.owned(seeds.frame_len());
            if letters.len() >= seeds.frame_len() {
                seeds.add_segments(letters, start, scratch, segments);
            }
        }
        let (mut summary, mut in_arrays) = (Summary::default(), Vec::new());
        // The line that has the cut lies between these. All other open segments lie in the first line or the last.
        let mut middle = [i64::MIN, i64::MAX];
        if let Some([left, right]) = children {
            let cut = self.slp.len_of(self.slp.pairs.children(joint.rule)[0]) as i64;
            let later_ends = right.line_ends.map(|ends| ends.map(|end| end + cut));
            middle = [left.line_ends.map_or(middle[0], |ends| ends[1]), later_ends.map_or(middle[1], |ends| ends[0])];
            summary.line_ends = left
                .line_ends
                .or(later_ends)
                .zip(later_ends.or(left.line_ends))
                .map(|(first, last)| [first[0], last[1]]);
            summary.has_edges = left.has_edges || right.has_edges;
            in_arrays.extend(
                left.in_arrays
                    .iter()
                    .copied()
                    .chain(right.in_arrays.iter().map(|&(needle, start)| (needle, start + cut))),
            );
            segments.extend_from_slice(&left.open);
            segments.extend(right.open.iter().map(|segment| segment.shifted(cut)));
        } else if let [byte] = *joint.letters {
            summary.line_ends = (byte == b'\n').then_some([0; 2]);
            summary.has_edges = !is_base(byte);
        }
        if segments.is_empty() {
            return summary;
        }

        let line_of = |segment: &Segment| middle.partition_point(|&end| end < segment.start());
        segments.sort_unstable();
        segments.dedup_by(|next, last| {
            let goes_on = (last.needle, last.diagonal) == (next.needle, next.diagonal)
                && next.from <= last.to + SEGMENT_GAP
                && line_of(last) == line_of(next);
            if goes_on {
                last.to = last.to.max(next.to);
                last.weight += next.weight;
            }
            goes_on
        });
        segments.sort_unstable_by_key(|segment| (segment.needle, segment.start(), segment.diagonal));

        let is_root = self.slp.start() == Some(joint.rule);
        let [first_line_end, last_line_end] = summary.line_ends.unwrap_or([i64::MAX, i64::MIN]);
        let len = self.slp.len_of(joint.rule) as i64;
        let mut rest = &segments[..];
        let mut open_in_arrays = Vec::new();
        open.clear();
        while let Some(first) = rest.first() {
            let mut end = first.end();
            let is_in_cluster = |next: &&Segment| {
                let is_near =
                    next.needle == first.needle && next.start() - end <= GAP as i64 && line_of(next) == line_of(first);
                end = if is_near { end.max(next.end()) } else { end };
                is_near
            };
            let (cluster, later) = rest.split_at(rest.iter().take_while(is_in_cluster).count());
            let is_open = |start: i64, end: i64| {
                !is_root && (start < MARGIN.min(first_line_end) || end > (len - MARGIN).max(last_line_end))
            };
            let is_array = end - first.start() > ARRAY_LEN + 4 * self.queries[first.needle as usize / 2].span() as i64
                || in_arrays
                    .iter()
                    .any(|&(needle, start)| needle == first.needle && (first.start()..end).contains(&start));
            for part in cluster.chunks(if is_array { 1 } else { cluster.len() }) {
                if is_open(part[0].start(), if is_array { part[0].end() } else { end }) {
                    open.extend_from_slice(part);
                    open_in_arrays.extend(is_array.then(|| (first.needle, part[0].start())));
                } else {
                    self.close(joint.rule, part, summary.has_edges || is_root, (chainer, sites));
                }
            }
            rest = later;
        }
        Summary { open: open[..].into(), in_arrays: open_in_arrays.into(), ..summary }
    }
}

/// The sites of all queries.
pub(super) fn find(joints: &Joints<'_>, queries: &[Query], code: &GeneticCode, options: &AlignOptions) -> Vec<Site> {
    let (slp, mut sites) = (joints.slp(), Vec::new());
    let phase = Phase::start("find seeds", slp.symbols() as u64);
    let seeds: Vec<Seeds> =
        [Unit::Base, Unit::Residue].into_iter().filter_map(|unit| Seeds::new(queries, unit, code)).collect();
    let longest = seeds.iter().map(Seeds::frame_len).max().unwrap_or(1);
    let finder = Finder { slp, queries, seeds, options };
    let summarize =
        |task: &mut Task, joint: Joint<'_>, children: Option<[&Summary; 2]>| finder.summarize(task, joint, children);
    joints.climb(longest, &phase, Task::default, summarize, |task| sites.extend(task.sites));
    phase.finish(format!("{} sites", sites.len()));
    sites
}
