//! Lempel-Ziv parses.

pub(crate) mod excerpt;
mod phrases;

pub(crate) use phrases::{PhraseSink, Phrases};

use std::fmt;

use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::records::{About, about_methods};

/// One phrase of a parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phrase {
    /// One byte, spelled out.
    Literal(u8),
    /// A copy of earlier text. It may run on into the phrase itself.
    Copy {
        /// Where the copy starts, from 0; before the phrase's own start.
        source: u64,
        /// The number of bytes, at least 1.
        len: u64,
    },
}

impl Phrase {
    /// The number of text bytes that the phrase stands for.
    #[inline]
    pub fn text_len(self) -> u64 {
        match self {
            Self::Literal(_) => 1,
            Self::Copy { len, .. } => len,
        }
    }

    /// The usual pair of numbers: (source, length), or (byte, 0) for a literal.
    #[inline]
    pub fn to_pair(self) -> (u64, u64) {
        match self {
            Self::Literal(byte) => (byte.into(), 0),
            Self::Copy { source, len } => (source, len),
        }
    }

    #[inline]
    pub(crate) fn from_pair(source: u64, len: u64) -> Result<Self> {
        match (u8::try_from(source), len) {
            (Ok(byte), 0) => Ok(Self::Literal(byte)),
            (Err(_), 0) => Err(Error::invalid(format!("the literal {source} is not a byte"))),
            _ => Ok(Self::Copy { source, len }),
        }
    }

    /// Checks that the phrase may stand at `start`, and returns where it ends.
    #[inline]
    pub(crate) fn end_from(self, start: u64) -> Result<u64> {
        match self {
            Self::Copy { len: 0, .. } => Err(Error::invalid("a copy of zero bytes")),
            Self::Copy { source, .. } if source >= start => {
                Err(Error::invalid(format!("the source {source} points ahead: its phrase starts at {start}")))
            }
            _ => limits::text_len(start.saturating_add(self.text_len())),
        }
    }
}

/// Which of a text's parses a [`Parse`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ParseKind {
    /// The greedy parse with leftmost sources, which may overlap their phrases.
    Overlap,
    /// The greedy parse with leftmost sources that end before their phrases start.
    NoOverlap,
    /// A valid parse made elsewhere; it need not be greedy or leftmost.
    Imported,
}

/// Writes `overlap`, `no-overlap` or `imported`.
impl fmt::Display for ParseKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overlap => "overlap",
            Self::NoOverlap => "no-overlap",
            Self::Imported => "imported",
        })
    }
}

/// A Lempel-Ziv parse: literals and copies of earlier text, in order.
///
/// Every source starts before its phrase. Takes 8 bytes a phrase. [`expand`](Self::expand) reads the text. For
/// many reads, or for a search, make a grammar with [`lz_to_slp`](crate::lz_to_slp).
///
/// ```
/// use slpkit::{LzOptions, Phrase};
///
/// let parse = slpkit::slp_to_lz(&slpkit::compress(&b"aaaa"[..])?, &LzOptions::new())?;
/// assert!(parse.phrases().eq([Phrase::Literal(b'a'), Phrase::Copy { source: 0, len: 3 }]));
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Parse {
    pub(crate) phrases: Phrases,
    pub(crate) kind: ParseKind,
    pub(crate) about: About,
}

impl Parse {
    about_methods!();

    /// Which parse of the text this is.
    pub fn kind(&self) -> ParseKind {
        self.kind
    }

    /// The number of phrases, z.
    pub fn phrase_count(&self) -> u64 {
        self.phrases.iter().len() as u64
    }

    /// The phrases, in order.
    pub fn phrases(&self) -> impl ExactSizeIterator<Item = Phrase> + Clone {
        self.phrases.iter()
    }

    /// For each record, the number of phrases that start in it or on its newline: how much
    /// it adds to the collection. `None` without a record table.
    pub fn phrases_per_record(&self) -> Option<Vec<u64>> {
        let (mut phrases, mut start) = (self.phrases(), 0);
        let count_to = |last: u64| {
            let mut count = 0;
            while start <= last
                && let Some(phrase) = phrases.next()
            {
                start += phrase.text_len();
                count += 1;
            }
            count
        };
        Some(self.records()?.iter().map(|record| record.text_range().end).map(count_to).collect())
    }
}

impl fmt::Debug for Parse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Parse({} bytes, {} phrases, {})", self.text_len(), self.phrase_count(), self.kind)
    }
}
