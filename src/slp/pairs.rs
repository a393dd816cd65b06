//! A growing list of binary rules and leaves, and ways to join many symbols with them.

use std::hash::BuildHasher;
use std::hint::select_unpredictable as select;
use std::ops::Range;

use hashbrown::DefaultHashBuilder;

use crate::base::error::Result;
use crate::base::limits;
use crate::base::table::{InternTable, Vacancy};
use crate::base::word::{bit_len, mix, prefetch};
use crate::grammar::extent::Extent;
use crate::grammar::letters::Letters;
use crate::grammar::{BYTES, Rule, Rules, Symbol};

/// The most letters in a leaf. It bounds the work that one rule can be, and is part of the file format.
pub(crate) const MAX_LEAF_LEN: u64 = 1 << 12;
/// When leaves are spelled out as pairs, their parts of up to this many letters are shared.
pub(super) const SHARED_LEN: u64 = 8;
/// A second child from here on marks a leaf. No rule has such a number.
const LEAF: u32 = 0xffff_ff00;

/// One entry of [`Pairs`].
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    extent: Extent,
    /// For a leaf, the low 32 bits of its letters' offset, and then the rest plus [`LEAF`].
    children: [Symbol; 2],
}

impl Pair {
    /// A rule whose length is taken on trust.
    #[inline]
    pub fn new(extent: Extent, children: [Symbol; 2]) -> Self {
        Self { extent, children }
    }

    #[inline]
    pub fn leaf(letters: &Letters, range: Range<u64>) -> Self {
        let len = range.end - range.start;
        let extent = match letters.common::<true>(range.start, range.start + 1, len - 1) == len - 1 {
            true => Extent::of_run(letters.at(range.start), len),
            false => Extent::joined(len, range.clone().map(|at| Extent::byte(letters.at(at)))),
        };
        Self { extent, children: [Symbol(range.start as u32), Symbol(LEAF + (range.start >> 32) as u32)] }
    }

    /// The entries for the bytes.
    pub fn bytes() -> Vec<Self> {
        (0..=255).map(|byte| Self::new(Extent::byte(byte), [Symbol(0); 2])).collect()
    }
}

/// What a symbol of an SLP stands for.
pub(crate) enum SlpRule {
    Byte(u8),
    /// A range of the packed letters.
    Leaf(Range<u64>),
    Pair(Symbol, Symbol),
}

/// Binary rules and leaves, with their lengths. The first 256 entries stand for the bytes.
#[derive(Clone)]
pub(crate) struct Pairs {
    entries: Vec<Pair>,
    pub letters: Letters,
}

impl Default for Pairs {
    fn default() -> Self {
        Self::from_parts(Pair::bytes(), Letters::NONE)
    }
}

/// Checks that so many entries and letters stay within the limit on rules when they are made binary.
#[inline]
pub(crate) fn check_weight(rules: u64, letters: u64) -> Result<()> {
    let shared = if letters == 0 { 0 } else { 2 << (2 * SHARED_LEN) };
    limits::rule_count(rules.saturating_add(letters / SHARED_LEN + shared))
}

impl Pairs {
    pub fn from_parts(entries: Vec<Pair>, letters: Letters) -> Self {
        Self { entries, letters }
    }

    #[inline]
    pub fn rule(&self, symbol: Symbol) -> SlpRule {
        match self.body(symbol) {
            Rule::Byte(byte) => SlpRule::Byte(byte),
            Rule::Leaf(offset) => SlpRule::Leaf(offset..offset + self.len_of(symbol)),
            Rule::Block(children) => SlpRule::Pair(children[0], children[1]),
            Rule::Run(..) => unreachable!("an SLP has no runs"),
        }
    }

    /// Where a rule's left child ends, if it has one.
    #[inline]
    pub fn cut_of(&self, symbol: Symbol) -> Option<u64> {
        match self.rule(symbol) {
            SlpRule::Byte(_) | SlpRule::Leaf(_) => None,
            SlpRule::Pair(left, _) => Some(self.len_of(left)),
        }
    }

    /// The symbol must be neither a byte nor a leaf.
    #[inline]
    pub fn children(&self, symbol: Symbol) -> [Symbol; 2] {
        debug_assert!(self.leaf(symbol).is_none() && !symbol.is_byte());
        self.entries[symbol.index()].children
    }

    pub fn has_leaves(&self) -> bool {
        self.letters.len() > 0
    }

    #[inline]
    pub(super) fn push(&mut self, entry: Pair) -> Result<Symbol> {
        check_weight((self.entries.len() - BYTES) as u64 + 1, self.letters.len())?;
        self.entries.push(entry);
        Ok(Symbol::at(self.entries.len() - 1))
    }

    /// A symbol for some of `self.letters`: at least one, and at most [`MAX_LEAF_LEN`].
    #[inline]
    pub fn leaf_of(&mut self, range: Range<u64>) -> Result<Symbol> {
        if range.end - range.start == 1 {
            return Ok(Symbol::byte(self.letters.at(range.start)));
        }
        self.push(Pair::leaf(&self.letters, range))
    }

    /// A symbol for bytes that are all letters: at least one, and at most [`MAX_LEAF_LEN`].
    #[inline]
    pub fn new_leaf(&mut self, letters: &[u8]) -> Result<Symbol> {
        self.letters.push(letters);
        self.leaf_of(self.letters.len() - letters.len() as u64..self.letters.len())
    }

    /// Gives a rule that was added by its length alone what its children's extents say of its bytes.
    pub fn complete_extent(&mut self, rule: Symbol) {
        let [left, right] = self.children(rule).map(|child| self.extent(child));
        self.entries[rule.index()].extent = left.then(right, self.len_of(rule));
    }

    /// Drops the rules that `root` does not use, and returns its new number. There are no leaves.
    pub fn keep_reachable(&mut self, root: Option<Symbol>) -> Option<Symbol> {
        const USED: Symbol = Symbol(0);
        let mut numbers = vec![Symbol::NONE; self.symbols()];
        if let Some(root) = root {
            numbers[root.index()] = USED;
        }
        for symbol in self.nonterminals().rev() {
            if numbers[symbol.index()] == USED {
                self.children(symbol).into_iter().for_each(|child| numbers[child.index()] = USED);
            }
        }
        let mut kept = 0;
        for index in 0..self.symbols() {
            if index < BYTES || numbers[index] == USED {
                if index >= BYTES {
                    let Pair { extent, children } = self.entries[index];
                    self.entries[kept] = Pair { extent, children: children.map(|child| numbers[child.index()]) };
                }
                numbers[index] = Symbol::at(kept);
                kept += 1;
            }
        }
        self.entries.truncate(kept);
        self.entries.shrink_to_fit();
        root.map(|root| numbers[root.index()])
    }
}

impl Rules for Pairs {
    #[inline]
    fn symbols(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn body(&self, symbol: Symbol) -> Rule<'_> {
        if symbol.is_byte() {
            return Rule::Byte(symbol.0 as u8);
        }
        self.leaf(symbol).map_or(Rule::Block(&self.entries[symbol.index()].children), Rule::Leaf)
    }

    #[inline]
    fn leaf(&self, symbol: Symbol) -> Option<u64> {
        let [low, high] = self.entries[symbol.index()].children;
        high.0.checked_sub(LEAF).map(|high| u64::from(high) << 32 | u64::from(low.0))
    }

    #[inline]
    fn letters(&self) -> &Letters {
        &self.letters
    }

    #[inline]
    fn extent(&self, symbol: Symbol) -> Extent {
        self.entries[symbol.index()].extent
    }

    #[inline]
    fn prefetch(&self, symbol: Symbol) {
        prefetch(&self.entries, symbol.index());
    }

    #[inline]
    fn prefetch_children(&self, symbol: Symbol) {
        self.entries[symbol.index()]
            .children
            .into_iter()
            .for_each(|child| self.prefetch(select(self.leaf(symbol).is_some(), symbol, child)));
    }
}

/// Anything that makes binary rules, and the larger shapes built from them.
pub(crate) trait Joiner {
    fn pairs(&self) -> &Pairs;

    /// A symbol for `left` followed by `right`. Fails only at a limit.
    fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol>;

    /// Like `pair`, where `None` is the empty string.
    fn pair_optional(&mut self, left: Option<Symbol>, right: Option<Symbol>) -> Result<Option<Symbol>> {
        match (left, right) {
            (Some(left), Some(right)) => self.pair(left, right).map(Some),
            _ => Ok(left.or(right)),
        }
    }

    /// Joins k symbols with k - 1 rules in O(k) time. One of length w ends up at depth
    /// log2(total / w) + 2 at most.
    fn join(&mut self, symbols: &[Symbol]) -> Result<Option<Symbol>> {
        match *symbols {
            [] => return Ok(None),
            [only] => return Ok(Some(only)),
            [left, right] => return self.pair(left, right).map(Some),
            _ => {}
        }
        // Neighbours are joined in the order of the highest bit in which their midpoints differ.
        let mut waiting: Vec<(Symbol, u32)> = Vec::new();
        let mut current = symbols[0];
        let mut end = self.pairs().len_of(current);
        let mut twice_middle = end;
        for &next in &symbols[1..] {
            let next_end = limits::text_len(end + self.pairs().len_of(next))?;
            let order = bit_len(twice_middle ^ (end + next_end));
            while let Some((left, _)) = waiting.pop_if(|(_, earlier)| *earlier < order) {
                current = self.pair(left, current)?;
            }
            waiting.push((current, order));
            (current, twice_middle, end) = (next, end + next_end, next_end);
        }
        waiting.into_iter().rev().try_fold(current, |right, (left, _)| self.pair(left, right)).map(Some)
    }

    /// Repeats `symbol` with at most 2 log2(times) rules, log2(times) + 1 high.
    fn repeat(&mut self, symbol: Symbol, mut times: u64) -> Result<Option<Symbol>> {
        let (mut power, mut result) = (symbol, None);
        while times > 0 {
            if times & 1 == 1 {
                result = self.pair_optional(Some(power), result)?;
            }
            times >>= 1;
            if times > 0 {
                power = self.pair(power, power)?;
            }
        }
        Ok(result)
    }
}

impl Joiner for Pairs {
    fn pairs(&self) -> &Pairs {
        self
    }

    #[inline]
    fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol> {
        let len = limits::text_len(self.len_of(left) + self.len_of(right))?;
        self.push(Pair { extent: self.extent(left).then(self.extent(right), len), children: [left, right] })
    }
}

/// Binary rules in which no two have the same right-hand side.
#[derive(Default)]
pub(crate) struct SharedPairs {
    /// What is added here directly is not shared.
    pub pairs: Pairs,
    index: InternTable,
    hasher: DefaultHashBuilder,
}

impl SharedPairs {
    #[inline]
    fn look_up(&self, left: Symbol, right: Symbol) -> std::result::Result<Symbol, Vacancy> {
        let hash = mix(u64::from(left.0) << 32 | u64::from(right.0));
        self.index.find(hash, |number| self.pairs.entries[number as usize].children == [left, right]).map(Symbol)
    }

    /// Like [`Pairs::new_leaf`], unless this call has made an equal leaf before.
    pub fn leaf(&mut self, letters: &[u8]) -> Result<Symbol> {
        if let [only] = *letters {
            return Ok(Symbol::byte(only));
        }
        let (pairs, len) = (&self.pairs, letters.len() as u64);
        let is_it = |number: u32| {
            let offset = pairs.leaf(Symbol(number)).filter(|_| pairs.len_of(Symbol(number)) == len);
            offset
                .is_some_and(|offset| letters.iter().zip(offset..).all(|(&letter, at)| pairs.letters.at(at) == letter))
        };
        let known = self.index.find(self.hasher.hash_one(letters), is_it).map(Symbol);
        known.or_else(|vacancy| self.pairs.new_leaf(letters).inspect(|symbol| self.index.insert(vacancy, symbol.0)))
    }

    #[inline]
    pub fn find(&self, left: Symbol, right: Symbol) -> Option<Symbol> {
        self.look_up(left, right).ok()
    }
}

impl Joiner for SharedPairs {
    fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    #[inline]
    fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol> {
        self.look_up(left, right)
            .or_else(|vacancy| self.pairs.pair(left, right).inspect(|symbol| self.index.insert(vacancy, symbol.0)))
    }
}
