//! The index of short phrases: for a window of the kernel, the leftmost earlier window that shares the
//! most with it.
//!
//! **Idea.** A source for every window would take 4 bytes a letter, and only one window in fourteen starts a
//! phrase. So the windows are sorted twice. The first round keeps each one's *length*, what it shares with
//! its source, in a byte. That settles where the phrases start. The second round finds the sources of
//! those windows alone, and sorts only the windows that may be such a source.
//!
//! **Invariant.** A window is the first occurrence of just those of its prefixes that are longer than its length. So a
//! window of length l can be the source of a phrase only if its first l + 1 bytes start that phrase.
//!
//! **Example.** With windows of 3 bytes, `GATGAC` parses as `G A T GA C`, and `GA` is the one phrase with a source.
//!
//! | Offset | Window | Length | In the second round |
//! |---|---|---|---|
//! | 0 | `GAT` | 0 | sorted, since `G` starts the wanted phrase |
//! | 1 | `ATG` | 0 | skipped, since `A` does not |
//! | 2 | `TGA` | 0 | skipped |
//! | 3 | `GAC` | 2 | wanted, and linked to offset 0 |

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::link::to_leftmost;
use super::marks::{BLOCK, Mark};
use super::packed::WORD_BITS;
use super::passes::link_chosen;
use super::{Kernel, Offset};
use crate::base::ahead::ahead;
use crate::base::numbers::Numbers;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::{GOLDEN, bit_len, prefetch, slot_of, with_best_instructions};

/// The marks in one task.
const TASK_LEN: usize = 256 * BLOCK;

/// Bits that threads set.
struct Bits(Vec<AtomicU64>);

impl Bits {
    fn new(len: usize) -> Self {
        Self(vec![0u64; len.div_ceil(64)].into_iter().map(AtomicU64::new).collect())
    }

    #[inline]
    fn word(&self, number: usize) -> u64 {
        self.0[number].load(Relaxed)
    }

    /// Sets the bits of `mask` in one word.
    #[inline]
    fn set(&self, number: usize, mask: u64) {
        if self.word(number) & mask != mask {
            self.0[number].fetch_or(mask, Relaxed);
        }
    }
}

/// The first round: the length of every window.
pub(crate) struct Lengths {
    pub kernel: Kernel,
    marks: Vec<Mark>,
}

/// The windows whose sources are wanted.
pub(crate) struct Wanted(Bits);

impl Wanted {
    #[inline]
    pub fn insert(&self, Offset(offset): Offset) {
        self.0.set(offset as usize / 64, 1 << (offset % 64));
    }

    fn in_block(&self, number: usize) -> impl Iterator<Item = u64> {
        let all = std::iter::successors(Some(self.0.word(number)), |&bits| Some(bits & bits.wrapping_sub(1)));
        all.take_while(|&bits| bits != 0).map(move |bits| 64 * number as u64 + u64::from(bits.trailing_zeros()))
    }
}

impl Lengths {
    pub fn new(kernel: Kernel, tuning: &Tuning) -> Self {
        let phase = Phase::start("measure short phrases", kernel.len());
        let mut marks = vec![Mark::SKIPPED; (kernel.len() as usize).next_multiple_of(BLOCK)];
        marks.par_chunks_mut(TASK_LEN).enumerate().for_each(|(task, marks)| {
            let start = (task * TASK_LEN) as u64;
            for windows in kernel.segments.windows_in(start..start + marks.len() as u64) {
                windows.for_each(|offset| marks[(offset - start) as usize] = Mark::CHOSEN);
            }
        });
        let windows = link_chosen(&kernel, &mut marks, (&phase, tuning), |links, marks| {
            for (step, link) in ahead(links.len()).zip(&*links) {
                step.due(3).for_each(|later| marks.prefetch(links[later].offset));
                marks.set_measured(link.offset, link.len);
            }
        });
        phase.finish(format!("{windows} new windows, in a kernel of {} letters", kernel.len()));
        Self { kernel, marks }
    }

    /// How many bytes the window at `offset` shares with its source. That is less than a window.
    #[inline]
    pub fn len(&self, offset: Offset) -> u64 {
        self.marks[offset.0 as usize].shared().into()
    }

    pub fn none_wanted(&self) -> Wanted {
        Wanted(Bits::new(self.marks.len()))
    }

    /// The second round.
    pub fn find_sources(mut self, wanted: Wanted, tuning: &Tuning) -> Sources {
        let phase = Phase::start("find short sources", self.kernel.len());
        let (mut before, mut count) = (Vec::new(), 0);
        for words in wanted.0.0.chunks(Sources::GROUP) {
            let (mut entry, mut within) = ((count as u64) << 24, 0);
            for (word, shift) in words.iter().zip([24, 0, 8, 16]) {
                entry |= within << shift;
                within += u64::from(word.load(Relaxed).count_ones());
            }
            before.push(entry);
            count += within as usize;
        }
        self.choose_candidates(&wanted, count);
        let Self { kernel, mut marks } = self;
        let sources = Sources { sources: Numbers::new(count, bit_len(kernel.len()), tuning), kernel, wanted, before };
        let sorted = link_chosen(&sources.kernel, &mut marks, (&phase, tuning), |links, _| {
            to_leftmost(links);
            with_best_instructions(
                #[inline(always)]
                || {
                    for (step, link) in ahead(links.len()).zip(&*links) {
                        step.due(3).for_each(|later| prefetch(&sources.wanted.0.0, links[later].offset as usize / 64));
                        if let Some(rank) = sources.rank(link.offset) {
                            sources.sources.set(rank, link.source);
                        }
                    }
                },
            );
        });
        phase.finish(format!("{count} sources, among {sorted} windows"));
        sources
    }

    /// Chooses the wanted windows, and any that may be the source of one. A Bloom filter of the wanted phrases'
    /// prefixes says which may.
    fn choose_candidates(&mut self, wanted: &Wanted, count: usize) {
        let Self { kernel, marks } = self;
        // Nearly every string this short starts a wanted phrase, and few windows are the first of one.
        let always = (bit_len(count as u64) / bit_len(kernel.alphabet.len() as u64).min(2)).saturating_sub(2);
        let filter = Bits::new(24 * count + 1);
        // Longer prefixes are told apart by their first word alone.
        let longest = (WORD_BITS / kernel.letters.letter_bits) as u8;
        let shifts: [u32; 128] =
            std::array::from_fn(|len| 64 - u32::from(longest.min(len as u8).max(1)) * kernel.letters.letter_bits);
        let place = |offset: u64, len: u8| {
            let hash = (kernel.letters.word(offset) >> shifts[usize::from(len % 128)]).wrapping_mul(GOLDEN);
            (slot_of(hash, filter.0.len()), 1u64 << (hash >> 26 & 63) | 1 << (hash >> 32 & 63))
        };
        marks.par_chunks(TASK_LEN).enumerate().for_each_init(Vec::new, |places, (task, own)| {
            let blocks = task * TASK_LEN / BLOCK..(task * TASK_LEN + own.len()) / BLOCK;
            places.clear();
            for offset in blocks.flat_map(|block| wanted.in_block(block)) {
                places.extend(
                    ((always as u8 + 1).min(longest)..=marks[offset as usize].shared().min(longest))
                        .map(|len| place(offset, len)),
                );
            }
            for (step, &(word, mask)) in ahead(places.len()).zip(&*places) {
                step.due(3).for_each(|later| prefetch(&filter.0, places[later].0));
                filter.set(word, mask);
            }
        });
        marks.par_chunks_mut(TASK_LEN).enumerate().for_each(|(task, marks)| {
            let (start, mut places) = (task * TASK_LEN, [(0, 0); BLOCK]);
            // The filter is fetched one block ahead.
            for at in 0..marks.len() + BLOCK {
                let (word, mask) = places[at % BLOCK];
                if let Some(mark) = marks.get(at) {
                    places[at % BLOCK] = place(kernel.len().min((start + at) as u64), mark.shared() + 1);
                    prefetch(&filter.0, places[at % BLOCK].0);
                }
                if let Some(mark) = marks.get_mut(at.wrapping_sub(BLOCK)) {
                    let may_be = (u32::from(mark.shared()) < always)
                        | (filter.word(word) & mask == mask) & (*mark != Mark::SKIPPED);
                    *mark = std::hint::select_unpredictable(may_be, Mark::CHOSEN, Mark::SKIPPED);
                }
            }
            let blocks = start / BLOCK..(start + marks.len()) / BLOCK;
            blocks
                .flat_map(|block| wanted.in_block(block))
                .for_each(|offset| marks[offset as usize - start] = Mark::CHOSEN);
        });
    }
}

/// The sources of the wanted windows.
pub(crate) struct Sources {
    pub kernel: Kernel,
    wanted: Wanted,
    /// For each group of words of `wanted`, the bits that are set before it, above a byte for each later word:
    /// those set before that word within the group.
    before: Vec<u64>,
    sources: Numbers,
}

impl Sources {
    const GROUP: usize = 4;

    /// How many wanted windows precede this one, if it is wanted.
    #[inline(always)]
    fn rank(&self, offset: u64) -> Option<usize> {
        let (bits, number) = (&self.wanted.0, offset as usize / 64);
        let up_to = bits.word(number) << (63 - offset % 64);
        let entry = self.before[number / Self::GROUP];
        let earlier = (entry >> 24) + (entry << 8 >> (8 * (number % Self::GROUP)) & 0xff);
        (up_to >> 63 == 1).then(|| earlier as usize + up_to.count_ones() as usize - 1)
    }

    /// The source of a window, if that was wanted. The first window is its own.
    #[inline]
    pub fn source(&self, offset: Offset) -> Option<Offset> {
        self.rank(offset.0).map(|rank| Offset(self.sources.get(rank)))
    }
}
