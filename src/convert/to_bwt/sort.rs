//! Sorting the suffixes of a level's distinct phrases.
//!
//! **Idea.** Every position of a level lies in one phrase, before that phrase's last cut. Call the rest of the phrase,
//! from there to the end of its overlap, the position's *phrase suffix*. If two positions have different phrase suffixes,
//! those alone decide which row comes first. So it is enough to sort the suffixes of the distinct phrases, which are few
//! when the level repeats. Where they are equal, the level above decides (`induce`).
//!
//! **Invariant.** No phrase suffix is a proper prefix of another (`cut` sees to that), so a comparison never runs off
//! the end of one. A whole phrase never equals a shorter suffix, as it starts with a cut and they do not.
//!
//! **Example.** Take two phrases, `x p|abc` and `y p|abc`, where the bar is the last cut. Their suffixes sort so:
//!
//! ```text
//! p|abc     before it x
//! p|abc     before it y, tied
//! x p|abc   whole: this phrase gets rank 0
//! y p|abc   whole: this phrase gets rank 1
//! ```
//!
//! The ranks are the order of the next level's symbols. The steps are `spell`, `sort_suffixes` and `rank_phrases`.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::cut::{DistinctPhrases, OVERLAP};
use super::letters::RunAlphabet;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::word::prefetch;

/// How many items ahead a loop asks for memory.
const AHEAD: usize = 16;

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

pub(super) struct SortedLevel {
    /// By a phrase's number.
    pub ranks: Vec<u32>,
    pub suffixes: Suffixes,
    pub letters: RunAlphabet,
}

/// Follows each phrase's letters.
const STOP: u32 = u32::MAX;

/// Where a suffix comes from.
#[derive(Clone, Copy)]
struct SuffixOrigin {
    /// Its place among the letters of all phrases.
    at: u32,
    /// Its phrase's number.
    phrase: u32,
    /// The bytes from its start to the phrase's last cut.
    width: u64,
}

/// The phrases as letters, one after another, and the origins of their suffixes: by phrase, the shortest first.
fn spell(distinct: DistinctPhrases, ranks: &[u32], letters: &RunAlphabet) -> Result<(Vec<u32>, Vec<SuffixOrigin>)> {
    let (DistinctPhrases { phrases, counts }, widths) = (distinct, &letters.widths);
    let positions = phrases.tokens.len() + phrases.len();
    limits::check("the size of one level's phrases", positions as u64, limits::MAX_RULES)?;
    let (mut text, mut origins) = (Vec::with_capacity(positions + 2), Vec::with_capacity(positions / 2));
    // The current phrase's runs: the rank of a symbol, and a count.
    let (mut runs, mut read) = (Vec::new(), 0);
    for number in 0..phrases.len() {
        let (phrase, start) = (phrases.get(number), text.len());
        for at in read..read + phrase.len() {
            let later = |steps: usize| phrases.tokens.get(at + steps * AHEAD).map_or(0, |token| (token >> 32) as usize);
            prefetch(ranks, later(2));
            prefetch(widths, ranks[later(1)] as usize);
            prefetch(&letters.starts, ranks[later(1)] as usize);
        }
        read += phrase.len();
        runs.clear();
        runs.extend(phrase.iter().map(|&token| (ranks[(token >> 32) as usize], counts.of(token))));

        // Of the last run only the symbol is known, so it gets that symbol's first letter.
        let last = runs[runs.len() - 1].0;
        text.extend(runs.windows(2).map(|two| letters.of(two[0].0, two[0].0 < two[1].0, two[0].1)));
        text.extend([letters.of(last, false, 0), STOP]);

        // The level's last phrase overlaps only its first symbol, which has rank 0.
        let (overlap, mut width) = (if last == 0 { 1 } else { OVERLAP }, 0);
        for at in (0..phrase.len() - overlap).rev() {
            width += runs[at].1 * widths[runs[at].0 as usize];
            origins.push(SuffixOrigin { at: (start + at) as u32, phrase: number as u32, width });
        }
    }
    Ok((text, origins))
}

/// The suffixes in order. Each still has the number of its phrase, and not its rank.
fn sort_suffixes(text: &[u32], origins: &[SuffixOrigin]) -> Vec<Suffix> {
    // A key is a suffix's first three words, above the number of its origin. Each has two letters and a stop, or more.
    let key = |(index, origin): (usize, &SuffixOrigin)| {
        let words = text[origin.at as usize..][..3].iter().copied().chain([index as u32]);
        words.fold(0u128, |key, word| key << 32 | u128::from(word))
    };
    let origin = |key: u128| origins[key as u32 as usize];
    let rest = |key: u128| text[origin(key).at as usize + 2..].iter().take_while(|&&letter| letter != STOP);
    let order = |a: u128, b: u128| (a >> 32).cmp(&(b >> 32)).then_with(|| rest(a).cmp(rest(b)));

    // The keys settle most of the order without a look at the text.
    let mut keys: Vec<u128> = origins.par_iter().enumerate().map(key).collect();
    keys.par_sort_unstable();
    keys.par_chunk_by_mut(|a, b| a >> 32 == b >> 32).for_each(|tied| tied.sort_unstable_by(|&a, &b| order(a, b)));

    let suffix = |index: usize| {
        keys.get(index + 2 * AHEAD).inspect(|&&later| prefetch(origins, later as u32 as usize));
        keys.get(index + AHEAD).inspect(|&&later| prefetch(text, origin(later).at as usize));
        let SuffixOrigin { at, phrase, width } = origin(keys[index]);
        let is_tied = index > 0 && order(keys[index - 1], keys[index]) == Ordering::Equal;
        // Before a whole phrase stands the stop of the one before, which reads as `WHOLE`.
        let before = at.checked_sub(1).map_or(WHOLE, |before| text[before as usize]);
        // The one width of 2^63 is that of a whole phrase, which is taken from `widths`.
        Suffix { phrase, before, width_and_tie: width << 1 | u64::from(is_tied) }
    };
    (0..keys.len()).into_par_iter().map(suffix).collect()
}

/// Each phrase's rank, which is the place of its whole suffix among the whole ones. Puts the ranks into `sorted`.
fn rank_phrases(sorted: &mut [Suffix], phrase_count: usize) -> Vec<u32> {
    let mut ranks = vec![0; phrase_count];
    for (suffix, rank) in sorted.iter().filter(|suffix| suffix.before == WHOLE).zip(0..) {
        ranks[suffix.phrase as usize] = rank;
    }
    sorted.par_iter_mut().for_each(|suffix| suffix.phrase = ranks[suffix.phrase as usize]);
    ranks
}

/// `ranks` gives each symbol's rank, and `widths` the bytes that each rank stands for.
pub(super) fn sort(distinct: DistinctPhrases, ranks: &[u32], widths: &[u64]) -> Result<SortedLevel> {
    let (letters, phrase_count) = (RunAlphabet::new(&distinct, ranks, widths)?, distinct.phrases.len());
    let (text, origins) = spell(distinct, ranks, &letters)?;
    let mut sorted = sort_suffixes(&text, &origins);
    let ranks = rank_phrases(&mut sorted, phrase_count);

    // A phrase's longest suffix has its width, and its shortest starts with its last letter.
    let (mut widths, mut last_letters) = (vec![0; phrase_count], vec![0; phrase_count]);
    for (own, &rank) in origins.chunk_by(|a, b| a.phrase == b.phrase).zip(&ranks) {
        (widths[rank as usize], last_letters[rank as usize]) = (own[own.len() - 1].width, text[own[0].at as usize]);
    }
    Ok(SortedLevel { ranks, suffixes: Suffixes { sorted, widths, last_letters }, letters })
}
