//! Making leaves as long as they can be.
//!
//! A builder makes a leaf for each small piece of DNA, since it cannot know which will recur. In the
//! end most of them are used once. A rule over nothing but such pieces becomes one leaf, so text that
//! never repeats needs next to no rules.

use super::pairs::{Joiner, MAX_LEAF_LEN, Pairs};
use crate::base::error::Result;
use crate::grammar::letters::is_letter;
use crate::grammar::walk::{Step, walk};
use crate::grammar::{BYTES, Rules, Symbol};

/// A shared rule up to this long takes less room as letters in its parent than as a reference.
const ALWAYS_SPELLED: u64 = 16;

/// For each symbol, whether it may become a leaf.
fn flat_symbols(pairs: &Pairs, root: Symbol) -> Vec<bool> {
    let mut uses = vec![0u8; pairs.symbols()];
    uses[root.index()] = 1;
    for rule in pairs.nonterminals().rev() {
        if uses[rule.index()] > 0 {
            for child in pairs.body(rule).children() {
                uses[child.index()] = uses[child.index()].saturating_add(1);
            }
        }
    }
    let mut is_flat: Vec<bool> = (0..=255).map(is_letter).collect();
    for rule in pairs.nonterminals() {
        let can_go = |&child: &Symbol| {
            is_flat[child.index()] && (uses[child.index()] == 1 || pairs.len_of(child) <= ALWAYS_SPELLED)
        };
        is_flat.push(pairs.len_of(rule) <= MAX_LEAF_LEN && pairs.body(rule).children().iter().all(can_go));
    }
    is_flat
}

/// The rules that `root` uses, with the longest leaves, and numbered in post-order. The leaves'
/// letters come in the same order, so those that are neighbours in the text mostly are in memory.
pub(super) fn merge(pairs: &Pairs, root: Symbol) -> Result<(Pairs, Symbol)> {
    let is_flat = flat_symbols(pairs, root);
    let mut renamed: Vec<Symbol> = (0..BYTES).map(Symbol::at).collect();
    renamed.resize(pairs.symbols(), Symbol::NONE);
    let (mut merged, mut stack, mut outcome) = (Pairs::default(), Vec::new(), Ok(()));
    walk(pairs, root, |step| {
        let (symbol, made) = match step {
            _ if outcome.is_err() => return false,
            Step::Enter(symbol) if renamed[symbol.index()] != Symbol::NONE => return false,
            Step::Enter(symbol) if is_flat[symbol.index()] => (symbol, flatten(pairs, symbol, &mut stack, &mut merged)),
            Step::Enter(_) => return true,
            Step::Leave(symbol) => {
                pairs.look_ahead(symbol, &renamed);
                let [left, right] = pairs.children(symbol).map(|child| renamed[child.index()]);
                (symbol, merged.pair(left, right))
            }
        };
        outcome = made.map(|made| renamed[symbol.index()] = made);
        false
    });
    outcome.map(|()| (merged, renamed[root.index()]))
}

/// Adds one leaf to `merged`, with the letters of a rule of `pairs`.
fn flatten(pairs: &Pairs, rule: Symbol, stack: &mut Vec<Symbol>, merged: &mut Pairs) -> Result<Symbol> {
    let start = merged.letters.len();
    stack.push(rule);
    while let Some(symbol) = stack.pop() {
        let extent = pairs.extent(symbol);
        if let Some(bytes) = extent.bytes() {
            merged.letters.push(&bytes.to_le_bytes()[..extent.len() as usize]);
        } else if let Some(offset) = pairs.leaf(symbol) {
            merged.letters.push_from(&pairs.letters, offset..offset + extent.len());
        } else {
            stack.extend(pairs.children(symbol).into_iter().rev());
        }
    }
    merged.leaf_of(start..merged.letters.len())
}
