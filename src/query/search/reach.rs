//! Long needles with mismatches or codes, and all needles with edits.
//!
//! A seed's *window* is where a hit that has it there must lie. An occurrence belongs to a rule whose cut it
//! crosses, so the window of its exact seed crosses that cut too. For each rule we keep only how far such
//! windows *reach*: around its cut, and over each of its ends, which is what its parents need. Then each rule
//! is read that far around its cut, and the seeds are found again and checked there.
//!
//! No candidate is stored, so memory follows the grammar and the true hits however many candidates fail.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Place;
use super::align::Wavefront;
use super::grams::Grams;
use super::joints::{Finder, finder_of};
use super::needle::{Needle, Needles};
use super::seeds::Table;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::strings::Strings;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::slp::Slp;

/// The least range that covers some windows, counted from a rule's start.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Reach(i64, i64);

impl Reach {
    pub const NONE: Self = Self(i64::MAX, i64::MIN);

    pub fn with(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    fn shifted(self, by: i64) -> Self {
        if self == Self::NONE { self } else { Self(self.0.saturating_add(by), self.1.saturating_add(by)) }
    }

    /// What windows of at most `longest` bytes can cover of this, if they cross `edge`.
    fn across(self, edge: i64, longest: i64) -> Self {
        if self.0 < edge && edge < self.1 {
            Self(self.0.max(edge - longest), self.1.min(edge.saturating_add(longest)))
        } else {
            Self::NONE
        }
    }

    fn within(self, start: i64, end: i64) -> Range<i64> {
        self.0.max(start)..self.1.min(end)
    }
}

/// The window of a needle that would start at `start` if it had no insertion or deletion.
pub(super) fn window(needles: &Needles, needle: &Needle, start: i64) -> Reach {
    let slack = needles.slack(needle) as i64;
    Reach(start - slack, start.saturating_add(needle.letters.len() as i64 + slack))
}

/// The part of each rule that must be read, given the windows of the seeds that belong to it.
fn parts_to_read(slp: &Slp, needles: &Needles, own: Vec<(Symbol, Reach)>) -> Vec<(Symbol, Range<i64>)> {
    let shortest_hit =
        needles.all.iter().map(|needle| needle.letters.len() as u64 - needles.slack(needle)).min().unwrap_or(1) as i64;
    let (longest, mut own, mut parts) = (2 * needles.longest_hit() as i64, own.into_iter().peekable(), Vec::new());
    let mut over_ends: Vec<[Reach; 2]> = Vec::with_capacity(slp.symbols());
    for rule in (0..slp.symbols()).map(Symbol::at) {
        let (mut reach, mut ends) =
            (own.next_if(|own| own.0 == rule).map_or(Reach::NONE, |own| own.1), [Reach::NONE; 2]);
        if let &[left, right] = slp.body(rule).children() {
            slp.look_ahead(rule, &over_ends);
            let (left, right) =
                (over_ends[left.index()], over_ends[right.index()].map(|reach| reach.shifted(slp.len_of(left) as i64)));
            (reach, ends) = (reach.with(left[1]).with(right[0]), [left[0], right[1]]);
        }
        let len = slp.len_of(rule) as i64;
        over_ends.push([ends[0].with(reach.across(0, longest)), ends[1].with(reach.across(len, longest))]);
        let part = reach.within(0, len);
        parts.extend((!part.is_empty() && part.end - part.start >= shortest_hit).then_some((rule, part)));
    }
    parts
}

/// What one thread needs to check the parts of rules.
#[derive(Default)]
struct CandidateChecker {
    reader: Reader,
    text: Vec<u8>,
    /// Needles, and where they would start.
    candidates: Vec<(u32, i64)>,
    wavefront: Wavefront,
    places: Vec<Place>,
}

impl CandidateChecker {
    fn check(
        &mut self,
        slp: &Slp,
        (needles, tables, grams): (&Needles, &[Table], &[Option<Grams>]),
        (rule, part): &(Symbol, Range<i64>),
        texts: &Mutex<Strings>,
    ) -> Result<()> {
        let Self { reader, text, candidates, wavefront, places } = self;
        text.clear();
        reader.read(slp, *rule, part.start as u64..part.end as u64, text);
        let cut = slp.body(*rule).children().first().map(|&left| slp.len_of(left) as i64);
        let slice = |range: Range<i64>| &text[(range.start - part.start) as usize..(range.end - part.start) as usize];
        let first_place = places.len();
        candidates.clear();
        for table in tables {
            table.scan(text, |at, seed| {
                let (needle, start) =
                    (&needles.all[seed.needle as usize], part.start + at as i64 - i64::from(seed.offset));
                let (reach, len) = (window(needles, needle, start), needle.letters.len() as i64);
                let inside = reach.within(part.start, part.end);
                if finder_of(needles, needle) != Finder::Reach
                    || cut.is_some_and(|cut| cut <= reach.0 || reach.1 <= cut)
                    || inside.end - inside.start < len - needles.slack(needle) as i64
                {
                } else if needles.has_edits {
                    // Neighbouring seeds mostly lie on one diagonal.
                    candidates
                        .extend(Some((seed.needle, start)).filter(|candidate| candidates.last() != Some(candidate)));
                } else if let Some(detail) = needles.compare(&needle.letters, slice(inside), needle.most) {
                    places.push(Place { rule: rule.0, start, needle: seed.needle, detail });
                }
            });
        }

        // The windows of one needle that overlap are aligned once. One that holds a hit is a site.
        candidates.sort_unstable();
        let window_of = |&(number, start): &(u32, i64)| window(needles, &needles.all[number as usize], start);
        for near in candidates.chunk_by(|a, b| a.0 == b.0 && window_of(b).0 < window_of(a).1) {
            let (needle, inside) =
                (near[0].0, window_of(&near[0]).with(window_of(&near[near.len() - 1])).within(part.start, part.end));
            let mut start = inside.start;
            for piece in slice(inside).split(|&byte| byte == b'\n' && needles.in_collection) {
                if grams[needle as usize].as_ref().is_none_or(|grams| grams.may_be_in(piece))
                    && wavefront.has_hit(needles, &needles.all[needle as usize], piece)
                {
                    let detail = texts.lock().unwrap_or_else(PoisonError::into_inner).intern(piece)? as u32;
                    places.push(Place { rule: rule.0, start, needle, detail });
                }
                start = start.saturating_add(piece.len() as i64 + 1);
            }
        }
        places[first_place..].sort_unstable();
        Ok(())
    }
}

/// Adds the occurrences or sites that the seeds in `own` lead to, and keeps `places` in order. Returns the
/// distinct texts of the sites.
pub(super) fn read_around_cuts(
    slp: &Slp,
    needles: &Needles,
    tables: &[Table],
    own: Vec<(Symbol, Reach)>,
    places: &mut Vec<Place>,
) -> Result<Strings> {
    const PARTS_PER_TASK: usize = 64;
    let texts = Mutex::new(Strings::default());
    if !own.is_empty() {
        let parts = parts_to_read(slp, needles, own);
        let phase = Phase::start("check candidates", parts.len() as u64);
        let filters = needles.has_edits && !needles.degenerate;
        let grams: Vec<_> = needles.all.iter().map(|needle| filters.then(|| Grams::new(needle))?).collect();
        let task = |checker: &mut CandidateChecker, parts: &[(Symbol, Range<i64>)]| {
            parts.iter().try_for_each(|part| checker.check(slp, (needles, tables, &grams), part, &texts))?;
            phase.advance(parts.len() as u64);
            checker.places.dedup();
            Ok(checker.places.drain(..).collect())
        };
        let found: Vec<Vec<Place>> =
            parts.par_chunks(PARTS_PER_TASK).map_init(CandidateChecker::default, task).collect::<Result<_>>()?;
        places.extend(found.into_iter().flatten());
        places.par_sort_unstable();
        phase.finish(format!("{} rules", parts.len()));
    }
    Ok(texts.into_inner().unwrap_or_else(PoisonError::into_inner))
}
