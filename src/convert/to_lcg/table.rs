//! Finding a rule by its right-hand side. A hash only says where to look.

use crate::base::error::Result;
use crate::base::word::{prefetch, slot_of};
use crate::grammar::{Rule, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::levels::Level;

const VACANT: (Symbol, u32) = (Symbol(0), 0);

/// Open addressing, so that a look-up is one cache miss and can be prefetched.
pub(super) struct RuleTable {
    /// Each rule with 32 bits of its hash, so that growing the table reads no rules.
    slots: Vec<(Symbol, u32)>,
    len: usize,
    hash_mask: u64,
}

impl RuleTable {
    pub fn new(hash_mask: u64) -> Self {
        Self { slots: vec![VACANT; 1024], len: 0, hash_mask }
    }

    #[inline]
    fn shorten(&self, hash: u64) -> u32 {
        (hash & self.hash_mask) as u32
    }

    #[inline]
    fn home(&self, short: u32) -> usize {
        slot_of(u64::from(short) << 32, self.slots.len())
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        prefetch(&self.slots, self.home(self.shorten(hash)));
    }

    /// The symbol with this hash that `is_it`, or else the slot where it belongs.
    #[inline(always)]
    fn probe(&self, short: u32, is_it: impl Fn(Symbol) -> bool) -> std::result::Result<Symbol, usize> {
        let mut slot = self.home(short);
        loop {
            match self.slots[slot] {
                (Symbol(0), _) => return Err(slot),
                (symbol, other) if other == short && is_it(symbol) => return Ok(symbol),
                _ => slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 },
            }
        }
    }

    #[inline(always)]
    pub fn find(&self, blocks: &Blocks, rule: Rule<'_>, hash: u64) -> Option<Symbol> {
        self.probe(self.shorten(hash), |symbol| blocks.holds(symbol, rule)).ok()
    }

    /// The rule's symbol in `blocks`, to which it is added if it is new.
    #[inline(always)]
    pub fn intern(&mut self, blocks: &mut Blocks, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol> {
        let short = self.shorten(hash);
        self.probe(short, |symbol| blocks.holds(symbol, rule)).or_else(|slot| {
            let symbol = blocks.push_measured(rule, len, level)?;
            (self.slots[slot], self.len) = ((symbol, short), self.len + 1);
            if 4 * self.len > 3 * self.slots.len() {
                self.grow();
            }
            Ok(symbol)
        })
    }

    #[cold]
    fn grow(&mut self) {
        let old = std::mem::replace(&mut self.slots, vec![VACANT; 5 * self.len / 2]);
        for entry in old.into_iter().filter(|&entry| entry != VACANT) {
            if let Err(slot) = self.probe(entry.1, |_| false) {
                self.slots[slot] = entry;
            }
        }
    }
}
