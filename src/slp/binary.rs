//! An SLP with leaves as one of pairs alone, for Theorems 1 and 2, the exports and the library's users.
//!
//! A leaf is split at the largest power of two below its length, and so on down. Parts of up to
//! eight letters are shared, which leaves about one rule for eight letters.

use std::ops::Range;

use super::pairs::{Joiner, Pairs, SHARED_LEN, SlpRule};
use crate::grammar::letters::Letters;
use crate::grammar::{BYTES, Rules, Symbol};

struct Speller<'a, F> {
    letters: &'a Letters,
    /// The rule for each short part, by its codes under a leading 1.
    shared: Vec<Symbol>,
    pair: F,
}

impl<F: FnMut(Symbol, Symbol) -> Symbol> Speller<'_, F> {
    /// Recurses as deep as the logarithm of a leaf's length.
    fn spell(&mut self, part: Range<u64>) -> Symbol {
        let len = part.end - part.start;
        if len == 1 {
            return Symbol::byte(self.letters.at(part.start));
        }
        let key = (len <= SHARED_LEN).then(|| (1 << (2 * len) | self.letters.codes(part.start, len)) as usize);
        if let Some(known) = key.map(|key| self.shared[key]).filter(|&known| known != Symbol::NONE) {
            return known;
        }
        let middle = part.start + len.next_power_of_two() / 2;
        let (left, right) = (self.spell(part.start..middle), self.spell(middle..part.end));
        let symbol = (self.pair)(left, right);
        if let Some(key) = key {
            self.shared[key] = symbol;
        }
        symbol
    }
}

/// Calls `pair` for each binary rule, children first, and returns what it gave for `root`.
fn for_each_pair(pairs: &Pairs, root: Symbol, pair: impl FnMut(Symbol, Symbol) -> Symbol) -> Symbol {
    let mut speller = Speller { letters: &pairs.letters, shared: vec![Symbol::NONE; 2 << (2 * SHARED_LEN)], pair };
    let mut renamed: Vec<Symbol> = (0..BYTES).map(Symbol::at).collect();
    for rule in pairs.nonterminals() {
        renamed.push(match pairs.rule(rule) {
            SlpRule::Byte(byte) => Symbol::byte(byte),
            SlpRule::Leaf(letters) => speller.spell(letters),
            SlpRule::Pair(left, right) => (speller.pair)(renamed[left.index()], renamed[right.index()]),
        });
    }
    renamed[root.index()]
}

/// The binary rules, and their root.
pub(super) fn rules(pairs: &Pairs, root: Symbol) -> (Pairs, Symbol) {
    let mut binary = Pairs::default();
    let pair = |left, right| binary.pair(left, right).expect("a leaf counts against the limit as its pairs do");
    let root = for_each_pair(pairs, root, pair);
    (binary, root)
}

/// The number of binary rules, without making them.
pub(super) fn count(pairs: &Pairs, root: Symbol) -> u64 {
    let mut count = 0;
    for_each_pair(pairs, root, |left, _| {
        count += 1;
        left
    });
    count
}
