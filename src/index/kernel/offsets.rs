//! Offsets in the kernel by a hash of their letters, in two tables.
//!
//! Most are *settled* in a large table, where each look-up is a cache miss. While one thread takes the steps of a
//! batch, new ones are *held back* in a small table. That thread then needs only the small one, since the others
//! have searched the large one already. All threads settle what was held back.

use super::Offset;
use super::buckets::Buckets;
use super::packed::Packed;
use crate::base::ahead::ahead;
use crate::base::table::InternTable;
use crate::base::tuning::Path;

pub(super) struct Offsets {
    pub settled: Buckets,
    /// Hashes with their offsets, and a table of those.
    held: Vec<(u64, u64)>,
    by_hash: InternTable,
    pub holds_back: bool,
}

impl Offsets {
    /// For about `len` offsets below `offset_limit`.
    pub fn new(len: usize, offset_limit: u64) -> Self {
        let (held, by_hash, holds_back) = Default::default();
        Self { settled: Buckets::new(len, offset_limit), held, by_hash, holds_back }
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u64, with_settled: bool) {
        if with_settled {
            self.settled.prefetch(hash);
        }
        if self.holds_back {
            self.by_hash.prefetch(hash >> 32);
        }
    }

    /// Visits every offset that was stored with this hash, and a few others; or only those that are held back.
    #[inline(always)]
    pub fn candidates(&self, hash: u64, with_settled: bool, mut visit: impl FnMut(Offset)) {
        if with_settled {
            self.settled_candidates(hash, &mut visit);
        }
        if self.holds_back {
            self.by_hash.visit(hash >> 32, |number| visit(Offset(self.held[number as usize].1)));
        }
    }

    #[inline(always)]
    pub fn settled_candidates(&self, hash: u64, mut visit: impl FnMut(Offset)) {
        self.settled.candidates(hash, |offset| visit(Offset(offset)));
    }

    /// Makes room for `more` offsets in `letters`. Each is stored by the hash of the `len` letters there.
    #[inline]
    pub fn reserve(&mut self, more: usize, letters: &Packed, (len, seed): (u64, u64)) {
        self.settled.reserve(self.held.len() + more, letters.len(), |entries| {
            for step in ahead(entries.len()) {
                step.due(3).for_each(|later| letters.prefetch(entries[later].1));
                entries[step.at].0 = letters.hash(entries[step.at].1, len, seed);
            }
        });
    }

    /// There must be room.
    #[inline(always)]
    pub fn insert(&mut self, hash: u64, Offset(offset): Offset) {
        if self.holds_back {
            Path::HeldBack.note();
            self.by_hash.insert(self.by_hash.visit(hash >> 32, drop), self.held.len() as u32);
            self.held.push((hash, offset));
        } else {
            self.settled.insert(hash, offset);
        }
    }

    pub fn settle(&mut self, task_len: usize) {
        self.settled.insert_all(&self.held, task_len);
        self.held.clear();
        self.by_hash.clear();
        self.holds_back = false;
    }
}
