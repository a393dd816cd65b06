//! From the BWT of a tier's clauses to that of its letters.
//!
//! Rows come in the order of the clause suffixes that they start with, and then in the order of
//! what follows the clause, which the BWT above gives. The rows of a whole clause are the rows
//! above that start with it. Those of a shorter suffix are the rows above that *have* one of its
//! clauses; they form one run if the same letter precedes it in all of those.

use rayon::prelude::*;

use super::rows::{Groups, RowCursor, Tallies, Tally};
use super::suffixes::{Batch, Suffix, Suffixes, WHOLE};
use crate::base::ahead::ahead;
use crate::base::numbers::Numbers;
use crate::base::tuning::Tuning;
use crate::base::word::bit_len;
use crate::bwt::{Run, Runs};

struct Above<'a> {
    runs: &'a Runs,
    tallies: Tallies,
    by_clause: Groups,
    /// By a clause's rank, as in [`Suffixes`].
    widths: &'a Numbers,
    last_letters: &'a [u32],
    rows: u64,
    letters: usize,
    /// Whether the place of a run and a letter fit one word together.
    is_narrow: bool,
}

impl Above<'_> {
    /// The runs of some whole classes of equal suffixes. `rows` stands at the next whole clause.
    fn runs_of(&self, batch: Batch, mut rows: RowCursor<'_>) -> Runs {
        let suffixes: Vec<Suffix> = batch.iter().collect();
        let (mut out, mut steps) = (Runs::new(self.rows, self.letters), ahead(suffixes.len()));
        let (mut narrow, mut wide) = (Vec::<u64>::new(), Vec::<u128>::new());
        for class in suffixes.chunk_by(|_, next| next.is_tied) {
            for step in steps.by_ref().take(class.len()) {
                let in_class = |later: &usize| suffixes[*later..].iter().take(2).any(|suffix| suffix.is_tied);
                step.due(2).for_each(|later| self.tallies.prefetch(suffixes[later].clause as usize));
                step.due(2).filter(in_class).for_each(|later| self.by_clause.prefetch_start(suffixes[later].clause));
                step.due(1).filter(in_class).for_each(|later| self.by_clause.prefetch_places(suffixes[later].clause));
            }
            let (clause, width, symbol) = (class[0].clause as usize, class[0].width, class[0].before);
            if symbol == WHOLE {
                let wanted = self.tallies.get(clause).stepped_back(self.widths.get(clause), self.rows);
                rows.take(wanted, self.last_letters, &mut out);
            } else if class.iter().all(|suffix| suffix.before == symbol) {
                let Tally { rows: len, first, last } = self.tally_of(class);
                out.append(Run { len, first: first - width, last: last - width, symbol });
            } else if self.is_narrow {
                self.merge(class, &mut narrow, &mut out);
            } else {
                self.merge(class, &mut wide, &mut out);
            }
        }
        out
    }

    /// The rows above that have any clause of a class.
    #[inline]
    fn tally_of(&self, class: &[Suffix]) -> Tally {
        let tally = |suffix: &Suffix| self.tallies.get(suffix.clause as usize);
        if let [only] = class {
            return tally(only);
        }
        let places = |suffix: &Suffix| self.by_clause.get(suffix.clause);
        let first = class.iter().min_by_key(|suffix| places(suffix).next()).unwrap_or(&class[0]);
        let last = class.iter().max_by_key(|suffix| places(suffix).next_back()).unwrap_or(&class[0]);
        Tally {
            rows: class.iter().map(|suffix| tally(suffix).rows).sum(),
            first: tally(first).first,
            last: tally(last).last,
        }
    }

    /// Appends the runs above of a class's clauses, in their order. They are sorted as a place above a letter.
    fn merge<W: Copy + Ord + TryFrom<u128> + Into<u128>>(&self, class: &[Suffix], merged: &mut Vec<W>, out: &mut Runs) {
        let (shift, width) = (bit_len(self.letters as u64) & 63, class[0].width);
        merged.clear();
        for suffix in class {
            let entries =
                self.by_clause.get(suffix.clause).map(|place| u128::from(place) << shift | u128::from(suffix.before));
            merged.extend(
                entries.map(|entry| W::try_from(entry).unwrap_or_else(|_| unreachable!("the width was chosen to fit"))),
            );
        }
        merged.sort_unstable();
        let place = |index: usize| (merged[index].into() >> shift) as usize;
        for step in ahead(merged.len()) {
            step.due(2).for_each(|later| self.runs.prefetch(place(later)));
            let (run, symbol) =
                (self.runs.get(place(step.at)).0, (merged[step.at].into() as u64 & ((1 << shift) - 1)) as u32);
            out.append(Run { len: run.len, first: run.first - width, last: run.last - width, symbol });
        }
    }
}

/// `runs` are over the ranks of clauses, the result is over this many `letters`, and `rows` is the position of the
/// tier's start.
pub(super) fn induce(runs: Runs, suffixes: Suffixes, letters: usize, rows: u64, tuning: &Tuning) -> Runs {
    let Suffixes { sorted, ref widths, ref last_letters } = suffixes;
    let count = widths.len();
    let (tallies, by_clause) =
        rayon::join(|| Tallies::new(&runs, count, rows, tuning), || Groups::new(&runs, count, tuning));
    let is_narrow = bit_len(runs.end() as u64) + bit_len(letters as u64) <= 2 * tuning.narrow_bits;
    let above = Above { runs: &runs, tallies, by_clause, widths, last_letters, rows, letters, is_narrow };

    // Whole clauses come in the order of their ranks, and each takes its rows above.
    let (mut cursor, mut ranks) = (RowCursor::new(&runs), 0..count);
    let mut tasks = sorted.into_iter().map(|batch| {
        let start = cursor;
        cursor.skip(ranks.by_ref().take(batch.wholes).map(|rank| above.tallies.get(rank).rows).sum());
        (batch, start)
    });
    // A few at a time, so that the parts and the whole are never both in memory.
    let (mut out, mut parts, mut next) = (Runs::new(rows, letters), Vec::<Runs>::new(), Vec::new());
    let at_once = 4 * rayon::current_num_threads();
    loop {
        let take_parts = || {
            parts.iter().for_each(|part| out.append_all(part));
            tasks.by_ref().take(at_once).collect::<Vec<_>>()
        };
        let make_parts =
            || next.into_par_iter().with_max_len(1).map(|(batch, start)| above.runs_of(batch, start)).collect();
        (next, parts) = rayon::join(take_parts, make_parts);
        if next.is_empty() && parts.is_empty() {
            return out;
        }
    }
}
