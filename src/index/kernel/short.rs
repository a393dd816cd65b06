//! The index of short phrases: for a window of the kernel, the leftmost earlier window that shares the
//! most with it.
//!
//! A source for every window would take 4 bytes a letter, and only one window in fourteen starts a
//! phrase. So the windows are sorted twice. The first round keeps each one's *length*, what it shares with
//! its source, in a byte. That settles where the phrases start. The second round finds the sources of
//! those windows alone, and sorts only the windows that may be such a source.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::Kernel;
use super::link::to_leftmost;
use super::numbers::Numbers;
use super::packed::WORD_BITS;
use super::passes::{BLOCK, CHOSEN, link_chosen};
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::{GOLDEN, bit_len, prefetch, slot_of, with_best_instructions};

/// The label of an offset at which no window starts.
const NO_WINDOW: u8 = CHOSEN - 1;
/// The labels in one task.
const TASK_LEN: usize = 256 * BLOCK;
/// How many items ahead memory is fetched.
const AHEAD: usize = 24;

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
    lens: Vec<u8>,
}

/// The windows whose sources are wanted.
pub(crate) struct Wanted(Bits);

impl Wanted {
    #[inline]
    pub fn insert(&self, offset: u64) {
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
        let mut lens = vec![0; (kernel.len() as usize).next_multiple_of(BLOCK)];
        lens.par_chunks_mut(TASK_LEN).enumerate().for_each(|(task, labels)| {
            let start = (task * TASK_LEN) as u64;
            labels.fill(NO_WINDOW);
            for windows in kernel.segments.windows_in(start..start + labels.len() as u64) {
                windows.for_each(|offset| labels[(offset - start) as usize] = CHOSEN);
            }
        });
        let windows = link_chosen(&kernel, &mut lens, (&phase, tuning), |links, lens| {
            for (number, link) in links.iter().enumerate() {
                prefetch(lens, links.get(number + AHEAD).map_or(0, |later| later.offset as usize));
                lens[link.offset as usize].store(link.len, Relaxed);
            }
        });
        phase.finish(format!("{windows} new windows, in a kernel of {} letters", kernel.len()));
        Self { kernel, lens }
    }

    /// How many bytes the window at `offset` shares with its source. That is less than a window.
    #[inline]
    pub fn len(&self, offset: u64) -> u64 {
        self.lens[offset as usize].into()
    }

    pub fn none_wanted(&self) -> Wanted {
        Wanted(Bits::new(self.lens.len()))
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
        let Self { kernel, mut lens } = self;
        let sources = Sources { sources: Numbers::new(count, bit_len(kernel.len()), tuning), kernel, wanted, before };
        let sorted = link_chosen(&sources.kernel, &mut lens, (&phase, tuning), |links, _| {
            to_leftmost(links);
            with_best_instructions(
                #[inline(always)]
                || {
                    for (number, link) in links.iter().enumerate() {
                        prefetch(
                            &sources.wanted.0.0,
                            links.get(number + AHEAD).map_or(0, |later| later.offset as usize / 64),
                        );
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

    /// Labels the wanted windows as chosen, and any window that may be the source of one.
    ///
    /// A window is the first occurrence of just those of its prefixes that are longer than its length. So
    /// the shortest of these must be a prefix of a wanted phrase. A Bloom filter of such prefixes says so.
    fn choose_candidates(&mut self, wanted: &Wanted, count: usize) {
        let Self { kernel, lens } = self;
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
        lens.par_chunks(TASK_LEN).enumerate().for_each_init(Vec::new, |places, (task, labels)| {
            let blocks = task * TASK_LEN / BLOCK..(task * TASK_LEN + labels.len()) / BLOCK;
            places.clear();
            for offset in blocks.flat_map(|block| wanted.in_block(block)) {
                places.extend(
                    ((always as u8 + 1).min(longest)..=lens[offset as usize].min(longest))
                        .map(|len| place(offset, len)),
                );
            }
            for (number, &(word, mask)) in places.iter().enumerate() {
                prefetch(&filter.0, places.get(number + AHEAD).map_or(0, |later| later.0));
                filter.set(word, mask);
            }
        });
        lens.par_chunks_mut(TASK_LEN).enumerate().for_each(|(task, labels)| {
            let (start, mut places) = (task * TASK_LEN, [(0, 0); BLOCK]);
            // The filter is fetched one block ahead.
            for at in 0..labels.len() + BLOCK {
                let (word, mask) = places[at % BLOCK];
                if let Some(&len) = labels.get(at) {
                    places[at % BLOCK] = place(kernel.len().min((start + at) as u64), len + 1);
                    prefetch(&filter.0, places[at % BLOCK].0);
                }
                if let Some(label) = labels.get_mut(at.wrapping_sub(BLOCK)) {
                    let may_be =
                        (u32::from(*label) < always) | (filter.word(word) & mask == mask) & (*label != NO_WINDOW);
                    *label = CHOSEN * u8::from(may_be);
                }
            }
            let blocks = start / BLOCK..(start + labels.len()) / BLOCK;
            blocks.flat_map(|block| wanted.in_block(block)).for_each(|offset| labels[offset as usize - start] = CHOSEN);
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
    pub fn source(&self, offset: u64) -> Option<u64> {
        self.rank(offset).map(|rank| self.sources.get(rank))
    }
}
