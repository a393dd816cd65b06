//! A z-fast trie (Lemma 2): the range of sorted strings that start with a pattern, from
//! O(log m) fingerprints of the pattern's prefixes.
//!
//! Follows Belazzougui, Boldi, Pagh and Vigna (ESA 2010). Each node of the compacted trie
//! is filed under the fingerprint of its prefix of *2-fattest* length: the length on its
//! edge with the most trailing zeros. O(1) words a string.

use std::ops::Range;

use hashbrown::HashMap;

/// The number in `low + 1..=high` with the most trailing zeros.
fn fattest(low: u64, high: u64) -> u64 {
    high & (u64::MAX << (low ^ high).ilog2())
}

/// What the trie asks of a string, in its reading order.
pub(crate) trait Probe {
    fn len(&self) -> u64;
    fn byte(&mut self, index: u64) -> u8;
    fn prefix_print(&mut self, len: u64) -> u128;
}

#[derive(Clone, Copy)]
struct TrieNode {
    depth: u64,
    first: u32,
    end: u32,
}

pub(crate) struct ZFastTrie {
    root: TrieNode,
    by_handle: HashMap<[u64; 2], TrieNode>,
    /// A child's range, by its parent's depth and first rank, and its first byte.
    children: HashMap<(u64, u32, u8), (u32, u32)>,
}

fn halves(print: u128) -> [u64; 2] {
    [print as u64, (print >> 64) as u64]
}

/// The sorted strings that a trie is built on.
pub(crate) trait SortedStrings {
    fn count(&self) -> u32;
    fn get(&mut self, rank: u32) -> impl Probe;
    /// How many bytes the string shares with the one before it.
    fn shared(&mut self, rank: u32) -> u64;
}

impl ZFastTrie {
    pub fn new(mut strings: impl SortedStrings) -> Self {
        let count = strings.count();
        let root = TrieNode { depth: 0, first: 0, end: count };
        let mut trie = Self {
            root,
            by_handle: HashMap::with_capacity(count as usize),
            children: HashMap::with_capacity(count as usize),
        };
        // The path to the latest string. A node is filed when it is left, as its parent is then known.
        let mut path = vec![root];
        for rank in 0..=count {
            let shared = if rank == 0 || rank == count { 0 } else { strings.shared(rank) };
            while let Some(node) = path.pop_if(|node| node.depth > shared) {
                if path[path.len() - 1].depth < shared {
                    path.push(TrieNode { depth: shared, ..node });
                }
                let (parent, mut string) = (path[path.len() - 1], strings.get(node.first));
                let handle = string.prefix_print(fattest(parent.depth, node.depth));
                trie.by_handle.insert(halves(handle), TrieNode { end: rank, ..node });
                trie.children.insert((parent.depth, parent.first, string.byte(parent.depth)), (node.first, rank));
            }
            if rank < count && strings.get(rank).len() > shared {
                path.push(TrieNode { depth: strings.get(rank).len(), first: rank, end: count });
            }
        }
        trie
    }

    /// The ranks of the strings that start with `pattern`, if there are any. If there are
    /// none, the answer may be any range, so the caller checks one of its strings.
    pub fn ranks(&self, mut pattern: impl Probe) -> Option<Range<usize>> {
        let (mut node, mut high) = (self.root, pattern.len());
        while node.depth < high {
            let len = fattest(node.depth, high);
            match self.by_handle.get(&halves(pattern.prefix_print(len))) {
                Some(&deeper) if deeper.depth >= len => node = deeper,
                _ => high = len - 1,
            }
        }
        let (first, end) = match node.depth < pattern.len() {
            true => *self.children.get(&(node.depth, node.first, pattern.byte(node.depth)))?,
            false => (node.first, node.end),
        };
        Some(first as usize..end as usize)
    }
}
