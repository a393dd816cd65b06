//! Work on all threads whose results are wanted in order, in bounded memory.

use rayon::prelude::*;

use super::error::Result;

/// Has `plan` fill in tasks until it says that it had nothing left, does `work` on them, and passes them to
/// `finish` in order. One round of tasks is finished while the next is worked on. Tasks are used again.
pub(crate) fn in_order<T: Default + Send>(
    mut plan: impl FnMut(&mut T) -> bool,
    work: impl Fn(&mut T) -> Result<()> + Sync,
    mut finish: impl FnMut(&mut T) -> Result<()>,
) -> Result<()> {
    /// With more threads than this, whoever takes the results is the limit.
    const MOST_THREADS: usize = 8;
    let round = || (0..4 * rayon::current_num_threads().min(MOST_THREADS)).map(|_| T::default()).collect::<Vec<T>>();
    let (mut working, mut done, mut done_count) = (round(), round(), 0);
    loop {
        let count = working.iter_mut().map(&mut plan).take_while(|&is_planned| is_planned).count();
        let mut outcome = Ok(());
        if (count, done_count) == (1, 0) {
            outcome = work(&mut working[0]);
        } else {
            rayon::in_place_scope(|scope| {
                if count > 0 {
                    scope.spawn(|_| outcome = working[..count].par_iter_mut().with_max_len(1).try_for_each(&work));
                }
                done[..done_count].iter_mut().try_for_each(&mut finish)
            })?;
        }
        if outcome.map(|()| count)? == 0 {
            return Ok(());
        }
        (working, done, done_count) = (done, working, count);
    }
}
