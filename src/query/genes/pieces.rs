//! Pieces: the local alignments along the chains of a site.
//!
//! The site's letters are turned to the query's strand, so that a gene has the same pieces on either. From the heaviest
//! segment on, an alignment is extended both ways from each word that no earlier piece has. It ends where its score has
//! dropped, at a record's end, or at a run of N. So a piece has no long gap, and no long unknown stretch.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use super::aligned::Aligned;
use super::queries::{LINE_END, Query, Unit, as_dna};
use super::residues::ResidueExtender;
use super::sites::{GAP, Site, Worth};
use crate::base::dna::{is_base, reverse_complement};
use crate::base::progress::Phase;
use crate::base::protein::{GeneticCode, STOP};
use crate::grammar::Rules;
use crate::grammar::expand::Reader;
use crate::grammar::letters::all_letters;
use crate::query::shared::chains::Segment;
use crate::query::shared::changes::{Column, Columns};
use crate::query::shared::extend::{Extender, Patience};
use crate::query::shared::places::{Place, Places};
use crate::slp::Slp;

/// An extension gives up this far below its best score: for bases past the last seed of their chain; for residues; and
/// for bases before that seed. The last is raised for the gaps that the chain has, up to one of about 50.
const DROPS: [i32; 3] = [36, 38, 48];
const MOST_DROP: i64 = 110;
/// Most segments with fewer seeds than `SURE` are chance. So they first have a trial that gives up early, and in which
/// they must reach most of the least score.
const SURE: u32 = 8;
const TRIAL_DROPS: [i32; 3] = [22, 14, 22];
/// So many unknown letters in a row end a piece.
const LEAST_N_RUN: usize = 10;
/// A piece reaches an edge if it ends within so many bases of it.
const EDGE_SLACK: usize = 30;
/// An alignment that stops within so many bases of the query's end, or of a run of N, is taken on to there if that
/// loses no more than `END_LOSS`. So a change in a gene's last codon is a change, and no missing end.
const END_LEN: usize = 12;
const END_LOSS: i64 = 9;

/// An aligned stretch, apart from where it lies.
#[derive(Debug)]
pub(super) struct Piece {
    pub aligned: Arc<Aligned>,
    /// Whether its start, and its end, in the query's direction, reach a record's end or a run of N.
    pub at_edge: [bool; 2],
    /// Whether it may be joined with others.
    pub is_joinable: bool,
}

/// The letters around a site, on the query's strand.
#[derive(Default)]
struct Window {
    letters: Vec<u8>,
    /// The stretches of them between runs of N.
    stretches: Vec<Range<usize>>,
    /// Whether they start, and end, where their record does.
    is_cut: [bool; 2],
}

impl Window {
    fn find_stretches(&mut self) {
        self.stretches.clear();
        let (mut start, mut at) = (0, 0);
        if !all_letters(&self.letters) {
            as_dna(&mut self.letters);
            for run in self.letters.chunk_by(|&a, &b| is_base(a) == is_base(b)) {
                if run.len() >= LEAST_N_RUN && !is_base(run[0]) {
                    self.stretches.push(start..at);
                    start = at + run.len();
                }
                at += run.len();
            }
        }
        self.stretches.push(start..self.letters.len());
    }

    fn stretch_at(&self, position: usize) -> Range<usize> {
        let index = self.stretches.partition_point(|stretch| stretch.start <= position);
        self.stretches[index.max(1) - 1].clone()
    }

    /// Whether a run of N lies before a stretch, and after it.
    fn has_runs(&self, stretch: &Range<usize>) -> [bool; 2] {
        [stretch.start > 0, stretch.end < self.letters.len()]
    }

    /// Whether the start of some letters, and their end, are within `slack` of an edge.
    fn edges_near(&self, letters: &Range<usize>, slack: usize) -> [bool; 2] {
        let [first, last] = [letters.start, letters.end - 1].map(|position| self.stretch_at(position));
        [
            (self.is_cut[0] || self.has_runs(&first)[0]) && letters.start <= first.start + slack,
            (self.is_cut[1] || self.has_runs(&last)[1]) && letters.end + slack >= last.end,
        ]
    }
}

/// Whether its pieces may be joined, and its segments in the window, the heaviest first.
type Chain = (bool, Vec<Segment>);

/// One thread's room.
#[derive(Default)]
struct Aligner {
    reader: Reader,
    window: Window,
    bases: Extender,
    residues: ResidueExtender,
}

impl Aligner {
    /// Reads the window of a site, and returns where that lies in its rule.
    fn read(&mut self, slp: &Slp, site: &Site) -> Range<u64> {
        let segments = || site.chains.iter().flat_map(|chain| &chain.1);
        let seeded = segments().map(Segment::start).min().unwrap_or(0) as u64
            ..segments().map(Segment::end).max().unwrap_or(0) as u64;
        let wanted = seeded.start.saturating_sub(GAP)..slp.len_of(site.rule).min(seeded.end + GAP);
        let Window { letters, is_cut, .. } = &mut self.window;
        letters.clear();
        self.reader.read(slp, site.rule, wanted.clone(), letters);
        let [head, tail] = [seeded.start, seeded.end].map(|position| (position - wanted.start) as usize);
        let start = memchr::memrchr(LINE_END, &letters[..head]).map_or(0, |at| at + 1);
        let end = memchr::memchr(LINE_END, &letters[tail..]).map_or(letters.len(), |at| tail + at);
        *is_cut = [head - start < GAP as usize, end - tail < GAP as usize];
        letters.truncate(end);
        letters.drain(..start);
        if site.needle() % 2 == 1 {
            reverse_complement(letters);
            is_cut.reverse();
        }
        self.window.find_stretches();
        wanted.start + start as u64..wanted.start + end as u64
    }

    /// The columns from a foothold outwards, given what lies on that side. `has_run` says whether N follows the text, and
    /// `seeded` how far into the query the chain has seeds.
    fn arm<const FORWARD: bool>(
        &mut self,
        unit: Unit,
        query: &[u8],
        text: &[u8],
        (has_run, seeded): (bool, usize),
        drops: [i32; 3],
    ) -> Columns {
        let mut columns = match unit {
            Unit::Base => self.bases.extend::<FORWARD>(
                query,
                text,
                Patience { drops: [drops[2].into(), drops[0].into()], sure_len: seeded },
            ),
            Unit::Residue => self.residues.extend::<FORWARD>(query, text, drops[1]),
        };
        let rest = |letters: &[u8], gap: Column| -> Vec<u8> {
            let used = columns.count(|column| column != gap);
            let most = END_LEN / unit.len() + 1;
            if FORWARD {
                letters[used..].iter().take(most).copied().collect()
            } else {
                letters.iter().rev().skip(used).take(most).copied().collect()
            }
        };
        let (ours, theirs) = (rest(query, Column::Extra), rest(text, Column::Lacking));
        let len = ours.len().min(theirs.len());
        if (1..=END_LEN / unit.len()).contains(&len) && (len == ours.len() || has_run) {
            let end = Columns::side_by_side(&ours, &theirs, |a, b| a == b);
            if unit.score(&end, &ours, &theirs) >= -END_LOSS && !theirs[..len].contains(&STOP) {
                columns.append(&end);
            }
        }
        columns
    }

    /// The alignment through a foothold, whose positions count bases, and where it starts in the window.
    fn through(
        &mut self,
        query: &Query,
        code: &GeneticCode,
        (in_query, in_text): (usize, usize),
        (seeded, drops): (&Range<usize>, [i32; 3]),
    ) -> (usize, Aligned) {
        let (unit, stretch) = (query.unit, self.window.stretch_at(in_text));
        let has_runs = self.window.has_runs(&stretch);
        let start = stretch.start + (in_text - stretch.start) % unit.len();
        let window = std::mem::take(&mut self.window.letters);
        let mut translated = Vec::new();
        let (ours, theirs) = (in_query / unit.len(), (in_text - start) / unit.len());
        let text = if unit == Unit::Base {
            &window[stretch]
        } else {
            translated = code.translate(&window[start..stretch.end]);
            // Where the protein would start, any start codon gives M.
            if let Some(first) = theirs
                .checked_sub(ours)
                .filter(|first| query.known[0] == b'M' && code.is_start(&window[start + 3 * first..][..3]))
            {
                translated[first] = b'M';
            }
            &translated[..]
        };
        let mut columns = self
            .arm::<false>(
                unit,
                &query.known[..ours],
                &text[..theirs],
                (has_runs[0], in_query.saturating_sub(seeded.start)),
                drops,
            )
            .reversed();
        let query_start = ours - columns.count(|column| column != Column::Extra);
        let text_start = theirs - columns.count(|column| column != Column::Lacking);
        columns.append(&self.arm::<true>(
            unit,
            &query.known[ours..],
            &text[theirs..],
            (has_runs[1], seeded.end.saturating_sub(in_query)),
            drops,
        ));
        let text = &text[text_start..][..columns.count(|column| column != Column::Lacking)];
        let aligned = Aligned::new(
            unit,
            &query.letters,
            query_start,
            text,
            &columns.with_gaps_left(&query.letters, query_start, text),
        );
        drop(translated);
        self.window.letters = window;
        (start + text_start * unit.len(), aligned)
    }

    /// Whether the query and the window share a word at these positions, in bases.
    fn has_word(&self, query: &Query, code: &GeneticCode, (in_query, in_text): (usize, usize)) -> bool {
        let (unit, len) = (query.unit, query.unit.word_and_flank().0);
        let (ours, theirs) =
            (&query.known[in_query / unit.len()..][..len], &self.window.letters[in_text..][..len * unit.len()]);
        match unit {
            Unit::Base => ours == theirs,
            Unit::Residue => theirs.chunks(3).map(|codon| code.residue(codon)).eq(ours.iter().copied()),
        }
    }

    /// Reads a site, and turns its chains to the window. Those that may be joined come first, so that the others, which
    /// the least cover decides on, change nothing for them.
    fn prepare(&mut self, slp: &Slp, site: &Site, queries: &[Query]) -> (Range<u64>, Vec<Chain>) {
        let (needle, range) = (site.needle(), self.read(slp, site));
        let (len, is_reverse) = (queries[needle as usize / 2].span() as u32, needle % 2 == 1);
        let turned = |segment: Segment| match is_reverse {
            true => Segment {
                diagonal: range.end as i64 - segment.diagonal - i64::from(len),
                from: len - segment.to,
                to: len - segment.from,
                ..segment
            },
            false => segment.shifted(-(range.start as i64)),
        };
        let mut chains = Vec::new();
        for (worth, chain) in &site.chains {
            let mut chain: Vec<Segment> = chain.iter().copied().map(turned).collect();
            let [first, last] = [chain[0], chain[chain.len() - 1]];
            let seeded = first.start().min(last.start()) as usize..first.end().max(last.end()) as usize;
            let has_two_seeds = chain.len() > 1 || first.weight > 1;
            let is_joinable = *worth == Worth::Piece
                || has_two_seeds && self.window.edges_near(&seeded, GAP as usize / 3).contains(&true);
            if is_joinable || *worth == (Worth::IfAtEdge { may_be_copy: true }) {
                chain.sort_unstable_by_key(|segment| (Reverse(segment.weight), segment.from));
                chains.push((is_joinable, chain));
            }
        }
        chains.sort_by_key(|chain| !chain.0);
        (range, chains)
    }

    /// The pieces along some chains, each with its place in the window.
    fn align(&mut self, query: &Query, code: &GeneticCode, chains: &[Chain]) -> Vec<(Range<usize>, Piece)> {
        // What each piece has of the query and of the window, in bases.
        let (step, mut pieces, mut boxes) = (query.unit.len(), Vec::new(), Vec::<[Range<usize>; 2]>::new());
        for &(is_joinable, ref chain) in chains {
            let seeded = chain.iter().fold(chain[0].from as usize..chain[0].to as usize, |all, own| {
                all.start.min(own.from as usize)..all.end.max(own.to as usize)
            });
            let shift = chain.iter().map(|own| own.diagonal.abs_diff(chain[0].diagonal) as i64).max().unwrap_or(0);
            let drops = [DROPS[0], DROPS[1], MOST_DROP.min(i64::from(DROPS[2]) + 2 * shift) as i32];
            for segment in chain {
                let mut from = segment.from as usize;
                while from + query.unit.word_and_flank().0 * step <= segment.to as usize {
                    let foothold = (from, (segment.diagonal + from as i64) as usize);
                    let holds = |[ours, theirs]: &&[Range<usize>; 2]| {
                        ours.contains(&foothold.0)
                            && theirs.contains(&foothold.1)
                            && (foothold.1 - theirs.start).is_multiple_of(step)
                    };
                    if let Some([ours, theirs]) = boxes.iter().find(holds) {
                        from += (ours.end - foothold.0).min(theirs.end - foothold.1).next_multiple_of(step);
                    } else if self.has_word(query, code, foothold) {
                        let trial = (segment.weight < SURE)
                            .then(|| self.through(query, code, foothold, (&seeded, TRIAL_DROPS)));
                        let failed = trial.filter(|trial| 5 * trial.1.score < 4 * query.least_score());
                        let (start, aligned) =
                            failed.unwrap_or_else(|| self.through(query, code, foothold, (&seeded, drops)));
                        let in_text = start..start + aligned.text_len;
                        from = (aligned.in_query.end * step).max(from + step);
                        // A weak chain adds no second version of a piece, which would then depend on the least cover.
                        let is_again = |[_, theirs]: &[Range<usize>; 2]| {
                            2 * theirs.end.min(in_text.end).saturating_sub(theirs.start.max(in_text.start))
                                > theirs.len().min(in_text.len())
                        };
                        if aligned.score >= query.least_score() && (is_joinable || !boxes.iter().any(is_again)) {
                            boxes.push([aligned.in_query.start * step..aligned.in_query.end * step, in_text.clone()]);
                            let at_edge = self.window.edges_near(&in_text, EDGE_SLACK);
                            pieces.push((in_text, Piece { aligned: Arc::new(aligned), at_edge, is_joinable }));
                        }
                    } else {
                        from += step;
                    }
                }
            }
        }
        pieces
    }
}

/// The pieces of all sites. The detail of a place is the index of its piece. Equal windows are aligned once.
pub(super) fn align_all(
    slp: &Slp,
    mut sites: Vec<Site>,
    queries: &[Query],
    code: &GeneticCode,
    min_identity: f64,
) -> (Places, Vec<Piece>) {
    let phase = Phase::start("align", sites.len() as u64);
    // Many rules have the same window. Their sites have the same first segment, and so come together.
    let likeness = |site: &Site| (site.needle(), site.chains[0].1[0].from, site.chains[0].1[0].weight);
    sites.par_sort_by_key(|site| (likeness(site), site.rule));
    let align_alike = |aligner: &mut Aligner, sites: &[Site]| {
        let (mut places, mut pieces, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        let (needle, mut distinct) = (sites[0].needle(), HashSet::<Arc<Aligned>>::new());
        for site in sites {
            let (range, chains) = aligner.prepare(slp, site, queries);
            if chains.is_empty() {
                continue;
            }
            let key = (aligner.window.letters.clone(), aligner.window.is_cut, chains);
            let found = known.entry(key).or_insert_with_key(|(_, _, chains)| {
                let mut found = Vec::new();
                for (in_text, mut piece) in aligner.align(&queries[needle as usize / 2], code, chains) {
                    piece.aligned = distinct.get_or_insert(piece.aligned).clone();
                    found.push((in_text, pieces.len()));
                    pieces.push(piece);
                }
                found
            });
            places.extend(found.iter().map(|(in_text, index)| {
                let start =
                    if needle % 2 == 1 { range.end - in_text.end as u64 } else { range.start + in_text.start as u64 };
                Place { rule: site.rule.0, start: start as i64, needle, detail: *index as u32 }
            }));
        }
        phase.advance(sites.len() as u64);
        (places, pieces)
    };
    let groups = sites.chunk_by(|a, b| likeness(a) == likeness(b)).flat_map(|alike| alike.chunks(1024));
    let groups: Vec<_> = groups.collect::<Vec<_>>().into_par_iter().map_init(Aligner::default, align_alike).collect();
    drop(sites);
    let (mut places, mut pieces) = (Vec::new(), Vec::new());
    for (own_places, own_pieces) in groups {
        places
            .extend(own_places.into_iter().map(|place| Place { detail: place.detail + pieces.len() as u32, ..place }));
        pieces.extend(own_pieces);
    }
    // A query whose pieces are all whole copies that fail has no copy, however often those occur.
    let mut may_pass = vec![false; queries.len()];
    for place in &places {
        let (query, Piece { aligned, .. }) = (place.needle as usize / 2, &pieces[place.detail as usize]);
        may_pass[query] |=
            aligned.in_query.len() < queries[query].len() || 100.0 * aligned.identity() >= min_identity - 1e-9;
    }
    places.retain(|place| may_pass[place.needle as usize / 2]);
    places.par_sort_by_key(|place| place.rule);
    phase.finish(format!("{} pieces", pieces.len()));
    (Places::new(slp, places), pieces)
}
