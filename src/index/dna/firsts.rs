//! The first occurrences of the strings that are too short for the buckets.

use hashbrown::HashMap;
use rayon::prelude::*;

use super::buckets::{cases, number_of};
use super::text::{Class, DnaText};
use crate::base::word::{prefetch, with_best_instructions};

pub(super) struct Firsts {
    /// For each length up to k + 1, the complement of each string's first offset. So 0 stands for none.
    tables: Vec<Vec<u32>>,
    /// The strings of k + 2 letters that end a piece, and their first offsets as such. The buckets have all others.
    ends: HashMap<usize, u32>,
    /// For each other byte, the start and length of each run that is longer than all before it.
    runs: Vec<Vec<(u32, u32)>>,
}

/// The table of the strings of `len` letters.
#[inline(always)]
fn longest_table(text: &DnaText, len: u32) -> Vec<u32> {
    const BATCH: usize = 1024;
    const AHEAD: u32 = 32;
    let size = cases(text) << (2 * len);
    let (mut table, mut seen, mut new) = (vec![0u32; size], vec![0u64; size.div_ceil(64)], [(0u32, 0u32); BATCH]);
    let is_large = size > 1 << 23;
    for piece in text.pieces.iter().filter(|piece| piece.class.is_dna()) {
        let end = text.sources_in(piece).end.min(piece.end + 1 - len);
        for start in (piece.start..end).step_by(BATCH) {
            // Whether a string is new cannot be foreseen, so each is written, and kept if it is.
            let mut count = 0;
            for offset in start..end.min(start.saturating_add(BATCH as u32)) {
                if is_large {
                    prefetch(&seen, number_of(text, piece.class, offset + AHEAD, len) / 64);
                }
                let number = number_of(text, piece.class, offset, len);
                new[count % BATCH] = (number as u32, offset);
                count += (!seen[number / 64] >> (number % 64) & 1) as usize;
                seen[number / 64] |= 1 << (number % 64);
            }
            for (at, &(number, offset)) in new[..count].iter().enumerate() {
                prefetch(&table, new[(at + 16) % BATCH].0 as usize);
                table[number as usize] = !offset;
            }
        }
    }
    table
}

impl Firsts {
    pub fn new(text: &DnaText, k: u32) -> Self {
        let mut tables = vec![with_best_instructions(
            #[inline(always)]
            || longest_table(text, k + 1),
        )];
        let last_of_pieces = |len: u32| {
            let ends = text
                .pieces
                .iter()
                .filter(move |piece| piece.class.is_dna() && text.sources_in(piece).contains(&(piece.end - len)));
            ends.map(move |piece| (number_of(text, piece.class, piece.end - len, len), piece.end - len))
        };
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
        Self { tables, ends: last_of_pieces(k + 2).rev().collect(), runs }
    }

    #[inline(always)]
    pub fn prefetch(&self, len: u32, number: usize) {
        prefetch(&self.tables[len as usize - 1], number);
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
