//! The kernel while it grows: its bytes, and a hash table of its windows.
//!
//! This is not the crate's interning table, because there are several windows for each rule
//! of a grammar, and at 11 to 20 bytes each they would set the peak of memory. Here they take
//! about 6, and a look-up reads one cache line with no loop.

use byteorder::{ByteOrder, LittleEndian};

use super::Segments;
use crate::base::tuning::Tuning;
use crate::base::word::{bit_len, prefetch, slot_of};
use crate::grammar::{Rules, Symbol};

/// How many windows ahead buckets are fetched.
const AHEAD: usize = 16;
const OFFSET_BYTES: usize = 48;
const MOST_SLOTS: usize = 15;

/// Offsets; then a byte of each one's hash; and last their count. A full bucket overflows
/// into the next.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Bucket([u8; 64]);

struct Buckets {
    buckets: Vec<Bucket>,
    /// The bytes in an offset, and the offsets in a bucket.
    width: usize,
    slots: usize,
    offset_mask: u64,
    /// The table is rebuilt before it holds more windows.
    capacity: usize,
}

impl Buckets {
    /// For about `windows` windows, at offsets below `offset_limit`.
    fn new(windows: usize, offset_limit: u64) -> Self {
        let width = bit_len(offset_limit).div_ceil(8).max(1) as usize;
        let slots = MOST_SLOTS.min(OFFSET_BYTES / width);
        let count = windows * 5 / (4 * slots) + 1;
        let (offset_mask, capacity) = (u64::MAX >> (64 - 8 * width), count * slots * 15 / 16);
        Self { buckets: vec![Bucket([0; 64]); count], width, slots, offset_mask, capacity }
    }

    #[inline]
    fn prefetch(&self, hash: u64) {
        prefetch(&self.buckets, slot_of(hash, self.buckets.len()));
    }

    /// Some time after `prefetch`, fetches the next bucket if this one is full.
    #[inline]
    fn prefetch_overflow(&self, hash: u64) {
        let number = slot_of(hash, self.buckets.len());
        prefetch(&self.buckets, number + usize::from(usize::from(self.buckets[number].0[63]) == self.slots));
    }

    /// The stored offset with this hash that `is_it`. If there is none, `offset` is stored.
    #[inline(always)]
    fn intern(&mut self, hash: u64, offset: u64, is_it: impl Fn(u64) -> bool) -> Option<u64> {
        const ONES: u128 = u128::MAX / 255;
        let (mut number, tag) = (slot_of(hash, self.buckets.len()), (hash as u8).max(1));
        loop {
            let Bucket(bucket) = &mut self.buckets[number];
            // The high bit of each byte that holds the tag, and at times of the byte after one.
            let differences = LittleEndian::read_u128(&bucket[OFFSET_BYTES..]) ^ (ONES * u128::from(tag));
            let mut matches = differences.wrapping_sub(ONES) & !differences & (ONES << 7) >> 8;
            let count = usize::from(bucket[63]);
            while matches != 0 {
                let slot = matches.trailing_zeros() as usize / 8;
                if slot < count
                    && let stored = LittleEndian::read_u64(&bucket[slot * self.width..]) & self.offset_mask
                    && is_it(stored)
                {
                    return Some(stored);
                }
                matches &= matches - 1;
            }
            if count < self.slots {
                let place = &mut bucket[count * self.width..][..8];
                LittleEndian::write_u64(place, LittleEndian::read_u64(place) | offset);
                (bucket[OFFSET_BYTES + count], bucket[63]) = (tag, count as u8 + 1);
                return None;
            }
            number = if number + 1 == self.buckets.len() { 0 } else { number + 1 };
        }
    }
}

/// About how many distinct windows a text has: the bytes that its distinct rules of half a
/// window or more have in their shorter children. A changed byte adds about a window to both.
fn estimate(rules: &impl Rules, window: u64) -> usize {
    let short_bytes = |rule: Symbol| {
        let body = rules.body(rule);
        body.children().iter().map(|&child| rules.len_of(child)).filter(|&len| len < window / 2).sum::<u64>()
    };
    let low_rules = rules.nonterminals().filter(|&rule| (window / 2..2 * window).contains(&rules.len_of(rule)));
    low_rules.map(short_bytes).sum::<u64>() as usize
}

/// The first occurrence of each distinct window so far.
pub(crate) struct NewWindows {
    segments: Segments,
    bytes: Vec<u8>,
    table: Buckets,
    count: usize,
    /// The text position of the window that would extend the last segment.
    next_start: u64,
    seeds: [u64; 4],
}

impl NewWindows {
    pub fn new(rules: &impl Rules, tuning: &Tuning) -> Self {
        let expected = estimate(rules, tuning.window);
        Self {
            segments: Segments::new(tuning.window),
            bytes: Vec::new(),
            table: Buckets::new(expected, 3 * expected as u64 / 2),
            count: 0,
            next_start: u64::MAX,
            seeds: rand::random(),
        }
    }

    /// The segments and their bytes, without the table.
    pub(super) fn into_parts(self) -> (Segments, Vec<u8>) {
        (self.segments, self.bytes)
    }

    /// Makes room for `more` windows.
    #[inline]
    fn reserve(&mut self, more: usize) {
        let offset_limit = self.bytes.len() as u64 + self.segments.window + more as u64;
        if self.count + more > self.table.capacity || offset_limit >= self.table.offset_mask {
            self.rebuild(3 * (self.count + more) / 2, 2 * offset_limit);
        }
    }

    #[cold]
    fn rebuild(&mut self, windows: usize, offset_limit: u64) {
        self.table.buckets = Vec::new();
        self.table = Buckets::new(windows, offset_limit);
        let (window, mut group) = (self.segments.window as usize, Vec::with_capacity(4 * AHEAD));
        let mut offsets = self.segments.windows_in(0..self.bytes.len() as u64).flatten().peekable();
        while offsets.peek().is_some() {
            let hashed = |offset: u64| (hash_of(&self.seeds, &self.bytes[offset as usize..][..window]), offset);
            group.extend(offsets.by_ref().take(4 * AHEAD).map(hashed));
            group.iter().for_each(|&(hash, _)| self.table.prefetch(hash));
            group.drain(..).for_each(|(hash, offset)| _ = self.table.intern(hash, offset, |_| false));
        }
    }

    /// The offset of an equal window. If there is none, this one is added.
    #[inline(always)]
    fn find_or_add(&mut self, start: u64, window: &[u8], hash: u64) -> Option<u64> {
        let goes_on = std::mem::replace(&mut self.next_start, start + 1) == start;
        let offset = self.bytes.len() - if goes_on { window.len() - 1 } else { 0 };
        let is_it = |other: u64| self.bytes[other as usize..][..window.len()] == *window;
        if let Some(known) = self.table.intern(hash, offset as u64, is_it) {
            self.next_start = u64::MAX;
            return Some(known);
        }
        if goes_on {
            self.bytes.push(window[window.len() - 1]);
        } else {
            self.segments.begin(start);
            self.bytes.extend_from_slice(window);
        }
        (self.segments.len, self.count) = (self.bytes.len() as u64, self.count + 1);
        None
    }

    /// The position of the first occurrence of the `window` at `start`, unless this is it.
    pub fn intern(&mut self, start: u64, window: &[u8]) -> Option<u64> {
        self.reserve(1);
        self.find_or_add(start, window, hash_of(&self.seeds, window)).map(|known| self.segments.position(known))
    }

    /// Adds the windows of `text`, which is at the position `start`, up to one that is known.
    /// Returns how many were added, and the position of the known one's first occurrence.
    pub fn add(&mut self, start: u64, text: &[u8]) -> (usize, Option<u64>) {
        let window = self.segments.window as usize;
        let (count, mut hashes) = (text.len() + 1 - window, [0; AHEAD]);
        self.reserve(count);
        for ahead in 0..count + AHEAD {
            let due = hashes[ahead % AHEAD];
            if ahead < count {
                hashes[ahead % AHEAD] = hash_of(&self.seeds, &text[ahead..][..window]);
                self.table.prefetch(hashes[ahead % AHEAD]);
            }
            self.table.prefetch_overflow(hashes[(ahead + AHEAD / 4) % AHEAD]);
            if let Some(at) = ahead.checked_sub(AHEAD)
                && let Some(known) = self.find_or_add(start + at as u64, &text[at..][..window], due)
            {
                return (at, Some(self.segments.position(known)));
            }
        }
        (count, None)
    }
}

/// Hashes up to 32 bytes.
#[inline]
fn hash_of(seeds: &[u64; 4], window: &[u8]) -> u64 {
    let mut padded = [0; 32];
    let bytes = window.first_chunk().unwrap_or_else(|| {
        padded[..window.len()].copy_from_slice(window);
        &padded
    });
    let word = |index: usize| u128::from(LittleEndian::read_u64(&bytes[8 * index..]) ^ seeds[index]);
    let folded = |product: u128| product as u64 ^ (product >> 64) as u64;
    folded(word(0) * word(1)) ^ folded(word(2) * word(3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_of_every_width_survive_full_buckets() {
        for bits in [8, 24, 32, 33, 41] {
            let (mut table, top) = (Buckets::new(100, (1 << bits) - 1), (1u64 << bits) - 1);
            for known in [false, true] {
                for offset in top - 99..=top {
                    assert_eq!(table.intern(offset % 3, offset, |other| other == offset), known.then_some(offset));
                }
            }
        }
    }
}
