//! Karp-Rabin fingerprints modulo the prime 2^127 - 1.
//!
//! The fingerprint of bytes b(1) ... b(m) is the sum of (b(i) + 1) x^(m - i). Files carry
//! it for one fixed x. Searches draw x at random, so that two different strings of m
//! bytes collide with probability below m / 2^127.

use std::fmt;

use super::error::Result;
use super::limits;

pub(crate) const PRIME: u128 = (1 << 127) - 1;

/// The x of stored fingerprints: the first 32 hexadecimal digits of pi's fraction.
pub(crate) const FILE_BASE: u128 = 0x243f_6a88_85a3_08d3_1319_8a2e_0370_7344;

#[inline]
fn reduce(value: u128) -> u128 {
    let folded = (value & PRIME) + (value >> 127);
    if folded >= PRIME { folded - PRIME } else { folded }
}

#[inline]
fn mul(a: u128, b: u128) -> u128 {
    let low = |value: u128| u128::from(value as u64);
    let middle = low(a) * (b >> 64) + (a >> 64) * low(b);
    let (bottom, carry) = (low(a) * low(b)).overflowing_add(middle << 64);
    let top = (a >> 64) * (b >> 64) + (middle >> 64) + u128::from(carry);
    reduce((top << 1) + (bottom >> 127) + (bottom & PRIME))
}

pub(crate) fn random_base() -> u128 {
    rand::random_range(2..PRIME)
}

/// A string's fingerprint with x to the power of its length: all that joining needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Print {
    pub value: u128,
    power: u128,
}

impl Print {
    pub const EMPTY: Self = Self { value: 0, power: 1 };

    pub fn byte(byte: u8, base: u128) -> Self {
        Self { value: u128::from(byte) + 1, power: base }
    }

    #[inline]
    pub fn then(self, next: Self) -> Self {
        Self { value: reduce(mul(self.value, next.power) + next.value), power: mul(self.power, next.power) }
    }

    /// Another string of the same length.
    #[inline]
    pub fn with_value(self, value: u128) -> Self {
        Self { value, ..self }
    }

    /// Adds up values.
    #[inline]
    pub fn sum(values: impl Iterator<Item = u128>) -> u128 {
        values.fold(0, |sum, value| reduce(sum + value))
    }

    pub fn repeat(self, times: u64) -> Self {
        let Some(top) = times.checked_ilog2() else { return Self::EMPTY };
        (0..top).rev().fold(self, |so_far, bit| {
            let doubled = so_far.then(so_far);
            if times >> bit & 1 == 1 { doubled.then(self) } else { doubled }
        })
    }

    /// The value of what follows `prefix` in this string. `same_len` is any string as long as that rest.
    #[inline]
    pub fn value_after(self, prefix: Self, same_len: Self) -> u128 {
        reduce(self.value + PRIME - mul(prefix.value, same_len.power))
    }
}

/// A 127-bit checksum of a text, with the text's length.
///
/// It depends on the text alone, so an SLP, an LCG and a parse of one text have the same
/// one. It guards against accidents; it is not a cryptographic hash.
///
/// ```
/// use slpkit::Fingerprint;
///
/// let joined = Fingerprint::of(b"abra").concat(Fingerprint::of(b"cadabra"))?;
/// assert_eq!(joined, slpkit::compress(&b"abracadabra"[..])?.fingerprint());
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    value: u128,
    text_len: u64,
}

impl Fingerprint {
    pub(crate) fn new(value: u128, text_len: u64) -> Self {
        Self { value, text_len }
    }

    /// The fingerprint of `text`.
    pub fn of(text: &[u8]) -> Self {
        let value = text.iter().fold(0, |value, &byte| reduce(mul(value, FILE_BASE) + u128::from(byte) + 1));
        Self::new(value, text.len() as u64)
    }

    /// The fingerprint of this text followed by `next`'s. Fails if that text is too long.
    pub fn concat(self, next: Self) -> Result<Self> {
        let text_len = limits::text_len(self.text_len + next.text_len)?;
        let shift = Print::byte(0, FILE_BASE).repeat(next.text_len).power;
        Ok(Self::new(reduce(mul(self.value, shift) + next.value), text_len))
    }

    /// The checksum as a number below 2^127 - 1.
    pub fn value(self) -> u128 {
        self.value
    }

    /// The length of the text in bytes.
    pub fn text_len(self) -> u64 {
        self.text_len
    }
}

/// Writes [`value`](Self::value) in decimal.
impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiplication_matches_double_and_add() {
        let values = [0, 1, 2, u128::from(u64::MAX), 1 << 64, 1 << 126, FILE_BASE, PRIME - 2, PRIME - 1];
        for a in values {
            for b in values {
                let slow = (0..127).rev().fold(0, |sum, bit| (2 * sum % PRIME + (b >> bit & 1) * a) % PRIME);
                assert_eq!(mul(a, b), slow, "{a} * {b}");
            }
        }
    }

    #[test]
    fn zero_bytes_count() {
        assert_ne!(Fingerprint::of(b"\0a").value(), Fingerprint::of(b"a").value());
    }
}
