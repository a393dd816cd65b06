//! The index of DNA against the naive parser, on texts that have what genomes have.

use rand::RngExt;
use rand::rngs::StdRng;

use super::routes::paths_of;
use super::{for_seeds, naive, random};
use crate::LzOptions;
use crate::base::tuning::{Path, Tuning};

/// New bases, changed copies of earlier stretches, tandem repeats, lower case, runs of N and other codes.
fn genome(rng: &mut StdRng, len: usize) -> Vec<u8> {
    let (mut text, letters) = (random::dna(rng, 20), random::pick(rng, &[&b"ACGT"[..], b"AAAATTTTCG", b"AT"]));
    while text.len() < len {
        let (start, more) = (text.len(), random::pick(rng, &[1, 3, 12, 40, 150, 400]));
        match rng.random_range(0..12) {
            0..4 => text.extend((0..more).map(|_| random::pick(rng, letters))),
            4..8 => {
                let from = random::pick(rng, &[0, 3, start / 2, start - 1]) + rng.random_range(0..start) % 7;
                (0..more).for_each(|at| text.push(text[(from % start) + at]));
            }
            8 => text.extend(random::dna(rng, 1 + start % 5).into_iter().cycle().take(more)),
            9 => text.extend(std::iter::repeat_n(random::pick(rng, b"NNNn\0\n\xff"), more.min(1 + start % 50))),
            10 => text[start.saturating_sub(more)..].make_ascii_lowercase(),
            _ => text.push(random::pick(rng, b"ACGTacgtR")),
        }
    }
    text
}

fn check(text: &[u8], tuning: Tuning, no_overlap: bool) {
    let mut options = LzOptions::new().no_overlap(no_overlap);
    options.tuning = tuning;
    let parse = crate::slp_to_lz(&crate::compress(text).unwrap(), &options).unwrap();
    assert_eq!(parse.phrases().collect::<Vec<_>>(), naive::parse(text, no_overlap));
}

#[test]
fn a_genome_has_the_naive_parse_whole_or_by_its_kernel() {
    for_seeds(0..1500, |rng| {
        let len = random::pick(rng, &[30, 300, 3000, 9000]);
        let tuning = Tuning {
            letters_per_break: 0,
            hops_per_symbol: 1024,
            walk_steps: 1000,
            new_percent: random::pick(rng, &[0, 0, 10_000]),
            ..random::tuning(rng)
        };
        check(&genome(rng, len), tuning, rng.random_ratio(1, 3));
    });
}

#[test]
fn each_path_of_the_index_is_taken() {
    use Path::*;
    for_seeds(0..1, |rng| {
        let (text, new) = (genome(rng, 9000), random::dna(rng, 9000));
        let masked = [&new[..4000], &[b'N'; 900], &new[4000..8000].to_ascii_lowercase(), b"R", &new[8000..]].concat();
        let whole = Tuning {
            new_percent: 0,
            letters_per_break: 0,
            work_per_letter: 1 << 20,
            bucket_len: 3,
            ..Tuning::default()
        };
        for (text, tuning, taken, not_taken) in [
            (&text, whole, &[NewDna, SplitBucket, NewKeys, FirstsOfSplit, WholeKey, AcrossBreak][..], DnaKernel),
            (&text, Tuning { work_per_letter: 0, ..whole }, &[DnaKernel], NewDna),
            (&text, Tuning { letters_per_break: 1000, ..whole }, &[Short], DnaKernel),
            (&masked, Tuning::default(), &[NewDna], Short),
            (&masked.repeat(3), Tuning::default(), &[DnaKernel], Short),
        ] {
            let is_taken = paths_of(1, || check(text, tuning, false));
            taken.iter().for_each(|&path| assert!(is_taken(path), "{path:?} is not taken"));
            assert!(!is_taken(not_taken), "{not_taken:?} is taken");
        }
    });
}
