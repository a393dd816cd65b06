//! The haplotypes side by side, as rules.
//!
//! A *column* is a stretch of the reference, with the symbol that each haplotype has there. Haplotypes with
//! the same symbol form a *class*, and only those outside the reference's class are listed. So a rare
//! variant costs its carriers and nothing more.
//!
//! Neighbouring columns of equal height are joined, as in a binary counter. The join has one class, and one
//! new rule, for each pair of classes that some haplotype has:
//!
//! ```text
//! haplotype    0  1  2  3
//! left         a  a  b  a
//! right        c  d  d  c
//! joined       ac ad bd ac     three rules; haplotypes 1 and 2 are listed
//! ```

use hashbrown::HashMap;

use crate::base::error::Result;
use crate::grammar::Symbol;
use crate::slp::{Joiner, Pairs};

#[derive(Default)]
pub(super) struct Column {
    /// The text of each class, unless it is empty. Class 0 is the reference's.
    pub symbols: Vec<Option<Symbol>>,
    /// The haplotypes of the other classes, in any order, each with its class.
    pub members: Vec<(u32, u32)>,
    height: u32,
}

/// The columns so far, of which the later are lower.
#[derive(Default)]
pub(super) struct Columns {
    stack: Vec<Column>,
    /// Each haplotype's class in the left column of a join; 0 at other times.
    left_classes: Vec<u32>,
    /// The joined class for a pair of classes, or 0. Where there are many pairs, a hash table has them.
    dense: Vec<u32>,
    sparse: HashMap<(u32, u32), u32>,
    spare: Vec<Column>,
}

impl Columns {
    /// A column with no classes.
    pub fn fresh(&mut self) -> Column {
        let mut column = self.spare.pop().unwrap_or_default();
        column.symbols.clear();
        column.members.clear();
        Column { height: 0, ..column }
    }

    /// Adds the next column. Its members are below `haplotypes`.
    pub fn push(&mut self, pairs: &mut Pairs, mut column: Column, haplotypes: usize) -> Result<()> {
        self.left_classes.resize(haplotypes, 0);
        while let Some(left) = self.stack.pop_if(|left| left.height == column.height) {
            column = self.join(pairs, left, column)?;
        }
        self.stack.push(column);
        Ok(())
    }

    /// All columns as one.
    pub fn finish(mut self, pairs: &mut Pairs) -> Result<Column> {
        let mut all = self.stack.pop().unwrap_or_else(|| Column { symbols: vec![None], ..Column::default() });
        while let Some(left) = self.stack.pop() {
            all = self.join(pairs, left, all)?;
        }
        Ok(all)
    }

    fn join(&mut self, pairs: &mut Pairs, left: Column, mut right: Column) -> Result<Column> {
        let (width, listed) = (right.symbols.len(), left.members.len() + right.members.len());
        let is_dense = left.symbols.len().saturating_mul(width) <= 32 * listed + 64;
        self.dense.clear();
        self.dense.resize(if is_dense { left.symbols.len() * width } else { 0 }, 0);
        self.sparse.clear();
        let mut classes = vec![(0, 0)];
        let mut joined_class = |ours: u32, theirs: u32| {
            let class = match is_dense {
                true => &mut self.dense[ours as usize * width + theirs as usize],
                false => self.sparse.entry((ours, theirs)).or_default(),
            };
            if *class == 0 {
                *class = classes.len() as u32;
                classes.push((ours, theirs));
            }
            *class
        };

        // The right column's list becomes that of the join.
        let of_left = &mut self.left_classes;
        left.members.iter().for_each(|&(haplotype, class)| of_left[haplotype as usize] = class);
        for (haplotype, class) in &mut right.members {
            *class = joined_class(std::mem::take(&mut of_left[*haplotype as usize]), *class);
        }
        let (first, mut end) = (right.members.len(), right.members.len());
        right.members.resize(listed, (0, 0));
        for &(haplotype, _) in &left.members {
            right.members[end] = (haplotype, std::mem::take(&mut of_left[haplotype as usize]));
            end += usize::from(right.members[end].1 != 0);
        }
        right.members.truncate(end);
        right.members[first..].iter_mut().for_each(|(_, class)| *class = joined_class(*class, 0));

        let rule = |(ours, theirs): (u32, u32)| {
            pairs.pair_optional(left.symbols[ours as usize], right.symbols[theirs as usize])
        };
        let joined = Column {
            symbols: classes.into_iter().map(rule).collect::<Result<_>>()?,
            members: right.members,
            height: left.height + 1,
        };
        self.spare.push(left);
        Ok(joined)
    }
}
