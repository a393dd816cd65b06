//! The thresholds that choose between a fast path and a general one.
//!
//! No result depends on them. Tests vary them so that small texts reach every path.

use super::word::bit_len;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// Phrases shorter than this come from the index of short phrases. From 2 to 32.
    pub window: u64,
    /// An anchor is stored this many times before its windows are stored one by one. From 1 to 200.
    pub crowd: u8,
    /// A text of DNA is indexed whole, with no sweep, if so many of 100 windows seem to be new.
    pub new_percent: u64,
    /// That index may then spend so much on each letter, in about nanoseconds, before the sweep takes over.
    pub work_per_letter: u64,
    /// A text counts as DNA if it has so many letters for each change of case and each other byte.
    pub letters_per_break: u64,
    /// A longer bucket of that index is split. At least 1.
    pub bucket_len: u32,
    /// The shortest repeated node of a grammar tree that is grown into a copy.
    pub seed_len: u64,
    /// The shortest copy that is spliced into an LCG, not read byte by byte.
    pub splice_len: u64,
    /// A rule of an LCG up to this long is spelled out in the leaves of all its parents. At most 28.
    pub spelled_len: u64,
    /// A search tries the latest branch first if that lies more than this many paths down. At least 1.
    pub deep_paths: u32,
    /// The sources that may be followed for each symbol, before the grid takes over.
    pub hops_per_symbol: u64,
    /// Ranges of the grid up to this long are scanned; a power of two.
    pub grid_block: usize,
    /// Steps of a grammar walk before a comparison on an SLP gives up or turns to fingerprints.
    pub walk_steps: u32,
    /// Phrase searches ask for one more byte this many times before they also gallop.
    pub patience: u32,
    /// The least work that is worth a parallel task of its own.
    pub task_len: usize,
    /// Searches take turns in a grammar of this many symbols or more. In a smaller one, the turns cost what they save.
    pub heavy: u64,
    /// The source of a short phrase is searched for among at least 2 to this power of offsets.
    pub block_bits: u32,
    /// The places of a BWT's runs take more than one narrow word past this many bits.
    pub narrow_bits: u32,
    /// The bits of a hash that rule tables may look at. Tests shrink it to force collisions.
    pub hash_mask: u32,
    /// The samples whose k-mers are compared at a time. At most 32,000.
    pub batch_samples: usize,
    /// The distinct sets of those samples are counted and forgotten when they take this many bytes.
    pub class_bytes: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            window: 32,
            crowd: 6,
            new_percent: 75,
            work_per_letter: 32,
            letters_per_break: 100,
            bucket_len: 128,
            seed_len: 24,
            splice_len: 64,
            spelled_len: 24,
            deep_paths: 8,
            hops_per_symbol: 1024,
            grid_block: 256,
            walk_steps: 1000,
            patience: 4,
            task_len: 4096,
            heavy: 3 << 20,
            block_bits: 0,
            narrow_bits: 32,
            hash_mask: u32::MAX,
            batch_samples: 2048,
            class_bytes: 256 << 20,
        }
    }
}

impl Tuning {
    /// The searches that one thread has under way, in a grammar of this many symbols.
    pub fn width(&self, symbols: usize) -> usize {
        if symbols as u64 >= self.heavy { 8 } else { 1 }
    }

    /// The sources that may be followed in all, in a grammar of this weight.
    pub fn budget(&self, weight: u64, text_len: u64) -> u64 {
        self.hops_per_symbol.saturating_mul(weight + 256 + 16 * u64::from(bit_len(text_len)))
    }
}

/// The fast and the slow paths, so that a test can show that each is taken.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Path {
    Short,
    Hop,
    LacksRoom,
    LaterSource,
    AlongSources,
    LatestBranch,
    Shortcut,
    KnownRoot,
    Grid,
    ThroughLcg,
    CopiedLetters,
    Anchor,
    CrowdedAnchor,
    LaterPass,
    Planned,
    Replanned,
    TookTurns,
    HeldBack,
    FirstRound,
    NewDna,
    DnaKernel,
    SplitBucket,
    NewKeys,
    FirstsOfSplit,
    WholeKey,
    AcrossBreak,
}

#[cfg(test)]
thread_local! {
    /// A bit for each path that this thread has taken.
    pub(crate) static TAKEN: std::cell::Cell<u32> = const { std::cell::Cell::new(0) };
}

impl Path {
    /// Does nothing outside tests.
    #[inline(always)]
    pub fn note(self) {
        #[cfg(test)]
        TAKEN.set(TAKEN.get() | 1 << self as u32);
    }
}
