//! From a reference and its variant calls to a grammar of the haplotypes, which are never written out.
//!
//! The text goes by sample, then haplotype, then the contigs that have a record, in the reference's order.
//! Each record is named `SAMPLE#1#CONTIG`, and each haplotype is a sample of the record table. A haplotype
//! is in upper case, and has N where nothing is known; `docs/cohorts.md` lists the cases. Each record also keeps how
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
mod knowledge;
mod reference;
mod shards;
mod site;
mod text;

use std::fmt;

use crate::base::error::{Result, printable};
use crate::base::refusal::Refusal;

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
    called_contigs: bool,
    like_bcftools: bool,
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

    /// Sets whether the contigs that have no record are left out. Without this, [`all_contigs`](Self::all_contigs) or a
    /// region, such a contig is refused: the samples may have it unchanged, or it may not have been looked at.
    #[must_use]
    pub fn called_contigs(self, called_contigs: bool) -> Self {
        Self { called_contigs, ..self }
    }

    /// Sets whether the calls are read as `bcftools consensus` reads them. Then what is not called is the reference,
    /// filters count for nothing, genotypes are taken in the order written, and of symbolic alleles only deletions apply.
    #[must_use]
    pub fn like_bcftools(self, like_bcftools: bool) -> Self {
        Self { like_bcftools, ..self }
    }

    /// Fails if some contigs have no record, and the options do not say that they are to be left out.
    pub fn check_left_out(&self, contigs: &[&[u8]]) -> Result<()> {
        match contigs.first().filter(|_| !self.called_contigs) {
            Some(first) => Err(Refusal::ContigsWithoutCalls { first: printable(first), count: contigs.len() }.into()),
            None => Ok(()),
        }
    }

    /// Writes this letter in place of N for what is not called. [Like bcftools](Self::like_bcftools), it takes the
    /// place of the record's first base, or of all its gVCF block.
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

/// Writes those of the last four counts that are not 0, as a warning would.
impl fmt::Display for CallCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = [
            (self.overlapping, "variant", "skipped for overlap"),
            (self.symbolic, "symbolic allele", "left out"),
            (self.unphased, "unphased genotype", "taken in the order written"),
            (self.missing, "missing call", "taken as the reference"),
        ];
        let worded = |(count, what, how)| format!("{count} {what}{} {how}", if count == 1 { "" } else { "s" });
        f.write_str(&counts.into_iter().filter(|own| own.0 > 0).map(worded).collect::<Vec<_>>().join(", "))
    }
}
