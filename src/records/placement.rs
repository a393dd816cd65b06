//! How a record lies on a reference: the stretch of a contig that it stands for, and its insertions and deletions.
//!
//! The records of one contig share a [`Track`], which lists their distinct indels in *blocks* of 64. What a record has of
//! a block is a word of bits, its *pattern*. Haplotypes are related, so a block has few distinct patterns, and a record
//! takes about a byte for each block: the number of its pattern.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::layout::{put_number, take_number};

pub(crate) const BLOCK: usize = 64;

/// At `position` of the contig, counted from 0, some bases are inserted and then some are deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Indel {
    pub position: u64,
    pub deleted: u64,
    pub inserted: u64,
}

pub(crate) struct Track {
    pub contig: Box<[u8]>,
    /// As far as it is known.
    pub contig_len: u64,
    /// Those of each record come in their order.
    pub indels: Vec<Indel>,
    /// The patterns of each block, none of which is 0.
    pub patterns: Vec<Vec<u64>>,
}

pub(crate) struct Placement {
    pub track: Arc<Track>,
    pub span: Range<u64>,
    /// For each block, 1 plus the number of its pattern; or 0 and how many blocks without one are passed over.
    pub code: Box<[u8]>,
}

impl Placement {
    /// Each block in which the record has indels, with its pattern. It is `None` where the code is not valid.
    pub fn patterns(&self) -> impl Iterator<Item = Option<(usize, u64)>> {
        let (mut code, mut block) = (&self.code[..], 0usize);
        std::iter::from_fn(move || {
            (!code.is_empty()).then(|| {
                let mut number = take_number(&mut code)?;
                if number == 0 {
                    block = block.checked_add(usize::try_from(take_number(&mut code)?).ok()?)?;
                    number = take_number(&mut code)?;
                }
                let pattern = *self.track.patterns.get(block)?.get(usize::try_from(number.checked_sub(1)?).ok()?)?;
                block += 1;
                Some((block - 1, pattern))
            })
        })
    }

    /// The numbers of the record's indels in its track.
    pub fn numbers(&self) -> impl Iterator<Item = usize> {
        self.patterns().map_while(|own| own).flat_map(|(block, pattern)| {
            let rests = std::iter::successors(Some(pattern), |rest| Some(rest & (rest - 1)).filter(|&rest| rest != 0));
            rests.map(move |rest| BLOCK * block + rest.trailing_zeros() as usize)
        })
    }

    pub fn indels(&self) -> impl Iterator<Item = Indel> {
        self.numbers().map(|number| self.track.indels[number])
    }

    /// The length of the record that this describes, unless its indels overlap or leave its span.
    pub fn record_len(&self) -> Option<u64> {
        self.patterns().try_for_each(|own| own.map(drop))?;
        let (end, len) = self.indels().try_fold((self.span.start, 0u64), |(done, len), indel| {
            let len = len.checked_add(indel.position.checked_sub(done)?)?.checked_add(indel.inserted)?;
            Some((indel.position.checked_add(indel.deleted)?, len))
        })?;
        len.checked_add(self.span.end.checked_sub(end)?)
    }
}

impl PartialEq for Placement {
    fn eq(&self, other: &Self) -> bool {
        let key = |own: &Self| (own.track.contig_len, own.span.clone());
        self.track.contig == other.track.contig && key(self) == key(other) && self.indels().eq(other.indels())
    }
}

impl Eq for Placement {}

impl fmt::Debug for Placement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{:?}", self.track.contig.escape_ascii(), self.span)
    }
}

/// Codes records, and collects the patterns of their track.
pub(crate) struct Coder {
    track: Track,
    numbers: Vec<HashMap<u64, u64>>,
}

impl Coder {
    pub fn new(contig: &[u8], contig_len: u64, indels: Vec<Indel>) -> Self {
        let blocks = indels.len().div_ceil(BLOCK);
        let track = Track { contig: contig.into(), contig_len, indels, patterns: vec![Vec::new(); blocks] };
        Self { track, numbers: vec![HashMap::new(); blocks] }
    }

    /// The code of a record that has the indels with these rising numbers.
    pub fn code(&mut self, indels: impl Iterator<Item = usize>) -> Box<[u8]> {
        let (mut code, mut done) = (Vec::new(), 0);
        let mut put = |(block, pattern): (usize, u64)| {
            if pattern == 0 {
                return;
            }
            if block > done {
                code.push(0);
                put_number(&mut code, (block - done) as u64);
            }
            let patterns = &mut self.track.patterns[block];
            let number = self.numbers[block].entry(pattern).or_insert_with(|| {
                patterns.push(pattern);
                patterns.len() as u64
            });
            put_number(&mut code, *number);
            done = block + 1;
        };
        let last = indels.fold((0, 0), |(block, pattern), number| {
            if number / BLOCK == block {
                return (block, pattern | 1 << (number % BLOCK));
            }
            put((block, pattern));
            (number / BLOCK, 1 << (number % BLOCK))
        });
        put(last);
        code.into()
    }

    pub fn finish(self) -> Arc<Track> {
        Arc::new(self.track)
    }
}

/// One record's indels, ready for lookups in both directions.
#[derive(Debug, Default)]
pub(crate) struct Chain {
    span: Range<u64>,
    /// Each indel, after where it starts in the record. The first is an empty one at the span's start.
    links: Vec<(u64, Indel)>,
}

impl Chain {
    pub fn set(&mut self, placement: &Placement) {
        let mut last = (0, Indel { position: placement.span.start, deleted: 0, inserted: 0 });
        self.span = placement.span.clone();
        self.links.clear();
        self.links.push(last);
        placement.indels().for_each(|indel| {
            last = (last.0 + last.1.inserted + (indel.position - last.1.position - last.1.deleted), indel);
            self.links.push(last);
        });
    }

    /// The letters of the record that stand for the contig before `position`. An insertion goes with the base before it.
    pub fn in_record(&self, position: u64) -> u64 {
        let position = position.clamp(self.span.start, self.span.end);
        let (start, indel) = self.links[self.links.partition_point(|link| link.1.position <= position) - 1];
        start + indel.inserted + (position - indel.position).saturating_sub(indel.deleted)
    }

    /// The base of the contig that a letter stands for. For an inserted one that is the empty range where it lies.
    pub fn on_contig(&self, letter: u64) -> Range<u64> {
        let (start, indel) = self.links[self.links.partition_point(|link| link.0 <= letter) - 1];
        match (letter - start).checked_sub(indel.inserted) {
            Some(further) => indel.position + indel.deleted + further..indel.position + indel.deleted + further + 1,
            None => indel.position..indel.position,
        }
    }
}
