//! From the BWT of a level's letters, which are its maximal runs, to that of its symbols.
//!
//! Take the runs of one symbol that all fall, or all rise. The suffixes with j copies of it left
//! come together, in the order of what follows their runs. Those of longer runs have the symbol
//! itself before them; those of runs of exactly j are the rows above that start with that letter.
//!
//! Only the distinct lengths matter. Dividing those in two, again and again, takes O(m log k) time
//! for m runs of the BWT above and k lengths.

use super::rows::{Groups, Rows, tally};
use super::sort::Letters;
use crate::base::error::Result;
use crate::bwt::{Run, append};

/// In a list of rows, stands for any letter that is longer than those in question.
const LONGER: u32 = u32::MAX;

struct Unfolder<'a> {
    rows: Rows<'a>,
    /// Each letter's symbol.
    symbols: &'a [u32],
    out: Vec<Run>,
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

impl Unfolder<'_> {
    /// Appends the rows for the lengths after `counts[low]`, up to `counts[high]`. `list` has the
    /// rows above that follow such runs or longer ones, with their places in `counts` for symbols.
    fn unfold(&mut self, family: &Family<'_>, mut list: Vec<Run>, low: u32, high: u32) {
        if list.is_empty() {
            return;
        }
        if high - low == 1 {
            return self.unfold_one(family, &list, family.counts[low as usize], family.counts[high as usize]);
        }
        // The shortest lengths are the commonest, so the first few are taken off one by one.
        let middle = (low + 1 + low / 4).min(low.midpoint(high));
        let mut shorter = Vec::new();
        list.iter().for_each(|&run| {
            append(&mut shorter, Run { symbol: if run.symbol > middle { LONGER } else { run.symbol }, ..run })
        });
        list.retain(|run| run.symbol > middle);
        list.shrink_to_fit();
        if family.rises {
            self.unfold(family, list, middle, high);
            self.unfold(family, shorter, low, middle);
        } else {
            self.unfold(family, shorter, low, middle);
            self.unfold(family, list, middle, high);
        }
    }

    /// Appends the rows with more than `below` copies left, and at most `count`, the next length.
    fn unfold_one(&mut self, &Family { symbol, rises, width, .. }: &Family<'_>, list: &[Run], below: u64, count: u64) {
        let between = (count - below > 1).then(|| {
            let (first_left, last_left) = if rises { (count - 1, below + 1) } else { (below + 1, count - 1) };
            let len = (count - below - 1) * list.iter().map(|run| run.len).sum::<u64>();
            Run {
                len,
                first: list[0].first - first_left * width,
                last: list[list.len() - 1].last - last_left * width,
                symbol,
            }
        });
        between.filter(|_| !rises).into_iter().for_each(|run| append(&mut self.out, run));
        for run in list {
            let rows = Run { len: run.len, first: run.first - count * width, last: run.last - count * width, symbol };
            if run.symbol == LONGER {
                append(&mut self.out, rows)
            } else {
                self.rows.take(rows, self.symbols, &mut self.out)
            }
        }
        between.filter(|_| rises).into_iter().for_each(|run| append(&mut self.out, run));
    }
}

/// `runs` are over `letters`, and `rows` is the position of the level's start.
pub(super) fn unfold(runs: Vec<Run>, letters: &Letters, rows: u64) -> Result<Vec<Run>> {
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
    let (tallies, groups) = rayon::join(|| tally(&runs, symbols.len()), || Groups::new(&runs, families.len(), family));

    let mut unfolder = Unfolder { rows: Rows::new(&runs), symbols: &symbols, out: Vec::new() };
    for ((tally, &symbol), letter) in tallies?.iter().zip(&symbols).zip(0..) {
        let width = letters.widths[symbol as usize];
        match family(letter).map(|number| (number, families[number as usize])) {
            None if tally.rows > 0 => unfolder.rows.take(tally.stepped_back(width, rows), &symbols, &mut unfolder.out),
            Some((number, (first, long))) if letter == first => {
                let (rises, size) = (long[0].rises, long.len() as u32 + 1);
                let mut counts: Vec<u64> = [0, 1].into_iter().chain(long.iter().map(|run| run.count())).collect();
                counts.sort_unstable();
                let place = |letter: u32| if rises { first + size - letter } else { letter - first + 1 };
                let list = groups.get(number).iter().map(|&number| runs[number as usize]);
                let list = list.map(|run| Run { symbol: place(run.symbol), ..run }).collect();
                unfolder.unfold(&Family { symbol, rises, width, counts: &counts }, list, 0, size);
            }
            _ => {}
        }
    }
    Ok(unfolder.out)
}
