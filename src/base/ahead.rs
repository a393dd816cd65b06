//! The loop that asks for memory before it needs it.
//!
//! A pass over a grammar or a table reads one place at random for each item. It waits far less if it asks for the
//! places of later items meanwhile. An item that needs a chain of reads gets a hint for each, one *stage* after another:
//!
//! ```text
//! for step in ahead(items.len()) {
//!     step.due(2).for_each(|later| prefetch(&table, items[later].key));
//!     step.due(1).for_each(|later| prefetch(&values, table[items[later].key]));
//!     total += values[table[items[step.at].key]];
//! }
//! ```

use std::ops::Range;

/// The items that a stage spans: about what a core can have on its way from memory at once.
const STAGE: usize = 8;

/// One step of such a loop.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The item that is worked on.
    pub at: usize,
    len: usize,
}

impl Step {
    /// The items that are now due for the hint which comes this many stages before their turn. Each item is due once.
    #[inline(always)]
    pub fn due(self, stages: usize) -> Range<usize> {
        let furthest = later(self.at, stages);
        (if self.at == 0 { 0 } else { furthest })..self.len.min(furthest + 1)
    }
}

/// The steps of a loop over `len` items.
#[inline(always)]
pub(crate) fn ahead(len: usize) -> impl Iterator<Item = Step> {
    (0..len).map(move |at| Step { at, len })
}

/// The item that is this many stages after `at`, for a pass that has no simple count of its items.
#[inline(always)]
pub(crate) const fn later(at: usize, stages: usize) -> usize {
    at + stages * STAGE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_item_is_due_once_and_in_time() {
        for (len, stages) in [(0, 1), (1, 1), (STAGE, 1), (STAGE + 1, 1), (100, 3)] {
            let due: Vec<_> = ahead(len).flat_map(|step| step.due(stages).map(move |item| (item, step.at))).collect();
            assert!(due.iter().map(|&(item, _)| item).eq(0..len));
            assert!(due.iter().all(|&(item, at)| at == item.saturating_sub(stages * STAGE)));
        }
    }
}
