//! The kernel while it grows, with a table that says whether a window is in it.
//!
//! The table holds anchors, not windows. To look a window up, each equal anchor is laid over its own, and
//! the letters around the two are compared. An anchor that has been stored a few times is *crowded*, as
//! in a repeat family, and the later windows that have it go one by one into a second table.
//!
//! Threads look stretches up side by side. One thread then adds them, and compares them only with what
//! has been added since.

use std::ops::Range;

use super::anchors::{AnchorRun, Anchors, MOST_CHOICES, Stretch, Stretches};
use super::offsets::Offsets;
use super::packed::{ByteCodes, Packed};
use super::{Kernel, Segments};
use crate::base::tuning::{Path, Tuning};
use crate::base::turns::pause;
use crate::grammar::expand::Reader;
use crate::grammar::{self, Rules, Symbol};

/// How many runs ahead buckets are fetched.
const AHEAD: usize = 12;

/// About how many distinct windows a text has: its packed letters, and the bytes that its rules of half a
/// window or more have in their shorter children. A changed byte adds about a window to both.
fn estimate(rules: &impl Rules, window: u64) -> u64 {
    let short_bytes = |rule: Symbol| {
        let body = rules.body(rule);
        body.children().iter().map(|&child| rules.len_of(child)).filter(|&len| len < window / 2).sum::<u64>()
    };
    let low_rules = rules.nonterminals().filter(|&rule| (window / 2..2 * window).contains(&rules.len_of(rule)));
    low_rules.map(short_bytes).sum::<u64>() + rules.letters().len()
}

/// An old window among some that were looked up: its offset in their letters, and that in the kernel.
#[derive(Clone, Copy)]
struct Match {
    ours: u64,
    theirs: u64,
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

    /// The first of a run's `windows` that the kernel has around its anchor at `theirs`.
    fn first_around(&self, letters: &Packed, windows: Range<u64>, anchor: u64, theirs: u64) -> Option<Match> {
        let mut ours = windows.start.max(anchor.saturating_sub(theirs));
        while ours < windows.end {
            let theirs = theirs - (anchor - ours);
            let shared = letters.common(ours, &self.kernel.letters, theirs, self.anchors.window);
            if shared < self.anchors.window {
                ours += shared;
            } else if self.kernel.segments.has_window(theirs) {
                return Some(Match { ours, theirs });
            }
            ours += 1;
        }
        None
    }

    /// Looks some `windows` of a run up by its anchor, and returns the first that is old. Passes the offset
    /// of each equal anchor to `count`.
    #[inline(always)]
    fn search_anchors(
        &self,
        (letters, stretch, run): (&Packed, &Stretch, &AnchorRun),
        mut windows: Range<u64>,
        mut count: impl FnMut(u64),
    ) -> Option<Match> {
        let (anchor, len, mut first) = (stretch.offset + u64::from(run.anchor), self.anchors.anchor_len, None);
        self.by_anchor.candidates(run.hash, run.checked.is_none(), |theirs| {
            if letters.common(anchor, &self.kernel.letters, theirs, len) == len {
                count(theirs);
                first = self.first_around(letters, windows.clone(), anchor, theirs).or(first);
                windows.end = first.map_or(windows.end, |first: Match| first.ours);
            }
        });
        first
    }

    #[inline]
    fn window_hash(&self, letters: &Packed, offset: u64) -> u64 {
        letters.hash(offset, self.anchors.window, self.anchors.seed)
    }

    fn prefetch_crowded(&self, letters: &Packed, windows: Range<u64>, with_settled: bool) {
        windows.for_each(|ours| self.by_window.prefetch(self.window_hash(letters, ours), with_settled));
    }

    /// Looks one window of a crowded anchor up.
    #[inline]
    fn search_crowded(&self, letters: &Packed, ours: u64, hash: u64, with_settled: bool) -> Option<Match> {
        let (window, mut found) = (self.anchors.window, None);
        self.by_window.candidates(hash, with_settled, |theirs| {
            if letters.common(ours, &self.kernel.letters, theirs, window) == window {
                found = Some(Match { ours, theirs });
            }
        });
        found
    }

    /// Fetches what it takes to compare with the offsets that `candidates` visits, and to find them in the text.
    async fn fetch_around(&self, candidates: impl Fn(&mut dyn FnMut(u64))) {
        let (Kernel { letters, segments, .. }, mut offsets, mut count) = (&self.kernel, [0; 8], 0);
        candidates(&mut |theirs| {
            letters.prefetch(theirs);
            segments.prefetch_bucket(theirs);
            (offsets[count % 8], count) = (theirs, count + 1);
        });
        if count > 0 {
            pause().await;
            offsets.iter().take(count).for_each(|&theirs| segments.prefetch_segment(theirs));
            pause().await;
        }
    }

    /// Ends a fresh stretch before its first window that the kernel has.
    pub async fn look_up(&self, stretch: &mut Stretch, store: &mut Stretches) {
        // The windows around any earlier anchor are all in the kernel by now.
        let complete_below = self.kernel.len().saturating_sub(self.anchors.window);
        let (letters, runs) = (&store.letters, &mut store.runs[stretch.runs.clone()]);
        let settled = &self.by_anchor.settled;
        runs.iter().take(AHEAD).for_each(|run| settled.prefetch(run.hash));
        pause().await;
        self.fetch_around(|visit| {
            runs.iter().take(AHEAD / 3).for_each(|run| settled.candidates(run.hash, &mut *visit))
        })
        .await;
        for number in 0..runs.len() {
            if let Some(later) = runs.get(number + AHEAD) {
                settled.prefetch(later.hash);
            }
            if let Some(soon) = runs.get(number + AHEAD / 3) {
                settled.candidates(soon.hash, |theirs| self.kernel.letters.prefetch(theirs));
            }
            let (run, mut equal, mut is_complete) = (&mut runs[number], 0, true);
            let mut windows = stretch.offset + u64::from(run.start)..stretch.offset + u64::from(run.end);
            let mut first = self.search_anchors((letters, stretch, run), windows.clone(), |theirs| {
                (equal, is_complete) = (equal + 1, is_complete & (theirs < complete_below));
            });
            run.checked = is_complete.then_some(equal);
            if equal >= self.crowd {
                windows.end = first.map_or(windows.end, |first| first.ours);
                let (crowded, mut hashes) = (&self.by_window, [0; MOST_CHOICES]);
                for (hash, ours) in hashes.iter_mut().zip(windows.clone()) {
                    *hash = self.window_hash(letters, ours);
                    crowded.prefetch(*hash, true);
                }
                pause().await;
                for (hash, ours) in hashes.into_iter().zip(windows) {
                    let mut is_known = false;
                    crowded.candidates(hash, true, |_| is_known = true);
                    if is_known {
                        self.fetch_around(|visit| crowded.candidates(hash, true, visit)).await;
                        if let Some(found) = self.search_crowded(letters, ours, hash, true) {
                            first = Some(found);
                            break;
                        }
                    }
                }
            }
            if let Some(Match { ours, theirs }) = first {
                stretch.windows.end = stretch.windows.start + (ours - stretch.offset);
                stretch.then = Some(self.kernel.segments.position(theirs));
                stretch.runs.end = stretch.runs.start + number + 1;
                break;
            }
        }
        store.runs.truncate(stretch.runs.end);
    }

    /// Adds the windows of a stretch from the position `start` on, up to one that is old. Returns the
    /// position after the last that it added and, if the window there is old, where that first occurs.
    pub fn add(&mut self, stretch: &Stretch, store: &Stretches, start: u64) -> (u64, Option<u64>) {
        let margin = self.anchors.window - 1;
        let all = [start, stretch.windows.end].map(|position| stretch.offset + (position - stretch.windows.start));
        let (all, kernel_len) = (all[0]..all[1], self.kernel.len());
        if all.is_empty() {
            return (start, stretch.then);
        }
        // All the letters go in first, and those that are not needed come off again.
        let overlap = if self.next_start == start { margin } else { 0 };
        self.kernel.letters.push_from(&store.letters, all.start + overlap, all.end - all.start + margin - overlap);
        let in_kernel = |ours: u64| kernel_len - overlap + (ours - all.start);
        let (runs, mut first) = (&store.runs[stretch.runs.clone()], None);
        let (letters, Anchors { anchor_len, seed, .. }) = (&self.kernel.letters, &self.anchors);
        self.by_anchor.reserve(runs.len(), letters, (*anchor_len, *seed));

        runs.iter().take(AHEAD).for_each(|run| self.by_anchor.prefetch(run.hash, run.checked.is_none()));
        for (number, run) in runs.iter().enumerate() {
            let clipped = |run: &AnchorRun| {
                let [start, end] = [run.start, run.end].map(|place| stretch.offset + u64::from(place));
                start.max(all.start)..end.min(all.end)
            };
            if let Some(later) = runs.get(number + AHEAD) {
                self.by_anchor.prefetch(later.hash, later.checked.is_none());
            }
            let (mut windows, mut equal) = (clipped(run), run.checked.unwrap_or(0));
            if windows.is_empty() {
                continue;
            }
            if equal < self.crowd {
                first = self.search_anchors((&store.letters, stretch, run), windows.clone(), |_| equal += 1);
                windows.end = first.map_or(windows.end, |first| first.ours);
            }
            if equal >= self.crowd {
                first = self.add_crowded(&store.letters, run.checked.is_none(), windows.clone(), in_kernel).or(first);
                windows.end = first.map_or(windows.end, |first| first.ours);
            } else if !windows.is_empty() {
                Path::Anchor.note();
                self.by_anchor.insert(run.hash, in_kernel(stretch.offset + u64::from(run.anchor)));
            }
            if !windows.is_empty() {
                if windows.start == all.start && overlap == 0 {
                    self.kernel.segments.begin(start);
                }
                self.kernel.segments.len = in_kernel(windows.end) + margin;
                self.next_start = start + (windows.end - all.start);
            }
            if first.is_some() {
                break;
            }
        }
        self.kernel.letters.truncate(self.kernel.len());
        match first {
            Some(Match { ours, theirs }) => (start + (ours - all.start), Some(self.kernel.segments.position(theirs))),
            None => (stretch.windows.end, stretch.then),
        }
    }

    /// Adds windows of a crowded anchor up to one that is old, which it returns.
    fn add_crowded(
        &mut self,
        letters: &Packed,
        with_settled: bool,
        windows: Range<u64>,
        in_kernel: impl Fn(u64) -> u64,
    ) -> Option<Match> {
        Path::CrowdedAnchor.note();
        let (kernel, Anchors { window, seed, .. }) = (&self.kernel.letters, &self.anchors);
        self.by_window.reserve(*window as usize, kernel, (*window, *seed));
        self.prefetch_crowded(letters, windows.clone(), with_settled);
        for ours in windows {
            let hash = self.window_hash(letters, ours);
            if let Some(found) = self.search_crowded(letters, ours, hash, with_settled) {
                return Some(found);
            }
            self.by_window.insert(hash, in_kernel(ours));
        }
        None
    }
}
