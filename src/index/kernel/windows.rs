//! The kernel while it grows, with a table that says whether a window is in it.
//!
//! **Idea.** The table holds anchors, not windows, and so a seventh as many entries. To look a window up, each equal
//! anchor is laid over its own, and the letters around the two are compared. An anchor that has been stored a few times
//! is *crowded*, as in a repeat family, and the later windows that have it go one by one into a second table.
//!
//! **Invariant.** No window is in the kernel twice. For each one that is, either its anchor is in `by_anchor` at that
//! very offset, or the window itself is in `by_window` and its anchor is crowded.
//!
//! **Example.** Take windows of 5 bytes and anchors of 3. The kernel has `GATTAC`, whose two windows share the anchor
//! `ATT` at offset 1. The text now has `CATTAC`, with the same anchor:
//!
//! ```text
//! kernel   G A T T A C
//! text     C A T T A C      CATTA differs at its first byte, and is new
//!            ^^^^^          ATTAC agrees, and is old: its source is at offset 1
//! ```
//!
//! Threads look stretches up side by side (`look_up`). One thread then adds them (`add`), and compares them only with
//! what has been added since.

use std::ops::Range;

use super::anchors::{AnchorRun, Anchors, MOST_CHOICES, Stretch, Stretches, WindowNumber};
use super::offsets::Offsets;
use super::packed::{ByteCodes, Packed};
use super::{Kernel, Offset, Segments};
use crate::base::ahead::{ahead, later};
use crate::base::tuning::{Path, Tuning};
use crate::base::turns::pause;
use crate::grammar::expand::Reader;
use crate::grammar::{self, Rules, Symbol};

/// About how many distinct windows a text has: its packed letters, and the bytes that its rules of half a
/// window or more have in their shorter children. A changed byte adds about a window to both.
pub(crate) fn estimate(rules: &impl Rules, window: u64) -> u64 {
    let short_bytes = |rule: Symbol| {
        let body = rules.body(rule);
        body.children().iter().map(|&child| rules.len_of(child)).filter(|&len| len < window / 2).sum::<u64>()
    };
    let low_rules = rules.nonterminals().filter(|&rule| (window / 2..2 * window).contains(&rules.len_of(rule)));
    low_rules.map(short_bytes).sum::<u64>() + rules.letters().len()
}

/// An old window among some that were looked up, and where the kernel has it.
#[derive(Clone, Copy)]
struct Match {
    ours: WindowNumber,
    theirs: Offset,
}

/// The first occurrence of each distinct window so far.
pub(crate) struct NewWindows {
    kernel: Kernel,
    anchors: Anchors,
    by_anchor: Offsets,
    by_window: Offsets,
    crowd: u8,
    task_len: usize,
    /// The text position of the window that would extend the last segment.
    next_start: u64,
}

impl NewWindows {
    pub fn new(rules: &impl Rules, root: Symbol, tuning: &Tuning) -> Self {
        let (alphabet, expected) =
            rayon::join(|| ByteCodes::new(grammar::alphabet(rules, Some(root))), || estimate(rules, tuning.window));
        let anchors = Anchors::new(tuning.window);
        Self {
            kernel: Kernel { segments: Segments::new(tuning.window), letters: Packed::new(&alphabet), alphabet },
            by_anchor: Offsets::new(expected as usize * 15 / (8 * (anchors.choices() + 1)), 5 * expected / 4),
            by_window: Offsets::new(expected as usize / 32, 5 * expected / 4),
            anchors,
            crowd: tuning.crowd,
            task_len: tuning.task_len,
            next_start: u64::MAX,
        }
    }

    /// Drops the tables, and adds the windows that run past the end of the text.
    pub fn finish(self, rules: &impl Rules, root: Symbol) -> Kernel {
        let Self { mut kernel, .. } = self;
        let (text_len, margin, mut bytes) = (rules.len_of(root), kernel.window() - 1, Vec::new());
        kernel.segments.begin(text_len.saturating_sub(margin));
        Reader::default().read(rules, root, text_len.saturating_sub(margin)..text_len, &mut bytes);
        kernel.letters.push_bytes(&kernel.alphabet, &bytes);
        kernel.letters.pad(margin);
        kernel.segments.len = kernel.letters.len();
        kernel
    }

    /// From now until [`settle`](Self::settle), stretches that have been looked up may be added.
    pub fn hold_back(&mut self) {
        (self.by_anchor.holds_back, self.by_window.holds_back) = (true, true);
    }

    pub fn settle(&mut self) {
        rayon::join(|| self.by_anchor.settle(self.task_len), || self.by_window.settle(self.task_len));
    }

    pub fn new_stretches(&self) -> Stretches {
        Stretches::new(&self.kernel.alphabet)
    }

    /// Adds the stretch of all windows of `text`, which is at `position`, to `store`.
    pub fn prepare(&self, position: u64, text: &[u8], store: &mut Stretches) -> Stretch {
        self.anchors.prepare(&self.kernel.alphabet, position, text, store)
    }

    /// How many letters from one of ours on are those from an offset on, up to `most`.
    #[inline(always)]
    fn common(&self, letters: &Packed, ours: WindowNumber, theirs: Offset, most: u64) -> u64 {
        letters.common(ours.0, &self.kernel.letters, theirs.0, most)
    }

    /// The first of a run's `windows` that the kernel has, if its `anchor` is laid over that one of the kernel.
    fn first_around(&self, letters: &Packed, windows: Range<WindowNumber>, anchor: Match) -> Option<Match> {
        let mut ours = windows.start.max(WindowNumber(anchor.ours.0.saturating_sub(anchor.theirs.0)));
        while ours < windows.end {
            let theirs = Offset(anchor.theirs.0 - (anchor.ours.0 - ours.0));
            let shared = self.common(letters, ours, theirs, self.anchors.window);
            if shared < self.anchors.window {
                // No window that holds the mismatch can agree.
                ours.0 += shared;
            } else if self.kernel.segments.has_window(theirs) {
                return Some(Match { ours, theirs });
            }
            ours.0 += 1;
        }
        None
    }

    /// Looks some `windows` of a run up by its anchor, and returns the first that is old. Passes the offset
    /// of each equal anchor to `count`.
    #[inline(always)]
    fn search_anchors(
        &self,
        (letters, stretch, run): (&Packed, &Stretch, &AnchorRun),
        mut windows: Range<WindowNumber>,
        mut count: impl FnMut(Offset),
    ) -> Option<Match> {
        let (ours, len, mut first) = (stretch.numbers_of(run).1, self.anchors.anchor_len, None);
        self.by_anchor.candidates(run.hash, run.checked.is_none(), |theirs| {
            if self.common(letters, ours, theirs, len) == len {
                count(theirs);
                first = self.first_around(letters, windows.clone(), Match { ours, theirs }).or(first);
                windows.end = first.map_or(windows.end, |first: Match| first.ours);
            }
        });
        first
    }

    /// The hashes of some windows of a crowded anchor, whose places in the table are fetched.
    #[inline]
    fn fetch_crowded(
        &self,
        letters: &Packed,
        windows: &Range<WindowNumber>,
        with_settled: bool,
    ) -> [u64; MOST_CHOICES] {
        let mut hashes = [0; MOST_CHOICES];
        for (hash, ours) in hashes.iter_mut().zip(WindowNumber::all_of(windows)) {
            *hash = letters.hash(ours.0, self.anchors.window, self.anchors.seed);
            self.by_window.prefetch(*hash, with_settled);
        }
        hashes
    }

    /// Looks one window of a crowded anchor up.
    #[inline]
    fn search_crowded(&self, letters: &Packed, ours: WindowNumber, hash: u64, with_settled: bool) -> Option<Match> {
        let (window, mut found) = (self.anchors.window, None);
        self.by_window.candidates(hash, with_settled, |theirs| {
            if self.common(letters, ours, theirs, window) == window {
                found = Some(Match { ours, theirs });
            }
        });
        found
    }

    /// Fetches what it takes to compare with the offsets that `candidates` visits, and to find them in the text.
    fn fetch_around(&self, candidates: impl Fn(&mut dyn FnMut(Offset))) {
        let (Kernel { letters, segments, .. }, mut offsets, mut count) = (&self.kernel, [Offset(0); 8], 0);
        candidates(&mut |theirs| {
            letters.prefetch(theirs.0);
            segments.prefetch_bucket(theirs);
            (offsets[count % 8], count) = (theirs, count + 1);
        });
        if count > 0 {
            pause();
            offsets.iter().take(count).for_each(|&theirs| segments.prefetch_segment(theirs));
            pause();
        }
    }

    /// The first old one among some windows of a crowded anchor.
    fn look_up_crowded(&self, letters: &Packed, windows: Range<WindowNumber>) -> Option<Match> {
        let (crowded, hashes) = (&self.by_window, self.fetch_crowded(letters, &windows, true));
        pause();
        for (hash, ours) in hashes.into_iter().zip(WindowNumber::all_of(&windows)) {
            let mut is_known = false;
            crowded.candidates(hash, true, |_| is_known = true);
            if is_known {
                self.fetch_around(|visit| crowded.candidates(hash, true, visit));
                if let Some(found) = self.search_crowded(letters, ours, hash, true) {
                    return Some(found);
                }
            }
        }
        None
    }

    /// Ends a fresh stretch before its first window that the kernel has.
    pub fn look_up(&self, stretch: &mut Stretch, store: &mut Stretches) {
        // The windows around any earlier anchor are all in the kernel by now.
        let complete_below = Offset(self.kernel.len().saturating_sub(self.anchors.window));
        let (letters, runs, table) = (&store.letters, &mut store.runs[stretch.runs.clone()], &self.by_anchor);
        // Most stretches are short, so the first runs wait for their memory while other jobs have their turns.
        let first_runs = &runs[..runs.len().min(later(0, 1))];
        first_runs.iter().for_each(|run| table.settled.prefetch(run.hash));
        pause();
        self.fetch_around(|visit| {
            first_runs.iter().take(4).for_each(|run| table.settled_candidates(run.hash, &mut *visit))
        });
        for step in ahead(runs.len()) {
            if step.at > 0 || runs.len() > later(0, 1) {
                step.due(2).for_each(|later| table.settled.prefetch(runs[later].hash));
                step.due(1).for_each(|later| {
                    table.settled_candidates(runs[later].hash, |theirs| self.kernel.letters.prefetch(theirs.0))
                });
            }
            let (run, mut equal, mut is_complete) = (&mut runs[step.at], 0, true);
            let (windows, _) = stretch.numbers_of(run);
            let mut first = self.search_anchors((letters, stretch, run), windows.clone(), |theirs| {
                (equal, is_complete) = (equal + 1, is_complete & (theirs < complete_below));
            });
            run.checked = is_complete.then_some(equal);
            if equal >= self.crowd {
                let before_it = windows.start..first.map_or(windows.end, |first| first.ours);
                first = self.look_up_crowded(letters, before_it).or(first);
            }
            if let Some(Match { ours, theirs }) = first {
                stretch.windows.end = stretch.position_of(ours);
                stretch.then = Some(self.kernel.segments.position(theirs));
                stretch.runs.end = stretch.runs.start + step.at + 1;
                break;
            }
        }
        store.runs.truncate(stretch.runs.end);
    }

    /// Adds the windows of a stretch from the position `start` on, up to one that is old. Returns the
    /// position after the last that it added and, if the window there is old, where that first occurs.
    pub fn add(&mut self, stretch: &Stretch, store: &Stretches, start: u64) -> (u64, Option<u64>) {
        let (all, margin) = (stretch.number_at(start)..stretch.number_at(stretch.windows.end), self.anchors.window - 1);
        if all.is_empty() {
            return (start, stretch.then);
        }
        // All the letters go in first, and those that are not needed come off again.
        let overlap = if self.next_start == start { margin } else { 0 };
        self.kernel.letters.push_from(
            &store.letters,
            all.start.0 + overlap,
            stretch.windows.end - start + margin - overlap,
        );
        let first_offset = self.kernel.len() - overlap;
        let in_kernel = |ours: WindowNumber| Offset(first_offset + (ours.0 - all.start.0));
        let (runs, mut first) = (&store.runs[stretch.runs.clone()], None);
        let (letters, Anchors { anchor_len, seed, .. }) = (&self.kernel.letters, &self.anchors);
        self.by_anchor.reserve(runs.len(), letters, (*anchor_len, *seed));

        for (step, run) in ahead(runs.len()).zip(runs) {
            step.due(2).for_each(|later| self.by_anchor.prefetch(runs[later].hash, runs[later].checked.is_none()));
            let ((windows, anchor), mut equal) = (stretch.numbers_of(run), run.checked.unwrap_or(0));
            let mut windows = windows.start.max(all.start)..windows.end.min(all.end);
            if windows.is_empty() {
                continue;
            }
            if equal < self.crowd {
                first = self.search_anchors((&store.letters, stretch, run), windows.clone(), |_| equal += 1);
                windows.end = first.map_or(windows.end, |first| first.ours);
            }
            if equal >= self.crowd {
                first = self.add_crowded(&store.letters, run.checked.is_none(), &windows, in_kernel).or(first);
                windows.end = first.map_or(windows.end, |first| first.ours);
            } else if !windows.is_empty() {
                Path::Anchor.note();
                self.by_anchor.insert(run.hash, in_kernel(anchor));
            }
            if !windows.is_empty() {
                if windows.start == all.start && overlap == 0 {
                    self.kernel.segments.begin(start);
                }
                self.kernel.segments.len = in_kernel(windows.end).0 + margin;
                self.next_start = stretch.position_of(windows.end);
            }
            if first.is_some() {
                break;
            }
        }
        self.kernel.letters.truncate(self.kernel.len());
        match first {
            Some(Match { ours, theirs }) => (stretch.position_of(ours), Some(self.kernel.segments.position(theirs))),
            None => (stretch.windows.end, stretch.then),
        }
    }

    /// Adds windows of a crowded anchor up to one that is old, which it returns.
    fn add_crowded(
        &mut self,
        letters: &Packed,
        with_settled: bool,
        windows: &Range<WindowNumber>,
        in_kernel: impl Fn(WindowNumber) -> Offset,
    ) -> Option<Match> {
        Path::CrowdedAnchor.note();
        let (kernel, Anchors { window, seed, .. }) = (&self.kernel.letters, &self.anchors);
        self.by_window.reserve(*window as usize, kernel, (*window, *seed));
        for (hash, ours) in
            self.fetch_crowded(letters, windows, with_settled).into_iter().zip(WindowNumber::all_of(windows))
        {
            if let Some(found) = self.search_crowded(letters, ours, hash, with_settled) {
                return Some(found);
            }
            self.by_window.insert(hash, in_kernel(ours));
        }
        None
    }
}
