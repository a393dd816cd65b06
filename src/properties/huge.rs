//! Texts far too long to expand.

use rand::prelude::*;

use super::{for_seeds, random};
use crate::grammar::fingerprint;
use crate::limits::MAX_TEXT_LEN;
use crate::records::text::Rooted;
use crate::{Error, LzAlgorithm, LzOptions, Parse, Phrase, Slp, SlpBuilder, Symbol, Variant};

/// Checks that all routes that are not linear in the text agree, and lead back to the text.
fn parse_by_all_routes(slp: &Slp, no_overlap: bool) -> Parse {
    let options = LzOptions::new().no_overlap(no_overlap);
    let parse = crate::slp_to_lz(slp, &options).unwrap();
    for algorithm in [LzAlgorithm::Fcpm, LzAlgorithm::Grid] {
        assert_eq!(crate::slp_to_lz(slp, &options.clone().algorithm(algorithm)).unwrap(), parse);
    }
    for variant in [Variant::Paused, Variant::Unpaused] {
        let lcg = crate::slp_to_lcg(slp, &crate::LcgOptions::new().variant(variant)).unwrap();
        assert_eq!(fingerprint(&lcg, lcg.start()), slp.fingerprint());
        assert_eq!(crate::lcg_to_lz(&lcg, &options).unwrap(), parse);
    }
    let back = crate::lz_to_slp(&parse).unwrap();
    assert_eq!(fingerprint(&back, back.start()), slp.fingerprint());
    parse
}

/// Applies `step` to the letters a and b `times` times, and returns the first of the two words.
pub fn word(times: u32, step: impl Fn(&mut SlpBuilder, [Symbol; 2]) -> [Symbol; 2]) -> Slp {
    let mut builder = SlpBuilder::new();
    let [root, _] = (0..times).fold([b'a', b'b'].map(Symbol::byte), |words, _| step(&mut builder, words));
    builder.finish(Some(root)).unwrap()
}

#[test]
fn the_88th_fibonacci_word() {
    let slp = word(86, |builder, [a, b]| [builder.pair(a, b).unwrap(), a]);
    assert_eq!(slp.text_len(), 1_100_087_778_366_101_931);
    // After a, b and a, the phrases' lengths are the Fibonacci numbers from 3 on.
    let lens: Vec<u64> = parse_by_all_routes(&slp, false).phrases().map(Phrase::text_len).collect();
    assert_eq!(lens[..5], [1, 1, 1, 3, 5]);
    assert!(lens[3..lens.len() - 1].windows(3).all(|three| three[0] + three[1] == three[2]));
    parse_by_all_routes(&slp, true);
}

#[test]
fn the_thue_morse_word_of_length_2_to_the_60() {
    let slp = word(60, |builder, [a, b]| [builder.pair(a, b).unwrap(), builder.pair(b, a).unwrap()]);
    assert_eq!(slp.text_len(), 1 << 60);
    // The word has no overlaps, and each doubling adds two phrases.
    assert_eq!(parse_by_all_routes(&slp, false).phrase_count(), 120);
    assert_eq!(parse_by_all_routes(&slp, true).phrase_count(), 120);
}

#[test]
fn the_longest_text_and_one_byte_more() {
    let mut builder = SlpBuilder::new();
    let root = builder.repeat(Symbol::byte(0), MAX_TEXT_LEN).unwrap();
    assert!(matches!(builder.pair(root, Symbol::byte(0)), Err(Error::Limit { .. })));
    let slp = builder.finish(Some(root)).unwrap();
    let expected = [Phrase::Literal(0), Phrase::Copy { source: 0, len: MAX_TEXT_LEN - 1 }];
    assert!(parse_by_all_routes(&slp, false).phrases().eq(expected));
    assert_eq!(parse_by_all_routes(&slp, true).phrase_count(), 64);
}

#[test]
fn random_parses_of_exabytes() {
    for_seeds(0..24, |rng| {
        let (mut phrases, mut end) = (vec![Phrase::Literal(0)], 1u64);
        for _ in 0..12 {
            let source = end - 1 - (rng.random_range(0..end) >> random::pick(rng, &[0, 0, 20, 60]));
            let len = 1 + (rng.random::<u64>() >> rng.random_range(5..64));
            phrases.extend([Phrase::Copy { source, len }, Phrase::Literal(rng.random_range(0..3))]);
            end += len + 1;
        }
        let slp = crate::lz_to_slp(&Parse::from_phrases(phrases.clone()).unwrap()).unwrap();
        assert!(parse_by_all_routes(&slp, false).phrase_count() <= phrases.len() as u64);
    });
}
