//! Seeded property tests: every conversion against a naive version.
//!
//! They live in the crate because they vary its private thresholds.

mod chromosomes;
mod distances;
mod dna;
mod edits;
mod genes;
mod grammars;
mod huge;
mod naive;
mod products;
mod queries;
mod random;
mod routes;
mod search;
mod sorted_suffixes;
mod variants;
mod word_graph;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use rand::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Lcg, Slp};

/// Runs `check` once for each seed, on pools of 1 to 5 threads, and names a seed that fails.
fn for_seeds(seeds: Range<u64>, check: impl Fn(&mut StdRng) + Sync) {
    let pools: Vec<ThreadPool> = [1, 2, 1, 3, 1, 5]
        .into_iter()
        .map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
        .collect();
    for seed in seeds {
        let run = || pools[seed as usize % pools.len()].install(|| check(&mut StdRng::seed_from_u64(seed)));
        if let Err(panic) = catch_unwind(AssertUnwindSafe(run)) {
            eprintln!("failed for seed {seed}");
            resume_unwind(panic);
        }
    }
}

fn slp_file(slp: &Slp) -> Vec<u8> {
    let mut bytes = Vec::new();
    slp.write(&mut bytes).unwrap();
    bytes
}

fn lcg_file(lcg: &Lcg) -> Vec<u8> {
    let mut bytes = Vec::new();
    lcg.write(&mut bytes).unwrap();
    bytes
}
