//! The k-mers that occur often enough in some reads.

use std::io::{BufReader, Read};

use hashbrown::HashMap;
use rayon::prelude::*;

use super::buckets::{BUCKETS, Pile, Spreader, Stretch, code};
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::base::unicode::without_bom;
use crate::fasta::fastq::for_each_read;
use crate::grammar::letters::is_letter;
use crate::unpack::unpacked;

/// The k-mers that are unlikely to be errors.
#[derive(Debug)]
pub(super) struct Solid {
    pub k: usize,
    pub piles: Vec<Pile>,
    /// Whether so many of them are near the least count that many others must have been dropped.
    pub is_cover_low: bool,
}

/// Spreads the k-mers of reads, each of which ends in a letter that is no base.
fn spread(letters: &[u8], k: usize) -> Vec<Pile> {
    let (mut spreader, mut codes) = (Spreader::new(k), Vec::new());
    for bases in letters.split(|letter| !is_letter(letter.to_ascii_uppercase())) {
        codes.clear();
        codes.extend(bases.iter().map(|&base| code(base)));
        spreader.add(&codes, 0);
    }
    spreader.finish()
}

/// Adds the k-mers of one FASTQ file, which may be packed.
pub(super) fn add_file(input: impl Read, k: usize, piles: &mut Vec<Pile>) -> Result<()> {
    const TASK_LETTERS: usize = 1 << 20;
    let (phase, mut tasks, mut reads) = (Phase::start("read reads", 0), vec![Vec::new()], 0u64);
    let mut run =
        |tasks: &mut Vec<Vec<u8>>| piles.par_extend(tasks.par_drain(..).flat_map_iter(|letters| spread(&letters, k)));
    for_each_read(BufReader::with_capacity(1 << 16, without_bom(unpacked(Box::new(input))?)?), |_, letters| {
        let task = tasks.last_mut().expect("there is always one");
        task.extend_from_slice(letters);
        task.push(b'\n');
        reads += 1;
        if task.len() >= TASK_LETTERS {
            phase.advance(task.len() as u64);
            if tasks.len() == 4 * rayon::current_num_threads() {
                run(&mut tasks);
            }
            tasks.push(Vec::new());
        }
    })?;
    run(&mut tasks);
    phase.finish(format!("{reads} reads"));
    if reads == 0 { Err(Error::Mismatch("there is no read in it".into())) } else { Ok(()) }
}

impl Solid {
    pub fn of(piles: Vec<Pile>, k: usize, min_count: u32) -> Self {
        const BUCKETS_PER_TASK: usize = 128;
        let task = |first: usize| {
            let (mut counts, mut solid, mut occurrences) = (HashMap::<u64, u64>::new(), Vec::new(), 0);
            for bucket in first..first + BUCKETS_PER_TASK {
                for stretch in piles.iter().flat_map(|pile| pile.bucket(bucket)) {
                    stretch.kmers(k).for_each(|kmer| *counts.entry(kmer).or_default() += 1);
                }
                for (kmer, count) in counts.drain().filter(|&(_, count)| count >= min_count.into()) {
                    solid.push((bucket as u16, Stretch::of_kmer(kmer)));
                    occurrences += count;
                }
            }
            (Pile::new(&solid), [solid.len() as u64, occurrences])
        };
        let (piles, totals): (Vec<Pile>, Vec<[u64; 2]>) =
            (0..BUCKETS).into_par_iter().step_by(BUCKETS_PER_TASK).map(task).unzip();
        let [kmers, occurrences] = [0, 1].map(|which| totals.iter().map(|own| u128::from(own[which])).sum::<u128>());
        // Counts follow Poisson's law. Where the mean of those kept is this low, a fifth or more are lost.
        Self { k, piles, is_cover_low: min_count > 1 && 2 * occurrences <= 3 * u128::from(min_count) * kmers }
    }
}
