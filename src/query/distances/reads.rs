//! The k-mers that occur often enough in some reads.
//!
//! An error makes k-mers that occur once, or in deep reads a few times. The genome's own occur about as often as the
//! reads are deep, by Poisson's law. The least count is that of the valley between the two. The same law then says what
//! share of the genome's k-mers fell below it, so that those need not count as distance.

use std::io::{BufReader, Read};

use hashbrown::HashMap;
use rayon::prelude::*;

use super::buckets::{BUCKETS, Pile, Spreader, Stretch, code};
use crate::base::dna::is_base;
use crate::base::error::Result;
use crate::base::mismatch::Mismatch;
use crate::base::progress::Phase;
use crate::base::unicode::without_bom;
use crate::fasta::fastq::for_each_read;
use crate::unpack::unpacked;

/// The k-mers that are unlikely to be errors.
#[derive(Debug)]
pub(super) struct Solid {
    pub k: usize,
    pub piles: Vec<Pile>,
    /// The share of the genome's k-mers that are among them.
    pub share_seen: f64,
}

/// Spreads the k-mers of reads, each of which ends in a letter that is no base.
fn spread(letters: &[u8], k: usize) -> Vec<Pile> {
    let (mut spreader, mut codes) = (Spreader::new(k), Vec::new());
    for bases in letters.split(|letter| !is_base(*letter)) {
        codes.clear();
        codes.extend(bases.iter().map(|&base| code(if base | 0x20 == b'u' { b'T' } else { base })));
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
    if reads == 0 { Err(Mismatch::Lacks { what: "read" }.into()) } else { Ok(()) }
}

/// Higher counts are taken for this one.
const HIGHEST_COUNT: usize = 1 << 16;

/// The first count at which the k-mers stop getting fewer, if a peak follows that holds many of those seen twice or more.
fn valley(histogram: &[u64]) -> usize {
    let occurrences_from =
        |least: usize| (least..histogram.len()).map(|count| count as u64 * histogram[count]).sum::<u64>();
    let found = (2..histogram.len() - 1).find(|&count| histogram[count] <= histogram[count + 1]);
    found.filter(|&count| 4 * occurrences_from(count) >= occurrences_from(2)).unwrap_or(2)
}

/// The share of a genome's k-mers that occur at least `least` times, where those from `first` on are mostly its own.
fn share_seen(histogram: &[u64], first: usize, least: usize) -> f64 {
    // By Poisson's law, (c + 1) h(c + 1) is depth times h(c). Counts far past the peak are those of repeats.
    let peak = (first..histogram.len() - 1).rev().max_by_key(|&count| histogram[count]).unwrap_or(first);
    let counts = first..(2 * peak).min(histogram.len() - 1);
    let kmers: u64 = histogram[counts.clone()].iter().sum();
    let depth = counts.map(|count| (count + 1) as f64 * histogram[count + 1] as f64).sum::<f64>() / kmers.max(1) as f64;
    let log_chances = (1..least).scan(-depth, |log, count| {
        *log += (depth / count as f64).ln();
        Some(*log)
    });
    if depth == 0.0 { 1.0 } else { (1.0 - log_chances.chain([-depth]).map(f64::exp).sum::<f64>()).max(1e-3) }
}

impl Solid {
    pub fn of(piles: Vec<Pile>, k: usize, min_count: Option<u32>) -> Self {
        const BUCKETS_PER_TASK: usize = 128;
        let floor = min_count.unwrap_or(2).min(2);
        let task = |first: usize| {
            let (mut counts, mut counted) = (HashMap::<u64, u32>::new(), Vec::new());
            for bucket in first..first + BUCKETS_PER_TASK {
                for kmer in piles.iter().flat_map(|pile| pile.bucket(bucket)).flat_map(|stretch| stretch.kmers(k)) {
                    let count = counts.entry(kmer).or_default();
                    *count = count.saturating_add(1);
                }
                counted.extend(
                    counts.drain().filter(|own| own.1 >= floor).map(|(kmer, count)| (kmer, count, bucket as u16)),
                );
            }
            counted
        };
        let counted: Vec<Vec<_>> = (0..BUCKETS).into_par_iter().step_by(BUCKETS_PER_TASK).map(task).collect();
        drop(piles);
        let mut histogram = vec![0u64; HIGHEST_COUNT + 1];
        counted.iter().flatten().for_each(|own| histogram[HIGHEST_COUNT.min(own.1 as usize)] += 1);
        let valley = valley(&histogram);
        let least = min_count.map_or(valley, |count| count as usize);
        let pile = |own: Vec<(u64, u32, u16)>| {
            let solid = own.into_iter().filter(|own| own.1 as usize >= least);
            Pile::new(&solid.map(|(kmer, _, bucket)| (bucket, Stretch::of_kmer(kmer))).collect::<Vec<_>>())
        };
        // With a least count of 1 the errors stay, and the user wants the plain sets.
        let share_seen = if least == 1 { 1.0 } else { share_seen(&histogram, valley, least.min(HIGHEST_COUNT)) };
        Self { k, piles: counted.into_par_iter().map(pile).collect(), share_seen }
    }
}
