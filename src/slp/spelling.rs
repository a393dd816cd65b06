//! Rules for sequences as they come, with no search for repeats: leaves for DNA, and runs of other bytes.

use std::ops::Range;

use super::pairs::{Joiner, MAX_LEAF_LEN, Pairs};
use crate::base::error::Result;
use crate::grammar::Symbol;
use crate::grammar::cursor::{Cursor, Portion};
use crate::grammar::letters::{all_letters, is_letter};

impl Pairs {
    /// A symbol for `bytes`, unless there are none.
    pub fn spell(&mut self, bytes: &[u8]) -> Result<Option<Symbol>> {
        let mut symbols = Vec::new();
        for part in bytes.chunks(MAX_LEAF_LEN as usize) {
            if all_letters(part) {
                symbols.push(self.new_leaf(part)?);
                continue;
            }
            for run in part.chunk_by(|&a, &b| a == b || is_letter(a) && is_letter(b)) {
                symbols.extend(match run[0] {
                    letter if is_letter(letter) => Some(self.new_leaf(run)?),
                    other => self.repeat(Symbol::byte(other), run.len() as u64)?,
                });
            }
        }
        self.join(&symbols)
    }

    /// Appends to `out` the O(height) symbols that make up a range of the text of the cursor's root.
    pub fn cut_out(&mut self, cursor: &mut Cursor, range: Range<u64>, out: &mut Vec<Symbol>) -> Result<()> {
        let (mut parts_of_leaves, mut count) = ([None, None], 0);
        cursor.divide(self, range.start, range.end, |portion| match portion {
            Portion::Nodes(symbol, _) => out.push(symbol),
            // Only the two ends can lie inside a leaf.
            Portion::Letters(letters) => {
                (parts_of_leaves[count], count) = (Some((out.len(), letters)), count + 1);
                out.push(Symbol::NONE);
            }
        });
        for (place, letters) in parts_of_leaves.into_iter().flatten() {
            out[place] = self.leaf_of(letters)?;
        }
        Ok(())
    }
}
