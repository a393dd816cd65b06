//! Jobs that take turns on one thread, so that their cache misses overlap.
//!
//! A search in a grammar is a chain of some dozens of reads, each of which says where the next one is. Alone, it
//! waits for memory most of its time. So a job is written as an `async fn` that prefetches what it needs next, and
//! then [pauses](pause) while the other jobs do the same. Nothing here ever sleeps or wakes.

use std::cell::Cell;
use std::pin::{Pin, pin};
use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

use rayon::prelude::*;

use super::word::prefetch;

thread_local! {
    static HAS_COMPANY: Cell<bool> = const { Cell::new(false) };
}

/// Whether other jobs are under way on this thread.
#[inline(always)]
pub(crate) fn has_company() -> bool {
    HAS_COMPANY.get()
}

/// Lets the other jobs have a turn.
#[inline(always)]
pub(crate) fn pause() -> impl Future<Output = ()> {
    let mut waits = has_company();
    std::future::poll_fn(move |_| if std::mem::take(&mut waits) { Poll::Pending } else { Poll::Ready(()) })
}

/// Pauses while `items[index]` is fetched. Any index is harmless.
#[inline(always)]
pub(crate) fn fetch<T>(items: &[T], index: usize) -> impl Future<Output = ()> + use<T> {
    prefetch(items, index);
    pause()
}

/// Runs one job with no others.
#[inline]
pub(crate) fn alone<T>(job: impl Future<Output = T>) -> T {
    let (mut job, mut context) = (pin!(job), Context::from_waker(Waker::noop()));
    loop {
        if let Poll::Ready(outcome) = job.as_mut().poll(&mut context) {
            return outcome;
        }
    }
}

/// Runs jobs on this thread, `width` at a time. `None` if one gives up.
fn in_turns<F: Future<Output = Option<()>>>(mut jobs: impl Iterator<Item = F>, width: usize) -> Option<()> {
    let mut running: Vec<Pin<Box<F>>> = jobs.by_ref().take(width).map(Box::pin).collect();
    let (mut context, mut turn, mut outcome) = (Context::from_waker(Waker::noop()), 0, Some(()));
    while outcome.is_some() && !running.is_empty() {
        HAS_COMPANY.set(running.len() > 1);
        if let Poll::Ready(ended) = running[turn].as_mut().poll(&mut context) {
            outcome = ended;
            match jobs.next() {
                Some(next) => running[turn].set(next),
                None => drop(running.swap_remove(turn)),
            }
        }
        turn = if turn + 1 < running.len() { turn + 1 } else { 0 };
    }
    HAS_COMPANY.set(false);
    outcome
}

/// Runs a job for each item, `width` at a time on each thread. `None` if one gives up.
pub(crate) fn all_in_turns<T, F: Future<Output = Option<()>>>(
    items: impl Iterator<Item = T> + Send,
    width: usize,
    job: impl Fn(T) -> F + Sync,
) -> Option<()> {
    let queue = Mutex::new(items.fuse());
    let next = || queue.lock().expect("no thread has panicked").next();
    let threads = (0..rayon::current_num_threads()).into_par_iter().with_max_len(1);
    threads.try_for_each(|_| in_turns(std::iter::from_fn(next).map(&job), width))
}
