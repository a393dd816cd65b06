//! What a search is asked to allow.

use crate::base::dna::bases;
use crate::base::error::{Error, Result, printable};
use crate::base::mismatch::Mismatch;
use crate::query::shared::scope::{Chosen, search_methods};

/// How far a hit may be from its pattern.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tolerance {
    Mismatches(u32),
    Edits(u32),
    EditPercent(f64),
}

impl Default for Tolerance {
    fn default() -> Self {
        Self::Mismatches(0)
    }
}

/// What must match, whatever the tolerance.
#[derive(Clone, Debug, Default)]
pub(crate) enum Exact {
    #[default]
    Nothing,
    PamAfter(Vec<u8>),
    PamBefore(Vec<u8>),
    /// This many letters at the pattern's end. The patterns are primers, with codes and without edits.
    End(usize),
}

impl Exact {
    /// The codes before each pattern, and those after it.
    pub(super) fn pams(&self) -> Result<[Vec<u8>; 2]> {
        let checked = |pam: &[u8]| match !pam.is_empty() && pam.iter().all(|&code| bases(code) != 0) {
            true => Ok(pam.to_ascii_uppercase()),
            false => Err(Error::from(Mismatch::Pam { pam: printable(pam) })),
        };
        Ok(match self {
            Self::PamAfter(pam) => [Vec::new(), checked(pam)?],
            Self::PamBefore(pam) => [checked(pam)?, Vec::new()],
            Self::Nothing | Self::End(_) => Default::default(),
        })
    }
}

/// How to [`search`](crate::search).
#[derive(Clone, Debug, Default)]
pub struct SearchOptions {
    pub(super) tolerance: Tolerance,
    pub(super) degenerate: bool,
    pub(super) forward_only: bool,
    pub(super) circular: bool,
    pub(super) best: bool,
    pub(crate) exact: Exact,
    pub(crate) chosen: Chosen,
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
    /// assert_eq!(matches.hits().map(|hit| (hit.locus.start, hit.locus.end, hit.mismatches)).collect::<Vec<_>>(), [(3, 13, 1)]);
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

    /// Takes each record for a circle. A hit across its ends has an end past its length, and one that is
    /// longer than the circle goes around it more than once.
    #[must_use]
    pub fn circular(self, circular: bool) -> Self {
        Self { circular, ..self }
    }

    /// Keeps only the best hit of each pattern in each sample: the first of those with the fewest differences.
    #[must_use]
    pub fn best(self, best: bool) -> Self {
        Self { best, ..self }
    }

    /// Takes the patterns for CRISPR guides, each followed by this PAM of IUPAC codes. The PAM must match, and a hit's
    /// span includes it.
    ///
    /// ```
    /// use slpkit::{Pattern, SearchOptions};
    ///
    /// let slp = slpkit::compress(&b"GATTACATGG GATTACATGA"[..])?;
    /// let matches = slpkit::search(&slp, &[Pattern::new("GATCACA")], &SearchOptions::new().mismatches(2).pam("NGG"))?;
    /// assert_eq!(matches.hits().map(|hit| (hit.locus.start, hit.locus.end, hit.mismatches)).collect::<Vec<_>>(), [(0, 10, 1)]);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    #[must_use]
    pub fn pam(self, pam: impl AsRef<[u8]>) -> Self {
        Self { exact: Exact::PamAfter(pam.as_ref().to_vec()), ..self }
    }

    /// Like [`pam`](Self::pam), for one that comes before the guide, as TTTV does for Cas12a.
    #[must_use]
    pub fn pam_first(self, pam: impl AsRef<[u8]>) -> Self {
        Self { exact: Exact::PamBefore(pam.as_ref().to_vec()), ..self }
    }

    search_methods!();
}
