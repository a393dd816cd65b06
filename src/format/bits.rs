//! Bit fields within a section, lowest bit first.

use byteorder::{ByteOrder, LittleEndian};

use super::container::{Sink, Source, ends_early, goes_on};
use crate::base::error::{Error, Result};

pub(super) struct BitWriter<'a, W> {
    file: &'a mut W,
    bits: u128,
    count: u32,
}

impl<'a, W: Sink> BitWriter<'a, W> {
    pub fn new(file: &'a mut W) -> Self {
        Self { file, bits: 0, count: 0 }
    }

    /// `value` must fit in `width` bits, at most 64.
    #[inline]
    pub fn put(&mut self, value: u64, width: u32) {
        self.bits |= u128::from(value) << self.count;
        self.count += width;
        if self.count >= 64 {
            self.file.put(&(self.bits as u64).to_le_bytes());
            (self.bits, self.count) = (self.bits >> 64, self.count - 64);
        }
    }

    /// Elias's gamma code for a value of at least 1.
    #[inline]
    pub fn put_gamma(&mut self, value: u64) {
        let width = value.ilog2();
        self.put(1 << width, width + 1);
        self.put(value ^ 1 << width, width);
    }

    pub fn finish(self) {
        self.file.put(&self.bits.to_le_bytes()[..self.count.div_ceil(8) as usize]);
    }
}

pub(super) struct BitReader<R> {
    section: R,
    bits: u128,
    count: u32,
}

impl<R: Source> BitReader<R> {
    pub fn new(section: R) -> Self {
        Self { section, bits: 0, count: 0 }
    }

    fn refill(&mut self, width: u32) -> Result<()> {
        while self.count < width {
            let (word, len) = match self.section.peek()? {
                [] => return Err(ends_early()),
                bytes if bytes.len() >= 8 => (LittleEndian::read_u64(bytes), 8),
                bytes => (bytes[0].into(), 1),
            };
            self.section.consume(len as usize);
            self.bits |= u128::from(word) << self.count;
            self.count += 8 * len;
        }
        Ok(())
    }

    /// The next 64 bits without taking them, if they are at hand. Filling up for that takes no branch on the count.
    #[inline(always)]
    pub fn peek_word(&mut self) -> Result<Option<u64>> {
        if let Some(&eight) = self.section.peek()?.first_chunk() {
            let bytes = ((127 - self.count) / 8).min(8);
            self.bits |= (u128::from(u64::from_le_bytes(eight)) & ((1 << (8 * bytes)) - 1)) << self.count;
            self.count += 8 * bytes;
            self.section.consume(bytes as usize);
        }
        Ok((self.count >= 64).then_some(self.bits as u64))
    }

    /// Takes some of the bits that have been peeked at, fewer than 64.
    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.bits >>= width % 64;
        self.count -= width;
    }

    /// The next `width` bits, at most 63.
    #[inline]
    pub fn take(&mut self, width: u32) -> Result<u64> {
        if self.count < width {
            self.refill(width)?;
        }
        let value = self.bits as u64 & ((1 << width) - 1);
        (self.bits, self.count) = (self.bits >> width, self.count - width);
        Ok(value)
    }

    #[inline]
    pub fn take_gamma(&mut self) -> Result<u64> {
        let mut width = self.bits.trailing_zeros();
        if width < self.count {
            (self.bits, self.count) = (self.bits >> width >> 1, self.count - width - 1);
        } else {
            width = 0;
            while width < 64 && self.take(1)? == 0 {
                width += 1;
            }
        }
        if width >= 64 {
            return Err(Error::invalid("a number has more than 64 bits"));
        }
        Ok(1 << width | self.take(width)?)
    }

    /// Checks that only zeros up to the next byte are left.
    pub fn finish(self) -> Result<()> {
        if self.count >= 8 || self.bits != 0 {
            return Err(goes_on());
        }
        self.section.finish()
    }
}
