//! Rules for the distinct chunks of bytes: leaves for their DNA, and pairs for the rest.

use super::pairing::{END, Lists};
use crate::base::error::Result;
use crate::grammar::letters::{all_letters, is_letter};
use crate::grammar::{BYTES, Rules, Symbol};
use crate::slp::Pairs;

/// A shorter stretch of A, C, G and T beside other bytes is not worth a leaf, and may be no DNA.
const LEAST_LEAF: usize = 12;

/// The chunks, with their leaves made.
pub(super) struct Spelled {
    pairs: Pairs,
    /// The symbol of each chunk that is one leaf, and `Symbol::NONE` for the others.
    chunks: Vec<Symbol>,
    /// Those others, as bytes and leaves, and the symbol for each letter of those lists.
    lists: Lists,
    letters: Vec<Symbol>,
}

impl Spelled {
    /// The rules, and a symbol for every chunk.
    pub fn finish(self) -> Result<(Pairs, Vec<Symbol>)> {
        let Self { mut pairs, mut chunks, lists, letters } = self;
        let mixed = lists.replace_pairs()?.add_to(&mut pairs, letters)?;
        chunks.iter_mut().filter(|chunk| **chunk == Symbol::NONE).zip(mixed).for_each(|(chunk, made)| *chunk = made);
        Ok((pairs, chunks))
    }
}

/// Without `packs` there are no leaves.
pub(super) fn spell<'a>(chunks: impl Iterator<Item = &'a [u8]>, packs: bool) -> Result<Spelled> {
    let (mut pairs, mut whole, mut symbols) = (Pairs::default(), Vec::new(), Vec::new());
    let mut letters: Vec<Symbol> = (0..BYTES).map(Symbol::at).collect();
    let is_leaf = |bytes: &[u8]| packs && bytes.len() >= LEAST_LEAF && all_letters(bytes);
    for chunk in chunks {
        if is_leaf(chunk) {
            whole.push(pairs.new_leaf(chunk)?);
            continue;
        }
        for stretch in chunk.chunk_by(|&a, &b| is_letter(a) == is_letter(b)) {
            if is_leaf(stretch) {
                symbols.push(letters.len() as u32);
                letters.push(pairs.new_leaf(stretch)?);
            } else {
                symbols.extend(stretch.iter().map(|&byte| u32::from(byte)));
            }
        }
        symbols.push(END);
        whole.push(Symbol::NONE);
    }
    debug_assert!(letters.len() <= pairs.symbols());
    Ok(Spelled { pairs, chunks: whole, lists: Lists { symbols, alphabet: letters.len() }, letters })
}
