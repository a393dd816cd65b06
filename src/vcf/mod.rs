//! From a reference and its variant calls to a grammar of the haplotypes, which are never written out.
//!
//! The text goes by sample, then haplotype, then the contigs that have a record, in the reference's order.
//! Each record is named `SAMPLE#1#CONTIG`, and each haplotype is a sample of the record table. A haplotype
//! is that of `bcftools consensus -H`, in upper case; `docs/cohorts.md` lists the cases.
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
mod contig;
mod header;
mod shards;
mod site;
mod text;

use std::fmt;

pub use cohort::Cohort;
pub use shards::in_cohort_order;

/// What a [`Cohort`] takes from its calls.
#[derive(Clone, Debug, Default)]
pub struct CohortOptions {
    region: Option<Vec<u8>>,
    samples: Option<Vec<Vec<u8>>>,
    left_out: Vec<Vec<u8>>,
    with_reference: bool,
    pass_only: bool,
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
}

/// What a [`Cohort`] has read, and what it could not apply as it was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallCounts {
    /// The records that were used.
    pub records: u64,
    /// The records that did not pass the filters, under [`CohortOptions::pass_only`].
    pub filtered: u64,
    /// The times that a haplotype's variant was skipped because it overlaps one that was applied, or the
    /// start of the region.
    pub overlapping: u64,
    /// The times that a haplotype's symbolic allele or breakend was left out.
    pub symbolic: u64,
    /// The genotypes that are unphased and heterozygous. They are taken in the order written.
    pub unphased: u64,
}

impl CallCounts {
    /// Whether every call that was used has been applied as it was written.
    pub fn is_exact(&self) -> bool {
        (self.overlapping, self.symbolic, self.unphased) == (0, 0, 0)
    }
}

/// Writes the last three counts, as a warning would.
impl fmt::Display for CallCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        let Self { overlapping, symbolic, unphased, .. } = *self;
        write!(f, "{overlapping} variant{} skipped for overlap, ", plural(overlapping))?;
        write!(f, "{symbolic} symbolic allele{} left out, ", plural(symbolic))?;
        write!(f, "{unphased} unphased genotype{} taken in the order written", plural(unphased))
    }
}
