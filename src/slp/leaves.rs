//! Making leaves as long as they can be.
//!
//! A builder makes a leaf for each small piece of DNA, since it cannot know which will recur. In the
//! end most of them are used once. A rule over nothing but such pieces becomes one leaf, so text that
//! never repeats needs next to no rules.

use super::pairs::{MAX_LEAF_LEN, Pair, Pairs, SlpRule};
use crate::base::ahead::later;
use crate::base::error::Result;
use crate::base::word::prefetch;
use crate::grammar::letters::is_letter;
use crate::grammar::walk::{Step, walk};
use crate::grammar::{BYTES, Rules, Symbol};

/// A shared rule up to this long takes less room as letters in its parent than as a reference.
const ALWAYS_SPELLED: u64 = 16;

/// In place of the new number of a rule that is to become a leaf.
const FLAT: Symbol = Symbol(Symbol::NONE.0 - 1);

/// For each byte its number, and for each rule [`FLAT`] if it may become a leaf, or else none.
fn flat_symbols(pairs: &Pairs, root: Symbol) -> Vec<Symbol> {
    let mut uses = vec![0u8; pairs.symbols()];
    uses[root.index()] = 1;
    for rule in pairs.nonterminals().rev() {
        let earlier = pairs.body(Symbol::at(rule.index() - later(0, 3)));
        earlier.children().iter().for_each(|child| prefetch(&uses, child.index()));
        if uses[rule.index()] > 0 {
            for child in pairs.body(rule).children() {
                uses[child.index()] = uses[child.index()].saturating_add(1);
            }
        }
    }
    // Whether a symbol may become part of a leaf.
    let mut can_go: Vec<bool> = (0..=255).map(is_letter).collect();
    let mut renamed: Vec<Symbol> = (0..BYTES).map(Symbol::at).collect();
    for rule in pairs.nonterminals() {
        let len = pairs.len_of(rule);
        let is_flat = len <= MAX_LEAF_LEN && pairs.body(rule).children().iter().all(|child| can_go[child.index()]);
        can_go.push(is_flat && (uses[rule.index()] == 1 || len <= ALWAYS_SPELLED));
        renamed.push(if is_flat { FLAT } else { Symbol::NONE });
    }
    renamed
}

/// The rules that `root` uses, with the longest leaves, and numbered in post-order. The leaves'
/// letters come in the same order, so those that are neighbours in the text mostly are in memory.
pub(super) fn merge(pairs: &Pairs, root: Symbol) -> Result<(Pairs, Symbol)> {
    let mut renamed = flat_symbols(pairs, root);
    let (mut merged, mut stack, mut outcome) = (Pairs::default(), Vec::new(), Ok(()));
    walk(pairs, root, |step| {
        let (symbol, made) = match step {
            _ if outcome.is_err() => return false,
            Step::Enter(symbol) if renamed[symbol.index()] == FLAT => {
                (symbol, flatten(pairs, symbol, &mut stack, &mut merged))
            }
            Step::Enter(symbol) if renamed[symbol.index()] != Symbol::NONE => return false,
            Step::Enter(symbol) => {
                for child in pairs.children(symbol) {
                    pairs.prefetch(child);
                    prefetch(&renamed, child.index());
                }
                return true;
            }
            Step::Leave(symbol) => {
                let children = pairs.children(symbol).map(|child| renamed[child.index()]);
                (symbol, merged.push(Pair::new(pairs.extent(symbol), children)))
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
            continue;
        }
        match pairs.rule(symbol) {
            SlpRule::Byte(byte) => merged.letters.push(&[byte]),
            SlpRule::Leaf(letters) => merged.letters.push_from(&pairs.letters, letters),
            SlpRule::Pair(left, right) => stack.extend([right, left]),
        }
    }
    merged.leaf_of(start..merged.letters.len())
}
