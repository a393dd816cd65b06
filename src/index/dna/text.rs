//! Some ranges of a text that is mostly DNA, at two bits a letter.
//!
//! The ranges lie one after another, and a place among their letters is an *offset*. They are cut into *pieces*, in
//! each of which all letters are of one *class*: A, C, G and T; the same in lower case; or one other byte. So
//! `ACGTacNNNA` is four pieces. Where one piece of a range ends and the next begins, there is a *break*.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use byteorder::{BigEndian, ByteOrder, LittleEndian};
use rayon::prelude::*;

use crate::base::sorted::Sorted;
use crate::base::tuning::Tuning;
use crate::base::word::prefetch;

/// The letters of [`DnaText::word`] that are always there.
pub(super) const WORD_LETTERS: u32 = 28;
/// The offset of the first letter. So the letters before any offset can be read.
const FIRST: u32 = 32;
/// The most letters in all, which leaves offsets some room in 32 bits.
const MOST_LETTERS: u64 = (1 << 32) - 1024;

/// What the letters of a piece have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Class(pub u16);

impl Class {
    const UPPER: Self = Self(0);
    pub const LOWER: Self = Self(1);
    pub const BITS: u32 = 9;

    #[inline]
    fn of(byte: u8) -> Self {
        match byte {
            b'A' | b'C' | b'G' | b'T' => Self::UPPER,
            b'a' | b'c' | b'g' | b't' => Self::LOWER,
            other => Self(2 + u16::from(other)),
        }
    }

    #[inline]
    pub fn is_dna(self) -> bool {
        self.0 < 2
    }

    /// Bits 1 and 2 of a byte are its code, and tell A, C, T and G apart.
    #[inline]
    fn byte(self, code: u64) -> u8 {
        if self.is_dna() { b"ACTG"[code as usize] | (self.0 as u8) << 5 } else { (self.0 - 2) as u8 }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub start: u32,
    pub end: u32,
    pub class: Class,
    /// Whether the next piece goes on with the same range.
    pub has_break: bool,
}

/// The `len` bytes at a `position` of the text, which are to be read at `from`.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub position: u64,
    pub from: u64,
    pub len: u64,
}

pub(crate) struct DnaText {
    /// Four letters a byte, the first in the highest bits.
    codes: Vec<u8>,
    pub(super) pieces: Vec<Piece>,
    piece_starts: Sorted,
    /// Where each range starts, in the text and here.
    positions: Sorted,
    offsets: Sorted,
    /// No source starts among so many letters at the end of a range, except in the last.
    margin: u32,
}

/// Packs `bytes`, which start at an offset, and notes each offset at which the class changes.
fn pack(bytes: &[u8], offset: u32, codes: &mut [u8], changes: &mut Vec<(u32, Class)>) {
    const ONES: u64 = u64::MAX / 255;
    let mut class = Class(u16::MAX);
    for ((eight, packed), offset) in bytes.chunks(8).zip(codes.chunks_mut(2)).zip((offset..).step_by(8)) {
        let mut padded = [0; 8];
        let word = LittleEndian::read_u64(if eight.len() == 8 {
            eight
        } else {
            padded[..eight.len()].copy_from_slice(eight);
            &padded
        });
        let codes = word >> 1 & (3 * ONES);
        // The bytes that these codes stand for, if the class is the same. T is the one that is not 0x41 and its code.
        let is_t = codes >> 1 & !codes & ONES;
        let spelled = (0x41 * ONES + 2 * codes + 0x0f * is_t) | (u64::from(class.0 & 1) * 0x20 * ONES);
        if word != if class.is_dna() { spelled } else { u64::from(class.byte(0)) * ONES } || changes.is_empty() {
            for (&byte, offset) in eight.iter().zip(offset..) {
                if std::mem::replace(&mut class, Class::of(byte)) != class {
                    changes.push((offset, class));
                }
            }
        }
        let gather = |four: u64| ((four as u32).wrapping_mul(0x4010_0401) >> 24) as u8;
        packed.copy_from_slice(&[gather(codes), gather(codes >> 32)]);
    }
}

impl DnaText {
    /// The text of `parts`, which are in order and do not overlap. `new_reader` makes a function that appends a range of
    /// their bytes. `None` if they are too long, or break too often to count as DNA.
    pub fn new<R: FnMut(Range<u64>, &mut Vec<u8>)>(
        parts: &[Part],
        margin: u64,
        tuning: &Tuning,
        new_reader: impl Fn() -> R + Sync + Send,
    ) -> Option<Self> {
        let (mut positions, mut offsets, mut firsts) = (Sorted::default(), Sorted::default(), Vec::new());
        let (mut end, mut reached) = (u64::from(FIRST), None);
        for part in parts {
            if reached.replace(part.position + part.len) != Some(part.position) {
                positions.push(part.position);
                offsets.push(end);
            }
            firsts.push(u32::try_from(end).ok()?);
            end += part.len;
        }
        (end <= MOST_LETTERS).then_some(())?;
        let (share, breaks) = (16 * tuning.task_len, AtomicU64::new(0));
        let mut codes = vec![0; end.div_ceil(8) as usize * 2 + 48];
        let shares = codes[FIRST as usize / 4..end.div_ceil(8) as usize * 2].par_chunks_mut(share / 4).enumerate();
        let pack_share = |(read, bytes): &mut (R, Vec<u8>), (number, codes): (usize, &mut [u8])| {
            let start = u64::from(FIRST) + (number * share) as u64;
            let (stop, mut changes) = (end.min(start + share as u64), Vec::new());
            let own = firsts.partition_point(|&first| u64::from(first) <= start) - 1;
            bytes.clear();
            for (part, first) in parts[own..].iter().zip(firsts[own..].iter().map(|&first| u64::from(first))) {
                if first >= stop {
                    break;
                }
                read(part.from + start.saturating_sub(first)..part.from + part.len.min(stop - first), bytes);
            }
            pack(bytes, start as u32, codes, &mut changes);
            let more = changes.len() as u64 - 1;
            ((breaks.fetch_add(more, Relaxed) + more + 1) * tuning.letters_per_break <= end).then_some(changes)
        };
        let changes: Vec<_> = shares.map_init(|| (new_reader(), Vec::new()), pack_share).collect::<Option<_>>()?;
        let pieces = pieces_of(changes.into_iter().flatten(), &offsets, end as u32);
        let piece_starts = pieces.iter().map(|piece| u64::from(piece.start)).collect();
        Some(Self { codes, pieces, piece_starts, positions, offsets, margin: margin as u32 })
    }

    /// The offsets of all letters.
    pub fn all(&self) -> Range<u32> {
        FIRST..self.pieces.last().map_or(FIRST, |piece| piece.end)
    }

    /// The offset of a position of the text, which lies in one of the ranges.
    #[inline]
    pub fn offset(&self, position: u64) -> u32 {
        let range = self.positions.count_to(position) - 1;
        (self.offsets[range] + (position - self.positions[range])) as u32
    }

    #[inline]
    pub fn position(&self, offset: u32) -> u64 {
        let range = self.offsets.count_to(offset.into()) - 1;
        self.positions[range] + (u64::from(offset) - self.offsets[range])
    }

    /// The number of the piece that holds an offset.
    #[inline]
    pub(super) fn piece_at(&self, offset: u32) -> usize {
        self.piece_starts.count_to(offset.into()) - 1
    }

    /// The offsets in a piece at which a source may start.
    #[inline]
    pub(super) fn sources_in(&self, piece: &Piece) -> Range<u32> {
        let margin = if piece.has_break || piece.end == self.all().end { 0 } else { self.margin };
        piece.start..piece.start.max(piece.end - margin)
    }

    /// The codes from an offset on, whatever their class, the first in the highest bits.
    #[inline(always)]
    pub(super) fn word(&self, offset: u32) -> u64 {
        BigEndian::read_u64(&self.codes[offset as usize / 4..][..8]) << (offset % 4 * 2)
    }

    /// The codes of `len` letters as a number.
    #[inline(always)]
    pub(super) fn number(&self, offset: u32, len: u32) -> u64 {
        self.word(offset) >> 1 >> (63 - 2 * len)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, offset: u32) {
        prefetch(&self.codes, offset as usize / 4);
    }

    pub fn byte(&self, offset: u32) -> u8 {
        self.pieces[self.piece_at(offset)].class.byte(self.number(offset, 1))
    }

    /// The first bytes of a piece and of those after it in its range, filled up with zeros.
    pub(super) fn bytes_from<const LEN: usize>(&self, mut number: usize) -> [u8; LEN] {
        let mut bytes = [0; LEN];
        for (byte, offset) in bytes.iter_mut().zip(self.pieces[number].start..) {
            if offset == self.pieces[number].end {
                if !self.pieces[number].has_break {
                    break;
                }
                number += 1;
            }
            *byte = self.pieces[number].class.byte(self.number(offset, 1));
        }
        bytes
    }

    /// How many codes are equal from two offsets on, up to `most`.
    #[inline(always)]
    pub(super) fn common_codes(&self, a: u32, b: u32, most: u32) -> u32 {
        let mut shared = 0;
        while shared < most {
            let same = (self.word(a + shared) ^ self.word(b + shared)).leading_zeros() / 2;
            shared += same.min(WORD_LETTERS);
            if same < WORD_LETTERS {
                break;
            }
        }
        shared.min(most)
    }

    /// How many bytes are equal from the starts of two pieces on, up to `most`. It adds its steps to `work`.
    pub(super) fn common(&self, (mut a, mut b): (usize, usize), most: u32, work: &mut u64) -> u32 {
        let mut shared = 0;
        while let [ours, theirs] = [self.pieces[a], self.pieces[b]]
            && ours.class == theirs.class
        {
            let lens = [ours, theirs].map(|piece| piece.end - piece.start);
            let limit = lens[0].min(lens[1]).min(most - shared);
            let same = if ours.class.is_dna() { self.common_codes(ours.start, theirs.start, limit) } else { limit };
            *work += 16 + u64::from(if ours.class.is_dna() { same / WORD_LETTERS } else { 0 });
            shared += same;
            if lens != [same; 2] || !ours.has_break || !theirs.has_break {
                break;
            }
            (a, b) = (a + 1, b + 1);
        }
        shared
    }
}

/// Cuts the letters up to `end` where their class changes, and where a range starts.
fn pieces_of(changes: impl Iterator<Item = (u32, Class)>, range_starts: &[u64], end: u32) -> Vec<Piece> {
    let (mut pieces, mut changes) = (Vec::<Piece>::new(), changes.peekable());
    let (mut start, mut class) = (FIRST, Class::UPPER);
    for range_end in range_starts.iter().skip(1).map(|&start| start as u32).chain([end]) {
        while let Some((offset, next)) = changes.next_if(|change| change.0 < range_end) {
            if next != class && offset > start {
                pieces.push(Piece { start, end: offset, class, has_break: true });
                start = offset;
            }
            class = next;
        }
        pieces.push(Piece { start, end: range_end, class, has_break: false });
        start = range_end;
    }
    pieces
}
