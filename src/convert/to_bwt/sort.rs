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
//! The ranks are the order of the next level's symbols. The steps are `Spelled::new`, `sort_suffixes` and `rank_phrases`.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::cut::{DistinctPhrases, OVERLAP};
use super::letters::RunAlphabet;
use crate::base::ahead::ahead;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::word::prefetch;

/// A suffix of a phrase that starts before the phrase's last cut. It takes the room of the key that it was sorted by.
#[derive(Clone, Copy)]
pub(super) struct Suffix(u128);

/// Stands before a suffix that is its whole phrase. No other suffix equals such a one.
pub(super) const WHOLE: u32 = u32::MAX;

impl Suffix {
    /// The one width of 2^63 is cut short. It is that of a whole phrase, which is taken from `widths`.
    #[inline]
    fn new(phrase: u32, before: u32, width: u64, is_tied: bool) -> Self {
        Self(u128::from(width << 1 | u64::from(is_tied)) << 64 | u128::from(before) << 32 | u128::from(phrase))
    }

    /// The phrase's number, and from `rank_phrases` on its rank.
    #[inline]
    pub fn phrase(self) -> u32 {
        self.0 as u32
    }

    /// The letter before it, or [`WHOLE`].
    #[inline]
    pub fn before(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The bytes from its start to the cut.
    #[inline]
    pub fn width(self) -> u64 {
        (self.0 >> 65) as u64
    }

    /// Whether it equals the suffix before it.
    #[inline]
    pub fn is_tied(self) -> bool {
        self.0 >> 64 & 1 == 1
    }
}

pub(super) struct Suffixes {
    pub sorted: Vec<Suffix>,
    /// By a phrase's rank: the bytes from its start to its last cut, and its letter before that.
    pub widths: Arc<Vec<u64>>,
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
/// The words after a phrase at which no suffix starts: its overlap, a stop and its number.
const UNSORTED: usize = OVERLAP + 2;

/// The phrases of a level, as letters.
struct Spelled {
    /// Each phrase's letters, then a stop, and then its number.
    text: Vec<u32>,
    /// For each suffix, in the order of the text, the bytes from its start to its phrase's last cut.
    widths: Vec<u64>,
}

impl Spelled {
    fn new(distinct: DistinctPhrases, ranks: &[u32], letters: &RunAlphabet) -> Result<Self> {
        let DistinctPhrases { phrases, counts } = distinct;
        let words = phrases.tokens.len() + 2 * phrases.len();
        limits::check("the size of one level's phrases", words as u64, limits::MAX_RULES)?;
        let (mut text, mut widths) = (Vec::with_capacity(words), Vec::with_capacity(words / 4));
        // The current phrase's runs: the rank of a symbol, and a count.
        let (mut runs, mut steps) = (Vec::new(), ahead(phrases.tokens.len()));
        let symbol = |at: usize| (phrases.tokens[at] >> 32) as usize;
        for number in 0..phrases.len() {
            let phrase = phrases.get(number);
            for step in steps.by_ref().take(phrase.len()) {
                step.due(4).for_each(|later| prefetch(ranks, symbol(later)));
                for rank in step.due(2).map(|later| ranks[symbol(later)] as usize) {
                    prefetch(&letters.widths, rank);
                    prefetch(&letters.starts, rank);
                }
            }
            runs.clear();
            runs.extend(phrase.iter().map(|&token| (ranks[(token >> 32) as usize], counts.of(token))));

            // Of the last run only the symbol is known, so it gets that symbol's first letter.
            let last = runs[runs.len() - 1].0;
            text.extend(runs.windows(2).map(|two| letters.of(two[0].0, two[0].0 < two[1].0, two[0].1)));
            text.extend([letters.of(last, false, 0), STOP, number as u32]);

            // The level's last phrase overlaps only its first symbol, which has rank 0.
            let (own, start, mut width) = (phrase.len() - if last == 0 { 1 } else { OVERLAP }, widths.len(), 0);
            widths.resize(start + own, 0);
            for (to_cut, &(symbol, count)) in widths[start..].iter_mut().zip(&runs).rev() {
                width += count * letters.widths[symbol as usize];
                *to_cut = width;
            }
        }
        Ok(Self { text, widths })
    }

    /// Where each phrase's suffixes start in the text.
    fn suffixes_by_phrase(&self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let end = start + self.text[start..].iter().position(|&letter| letter == STOP)? + 2;
            let unsorted = if end == self.text.len() { UNSORTED - OVERLAP + 1 } else { UNSORTED };
            Some(std::mem::replace(&mut start, end)..end - unsorted)
        })
    }

    /// The letters from `at` to the end of their phrase.
    #[inline]
    fn rest(&self, at: usize) -> impl Iterator<Item = &u32> {
        self.text[at..].iter().take_while(|&&letter| letter != STOP)
    }

    /// The phrase of the suffix at `at`, and the suffix's place in `widths`.
    #[inline]
    fn locate(&self, at: usize) -> (u32, usize) {
        let phrase = self.text[at + self.rest(at).count() + 1];
        (phrase, at - UNSORTED * phrase as usize)
    }

    /// The suffixes in order. Each still has the number of its phrase, and not its rank.
    fn sort_suffixes(&self) -> Vec<Suffix> {
        // A key is a suffix's first three words, above where it starts. Each has two letters and a stop, or more.
        let key = |at: usize| {
            self.text[at..at + 3].iter().chain([&(at as u32)]).fold(0, |key, &word| key << 32 | u128::from(word))
        };
        let start = |key: u128| key as u32 as usize;
        let mut keys: Vec<u128> = Vec::with_capacity(self.widths.len());
        self.suffixes_by_phrase().for_each(|starts| keys.extend(starts.map(key)));

        // The keys settle most of the order without a look at the text. Then their words give way to one bit, for a tie.
        keys.par_sort_unstable();
        keys.par_chunk_by_mut(|a, b| a >> 32 == b >> 32).for_each(|alike| {
            let order = |a: &u128, b: &u128| self.rest(start(*a) + 2).cmp(self.rest(start(*b) + 2));
            alike.sort_unstable_by(order);
            for index in (0..alike.len()).rev() {
                let is_tied = index > 0 && order(&alike[index - 1], &alike[index]) == Ordering::Equal;
                alike[index] = u128::from(is_tied) << 32 | start(alike[index]) as u128;
            }
        });
        keys.par_chunks_mut(1 << 12).for_each(|keys| {
            for step in ahead(keys.len()) {
                for later in step.due(4).map(|later| start(keys[later])) {
                    [later.wrapping_sub(2), later + UNSORTED + 1]
                        .into_iter()
                        .for_each(|word| prefetch(&self.text, word));
                }
                step.due(2).for_each(|later| prefetch(&self.widths, self.locate(start(keys[later])).1));
                let at = start(keys[step.at]);
                let (phrase, place) = self.locate(at);
                let before = if at == 0 || at >= 2 && self.text[at - 2] == STOP { WHOLE } else { self.text[at - 1] };
                keys[step.at] = Suffix::new(phrase, before, self.widths[place], keys[step.at] >> 32 == 1).0;
            }
        });
        keys.into_iter().map(Suffix).collect()
    }
}

/// Each phrase's rank, which is the place of its whole suffix among the whole ones. Puts the ranks into `sorted`.
fn rank_phrases(sorted: &mut [Suffix], phrase_count: usize) -> Vec<u32> {
    let mut ranks = vec![0; phrase_count];
    for (suffix, rank) in sorted.iter().filter(|suffix| suffix.before() == WHOLE).zip(0..) {
        ranks[suffix.phrase() as usize] = rank;
    }
    let ranked = |old: Suffix| Suffix::new(ranks[old.phrase() as usize], old.before(), old.width(), old.is_tied());
    sorted.par_iter_mut().for_each(|suffix| *suffix = ranked(*suffix));
    ranks
}

/// `ranks` gives each symbol's rank, and `widths` the bytes that each rank stands for.
pub(super) fn sort(distinct: DistinctPhrases, ranks: Vec<u32>, widths: Arc<Vec<u64>>) -> Result<SortedLevel> {
    let (letters, phrase_count) = (RunAlphabet::new(&distinct, &ranks, widths)?, distinct.phrases.len());
    let spelled = Spelled::new(distinct, &{ ranks }, &letters)?;
    let mut sorted = spelled.sort_suffixes();
    let ranks = rank_phrases(&mut sorted, phrase_count);

    // A phrase's longest suffix has its width, and its shortest starts with its last letter.
    let (mut widths, mut last_letters) = (vec![0; phrase_count], vec![0; phrase_count]);
    for (number, (own, &rank)) in spelled.suffixes_by_phrase().zip(&ranks).enumerate() {
        widths[rank as usize] = spelled.widths[own.start - UNSORTED * number];
        last_letters[rank as usize] = spelled.text[own.end - 1];
    }
    Ok(SortedLevel { ranks, suffixes: Suffixes { sorted, widths: widths.into(), last_letters }, letters })
}
