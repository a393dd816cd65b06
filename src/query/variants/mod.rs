//! Variants: how every sample differs from a reference, in time that follows the grammar and the differences.
//!
//! 1. [`anchors`] finds the exact matches between the text and the [`reference`], once for all copies of a rule.
//! 2. For each record, [`linking`] chains its matches and aligns what lies between them, which gives [`runs`]. A record
//!    that knows its place on the reference gets its run from [`placed`] instead.
//! 3. [`calls`] makes one set of calls of a sample's runs. What they lack, or disagree on, is missing.
//!
//! From those, [`sites`] makes the rows of a VCF file, [`amino`] the changes in the proteins of an [`annotation`], and
//! [`snps`] the distances. Each step is defined on one sample's letters and the reference, so nothing else changes a call.

mod amino;
mod anchors;
mod annotation;
mod calls;
mod linking;
mod options;
mod placed;
mod reference;
mod result;
mod runs;
mod sites;
mod snps;
mod tables;

use std::borrow::Cow;
use std::ops::Range;

pub use annotation::Annotation;
pub use options::VariantOptions;
use rayon::prelude::*;
pub use reference::Reference;
pub use result::{Mutations, Variants};
pub use sites::Site;
pub use snps::{SnpDistance, SnpDistances, snp_distances};

use self::calls::Calls;
use self::runs::Run;
use super::shared::alphabets::Alphabets;
use super::shared::scope::{Circles, Scope};
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::base::refusal::Refusal;
use crate::convert::balance::balanced;
use crate::slp::Slp;
use crate::slp::joints::Joints;

/// A reference is of another species if no sample has one part in so many of it, or of its own length.
const LEAST_SHARE: u64 = 10;

/// Calls the variants of each sample against a reference.
///
/// A base is called only where it is known. What a sample lacks, has as N, or has twice with different letters is
/// missing. Samples may be drafts, on either strand, rearranged, and up to about 5% from the reference. Fails if no
/// sample is like the reference at all.
///
/// ```
/// use slpkit::{Compressor, Reference, VariantOptions, fasta};
///
/// let genome = "ATGAAACGCATTAGCACCACCATTACCGGCATCACCATTACCACAGGTAACGGTGCGGGCTGACGCGTACAGGAAACACAGAAAAAAGCC";
/// let reference = Reference::read(format!(">chr\n{genome}\n").as_bytes())?;
/// let mut collection = fasta::Collection::new(Compressor::new());
/// collection.add(format!(">contig\n{}\n", genome.replace("GGTAAC", "GGTTAC")).as_bytes(), b"isolate")?;
/// let found = slpkit::variants(&collection.into_slp()?, &reference, &VariantOptions::new())?;
/// assert_eq!(found.mutations(0).substitutions, ["A49T"]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn variants(slp: &Slp, reference: &Reference, options: &VariantOptions) -> Result<Variants> {
    let genes = options.annotation.as_ref().map(|annotation| amino::Genes::new(annotation, reference)).transpose()?;
    let region = options.region_in(reference, genes.as_ref())?;
    let callable = reference.callable(&options.mask, region.clone())?;
    let conditions = options.has.iter().map(|text| result::Condition::new(text, reference, genes.as_ref(), &region));
    let conditions = conditions.collect::<Result<Vec<_>>>()?;

    // A change in a protein depends on the rest of its gene, so the genes that a region cuts are called whole.
    let wide = genes.as_ref().map_or(region.clone(), |genes| genes.around(region.clone()));
    let in_genes = (wide != region).then(|| reference.callable(&options.mask, wide.clone())).transpose()?;

    let slp = &*balanced(slp)?;
    let records = slp.records().ok_or_else(Error::no_records)?;
    let no_circles = Circles { are_all: false, overhang: 0, has_laps: false };
    let (text, scope) = Scope::new(slp, &Alphabets::of(slp), &options.chosen, no_circles)?;
    scope.check_samples()?;
    let samples = scope.records_by_sample();
    let placer = placed::Placer::new(&text, reference, wide.clone());
    let needs_anchors = samples.iter().flatten().any(|&(index, _)| !placer.knows(records.at(index)));
    let matches = needs_anchors.then(|| anchors::Matches::find(&Joints::new(Cow::Borrowed(&text)), reference, &wide));

    let phase = Phase::start("call variants", samples.len() as u64);
    let call = |linker: &mut linking::Linker, own: &Vec<(usize, u64)>| {
        let mut runs: Vec<Run> = Vec::new();
        for &(index, start) in own {
            let record = records.at(index);
            match matches.as_ref().filter(|_| !placer.knows(record)) {
                Some(matches) => {
                    let range: Range<u64> = start..start + record.sequence_len();
                    runs.extend(linker.runs(&text, reference, (index, range.clone()), &matches.within(range)));
                }
                None => runs.extend(placer.run(index, record, start)?),
            }
        }
        runs.iter_mut().for_each(|run| run.normalize(reference));
        phase.advance(1);
        let (aligned, len) = (
            runs.iter().map(|run| run.range.len() as u64).sum::<u64>(),
            own.iter().map(|own| records.at(own.0).len).sum::<u64>(),
        );
        let is_alike = aligned > 0 && LEAST_SHARE * aligned >= len.min(region.len() as u64);
        let in_genes = in_genes.as_ref().map(|callable| Box::new(Calls::of(&runs, callable)));
        Ok((
            Calls { in_genes, ..Calls::of(&runs, &callable) },
            is_alike,
            if samples.len() == 1 { runs } else { Vec::new() },
        ))
    };
    let called: Vec<(Calls, bool, Vec<Run>)> =
        samples.par_iter().map_init(Default::default, call).collect::<Result<_>>()?;
    if !called.iter().any(|own| own.1) {
        return Err(
            Refusal::OtherSpecies { what: if options.region.is_some() { "region" } else { "reference" } }.into()
        );
    }
    let names = scope.sample_names().map(<[u8]>::to_vec).collect();
    let (calls, runs): (Vec<Calls>, Vec<Vec<Run>>) = called.into_iter().map(|own| (own.0, own.2)).unzip();
    let mut found = Variants {
        reference: reference.clone(),
        genes,
        region,
        names,
        calls,
        runs: runs.concat(),
        records: scope.records.clone(),
    };
    found.keep_those_with(&conditions);
    Ok(found)
}
