//! One side of a comparison: what is left of a string, as a stack of nodes.
//!
//! `FORWARD` is the direction of reading. Only the *head*, which is read next, can be partly used up.

use std::hint::select_unpredictable as select;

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
    /// Its whole length; or 0 if it is *flat*, so that its bytes are read without going down.
    pub size: u64,
}

impl Head {
    #[inline(always)]
    fn of(rules: &impl Rules, symbol: Symbol, left: u64) -> Self {
        let extent = rules.extent(symbol);
        let size = select(extent.is_spelled() | rules.leaf(symbol).is_some(), 0, extent.len());
        Self { symbol, extent, left, size }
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

    /// Hints that it is about to be opened or read.
    #[inline(always)]
    pub fn prefetch<const FORWARD: bool>(&self, rules: &impl Rules) {
        rules.prefetch_children(self.symbol);
        rules.letters().prefetch(rules.leaf(self.symbol).map_or(0, |offset| offset + self.at::<FORWARD>()));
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
    /// What follows the head in its tile, the nearest last: symbols, and how much is left of each.
    pending: Vec<(Symbol, u64)>,
    tile: usize,
    tiles_read: u32,
}

impl Side {
    /// The head of the string that is read from `at` in `root`'s expansion.
    #[inline(always)]
    pub fn start<const FORWARD: bool>(&mut self, rules: &impl Rules, root: Symbol, at: u64) -> Head {
        self.pending.clear();
        Head::from::<FORWARD>(rules, root, at)
    }

    /// The same for a string whose first byte is in this tile.
    #[inline(always)]
    pub fn start_in<const FORWARD: bool>(&mut self, rules: &impl Rules, tiles: &Tiles, tile: usize, at: u64) -> Head {
        self.pending.clear();
        (self.tile, self.tiles_read) = (tile, 0);
        let (symbol, place) = tiles.get(tile);
        Head::of(rules, symbol, if FORWARD { place.end - at } else { at - place.start })
    }

    /// The head after the one that has been used up. The string must go on.
    #[inline(always)]
    pub fn next<const FORWARD: bool>(&mut self, rules: &impl Rules, tiles: Option<&Tiles>) -> Head {
        if let Some((symbol, left)) = self.pending.pop() {
            return Head::of(rules, symbol, left);
        }
        let tiles = tiles.expect("the string goes on");
        (self.tile, self.tiles_read) = (if FORWARD { self.tile + 1 } else { self.tile - 1 }, self.tiles_read + 1);
        let (symbol, place) = tiles.get(self.tile);
        if self.tiles_read < MOST_TILES {
            tiles.prefetch_after::<FORWARD>(rules, self.tile);
            return Head::of(rules, symbol, place.end - place.start);
        }
        Head::from::<FORWARD>(rules, tiles.root, if FORWARD { place.start } else { place.end })
    }

    /// The child of a head that is read next. The head is not flat.
    #[inline(always)]
    pub fn open<const FORWARD: bool>(&mut self, rules: &impl Rules, head: Head) -> Head {
        let mut left = head.left;
        match rules.body(head.symbol) {
            // Which child it is cannot be foreseen, so there is no branch on it.
            Rule::Block(children) if children.len() <= 3 => {
                let [first, middle, last] = [children[0], children[1], children[children.len() - 1]];
                let [near, far] = if FORWARD { [first, last] } else { [last, first] };
                let [far, middle] =
                    [(far, rules.len_of(far)), (middle, select(children.len() == 3, rules.len_of(middle), 0))];
                let passes = [left > far.1, left > far.1 + middle.1];
                for ((symbol, len), is_passed) in [far, middle].into_iter().zip(passes) {
                    self.pending.push((symbol, len));
                    self.pending.truncate(self.pending.len() - usize::from(!is_passed | (len == 0)));
                    left -= select(is_passed, len, 0);
                }
                Head::of(rules, select(passes[1], near, select(passes[0], middle.0, far.0)), left)
            }
            Rule::Block(children) => {
                let from_far = |place: usize| children[if FORWARD { children.len() - 1 - place } else { place }];
                let mut place = 0;
                while let len = rules.len_of(from_far(place))
                    && left > len
                {
                    self.pending.push((from_far(place), len));
                    (left, place) = (left - len, place + 1);
                }
                Head::of(rules, from_far(place), left)
            }
            Rule::Run(child, _) => {
                let first = Head::of(rules, child, (left - 1) % rules.len_of(child) + 1);
                self.pending.extend((left > first.left).then(|| (head.symbol, left - first.left)));
                first
            }
            Rule::Byte(_) | Rule::Leaf(_) => unreachable!("bytes and leaves are flat"),
        }
    }
}
