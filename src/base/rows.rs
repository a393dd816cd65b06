//! A growing table of numbers, each column in as few bytes as its largest value needs.
//!
//! A position in a text of 300 GB takes five bytes, and a row is still one place in memory.

use super::word::{bit_len, prefetch};

pub(crate) struct Rows<const COLUMNS: usize> {
    /// The rows, and then enough for the load of one word.
    bytes: Vec<u8>,
    len: usize,
    stride: usize,
    offsets: [usize; COLUMNS],
    masks: [u64; COLUMNS],
}

impl<const COLUMNS: usize> Rows<COLUMNS> {
    /// No rows yet. Each column will hold values up to its entry in `largest`.
    pub fn new(largest: [u64; COLUMNS]) -> Self {
        let (widths, mut stride) = (largest.map(|value| bit_len(value | 1).div_ceil(8) as usize), 0);
        let offsets = widths.map(|width| {
            stride += width;
            stride - width
        });
        Self { bytes: Vec::new(), len: 0, stride, offsets, masks: widths.map(|width| u64::MAX >> (64 - 8 * width)) }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn place(&self, row: usize, column: usize) -> std::ops::Range<usize> {
        debug_assert!(row < self.len);
        let start = row * self.stride + self.offsets[column];
        start..start + 8
    }

    #[inline(always)]
    fn word(&self, row: usize, column: usize) -> u64 {
        u64::from_le_bytes(self.bytes[self.place(row, column)].try_into().expect("the bytes of a word"))
    }

    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> u64 {
        self.word(row, column) & self.masks[column]
    }

    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: u64) {
        debug_assert!(value <= self.masks[column]);
        let (place, word) = (self.place(row, column), self.word(row, column) & !self.masks[column] | value);
        self.bytes[place].copy_from_slice(&word.to_le_bytes());
    }

    #[inline]
    pub fn push(&mut self, values: [u64; COLUMNS]) {
        /// Room is made in steps, so that memory is touched only shortly before it is used.
        const SLACK: usize = 1 << 10;
        self.len += 1;
        if self.bytes.len() < self.len * self.stride + 8 {
            self.bytes.resize(self.len * self.stride + SLACK, 0);
        }
        // Each word's spare bytes are written over by the next.
        for (column, value) in values.into_iter().enumerate() {
            debug_assert!(value <= self.masks[column]);
            let place = self.place(self.len - 1, column);
            self.bytes[place].copy_from_slice(&value.to_le_bytes());
        }
    }

    pub fn pop(&mut self) {
        self.len -= 1;
    }

    /// Any row is harmless.
    #[inline(always)]
    pub fn prefetch(&self, row: usize) {
        let start = row.wrapping_mul(self.stride);
        prefetch(&self.bytes, start);
        prefetch(&self.bytes, start.wrapping_add(self.stride - 1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_of_every_width_keep_their_values() {
        for largest in (0..64).map(|bits| u64::MAX >> bits) {
            let mut rows = Rows::new([largest, 1, largest]);
            (0..300).for_each(|row| rows.push([largest, row % 2, largest / 3]));
            rows.set(7, 0, largest / 2);
            assert_eq!([0, 1, 2].map(|column| rows.get(7, column)), [largest / 2, 1, largest / 3]);
            assert_eq!([rows.get(6, 2), rows.get(8, 0), rows.get(299, 2)], [largest / 3, largest, largest / 3]);
        }
    }
}
