//! The grid of an LCG's cuts, divided into cells that are sorted only on demand.
//!
//! A pattern of a window or more has half a window on one side of any split. So each cut
//! is filed under the half window to its right, and again under the one to its left, and
//! a split needs only one cell. A cell is scanned until its scans have cost as much as
//! sorting it would; then it becomes a [`CutGrid`]. Most cells never do.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashMap;

use super::copies::FirstPositions;
use super::cuts::{Cut, CutGrid};
use crate::base::tuning::Tuning;
use crate::base::word::{bit_len, len_class, mix_wide, slot_of};
use crate::grammar::{BYTES, Rule, Rules, Symbol};

/// A cut, with enough about it to reject most patterns unseen.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub rule: Symbol,
    pub place: u8,
    pub left_class: u8,
    pub right_class: u8,
    /// Further bits of the hash that chose the cell.
    pub tag: u8,
}

/// The state of a cell that is too large to scan for good.
#[derive(Default)]
pub(crate) struct Crowd {
    spent: AtomicU64,
    pub sorted: OnceLock<Box<CutGrid>>,
}

impl Crowd {
    /// Adds the cost of a scan, and says whether sorting the cell would now have paid.
    pub fn charge(&self, nanoseconds: u64, cuts: usize, tuning: &Tuning) -> bool {
        let sorting = tuning.sort_cost * cuts as u64 * u64::from(bit_len(cuts as u64));
        self.spent.fetch_add(nanoseconds, Relaxed) + nanoseconds >= sorting && u32::try_from(cuts).is_ok()
    }
}

pub(crate) struct Cell<'a> {
    /// In the order of their rules.
    pub entries: &'a [Entry],
    pub tag: u8,
    pub crowd: Option<&'a Crowd>,
}

/// The cuts filed by one side.
pub(crate) struct Cells {
    starts: Vec<usize>,
    entries: Vec<Entry>,
    crowds: HashMap<usize, Crowd>,
    small_cell: usize,
    /// For each symbol, the class of the longest string on this side that starts with it.
    reach: Vec<u8>,
}

/// Up to 16 bytes in reading order, the first in the lowest bits.
#[derive(Clone, Copy, Default)]
struct Head {
    bytes: u128,
    len: u64,
}

impl Head {
    #[inline]
    fn then(self, next: Self) -> Self {
        let bytes = if self.len < 16 { self.bytes | next.bytes << (8 * self.len) } else { self.bytes };
        Self { bytes, len: self.len + next.len }
    }

    fn repeat(self, times: u64) -> Self {
        let bytes = (0..times.min(16)).fold(Self::default(), |head, _| head.then(self)).bytes;
        Self { bytes, len: self.len * times }
    }
}

/// The hash of a half window, given in reading order.
pub(crate) fn key_of(bytes: impl DoubleEndedIterator<Item = u8>) -> u64 {
    mix_wide(bytes.rev().fold(0, |wide, byte| wide << 8 | u128::from(byte)))
}

/// The cuts that a long pattern can use by this side, each with its key.
fn keyed_cuts<const FORWARD: bool>(rules: &impl Rules, window: u64) -> Vec<(u32, Entry)> {
    let mask = u128::MAX >> (128 - 4 * window);
    let mut heads: Vec<u128> = Vec::with_capacity(rules.symbols());
    heads.extend(0..BYTES as u128);
    let mut keyed = Vec::new();
    for rule in rules.nonterminals() {
        rules.look_ahead(rule, &heads);
        let head = |symbol: Symbol| Head { bytes: heads[symbol.index()], len: rules.len_of(symbol) };
        let mut file = |place: usize, left: Head, right: Head| {
            let own = if FORWARD { right } else { left };
            if own.len >= window / 2 && left.len + right.len >= window {
                let key = mix_wide(own.bytes & mask);
                let (left_class, right_class) = (len_class(left.len), len_class(right.len));
                keyed.push((
                    (key >> 32) as u32,
                    Entry { rule, place: place as u8, left_class, right_class, tag: key as u8 },
                ));
            }
        };
        let whole = match rules.body(rule) {
            Rule::Run(child, times) => {
                file(1, head(child), head(child).repeat(times - 1));
                head(child).repeat(times)
            }
            body => body.children().iter().enumerate().rev().fold(Head::default(), |right, (index, &child)| {
                let child = head(child);
                if right.len > 0 {
                    file(index + 1, child, right);
                }
                if FORWARD { child.then(right) } else { right.then(child) }
            }),
        };
        heads.push(whole.bytes);
    }
    keyed
}

fn reach<const FORWARD: bool>(rules: &impl Rules, keyed: &[(u32, Entry)]) -> Vec<u8> {
    let mut reach = vec![0u8; rules.symbols()];
    for (_, entry) in keyed {
        let body = rules.body(entry.rule);
        let (place, class) =
            if FORWARD { (entry.place, entry.right_class) } else { (entry.place - 1, entry.left_class) };
        let beside = body.children()[usize::from(place).min(body.children().len() - 1)].index();
        reach[beside] = reach[beside].max(class);
    }
    for rule in rules.nonterminals().rev() {
        let body = rules.body(rule);
        let outer = body.children()[if FORWARD { 0 } else { body.children().len() - 1 }].index();
        reach[outer] = reach[outer].max(reach[rule.index()]);
    }
    reach
}

impl Cells {
    pub fn new<const FORWARD: bool>(rules: &impl Rules, tuning: &Tuning) -> Self {
        let keyed = keyed_cuts::<FORWARD>(rules, tuning.window);
        let slots = keyed.len() / 8 + 1;
        let slot = |key: u32| slot_of(u64::from(key) << 32, slots);
        // Counts become ends, and filling from the back turns those into starts.
        let mut starts = vec![0; slots + 1];
        keyed.iter().for_each(|&(key, _)| starts[slot(key)] += 1);
        let crowded = (0..slots).filter(|&slot| starts[slot] > tuning.small_cell);
        let crowds = crowded.map(|slot| (slot, Crowd::default())).collect();
        (1..=slots).for_each(|slot| starts[slot] += starts[slot - 1]);
        let mut entries = keyed.first().map_or_else(Vec::new, |&(_, entry)| vec![entry; keyed.len()]);
        for &(key, entry) in keyed.iter().rev() {
            starts[slot(key)] -= 1;
            entries[starts[slot(key)]] = entry;
        }
        Self { starts, entries, crowds, small_cell: tuning.small_cell, reach: reach::<FORWARD>(rules, &keyed) }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether some cut filed here has `symbol` beside it and a string of this class.
    #[inline]
    pub fn reaches(&self, symbol: Symbol, class: u8) -> bool {
        self.reach[symbol.index()] >= class
    }

    pub fn cell(&self, key: u64) -> Cell<'_> {
        let slot = slot_of(key >> 32 << 32, self.starts.len() - 1);
        let entries = &self.entries[self.starts[slot]..self.starts[slot + 1]];
        let crowd = if entries.len() > self.small_cell { self.crowds.get(&slot) } else { None };
        Cell { entries, tag: key as u8, crowd }
    }
}

impl Entry {
    #[inline]
    pub fn cut(&self, rules: &impl Rules, first: &FirstPositions) -> Cut {
        Cut::new(rules, first, self.rule, self.place.into())
    }
}
