//! Arrays of offsets and counts, at 4 bytes each until they pass 2^32.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::tuning::Tuning;
use super::word::prefetch;

/// Numbers that threads write to distinct places. Each takes a second word only if needed.
pub(crate) struct Numbers {
    low: Vec<AtomicU32>,
    high: Vec<AtomicU32>,
    low_bits: u32,
}

impl Numbers {
    pub fn new(len: usize, bits: u32, tuning: &Tuning) -> Self {
        // Converting in place keeps the zeroed pages untouched until their thread needs them.
        let zeros = |len: usize| vec![0u32; len].into_iter().map(AtomicU32::new).collect();
        Self {
            low: zeros(len),
            high: zeros(if bits > tuning.narrow_bits { len } else { 0 }),
            low_bits: tuning.narrow_bits,
        }
    }

    pub fn len(&self) -> usize {
        self.low.len()
    }

    #[inline]
    pub fn set(&self, index: usize, value: u64) {
        self.low[index].store((value & ((1 << self.low_bits) - 1)) as u32, Relaxed);
        if let Some(high) = self.high.get(index) {
            high.store((value >> self.low_bits) as u32, Relaxed);
        }
    }

    #[inline]
    pub fn prefetch(&self, index: usize) {
        prefetch(&self.low, index);
    }

    #[inline]
    pub fn get(&self, index: usize) -> u64 {
        let high = self.high.get(index).map_or(0, |high| high.load(Relaxed));
        u64::from(high) << self.low_bits | u64::from(self.low[index].load(Relaxed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_past_32_bits_keep_their_high_word() {
        let (numbers, values) = (Numbers::new(3, 40, &Tuning::default()), [7, 1 << 32, (0xab << 32) + 5]);
        values.iter().enumerate().for_each(|(index, &value)| numbers.set(index, value));
        assert_eq!([0, 1, 2].map(|index| numbers.get(index)), values);
    }
}
