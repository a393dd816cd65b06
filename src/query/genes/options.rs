//! What an alignment must be like to count.

use crate::base::error::{Error, Result};
use crate::query::shared::scope::{Chosen, search_methods};

/// How to [`align`](crate::align).
#[derive(Clone, Debug)]
pub struct AlignOptions {
    pub(super) min_identity: f64,
    pub(super) min_cover: f64,
    pub(super) best: bool,
    pub(super) chosen: Chosen,
}

impl Default for AlignOptions {
    fn default() -> Self {
        Self { min_identity: 80.0, min_cover: 60.0, best: false, chosen: Chosen::default() }
    }
}

impl AlignOptions {
    /// Every hit with 80% identity and 60% cover, in every sample.
    pub fn new() -> Self {
        Self::default()
    }

    /// The least percentage of an alignment's columns that are matches.
    #[must_use]
    pub fn min_identity(self, min_identity: f64) -> Self {
        Self { min_identity, ..self }
    }

    /// The least percentage of a query that is aligned. Where no hit in a sample covers that much, but several do
    /// together, they are given as [pieces](crate::Alignment::pieces).
    #[must_use]
    pub fn min_cover(self, min_cover: f64) -> Self {
        Self { min_cover, ..self }
    }

    /// Keeps only the best hit of each query in each sample: the first of those with the highest score, or all its pieces.
    #[must_use]
    pub fn best(self, best: bool) -> Self {
        Self { best, ..self }
    }

    search_methods!();

    pub(super) fn check(&self) -> Result<()> {
        let percentages = [("identity", self.min_identity), ("cover", self.min_cover)];
        match percentages.iter().find(|(_, value)| !(0.0..=100.0).contains(value)) {
            Some((what, value)) => Err(Error::Mismatch(format!("the least {what} is {value}, and no percentage"))),
            None => Ok(()),
        }
    }
}

/// Whether `part` is at least `percent` of `whole`. The allowance is for decimals such as 82.3, which no float equals.
pub(super) fn reaches(part: usize, whole: usize, percent: f64) -> bool {
    100.0 * part as f64 >= (percent - 1e-9) * whole as f64
}
