//! The tools' allocator: huge pages for large arrays, and a message when memory runs out.
//!
//! Grammars are read at random, so with small pages much of the time goes to page faults
//! and address translation.

use std::alloc::{GlobalAlloc, Layout, System};

use super::fatal::die;

/// The system's allocator, except that on Linux large blocks are mapped directly.
pub struct Allocator;

#[cfg(target_os = "linux")]
mod large {
    use std::alloc::Layout;
    use std::ptr::null_mut;

    const HUGE_PAGE: usize = 2 << 20;

    /// A huge page is taken whole, which would be much of a smaller block.
    const LEAST_ADVISED: usize = 4 * HUGE_PAGE;

    pub fn applies(layout: Layout) -> bool {
        layout.size() >= HUGE_PAGE && layout.align() <= 4096
    }

    fn rounded(size: usize) -> usize {
        size.next_multiple_of(HUGE_PAGE)
    }

    fn advised(block: *mut libc::c_void, size: usize) -> *mut u8 {
        if block == libc::MAP_FAILED {
            return null_mut();
        }
        if size >= LEAST_ADVISED {
            // SAFETY: the advice changes no contents.
            unsafe { libc::madvise(block, rounded(size), libc::MADV_HUGEPAGE) };
        }
        block.cast()
    }

    /// Zeroed memory, or null.
    pub fn map(size: usize) -> *mut u8 {
        // A very large block starts a new phase, and may set the peak. What the last one freed should not add to that.
        #[cfg(target_env = "gnu")]
        if size >= 4 * LEAST_ADVISED {
            // SAFETY: this releases only pages that are free.
            unsafe { libc::malloc_trim(0) };
        }
        // SAFETY: a new anonymous mapping aliases nothing.
        unsafe {
            let block = libc::mmap(
                null_mut(),
                rounded(size),
                libc::PROT_READ | libc::PROT_WRITE,
                libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
                -1,
                0,
            );
            advised(block, size)
        }
    }

    /// # Safety
    /// `block` came from this module with `size`. A new size of 0 frees it.
    pub unsafe fn resize(block: *mut u8, size: usize, new_size: usize) -> *mut u8 {
        // SAFETY: by the contract, these are the bounds of a whole mapping of ours.
        unsafe {
            if new_size == 0 {
                libc::munmap(block.cast(), rounded(size));
                return null_mut();
            }
            advised(libc::mremap(block.cast(), rounded(size), rounded(new_size), libc::MREMAP_MAYMOVE), new_size)
        }
    }
}

fn or_die(block: *mut u8) -> *mut u8 {
    if block.is_null() { die("out of memory") } else { block }
}

// SAFETY: a block's layout alone decides which of the two allocators owns it, and each
// call passes its own caller's guarantees on to that one.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        #[cfg(target_os = "linux")]
        if large::applies(layout) {
            return or_die(large::map(layout.size()));
        }
        // SAFETY: see the impl.
        or_die(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        #[cfg(target_os = "linux")]
        if large::applies(layout) {
            return or_die(large::map(layout.size()));
        }
        // SAFETY: see the impl.
        or_die(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        #[cfg(target_os = "linux")]
        if large::applies(layout) {
            // SAFETY: see the impl.
            unsafe { large::resize(block, layout.size(), 0) };
            return;
        }
        // SAFETY: see the impl.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: see the impl. The caller promises that the new layout is valid.
        unsafe {
            #[cfg(target_os = "linux")]
            {
                let new_layout = Layout::from_size_align_unchecked(new_size, layout.align());
                if large::applies(layout) && large::applies(new_layout) {
                    return or_die(large::resize(block, layout.size(), new_size));
                }
                if large::applies(layout) || large::applies(new_layout) {
                    let moved = self.alloc(new_layout);
                    moved.copy_from_nonoverlapping(block, layout.size().min(new_size));
                    self.dealloc(block, layout);
                    return moved;
                }
            }
            or_die(System.realloc(block, layout, new_size))
        }
    }
}

/// Keeps glibc from reserving 64 MB of address space for each thread, which would break
/// under a cluster's `ulimit -v` on a machine with many cores.
pub(in crate::cli) fn limit_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets a parameter, before any other thread exists.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 4);
    }
}
