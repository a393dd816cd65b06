//! The map between positions in the text and offsets in the kernel.

use std::ops::Range;

use crate::base::sorted::Sorted;
use crate::base::word::prefetch;
use crate::index::dna::text::Part;

/// A place in the kernel's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Offset(pub u64);

/// Each segment has the bytes of one or more windows with consecutive starts.
pub(crate) struct Segments {
    pub window: u64,
    /// The bytes in all segments.
    pub(super) len: u64,
    /// Where each segment starts, in the text and in the kernel.
    positions: Sorted,
    offsets: Sorted,
}

impl Segments {
    pub(super) fn new(window: u64) -> Self {
        Self { window, len: 0, positions: Sorted::default(), offsets: Sorted::default() }
    }

    /// Starts a segment at a text position. It ends wherever `len` is set.
    pub(super) fn begin(&mut self, position: u64) {
        self.positions.push(position);
        self.offsets.push(self.len);
    }

    /// The offsets at which a segment's windows start.
    #[inline]
    fn windows_of(&self, segment: usize) -> Range<u64> {
        self.offsets[segment]..self.offsets.get(segment + 1).map_or(self.len, |&next| next) + 1 - self.window
    }

    /// The offsets in `range` at which windows start.
    pub(super) fn windows_in(&self, range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        (self.offsets.count_to(range.start).saturating_sub(1)..self.offsets.len())
            .map(|segment| self.windows_of(segment))
            .take_while(move |windows| windows.start < range.end)
            .map(move |windows| windows.start.max(range.start)..windows.end.min(range.end))
    }

    /// What each segment adds to those before it, which it may overlap in the text.
    pub(super) fn parts(&self, text_len: u64) -> Vec<Part> {
        let mut reached = 0;
        let part = |segment: usize| {
            let (position, offset) = (self.positions[segment], self.offsets[segment]);
            let end = text_len.min(position + (self.offsets.get(segment + 1).map_or(self.len, |&next| next) - offset));
            let start = position.max(std::mem::replace(&mut reached, end));
            (start < end).then(|| Part { position: start, from: offset + (start - position), len: end - start })
        };
        (0..self.offsets.len()).filter_map(part).collect()
    }

    /// The first of two hints that an offset is about to be looked up.
    #[inline]
    pub(super) fn prefetch_bucket(&self, Offset(offset): Offset) {
        self.offsets.prefetch_bucket(offset);
    }

    /// The second hint, some time after the first.
    #[inline]
    pub(super) fn prefetch_segment(&self, Offset(offset): Offset) {
        let near = self.offsets.prefetch_values(offset);
        [near.saturating_sub(1), near + 4].into_iter().for_each(|segment| prefetch(&self.positions, segment));
    }

    /// Whether a window starts at this offset.
    #[inline]
    pub(super) fn has_window(&self, Offset(offset): Offset) -> bool {
        self.windows_of(self.offsets.count_to(offset) - 1).contains(&offset)
    }

    /// The offset of the window at a text position, unless that window has occurred before.
    #[inline]
    pub fn offset(&self, position: u64) -> Option<Offset> {
        let segment = self.positions.count_to(position) - 1;
        let windows = self.windows_of(segment);
        Some(windows.start + (position - self.positions[segment])).filter(|&offset| offset < windows.end).map(Offset)
    }

    /// The text position of an offset.
    #[inline]
    pub fn position(&self, Offset(offset): Offset) -> u64 {
        let segment = self.offsets.count_to(offset) - 1;
        self.positions[segment] + (offset - self.offsets[segment])
    }
}
