//! A few parts of a parse's text, without a grammar of all of it.
//!
//! The wanted ranges are followed back through their sources, all at once from right to left,
//! and those that meet are merged. Their bytes are then filled in from left to right.

use std::collections::BinaryHeap;
use std::ops::Range;

use super::{Phrase, Phrases};

/// A stretch of one phrase.
struct PhrasePart {
    start: u64,
    len: u64,
    /// Where its bytes are kept.
    offset: usize,
    phrase_start: u64,
    phrase: Phrase,
}

impl PhrasePart {
    /// The ranges before the phrase that make up the stretch's first period, in order.
    fn sources(&self, source: u64) -> [Range<u64>; 2] {
        let period = self.phrase_start - source;
        let (first, len) = (source + (self.start - self.phrase_start) % period, self.len.min(period));
        let before_wrap = len.min(self.phrase_start - first);
        [first..first + before_wrap, source..source + len - before_wrap]
    }
}

pub(crate) struct Excerpt {
    stretches: Vec<PhrasePart>,
    bytes: Vec<u8>,
}

impl Excerpt {
    /// The parts of the text that `ranges` need. `None` if that is over `most_bytes`, where a
    /// stretch counts for the bytes that it takes to describe.
    pub fn new(phrases: &Phrases, ranges: &[Range<u64>], mut most_bytes: u64) -> Option<Self> {
        let mut wanted: BinaryHeap<(u64, u64)> =
            ranges.iter().filter(|range| !range.is_empty()).map(|range| (range.end, range.start)).collect();
        let (mut stretches, mut earlier) = (Vec::new(), phrases.iter());
        let (mut phrase, mut phrase_start) = (Phrase::Literal(0), phrases.iter().map(Phrase::text_len).sum());
        while let Some((end, mut start)) = wanted.pop() {
            while end <= phrase_start {
                phrase = earlier.next_back()?;
                phrase_start -= phrase.text_len();
            }
            while let Some(&(_, next_start)) = wanted.peek().filter(|next| next.0 >= start.max(phrase_start + 1)) {
                start = start.min(next_start);
                wanted.pop();
            }
            wanted.extend((start < phrase_start).then_some((phrase_start, start)));
            let start = start.max(phrase_start);
            let stretch = PhrasePart { start, len: end - start, offset: 0, phrase_start, phrase };
            most_bytes = most_bytes.checked_sub(stretch.len + size_of::<PhrasePart>() as u64)?;
            if let Phrase::Copy { source, .. } = phrase {
                wanted.extend(
                    stretch
                        .sources(source)
                        .into_iter()
                        .filter(|part| !part.is_empty())
                        .map(|part| (part.end, part.start)),
                );
            }
            stretches.push(stretch);
        }

        let mut excerpt = Self { stretches: Vec::with_capacity(stretches.len()), bytes: Vec::new() };
        let mut period = Vec::new();
        for stretch in stretches.into_iter().rev() {
            period.clear();
            match stretch.phrase {
                Phrase::Literal(byte) => period.push(byte),
                Phrase::Copy { source, .. } => {
                    stretch.sources(source).into_iter().for_each(|part| excerpt.read(part, &mut period))
                }
            }
            let (offset, end) = (excerpt.bytes.len(), excerpt.bytes.len() + stretch.len as usize);
            while excerpt.bytes.len() < end {
                excerpt.bytes.extend_from_slice(&period[..period.len().min(end - excerpt.bytes.len())]);
            }
            excerpt.stretches.push(PhrasePart { offset, ..stretch });
        }
        Some(excerpt)
    }

    /// Appends a part of one of the wanted ranges. Neighbours in the text are neighbours here.
    pub fn read(&self, range: Range<u64>, out: &mut Vec<u8>) {
        if !range.is_empty() {
            let first = &self.stretches[self.stretches.partition_point(|stretch| stretch.start <= range.start) - 1];
            out.extend_from_slice(
                &self.bytes[first.offset + (range.start - first.start) as usize..]
                    [..(range.end - range.start) as usize],
            );
        }
    }
}
