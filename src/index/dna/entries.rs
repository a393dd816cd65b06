//! An entry of the index, and the scan of a list of them, eight at a time.
//!
//! An entry is a sampled offset with a *key* of the letters around it. From its highest bits down, a key has the 3
//! letters before the offset, up to 12 of those that follow the bucket's, and a 1 where those end. An exclusive or of
//! two keys is then the smaller the more letters they share, so the best match of a list is a minimum.

use super::text::DnaText;

/// Every so many offsets are sampled.
pub(super) const STEP: u32 = 4;
pub(super) const BEFORE: u32 = STEP - 1;
pub(super) const KEY_LETTERS: u32 = 12;
/// The bits below those of the letters before.
pub(super) const AFTER_BITS: u32 = 26;
/// A list must be followed by this many entries of any kind.
pub(super) const LANES: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Entry {
    pub key: u32,
    pub offset: u32,
}

/// The key at an offset whose first `skipped` letters are known, and whose piece has `left` letters from it on.
#[inline(always)]
pub(super) fn key_at(text: &DnaText, offset: u32, skipped: u32, left: u32) -> u32 {
    let end = 1 << (AFTER_BITS - 1 - 2 * KEY_LETTERS.min(left - skipped));
    let after = (text.word(offset + skipped) >> (64 - AFTER_BITS)) as u32;
    (text.number(offset - BEFORE, BEFORE) as u32) << AFTER_BITS | after & !(end - 1) | end
}

/// The letters in a key, after the bucket's.
#[inline(always)]
pub(super) fn letters_in(key: u32) -> u32 {
    KEY_LETTERS - key.trailing_zeros() / 2
}

/// What a list is searched for.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    key: u32,
    /// The bits that must agree: a phrase that starts at its sampled offset has no letters before it.
    mask: u32,
    /// Only entries before this offset count.
    limit: u32,
}

impl Probe {
    /// For a phrase that starts `before` letters ahead of `offset`, which has this key.
    #[inline(always)]
    pub fn new(key: u32, offset: u32, before: u32) -> Self {
        Self { key, mask: u32::MAX >> (2 * (BEFORE - before)), limit: offset }
    }

    /// The exclusive or with each key, set where either ends. All ones for an entry that does not count, as those from
    /// `len` on do not.
    #[inline(always)]
    fn differences(self, entries: &[Entry; LANES], len: u32) -> [u32; LANES] {
        let lowest = |key: u32| key & key.wrapping_neg();
        // Masks that are read from memory stay in vector registers, which those of comparisons do not.
        const PAST: [[u32; LANES]; 2] = [[0; LANES], [u32::MAX; LANES]];
        let (past, mut all) = (&PAST.as_flattened()[LANES - len as usize..][..LANES], [0; LANES]);
        for lane in 0..LANES {
            let Entry { key, offset } = entries[lane];
            let out = u32::from(offset >= self.limit).wrapping_neg() | past[lane];
            all[lane] = (key ^ self.key) & self.mask | lowest(key) | lowest(self.key) | out;
        }
        all
    }

    /// Visits the entries of `list[..len]`, which are in order, eight at a time, until `visit` says that it has enough.
    #[inline(always)]
    fn scan(self, list: &[Entry], len: u32, mut visit: impl FnMut(&[Entry; LANES], [u32; LANES]) -> bool) {
        for (eight, done) in list.as_chunks::<LANES>().0.iter().zip((0..len).step_by(LANES)) {
            if visit(eight, self.differences(eight, (len - done).min(LANES as u32)))
                | (eight[LANES - 1].offset >= self.limit)
            {
                break;
            }
        }
    }

    /// The most letters of its key that an entry shares, if any has the letters before.
    #[inline(always)]
    pub fn most_shared(self, list: &[Entry], len: u32) -> Option<u32> {
        let mut least = [u32::MAX; LANES];
        self.scan(list, len, |_, differences| {
            (0..LANES).for_each(|lane| least[lane] = least[lane].min(differences[lane]));
            false
        });
        let zeros = least.into_iter().fold(u32::MAX, u32::min).leading_zeros();
        (zeros / 2).checked_sub(BEFORE)
    }

    /// Visits the offsets of the entries that share `letters` or more, in order, until `visit` says that it has enough.
    #[inline(always)]
    pub fn sharing(self, list: &[Entry], len: u32, letters: u32, mut visit: impl FnMut(u32) -> bool) {
        self.scan(list, len, |eight, differences| {
            let mut found = zero_lanes(differences.map(|difference| difference >> (AFTER_BITS - 2 * letters)));
            while found != 0 {
                if visit(eight[found.trailing_zeros() as usize % LANES].offset) {
                    return true;
                }
                found &= found - 1;
            }
            false
        });
    }

    /// The first of those.
    #[inline(always)]
    pub fn first_sharing(self, list: &[Entry], len: u32, letters: u32) -> Option<u32> {
        let mut first = None;
        self.sharing(list, len, letters, |offset| first.replace(offset).is_none());
        first
    }
}

/// A bit for each lane that is 0.
#[inline(always)]
fn zero_lanes(lanes: [u32; LANES]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE2 is part of x86-64, and each load is of four lanes.
    return lanes.chunks_exact(4).rev().fold(0, |found, four| unsafe {
        use std::arch::x86_64::{
            _mm_castsi128_ps, _mm_cmpeq_epi32, _mm_loadu_si128, _mm_movemask_ps, _mm_setzero_si128,
        };
        let is_zero = _mm_cmpeq_epi32(_mm_loadu_si128(four.as_ptr().cast()), _mm_setzero_si128());
        found << 4 | _mm_movemask_ps(_mm_castsi128_ps(is_zero)) as u32
    });
    #[cfg(not(target_arch = "x86_64"))]
    lanes.iter().rev().fold(0, |found, &lane| found << 1 | u32::from(lane == 0))
}
