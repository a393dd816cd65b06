//! One side of a comparison: what is left of a string, as a stack of nodes.
//!
//! `FORWARD` is the direction of reading. Only the *head*, which is read next, can be partly used up.

use super::tiles::Tiles;
use crate::grammar::extent::Extent;
use crate::grammar::{Rule, Rules, Symbol};

/// After this many tiles the root is the shorter way.
const MOST_TILES: u32 = 12;

/// The last `left` bytes of a symbol, in reading order. They are at least one.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub symbol: Symbol,
    pub extent: Extent,
    pub left: u64,
}

impl Head {
    #[inline(always)]
    fn of(rules: &impl Rules, symbol: Symbol, left: u64) -> Self {
        Self { symbol, extent: rules.extent(symbol), left }
    }

    /// What is read from the place `at` in a symbol's expansion on.
    #[inline(always)]
    fn from<const FORWARD: bool>(rules: &impl Rules, symbol: Symbol, at: u64) -> Self {
        Self::of(rules, symbol, if FORWARD { rules.len_of(symbol) - at } else { at })
    }

    /// The place in the expansion that reading has reached.
    #[inline(always)]
    pub fn at<const FORWARD: bool>(&self) -> u64 {
        if FORWARD { self.extent.len() - self.left } else { self.left }
    }

    /// Whether its bytes are read without going down.
    #[inline(always)]
    pub fn is_flat(&self, rules: &impl Rules) -> bool {
        self.extent.is_spelled() | rules.leaf(self.symbol).is_some()
    }

    /// The next `count` bytes of a flat head, the first lowest, under others of no meaning. They are at most 8.
    #[inline(always)]
    pub fn peek<const FORWARD: bool>(&self, rules: &impl Rules, count: u64) -> u64 {
        let first = self.at::<FORWARD>() - if FORWARD { 0 } else { count };
        let bytes = match (self.extent.bytes(), self.extent.long_run()) {
            (Some(bytes), _) => bytes >> (8 * first),
            (_, Some(byte)) => u64::from_le_bytes([byte; 8]),
            _ => rules.letters().eight(rules.leaf(self.symbol).unwrap_or(0) + first),
        };
        if FORWARD { bytes } else { bytes.swap_bytes() >> (64 - 8 * count) }
    }
}

#[derive(Default)]
pub(super) struct Side {
    /// What follows the head in its tile, the nearest last.
    pending: Vec<Head>,
    tile: usize,
    tiles_read: u32,
}

impl Side {
    /// The head of the string that is read from `at` in `root`'s expansion.
    #[inline(always)]
    pub fn start<const FORWARD: bool>(
        &mut self,
        (rules, tiles): (&impl Rules, Option<&Tiles>),
        root: Symbol,
        at: u64,
    ) -> Head {
        self.pending.clear();
        let Some(tiles) = tiles.filter(|tiles| tiles.root == root) else {
            return Head::from::<FORWARD>(rules, root, at);
        };
        (self.tile, self.tiles_read) = (tiles.number_at(at - u64::from(!FORWARD)), 0);
        let (symbol, place) = tiles.get(self.tile);
        Head::of(rules, symbol, if FORWARD { place.end - at } else { at - place.start })
    }

    /// The head after the one that has been used up. The string must go on.
    #[inline(always)]
    pub fn next<const FORWARD: bool>(&mut self, (rules, tiles): (&impl Rules, Option<&Tiles>)) -> Head {
        if let Some(head) = self.pending.pop() {
            return head;
        }
        let tiles = tiles.expect("the string goes on");
        (self.tile, self.tiles_read) = (if FORWARD { self.tile + 1 } else { self.tile - 1 }, self.tiles_read + 1);
        let (symbol, place) = tiles.get(self.tile);
        if self.tiles_read < MOST_TILES {
            return Head::of(rules, symbol, place.end - place.start);
        }
        Head::from::<FORWARD>(rules, tiles.root, if FORWARD { place.start } else { place.end })
    }

    /// The child of a head that is read next. The head is not flat.
    #[inline(always)]
    pub fn open<const FORWARD: bool>(&mut self, rules: &impl Rules, head: Head) -> Head {
        let mut left = head.left;
        match rules.body(head.symbol) {
            Rule::Block(children) => {
                let from_far = |place: usize| children[if FORWARD { children.len() - 1 - place } else { place }];
                let near = Head::of(rules, from_far(children.len() - 1), 0);
                for place in 0..children.len() - 1 {
                    let far = Head::of(rules, from_far(place), left);
                    let len = far.extent.len();
                    if left <= len {
                        return far;
                    }
                    self.pending.push(Head { left: len, ..far });
                    left -= len;
                }
                Head { left, ..near }
            }
            Rule::Run(child, _) => {
                let first = Head::of(rules, child, (left - 1) % rules.len_of(child) + 1);
                self.pending.extend((left > first.left).then(|| Head { left: left - first.left, ..head }));
                first
            }
            Rule::Byte(_) => unreachable!("a byte is flat"),
        }
    }
}
