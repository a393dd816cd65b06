//! LCG to SLP: a block becomes a tree of binary rules, and a run O(log t) rules.

use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rule, Rules, Symbol};
use crate::lcg::Lcg;
use crate::lcg::flattened::Flattened;
use crate::records::About;
use crate::records::text::Rooted;
use crate::slp::{Joiner, Pair, Pairs, SharedPairs, Slp};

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

/// An SLP of a flattened LCG. Its leaves overlap, so each is cut out of one tree over all the letters.
pub(super) fn flattened_to_slp(flat: Flattened, root: Symbol, about: &About) -> Result<Slp> {
    /// The ends of a leaf copy up to so many letters.
    const PART_LEN: u64 = 64;
    let (mut pairs, len) = (Pairs::from_parts(Pair::bytes(), flat.letters().clone()), flat.letters().len());
    let parts = (0..len).step_by(PART_LEN as usize).map(|start| pairs.leaf_of(start..len.min(start + PART_LEN)));
    let (mut buffer, mut renamed, mut cursor) = (parts.collect::<Result<Vec<_>>>()?, Vec::new(), Cursor::default());
    pairs.join(&buffer)?.inspect(|&all_letters| cursor.enter(&pairs, all_letters));
    for symbol in (0..flat.symbols()).map(Symbol::at) {
        buffer.clear();
        match flat.body(symbol) {
            Rule::Byte(byte) => buffer.push(Symbol::byte(byte)),
            Rule::Leaf(offset) => pairs.cut_out(&mut cursor, offset..offset + flat.len_of(symbol), &mut buffer)?,
            Rule::Block(children) => buffer.extend(children.iter().map(|child| renamed[child.index()])),
            Rule::Run(child, times) => buffer.extend(pairs.repeat(renamed[child.index()], times)?),
        }
        renamed.extend(pairs.join(&buffer)?);
    }
    Slp::pruned(pairs, Some(renamed[root.index()]), Some(about.clone()))
}

/// Adds a grammar's rules to `pairs`, and returns the symbol for its `root`.
pub(super) fn import(pairs: &mut SharedPairs, grammar: &impl Rules, root: Option<Symbol>) -> Result<Option<Symbol>> {
    let (mut renamed, mut buffer, mut letters) = (Vec::with_capacity(grammar.symbols()), Vec::new(), Vec::new());
    for symbol in (0..grammar.symbols()).map(Symbol::at) {
        let symbol = match grammar.body(symbol) {
            Rule::Byte(byte) => Some(Symbol::byte(byte)),
            Rule::Leaf(offset) => {
                letters.clear();
                grammar.letters().read(offset..offset + grammar.len_of(symbol), &mut letters);
                Some(pairs.leaf(&letters)?)
            }
            Rule::Block(children) => {
                buffer.clear();
                buffer.extend(children.iter().map(|child| renamed[child.index()]));
                pairs.join(&buffer)?
            }
            Rule::Run(child, times) => pairs.repeat(renamed[child.index()], times)?,
        };
        renamed.extend(symbol);
    }
    Ok(root.map(|root| renamed[root.index()]))
}
