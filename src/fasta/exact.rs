//! Collecting a record's exact layout, for files that must come back byte for byte.

use crate::records::layout::{Layout, Lines};

/// The current record's layout, while it is collected.
#[derive(Default)]
pub(super) struct Exact {
    pub layout: Vec<u8>,
    /// Equal lines that are not yet in the layout.
    letters: u64,
    times: u64,
    their_gap: Vec<u8>,
    /// The current gap, and the record's letters before the current line and before that gap.
    pub gap: Vec<u8>,
    line_start: u64,
    gap_start: u64,
}

impl Exact {
    pub fn flush(&mut self) {
        if self.times > 0 {
            Layout::push(&mut self.layout, Lines { letters: self.letters, times: self.times, gap: &self.their_gap });
        }
        self.times = 0;
    }

    /// Ends the line that has the current gap.
    pub fn end_line(&mut self) {
        if (self.letters, &self.their_gap) != (self.gap_start - self.line_start, &self.gap) {
            self.flush();
            self.letters = self.gap_start - self.line_start;
            std::mem::swap(&mut self.their_gap, &mut self.gap);
        }
        (self.times, self.line_start) = (self.times + 1, self.gap_start);
        self.gap.clear();
    }

    /// Adds bytes that come after `len` letters.
    pub fn add(&mut self, len: u64, bytes: &[u8]) {
        if len > self.gap_start {
            self.end_line();
            self.gap_start = len;
        }
        self.gap.extend_from_slice(bytes);
    }

    /// Adds `count` lines of `width` letters and a newline, which come after `len` letters.
    pub fn add_lines(&mut self, len: u64, width: u64, count: u64) {
        (1..=count.min(2)).for_each(|line| self.add(len + line * width, b"\n"));
        // The second has ended the first, and each of the others ends one more like it.
        let others = count.saturating_sub(2);
        self.times += others;
        self.line_start += others * width;
        self.gap_start += others * width;
    }
}
