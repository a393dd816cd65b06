//! Adding the drafts of one batch to the store.
//!
//! The store has none of their rules, but two drafts may have the same one. So one pass first names the rules, by a
//! table of this batch alone, which stays in the cache. The store then takes the distinct ones without a comparison.

use super::drafts::Draft;
use super::store::{NewRule, SpliceStore, newest_child};
use crate::base::error::Result;
use crate::base::limits;
use crate::base::table::InternTable;
use crate::grammar::{BYTES, Rule, Rules, Symbol};

/// One is used for batch after batch.
pub(super) struct Adopter {
    /// The distinct rules, and the children of all of them by their symbols in the store.
    rules: Vec<NewRule>,
    children: Vec<Symbol>,
    table: InternTable,
    /// The symbols in the store for the rules of one draft.
    names: Vec<Symbol>,
}

impl Adopter {
    pub fn new(hash_mask: u32) -> Self {
        let (rules, children, names) = Default::default();
        Self { rules, children, table: InternTable::with_hash_mask(hash_mask), names }
    }

    /// Adds the rules to the store that they were missing from, and gives the drafts' tokens their symbols there.
    pub fn adopt(&mut self, drafts: &mut [Draft], store: &mut SpliceStore) -> Result<()> {
        self.rules.clear();
        self.children.clear();
        self.table.clear();
        drafts.iter_mut().try_for_each(|draft| self.name_rules(draft, store.blocks.symbols()))?;
        store.add_all(&self.rules, &self.children)
    }

    /// Both the draft and the batch number their rules from `base` on.
    fn name_rules(&mut self, draft: &mut Draft, base: usize) -> Result<()> {
        let Self { rules, children, table, names } = self;
        limits::rule_count((base - BYTES + rules.len() + draft.hashes.len()) as u64)?;
        let name = |names: &[Symbol], symbol: Symbol| symbol.index().checked_sub(base).map_or(symbol, |own| names[own]);
        names.clear();
        for (own, &hash) in draft.blocks.nonterminals().zip(&draft.hashes) {
            let (drafted, start) = (draft.blocks.rule(own), children.len());
            children.extend(drafted.children().iter().map(|&child| name(names, child)));
            let times = if let Rule::Run(_, times) = drafted { times } else { 1 };
            let (len, level) = (draft.blocks.len_of(own), draft.blocks.level(own));
            let mut new =
                NewRule { hash, len, children: start..children.len(), times, level, newest_child: Symbol::NONE };
            let rule = new.rule(children);
            names.push(match table.find(hash, |number| rules[number as usize].rule(children) == rule) {
                Ok(number) => Symbol::at(base + number as usize),
                Err(vacancy) => {
                    new.newest_child = Symbol::at(newest_child(rule));
                    table.insert(vacancy, rules.len() as u32);
                    rules.push(new);
                    Symbol::at(base + rules.len() - 1)
                }
            });
        }
        draft.tokens.iter_mut().for_each(|token| token.symbol = name(names, token.symbol));
        Ok(())
    }
}
