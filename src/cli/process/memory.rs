//! The most memory that a phase has held.
//!
//! The system keeps only the peak of the whole process. If that rose during a phase, it is the phase's. If not, the phase's
//! is the most that a thread has seen which looks every few milliseconds. That takes Linux.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

/// The most bytes that have been seen in each phase under way.
static WATCHED: Mutex<Vec<Weak<AtomicU64>>> = Mutex::new(Vec::new());

fn peak_of_process() -> u64 {
    // SAFETY: `rusage` is plain integers, and `getrusage` only fills it in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
}

fn resident() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(1024 * status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()?)
}

/// Starts the thread that looks.
pub(super) fn watch() {
    let look = || {
        while let Some(bytes) = resident() {
            let note = |most: &Weak<AtomicU64>| most.upgrade().map(|most| most.fetch_max(bytes, Relaxed)).is_some();
            WATCHED.lock().unwrap_or_else(PoisonError::into_inner).retain(note);
            std::thread::sleep(Duration::from_millis(5));
        }
    };
    // Without it, a phase is given the most of its two ends.
    let _ = std::thread::Builder::new().spawn(look);
}

pub(super) struct Peak {
    of_process: u64,
    seen: Arc<AtomicU64>,
}

impl Peak {
    pub fn from_now() -> Self {
        let seen = Arc::new(AtomicU64::new(resident().unwrap_or(0)));
        WATCHED.lock().unwrap_or_else(PoisonError::into_inner).push(Arc::downgrade(&seen));
        Self { of_process: peak_of_process(), seen }
    }

    pub fn bytes(&self) -> u64 {
        let now = peak_of_process();
        resident().filter(|_| now == self.of_process).map_or(now, |resident| resident.max(self.seen.load(Relaxed)))
    }
}
