//! A *class* is all the k-mers that have one set of samples. Its *weight* is their number.

use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use hashbrown::{DefaultHashBuilder, HashTable};

const SHARDS: usize = 256;

#[derive(Default)]
struct Shard {
    /// The high half of each class's hash, and its number.
    table: HashTable<(u32, u32)>,
    /// Each class's weight, and then its set.
    classes: Vec<u64>,
}

/// A table of classes, which all threads add to.
pub(super) struct Classes {
    words: usize,
    hasher: DefaultHashBuilder,
    shards: Vec<Mutex<Shard>>,
}

impl Classes {
    pub fn new(words: usize) -> Self {
        Self { words, hasher: DefaultHashBuilder::default(), shards: (0..SHARDS).map(|_| Mutex::default()).collect() }
    }

    /// Counts a k-mer for each of the sets.
    pub fn add(&self, sets: &[u64]) {
        let mut sets = sets.chunks_exact(self.words).peekable();
        while let Some(set) = sets.next() {
            let weight = 1 + std::iter::from_fn(|| sets.next_if_eq(&set)).count() as u64;
            let hash = self.hasher.hash_one(set);
            let (half, spread) = ((hash >> 32) as u32, |half: u32| u64::from(half) << 32 | u64::from(half));
            let mut shard = self.shards[hash as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner);
            let (Shard { table, classes }, size) = (&mut *shard, 1 + self.words);
            let is_it = |own: &(u32, u32)| own.0 == half && classes[own.1 as usize * size + 1..][..self.words] == *set;
            if let Some(&(_, number)) = table.find(spread(half), is_it) {
                classes[number as usize * size] += weight;
            } else {
                table.insert_unique(spread(half), (half, table.len() as u32), |own| spread(own.0));
                classes.push(weight);
                classes.extend_from_slice(set);
            }
        }
    }

    /// Each class's weight and set.
    pub fn iter(&mut self) -> impl Iterator<Item = (u64, &[u64])> {
        let size = 1 + self.words;
        let shards = self.shards.iter_mut().map(|shard| shard.get_mut().unwrap_or_else(PoisonError::into_inner));
        shards.flat_map(move |shard| shard.classes.chunks_exact(size)).map(|class| (class[0], &class[1..]))
    }

    pub fn bytes(&mut self) -> usize {
        let shards = self.shards.iter_mut().map(|shard| shard.get_mut().unwrap_or_else(PoisonError::into_inner));
        shards.map(|shard| size_of_val(&shard.classes[..]) + shard.table.allocation_size()).sum()
    }
}
