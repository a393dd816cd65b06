//! Search: all occurrences of many patterns, in time that follows the grammar and the hits.
//!
//! An occurrence *belongs* to the lowest rule that holds it whole, so it crosses that rule's cut.
//! [`needle`] turns patterns into what is compared, [`seeds`] picks parts of them that must
//! match exactly, [`joints`] finds those around each cut, [`long`] follows the occurrences that
//! do not fit there, and [`matches`] hands each rule's occurrences on to its copies.

mod joints;
mod long;
mod matches;
mod needle;
mod pattern;
mod seeds;

pub use matches::{Hit, Hits, Matches};
pub use pattern::Pattern;

use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::convert::balance::balanced;
use crate::grammar::Rules;
use crate::slp::Slp;

/// How to [`search`].
#[derive(Clone, Debug, Default)]
pub struct SearchOptions {
    mismatches: u32,
    degenerate: bool,
    forward_only: bool,
    samples: Vec<Vec<u8>>,
}

impl SearchOptions {
    /// Exact matches, on both strands of every sample.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows this many substitutions.
    #[must_use]
    pub fn mismatches(self, mismatches: u32) -> Self {
        Self { mismatches, ..self }
    }

    /// Reads IUPAC codes in the patterns. A code matches the bases that it stands for, and no code in the text.
    #[must_use]
    pub fn degenerate(self, degenerate: bool) -> Self {
        Self { degenerate, ..self }
    }

    /// Leaves out the reverse strand.
    #[must_use]
    pub fn forward_only(self, forward_only: bool) -> Self {
        Self { forward_only, ..self }
    }

    /// Searches only these samples; all, if there are none.
    #[must_use]
    pub fn samples(self, samples: &[&[u8]]) -> Self {
        Self { samples: samples.iter().map(|name| name.to_vec()).collect(), ..self }
    }
}

/// Finds every occurrence of the patterns, in O(g) space plus the occurrences that cross a cut.
///
/// In a collection, case is ignored, DNA is searched on both strands, and no hit spans two
/// records. In any other text, patterns are bytes. Fails if a pattern is empty or would match
/// everywhere.
///
/// ```
/// use slpkit::{Pattern, SearchOptions};
///
/// let slp = slpkit::compress(&b"abracadabra"[..])?;
/// let matches = slpkit::search(&slp, &[Pattern::new("abra"), Pattern::new("a")], &SearchOptions::new())?;
/// assert_eq!(matches.counts(), [2, 5]);
/// assert_eq!(matches.hits().filter(|hit| hit.pattern == 0).map(|hit| hit.start).collect::<Vec<_>>(), [0, 7]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn search(slp: &Slp, patterns: &[Pattern], options: &SearchOptions) -> Result<Matches> {
    let slp = &*balanced(slp)?;
    let scope = matches::scope(slp, &options.samples)?;
    let needles = needle::needles(slp, patterns, options)?;
    let phase = Phase::start("search", slp.weight());
    let (mut found, anchors) = joints::scan(slp, &needles, &seeds::tables(&needles), &phase);
    long::follow(slp, &needles, &anchors, &mut found);
    phase.finish(format!("{} occurrences cross a cut", found.len()));
    Ok(Matches::new(slp, &needles, patterns.len(), found, scope))
}

/// A place for a needle in a rule, with the mismatches in the part that lies inside the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    rule: u32,
    /// From the rule's start; negative if the needle starts before it.
    start: i64,
    needle: u32,
    mismatches: u32,
}
