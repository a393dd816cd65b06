//! How samples are compared, and which pairs are kept.

use crate::base::error::Result;
use crate::base::mismatch::Mismatch;
use crate::base::tuning::Tuning;
use crate::query::shared::scope::{Chosen, chosen_methods};

/// How to find [`distances`](crate::distances).
#[derive(Clone, Debug)]
pub struct DistOptions {
    pub(super) k: usize,
    pub(super) min_count: Option<u32>,
    pub(super) nearest: Option<usize>,
    pub(super) max_distance: Option<f64>,
    pub(super) chosen: Chosen,
    pub(crate) tuning: Tuning,
}

impl Default for DistOptions {
    fn default() -> Self {
        Self {
            k: 21,
            min_count: None,
            nearest: None,
            max_distance: None,
            chosen: Chosen::default(),
            tuning: Tuning::default(),
        }
    }
}

impl DistOptions {
    /// All pairs of samples, by their 21-mers.
    pub fn new() -> Self {
        Self::default()
    }

    /// The length of a k-mer, from 11 to 32.
    #[must_use]
    pub fn k(self, k: usize) -> Self {
        Self { k, ..self }
    }

    /// In a query of reads, a k-mer counts only if it occurs this often. By default that follows their depth.
    #[must_use]
    pub fn min_count(self, min_count: u32) -> Self {
        Self { min_count: Some(min_count), ..self }
    }

    /// Keeps only this many nearest samples of each sample or query. Reads go by the k-mers that they share, since
    /// at low cover the distance favours small genomes. Of equally near ones, the earlier is kept.
    #[must_use]
    pub fn nearest(self, nearest: usize) -> Self {
        Self { nearest: Some(nearest), ..self }
    }

    /// Keeps only the pairs that are at most this far apart.
    #[must_use]
    pub fn max_distance(self, max_distance: f64) -> Self {
        Self { max_distance: Some(max_distance), ..self }
    }

    chosen_methods!();

    pub(super) fn check(&self) -> Result<()> {
        let cause = if !(11..=32).contains(&self.k) {
            Mismatch::setting("k", self.k, "from 11 to 32")
        } else if self.nearest == Some(0) || self.min_count == Some(0) {
            Mismatch::setting("the number of nearest samples, or the least count,", 0, "1 or more")
        } else if let Some(distance) = self.max_distance.filter(|distance| !(0.0..=1.0).contains(distance)) {
            Mismatch::setting("the greatest distance", distance, "from 0 to 1")
        } else {
            return Ok(());
        };
        Err(cause.into())
    }
}
