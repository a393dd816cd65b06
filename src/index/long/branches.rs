//! The places where copies end, in a trie of the text before them, read backward.
//!
//! A *branch* is the byte that ends a maximal copy, with all the text before it. The trie is
//! stored by paths: each branch hangs off the earliest branch that shares the most with it.
//! So a search compares the text once for each path that it enters, which is about ln k
//! times among k versions, and it ends at the earliest of the best matches.
//!
//! The root for each window is that window's first occurrence, and is added with the first branch
//! under it. So a changed byte that never recurs takes no room. A root is found by a hash of its window's bytes.
//!
//! Two copies whose sources end at one place agree for the length of the shorter. So when they
//! also end in the same byte, the second search starts where the first one stopped.

use crate::base::rows::Rows;
use crate::base::table::{InternTable, Vacancy};
use crate::base::tuning::Path;
use crate::base::turns::pause;
use crate::base::word::{GOLDEN, mix};

const NONE: u32 = u32::MAX;

/// Where a branch hangs: it shares `shared` bytes with `parent`, and then has `byte`. A root has no parent.
#[derive(Clone, Copy, PartialEq)]
struct TrieEdge {
    shared: u64,
    parent: u32,
    byte: u8,
}

impl TrieEdge {
    const OF_ROOT: Self = Self { shared: 0, parent: NONE, byte: 0 };

    /// The parent counts by its end, which is known before it has a number.
    #[inline]
    fn hash(self, parent_end: u64) -> u64 {
        mix((self.shared.wrapping_mul(GOLDEN) ^ parent_end).rotate_left(8) ^ u64::from(self.byte))
    }
}

/// The columns of a branch.
mod branch {
    /// Its edge.
    pub const SHARED: usize = 0;
    pub const PARENT: usize = 1;
    pub const BYTE: usize = 2;
    /// The text position after it.
    pub const END: usize = 3;
    pub const DEPTH: usize = 4;
    /// A recent branch under this one, or this one.
    pub const LATEST: usize = 5;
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

/// The columns of a shortcut: a branch that ends in `LEN` bytes of a mismatch's source and byte.
mod shortcut {
    pub const SOURCE_END: usize = 0;
    pub const BYTE: usize = 1;
    pub const BRANCH: usize = 2;
    /// It may be too low, and is at most `LONGEST`.
    pub const LEN: usize = 3;
    pub const LONGEST: u64 = (1 << 24) - 1;
}

/// Where a search starts.
#[derive(Clone, Copy)]
pub(super) enum Start {
    /// At the root of a window, which is known to share this many bytes.
    Root(u32, u64),
    /// At the first occurrence of a window, which ends here and is no root yet.
    Window { end: u64, len: u64, hash: u32 },
    /// At a branch that is known to share this many bytes.
    Branch(u32, u64),
}

pub(super) struct Branches {
    branches: Rows<6>,
    /// Roots are in this table too, by the hashes of their windows.
    by_edge: InternTable,
    shortcuts: Rows<4>,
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
    /// The hash of the window, if its root is still to be added.
    root_hash: u32,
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

impl Branches {
    pub fn new(text_len: u64) -> Self {
        let (number, byte) = (u64::from(NONE), u64::from(u8::MAX));
        Self {
            branches: Rows::new([text_len, number, byte, text_len, number, number]),
            by_edge: InternTable::default(),
            shortcuts: Rows::new([text_len, byte, number, shortcut::LONGEST]),
            by_mismatch: InternTable::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.branches.len()
    }

    #[inline(always)]
    fn get(&self, number: u32, column: usize) -> u64 {
        self.branches.get(number as usize, column)
    }

    #[inline(always)]
    fn edge_of(&self, number: u32) -> TrieEdge {
        let [shared, parent, byte] =
            [branch::SHARED, branch::PARENT, branch::BYTE].map(|column| self.get(number, column));
        TrieEdge { shared, parent: parent as u32, byte: byte as u8 }
    }

    #[inline(always)]
    fn fetch_branch(&self, number: u32) {
        self.branches.prefetch(number as usize);
        pause();
    }

    #[inline]
    fn find_shortcut(&self, mismatch: Mismatch) -> Result<u32, Vacancy> {
        self.by_mismatch.find(mismatch.hash(), |number| {
            let get = |column: usize| self.shortcuts.get(number as usize, column);
            Mismatch { source_end: get(shortcut::SOURCE_END), byte: get(shortcut::BYTE) as u8 } == mismatch
        })
    }

    /// A start for the `len` bytes that end in `mismatch`, if it has been met before.
    #[inline]
    pub fn shortcut(&self, mismatch: Mismatch, len: u64) -> Option<Start> {
        self.by_mismatch.fetch(mismatch.hash(), |likely| self.shortcuts.prefetch(likely));
        let number = self.find_shortcut(mismatch).ok()? as usize;
        Path::Shortcut.note();
        let [branch, known] = [shortcut::BRANCH, shortcut::LEN].map(|column| self.shortcuts.get(number, column));
        Some(Start::Branch(branch as u32, known.min(len)))
    }

    /// A root whose window has this hash, and its end. Only a comparison can tell whether it has the window.
    #[inline]
    pub fn likely_root(&self, hash: u32) -> Option<(u32, u64)> {
        self.by_edge.fetch(hash.into(), |likely| self.branches.prefetch(likely));
        let root = self.by_edge.find(hash.into(), |number| self.edge_of(number).parent == NONE).ok()?;
        Some((root, self.get(root, branch::END)))
    }

    #[inline]
    fn find_root(&self, hash: u32, end: u64) -> Result<u32, Vacancy> {
        self.by_edge
            .find(hash.into(), |number| self.edge_of(number).parent == NONE && self.get(number, branch::END) == end)
    }

    /// The start for a window of `len` bytes with this hash, whose first occurrence ends here.
    #[inline]
    pub fn start_at_window(&self, end: u64, len: u64, hash: u32) -> Start {
        self.find_root(hash, end).map_or(Start::Window { end, len, hash }, |root| Start::Root(root, len))
    }

    /// The earliest branch that shares `len` bytes with this one.
    #[inline]
    fn earliest(&self, mut number: u32, len: u64, trail: &mut Trail) -> u32 {
        loop {
            self.fetch_branch(number);
            let TrieEdge { shared, parent, .. } = self.edge_of(number);
            if parent == NONE || shared < len {
                return number;
            }
            number = parent;
            trail.climbed += 1;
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
            Start::Root(root, known) => (root, known),
            Start::Window { end, len, hash } => {
                let (shared, byte) = compare(end, len)?;
                return Some(Search { edge: TrieEdge { shared, parent: NONE, byte }, end, depth: 0, root_hash: hash });
            }
        };
        loop {
            trail.entered.push(number);
            let latest = self.get(number, branch::LATEST) as u32;
            // All under a branch share its edge, but a shortcut may know more than that.
            let at_edge = trail.entered.len() > 1 || matches!(start, Start::Root(..));
            if at_edge && known < len && latest != number {
                self.fetch_branch(latest);
                if self.get(latest, branch::DEPTH) - self.get(number, branch::DEPTH) > patience.into() {
                    Path::LatestBranch.note();
                    known = compare(self.get(latest, branch::END), known)?.0;
                    number = self.earliest(latest, known, trail);
                }
            }
            let (end, depth) = (self.get(number, branch::END), self.get(number, branch::DEPTH) as u32);
            let (shared, byte) = compare(end, known)?;
            let edge = TrieEdge { shared, parent: number, byte };
            match if shared < len { self.fetch(edge, end) } else { None } {
                Some(child) => (number, known) = (child, shared + 1),
                None => return Some(Search { edge, end, depth, root_hash: 0 }),
            }
        }
    }

    #[inline]
    fn fetch(&self, edge: TrieEdge, parent_end: u64) -> Option<u32> {
        self.by_edge.fetch(edge.hash(parent_end), |likely| self.branches.prefetch(likely));
        self.find(edge, parent_end).ok()
    }

    #[inline]
    fn find(&self, edge: TrieEdge, parent_end: u64) -> Result<u32, Vacancy> {
        self.by_edge.find(edge.hash(parent_end), |number| self.edge_of(number) == edge)
    }

    /// The first of two hints that the outcome of a search is about to be stored.
    #[inline]
    pub fn prefetch(&self, search: &Search, mismatch: Mismatch) {
        if search.edge.parent == NONE {
            self.by_edge.prefetch(search.root_hash.into());
        }
        self.by_edge.prefetch(search.edge.hash(search.end));
        self.by_mismatch.prefetch(mismatch.hash());
    }

    /// The second hint, some time after the first.
    #[inline]
    pub fn prefetch_shortcut(&self, mismatch: Mismatch) {
        if let Some(likely) = self.by_mismatch.likely(mismatch.hash()) {
            self.shortcuts.prefetch(likely as usize);
        }
    }

    /// Whether two more branches can be numbered. If not, the sweep gives up, as it does past its budget.
    pub fn has_room(&self) -> bool {
        self.branches.len() + 2 < NONE as usize
    }

    /// The number of a search's best match. A root is added if need be.
    #[inline]
    pub fn best_of(&mut self, search: &Search) -> u32 {
        let Search { edge: TrieEdge { parent: NONE, .. }, end, root_hash, .. } = *search else {
            return search.edge.parent;
        };
        self.find_root(root_hash, end).unwrap_or_else(|vacancy| self.hang(vacancy, TrieEdge::OF_ROOT, end, 0))
    }

    /// Adds the branch that a search sought and did not find whole, as the latest under those in `above`.
    /// Returns its number, or `None` if another has been hung there since, and so is a better match.
    #[inline]
    pub fn insert(&mut self, search: &Search, end: u64, above: &[u32]) -> Option<u32> {
        let edge = TrieEdge { parent: self.best_of(search), ..search.edge };
        let number = self.hang(self.find(edge, search.end).err()?, edge, end, search.depth + 1);
        above.iter().for_each(|&above| self.branches.set(above as usize, branch::LATEST, number.into()));
        Some(number)
    }

    #[inline]
    fn hang(&mut self, vacancy: Vacancy, edge: TrieEdge, end: u64, depth: u32) -> u32 {
        let number = self.branches.len() as u32;
        self.branches.push([edge.shared, edge.parent.into(), edge.byte.into(), end, depth.into(), number.into()]);
        self.by_edge.insert(vacancy, number);
        number
    }

    /// Notes that `branch` ends in the `len` bytes that end in `mismatch`.
    #[inline]
    pub fn add_shortcut(&mut self, mismatch: Mismatch, len: u64, branch: u32) {
        let len = len.min(shortcut::LONGEST);
        match self.find_shortcut(mismatch) {
            Ok(known) if self.shortcuts.get(known as usize, shortcut::LEN) < len => {
                self.shortcuts.set(known as usize, shortcut::BRANCH, branch.into());
                self.shortcuts.set(known as usize, shortcut::LEN, len);
            }
            Err(vacancy) if self.shortcuts.len() < NONE as usize => {
                self.by_mismatch.insert(vacancy, self.shortcuts.len() as u32);
                self.shortcuts.push([mismatch.source_end, mismatch.byte.into(), branch.into(), len]);
            }
            _ => {}
        }
    }
}
