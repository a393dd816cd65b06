//! How far each window of the kernel has got in a sort, in one byte.
//!
//! A window that waits has no length yet, and one that has a length waits no more. So one byte for each letter of the
//! kernel holds the state with what belongs to it. A second byte would add a third to the memory for new DNA.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// The state of the window at one offset: measured, skipped, or waiting for some pass of the sort.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Mark(u8);

impl Mark {
    /// No window starts here, or this sort does not need it.
    pub const SKIPPED: Self = Self(63);
    /// It is to be sorted: in the first pass, unless it is dealt to a later one.
    pub const CHOSEN: Self = Self::waiting_for(0);

    pub const fn waiting_for(pass: usize) -> Self {
        Self(64 + pass as u8)
    }

    /// The bytes that a measured window shares with its source. For any other it is more than a window has.
    #[inline]
    pub fn shared(self) -> u8 {
        self.0
    }
}

/// Marks that threads set, each its own.
#[derive(Clone, Copy)]
pub(super) struct SharedMarks<'a>(&'a [AtomicU8]);

impl<'a> SharedMarks<'a> {
    pub fn new(marks: &'a mut [Mark]) -> Self {
        // SAFETY: `AtomicU8` is laid out as `u8`, and so is a mark. The borrow is exclusive.
        Self(unsafe { marks.align_to_mut().1 })
    }

    #[inline]
    pub fn prefetch(self, offset: u64) {
        crate::base::word::prefetch(self.0, offset as usize);
    }

    /// Marks a window as measured: it shares this many bytes with its source.
    #[inline]
    pub fn set_measured(self, offset: u64, shared: u8) {
        self.0[offset as usize].store(shared, Relaxed);
    }
}

/// Marks are searched in blocks of this many.
pub(super) const BLOCK: usize = 64;

/// A bit for each mark of a block that is `mark`.
#[inline(always)]
pub(super) fn equal_bits(block: &[Mark; BLOCK], mark: Mark) -> u64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE2 is part of x86-64, and each load is of 16 bytes of the block.
    return block.chunks_exact(16).rev().fold(0, |found, sixteen| unsafe {
        use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
        let equal = _mm_cmpeq_epi8(_mm_loadu_si128(sixteen.as_ptr().cast()), _mm_set1_epi8(mark.0 as i8));
        found << 16 | _mm_movemask_epi8(equal) as u64
    });
    #[cfg(not(target_arch = "x86_64"))]
    block.iter().rev().fold(0, |found, &other| found << 1 | u64::from(other == mark))
}
