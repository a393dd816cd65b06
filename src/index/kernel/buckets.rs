//! A hash table of offsets in the kernel, at about 7 bytes each.
//!
//! This is not the crate's interning table, which takes twice that and would set the peak of memory. One
//! key may also have several offsets here. A look-up reads one cache line, and seldom the next.

use byteorder::{ByteOrder, LittleEndian};
use rayon::prelude::*;

use crate::base::ahead::ahead;
use crate::base::word::{bit_len, prefetch, slot_of};

const OFFSET_BYTES: usize = 48;
const MOST_SLOTS: usize = 15;
const COUNT: usize = 63;

/// Offsets; then a byte of each one's hash; and last their count. A full bucket overflows into the next.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Bucket([u8; 64]);

impl Bucket {
    /// Stores an offset, unless all slots are in use.
    #[inline(always)]
    fn take(&mut self, hash: u64, offset: u64, (width, slots): (usize, usize)) -> bool {
        let count = usize::from(self.0[COUNT]);
        if count < slots {
            let place = &mut self.0[count * width..][..8];
            LittleEndian::write_u64(place, LittleEndian::read_u64(place) | offset);
            (self.0[OFFSET_BYTES + count], self.0[COUNT]) = (tag_of(hash), count as u8 + 1);
        }
        count < slots
    }
}

pub(super) struct Buckets {
    buckets: Vec<Bucket>,
    /// The bytes in an offset, and the offsets in a bucket.
    width: usize,
    slots: usize,
    offset_mask: u64,
    len: usize,
}

#[inline]
fn tag_of(hash: u64) -> u8 {
    ((hash >> 16) as u8).max(1)
}

impl Buckets {
    /// For about `len` offsets below `offset_limit`.
    pub fn new(len: usize, offset_limit: u64) -> Self {
        let width = bit_len(offset_limit).div_ceil(8).max(1) as usize;
        let slots = MOST_SLOTS.min(OFFSET_BYTES / width);
        // All threads touch the pages.
        let buckets = rayon::iter::repeat_n(Bucket([0; 64]), len * 5 / (4 * slots) + 1).with_min_len(1 << 15).collect();
        Self { buckets, width, slots, offset_mask: u64::MAX >> (64 - 8 * width), len: 0 }
    }

    /// Makes room for `more` offsets below `offset_limit`. `rehash` gives stored ones their hashes.
    #[inline]
    pub fn reserve(&mut self, more: usize, offset_limit: u64, rehash: impl Fn(&mut [(u64, u64)]) + Sync) {
        if 16 * (self.len + more) > 15 * self.buckets.len() * self.slots || offset_limit > self.offset_mask {
            *self = self.grown(3 * (self.len + more) / 2, self.offset_mask.max(offset_limit), &rehash);
        }
    }

    /// A bucket's place follows its hash, so both tables are gone through in order.
    #[cold]
    fn grown(&self, len: usize, offset_limit: u64, rehash: &(impl Fn(&mut [(u64, u64)]) + Sync)) -> Self {
        let (mut grown, mut entries) = (Self::new(len, offset_limit), Vec::new());
        for part in self.buckets.chunks(1 << 14) {
            let offsets =
                part.iter().flat_map(|bucket| (0..bucket.0[COUNT].into()).map(|slot| self.offset(bucket, slot)));
            entries.extend(offsets.map(|offset| (0, offset)));
            entries.par_chunks_mut(1 << 12).for_each(rehash);
            entries.drain(..).for_each(|(hash, offset)| grown.insert(hash, offset));
        }
        grown
    }

    #[inline]
    fn offset(&self, bucket: &Bucket, slot: usize) -> u64 {
        LittleEndian::read_u64(&bucket.0[slot * self.width..]) & self.offset_mask
    }

    #[inline]
    fn after(&self, number: usize) -> usize {
        if number + 1 == self.buckets.len() { 0 } else { number + 1 }
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        let number = slot_of(hash, self.buckets.len());
        prefetch(&self.buckets, number);
        prefetch(&self.buckets, number + 1);
    }

    /// Visits every offset that was stored with this hash, and a few others.
    #[inline(always)]
    pub fn candidates(&self, hash: u64, mut visit: impl FnMut(u64)) {
        const ONES: u128 = u128::MAX / 255;
        let mut number = slot_of(hash, self.buckets.len());
        loop {
            let bucket = &self.buckets[number];
            // The high bit of each byte that holds the tag, and at times of the byte after one.
            let differences = LittleEndian::read_u128(&bucket.0[OFFSET_BYTES..]) ^ (ONES * u128::from(tag_of(hash)));
            let mut matches = differences.wrapping_sub(ONES) & !differences & (ONES << 7) >> 8;
            let count = usize::from(bucket.0[COUNT]);
            while matches != 0 {
                let slot = matches.trailing_zeros() as usize / 8;
                if slot < count {
                    visit(self.offset(bucket, slot));
                }
                matches &= matches - 1;
            }
            if count < self.slots {
                return;
            }
            number = self.after(number);
        }
    }

    /// There must be room.
    #[inline(always)]
    pub fn insert(&mut self, hash: u64, offset: u64) {
        let mut number = slot_of(hash, self.buckets.len());
        while !self.buckets[number].take(hash, offset, (self.width, self.slots)) {
            number = self.after(number);
        }
        self.len += 1;
    }

    /// Inserts hashes with their offsets, for which there must be room. Each thread has a range of the buckets.
    pub fn insert_all(&mut self, entries: &[(u64, u64)], task_len: usize) {
        let (count, shape) = (self.buckets.len(), (self.width, self.slots));
        let share = count.div_ceil((entries.len() / task_len).clamp(1, rayon::current_num_threads()));
        let fill = |(task, buckets): (usize, &mut [Bucket])| {
            let home = |hash: u64| slot_of(hash, count).wrapping_sub(task * share);
            let (mut own, mut kept) = (vec![0; entries.len() + 1], 0);
            for (number, &(hash, _)) in entries.iter().enumerate() {
                own[kept] = number;
                kept += usize::from(home(hash) < buckets.len());
            }
            let mut overflow = Vec::new();
            for (step, &number) in ahead(kept).zip(&own) {
                step.due(2).for_each(|later| prefetch(buckets, home(entries[own[later]].0)));
                let (hash, offset) = entries[number];
                if !buckets[home(hash)..].iter_mut().any(|bucket| bucket.take(hash, offset, shape)) {
                    overflow.push((hash, offset));
                }
            }
            overflow
        };
        let overflow: Vec<_> = self.buckets.par_chunks_mut(share).enumerate().flat_map_iter(fill).collect();
        self.len += entries.len() - overflow.len();
        overflow.into_iter().for_each(|(hash, offset)| self.insert(hash, offset));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_of_every_width_survive_full_buckets_and_growth() {
        for bits in [8, 24, 32, 33, 41] {
            let (mut table, top) = (Buckets::new(1, 1), (1u64 << bits) - 1);
            for offset in top - 99..=top {
                table.reserve(1, offset, |entries| entries.iter_mut().for_each(|entry| entry.0 = entry.1 % 3));
                table.insert(offset % 3, offset);
            }
            let mut found = Vec::new();
            table.candidates(0, |offset| found.push(offset));
            found.sort_unstable();
            assert!(found.into_iter().eq(top - 99..=top));
        }
    }
}
