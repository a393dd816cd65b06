//! SNP distances, over the positions at which both samples have a base.
//!
//! Among bacteria a sample has many of the variable sites, so each is three rows of bits over them: two for its base, and
//! one for whether it has one. Among many viruses it has few, and two sorted lists are compared instead.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use super::calls::{Calls, shared};
use super::result::Variants;
use crate::base::error::{Result, printable};
use crate::base::limits::MAX_KEPT_PAIRS;
use crate::base::progress::Phase;
use crate::base::refusal::Refusal;
use crate::base::word::with_best_instructions;
use crate::grammar::letters::code_of;
use crate::query::shared::pairs::{check_pairs, check_size};

/// Two samples, and how they differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SnpDistance {
    /// The first sample's number among the [firsts](SnpDistances::firsts).
    pub first: usize,
    /// The second one's among the [seconds](SnpDistances::seconds).
    pub second: usize,
    /// The positions at which they have different bases. It says nothing if none was compared.
    pub snps: u64,
    /// The positions at which both have a base.
    pub compared: u64,
}

/// What [`snp_distances`] found.
#[derive(Debug)]
pub struct SnpDistances {
    names: [Vec<Vec<u8>>; 2],
    /// For each first: a second, their SNPs, and the positions that were compared.
    rows: Vec<Vec<[u32; 3]>>,
}

impl SnpDistances {
    /// The names of the samples that come first in a pair: those of the queries, or else those of the collection.
    pub fn firsts(&self) -> &[Vec<u8>] {
        &self.names[0]
    }

    /// The names of the collection's samples.
    pub fn seconds(&self) -> &[Vec<u8>] {
        &self.names[1]
    }

    /// The pairs that were kept, in the order of [`Distances::pairs`](crate::Distances::pairs).
    pub fn pairs(&self) -> impl Iterator<Item = SnpDistance> {
        self.rows.iter().enumerate().flat_map(|(first, row)| {
            row.iter().map(move |&[second, snps, compared]| SnpDistance {
                first,
                second: second as usize,
                snps: snps.into(),
                compared: compared.into(),
            })
        })
    }

    /// Fails if some pair has no position in common, and so no place in a matrix.
    pub fn check_compared(&self) -> Result<()> {
        let Some(pair) = self.pairs().find(|pair| pair.compared == 0) else { return Ok(()) };
        Err(Refusal::NothingCompared {
            first: printable(&self.names[0][pair.first]),
            second: printable(&self.names[1][pair.second]),
        }
        .into())
    }

    /// The SNPs of two samples of one collection, if all its pairs were kept.
    pub fn between(&self, first: usize, second: usize) -> Option<u64> {
        let (first, second) = (first.min(second), first.max(second));
        let Some(at) = (second - first).checked_sub(1) else { return Some(0) };
        self.rows.get(first)?.get(at).filter(|own| own[0] as usize == second).map(|own| own[1].into())
    }
}

struct Sample<'a> {
    calls: &'a Calls,
    present: Vec<Range<u32>>,
    /// The number of those bases.
    size: u32,
    /// For each 256 variable sites, the three rows of bits. There are none if lists are used.
    bits: Vec<[[u64; 4]; 3]>,
}

impl Sample<'_> {
    /// `plain` has the bits of a sample with no variant and no base.
    fn set_bits(&mut self, sites: &[u32], plain: &[[[u64; 4]; 3]]) {
        let number = |position: u32| sites.partition_point(|&site| site < position);
        self.bits = plain.to_vec();
        for site in self.present.iter().flat_map(|own| number(own.start)..number(own.end)) {
            self.bits[site / 256][2][site / 64 % 4] |= 1 << (site % 64);
        }
        self.calls.snps.iter().for_each(|&(position, base)| set_base(&mut self.bits, number(position), base));
    }

    /// Its substitutions that `other` has a base for, and does not share. Where both have one, each counts it.
    fn unshared(&self, other: &Self) -> [u32; 2] {
        let (mut theirs, mut present, mut counts) = (&other.calls.snps[..], &other.present[..], [0; 2]);
        for &(position, base) in &self.calls.snps {
            theirs = &theirs[theirs.iter().take_while(|own| own.0 < position).count()..];
            present = &present[present.iter().take_while(|own| own.end <= position).count()..];
            match theirs.first().filter(|own| own.0 == position) {
                Some(own) => counts[1] += u32::from(own.1 != base),
                None => counts[0] += u32::from(present.first().is_some_and(|own| own.start <= position)),
            }
        }
        counts
    }

    #[inline(always)]
    fn snps(&self, other: &Self) -> u32 {
        if self.bits.is_empty() {
            let [ours, both] = self.unshared(other);
            return ours + both + other.unshared(self)[0];
        }
        let mut count = 0;
        for (a, b) in self.bits.iter().zip(&other.bits) {
            for word in 0..4 {
                count +=
                    (((a[0][word] ^ b[0][word]) | (a[1][word] ^ b[1][word])) & a[2][word] & b[2][word]).count_ones();
            }
        }
        count
    }

    fn compared(&self, other: &Self) -> u32 {
        shared(&self.present, &other.present).map(|own| own.end - own.start).sum()
    }
}

fn set_base(bits: &mut [[[u64; 4]; 3]], site: usize, base: u8) {
    for (row, words) in bits[site / 256][..2].iter_mut().enumerate() {
        let word = &mut words[site / 64 % 4];
        *word = *word & !(1 << (site % 64)) | (code_of(base) >> row & 1) << (site % 64);
    }
}

/// The SNP distances of the samples from each other, or of each of some `queries` from each sample. All must have been
/// called against one reference. A pair's distance depends on no other sample.
///
/// `nearest` keeps so many for each first sample, and `max_snps` the pairs that have no more. Either leaves out a pair
/// that shares under half of the bases that the first has, since few SNPs then say little.
pub fn snp_distances(
    samples: &Variants,
    queries: &[Variants],
    nearest: Option<usize>,
    max_snps: Option<u64>,
) -> Result<SnpDistances> {
    const MOST_BITS: usize = 1 << 32;
    let count = samples.calls.len();
    let query_count = (!queries.is_empty()).then(|| queries.iter().map(|query| query.calls.len()).sum());
    check_size(query_count, count, nearest, max_snps.is_some())?;
    let calls: Vec<&Calls> = [samples].into_iter().chain(queries).flat_map(|own| &own.calls).collect();
    let sample = |&calls| {
        let present = Calls::present(calls);
        Sample { calls, size: present.iter().map(|own| own.end - own.start).sum(), present, bits: Vec::new() }
    };
    let mut all: Vec<Sample<'_>> = calls.par_iter().map(sample).collect();
    let (mut is_variable, mut snps) = (vec![0u64; samples.reference.letters().len().div_ceil(64)], 0);
    for &(position, _) in calls.iter().flat_map(|calls| &calls.snps) {
        is_variable[position as usize / 64] |= 1 << (position % 64);
        snps += 1;
    }
    let sites: Vec<u32> = samples
        .region
        .clone()
        .filter(|&position| is_variable[position as usize / 64] >> (position % 64) & 1 == 1)
        .collect();
    // A step along a list takes about as long as 200 sites in bits.
    if query_count.is_none_or(|queries| queries > 20) && all.len() * sites.len() < (200 * snps).min(MOST_BITS / 3) {
        let mut plain = vec![[[0; 4]; 3]; sites.len().div_ceil(256)];
        sites
            .iter()
            .enumerate()
            .for_each(|(site, &position)| set_base(&mut plain, site, samples.reference.letters()[position as usize]));
        all.par_iter_mut().for_each(|sample| sample.set_bits(&sites, &plain));
    }

    let (seconds, firsts) = (&all[..count], if queries.is_empty() { &all[..] } else { &all[count..] });
    let (phase, kept) = (Phase::start("compare samples", firsts.len() as u64), std::sync::atomic::AtomicU64::new(0));
    let row = |(number, first): (usize, &Sample<'_>)| {
        let others = (if queries.is_empty() && nearest.is_none() { number + 1 } else { 0 }..count)
            .filter(|&second| !queries.is_empty() || second != number);
        let mut row = Vec::new();
        with_best_instructions(
            #[inline(always)]
            || {
                for second in others {
                    row.push([second as u32, first.snps(&seconds[second]), 0]);
                }
            },
        );
        row.retain(|own| max_snps.is_none_or(|most| u64::from(own[1]) <= most));
        if nearest.is_some() {
            row.sort_unstable_by_key(|own| own[1]);
        }
        // The positions are counted only for as many pairs as it takes to know the nearest.
        let mut near = Vec::new();
        for same in row.chunk_by(|a, b| a[1] == b[1]) {
            if nearest.is_some_and(|nearest| near.len() >= nearest) {
                break;
            }
            let counted =
                same.iter().map(|&[second, snps, _]| [second, snps, first.compared(&seconds[second as usize])]);
            near.extend(counted.filter(|own| {
                nearest.is_none() && max_snps.is_none() || own[2] > 0 && 2 * u64::from(own[2]) >= first.size.into()
            }));
        }
        if let Some(nearest) = nearest {
            near.sort_unstable_by_key(|&[second, snps, compared]| (snps, Reverse(compared), second));
            near.truncate(nearest);
        }
        near.shrink_to_fit();
        phase.advance(1);
        check_pairs(kept.fetch_add(near.len() as u64, std::sync::atomic::Ordering::Relaxed), MAX_KEPT_PAIRS)
            .map(|()| near)
    };
    let rows = firsts.par_iter().enumerate().with_max_len(8).map(row).collect::<Result<_>>()?;
    let first_names = if queries.is_empty() {
        samples.names.clone()
    } else {
        queries.iter().flat_map(|query| query.names.clone()).collect()
    };
    Ok(SnpDistances { names: [first_names, samples.names.clone()], rows })
}
