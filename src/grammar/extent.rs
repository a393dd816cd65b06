//! A rule's length, in a word that also holds the expansion of a short rule or of a run of one byte.
//!
//! Most nodes of a parse tree are tiny, and a gap in an assembly is a million times N. Reading and comparing
//! stop above both.

/// The longest expansion whose bytes are held.
const MOST_HELD: u64 = 7;
/// Lengths are below 2^63, so a word from here on is free to hold bytes, above a length of 6 bits.
const HELD: u64 = 2 << 62;
const HELD_SHIFT: u64 = 6;
/// A word from here on holds one byte, above the length of its run.
const RUN: u64 = 3 << 62;
const RUN_SHIFT: u64 = 54;
/// The bits of the length, by a word's two highest.
const LEN_MASKS: [u64; 4] = [u64::MAX, u64::MAX, MOST_HELD, (1 << RUN_SHIFT) - 1];
const EVERY_BYTE: u64 = u64::MAX / 255;

#[derive(Clone, Copy)]
pub(crate) struct Extent(u64);

impl Extent {
    pub const fn byte(byte: u8) -> Self {
        Self(HELD | (byte as u64) << HELD_SHIFT | 1)
    }

    /// A length alone.
    #[inline]
    pub fn of_len(len: u64) -> Self {
        Self(len)
    }

    /// The extent of `len` times one byte.
    #[inline]
    pub fn of_run(byte: u8, len: u64) -> Self {
        match len {
            ..=MOST_HELD => Self::joined(len, (0..len).map(|_| Self::byte(byte))),
            _ if len >> RUN_SHIFT == 0 => Self(RUN | u64::from(byte) << RUN_SHIFT | len),
            _ => Self(len),
        }
    }

    /// The extent of a rule of `len` bytes. `parts` is read only if the rule is short, and
    /// must then hold its bytes.
    #[inline]
    pub fn joined(len: u64, parts: impl Iterator<Item = Self>) -> Self {
        if len > MOST_HELD {
            return Self(len);
        }
        parts.fold(Self(HELD), |so_far, next| {
            Self(so_far.0 + (next.0 & MOST_HELD) + ((next.0 & !HELD & !MOST_HELD) << (8 * (so_far.0 & MOST_HELD))))
        })
    }

    /// The extent of `len` bytes that are copies of one expansion.
    #[inline]
    pub fn repeated(unit: Self, len: u64) -> Self {
        match unit.only_byte() {
            Some(byte) => Self::of_run(byte, len),
            None => Self::joined(len, (0..len / unit.len()).map(|_| unit)),
        }
    }

    /// The extent of this expansion followed by another, `len` bytes in all.
    #[inline]
    pub fn then(self, next: Self, len: u64) -> Self {
        match self.only_byte() {
            Some(byte) if next.only_byte() == Some(byte) => Self::of_run(byte, len),
            _ => Self::joined(len, [self, next].into_iter()),
        }
    }

    #[inline]
    pub fn len(self) -> u64 {
        self.0 & LEN_MASKS[(self.0 >> 62) as usize]
    }

    /// Whether the expansion is known from this alone.
    #[inline]
    pub fn is_spelled(self) -> bool {
        self.0 >= HELD
    }

    /// The expansion, first byte lowest, if it is short.
    #[inline]
    pub fn bytes(self) -> Option<u64> {
        (HELD..RUN).contains(&self.0).then_some((self.0 & !HELD) >> HELD_SHIFT)
    }

    /// The byte of a run that is not short.
    #[inline]
    pub fn long_run(self) -> Option<u8> {
        (self.0 >= RUN).then_some((self.0 >> RUN_SHIFT) as u8)
    }

    /// The byte that the expansion repeats, if it is known to have no other.
    #[inline]
    pub fn only_byte(self) -> Option<u8> {
        let Some(bytes) = self.bytes() else { return self.long_run() };
        (bytes == ((bytes & 0xff) * EVERY_BYTE) >> (64 - 8 * self.len())).then_some(bytes as u8)
    }
}
