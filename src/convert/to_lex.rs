//! The lexicographic parse (Navarro, Ochoa and Prezza, 2021), from the samples of the BWT.
//!
//! Inside a run, two neighbouring suffixes have the same byte before them, so the suffixes one
//! byte longer are neighbours too. The suffix just before position i's in sorted order therefore
//! follows from the last run that starts at or before i in the text.

use rayon::prelude::*;

use super::balance::balanced;
use super::to_bwt::slp_to_bwt;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::bwt::Transform;
use crate::grammar::Symbol;
use crate::index::compare::{Comparer, Prints, Span};
use crate::records::text::Rooted;
use crate::slp::{Pairs, Slp};

/// Each suffix's neighbour: the suffix just before it in sorted order, or the empty one.
pub(crate) struct Neighbours<'a> {
    slp: &'a Slp,
    prints: Prints,
    /// The positions whose rows start a run, in order, each with its neighbour's. The first is 0.
    pub starts: Vec<(u64, u64)>,
    /// The position of the last row.
    pub largest: u64,
}

impl<'a> Neighbours<'a> {
    /// The SLP must be shallow.
    pub fn new(slp: &'a Slp) -> Result<Self> {
        let runs = slp_to_bwt(slp, Transform::Text)?.runs;
        let mut starts: Vec<(u64, u64)> =
            runs.iter().zip(runs.iter().skip(1)).map(|(before, run)| (run.first, before.last)).collect();
        let largest = runs.last().map_or(0, |run| run.last);
        drop(runs);
        starts.par_sort_unstable();
        Ok(Self { slp, prints: Prints::random(), starts, largest })
    }

    fn comparer(&self) -> Comparer<'_, Pairs> {
        Comparer::with_prints(&self.slp.pairs, &self.prints, Tuning::default().walk_steps)
    }

    /// How many bytes two suffixes share.
    fn shared(&self, comparer: &mut Comparer<'_, Pairs>, (position, neighbour): (u64, u64)) -> u64 {
        let (root, len) = (self.slp.start().unwrap_or(Symbol::byte(0)), self.slp.text_len() - position.max(neighbour));
        comparer.common::<true>(Span { root, at: position, len }, Span { root, at: neighbour, len })
    }

    /// What each of `starts` shares with its neighbour. Each later position, up to the next start, shares a byte less.
    pub fn shared_at_starts(&self) -> Vec<u64> {
        let phase = Phase::start("compare neighbours", self.starts.len() as u64);
        let shared_in = |some: &[(u64, u64)]| {
            let mut comparer = self.comparer();
            phase.advance(some.len() as u64);
            some.iter().map(|&pair| self.shared(&mut comparer, pair)).collect::<Vec<u64>>()
        };
        self.starts.par_chunks(1 << 12).flat_map_iter(shared_in).collect()
    }

    /// The phrases, as [`lex_parse`] gives them.
    pub fn parse(&self) -> Vec<(u64, u64)> {
        let phase = Phase::start("lexicographic parse", self.slp.text_len());
        let (mut comparer, mut phrases, mut position, mut starts) = (self.comparer(), Vec::new(), 0, &self.starts[..]);
        while let Some(root) = self.slp.start().filter(|_| position < self.slp.text_len()) {
            starts = &starts[starts.iter().take_while(|&&(start, _)| start <= position).count() - 1..];
            let source = starts[0].1 + (position - starts[0].0);
            let len = self.shared(&mut comparer, (position, source));
            let mut byte = || comparer.second().entered(self.slp, root).byte_at(self.slp, position).into();
            phrases.push((if len > 0 { source } else { byte() }, len));
            position += len.max(1);
            phase.advance(len.max(1));
        }
        phase.finish(format!("{} phrases", phrases.len()));
        phrases
    }
}

/// The lexicographic parse of an SLP's text, as pairs (source, length). It costs little more than
/// [`slp_to_bwt`].
///
/// A phrase is the longest prefix that its suffix shares with the suffix just before it in sorted
/// order, which is its source and may lie ahead. Where they share nothing it is (byte, 0). Long
/// comparisons may use fingerprints, as in [`TextIndex`](crate::TextIndex).
///
/// ```
/// let phrases = slpkit::lex_parse(&slpkit::compress(&b"banana"[..])?)?;
/// assert_eq!(phrases, [(98, 0), (3, 3), (110, 0), (97, 0)]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lex_parse(slp: &Slp) -> Result<Vec<(u64, u64)>> {
    Ok(Neighbours::new(&*balanced(slp)?)?.parse())
}
