//! Where the splicing builder keeps its rules.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::check_size;
use super::machine::{Store, Token};
use crate::base::ahead::ahead;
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

/// A rule that the store is known to lack.
pub(super) struct NewRule {
    pub hash: u64,
    pub len: u64,
    /// Its places in a list of children.
    pub children: Range<usize>,
    /// The count of a run, or 1 for a block.
    pub times: u64,
    pub newest_child: Symbol,
    pub level: Level,
}

impl NewRule {
    #[inline(always)]
    pub fn rule<'a>(&self, children: &'a [Symbol]) -> Rule<'a> {
        let own = &children[self.children.clone()];
        if self.times > 1 { Rule::Run(own[0], self.times) } else { Rule::Block(own) }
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

    /// Adds distinct rules in this order. One thread stores them while another links them to their children.
    pub fn add_all(&mut self, rules: &[NewRule], children: &[Symbol]) -> Result<()> {
        let Self { blocks, extras, table, max_size } = self;
        let store =
            || rules.iter().try_for_each(|new| blocks.push_measured(new.rule(children), new.len, new.level).map(drop));
        let link = || {
            for (step, new) in ahead(rules.len()).zip(rules) {
                step.due(6).for_each(|later| prefetch(extras, rules[later].newest_child.index()));
                for later in step.due(3).map(|later| &rules[later]) {
                    let is_taken = extras[later.newest_child.index().min(extras.len() - 1)].parent != Symbol::NONE;
                    table.prefetch(select(is_taken, later.hash, 0));
                }
                let (symbol, newest) = (Symbol::at(extras.len()), new.newest_child.index());
                if extras[newest].parent == Symbol::NONE {
                    extras[newest].parent = symbol;
                } else {
                    table.insert(table.visit(new.hash, drop), symbol.0);
                }
                extras.push(Extra { hash: new.hash, parent: Symbol::NONE });
            }
        };
        rayon::join(link, store).1?;
        check_size(blocks.size(), *max_size)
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
