//! The index of short phrases: for each window of the kernel, the leftmost earlier
//! window that shares the most with it.
//!
//! The windows are radix-sorted. In the trie that their order describes, a window's
//! source is the smallest offset under the lowest node where it is not the smallest
//! itself. Only the sources are kept, at 4 bytes a kernel letter.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::kernel::{Kernel, WORD_BITS};
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::{bit_len, prefetch};

/// Numbers that threads write to distinct places. Each takes a second word only if needed.
struct Numbers {
    low: Vec<AtomicU32>,
    high: Vec<AtomicU32>,
    low_bits: u32,
}

impl Numbers {
    fn new(len: usize, bits: u32, tuning: &Tuning) -> Self {
        // Converting in place keeps the zeroed pages untouched until their thread needs them.
        let zeros = |len: usize| vec![0u32; len].into_iter().map(AtomicU32::new).collect();
        Self {
            low: zeros(len),
            high: zeros(if bits > tuning.narrow_bits { len } else { 0 }),
            low_bits: tuning.narrow_bits,
        }
    }

    #[inline]
    fn set(&self, index: usize, value: u64) {
        self.low[index].store(value as u32, Relaxed);
        if let Some(high) = self.high.get(index) {
            high.store((value >> self.low_bits) as u32, Relaxed);
        }
    }

    #[inline]
    fn get(&self, index: usize) -> u64 {
        let high = self.high.get(index).map_or(0, |high| high.load(Relaxed));
        u64::from(high) << self.low_bits | u64::from(self.low[index].load(Relaxed))
    }
}

/// Set on a source whose window differs from it: this is the window's first occurrence.
const FRESH: u64 = 1;

pub(crate) struct ShortIndex {
    pub kernel: Kernel,
    /// Twice the source, plus `FRESH`; 0 where no window starts.
    sources: Numbers,
}

impl ShortIndex {
    pub fn new(kernel: Kernel, tuning: &Tuning) -> Self {
        let phase = Phase::start("index short phrases", kernel.len());
        let sources = Numbers::new(kernel.len() as usize, bit_len(kernel.len()) + 1, tuning);
        let index = Self { kernel, sources };
        let kernel = &index.kernel;
        // Buckets by the first few letters; at most 2^18, and fewer for a small kernel.
        let letters =
            (bit_len(kernel.len()).saturating_sub(4).min(18) / kernel.letter_bits).clamp(1, kernel.window as u32);
        let bucket_bits = letters * kernel.letter_bits;
        let (offsets, ends) = distribute(kernel, bucket_bits, tuning);

        let buckets: Vec<(u64, Range<usize>)> = (0..ends.len())
            .map(|bucket| (bucket as u64, bucket.checked_sub(1).map_or(0, |before| ends[before])..ends[bucket]))
            .filter(|(_, range)| !range.is_empty())
            .collect();
        let leaders: Vec<(u64, u64)> = buckets
            .into_par_iter()
            .with_max_len(16)
            .map_init(
                || (Linker::new(&index), Vec::new()),
                |(linker, items), (bucket, range)| {
                    phase.advance(range.len() as u64);
                    items.clear();
                    items.extend(range.map(|at| offsets.get(at)));
                    (bucket << (64 - bucket_bits), linker.link(items, letters))
                },
            )
            .collect();

        let (mut linker, mut previous) = (Linker::new(&index), 0);
        let trie = linker.begin();
        for (key, leader) in leaders {
            linker.add(trie, key ^ std::mem::replace(&mut previous, key), leader);
        }
        let first = linker.end(trie);
        index.sources.set(first as usize, first << 1 | FRESH);
        phase.finish(format!("{} letters, in windows of {}", kernel.len(), kernel.window));
        index
    }

    /// The leftmost of the earlier windows that share the most with this one; 0 for offset 0.
    #[inline]
    pub fn source(&self, offset: u64) -> u64 {
        self.sources.get(offset as usize) >> 1
    }

    /// The first window that equals this one; 0 where no window starts.
    #[inline]
    pub fn first_like(&self, offset: u64) -> u64 {
        if self.is_fresh(offset) { offset } else { self.source(offset) }
    }

    /// Whether the window at `offset` has not occurred before.
    #[inline]
    pub fn is_fresh(&self, offset: u64) -> bool {
        self.sources.get(offset as usize) & FRESH != 0
    }
}

/// The window offsets grouped by their first `bits` bits, in order, and each group's end.
fn distribute(kernel: &Kernel, bits: u32, tuning: &Tuning) -> (Numbers, Vec<usize>) {
    let share = kernel.len().div_ceil(rayon::current_num_threads().min(16) as u64);
    let windows =
        |task: usize| kernel.windows_in(task as u64 * share..kernel.len().min((task as u64 + 1) * share)).flatten();
    let bucket = |offset: u64| (kernel.word(offset) >> (64 - bits)) as usize;
    let mut places: Vec<Vec<usize>> = (0..kernel.len().div_ceil(share) as usize)
        .into_par_iter()
        .map(|task| {
            let mut counts = vec![0; 1 << bits];
            windows(task).for_each(|offset| counts[bucket(offset)] += 1);
            counts
        })
        .collect();
    let mut total = 0;
    let place_bucket = |bucket: usize| {
        for place in &mut places {
            total += std::mem::replace(&mut place[bucket], total);
        }
        total
    };
    let ends: Vec<usize> = (0..1 << bits).map(place_bucket).collect();
    let offsets = Numbers::new(total, bit_len(kernel.len()), tuning);
    places.into_par_iter().enumerate().for_each(|(task, mut next)| {
        windows(task).for_each(|offset| {
            let place = &mut next[bucket(offset)];
            offsets.set(*place, offset);
            *place += 1;
        });
    });
    (offsets, ends)
}

/// How many windows ahead a linker prefetches.
const LOOKAHEAD: usize = 16;

/// Where one trie's part of a linker's stacks begins.
#[derive(Clone, Copy)]
struct Trie {
    open: usize,
    children: usize,
}

/// Sorts groups of windows and sets their sources.
struct Linker<'a> {
    index: &'a ShortIndex,
    offset_mask: u64,
    key_letters: u32,
    /// Letters shared, by the number of leading bits shared.
    letters_in: [u8; 65],
    /// The unfinished trie nodes: their depth, and where their children begin.
    open: Vec<(u8, usize)>,
    /// The smallest offset under each child of those nodes.
    children: Vec<u64>,
}

impl<'a> Linker<'a> {
    fn new(index: &'a ShortIndex) -> Self {
        let (offset_bits, letter_bits) = (bit_len(index.kernel.len()), index.kernel.letter_bits);
        Self {
            index,
            offset_mask: (1 << offset_bits) - 1,
            key_letters: WORD_BITS.min(64 - offset_bits) / letter_bits,
            letters_in: std::array::from_fn(|bits| (bits as u32 / letter_bits) as u8),
            open: Vec::new(),
            children: Vec::new(),
        }
    }

    /// Links windows that share `depth` letters, given in order of offset in the low bits
    /// of `items`. Returns the first, whose source lies outside the group.
    fn link(&mut self, items: &mut [u64], depth: u32) -> u64 {
        let (kernel, mask) = (&self.index.kernel, self.offset_mask);
        let first = items[0] & mask;
        let letters = self.key_letters.min(kernel.window as u32 - depth);
        if letters == 0 || items.len() == 1 {
            items[1..].iter().for_each(|item| self.index.sources.set((item & mask) as usize, first << 1));
            return first;
        }
        if let [_, second] = *items {
            let fresh = kernel.common(first, second & mask) < kernel.window;
            self.index.sources.set((second & mask) as usize, first << 1 | u64::from(fresh));
            return first;
        }
        let key_mask = !(u64::MAX >> (letters * kernel.letter_bits));
        for at in 0..items.len() {
            if let Some(later) = items.get(at + 2 * LOOKAHEAD) {
                kernel.prefetch((later & mask) + u64::from(depth));
            }
            let offset = items[at] & mask;
            items[at] = kernel.word(offset + u64::from(depth)) & key_mask | offset;
        }
        items.sort_unstable();
        let (trie, mut previous) = (self.begin(), 0);
        let (mut start, mut fetched) = (0, 0);
        while let Some(&key) = items.get(start) {
            let end = start + items[start..].iter().take_while(|&item| (item ^ key) & key_mask == 0).count();
            // A small group was fetched whole by its caller.
            if items.len() > 2 * LOOKAHEAD {
                for item in &items[fetched.max(end)..items.len().min(end + LOOKAHEAD)] {
                    prefetch(&self.index.sources.low, (item & mask) as usize);
                    kernel.prefetch((item & mask) + u64::from(depth + letters));
                }
                fetched = items.len().min(end + LOOKAHEAD);
            }
            let leader = if end == start + 1 { key & mask } else { self.link(&mut items[start..end], depth + letters) };
            self.add(trie, key ^ std::mem::replace(&mut previous, key), leader);
            start = end;
        }
        self.end(trie)
    }

    fn begin(&self) -> Trie {
        Trie { open: self.open.len(), children: self.children.len() }
    }

    /// Adds the next leaf in sorted order. `difference` is its key xor the previous one.
    #[inline]
    fn add(&mut self, trie: Trie, difference: u64, offset: u64) {
        if self.children.len() > trie.children {
            let shared = self.letters_in[difference.leading_zeros() as usize];
            while self.open[trie.open..].last().is_some_and(|&(depth, _)| depth > shared) {
                self.close();
            }
            if self.open[trie.open..].last().is_none_or(|&(depth, _)| depth < shared) {
                self.open.push((shared, self.children.len() - 1));
            }
        }
        self.children.push(offset);
    }

    #[inline]
    fn close(&mut self) {
        let Some((_, begin)) = self.open.pop() else { return };
        let first = self.children[begin..].iter().fold(u64::MAX, |first, &child| first.min(child));
        // This also sets `first` itself, which a higher node sets again.
        self.children[begin..].iter().for_each(|&child| self.index.sources.set(child as usize, first << 1 | FRESH));
        self.children.truncate(begin + 1);
        self.children[begin] = first;
    }

    fn end(&mut self, trie: Trie) -> u64 {
        while self.open.len() > trie.open {
            self.close();
        }
        self.children.pop().expect("a trie has a leaf")
    }
}
