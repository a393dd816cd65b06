//! Where the sweep stands, and what it has found behind that. Plans read this, and only `sweep.rs` changes it.

use std::sync::atomic::AtomicU32;

use hashbrown::DefaultHashBuilder;

use super::MaximalCopies;
use super::branches::Branches;
use crate::base::tuning::Tuning;
use crate::grammar::{Rules, Symbol};
use crate::index::copies::Repeat;
use crate::index::kernel::windows::NewWindows;

/// In place of a copy's number that has not been looked up. No copy has it.
pub(super) const UNKNOWN: u32 = u32::MAX;

/// Where the pass stands.
#[derive(Clone, Copy)]
pub(super) enum Front {
    /// At a copy that is maximal to the left, and may go on to the right.
    Copy(Repeat),
    /// At the window that starts here, which may be new.
    Window(u64),
}

impl Front {
    /// The front at a window that is old if it has a `source`.
    pub fn at(start: u64, source: Option<u64>, window: u64) -> Self {
        source.map_or(Self::Window(start), |source| Self::Copy(Repeat { start, end: start + window, source }))
    }

    pub fn start(self) -> u64 {
        match self {
            Self::Copy(copy) => copy.start,
            Self::Window(start) => start,
        }
    }
}

/// What the pass has found so far.
pub(super) struct Sweep<'g, R> {
    pub front: Front,
    pub found: MaximalCopies<'g, R>,
    /// For each copy, the first copy that reaches its source's end.
    pub source_copies: Vec<AtomicU32>,
    pub windows: NewWindows,
    pub branches: Branches,
    /// For the windows of their roots.
    pub hasher: DefaultHashBuilder,
}

impl<'g, R: Rules> Sweep<'g, R> {
    pub fn new(rules: &'g R, root: Symbol, tuning: &Tuning) -> Self {
        Self {
            front: Front::Window(0),
            found: MaximalCopies::new(rules, root, tuning),
            source_copies: Vec::new(),
            windows: NewWindows::new(rules, root, tuning),
            branches: Branches::new(rules.len_of(root)),
            hasher: DefaultHashBuilder::default(),
        }
    }

    pub fn window(&self) -> u64 {
        self.found.tuning.window
    }

    /// Whether no window starts at this front or after it.
    pub fn is_end(&self, front: Front) -> bool {
        front.start() + self.window() > self.found.rules.len_of(self.found.root)
    }

    /// Whether the last copy was ended by the window at `start`, because that seemed new.
    pub fn ends_last_copy(&self, start: u64) -> bool {
        self.found.ends.last().is_some_and(|&end| end + 1 == start + self.window())
    }

    /// The list has the first copy to hold any window that ends by here, if there is such a copy.
    pub fn settled(&self) -> u64 {
        (self.front.start() + self.window() - 1).max(self.found.ends.last().map_or(0, |&end| end))
    }
}
