//! The processor time of a phase, and how much of it only one thread could spend.
//!
//! The main thread is not in the pool, so all its time is serial. Within the pool, one thread takes the serial steps of
//! a parallel phase and shares the rest. What it spends beyond the others' average is serial too. That includes the
//! time for which it goes on alone because the work was shared unevenly.

use std::fmt;
use std::sync::OnceLock;

/// The clocks of the pool's threads, once they are followed.
static POOL_CLOCKS: OnceLock<Vec<libc::clockid_t>> = OnceLock::new();

fn seconds(clock: libc::clockid_t) -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes only to `time`, and fails on a clock that it does not know.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// From now on, tells serial time from shared time. That takes a pool of several threads, and Linux.
pub(in crate::cli) fn follow_pool() {
    #[cfg(target_os = "linux")]
    if rayon::current_num_threads() > 1 {
        let own_clock = |_: rayon::BroadcastContext<'_>| {
            let mut clock = libc::CLOCK_THREAD_CPUTIME_ID;
            // SAFETY: the thread is alive, and the call writes only to `clock`.
            unsafe { libc::pthread_getcpuclockid(libc::pthread_self(), &mut clock) };
            clock
        };
        POOL_CLOCKS.get_or_init(|| rayon::broadcast(own_clock));
    }
}

/// The seconds that the process has used, and each thread of the pool.
pub(super) struct CpuTimes {
    all: f64,
    pool: Vec<f64>,
}

impl CpuTimes {
    pub fn now() -> Self {
        let pool = POOL_CLOCKS.get().into_iter().flatten().map(|&clock| seconds(clock)).collect();
        Self { all: seconds(libc::CLOCK_PROCESS_CPUTIME_ID), pool }
    }

    /// What has been used since these times were taken.
    pub fn since(&self) -> Self {
        let now = Self::now();
        Self { all: now.all - self.all, pool: now.pool.iter().zip(&self.pool).map(|(now, then)| now - then).collect() }
    }

    fn serial(&self) -> Option<f64> {
        let (busiest, in_pool) = (self.pool.iter().copied().reduce(f64::max)?, self.pool.iter().sum::<f64>());
        let others = (in_pool - busiest) / (self.pool.len() - 1) as f64;
        Some((self.all - in_pool).max(0.0) + busiest - others)
    }
}

impl fmt::Display for CpuTimes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CPU {:.3} s", self.all)?;
        self.serial().map_or(Ok(()), |serial| write!(f, ", serial {serial:.3} s"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn serial_time_is_the_main_threads_and_the_busiest_threads_lead() {
        assert_eq!(CpuTimes { all: 12.5, pool: vec![3.0, 5.0, 4.0] }.to_string(), "CPU 12.500 s, serial 2.000 s");
        assert_eq!(CpuTimes { all: 1.0, pool: Vec::new() }.to_string(), "CPU 1.000 s");
    }
}
