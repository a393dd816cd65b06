//! Content-defined chunks at every scale, each distinct one kept once.
//!
//! Where a chunk ends depends only on the chunk's own items. So when the input goes on
//! with the chunks that are stored next, or with the one that followed last time, one
//! comparison settles it, with no hashing.

use std::hash::{BuildHasher, Hash};

use hashbrown::DefaultHashBuilder;
use rayon::prelude::*;

use super::leaves::spell;
use super::pairing::{END, Lists};
use crate::base::error::Result;
use crate::base::limits;
use crate::base::table::InternTable;
use crate::base::word::{GOLDEN, mix};
use crate::grammar::Symbol;
use crate::slp::Pairs;

trait Chunked: Copy + Eq + Hash + Into<u32> {
    const MIN_CHUNK: usize;
    /// Past the shortest length, a chunk ends at one item in this many.
    const ODDS: u64;
    const MAX_CHUNK: usize;
    /// The length of the chunk that `items` starts with; all of them if it does not end.
    fn chunk_len(items: &[Self]) -> usize;
}

impl Chunked for u8 {
    const MIN_CHUNK: usize = 16;
    const ODDS: u64 = 32;
    const MAX_CHUNK: usize = 255;

    fn chunk_len(items: &[u8]) -> usize {
        const HASHED_LEN: usize = 8;
        let (min, limit) = (Self::MIN_CHUNK, u64::MAX / Self::ODDS);
        let ends = |hashed: &[u8]| {
            u64::from_le_bytes(hashed.try_into().expect("8 bytes")).wrapping_add(GOLDEN).wrapping_mul(GOLDEN) < limit
        };
        let searched = items.get(min - HASHED_LEN..).unwrap_or_default();
        searched.windows(HASHED_LEN).position(ends).map_or(items.len(), |at| at + min)
    }
}

impl Chunked for u32 {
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
    /// The last chunk to follow this one, other than the one stored after it.
    next: u32,
    len: u32,
}

/// The distinct chunks of one scale.
#[derive(Default)]
struct ChunkDictionary<T> {
    items: Vec<T>,
    chunks: Vec<Chunk>,
    index: InternTable,
    hasher: DefaultHashBuilder,
    /// Input that is too short to be sure of its next chunk.
    waiting: Vec<T>,
    latest: u32,
    emitted: u64,
}

impl<T: Chunked> ChunkDictionary<T> {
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

    /// Takes the chunks stored after the latest, as far as `input` goes on with them. Returns their length.
    #[inline]
    fn follow_stored(&mut self, input: &[T], out: &mut Vec<u32>) -> usize {
        /// Items that are compared in one step.
        const STEP: usize = 16;
        let Some(later @ [first, ..]) = self.chunks.get(self.latest as usize + 1..) else { return 0 };
        let (stored, mut same) = (&self.items[first.start..], 0);
        let most = stored.len().min(input.len());
        while same + STEP <= most && input[same..same + STEP] == stored[same..same + STEP] {
            same += STEP;
        }
        same += input[same..].iter().zip(&stored[same..]).take_while(|(ours, theirs)| ours == theirs).count();
        let count = later.iter().take_while(|chunk| chunk.start + chunk.len as usize <= first.start + same).count();
        out.extend(self.latest + 1..self.latest + 1 + count as u32);
        self.latest += count as u32;
        later[..count].last().map_or(0, |last| last.start + last.len as usize - first.start)
    }

    /// Cuts chunks off `input` while at least `least` items are left, and returns the rest.
    fn cut<'a>(&mut self, mut input: &'a [T], least: usize, out: &mut Vec<u32>) -> Result<&'a [T]> {
        while input.len() >= least {
            let guess = self.chunks.get(self.latest as usize).map(|latest| latest.next);
            let number = match guess.filter(|&guess| input.starts_with(self.content(guess))) {
                Some(number) => number,
                None => {
                    let number = self.number_of(&input[..T::chunk_len(&input[..input.len().min(T::MAX_CHUNK)])])?;
                    self.chunks[self.latest as usize].next = number;
                    number
                }
            };
            input = &input[self.chunks[number as usize].len as usize..];
            self.latest = number;
            out.push(number);
            input = &input[self.follow_stored(input, out)..];
        }
        Ok(input)
    }

    /// Appends the numbers of the input's chunks to `out`. Unless this is the `last` input,
    /// the final few items wait for more.
    fn feed(&mut self, input: &[T], last: bool, out: &mut Vec<u32>) -> Result<()> {
        let (mut waiting, before) = (std::mem::take(&mut self.waiting), out.len());
        // Only enough of the input is copied to finish the chunks that have begun.
        let copied = input.len().min(T::MAX_CHUNK);
        waiting.extend_from_slice(&input[..copied]);
        let left = self.cut(&waiting, T::MAX_CHUNK, out)?;
        let rest = if copied < input.len() { &input[copied - left.len()..] } else { left };
        self.waiting = self.cut(rest, if last { 1 } else { T::MAX_CHUNK }, out)?.to_vec();
        self.emitted += (out.len() - before) as u64;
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

/// The dictionaries above some string of numbers. Each one's input is the chunk numbers of the one below.
#[derive(Default)]
pub(crate) struct UpperScales {
    dictionaries: Vec<ChunkDictionary<u32>>,
    /// The numbers so far.
    len: u64,
    spare: Vec<u32>,
}

impl UpperScales {
    /// Takes the next numbers out of `input`.
    pub fn feed(&mut self, input: &mut Vec<u32>) -> Result<()> {
        self.feed_all(input, false)
    }

    fn feed_all(&mut self, input: &mut Vec<u32>, last: bool) -> Result<()> {
        self.len += input.len() as u64;
        let (mut emitted, mut scale) = (self.len, 0);
        // A scale that is fed at all has a dictionary, so the lowest always does.
        while if last { emitted > 1 || scale == 0 } else { !input.is_empty() } {
            if scale == self.dictionaries.len() {
                self.dictionaries.push(ChunkDictionary::default());
            }
            self.spare.clear();
            self.dictionaries[scale].feed(input, last, &mut self.spare)?;
            std::mem::swap(input, &mut self.spare);
            (emitted, scale) = (self.dictionaries[scale].emitted, scale + 1);
        }
        if last {
            self.dictionaries.truncate(scale);
        }
        Ok(())
    }

    /// Adds rules for the whole string to `pairs`, given the symbol for each number, and returns its root.
    pub fn finish(mut self, pairs: &mut Pairs, mut symbols: Vec<Symbol>) -> Result<Option<Symbol>> {
        self.feed_all(&mut Vec::new(), true)?;
        let mut alphabet = symbols.len();
        let with_alphabet = |dictionary: ChunkDictionary<u32>| {
            let below = std::mem::replace(&mut alphabet, dictionary.chunks.len());
            (dictionary, below)
        };
        let scales: Vec<_> = self.dictionaries.into_iter().map(with_alphabet).collect();
        let replace = |(dictionary, below): (ChunkDictionary<u32>, usize)| dictionary.into_lists(below).replace_pairs();
        for paired in scales.into_par_iter().with_max_len(1).map(replace).collect::<Result<Vec<_>>>()? {
            symbols = paired.add_to(pairs, symbols)?;
        }
        Ok(symbols.first().copied())
    }
}

/// The dictionaries of all scales of a text.
#[derive(Default)]
pub(super) struct Scales {
    bytes: ChunkDictionary<u8>,
    upper: UpperScales,
    numbers: Vec<u32>,
}

impl Scales {
    pub fn feed(&mut self, text: &[u8]) -> Result<()> {
        self.bytes.feed(text, false, &mut self.numbers)?;
        self.upper.feed(&mut self.numbers)
    }

    /// The bytes in the distinct chunks.
    pub fn kept(&self) -> usize {
        self.bytes.items.len()
    }

    /// The rules of the text, with leaves if it `packs`, and their root.
    pub fn finish(self, packs: bool) -> Result<(Pairs, Option<Symbol>)> {
        let Self { mut bytes, mut upper, mut numbers } = self;
        bytes.feed(&[], true, &mut numbers)?;
        upper.feed(&mut numbers)?;
        bytes.index = InternTable::default();
        let spelled = spell((0..bytes.chunks.len() as u32).map(|number| bytes.content(number)), packs)?;
        drop(bytes);
        let (mut pairs, chunks) = spelled.finish()?;
        let root = upper.finish(&mut pairs, chunks)?;
        Ok((pairs, root))
    }
}
