//! Search: all occurrences of many patterns, in time that follows the grammar and the hits.
//!
//! An occurrence *belongs* to the lowest rule that holds it whole, so it crosses that rule's cut or lies in a leaf.
//!
//! 1. [`scope`] says which stretches of the text are searched, and in which alphabet each is.
//! 2. [`needle`] turns patterns into what is compared, and [`seeds`] picks parts of them that must match exactly.
//! 3. [`joints`] finds the seeds around each cut, and with them the short needles. [`long`] follows long exact
//!    needles up the grammar. [`reach`] finds all others, by reading as far around a cut as its seeds reach.
//! 4. [`found`] hands each rule's occurrences on to its copies.
//! 5. With edits those are only *sites*, in which [`sites`] chooses hits that do not overlap, by [`align`].

mod align;
mod found;
mod grams;
mod joints;
mod long;
mod matches;
mod needle;
mod pattern;
mod reach;
mod scope;
mod seeds;
mod sites;

pub use matches::{Hit, Hits, Matches};
pub use needle::Doubt;
pub use pattern::Pattern;

use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::convert::balance::balanced;
use crate::convert::rearrange::{on_given_strands, with_overhangs};
use crate::grammar::Rules;
use crate::slp::Slp;

/// How far a hit may be from its pattern.
#[derive(Clone, Copy, Debug)]
enum Tolerance {
    Mismatches(u32),
    Edits(u32),
    EditPercent(f64),
}

impl Default for Tolerance {
    fn default() -> Self {
        Self::Mismatches(0)
    }
}

/// How to [`search`].
#[derive(Clone, Debug, Default)]
pub struct SearchOptions {
    tolerance: Tolerance,
    degenerate: bool,
    forward_only: bool,
    circular: bool,
    best: bool,
    samples: Vec<Vec<u8>>,
}

impl SearchOptions {
    /// Exact matches, on both strands of every sample.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows this many substitutions, and no edits.
    #[must_use]
    pub fn mismatches(self, mismatches: u32) -> Self {
        Self { tolerance: Tolerance::Mismatches(mismatches), ..self }
    }

    /// Allows this many substitutions, insertions and deletions, and gives one hit for each site.
    ///
    /// The hits of a pattern on one strand do not overlap, and every stretch within that many edits overlaps a
    /// hit that has no more edits than it has. Of two with equally few, the one nearer the pattern's length wins.
    ///
    /// ```
    /// use slpkit::{Pattern, SearchOptions};
    ///
    /// let slp = slpkit::compress(&b"xx abracdabra xx"[..])?;
    /// let matches = slpkit::search(&slp, &[Pattern::new("abracadabra")], &SearchOptions::new().edits(3))?;
    /// assert_eq!(matches.hits().map(|hit| (hit.start, hit.end, hit.mismatches)).collect::<Vec<_>>(), [(3, 13, 1)]);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    #[must_use]
    pub fn edits(self, edits: u32) -> Self {
        Self { tolerance: Tolerance::Edits(edits), ..self }
    }

    /// Like [`edits`](Self::edits), with this percentage of each pattern's length, rounded down.
    #[must_use]
    pub fn edit_percent(self, percent: f64) -> Self {
        Self { tolerance: Tolerance::EditPercent(percent), ..self }
    }

    /// Reads IUPAC codes in the patterns, and I for inosine as N. A code matches the bases that it stands for,
    /// and no code in the text.
    #[must_use]
    pub fn degenerate(self, degenerate: bool) -> Self {
        Self { degenerate, ..self }
    }

    /// Leaves out the reverse strand.
    #[must_use]
    pub fn forward_only(self, forward_only: bool) -> Self {
        Self { forward_only, ..self }
    }

    /// Takes each record for a circle. A hit across its ends has an end past its length.
    #[must_use]
    pub fn circular(self, circular: bool) -> Self {
        Self { circular, ..self }
    }

    /// Keeps only the best hit of each pattern in each sample: the first of those with the fewest differences.
    #[must_use]
    pub fn best(self, best: bool) -> Self {
        Self { best, ..self }
    }

    /// Searches only these samples; all, if there are none.
    #[must_use]
    pub fn samples(self, samples: &[&[u8]]) -> Self {
        Self { samples: samples.iter().map(|name| name.to_vec()).collect(), ..self }
    }
}

/// Finds every occurrence of the patterns, in O(g) space plus the occurrences that cross a cut.
///
/// In a collection, case is ignored, DNA and RNA are searched on both strands, and no hit spans two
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
    let given = on_given_strands(slp)?;
    let given = &*balanced(&given)?;
    let alphabets = scope::Alphabets::of(given);
    let needles = needle::needles(given, &alphabets, patterns, options)?;
    // A circle is searched as its record, followed by as much of its start as a hit can need.
    let around = options.circular.then(|| with_overhangs(given, needles.longest_hit())).transpose()?;
    let slp = around.as_ref().unwrap_or(given);
    let scope = scope::Scope::new(given, slp, &alphabets, options)?;

    let (phase, tables) = (Phase::start("search", slp.weight()), seeds::tables(&needles));
    let joints::Scanned { mut places, anchors, reaches } = joints::scan(slp, &needles, &tables, &phase);
    long::follow(slp, &needles, &anchors, &mut places);
    let site_texts = reach::read_around_cuts(slp, &needles, &tables, reaches, &mut places)?;
    phase.finish(format!("{} occurrences cross a cut", places.len()));
    Ok(Matches::new(found::Found::new(slp, needles, places, site_texts, scope), options.best))
}

/// A place for a needle in a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    rule: u32,
    /// From the rule's start; negative if the needle starts before it.
    start: i64,
    needle: u32,
    /// The mismatches in the part that lies inside the rule; for a site, the number of its text.
    detail: u32,
}
