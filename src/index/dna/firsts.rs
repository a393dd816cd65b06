//! What one pass over the text learns of the strings that are too short for the four looks of a search.
//!
//! One bit for each offset says whether its k + 3 letters are new. If they are, its phrase is shorter. The first
//! occurrences of up to k + 1 letters are in tables. One more letter would take four times the room, so for those
//! strings half a byte says only which [`Way`] into the buckets leads to the first.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashMap;
use rayon::prelude::*;

use super::buckets::{cases, number_of};
use super::entries::{BEFORE, STEP};
use super::text::{Class, DnaText};
use crate::base::word::{prefetch, with_best_instructions};

/// The look that finds the first occurrence of k + 2 letters.
#[derive(Clone, Copy)]
pub(super) struct Way {
    /// Its letters before the sampled offset.
    pub before: u32,
    /// The letter after it, which with three of those is the last of its bucket's.
    pub next: usize,
}

pub(super) struct Firsts {
    /// A bit for each offset, which is set if its k + 3 letters are in its piece and have occurred before.
    old: Vec<u64>,
    /// For each length up to k + 1, the complement of each string's first offset. So 0 stands for none.
    tables: Vec<Vec<u32>>,
    /// Half a byte for each string of k + 2 letters. Where it ends a piece, its first such offset is in `ends`.
    ways: Vec<u8>,
    ends: HashMap<usize, u32>,
    /// For each other byte, the start and length of each run that is longer than all before it.
    runs: Vec<Vec<(u32, u32)>>,
}

/// The offsets that a pass takes at a time.
const BLOCK: u32 = 4096;

/// The pass over the offsets that have one letter in one case, and k + 3 letters in their pieces. It has its own share
/// of the tables, which is the more likely to fit the cache.
struct Pass<'a> {
    text: &'a DnaText,
    k: u32,
    /// For each string of k + 1 letters, a bit for each two letters that have followed it.
    seen: Vec<u16>,
    table: &'a mut [u32],
    ways: &'a mut [u8],
    /// The offsets of a block, each with the number of its k + 2 letters after the first.
    found: Vec<(u32, u32)>,
}

impl Pass<'_> {
    /// Lists the offsets in a range of one block that have this letter.
    #[inline(always)]
    fn find(&mut self, range: Range<u32>, letter: u64) -> usize {
        const LOW_BITS: u64 = u64::MAX / 3;
        let mut count = 0;
        for start in (range.start & !31..range.end).step_by(32) {
            let others = self.text.word(start) ^ (letter * LOW_BITS);
            let in_range =
                u64::MAX >> (2 * range.start.saturating_sub(start)) & !u64::MAX.unbounded_shr(2 * (range.end - start));
            let mut same = (!(others | others >> 1) & LOW_BITS & in_range).reverse_bits();
            let end = count + same.count_ones() as usize;
            // Writing a few too many saves branches.
            while count < end {
                for place in &mut self.found[count..count + 12] {
                    place.0 = start + same.trailing_zeros() / 2;
                    same &= same.wrapping_sub(1);
                }
                count += 12;
            }
            count = end;
        }
        self.found[..count].iter_mut().for_each(|own| own.1 = self.text.number(own.0 + 1, self.k + 2) as u32);
        count
    }

    /// Takes the offsets that were found, in a piece whose first sampled offset is `sampled`.
    #[inline(always)]
    fn take(&mut self, count: usize, sampled: u32, old: &mut [u64; BLOCK as usize / 64]) {
        const AHEAD: usize = 24;
        const IS_FIRST: u32 = 1 << 31;
        let (found, seen, mut new) = (&mut self.found[..], &mut self.seen[..], 0);
        for at in 0..count {
            prefetch(seen, found[at + AHEAD].1 as usize / 16);
            let (offset, number) = found[at];
            let followers = seen[number as usize / 16];
            seen[number as usize / 16] = followers | 1 << (number % 16);
            old[(offset % BLOCK / 64) as usize] |= u64::from(followers >> (number % 16) & 1) << (offset % 64);
            // Whether k + 2 letters are new cannot be foreseen, so each offset is written, and kept if they are.
            found[new] = (offset, number | if followers == 0 { IS_FIRST } else { 0 });
            new += usize::from(followers >> (number & 12) & 15 == 0);
        }
        for &(_, number) in &found[..new] {
            prefetch(self.ways, (number & !IS_FIRST) as usize / 8);
            prefetch(self.table, if number >= IS_FIRST { (number - IS_FIRST) as usize / 16 } else { 0 });
        }
        for &(offset, marked) in &found[..new] {
            let (number, before) = ((marked & !IS_FIRST) as usize, sampled.wrapping_sub(offset) % STEP);
            let way = 1 + before as u8 + if before == BEFORE { number as u8 & 3 } else { 0 };
            self.ways[number / 8] |= way << (number & 4);
            let first = &mut self.table[if marked >= IS_FIRST { number / 16 } else { 0 }];
            *first = if marked >= IS_FIRST { !offset } else { *first };
        }
    }

    #[inline(always)]
    fn run(&mut self, class: Class, letter: u64, old: &[AtomicU64]) {
        let text = self.text;
        for piece in text.pieces.iter().filter(|piece| piece.class == class) {
            let (mut start, end) = (piece.start, text.sources_in(piece).end.min(piece.end - 2 - self.k));
            while start < end {
                let (stop, mut bits) = (end.min((start | (BLOCK - 1)).saturating_add(1)), [0; BLOCK as usize / 64]);
                let count = self.find(start..stop, letter);
                self.take(count, piece.start + BEFORE, &mut bits);
                for word in start as usize / 64..stop.div_ceil(64) as usize {
                    old[word].fetch_or(bits[word % bits.len()], Relaxed);
                }
                start = stop;
            }
        }
    }
}

impl Firsts {
    pub fn new(text: &DnaText, k: u32) -> Self {
        let (share, old) = (1 << (2 * k), Vec::from_iter((0..=text.all().end / 64).map(|_| AtomicU64::new(0))));
        let (mut longest, mut ways) = (vec![0u32; 4 * cases(text) * share], vec![0u8; 8 * cases(text) * share]);
        let shares = longest.par_chunks_mut(share).zip(ways.par_chunks_mut(2 * share)).enumerate().with_max_len(1);
        shares.for_each(|(number, (table, ways))| {
            let mut pass =
                Pass { text, k, seen: vec![0; share], table, ways, found: vec![(0, 0); BLOCK as usize + 64] };
            with_best_instructions(
                #[inline(always)]
                || pass.run(Class(number as u16 / 4), number as u64 % 4, &old),
            );
        });
        let old = old.into_iter().map(AtomicU64::into_inner).collect();
        let last_of_pieces = |len: u32| {
            let ends = text
                .pieces
                .iter()
                .filter(move |piece| piece.class.is_dna() && text.sources_in(piece).contains(&(piece.end - len)));
            ends.map(move |piece| (number_of(text, piece.class, piece.end - len, len), piece.end - len))
        };
        let at_ends = last_of_pieces(k + 1).chain(last_of_pieces(k + 2).map(|(number, offset)| (number / 4, offset)));
        at_ends.for_each(|(number, offset)| longest[number] = longest[number].max(!offset));
        let mut tables = vec![longest];
        for len in (1..=k).rev() {
            let longer = tables.last().expect("there is a table").as_chunks::<4>().0.par_iter().with_min_len(1 << 16);
            let mut table: Vec<u32> = longer.map(|four| four.iter().copied().fold(0, u32::max)).collect();
            last_of_pieces(len).for_each(|(number, offset)| table[number] = table[number].max(!offset));
            tables.push(table);
        }
        tables.reverse();
        let mut runs = vec![Vec::<(u32, u32)>::new(); 1 << Class::BITS];
        for piece in text.pieces.iter().filter(|piece| !piece.class.is_dna()) {
            let (runs, len) = (&mut runs[usize::from(piece.class.0)], piece.end - piece.start);
            if runs.last().is_none_or(|longest| len > longest.1) {
                runs.push((piece.start, len));
            }
        }
        Self { old, tables, ways, ends: last_of_pieces(k + 2).rev().collect(), runs }
    }

    #[inline(always)]
    pub fn is_old(&self, offset: u32) -> bool {
        self.old[offset as usize / 64] >> (offset % 64) & 1 == 1
    }

    /// Hints that a string of k + 2 letters is about to be asked for, and then its first k + 1.
    #[inline(always)]
    pub fn prefetch(&self, number: usize) {
        prefetch(&self.ways, number / 2);
        prefetch(&self.tables[self.tables.len() - 1], number / 4);
    }

    #[inline(always)]
    pub fn way(&self, number: usize) -> Option<Way> {
        let way = u32::from(self.ways[number / 2] >> (number % 2 * 4) & 15).checked_sub(1)?;
        Some(Way { before: way.min(BEFORE), next: way.saturating_sub(BEFORE) as usize })
    }

    /// The first offset of a string of 1 to k + 1 letters, or the largest number.
    #[inline(always)]
    pub fn of(&self, len: u32, number: usize) -> u32 {
        !self.tables[len as usize - 1][number]
    }

    #[inline(always)]
    pub fn at_end_of_piece(&self, number: usize) -> Option<u32> {
        self.ends.get(&number).copied()
    }

    /// The longest and leftmost earlier match for the `len` equal bytes at an offset, as its start and length.
    pub fn of_run(&self, class: Class, offset: u32, len: u32) -> Option<(u32, u32)> {
        let runs = &self.runs[usize::from(class.0)];
        let enough = runs.partition_point(|run| run.1 < len);
        if runs[enough].0 < offset { Some((runs[enough].0, len)) } else { runs[..enough].last().copied() }
    }
}
