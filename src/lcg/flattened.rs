//! A grammar whose leaves are ranges of one string of letters, which is the form that the sweep reads fastest.
//!
//! Leaves may overlap and may be long, so two of them are equal if they start at one place. A rule has two or three
//! children, or is a run. [`flatten`](super::flatten) makes it from an LCG. It is no longer locally consistent, and
//! nothing that reads it may assume that.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use crate::base::error::Result;
use crate::base::limits;
use crate::base::word::{prefetch, prefetch_end};
use crate::grammar::extent::Extent;
use crate::grammar::letters::Letters;
use crate::grammar::{BYTES, Rule, Rules, Symbol};

/// A block's shape is its number of children, so that reading one takes no branch.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Leaf,
    Two = 2,
    Three = 3,
    Run,
    Byte,
}

#[derive(Clone, Copy)]
struct Entry {
    extent: Extent,
    /// The children; or a run's child and its count; or nothing, and where a leaf's letters start.
    words: [Symbol; 3],
    shape: Shape,
}

impl Entry {
    fn with_number(extent: Extent, shape: Shape, first: Symbol, number: u64) -> Self {
        Self { extent, words: [first, Symbol(number as u32), Symbol((number >> 32) as u32)], shape }
    }

    #[inline]
    fn number(&self) -> u64 {
        u64::from(self.words[1].0) | u64::from(self.words[2].0) << 32
    }
}

/// The first 256 entries stand for the bytes.
pub(crate) struct Flattened {
    entries: Vec<Entry>,
    pub(super) letters: Letters,
}

impl Default for Flattened {
    fn default() -> Self {
        let entries = (0..=255).map(|byte| Entry::with_number(Extent::byte(byte), Shape::Byte, Symbol(0), 0)).collect();
        Self { entries, letters: Letters::NONE }
    }
}

impl Flattened {
    fn push(&mut self, entry: Entry) -> Result<Symbol> {
        limits::rule_count((self.entries.len() - BYTES) as u64 + 1)?;
        self.entries.push(entry);
        Ok(Symbol::at(self.entries.len() - 1))
    }

    /// A symbol for one letter or more.
    pub(super) fn add_leaf(&mut self, range: Range<u64>) -> Result<Symbol> {
        let letter = |at: u64| self.letters.at(at);
        if range.end - range.start == 1 {
            return Ok(Symbol::byte(letter(range.start)));
        }
        let extent = Extent::joined(range.end - range.start, range.clone().map(|at| Extent::byte(letter(at))));
        self.push(Entry::with_number(extent, Shape::Leaf, Symbol(0), range.start))
    }

    pub(super) fn add_run(&mut self, child: Symbol, times: u64) -> Result<Symbol> {
        let len = limits::text_len(self.len_of(child).saturating_mul(times))?;
        self.push(Entry::with_number(Extent::repeated(self.extent(child), len), Shape::Run, child, times))
    }

    /// A symbol for one symbol or more in a row. More than three get rules in between, to a depth of their logarithm.
    pub(super) fn add_block(&mut self, children: &[Symbol]) -> Result<Symbol> {
        let (words, shape) = match *children {
            [only] => return Ok(only),
            [a, b] => ([a, b, b], Shape::Two),
            [a, b, c] => ([a, b, c], Shape::Three),
            _ => {
                let (first, rest) = children.split_at(children.len().div_ceil(3));
                let (second, third) = rest.split_at(rest.len().div_ceil(2));
                ([self.add_block(first)?, self.add_block(second)?, self.add_block(third)?], Shape::Three)
            }
        };
        let extents = words[..shape as usize].iter().map(|&child| self.extent(child));
        let len = limits::text_len(extents.clone().fold(0, |len, extent| extent.len().saturating_add(len)))?;
        self.push(Entry { extent: Extent::joined(len, extents), words, shape })
    }
}

impl Rules for Flattened {
    #[inline]
    fn symbols(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn body(&self, symbol: Symbol) -> Rule<'_> {
        let entry = &self.entries[symbol.index()];
        match entry.shape {
            Shape::Leaf => Rule::Leaf(entry.number()),
            Shape::Two | Shape::Three => Rule::Block(&entry.words[..entry.shape as usize]),
            Shape::Run => Rule::Run(entry.words[0], entry.number()),
            Shape::Byte => Rule::Byte(symbol.0 as u8),
        }
    }

    #[inline]
    fn leaf(&self, symbol: Symbol) -> Option<u64> {
        let entry = &self.entries[symbol.index()];
        (entry.shape == Shape::Leaf).then(|| entry.number())
    }

    #[inline]
    fn letters(&self) -> &Letters {
        &self.letters
    }

    #[inline]
    fn extent(&self, symbol: Symbol) -> Extent {
        self.entries[symbol.index()].extent
    }

    /// An entry may lie in two cache lines.
    #[inline]
    fn prefetch(&self, symbol: Symbol) {
        prefetch(&self.entries, symbol.index());
        prefetch_end(&self.entries, symbol.index());
    }

    #[inline]
    fn prefetch_children(&self, symbol: Symbol) {
        let Entry { words, shape, .. } = self.entries[symbol.index()];
        words.into_iter().for_each(|child| self.prefetch(select(shape == Shape::Leaf, symbol, child.min(symbol))));
    }
}
