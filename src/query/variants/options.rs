//! What is called, and for whom.

use std::ops::Range;

use super::amino::Genes;
use super::annotation::Annotation;
use super::reference::Reference;
use crate::base::error::Result;
use crate::query::shared::scope::{Chosen, chosen_methods};

/// How to call [`variants`](crate::variants).
#[derive(Clone, Debug, Default)]
pub struct VariantOptions {
    pub(super) annotation: Option<Annotation>,
    pub(super) region: Option<Vec<u8>>,
    pub(super) mask: Vec<u8>,
    pub(super) has: Vec<Vec<u8>>,
    pub(super) chosen: Chosen,
}

impl VariantOptions {
    /// All of the reference, in every sample.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the changes in the proteins of these genes.
    #[must_use]
    pub fn annotation(self, annotation: Annotation) -> Self {
        Self { annotation: Some(annotation), ..self }
    }

    /// Keeps to `CONTIG`, to `CONTIG:FROM-TO` counted from 1, or to a gene of the annotation.
    #[must_use]
    pub fn region(self, region: &[u8]) -> Self {
        Self { region: Some(region.to_vec()), ..self }
    }

    /// Makes the stretches in the text of a BED file missing in every sample.
    #[must_use]
    pub fn mask(self, bed: &[u8]) -> Self {
        Self { mask: bed.to_vec(), ..self }
    }

    /// Keeps only the samples that are known to have this change, such as `S:N501Y` or `C241T`, and each other one that
    /// is given.
    #[must_use]
    pub fn has(mut self, change: &[u8]) -> Self {
        self.has.push(change.to_vec());
        self
    }

    chosen_methods!();

    /// The part of the reference's text that is wanted.
    pub(super) fn region_in(&self, reference: &Reference, genes: Option<&Genes>) -> Result<Range<u32>> {
        let Some(label) = &self.region else { return Ok(0..reference.letters().len() as u32) };
        reference.resolve(label).or_else(|error| genes.and_then(|genes| genes.span_of(label)).ok_or(error))
    }
}
