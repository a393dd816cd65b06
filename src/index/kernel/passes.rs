//! Sorts the windows of the kernel in passes, so that only a small part of them is held at a time.
//!
//! A window's *bucket* is its first few letters. The buckets are counted and dealt out into passes of
//! about equal size, however uneven the letters are. Each window has a byte, its mark, which names its
//! pass, so a pass finds its windows 64 at a time. Within a pass, threads take one bucket each.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::Kernel;
use super::link::{Items, Linker, SourceLink};
use super::marks::{BLOCK, Mark, SharedMarks, equal_bits};
use crate::base::progress::Phase;
use crate::base::tuning::{Path, Tuning};
use crate::base::word::{bit_len, with_best_instructions};

/// A pass takes 8 bytes a window, so this makes a third of a byte for each letter of the kernel.
const MOST_PASSES: usize = 24;
/// The marks that are searched at a time.
const BATCH: usize = 32 * BLOCK;

/// Replaces `places` with those of the `marks` that are `mark`. They are at most [`BATCH`].
#[inline(always)]
fn find_marked<'a>(marks: &[Mark], mark: Mark, places: &'a mut [u16; BATCH + BLOCK]) -> &'a [u16] {
    const AT_ONCE: usize = 6;
    let mut count = 0;
    for (block, start) in marks.as_chunks::<BLOCK>().0.iter().zip((0u16..).step_by(BLOCK)) {
        let mut found = equal_bits(block, mark);
        let end = count + found.count_ones() as usize;
        // Writing a few too many saves branches.
        loop {
            for place in &mut places[count..count + AT_ONCE] {
                *place = start + found.trailing_zeros() as u16;
                found &= found.wrapping_sub(1);
            }
            if found == 0 {
                break;
            }
            count += AT_ONCE;
        }
        count = end;
    }
    &places[..count]
}

/// Visits the offsets of all `marks` that are `mark`. The first is at `offset`.
#[inline(always)]
fn for_marked(marks: &[Mark], offset: u64, mark: Mark, mut visit: impl FnMut(u64)) {
    let mut places = [0; BATCH + BLOCK];
    with_best_instructions(
        #[inline(always)]
        || {
            for (batch, offset) in marks.chunks(BATCH).zip((offset..).step_by(BATCH)) {
                for &place in find_marked(batch, mark, &mut places) {
                    visit(offset + u64::from(place));
                }
            }
        },
    );
}

struct Passes<'a> {
    kernel: &'a Kernel,
    /// The letters in a bucket's name, and their bits.
    depth: u32,
    bits: u32,
    /// The marks in one task's share.
    share: usize,
    /// The buckets that have windows, and how many each task has in them.
    buckets: Vec<u32>,
    counts: Vec<Vec<usize>>,
}

impl<'a> Passes<'a> {
    fn count(kernel: &'a Kernel, marks: &[Mark]) -> Self {
        let letter_bits = kernel.letters.letter_bits;
        let depth = (bit_len(kernel.len()).saturating_sub(5).min(18) / letter_bits).clamp(1, kernel.window() as u32);
        let share = marks.len().div_ceil(2 * rayon::current_num_threads()).next_multiple_of(BLOCK);
        let mut passes =
            Self { kernel, depth, bits: depth * letter_bits, share, buckets: Vec::new(), counts: Vec::new() };
        let count = |(task, marks): (usize, &[Mark])| {
            let mut counts = vec![0usize; 1 << passes.bits];
            for_marked(marks, (task * share) as u64, Mark::CHOSEN, |offset| counts[passes.bucket(offset)] += 1);
            counts
        };
        let all: Vec<Vec<usize>> = marks.par_chunks(share).enumerate().map(count).collect();
        passes.buckets = (0..1 << passes.bits).filter(|&at| all.iter().any(|counts| counts[at as usize] > 0)).collect();
        passes.counts = all.iter().map(|all| passes.buckets.iter().map(|&at| all[at as usize]).collect()).collect();
        passes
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

    /// Gives each chosen window the mark of its pass.
    fn mark(&self, passes: &[Range<usize>], marks: &mut [Mark]) {
        let mut of_bucket = vec![Mark::CHOSEN; 1 << self.bits];
        for (pass, mark) in passes.iter().zip((0..).map(Mark::waiting_for)) {
            self.buckets[pass.clone()].iter().for_each(|&bucket| of_bucket[bucket as usize] = mark);
        }
        marks.par_chunks_mut(self.share).enumerate().for_each(|(task, marks)| {
            let (mut places, offsets) = ([0; BATCH + BLOCK], ((task * self.share) as u64..).step_by(BATCH));
            with_best_instructions(
                #[inline(always)]
                || {
                    for (batch, offset) in marks.chunks_mut(BATCH).zip(offsets) {
                        for &place in find_marked(batch, Mark::CHOSEN, &mut places) {
                            batch[usize::from(place)] = of_bucket[self.bucket(offset + u64::from(place))];
                        }
                    }
                },
            );
        });
    }

    /// Fills `items` with the windows of one pass, by bucket.
    fn gather(&self, pass: Range<usize>, mark: Mark, marks: &[Mark], items: &mut Vec<u64>) {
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
            for_marked(marks, (task * self.share) as u64, mark, |offset| {
                let place = &mut places[self.bucket(offset) - lowest];
                items[*place].store(maker.item(offset, self.depth, key_mask), Relaxed);
                *place += 1;
            });
        });
    }
}

/// Links the windows that are marked [`Mark::CHOSEN`] among themselves. `store` gets the links in batches, and
/// may mark their windows as measured. The first window is linked to itself.
pub(super) fn link_chosen(
    kernel: &Kernel,
    marks: &mut [Mark],
    (phase, tuning): (&Phase, &Tuning),
    store: impl Fn(&mut [SourceLink], SharedMarks<'_>) + Sync,
) -> usize {
    let counted = Passes::count(kernel, marks);
    let all = (0..counted.buckets.len()).map(|number| counted.size(number)).sum();
    let passes = counted.deal(all, tuning);
    counted.mark(&passes, marks);
    let (mut items, mut firsts, new_linker) = (Vec::new(), Vec::new(), || Linker::new(Items::of(kernel)));
    for (pass, mark) in passes.iter().zip((0..).map(Mark::waiting_for)) {
        if mark != Mark::CHOSEN {
            Path::LaterPass.note();
        }
        counted.gather(pass.clone(), mark, marks, &mut items);
        let mut rest = &mut items[..];
        let split = |number: usize| {
            let name = u64::from(counted.buckets[number]) << (64 - counted.bits);
            (name, rest.split_off_mut(..counted.size(number)).expect("the buckets were counted"))
        };
        let (groups, marks) = (pass.clone().map(split).collect::<Vec<_>>(), SharedMarks::new(marks));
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
    let first = firsts.iter().map(|&(_, first)| first).min();
    linker.links.extend(first.map(|first| SourceLink { offset: first, source: first, len: 0 }));
    store(&mut linker.links, SharedMarks::new(marks));
    all
}
