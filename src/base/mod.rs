//! What every layer uses: errors, limits, fingerprints, progress and small data structures.

pub(crate) mod ahead;
pub(crate) mod cache;
pub(crate) mod dna;
pub(crate) mod doubt;
pub(crate) mod error;
pub(crate) mod fingerprint;
pub(crate) mod interrupt;
pub mod limits;
pub(crate) mod minima;
pub(crate) mod mismatch;
pub(crate) mod numbers;
pub(crate) mod ordered;
pub(crate) mod progress;
pub(crate) mod protein;
pub(crate) mod refusal;
pub(crate) mod rows;
pub(crate) mod sheet;
pub(crate) mod sorted;
pub(crate) mod strings;
pub(crate) mod table;
pub(crate) mod threads;
pub(crate) mod tuning;
pub(crate) mod turns;
pub(crate) mod unicode;
pub(crate) mod word;
