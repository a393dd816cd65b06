//! Finding a rule by its right-hand side. A hash only says where to look.

use hashbrown::HashTable;

use crate::base::error::Result;
use crate::base::word::widen;
use crate::grammar::{Rule, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::levels::Level;

pub(super) struct RuleTable {
    /// Each rule with 32 bits of its hash, so that growing the table reads no rules.
    index: HashTable<(Symbol, u32)>,
    hash_mask: u64,
}

impl RuleTable {
    pub fn new(hash_mask: u64) -> Self {
        Self { index: HashTable::new(), hash_mask }
    }

    /// The rule's symbol in `blocks`, to which it is added if it is new.
    #[inline]
    pub fn intern(&mut self, blocks: &mut Blocks, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol> {
        let short = (hash & self.hash_mask) as u32;
        let same = |&(symbol, other): &(Symbol, u32)| other == short && blocks.holds(symbol, rule);
        if let Some(&(known, _)) = self.index.find(widen(short), same) {
            return Ok(known);
        }
        let symbol = blocks.push_measured(rule, len, level)?;
        self.index.insert_unique(widen(short), (symbol, short), |entry| widen(entry.1));
        Ok(symbol)
    }
}
