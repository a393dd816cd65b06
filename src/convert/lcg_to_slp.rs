//! LCG to SLP: a block becomes a tree of binary rules, and a run O(log t) rules.

use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::grammar::{Body, Rules, Symbol};
use crate::lcg::Lcg;
use crate::records::text::Rooted;
use crate::slp::{Joiner, SharedPairs, Slp};

/// An SLP of the same text, in time linear in its size.
///
/// ```
/// let lcg = slpkit::slp_to_lcg(&slpkit::compress(&b"abababab"[..])?, &Default::default())?;
/// assert_eq!(slpkit::lcg_to_slp(&lcg)?.to_vec()?, b"abababab");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lcg_to_slp(lcg: &Lcg) -> Result<Slp> {
    let phase = Phase::start("make binary", 0);
    let mut pairs = SharedPairs::default();
    let root = import(&mut pairs, lcg, lcg.start())?;
    let slp = Slp::pruned(pairs.pairs, root, Some(lcg.about().clone()))?;
    phase.finish(slp.sizes());
    Ok(slp)
}

/// Adds a grammar's rules to `pairs`, and returns the symbol for its `root`.
pub(super) fn import(pairs: &mut SharedPairs, grammar: &impl Rules, root: Option<Symbol>) -> Result<Option<Symbol>> {
    let (mut renamed, mut buffer, mut letters) = (Vec::with_capacity(grammar.symbols()), Vec::new(), Vec::new());
    for symbol in (0..grammar.symbols()).map(Symbol::at) {
        let symbol = match grammar.body(symbol) {
            Body::Byte(byte) => Some(Symbol::byte(byte)),
            Body::Leaf(offset) => {
                letters.clear();
                grammar.letters().read(offset..offset + grammar.len_of(symbol), &mut letters);
                Some(pairs.leaf(&letters)?)
            }
            Body::Block(children) => {
                buffer.clear();
                buffer.extend(children.iter().map(|child| renamed[child.index()]));
                pairs.join(&buffer)?
            }
            Body::Run(child, times) => pairs.repeat(renamed[child.index()], times)?,
        };
        renamed.extend(symbol);
    }
    Ok(root.map(|root| renamed[root.index()]))
}
