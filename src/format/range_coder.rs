//! An adaptive binary range coder, of the kind that LZMA uses.

use std::hint::select_unpredictable as select;

use super::container::{Sink, ends_early, goes_on};
use crate::base::error::{Error, Result};
use crate::base::word::bit_len;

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
        self.0 = select(bit, self.0 - (self.0 >> ADAPT_SHIFT), self.0 + (((1 << CHANCE_BITS) - self.0) >> ADAPT_SHIFT));
    }
}

/// Encodes or decodes, so that a model is written once. Each call takes the value to
/// encode, which a decoder ignores, and returns the value coded.
pub(super) trait Coder {
    const ENCODES: bool;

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
    #[inline(always)]
    fn tree<const N: usize>(&mut self, chances: &mut [Chance; N], value: u64) -> Result<u64> {
        let mut node = 1;
        for shift in (0..N.ilog2()).rev() {
            node = 2 * node + usize::from(self.bit(&mut chances[node], value >> shift & 1 == 1)?);
        }
        Ok((node - N) as u64)
    }
}

/// A model of numbers below 2^63.
#[derive(Clone)]
pub(super) struct Number {
    bit_len: [Chance; 64],
    next_bits: [[Chance; 4]; 64],
}

impl Number {
    pub const NEW: Self = Self { bit_len: [Chance::EVEN; 64], next_bits: [[Chance::EVEN; 4]; 64] };

    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, value: u64) -> Result<u64> {
        let bits = coder.tree(&mut self.bit_len, bit_len(value).into())? as u32;
        match bits {
            0 | 1 => Ok(bits.into()),
            2 => Ok(2 | u64::from(coder.bit(&mut self.next_bits[2][1], value & 1 == 1)?)),
            _ => {
                let high = 4 | coder.tree(&mut self.next_bits[bits as usize], value >> (bits - 3))?;
                Ok(high << (bits - 3) | coder.plain(bits - 3, value)?)
            }
        }
    }
}

/// The step from one number to another: twice its size, less one if it goes down.
#[inline]
pub(super) fn zigzag(from: u64, to: u64) -> u64 {
    from.abs_diff(to).wrapping_mul(2).wrapping_sub(u64::from(to < from))
}

#[inline]
pub(super) fn unzigzag(from: u64, step: u64) -> Option<u64> {
    from.checked_add_signed((step >> 1) as i64 ^ -((step & 1) as i64))
}

pub(super) struct Encoder<W> {
    file: W,
    low: u64,
    range: u32,
    /// A carry can still change the latest byte, and the 0xff bytes after it.
    held: u8,
    held_ones: u64,
}

impl<W: Sink> Encoder<W> {
    pub fn new(file: W) -> Self {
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

    pub fn finish(mut self) -> W {
        (0..5).for_each(|_| self.shift_out());
        self.file
    }
}

impl<W: Sink> Coder for Encoder<W> {
    const ENCODES: bool = true;

    #[inline]
    fn bit(&mut self, chance: &mut Chance, bit: bool) -> Result<bool> {
        let bound = chance.bound(self.range);
        self.low += select(bit, bound.into(), 0);
        self.range = select(bit, self.range - bound, bound);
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

pub(super) struct Decoder<'a> {
    bytes: &'a [u8],
    /// Always below `range`.
    code: u32,
    range: u32,
}

fn impossible() -> Error {
    Error::invalid("a section's code cannot come from an encoder")
}

impl<'a> Decoder<'a> {
    pub fn new(mut bytes: &'a [u8]) -> Result<Self> {
        let code =
            bytes.split_off(..5).ok_or_else(ends_early)?.iter().fold(0u64, |code, &byte| code << 8 | u64::from(byte));
        let code = u32::try_from(code).ok().filter(|&code| code < u32::MAX).ok_or_else(impossible)?;
        Ok(Self { bytes, code, range: u32::MAX })
    }

    #[inline(always)]
    fn widen(&mut self) -> Result<()> {
        while self.range < LEAST_RANGE {
            (self.range, self.code) =
                (self.range << 8, self.code << 8 | u32::from(*self.bytes.split_off_first().ok_or_else(ends_early)?));
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        if self.bytes.is_empty() { Ok(()) } else { Err(goes_on()) }
    }
}

impl Coder for Decoder<'_> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn bit(&mut self, chance: &mut Chance, _: bool) -> Result<bool> {
        let bound = chance.bound(self.range);
        let bit = self.code >= bound;
        self.code -= select(bit, bound, 0);
        self.range = select(bit, self.range - bound, bound);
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
