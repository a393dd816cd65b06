//! The sampled offsets, in buckets by their case and their next k letters.
//!
//! **Idea.** A bucket is a list in the order of the text. One that is too long to scan is *split* by the next two
//! letters into sixteen, again and again. Each split keeps the first entry of each context that is one letter shorter,
//! for the searches that find nothing below it. Keys are read anew as their letters are used up.
//!
//! **Invariant.** Take any string of k + 3 letters or more. The entry of its leftmost occurrence is in the list that
//! the string leads to. If the string ends at a split, that entry is among the split's firsts.
//!
//! **Example.** With k = 1, the bucket `A` has entries that go on with `CG`, `CT` and `CG`. Its split has the first and
//! the third under `CG`, and the second under `CT`. A search for `ACA` finds nothing under `CA`, and then the first
//! entry among the firsts.

use std::ops::Range;

use rayon::prelude::*;

use super::entries::{AFTER_BITS, BEFORE, Entry, LANES, STEP, key_at, letters_in};
use super::text::{Class, DnaText};
use crate::base::tuning::{Path, Tuning};
use crate::base::word::{bit_len, prefetch, with_best_instructions};

/// The letters that one split tells apart.
pub(super) const SPLIT_LETTERS: u32 = 2;
const CHILDREN: usize = 1 << (2 * SPLIT_LETTERS);
/// Keys are read anew when this many of their letters are used.
const KEY_USE: u32 = 8;
/// No list is split past this depth, which only a tandem repeat reaches.
const DEEPEST: u32 = 64;
/// The entries are first dealt into at most so many groups of buckets, and each group is then sorted in the cache.
const GROUP_BITS: u32 = 10;

/// The letters between the bucket's and those of the keys at this depth.
#[inline(always)]
pub(super) fn key_start(depth: u32) -> u32 {
    depth / KEY_USE * KEY_USE
}

/// A list of `len` entries from `start` on, or the number of a split.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub start: u32,
    pub len: u32,
}

impl Slot {
    const SPLIT: u32 = u32::MAX;

    #[inline(always)]
    pub fn split(self) -> Option<u32> {
        (self.len == Self::SPLIT).then_some(self.start)
    }
}

pub(super) struct Split {
    pub children: [Slot; CHILDREN],
    /// A list in [`Splits::firsts`].
    pub firsts: Slot,
    pub parent: u32,
}

/// The splits of one group of buckets.
#[derive(Default)]
pub(super) struct Splits {
    pub all: Vec<Split>,
    pub firsts: Vec<Entry>,
}

pub(super) struct Buckets {
    pub k: u32,
    pub slots: Vec<Slot>,
    pub entries: Vec<Entry>,
    groups: Vec<Splits>,
    /// The bits of a bucket's number within its group.
    low_bits: u32,
}

/// The cases that a text has: one, or both.
pub(super) fn cases(text: &DnaText) -> usize {
    1 + usize::from(text.pieces.iter().any(|piece| piece.class == Class::LOWER))
}

/// The number of a string of `len` letters among those of its length, in both cases.
#[inline(always)]
pub(super) fn number_of(text: &DnaText, class: Class, offset: u32, len: u32) -> usize {
    usize::from(class.0) << (2 * len) | text.number(offset, len) as usize
}

/// Visits each sampled offset in a range, with its class and the letters that its piece has from there on.
#[inline(always)]
fn for_samples(text: &DnaText, k: u32, range: Range<u32>, mut visit: impl FnMut(u32, Class, u32)) {
    let pieces = text.pieces[text.piece_at(range.start)..].iter().take_while(|piece| piece.start < range.end);
    for piece in pieces.filter(|piece| piece.class.is_dna()) {
        let first = piece.start + BEFORE;
        let start = first + range.start.saturating_sub(first).next_multiple_of(STEP);
        let end = range.end.min(text.sources_in(piece).end + BEFORE).min(piece.end + 1 - k);
        (start..end).step_by(STEP as usize).for_each(|offset| visit(offset, piece.class, piece.end - offset));
    }
}

impl Buckets {
    pub fn new(text: &DnaText, k: u32, tuning: &Tuning) -> Self {
        let (all, count) = (text.all(), cases(text) << (2 * k));
        let low_bits = (bit_len(count as u64) - 1).saturating_sub(GROUP_BITS);
        let group_of = |offset: u32, class: Class| number_of(text, class, offset, k) >> low_bits;
        let share = all.len().div_ceil(4 * rayon::current_num_threads()).max(tuning.task_len);
        let shares: Vec<_> =
            all.clone().step_by(share).map(|start| start..start + (share as u32).min(all.end - start)).collect();
        let count_share = |share: &Range<u32>| {
            let mut counts = vec![0usize; count >> low_bits];
            for_samples(text, k, share.clone(), |offset, class, _| counts[group_of(offset, class)] += 1);
            counts
        };
        let counts: Vec<Vec<usize>> = shares.par_iter().map(count_share).collect();
        let sizes: Vec<usize> = (0..count >> low_bits).map(|group| counts.iter().map(|own| own[group]).sum()).collect();
        let mut entries = zeroed(sizes.iter().sum::<usize>() + LANES);

        // Until its group is sorted, an entry has in place of a key the letters that are left in its piece.
        let (mut rest, mut places) = (&mut entries[..], counts.iter().map(|_| Vec::new()).collect::<Vec<_>>());
        for group in 0..sizes.len() {
            for (places, counts) in places.iter_mut().zip(&counts) {
                places.push(rest.split_off_mut(..counts[group]).expect("the entries were counted").iter_mut());
            }
        }
        shares.into_par_iter().zip(places).for_each(|(share, mut places)| {
            for_samples(text, k, share, |offset, class, left| {
                *places[group_of(offset, class)].next().expect("the entries were counted") =
                    Entry { key: left, offset };
            });
        });

        let (mut slots, mut rest, mut start) = (zeroed::<Slot>(count), &mut entries[..], 0);
        let mut take = |&size: &usize| {
            start += size as u32;
            (start - size as u32, rest.split_off_mut(..size).expect("the entries were counted"))
        };
        let groups: Vec<_> = sizes.iter().map(&mut take).zip(slots.chunks_mut(1 << low_bits)).collect();
        let new_sorter = || Sorter { text, k, most: tuning.bucket_len, spare: Vec::new(), splits: Splits::default() };
        let groups =
            groups.into_par_iter().with_max_len(8).map_init(new_sorter, |sorter, ((start, entries), slots)| {
                with_best_instructions(
                    #[inline(always)]
                    || sorter.sort(entries, start, slots),
                )
            });
        Self { k, groups: groups.collect(), slots, entries, low_bits }
    }

    #[inline(always)]
    pub fn splits_of(&self, bucket: usize) -> &Splits {
        &self.groups[bucket >> self.low_bits]
    }

    pub fn split_count(&self) -> usize {
        self.groups.iter().map(|splits| splits.all.len()).sum()
    }
}

/// All threads touch the pages.
fn zeroed<T: Default + Clone + Send>(len: usize) -> Vec<T> {
    rayon::iter::repeat_n(T::default(), len).with_min_len(1 << 18).collect()
}

/// Sorts groups into their buckets. One serves one thread.
struct Sorter<'a> {
    text: &'a DnaText,
    k: u32,
    most: u32,
    spare: Vec<(u32, Entry)>,
    splits: Splits,
}

/// How many entries ahead the text is fetched.
const AHEAD: usize = 24;

impl Sorter<'_> {
    /// The `entries` of a group lie at `start` among all.
    #[inline(always)]
    fn sort(&mut self, entries: &mut [Entry], start: u32, slots: &mut [Slot]) -> Splits {
        let (text, k) = (self.text, self.k);
        self.spare.clear();
        self.spare.extend((0..entries.len()).map(|at| {
            entries.get(at + AHEAD).inspect(|later| text.prefetch(later.offset));
            let Entry { key: left, offset } = entries[at];
            let bucket = text.number(offset, k) as usize & (slots.len() - 1);
            slots[bucket].len += 1;
            (bucket as u32, Entry { key: key_at(text, offset, k, left), offset })
        }));
        self.deal(entries, start, slots);
        for slot in slots.iter_mut().filter(|slot| slot.len > self.most).collect::<Vec<_>>() {
            *slot = self.split(&mut entries[(slot.start - start) as usize..][..slot.len as usize], slot.start, 0, 0);
        }
        let mut splits = std::mem::take(&mut self.splits);
        splits.firsts.extend([Entry::default(); LANES]);
        splits.firsts.shrink_to_fit();
        splits.all.shrink_to_fit();
        splits
    }

    /// Moves the spare entries to `entries`, by their slots, whose lengths are counted.
    #[inline(always)]
    fn deal(&self, entries: &mut [Entry], start: u32, slots: &mut [Slot]) {
        slots.iter_mut().fold(start, |start, slot| {
            slot.start = start;
            start + std::mem::take(&mut slot.len)
        });
        for &(number, entry) in &self.spare {
            let slot = &mut slots[number as usize];
            entries[(slot.start - start + slot.len) as usize] = entry;
            slot.len += 1;
        }
    }

    /// Splits a list whose entries share `depth` letters past the bucket's.
    fn split(&mut self, entries: &mut [Entry], start: u32, depth: u32, parent: u32) -> Slot {
        Path::SplitBucket.note();
        let (used, firsts) = (depth - key_start(depth), &mut self.splits.firsts);
        // A word for each next letter and one for none, with a bit for each three letters before.
        let (mut seen, first) = ([0u64; 5], firsts.len());
        // The last is for the entries that end too soon to go down.
        let mut children = [Slot::default(); CHILDREN + 1];
        self.spare.clear();
        for &entry in &*entries {
            let left = letters_in(entry.key) - used;
            let letters = (entry.key >> (AFTER_BITS - 2 * (used + SPLIT_LETTERS))) as usize % CHILDREN;
            let (seen, bit) = (&mut seen[if left == 0 { 4 } else { letters >> 2 }], 1 << (entry.key >> AFTER_BITS));
            if *seen & bit == 0 {
                *seen |= bit;
                firsts.push(entry);
            }
            let child = if left < SPLIT_LETTERS { CHILDREN } else { letters };
            children[child].len += 1;
            self.spare.push((child as u32, entry));
        }
        let firsts = Slot { start: first as u32, len: (firsts.len() - first) as u32 };
        self.deal(entries, start, &mut children);
        let (number, depth) = (self.splits.all.len(), depth + SPLIT_LETTERS);
        if key_start(depth) == depth {
            let going_on = (children[CHILDREN].start - start) as usize;
            self.read_keys(&mut entries[..going_on], self.k + depth);
        }
        self.splits.all.push(Split { children: std::array::from_fn(|child| children[child]), firsts, parent });
        for (child, slot) in children[..CHILDREN].iter().enumerate() {
            if slot.len > self.most && depth < DEEPEST {
                let own = &mut entries[(slot.start - start) as usize..][..slot.len as usize];
                self.splits.all[number].children[child] = self.split(own, slot.start, depth, number as u32);
            }
        }
        Slot { start: number as u32, len: Slot::SPLIT }
    }

    fn read_keys(&self, entries: &mut [Entry], skipped: u32) {
        Path::NewKeys.note();
        let text = self.text;
        for at in 0..entries.len() {
            entries.get(at + AHEAD).inspect(|later| text.prefetch(later.offset + skipped));
            let offset = entries[at].offset;
            entries[at].key = key_at(text, offset, skipped, text.pieces[text.piece_at(offset)].end - offset);
        }
    }
}

/// Hints that the first `len` entries of a list are about to be read.
#[inline(always)]
pub(super) fn prefetch_list(entries: &[Entry], start: u32, len: u32) {
    (start..start + len).step_by(8).chain([start + len]).for_each(|at| prefetch(entries, at as usize));
}
