//! The index of short phrases: for each window of the kernel, the leftmost earlier
//! window that shares the most with it.
//!
//! The windows are radix-sorted. In the trie that their order describes, a window's
//! source is the smallest offset under the lowest node where it is not the smallest
//! itself. Only the sources are kept, at 4 bytes a kernel letter.

use std::ops::Range;

use rayon::prelude::*;

use super::numbers::Numbers;
use super::{Kernel, WORD_BITS};
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::bit_len;

pub(crate) struct ShortIndex {
    pub kernel: Kernel,
    sources: Numbers,
}

impl ShortIndex {
    pub fn new(kernel: Kernel, tuning: &Tuning) -> Self {
        let phase = Phase::start("index short phrases", kernel.len());
        let sources = Numbers::new(kernel.len() as usize, bit_len(kernel.len()), tuning);
        let index = Self { kernel, sources };
        let kernel = &index.kernel;
        // Buckets by the first few letters; at most 2^16, and fewer for a small kernel.
        let letters =
            (bit_len(kernel.len()).saturating_sub(4).min(16) / kernel.letter_bits).clamp(1, kernel.window() as u32);
        let bucket_bits = letters * kernel.letter_bits;
        let (counts, mut firsts) = (count_buckets(kernel, bucket_bits), Vec::new());
        for share in shares(&counts) {
            let (offsets, starts) = distribute(kernel, bucket_bits, share.clone(), &counts, tuning);
            let buckets = starts.par_windows(2).zip(share).with_max_len(256).filter(|(ends, _)| ends[0] < ends[1]);
            let new_linker = || (Linker::new(&index), Vec::new());
            firsts.par_extend(buckets.map_init(new_linker, |(linker, items), (ends, bucket)| {
                phase.advance((ends[1] - ends[0]) as u64);
                items.clear();
                items.extend((ends[0]..ends[1]).map(|at| offsets.get(at)));
                ((bucket as u64) << (64 - bucket_bits), linker.link(items, letters))
            }));
        }

        let (mut linker, mut previous) = (Linker::new(&index), 0);
        let trie = linker.begin();
        for (key, first) in firsts {
            linker.add(trie, key ^ std::mem::replace(&mut previous, key), first);
        }
        let first = linker.end(trie);
        index.sources.set(first as usize, first);
        phase.finish(format!("{} letters, in windows of {}", kernel.len(), kernel.window()));
        index
    }

    /// The leftmost of the earlier windows that share the most with this one; 0 for offset 0.
    #[inline]
    pub fn source(&self, offset: u64) -> u64 {
        self.sources.get(offset as usize)
    }
}

/// Passes each window in one of `tasks` shares of the kernel to `visit`, with its bucket.
#[inline]
fn for_windows(kernel: &Kernel, bits: u32, (task, tasks): (usize, usize), mut visit: impl FnMut(u64, usize)) {
    let share = kernel.len().div_ceil(tasks as u64);
    for windows in kernel.segments.windows_in(task as u64 * share..kernel.len().min((task as u64 + 1) * share)) {
        windows.for_each(|offset| visit(offset, (kernel.word(offset) >> (64 - bits)) as usize));
    }
}

/// For each task, its number of windows with each value of their first `bits` bits.
fn count_buckets(kernel: &Kernel, bits: u32) -> Vec<Vec<usize>> {
    let tasks = rayon::current_num_threads().min(16);
    let count = |task: usize| {
        let mut counts = vec![0; 1 << bits];
        for_windows(kernel, bits, (task, tasks), |_, bucket| counts[bucket] += 1);
        counts
    };
    (0..tasks).into_par_iter().map(count).collect()
}

/// Ranges of buckets with about as many windows each. Sorting one at a time saves memory, and
/// costs a scan of the kernel for each.
fn shares(counts: &[Vec<usize>]) -> Vec<Range<usize>> {
    const SHARES: usize = 3;
    let (all, mut so_far) = (counts.iter().flatten().sum::<usize>(), 0);
    let (mut shares, mut start) = (Vec::new(), 0);
    for bucket in 0..counts[0].len() {
        so_far += counts.iter().map(|counts| counts[bucket]).sum::<usize>();
        if SHARES * so_far >= (shares.len() + 1) * all {
            shares.push(std::mem::replace(&mut start, bucket + 1)..bucket + 1);
        }
    }
    shares
}

/// The offsets of the windows in `buckets`, in order, and where each bucket starts and the last ends.
fn distribute(
    kernel: &Kernel,
    bits: u32,
    buckets: Range<usize>,
    counts: &[Vec<usize>],
    tuning: &Tuning,
) -> (Numbers, Vec<usize>) {
    let (mut places, mut starts, mut total) = (vec![Vec::new(); counts.len()], vec![0], 0);
    for bucket in buckets.clone() {
        for (places, counts) in places.iter_mut().zip(counts) {
            places.push(total);
            total += counts[bucket];
        }
        starts.push(total);
    }
    // Windows of other buckets go to a spare place, which saves a branch. Tasks keep theirs apart.
    const SPARE: usize = 32;
    let offsets = Numbers::new(total + SPARE * (counts.len() + 1), bit_len(kernel.len()), tuning);
    places.into_par_iter().enumerate().for_each(|(task, mut next)| {
        next.push(total + SPARE * (task + 1));
        for_windows(kernel, bits, (task, counts.len()), |offset, bucket| {
            let bucket = bucket.wrapping_sub(buckets.start).min(buckets.len());
            offsets.set(next[bucket], offset);
            next[bucket] += usize::from(bucket < buckets.len());
        });
    });
    (offsets, starts)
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
        let letters = self.key_letters.min(kernel.window() as u32 - depth);
        if letters == 0 || items.len() == 1 {
            items[1..].iter().for_each(|item| self.index.sources.set((item & mask) as usize, first));
            return first;
        }
        if let [_, second] = *items {
            self.index.sources.set((second & mask) as usize, first);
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
                    self.index.sources.prefetch((item & mask) as usize);
                    kernel.prefetch((item & mask) + u64::from(depth + letters));
                }
                fetched = items.len().min(end + LOOKAHEAD);
            }
            let first = if end == start + 1 { key & mask } else { self.link(&mut items[start..end], depth + letters) };
            self.add(trie, key ^ std::mem::replace(&mut previous, key), first);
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
        self.children[begin..].iter().for_each(|&child| self.index.sources.set(child as usize, first));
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
