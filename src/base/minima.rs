//! The one range-minimum structure: a tree of fan-out 16 over an array.

use std::ops::Range;

pub(crate) const FAN_OUT: usize = 16;

/// The parts of `range` outside its whole groups of `size`, and the numbers of those groups.
pub(crate) fn split(range: Range<usize>, size: usize) -> ([Range<usize>; 2], Range<usize>) {
    let groups = range.start.div_ceil(size)..range.end / size;
    if groups.is_empty() {
        return ([range, 0..0], 0..0);
    }
    ([range.start..groups.start * size, groups.end * size..range.end], groups)
}

/// The values, then the minima of groups of those, and so on.
pub(crate) struct Minima(Vec<Vec<u32>>);

impl Minima {
    pub fn new(values: Vec<u32>) -> Self {
        let least = |group: &[u32]| group.iter().copied().fold(u32::MAX, u32::min);
        let coarser =
            |finer: &Vec<u32>| (finer.len() >= FAN_OUT).then(|| finer.chunks_exact(FAN_OUT).map(least).collect());
        Self(std::iter::successors(Some(values), coarser).collect())
    }

    /// The least value in `range`; `u32::MAX` if it is empty. O(log m) time.
    pub fn least(&self, mut range: Range<usize>) -> u32 {
        let mut best = u32::MAX;
        for layer in &self.0 {
            let (fringes, groups) = split(range, FAN_OUT);
            best = fringes.into_iter().flat_map(|fringe| &layer[fringe]).copied().fold(best, u32::min);
            range = groups;
        }
        best
    }
}
