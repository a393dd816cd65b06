//! Links each window of a group to the leftmost earlier one that shares the most with it.
//!
//! The windows are sorted, and their order describes a trie. A window's *source* is the smallest offset
//! under the lowest node where it is not the smallest itself, and that node's depth is what they share.
//! For `ACG` at 0, `ATT` at 5 and `ATC` at 9, the node `AT` links 9 to 5, and the node `A` links 5 to 0.

use super::Kernel;
use super::packed::WORD_BITS;
use crate::base::word::bit_len;

/// How many windows ahead letters are fetched.
const AHEAD: usize = 16;

/// The window at `offset` shares `len` bytes with that at `source`.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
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
    /// The unfinished subtrees: the depth of the node that each hangs from, and its smallest offset.
    open: Vec<(u32, u64)>,
    pub links: Vec<Link>,
}

impl<'a> Linker<'a> {
    pub fn new(items: Items<'a>) -> Self {
        Self { items, open: Vec::new(), links: Vec::new() }
    }

    /// Links windows that share `depth` letters, and have the next ones as their keys. Returns the first
    /// window, whose source lies outside the group.
    pub fn link(&mut self, group: &mut [u64], depth: u32) -> u64 {
        let Items { kernel, offset_mask, .. } = self.items;
        let deeper = depth + self.items.key_len(depth);
        group.sort_unstable();
        let is_tie = |two: &[u64]| (two[0] ^ two[1]) <= offset_mask;
        let (base, mut start) = (self.open.len(), 0);
        loop {
            if let Some(two) = group.get(start + AHEAD..start + AHEAD + 2) {
                let fetch = |item: u64| std::hint::select_unpredictable(is_tie(two), item & offset_mask, 0);
                two.iter().for_each(|&item| kernel.letters.prefetch(fetch(item) + u64::from(deeper)));
            }
            let item = group[start];
            let (mut end, mut first) = (start + 1, item & offset_mask);
            if group.get(start..start + 2).is_some_and(is_tie) {
                end += group[start..].windows(2).take_while(|two| is_tie(two)).count();
                self.link_ties(&mut group[start..end], deeper);
            }
            let Some(&next) = group.get(end) else { return self.close(base, first, 0) };
            let shared = depth + kernel.letters.shared(item ^ next);
            first = self.close(base, first, shared + 1);
            self.open.push((shared, first));
            start = end;
        }
    }

    /// Links windows that share `depth` letters to the first of them, or to one that shares more.
    fn link_ties(&mut self, ties: &mut [u64], depth: u32) {
        let Items { kernel, offset_mask, .. } = self.items;
        if let [source, offset] = *ties {
            let [source, offset] = [source, offset].map(|item| item & offset_mask);
            let rest = [source, offset].map(|offset| offset + u64::from(depth));
            let more = kernel.letters.common(rest[0], &kernel.letters, rest[1], kernel.window() - u64::from(depth));
            return self.links.push(Link { offset, source, len: depth as u8 + more as u8 });
        }
        // Windows are distinct, so they do not tie to their ends.
        let key_mask = self.items.key_mask(depth);
        ties.iter_mut().for_each(|item| *item = self.items.item(*item & offset_mask, depth, key_mask));
        self.link(ties, depth);
    }

    /// Links the first windows of groups that come in sorted order, each with its first letters.
    pub fn link_firsts(&mut self, firsts: &[(u64, u64)]) -> Option<u64> {
        for two in firsts.windows(2) {
            let shared = self.items.kernel.letters.shared(two[0].0 ^ two[1].0);
            let first = self.close(0, two[0].1, shared + 1);
            self.open.push((shared, first));
        }
        Some(self.close(0, firsts.last()?.1, 0))
    }

    /// Finishes the nodes of at least `depth` that lie above `base` on the stack. `first` is the smallest
    /// offset in their last subtree, and the smallest of all is returned.
    #[inline]
    fn close(&mut self, base: usize, mut first: u64, depth: u32) -> u64 {
        let mut siblings = (u32::MAX, 0);
        while self.open.len() > base
            && let Some((len, other)) = self.open.pop_if(|open| open.0 >= depth)
        {
            let (source, offset) = (first.min(other), first.max(other));
            first = source;
            // A node's other children are linked to its smallest too.
            if len == siblings.0 {
                self.links[siblings.1..].iter_mut().for_each(|link| link.source = source);
            } else {
                siblings = (len, self.links.len());
            }
            self.links.push(Link { offset, source, len: len as u8 });
        }
        first
    }
}
