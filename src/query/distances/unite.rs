//! The distinct k-mers of one bucket, each with all the samples that have it.

use hashbrown::HashMap;

use super::carriers::Carried;
use crate::base::ahead::later;
use crate::base::word::{prefetch, with_best_instructions};

/// Some k-mers, and the word of a united set at which their samples' bits start.
pub(super) type Side<'a> = (&'a Carried<'a>, usize);

/// One thread's room for a bucket.
#[derive(Default)]
pub(super) struct United {
    pub numbers: HashMap<u64, u32>,
    /// The set of each k-mer, by its number. Neighbours in the text mostly get neighbouring numbers.
    pub sets: Vec<u64>,
}

impl United {
    /// A set has `words` words.
    pub fn fill(&mut self, bucket: usize, sides: &[Side<'_>], words: usize, k: usize) {
        self.numbers.clear();
        self.sets.clear();
        with_best_instructions(
            #[inline(always)]
            || {
                for &(side, first_word) in sides {
                    self.add(bucket, side, first_word, words, k);
                }
            },
        );
    }

    #[inline(always)]
    fn add(&mut self, bucket: usize, side: &Carried<'_>, first_word: usize, words: usize, k: usize) {
        let stretches = || side.piles().iter().flat_map(|pile| pile.bucket(bucket));
        let mut ahead = stretches().skip(later(0, 1));
        for stretch in stretches() {
            if let Some(later) = ahead.next() {
                (0..=side.words).step_by(8).for_each(|word| prefetch(&side.sets, later.owner() * side.words + word));
            }
            let owners = &side.sets[stretch.owner() * side.words..][..side.words];
            for kmer in stretch.kmers(k) {
                let count = self.numbers.len() as u32;
                let number = *self.numbers.entry(kmer).or_insert(count);
                if number == count {
                    self.sets.resize(self.sets.len() + words, 0);
                }
                let set = &mut self.sets[number as usize * words + first_word..][..side.words];
                set.iter_mut().zip(owners).for_each(|(own, more)| *own |= more);
            }
        }
    }
}
