//! Hits grouped by their letters.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::lift::{Lifter, OnReference};
use super::locus::Locus;
use super::scope::Scope;
use super::state::State;
use crate::base::error::Result;
use crate::slp::Slp;

/// One distinct sequence that a query matched. The alleles of a query come together, those with the most carriers first.
/// If they are told apart by their sites on the reference, that is the order within each site.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allele {
    /// The index of the pattern, the query or the primer pair.
    pub query: usize,
    /// The samples that have it, in order, by their numbers among those that were searched.
    pub carriers: Vec<usize>,
    /// How often it occurs.
    pub hits: u64,
    /// The columns in which it differs from the query, without the unknown ones.
    pub differences: u64,
    /// The columns in which it has N, or another code, in place of a base.
    pub unknown: u64,
    /// The differences, by positions of the query from 1: `C12T`, `del40-45`, `ins80:GG` after base 80,
    /// `unknown90-120` for N, and `unaligned1-30` for a part of the query that the hit lacks.
    pub changes: Vec<String>,
    /// Where it first occurs.
    pub first: Locus,
    /// Its letters, on the query's strand.
    pub letters: Vec<u8>,
    /// For a gene, how whole it is, and the queries that fit it equally well.
    pub state: Option<State>,
    /// See `state`.
    pub ties: Vec<usize>,
}

/// How some letters differ from their query, as in an [`Allele`].
pub(crate) struct Differences {
    /// All columns that are no match.
    pub columns: usize,
    pub unknown: usize,
    pub changes: Vec<String>,
}

/// A hit of any question.
pub struct Finding<'a> {
    pub(crate) query: usize,
    pub(crate) locus: Locus,
    pub(crate) state: Option<State>,
    pub(crate) ties: &'a [usize],
    /// What tells it from others that have its letters: for a gene in pieces, where those are parted and how far.
    pub(crate) shape: &'a [u64],
    /// Gives its letters, which some questions must read from the SLP that was searched.
    pub(crate) letters: &'a dyn Fn(Option<&Slp>) -> Result<Vec<u8>>,
    pub(crate) differences: &'a dyn Fn(&[u8]) -> Differences,
}

impl<'a> Finding<'a> {
    /// A hit that is one stretch of the text.
    pub(crate) fn plain(
        query: usize,
        locus: Locus,
        letters: &'a dyn Fn(Option<&Slp>) -> Result<Vec<u8>>,
        differences: &'a dyn Fn(&[u8]) -> Differences,
    ) -> Self {
        Self { query, locus, state: None, ties: &[], shape: &[], letters, differences }
    }
}

/// Collects alleles from hits.
pub(crate) struct Tally<'a> {
    scope: &'a Scope,
    /// If alleles at different sites of the reference count apart.
    lifter: Option<Lifter<'a>>,
    by_letters: HashMap<Key<'a>, Allele>,
}

/// A query, perhaps a site with its strand, some letters, and their state and shape.
type Key<'a> = (usize, Option<(OnReference<'a>, bool)>, Vec<u8>, Option<State>, Vec<u64>);

impl<'a> Tally<'a> {
    pub fn new(scope: &'a Scope) -> Self {
        let lifter =
            scope.records.as_deref().filter(|_| scope.is_by_site).and_then(|records| Lifter::new(records).ok());
        Self { scope, lifter, by_letters: HashMap::new() }
    }

    /// Counts a hit. Its differences are asked for only if its letters are new.
    pub fn add(&mut self, finding: &Finding<'_>, letters: Vec<u8>) {
        let &Finding { query, locus, state, ties, shape, differences: compare, .. } = finding;
        let site = self.lifter.as_mut().and_then(|lifter| Some((lifter.lift(&locus)?, locus.reverse)));
        let allele = self.by_letters.entry((query, site, letters, state, shape.to_vec())).or_insert_with_key(
            |(_, _, letters, ..)| {
                let Differences { columns, unknown, changes } = compare(letters);
                Allele {
                    query,
                    carriers: Vec::new(),
                    hits: 0,
                    differences: (columns - unknown) as u64,
                    unknown: unknown as u64,
                    changes,
                    first: locus,
                    letters: Vec::new(),
                    state,
                    ties: ties.to_vec(),
                }
            },
        );
        let sample = self.scope.sample_of(locus.record);
        if allele.carriers.last() != Some(&sample) {
            allele.carriers.push(sample);
        }
        allele.hits += 1;
        if (locus.record, locus.start) < (allele.first.record, allele.first.start) {
            allele.first = locus;
        }
    }

    pub fn finish(self) -> Vec<Allele> {
        let complete = |((_, site, letters, ..), mut allele): (Key<'a>, Allele)| {
            // The records of a sample need not be neighbours.
            allele.carriers.sort_unstable();
            allele.carriers.dedup();
            (site, Allele { letters, ..allele })
        };
        let mut alleles: Vec<_> = self.by_letters.into_iter().map(complete).collect();
        alleles.sort_unstable_by_key(|(site, Allele { query, carriers, first, .. })| {
            (*query, *site, Reverse(carriers.len()), first.record, first.start, first.end, first.reverse)
        });
        alleles.into_iter().map(|(_, allele)| allele).collect()
    }
}
