//! Grammar to LZ parse: by maximal copies, or by Theorems 1, 2 and 4. Every route gives the same phrases.

mod fcpm;
mod from_dna;
mod from_grid;
mod from_sort;
mod long;
mod parts;
mod scan;
mod search;

use std::fmt;

use search::Goal;

use super::balance::balanced;
use super::lcg_to_slp::flattened_to_slp;
use super::to_lcg::{LcgAlgorithm, LcgOptions, slp_to_lcg};
use crate::base::error::Result;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::{Rules, Symbol};
use crate::index::long::sweep;
use crate::lcg::Lcg;
use crate::lcg::flatten::Flattener;
use crate::lcg::flattened::Flattened;
use crate::lz::{Parse, ParseKind, PhraseSink, Phrases};
use crate::records::About;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// How [`slp_to_lz`] and [`lcg_to_lz`] work. All give the same parse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LzAlgorithm {
    /// Theorem 1: tries every splitting point of every phrase. O(n log^2 n) time, O(g) space.
    Scan,
    /// Theorem 2: fully compressed pattern matching. O(g z log^2 n) time, O(g) space.
    Fcpm,
    /// Builds an LCG, then works as [`lcg_to_lz`]. Time and space follow the grammars and z.
    Lcg,
    /// Works as [`lcg_to_lz`] on the SLP itself. If the SLP parses equal stretches so
    /// differently that comparing them is slow, it goes on as `Lcg`.
    #[default]
    Copies,
    /// Theorem 4: queries of a grid over an LCG, which is built if need be. O(G log G log n + z log^4 n) time.
    /// The others turn to it when they pass their budget, so it gives them their bound.
    Grid,
}

impl LzAlgorithm {
    /// A rough guess at the seconds that this takes on `slp`, good to a factor of ten.
    pub fn estimated_seconds(self, slp: &Slp) -> f64 {
        let (rules, len) = (slp.weight() as f64, slp.text_len() as f64);
        match self {
            Self::Copies => 1e-4 + 1.2e-6 * rules,
            Self::Scan => 5e-5 + 2e-5 * rules + 5e-9 * len,
            Self::Fcpm => 5e-5 + 2e-8 * rules * rules * (len + 2.0).log2(),
            Self::Grid => 1e-4 + 1e-4 * rules + LcgAlgorithm::default().estimated_seconds(slp),
            Self::Lcg => 1e-4 + 1.2e-6 * rules + LcgAlgorithm::default().estimated_seconds(slp),
        }
    }
}

/// Writes `scan`, `fcpm`, `lcg`, `copies` or `grid`.
impl fmt::Display for LzAlgorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scan => "scan",
            Self::Fcpm => "fcpm",
            Self::Lcg => "lcg",
            Self::Copies => "copies",
            Self::Grid => "grid",
        })
    }
}

/// The options of [`slp_to_lz`] and [`lcg_to_lz`].
#[derive(Clone, Debug, Default)]
pub struct LzOptions {
    no_overlap: bool,
    pub(crate) algorithm: LzAlgorithm,
    pub(crate) tuning: Tuning,
}

impl LzOptions {
    /// Sources may overlap their phrases, and the default algorithm runs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets whether each source must end before its phrase starts.
    #[must_use]
    pub fn no_overlap(self, no_overlap: bool) -> Self {
        Self { no_overlap, ..self }
    }

    /// Sets the algorithm. [`lcg_to_lz`] takes `Grid`, and works by copies for any other.
    #[must_use]
    pub fn algorithm(self, algorithm: LzAlgorithm) -> Self {
        Self { algorithm, ..self }
    }

    fn goal(&self, text_len: u64) -> Goal {
        Goal { text_len, no_overlap: self.no_overlap, patience: self.tuning.patience }
    }

    pub(crate) fn kind(&self) -> ParseKind {
        if self.no_overlap { ParseKind::NoOverlap } else { ParseKind::Overlap }
    }
}

/// The route by copies. `sweeping` has the budget of its sweep. `None` past a budget, when the sink must be cleared.
fn by_copies<R: Rules>(
    text: (&R, Symbol),
    goal: Goal,
    [tuning, sweeping]: [&Tuning; 2],
    sink: &mut dyn PhraseSink,
) -> Option<()> {
    if from_dna::parse_new(text, goal, tuning, sink).is_some() {
        return Some(());
    }
    sink.clear();
    let (copies, kernel) = sweep(text.0, text.1, sweeping)?;
    let Some(dna) = kernel.as_dna(goal.text_len, tuning) else {
        return from_sort::parse(text, (kernel, &copies), goal, tuning, sink);
    };
    drop(kernel);
    from_dna::parse_swept(text, (dna, &copies), goal, tuning, sink)
}

/// The greedy LZ parse of an LCG's text, with leftmost sources.
///
/// Time and space follow the grammar and the number of phrases. No fingerprint decides
/// anything here. Only [`LzAlgorithm::Grid`] relies on local consistency, and fails if the grammar lacks it.
///
/// ```
/// let lcg = slpkit::slp_to_lcg(&slpkit::compress(&b"abababab"[..])?, &Default::default())?;
/// assert_eq!(slpkit::lcg_to_lz(&lcg, &slpkit::LzOptions::new())?.phrase_count(), 3);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lcg_to_lz(lcg: &Lcg, options: &LzOptions) -> Result<Parse> {
    let mut phrases = Phrases::default();
    lcg_phrases(lcg, options, &mut phrases)?;
    Ok(Parse { phrases, kind: options.kind(), about: lcg.about().clone() })
}

pub(crate) fn lcg_phrases(lcg: &Lcg, options: &LzOptions, sink: &mut dyn PhraseSink) -> Result<()> {
    let Some(root) = lcg.root() else { return Ok(()) };
    if options.algorithm != LzAlgorithm::Grid {
        let flat = Flattener::of(&lcg.blocks, root, &options.tuning)?;
        return flattened_phrases(flat, lcg.about(), Some(lcg), options, sink);
    }
    lcg.require_consistent()?;
    from_grid::parse(&lcg.blocks, root, options.goal(lcg.text_len()), &options.tuning, sink)
}

/// The parse by copies. Past their budget the grid runs, on `lcg` if that will do, and else on one that is built for it.
pub(crate) fn flattened_phrases(
    (flat, root): (Flattened, Option<Symbol>),
    about: &About,
    lcg: Option<&Lcg>,
    options: &LzOptions,
    sink: &mut dyn PhraseSink,
) -> Result<()> {
    let Some(root) = root else { return Ok(()) };
    let (goal, tuning) = (options.goal(about.text_len()), &options.tuning);
    // The budget for walks is set for an SLP, which can turn to an LCG. Here the next resort is far slower.
    let patient = Tuning { walk_steps: tuning.walk_steps.saturating_mul(16), ..*tuning };
    if by_copies((&flat, root), goal, [tuning, &patient], sink).is_some() {
        return Ok(());
    }
    sink.clear();
    let by_grid = options.clone().algorithm(LzAlgorithm::Grid);
    if let Some(lcg) = lcg.filter(|lcg| lcg.require_consistent().is_ok()) {
        drop(flat);
        return lcg_phrases(lcg, &by_grid, sink);
    }
    lcg_phrases(&lcg_of(&flattened_to_slp(flat, root, about)?, tuning)?, &by_grid, sink)
}

fn lcg_of(slp: &Slp, tuning: &Tuning) -> Result<Lcg> {
    let mut options = LcgOptions::new();
    options.tuning = *tuning;
    slp_to_lcg(slp, &options)
}

/// The greedy LZ parse of an SLP's text, with leftmost sources. The SLP need not be balanced.
///
/// ```
/// use slpkit::LzOptions;
///
/// let slp = slpkit::compress(&b"abababab"[..])?;
/// assert_eq!(slpkit::slp_to_lz(&slp, &LzOptions::new().no_overlap(true))?.phrase_count(), 4);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn slp_to_lz(slp: &Slp, options: &LzOptions) -> Result<Parse> {
    let mut phrases = Phrases::default();
    slp_phrases(slp, options, &mut phrases)?;
    Ok(Parse { phrases, kind: options.kind(), about: slp.about.clone() })
}

pub(crate) fn slp_phrases(slp: &Slp, options: &LzOptions, sink: &mut dyn PhraseSink) -> Result<()> {
    let slp = &*balanced(slp)?;
    // Theorems 1 and 2 are about pairs.
    let slp = if matches!(options.algorithm, LzAlgorithm::Scan | LzAlgorithm::Fcpm) { slp.binary() } else { slp };
    let Some(root) = slp.start() else { return Ok(()) };
    let (rules, goal, tuning) = (&slp.pairs, options.goal(slp.text_len()), &options.tuning);
    let done = match options.algorithm {
        LzAlgorithm::Scan => scan::parse(rules, root, goal, tuning, sink),
        LzAlgorithm::Fcpm => fcpm::parse(rules, root, goal, tuning, sink),
        LzAlgorithm::Lcg | LzAlgorithm::Grid => None,
        LzAlgorithm::Copies => by_copies((rules, root), goal, [tuning; 2], sink),
    };
    if done.is_some() {
        return Ok(());
    }
    sink.clear();
    Path::ThroughLcg.note();
    lcg_phrases(&lcg_of(slp, tuning)?, options, sink)
}
