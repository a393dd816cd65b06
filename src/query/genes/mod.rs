//! Genes: local alignment of DNA and protein queries, in time that follows the distinct alleles and not the samples.
//!
//! Each step is defined on the text. The grammar only says where it is computed, once for all copies. So no row depends
//! on the grammar.
//!
//! 1. [`seeds`] finds the words that the text shares with the [`queries`].
//! 2. [`sites`] gathers the seeds that lie near each other in the lowest rule that holds them with room to spare, chains
//!    them, and drops the chains that can come to nothing.
//! 3. [`pieces`] aligns along the others, by [`extend`](super::shared::extend) or, for proteins, by [`residues`]. That
//!    gives [`aligned`] stretches.
//! 4. For each sample, [`joining`] makes [`copies`] of those pieces, and [`contest`] lets the queries compete for loci.
//!    [`alignments`] presents the result.

mod aligned;
mod alignments;
mod contest;
mod copies;
mod joining;
mod options;
mod pieces;
mod queries;
mod residues;
mod seeds;
mod sites;

use std::borrow::Cow;

#[cfg(all(feature = "cli", unix))]
pub(crate) use aligned::cigar_of;
pub use alignments::{Alignments, Likeness};
pub use copies::{Alignment, GeneCopy};
pub use options::AlignOptions;

use super::shared::alphabets::Alphabets;
use super::shared::pattern::Pattern;
use super::shared::scope::{Circles, Scope};
use crate::base::error::Result;
use crate::convert::balance::balanced;
use crate::slp::Slp;
use crate::slp::joints::Joints;

/// Aligns queries locally, on both strands. Case is ignored, U counts as T, and no piece spans a line's end. A protein
/// is aligned to all six frames.
///
/// Like BLAST, this is a heuristic: it aligns only around a word of 11 bases, or of 5 residues, that a hit shares with
/// its query. An exact copy is always found. Fails if a query is too short or does not suit the text, or if an option is
/// out of range.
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
    let code = options.check()?;
    let slp = &*balanced(slp)?;
    let alphabets = Alphabets::of(slp);
    let prepared = queries::prepared(queries, options.translate.then_some(&code))?;
    queries::check_answerable(queries, &prepared, &alphabets, slp.records().is_some())?;
    let longest = prepared.iter().map(|query| query.span()).max().unwrap_or(0);
    let circles = Circles { are_all: options.circular, overhang: 2 * longest as u64 + sites::GAP, has_laps: false };
    let (slp, scope) = Scope::new(slp, &alphabets, &options.chosen, circles)?;
    scope.check_samples()?;
    let sites = sites::find(&Joints::new(Cow::Borrowed(&slp)), &prepared, &code, options);
    let (places, pieces) = pieces::align_all(&slp, sites, &prepared, &code, options.min_identity);
    let findings = alignments::Genes { queries: prepared, places, pieces, scope, options: options.clone() };
    Ok(Alignments { names: queries::distinct_names(queries), doubts: Vec::new(), findings })
}
