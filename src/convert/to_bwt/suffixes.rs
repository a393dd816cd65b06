//! The sorted suffixes of a tier's distinct clauses, in as few bytes as they need.
//!
//! Those of all tiers are held until the way down, so they are kept packed, in batches that are freed as they are read.

use std::sync::Arc;

use crate::base::numbers::Numbers;
use crate::base::word::bit_len;

/// A suffix of a clause that starts before the clause's last seam.
#[derive(Clone, Copy)]
pub(super) struct Suffix {
    /// The bytes from its start to the seam.
    pub width: u64,
    /// The clause's number, and from the end of the sort on its rank.
    pub clause: u32,
    /// The letter before it, or [`WHOLE`].
    pub before: u32,
    /// Whether it equals the suffix before it.
    pub is_tied: bool,
}

/// Stands before a suffix that is its whole clause. No other suffix equals such a one.
pub(super) const WHOLE: u32 = u32::MAX;

const LOAD: usize = size_of::<u128>();

/// Some suffixes in order, with all that are equal to them.
pub(super) struct Batch {
    /// From the lowest bit of each: the clause, the letter before plus one, the tie, and the width.
    bytes: Vec<u8>,
    clause_bits: u32,
    before_bits: u32,
    stride: usize,
    /// How many are whole clauses.
    pub wholes: usize,
}

impl Batch {
    /// The one width of 2^63 is cut short. It is that of a whole clause, which is taken from [`Suffixes::widths`].
    pub fn new(suffixes: &[Suffix], clause_count: usize) -> Self {
        let before_bits = bit_len(suffixes.iter().fold(0, |all, suffix| all | suffix.before.wrapping_add(1)).into());
        let width_bits = bit_len(suffixes.iter().fold(0, |all, suffix| all | suffix.width)).min(63);
        let clause_bits = bit_len(clause_count as u64);
        let stride = (clause_bits + before_bits + 1 + width_bits).div_ceil(8) as usize;
        let mut bytes = vec![0; suffixes.len() * stride + LOAD];
        for (number, suffix) in suffixes.iter().enumerate() {
            let high = u128::from(suffix.width << 1 | u64::from(suffix.is_tied));
            let word = (high << before_bits | u128::from(suffix.before.wrapping_add(1))) << clause_bits;
            bytes[number * stride..][..LOAD].copy_from_slice(&(word | u128::from(suffix.clause)).to_le_bytes());
        }
        let wholes = suffixes.iter().filter(|suffix| suffix.before == WHOLE).count();
        Self { bytes, clause_bits, before_bits, stride, wholes }
    }

    pub fn iter(&self) -> impl Iterator<Item = Suffix> {
        let low_bits = |word: u128, bits: u32| (word as u64 & ((1 << bits) - 1)) as u32;
        let own_bits = u128::MAX >> (128 - 8 * self.stride);
        (0..self.bytes.len() - LOAD).step_by(self.stride).map(move |start| {
            let word = u128::from_le_bytes(*self.bytes[start..].first_chunk().expect("a load is spare")) & own_bits;
            let high = (word >> (self.clause_bits + self.before_bits)) as u64;
            Suffix {
                width: high >> 1,
                clause: low_bits(word, self.clause_bits),
                before: low_bits(word >> self.clause_bits, self.before_bits).wrapping_sub(1),
                is_tied: high & 1 == 1,
            }
        })
    }
}

pub(super) struct Suffixes {
    pub sorted: Vec<Batch>,
    /// By a clause's rank: the bytes from its start to its last seam, and its letter before that.
    pub widths: Arc<Numbers>,
    pub last_letters: Vec<u32>,
}
