//! Finding the longest phrase with few "where does this first occur" queries.
//!
//! Each hit is extended as far as it matches, and the next query asks for one byte more.
//! That usually ends within three queries. When it does not, every other query doubles
//! or bisects as in the paper, so a phrase of m bytes takes O(log m) queries.

use crate::grammar::Symbol;
use crate::index::copies::FirstPositions;
use crate::lz::Phrase;

/// Which parse of what text is wanted.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub text_len: u64,
    pub no_overlap: bool,
    pub patience: u32,
}

impl Goal {
    /// The most bytes that a phrase at `start` may copy from `source`.
    #[inline]
    pub fn room(&self, source: u64, start: u64) -> u64 {
        match self.no_overlap || source >= start {
            true => start.saturating_sub(source).min(self.text_len - start),
            false => self.text_len - start,
        }
    }
}

/// Each answer is `None` if the oracle has a budget and has spent it.
pub(super) trait Oracle {
    /// The leftmost occurrence of the `len` bytes at `start`.
    fn leftmost(&mut self, start: u64, len: u64) -> Option<u64>;
    /// How far the text agrees from two positions on, up to `limit` bytes.
    fn common(&mut self, source: u64, start: u64, limit: u64) -> Option<u64>;
}

/// How many bytes a phrase at `start` can copy from `source`, where `len` are known to match.
pub(super) fn extend(oracle: &mut impl Oracle, goal: Goal, start: u64, source: u64, len: u64) -> Option<u64> {
    Some(len + oracle.common(source + len, start + len, goal.room(source, start) - len)?)
}

/// The phrase at `start`, given that `source` is the leftmost source of its first `len` bytes, and that it is shorter
/// than `too_long`.
pub(super) fn longest_phrase(
    oracle: &mut impl Oracle,
    goal: Goal,
    start: u64,
    (mut source, mut len): (u64, u64),
    mut too_long: u64,
) -> Option<Phrase> {
    for query in 0.. {
        // A longer phrase has no source further left, so it has no more room either.
        too_long = too_long.min(goal.room(source, start) + 1);
        if len + 1 >= too_long {
            break;
        }
        let gallops = query >= goal.patience && query % 2 == 0;
        let wanted = if gallops { len + len.min((too_long - len) / 2) } else { len + 1 };
        let found = oracle.leftmost(start, wanted)?;
        if goal.room(found, start) >= wanted {
            (source, len) = (found, extend(oracle, goal, start, found, wanted)?);
        } else {
            too_long = wanted;
        }
    }
    Some(Phrase::Copy { source, len })
}

/// The phrase at `start`, where the text has `byte`. The search begins at a `guess` of its length, if that is over 1.
pub(super) fn phrase_from_byte(
    oracle: &mut impl Oracle,
    goal: Goal,
    start: u64,
    byte: u8,
    (first, guess): (&FirstPositions, u64),
) -> Option<Phrase> {
    let source = first.of(Symbol::byte(byte));
    if source == start {
        return Some(Phrase::Literal(byte));
    }
    let (mut wanted, mut too_long, mut step) = (guess.min(goal.text_len - start), u64::MAX, 1);
    let (source, len) = loop {
        if wanted <= 1 {
            break (source, 1);
        }
        let found = oracle.leftmost(start, wanted)?;
        if goal.room(found, start) >= wanted {
            break (found, wanted);
        }
        (too_long, wanted, step) = (wanted, wanted.saturating_sub(step), 2 * step);
    };
    let len = extend(oracle, goal, start, source, len)?;
    longest_phrase(oracle, goal, start, (source, len), too_long)
}
