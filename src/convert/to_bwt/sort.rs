//! Sorting the suffixes of a level's distinct phrases.
//!
//! A run sorts by its symbol; then those before a smaller symbol come first, the shorter the
//! earlier; then those before a larger one, the longer the earlier. Its rank in that order is its
//! *letter*.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::cut::{Cut, OVERLAP};
use super::phrases::Token;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::word::prefetch;

/// A run of one symbol, given by rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Letter {
    pub symbol: u32,
    /// Whether a larger symbol follows.
    pub rises: bool,
    /// The run's length, complemented if it rises.
    order: u64,
}

impl Letter {
    fn new(symbol: u32, rises: bool, count: u64) -> Self {
        Self { symbol, rises, order: if rises { !count } else { count } }
    }

    pub fn count(self) -> u64 {
        if self.rises { !self.order } else { self.order }
    }
}

/// A level's letters: every symbol's two single ones, and the longer runs that occur.
pub(super) struct Letters {
    /// The longer runs, in order.
    pub long: Vec<Letter>,
    /// The bytes that each symbol stands for.
    pub widths: Vec<u64>,
    /// Each symbol's first letter, and the end of the last one's.
    pub starts: Vec<u32>,
}

impl Letters {
    /// The letter of a run. A count of 0 gives the symbol's first letter.
    #[inline]
    fn of(&self, symbol: u32, rises: bool, count: u64) -> u32 {
        match count {
            0 | 1 if rises => self.starts[symbol as usize + 1] - 1,
            0 | 1 => self.starts[symbol as usize],
            _ => {
                let run = Letter::new(symbol, rises, count);
                let (from, to) =
                    (self.starts[symbol as usize] - 2 * symbol, self.starts[symbol as usize + 1] - 2 * symbol - 2);
                self.starts[symbol as usize]
                    + 1
                    + self.long[from as usize..to as usize].partition_point(|&other| other < run) as u32
            }
        }
    }
}

/// A suffix of a phrase that starts before the phrase's last cut.
#[derive(Clone, Copy)]
pub(super) struct Suffix {
    /// The phrase's rank.
    pub phrase: u32,
    /// The letter before it, or [`WHOLE`].
    pub before: u32,
    /// Twice the bytes from its start to that cut, plus one if it equals the suffix before it.
    width_and_tie: u64,
}

/// Stands before a suffix that is its whole phrase. No other suffix equals such a one.
pub(super) const WHOLE: u32 = u32::MAX;

impl Suffix {
    #[inline]
    pub fn width(&self) -> u64 {
        self.width_and_tie >> 1
    }

    #[inline]
    pub fn is_tied(&self) -> bool {
        self.width_and_tie & 1 == 1
    }
}

pub(super) struct Suffixes {
    pub sorted: Vec<Suffix>,
    /// By a phrase's rank: the bytes from its start to its last cut, and its letter before that.
    pub widths: Vec<u64>,
    pub last_letters: Vec<u32>,
}

pub(super) struct Sorted {
    /// By a phrase's number.
    pub ranks: Vec<u32>,
    pub suffixes: Suffixes,
    pub letters: Letters,
}

/// Follows each phrase's letters.
const STOP: u32 = u32::MAX;

/// `ranks` gives each symbol's rank, and `widths` the bytes that each rank stands for.
pub(super) fn sort(Cut { phrases, counts }: Cut, ranks: &[u32], widths: &[u64]) -> Result<Sorted> {
    const AHEAD: usize = 16;
    let rank = |token: Token| ranks[(token >> 32) as usize];
    let is_long = |two: &&[Token]| counts.of(two[0]) > 1;
    let long_run = |two: &[Token]| Letter::new(rank(two[0]), rank(two[0]) < rank(two[1]), counts.of(two[0]));
    let mut long: Vec<Letter> = phrases.tokens.windows(2).filter(is_long).map(long_run).collect();
    long.par_sort_unstable();
    long.dedup();
    let positions = phrases.tokens.len() + phrases.len();
    limits::check(
        "the size of one level's phrases",
        positions.max(2 * ranks.len() + long.len()) as u64,
        limits::MAX_RULES,
    )?;
    let mut starts = vec![2; ranks.len() + 1];
    long.iter().for_each(|run| starts[run.symbol as usize + 1] += 1);
    starts[0] = 0;
    (1..starts.len()).for_each(|symbol| starts[symbol] += starts[symbol - 1]);
    let letters = Letters { long, widths: widths.to_vec(), starts };

    // The phrases as letters, and for each suffix: its place there, its phrase and its width.
    let (mut text, mut origins) = (Vec::with_capacity(positions + 2), Vec::with_capacity(positions / 2));
    let (mut ranked, mut read) = (Vec::new(), 0);
    for number in 0..phrases.len() {
        let (phrase, start) = (phrases.get(number), text.len());
        for at in read..read + phrase.len() {
            let later = |steps: usize| phrases.tokens.get(at + steps * AHEAD).map_or(0, |token| (token >> 32) as usize);
            prefetch(ranks, later(2));
            prefetch(widths, ranks[later(1)] as usize);
            prefetch(&letters.starts, ranks[later(1)] as usize);
        }
        read += phrase.len();
        ranked.clear();
        ranked.extend(phrase.iter().map(|&token| (rank(token), counts.of(token))));
        text.extend(ranked.windows(2).map(|two| letters.of(two[0].0, two[0].0 < two[1].0, two[0].1)));
        let last = ranked[ranked.len() - 1].0;
        text.extend([letters.of(last, false, 0), STOP]);
        let mut width = 0;
        for at in (0..phrase.len() - if last == 0 { 1 } else { OVERLAP }).rev() {
            width += ranked[at].1 * widths[ranked[at].0 as usize];
            origins.push(((start + at) as u32, number as u32, width));
        }
    }
    let phrase_count = phrases.len();
    drop(phrases);

    // A suffix has at least two letters and the stop.
    let key = |(index, &(at, _, _)): (usize, &(u32, u32, u64))| {
        text[at as usize..][..3].iter().chain([&(index as u32)]).fold(0u128, |key, &word| key << 32 | u128::from(word))
    };
    let origin = |key: u128| origins[key as u32 as usize];
    let rest = |key: u128| text[origin(key).0 as usize + 2..].iter().take_while(|&&letter| letter != STOP);
    let order = |a: u128, b: u128| (a >> 32).cmp(&(b >> 32)).then_with(|| rest(a).cmp(rest(b)));
    let mut keys: Vec<u128> = origins.par_iter().enumerate().map(key).collect();
    keys.par_sort_unstable();
    keys.par_chunk_by_mut(|a, b| a >> 32 == b >> 32).for_each(|tied| tied.sort_unstable_by(|&a, &b| order(a, b)));

    let suffix = |index: usize| {
        keys.get(index + 2 * AHEAD).inspect(|&&later| prefetch(&origins, later as u32 as usize));
        keys.get(index + AHEAD).inspect(|&&later| prefetch(&text, origin(later).0 as usize));
        let (at, phrase, width) = origin(keys[index]);
        let is_tied = index > 0 && order(keys[index - 1], keys[index]) == Ordering::Equal;
        // The one width of 2^63 is that of a whole phrase, which is taken from `widths`.
        Suffix {
            phrase,
            before: at.checked_sub(1).map_or(WHOLE, |before| text[before as usize]),
            width_and_tie: width << 1 | u64::from(is_tied),
        }
    };
    let mut sorted: Vec<Suffix> = (0..keys.len()).into_par_iter().map(suffix).collect();
    let mut ranks = vec![0; phrase_count];
    sorted
        .iter()
        .filter(|suffix| suffix.before == WHOLE)
        .zip(0..)
        .for_each(|(suffix, rank)| ranks[suffix.phrase as usize] = rank);
    sorted.par_iter_mut().for_each(|suffix| suffix.phrase = ranks[suffix.phrase as usize]);

    let (mut widths, mut last_letters) = (vec![0; phrase_count], vec![0; phrase_count]);
    for (own, &rank) in origins.chunk_by(|a, b| a.1 == b.1).zip(&ranks) {
        (widths[rank as usize], last_letters[rank as usize]) = (own[own.len() - 1].2, text[own[0].0 as usize]);
    }
    Ok(Sorted { ranks, suffixes: Suffixes { sorted, widths, last_letters }, letters })
}
