//! The one interning table: it finds a number by its item, which the caller stores.
//!
//! A hash only says where to look; the caller's comparison decides. Open addressing makes
//! a look-up one cache miss, which can be prefetched.

use std::hint::select_unpredictable as select;

use super::turns::{has_company, pause};
use super::word::{prefetch, slot_of};

/// A number plus one, so that zeroed memory is vacant, and 32 bits of its item's hash, so
/// that growing the table reads no items.
type Slot = (u32, u32);

const VACANT: Slot = (0, 0);

/// Numbers below `u32::MAX`, at 11 to 16 bytes each.
pub(crate) struct InternTable {
    slots: Vec<Slot>,
    len: usize,
    hash_mask: u32,
}

/// Where an item that was not found belongs. It holds until the table changes.
pub(crate) struct Vacancy {
    slot: usize,
    hash: u32,
}

impl Default for InternTable {
    /// Test builds keep only 8 bits of a hash, so that every property test meets collisions.
    fn default() -> Self {
        Self::with_hash_mask(if cfg!(test) { 0xff00_0000 } else { u32::MAX })
    }
}

impl InternTable {
    /// A table that looks only at these of a hash's low 32 bits.
    pub fn with_hash_mask(hash_mask: u32) -> Self {
        Self { slots: vec![VACANT; 1024], len: 0, hash_mask }
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        slot_of(u64::from(hash) << 32, self.slots.len())
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        prefetch(&self.slots, self.home(hash as u32 & self.hash_mask));
    }

    /// The number that [`find`](Self::find) will try first. No item is read.
    #[inline]
    pub fn likely(&self, hash: u64) -> Option<u32> {
        self.find(hash, |_| true).ok()
    }

    /// The same if it lies in one of the first few slots that are tried, and else any number. It takes no branch.
    #[inline(always)]
    pub fn likely_near(&self, hash: u64) -> u32 {
        let hash = hash as u32 & self.hash_mask;
        let near = self.slots[self.home(hash)..].first_chunk::<3>().unwrap_or(&[VACANT; 3]);
        near.iter().fold(1, |found, slot| select(slot.1 == hash, slot.0, found)).wrapping_sub(1)
    }

    /// Fetches what [`find`](Self::find) will read, given a way to prefetch the item with a number.
    #[inline]
    pub fn fetch(&self, hash: u64, prefetch_item: impl FnOnce(usize)) {
        if has_company() {
            self.prefetch(hash);
            pause();
            if let Some(likely) = self.likely(hash) {
                prefetch_item(likely as usize);
                pause();
            }
        }
    }

    /// The number with this hash for which `is_it` holds.
    #[inline(always)]
    pub fn find(&self, hash: u64, mut is_it: impl FnMut(u32) -> bool) -> Result<u32, Vacancy> {
        let hash = hash as u32 & self.hash_mask;
        let mut slot = self.home(hash);
        loop {
            match self.slots[slot] {
                (0, _) => return Err(Vacancy { slot, hash }),
                (stored, other) if other == hash && is_it(stored - 1) => return Ok(stored - 1),
                _ => slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 },
            }
        }
    }

    /// Visits the numbers that may have this hash, and returns the place for one more.
    #[inline(always)]
    pub fn visit(&self, hash: u64, mut visit: impl FnMut(u32)) -> Vacancy {
        let never = |number: u32| {
            visit(number);
            false
        };
        self.find(hash, never).expect_err("no number is accepted")
    }

    #[inline]
    pub fn insert(&mut self, vacancy: Vacancy, number: u32) {
        (self.slots[vacancy.slot], self.len) = ((number + 1, vacancy.hash), self.len + 1);
        if 4 * self.len > 3 * self.slots.len() {
            self.grow();
        }
    }

    /// Forgets all numbers, and keeps room for about as many.
    pub fn clear(&mut self) {
        self.slots.clear();
        self.slots.resize(3 * std::mem::take(&mut self.len) + 64, VACANT);
    }

    #[cold]
    fn grow(&mut self) {
        /// The slots that move at a time.
        const STEP: usize = 1 << 18;
        let mut old = std::mem::replace(&mut self.slots, vec![VACANT; 2 * self.len]);
        // Both tables are in the order of the hashes, so the new one takes its pages as the old one gives them back.
        while !old.is_empty() {
            for entry in old.drain(old.len().saturating_sub(STEP)..).filter(|entry| entry.0 != 0) {
                let Vacancy { slot, .. } = self.visit(entry.1.into(), drop);
                self.slots[slot] = entry;
            }
            old.shrink_to_fit();
        }
    }
}
