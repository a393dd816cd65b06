//! The distinct clauses of one tier of the BWT's construction.

use crate::base::ahead::ahead;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::table::InternTable;
use crate::base::word::{GOLDEN, mix, prefetch};

/// A maximal run of one symbol: the symbol above its count. The last token of a clause stands
/// only for its symbol, and has the count 0.
pub(super) type RunToken = u64;

pub(super) const COUNT_MASK: u64 = u32::MAX as u64;
/// Counts from here on stand for an entry of [`RunCounts`].
const LARGE: u64 = if cfg!(test) { 5 } else { 1 << 31 };

/// The counts that do not fit a token, each once.
#[derive(Default)]
pub(super) struct RunCounts {
    large: Vec<u64>,
    table: InternTable,
}

impl RunCounts {
    #[inline]
    pub fn of(&self, token: RunToken) -> u64 {
        (token & COUNT_MASK).checked_sub(LARGE).map_or(token & COUNT_MASK, |entry| self.large[entry as usize])
    }

    /// One token for two with the same symbol.
    #[inline]
    pub fn join(&mut self, first: RunToken, second: RunToken) -> Result<RunToken> {
        let count = self.of(first) + self.of(second);
        if count < LARGE {
            return Ok(first & !COUNT_MASK | count);
        }
        let entry =
            self.table.find(mix(count), |entry| self.large[entry as usize] == count).unwrap_or_else(|vacancy| {
                self.table.insert(vacancy, self.large.len() as u32);
                self.large.push(count);
                self.large.len() as u32 - 1
            });
        limits::check("the number of distinct long runs", entry.into(), COUNT_MASK - LARGE)?;
        Ok(first & !COUNT_MASK | (LARGE + u64::from(entry)))
    }
}

/// Clauses one after another.
#[derive(Default)]
pub(super) struct ClauseList {
    pub tokens: Vec<RunToken>,
    ends: Vec<usize>,
}

impl ClauseList {
    #[inline]
    pub fn push(&mut self, clause: &[RunToken]) {
        self.tokens.extend_from_slice(clause);
        self.ends.push(self.tokens.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Keeps the first `len`, and frees the rest.
    pub fn shrink_to(&mut self, len: usize) {
        self.tokens.truncate(self.start(len));
        self.tokens.shrink_to_fit();
        self.ends.truncate(len);
        self.ends.shrink_to_fit();
    }

    /// The tokens before a clause.
    #[inline]
    pub fn start(&self, number: usize) -> usize {
        number.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[RunToken] {
        &self.tokens[self.start(number)..self.ends[number]]
    }
}

/// Gives each clause that comes the number of the first one like it.
#[derive(Default)]
pub(super) struct ClauseDictionary {
    pub clauses: ClauseList,
    table: InternTable,
    /// The number of each clause that has come.
    pub numbers: Vec<u32>,
}

impl ClauseDictionary {
    pub fn add(&mut self, batch: &ClauseList) -> Result<()> {
        let hash = |clause: &[RunToken]| {
            mix(clause.iter().fold(0, |state: u64, token| (state.rotate_left(29) ^ token).wrapping_mul(GOLDEN)))
        };
        let hashes: Vec<u64> = (0..batch.len()).map(|index| hash(batch.get(index))).collect();
        for (step, &hash) in ahead(hashes.len()).zip(&hashes) {
            let likely = |stages: usize| step.due(stages).filter_map(|later| self.table.likely(hashes[later]));
            step.due(3).for_each(|later| self.table.prefetch(hashes[later]));
            likely(2).for_each(|number| prefetch(&self.clauses.ends, number as usize));
            likely(1).for_each(|number| prefetch(&self.clauses.tokens, self.clauses.start(number as usize) + 2));

            let clause = batch.get(step.at);
            let number = match self.table.find(hash, |number| self.clauses.get(number as usize) == clause) {
                Ok(number) => number,
                Err(vacancy) => {
                    limits::rule_count(self.clauses.len() as u64 + 1)?;
                    self.table.insert(vacancy, self.clauses.len() as u32);
                    self.clauses.push(clause);
                    self.clauses.len() as u32 - 1
                }
            };
            self.numbers.push(number);
        }
        Ok(())
    }
}
