//! The one kind of answer: samples, carriers and alleles, for whatever a question finds.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use super::alleles::{Allele, Finding, Tally};
use super::scope::Scope;
use super::state::State;
use crate::base::doubt::Doubt;
use crate::base::error::Result;
use crate::slp::Slp;

/// The hits of one kind of question. Only this crate's questions have it.
pub trait Findings: Send + Sync {
    #[doc(hidden)]
    fn scope(&self) -> &Scope;

    /// Shows each hit that counts.
    #[doc(hidden)]
    fn each(&self, visit: &mut dyn FnMut(&Finding<'_>));

    /// A function from a sample's number to its counts, if those can be had without listing the hits.
    #[doc(hidden)]
    fn counter(&self) -> Option<Box<dyn FnMut(usize) -> Vec<u64> + '_>> {
        None
    }
}

/// What all the hits of one query come to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Total {
    /// Their number.
    pub hits: u64,
    /// The samples that have any. A text without a record table counts as one.
    pub carriers: u64,
    /// For a gene, its copies of each [kind of state](State::KINDS).
    pub states: [u64; State::KINDS.len()],
    /// For a gene, the queries that have fitted one of its copies equally well.
    pub ties: BTreeSet<usize>,
}

/// What a question found: [`Matches`](crate::Matches), [`Products`](crate::Products) or
/// [`Alignments`](crate::Alignments). It takes space that does not follow the number of hits.
#[derive(Clone, Debug)]
pub struct Answer<F: ?Sized> {
    pub(crate) names: Vec<Vec<u8>>,
    pub(crate) doubts: Vec<(usize, Doubt)>,
    pub(crate) findings: F,
}

impl<F: Findings + ?Sized> Answer<F> {
    /// The names of the patterns, the pairs or the queries. Here they are all called queries.
    pub fn names(&self) -> &[Vec<u8>] {
        &self.names
    }

    /// The indices of the queries that look like mistakes, though their answers are right, each with the reason.
    pub fn doubts(&self) -> &[(usize, Doubt)] {
        &self.doubts
    }

    /// The names of the samples that were searched, in the collection's order. A text without a record table has none.
    pub fn samples(&self) -> Vec<&[u8]> {
        self.findings.scope().sample_names().collect()
    }

    /// Fails if an answer for each sample would count many genomes as one, and the options' `per` was not given.
    pub fn check_samples(&self) -> Result<()> {
        self.findings.scope().check_samples()
    }

    /// Each sample that was searched, in the collection's order, with its number of hits of each query.
    pub fn counts_by_sample(&self) -> impl Iterator<Item = (&[u8], Vec<u64>)> {
        let (scope, mut counter) = (self.findings.scope(), self.findings.counter());
        let mut listed = vec![HashMap::<usize, u64>::new(); scope.samples.len().max(1)];
        if counter.is_none() {
            self.findings
                .each(&mut |hit| *listed[scope.sample_of(hit.locus.record)].entry(hit.query).or_default() += 1);
        }
        scope.sample_names().enumerate().map(move |(sample, name)| {
            let count = |query: usize| listed[sample].get(&query).copied().unwrap_or(0);
            (
                name,
                counter.as_mut().map_or_else(|| (0..self.names.len()).map(count).collect(), |counter| counter(sample)),
            )
        })
    }

    /// The hits and the carriers of each query.
    pub fn totals(&self) -> Vec<Total> {
        let (scope, mut totals) = (self.findings.scope(), vec![Total::default(); self.names.len()]);
        if let Some(counter) = self.findings.counter() {
            for counts in (0..scope.stretches_by_sample().count()).map(counter) {
                for (total, count) in totals.iter_mut().zip(counts) {
                    total.hits += count;
                    total.carriers += count.min(1);
                }
            }
            return totals;
        }
        let mut carried = HashSet::new();
        self.findings.each(&mut |hit| {
            let total = &mut totals[hit.query];
            total.hits += 1;
            total.carriers += u64::from(carried.insert((hit.query as u32, scope.sample_of(hit.locus.record) as u32)));
            hit.state.inspect(|state| total.states[state.kind()] += 1);
            total.ties.extend(hit.ties);
        });
        totals
    }

    /// For each query, the number of samples that have a hit. A text without a record table counts as one.
    pub fn carriers(&self) -> Vec<u64> {
        self.totals().into_iter().map(|total| total.carriers).collect()
    }

    /// The distinct sequences that each query matched, given the SLP that was searched.
    pub fn alleles_in(&self, slp: &Slp) -> Result<Vec<Allele>> {
        self.tally(Some(slp))
    }

    pub(crate) fn tally(&self, slp: Option<&Slp>) -> Result<Vec<Allele>> {
        let (mut tally, mut outcome) = (Tally::new(self.findings.scope()), Ok(()));
        self.findings.each(&mut |hit| {
            if outcome.is_ok() {
                outcome = (hit.letters)(slp).map(|letters| tally.add(hit, letters));
            }
        });
        outcome.map(|()| tally.finish())
    }
}
