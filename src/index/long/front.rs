//! Where the sweep stands, and what it has found behind that. Plans read this, and only `sweep.rs` changes it.

use hashbrown::DefaultHashBuilder;

use super::MaximalCopies;
use super::branches::Branches;
use crate::base::tuning::Tuning;
use crate::grammar::{Rules, Symbol};
use crate::index::copies::Repeat;
use crate::index::kernel::windows::NewWindows;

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
pub(super) struct Sweep {
    pub front: Front,
    pub text_len: u64,
    pub found: MaximalCopies,
    pub windows: NewWindows,
    pub branches: Branches,
    /// For the windows of their roots.
    pub hasher: DefaultHashBuilder,
}

impl Sweep {
    pub fn new(rules: &impl Rules, root: Symbol, tuning: &Tuning) -> Self {
        Self {
            front: Front::Window(0),
            text_len: rules.len_of(root),
            found: MaximalCopies::new(rules.len_of(root), tuning.window),
            windows: NewWindows::new(rules, root, tuning),
            branches: Branches::new(rules.len_of(root)),
            hasher: DefaultHashBuilder::default(),
        }
    }

    pub fn window(&self) -> u64 {
        self.found.window
    }

    /// Whether no window starts at this front or after it.
    pub fn is_end(&self, front: Front) -> bool {
        front.start() + self.window() > self.text_len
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
