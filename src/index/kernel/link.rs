//! Links each window of a group to the leftmost earlier one that shares the most with it.
//!
//! The windows are sorted, and their order describes a trie. A window's *source* is the smallest offset
//! under the lowest node where it is not the smallest itself, and that node's depth is what they share.
//! For `ACG` at 0, `ATT` at 5 and `ATC` at 9, the node `AT` links 9 to 5, and the node `A` links 5 to 0.

use std::hint::select_unpredictable as select;

use super::Kernel;
use super::packed::WORD_BITS;
use crate::base::ahead::later;
use crate::base::word::{bit_len, with_best_instructions};

/// The window at `offset` shares `len` bytes with that at `source`.
#[derive(Clone, Copy, Default)]
pub(super) struct SourceLink {
    pub offset: u64,
    pub source: u64,
    pub len: u8,
}

/// An *item* is a window as it is sorted: some of its letters, the *key*, above its offset.
#[derive(Clone, Copy)]
pub(super) struct Items<'a> {
    kernel: &'a Kernel,
    offset_mask: u64,
    key_letters: u32,
}

impl<'a> Items<'a> {
    pub fn of(kernel: &'a Kernel) -> Self {
        let offset_bits = bit_len(kernel.len());
        let key_letters = WORD_BITS.min(64 - offset_bits) / kernel.letters.letter_bits;
        Self { kernel, offset_mask: (1 << offset_bits) - 1, key_letters }
    }

    /// The letters in a key that starts `depth` into a window.
    #[inline]
    fn key_len(&self, depth: u32) -> u32 {
        self.key_letters.min(self.kernel.window() as u32 - depth)
    }

    #[inline]
    pub fn key_mask(&self, depth: u32) -> u64 {
        !(u64::MAX >> (self.key_len(depth) * self.kernel.letters.letter_bits))
    }

    #[inline]
    pub fn item(&self, offset: u64, depth: u32, key_mask: u64) -> u64 {
        self.kernel.letters.word(offset + u64::from(depth)) & key_mask | offset
    }
}

/// One serves one thread.
pub(super) struct Linker<'a> {
    items: Items<'a>,
    pub links: Vec<SourceLink>,
    spare: Vec<u64>,
    /// The places in the groups under way at which an item has the key of the one before.
    ties: Vec<usize>,
    /// The unfinished subtrees: the smallest offset of each, above the depth of the node that it hangs from.
    open: Vec<u64>,
}

impl<'a> Linker<'a> {
    pub fn new(items: Items<'a>) -> Self {
        Self { items, links: Vec::new(), spare: Vec::new(), ties: Vec::new(), open: Vec::new() }
    }

    /// Links windows that share `depth` letters, have the next ones as their keys, and come in order of
    /// offset. Returns the first window, whose source lies outside the group.
    pub fn link(&mut self, group: &mut [u64], depth: u32) -> u64 {
        with_best_instructions(
            #[inline(always)]
            || self.sort_and_link(group, depth),
        )
    }

    #[inline(always)]
    fn sort_and_link(&mut self, group: &mut [u64], depth: u32) -> u64 {
        let first = group[0] & self.items.offset_mask;
        self.sort(group, depth);
        let distinct = self.link_ties(group, depth + self.items.key_len(depth));
        let Items { kernel, offset_mask, .. } = self.items;
        let shared = |at: usize| depth + kernel.letters.shared(group[at] ^ group[at + 1]);
        self.link_tips(distinct, |at| group[at] & offset_mask, shared);
        first
    }

    /// Links the first windows of groups that come in sorted order, each with its first letters.
    pub fn link_firsts(&mut self, firsts: &[(u64, u64)]) {
        let letters = &self.items.kernel.letters;
        self.link_tips(firsts.len(), |at| firsts[at].1, |at| letters.shared(firsts[at].0 ^ firsts[at + 1].0));
    }

    /// A large group is sorted by its keys' digits, from the last, which keeps equal keys in order.
    #[inline(always)]
    fn sort(&mut self, group: &mut [u64], depth: u32) {
        const DIGIT_BITS: u32 = 12;
        const DIGITS: usize = 1 << DIGIT_BITS;
        let key_bits = self.items.key_mask(depth).count_ones();
        if group.len() <= 8 {
            return sort_few(group);
        } else if !(DIGITS / 4..u32::MAX as usize).contains(&group.len()) || key_bits > 4 * DIGIT_BITS {
            return group.sort_unstable();
        }
        self.spare.resize(self.spare.len().max(group.len()), 0);
        let (mut from, mut to, rounds) = (&mut *group, &mut self.spare[..], key_bits.div_ceil(DIGIT_BITS));
        to = &mut to[..from.len()];
        for round in (1..=rounds).rev() {
            let (digit, mut places) =
                (|item: u64| (item >> (64 - round * DIGIT_BITS)) as usize % DIGITS, [0u32; DIGITS]);
            from.iter().for_each(|&item| places[digit(item)] += 1);
            places.iter_mut().fold(0, |sum, place| sum + std::mem::replace(place, sum));
            for &item in from.iter() {
                to[places[digit(item)] as usize] = item;
                places[digit(item)] += 1;
            }
            (from, to) = (to, from);
        }
        if rounds % 2 == 1 {
            to.copy_from_slice(from);
        }
    }

    /// Links the windows with equal keys, which share `depth` letters, among themselves. Moves the first
    /// with each key to the front of the group, and returns their number.
    #[inline(always)]
    fn link_ties(&mut self, group: &mut [u64], depth: u32) -> usize {
        let Items { kernel, offset_mask, .. } = self.items;
        let (base, mut end) = (self.ties.len(), self.ties.len());
        self.ties.resize(base + group.len(), 0);
        for at in 1..group.len() {
            self.ties[end] = at;
            end += usize::from(group[at - 1] ^ group[at] <= offset_mask);
        }
        if end == base {
            self.ties.truncate(base);
            return group.len();
        }
        self.ties.truncate(end);
        let (mut next, mut fetched) = (base, base);
        while next < end {
            let count = 1 + self.ties[next..end].windows(2).take_while(|two| two[0] + 1 == two[1]).count();
            for &at in &self.ties[fetched..end.min(later(next + count, 2))] {
                group[at - 1..=at]
                    .iter()
                    .for_each(|item| kernel.letters.prefetch((item & offset_mask) + u64::from(depth)));
            }
            let tied = &mut group[self.ties[next] - 1..][..=count];
            if let [source, offset] = *tied {
                let [source, offset] = [source, offset].map(|item| item & offset_mask);
                let rest = [source, offset].map(|offset| offset + u64::from(depth));
                let more = kernel.letters.common(rest[0], &kernel.letters, rest[1], kernel.window() - u64::from(depth));
                self.links.push(SourceLink { offset, source, len: depth as u8 + more as u8 });
            } else {
                // Windows are distinct, so they do not tie to their ends.
                let (first, key_mask) = (tied[0], self.items.key_mask(depth));
                tied.iter_mut().for_each(|item| *item = self.items.item(*item & offset_mask, depth, key_mask));
                self.link(tied, depth);
                tied.fill(first);
            }
            (fetched, next) = (end.min(later(next + count, 2)), next + count);
        }
        self.ties.truncate(base);
        let (mut kept, mut before) = (1, group[0]);
        for at in 1..group.len() {
            let item = group[at];
            group[kept] = item;
            kept += usize::from(std::mem::replace(&mut before, item) ^ item > offset_mask);
        }
        kept
    }

    /// Links `count` tips of a trie, in sorted order. `shared` is what a tip shares with the next.
    ///
    /// Each step either joins the last subtree to the one before, or moves on to the next tip. Which of the
    /// two it is cannot be foreseen, so the step does both and keeps one.
    #[inline(always)]
    fn link_tips(&mut self, count: usize, offset: impl Fn(usize) -> u64, shared: impl Fn(usize) -> u32) {
        const DEPTH_BITS: u32 = 8;
        if count < 2 {
            return;
        }
        // Depths count from 1 here, so that the bottom of the stack and the end of the tips can have 0.
        self.spare.resize(self.spare.len().max(count + 1), 0);
        for (at, tip) in self.spare[..count - 1].iter_mut().enumerate() {
            *tip = offset(at) << DEPTH_BITS | (u64::from(shared(at)) + 1);
        }
        self.spare[count - 1] = offset(count - 1) << DEPTH_BITS;
        self.open.resize(self.open.len().max(count + 2), 0);
        let first_link = self.links.len();
        self.links.resize(first_link + count, SourceLink::default());
        let (tips, open, links) = (&self.spare[..], &mut self.open[..], &mut self.links[first_link..]);
        let (mut at, mut height, mut made, mut current) = (0, 0, 0, tips[0]);
        while made + 1 < count {
            let top = open[height];
            let (joins, [ours, theirs]) = (top as u8 > current as u8, [current, top].map(|word| word >> DEPTH_BITS));
            let source = ours.min(theirs);
            links[made] = SourceLink { offset: ours.max(theirs), source, len: (top as u8).wrapping_sub(1) };
            open[height + 1] = current;
            current = select(joins, source << DEPTH_BITS | u64::from(current as u8), tips[at + 1]);
            (at, made) = (at + usize::from(!joins), made + usize::from(joins));
            height = height + 1 - 2 * usize::from(joins);
        }
        self.links.pop();
    }
}

/// An insertion sort with no branch on the items.
#[inline(always)]
fn sort_few(items: &mut [u64]) {
    for end in 1..items.len() {
        let mut carried = items[end];
        for item in &mut items[..end] {
            (*item, carried) = (carried.min(*item), carried.max(*item));
        }
        items[end] = carried;
    }
}

/// Makes sources leftmost. A node's children are joined two at a time, so a link may name a sibling that
/// is not the smallest. The links of a node are neighbours, and the last one has its smallest offset.
pub(super) fn to_leftmost(links: &mut [SourceLink]) {
    let Some(&(mut after)) = links.last() else { return };
    let mut leftmost = after.source;
    for link in links.iter_mut().rev() {
        let is_sibling = (link.len == after.len) & ((link.source == after.source) | (link.source == after.offset));
        (leftmost, after) = (select(is_sibling, leftmost, link.source), *link);
        link.source = leftmost;
    }
}
