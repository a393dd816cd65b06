//! Sorted numbers with a table of shortcuts, so that a search is about two cache misses.

use std::ops::Deref;

use crate::base::word::bit_len;

#[derive(Default)]
pub(super) struct Sorted {
    values: Vec<u64>,
    shift: u32,
    /// Entry i counts the values below `i << shift`.
    below: Vec<usize>,
}

impl Sorted {
    /// The values must not decrease.
    pub fn new(values: Vec<u64>) -> Self {
        let largest = values.last().copied().unwrap_or(0);
        let shift = bit_len(largest).saturating_sub(bit_len(values.len() as u64 / 4)).min(63);
        let mut below = vec![0; (largest >> shift) as usize + 2];
        values.iter().for_each(|value| below[(value >> shift) as usize + 1] += 1);
        (1..below.len()).for_each(|index| below[index] += below[index - 1]);
        Self { values, shift, below }
    }

    /// How many values are at most `bound`.
    #[inline]
    pub fn count_to(&self, bound: u64) -> usize {
        let bucket = (bound >> self.shift).min(self.below.len() as u64 - 2) as usize;
        let (start, end) = (self.below[bucket], self.below[bucket + 1]);
        start + self.values[start..end].partition_point(|&value| value <= bound)
    }
}

impl Deref for Sorted {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.values
    }
}
