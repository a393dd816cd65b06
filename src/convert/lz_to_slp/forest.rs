//! Height-balanced rules: joining two trees rotates as in an AVL tree. A leaf is as low as a byte.

use crate::base::error::Result;
use crate::grammar::Symbol;
use crate::slp::{Joiner, Pairs, SharedPairs};

/// How much the heights of two siblings may differ. 1 gives strict AVL trees; more saves
/// rotations, and the height stays logarithmic.
const SLACK: u8 = 2;

/// Height-balanced rules.
#[derive(Default)]
pub(super) struct Forest {
    pub shared: SharedPairs,
    heights: Vec<u8>,
}

impl Joiner for Forest {
    fn pairs(&self) -> &Pairs {
        self.shared.pairs()
    }

    /// AVL concatenation: O(difference in height) new rules, and recursion as deep.
    fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol> {
        if self.height(left) > self.height(right) + SLACK {
            let [outer, inner] = self.pairs().children(left);
            let inner = self.pair(inner, right)?;
            self.rotated(outer, inner, false)
        } else if self.height(right) > self.height(left) + SLACK {
            let [inner, outer] = self.pairs().children(right);
            let inner = self.pair(left, inner)?;
            self.rotated(outer, inner, true)
        } else {
            self.node(left, right, false)
        }
    }
}

impl Forest {
    #[inline]
    fn height(&self, symbol: Symbol) -> u8 {
        self.heights.get(symbol.index()).copied().unwrap_or(0)
    }

    /// The rule for `first` then `second`, or the other way round if `mirrored`.
    fn node(&mut self, first: Symbol, second: Symbol, mirrored: bool) -> Result<Symbol> {
        let symbol = if mirrored { self.shared.pair(second, first) } else { self.shared.pair(first, second) }?;
        if symbol.index() >= self.heights.len() {
            let height = 1 + self.height(first).max(self.height(second));
            self.heights.resize(symbol.index(), 0);
            self.heights.push(height);
        }
        Ok(symbol)
    }

    /// Joins `outer` with a sibling that may have grown one level too high.
    fn rotated(&mut self, outer: Symbol, grown: Symbol, mirrored: bool) -> Result<Symbol> {
        if self.height(grown) <= self.height(outer) + SLACK {
            return self.node(outer, grown, mirrored);
        }
        let children = |forest: &Self, symbol: Symbol| {
            let [left, right] = forest.pairs().children(symbol);
            if mirrored { [right, left] } else { [left, right] }
        };
        let [near, far] = children(self, grown);
        let (first, second) = if self.height(near) <= self.height(far) {
            (self.node(outer, near, mirrored)?, far)
        } else {
            let [nearer, further] = children(self, near);
            (self.node(outer, nearer, mirrored)?, self.node(further, far, mirrored)?)
        };
        self.node(first, second, mirrored)
    }

    /// Joins trees, lowest neighbours first, so that the differences in height telescope.
    pub fn join_all(&mut self, trees: &[Symbol]) -> Result<Symbol> {
        let mut stack: Vec<Symbol> = Vec::new();
        for &tree in trees {
            let mut tree = tree;
            while let Some(top) = stack.pop_if(|top| self.height(*top) <= self.height(tree)) {
                match stack.last_mut() {
                    Some(below) if self.height(*below) <= self.height(tree) => *below = self.pair(*below, top)?,
                    _ => tree = self.pair(top, tree)?,
                }
            }
            stack.push(tree);
        }
        let last = stack.pop().expect("a source is not empty");
        stack.into_iter().rev().try_fold(last, |right, left| self.pair(left, right))
    }
}
