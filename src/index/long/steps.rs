//! The steps of the sweep, as `plan.rs` makes them and `sweep.rs` takes them.

use std::ops::Range;

use super::branches::{Mismatch, Search};
use super::front::Front;
use crate::index::copies::Repeat;
use crate::index::kernel::anchors::{Stretch, Stretches};

/// What comes after a maximal copy.
pub(super) enum CopyEnding {
    /// The end of the text.
    Text,
    /// A byte that makes a new window.
    NewWindow,
    /// A byte at which it is cut back to the `next` copy. `above` is a range of [`Plan::above`].
    Branch { search: Search, mismatch: Mismatch, above: Range<usize>, next: Repeat },
    /// The same, but the source lies in text that the sweep has not reached, so this is a guess.
    Unsure(Repeat),
}

/// A copy that has been followed to its end.
pub(super) struct Followed {
    pub copy: Repeat,
    /// The byte after its source.
    pub source_byte: u8,
    pub ending: CopyEnding,
}

impl Followed {
    pub fn next(&self, window: u64) -> Front {
        match self.ending {
            CopyEnding::Text => Front::Window(self.copy.end),
            CopyEnding::NewWindow => Front::Window(self.copy.end + 1 - window),
            CopyEnding::Branch { next, .. } | CopyEnding::Unsure(next) => Front::Copy(next),
        }
    }
}

pub(super) enum SweepStep {
    Read(Stretch),
    Follow(Followed),
}

/// Some steps in a row.
pub(super) struct Plan {
    /// Each with the work that it took to plan, in hops.
    pub steps: Vec<(SweepStep, u64)>,
    pub stretches: Stretches,
    /// The searches that found a whole copy with its mismatch.
    pub shortcuts: Vec<(Search, Mismatch)>,
    /// The branches above those that are to be added.
    pub above: Vec<u32>,
}

impl Plan {
    pub fn new(stretches: Stretches) -> Self {
        Self { steps: Vec::new(), stretches, shortcuts: Vec::new(), above: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.steps.clear();
        self.stretches.clear();
        self.shortcuts.clear();
        self.above.clear();
    }
}
