//! Long calls report their phases here. Nothing listens unless a watcher is set.
//! These are also the places where an interrupted call stops.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// Follows the phases of long calls, for a progress bar or a log. See [`watch_progress`].
///
/// Methods are called from any thread, and should be quick. A phase may run inside another, or beside it.
/// The names of phases and the words about their sizes are for people, and may change between releases.
pub trait Watcher: Send + Sync {
    /// A phase of `total` units begins. The total is 0 if it is not known.
    fn start(&self, _phase: &'static str, _total: u64) {}

    /// The latest phase has done this many more units.
    fn advance(&self, _units: u64) {}

    /// A phase has ended, or has been given up. `sizes` says what it made, and may be empty.
    fn finish(&self, _phase: &'static str, _wall: Duration, _sizes: &str) {}
}

static WATCHER: OnceLock<&'static dyn Watcher> = OnceLock::new();

/// Has every later call in this process report to `watcher`. There is one for good: if one is set already, this
/// does nothing and returns `false`.
///
/// ```
/// use std::sync::Mutex;
///
/// struct Log(Mutex<Vec<&'static str>>);
///
/// impl slpkit::Watcher for Log {
///     fn start(&self, phase: &'static str, _total: u64) {
///         self.0.lock().unwrap().push(phase);
///     }
/// }
///
/// static LOG: Log = Log(Mutex::new(Vec::new()));
/// assert!(slpkit::watch_progress(&LOG));
/// slpkit::slp_to_lz(&slpkit::compress(&b"abababab"[..])?, &Default::default())?;
/// assert!(!LOG.0.lock().unwrap().is_empty());
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn watch_progress(watcher: &'static dyn Watcher) -> bool {
    WATCHER.set(watcher).is_ok()
}

/// A phase of work, which ends when this is dropped.
pub(crate) struct Phase {
    name: &'static str,
    began: Instant,
    sizes: String,
}

impl Phase {
    pub fn start(name: &'static str, total: u64) -> Self {
        super::interrupt::heed();
        if let Some(watcher) = WATCHER.get() {
            watcher.start(name, total);
        }
        Self { name, began: Instant::now(), sizes: String::new() }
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
            watcher.finish(self.name, self.began.elapsed(), &self.sizes);
        }
    }
}
