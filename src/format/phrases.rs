//! The body of `.lz` files: the phrases, range coded.
//!
//! A number is coded as its bit length, two more modelled bits, and the rest plain. In a
//! collection, a long phrase usually copies from nearly the same distance as a recent
//! one did, so its source may be given as a difference from that.

use super::container::Header;
use super::range_coder::{Chance, Coder, Decoder, Encoder, Number, unzigzag, zigzag};
use crate::base::error::{Error, Result};
use crate::base::word::bit_len;
use crate::lz::{ParseKind, Phrase, PhraseSink, Phrases};
use crate::records::About;

/// Phrases of at least this many bytes use, and enter, the recent distances.
const LONG: u64 = 24;
const RECENT: usize = 64;
/// The encoder prefers a difference when it is this many bits shorter than the source.
const DIFFERENCE_COST: u32 = 7;

struct Model {
    /// By the classes of the two phrases before.
    lens: Vec<Number>,
    /// By the phrase's own class.
    sources: Vec<Number>,
    is_near: Chance,
    slots: [Chance; RECENT],
    differences: Number,
    /// Distances from source to phrase, the latest first.
    recent: [u64; RECENT],
    history: usize,
    position: u64,
}

fn class(len: u64) -> usize {
    usize::from(len >= 12) + usize::from(len >= LONG) + usize::from(len >= 256)
}

impl Model {
    fn new() -> Self {
        Self {
            lens: vec![Number::NEW; 16],
            sources: vec![Number::NEW; 4],
            is_near: Chance::EVEN,
            slots: [Chance::EVEN; RECENT],
            differences: Number::NEW,
            recent: [0; RECENT],
            history: 0,
            position: 0,
        }
    }

    /// The recent distance from which this source is best coded, with the zigzag difference.
    fn nearest(&self, source: u64) -> Option<(u64, u64)> {
        let distance = self.position - source;
        let gap = self.recent.iter().fold(u64::MAX, |least, recent| least.min(recent.abs_diff(distance)));
        if bit_len(gap) + 1 + DIFFERENCE_COST > bit_len(source) {
            return None;
        }
        let slot = self.recent.iter().position(|recent| recent.abs_diff(distance) == gap)?;
        Some((slot as u64, zigzag(self.recent[slot], distance)))
    }

    /// Codes one phrase. A decoder passes any literal.
    #[inline]
    fn code(&mut self, coder: &mut impl Coder, phrase: Phrase) -> Result<Phrase> {
        let (given_source, given_len) = phrase.to_pair();
        let len = self.lens[self.history].code(coder, given_len)?;
        let near = if given_len >= LONG { self.nearest(given_source) } else { None };
        let mut replaced = RECENT - 1;
        let source = if len == 0 {
            coder.plain(8, given_source)?
        } else if len >= LONG && coder.bit(&mut self.is_near, near.is_some())? {
            let (slot, step) = near.unwrap_or_default();
            replaced = coder.tree(&mut self.slots, slot)? as usize;
            let distance = unzigzag(self.recent[replaced], self.differences.code(coder, step)?);
            let source = distance.and_then(|distance| self.position.checked_sub(distance));
            source.ok_or_else(|| Error::invalid("a source lies outside the text"))?
        } else {
            self.sources[class(len)].code(coder, given_source)?
        };
        let phrase = Phrase::from_pair(source, len)?;
        let end = phrase.end_from(self.position)?;
        if len >= LONG {
            self.recent.copy_within(..replaced, 1);
            self.recent[0] = self.position - source;
        }
        (self.history, self.position) = (self.history % 4 * 4 + class(len), end);
        Ok(phrase)
    }
}

/// Codes phrases as they come.
pub(crate) struct PhraseCoder {
    model: Model,
    encoder: Encoder<Vec<u8>>,
    count: u64,
}

impl PhraseCoder {
    pub fn new() -> Self {
        Self { model: Model::new(), encoder: Encoder::new(Vec::new()), count: 0 }
    }

    /// The file of these phrases, which are a parse of the text that `about` describes.
    pub fn finish(self, kind: ParseKind, about: About) -> LzFile {
        LzFile { body: self.encoder.finish(), count: self.count, kind, about }
    }
}

impl PhraseSink for PhraseCoder {
    fn take(&mut self, phrases: &Phrases) {
        for phrase in phrases.iter() {
            self.model.code(&mut self.encoder, phrase).expect("a parse holds only valid phrases");
        }
        self.count += phrases.iter().len() as u64;
    }

    fn clear(&mut self) {
        *self = Self::new();
    }
}

/// A parse that was coded as it was found, and can only be written. It takes less than half a [`Parse`](crate::Parse)'s memory.
pub struct LzFile {
    pub(super) body: Vec<u8>,
    pub(super) count: u64,
    pub(super) kind: ParseKind,
    pub(super) about: About,
}

/// Adds the section's phrases. Those before an error are sound.
pub(super) fn read(section: &[u8], header: &Header, kind: ParseKind, phrases: &mut Phrases) -> Result<()> {
    let (mut model, mut decoder) = (Model::new(), Decoder::new(section)?);
    let text_len = header.fingerprint.text_len();
    for _ in 0..header.count {
        let start = model.position;
        let phrase = model.code(&mut decoder, Phrase::Literal(0))?;
        if kind == ParseKind::NoOverlap && matches!(phrase, Phrase::Copy { source, len } if source + len > start) {
            return Err(Error::invalid("a source overlaps its phrase, but the header says that none does"));
        }
        phrases.push(phrase);
        if model.position > text_len {
            break;
        }
    }
    if model.position != text_len {
        return Err(Error::invalid(format!("the phrases do not add up to the header's {text_len} bytes")));
    }
    decoder.finish()
}
