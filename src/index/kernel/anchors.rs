//! Anchors: one short string in each window, which its neighbours mostly share.
//!
//! A window's *anchor* is its minimizer: of its substrings of `anchor_len` bytes, the first with the least
//! hash. Equal windows have it at the same place. A *run* is the windows in a row that have the same
//! anchor, about seven of them, and the table of windows needs one entry for all of a run.

use std::ops::Range;

use super::packed::{ByteCodes, Packed};
use crate::base::word::{mix, prefetch, with_best_instructions};

/// The most windows in a stretch.
pub(crate) const MOST_WINDOWS: u64 = 1 << 12;
/// The most windows in a run, which is at the longest window.
pub(super) const MOST_CHOICES: usize = (32 - anchor_len(32)) as usize + 1;
/// The low bits of a substring's key, which hold its place.
const PLACE_BITS: u32 = 13;
/// The rolling hash moves up this many bits for each byte, so that it forgets the old ones.
const SHIFT: u64 = 3;

/// 19 of 32: long enough to be rare in three billion bases.
const fn anchor_len(window: u64) -> u64 {
    3 * window / 5
}

/// A window of some [`Stretches`], by where it starts in their letters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct WindowNumber(pub u64);

impl WindowNumber {
    /// The windows of a range, in order.
    #[inline]
    pub fn all_of(range: &Range<Self>) -> impl Iterator<Item = Self> + use<> {
        (range.start.0..range.end.0).map(Self)
    }
}

/// The windows of a stretch from `start` up to `end`, which share the anchor at `anchor`.
#[derive(Clone, Copy)]
pub(super) struct AnchorRun {
    pub hash: u64,
    pub start: u16,
    pub end: u16,
    pub anchor: u16,
    /// How many equal anchors are settled, once the run has been compared with those for good.
    pub checked: Option<u8>,
}

/// Some windows of the text in a row, ready to be looked up.
#[derive(Clone)]
pub(crate) struct Stretch {
    /// Their positions in the text.
    pub windows: Range<u64>,
    /// If the window after them is known to be old, where it first occurs.
    pub then: Option<u64>,
    /// Its first window and its runs, in their [`Stretches`].
    first: WindowNumber,
    pub(super) runs: Range<usize>,
}

impl Stretch {
    /// The window that starts at a position of the text.
    #[inline]
    pub(super) fn number_at(&self, position: u64) -> WindowNumber {
        WindowNumber(self.first.0 + (position - self.windows.start))
    }

    #[inline]
    pub(super) fn position_of(&self, window: WindowNumber) -> u64 {
        self.windows.start + (window.0 - self.first.0)
    }

    /// The windows of one of its runs, and the one that starts with their anchor.
    #[inline]
    pub(super) fn numbers_of(&self, run: &AnchorRun) -> (Range<WindowNumber>, WindowNumber) {
        let [start, end, anchor] =
            [run.start, run.end, run.anchor].map(|place| WindowNumber(self.first.0 + u64::from(place)));
        (start..end, anchor)
    }
}

/// The letters and runs of some stretches. One serves one thread.
pub(crate) struct Stretches {
    pub(super) letters: Packed,
    pub(super) runs: Vec<AnchorRun>,
    keys: [Vec<i32>; 2],
    run_ends: Vec<u16>,
}

impl Stretches {
    pub(super) fn new(alphabet: &ByteCodes) -> Self {
        Self { letters: Packed::new(alphabet), runs: Vec::new(), keys: Default::default(), run_ends: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.letters.truncate(0);
        self.runs.clear();
    }

    /// Hints that a stretch is about to be added.
    #[inline]
    pub fn prefetch(&self, stretch: &Stretch) {
        self.letters.prefetch(stretch.first.0);
        [0, 4].into_iter().for_each(|more| prefetch(&self.runs, stretch.runs.start + more));
    }

    /// Takes back the latest stretch.
    pub fn discard(&mut self, stretch: &Stretch) {
        self.letters.truncate(stretch.first.0);
        self.runs.truncate(stretch.runs.start);
    }
}

/// How anchors are chosen. It is drawn at random, and no result depends on it.
pub(super) struct Anchors {
    pub window: u64,
    pub anchor_len: u64,
    pub seed: u64,
    gear: [u64; 256],
}

impl Anchors {
    pub fn new(window: u64) -> Self {
        let seed: u64 = rand::random();
        let gear = std::array::from_fn(|byte| mix(seed.wrapping_add(byte as u64)));
        Self { window, anchor_len: anchor_len(window), seed, gear }
    }

    /// The substrings that may be a window's anchor.
    pub fn choices(&self) -> usize {
        (self.window - self.anchor_len) as usize + 1
    }

    /// Adds the stretch of all windows of `text`, which is at `position`, to `store`.
    pub fn prepare(&self, alphabet: &ByteCodes, position: u64, text: &[u8], store: &mut Stretches) -> Stretch {
        let (offset, first_run) = (store.letters.len(), store.runs.len());
        store.letters.push_bytes(alphabet, text);
        let least = with_best_instructions(
            #[inline(always)]
            || self.least_keys(text, &mut store.keys),
        );
        // Where a run ends cannot be foreseen, so each place is written, and kept if one does.
        store.run_ends.resize(store.run_ends.len().max(least.len()), 0);
        let (mut count, mut start) = (0, 0);
        for (two, end) in least.windows(2).zip(1..) {
            store.run_ends[count] = end;
            count += usize::from(two[0] != two[1]);
        }
        store.run_ends[count] = least.len() as u16;
        for &end in &store.run_ends[..=count] {
            let anchor = (least[usize::from(start)] & ((1 << PLACE_BITS) - 1)) as u16;
            let hash = store.letters.hash(offset + u64::from(anchor), self.anchor_len, self.seed);
            store.runs.push(AnchorRun { hash, start, end, anchor, checked: None });
            start = end;
        }
        let windows = position..position + u64::from(start);
        Stretch { windows, then: None, first: WindowNumber(offset), runs: first_run..store.runs.len() }
    }

    /// For each window, the least key of its substrings. A key is a hash above a place.
    #[inline(always)]
    fn least_keys<'a>(&self, text: &[u8], [keys, wider]: &'a mut [Vec<i32>; 2]) -> &'a [i32] {
        let roll = |hash: u64, byte: &u8| (hash << SHIFT).wrapping_add(self.gear[usize::from(*byte)]);
        let (first, rest) = text.split_at(self.anchor_len as usize - 1);
        let (mut hash, unused_bits) = (first.iter().fold(0, roll), 64 - SHIFT * self.anchor_len);
        keys.resize(rest.len(), 0);
        for ((key, byte), place) in keys.iter_mut().zip(rest).zip(0..) {
            hash = roll(hash, byte);
            *key = ((hash << unused_bits >> 32) as i32 & -1 << PLACE_BITS) | place;
        }
        // Each step doubles the number of keys that an entry is the least of, and compiles to vector code.
        let mut covered = 1;
        while covered < self.choices() {
            let step = covered.min(self.choices() - covered);
            wider.resize(keys.len() - step, 0);
            for ((least, &here), &further) in wider.iter_mut().zip(&*keys).zip(&keys[step..]) {
                *least = here.min(further);
            }
            std::mem::swap(keys, wider);
            covered += step;
        }
        keys
    }
}
