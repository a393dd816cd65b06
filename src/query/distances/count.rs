//! Adds up classes: for each sample the k-mers that it has, and for each pair those that both have.
//!
//! Most sets are nearly empty or nearly full. Such a class is listed by its *few*: its members, or else those who
//! lack it. It then costs the square of their number. A nearly full class counts for everyone, less those who lack it:
//! a pair has it 1 - y - z + yz times, where y and z say which of the two lack it.
//!
//! The other classes become columns of a matrix of bits, in which a pair costs one instruction for 64 classes.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use crate::base::interrupt::heed;
use crate::base::word::with_best_instructions;

/// A weight and a set.
type Class<'a> = (u64, &'a [u64]);

/// So many classes are listed, or put in a matrix, at a time.
const LISTED: usize = 1 << 14;
const IN_MATRIX: usize = 1 << 12;
/// A weight that fewer classes have is split into powers of two.
const FEW_OF_A_WEIGHT: usize = 512;

/// The counts for some rows and columns, which are ranges of bits in a set. If these are the same, a row has only
/// the columns after it.
pub(super) struct Counts {
    rows: Range<usize>,
    columns: Range<usize>,
    /// The bits that are rows or columns.
    everyone: Vec<u64>,
    /// The weight of the nearly full classes, and for each bit, of those that it lacks and of all others that it has.
    full: u64,
    lacked: Vec<u64>,
    had: Vec<u64>,
    pairs: Vec<u64>,
}

/// The few of some classes.
#[derive(Default)]
struct Lists {
    members: Vec<u16>,
    /// For each row, the weights of its classes, and their members among its columns.
    by_row: Vec<Vec<(u64, u32, u32)>>,
    lacked: Vec<u64>,
    had: Vec<u64>,
    full: u64,
}

/// Mirrors 64 words of 64 bits in their diagonal.
fn transpose(block: &mut [u64; 64]) {
    let (mut width, mut mask) = (32, u64::from(u32::MAX));
    while width > 0 {
        for pair in block.chunks_exact_mut(2 * width) {
            let (low, high) = pair.split_at_mut(width);
            for (low, high) in low.iter_mut().zip(high) {
                let moved = (*low >> width ^ *high) & mask;
                *low ^= moved << width;
                *high ^= moved;
            }
        }
        width /= 2;
        mask ^= mask << width;
    }
}

#[inline(always)]
fn ones(words: impl Iterator<Item = u64>) -> u64 {
    words.map(|word| u64::from(word.count_ones())).sum()
}

impl Counts {
    /// The columns start at the rows' start, or else at a later word.
    pub fn new(rows: Range<usize>, columns: Range<usize>) -> Self {
        let mut everyone = vec![0; columns.end.div_ceil(64)];
        rows.clone().chain(columns.clone()).for_each(|bit| everyone[bit / 64] |= 1 << (bit % 64));
        let (pairs, zeros) = (vec![0; rows.len() * columns.len()], vec![0; columns.end]);
        Self { rows, columns, everyone, full: 0, lacked: zeros.clone(), had: zeros, pairs }
    }

    fn is_square(&self) -> bool {
        self.rows == self.columns
    }

    /// Whether a set is nearly full, and its few among the rows and among the columns.
    #[inline(always)]
    fn few(&self, set: &[u64]) -> (bool, [u64; 2]) {
        let part = |bits: &Range<usize>| ones(set[bits.start / 64..bits.end.div_ceil(64)].iter().copied());
        let (members, all) =
            ([part(&self.rows), part(&self.columns)], [self.rows.len() as u64, self.columns.len() as u64]);
        let is_full = 2 * (members[0] + members[1]) > all[0] + all[1];
        (is_full, if is_full { [all[0] - members[0], all[1] - members[1]] } else { members })
    }

    pub fn add<'a>(&mut self, classes: impl Iterator<Item = Class<'a>>) {
        let matrix_cost = (self.rows.len() * self.columns.len() / 96 + self.columns.end / 4) as u64;
        let (mut listed, mut by_weight) = (Vec::new(), BTreeMap::<u64, Vec<&[u64]>>::new());
        with_best_instructions(
            #[inline(always)]
            || {
                for (weight, set) in classes {
                    match self.few(set) {
                        (is_full, [rows, columns]) if rows * columns + 4 * (rows + columns) <= matrix_cost => {
                            listed.push((is_full, (weight, set)));
                        }
                        _ => by_weight.entry(weight).or_default().push(set),
                    }
                }
            },
        );
        for round in listed.chunks(LISTED * rayon::current_num_threads().min(8)) {
            let lists: Vec<Lists> = round.par_chunks(LISTED).map(|classes| self.list(classes)).collect();
            self.add_lists(&lists);
        }
        let rare: Vec<_> =
            by_weight.iter().filter(|(_, sets)| sets.len() < FEW_OF_A_WEIGHT).map(|(&weight, _)| weight).collect();
        for weight in rare.into_iter().filter(|weight| !weight.is_power_of_two()) {
            let sets = by_weight.remove(&weight).unwrap_or_default();
            for power in (0..64).map(|bit| 1 << bit).filter(|power| weight & power != 0) {
                by_weight.entry(power).or_default().extend(&sets);
            }
        }
        for (weight, sets) in by_weight {
            sets.chunks(IN_MATRIX).for_each(|sets| self.add_matrix(weight, sets));
        }
    }

    fn list(&self, classes: &[(bool, Class<'_>)]) -> Lists {
        let zeros = vec![0; self.columns.end];
        let mut lists =
            Lists { by_row: vec![Vec::new(); self.rows.end], lacked: zeros.clone(), had: zeros, ..Lists::default() };
        for &(is_full, (weight, set)) in classes {
            let first = lists.members.len();
            for (word, (&own, &everyone)) in set.iter().zip(&self.everyone).enumerate() {
                let mut few = if is_full { everyone & !own } else { own };
                while few != 0 {
                    lists.members.push((64 * word) as u16 + few.trailing_zeros() as u16);
                    few &= few - 1;
                }
            }
            let (few, end) = (&lists.members[first..], lists.members.len() as u32);
            let totals = if is_full { &mut lists.lacked } else { &mut lists.had };
            few.iter().for_each(|&bit| totals[usize::from(bit)] += weight);
            lists.full += if is_full { weight } else { 0 };
            let rows = few.partition_point(|&bit| usize::from(bit) < self.rows.end);
            for (at, &row) in few[..rows].iter().enumerate() {
                let start = (first + if self.is_square() { at + 1 } else { rows }) as u32;
                lists.by_row[usize::from(row)].extend((start < end).then_some((weight, start, end)));
            }
        }
        lists
    }

    fn add_lists(&mut self, all: &[Lists]) {
        heed();
        for lists in all {
            self.full += lists.full;
            self.lacked.iter_mut().zip(&lists.lacked).for_each(|(total, more)| *total += more);
            self.had.iter_mut().zip(&lists.had).for_each(|(total, more)| *total += more);
        }
        self.pairs.par_chunks_mut(self.columns.len()).enumerate().for_each(|(row, pairs)| {
            for lists in all {
                for &(weight, start, end) in &lists.by_row[row] {
                    for &bit in &lists.members[start as usize..end as usize] {
                        pairs[usize::from(bit) - self.columns.start] += weight;
                    }
                }
            }
        });
    }

    fn add_matrix(&mut self, weight: u64, sets: &[&[u64]]) {
        heed();
        let len = sets.len().div_ceil(64);
        let mut matrix = vec![0u64; 64 * self.everyone.len() * len];
        matrix.par_chunks_mut(64 * len).enumerate().for_each(|(word, lines)| {
            for (at, sets) in sets.chunks(64).enumerate() {
                let mut block = std::array::from_fn(|class| sets.get(class).map_or(0, |set| set[word]));
                transpose(&mut block);
                lines.chunks_exact_mut(len).zip(block).for_each(|(line, bits)| line[at] = bits);
            }
        });
        let line = |bit: usize| &matrix[bit * len..][..len];
        with_best_instructions(
            #[inline(always)]
            || (0..self.had.len()).for_each(|bit| self.had[bit] += weight * ones(line(bit).iter().copied())),
        );
        let is_square = self.is_square();
        self.pairs.par_chunks_mut(self.columns.len()).enumerate().with_max_len(16).for_each(|(row, pairs)| {
            with_best_instructions(
                #[inline(always)]
                || {
                    for (column, pair) in pairs.iter_mut().enumerate().skip(if is_square { row + 1 } else { 0 }) {
                        *pair +=
                            weight * ones(line(row).iter().zip(line(self.columns.start + column)).map(|(a, b)| a & b));
                    }
                },
            );
        });
    }

    fn size(&self, bit: usize) -> u64 {
        self.had[bit] + self.full - self.lacked[bit]
    }

    /// The k-mers of each row, and of each column.
    pub fn sizes(&self) -> [Vec<u64>; 2] {
        [&self.rows, &self.columns].map(|bits| bits.clone().map(|bit| self.size(bit)).collect())
    }

    /// Each row and column, counted from 0, with the k-mers that they share.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, u64)> {
        self.rows.clone().flat_map(move |row| {
            (if self.is_square() { row + 1 } else { 0 }..self.columns.len()).map(move |column| {
                let both = self.pairs[row * self.columns.len() + column] + self.full;
                (row, column, both - self.lacked[row] - self.lacked[self.columns.start + column])
            })
        })
    }
}
