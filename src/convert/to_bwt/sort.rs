//! Sorting the suffixes of a tier's distinct clauses.
//!
//! **Idea.** Every position of a tier lies in one clause, before that clause's last seam. Call the rest of the clause,
//! from there to the end of its overlap, the position's *clause suffix*. If two positions have different clause
//! suffixes, those alone decide which row comes first. So it is enough to sort the suffixes of the distinct clauses,
//! which are few when the tier repeats. Where they are equal, the tier above decides (`induce`).
//!
//! **Invariant.** No clause suffix is a proper prefix of another (`seams` sees to that), so a comparison never runs off
//! the end of one. A whole clause never equals a shorter suffix, as it starts with a seam and they do not.
//!
//! **Example.** Take two clauses, `x p|abc` and `y p|abc`, where the bar is the last seam. Their suffixes sort so:
//!
//! ```text
//! p|abc     before it x
//! p|abc     before it y, tied
//! x p|abc   whole: this clause gets rank 0
//! y p|abc   whole: this clause gets rank 1
//! ```
//!
//! The ranks are the order of the next tier's symbols. The steps are `Spelled::new`, `sort_suffixes` and `rank_clauses`.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::clauses::{ClauseList, RunCounts};
use super::letters::RunAlphabet;
use super::seams::{DistinctClauses, OVERLAP};
use super::suffixes::{Batch, Suffix, Suffixes, WHOLE};
use crate::base::ahead::ahead;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::numbers::Numbers;
use crate::base::tuning::Tuning;
use crate::base::word::{bit_len, prefetch};

/// Suffixes in a batch, unless that makes fewer than `LEAST_BATCHES`; and clauses that one task spells.
const BATCH_LEN: usize = if cfg!(test) { 3 } else { 1 << 13 };
const LEAST_BATCHES: usize = 64;
/// Suffixes are first dealt into buckets by this many bits of their first letter.
const BUCKET_BITS: u32 = if cfg!(test) { 3 } else { 14 };

pub(super) struct SortedTier {
    /// By a clause's number.
    pub ranks: Vec<u32>,
    pub suffixes: Suffixes,
    pub letters: RunAlphabet,
}

/// Follows each clause's letters.
const STOP: u32 = u32::MAX;
/// The words after a clause at which no suffix starts: its overlap, a stop and its number.
const UNSORTED: usize = OVERLAP + 2;

/// The clauses of a tier, as letters.
struct Spelled {
    /// Each clause's letters, then a stop, and then its number.
    text: Vec<u32>,
    /// For each suffix, in the order of the text, the bytes from its start to its clause's last seam.
    widths: Numbers,
}

/// What clauses are spelled with.
#[derive(Clone, Copy)]
struct Speller<'a> {
    counts: &'a RunCounts,
    ranks: &'a [u32],
    letters: &'a RunAlphabet,
    widths: &'a Numbers,
}

impl Speller<'_> {
    /// Writes the words of some clauses to `text`, and sets the widths of their suffixes.
    fn spell(self, clauses: &ClauseList, numbers: Range<usize>, mut text: &mut [u32]) {
        let Self { counts, ranks, letters, widths } = self;
        let tokens = &clauses.tokens[clauses.start(numbers.start)..clauses.start(numbers.end)];
        let symbol = |at: usize| (tokens[at] >> 32) as usize;
        // The current clause's runs: the rank of a symbol, and a count.
        let (mut runs, mut steps) = (Vec::new(), ahead(tokens.len()));
        for number in numbers {
            let clause = clauses.get(number);
            for step in steps.by_ref().take(clause.len()) {
                step.due(4).for_each(|later| prefetch(ranks, symbol(later)));
                for rank in step.due(2).map(|later| ranks[symbol(later)] as usize) {
                    letters.widths.prefetch(rank);
                    prefetch(&letters.starts, rank);
                }
            }
            runs.clear();
            runs.extend(clause.iter().map(|&token| (ranks[(token >> 32) as usize], counts.of(token))));

            // Of the last run only the symbol is known, so it gets that symbol's first letter.
            let last = runs[runs.len() - 1].0;
            let own = text.split_off_mut(..clause.len() + 2).expect("the words were counted");
            for (word, two) in own.iter_mut().zip(runs.windows(2)) {
                *word = letters.of(two[0].0, two[0].0 < two[1].0, two[0].1);
            }
            own[clause.len() - 1..].copy_from_slice(&[letters.of(last, false, 0), STOP, number as u32]);

            // The tier's last clause overlaps only its first symbol, which has rank 0.
            let suffixes = clause.len() - if last == 0 { 1 } else { OVERLAP };
            let (first, mut width) = (clauses.start(number) - OVERLAP * number, 0);
            for (place, &(symbol, count)) in runs[..suffixes].iter().enumerate().rev() {
                width += count * letters.widths.get(symbol as usize);
                widths.set(first + place, width);
            }
        }
    }
}

impl Spelled {
    /// No width is over `rows`.
    fn new(
        distinct: DistinctClauses,
        ranks: &[u32],
        letters: &RunAlphabet,
        rows: u64,
        tuning: &Tuning,
    ) -> Result<Self> {
        let DistinctClauses { mut clauses, counts } = distinct;
        let word_of = |clauses: &ClauseList, number: usize| clauses.start(number) + 2 * number;
        let words = word_of(&clauses, clauses.len());
        limits::check("the size of one tier's clauses", words as u64, limits::MAX_RULES)?;
        let suffixes = clauses.tokens.len() + OVERLAP - 1 - OVERLAP * clauses.len();
        let (mut text, widths) = (vec![0; words], Numbers::new(suffixes, bit_len(rows), tuning));
        let speller = Speller { counts: &counts, ranks, letters, widths: &widths };
        // From the end, so that the tokens are freed as their words take room.
        while clauses.len() > 0 {
            let first = clauses.len().saturating_sub(16 * rayon::current_num_threads() * BATCH_LEN);
            let mut rest = &mut text[word_of(&clauses, first)..];
            let task = |start: usize| {
                let numbers = start..clauses.len().min(start + BATCH_LEN);
                let own = rest.split_off_mut(..word_of(&clauses, numbers.end) - word_of(&clauses, start));
                (numbers, own.expect("the words were counted"))
            };
            let tasks: Vec<_> = (first..clauses.len()).step_by(BATCH_LEN).map(task).collect();
            tasks.into_par_iter().for_each(|(numbers, own)| speller.spell(&clauses, numbers, own));
            clauses.shrink_to(first);
        }
        Ok(Self { text, widths })
    }

    /// Where each clause's suffixes start in the text.
    fn suffixes_by_clause(&self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let end = start + self.text[start..].iter().position(|&letter| letter == STOP)? + 2;
            let unsorted = if end == self.text.len() { UNSORTED - OVERLAP + 1 } else { UNSORTED };
            Some(std::mem::replace(&mut start, end)..end - unsorted)
        })
    }

    /// The letters from `at` to the end of their clause.
    #[inline]
    fn rest(&self, at: usize) -> impl Iterator<Item = &u32> {
        self.text[at..].iter().take_while(|&&letter| letter != STOP)
    }

    /// The clause of the suffix at `at`, and the suffix's place in `widths`.
    #[inline]
    fn locate(&self, at: usize) -> (u32, usize) {
        let clause = self.text[at + self.rest(at).count() + 1];
        (clause, at - UNSORTED * clause as usize)
    }

    /// The suffixes in order. Each still has the number of its clause, and not its rank.
    fn sort_suffixes(&self, letter_count: usize, clause_count: usize) -> Vec<Batch> {
        let shift = bit_len(letter_count as u64).saturating_sub(BUCKET_BITS);
        let bucket = |at: usize| (self.text[at] >> shift) as usize;
        let mut places = vec![0u32; (letter_count >> shift) + 1];
        self.suffixes_by_clause().flatten().for_each(|at| places[bucket(at)] += 1);
        places.iter_mut().fold(0, |sum, place| sum + std::mem::replace(place, sum));
        let mut starts = vec![0u32; self.widths.len()];
        self.suffixes_by_clause().flatten().for_each(|at| {
            let place = &mut places[bucket(at)];
            starts[*place as usize] = at as u32;
            *place += 1;
        });

        // Each place is now its bucket's end. Whole buckets make a batch.
        let (least, mut done) = (BATCH_LEN.min(starts.len().div_ceil(LEAST_BATCHES)), 0);
        let batch_to = |end: usize| {
            let is_full = end >= done + least || (end == starts.len() && end > done);
            is_full.then(|| &starts[std::mem::replace(&mut done, end)..end])
        };
        let batches: Vec<&[u32]> = places.iter().map(|&end| end as usize).filter_map(batch_to).collect();
        batches.into_par_iter().map(|starts| Batch::new(&self.sorted(starts), clause_count)).collect()
    }

    /// The suffixes at these starts, in order.
    fn sorted(&self, starts: &[u32]) -> Vec<Suffix> {
        // A key is a suffix's first three words, above its place in `starts`. Each has two letters and a stop, or more.
        let (mut keys, mut found) = (Vec::with_capacity(starts.len()), Vec::with_capacity(starts.len()));
        for step in ahead(starts.len()) {
            for later in step.due(4).map(|later| starts[later] as usize) {
                prefetch(&self.text, later.wrapping_sub(2));
                prefetch(&self.text, later + UNSORTED + 1);
            }
            step.due(2).for_each(|later| self.widths.prefetch(self.locate(starts[later] as usize).1));
            let at = starts[step.at] as usize;
            let (clause, place) = self.locate(at);
            let before = if at == 0 || at >= 2 && self.text[at - 2] == STOP { WHOLE } else { self.text[at - 1] };
            found.push(Suffix { width: self.widths.get(place), clause, before, is_tied: false });
            let first_words = self.text[at..at + 3].iter().fold(0, |key, &word| key << 32 | u128::from(word));
            keys.push(first_words << 32 | step.at as u128);
        }

        // The keys settle most of the order without another look at the text.
        keys.par_sort_unstable();
        let rest = |key: &u128| self.rest(starts[*key as u32 as usize] as usize + 2);
        let mut sorted = Vec::with_capacity(keys.len());
        for alike in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
            alike.sort_unstable_by(|a, b| rest(a).cmp(rest(b)));
            for (index, key) in alike.iter().enumerate() {
                let is_tied = index > 0 && rest(&alike[index - 1]).eq(rest(key));
                sorted.push(Suffix { is_tied, ..found[*key as u32 as usize] });
            }
        }
        sorted
    }
}

/// Each clause's rank, which is the place of its whole suffix among the whole ones. Puts the ranks into `sorted`.
fn rank_clauses(sorted: &mut [Batch], clause_count: usize) -> Vec<u32> {
    let mut ranks = vec![0; clause_count];
    let wholes =
        |batch: &Batch| batch.iter().filter(|suffix| suffix.before == WHOLE).map(|whole| whole.clause).collect();
    let in_order: Vec<Vec<u32>> = sorted.par_iter().map(wholes).collect();
    in_order.into_iter().flatten().zip(0..).for_each(|(clause, rank)| ranks[clause as usize] = rank);
    sorted.par_iter_mut().for_each(|batch| {
        let mut suffixes: Vec<Suffix> = batch.iter().collect();
        suffixes.iter_mut().for_each(|suffix| suffix.clause = ranks[suffix.clause as usize]);
        *batch = Batch::new(&suffixes, clause_count);
    });
    ranks
}

/// `ranks` gives each symbol's rank, and `widths` the bytes that each rank stands for, which are `rows` at most.
pub(super) fn sort(
    distinct: DistinctClauses,
    (ranks, widths): (Vec<u32>, Arc<Numbers>),
    rows: u64,
    tuning: &Tuning,
) -> Result<SortedTier> {
    let (letters, clause_count) = (RunAlphabet::new(&distinct, &ranks, widths)?, distinct.clauses.len());
    let spelled = Spelled::new(distinct, &{ ranks }, &letters, rows, tuning)?;
    let mut sorted = spelled.sort_suffixes(letters.count(), clause_count);
    let ranks = rank_clauses(&mut sorted, clause_count);

    // A clause's longest suffix has its width, and its shortest starts with its last letter.
    let (widths, mut last_letters) = (Numbers::new(clause_count, bit_len(rows), tuning), vec![0; clause_count]);
    let clauses = || spelled.suffixes_by_clause().zip(&ranks).map(|(own, &rank)| (own, rank as usize));
    rayon::join(
        || {
            clauses()
                .zip(0..)
                .for_each(|((own, rank), number)| widths.set(rank, spelled.widths.get(own.start - UNSORTED * number)))
        },
        || clauses().for_each(|(own, rank)| last_letters[rank] = spelled.text[own.end - 1]),
    );
    Ok(SortedTier { ranks, suffixes: Suffixes { sorted, widths: widths.into(), last_letters }, letters })
}
