//! K-mers, spread over buckets so that equal ones meet in a bucket that fits the cache.
//!
//! A k-mer's bucket follows from its *minimizer*: the least hash of the shorter words in it, on either strand.
//! Neighbouring k-mers mostly have the same one, so about six of them are stored as one [`Stretch`] of letters.
//!
//! A base is two bits: A is 0, C is 1, T is 2 and G is 3, so flipping the high bit gives its complement.

use crate::base::word::{GOLDEN, with_best_instructions};

pub(super) const BUCKETS: usize = 1 << 12;
const MOST_KMERS: usize = 15;
const STRETCHES_PER_PILE: usize = 1 << 17;

/// The code of A, C, G or T.
#[inline]
pub(super) fn code(base: u8) -> u8 {
    base >> 1 & 3
}

/// The lesser of a k-mer and its reverse complement. Only the last k letters of `letters` count.
#[inline]
pub(super) fn canonical(letters: u64, k: usize) -> u64 {
    let swapped = |word: u64, bits: u32, mask: u64| (word >> bits & mask) | (word & mask) << bits;
    let reversed = swapped(swapped(letters.swap_bytes(), 4, 0x0f0f_0f0f_0f0f_0f0f), 2, 0x3333_3333_3333_3333);
    (letters & u64::MAX >> (64 - 2 * k)).min((reversed ^ 0xaaaa_aaaa_aaaa_aaaa) >> (64 - 2 * k))
}

/// From the high bits down: 46 letters, how many k-mers end in the last of them, and who has those.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stretch(u128);

impl Stretch {
    #[inline]
    fn new(letters: u128, kmers: usize, owner: u32) -> Self {
        Self(letters << 36 | (kmers as u128) << 32 | u128::from(owner))
    }

    pub fn of_kmer(kmer: u64) -> Self {
        Self::new(kmer.into(), 1, 0)
    }

    #[inline]
    pub fn owner(self) -> usize {
        self.0 as u32 as usize
    }

    #[inline]
    pub fn kmers(self, k: usize) -> impl Iterator<Item = u64> {
        (0..(self.0 >> 32) as usize & MOST_KMERS).map(move |back| canonical((self.0 >> (36 + 2 * back)) as u64, k))
    }
}

/// Some stretches, in the order of their buckets.
#[derive(Debug)]
pub(super) struct Pile {
    stretches: Vec<Stretch>,
    starts: Vec<u32>,
}

impl Pile {
    pub fn new(placed: &[(u16, Stretch)]) -> Self {
        let mut starts = vec![0u32; BUCKETS + 1];
        placed.iter().for_each(|&(bucket, _)| starts[usize::from(bucket)] += 1);
        (1..=BUCKETS).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let mut stretches = vec![Stretch::default(); placed.len()];
        for &(bucket, stretch) in placed.iter().rev() {
            starts[usize::from(bucket)] -= 1;
            stretches[starts[usize::from(bucket)] as usize] = stretch;
        }
        Self { stretches, starts }
    }

    #[inline]
    pub fn bucket(&self, bucket: usize) -> &[Stretch] {
        &self.stretches[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}

/// Cuts bases into stretches, and piles those up.
pub(super) struct Spreader {
    k: usize,
    hashes: [Vec<u32>; 2],
    placed: Vec<(u16, Stretch)>,
    piles: Vec<Pile>,
}

impl Spreader {
    pub fn new(k: usize) -> Self {
        Self { k, hashes: Default::default(), placed: Vec::new(), piles: Vec::new() }
    }

    /// Leaves the minimizer of each k-mer at the start of the first list of hashes.
    #[inline(always)]
    fn find_minimizers(&mut self, codes: &[u8]) {
        let word_len = (self.k - 10).clamp(7, 15);
        let (mask, [hashes, spare]) = ((1u32 << (2 * word_len)) - 1, &mut self.hashes);
        let (mut forward, mut reverse) = (0u32, 0u32);
        let mut roll = |&code: &u8| {
            forward = (forward << 2 | u32::from(code)) & mask;
            reverse = reverse >> 2 | u32::from(code ^ 2) << (2 * word_len - 2);
            (forward.min(reverse) ^ 0x2c1b_3c6d).wrapping_mul(0x9e37_79b1)
        };
        codes[..word_len - 1].iter().for_each(|code| _ = roll(code));
        hashes.clear();
        hashes.extend(codes[word_len - 1..].iter().map(roll));
        let (words, mut joined) = (self.k - word_len + 1, 1);
        while joined < words {
            let step = joined.min(words - joined);
            spare.clear();
            spare.extend(hashes.iter().zip(&hashes[step..]).map(|(&a, &b)| a.min(b)));
            std::mem::swap(hashes, spare);
            joined += step;
        }
    }

    /// Adds the k-mers of some bases in a row.
    pub fn add(&mut self, codes: &[u8], owner: u32) {
        if codes.len() < self.k {
            return;
        }
        with_best_instructions(
            #[inline(always)]
            || self.find_minimizers(codes),
        );
        let pushed = |letters: u128, codes: &[u8]| codes.iter().fold(letters, |all, &code| all << 2 | u128::from(code));
        let (head, mut rest) = codes.split_at(self.k - 1);
        let mut letters = pushed(0, head);
        for same in self.hashes[0].chunk_by(|a, b| a == b).flat_map(|same| same.chunks(MOST_KMERS)) {
            letters = pushed(letters, &rest[..same.len()]);
            rest = &rest[same.len()..];
            let bucket = u64::from(same[0]).wrapping_mul(GOLDEN) >> (64 - BUCKETS.ilog2());
            self.placed.push((bucket as u16, Stretch::new(letters, same.len(), owner)));
        }
        if self.placed.len() >= STRETCHES_PER_PILE {
            self.piles.push(Pile::new(&self.placed));
            self.placed.clear();
        }
    }

    pub fn finish(mut self) -> Vec<Pile> {
        self.piles.extend((!self.placed.is_empty()).then(|| Pile::new(&self.placed)));
        self.piles
    }
}
