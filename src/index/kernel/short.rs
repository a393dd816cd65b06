//! The index of short phrases: for each window of the kernel, the leftmost earlier window that shares the most with it.
//!
//! That is its *source*, which takes 4 bytes a letter. One sort of the windows finds them all.
//!
//! **Invariant.** A window is the first occurrence of just those of its prefixes that are longer than what it shares with
//! its source. So following sources leads to the first occurrence of any prefix.
//!
//! **Example.** With windows of 3 bytes in `GATGAC`, the source of `GAC` is `GAT`, and they share 2 bytes.

use super::link::to_leftmost;
use super::passes::link_windows;
use super::{Kernel, Offset};
use crate::base::ahead::ahead;
use crate::base::numbers::Numbers;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::bit_len;

pub(crate) struct Sources {
    pub kernel: Kernel,
    sources: Numbers,
}

impl Sources {
    pub fn new(kernel: Kernel, tuning: &Tuning) -> Self {
        let phase = Phase::start("index short phrases", kernel.len());
        let sources = Numbers::new(kernel.len() as usize, bit_len(kernel.len()), tuning);
        let windows = link_windows(&kernel, (&phase, tuning), |links| {
            to_leftmost(links);
            for (step, link) in ahead(links.len()).zip(&*links) {
                step.due(3).for_each(|later| sources.prefetch(links[later].offset as usize));
                sources.set(link.offset as usize, link.source);
            }
        });
        phase.finish(format!("{windows} new windows, in a kernel of {} letters", kernel.len()));
        Self { kernel, sources }
    }

    /// A window's source, and how many bytes they share, which is less than a window. The first shares none.
    #[inline]
    pub fn of(&self, offset: Offset) -> (Offset, u64) {
        let source = Offset(self.sources.get(offset.0 as usize));
        (source, if source < offset { self.kernel.common(offset, source) } else { 0 })
    }
}
