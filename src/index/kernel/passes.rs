//! Sorts the windows of the kernel in passes, so that only a small part of them is held at a time.
//!
//! A window's *bucket* is its first few letters. The buckets are counted and dealt out into passes of
//! about equal size, however uneven the letters are. Each window has a byte, its *mark*, which names its
//! pass, so a pass finds its windows by a search for one byte. Within a pass, threads take one bucket each.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::Kernel;
use super::link::{Items, Linker, SourceLink};
use crate::base::progress::Phase;
use crate::base::tuning::{Path, Tuning};
use crate::base::word::bit_len;

/// A pass takes 8 bytes a window, so this makes half a byte for each letter of the kernel.
const MOST_PASSES: usize = 15;
/// The mark of an offset at which no window starts, and that of the first pass.
const NO_WINDOW: u8 = u8::MAX;
pub(super) const FIRST_MARK: u8 = NO_WINDOW - MOST_PASSES as u8;

struct Passes<'a> {
    kernel: &'a Kernel,
    /// The letters in a bucket's name, and their bits.
    depth: u32,
    bits: u32,
    /// The offsets in one task's share.
    share: usize,
    /// The buckets that have windows, and how many each task has in them.
    buckets: Vec<u32>,
    counts: Vec<Vec<usize>>,
}

impl<'a> Passes<'a> {
    fn count(kernel: &'a Kernel) -> Self {
        let (letter_bits, tasks) = (kernel.letters.letter_bits, 2 * rayon::current_num_threads());
        let depth = (bit_len(kernel.len()).saturating_sub(5).min(18) / letter_bits).clamp(1, kernel.window() as u32);
        let share = (kernel.len() as usize).div_ceil(tasks);
        let mut passes =
            Self { kernel, depth, bits: depth * letter_bits, share, buckets: Vec::new(), counts: Vec::new() };
        let count = |task: usize| {
            let mut counts = vec![0usize; 1 << passes.bits];
            passes.windows_of(task).for_each(|offset| counts[passes.bucket(offset)] += 1);
            counts
        };
        let all: Vec<Vec<usize>> = (0..tasks).into_par_iter().map(count).collect();
        passes.buckets = (0..1 << passes.bits).filter(|&at| all.iter().any(|counts| counts[at as usize] > 0)).collect();
        passes.counts = all.iter().map(|all| passes.buckets.iter().map(|&at| all[at as usize]).collect()).collect();
        passes
    }

    fn windows_of(&self, task: usize) -> impl Iterator<Item = u64> {
        self.kernel.segments.windows_in((task * self.share) as u64..((task + 1) * self.share) as u64).flatten()
    }

    #[inline]
    fn bucket(&self, offset: u64) -> usize {
        (self.kernel.letters.word(offset) >> (64 - self.bits)) as usize
    }

    fn size(&self, number: usize) -> usize {
        self.counts.iter().map(|counts| counts[number]).sum()
    }

    /// Each pass as a range of `buckets`.
    fn deal(&self, all: usize, tuning: &Tuning) -> Vec<Range<usize>> {
        let count = all.div_ceil((self.kernel.len() as usize).div_ceil(MOST_PASSES).max(16 * tuning.task_len));
        let (mut passes, mut start, mut so_far) = (Vec::new(), 0, 0);
        for number in 0..self.buckets.len() {
            so_far += self.size(number);
            if count * so_far >= (passes.len() + 1) * all {
                passes.push(std::mem::replace(&mut start, number + 1)..number + 1);
            }
        }
        passes
    }

    /// For each offset, the mark of its pass.
    fn marks(&self, passes: &[Range<usize>]) -> Vec<u8> {
        let (mut of_bucket, mut marks) = (vec![0; 1 << self.bits], vec![NO_WINDOW; self.kernel.len() as usize]);
        for (pass, mark) in passes.iter().zip(FIRST_MARK..) {
            self.buckets[pass.clone()].iter().for_each(|&bucket| of_bucket[bucket as usize] = mark);
        }
        marks.par_chunks_mut(self.share).enumerate().for_each(|(task, marks)| {
            let start = task * self.share;
            self.windows_of(task).for_each(|offset| marks[offset as usize - start] = of_bucket[self.bucket(offset)]);
        });
        marks
    }

    /// Fills `items` with the windows of one pass, by bucket.
    fn gather(&self, pass: Range<usize>, mark: u8, marks: &[u8], items: &mut Vec<u64>) {
        let (lowest, highest) = (self.buckets[pass.start] as usize, self.buckets[pass.end - 1] as usize);
        let (mut places, mut total) = (vec![vec![0; highest - lowest + 1]; self.counts.len()], 0);
        for number in pass {
            for (places, counts) in places.iter_mut().zip(&self.counts) {
                places[self.buckets[number] as usize - lowest] = total;
                total += counts[number];
            }
        }
        items.resize(total, 0);
        // SAFETY: `AtomicU64` is laid out as `u64`, the alignment is checked, and the borrow is exclusive.
        let ([], items, []) = (unsafe { items.align_to_mut::<AtomicU64>() }) else { unreachable!("words are aligned") };
        let (items, maker) = (&*items, Items::of(self.kernel));
        let key_mask = maker.key_mask(self.depth);
        marks.par_chunks(self.share).zip(places).enumerate().for_each(|(task, (marks, mut places))| {
            for offset in memchr::memchr_iter(mark, marks).map(|at| (task * self.share + at) as u64) {
                let place = &mut places[self.bucket(offset) - lowest];
                items[*place].store(maker.item(offset, self.depth, key_mask), Relaxed);
                *place += 1;
            }
        });
    }
}

/// Links all windows but the first. `store` gets the links in batches, and may replace their windows' marks by any byte
/// below [`FIRST_MARK`]. Returns those bytes, and the number of windows.
pub(super) fn link_windows(
    kernel: &Kernel,
    (phase, tuning): (&Phase, &Tuning),
    store: impl Fn(&mut [SourceLink], &[AtomicU8]) + Sync,
) -> (Vec<u8>, usize) {
    let counted = Passes::count(kernel);
    let all = (0..counted.buckets.len()).map(|number| counted.size(number)).sum();
    let passes = counted.deal(all, tuning);
    let mut marks = counted.marks(&passes);
    let (mut items, mut firsts, new_linker) = (Vec::new(), Vec::new(), || Linker::new(Items::of(kernel)));
    for (pass, mark) in passes.iter().zip(FIRST_MARK..) {
        if mark > FIRST_MARK {
            Path::LaterPass.note();
        }
        counted.gather(pass.clone(), mark, &marks, &mut items);
        let mut rest = &mut items[..];
        let split = |number: usize| {
            let name = u64::from(counted.buckets[number]) << (64 - counted.bits);
            (name, rest.split_off_mut(..counted.size(number)).expect("the buckets were counted"))
        };
        let (groups, marks) = (pass.clone().map(split).collect::<Vec<_>>(), shared(&mut marks));
        firsts.par_extend(groups.into_par_iter().with_max_len(16).map_init(new_linker, |linker, (name, group)| {
            linker.links.clear();
            let first = linker.link(group, counted.depth);
            store(&mut linker.links, marks);
            (name, first)
        }));
        phase.advance(kernel.len() / passes.len() as u64);
    }
    let mut linker = new_linker();
    linker.link_firsts(&firsts);
    store(&mut linker.links, shared(&mut marks));
    (marks, all)
}

fn shared(marks: &mut [u8]) -> &[AtomicU8] {
    // SAFETY: `AtomicU8` is laid out as `u8`, and the borrow is exclusive.
    unsafe { marks.align_to_mut().1 }
}
