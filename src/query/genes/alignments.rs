//! The result of an alignment: its hits, sample by sample.

use std::cmp::Reverse;
use std::sync::Arc;

use super::aligned::Aligned;
use super::choose::{Candidate, Covered, choose};
use super::options::AlignOptions;
use super::queries::Query;
use crate::base::dna::Alphabet;
use crate::base::doubt::Doubt;
use crate::query::shared::alleles::{Allele, Locus, Tally};
use crate::query::shared::places::{Listing, Occurrence, Places};
use crate::query::shared::scope::{Scope, Stretches};

/// A local alignment of a query with the text.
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
    /// The columns in which both have the same base.
    pub matches: u64,
    /// All columns, gaps included.
    pub columns: u64,
    /// The columns in which the text has N, or another code, in place of a base.
    pub unknown: u64,
    /// A match gains 2, a mismatch loses 3, and a gap of n letters loses 5 + 2n, as in blastn.
    pub score: i64,
    /// 1 for a hit that covers enough of the query. More if it is one of so many pieces that only do so together.
    pub pieces: usize,
    aligned: Arc<Aligned>,
    query_letters: Arc<[u8]>,
}

impl Alignment {
    /// The CIGAR of M, I and D, along the text's forward strand.
    pub fn cigar(&self) -> String {
        self.aligned.cigar(self.locus.reverse)
    }

    /// The differences, as in minimap2's short `cs` tag.
    pub fn cs(&self) -> String {
        self.aligned.cs(&self.query_letters, self.locus.reverse)
    }

    /// The text's letters, on the query's strand, in upper case and with T for U.
    pub fn letters(&self) -> Vec<u8> {
        self.aligned.letters(&self.query_letters)
    }
}

/// How well a sample has a query: by its best hit, or by its pieces together.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Likeness {
    /// The percentage of the columns that are matches.
    pub identity: f64,
    /// The percentage of the query that is aligned.
    pub cover: f64,
}

impl Likeness {
    /// Of all the hits of one query in one sample.
    fn of(hits: &[Alignment]) -> Self {
        let best = (0..hits.len()).min_by_key(|&index| Reverse(hits[index].score)).unwrap_or(0);
        let parts = if hits[0].pieces > 1 { hits } else { &hits[best..=best] };
        let mut covered = Covered::default();
        parts.iter().for_each(|part| covered.add(&part.aligned.in_query));
        let total = |count: fn(&Alignment) -> u64| parts.iter().map(count).sum::<u64>() as f64;
        Self {
            identity: 100.0 * total(|part| part.matches) / total(|part| part.columns),
            cover: 100.0 * covered.len() as f64 / hits[0].query_letters.len() as f64,
        }
    }
}

/// What [`align`](crate::align) found, in space that follows the distinct alleles. It does not need the grammar.
#[derive(Debug)]
pub struct Alignments {
    pub(super) queries: Vec<Query>,
    pub(super) places: Places,
    pub(super) stretches: Vec<Arc<Aligned>>,
    pub(super) scope: Scope,
    pub(super) options: AlignOptions,
    pub(super) doubts: Vec<(usize, Doubt)>,
}

impl Alignments {
    /// The hits of one sample, by query and then by position.
    fn hits_in(&self, stretches: &Stretches) -> Vec<Alignment> {
        let mut listing = Listing::default();
        let candidate = |Occurrence { position, needle, detail, .. }: Occurrence| Candidate {
            position,
            needle,
            detail,
            aligned: &self.stretches[detail as usize],
        };
        let listed = std::iter::from_fn(|| listing.next(&self.places, stretches));
        let mut all: Vec<_> = listed.filter(|hit| hit.alphabet != Alphabet::Protein).map(candidate).collect();
        all.sort_unstable_by_key(|hit| hit.needle);
        let (mut hits, mut chosen) = (Vec::new(), Vec::new());
        for own in all.chunk_by(|a, b| a.needle / 2 == b.needle / 2) {
            let query = own[0].needle as usize / 2;
            own.clone_into(&mut chosen);
            let pieces = choose(&mut chosen, self.queries[query].len(), &self.options);
            hits.extend(chosen.iter().map(|&Candidate { position, needle, detail, aligned }| {
                let (record, start) = self.scope.locate(position);
                Alignment {
                    query,
                    query_start: aligned.in_query.start as u64,
                    query_end: aligned.in_query.end as u64,
                    locus: Locus { record, start, end: start + aligned.text_len as u64, reverse: needle % 2 == 1 },
                    matches: aligned.matches as u64,
                    columns: aligned.width as u64,
                    unknown: aligned.unknown as u64,
                    score: aligned.score,
                    pieces,
                    aligned: self.stretches[detail as usize].clone(),
                    query_letters: self.queries[query].letters.clone(),
                }
            }));
        }
        hits
    }

    /// The hits of each sample, or of the whole of a text that has none.
    fn hits_by_sample(&self) -> impl Iterator<Item = Vec<Alignment>> {
        self.scope.stretches_by_sample().map(|stretches| self.hits_in(stretches))
    }

    /// The hits, lazily: by sample, then by query, then by position.
    pub fn hits(&self) -> impl Iterator<Item = Alignment> {
        self.hits_by_sample().flatten()
    }

    /// The names of the samples that were searched, in the collection's order. A text without a record table has none.
    pub fn samples(&self) -> Vec<&[u8]> {
        self.scope.sample_names().collect()
    }

    /// Each sample, with how well it has each query, if it has it.
    pub fn likeness_by_sample(&self) -> impl Iterator<Item = (&[u8], Vec<Option<Likeness>>)> {
        self.scope.sample_names().zip(self.hits_by_sample().map(|hits| {
            let mut row = vec![None; self.queries.len()];
            hits.chunk_by(|a, b| a.query == b.query).for_each(|own| row[own[0].query] = Some(Likeness::of(own)));
            row
        }))
    }

    /// For each query, its hits and the samples that have any. The pieces of one hit count once.
    pub(crate) fn totals(&self) -> Vec<[u64; 2]> {
        let mut totals = vec![[0; 2]; self.queries.len()];
        for hits in self.hits_by_sample() {
            for own in hits.chunk_by(|a, b| a.query == b.query) {
                totals[own[0].query][0] += (own.len() / own[0].pieces) as u64;
                totals[own[0].query][1] += 1;
            }
        }
        totals
    }

    /// For each query, the number of samples that have it. A text without a record table counts as one.
    pub fn carriers(&self) -> Vec<u64> {
        self.totals().into_iter().map(|[_, carriers]| carriers).collect()
    }

    /// The distinct sequences that each query matched. A piece is an allele of its own.
    pub fn alleles(&self) -> Vec<Allele> {
        let mut tally = Tally::new(&self.scope);
        for hit in self.hits() {
            tally.add(hit.query, hit.locus, hit.letters(), |letters| {
                hit.aligned.differences(&hit.query_letters, letters)
            });
        }
        tally.finish()
    }

    /// The indices of the queries that look like mistakes for this text, each with the reason.
    pub fn doubts(&self) -> &[(usize, Doubt)] {
        &self.doubts
    }
}
