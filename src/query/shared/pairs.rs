//! How many pairs of samples a table of distances may keep.

use crate::base::error::Result;
use crate::base::limits::{MAX_COMPARED_SAMPLES, MAX_KEPT_PAIRS};
use crate::base::refusal::Refusal;

pub(crate) fn check_pairs(pairs: u64, limit: u64) -> Result<()> {
    if pairs > limit { Err(Refusal::TooManyPairs { pairs, limit }.into()) } else { Ok(()) }
}

/// Fails before the work if there is no pair, or if those that are asked for are sure to be too many. Returns the number
/// of all pairs. If they `must_be_near`, any number of them may turn out to be.
pub(crate) fn check_size(
    queries: Option<usize>,
    samples: usize,
    nearest: Option<usize>,
    must_be_near: bool,
) -> Result<usize> {
    let (firsts, others) = queries.map_or((samples, samples.saturating_sub(1)), |queries| (queries, samples));
    let pairs = if queries.is_some() { firsts * others } else { firsts * others / 2 };
    match nearest {
        _ if pairs == 0 => Err(Refusal::NoPair)?,
        _ if must_be_near => {}
        Some(nearest) => check_pairs((firsts * nearest.min(others)) as u64, MAX_KEPT_PAIRS)?,
        None => check_pairs(pairs as u64, MAX_COMPARED_SAMPLES * (MAX_COMPARED_SAMPLES - 1) / 2)?,
    }
    Ok(pairs)
}
