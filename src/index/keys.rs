//! The first letters of a string in one word, so that most comparisons need no walk in the grammar.
//!
//! Letters are numbered from 1, and a string that ends early is filled up with 0. So keys are in the order of their
//! strings, and the keys of all strings that start with a pattern form a range.

use crate::base::word::bit_len;
use crate::grammar::{self, Rules};

/// How the strings of one text become keys.
pub(crate) struct Keys {
    codes: [u16; 256],
    bits: u32,
}

impl Keys {
    pub fn new(rules: &impl Rules) -> Self {
        let (alphabet, mut codes) = (grammar::alphabet(rules, None), [0; 256]);
        alphabet.iter().zip(1..).for_each(|(&byte, code)| codes[usize::from(byte)] = code);
        Self { codes, bits: bit_len(alphabet.len() as u64).max(2) }
    }

    /// The letters in a key.
    #[inline]
    pub fn len(&self) -> usize {
        (u64::BITS / self.bits) as usize
    }

    /// The key of a string that starts with these bytes, or that ends with them and is read backward.
    #[inline]
    pub fn of<const FORWARD: bool>(&self, bytes: &[u8]) -> u64 {
        let len = bytes.len().min(self.len());
        let code =
            |at: usize| u64::from(self.codes[usize::from(bytes[if FORWARD { at } else { bytes.len() - 1 - at }])]);
        (0..len).fold(0, |key, at| key << self.bits | code(at)).unbounded_shl(u64::BITS - len as u32 * self.bits)
    }

    /// The largest key that starts with the first `len` letters of this one.
    #[inline]
    pub fn last_with(&self, key: u64, len: u64) -> u64 {
        key | u64::MAX.unbounded_shr(len.min(self.len() as u64) as u32 * self.bits)
    }
}
