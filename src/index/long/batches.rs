//! The sweep on all threads.
//!
//! **Idea.** A *batch* is some parts of the text ahead of the front. The steps through each are planned by one job,
//! which knows only the text before the batch. It starts from nothing, and falls in step with the true sweep
//! once its front has left its first position. One thread then takes the planned steps in order.
//!
//! **Invariant.** A planned step is taken only from the very front that it was planned from, so the sweep finds what
//! one thread alone would. Such a step is wrong only if the text within the batch holds a better match. That match has
//! then put a window or a branch just where the step wants to put its own, so one look-up finds out, and the step is
//! planned again.
//!
//! **Example.** The front is at 100, and two parts start at 100 and 200. The true copy around 200 runs from 150 to 260.
//!
//! | Part | Planned step | When it is taken |
//! |---|---|---|
//! | first | the steps up to the copy 150..260, cut back to 240 | they hold, and leave the front at 240 |
//! | second | the copy 200..260, cut back to 240 | it lies behind the front, and is dropped |
//! | second | the copy from 240, and all after it | they hold, unless they repeat something from 100..240 |
//!
//! [`Pace`] makes batches smaller when many steps are wrong, and leaves them out for a while when they do not pay.

use std::cmp::Ordering;

use super::MaximalCopies;
use super::front::{Front, Sweep};
use super::plan::{Budget, COMPARISON_COST, Planner};
use super::steps::{CopyEnding, Followed, Plan, SweepStep};
use crate::base::ahead::{ahead, later};
use crate::base::progress::Phase;
use crate::base::tuning::{Path, Tuning};
use crate::base::turns::all_in_turns;
use crate::base::word::prefetch;
use crate::grammar::{Rules, Symbol};
use crate::index::kernel::Kernel;
use crate::index::tiles::Tiles;

/// For each thread, beyond those that it starts with. Parts differ in their work, so with few of them a thread
/// would often wait for the last.
const SPARE_PARTS: usize = 7;

/// The maximal copies of `root`'s expansion, and its kernel. `None` if that takes more than the budget.
/// The grammar must be shallow, and may be of any kind.
pub(crate) fn sweep(rules: &impl Rules, root: Symbol, tuning: &Tuning) -> Option<(MaximalCopies, Kernel)> {
    let phase = Phase::start("find maximal copies", rules.len_of(root));
    let (sweep, tiles) = rayon::join(|| Sweep::new(rules, root, tuning), || Tiles::new(rules, root));
    let new_lane = || Lane {
        planner: Planner::new(rules, &tiles, tuning),
        plan: Plan::new(sweep.windows.new_stretches()),
        is_whole: true,
    };
    let (threads, width) = (rayon::current_num_threads(), tuning.width(rules.symbols()));
    let parts = if threads * width > 1 { threads * (SPARE_PARTS + width) } else { 0 };
    let lanes = (0..parts).map(|_| new_lane()).collect();
    let pace = Pace::new(tuning, width, 8 * rules.letters().len() >= rules.symbols() as u64);
    let mut driver = Driver { own: new_lane(), lanes, sweep, pace };
    // On a thread of the pool, handing work out and waiting for it cost no system call.
    rayon::scope(|_| driver.run(&phase))?;
    let Sweep { found, windows, branches, .. } = driver.sweep;
    phase.finish(format!("{} copies, {} branches", found.len(), branches.len()));
    Some((found, windows.finish(rules, root)))
}

/// What one part of a batch is planned with.
struct Lane<'g, R> {
    planner: Planner<'g, R>,
    plan: Plan,
    /// Whether the plan reaches the end of its part.
    is_whole: bool,
}

impl<'g, R: Rules> Lane<'g, R> {
    /// Plans from `front` until that is past `end`, or the work is over `most_work`.
    fn plan_part(&mut self, sweep: &Sweep, mut front: Front, end: u64, most_work: u64) -> Option<()> {
        let (settled, mut work) = (Some(sweep.settled()), 0);
        self.plan.clear();
        while front.start() <= end && !sweep.is_end(front) && work <= most_work {
            front = self.planner.plan_step(sweep, front, settled, &mut self.plan)?;
            work += self.plan.steps.last().map_or(0, |step| step.1);
        }
        self.is_whole = work <= most_work;
        Some(())
    }
}

/// How large the next batch is. Work is counted in hops.
struct Pace {
    /// The parts that one thread plans at a time.
    width: usize,
    /// The work that a part should be, its bounds, and the length of text that is expected to give it.
    work: u64,
    least_work: u64,
    most_work: u64,
    part_len: u64,
    /// The work that one thread does alone before the next batch, and that for the next time.
    pause: u64,
    next_pause: u64,
}

impl Pace {
    fn new(tuning: &Tuning, width: usize, is_dna: bool) -> Self {
        let least_work = tuning.task_len as u64 / 4 + 1;
        let (most_work, part_len) = (4 * least_work, least_work);
        // A version of a file copies from the one just before it, so batches gain little there, and a short job loses.
        let pause = least_work * if is_dna { 4 } else { least_work };
        Self { width, work: least_work, least_work, most_work, part_len, pause, next_pause: least_work }
    }

    /// Learns from a batch in which each part was `planned` work on average, and `taken` of it held.
    fn learn(&mut self, planned: u64, taken: u64, was_cut: bool) {
        // Taking turns is worth about a second thread.
        let threads = (rayon::current_num_threads() * self.width.min(2)) as u64;
        if was_cut || 2 * planned >= self.work {
            // Larger batches have more matches within them, so more of their steps are wrong.
            self.work = if 8 * taken >= 7 * planned { 5 * self.work / 4 + 1 } else { 3 * self.work / 4 };
            self.work = self.work.clamp(self.least_work, self.most_work);
            let paid = 4 * threads * taken >= 5 * planned;
            self.next_pause = if paid { self.least_work } else { (2 * self.next_pause).min(8192 * self.least_work) };
            self.pause = if paid { 0 } else { self.next_pause };
        }
        let scale = if was_cut { 0.25 } else { (self.work as f64 / planned as f64).sqrt().min(2.0) };
        self.part_len = ((self.part_len as f64 * scale) as u64).saturating_add(1);
    }
}

struct Driver<'t, R> {
    sweep: Sweep,
    /// For the steps that are planned at the front. It keeps the budget.
    own: Lane<'t, R>,
    lanes: Vec<Lane<'t, R>>,
    pace: Pace,
}

/// Whether a planned step lies behind the front, starts from it, or lies ahead.
#[inline]
fn place_of(step: &SweepStep, front: Front) -> Ordering {
    match (step, front) {
        (SweepStep::Follow(Followed { copy, .. }), Front::Copy(own)) if copy.end < own.end => Ordering::Less,
        (SweepStep::Follow(Followed { copy, .. }), Front::Copy(own)) => copy.start.cmp(&own.start),
        (SweepStep::Follow(Followed { copy, .. }), Front::Window(start)) => {
            copy.start.cmp(&start).then(Ordering::Greater)
        }
        (SweepStep::Read(stretch), _) if stretch.windows.end < front.start() => Ordering::Less,
        (SweepStep::Read(stretch), Front::Window(start)) if stretch.windows.start <= start => Ordering::Equal,
        (SweepStep::Read(_), _) => Ordering::Greater,
    }
}

impl<R: Rules> Driver<'_, R> {
    fn run(&mut self, phase: &Phase) -> Option<()> {
        let (mut reported, mut unreported_steps) = (0, 0);
        while !self.sweep.is_end(self.sweep.front) {
            // A copy that may yet be followed again is nothing to plan by.
            let is_firm = !matches!(self.sweep.front, Front::Window(start) if self.sweep.ends_last_copy(start));
            if self.pace.pause == 0 && is_firm && !self.lanes.is_empty() {
                self.batch()?;
                unreported_steps += 1024;
            } else {
                self.sweep.step(&mut self.own.planner, &mut self.own.plan)?;
                self.pace.pause = self.pace.pause.saturating_sub(self.own.plan.steps[0].1);
                unreported_steps += 1;
            }
            if unreported_steps >= 1024 {
                let reached = self.sweep.front.start().max(reported);
                phase.advance(reached - reported);
                (reported, unreported_steps) = (reached, 0);
            }
        }
        Some(())
    }

    fn batch(&mut self) -> Option<()> {
        let Self { sweep, own, lanes, pace } = self;
        let (budget, front) = (*own.planner.budget(), sweep.front);
        let first = if let Front::Copy(copy) = front { copy.end } else { front.start() };
        let edge = |part: usize| first.saturating_add(pace.part_len.saturating_mul(part as u64)).min(1 << 63);
        let most_work = 8 * pace.work + 4 * COMPARISON_COST;
        all_in_turns(lanes.iter_mut().enumerate(), pace.width, |(part, lane)| {
            *lane.planner.budget() = budget;
            lane.plan_part(sweep, if part == 0 { front } else { Front::Window(edge(part)) }, edge(part + 1), most_work)
        })?;

        sweep.windows.hold_back();
        let (mut planned, mut taken, mut is_whole) = (0, 0, true);
        for lane in lanes.iter_mut() {
            let (left, used) = (own.planner.budget(), *lane.planner.budget());
            *left = Budget {
                walk_steps: (left.walk_steps + used.walk_steps).checked_sub(budget.walk_steps)?,
                hops: left.hops.checked_sub(budget.hops - used.hops)?,
            };
            planned += lane.plan.steps.iter().map(|step| step.1).sum::<u64>();
            // After a plan that stops short, one thread would have to go all the way to the next.
            if is_whole {
                taken += take_plan(sweep, &lane.plan, own)?;
                is_whole = lane.is_whole;
            }
        }
        sweep.windows.settle();
        pace.learn(planned / lanes.len() as u64, taken / lanes.len() as u64, !is_whole);
        Some(())
    }
}

/// Takes the steps of a plan that hold, and plans the others again. Returns the work of those that held.
fn take_plan<R: Rules>(sweep: &mut Sweep, plan: &Plan, own: &mut Lane<'_, R>) -> Option<u64> {
    // Another core has written it.
    (0..plan.steps.len().min(later(0, 8))).for_each(|number| prefetch(&plan.steps, number));
    sweep.take_shortcuts(plan)?;
    let mut taken = 0;
    let branch = |number: usize| match &plan.steps.get(number)?.0 {
        SweepStep::Follow(Followed { ending: CopyEnding::Branch { search, mismatch, .. }, .. }) => {
            Some((search, *mismatch))
        }
        _ => None,
    };
    for (turn, (step, work)) in ahead(plan.steps.len()).zip(&plan.steps) {
        turn.due(2).filter_map(branch).for_each(|(search, mismatch)| sweep.branches.prefetch(search, mismatch));
        turn.due(1).filter_map(branch).for_each(|(_, mismatch)| sweep.branches.prefetch_shortcut(mismatch));
        if let Some((SweepStep::Read(stretch), _)) = plan.steps.get(turn.at + 2) {
            plan.stretches.prefetch(stretch);
        }
        while place_of(step, sweep.front) == Ordering::Greater && !sweep.is_end(sweep.front) {
            Path::Replanned.note();
            sweep.step(&mut own.planner, &mut own.plan)?;
        }
        if place_of(step, sweep.front) == Ordering::Equal && sweep.take(step, plan)? {
            Path::Planned.note();
            taken += work;
        }
    }
    Some(taken)
}
