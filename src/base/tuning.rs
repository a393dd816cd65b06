//! The thresholds that choose between a fast path and a general one.
//!
//! No result depends on them. Tests vary them so that small texts reach every path.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// Phrases shorter than this come from the index of short phrases. Even, 2 to 32.
    pub window: u64,
    /// How often that window may double, where the copies are short.
    pub doublings: u32,
    /// The shortest leaf of a grammar tree that is grown into a copy.
    pub seed_len: u64,
    /// The shortest copy that is spliced into an LCG, not read byte by byte.
    pub splice_len: u64,
    /// How many copies a query follows back before it asks the grid. 0 always asks the grid.
    pub hops: u32,
    /// How many occurrences of a window a query visits before it asks the grid.
    pub visits: usize,
    /// Cells of the grid with at most this many cuts are always scanned.
    pub small_cell: usize,
    /// What sorting a cell is taken to cost per comparison, in nanoseconds.
    pub sort_cost: u64,
    /// Ranges of the grid up to this long are scanned; a power of two.
    pub grid_block: usize,
    /// Steps of a grammar walk before a comparison on an SLP turns to fingerprints.
    pub walk_steps: u32,
    /// Phrase searches ask for one more byte this many times before they also gallop.
    pub patience: u32,
    /// The least work that is worth a parallel task of its own.
    pub grain: usize,
    /// Positions in the index of short phrases take a second word past this many bits.
    pub narrow_bits: u32,
    /// The bits of a hash that rule tables may look at. Tests shrink it to force collisions.
    pub hash_mask: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            window: 32,
            doublings: 3,
            seed_len: 24,
            splice_len: 64,
            hops: 24,
            visits: 200,
            small_cell: 16,
            sort_cost: 300,
            grid_block: 256,
            walk_steps: 1000,
            patience: 4,
            grain: 4096,
            narrow_bits: 32,
            hash_mask: u64::MAX,
        }
    }
}
