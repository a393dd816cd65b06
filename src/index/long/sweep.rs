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

use super::front::{Front, Sweep};
use super::plan::Planner;
use super::steps::{CopyEnding, Followed, Plan, SweepStep};
use crate::base::ahead::ahead;
use crate::grammar::Rules;
use crate::index::kernel::anchors::Stretch;

impl Sweep {
    /// Plans one step from the front, and takes it. `None` if the budget is spent.
    pub fn step(&mut self, planner: &mut Planner<'_, impl Rules>, plan: &mut Plan) -> Option<()> {
        plan.clear();
        planner.plan_step(self, self.front, None, plan)?;
        self.take_shortcuts(plan)?;
        let is_taken = self.take(&plan.steps[0].0, plan)?;
        debug_assert!(is_taken, "nothing has changed since the step was planned");
        Some(())
    }

    /// Stores the shortcuts that were found on the way. They hold whether or not any step does.
    pub fn take_shortcuts(&mut self, plan: &Plan) -> Option<()> {
        for step in ahead(plan.shortcuts.len()) {
            step.due(2)
                .map(|later| &plan.shortcuts[later])
                .for_each(|(search, mismatch)| self.branches.prefetch(search, *mismatch));
            step.due(1).for_each(|later| self.branches.prefetch_shortcut(plan.shortcuts[later].1));
            let (search, mismatch) = &plan.shortcuts[step.at];
            self.branches.has_room().then_some(())?;
            let branch = self.branches.best_of(search);
            self.branches.add_shortcut(*mismatch, search.shared(), branch);
        }
        Some(())
    }

    /// Takes a step that was planned from this front. Returns whether it still held.
    #[inline]
    pub fn take(&mut self, step: &SweepStep, plan: &Plan) -> Option<bool> {
        self.branches.has_room().then(|| match step {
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
        self.found.push(copy, source_byte);
        self.front = followed.next(self.window());
        Some(())
    }
}
