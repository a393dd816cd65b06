//! Genes: local alignment of DNA queries, in time that follows the distinct alleles and not the samples.
//!
//! 1. [`seeds`] indexes short words of the [`queries`], and finds them around each cut and in each leaf.
//! 2. [`climb`] hands these [`segments`] up the grammar, to the lowest rule that holds the letters around them. Every
//!    copy of that rule has the same hit.
//! 3. There, [`vicinity`] turns them into [`aligned`] stretches, by [`extend`]. Equal vicinities are aligned once.
//! 4. [`choose`] decides for each sample which hits and pieces count, and [`alignments`] presents them.

mod aligned;
mod alignments;
mod choose;
mod climb;
mod extend;
mod options;
mod queries;
mod seeds;
mod segments;
mod vicinity;

pub use alignments::{Alignment, Alignments, Likeness};
pub use options::AlignOptions;

use super::shared::alphabets::Alphabets;
use super::shared::pattern::Pattern;
use super::shared::scope::{Circles, Scope};
use crate::base::error::Result;
use crate::convert::balance::balanced;
use crate::slp::Slp;

/// Aligns DNA queries locally, on both strands. Case is ignored, U counts as T, and no hit spans a line's end.
///
/// Like BLAST, this is a heuristic: it extends only around a word of 11 bases that a hit shares with its query. It
/// is sure to try every place that shares 31 bases in a row, unless those are a repeat of one or two bases or occur
/// over eight times in the query. Fails if a query is empty or an option is out of range.
///
/// ```
/// use slpkit::{AlignOptions, Pattern};
///
/// let gene = "ATGAAACGCATTAGCACCACCATTACCACCACCATCACCATTACCACAGGTAACGGTGCGGGCTGA";
/// let slp = slpkit::compress(format!("CCCC{}CCCC", gene.replace("GGTAAC", "GGTTAC")).as_bytes())?;
/// let found = slpkit::align(&slp, &[Pattern::named("thrL", gene)], &AlignOptions::new())?;
/// let hit = found.hits().next().expect("there is one");
/// assert_eq!((hit.locus.start, hit.locus.end, hit.cs()), (4, 70, ":51*ta:14".to_owned()));
/// assert_eq!(found.alleles()[0].changes, ["A52T"]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn align(slp: &Slp, queries: &[Pattern], options: &AlignOptions) -> Result<Alignments> {
    options.check()?;
    let slp = &*balanced(slp)?;
    let alphabets = Alphabets::of(slp);
    let prepared = queries::prepared(queries)?;
    let doubts = queries::doubts(&prepared, &alphabets, slp.records().is_some());
    let (slp, scope) =
        Scope::new(slp, &alphabets, &options.chosen, Circles { are_all: false, overhang: 0, has_laps: false })?;
    scope.check_samples()?;
    let (places, stretches) = climb::all_hits(&slp, &prepared, options.min_identity);
    Ok(Alignments { queries: prepared, places, stretches, scope, options: options.clone(), doubts })
}
