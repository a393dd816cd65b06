//! Plans the steps of the sweep, from what it has found so far and without changing that.
//!
//! **Idea.** A step that reads windows only looks them up. A step that follows a copy compares until it meets a
//! mismatch, and must then cut the copy back to the longest suffix X that is followed somewhere by the mismatched
//! byte a. The leftmost occurrence of Xa is of one of two kinds, and the longer of the two finds wins:
//!
//! - X occurred before it, never with a. Then a copy ended at that a, which is a branch (`search`).
//! - It is the leftmost occurrence of X too. Then following X's sources leads to it (`along_sources`).
//!
//! If X is the whole copy, that copy is not maximal yet, and goes on from this later source.
//!
//! **Invariant.** The copy that `follow` holds is a true copy, and cannot be extended to the left. Each turn of its loop
//! makes it longer. Nothing that a planner does is seen by another, so any number may run at once.
//!
//! **Example.** With windows of 2 bytes, take `abcd bcx abcx abcy`, written here with spaces.
//!
//! | Copy | Mismatch | Best match that ends in it | Outcome |
//! |---|---|---|---|
//! | the second `abc`, from the first | `x` for `d` | `bcx`, the branch where the copy `bc` ended | cut back to `bcx` |
//! | the third `abc`, from the first | `y` for `d` | none, since the window `cy` is new | windows are read from `cy` on |
//!
//! Had the text ended in `abcx` again, the match would have been the whole copy, and the second `abcx` its new source.

use std::hash::BuildHasher;
use std::ops::Range;

use super::branches::{Mismatch, Search, Start, Trail};
use super::front::{Front, Sweep};
use super::steps::{CopyEnding, Followed, Plan, SweepStep};
use crate::base::tuning::{Path, Tuning};
use crate::grammar::Rules;
use crate::grammar::expand::Reader;
use crate::index::copies::Repeat;
use crate::index::extend::{Ending, TextComparer};
use crate::index::kernel::anchors::{MOST_WINDOWS, Stretch};
use crate::index::tiles::Tiles;

/// A comparison counts as this many hops, and a window that is read as half of one.
pub(super) const COMPARISON_COST: u64 = 16;

/// What the sweep may still spend. A call returns `None` once either part is used up.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// Steps of grammar walks. They are many only where equal stretches are parsed differently, as they
    /// may be in an SLP. Each comparison and each new window earns some: about as many as make an LCG worth
    /// building.
    pub walk_steps: u64,
    /// Hops from a copy to its source, and comparisons.
    pub hops: u64,
}

/// Comparisons of the text with itself.
struct Comparisons<'g, R> {
    comparer: TextComparer<'g, R>,
    steps_earned: u64,
    budget: Budget,
}

impl<R: Rules> Comparisons<'_, R> {
    fn spend(&mut self, hops: u64) -> Option<()> {
        self.budget.hops = self.budget.hops.checked_sub(hops)?;
        Some(())
    }

    /// How far the text agrees from `ours` and `theirs`, up to `len`, and the bytes that differ.
    #[inline]
    fn compare<const FORWARD: bool>(&mut self, ours: u64, theirs: u64, len: u64) -> Option<(u64, Option<[u8; 2]>)> {
        self.spend(COMPARISON_COST)?;
        self.budget.walk_steps += self.steps_earned;
        match self.comparer.walk::<FORWARD>([ours, theirs], len, &mut self.budget.walk_steps) {
            (shared, Ending::Differ(bytes)) => Some((shared, Some(bytes))),
            (shared, Ending::Exhausted) => Some((shared, None)),
            (_, Ending::OutOfSteps) => None,
        }
    }

    /// How many of the `len` bytes before `end` also lie before `other`, given `known` of them, and our byte before
    /// those.
    #[inline]
    fn compare_before(&mut self, end: u64, len: u64, other: u64, known: u64) -> Option<(u64, u8)> {
        let (more, bytes) = self.compare::<false>(end - known, other - known, other.min(len) - known)?;
        // The text before `other` may end first.
        let ours = || if other < len { self.comparer.byte_at(end - other - 1) } else { 0 };
        Some((known + more, bytes.map_or_else(ours, |[ours, _]| ours)))
    }
}

/// One serves one job.
pub(super) struct Planner<'g, R> {
    rules: &'g R,
    tiles: &'g Tiles,
    tuning: Tuning,
    text: Comparisons<'g, R>,
    reader: Reader,
    /// The latest bytes that were read, and their place in the text.
    bytes: Vec<u8>,
    bytes_at: Range<u64>,
    trail: Trail,
    /// Where the last read ended, and how many windows it had.
    last_read: (u64, u64),
    /// The end of a root that has just been found by a comparison, and the outcome of that.
    root_compared: Option<(u64, (u64, u8))>,
}

impl<'g, R: Rules> Planner<'g, R> {
    pub fn new(rules: &'g R, tiles: &'g Tiles, tuning: &Tuning) -> Self {
        let budget = Budget {
            walk_steps: u64::from(tuning.walk_steps) * (rules.weight() / 1024 + 256),
            hops: tuning.budget(rules.weight(), rules.len_of(tiles.root)),
        };
        let steps_earned = u64::from(tuning.walk_steps) / 32;
        let text = Comparisons { comparer: TextComparer::new(rules, tiles), steps_earned, budget };
        let (reader, bytes, bytes_at, trail, last_read) = Default::default();
        Self { rules, tiles, tuning: *tuning, text, reader, bytes, bytes_at, trail, last_read, root_compared: None }
    }

    pub fn budget(&mut self) -> &mut Budget {
        &mut self.text.budget
    }

    /// Adds the step from `front` to `plan`, and returns the front after it. If that front lies ahead of
    /// the sweep's own, `settled` says how far the sweep's copies can be trusted.
    pub fn plan_step(&mut self, sweep: &Sweep, front: Front, settled: Option<u64>, plan: &mut Plan) -> Option<Front> {
        let (window, hops) = (self.tuning.window, self.text.budget.hops);
        let (step, next, cost) = match front {
            Front::Window(start) => {
                // A changed byte makes one window's worth of new windows. If more follow, many may.
                let count = if self.last_read.0 == start { 2 * self.last_read.1 } else { 0 };
                let mut stretch = self.read(sweep, start, count.clamp(window + 1, MOST_WINDOWS), plan);
                if settled.is_some() {
                    sweep.windows.look_up(&mut stretch, &mut plan.stretches);
                }
                self.last_read = (stretch.windows.end, stretch.windows.end - start);
                self.text.budget.walk_steps += self.last_read.1 * self.text.steps_earned / 32;
                let next = Front::at(stretch.windows.end, stretch.then, window);
                (SweepStep::Read(stretch), next, COMPARISON_COST + self.last_read.1 / 2)
            }
            Front::Copy(copy) => {
                let followed = self.follow(sweep, copy, settled.unwrap_or(u64::MAX), plan)?;
                let next = followed.next(window);
                (SweepStep::Follow(followed), next, hops - self.text.budget.hops)
            }
        };
        plan.steps.push((step, cost));
        Some(next)
    }

    fn read_bytes(&mut self, range: Range<u64>) {
        // A read mostly starts with the last window of the one before.
        let held = std::mem::replace(&mut self.bytes_at, range.clone());
        let from = if held.contains(&range.start) && held.end < range.end { held.end } else { range.start };
        self.bytes.drain(..self.bytes.len() - (from - range.start) as usize);
        self.tiles.read(self.rules, &mut self.reader, from..range.end, &mut self.bytes);
    }

    /// Reads up to `count` windows.
    fn read(&mut self, sweep: &Sweep, start: u64, count: u64, plan: &mut Plan) -> Stretch {
        let end = sweep.text_len.min(start + count + self.tuning.window - 1);
        self.read_bytes(start..end);
        sweep.windows.prepare(start, &self.bytes, &mut plan.stretches)
    }

    /// Where to search for the `len` bytes before `end`, by their last window. That is `Some(None)` if the window
    /// is new.
    fn start_by_window(&mut self, sweep: &Sweep, end: u64, len: u64, plan: &mut Plan) -> Option<Option<Start>> {
        let window = self.tuning.window;
        self.read_bytes(end - window..end);
        let hash = sweep.hasher.hash_one(&self.bytes[..]) as u32 & self.tuning.hash_mask;
        if let Some((root, root_end)) = sweep.branches.likely_root(hash).filter(|root| root.1 < end) {
            let compared = self.text.compare_before(end, len, root_end, 0)?;
            if compared.0 >= window {
                Path::KnownRoot.note();
                self.root_compared = Some((root_end, compared));
                return Some(Some(Start::Root(root, window)));
            }
        }
        let mut stretch = sweep.windows.prepare(end - window, &self.bytes, &mut plan.stretches);
        sweep.windows.look_up(&mut stretch, &mut plan.stretches);
        plan.stretches.discard(&stretch);
        Some(stretch.then.map(|first| sweep.branches.start_at_window(first + window, window, hash)))
    }

    /// The branch that shares the most with the `len` bytes before `end`.
    fn search(&mut self, sweep: &Sweep, start: Start, end: u64, len: u64) -> Option<Search> {
        let root_compared = self.root_compared.take();
        let compare = |other: u64, known: u64| match root_compared {
            Some((root_end, compared)) if root_end == other => Some(compared),
            _ => self.text.compare_before(end, len, other, known),
        };
        let search = sweep.branches.search((start, len), (self.tuning.deep_paths, &mut self.trail), compare)?;
        self.text.spend(self.trail.climbed).map(|()| search)
    }

    /// Extends a copy that is maximal to the left until it is maximal.
    fn follow(&mut self, sweep: &Sweep, mut copy: Repeat, settled: u64, plan: &mut Plan) -> Option<Followed> {
        let text_len = sweep.text_len;
        loop {
            let (more, bytes) = self.text.compare::<true>(copy.end, copy.end - copy.distance(), text_len - copy.end)?;
            copy.end += more;
            let Some([byte, source_byte]) = bytes else {
                return Some(Followed { copy, source_byte: 0, ending: CopyEnding::Text });
            };
            let ends_in = |ending: CopyEnding| Some(Followed { copy, source_byte, ending });

            // These include the mismatched byte.
            let (end, whole) = (copy.end + 1, copy.end + 1 - copy.start);
            let mismatch = Mismatch { source_end: copy.end - copy.distance(), byte };
            sweep.found.ends.prefetch_bucket(mismatch.source_end - 1);
            let start = match sweep.branches.shortcut(mismatch, whole) {
                None => self.start_by_window(sweep, end, whole, plan)?,
                known => known,
            };
            let Some(start) = start else { return ends_in(CopyEnding::NewWindow) };
            sweep.found.ends.prefetch_values(mismatch.source_end - 1);
            let search = self.search(sweep, start, end, whole)?;
            let mut best = (search.end, search.shared());
            if best.1 == whole {
                let is_known = matches!(start, Start::Branch(_, known) if known == whole);
                plan.shortcuts.extend((!is_known).then_some((search, mismatch)));
            } else if mismatch.source_end <= settled {
                best = self.along_sources(sweep, (copy, source_byte), byte, best)?;
            }
            let next = Repeat { start: end - best.1, end, source: best.0 - best.1 };
            if best.1 < whole && mismatch.source_end > settled {
                return ends_in(CopyEnding::Unsure(next));
            } else if best.1 < whole {
                let first = plan.above.len();
                plan.above.extend(self.trail.entered.iter().filter(|_| search.is_deep(self.tuning.deep_paths)));
                return ends_in(CopyEnding::Branch { search, mismatch, above: first..plan.above.len(), next });
            }
            Path::LaterSource.note();
            copy = next;
        }
    }

    /// Follows ever shorter suffixes of the `newest` copy back through their sources, and looks for `byte`
    /// after them. `best` is the end and length of a match, that byte included.
    fn along_sources(
        &mut self,
        sweep: &Sweep,
        (newest, source_byte): (Repeat, u8),
        byte: u8,
        mut best: (u64, u64),
    ) -> Option<(u64, u64)> {
        let (found, window) = (&sweep.found, self.tuning.window);
        // The newest copy is not in the list yet, and has the next number.
        let mut number = found.len();
        // The `len` bytes before `end` are a suffix of that copy, and `next` follows them.
        let (mut end, mut len, mut next) = (newest.end, u64::MAX, byte);
        loop {
            let copy = found.get(number).unwrap_or(newest);
            len = len.min(end.saturating_sub(copy.start));
            if len < window || len + 1 < best.1 {
                break;
            }
            self.text.spend(1)?;
            if copy.end == end {
                next = if number < found.len() { found.source_byte(number) } else { source_byte };
            }
            end -= copy.distance();
            if next == byte && (len + 1 > best.1 || end + 1 < best.0) {
                Path::AlongSources.note();
                best = (end + 1, len + 1);
            }
            // A copy that overlaps its source would only offer the same byte after less text.
            let own_from = number.checked_sub(1).map_or(0, |before| found.ends[before] + 1).max(copy.start + window);
            if end >= own_from {
                end -= (end - own_from) / copy.distance() * copy.distance();
                len = len.min(end - copy.start);
            }
            number = found.fetch_reaching(end);
        }
        Some(best)
    }
}
