//! Every occurrence of a window.
//!
//! A window occurs in the kernel's islands, and wherever a copy takes one of its
//! occurrences. In a collection, a window with a mutation occurs only in the few
//! descendants of the versions where that mutation arose.

use std::ops::Range;

use rayon::prelude::*;

use super::copies::Repeat;
use super::short::ShortIndex;
use super::sorted::Sorted;
use crate::base::word::bit_len;

const FAN_OUT: usize = 16;

pub(super) struct Windows {
    /// The kernel's windows that are not fresh: the low bits of the first equal window's
    /// offset above their own. Sorted.
    twins: Vec<u64>,
    offset_bits: u32,
    sources: Sorted,
    /// The copy of each source.
    numbers: Vec<usize>,
    /// Where the windows that each takes end, then the maxima of groups of those, and so on.
    ends: Vec<Vec<u64>>,
}

impl Windows {
    /// `None` if most windows are common, so that listing them would not pay.
    pub fn new(short: &ShortIndex, grain: usize) -> Option<Self> {
        let kernel = &short.kernel;
        let (offset_bits, task_len) = (bit_len(kernel.len()), 16 * grain as u64);
        let repeated = || {
            (0..kernel.len().div_ceil(task_len)).into_par_iter().flat_map_iter(|task| {
                let offsets = task * task_len..kernel.len().min((task + 1) * task_len);
                kernel.windows_in(offsets).flatten().filter(|&offset| !short.is_fresh(offset))
            })
        };
        if repeated().count() as u64 > kernel.len() / 3 {
            return None;
        }
        let mut twins: Vec<u64> = repeated().map(|offset| short.source(offset) << offset_bits | offset).collect();
        twins.par_sort_unstable();

        let copies = kernel.copies();
        let mut sources: Vec<(u64, usize)> = copies.iter().map(|copy| copy.source).zip(0..).collect();
        sources.par_sort_unstable();
        // Where two copies overlap, a window belongs to the later one.
        let end = |&(_, number): &(u64, usize)| {
            let next = copies.get(number + 1).map_or(u64::MAX, |next| next.start);
            next.min(copies[number].end - kernel.window + 1) - copies[number].distance()
        };
        let coarser = |finer: &Vec<u64>| {
            let largest = |group: &[u64]| group.iter().copied().fold(0, u64::max);
            (finer.len() > FAN_OUT).then(|| finer.chunks(FAN_OUT).map(largest).collect())
        };
        let ends = std::iter::successors(Some(sources.iter().map(end).collect()), coarser).collect();
        let (sources, numbers) = sources.into_iter().unzip();
        Some(Self { twins, offset_bits, sources: Sorted::new(sources), numbers, ends })
    }

    /// The kernel's other windows that equal the fresh one at `first`, unless there are over `most`.
    pub fn twins(&self, short: &ShortIndex, first: u64, most: usize) -> Option<impl Iterator<Item = u64>> {
        let (key, mask) = (first << self.offset_bits, (1 << self.offset_bits) - 1);
        let later = &self.twins[self.twins.partition_point(|&twin| twin < key)..];
        let count = later.iter().take(most + 1).take_while(|&&twin| twin & !mask == key).count();
        let offsets = later[..count].iter().map(move |twin| twin & mask);
        (count <= most).then(|| offsets.filter(move |&offset| short.source(offset) == first))
    }

    /// Visits each copy that takes the window at `position`, until `visit` gives `None`.
    pub fn for_takers(
        &self,
        short: &ShortIndex,
        position: u64,
        mut visit: impl FnMut(&Repeat) -> Option<()>,
    ) -> Option<()> {
        let count = self.sources.count_to(position);
        let mut visit = |index: usize| visit(&short.kernel.copies()[self.numbers[index]]);
        self.stab(self.ends.len() - 1, 0..FAN_OUT, count, position, &mut visit)
    }

    /// Visits those of the first `count` sources under `groups` that end after `position`.
    fn stab(
        &self,
        layer: usize,
        groups: Range<usize>,
        count: usize,
        position: u64,
        visit: &mut impl FnMut(usize) -> Option<()>,
    ) -> Option<()> {
        let groups = groups.start..groups.end.min(count.div_ceil(FAN_OUT.pow(layer as u32)));
        groups.filter(|&group| self.ends[layer][group] > position).try_for_each(|group| match layer {
            0 => visit(group),
            _ => self.stab(layer - 1, FAN_OUT * group..FAN_OUT * (group + 1), count, position, visit),
        })
    }
}
