//! What an alignment must be like to count.

use crate::base::error::Result;
use crate::base::mismatch::Mismatch;
use crate::base::protein::GeneticCode;
use crate::base::refusal::Refusal;
use crate::query::shared::scope::{Chosen, search_methods};

/// How to [`align`](crate::align).
#[derive(Clone, Debug)]
pub struct AlignOptions {
    pub(super) min_identity: f64,
    pub(super) min_cover: f64,
    /// The least percentage of a query that the seeds of a piece must span.
    pub(crate) least_piece: f64,
    pub(super) best: bool,
    pub(super) every_query: bool,
    pub(super) circular: bool,
    pub(super) translate: bool,
    genetic_code: u8,
    pub(crate) chosen: Chosen,
}

impl Default for AlignOptions {
    fn default() -> Self {
        Self {
            min_identity: 80.0,
            min_cover: 60.0,
            least_piece: 0.0,
            best: false,
            every_query: false,
            circular: false,
            translate: false,
            genetic_code: 11,
            chosen: Chosen::default(),
        }
    }
}

impl AlignOptions {
    /// Every hit with 80% identity and 60% cover, in every sample.
    pub fn new() -> Self {
        Self::default()
    }

    /// The least percentage of a copy's known columns that are matches.
    #[must_use]
    pub fn min_identity(self, min_identity: f64) -> Self {
        Self { min_identity, ..self }
    }

    /// The least percentage of a query that lies beside known letters in the pieces of a copy.
    #[must_use]
    pub fn min_cover(self, min_cover: f64) -> Self {
        Self { min_cover, ..self }
    }

    /// Keeps only the best copy of each query in each sample: the first of those with the highest score.
    #[must_use]
    pub fn best(self, best: bool) -> Self {
        Self { best, ..self }
    }

    /// Lets every query count at a locus, and not only the best one.
    #[must_use]
    pub fn every_query(self, every_query: bool) -> Self {
        Self { every_query, ..self }
    }

    /// Takes every record for a circle, and not only those whose headers say so.
    #[must_use]
    pub fn circular(self, circular: bool) -> Self {
        Self { circular, ..self }
    }

    /// Takes each DNA query for a coding sequence, and aligns its protein.
    #[must_use]
    pub fn translate(self, translate: bool) -> Self {
        Self { translate, ..self }
    }

    /// Translates by the code that has this number at NCBI. The default is 11, that of bacteria.
    #[must_use]
    pub fn genetic_code(self, genetic_code: u8) -> Self {
        Self { genetic_code, ..self }
    }

    search_methods!();

    pub(super) fn check(&self) -> Result<GeneticCode> {
        let percentages = [("the least identity", self.min_identity), ("the least cover", self.min_cover)];
        match percentages.iter().find(|(_, value)| !(0.0..=100.0).contains(value)) {
            Some((what, value)) => Err(Mismatch::setting(what, value, "a percentage").into()),
            None => GeneticCode::numbered(self.genetic_code).ok_or(Refusal::UnknownCode(self.genetic_code).into()),
        }
    }
}

/// Whether `part` is at least `percent` of `whole`. The allowance is for decimals such as 82.3, which no float equals.
pub(super) fn reaches(part: usize, whole: usize, percent: f64) -> bool {
    100.0 * part as f64 >= (percent - 1e-9) * whole as f64
}
