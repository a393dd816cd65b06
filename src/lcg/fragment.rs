//! The nodes that every occurrence of a fragment has, whatever surrounds it.
//!
//! The *core* of a fragment at a level is the stretch that all occurrences parse alike.
//! It starts as the whole fragment. Each level peels off the symbols whose block may
//! depend on the surroundings, until nothing is left. The peeled symbols, O(log n) in
//! all, tile the fragment. They are what a builder splices, and the borders between
//! them hold the fragment's splitting points.

use super::blocks::Blocks;
use super::levels::{Level, joins_runs};
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;

/// `copies` nodes in a row with the same symbol.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub symbol: Symbol,
    pub copies: u64,
}

/// One edge of the core, and what was peeled off it.
#[derive(Default)]
struct Fringe {
    /// Stands on the outermost symbol of the core.
    cursor: Cursor,
    pieces: Vec<Piece>,
}

impl Fringe {
    /// Moves down to the node that `level` left at this edge.
    #[inline]
    fn settle<const FORWARD: bool>(&mut self, blocks: &Blocks, level: Level) {
        while blocks.level(self.cursor.node().symbol) > level {
            self.cursor.down::<FORWARD>(blocks);
        }
    }

    #[inline]
    fn active_from(&self, blocks: &Blocks) -> Level {
        blocks.active_from(self.cursor.node().symbol)
    }

    /// Peels the outermost symbol and those that `level` joins to it, out of `rest` bytes.
    /// Returns whether any core is left.
    #[inline]
    fn peel<const FORWARD: bool>(&mut self, blocks: &Blocks, level: Level, rest: &mut u64) -> bool {
        let stop = match self.cursor.parent() {
            Some(parent) if blocks.level(parent.symbol) == level => parent.far::<FORWARD>(),
            _ => self.cursor.node().far::<FORWARD>(),
        };
        loop {
            let node = self.cursor.node();
            let copies = match stop == node.far::<FORWARD>() || !joins_runs(level) {
                true => 1,
                false => self.cursor.repeats::<FORWARD>().min(*rest / node.len()),
            };
            self.pieces.push(Piece { symbol: node.symbol, copies });
            *rest -= copies * node.len();
            if *rest == 0 {
                return false;
            }
            self.cursor.skip::<FORWARD>(blocks, copies);
            if self.cursor.node().near::<FORWARD>() == stop {
                return true;
            }
        }
    }
}

/// Finds the pieces of fragments. One serves one thread.
#[derive(Default)]
pub(crate) struct Fragment {
    left: Fringe,
    right: Fringe,
}

impl Fragment {
    /// Forgets the place in the tree, whose root is about to be discarded.
    pub fn forget(&mut self) {
        self.left.cursor = Cursor::default();
    }

    /// The pieces of `start..end` in `root`'s expansion, in order. The range is not empty.
    pub fn pieces(&mut self, blocks: &Blocks, root: Symbol, start: u64, end: u64) -> &[Piece] {
        let Self { left, right } = self;
        left.pieces.clear();
        right.pieces.clear();
        left.cursor.enter(blocks, root);
        left.cursor.cover(blocks, start, end);
        right.cursor.copy_from(&left.cursor);
        left.cursor.byte_at(blocks, start);
        right.cursor.byte_at(blocks, end - 1);

        let (mut rest, mut level) = (end - start, 0);
        loop {
            // Beside a paused symbol the edge is a certain cut, so nothing happens there.
            level = left.active_from(blocks).min(right.active_from(blocks)).max(level + 1);
            if left.active_from(blocks) <= level {
                let before = left.pieces.len();
                if !left.peel::<true>(blocks, level, &mut rest) {
                    break;
                }
                // Whether the first symbol is a local minimum depends on what precedes it.
                if !joins_runs(level) && left.pieces.len() == before + 1 {
                    left.settle::<true>(blocks, level - 1);
                    if left.active_from(blocks) <= level && !left.peel::<true>(blocks, level, &mut rest) {
                        break;
                    }
                }
                left.settle::<true>(blocks, level);
            }
            if right.active_from(blocks) <= level {
                if !right.peel::<false>(blocks, level, &mut rest) {
                    break;
                }
                right.settle::<false>(blocks, level);
            }
        }
        left.pieces.extend(right.pieces.iter().rev());
        &left.pieces
    }
}
