//! Stopping a long call from another thread.

use std::cell::OnceCell;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::error::{Error, Result};

thread_local! {
    static CURRENT: OnceCell<Interrupt> = const { OnceCell::new() };
}

/// A switch that stops the calls that run under it. Clones share the switch.
///
/// ```
/// let (slp, interrupt) = (slpkit::compress(&b"abracadabra"[..])?, slpkit::Interrupt::default());
/// assert_eq!(interrupt.run(|| slpkit::measures(&slp))?.z, 8);
/// interrupt.raise();
/// assert!(interrupt.run(|| slpkit::measures(&slp)).is_err());
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Asks the calls to stop. Each does when it next starts a phase or reports progress.
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
    }

    /// Fails if the switch is raised.
    pub fn check(&self) -> Result<()> {
        if self.0.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Runs `work` on a thread pool of its own. It stops by unwinding, so panics must not abort.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let switch = self.clone();
        let enrol = move |_| CURRENT.with(|current| drop(current.set(switch.clone())));
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(super::threads::default_count())
            .start_handler(enrol)
            .build()
            .map_err(io::Error::other)?;
        catch_unwind(AssertUnwindSafe(|| pool.install(work))).unwrap_or_else(|panic| {
            self.check()?;
            resume_unwind(panic)
        })
    }
}

/// Has `work` heed this thread's switch, on whichever new thread it runs.
pub(crate) fn heeding<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let switch = CURRENT.with(|current| current.get().cloned());
    move || {
        CURRENT.with(|current| drop(switch.map(|switch| current.set(switch))));
        work()
    }
}

/// Unwinds to [`Interrupt::run`] if this thread's switch is raised.
pub(crate) fn heed() {
    if CURRENT.with(|current| current.get().is_some_and(|switch| switch.check().is_err())) {
        resume_unwind(Box::new(()));
    }
}
