//! The lower-case stretches of all records, with what records share held once.
//!
//! Soft-masked samples have their repeats in the same places, so their lists of stretches agree for long
//! whiles in their gaps and lengths. Stretches that are new go at the end of one *pool*, and a record's list
//! is a few *pieces* of that pool. This is a relative Lempel-Ziv parse, with a stretch for a letter.

use std::ops::Range;

use hashbrown::HashMap;

use crate::base::word::mix;

/// The stretches whose gaps and lengths find a place in the pool.
const SEED_LEN: usize = 3;
/// A piece costs about as much as one stretch, so it must stand for more.
const LEAST_SHARED: usize = 2;

/// Some stretches in a row of the pool, moved to where a record has them.
#[derive(Clone, Debug)]
pub(crate) struct CasePiece {
    pub stretches: Range<usize>,
    /// What is added to a position in the pool, modulo 2^64.
    shift: u64,
}

/// The lower-case stretches of one record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LowerCase<'a> {
    pool: &'a [Range<u64>],
    pub pieces: &'a [CasePiece],
}

impl<'a> LowerCase<'a> {
    pub const NONE: Self = Self { pool: &[], pieces: &[] };

    /// Stretches that are in order, and in no pool yet.
    pub fn listed(stretches: &'a [Range<u64>]) -> Self {
        const ALL: &[CasePiece] = &[CasePiece { stretches: 0..usize::MAX, shift: 0 }];
        Self { pool: stretches, pieces: if stretches.is_empty() { &[] } else { ALL } }
    }

    /// The stretches that end at or after `position`, in order.
    pub fn from(self, position: u64) -> impl Iterator<Item = Range<u64>> + use<'a> {
        let in_pool =
            move |piece: &CasePiece| &self.pool[piece.stretches.start..piece.stretches.end.min(self.pool.len())];
        let is_before = move |piece: &CasePiece, stretch: &Range<u64>| stretch.end.wrapping_add(piece.shift) < position;
        let first =
            self.pieces.partition_point(|piece| in_pool(piece).last().is_some_and(|last| is_before(piece, last)));
        self.pieces[first..].iter().flat_map(move |piece| {
            let rest = &in_pool(piece)[in_pool(piece).partition_point(|stretch| is_before(piece, stretch))..];
            rest.iter().map(|stretch| stretch.start.wrapping_add(piece.shift)..stretch.end.wrapping_add(piece.shift))
        })
    }
}

impl PartialEq for LowerCase<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.from(0).eq(other.from(0))
    }
}

impl Eq for LowerCase<'_> {}

/// The gap before one of a list's stretches, and its length.
pub(crate) fn gap_and_len(stretches: &[Range<u64>], index: usize) -> (u64, u64) {
    let stretch = &stretches[index];
    (stretch.start - index.checked_sub(1).map_or(0, |before| stretches[before].end), stretch.end - stretch.start)
}

/// The hash of the stretches from `index` on, for one in four of the places that have enough of them.
fn seed_at(stretches: &[Range<u64>], index: usize) -> Option<u64> {
    let shapes =
        stretches.get(index + SEED_LEN - 1).map(|_| (index..index + SEED_LEN).map(|at| gap_and_len(stretches, at)))?;
    Some(shapes.fold(0, |hash, (gap, len)| mix(mix(hash ^ gap) ^ len))).filter(|hash| hash % 4 == 0)
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pool {
    pub stretches: Vec<Range<u64>>,
    pub pieces: Vec<CasePiece>,
    /// The first place of each seed, among the first `seeded` stretches.
    seeds: HashMap<u64, usize>,
    seeded: usize,
    /// Where the last shared piece ended. The next record is likely to go on from there.
    expected: usize,
}

impl Pool {
    pub fn of_record(&self, pieces: Range<usize>) -> LowerCase<'_> {
        LowerCase { pool: &self.stretches, pieces: &self.pieces[pieces] }
    }

    /// Adds a piece for `ours`, which the pool has from `source` on.
    fn refer(&mut self, ours: &[Range<u64>], source: usize) {
        if let Some(first) = ours.first() {
            let shift = first.start.wrapping_sub(self.stretches[source].start);
            self.pieces.push(CasePiece { stretches: source..source + ours.len(), shift });
        }
    }

    fn add_new(&mut self, stretches: &[Range<u64>], new: Range<usize>) {
        let source = self.stretches.len();
        for (gap, len) in new.clone().map(|index| gap_and_len(stretches, index)) {
            let start = self.stretches.last().map_or(0, |last| last.end) + gap;
            self.stretches.push(start..start + len);
        }
        self.refer(&stretches[new], source);
    }

    /// Adds the pieces of a record. It shares no more stretches than the pool had before it, so that no
    /// record is longer than the pool.
    pub fn push(&mut self, stretches: &[Range<u64>]) {
        let known = self.stretches.len();
        while !stretches.is_empty() && self.seeded + SEED_LEN <= known {
            seed_at(&self.stretches, self.seeded).map(|seed| self.seeds.entry(seed).or_insert(self.seeded));
            self.seeded += 1;
        }
        let (mut budget, mut first_new, mut at) = (known, 0, 0);
        while at < stretches.len() {
            let agree =
                |ours: usize, theirs: usize| gap_and_len(stretches, ours) == gap_and_len(&self.stretches, theirs);
            // The stretches that agree, from `at` on and then back over the new ones, and where the pool has them.
            let extend = |source: usize| {
                let room = budget.min(stretches.len() - at).min(known.saturating_sub(source));
                let after = (0..room).take_while(|step| agree(at + step, source + step)).count();
                let room = if after == 0 { 0 } else { (budget - after).min(at - first_new).min(source) };
                let before = (1..=room).take_while(|step| agree(at - step, source - step)).count();
                (before + after >= LEAST_SHARED).then(|| (at - before..at + after, source - before))
            };
            let by_seed = || extend(*self.seeds.get(&seed_at(stretches, at)?)?);
            let Some((shared, source)) = extend(self.expected + (at - first_new)).or_else(by_seed) else {
                at += 1;
                continue;
            };
            self.add_new(stretches, first_new..shared.start);
            self.refer(&stretches[shared.clone()], source);
            (self.expected, budget) = (source + shared.len(), budget - shared.len());
            (first_new, at) = (shared.end, shared.end);
        }
        self.add_new(stretches, first_new..stretches.len());
    }
}
