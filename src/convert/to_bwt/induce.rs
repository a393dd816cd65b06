//! From the BWT of a level's phrases to that of its letters.
//!
//! Rows come in the order of the phrase suffixes that they start with, and then in the order of
//! what follows the phrase, which the BWT above gives. The rows of a whole phrase are the rows
//! above that start with it. Those of a shorter suffix are the rows above that *have* one of its
//! phrases; they form one run if the same letter precedes it in all of those.

use rayon::prelude::*;

use super::rows::{Groups, RowCursor, Tally, tally};
use super::sort::{Suffix, Suffixes, WHOLE};
use crate::base::word::prefetch;
use crate::bwt::{Run, Runs};

/// Suffixes in a task, unless that makes fewer than `LEAST_TASKS`.
const TASK_LEN: usize = if cfg!(test) { 3 } else { 1 << 14 };
const LEAST_TASKS: usize = 64;

struct Above<'a> {
    runs: &'a Runs,
    tallies: Vec<Tally>,
    by_phrase: Groups,
    suffixes: &'a Suffixes,
    rows: u64,
    letters: usize,
}

impl Above<'_> {
    /// The runs of some whole classes of equal suffixes. `rows` stands at the next whole phrase.
    fn runs_of(&self, suffixes: &[Suffix], mut rows: RowCursor<'_>) -> Runs {
        const AHEAD: usize = 16;
        let (mut out, mut merged, mut done) = (Runs::new(self.rows, self.letters), Vec::new(), 0);
        for class in suffixes.chunk_by(|_, next| next.is_tied()) {
            for later in suffixes.iter().skip(done + AHEAD).take(class.len()) {
                prefetch(&self.tallies, later.phrase as usize);
                if later.is_tied() {
                    self.by_phrase.prefetch(later.phrase);
                }
            }
            done += class.len();
            let (tally, width, symbol) = (self.tallies[class[0].phrase as usize], class[0].width(), class[0].before);
            if symbol == WHOLE {
                let width = self.suffixes.widths[class[0].phrase as usize];
                rows.take(tally.stepped_back(width, self.rows), &self.suffixes.last_letters, &mut out);
            } else if class.iter().all(|suffix| suffix.before == symbol) {
                let (mut first, mut last, mut len) = (&tally, &tally, tally.rows);
                for other in class[1..].iter().map(|suffix| &self.tallies[suffix.phrase as usize]) {
                    first = if other.first_run < first.first_run { other } else { first };
                    last = if other.last_run > last.last_run { other } else { last };
                    len += other.rows;
                }
                out.append(Run { len, first: first.first - width, last: last.last - width, symbol });
            } else {
                merged.clear();
                for suffix in class {
                    let numbers = self.by_phrase.get(suffix.phrase).iter();
                    merged.extend(numbers.map(|&number| u64::from(number) << 32 | u64::from(suffix.before)));
                }
                merged.iter().take(AHEAD).for_each(|entry| self.runs.prefetch((entry >> 32) as usize));
                merged.sort_unstable();
                for (index, &entry) in merged.iter().enumerate() {
                    merged.get(index + AHEAD).inspect(|&later| self.runs.prefetch((later >> 32) as usize));
                    let run = self.runs.get((entry >> 32) as usize);
                    out.append(Run {
                        len: run.len,
                        first: run.first - width,
                        last: run.last - width,
                        symbol: entry as u32,
                    });
                }
            }
        }
        out
    }
}

/// `runs` are over the ranks of phrases, the result is over this many `letters`, and `rows` is the position of the level's start.
pub(super) fn induce(runs: Runs, suffixes: Suffixes, letters: usize, rows: u64) -> Runs {
    let count = suffixes.widths.len();
    let (tallies, by_phrase) = rayon::join(|| tally(&runs, count), || Groups::new(&runs, count));
    let above = Above { runs: &runs, tallies, by_phrase, suffixes: &suffixes, rows, letters };

    let (mut rest, mut place, mut tasks) = (&suffixes.sorted[..], RowCursor::new(&runs), Vec::new());
    let task_len = TASK_LEN.min(rest.len().div_ceil(LEAST_TASKS));
    while !rest.is_empty() {
        let ties = rest.iter().skip(task_len).take_while(|suffix| suffix.is_tied()).count();
        let (task, later) = rest.split_at(rest.len().min(task_len + ties));
        tasks.push((task, place));
        place.skip(
            task.iter()
                .filter(|suffix| suffix.before == WHOLE)
                .map(|suffix| above.tallies[suffix.phrase as usize].rows)
                .sum(),
        );
        rest = later;
    }
    // A few at a time, so that the parts and the whole are never both in memory.
    let (mut out, mut parts) = (Runs::new(rows, letters), Vec::<Runs>::new());
    for some in tasks.chunks(2 * rayon::current_num_threads()).chain([&[][..]]) {
        let make = || some.par_iter().with_max_len(1).map(|&(task, place)| above.runs_of(task, place)).collect();
        parts = rayon::join(|| parts.iter().for_each(|part| out.append_all(part)), make).1;
    }
    out
}
