//! A copy of a gene: its pieces, its state, and how it differs from its query.

use std::ops::Range;
use std::sync::Arc;

use super::aligned::{Aligned, cigar_of};
use super::joining::Placed;
use super::queries::{Query, Unit};
use crate::base::protein::{STOP, UNKNOWN};
use crate::query::shared::alleles::Differences;
use crate::query::shared::changes::{Column, span};
use crate::query::shared::locus::Locus;
use crate::query::shared::state::State;

/// Two pieces that are further apart in the text than in the query, by more than so many bases, have something between.
const LONGEST_INDEL: i64 = 40;

/// A local alignment of a query with the text: one piece of a [`GeneCopy`]. For a protein, the query's positions and the
/// columns count residues.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alignment {
    /// The query's index.
    pub query: usize,
    /// Where the aligned part of the query starts, from 0.
    pub query_start: u64,
    /// Where it ends.
    pub query_end: u64,
    /// Where it lies in the text.
    pub locus: Locus,
    /// The columns in which both have the same letter.
    pub matches: u64,
    /// All columns, gaps included.
    pub columns: u64,
    /// The columns in which the text has N, or another code, in place of a base.
    pub unknown: u64,
    /// As in blastn, a match gains 2, a mismatch loses 3, and a gap of n letters loses 5 + 2n. A protein is scored by
    /// BLOSUM62, and its gaps lose 11 + n. An unknown letter costs nothing.
    pub score: i64,
    /// The number of pieces in its copy.
    pub pieces: usize,
    /// The state of its copy.
    pub state: State,
    /// Whether another query fits the locus better.
    pub is_secondary: bool,
    aligned: Arc<Aligned>,
    query_letters: Arc<[u8]>,
}

impl Alignment {
    /// The CIGAR of M, I and D, along the text's forward strand. That of a protein goes along the query, as in miniprot.
    pub fn cigar(&self) -> String {
        cigar_of(&self.operations())
    }

    pub(crate) fn operations(&self) -> Vec<(char, usize)> {
        self.aligned.operations(self.locus.reverse)
    }

    /// The differences, as in minimap2's short `cs` tag. That of a protein has residues, in upper case.
    pub fn cs(&self) -> String {
        self.aligned.cs(&self.query_letters, self.locus.reverse)
    }

    /// The text's letters, on the query's strand, in upper case and with T for U. For a protein they are translated.
    pub fn letters(&self) -> Vec<u8> {
        self.aligned.letters(&self.query_letters)
    }

    /// The number of letters in the query.
    pub fn query_len(&self) -> usize {
        self.query_letters.len()
    }

    /// Whether the query is a protein.
    pub fn is_protein(&self) -> bool {
        self.aligned.unit == Unit::Residue
    }
}

/// What lies between two pieces.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Link {
    /// They reach a record's end or a run of N.
    Unseen,
    /// So many bases of the text, which are not aligned.
    Bases(u64),
}

/// One copy of a query in a sample: a chain of pieces that do not overlap in the query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GeneCopy {
    /// The query's index.
    pub query: usize,
    /// In the query's order.
    pub pieces: Vec<Alignment>,
    /// How whole it is.
    pub state: State,
    /// The percentage of the known columns that are matches.
    pub identity: f64,
    /// The percentage of the query that lies beside known letters of the text.
    pub cover: f64,
    /// The sum of the pieces' scores.
    pub score: i64,
    /// The query that took its locus, if that is another.
    pub beaten_by: Option<usize>,
    /// The other queries that fit its locus equally well.
    pub ties: Vec<usize>,
    links: Vec<Link>,
}

fn link_between(last: &Placed, next: &Placed) -> Link {
    let is_seen = !last.at_edge[1] && !next.at_edge[0];
    let distance = last.distance_to(next).filter(|&distance| is_seen || distance == 0);
    distance.map_or(Link::Unseen, |distance| Link::Bases(distance.max(0) as u64))
}

fn state_of(query: &Query, pieces: &[Placed], links: &[Link]) -> State {
    let is_complete = pieces.len() == 1 && pieces[0].aligned.in_query.len() == query.len();
    let mut state = if is_complete { State::Whole } else { State::Partial };
    let mut faults = Vec::new();
    for (both, &link) in pieces.windows(2).zip(links) {
        let [last, next] = [0, 1].map(|at| &both[at].aligned.in_query);
        let Link::Bases(bases) = link else {
            state = state.max(State::Split);
            continue;
        };
        let surplus = bases as i64 - ((next.start - last.end) * query.unit.len()) as i64;
        if query.unit == Unit::Residue && surplus <= LONGEST_INDEL && surplus % 3 != 0 {
            faults.push((last.end + 1, State::Frameshift(last.end + 1)));
        } else if surplus > LONGEST_INDEL || surplus > 0 && next.start == last.end {
            state = state.max(State::Interrupted);
        }
    }
    for aligned in pieces
        .iter()
        .map(|piece| &piece.aligned)
        .filter(|own| query.unit == Unit::Residue && own.differing.contains(&STOP))
    {
        let letters = aligned.letters(&query.letters);
        for run in aligned.columns.runs(aligned.in_query.start).filter(|run| run.column != Column::Same) {
            let stop = letters[run.text].iter().position(|&letter| letter == STOP);
            let at = stop.map(|at| run.query.start + at.min(run.query.len()));
            // Selenocysteine and pyrrolysine have the codons of stops.
            let at = at.filter(|&at| !matches!(query.letters.get(at), Some(b'U' | b'O')));
            faults.extend(at.map(|at| (at + 1, State::Stop(at + 1))));
        }
    }
    faults.into_iter().min().map_or(state, |fault| fault.1)
}

impl GeneCopy {
    pub(super) fn new(index: usize, query: &Query, pieces: &[Placed]) -> Self {
        let links: Vec<Link> = pieces.windows(2).map(|both| link_between(&both[0], &both[1])).collect();
        let state = state_of(query, pieces, &links);
        let total =
            |count: fn(&Aligned) -> usize| pieces.iter().map(|piece| count(&piece.aligned)).sum::<usize>() as f64;
        let alignment = |Placed { locus, aligned, .. }: &Placed| Alignment {
            query: index,
            query_start: aligned.in_query.start as u64,
            query_end: aligned.in_query.end as u64,
            locus: *locus,
            matches: aligned.matches as u64,
            columns: aligned.width as u64,
            unknown: aligned.unknown as u64,
            score: aligned.score,
            pieces: pieces.len(),
            state,
            is_secondary: false,
            aligned: aligned.clone(),
            query_letters: query.letters.clone(),
        };
        Self {
            query: index,
            pieces: pieces.iter().map(alignment).collect(),
            state,
            identity: 100.0 * total(|own| own.matches) / total(|own| own.width - own.unknown),
            cover: 100.0 * total(|own| own.covered) / query.len() as f64,
            score: pieces.iter().map(|piece| piece.aligned.score).sum(),
            beaten_by: None,
            ties: Vec::new(),
            links,
        }
    }

    /// Whether it is the query, letter for letter.
    pub fn is_exact(&self) -> bool {
        self.state == State::Whole && self.pieces[0].matches == self.pieces[0].columns
    }

    /// Where it lies: one stretch for each run of pieces that follow each other in a record.
    pub fn loci(&self) -> Vec<Locus> {
        let follows = |a: &Alignment, b: &Alignment| {
            let (a, b) = (a.locus, b.locus);
            (a.record, a.reverse) == (b.record, b.reverse)
                && if a.reverse { b.end <= a.start } else { a.end <= b.start }
        };
        let spanning = |run: &[Alignment]| {
            let [first, last] = [run[0].locus, run[run.len() - 1].locus];
            Locus { start: first.start.min(last.start), end: first.end.max(last.end), ..first }
        };
        self.pieces.chunk_by(follows).map(spanning).collect()
    }

    /// The letters of its pieces, with N, or X in a protein, for the part of the query between two that was not seen.
    pub fn letters(&self) -> Vec<u8> {
        let mut letters = self.pieces[0].letters();
        for (both, link) in self.pieces.windows(2).zip(&self.links) {
            let unseen = if *link == Link::Bases(0) { 0 } else { both[1].query_start - both[0].query_end };
            letters.extend(std::iter::repeat_n(if both[0].is_protein() { UNKNOWN } else { b'N' }, unseen as usize));
            letters.extend(both[1].letters());
        }
        letters
    }

    /// What tells it from another copy that has its letters.
    pub(super) fn shape(&self) -> Vec<u64> {
        let of_link = |(both, link): (&[Alignment], &Link)| {
            [both[0].query_end, both[1].query_start, if let Link::Bases(bases) = link { bases + 1 } else { 0 }]
        };
        self.pieces.windows(2).zip(&self.links).flat_map(of_link).collect()
    }

    /// Its differences as in an [`Allele`](crate::Allele), with the parts that are unknown or unaligned among them.
    pub(super) fn differences(&self) -> Differences {
        let (query, step) = (&self.pieces[0].query_letters, self.pieces[0].aligned.unit.len());
        let unaligned = |part: Range<usize>| (!part.is_empty()).then(|| span("unaligned", part));
        let mut all = Differences {
            columns: 0,
            unknown: 0,
            changes: Vec::from_iter(unaligned(0..self.pieces[0].aligned.in_query.start)),
        };
        for (number, Alignment { aligned, .. }) in self.pieces.iter().enumerate() {
            all.columns += aligned.width - aligned.matches;
            all.unknown += aligned.unknown;
            all.changes.extend(aligned.columns.spelled(
                query,
                aligned.in_query.start,
                &aligned.letters(query),
                aligned.unit.is_unknown(),
            ));
            let skipped = aligned.in_query.end
                ..self.pieces.get(number + 1).map_or(query.len(), |next| next.aligned.in_query.start);
            match self.links.get(number) {
                None => all.changes.extend(unaligned(skipped)),
                Some(Link::Unseen) => {
                    all.columns += skipped.len();
                    all.unknown += skipped.len();
                    all.changes.extend((!skipped.is_empty()).then(|| span("unknown", skipped)));
                }
                Some(&Link::Bases(bases)) => {
                    let surplus = bases as i64 - (skipped.len() * step) as i64;
                    all.columns += surplus.unsigned_abs().div_ceil(step as u64) as usize;
                    if step > 1 && surplus <= LONGEST_INDEL && surplus % 3 != 0 {
                        all.changes.push(format!("fs{}", skipped.start + 1));
                    } else if surplus > 0 {
                        all.changes.push(format!("ins{}:{surplus}bp", skipped.start));
                    }
                    all.changes.extend(if bases == 0 && !skipped.is_empty() {
                        Some(span("del", skipped))
                    } else {
                        unaligned(skipped)
                    });
                }
            }
        }
        all
    }

    /// Its changes, by positions of the query from 1: `C12T`, `del40-45`, `ins80:GG` or `ins80:1200bp` after letter 80,
    /// and `fs90` for a frameshift. And the parts of the query of which nothing is known, as `90-120`.
    pub fn changes_and_unknowns(&self) -> (Vec<String>, Vec<String>) {
        let (mut changes, mut unknowns) = (Vec::new(), Vec::new());
        for change in self.differences().changes {
            match change.strip_prefix("unknown").or_else(|| change.strip_prefix("unaligned")) {
                Some(part) => unknowns.push(part.to_owned()),
                None => changes.push(change),
            }
        }
        (changes, unknowns)
    }
}
