//! Small operations on machine words.

/// An odd constant with no pattern: 2^64 divided by the golden ratio.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The SplitMix64 finaliser. It is part of the LCG format.
#[inline]
pub(crate) fn mix(mut word: u64) -> u64 {
    word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

/// Hashes 16 bytes.
#[inline]
pub(crate) fn mix_wide(wide: u128) -> u64 {
    mix((wide as u64).wrapping_mul(GOLDEN).rotate_left(32) ^ (wide >> 64) as u64)
}

/// Maps a hash to one of `slots` slots, by its high bits.
#[inline]
pub(crate) fn slot_of(hash: u64, slots: usize) -> usize {
    ((u128::from(hash) * slots as u128) >> 64) as usize
}

/// The number of bits in `value`; 0 for 0.
#[inline]
pub(crate) fn bit_len(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// Asks the processor to fetch `items[index]`. Any index is harmless.
#[inline]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    prefetch_address(items.as_ptr().wrapping_add(index).cast());
}

/// The same for the last byte of `items[index]`.
#[inline]
pub(crate) fn prefetch_end<T>(items: &[T], index: usize) {
    prefetch_address(items.as_ptr().wrapping_add(index).wrapping_add(1).cast::<u8>().wrapping_sub(1));
}

#[inline]
fn prefetch_address(_address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch cannot fault and reads nothing, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

/// How many bytes at the starts of the two agree.
#[inline]
pub(crate) fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut shared = 0;
    while let (Some(ours), Some(theirs)) = (a[shared..].first_chunk(), b[shared..].first_chunk()) {
        match u64::from_le_bytes(*ours) ^ u64::from_le_bytes(*theirs) {
            0 => shared += 8,
            difference => return shared + difference.trailing_zeros() as usize / 8,
        }
    }
    shared + a[shared..].iter().zip(&b[shared..]).take_while(|(ours, theirs)| ours == theirs).count()
}

/// How many bytes at the ends of the two agree.
#[inline]
pub(crate) fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let mut shared = 0;
    while let (Some(ours), Some(theirs)) = (a[..a.len() - shared].last_chunk(), b[..b.len() - shared].last_chunk()) {
        match u64::from_le_bytes(*ours) ^ u64::from_le_bytes(*theirs) {
            0 => shared += 8,
            difference => return shared + difference.leading_zeros() as usize / 8,
        }
    }
    let rest = a.iter().rev().zip(b.iter().rev()).skip(shared);
    shared + rest.take_while(|(ours, theirs)| ours == theirs).count()
}

/// A length on a scale with four steps to a doubling. It never decreases.
#[inline]
pub(crate) fn len_class(len: u64) -> u8 {
    let shift = bit_len(len).saturating_sub(3);
    (4 * u64::from(shift) + (len >> shift)) as u8
}

/// Runs `work` compiled for the bit and vector instructions of processors since 2013, if this one has them.
/// That holds only for the code that is inlined into it.
#[inline(always)]
pub(crate) fn with_best_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn recent<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        use std::arch::is_x86_feature_detected as has;
        if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
            // SAFETY: the processor has these instructions.
            return unsafe { recent(work) };
        }
    }
    work()
}
