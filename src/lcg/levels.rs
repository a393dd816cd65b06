//! Where level k cuts: the one definition behind every LCG builder, check and query.
//!
//! Level 0 is the text. An odd level joins runs of equal symbols. An even level cuts
//! after each local minimum of a random order and joins what lies between the cuts. A
//! symbol longer than the level's pause limit joins nothing; any other is *active*. All of
//! this is part of the file format. The builders in `convert/to_lcg` each have their own loop over these functions.

use std::fmt;
use std::sync::LazyLock;

use crate::base::word::{GOLDEN, bit_len, mix};
use crate::grammar::{Rule, Symbol};

pub(crate) type Level = u16;

/// No text needs more levels: pausing ends by level 305, and each later pair halves the string.
pub(crate) const MAX_LEVEL: Level = 512;

/// The two locally consistent grammars of the paper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variant {
    /// Kociumaka, Navarro and Olivares: long symbols wait for later levels. Size O(δ log(n/δ)).
    #[default]
    Paused,
    /// Christiansen et al.: every symbol takes part at every level. Size O(γ log(n/γ)).
    Unpaused,
}

/// Writes `paused` or `unpaused`.
impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Paused => "paused",
            Self::Unpaused => "unpaused",
        })
    }
}

struct PauseLimits {
    /// Entry r is floor((4/3)^r), the limit of levels 2r + 1 and 2r + 2. The last
    /// passes 2^63, and is repeated twice.
    limits: Vec<u64>,
    /// For each bit length, the first r whose limit has that many bits.
    first_with_bits: [u8; 64],
}

static PAUSE: LazyLock<PauseLimits> = LazyLock::new(|| {
    // 4^r in base 3, lowest digit first: dropping r digits divides by 3^r exactly.
    let (mut digits, mut limits) = (vec![1u64], Vec::new());
    while limits.last().is_none_or(|&limit: &u64| limit < 1 << 63) {
        limits.push(digits[limits.len()..].iter().rev().fold(0, |value, digit| 3 * value + digit));
        let mut carry = 0;
        for digit in &mut digits {
            (carry, *digit) = ((4 * *digit + carry) / 3, (4 * *digit + carry) % 3);
        }
        while carry > 0 {
            digits.push(carry % 3);
            carry /= 3;
        }
    }
    limits.extend([limits[limits.len() - 1]; 2]);
    let first_with_bits =
        std::array::from_fn(|bits| limits.partition_point(|&limit| bit_len(limit) < bits as u32) as u8);
    PauseLimits { limits, first_with_bits }
});

/// The parsing for one seed and variant.
#[derive(Clone, Copy)]
pub(crate) struct Levels {
    pub seed: u64,
    pub variant: Variant,
    pause: &'static PauseLimits,
}

#[inline]
pub(crate) fn joins_runs(level: Level) -> bool {
    level % 2 == 1
}

/// A symbol's place in a level's random order, by its hash.
#[inline]
pub(crate) fn rank(level: Level, hash: u64) -> u64 {
    (hash ^ u64::from(level).wrapping_mul(GOLDEN)).wrapping_mul(GOLDEN)
}

/// Whether an even level cuts after the middle one of three active symbols, given by hash.
#[inline]
pub(crate) fn is_local_minimum(level: Level, before: u64, middle: u64, after: u64) -> bool {
    (rank(level, before) > rank(level, middle)) & (rank(level, middle) < rank(level, after))
}

impl Levels {
    pub fn new(seed: u64, variant: Variant) -> Self {
        Self { seed, variant, pause: &PAUSE }
    }

    /// The first level at which a symbol of this length, formed at `level`, can be joined.
    #[inline]
    pub fn active_from(&self, level: Level, len: u64) -> Level {
        if self.variant == Variant::Unpaused {
            return level + 1;
        }
        // A doubling spans at most three limits.
        let first = usize::from(self.pause.first_with_bits[bit_len(len) as usize]);
        let passed = self.pause.limits[first..first + 3].iter().filter(|&&limit| limit < len).count();
        (2 * (first + passed) as Level + 1).max(level + 1)
    }

    /// The level that forms a rule, given the latest level at which a child becomes active.
    ///
    /// Two neighbours that are both active never both survive an even level, and equal
    /// ones never survive an odd level, so a rule cannot be formed later than this.
    #[inline]
    pub fn level_of(rule: Rule<'_>, children_active: Level) -> Level {
        children_active + Level::from(joins_runs(children_active) != matches!(rule, Rule::Run(..)))
    }

    /// A block's hash starts here, absorbs those of its children, and is then mixed.
    pub const BLOCK_STATE: u64 = 2;

    #[inline(always)]
    pub fn absorb(state: u64, word: u64) -> u64 {
        (state.rotate_left(23) ^ word).wrapping_mul(GOLDEN)
    }

    /// A hash of the rule's structure, from which its ranks come. `of` gives the i-th child's.
    #[inline(always)]
    pub fn hash(&self, rule: Rule<'_>, of: impl Fn(usize, Symbol) -> u64) -> u64 {
        let absorb = Self::absorb;
        mix(match rule {
            Rule::Byte(byte) => absorb(mix(self.seed), u64::from(byte) + 1),
            Rule::Leaf(_) => unreachable!("an LCG has no leaves"),
            Rule::Run(child, times) => absorb(absorb(1, of(0, child)), times),
            Rule::Block(children) => {
                children.iter().enumerate().fold(Self::BLOCK_STATE, |state, (i, &child)| absorb(state, of(i, child)))
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pause_limits_are_exact() {
        for (r, &limit) in PAUSE.limits.iter().enumerate().take(64) {
            assert_eq!(u128::from(limit), 4u128.pow(r as u32) / 3u128.pow(r as u32));
        }
        assert_eq!(PAUSE.limits.len(), 155);
        assert_eq!(PAUSE.limits[152], 9_787_864_859_949_602_306);
    }

    #[test]
    fn a_symbol_is_active_from_the_first_limit_that_holds_it() {
        let levels = Levels::new(0, Variant::Paused);
        let edges = PAUSE.limits[..152].iter().flat_map(|&limit| [limit, limit + 1]);
        for len in (1..2000).chain(edges).chain([i64::MAX as u64]) {
            let first = PAUSE.limits.iter().position(|&limit| limit >= len).unwrap();
            assert_eq!(usize::from(levels.active_from(0, len)), 2 * first + 1, "{len}");
        }
    }
}
