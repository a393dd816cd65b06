//! A list of phrases, at 8 bytes each.

use super::Phrase;

/// A word holds a source in its low bits and a length above, unless its top bit is set.
const SOURCE_BITS: u32 = 42;
const WIDE: u64 = 1 << 63;

#[derive(Clone, Default)]
pub(crate) struct Phrases {
    words: Vec<u64>,
    /// The pairs of numbers that do not fit in a word. Such a word gives a place in this list.
    wide: Vec<(u64, u64)>,
}

impl Phrases {
    #[inline]
    pub fn push(&mut self, phrase: Phrase) {
        let (source, len) = phrase.to_pair();
        if source >> SOURCE_BITS == 0 && len < WIDE >> SOURCE_BITS {
            self.words.push(len << SOURCE_BITS | source);
        } else {
            self.words.push(WIDE | self.wide.len() as u64);
            self.wide.push((source, len));
        }
    }

    pub fn drop_first(&mut self, count: usize) {
        self.words.drain(..count);
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Phrase> + DoubleEndedIterator + Clone {
        self.words.iter().map(|&word| {
            let narrow = (word & ((1 << SOURCE_BITS) - 1), word >> SOURCE_BITS);
            match if word < WIDE { narrow } else { self.wide[(word - WIDE) as usize] } {
                (byte, 0) => Phrase::Literal(byte as u8),
                (source, len) => Phrase::Copy { source, len },
            }
        })
    }
}

impl Extend<Phrase> for Phrases {
    fn extend<I: IntoIterator<Item = Phrase>>(&mut self, phrases: I) {
        let phrases = phrases.into_iter();
        self.words.reserve(phrases.size_hint().0);
        phrases.for_each(|phrase| self.push(phrase));
    }
}

impl PartialEq for Phrases {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Phrases {}

/// Takes the phrases of a parse in order, as they are found.
pub(crate) trait PhraseSink: Send {
    fn take(&mut self, phrases: &Phrases);
    /// Forgets them, since the parse starts again by another route.
    fn clear(&mut self);
}

impl PhraseSink for Phrases {
    fn take(&mut self, phrases: &Phrases) {
        self.extend(phrases.iter());
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}
