//! The measures of repetitiveness z, r, v and δ, all exact.
//!
//! The distinct substrings of length k are the suffixes of at least k bytes that share fewer with
//! their neighbours. Between the starts of two runs, what a suffix shares falls by one at each
//! step. So their number is piecewise linear in k, with O(r) pieces, and δ is at the end of one.

use rayon::prelude::*;

use crate::base::error::Result;
use crate::convert::balance::balanced;
use crate::convert::to_lex::Neighbours;
use crate::convert::to_lz::{LzOptions, slp_to_lz};
use crate::slp::Slp;

/// How repetitive a text is, from [`measures`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Measures {
    /// The phrases of the greedy LZ parse, with overlaps.
    pub z: u64,
    /// The runs of the BWT, that of the sentinel included.
    pub r: u64,
    /// The phrases of the lexicographic parse.
    pub v: u64,
    /// The smallest length k with the most distinct substrings per k; 0 for the empty text.
    pub delta_k: u64,
    /// The distinct substrings of that length.
    pub delta_substrings: u64,
}

impl Measures {
    /// The substring complexity δ: `delta_substrings` / `delta_k`, or 0 for the empty text.
    pub fn delta(&self) -> f64 {
        self.delta_substrings as f64 / self.delta_k.max(1) as f64
    }
}

/// The length k with the most distinct substrings per k, and their number.
fn delta(neighbours: &Neighbours<'_>, text_len: u64) -> (u64, u64) {
    // From each start on, the suffixes share `high`, `high` - 1, and so on down to `low`.
    let mut highs = neighbours.shared_at_starts();
    let ends = neighbours.starts.iter().skip(1).map(|next| next.0).chain([text_len]);
    let mut lows: Vec<u64> =
        neighbours.starts.iter().zip(ends).zip(&highs).map(|((start, end), high)| high + 1 - (end - start.0)).collect();
    rayon::join(|| highs.par_sort_unstable(), || lows.par_sort_unstable());

    // From k to k + 1, one suffix becomes too short, and those that share exactly k count.
    let (mut k, mut count, mut best) = (0, 1i128, (0, 0));
    let (mut lows, mut highs, mut sharing) = (&lows[..], &highs[..], 0);
    while k < text_len {
        let (begun, ended) = (lows.partition_point(|&low| low <= k), highs.partition_point(|&high| high < k));
        (lows, highs, sharing) = (&lows[begun..], &highs[ended..], sharing + begun as i128 - ended as i128);
        let changes = [lows.first().copied(), highs.first().map(|high| high + 1), (k == 0).then_some(1)];
        let next = changes.into_iter().flatten().fold(text_len, u64::min);
        (count, k) = (count + (sharing - 1) * i128::from(next - k), next);
        if best.0 == 0 || count * i128::from(best.0) > i128::from(best.1) * i128::from(k) {
            best = (k, count as u64);
        }
    }
    best
}

/// The measures of an SLP's text, in time and space that follow the grammar and r.
///
/// Long comparisons may use fingerprints, as in [`TextIndex`](crate::TextIndex).
///
/// ```
/// let measures = slpkit::measures(&slpkit::compress(&b"banana"[..])?)?;
/// assert_eq!((measures.z, measures.r, measures.v, measures.delta()), (4, 5, 4, 3.0));
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn measures(slp: &Slp) -> Result<Measures> {
    let slp = &*balanced(slp)?;
    let neighbours = Neighbours::new(slp)?;
    let (v, (delta_k, delta_substrings)) =
        rayon::join(|| neighbours.parse().len() as u64, || delta(&neighbours, slp.text_len()));
    let r = neighbours.starts.len() as u64 + 1;
    drop(neighbours);
    Ok(Measures { z: slp_to_lz(slp, &LzOptions::new())?.phrase_count(), r, v, delta_k, delta_substrings })
}
