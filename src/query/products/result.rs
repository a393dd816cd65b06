//! Pairs up the hits of primers, record by record.

use crate::base::doubt::Doubt;
use crate::base::error::Result;
use crate::query::patterns::{Hit, Occurrences};
use crate::query::shared::alleles::{Allele, Differences, Finding};
use crate::query::shared::answer::{Answer, Findings};
use crate::query::shared::locus::Locus;
use crate::query::shared::scope::Scope;
use crate::slp::Slp;

/// What a pattern of the search stands for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Primer {
    pub pair: usize,
    pub is_forward: bool,
}

/// One product of a primer pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Product {
    /// The pair's index.
    pub pair: usize,
    /// Where it lies, primers included. Its strand is that of the forward primer.
    pub locus: Locus,
    /// The mismatches of the forward primer, and those of the reverse one.
    pub mismatches: [u32; 2],
    /// The hits of the two.
    primers: [Hit; 2],
}

impl Product {
    /// Its letters, from the forward primer to the reverse one, given the SLP that was searched.
    pub fn letters(&self, slp: &Slp) -> Result<Vec<u8>> {
        self.locus.letters(slp, self.primers[0].is_rna)
    }
}

/// What [`pcr`](crate::pcr) found.
pub type Products = Answer<Amplicons>;

/// The findings of [`Products`].
#[derive(Clone, Debug)]
pub struct Amplicons {
    pub(super) matches: Occurrences,
    pub(super) primers: Vec<Primer>,
    pub(super) pairs: usize,
    pub(super) max_length: u64,
}

/// The hits in one record. Those on the forward strand are the left ends of products, and the others their right ends.
struct Ends {
    lefts: Vec<Hit>,
    /// By pair, side and start. In a circle each comes again, one lap on.
    rights: Vec<Hit>,
    circle_len: Option<u64>,
}

impl Amplicons {
    fn side_of(&self, hit: &Hit) -> (usize, bool) {
        (self.primers[hit.pattern].pair, self.primers[hit.pattern].is_forward)
    }

    fn ends_by_record(&self) -> impl Iterator<Item = Ends> {
        let mut hits = self.matches.hits().peekable();
        std::iter::from_fn(move || {
            let record = hits.peek()?.locus.record;
            let own = std::iter::from_fn(|| hits.next_if(|hit| hit.locus.record == record));
            let (mut rights, lefts): (Vec<Hit>, Vec<Hit>) = own.partition(|hit| hit.locus.reverse);
            let circle_len = self.matches.scope().circle_len(record);
            if let Some(len) = circle_len {
                let again: Vec<Hit> = rights
                    .iter()
                    .map(|&hit| Hit {
                        locus: Locus { start: hit.locus.start + len, end: hit.locus.end + len, ..hit.locus },
                        ..hit
                    })
                    .collect();
                rights.extend(again);
            }
            rights.sort_unstable_by_key(|hit| (self.side_of(hit), hit.locus.start, hit.pattern));
            Some(Ends { lefts, rights, circle_len })
        })
    }

    /// The products of up to `max_length` that start with `left`.
    fn starting_with<'a>(&'a self, left: Hit, ends: &'a Ends, max_length: u64) -> impl Iterator<Item = Product> + 'a {
        let (pair, is_forward) = self.side_of(&left);
        let last_end = left.locus.start.saturating_add(max_length.min(ends.circle_len.unwrap_or(u64::MAX)));
        let before = |start: u64| {
            ends.rights.partition_point(|hit| (self.side_of(hit), hit.locus.start) < ((pair, !is_forward), start))
        };
        let facing = &ends.rights[before(left.locus.end)..before(last_end.max(left.locus.end))];
        facing.iter().filter(move |right| right.locus.end <= last_end).map(move |&right| {
            let primers = if is_forward { [left, right] } else { [right, left] };
            let locus = Locus {
                record: left.locus.record,
                start: left.locus.start,
                end: right.locus.end,
                reverse: !is_forward,
            };
            Product { pair, locus, mismatches: primers.map(|hit| hit.mismatches), primers }
        })
    }

    /// Whether `left` would start a product if its record were a circle.
    fn faces_across_origin(&self, left: Hit, ends: &Ends) -> bool {
        let (pair, is_forward) = self.side_of(&left);
        let record =
            self.matches.scope().records.as_ref().zip(left.locus.record).map(|(records, index)| records.at(index));
        let to_end = record.map_or(0, |record| record.sequence_len() - left.locus.start);
        let closes = |right: &Hit| right.locus.end <= left.locus.start && to_end + right.locus.end <= self.max_length;
        ends.rights.iter().any(|right| self.side_of(right) == (pair, !is_forward) && closes(right))
    }

    fn hits(&self) -> impl Iterator<Item = Product> {
        self.ends_by_record().flat_map(move |ends| {
            let mut done = 0;
            let at_next_start = move || {
                let lefts = ends.lefts[done..].chunk_by(|a, b| a.locus.start == b.locus.start).next()?;
                done += lefts.len();
                let mut products: Vec<Product> =
                    lefts.iter().flat_map(|&left| self.starting_with(left, &ends, self.max_length)).collect();
                products.sort_by_key(|own| {
                    (own.locus.end, own.pair, own.mismatches[0] + own.mismatches[1], own.locus.reverse)
                });
                products.dedup_by_key(|own| (own.locus.end, own.pair));
                Some(products)
            };
            std::iter::from_fn(at_next_start).flatten()
        })
    }

    fn differences(&self, product: &Product, letters: &[u8]) -> Differences {
        let mut other_strand = letters.to_vec();
        crate::base::dna::reverse_complement(&mut other_strand);
        let unknown = letters.iter().filter(|&&letter| !crate::base::dna::is_base(letter)).count();
        let mut all = Differences { columns: unknown, unknown, changes: Vec::new() };
        for ((hit, strand), side) in product.primers.iter().zip([letters, &other_strand]).zip(["forward", "reverse"]) {
            let own = self.matches.differences(hit.pattern, &strand[..(hit.locus.end - hit.locus.start) as usize]);
            all.columns += own.columns - own.unknown;
            all.changes.extend(own.changes.iter().map(|change| format!("{side}:{change}")));
        }
        all
    }

    /// The indices of the pairs that have no product and look like mistakes, each with the reason. This goes through
    /// the hits until every pair has a product.
    pub(super) fn doubts(&self) -> Vec<(usize, Doubt)> {
        let (mut doubts, mut has_product) = (vec![None; self.pairs], vec![false; self.pairs]);
        for ends in self.ends_by_record() {
            let mut sides: Vec<_> = ends.lefts.iter().chain(&ends.rights).map(|hit| self.side_of(hit)).collect();
            sides.sort_unstable();
            sides.dedup();
            for both in sides.windows(2).filter(|both| both[0].0 == both[1].0) {
                doubts[both[0].0].get_or_insert(Doubt::NotFacing);
            }
            for &left in &ends.lefts {
                let pair = self.primers[left.pattern].pair;
                if self.starting_with(left, &ends, self.max_length).next().is_some() {
                    has_product[pair] = true;
                } else if self.starting_with(left, &ends, u64::MAX).next().is_some() {
                    doubts[pair] = Some(Doubt::LongProducts);
                } else if doubts[pair] != Some(Doubt::LongProducts) && self.faces_across_origin(left, &ends) {
                    doubts[pair] = Some(Doubt::AcrossOrigin);
                }
            }
            if !has_product.contains(&false) {
                break;
            }
        }
        (0..self.pairs).filter(|&pair| !has_product[pair]).filter_map(|pair| Some((pair, doubts[pair]?))).collect()
    }
}

impl Findings for Amplicons {
    fn scope(&self) -> &Scope {
        self.matches.scope()
    }

    fn each(&self, visit: &mut dyn FnMut(&Finding<'_>)) {
        for product in self.hits() {
            let letters = |slp: Option<&Slp>| product.letters(slp.expect("the alleles of products are given the SLP"));
            visit(&Finding::plain(product.pair, product.locus, &letters, &|letters| {
                self.differences(&product, letters)
            }));
        }
    }
}

impl Products {
    /// The products, lazily: by record, start, end and pair. A stretch that several of a pair's primers give comes once.
    pub fn hits(&self) -> impl Iterator<Item = Product> {
        self.findings.hits()
    }

    /// The distinct products of each pair, given the SLP that was searched. Their differences are those under the
    /// primers, as in `forward:C3T`. Their unknown letters may lie anywhere.
    pub fn alleles(&self, slp: &Slp) -> Result<Vec<Allele>> {
        self.alleles_in(slp)
    }
}
