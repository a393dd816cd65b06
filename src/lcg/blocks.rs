//! A growing list of block and run rules, each with its length and level.

use super::levels::{Level, Levels, MAX_LEVEL};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_BLOCK_LEN};
use crate::base::table::InternTable;
use crate::base::word::{prefetch, prefetch_end};
use crate::grammar::extent::Extent;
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
struct BlockEntry {
    extent: Extent,
    /// The children; or the child and count of a run; or the count and offset of a spilled
    /// block, in 48 bits each.
    words: [Symbol; INLINE],
    level: Level,
    active_and_shape: u16,
}

pub(super) fn too_deep() -> Error {
    Error::invalid("the grammar is too deep to be locally consistent")
}

/// The first 256 entries stand for the bytes.
#[derive(Clone)]
pub(crate) struct Blocks {
    nodes: Vec<BlockEntry>,
    spill: Vec<Symbol>,
    size: u64,
    levels: Levels,
    /// Whether the children are symbols of this list.
    is_closed: bool,
}

impl Blocks {
    pub fn new(levels: Levels) -> Self {
        let (words, active_and_shape) = ([Symbol::NONE; INLINE], 1 << SHAPE_BITS | BYTE);
        let nodes = (0..=255).map(|byte| BlockEntry { extent: Extent::byte(byte), words, level: 0, active_and_shape });
        Self { nodes: nodes.collect(), spill: Vec::new(), size: 0, levels, is_closed: true }
    }

    /// A list of rules whose children are numbered elsewhere. They cannot be expanded.
    pub fn detached(levels: Levels) -> Self {
        Self { is_closed: false, ..Self::new(levels) }
    }

    /// The rule's symbol, by a `table` of this list's rules. A new rule is added to both.
    #[inline(always)]
    pub fn intern(
        &mut self,
        table: &mut InternTable,
        rule: Rule<'_>,
        hash: u64,
        len: u64,
        level: Level,
    ) -> Result<Symbol> {
        match table.find(
            hash,
            #[inline(always)]
            |number| self.holds(Symbol(number), rule),
        ) {
            Ok(known) => Ok(Symbol(known)),
            Err(vacancy) => self.push_measured(rule, len, level).inspect(|new| table.insert(vacancy, new.0)),
        }
    }

    /// Drops all rules.
    pub fn clear(&mut self) {
        self.nodes.truncate(BYTES);
        self.spill.clear();
        self.size = 0;
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    #[inline]
    pub fn levels(&self) -> Levels {
        self.levels
    }

    #[inline]
    pub fn rule(&self, symbol: Symbol) -> Rule<'_> {
        let node = &self.nodes[symbol.index()];
        let wide = || u64::from(node.words[1].0) | u64::from(node.words[2].0) << 32;
        match node.active_and_shape & SHAPE_MASK {
            shape @ 2..=3 => Rule::Block(&node.words[..usize::from(shape)]),
            BYTE => Rule::Byte(symbol.0 as u8),
            RUN => Rule::Run(node.words[0], wide()),
            _ => Rule::Block(
                &self.spill[(wide() >> 16) as usize..][..((wide() & 0xffff) << 32) as usize | node.words[0].index()],
            ),
        }
    }

    /// The level that formed the symbol.
    #[inline]
    pub fn level(&self, symbol: Symbol) -> Level {
        self.nodes[symbol.index()].level
    }

    /// The first level at which the symbol exists and is not paused.
    #[inline]
    pub fn active_from(&self, symbol: Symbol) -> Level {
        self.nodes[symbol.index()].active_and_shape >> SHAPE_BITS
    }

    /// Whether `symbol` has exactly this right-hand side.
    #[inline(always)]
    pub fn holds(&self, symbol: Symbol, rule: Rule<'_>) -> bool {
        let BlockEntry { words, active_and_shape, .. } = &self.nodes[symbol.index()];
        let shape = active_and_shape & SHAPE_MASK;
        match rule {
            Rule::Block(&[a, b]) => (shape == 2) & (words[0] == a) & (words[1] == b),
            Rule::Block(&[a, b, c]) => (shape == 3) & (words[0] == a) & (words[1] == b) & (words[2] == c),
            _ => self.rule(symbol) == rule,
        }
    }

    /// A rule's first child. For a byte, no symbol.
    #[inline]
    pub fn first_child(&self, symbol: Symbol) -> Symbol {
        match &self.nodes[symbol.index()] {
            node if node.active_and_shape & SHAPE_MASK == SPILLED => self.rule(symbol).children()[0],
            node => node.words[0],
        }
    }

    /// A rule's last two children. For a byte, no symbols.
    #[inline]
    pub fn last_two(&self, symbol: Symbol) -> [Symbol; 2] {
        let node = &self.nodes[symbol.index()];
        match usize::from(node.active_and_shape & SHAPE_MASK) {
            count @ ..=INLINE => [node.words[count.saturating_sub(2)], node.words[count.saturating_sub(1)]],
            _ => *self.rule(symbol).children().last_chunk().expect("a block has two children"),
        }
    }

    /// The length and level of a rule over symbols of this list.
    #[inline]
    pub fn measure(&self, rule: Rule<'_>) -> Result<(u64, Level)> {
        let (mut len, mut active) = (0u64, 0);
        for &child in rule.children() {
            (len, active) = (len.saturating_add(self.len_of(child)), active.max(self.active_from(child)));
        }
        if let Rule::Run(_, times) = rule {
            len = len.saturating_mul(times);
        }
        let level = Levels::level_of(rule, active);
        if level > MAX_LEVEL {
            return Err(too_deep());
        }
        Ok((limits::text_len(len)?, level))
    }

    /// Adds a rule over symbols of this list.
    #[inline]
    pub fn push(&mut self, rule: Rule<'_>) -> Result<Symbol> {
        let (len, level) = self.measure(rule)?;
        self.push_measured(rule, len, level)
    }

    #[inline(always)]
    pub fn push_measured(&mut self, rule: Rule<'_>, len: u64, level: Level) -> Result<Symbol> {
        limits::rule_count((self.nodes.len() - BYTES) as u64 + 1)?;
        let with_wide = |first: Symbol, wide: u64| [first, Symbol(wide as u32), Symbol((wide >> 32) as u32)];
        let (shape, words) = match rule {
            Rule::Block(&[a, b]) => (2, [a, b, Symbol::NONE]),
            Rule::Block(&[a, b, c]) => (3, [a, b, c]),
            Rule::Block(children) => {
                let count = children.len() as u64;
                limits::check("a block's length", count, MAX_BLOCK_LEN)?;
                let words = with_wide(Symbol(count as u32), (self.spill.len() as u64) << 16 | count >> 32);
                self.spill.extend_from_slice(children);
                (SPILLED, words)
            }
            Rule::Run(child, times) => (RUN, with_wide(child, times)),
            Rule::Byte(byte) => return Ok(Symbol::byte(byte)),
            Rule::Leaf(_) => unreachable!("an LCG has no leaves"),
        };
        self.size += rule.size();
        let active_and_shape = self.levels.active_from(level, len) << SHAPE_BITS | shape;
        let extent = match rule {
            _ if !self.is_closed => Extent::of_len(len),
            Rule::Run(child, _) => Extent::repeated(self.extent(child), len),
            _ => Extent::joined(len, rule.children().iter().map(|&child| self.extent(child))),
        };
        self.nodes.push(BlockEntry { extent, words, level, active_and_shape });
        Ok(Symbol::at(self.nodes.len() - 1))
    }

    /// Runs `work`, and then takes back the rules that it added.
    pub fn with_scratch<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (nodes, spill, size) = (self.nodes.len(), self.spill.len(), self.size);
        let result = work(self);
        self.nodes.truncate(nodes);
        self.spill.truncate(spill);
        self.size = size;
        result
    }
}

impl Rules for Blocks {
    #[inline]
    fn symbols(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    fn body(&self, symbol: Symbol) -> Rule<'_> {
        self.rule(symbol)
    }

    #[inline]
    fn leaf(&self, _: Symbol) -> Option<u64> {
        None
    }

    #[inline]
    fn extent(&self, symbol: Symbol) -> Extent {
        self.nodes[symbol.index()].extent
    }

    #[inline]
    fn prefetch(&self, symbol: Symbol) {
        prefetch(&self.nodes, symbol.index());
        prefetch_end(&self.nodes, symbol.index());
    }

    #[inline]
    fn prefetch_children(&self, symbol: Symbol) {
        match &self.nodes[symbol.index()] {
            node if node.active_and_shape & SHAPE_MASK == SPILLED => {
                self.rule(symbol).children().iter().for_each(|&child| self.prefetch(child))
            }
            node => node.words.into_iter().for_each(|child| self.prefetch(child.min(symbol))),
        }
    }
}
