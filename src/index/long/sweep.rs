//! One pass over the text that finds all its maximal copies, and reads only what is new.
//!
//! **Idea.** The pass keeps the longest suffix of the text so far that also ends earlier. That is its
//! *front*. While the suffix is a window or more, one comparison in the grammar extends it to the next
//! mismatch, where it is cut back to a shorter one. With no such suffix, windows are read one by one and
//! added to the kernel, until one is old.
//!
//! **Invariant.** Every maximal copy that starts before the front is in the list, in order. Every window
//! that starts before the front is in the kernel or inside one of those copies.
//!
//! **Example.** With windows of 2 bytes, in `abcdbcxabcx`:
//!
//! | Front | Step | Outcome |
//! |---|---|---|
//! | window 0 | read | `ab`, `bc`, `cd` and `db` are new, and `bc` at 4 is old |
//! | copy from 4 | follow | it ends at `x`, and `cx` is new; `bc` is a maximal copy |
//! | window 5 | read | `cx` and `xa` are new, and `ab` at 7 is old |
//! | copy from 7 | follow | `abc` is maximal, since its source goes on with `d`; it is cut back to `bcx` |
//! | copy from 8 | follow | `bcx` ends with the text |
//!
//! A step is first *planned*, which changes nothing (`plan.rs`), and then *taken*, which is a few stores.
//! So threads can plan ahead of the front, and one thread takes their steps (`batches.rs`).

use std::sync::atomic::AtomicU32;

use super::MaximalCopies;
use super::branches::Branches;
use super::plan::{CopyEnding, Followed, Plan, Planner, SweepStep};
use crate::base::tuning::Tuning;
use crate::base::turns::alone;
use crate::grammar::{Rules, Symbol};
use crate::index::copies::Repeat;
use crate::index::kernel::anchors::Stretch;
use crate::index::kernel::windows::NewWindows;

/// In place of a copy's number that has not been looked up. No copy has it.
pub(super) const UNKNOWN: u32 = u32::MAX;

/// How many steps ahead their places in the tables are fetched.
pub(super) const AHEAD: usize = 8;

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
    /// For each copy, the byte after its source, and the first copy that reaches its source's end.
    pub source_bytes: Vec<u8>,
    pub source_copies: Vec<AtomicU32>,
    pub windows: NewWindows,
    pub branches: Branches,
}

impl<'g, R: Rules> Sweep<'g, R> {
    pub fn new(rules: &'g R, root: Symbol, tuning: &Tuning) -> Self {
        Self {
            front: Front::Window(0),
            found: MaximalCopies::new(rules, root, tuning),
            source_bytes: Vec::new(),
            source_copies: Vec::new(),
            windows: NewWindows::new(rules, root, tuning),
            branches: Branches::default(),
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

    /// Plans one step from the front, and takes it. `None` if the budget is spent.
    pub fn step(&mut self, planner: &mut Planner<'_, R>, plan: &mut Plan) -> Option<()> {
        plan.clear();
        alone(planner.plan_step(self, self.front, None, plan))?;
        self.take_shortcuts(plan)?;
        let is_taken = self.take(&plan.steps[0].0, plan)?;
        debug_assert!(is_taken, "nothing has changed since the step was planned");
        Some(())
    }

    /// Stores the shortcuts that were found on the way. They hold whether or not any step does.
    pub fn take_shortcuts(&mut self, plan: &Plan) -> Option<()> {
        plan.shortcuts.iter().take(AHEAD).for_each(|(search, mismatch)| self.branches.prefetch(search, *mismatch));
        for (number, (search, mismatch)) in plan.shortcuts.iter().enumerate() {
            if let Some((search, mismatch)) = plan.shortcuts.get(number + AHEAD) {
                self.branches.prefetch(search, *mismatch);
            }
            if let Some((_, mismatch)) = plan.shortcuts.get(number + AHEAD / 2) {
                self.branches.prefetch_shortcut(*mismatch);
            }
            self.has_room().then_some(())?;
            let branch = self.branches.best_of(search);
            self.branches.add_shortcut(*mismatch, search.shared(), branch);
        }
        Some(())
    }

    /// Copies and branches are numbered in 32 bits. Past that the pass gives up, as past its budget.
    fn has_room(&self) -> bool {
        self.branches.has_room() && self.found.len() + 1 < UNKNOWN as usize
    }

    /// Takes a step that was planned from this front. Returns whether it still held.
    #[inline]
    pub fn take(&mut self, step: &SweepStep, plan: &Plan) -> Option<bool> {
        self.has_room().then(|| match step {
            SweepStep::Read(stretch) => {
                self.take_windows(stretch, plan);
                true
            }
            SweepStep::Follow(followed) => self.take_copy(followed, plan).is_some(),
        })
    }

    fn take_windows(&mut self, stretch: &Stretch, plan: &Plan) {
        let (start, source) = self.windows.add(stretch, &plan.stretches, self.front.start());
        self.front = Front::at(start, source, self.window());
        if source.is_some() && self.ends_last_copy(start) {
            // That window was added after the plan was made, so the copy must be followed again.
            self.source_bytes.pop();
            self.source_copies.pop();
            self.front = Front::Copy(self.found.pop());
        }
    }

    #[inline]
    fn take_copy(&mut self, followed: &Followed, plan: &Plan) -> Option<()> {
        let Followed { copy, source_byte, .. } = *followed;
        match &followed.ending {
            CopyEnding::Unsure(_) => return None,
            CopyEnding::Branch { search, mismatch, above, .. } => {
                let branch = self.branches.insert(search, copy.end + 1, &plan.above[above.clone()])?;
                self.branches.add_shortcut(*mismatch, copy.end + 1 - copy.start, branch);
            }
            CopyEnding::Text | CopyEnding::NewWindow => {}
        }
        self.found.push(copy);
        self.source_bytes.push(source_byte);
        self.source_copies.push(UNKNOWN.into());
        self.front = followed.next(self.window());
        Some(())
    }
}
