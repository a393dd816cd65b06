//! The nodes that every occurrence of a fragment has, whatever surrounds it.
//!
//! The *core* of a fragment at a level is the stretch that all occurrences parse alike.
//! It starts as the whole fragment. Each level peels off the symbols whose block may
//! depend on the surroundings, until nothing is left. The peeled symbols, O(log n) in
//! all, make up the fragment. They are what a builder splices, and the borders between
//! them hold the fragment's splitting points.

use std::hint::select_unpredictable as select;

use super::blocks::Blocks;
use super::levels::{Level, joins_runs};
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rule, Rules, Symbol};

/// `copies` nodes in a row with the same symbol.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub symbol: Symbol,
    pub copies: u64,
}

/// Nodes of the parse tree that an edge of the core has not passed yet.
#[derive(Clone, Copy)]
struct Ahead {
    copies: u64,
    symbol: Symbol,
    /// The level that joins each copy to what lies just outside it.
    joined_at: Level,
}

/// One edge of the core, and what was peeled off it. `FORWARD` is for the left edge.
#[derive(Default)]
struct Fringe {
    /// The text from the edge inward, the outermost last.
    ahead: Vec<Ahead>,
    pieces: Vec<Piece>,
}

impl Fringe {
    #[inline(always)]
    fn outermost(&mut self) -> &mut Ahead {
        self.ahead.last_mut().expect("the core is not empty")
    }

    /// Takes one copy of the outermost symbol.
    #[inline(always)]
    fn take_one(&mut self) -> Symbol {
        let outermost = self.outermost();
        outermost.copies -= 1;
        let Ahead { symbol, copies, .. } = *outermost;
        self.ahead.truncate(self.ahead.len() - usize::from(copies == 0));
        symbol
    }

    /// Adds nodes if there are any. Whether there are cannot be foreseen, so there is no branch on it.
    #[inline(always)]
    fn add(&mut self, symbol: Symbol, copies: u64, joined_at: Level) {
        self.ahead.push(Ahead { copies, symbol, joined_at });
        self.ahead.truncate(self.ahead.len() - usize::from(copies == 0));
    }

    /// Starts at the byte from which `left` bytes of a symbol lie inward.
    #[inline(always)]
    fn start<const FORWARD: bool>(&mut self, blocks: &Blocks, mut symbol: Symbol, mut left: u64) {
        self.ahead.clear();
        self.pieces.clear();
        loop {
            let level = blocks.level(symbol);
            match blocks.rule(symbol) {
                Rule::Byte(_) | Rule::Leaf(_) => return self.add(symbol, 1, 0),
                Rule::Run(child, _) => {
                    let whole = (left - 1) / blocks.len_of(child);
                    self.add(child, whole, level);
                    (symbol, left) = (child, left - whole * blocks.len_of(child));
                }
                Rule::Block(children) => {
                    let from_far = |place: usize| children[if FORWARD { children.len() - 1 - place } else { place }];
                    let mut passed = 0;
                    // Most blocks have two or three children, and both kinds take the same steps.
                    for _ in 0..children.len().max(3) - 1 {
                        let (child, len) = (from_far(passed), blocks.len_of(from_far(passed)));
                        let passes = left > len;
                        self.add(child, passes.into(), level);
                        left -= select(passes, len, 0);
                        passed += usize::from(passes);
                    }
                    symbol = from_far(passed);
                }
            }
        }
    }

    /// Opens the outermost node down to the one that `level` left at this edge.
    #[inline(always)]
    fn settle<const FORWARD: bool>(&mut self, blocks: &Blocks, level: Level) {
        if blocks.level(self.outermost().symbol) <= level {
            return;
        }
        let joined_at = self.outermost().joined_at;
        let mut symbol = self.take_one();
        while let own_level = blocks.level(symbol)
            && own_level > level
        {
            symbol = match blocks.rule(symbol) {
                Rule::Byte(_) | Rule::Leaf(_) => unreachable!("a byte is of level 0"),
                Rule::Run(child, times) => {
                    self.add(child, times - 1, own_level);
                    child
                }
                Rule::Block(children) => {
                    let from_far = |place: usize| children[if FORWARD { children.len() - 1 - place } else { place }];
                    for place in 0..children.len().max(3) - 1 {
                        blocks.prefetch(from_far(place));
                        self.add(from_far(place), u64::from(place + 1 < children.len()), own_level);
                    }
                    from_far(children.len() - 1)
                }
            };
        }
        self.add(symbol, 1, joined_at);
    }

    #[inline(always)]
    fn active_from(&mut self, blocks: &Blocks) -> Level {
        blocks.active_from(self.outermost().symbol)
    }

    /// Peels the outermost symbol and those that `level` joins to it, out of `rest` bytes.
    /// Returns whether any core is left.
    #[inline(always)]
    fn peel(&mut self, blocks: &Blocks, level: Level, rest: &mut u64) -> bool {
        loop {
            let symbol = self.take_one();
            let (len, mut copies) = (blocks.len_of(symbol), 1);
            if joins_runs(level)
                && let Some(run) = self.ahead.pop_if(|next| next.joined_at == level)
            {
                copies = (1 + run.copies).min(*rest / len);
            }
            self.pieces.push(Piece { symbol, copies });
            *rest -= copies * len;
            if *rest == 0 || self.outermost().joined_at != level {
                return *rest > 0;
            }
        }
    }
}

/// Finds the pieces of fragments. One serves one thread.
#[derive(Default)]
pub(crate) struct Fragment {
    /// Stands on the lowest node that holds the latest fragment.
    holder: Cursor,
    left: Fringe,
    right: Fringe,
}

impl Fragment {
    /// Forgets the place in the tree, whose root is about to be discarded.
    pub fn forget(&mut self) {
        self.holder = Cursor::default();
    }

    /// The pieces of `start..end` in `root`'s expansion, in order. The range is not empty.
    pub fn pieces(&mut self, blocks: &Blocks, root: Symbol, start: u64, end: u64) -> &[Piece] {
        self.holder.entered(blocks, root).cover(blocks, start, end);
        let node = self.holder.node();
        self.pieces_in(blocks, node.symbol, start - node.start, end - node.start)
    }

    /// The same, for a range that no low node is likely to hold.
    pub fn pieces_in(&mut self, blocks: &Blocks, holder: Symbol, start: u64, end: u64) -> &[Piece] {
        let Self { left, right, .. } = self;
        left.start::<true>(blocks, holder, blocks.len_of(holder) - start);
        right.start::<false>(blocks, holder, end);

        let (mut rest, mut level) = (end - start, 0);
        loop {
            // Beside a paused symbol the edge is a certain cut, so nothing happens there.
            level = left.active_from(blocks).min(right.active_from(blocks)).max(level + 1);
            if left.active_from(blocks) <= level {
                let before = left.pieces.len();
                if !left.peel(blocks, level, &mut rest) {
                    break;
                }
                // Whether the first symbol is a local minimum depends on what precedes it.
                if !joins_runs(level) && left.pieces.len() == before + 1 {
                    left.settle::<true>(blocks, level - 1);
                    if left.active_from(blocks) <= level && !left.peel(blocks, level, &mut rest) {
                        break;
                    }
                }
                left.settle::<true>(blocks, level);
            }
            if right.active_from(blocks) <= level {
                if !right.peel(blocks, level, &mut rest) {
                    break;
                }
                right.settle::<false>(blocks, level);
            }
        }
        left.pieces.extend(right.pieces.iter().rev());
        &left.pieces
    }
}
