//! The index of short phrases: for each window of the kernel, the leftmost earlier window that shares the most with it.
//!
//! **Idea.** That window is its *source*, and one sort finds them all. Only a few windows start a phrase, so each keeps
//! just the number of the *block* that its source lies in, in three bytes. A phrase then searches that block. One of
//! those bytes is also the window's mark until it is sorted. A block is one offset in a kernel of up to 15 million
//! letters, and 512 in one of 5 billion.
//!
//! **Invariant.** A window is the first occurrence of just those of its prefixes that are longer than what it shares with
//! its source. So following sources leads to the first occurrence of any prefix.
//!
//! **Example.** With windows of 3 bytes and blocks of 2, `GAC` in `GATGAC` keeps block 0. Of `GAT` and `ATG` there, the
//! first shares the most with it.

use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

use super::link::to_leftmost;
use super::passes::{FIRST_MARK, link_windows};
use super::{Kernel, Offset};
use crate::base::ahead::ahead;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::{bit_len, prefetch};

pub(crate) struct Sources {
    pub kernel: Kernel,
    /// For each offset, the two parts of its block's number.
    high: Vec<u8>,
    low: Vec<AtomicU16>,
    block_bits: u32,
}

impl Sources {
    pub fn new(kernel: Kernel, tuning: &Tuning) -> Self {
        let phase = Phase::start("index short phrases", kernel.len());
        let block_bits = bit_len(kernel.len() / (u64::from(FIRST_MARK) << 16)).max(tuning.block_bits);
        let low: Vec<_> = vec![0; kernel.len() as usize].into_iter().map(AtomicU16::new).collect();
        let (high, windows) = link_windows(&kernel, (&phase, tuning), |links, high| {
            to_leftmost(links);
            for (step, link) in ahead(links.len()).zip(&*links) {
                for later in step.due(2).map(|later| links[later].offset as usize) {
                    prefetch(high, later);
                    prefetch(&low, later);
                }
                high[link.offset as usize].store((link.source >> block_bits >> 16) as u8, Relaxed);
                low[link.offset as usize].store((link.source >> block_bits) as u16, Relaxed);
            }
        });
        phase.finish(format!("{windows} new windows, in a kernel of {} letters", kernel.len()));
        Self { kernel, high, low, block_bits }
    }

    /// A window's source, and how many bytes they share, which is less than a window. The first shares none.
    #[inline]
    pub fn of(&self, offset: Offset) -> (Offset, u64) {
        let (Self { kernel, high, low, block_bits }, at) = (self, offset.0 as usize);
        let block = u64::from(high[at]) << 16 | u64::from(low[at].load(Relaxed));
        let (start, mut best) = (block << block_bits, (offset, 0));
        for source in (start..offset.0.min(start + (1 << block_bits))).map(Offset) {
            let shared = kernel.common(offset, source);
            if shared > best.1 && (*block_bits == 0 || kernel.segments.has_window(source)) {
                best = (source, shared);
            }
        }
        best
    }
}
