//! A short way into the parse tree: the text as a row of nodes, its *tiles*, which are found by position.
//!
//! Going down from the root takes some forty steps, each a cache miss or a branch that cannot be foreseen. The
//! tiles are the nodes at which the grammar tree ends, or is cut off at some length. So they are small where the text
//! is new, which is where sources lie, and a rule that occurs again is one tile however long it is.

use std::ops::Range;

use crate::base::turns::pause;
use crate::base::word::{bit_len, len_class, prefetch};
use crate::grammar::expand::Reader;
use crate::grammar::walk::{Step, walk};
use crate::grammar::{Rule, Rules, Symbol};

#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct TileEnd {
    end: u64,
    symbol: Symbol,
}

/// About 14 bytes a tile.
pub(crate) struct Tiles {
    pub root: Symbol,
    /// The first is empty, so that each of the others starts where the one before it ends.
    tiles: Vec<TileEnd>,
    /// Entry i is the number of the tile at position `i << shift`, or of the last one.
    index: Vec<u32>,
    shift: u32,
}

/// The least class of length whose rules, with all longer ones, have no more than `most` cuts.
fn least_class(rules: &impl Rules, mut most: u64) -> u8 {
    let mut cuts = [0u64; 256];
    for rule in rules.nonterminals() {
        cuts[usize::from(len_class(rules.len_of(rule)))] += rules.body(rule).cut_count() as u64;
    }
    let too_many = cuts.iter().rposition(|&cuts| most.checked_sub(cuts).map(|fewer| most = fewer).is_none());
    too_many.map_or(0, |class| class as u8 + 1)
}

impl Tiles {
    pub fn new(rules: &impl Rules, root: Symbol) -> Self {
        let least = least_class(rules, (rules.weight() / 6 + 4).min(1 << 31)).max(len_class(32));
        let (mut tiles, mut end) = (vec![TileEnd { end: 0, symbol: root }], 0);
        let mut is_open = vec![0u64; rules.symbols().div_ceil(64)];
        walk(rules, root, |step| {
            let Step::Enter(symbol) = step else { return false };
            let (extent, word, bit) = (rules.extent(symbol), symbol.index() / 64, 1 << (symbol.index() % 64));
            let opens = len_class(extent.len()) >= least
                && !extent.is_spelled()
                && is_open[word] & bit == 0
                && matches!(rules.body(symbol), Rule::Block(_));
            if opens {
                is_open[word] |= bit;
                rules.body(symbol).children().iter().for_each(|&child| rules.prefetch(child));
            } else {
                end += extent.len();
                tiles.push(TileEnd { end, symbol });
            }
            opens
        });
        tiles.shrink_to_fit();
        // The index ends with the new text, so that a collection many times over is no slower.
        let busy = tiles[tiles.len() - 1 - tiles.len() / 64].end;
        let (shift, mut number) = (bit_len(busy / (tiles.len() as u64 / 2 + 1)).min(63), 1);
        let tile_at = |entry: u64| {
            while number + 1 < tiles.len() && tiles[number].end <= entry << shift {
                number += 1;
            }
            number as u32
        };
        let mut index: Vec<u32> = (0..=busy >> shift).map(tile_at).collect();
        index.push(tiles.len() as u32 - 1);
        Self { root, tiles, index, shift }
    }

    #[inline]
    fn entry_at(&self, position: u64) -> usize {
        (position >> self.shift).min(self.index.len() as u64 - 2) as usize
    }

    /// The number of the tile at a position that is far from any recent one.
    #[inline]
    pub fn fetch_at<const FORWARD: bool>(&self, rules: &impl Rules, position: u64) -> usize {
        let entry = self.entry_at(position);
        prefetch(&self.index, entry);
        pause();
        let [first, last] = [self.index[entry], self.index[entry + 1]].map(|number| number as usize);
        [first - 1, first.midpoint(last), last + 1].into_iter().for_each(|number| prefetch(&self.tiles, number));
        pause();
        let number = self.number_at(position);
        rules.prefetch(self.tiles[number].symbol);
        self.prefetch_after::<FORWARD>(rules, number);
        pause();
        number
    }

    /// Hints that the tile after this one in the direction of reading may be needed.
    #[inline(always)]
    pub fn prefetch_after<const FORWARD: bool>(&self, rules: &impl Rules, number: usize) {
        rules.prefetch(self.tiles[if FORWARD { (number + 1).min(self.tiles.len() - 1) } else { number - 1 }].symbol);
    }

    /// The number of the tile that holds a position of the text.
    #[inline]
    pub fn number_at(&self, position: u64) -> usize {
        let entry = self.entry_at(position);
        let [first, last] = [self.index[entry], self.index[entry + 1]].map(|number| number as usize);
        first + self.tiles[first..last].partition_point(|tile| tile.end <= position)
    }

    /// A tile's symbol, and its place in the text.
    #[inline]
    pub fn get(&self, number: usize) -> (Symbol, Range<u64>) {
        (self.tiles[number].symbol, self.tiles[number - 1].end..self.tiles[number].end)
    }

    /// Appends a range of the text, which is not empty, to `out`.
    pub fn read(&self, rules: &impl Rules, reader: &mut Reader, range: Range<u64>, out: &mut Vec<u8>) {
        for number in self.number_at(range.start).. {
            let (symbol, Range { start, end }) = self.get(number);
            if let Some([next, later]) = self.tiles[number + 1..].first_chunk().filter(|_| end < range.end) {
                rules.prefetch(later.symbol);
                // Rules are mostly numbered in the order of the text, so these are the next tile's new ones.
                if next.symbol.0.wrapping_sub(symbol.0) < 64 {
                    (symbol.0 + 1..=next.symbol.0).for_each(|rule| rules.prefetch_children(Symbol(rule)));
                }
            }
            if range.start <= start && end <= range.end {
                reader.read_whole(rules, symbol, out);
            } else {
                reader.read(rules, symbol, range.start.saturating_sub(start)..range.end.min(end) - start, out);
            }
            if end >= range.end {
                return;
            }
        }
    }
}
