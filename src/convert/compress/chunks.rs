//! Content-defined chunks at every scale, each distinct one kept once.
//!
//! Where a chunk ends depends only on the chunk's own items. So when the input goes on
//! with the chunk that followed last time, one comparison settles it, with no hashing.

use std::hash::{BuildHasher, Hash};

use hashbrown::DefaultHashBuilder;

use super::leaves::{Spelled, spell};
use super::pairing::{END, Lists};
use crate::base::error::Result;
use crate::base::limits;
use crate::base::table::InternTable;
use crate::base::word::{GOLDEN, mix};

trait Item: Copy + Eq + Hash + Into<u32> {
    const MIN_CHUNK: usize;
    /// Past the shortest length, a chunk ends at one item in this many.
    const ODDS: u64;
    const MAX_CHUNK: usize;
    /// The length of the chunk that `items` starts with; all of them if it does not end.
    fn chunk_len(items: &[Self]) -> usize;
}

impl Item for u8 {
    const MIN_CHUNK: usize = 16;
    const ODDS: u64 = 32;
    const MAX_CHUNK: usize = 255;

    fn chunk_len(items: &[u8]) -> usize {
        const WINDOW: usize = 8;
        let (min, limit) = (Self::MIN_CHUNK, u64::MAX / Self::ODDS);
        let ends = |window: &[u8]| {
            u64::from_le_bytes(window.try_into().expect("8 bytes")).wrapping_add(GOLDEN).wrapping_mul(GOLDEN) < limit
        };
        let searched = items.get(min - WINDOW..).unwrap_or_default();
        searched.windows(WINDOW).position(ends).map_or(items.len(), |at| at + min)
    }
}

impl Item for u32 {
    const MIN_CHUNK: usize = 3;
    const ODDS: u64 = 6;
    const MAX_CHUNK: usize = 64;

    fn chunk_len(items: &[u32]) -> usize {
        let (min, limit) = (Self::MIN_CHUNK, u64::MAX / Self::ODDS);
        let ends = |&number: &u32| mix(u64::from(number) + 1) < limit;
        items.iter().skip(min - 1).position(ends).map_or(items.len(), |at| at + min)
    }
}

#[derive(Clone, Copy)]
struct Chunk {
    start: usize,
    /// The chunk that followed this one last time.
    next: u32,
    len: u32,
}

/// The distinct chunks of one scale.
#[derive(Default)]
struct Dictionary<T> {
    items: Vec<T>,
    chunks: Vec<Chunk>,
    index: InternTable,
    hasher: DefaultHashBuilder,
    /// Input that is too short to be sure of its next chunk.
    waiting: Vec<T>,
    latest: u32,
    emitted: u64,
}

impl<T: Item> Dictionary<T> {
    #[inline]
    fn content(&self, number: u32) -> &[T] {
        let chunk = self.chunks[number as usize];
        &self.items[chunk.start..][..chunk.len as usize]
    }

    fn number_of(&mut self, content: &[T]) -> Result<u32> {
        let vacancy = match self.index.find(self.hasher.hash_one(content), |number| self.content(number) == content) {
            Ok(known) => return Ok(known),
            Err(vacancy) => vacancy,
        };
        limits::rule_count(self.chunks.len() as u64 + 1)?;
        let number = self.chunks.len() as u32;
        self.chunks.push(Chunk { start: self.items.len(), next: number, len: content.len() as u32 });
        self.items.extend_from_slice(content);
        self.index.insert(vacancy, number);
        Ok(number)
    }

    /// Appends the numbers of the input's chunks to `out`. Unless this is the `last` input,
    /// the final few items wait for more.
    fn feed(&mut self, input: &[T], last: bool, out: &mut Vec<u32>) -> Result<()> {
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.extend_from_slice(input);
        let (mut rest, before) = (&waiting[..], out.len());
        while rest.len() >= if last { 1 } else { T::MAX_CHUNK } {
            let guess = self.chunks.get(self.latest as usize).map(|latest| latest.next);
            let number = match guess.filter(|&guess| rest.starts_with(self.content(guess))) {
                Some(number) => number,
                None => {
                    let number = self.number_of(&rest[..T::chunk_len(&rest[..rest.len().min(T::MAX_CHUNK)])])?;
                    self.chunks[self.latest as usize].next = number;
                    number
                }
            };
            rest = &rest[self.chunks[number as usize].len as usize..];
            self.latest = number;
            out.push(number);
        }
        self.emitted += (out.len() - before) as u64;
        waiting.drain(..waiting.len() - rest.len());
        self.waiting = waiting;
        Ok(())
    }

    fn into_lists(self, alphabet: usize) -> Lists {
        let mut symbols = Vec::with_capacity(self.items.len() + self.chunks.len());
        for number in 0..self.chunks.len() as u32 {
            symbols.extend(self.content(number).iter().map(|&item| item.into()));
            symbols.push(END);
        }
        Lists { symbols, alphabet }
    }
}

/// The dictionaries of all scales. Each one's input is the chunk numbers of the one below.
#[derive(Default)]
pub(super) struct Scales {
    bytes: Dictionary<u8>,
    numbers: Vec<Dictionary<u32>>,
    buffers: [Vec<u32>; 2],
}

impl Scales {
    pub fn feed(&mut self, text: &[u8]) -> Result<()> {
        self.feed_all(text, false)
    }

    fn feed_all(&mut self, text: &[u8], last: bool) -> Result<()> {
        let [input, output] = &mut self.buffers;
        input.clear();
        self.bytes.feed(text, last, input)?;
        let (mut emitted, mut scale) = (self.bytes.emitted, 0);
        while if last { emitted > 1 } else { !input.is_empty() } {
            if scale == self.numbers.len() {
                self.numbers.push(Dictionary::default());
            }
            output.clear();
            self.numbers[scale].feed(input, last, output)?;
            std::mem::swap(input, output);
            (emitted, scale) = (self.numbers[scale].emitted, scale + 1);
        }
        if last {
            self.numbers.truncate(scale);
        }
        Ok(())
    }

    /// The items in the distinct chunks of all scales.
    pub fn kept(&self) -> usize {
        self.bytes.items.len() + self.numbers.iter().map(|dictionary| dictionary.items.len()).sum::<usize>()
    }

    /// The chunks of bytes, with leaves if it `packs`, and the dictionaries above them. The last of all
    /// holds one chunk, or none for the empty text.
    pub fn finish(mut self, packs: bool) -> Result<(Spelled, Vec<Lists>)> {
        self.feed_all(&[], true)?;
        let Self { mut bytes, numbers, .. } = self;
        bytes.index = InternTable::default();
        let mut alphabet = bytes.chunks.len();
        let spelled = spell((0..alphabet as u32).map(|number| bytes.content(number)), packs)?;
        drop(bytes);
        let into_lists = |dictionary: Dictionary<u32>| {
            let below = std::mem::replace(&mut alphabet, dictionary.chunks.len());
            dictionary.into_lists(below)
        };
        Ok((spelled, numbers.into_iter().map(into_lists).collect()))
    }
}
