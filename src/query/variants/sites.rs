//! The variants that any sample has, and who has what at each.

use std::collections::BTreeSet;
use std::ops::Range;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::amino::Cause;
use super::calls::{Calls, bases_within};
use super::result::Variants;
use super::runs::{Indel, Snp};
use crate::base::dna::is_base;

/// One variant, as a record of VCF spells it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// The index of its contig in the reference.
    pub contig: usize,
    /// Its POS, which counts from 1. An indel is left-aligned, and starts with the base before it.
    pub position: u64,
    /// The reference's bases.
    pub reference: Vec<u8>,
    /// The letters that take their place.
    pub alternative: Vec<u8>,
    /// The samples that have it.
    pub carriers: u64,
    /// The samples in which all those bases are called.
    pub called: u64,
    /// The changes in proteins that it makes in any carrier, alone or with its neighbours.
    pub amino_acids: Vec<String>,
}

/// A variant. At one position, substitutions come before the indels that start with that base.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Variant<'a> {
    Snp(Snp),
    Indel(&'a Indel),
}

impl<'a> Variant<'a> {
    pub fn span(&self) -> Range<u32> {
        match self {
            Self::Snp((position, _)) => *position..position + 1,
            Self::Indel(indel) => indel.span(),
        }
    }

    fn key(&self) -> (u32, Option<&'a Indel>, u8) {
        match *self {
            Self::Snp((position, base)) => (position, None, base),
            Self::Indel(indel) => (indel.position - 1, Some(indel), 0),
        }
    }
}

/// What a sample has in a record of VCF.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Genotype {
    /// 0 is the reference's, and the variants of the record count from 1.
    Allele(u8),
    /// It has neither: a deletion of its own overlaps the record, or only a part of the record is called.
    Other,
    Missing,
}

impl Calls {
    /// Its genotypes in some records, which are in order. Each is the substitutions at one position, or one indel.
    pub(super) fn genotypes(&self, records: &[&[Variant<'_>]], mut note: impl FnMut(usize, Genotype)) {
        let Some(first) = records.first().map(|record| record[0].span().start) else { return };
        let mut called = &self.called[self.called.partition_point(|own| own.end <= first)..];
        let mut snps = &self.snps[self.snps.partition_point(|own| own.0 < first)..];
        let mut indels = &self.indels[self.indels.partition_point(|own| own.span().end <= first)..];
        for (number, record) in records.iter().enumerate() {
            let span = record[0].span();
            called = &called[called.iter().take_while(|own| own.end <= span.start).count()..];
            snps = &snps[snps.iter().take_while(|own| own.0 < span.start).count()..];
            indels = &indels[indels.iter().take_while(|own| own.span().end <= span.start).count()..];
            let mut near = indels.iter().take_while(|own| own.position <= span.end);
            let own = match record[0] {
                Variant::Snp(_) => {
                    snps.first().and_then(|&snp| record.iter().position(|own| *own == Variant::Snp(snp)))
                }
                Variant::Indel(indel) => near.clone().any(|own| own == indel).then_some(0),
            };
            let genotype = match (own, called.first()) {
                (Some(allele), _) => Genotype::Allele(allele as u8 + 1),
                (_, Some(stretch)) if stretch.start < span.end => {
                    let is_whole = stretch.start <= span.start && span.end <= stretch.end;
                    let is_deleted = near.any(|own| own.deleted > 0 && own.position < span.end);
                    if is_whole && !is_deleted { Genotype::Allele(0) } else { Genotype::Other }
                }
                _ => Genotype::Missing,
            };
            note(number, genotype);
        }
    }
}

impl Variants {
    /// The distinct variants in order, each with its carriers, and if `with_effects` its changes in proteins.
    pub(super) fn distinct(&self, with_effects: bool) -> Vec<(Variant<'_>, u64, BTreeSet<String>)> {
        type Tally<'a> = HashMap<Variant<'a>, (u64, BTreeSet<String>)>;
        let genes = self.genes.as_ref().filter(|_| with_effects);
        let tallies =
            self.calls.par_chunks(self.calls.len().div_ceil(rayon::current_num_threads()).max(1)).map(|samples| {
                let mut tally = Tally::new();
                for calls in samples {
                    let variants =
                        calls.snps.iter().copied().map(Variant::Snp).chain(calls.indels.iter().map(Variant::Indel));
                    variants.for_each(|variant| tally.entry(variant).or_default().0 += 1);
                    for (genes, effect) in genes
                        .into_iter()
                        .flat_map(|genes| genes.effects(calls).into_iter().map(move |effect| (genes, effect)))
                    {
                        for &cause in &effect.causes {
                            let variant = match cause {
                                Cause::Snp(index) => Variant::Snp(calls.snps[index]),
                                Cause::Indel(index) => Variant::Indel(&calls.indels[index]),
                            };
                            tally.entry(variant).or_default().1.extend(genes.spelled(&effect));
                        }
                    }
                }
                tally
            });
        let all = tallies.reduce(Tally::new, |mut all, more| {
            for (variant, (carriers, mut changes)) in more {
                let own = all.entry(variant).or_default();
                own.0 += carriers;
                own.1.append(&mut changes);
            }
            all
        });
        let mut all: Vec<_> =
            all.into_iter().map(|(variant, (carriers, changes))| (variant, carriers, changes)).collect();
        all.par_sort_unstable_by_key(|own| own.0.key());
        all
    }

    /// REF and ALT. VCF has no code but N.
    pub(super) fn alleles_of(&self, variant: Variant<'_>) -> [Vec<u8>; 2] {
        let bases = self.reference.part(variant.span());
        let letters = match variant {
            Variant::Snp((_, base)) => vec![base],
            Variant::Indel(indel) => {
                bases[..1].iter().chain(&indel.inserted).map(|&own| if is_base(own) { own } else { b'N' }).collect()
            }
        };
        [bases.to_vec(), letters]
    }

    /// Every variant that any sample has, in the reference's order.
    pub fn sites(&self) -> Vec<Site> {
        let mut stretches: Vec<&Range<u32>> = self.calls.iter().flat_map(|calls| &calls.called).collect();
        stretches.par_sort_unstable_by_key(|own| own.start);
        let mut ends: Vec<u32> = stretches.iter().map(|own| own.end).collect();
        ends.par_sort_unstable();
        // Those that start in time, less those that end too early. Some of the latter start too late as well.
        let called = |span: Range<u32>| {
            let in_time = stretches.partition_point(|own| own.start <= span.start);
            let inside =
                stretches[in_time..].iter().take_while(|own| own.start < span.end).filter(|own| own.end < span.end);
            (in_time + inside.count() - ends.partition_point(|&end| end < span.end)) as u64
        };
        let site = |(variant, carriers, changes): (Variant<'_>, u64, BTreeSet<String>)| {
            let ((contig, position), [reference, alternative]) =
                (self.reference.locate(variant.span().start), self.alleles_of(variant));
            let amino_acids = changes.into_iter().collect();
            Site {
                contig,
                position: u64::from(position) + 1,
                reference,
                alternative,
                carriers,
                called: called(variant.span()),
                amino_acids,
            }
        };
        self.distinct(true).into_par_iter().map(site).collect()
    }

    /// The positions at which every sample has a base, and not all the same.
    pub(super) fn core(&self) -> Vec<u32> {
        let snps = self
            .distinct(false)
            .into_iter()
            .filter(|own| matches!(own.0, Variant::Snp(_)) && own.1 < self.calls.len() as u64);
        let mut positions: Vec<u32> = snps.map(|own| own.0.span().start).collect();
        positions.dedup();
        for present in self.calls.iter().map(Calls::present) {
            positions.retain(|&position| bases_within(&present, position..position + 1) == 1);
        }
        positions
    }
}
