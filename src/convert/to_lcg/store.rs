//! Where the splicing builder keeps its rules.

use super::check_size;
use super::machine::{Store, Token};
use crate::base::error::Result;
use crate::base::table::InternTable;
use crate::base::word::prefetch;
use crate::grammar::{BYTES, Rule, Rules, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::Piece;
use crate::lcg::levels::{Level, Levels};

#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct Extra {
    hash: u64,
    /// The first rule whose newest child is this symbol.
    parent: Symbol,
}

#[inline(always)]
pub(super) fn newest_child(rule: Rule<'_>) -> usize {
    match rule {
        Rule::Block(&[left, right]) => left.max(right).index(),
        _ => rule.children().iter().max().map_or(0, |newest| newest.index()),
    }
}

/// Most rules are the first parent of their newest child, which was touched a moment ago. Only
/// the others need the hash table and its cache misses.
pub(super) struct SpliceStore {
    pub blocks: Blocks,
    extras: Vec<Extra>,
    pub table: InternTable,
    max_size: u64,
}

impl SpliceStore {
    pub fn new(levels: Levels, max_size: u64, hash_mask: u32) -> Self {
        let extras = Token::bytes(levels).iter().map(|byte| Extra { hash: byte.hash, parent: Symbol::NONE }).collect();
        Self { blocks: Blocks::new(levels), extras, table: InternTable::with_hash_mask(hash_mask), max_size }
    }

    /// Passes on the tokens of pieces.
    #[inline]
    pub fn tokens(&self, pieces: impl Iterator<Item = Piece>, mut out: impl FnMut(Token)) {
        for Piece { symbol, copies } in pieces {
            let Extra { hash, parent } = self.extras[symbol.index()];
            self.blocks.prefetch(parent);
            out(Token {
                hash,
                len: self.blocks.len_of(symbol),
                copies,
                symbol,
                level: self.blocks.active_from(symbol),
            });
        }
    }

    /// Adds the rules of another grammar with the same levels, and returns their symbols here.
    pub fn import(&mut self, other: &Blocks) -> Result<Vec<Symbol>> {
        let (mut renamed, mut buffer): (Vec<Symbol>, _) = ((0..BYTES).map(Symbol::at).collect(), Vec::new());
        for symbol in other.nonterminals() {
            let rule = other.rule(symbol).map(&mut buffer, |child| renamed[child.index()]);
            let hash = self.blocks.levels().hash(rule, |_, child| self.extras[child.index()].hash);
            renamed.push(self.intern(rule, hash, other.len_of(symbol), other.level(symbol))?);
        }
        Ok(renamed)
    }

    /// The first rule whose newest child is this symbol. None for a symbol of a draft.
    #[inline(always)]
    pub fn parent_of(&self, newest: Symbol) -> Symbol {
        self.extras.get(newest.index()).map_or(Symbol::NONE, |extra| extra.parent)
    }

    #[inline(always)]
    pub fn prefetch_parent_link(&self, newest: Symbol) {
        prefetch(&self.extras, newest.index());
    }

    #[inline(always)]
    pub fn find(&self, rule: Rule<'_>, hash: u64) -> Option<Symbol> {
        match self.parent_of(Symbol::at(newest_child(rule))) {
            Symbol::NONE => None,
            parent if self.blocks.holds(parent, rule) => Some(parent),
            _ => self
                .table
                .find(
                    hash,
                    #[inline(always)]
                    |number| self.blocks.holds(Symbol(number), rule),
                )
                .ok()
                .map(Symbol),
        }
    }
}

impl Store for SpliceStore {
    #[inline(always)]
    fn intern(&mut self, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol> {
        let newest = newest_child(rule);
        let parent = self.extras[newest].parent;
        let symbol = if parent == Symbol::NONE {
            let symbol = self.blocks.push_measured(rule, len, level)?;
            self.extras[newest].parent = symbol;
            symbol
        } else if self.blocks.holds(parent, rule) {
            return Ok(parent);
        } else {
            self.blocks.intern(&mut self.table, rule, hash, len, level)?
        };
        if symbol.index() == self.extras.len() {
            self.extras.push(Extra { hash, parent: Symbol::NONE });
            check_size(self.blocks.size(), self.max_size)?;
        }
        Ok(symbol)
    }
}
