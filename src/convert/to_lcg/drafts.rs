//! The rules that one thread finds missing from a store that all threads read.
//!
//! A draft numbers its rules on from the store's last. Two drafts may have the same rule under different numbers, which
//! [`adopt`](super::adopt) settles.

use super::machine::{Store, Token};
use super::store::{SpliceStore, newest_child};
use crate::base::error::Result;
use crate::base::limits;
use crate::base::table::InternTable;
use crate::grammar::{BYTES, Rule, Rules, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::levels::{Level, Levels};

/// One is used for batch after batch.
pub(super) struct Draft {
    /// The number of the first rule.
    base: usize,
    pub blocks: Blocks,
    pub hashes: Vec<u64>,
    /// As in the store: for each rule, the first whose newest child it is. The table has the others.
    parents: Vec<Symbol>,
    table: InternTable,
    /// What the thread's part of the text comes to.
    pub tokens: Vec<Token>,
}

impl Draft {
    pub fn new(levels: Levels, hash_mask: u32) -> Self {
        let (hashes, parents, tokens) = Default::default();
        let (blocks, table) = (Blocks::detached(levels), InternTable::with_hash_mask(hash_mask));
        Self { base: 0, blocks, hashes, parents, table, tokens }
    }

    /// Empties the draft, for rules that are missing from `shared`.
    pub fn on<'a>(&'a mut self, shared: &'a SpliceStore) -> Drafting<'a> {
        self.base = shared.blocks.symbols();
        self.blocks.clear();
        self.hashes.clear();
        self.parents.clear();
        self.table.clear();
        Drafting { shared, draft: self }
    }

    /// The symbol for a rule that the store lacks.
    #[inline(always)]
    fn intern(&mut self, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol> {
        let own = match newest_child(rule).checked_sub(self.base).map(|newest| &mut self.parents[newest]) {
            Some(parent) if *parent == Symbol::NONE => {
                *parent = self.blocks.push_measured(rule, len, level)?;
                *parent
            }
            Some(parent) if self.blocks.holds(*parent, rule) => *parent,
            _ => self.blocks.intern(&mut self.table, rule, hash, len, level)?,
        };
        let number = own.index() - BYTES;
        if number == self.hashes.len() {
            limits::rule_count((self.base + number - BYTES) as u64)?;
            self.hashes.push(hash);
            self.parents.push(Symbol::NONE);
        }
        Ok(Symbol::at(self.base + number))
    }
}

/// A store that others read too, with a draft on top.
pub(super) struct Drafting<'a> {
    shared: &'a SpliceStore,
    draft: &'a mut Draft,
}

impl Drafting<'_> {
    /// Whether the store has the symbol, so that it keeps its number.
    #[inline(always)]
    pub fn is_settled(&self, symbol: Symbol) -> bool {
        symbol.index() < self.draft.base
    }

    /// The first of three hints that a rule with this newest child is about to be looked up.
    #[inline(always)]
    pub fn prefetch_parent_link(&self, newest: Symbol) {
        self.shared.prefetch_parent_link(newest);
    }

    /// The second hint, some time after the first.
    #[inline(always)]
    pub fn prefetch_rule(&self, newest: Symbol, hash: u64) {
        let parent = self.shared.parent_of(newest);
        self.shared.blocks.prefetch(parent);
        self.shared.table.prefetch(if parent == Symbol::NONE { 0 } else { hash });
    }

    /// The third hint, some time after the second.
    #[inline(always)]
    pub fn prefetch_other_parent(&self, newest: Symbol, hash: u64) {
        if self.shared.parent_of(newest) != Symbol::NONE {
            self.shared.blocks.prefetch(Symbol(self.shared.table.likely_near(hash)));
        }
    }
}

impl Store for Drafting<'_> {
    #[inline(always)]
    fn intern(&mut self, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol> {
        match self.shared.find(rule, hash) {
            Some(known) => Ok(known),
            None => self.draft.intern(rule, hash, len, level),
        }
    }
}
