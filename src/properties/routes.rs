//! Every route to a parse gives the naive parser's phrases, and the same file.

use rand::prelude::*;

use super::{for_seeds, lcg_file, naive, random};
use crate::{LcgAlgorithm, LzAlgorithm, LzOptions, Parse, Slp};

fn parse_file(parse: &Parse) -> Vec<u8> {
    let mut bytes = Vec::new();
    parse.write(&mut bytes).unwrap();
    bytes
}

fn check_routes(rng: &mut StdRng, text: &[u8], slp: &Slp, algorithms: &[LzAlgorithm]) {
    let (seed, variant, lcg_options) = random::lcg_options(rng);
    let expected_lcg = lcg_file(&naive::lcg(text, seed, variant));
    let [streamed, spliced] = [LcgAlgorithm::Stream, LcgAlgorithm::Compressed].map(|algorithm| {
        let lcg = crate::slp_to_lcg(slp, &lcg_options.clone().algorithm(algorithm)).unwrap();
        assert!(lcg_file(&lcg) == expected_lcg, "{algorithm} on {}", text.escape_ascii());
        lcg
    });
    let stored = crate::Lcg::read(&expected_lcg[..]).unwrap();

    for no_overlap in [false, true] {
        let expected = naive::parse(text, no_overlap);
        let mut options = || {
            let mut options = LzOptions::new().no_overlap(no_overlap);
            options.tuning = random::tuning(rng);
            options
        };
        let mut files = Vec::new();
        let mut check = |parse: Parse, options: &LzOptions| {
            assert_eq!(parse.phrases().collect::<Vec<_>>(), expected, "{options:?} on {}", text.escape_ascii());
            files.push(parse_file(&parse));
        };
        for lcg in [&streamed, &spliced, &stored] {
            let options = options();
            check(crate::lcg_to_lz(lcg, &options).unwrap(), &options);
        }
        for &algorithm in algorithms {
            let options = options().algorithm(algorithm);
            check(crate::slp_to_lz(slp, &options).unwrap(), &options);
        }
        assert!(files.iter().all(|file| *file == files[0]));
        let back = crate::lz_to_slp(&Parse::read(&files[0][..]).unwrap()).unwrap();
        assert_eq!(back.to_vec().unwrap(), text);
    }
}

const ALL: [LzAlgorithm; 4] = [LzAlgorithm::Auto, LzAlgorithm::Scan, LzAlgorithm::Fcpm, LzAlgorithm::Lcg];

fn check_random_text(rng: &mut StdRng, most: usize, algorithms: &[LzAlgorithm]) {
    let text = random::text(rng, most);
    let slp = random::slp(rng, &text);
    check_routes(rng, &text, &slp, algorithms);
}

#[test]
fn short_texts_by_every_route() {
    for_seeds(0..500, |rng| check_random_text(rng, 300, &ALL));
}

#[test]
fn longer_texts_by_the_fast_routes() {
    for_seeds(0..200, |rng| check_random_text(rng, 5000, &[LzAlgorithm::Scan]));
}

#[test]
fn the_empty_text_one_byte_and_all_bytes() {
    let all: Vec<u8> = (0..=255).collect();
    for text in [&[][..], &[0], &[255], &[0, 0], &all, &all.repeat(3)] {
        for_seeds(0..6, |rng| {
            let slp = random::slp(rng, text);
            check_routes(rng, text, &slp, &ALL);
        });
    }
}

/// `make campaign` runs this. `TEXTS` sets how many texts, and `FIRST_SEED` which.
#[test]
#[ignore = "takes many minutes"]
fn campaign() {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (first, count) = (setting("FIRST_SEED", 1_000_000), setting("TEXTS", 100_000));
    for_seeds(first..first + count, |rng| {
        let most = if rng.random_ratio(1, 50) { 2000 } else { 250 };
        check_random_text(rng, most, &ALL);
    });
    println!("{count} texts agree with the naive parser by every route");
}
