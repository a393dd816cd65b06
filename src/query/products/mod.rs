//! Products of primer pairs: two hits of one search that face each other in one record.

mod pairs;
mod result;

pub use pairs::PrimerPair;
pub use result::{Product, Products};

use super::patterns::{Exact, SearchOptions, search};
use super::shared::pattern::Pattern;
use super::shared::scope::{Chosen, search_methods};
use crate::base::error::{Error, Result};
use crate::slp::Slp;

/// How to run [`pcr`].
#[derive(Clone, Debug)]
pub struct PcrOptions {
    mismatches: u32,
    exact_end: usize,
    max_length: u64,
    circular: bool,
    chosen: Chosen,
}

impl Default for PcrOptions {
    fn default() -> Self {
        Self { mismatches: 0, exact_end: 0, max_length: 5000, circular: false, chosen: Chosen::default() }
    }
}

impl PcrOptions {
    /// Primers that match exactly, and products of up to 5,000 bases, in every sample.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows this many substitutions in each primer.
    #[must_use]
    pub fn mismatches(self, mismatches: u32) -> Self {
        Self { mismatches, ..self }
    }

    /// Allows no mismatch in this many bases at each primer's 3' end.
    #[must_use]
    pub fn exact_end(self, exact_end: usize) -> Self {
        Self { exact_end, ..self }
    }

    /// The greatest length of a product, primers included.
    #[must_use]
    pub fn max_length(self, max_length: u64) -> Self {
        Self { max_length, ..self }
    }

    /// Takes each record for a circle. A product across its ends has an end past its length, and none is longer than it.
    #[must_use]
    pub fn circular(self, circular: bool) -> Self {
        Self { circular, ..self }
    }

    search_methods!();
}

/// Finds every product of the primer pairs: a forward and a reverse primer on opposite strands of one record, which
/// face each other and do not overlap. IUPAC codes in primers match the bases that they stand for.
///
/// Fails if the text has no record table, or if a primer is empty or would match everywhere.
///
/// ```
/// use slpkit::{PcrOptions, PrimerPair};
///
/// let mut collection = slpkit::fasta::Collection::new(slpkit::Compressor::new());
/// collection.add(&b">c\nTTGATTACAGGGGGGCCATGGTTT\n"[..], b"sample")?;
/// let slp = collection.into_slp()?;
/// let found = slpkit::pcr(&slp, &[PrimerPair::new("p", "GATTACA", "ACCATGR")], &PcrOptions::new())?;
/// let product = found.hits().next().expect("there is one");
/// assert_eq!(product.letters(&slp)?, b"GATTACAGGGGGGCCATGGT");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn pcr(slp: &Slp, pairs: &[PrimerPair], options: &PcrOptions) -> Result<Products> {
    slp.records().ok_or_else(Error::no_records)?;
    let (mut patterns, mut primers) = (Vec::<Pattern>::new(), Vec::new());
    for (pair, own) in pairs.iter().enumerate() {
        for (side, pattern) in own.primers() {
            primers.push(result::Primer { pair, is_forward: side == 0 });
            patterns.push(pattern);
        }
    }
    let mut how = SearchOptions::new().mismatches(options.mismatches).degenerate(true).circular(options.circular);
    how.exact = Exact::End(options.exact_end);
    how.chosen = options.chosen.clone();
    let matches = search(slp, &patterns, &how)?.findings;
    let findings = result::Amplicons { matches, primers, pairs: pairs.len(), max_length: options.max_length };
    Ok(Products { names: pairs.iter().map(|pair| pair.name().to_vec()).collect(), doubts: findings.doubts(), findings })
}
