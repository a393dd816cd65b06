//! From a reference and its variant calls to a grammar of the haplotypes, which are never written out.
//!
//! The text goes by sample, then haplotype, then the contigs that have a record, in the reference's order.
//! Each record is named `SAMPLE#1#CONTIG`, and each haplotype is a sample of the record table. A haplotype
//! is that of `bcftools consensus -H`, in upper case; `docs/cohorts.md` lists the cases. Each record also keeps how
//! it lies on the reference, for a [`Lifter`](crate::Lifter) and for
//! [`resolve_on_reference`](crate::fasta::Extractor::resolve_on_reference).
//!
//! ```
//! use slpkit::vcf::{Cohort, CohortOptions};
//!
//! let calls = "##fileformat=VCFv4.2\n\
//!     #CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tA\n\
//!     20\t3\t.\tT\tTGG\t.\t.\t.\tGT\t0|1\n";
//! let reference = slpkit::read_reference(&b">20\nGATTACA\n"[..])?;
//! let mut cohort = Cohort::new(reference, &CohortOptions::new())?;
//! cohort.add(calls.as_bytes())?;
//! assert_eq!(cohort.finish()?.to_vec()?, b"GATTACA\nGATGGTACA\n");
//! # Ok::<(), slpkit::Error>(())
//! ```

mod bcf;
mod calls;
mod cohort;
mod columns;
mod consensus;
mod contig;
mod genotypes;
mod haplotypes;
mod header;
mod reference;
mod shards;
mod site;
mod text;

use std::fmt;

pub use cohort::Cohort;
pub use shards::{contigs_left_out, in_cohort_order, with_all_contigs};

/// What a [`Cohort`] takes from its calls.
#[derive(Clone, Debug, Default)]
pub struct CohortOptions {
    region: Option<Vec<u8>>,
    samples: Option<Vec<Vec<u8>>>,
    left_out: Vec<Vec<u8>>,
    with_reference: bool,
    pass_only: bool,
    all_contigs: bool,
    missing: Option<u8>,
    mask: Vec<u8>,
    iupac: bool,
}

impl CohortOptions {
    /// All samples, contigs and records, without the reference.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps to `CONTIG` or `CONTIG:FROM-TO`, counted from 1.
    #[must_use]
    pub fn region(self, region: &[u8]) -> Self {
        Self { region: Some(region.to_vec()), ..self }
    }

    /// Takes only these samples, in this order.
    #[must_use]
    pub fn samples(self, samples: &[&[u8]]) -> Self {
        Self { samples: Some(samples.iter().map(|name| name.to_vec()).collect()), ..self }
    }

    /// Leaves these samples out.
    #[must_use]
    pub fn without_samples(self, samples: &[&[u8]]) -> Self {
        Self { left_out: samples.iter().map(|name| name.to_vec()).collect(), ..self }
    }

    /// Sets whether the reference comes first, as the sample `reference#0`.
    #[must_use]
    pub fn with_reference(self, with_reference: bool) -> Self {
        Self { with_reference, ..self }
    }

    /// Sets whether only the records whose FILTER is `PASS` or `.` are applied.
    #[must_use]
    pub fn pass_only(self, pass_only: bool) -> Self {
        Self { pass_only, ..self }
    }

    /// Sets whether the contigs that have no record are taken too.
    #[must_use]
    pub fn all_contigs(self, all_contigs: bool) -> Self {
        Self { all_contigs, ..self }
    }

    /// Has a missing call give this letter, in upper case, in place of the record's first base or of all its gVCF block.
    #[must_use]
    pub fn missing(self, letter: u8) -> Self {
        Self { missing: Some(letter.to_ascii_uppercase()), ..self }
    }

    /// Puts N in every haplotype for the stretches in the text of a BED file, and skips the records that touch them.
    #[must_use]
    pub fn mask(self, bed: &[u8]) -> Self {
        Self { mask: bed.to_vec(), ..self }
    }

    /// Sets whether each sample gives one sequence, with IUPAC codes where its haplotypes differ.
    #[must_use]
    pub fn iupac(self, iupac: bool) -> Self {
        Self { iupac, ..self }
    }
}

/// What a [`Cohort`] has read, and what it could not apply as it was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallCounts {
    /// The records that were used.
    pub records: u64,
    /// The records that did not pass the filters, under [`CohortOptions::pass_only`].
    pub filtered: u64,
    /// The times that a haplotype's variant was skipped because it overlaps one that was applied.
    pub overlapping: u64,
    /// The times that a haplotype's symbolic allele or breakend was left out.
    pub symbolic: u64,
    /// The genotypes that are unphased and heterozygous. They are taken in the order written.
    pub unphased: u64,
    /// The missing calls that were taken as the reference. A lone dot counts once.
    pub missing: u64,
}

impl CallCounts {
    /// Whether every call that was used has been applied as it was written.
    pub fn is_exact(&self) -> bool {
        (self.overlapping, self.symbolic, self.unphased, self.missing) == (0, 0, 0, 0)
    }
}

/// Writes the last four counts, as a warning would.
impl fmt::Display for CallCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        let Self { overlapping, symbolic, unphased, missing, .. } = *self;
        write!(f, "{overlapping} variant{} skipped for overlap, ", plural(overlapping))?;
        write!(f, "{symbolic} symbolic allele{} left out, ", plural(symbolic))?;
        write!(f, "{unphased} unphased genotype{} taken in the order written", plural(unphased))?;
        if missing > 0 {
            write!(f, ", {missing} missing call{} taken as the reference", plural(missing))
        } else {
            Ok(())
        }
    }
}
