//! How many threads to start when nobody says.

use std::num::NonZeroUsize;

/// `RAYON_NUM_THREADS`, or else the cores that this process may use. Slurm does not always bind a job to the cores that
/// it was given, so `SLURM_CPUS_PER_TASK` limits those.
pub(crate) fn default_count() -> usize {
    let setting = |name: &str| std::env::var(name).ok()?.trim().parse::<NonZeroUsize>().ok();
    let limits = [std::thread::available_parallelism().ok(), setting("SLURM_CPUS_PER_TASK")];
    setting("RAYON_NUM_THREADS").or(limits.into_iter().flatten().min()).map_or(1, NonZeroUsize::get)
}
