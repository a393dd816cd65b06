//! Jobs that take turns on one thread, so that their cache misses overlap.
//!
//! A search in a grammar is a chain of some dozens of reads, each of which says where the next one is. Alone, it
//! waits for memory most of its time. So a job prefetches what it needs next, and then [pauses](pause) while the other
//! jobs do the same. Each has a stack of its own, so a pause costs the same however deep in its calls it comes.
//!
//! A job must hold no lock over a pause, and must not use the thread pool.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

pub(crate) use stacks::{has_company, pause};

/// Runs a job for each item, `width` at a time on each thread. `None` if one gives up.
pub(crate) fn all_in_turns<T>(
    items: impl Iterator<Item = T> + Send,
    width: usize,
    job: impl Fn(T) -> Option<()> + Sync,
) -> Option<()> {
    let (queue, has_given_up) = (Mutex::new(items.fuse()), AtomicBool::new(false));
    let next = || queue.lock().expect("no thread has panicked").next().filter(|_| !has_given_up.load(Relaxed));
    let work = || {
        if std::iter::from_fn(next).try_for_each(&job).is_none() {
            has_given_up.store(true, Relaxed);
        }
    };
    (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(|_| stacks::in_turns(width, &work));
    (!has_given_up.into_inner()).then_some(())
}

#[cfg(all(unix, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod stacks {
    use std::cell::{Cell, RefCell};
    use std::ptr;

    use corosensei::stack::DefaultStack;
    use corosensei::{CoroutineResult, ScopedCoroutine, ScopedCoroutineRef, Yielder};

    /// No job recurses. Only the pages that it touches take memory.
    const STACK_BYTES: usize = 256 << 10;

    thread_local! {
        /// The way out of the job that has its turn, if there are others; else null.
        static CURRENT: Cell<*const Yielder<(), ()>> = const { Cell::new(ptr::null()) };
        static SPARE_STACKS: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
    }

    /// Whether other jobs are under way on this thread.
    #[inline(always)]
    pub(crate) fn has_company() -> bool {
        !CURRENT.get().is_null()
    }

    /// Lets the other jobs have a turn.
    #[inline(always)]
    pub(crate) fn pause() {
        // SAFETY: the pointer is set only while its coroutine runs, so this is on that one's stack, where it lives.
        if let Some(yielder) = unsafe { CURRENT.replace(ptr::null()).as_ref() } {
            yielder.suspend(());
            CURRENT.set(yielder);
        }
    }

    /// Forgets a job when it ends, even by a panic.
    struct Ending;

    impl Drop for Ending {
        fn drop(&mut self) {
            CURRENT.set(ptr::null());
        }
    }

    /// Runs `work` `width` times on this thread, in turns; or fewer times, if there is no room for the stacks.
    pub(super) fn in_turns(width: usize, work: &dyn Fn()) {
        let mut stacks = SPARE_STACKS.take();
        let missing = if width > 1 { width.saturating_sub(stacks.len()) } else { 0 };
        stacks.extend((0..missing).map_while(|_| DefaultStack::new(STACK_BYTES).ok()));
        let used = width.min(stacks.len());
        if used > 1 {
            start(&mut stacks[..used], Vec::new(), work)
        } else {
            work()
        }
        SPARE_STACKS.set(stacks);
    }

    type Job<'job, 'stack> = ScopedCoroutineRef<'job, (), (), (), &'stack mut DefaultStack>;

    /// Adds a job on each of the stacks, and then runs all to their ends.
    fn start<'stack>(stacks: &'stack mut [DefaultStack], mut jobs: Vec<Job<'_, 'stack>>, work: &dyn Fn()) {
        let Some((stack, others)) = stacks.split_first_mut() else {
            while !jobs.is_empty() {
                jobs.retain_mut(|job| matches!(job.resume(()), CoroutineResult::Yield(())));
            }
            return;
        };
        let job = ScopedCoroutine::with_stack(stack, |yielder: &Yielder<(), ()>, ()| {
            let _ending = Ending;
            CURRENT.set(yielder);
            work();
        });
        job.scope(|mut job| {
            let jobs = jobs.iter_mut().map(Job::as_mut).chain([job.as_mut()]).collect();
            start(others, jobs, work)
        });
    }
}

/// On other processors, jobs run one after another.
#[cfg(not(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))))]
mod stacks {
    pub(crate) fn has_company() -> bool {
        false
    }

    pub(crate) fn pause() {}

    pub(super) fn in_turns(_width: usize, work: &dyn Fn()) {
        work();
    }
}
