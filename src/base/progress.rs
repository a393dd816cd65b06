//! Long calls report their phases here. Nothing listens unless a tool installs a watcher.
//! These are also the places where an interrupted call stops.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

pub(crate) trait Watcher: Sync {
    /// A phase of `total` units begins; 0 if the total is unknown.
    fn start(&self, name: &'static str, total: u64);
    /// The processor time that all threads have used so far.
    fn cpu_time(&self) -> Duration;
    fn advance(&self, units: u64);
    fn finish(&self, name: &'static str, wall: Duration, cpu: Duration, sizes: &str);
}

pub(crate) static WATCHER: OnceLock<&'static dyn Watcher> = OnceLock::new();

/// A phase of work, which ends when this is dropped.
pub(crate) struct Phase {
    name: &'static str,
    began: Instant,
    cpu_before: Duration,
    sizes: String,
}

impl Phase {
    pub fn start(name: &'static str, total: u64) -> Self {
        super::interrupt::heed();
        if let Some(watcher) = WATCHER.get() {
            watcher.start(name, total);
        }
        let cpu_before = WATCHER.get().map_or(Duration::ZERO, |watcher| watcher.cpu_time());
        Self { name, began: Instant::now(), cpu_before, sizes: String::new() }
    }

    pub fn advance(&self, units: u64) {
        super::interrupt::heed();
        if let Some(watcher) = WATCHER.get() {
            watcher.advance(units);
        }
    }

    pub fn finish(mut self, sizes: String) {
        self.sizes = sizes;
    }
}

impl Drop for Phase {
    fn drop(&mut self) {
        if let Some(watcher) = WATCHER.get() {
            watcher.finish(self.name, self.began.elapsed(), watcher.cpu_time() - self.cpu_before, &self.sizes);
        }
    }
}
