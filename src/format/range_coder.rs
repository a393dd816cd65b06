//! An adaptive binary range coder, of the kind that LZMA uses.

use std::io::{Read, Write};

use super::container::{FileWriter, SectionReader};
use crate::base::error::{Error, Result};

const CHANCE_BITS: u32 = 12;
const ADAPT_SHIFT: u32 = 5;
/// The range is widened by a byte whenever it falls below this.
const LEAST_RANGE: u32 = 1 << 24;
const PLAIN_STEP: u32 = 16;

/// The chance that the next bit is 0, out of 4096.
#[derive(Clone, Copy)]
pub(super) struct Chance(u16);

impl Chance {
    pub const EVEN: Self = Self(1 << (CHANCE_BITS - 1));

    #[inline]
    fn bound(self, range: u32) -> u32 {
        (range >> CHANCE_BITS) * u32::from(self.0)
    }

    #[inline]
    fn learn(&mut self, bit: bool) {
        self.0 = if bit {
            self.0 - (self.0 >> ADAPT_SHIFT)
        } else {
            self.0 + (((1 << CHANCE_BITS) - self.0) >> ADAPT_SHIFT)
        };
    }
}

/// Encodes or decodes, so that a model is written once. Each call takes the value to
/// encode, which a decoder ignores, and returns the value coded.
pub(super) trait Coder {
    fn bit(&mut self, chance: &mut Chance, bit: bool) -> Result<bool>;

    /// At most 16 bits, each as likely as not.
    fn plain_step(&mut self, width: u32, value: u32) -> Result<u32>;

    /// The low `width` bits of `value`, in steps from the highest.
    #[inline]
    fn plain(&mut self, mut width: u32, value: u64) -> Result<u64> {
        let mut coded = 0;
        while width > 0 {
            let step = width.min(PLAIN_STEP);
            width -= step;
            coded = coded << step | u64::from(self.plain_step(step, (value >> width) as u32 & ((1 << step) - 1))?);
        }
        Ok(coded)
    }

    /// A value below `N`, a power of two. Each bit has its chance by the bits above it.
    #[inline]
    fn tree<const N: usize>(&mut self, chances: &mut [Chance; N], value: u64) -> Result<u64> {
        let mut node = 1;
        for shift in (0..N.ilog2()).rev() {
            node = 2 * node + usize::from(self.bit(&mut chances[node], value >> shift & 1 == 1)?);
        }
        Ok((node - N) as u64)
    }
}

pub(super) struct Encoder<'a, W> {
    file: &'a mut FileWriter<W>,
    low: u64,
    range: u32,
    /// A carry can still change the latest byte, and the 0xff bytes after it.
    held: u8,
    held_ones: u64,
}

impl<'a, W: Write> Encoder<'a, W> {
    pub fn new(file: &'a mut FileWriter<W>) -> Self {
        Self { file, low: 0, range: u32::MAX, held: 0, held_ones: 0 }
    }

    fn shift_out(&mut self) {
        if self.low >> 24 == 0xff {
            self.held_ones += 1;
        } else {
            let carry = (self.low >> 32) as u8;
            self.file.put(&[self.held + carry]);
            (0..self.held_ones).for_each(|_| self.file.put(&[carry.wrapping_sub(1)]));
            (self.held, self.held_ones) = ((self.low >> 24) as u8, 0);
        }
        self.low = (self.low & 0x00ff_ffff) << 8;
    }

    #[inline]
    fn widen(&mut self) {
        while self.range < LEAST_RANGE {
            self.range <<= 8;
            self.shift_out();
        }
    }

    pub fn finish(mut self) {
        (0..5).for_each(|_| self.shift_out());
    }
}

impl<W: Write> Coder for Encoder<'_, W> {
    #[inline]
    fn bit(&mut self, chance: &mut Chance, bit: bool) -> Result<bool> {
        let bound = chance.bound(self.range);
        self.low += if bit { bound.into() } else { 0 };
        self.range = if bit { self.range - bound } else { bound };
        chance.learn(bit);
        self.widen();
        Ok(bit)
    }

    #[inline]
    fn plain_step(&mut self, width: u32, value: u32) -> Result<u32> {
        self.range >>= width;
        self.low += u64::from(value * self.range);
        self.widen();
        Ok(value)
    }
}

pub(super) struct Decoder<'a, R> {
    section: SectionReader<'a, R>,
    /// Always below `range`.
    code: u32,
    range: u32,
}

fn impossible() -> Error {
    Error::invalid("the phrases' code cannot come from an encoder")
}

impl<'a, R: Read> Decoder<'a, R> {
    pub fn new(mut section: SectionReader<'a, R>) -> Result<Self> {
        let code = (0..5).try_fold(0u64, |code, _| section.byte().map(|byte| code << 8 | u64::from(byte)))?;
        let code = u32::try_from(code).ok().filter(|&code| code < u32::MAX).ok_or_else(impossible)?;
        Ok(Self { section, code, range: u32::MAX })
    }

    #[inline]
    fn widen(&mut self) -> Result<()> {
        while self.range < LEAST_RANGE {
            (self.range, self.code) = (self.range << 8, self.code << 8 | u32::from(self.section.byte()?));
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.section.finish()
    }
}

impl<R: Read> Coder for Decoder<'_, R> {
    #[inline]
    fn bit(&mut self, chance: &mut Chance, _: bool) -> Result<bool> {
        let bound = chance.bound(self.range);
        let bit = self.code >= bound;
        self.code -= if bit { bound } else { 0 };
        self.range = if bit { self.range - bound } else { bound };
        chance.learn(bit);
        self.widen()?;
        Ok(bit)
    }

    #[inline]
    fn plain_step(&mut self, width: u32, _: u32) -> Result<u32> {
        self.range >>= width;
        let value = self.code / self.range;
        if value >> width != 0 {
            return Err(impossible());
        }
        self.code %= self.range;
        self.widen()?;
        Ok(value)
    }
}
