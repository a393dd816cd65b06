//! A rule's length, in a word that also holds the bytes of a short rule.
//!
//! Most nodes of a parse tree are tiny. Reading and comparing stop above them.

/// The longest expansion that is held.
const MOST_HELD: u64 = 7;
/// Lengths are below 2^63, so this bit is free to say that bytes are held.
const HELD: u64 = 1 << 63;
const BYTE_BITS: u64 = (1 << 56) - 1;

#[derive(Clone, Copy)]
pub(crate) struct Extent(u64);

impl Extent {
    pub const EMPTY: Self = Self(HELD);

    pub const fn byte(byte: u8) -> Self {
        Self(HELD | 1 << 56 | byte as u64)
    }

    /// A length alone.
    #[inline]
    pub fn of_len(len: u64) -> Self {
        Self(len)
    }

    /// The extent of a rule of `len` bytes. `parts` is read only if the rule is short, and
    /// must then hold its bytes.
    #[inline]
    pub fn joined(len: u64, parts: impl Iterator<Item = Self>) -> Self {
        if len > MOST_HELD {
            return Self(len);
        }
        parts.fold(Self::EMPTY, |so_far, next| {
            Self(so_far.0 + (next.len() << 56) + ((next.0 & BYTE_BITS) << (8 * so_far.len())))
        })
    }

    #[inline]
    pub fn len(self) -> u64 {
        std::hint::select_unpredictable(self.0 >= HELD, (self.0 >> 56) & MOST_HELD, self.0)
    }

    /// The expansion, first byte lowest, if it is held.
    #[inline]
    pub fn bytes(self) -> Option<u64> {
        (self.0 >= HELD).then_some(self.0 & BYTE_BITS)
    }
}
