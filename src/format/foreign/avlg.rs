//! The grammars of Kempa and Langmead's Lazy-AVLG, in 40-bit words.

use std::io::{BufWriter, Write};

use byteorder::{ByteOrder, LittleEndian, WriteBytesExt};

use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::grammar::{self, Rules, Symbol};
use crate::slp::{Joiner, Pairs, Slp};

const WORD: usize = 5;

pub(super) fn decode(bytes: &[u8]) -> Result<Slp> {
    let word = |bytes: &[u8]| LittleEndian::read_uint(bytes, WORD);
    let misfit = || Error::invalid("the file's length does not fit its number of roots");
    let (count, rest) = bytes.split_at_checked(WORD).ok_or_else(misfit)?;
    let roots_len = usize::try_from(word(count) * WORD as u64).map_err(|_| misfit())?;
    let (roots, rules) = rest
        .split_at_checked(roots_len)
        .filter(|(_, rules)| rules.len().is_multiple_of(2 * WORD))
        .ok_or_else(misfit)?;
    if roots.is_empty() && !rules.is_empty() {
        return Err(Error::invalid("there are rules, but no roots"));
    }
    let symbol = |symbols: &[Symbol], number: u64| {
        let known = number.checked_sub(1).and_then(|index| symbols.get(usize::try_from(index).ok()?));
        known.copied().ok_or_else(|| Error::invalid(format!("nonterminal {number} is used before it is defined")))
    };
    let (mut pairs, mut symbols) = (Pairs::default(), Vec::new());
    for rule in rules.chunks_exact(2 * WORD) {
        symbols.push(match (word(rule), word(&rule[WORD..])) {
            (0, byte) => Symbol::byte(
                u8::try_from(byte).map_err(|_| Error::invalid(format!("the terminal {byte} is not a byte")))?,
            ),
            (left, right) => pairs.pair(symbol(&symbols, left)?, symbol(&symbols, right)?)?,
        });
    }
    let roots: Vec<Symbol> =
        roots.chunks_exact(WORD).map(|root| symbol(&symbols, word(root))).collect::<Result<_>>()?;
    let root = pairs.join(&roots)?;
    Slp::pruned(pairs, root, None)
}

/// Writes a grammar in Lazy-AVLG's layout, with one root. The shape is kept, so it need not be AVL.
///
/// Fails, before writing, if the text is too long for that tool's 40-bit positions.
pub fn write_lazy_avlg(slp: &Slp, out: impl Write) -> Result<()> {
    let slp = slp.binary();
    limits::check("for Lazy-AVLG, the text's length", slp.text_len(), (1 << (8 * WORD)) - 1)?;
    let alphabet = grammar::alphabet(slp, slp.root());
    let number = |symbol: Symbol| 1 + symbol.dense_index(&alphabet) as u64;
    let roots = [u64::from(slp.root().is_some())].into_iter().chain(slp.root().map(number));
    let terminals = alphabet.iter().flat_map(|&byte| [0, byte.into()]);
    let rules = slp.nonterminals().flat_map(|rule| slp.pairs.children(rule).map(number));
    let mut out = BufWriter::with_capacity(1 << 16, out);
    roots.chain(terminals).chain(rules).try_for_each(|word| out.write_uint::<LittleEndian>(word, WORD))?;
    Ok(out.flush()?)
}
