//! From the BWT of a tier's letters, which are its maximal runs, to that of its symbols.
//!
//! **Idea.** A run *falls* if the symbol after it is smaller, and else it *rises*. A *family* is the runs of one symbol
//! that all fall, or all rise. Its suffixes with j copies of the symbol left come together, in the order of what follows
//! their runs: for rising j if they fall, and for falling j if they rise. Those of longer runs have the symbol itself
//! before them. Those of runs of exactly j are the rows above that start with that letter, and keep what they have
//! before them there. So only the distinct lengths matter. Dividing those in two, again and again, takes O(m log k) time
//! for m runs of the BWT above and k lengths.
//!
//! **Invariant.** Rows are written in their final order. The list that goes with some lengths has the rows above that
//! follow a run of one of them or a longer one, in order. A longer one is marked [`LONGER`].
//!
//! **Example.** `bbacbc$` has the letters `bb a c b c $`. The run `bb` falls to `a`, so the suffixes of its family are:
//!
//! | Copies left | Suffix | Before it | Comes from |
//! |---|---|---|---|
//! | 1 | `bacbc$` | `b` | the row above that follows `bb`, marked as longer |
//! | 2 | `bbacbc$` | `$` | the row above that starts with the letter `bb` |
//!
//! The other `b` rises to `c`, so its suffix `bc$` belongs to the next family, and comes after both.

use super::letters::RunAlphabet;
use super::rows::{RowCursor, Sink, Tallies};
use crate::base::tuning::Tuning;
use crate::base::word::prefetch;
use crate::bwt::{Run, Runs};

/// In a list of rows, stands for any letter that is longer than those in question.
const LONGER: u32 = 0;

struct Unfolder<'a, S> {
    rows: RowCursor<'a>,
    /// Each letter's symbol.
    symbols: &'a [u32],
    out: S,
}

/// The runs of one symbol in one direction.
struct Family<'a> {
    symbol: u32,
    rises: bool,
    /// The bytes that the symbol stands for.
    width: u64,
    /// The lengths that occur or may, from the shortest, after a 0.
    counts: &'a [u64],
}

impl<S: Sink> Unfolder<'_, S> {
    /// Appends the rows for the lengths after `counts[low]`, up to `counts[high]`. `list` has the
    /// rows above that follow such runs or longer ones, with their places in `counts` for symbols.
    fn unfold(&mut self, family: &Family<'_>, list: Runs, low: u32, high: u32) {
        if list.len() == 0 {
            return;
        }
        if high - low == 1 {
            return self.unfold_one(family, &list, family.counts[low as usize], family.counts[high as usize]);
        }
        // The shortest lengths are the commonest, so the first few are taken off one by one.
        let middle = (low + 1 + low / 4).min(low.midpoint(high));
        let (mut shorter, mut longer) = (list.empty_like(), list.empty_like());
        for run in list.iter() {
            let is_longer = run.symbol == LONGER || run.symbol > middle;
            shorter.append(Run { symbol: if is_longer { LONGER } else { run.symbol }, ..run });
            if is_longer {
                longer.push(run);
            }
        }
        drop(list);
        if family.rises {
            self.unfold(family, longer, middle, high);
            self.unfold(family, shorter, low, middle);
        } else {
            self.unfold(family, shorter, low, middle);
            self.unfold(family, longer, middle, high);
        }
    }

    /// Appends the rows with more than `below` copies left, and at most `count`, the next length.
    fn unfold_one(&mut self, &Family { symbol, rises, width, .. }: &Family<'_>, list: &Runs, below: u64, count: u64) {
        let between = (count - below > 1).then(|| {
            let (first_left, last_left) = if rises { (count - 1, below + 1) } else { (below + 1, count - 1) };
            let len = (count - below - 1) * list.iter().map(|run| run.len).sum::<u64>();
            Run {
                len,
                first: list.get(0).0.first - first_left * width,
                last: list.last().unwrap_or_default().last - last_left * width,
                symbol,
            }
        });
        between.filter(|_| !rises).into_iter().for_each(|run| self.out.append(run));
        for run in list.iter() {
            let rows = Run { len: run.len, first: run.first - count * width, last: run.last - count * width, symbol };
            if run.symbol == LONGER { self.out.append(rows) } else { self.rows.take(rows, self.symbols, &mut self.out) }
        }
        between.filter(|_| rises).into_iter().for_each(|run| self.out.append(run));
    }
}

/// `runs` are over `letters`, and `rows` is the position of the tier's start.
pub(super) fn unfold<S: Sink>(runs: Runs, letters: &RunAlphabet, rows: u64, out: S, tuning: &Tuning) -> S {
    let own_letters = |(ends, symbol): (&[u32], u32)| (ends[0]..ends[1]).map(move |_| symbol);
    let symbols: Vec<u32> = letters.starts.windows(2).zip(0..).flat_map(own_letters).collect();
    // For each family with longer runs: its first letter, and those runs.
    let (mut families, mut family_of, mut longer) = (Vec::new(), vec![u32::MAX; symbols.len()], 0);
    for long in letters.long.chunk_by(|a, b| (a.symbol, a.rises) == (b.symbol, b.rises)) {
        let first = 2 * long[0].symbol + longer + u32::from(long[0].rises);
        family_of[first as usize..][..=long.len()].fill(families.len() as u32);
        families.push((first, long));
        longer += long.len() as u32;
    }
    let family = |letter: u32| Some(family_of[letter as usize]).filter(|&family| family != u32::MAX);
    // Each family's rows above, with the places of their lengths for symbols. A list is freed as it is used.
    let deal = || {
        let mut lists: Vec<Runs> = families.iter().map(|(_, long)| Runs::new(rows, long.len() + 2)).collect();
        let mut scout = runs.scout(0);
        for run in runs.iter() {
            scout.hint(|letter| prefetch(&family_of, letter));
            if let Some(number) = family(run.symbol) {
                let (first, long) = families[number as usize];
                let place =
                    if long[0].rises { first + long.len() as u32 + 1 - run.symbol } else { run.symbol - first + 1 };
                lists[number as usize].push(Run { symbol: place, ..run });
            }
        }
        lists
    };
    let (tallies, lists) = rayon::join(|| Tallies::new(&runs, symbols.len(), rows, tuning), deal);

    let mut lists = lists.into_iter();
    let mut unfolder = Unfolder { rows: RowCursor::new(&runs), symbols: &symbols, out };
    for (&symbol, letter) in symbols.iter().zip(0..) {
        let (tally, width) = (tallies.get(letter as usize), letters.widths.get(symbol as usize));
        match family(letter).map(|number| families[number as usize]) {
            None if tally.rows > 0 => unfolder.rows.take(tally.stepped_back(width, rows), &symbols, &mut unfolder.out),
            Some((first, long)) if letter == first => {
                let (rises, size) = (long[0].rises, long.len() as u32 + 1);
                let mut counts: Vec<u64> = [0, 1].into_iter().chain(long.iter().map(|run| run.count())).collect();
                counts.sort_unstable();
                let list = lists.next().expect("the families are in the order of their letters");
                unfolder.unfold(&Family { symbol, rises, width, counts: &counts }, list, 0, size);
            }
            _ => {}
        }
    }
    unfolder.out
}
