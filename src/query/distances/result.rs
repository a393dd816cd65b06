//! The pairs that were asked for, and their distances.

use std::cmp::Ordering;

use super::count::Counts;
use super::options::DistOptions;
use crate::base::error::{Result, printable};
use crate::base::limits::MAX_KEPT_PAIRS;
use crate::base::refusal::Refusal;
use crate::query::shared::pairs::{check_pairs, check_size};

/// Two samples, and their k-mers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distance {
    /// The first sample's number among the [firsts](Distances::firsts).
    pub first: usize,
    /// The second one's among the [seconds](Distances::seconds).
    pub second: usize,
    /// The Mash distance, which estimates the share of bases that differ: -ln(2j / (1 + j)) / k for a Jaccard index
    /// j. It is 1 if the two share nothing. For reads, it makes up for the k-mers that their depth leaves out.
    pub distance: f64,
    /// The k-mers that both have.
    pub shared: u64,
    /// Those that only the first has.
    pub only_first: u64,
    /// Those that only the second has.
    pub only_second: u64,
}

#[derive(Debug)]
enum Shared {
    /// For every pair, row by row.
    All(Vec<u64>),
    /// For each first sample, some second ones.
    Kept(Vec<Vec<(usize, u64)>>),
}

/// What [`distances`](crate::distances) or [`distances_from`](crate::distances_from) found.
#[derive(Debug)]
pub struct Distances {
    /// The queries' names, if there are queries.
    queries: Option<Vec<Vec<u8>>>,
    samples: Vec<Vec<u8>>,
    /// The k-mers of the firsts, and of the seconds.
    sizes: [Vec<u64>; 2],
    /// For each first, whether it shares a k-mer with any second.
    shares: Vec<bool>,
    /// For each first that is reads, the share of its genome's k-mers that it has.
    shares_seen: Vec<Option<f64>>,
    shared: Shared,
    k: usize,
}

impl Distances {
    /// The names of the samples that come first in a pair: those of the queries, or else those of the collection.
    pub fn firsts(&self) -> &[Vec<u8>] {
        self.queries.as_ref().unwrap_or(&self.samples)
    }

    /// The names of the collection's samples that were compared.
    pub fn seconds(&self) -> &[Vec<u8>] {
        &self.samples
    }

    /// The number of k-mers in each of the firsts.
    pub fn sizes(&self) -> &[u64] {
        &self.sizes[0]
    }

    /// The numbers of the firsts that share no k-mer with any other sample.
    pub fn strangers(&self) -> Vec<usize> {
        (0..self.shares.len()).filter(|&first| !self.shares[first]).collect()
    }

    /// The seconds that a first has in a table of all pairs.
    fn row(&self, first: usize) -> std::ops::Range<usize> {
        if self.queries.is_some() { 0..self.samples.len() } else { first + 1..self.samples.len() }
    }

    fn place(&self, first: usize, second: usize) -> usize {
        first * self.samples.len() + second - if self.queries.is_some() { 0 } else { (first + 1) * (first + 2) / 2 }
    }

    fn pair(&self, first: usize, second: usize, shared: u64) -> Distance {
        let [only_first, only_second] = [self.sizes[0][first] - shared, self.sizes[1][second] - shared];
        let [ours, theirs] = [self.sizes[0][first], self.sizes[1][second]].map(|size| size as f64);
        // The reads cannot have seen less of their genome than they have of this sample.
        let seen = self.shares_seen[first].map_or(1.0, |seen| seen.max(shared as f64 / theirs));
        let unshared = ((ours + seen * theirs - 2.0 * shared as f64) / (2 * shared) as f64).max(0.0);
        let distance = if shared == 0 { 1.0 } else { (unshared.ln_1p() / self.k as f64).min(1.0) };
        Distance { first, second, distance, shared, only_first, only_second }
    }

    /// The pairs that were kept, by their firsts. Without queries, each comes once, with the earlier sample first.
    /// With [`nearest`](DistOptions::nearest), each first has its own nearest, from near to far.
    pub fn pairs(&self) -> impl Iterator<Item = Distance> {
        (0..self.firsts().len()).flat_map(move |first| {
            let row: Vec<(usize, u64)> = match &self.shared {
                Shared::All(all) => self.row(first).map(|second| (second, all[self.place(first, second)])).collect(),
                Shared::Kept(kept) => kept[first].clone(),
            };
            row.into_iter().map(move |(second, shared)| self.pair(first, second, shared))
        })
    }

    /// The distance of a first from a second, in either order if there are no queries. `None` if there is no such
    /// sample, or if not all pairs were kept.
    pub fn between(&self, first: usize, second: usize) -> Option<f64> {
        let Shared::All(all) = &self.shared else { return None };
        let (first, second) = if self.queries.is_none() && second < first { (second, first) } else { (first, second) };
        (first < self.firsts().len() && second < self.samples.len()).then(|| match self.row(first).contains(&second) {
            true => self.pair(first, second, all[self.place(first, second)]).distance,
            false => 0.0,
        })
    }
}

/// Takes the counts of each block of pairs.
pub(super) struct Keeper {
    result: Distances,
    nearest: Option<usize>,
    max_distance: Option<f64>,
    /// For each first, a pair that `nearest` others are known to be no further than.
    bars: Vec<Option<(usize, u64)>>,
    kept: u64,
}

impl Keeper {
    /// Each query has its name, and for reads the share of their genome's k-mers that they have.
    pub fn new(
        queries: Option<Vec<(Vec<u8>, Option<f64>)>>,
        samples: Vec<Vec<u8>>,
        options: &DistOptions,
    ) -> Result<Self> {
        let firsts = queries.as_ref().map_or(samples.len(), Vec::len);
        let pairs = check_size(
            queries.as_ref().map(Vec::len),
            samples.len(),
            options.nearest,
            options.max_distance.is_some_and(|most| most < 1.0),
        )?;
        let shared = match options.nearest.is_some() || options.max_distance.is_some() {
            true => Shared::Kept(vec![Vec::new(); firsts]),
            false => Shared::All(vec![0; pairs]),
        };
        let (names, mut shares_seen): (Vec<_>, Vec<_>) = queries.iter().flatten().cloned().unzip();
        shares_seen.resize(firsts, None);
        let (sizes, shares) = ([vec![0; firsts], vec![0; samples.len()]], vec![false; firsts]);
        let result =
            Distances { queries: queries.map(|_| names), samples, sizes, shares, shares_seen, shared, k: options.k };
        Ok(Self {
            result,
            nearest: options.nearest,
            max_distance: options.max_distance,
            bars: vec![None; firsts],
            kept: 0,
        })
    }

    /// Nearer seconds come first. Jaccard indices are compared as exact fractions.
    fn order(&self, first: usize, a: (usize, u64), b: (usize, u64)) -> Ordering {
        let [firsts, seconds] = &self.result.sizes;
        let union = |(second, shared): (usize, u64)| u128::from(firsts[first] + seconds[second] - shared).max(1);
        let by_shared = if self.result.shares_seen[first].is_some() { b.1.cmp(&a.1) } else { Ordering::Equal };
        by_shared.then((u128::from(b.1) * union(a)).cmp(&(u128::from(a.1) * union(b)))).then(a.0.cmp(&b.0))
    }

    fn row_of(&mut self, first: usize) -> &mut Vec<(usize, u64)> {
        let Shared::Kept(kept) = &mut self.result.shared else { unreachable!("only kept pairs have rows") };
        &mut kept[first]
    }

    /// Sorts a first's pairs, and drops all but the nearest.
    fn trim(&mut self, first: usize, nearest: usize) {
        let mut row = std::mem::take(self.row_of(first));
        row.sort_unstable_by(|&a, &b| self.order(first, a, b));
        self.kept -= row.len().saturating_sub(nearest) as u64;
        row.truncate(nearest);
        self.bars[first] = row.get(nearest - 1).copied();
        *self.row_of(first) = row;
    }

    fn offer(&mut self, first: usize, second: usize, shared: u64) {
        let is_beaten = self.bars[first].is_some_and(|bar| self.order(first, bar, (second, shared)).is_lt());
        if is_beaten
            || self.result.sizes[1][second] == 0
            || self.max_distance.is_some_and(|most| self.result.pair(first, second, shared).distance > most)
        {
            return;
        }
        self.kept += 1;
        self.row_of(first).push((second, shared));
        if let Some(nearest) = self.nearest.filter(|&nearest| nearest <= self.row_of(first).len() / 2) {
            self.trim(first, nearest);
        }
    }

    /// Blocks come row by row, from left to right.
    pub fn add(&mut self, first_row: usize, first_column: usize, counts: &Counts) -> Result<()> {
        let is_square = self.result.queries.is_none();
        for (side, (start, sizes)) in [first_row, first_column].into_iter().zip(counts.sizes()).enumerate() {
            // A query's nearest are well defined without the stored samples that have no distance.
            let may_pass_over = side == 1 && !is_square && (self.nearest.is_some() || self.max_distance.is_some());
            if let Some(empty) = sizes.iter().position(|&size| size == 0).filter(|_| !may_pass_over) {
                let names = if side == 0 { self.result.firsts() } else { self.result.seconds() };
                return Err(Refusal::NoKmer { sample: printable(&names[start + empty]), k: self.result.k }.into());
            }
            for own in (0..2).filter(|&own| is_square || own == side) {
                self.result.sizes[own][start..][..sizes.len()].copy_from_slice(&sizes);
            }
        }
        counts.pairs().for_each(|(row, column, shared)| {
            let (first, second) = (first_row + row, first_column + column);
            self.result.shares[first] |= shared > 0;
            if is_square {
                self.result.shares[second] |= shared > 0;
            }
            let place = self.result.place(first, second);
            if let Shared::All(all) = &mut self.result.shared {
                all[place] = shared;
                return;
            }
            self.offer(first, second, shared);
            if is_square && self.nearest.is_some() {
                self.offer(second, first, shared);
            }
        });
        check_pairs(self.kept, MAX_KEPT_PAIRS)
    }

    pub fn finish(mut self) -> Distances {
        if let Some(nearest) = self.nearest {
            (0..self.bars.len()).for_each(|first| self.trim(first, nearest));
        }
        self.result
    }
}
