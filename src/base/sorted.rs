//! Sorted numbers with a table of shortcuts, so that a search is about two cache misses.

use std::ops::Deref;

use super::word::{bit_len, prefetch};

#[derive(Clone, Default)]
pub(crate) struct Sorted {
    values: Vec<u64>,
    shift: u32,
    /// Entry i counts the values below `i << shift`. It ends at the last value's bucket.
    below: Vec<usize>,
}

impl Sorted {
    /// Appends a value that is no smaller than the last. O(1) amortised time.
    #[inline]
    pub fn push(&mut self, value: u64) {
        let len = self.values.len();
        self.values.push(value);
        if len.is_power_of_two() || value >> self.shift > 2 * len as u64 {
            self.shift = bit_len(value).saturating_sub(bit_len(len as u64 / 4)).min(63);
            self.below.clear();
            (0..len).for_each(|index| self.file(index));
        }
        self.file(len);
    }

    #[inline]
    fn file(&mut self, index: usize) {
        self.below.resize((self.values[index] >> self.shift) as usize + 1, index);
    }

    pub fn pop(&mut self) {
        self.values.pop();
        self.below.truncate(self.values.last().map_or(0, |last| (last >> self.shift) as usize + 1));
    }

    /// The first of two hints that [`count_to`](Self::count_to) is about to be called.
    #[inline]
    pub fn prefetch_bucket(&self, bound: u64) {
        prefetch(&self.below, (bound >> self.shift) as usize);
    }

    /// The second hint, some time after the first. Returns about the count.
    #[inline]
    pub fn prefetch_values(&self, bound: u64) -> usize {
        let start = self.below.get((bound >> self.shift) as usize).map_or(self.values.len(), |&start| start);
        prefetch(&self.values, start.saturating_sub(1));
        prefetch(&self.values, start + 4);
        start
    }

    /// How many values are at most `bound`.
    #[inline]
    pub fn count_to(&self, bound: u64) -> usize {
        let bucket = usize::try_from(bound >> self.shift).unwrap_or(usize::MAX);
        let Some(&start) = self.below.get(bucket) else { return self.values.len() };
        let end = self.below.get(bucket + 1).map_or(self.values.len(), |&end| end);
        start + self.values[start..end].partition_point(|&value| value <= bound)
    }
}

impl FromIterator<u64> for Sorted {
    fn from_iter<I: IntoIterator<Item = u64>>(values: I) -> Self {
        let mut sorted = Self::default();
        values.into_iter().for_each(|value| sorted.push(value));
        sorted
    }
}

impl Deref for Sorted {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.values
    }
}
