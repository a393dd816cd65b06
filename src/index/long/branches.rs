//! The places where copies end, in a trie of the text before them, read backward.
//!
//! A *branch* is the byte that ends a maximal copy, with all the text before it. The trie is
//! stored by paths: each branch hangs off the earliest branch that shares the most with it.
//! So a search compares the text once for each path that it enters, which is about ln k
//! times among k versions, and it ends at the earliest of the best matches.
//!
//! The root for each window is that window's first occurrence, and is added with the first branch
//! under it. So a changed byte that never recurs takes no room.
//!
//! Two copies whose sources end at one place agree for the length of the shorter. So when they
//! also end in the same byte, the second search starts where the first one stopped.

use crate::base::table::{InternTable, Vacancy};
use crate::base::tuning::Path;
use crate::base::turns::fetch;
use crate::base::word::{GOLDEN, mix, prefetch};

const NONE: u32 = u32::MAX;

/// Where a branch hangs: it shares `shared` bytes with `parent`, and then has `byte`. A root
/// has no parent, and `shared` is its own end.
#[derive(Clone, Copy, PartialEq)]
#[repr(Rust, packed(1))]
struct TrieEdge {
    shared: u64,
    parent: u32,
    byte: u8,
}

impl TrieEdge {
    /// The parent counts by its end, which is known before it has a number. For a root that is 0.
    #[inline]
    fn hash(self, parent_end: u64) -> u64 {
        mix((self.shared.wrapping_mul(GOLDEN) ^ parent_end).rotate_left(8) ^ u64::from(self.byte))
    }
}

#[repr(Rust, packed(1))]
struct Branch {
    edge: TrieEdge,
    /// The text position after it.
    end: u64,
    depth: u32,
    /// A recent branch under this one, or this one.
    latest: u32,
}

/// How a copy ends: where its source does, and the byte that the copy has next.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Mismatch {
    pub source_end: u64,
    pub byte: u8,
}

impl Mismatch {
    #[inline]
    fn hash(self) -> u64 {
        mix(self.source_end.wrapping_mul(GOLDEN) ^ u64::from(self.byte))
    }
}

/// A branch that ends in `len` bytes of a mismatch's source and byte.
struct Shortcut {
    source_end: u64,
    branch: u32,
    /// The length, which may be too low, above the byte.
    len_and_byte: u32,
}

impl Shortcut {
    #[inline]
    fn new(mismatch: Mismatch, len: u64, branch: u32) -> Self {
        let len_and_byte = (len.min((1 << 24) - 1) as u32) << 8 | u32::from(mismatch.byte);
        Self { source_end: mismatch.source_end, branch, len_and_byte }
    }

    #[inline]
    fn len(&self) -> u64 {
        (self.len_and_byte >> 8).into()
    }
}

/// Where a search starts.
#[derive(Clone, Copy)]
pub(super) enum Start {
    /// At the root for the first occurrence of a window.
    Window { end: u64, len: u64 },
    /// At a branch that is known to share this many bytes.
    Branch(u32, u64),
}

#[derive(Default)]
pub(super) struct Branches {
    branches: Vec<Branch>,
    by_edge: InternTable,
    shortcuts: Vec<Shortcut>,
    by_mismatch: InternTable,
}

/// The outcome of a search. It changes nothing, and stays true until a branch is hung on its edge.
#[derive(Clone, Copy)]
pub(super) struct Search {
    /// Where the branch that was sought belongs. Without a parent, that is under a root still to be added.
    edge: TrieEdge,
    /// The end of that parent, which is the best match.
    pub end: u64,
    depth: u32,
}

impl Search {
    /// The bytes that the best match shares.
    pub fn shared(&self) -> u64 {
        self.edge.shared
    }

    /// Whether a branch added here would be worth trying first, from some branch above it.
    pub fn is_deep(&self, patience: u32) -> bool {
        self.depth >= patience
    }
}

/// The branches that a search entered, and its steps up the trie.
#[derive(Default)]
pub(super) struct Trail {
    pub entered: Vec<u32>,
    pub climbed: u64,
}

fn root_edge(end: u64) -> TrieEdge {
    TrieEdge { shared: end, parent: NONE, byte: 0 }
}

impl Branches {
    pub fn len(&self) -> usize {
        self.branches.len()
    }

    #[inline]
    fn at(&self, number: u32) -> &Branch {
        &self.branches[number as usize]
    }

    #[inline]
    fn find_shortcut(&self, mismatch: Mismatch) -> Result<u32, Vacancy> {
        self.by_mismatch.find(mismatch.hash(), |number| {
            let Shortcut { source_end, len_and_byte, .. } = self.shortcuts[number as usize];
            Mismatch { source_end, byte: len_and_byte as u8 } == mismatch
        })
    }

    /// A start for the `len` bytes that end in `mismatch`, if it has been met before.
    #[inline]
    pub fn shortcut(&self, mismatch: Mismatch, len: u64) -> Option<Start> {
        self.by_mismatch.fetch(mismatch.hash(), &self.shortcuts);
        let shortcut = &self.shortcuts[self.find_shortcut(mismatch).ok()? as usize];
        Path::Shortcut.note();
        Some(Start::Branch(shortcut.branch, shortcut.len().min(len)))
    }

    /// The earliest branch that shares `len` bytes with this one.
    #[inline]
    fn earliest(&self, mut number: u32, len: u64, trail: &mut Trail) -> u32 {
        loop {
            fetch(&self.branches, number as usize);
            let TrieEdge { shared, parent, .. } = self.at(number).edge;
            if parent == NONE || shared < len {
                return number;
            }
            (number, trail.climbed) = (parent, trail.climbed + 1);
        }
    }

    /// Finds the branch that shares the most with a text of `len` bytes. `compare(end, known)` says how
    /// many bytes that text shares with the one before `end`, given `known` of them, and which byte it
    /// has then.
    ///
    /// Where the latest branch lies over `patience` paths down, it is tried first: versions that
    /// grow at one end make a trie as deep as it is large, and each is most like the last.
    #[inline]
    pub fn search(
        &self,
        (start, len): (Start, u64),
        (patience, trail): (u32, &mut Trail),
        mut compare: impl FnMut(u64, u64) -> Option<(u64, u8)>,
    ) -> Option<Search> {
        trail.entered.clear();
        trail.climbed = 0;
        let mut compare = |end: u64, known: u64| if known < len { compare(end, known) } else { Some((len, 0)) };
        let (mut number, mut known) = match start {
            Start::Branch(number, known) => (self.earliest(number, known, trail), known),
            Start::Window { end, len } => match self.fetch(root_edge(end), 0) {
                Some(root) => (root, len),
                None => {
                    let (shared, byte) = compare(end, len)?;
                    return Some(Search { edge: TrieEdge { shared, parent: NONE, byte }, end, depth: 0 });
                }
            },
        };
        loop {
            trail.entered.push(number);
            let Branch { latest, depth, .. } = *self.at(number);
            // All under a branch share its edge, but a shortcut may know more than that.
            let at_edge = trail.entered.len() > 1 || matches!(start, Start::Window { .. });
            if at_edge && known < len && latest != number {
                fetch(&self.branches, latest as usize);
                if self.at(latest).depth - depth > patience {
                    Path::LatestBranch.note();
                    known = compare(self.at(latest).end, known)?.0;
                    number = self.earliest(latest, known, trail);
                }
            }
            let Branch { end, depth, .. } = *self.at(number);
            let (shared, byte) = compare(end, known)?;
            let edge = TrieEdge { shared, parent: number, byte };
            match if shared < len { self.fetch(edge, end) } else { None } {
                Some(child) => (number, known) = (child, shared + 1),
                None => return Some(Search { edge, end, depth }),
            }
        }
    }

    #[inline]
    fn fetch(&self, edge: TrieEdge, parent_end: u64) -> Option<u32> {
        self.by_edge.fetch(edge.hash(parent_end), &self.branches);
        self.find(edge, parent_end).ok()
    }

    #[inline]
    fn find(&self, edge: TrieEdge, parent_end: u64) -> Result<u32, Vacancy> {
        self.by_edge.find(edge.hash(parent_end), |number| self.at(number).edge == edge)
    }

    /// The first of two hints that the outcome of a search is about to be stored.
    #[inline]
    pub fn prefetch(&self, search: &Search, mismatch: Mismatch) {
        if search.edge.parent == NONE {
            self.by_edge.prefetch(root_edge(search.end).hash(0));
        }
        self.by_edge.prefetch(search.edge.hash(search.end));
        self.by_mismatch.prefetch(mismatch.hash());
    }

    /// The second hint, some time after the first.
    #[inline]
    pub fn prefetch_shortcut(&self, mismatch: Mismatch) {
        if let Some(likely) = self.by_mismatch.likely(mismatch.hash()) {
            prefetch(&self.shortcuts, likely as usize);
        }
    }

    /// Whether two more branches can be numbered.
    pub fn has_room(&self) -> bool {
        self.branches.len() + 2 < NONE as usize
    }

    /// The number of a search's best match. A root is added if need be.
    #[inline]
    pub fn best_of(&mut self, search: &Search) -> u32 {
        let Search { edge: TrieEdge { parent: NONE, .. }, end, .. } = *search else { return search.edge.parent };
        self.find(root_edge(end), 0).unwrap_or_else(|vacancy| self.hang(vacancy, root_edge(end), end, 0))
    }

    /// Adds the branch that a search sought and did not find whole, as the latest under those in `above`.
    /// Returns its number, or `None` if another has been hung there since, and so is a better match.
    #[inline]
    pub fn insert(&mut self, search: &Search, end: u64, above: &[u32]) -> Option<u32> {
        let edge = TrieEdge { parent: self.best_of(search), ..search.edge };
        let number = self.hang(self.find(edge, search.end).err()?, edge, end, search.depth + 1);
        above.iter().for_each(|&above| self.branches[above as usize].latest = number);
        Some(number)
    }

    #[inline]
    fn hang(&mut self, vacancy: Vacancy, edge: TrieEdge, end: u64, depth: u32) -> u32 {
        let number = self.branches.len() as u32;
        self.branches.push(Branch { edge, end, depth, latest: number });
        self.by_edge.insert(vacancy, number);
        number
    }

    /// Notes that `branch` ends in the `len` bytes that end in `mismatch`.
    #[inline]
    pub fn add_shortcut(&mut self, mismatch: Mismatch, len: u64, branch: u32) {
        let shortcut = Shortcut::new(mismatch, len, branch);
        match self.find_shortcut(mismatch) {
            Ok(known) if self.shortcuts[known as usize].len() < len => self.shortcuts[known as usize] = shortcut,
            Err(vacancy) if self.shortcuts.len() < NONE as usize => {
                self.by_mismatch.insert(vacancy, self.shortcuts.len() as u32);
                self.shortcuts.push(shortcut);
            }
            _ => {}
        }
    }
}
