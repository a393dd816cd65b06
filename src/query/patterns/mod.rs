//! Search: all occurrences of many patterns, in time that follows the grammar and the hits.
//!
//! 1. [`needle`] turns patterns into what is compared, and [`seeds`] picks parts of them that must match exactly.
//! 2. [`short`] finds the seeds around each cut, and with them the short needles. [`long`] follows long exact
//!    needles up the grammar.
//! 3. For all others, [`reach`] says how far around each cut to read, and [`check`] reads that, once. Where seeds would
//!    be everywhere, it scans all the distinct text instead, by [`bit_parallel`].
//! 4. With edits, what is found are only *sites*. [`sites`] joins those that overlap in the text, and [`choose`] picks
//!    the hits in them.

mod bit_parallel;
mod check;
mod choose;
mod found;
mod grams;
mod long;
mod matches;
mod needle;
mod options;
mod reach;
mod seeds;
mod short;
mod sites;
mod wavefront;

pub(super) use matches::Occurrences;
pub use matches::{Hit, Hits, Matches};
pub(super) use options::Exact;
pub use options::SearchOptions;

use super::shared::alphabets::Alphabets;
use super::shared::pattern::Pattern;
use super::shared::places::Places;
use super::shared::scope::{Circles, Scope};
use crate::base::doubt::Doubt;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::convert::balance::balanced;
use crate::grammar::Rules;
use crate::slp::Slp;

/// Finds every occurrence of the patterns, in O(g) space plus the occurrences that cross a cut.
///
/// In a collection, case is ignored, U is T, DNA and RNA are searched on both strands, and no hit spans two
/// records. In any other text, patterns are bytes. Fails if a pattern is empty or would match
/// everywhere, or if it plainly cannot be answered as it is.
///
/// ```
/// use slpkit::{Pattern, SearchOptions};
///
/// let slp = slpkit::compress(&b"abracadabra"[..])?;
/// let matches = slpkit::search(&slp, &[Pattern::new("abra"), Pattern::new("a")], &SearchOptions::new())?;
/// assert_eq!(matches.counts(), [2, 5]);
/// assert_eq!(matches.hits().filter(|hit| hit.pattern == 0).map(|hit| hit.locus.start).collect::<Vec<_>>(), [0, 7]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn search(slp: &Slp, patterns: &[Pattern], options: &SearchOptions) -> Result<Matches> {
    let slp = &*balanced(slp)?;
    let alphabets = Alphabets::of(slp);
    let mut needles = needle::needles(slp, &alphabets, patterns, options)?;
    let circles = Circles { are_all: options.circular, overhang: needles.longest_hit(), has_laps: true };
    let (slp, scope) = Scope::new(slp, &alphabets, &options.chosen, circles)?;
    if options.best {
        scope.check_samples()?;
    }
    let slp = &*slp;

    let phase = Phase::start("search", slp.symbols() as u64);
    let tables = seeds::tables(&mut needles);
    let short::Scanned { mut places, partial, reaches } = short::scan(slp, &needles, &tables, &phase);
    long::follow(slp, &needles, &partial, &mut places);
    let site_texts = check::read_around_cuts(slp, &needles, &tables, reaches, &mut places)?;
    phase.finish(format!("{} occurrences cross a cut", places.len()));
    let doubts = if needles.in_collection { Vec::new() } else { needles.doubts.clone() };
    let findings =
        Occurrences::new(found::Found { places: Places::new(slp, places), needles, site_texts, scope }, options.best);
    match findings.first_mistake() {
        Some((index, Doubt::HasPam)) => Err(patterns[index].unanswerable("guide", Doubt::HasPam)),
        Some((index, doubt)) => Err(patterns[index].unanswerable("pattern", doubt)),
        None => {
            Ok(Matches { names: patterns.iter().map(|pattern| pattern.name().to_vec()).collect(), doubts, findings })
        }
    }
}
