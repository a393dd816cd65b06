//! Takes seeds up the grammar, to the rules in which they can be aligned.
//!
//! A cluster of segments needs some letters around it. If its rule has them, it is aligned there, and is then done
//! for every copy of that rule. If not, it stays *open*, and each parent takes it over. An alignment that runs off
//! its letters asks for four times the margin, and so climbs on.
//!
//! The invariant is that every seed in a rule either has been extended inside it, or is among its open segments.
//! Those lie near the rule's ends, so a long rule has no more of them than a short one.

use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::aligned::Aligned;
use super::extend::Extender;
use super::queries::{Query, as_dna};
use super::seeds::{self, FRAME, Seeds};
use super::segments::{Segment, cluster_len, merge, needed, widen};
use super::vicinity::{Aligner, Outcome, Vicinity};
use crate::base::dna::reverse_complement;
use crate::base::progress::Phase;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol, heights};
use crate::query::shared::places::{Place, Places};
use crate::records::text::Rooted;
use crate::slp::joints::{Joint, slide};
use crate::slp::{Slp, SlpRule};

#[derive(Default)]
struct Scratch {
    reader: Reader,
    seeds: seeds::Scratch,
    extender: Extender,
}

/// What one rule makes of its segments.
#[derive(Default)]
struct Settled {
    open: Vec<Segment>,
    hits: Vec<(Place, Arc<Aligned>)>,
}

struct Climber<'a> {
    slp: &'a Slp,
    seeds: Seeds,
    aligner: Aligner<'a>,
    /// Whether any seed belongs to each rule. The seeds themselves are found again, which saves their memory.
    is_seeded: Vec<bool>,
    open: Vec<Box<[Segment]>>,
}

impl Climber<'_> {
    fn has_work(&self, rule: Symbol) -> bool {
        let has_open = |child: &Symbol| !self.open[child.index()].is_empty();
        self.is_seeded[rule.index()] || self.slp.body(rule).children().iter().any(has_open)
    }

    /// A rule's own seeds, and those that are open in its children.
    fn segments_of(&self, rule: Symbol, scratch: &mut Scratch) -> Vec<Segment> {
        let (len, side) = (self.slp.len_of(rule), FRAME as u64 - 1);
        let cut = self.slp.pairs.cut_of(rule);
        let mut segments = Vec::new();
        if self.is_seeded[rule.index()] {
            let joint = cut.map_or(0..len, |cut| cut.saturating_sub(side)..len.min(cut + side));
            let mut letters = Vec::new();
            scratch.reader.read(self.slp, rule, joint.clone(), &mut letters);
            segments = self.seeds.segments_in(&letters, joint.start, &mut scratch.seeds);
        }
        if let (SlpRule::Pair(left, right), Some(cut)) = (self.slp.pairs.rule(rule), cut) {
            segments.extend_from_slice(&self.open[left.index()]);
            segments.extend(self.open[right.index()].iter().map(|segment| segment.shifted(cut as i64)));
        }
        merge(&mut segments);
        segments
    }

    fn settle(&self, rule: Symbol, scratch: &mut Scratch) -> Settled {
        /// A gene family gives one rule hundreds of clusters. So many are worth a task.
        const TASK_LEN: usize = 8;
        let segments = self.segments_of(rule, scratch);
        let mut rest = &segments[..];
        let next = || rest.split_off(..cluster_len(rest, self.aligner.queries[rest.first()?.query()].len()));
        let clusters: Vec<&[Segment]> = std::iter::from_fn(next).collect();
        let settle_all = |scratch: &mut Scratch, clusters: &[&[Segment]]| {
            let mut settled = Settled::default();
            clusters.iter().for_each(|cluster| self.settle_cluster(rule, cluster, scratch, &mut settled));
            settled
        };
        if clusters.len() <= TASK_LEN {
            return settle_all(scratch, &clusters);
        }
        clusters.par_chunks(TASK_LEN).map_init(Scratch::default, settle_all).reduce(
            Settled::default,
            |mut all, more| {
                all.open.extend(more.open);
                all.hits.extend(more.hits);
                all
            },
        )
    }

    fn settle_cluster(&self, rule: Symbol, cluster: &[Segment], scratch: &mut Scratch, settled: &mut Settled) {
        let (first, mut cluster) = (cluster[0], std::borrow::Cow::Borrowed(cluster));
        let query_len = self.aligner.queries[first.query()].len();
        let (len, is_root) = (self.slp.len_of(rule) as i64, self.slp.start() == Some(rule));
        loop {
            let need = needed(&cluster, query_len);
            if !is_root && (need.start < 0 || need.end > len) {
                return settled.open.extend_from_slice(&cluster);
            }
            let (start, end) = (need.start.max(0), need.end.min(len));
            let size = (end - start) as usize;
            let turned =
                |segment: Segment| if first.is_reverse() { segment.mirrored(query_len, size) } else { segment };
            let mut vicinity = Vicinity {
                query: first.query(),
                letters: Vec::with_capacity(size + 8),
                segments: cluster
                    .iter()
                    .map(|segment| Segment { needle: 0, ..turned(segment.shifted(-start)) })
                    .collect(),
                goes_on: [start > 0 || !is_root, end < len || !is_root],
            };
            scratch.reader.read(self.slp, rule, start as u64..end as u64, &mut vicinity.letters);
            as_dna(&mut vicinity.letters);
            if first.is_reverse() {
                reverse_complement(&mut vicinity.letters);
                vicinity.segments.reverse();
                vicinity.goes_on.reverse();
            }
            match &*self.aligner.outcome(vicinity, &mut scratch.extender) {
                Outcome::NeedsRoom(marks) => {
                    let in_rule = |&mark: &Segment| Segment { needle: first.needle, ..turned(mark).shifted(start) };
                    widen(cluster.to_mut(), marks.iter().map(in_rule));
                }
                Outcome::Hits(hits) => {
                    return settled.hits.extend(hits.iter().map(|(at, hit)| {
                        let offset = if first.is_reverse() { size - at - hit.text_len } else { *at };
                        (
                            Place { rule: rule.0, start: start + offset as i64, needle: first.needle, detail: 0 },
                            hit.clone(),
                        )
                    }));
                }
            }
        }
    }
}

fn seeded_rules(slp: &Slp, seeds: &Seeds) -> Vec<bool> {
    let phase = Phase::start("seed", slp.symbols() as u64);
    let visit = |scratch: &mut seeds::Scratch, rules: &mut Vec<Symbol>, joint: Joint<'_>| {
        rules.extend(seeds.any_in(joint.letters, scratch).then_some(joint.rule));
    };
    let rules = slide(slp, FRAME, &phase, Default::default, visit).concat();
    phase.finish(format!("{} rules have a seed", rules.len()));
    let mut is_seeded = vec![false; slp.symbols()];
    rules.iter().for_each(|rule| is_seeded[rule.index()] = true);
    is_seeded
}

/// Where the hits lie, and the distinct stretches that their details number.
pub(super) fn all_hits(slp: &Slp, queries: &[Query], min_identity: f64) -> (Places, Vec<Arc<Aligned>>) {
    /// So many rules are settled between two looks at what they found.
    const BATCH: usize = 1 << 12;
    let seeds = Seeds::new(&queries.iter().map(|query| &query.bases[..]).collect::<Vec<_>>());
    let is_seeded = seeded_rules(slp, &seeds);
    let aligner = Aligner::new(queries, min_identity);
    let mut climber = Climber { slp, seeds, aligner, is_seeded, open: vec![Box::default(); slp.symbols()] };

    // Rules of one height do not depend on each other.
    let heights = heights(slp);
    let mut order: Vec<Symbol> = slp.nonterminals().collect();
    order.par_sort_unstable_by_key(|rule| (heights[rule.index()], rule.0));
    let mut parents_left = vec![0u32; slp.symbols()];
    for rule in slp.nonterminals() {
        slp.body(rule).children().iter().for_each(|child| parents_left[child.index()] += 1);
    }
    let phase = Phase::start("align", order.len() as u64);
    let (mut places, mut stretches, mut numbers) = (Vec::new(), Vec::new(), HashMap::<Arc<Aligned>, u32>::new());
    let levels = order.chunk_by(|a, b| heights[a.index()] == heights[b.index()]);
    for batch in levels.flat_map(|level| level.chunks(BATCH)) {
        let busy: Vec<Symbol> = batch.iter().copied().filter(|&rule| climber.has_work(rule)).collect();
        let settle = |scratch: &mut Scratch, &rule: &Symbol| climber.settle(rule, scratch);
        let results: Vec<Settled> = busy.par_iter().with_max_len(16).map_init(Scratch::default, settle).collect();
        for (rule, Settled { open, hits }) in busy.into_iter().zip(results) {
            climber.open[rule.index()] = open.into();
            for (place, hit) in hits {
                let detail = *numbers.entry(hit).or_insert_with_key(|hit| {
                    stretches.push(hit.clone());
                    stretches.len() as u32 - 1
                });
                places.push(Place { detail, ..place });
            }
        }
        for &rule in batch {
            for child in slp.body(rule).children().iter().map(|child| child.index()) {
                parents_left[child] -= 1;
                if parents_left[child] == 0 {
                    climber.open[child] = Box::default();
                }
            }
        }
        phase.advance(batch.len() as u64);
    }
    phase.finish(format!("{} distinct alignments in {} places", stretches.len(), places.len()));
    places.par_sort_unstable();
    places.dedup();
    (Places::new(slp, places), stretches)
}
