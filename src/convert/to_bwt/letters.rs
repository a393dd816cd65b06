//! The runs of one tier as *letters*, in the order of the suffixes that start with them.
//!
//! A run sorts by its symbol. Then those before a smaller symbol come first, the shorter the earlier; then those before
//! a larger one, the longer the earlier. So for the symbol `b`, with `a` < `b` < `c`:
//!
//! ```text
//! b a  <  bb a  <  bbb a  <  bbb c  <  bb c  <  b c
//! ```
//!
//! Comparing letters then gives the same answer as comparing the symbols one by one, however long the runs are.

use std::sync::Arc;

use rayon::prelude::*;

use super::clauses::RunToken;
use super::seams::DistinctClauses;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::numbers::Numbers;

/// A run of one symbol, given by rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RunLetter {
    pub symbol: u32,
    /// Whether a larger symbol follows.
    pub rises: bool,
    /// The run's length, complemented if it rises.
    order: u64,
}

impl RunLetter {
    fn new(symbol: u32, rises: bool, count: u64) -> Self {
        Self { symbol, rises, order: if rises { !count } else { count } }
    }

    pub fn count(self) -> u64 {
        if self.rises { !self.order } else { self.order }
    }
}

/// A tier's letters: every symbol's two single ones, and the longer runs that occur.
pub(super) struct RunAlphabet {
    /// The longer runs, in order.
    pub long: Vec<RunLetter>,
    /// The bytes that each symbol stands for.
    pub widths: Arc<Numbers>,
    /// Each symbol's first letter, and the end of the last one's.
    pub starts: Vec<u32>,
}

impl RunAlphabet {
    /// `ranks` gives each symbol's rank, and `widths` the bytes that each rank stands for.
    pub fn new(
        DistinctClauses { clauses, counts }: &DistinctClauses,
        ranks: &[u32],
        widths: Arc<Numbers>,
    ) -> Result<Self> {
        let rank = |token: RunToken| ranks[(token >> 32) as usize];
        let is_long = |two: &&[RunToken]| counts.of(two[0]) > 1;
        let long_run = |two: &[RunToken]| RunLetter::new(rank(two[0]), rank(two[0]) < rank(two[1]), counts.of(two[0]));
        let mut long: Vec<RunLetter> = clauses.tokens.windows(2).filter(is_long).map(long_run).collect();
        long.par_sort_unstable();
        long.dedup();
        limits::check("the number of one tier's letters", (2 * ranks.len() + long.len()) as u64, limits::MAX_RULES)?;
        let mut starts = vec![2; ranks.len() + 1];
        long.iter().for_each(|run| starts[run.symbol as usize + 1] += 1);
        starts[0] = 0;
        (1..starts.len()).for_each(|symbol| starts[symbol] += starts[symbol - 1]);
        Ok(Self { long, widths, starts })
    }

    pub fn count(&self) -> usize {
        2 * self.widths.len() + self.long.len()
    }

    /// The letter of a run. A count of 0 gives the symbol's first letter.
    #[inline]
    pub fn of(&self, symbol: u32, rises: bool, count: u64) -> u32 {
        match count {
            0 | 1 if rises => self.starts[symbol as usize + 1] - 1,
            0 | 1 => self.starts[symbol as usize],
            _ => {
                let run = RunLetter::new(symbol, rises, count);
                let (from, to) =
                    (self.starts[symbol as usize] - 2 * symbol, self.starts[symbol as usize + 1] - 2 * symbol - 2);
                self.starts[symbol as usize]
                    + 1
                    + self.long[from as usize..to as usize].partition_point(|&other| other < run) as u32
            }
        }
    }
}
