//! A growing list of block and run rules, each with its length and level.

use super::levels::{Level, Levels, MAX_LEVEL};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_BLOCK_LEN};
use crate::base::word::prefetch;
use crate::grammar::{BYTES, Rule, Rules, Symbol};

const INLINE: usize = 3;

// A node's shape is one of these, or the number of children that it holds itself.
const BYTE: u16 = 0;
const RUN: u16 = 1;
const SPILLED: u16 = 4;
const SHAPE_BITS: u32 = 3;
const SHAPE_MASK: u16 = (1 << SHAPE_BITS) - 1;

/// One cache access gives a rule's length, level and, five times in six, its children.
#[derive(Clone, Copy)]
struct Node {
    len: u64,
    /// The children; or the child and count of a run; or the count and offset of a spilled block.
    words: [Symbol; INLINE],
    level: Level,
    wake_and_shape: u16,
}

/// The first 256 entries stand for the bytes.
#[derive(Clone)]
pub(crate) struct Blocks {
    nodes: Vec<Node>,
    spill: Vec<Symbol>,
    size: u64,
    levels: Levels,
}

impl Blocks {
    pub fn new(levels: Levels) -> Self {
        let byte = Node { len: 1, words: [Symbol::NONE; INLINE], level: 0, wake_and_shape: 1 << SHAPE_BITS | BYTE };
        Self { nodes: vec![byte; BYTES], spill: Vec::new(), size: 0, levels }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    #[inline]
    pub fn levels(&self) -> Levels {
        self.levels
    }

    /// The level that formed the symbol.
    #[inline]
    pub fn level(&self, symbol: Symbol) -> Level {
        self.nodes[symbol.index()].level
    }

    /// The first level at which the symbol exists and is not paused.
    #[inline]
    pub fn wake(&self, symbol: Symbol) -> Level {
        self.nodes[symbol.index()].wake_and_shape >> SHAPE_BITS
    }

    /// Whether `symbol` has exactly this right-hand side.
    #[inline(always)]
    pub fn holds(&self, symbol: Symbol, rule: Rule<'_>) -> bool {
        let Node { words, wake_and_shape, .. } = &self.nodes[symbol.index()];
        let shape = wake_and_shape & SHAPE_MASK;
        match rule {
            Rule::Block(&[a, b]) => (shape == 2) & (words[0] == a) & (words[1] == b),
            Rule::Block(&[a, b, c]) => (shape == 3) & (words[0] == a) & (words[1] == b) & (words[2] == c),
            _ => self.body(symbol) == rule,
        }
    }

    /// A rule's first child. For a byte, no symbol.
    #[inline]
    pub fn first_child(&self, symbol: Symbol) -> Symbol {
        match &self.nodes[symbol.index()] {
            node if node.wake_and_shape & SHAPE_MASK == SPILLED => self.body(symbol).children()[0],
            node => node.words[0],
        }
    }

    /// A rule's last two children. For a byte, no symbols.
    #[inline]
    pub fn last_two(&self, symbol: Symbol) -> [Symbol; 2] {
        let node = &self.nodes[symbol.index()];
        match usize::from(node.wake_and_shape & SHAPE_MASK) {
            count @ ..=INLINE => [node.words[count.saturating_sub(2)], node.words[count.saturating_sub(1)]],
            _ => *self.body(symbol).children().last_chunk().expect("a block has two children"),
        }
    }

    /// The length and level of a rule over symbols of this list.
    #[inline]
    pub fn measure(&self, rule: Rule<'_>) -> Result<(u64, Level)> {
        let (mut len, mut wake) = (0u64, 0);
        for &child in rule.children() {
            (len, wake) = (len.saturating_add(self.len_of(child)), wake.max(self.wake(child)));
        }
        if let Rule::Run(_, times) = rule {
            len = len.saturating_mul(times);
        }
        let level = Levels::level_of(rule, wake);
        if level > MAX_LEVEL {
            return Err(Error::invalid("the grammar is too deep to be locally consistent"));
        }
        Ok((limits::text_len(len)?, level))
    }

    /// Adds a rule over symbols of this list.
    #[inline]
    pub fn push(&mut self, rule: Rule<'_>) -> Result<Symbol> {
        let (len, level) = self.measure(rule)?;
        self.push_measured(rule, len, level)
    }

    #[inline]
    pub fn push_measured(&mut self, rule: Rule<'_>, len: u64, level: Level) -> Result<Symbol> {
        limits::rule_count((self.nodes.len() - BYTES) as u64 + 1)?;
        let with_wide = |first: Symbol, wide: u64| [first, Symbol(wide as u32), Symbol((wide >> 32) as u32)];
        let (shape, words) = match rule {
            Rule::Block(&[a, b]) => (2, [a, b, Symbol::NONE]),
            Rule::Block(&[a, b, c]) => (3, [a, b, c]),
            Rule::Block(children) => {
                limits::check("a block's length", children.len() as u64, MAX_BLOCK_LEN)?;
                let words = with_wide(Symbol::at(children.len()), self.spill.len() as u64);
                self.spill.extend_from_slice(children);
                (SPILLED, words)
            }
            Rule::Run(child, times) => (RUN, with_wide(child, times)),
            Rule::Byte(byte) => return Ok(Symbol::byte(byte)),
        };
        self.size += rule.size();
        let wake_and_shape = self.levels.wake(level, len) << SHAPE_BITS | shape;
        self.nodes.push(Node { len, words, level, wake_and_shape });
        Ok(Symbol::at(self.nodes.len() - 1))
    }

    /// Lends out a run that is not, or not yet, a rule.
    pub fn with_run<T>(&mut self, child: Symbol, times: u64, visit: impl FnOnce(&Self, Symbol) -> T) -> Result<T> {
        let size = self.size;
        let run = self.push(Rule::Run(child, times))?;
        let result = visit(self, run);
        self.nodes.pop();
        self.size = size;
        Ok(result)
    }
}

impl Rules for Blocks {
    #[inline]
    fn symbols(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    fn body(&self, symbol: Symbol) -> Rule<'_> {
        let node = &self.nodes[symbol.index()];
        let wide = || u64::from(node.words[1].0) | u64::from(node.words[2].0) << 32;
        match node.wake_and_shape & SHAPE_MASK {
            shape @ 2..=3 => Rule::Block(&node.words[..usize::from(shape)]),
            BYTE => Rule::Byte(symbol.0 as u8),
            RUN => Rule::Run(node.words[0], wide()),
            _ => Rule::Block(&self.spill[wide() as usize..][..node.words[0].index()]),
        }
    }

    #[inline]
    fn len_of(&self, symbol: Symbol) -> u64 {
        self.nodes[symbol.index()].len
    }

    #[inline]
    fn prefetch(&self, symbol: Symbol) {
        prefetch(&self.nodes, symbol.index());
    }
}
