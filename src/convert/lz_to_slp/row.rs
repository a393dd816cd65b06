//! The text so far as a row of trees, which are joined only when a source covers them.

use super::forest::Forest;
use crate::base::error::Result;
use crate::base::sorted::Sorted;
use crate::grammar::cursor::{Cursor, Portion};
use crate::grammar::{Rules, Symbol};
use crate::slp::Joiner;

#[derive(Default)]
pub(super) struct Row {
    pub forest: Forest,
    ends: Sorted,
    trees: Vec<Symbol>,
    /// For a tree that was joined into a later one, a place nearer to that; else its own.
    forward: Vec<usize>,
    cursor: Cursor,
    portions: Vec<Portion>,
    letters: Vec<u8>,
}

impl Row {
    pub fn len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    /// Appends a tree. It merges with the last ones while a rule for the two exists.
    pub fn push(&mut self, mut tree: Symbol) {
        let end = self.len() + self.forest.pairs().len_of(tree);
        while let Some(known) = self.trees.last().and_then(|&last| self.forest.shared.find(last, tree)) {
            let start = end - self.forest.pairs().len_of(known);
            while self.len() > start {
                self.ends.pop();
            }
            self.trees.truncate(self.ends.len());
            self.forward.truncate(self.ends.len());
            tree = known;
        }
        self.forward.push(self.trees.len());
        self.trees.push(tree);
        self.ends.push(end);
    }

    /// The first tree from `place` on that is still in the row.
    fn live(&mut self, mut place: usize) -> usize {
        while self.forward[place] != place {
            self.forward[place] = self.forward[self.forward[place]];
            place = self.forward[place];
        }
        place
    }

    /// Appends to `out` the O(log n) trees that make up `start..end`. Whole trees in that
    /// range become one, in the row too.
    fn cut_out(&mut self, start: u64, end: u64, out: &mut Vec<Symbol>) -> Result<()> {
        let (mut position, mut place) = (start, self.ends.count_to(start));
        while position < end {
            place = self.live(place);
            let (tree, tree_end) = (self.trees[place], self.ends[place]);
            let tree_start = tree_end - self.forest.pairs().len_of(tree);
            if tree_start < position || tree_end > end {
                self.cursor.enter(self.forest.pairs(), tree);
                let (from, to) = (position - tree_start, end.min(tree_end) - tree_start);
                self.cursor.divide(self.forest.pairs(), from, to, |portion| self.portions.push(portion));
                for portion in self.portions.drain(..) {
                    out.push(match portion {
                        Portion::Nodes(symbol, _) => symbol,
                        Portion::Letters(range) => {
                            self.letters.clear();
                            self.forest.pairs().letters.read(range, &mut self.letters);
                            self.forest.shared.leaf(&self.letters)?
                        }
                    });
                }
            } else {
                let first = out.len();
                out.push(tree);
                while self.ends[place] < end {
                    let next = self.live(place + 1);
                    if self.ends[next] > end {
                        break;
                    }
                    (self.forward[place], place) = (next, next);
                    out.push(self.trees[next]);
                }
                self.trees[place] = self.forest.join_all(&out[first..])?;
                out.splice(first.., [self.trees[place]]);
            }
            (position, place) = (self.ends[place], place + 1);
        }
        Ok(())
    }

    /// Replaces `pieces` with the trees of a phrase that would come next.
    pub fn copy(&mut self, source: u64, len: u64, pieces: &mut Vec<Symbol>) -> Result<()> {
        let period = self.len() - source;
        pieces.clear();
        let rest = if len > period {
            self.cut_out(source, source + period, pieces)?;
            let unit = self.forest.join_all(pieces)?;
            pieces.clear();
            pieces.extend(self.forest.repeat(unit, len / period)?);
            len % period
        } else {
            len
        };
        self.cut_out(source, source + rest, pieces)
    }

    /// The trees that are still in the row.
    pub fn trees(&self) -> impl Iterator<Item = Symbol> {
        self.forward
            .iter()
            .enumerate()
            .filter(|&(place, &forward)| place == forward)
            .map(|(place, _)| self.trees[place])
    }
}
