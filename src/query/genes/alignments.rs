//! The result of an alignment: its copies, sample by sample.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::contest::{compete, drop_echoes};
use super::copies::{Alignment, GeneCopy};
use super::joining::{Placed, join};
use super::options::AlignOptions;
use super::pieces::Piece;
use super::queries::Query;
use crate::base::dna::Alphabet;
use crate::base::interrupt::heed;
use crate::query::shared::alleles::{Allele, Finding};
use crate::query::shared::answer::{Answer, Findings};
use crate::query::shared::locus::Locus;
use crate::query::shared::places::{Listing, Occurrence, Places};
use crate::query::shared::scope::{Scope, Stretches};
use crate::query::shared::state::State;

/// How well a sample has a query: by its best copy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Likeness {
    /// The percentage of the known columns that are matches.
    pub identity: f64,
    /// The percentage of the query that lies beside known letters.
    pub cover: f64,
    /// How whole it is.
    pub state: State,
    /// The query that has the locus, if this one only fits it equally well.
    pub tied_with: Option<usize>,
}

/// What [`align`](crate::align) found, in space that follows the distinct alleles. It does not need the grammar.
///
/// Carriers and alleles count only the copies that took their loci.
pub type Alignments = Answer<Genes>;

/// The findings of [`Alignments`].
#[derive(Debug)]
pub struct Genes {
    pub(super) queries: Vec<Query>,
    pub(super) places: Places,
    pub(super) pieces: Vec<Piece>,
    pub(super) scope: Scope,
    pub(super) options: AlignOptions,
}

impl Genes {
    /// A circle has no ends, and the start of its record is also the end of any piece that runs across its origin.
    fn close_circles(&self, pieces: &mut Vec<Placed>) {
        let past_origin = |piece: &Placed| {
            Some((piece.locus, piece.locus.end.checked_sub(self.scope.circle_len(piece.locus.record)?)?))
        };
        let across: Vec<(Locus, u64)> = pieces.iter().filter_map(past_origin).collect();
        pieces.retain(|Placed { locus, .. }| {
            let holds = |(other, end): &(Locus, u64)| {
                (other.record, other.reverse) == (locus.record, locus.reverse) && locus.end <= *end
            };
            !across.iter().any(holds)
        });
    }

    /// The copies of one sample that pass the thresholds, by query and then by position.
    fn copies_in(&self, stretches: &Stretches) -> Vec<GeneCopy> {
        let mut listing = Listing::default();
        let listed = std::iter::from_fn(|| listing.next(&self.places, stretches));
        let is_dna = |hit: &Occurrence| hit.alphabet != Alphabet::Protein || self.scope.records.is_none();
        let mut all: Vec<Occurrence> = listed.filter(is_dna).collect();
        all.sort_by_key(|hit| hit.needle / 2);
        let placed = |&Occurrence { position, needle, detail, .. }: &Occurrence| {
            let ((record, start), piece) = (self.scope.locate(position), &self.pieces[detail as usize]);
            Placed::new(
                Locus { record, start, end: start + piece.aligned.text_len as u64, reverse: needle % 2 == 1 },
                piece,
            )
        };
        let passes = |value: f64, least: f64| value >= least - 1e-9;
        let mut copies = Vec::new();
        for own in all.chunk_by(|a, b| a.needle / 2 == b.needle / 2) {
            let index = own[0].needle as usize / 2;
            let query = &self.queries[index];
            let covered: usize = own.iter().map(|hit| self.pieces[hit.detail as usize].aligned.covered).sum();
            if !passes(100.0 * covered as f64 / query.len() as f64, self.options.min_cover) {
                continue;
            }
            let mut pieces: Vec<Placed> = own.iter().map(placed).collect();
            self.close_circles(&mut pieces);
            let mut own: Vec<GeneCopy> =
                join(query, pieces).iter().map(|pieces| GeneCopy::new(index, query, pieces)).collect();
            drop_echoes(&mut own);
            own.retain(|copy| {
                passes(copy.identity, self.options.min_identity) && passes(copy.cover, self.options.min_cover)
            });
            copies.append(&mut own);
        }
        if !self.options.every_query && copies.len() > 1 {
            compete(&mut copies);
        }
        let place = |copy: &GeneCopy| {
            copy.pieces.iter().map(|piece| (piece.locus.record, piece.locus.start, piece.locus.reverse)).min()
        };
        if self.options.best {
            copies.sort_by_key(|copy| (copy.query, copy.beaten_by.is_some(), Reverse(copy.score), place(copy)));
            copies.dedup_by_key(|copy| copy.query);
        }
        copies.sort_by_cached_key(|copy| (copy.query, place(copy)));
        copies
    }

    /// What `digest` makes of the copies of each sample, or of the whole of a text that has none. A few samples are done
    /// at a time, on all threads.
    pub(crate) fn by_sample<'a, T: Send + 'a>(
        &'a self,
        digest: impl Fn(usize, Vec<GeneCopy>) -> T + Sync + 'a,
    ) -> impl Iterator<Item = T> + 'a {
        let samples: Vec<&Stretches> = self.scope.stretches_by_sample().collect();
        let batch = 32 * rayon::current_num_threads();
        (0..samples.len()).step_by(batch).flat_map(move |first| {
            heed();
            let numbers = (first..samples.len().min(first + batch)).into_par_iter();
            numbers.map(|number| digest(number, self.copies_in(samples[number]))).collect::<Vec<T>>()
        })
    }
}

impl Findings for Genes {
    fn scope(&self) -> &Scope {
        &self.scope
    }

    fn each(&self, visit: &mut dyn FnMut(&Finding<'_>)) {
        for copy in self.by_sample(|_, copies| copies).flatten().filter(|copy| copy.beaten_by.is_none()) {
            visit(&Finding {
                query: copy.query,
                locus: copy.loci()[0],
                state: Some(copy.state),
                ties: &copy.ties,
                shape: &copy.shape(),
                letters: &|_| Ok(copy.letters()),
                differences: &|_| copy.differences(),
            });
        }
    }
}

impl Alignments {
    /// The copies, lazily: by sample, then by query, then by position. Those that [lost their loci](GeneCopy::beaten_by)
    /// are among them.
    pub fn copies(&self) -> impl Iterator<Item = GeneCopy> {
        self.findings.by_sample(|_, copies| copies).flatten()
    }

    /// The pieces of those copies.
    pub fn hits(&self) -> impl Iterator<Item = Alignment> {
        self.copies().flat_map(|copy| copy.pieces)
    }

    /// Each sample, with how well it has each query, if it has it.
    pub fn likeness_by_sample(&self) -> impl Iterator<Item = (&[u8], Vec<Option<Likeness>>)> {
        let row = |_, mut copies: Vec<GeneCopy>| {
            let mut row = vec![None::<Likeness>; self.names.len()];
            copies.retain(|copy| copy.beaten_by.is_none());
            copies.sort_by_key(|copy| Reverse(copy.score));
            let likeness = |copy: &GeneCopy, tied_with| Likeness {
                identity: copy.identity,
                cover: copy.cover,
                state: copy.state,
                tied_with,
            };
            copies.iter().for_each(|copy| _ = row[copy.query].get_or_insert(likeness(copy, None)));
            for copy in &copies {
                copy.ties.iter().for_each(|&tie| _ = row[tie].get_or_insert(likeness(copy, Some(copy.query))));
            }
            row
        };
        self.findings.scope.sample_names().zip(self.findings.by_sample(row))
    }

    /// The distinct sequences that each query matched. A copy in pieces is one allele.
    pub fn alleles(&self) -> Vec<Allele> {
        self.tally(None).expect("a copy has its letters")
    }
}
