//! SLP to LCG (section 5 of the paper), by streaming the text or by splicing.

mod adopt;
mod batches;
mod drafts;
mod first_round;
mod machine;
mod rounds;
pub(super) mod splice;
mod steps;
mod store;
mod stream;

use crate::base::error::{Error, Result};
use crate::base::tuning::Tuning;
use crate::grammar::Rules;
use crate::lcg::blocks::Blocks;
use crate::lcg::levels::Levels;
use crate::lcg::{Lcg, Variant};
use crate::records::text::Rooted;
use crate::slp::Slp;

/// How [`slp_to_lcg`] works. All give the same LCG.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LcgAlgorithm {
    /// Theorem 3: the text streams through the levels. O(n) time.
    Stream,
    /// Repeats are spliced in from the rules already built. O(g log^2 n) time, and never slower than `Stream`.
    #[default]
    Compressed,
}

impl LcgAlgorithm {
    /// A rough guess at the seconds that this takes on `slp`, good to a factor of ten.
    pub fn estimated_seconds(self, slp: &Slp) -> f64 {
        match self {
            Self::Stream => 5e-8 * slp.text_len() as f64,
            _ => 1e-6 * slp.weight() as f64,
        }
    }
}

/// Writes `stream` or `compressed`.
impl std::fmt::Display for LcgAlgorithm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Stream => "stream",
            Self::Compressed => "compressed",
        })
    }
}

/// The options of [`slp_to_lcg`].
#[derive(Clone, Debug)]
pub struct LcgOptions {
    seed: u64,
    variant: Variant,
    algorithm: LcgAlgorithm,
    max_size: u64,
    attempts: u32,
    pub(crate) tuning: Tuning,
}

impl Default for LcgOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            variant: Variant::default(),
            algorithm: LcgAlgorithm::default(),
            max_size: u64::MAX,
            attempts: Self::DEFAULT_ATTEMPTS,
            tuning: Tuning::default(),
        }
    }
}

impl LcgOptions {
    /// How many seeds are tried under a size limit, unless [`attempts`](Self::attempts) is set.
    pub const DEFAULT_ATTEMPTS: u32 = 5;

    /// Seed 0, the paused variant, the faster algorithm, and no size limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the seed of the random order of symbols.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the variant.
    #[must_use]
    pub fn variant(self, variant: Variant) -> Self {
        Self { variant, ..self }
    }

    /// Sets the algorithm.
    #[must_use]
    pub fn algorithm(self, algorithm: LcgAlgorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Abandons a build as soon as its size passes this, and starts again with the next seed.
    #[must_use]
    pub fn max_size(self, max_size: u64) -> Self {
        Self { max_size, ..self }
    }

    /// Sets how many seeds are tried under a size limit; at least one is.
    #[must_use]
    pub fn attempts(self, attempts: u32) -> Self {
        Self { attempts: attempts.max(1), ..self }
    }
}

/// The locally consistent grammar of an SLP's text, in space that follows the two grammars.
///
/// Fails with [`Error::TooLarge`] if a size limit is set and no attempt keeps to it.
///
/// ```
/// use slpkit::{LcgOptions, Variant};
///
/// let slp = slpkit::compress(&b"to be or not to be"[..])?;
/// let lcg = slpkit::slp_to_lcg(&slp, &LcgOptions::new().variant(Variant::Unpaused))?;
/// assert_eq!(lcg.to_vec()?, b"to be or not to be");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn slp_to_lcg(slp: &Slp, options: &LcgOptions) -> Result<Lcg> {
    let LcgOptions { seed, variant, max_size, attempts, ref tuning, .. } = *options;
    let levels = |attempt: u32| Levels::new(seed.wrapping_add(attempt.into()), variant);
    if slp.start().is_none() {
        return Ok(Lcg::built(Blocks::new(levels(0)), None, slp.about.clone()));
    }
    let algorithm = options.algorithm;
    let slp = &*super::balance::balanced(slp)?;
    for attempt in 0..attempts {
        let built = match algorithm {
            LcgAlgorithm::Stream => stream::build(slp, levels(attempt), max_size, tuning),
            _ => batches::build(slp, levels(attempt), max_size, tuning),
        };
        match built {
            Err(Error::TooLarge { .. }) => {}
            other => return other.map(|(blocks, root)| Lcg::built(blocks, root, slp.about.clone())),
        }
    }
    Err(Error::TooLarge { limit: max_size, attempts })
}

/// What a builder returns to abandon one attempt.
fn check_size(size: u64, limit: u64) -> Result<()> {
    if size > limit { Err(Error::TooLarge { limit, attempts: 1 }) } else { Ok(()) }
}
