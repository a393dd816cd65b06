//! Where the splicing builder keeps its rules, and the drafts that threads add to it.

use super::check_size;
use super::machine::{Store, Token};
use crate::base::ahead::ahead;
use crate::base::error::Result;
use crate::base::limits;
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

#[inline]
fn newest_child(rule: Rule<'_>) -> usize {
    rule.children().iter().fold(0, |newest, child| child.index().max(newest))
}

/// Most rules are the first parent of their newest child, which was touched a moment ago. Only
/// the others need the hash table and its cache misses.
pub(super) struct SpliceStore {
    pub blocks: Blocks,
    extras: Vec<Extra>,
    table: InternTable,
    max_size: u64,
    hash_mask: u32,
}

impl SpliceStore {
    pub fn new(levels: Levels, max_size: u64, hash_mask: u32) -> Self {
        let extras = Token::bytes(levels).iter().map(|byte| Extra { hash: byte.hash, parent: Symbol::NONE }).collect();
        Self { blocks: Blocks::new(levels), extras, table: InternTable::with_hash_mask(hash_mask), max_size, hash_mask }
    }

    /// Appends the tokens of pieces, all at once so that their cache misses overlap.
    #[inline]
    pub fn tokens(&self, pieces: &[Piece], out: &mut Vec<Token>) {
        out.extend(pieces.iter().map(|&Piece { symbol, copies }| {
            let Extra { hash, parent } = self.extras[symbol.index()];
            self.blocks.prefetch(parent);
            Token { hash, len: self.blocks.len_of(symbol), copies, symbol, level: self.blocks.active_from(symbol) }
        }));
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

    /// Adds a draft's rules, and gives `tokens` from that draft their symbols here.
    pub fn adopt(&mut self, draft: &Draft, tokens: &mut [Token]) -> Result<()> {
        let (mut names, mut buffer) = (Vec::with_capacity(draft.hashes.len()), Vec::new());
        let name =
            |names: &[Symbol], symbol: Symbol| symbol.index().checked_sub(draft.base).map_or(symbol, |new| names[new]);
        let old_child = |new: usize| {
            Some(newest_child(draft.blocks.rule(Symbol::at(BYTES + new)))).filter(|&child| child < draft.base)
        };
        for step in ahead(draft.hashes.len()) {
            for (later, newest) in step.due(3).filter_map(|later| Some((later, old_child(later)?))) {
                prefetch(&self.extras, newest);
                self.table.prefetch(draft.hashes[later]);
            }
            step.due(1).filter_map(old_child).for_each(|newest| self.blocks.prefetch(self.extras[newest].parent));
            let (new, local) = (step.at, Symbol::at(BYTES + step.at));
            let rule = draft.blocks.rule(local).map(&mut buffer, |child| name(&names, child));
            names.push(self.intern(rule, draft.hashes[new], draft.blocks.len_of(local), draft.blocks.level(local))?);
        }
        tokens.iter_mut().for_each(|token| token.symbol = name(&names, token.symbol));
        Ok(())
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

/// The rules that one thread found missing from a store. Their symbols count from `base`.
pub(super) struct Draft {
    base: usize,
    blocks: Blocks,
    hashes: Vec<u64>,
}

/// A store that others read too, with a draft on top.
pub(super) struct Drafting<'a> {
    shared: &'a SpliceStore,
    table: InternTable,
    pub draft: Draft,
}

impl<'a> Drafting<'a> {
    pub fn on(shared: &'a SpliceStore) -> Self {
        let draft =
            Draft { base: shared.extras.len(), blocks: Blocks::detached(shared.blocks.levels()), hashes: Vec::new() };
        Self { shared, table: InternTable::with_hash_mask(shared.hash_mask), draft }
    }

    /// The first of three hints that a rule with this newest child is about to be looked up.
    #[inline]
    pub fn prefetch_parent_link(&self, newest: Symbol) {
        prefetch(&self.shared.extras, newest.index());
    }

    /// The second hint, some time after the first.
    #[inline]
    pub fn prefetch_rule(&self, newest: Symbol, hash: u64) {
        let SpliceStore { blocks, extras, table, .. } = self.shared;
        let parent = extras[newest.index().min(extras.len() - 1)].parent;
        blocks.prefetch(parent);
        table.prefetch(if parent == Symbol::NONE { 0 } else { hash });
    }

    /// The third hint, some time after the second.
    #[inline]
    pub fn prefetch_other_parent(&self, newest: Symbol, hash: u64) {
        let SpliceStore { blocks, extras, table, .. } = self.shared;
        if extras.get(newest.index()).is_some_and(|extra| extra.parent != Symbol::NONE)
            && let Some(likely) = table.likely(hash)
        {
            blocks.prefetch(Symbol(likely));
        }
    }
}

impl Store for Drafting<'_> {
    #[inline(always)]
    fn intern(&mut self, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol> {
        let SpliceStore { blocks, extras, table, .. } = self.shared;
        if let Some(parent) =
            extras.get(newest_child(rule)).map(|extra| extra.parent).filter(|&parent| parent != Symbol::NONE)
        {
            if blocks.holds(parent, rule) {
                return Ok(parent);
            }
            if let Ok(known) = table.find(hash, |number| blocks.holds(Symbol(number), rule)).map(Symbol) {
                return Ok(known);
            }
        }
        let Draft { base, blocks, hashes } = &mut self.draft;
        let new = blocks.intern(&mut self.table, rule, hash, len, level)?.index() - BYTES;
        if new == hashes.len() {
            limits::rule_count((*base + new - BYTES) as u64)?;
            hashes.push(hash);
        }
        Ok(Symbol::at(*base + new))
    }
}
