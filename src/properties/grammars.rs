//! Conversions between grammars keep the text, and keep their promises of shape.

use std::io::Write;

use rand::prelude::*;

use super::{for_seeds, lcg_file, naive, random, slp_file};
use crate::convert::balance::rebuild;
use crate::grammar::{Rules, fingerprint};
use crate::records::text::Rooted;
use crate::{
    Compressor, Error, Fingerprint, Lcg, LcgAlgorithm, LcgJoiner, LcgOptions, Parse, Slp, SlpBuilder, SlpJoiner, Symbol,
};

fn assert_holds(slp: &Slp, text: &[u8]) {
    assert_eq!(slp.to_vec().unwrap(), text);
    assert_eq!(slp.fingerprint(), Fingerprint::of(text));
}

fn assert_shallow(slp: &Slp) {
    let most = 5.0 * (slp.text_len().max(1) as f64).log2() + 10.0;
    assert!(slp.height() as f64 <= most, "{slp:?} has height {}", slp.height());
}

#[test]
fn compression_depends_on_the_text_alone() {
    for_seeds(0..150, |rng| {
        let most = random::pick(rng, &[300, 20_000, 20_000, 900_000]);
        let text = random::text(rng, most);
        let slp = crate::compress(&text[..]).unwrap();
        assert_holds(&slp, &text);
        let mut compressor = Compressor::new();
        text.chunks(rng.random_range(1..5000)).for_each(|part| compressor.write_all(part).unwrap());
        assert!(slp_file(&compressor.finish().unwrap()) == slp_file(&slp));
    });
}

#[test]
fn files_and_slices_hold_the_text() {
    for_seeds(0..300, |rng| {
        let text = random::text(rng, 3000);
        let slp = Slp::read(&slp_file(&random::slp(rng, &text))[..]).unwrap();
        let lcg = Lcg::read(&lcg_file(&crate::slp_to_lcg(&slp, &random::lcg_options(rng).2).unwrap())[..]).unwrap();
        assert_holds(&slp, &text);
        assert_holds(&crate::lcg_to_slp(&lcg).unwrap(), &text);
        for _ in 0..5 {
            let (range, mut slices) = (random::range(rng, text.len()), [Vec::new(), Vec::new()]);
            slp.expand(random::wide(&range), &mut slices[0]).unwrap();
            lcg.expand(random::wide(&range), &mut slices[1]).unwrap();
            assert_eq!(slices, [&text[range.clone()], &text[range]]);
        }
    });
}

#[test]
fn any_valid_parse_becomes_a_balanced_slp() {
    for_seeds(0..400, |rng| {
        let text = random::text(rng, 5000);
        let phrases = random::lazy_parse(rng, &text);
        assert_eq!(naive::decode(&phrases), text);
        let slp = crate::lz_to_slp(&Parse::from_phrases(phrases).unwrap()).unwrap();
        assert_holds(&slp, &text);
        assert_shallow(&slp);
    });
}

/// Each rule adds an earlier symbol to one of the latest, so paths are long and shared.
fn tangle(rng: &mut StdRng, rules: usize) -> Slp {
    let (mut builder, mut symbols) = (SlpBuilder::new(), vec![(Symbol::byte(0), 1u64), (Symbol::byte(1), 1)]);
    let (reach, most) = (random::pick(rng, &[1, 2]), 1 << rng.random_range(0..45));
    while symbols.len() < rules {
        let mut two = [symbols[symbols.len() - rng.random_range(1..=reach)], random::pick(rng, &symbols)];
        if two[1].1 > most {
            two[1] = symbols[rng.random_range(0..2)];
        }
        two.shuffle(rng);
        symbols.push((builder.pair(two[0].0, two[1].0).unwrap(), two[0].1 + two[1].1));
    }
    builder.finish(Some(symbols[symbols.len() - 1].0)).unwrap()
}

#[test]
fn balancing_keeps_the_text_and_bounds_height_and_size() {
    for_seeds(0..300, |rng| {
        let rules = rng.random_range(3..3000);
        let slp = tangle(rng, rules);
        let everything = rebuild(&slp, slp.root().unwrap(), |_| true).unwrap();
        for balanced in [everything, crate::balance(slp.clone()).unwrap()] {
            assert_eq!(fingerprint(&balanced, balanced.start()), slp.fingerprint());
            assert_shallow(&balanced);
            assert!(balanced.rule_count() <= 12 * slp.rule_count());
        }
    });
}

#[test]
fn combs_of_a_million_rules_are_balanced() {
    const RULES: u64 = 1_000_000;
    for leans_left in [|_| true, |_| false, |rule: u64| rule.is_multiple_of(2)] {
        let (mut builder, mut comb) = (SlpBuilder::new(), Symbol::byte(0));
        for rule in 0..RULES {
            let tooth = Symbol::byte((rule * rule % 251) as u8);
            comb = if leans_left(rule) { builder.pair(comb, tooth) } else { builder.pair(tooth, comb) }.unwrap();
        }
        let comb = Slp::read(&slp_file(&builder.finish(Some(comb)).unwrap())[..]).unwrap();
        assert_eq!(comb.height(), RULES);
        let text = comb.to_vec().unwrap();
        let balanced = crate::balance(comb).unwrap();
        assert_holds(&balanced, &text);
        assert_shallow(&balanced);
        assert!(balanced.rule_count() <= 12 * RULES);
        assert!(slp_file(&crate::balance(balanced.clone()).unwrap()) == slp_file(&balanced));
    }
}

#[test]
fn joined_lcgs_are_the_lcg_of_the_joined_text() {
    for_seeds(0..600, |rng| {
        let text = random::text(rng, 2000);
        let (seed, variant, options) = random::lcg_options(rng);
        let mut cuts: Vec<usize> = (0..rng.random_range(0..8)).map(|_| rng.random_range(0..=text.len())).collect();
        cuts.extend([0, text.len()]);
        cuts.sort_unstable();
        let (mut slps, mut lcgs) = (SlpJoiner::new(), LcgJoiner::new(&naive::lcg(b"", seed, variant)).unwrap());
        for part in cuts.windows(2) {
            let slp = crate::compress(&text[part[0]..part[1]]).unwrap();
            slps.push(&slp).unwrap();
            lcgs.push(&crate::slp_to_lcg(&slp, &options).unwrap()).unwrap();
        }
        assert_holds(&slps.finish().unwrap(), &text);
        assert!(lcg_file(&lcgs.finish().unwrap()) == lcg_file(&naive::lcg(&text, seed, variant)));
    });
}

#[test]
fn only_the_true_lcg_passes_the_consistency_check() {
    let forgeries = std::sync::atomic::AtomicU32::new(0);
    for_seeds(0..3000, |rng| {
        let text = random::text(rng, 200);
        let (seed, variant, _) = random::lcg_options(rng);
        let (wrong, mut decisions) = (rng.random_range(0..=text.len()), 0);
        let forged = naive::lcg_with(&text, seed, variant, |cuts| {
            decisions += 1;
            cuts != (decisions == wrong)
        });
        let is_true = lcg_file(&forged) == lcg_file(&naive::lcg(&text, seed, variant));
        assert_eq!(forged.require_consistent().is_ok(), is_true, "{}", text.escape_ascii());
        // The sweep is right on any grammar.
        let (mut options, expected) =
            (crate::LzOptions::new(), crate::slp_to_lz(&crate::compress(&text[..]).unwrap(), &Default::default()));
        options.tuning = random::tuning(rng);
        assert!(crate::lcg_to_lz(&forged, &options).unwrap().phrases().eq(expected.unwrap().phrases()));
        forgeries.fetch_add(u32::from(!is_true), std::sync::atomic::Ordering::Relaxed);
    });
    assert!(forgeries.into_inner() > 1000);
}

#[test]
fn colliding_hashes_never_merge_two_rules() {
    for_seeds(0..60, |rng| {
        let text = random::text(rng, 3000);
        let (seed, variant, mut options) = random::lcg_options(rng);
        options.tuning.hash_mask = 0;
        let (slp, expected) = (random::slp(rng, &text), naive::lcg(&text, seed, variant));
        for algorithm in [LcgAlgorithm::Stream, LcgAlgorithm::Compressed] {
            let lcg = crate::slp_to_lcg(&slp, &options.clone().algorithm(algorithm)).unwrap();
            assert_eq!((lcg.symbols(), lcg.to_vec().unwrap()), (expected.symbols(), text.clone()));
        }
    });
}

#[test]
fn a_size_limit_picks_the_first_seed_that_keeps_to_it() {
    for_seeds(0..100, |rng| {
        let text = random::text(rng, 1000);
        let sizes: Vec<u64> = (10..14).map(|seed| naive::lcg(&text, seed, Default::default()).size()).collect();
        let limit = random::pick(rng, &sizes).saturating_sub(rng.random_range(0..2));
        let expected = sizes.iter().position(|&size| size <= limit).map(|attempt| 10 + attempt as u64);
        for algorithm in [LcgAlgorithm::Stream, LcgAlgorithm::Compressed] {
            let options = LcgOptions::new().seed(10).max_size(limit).attempts(4).algorithm(algorithm);
            match crate::slp_to_lcg(&crate::compress(&text[..]).unwrap(), &options) {
                Err(Error::TooLarge { limit: given, attempts }) => {
                    assert_eq!((given, attempts, None), (limit, 4, expected))
                }
                built => assert_eq!(Some(built.unwrap().seed()), expected),
            }
        }
    });
}
