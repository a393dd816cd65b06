//! Questions about a grammar's text get the answers that the text itself gives.

use rand::prelude::*;

use super::random::{self, wide};
use super::{for_seeds, naive};
use crate::{Error, Fingerprint, TextIndex};

#[test]
fn access_fingerprints_and_comparisons() {
    for_seeds(0..300, |rng| {
        let text = random::text(rng, 1500);
        let slp = random::slp(rng, &text);
        let lcg = crate::slp_to_lcg(&slp, &random::lcg_options(rng).2).unwrap();
        let mut indexes = [TextIndex::of_slp(&slp).unwrap(), TextIndex::of_lcg(&lcg).unwrap()];
        indexes[0].walk_steps = random::tuning(rng).walk_steps;
        for index in indexes.iter().cycle().take(60) {
            let [a, b] = [(); 2].map(|()| random::range(rng, text.len()));
            let (x, y) = (&text[a.clone()], &text[b.clone()]);
            let (a, b) = (|| wide(&a), || wide(&b));
            assert_eq!(index.byte_at(a().start).ok(), text.get(a().start as usize).copied());
            assert_eq!(index.fingerprint(a()).unwrap(), Fingerprint::of(x));
            assert_eq!(index.common_prefix(a(), b()).unwrap() as usize, naive::common_prefix(x, y));
            let suffix = naive::common_prefix(x.iter().rev(), y.iter().rev());
            assert_eq!(index.common_suffix(a(), b()).unwrap() as usize, suffix);
            assert_eq!(index.compare(a(), b()).unwrap(), x.cmp(y));
            assert_eq!(index.compare_reversed(a(), b()).unwrap(), x.iter().rev().cmp(y.iter().rev()));
            assert!(matches!(index.compare(a(), 0..text.len() as u64 + 1), Err(Error::OutOfRange { .. })));
        }
    });
}

#[test]
fn pattern_matching_finds_the_leftmost_occurrence() {
    for_seeds(0..1500, |rng| {
        let text = random::text(rng, 400);
        let slp = random::slp(rng, &text);
        for _ in 0..6 {
            let mut pattern = text[random::range(rng, text.len())].to_vec();
            pattern.truncate(random::pick(rng, &[2, 5, 20, 400]));
            if rng.random_ratio(1, 3) {
                let at = rng.random_range(0..=pattern.len());
                pattern.insert(at, text.choose(rng).copied().unwrap_or(0));
            }
            let expected = (0..=text.len()).find(|&at| text[at..].starts_with(&pattern)).map(|at| at as u64);
            let found = crate::find(&slp, &random::slp(rng, &pattern));
            assert_eq!(found, expected, "{} in {}", pattern.escape_ascii(), text.escape_ascii());
        }
    });
}

#[test]
fn a_parse_gives_any_slices_without_a_grammar() {
    for_seeds(0..400, |rng| {
        let text = random::text(rng, 2000);
        let parse = crate::Parse::from_phrases(random::lazy_parse(rng, &text)).unwrap();
        let ranges: Vec<_> = (0..rng.random_range(1..6)).map(|_| wide(&random::range(rng, text.len()))).collect();
        let excerpt = crate::lz::excerpt::Excerpt::new(&parse.phrases, &ranges, u64::MAX).unwrap();
        for range in ranges {
            let mut slices = [Vec::new(), Vec::new()];
            excerpt.read(range.clone(), &mut slices[0]);
            parse.expand(range.clone(), &mut slices[1]).unwrap();
            assert_eq!(slices, [&text[range.start as usize..range.end as usize]; 2]);
        }
    });
}

#[test]
fn any_headers_and_samples_come_back_from_a_file() {
    for_seeds(0..200, |rng| {
        let fields = [
            "",
            " ",
            "chr",
            "|x/",
            "0",
            "007",
            "12",
            "13",
            "99999999999999999999999",
            "\u{e9}\r.",
            "a long word that goes past 32 bytes",
        ];
        let (mut collection, mut fields_used) = (crate::fasta::Collection::new(crate::Compressor::new()), vec![""; 40]);
        for _ in 0..rng.random_range(0..60) {
            fields_used[rng.random_range(0..40) >> rng.random_range(0..4)] = random::pick(rng, &fields);
            let header = fields_used[..random::pick(rng, &[0, 2, 5, 5, 40])].concat();
            let record = format!(">{header}\n{}\n\n", "acGT".repeat(rng.random_range(1..5)));
            collection.add(record.as_bytes(), random::pick(rng, &fields).as_bytes()).unwrap();
        }
        let (compressor, records) = collection.finish();
        let slp = compressor.finish().unwrap().with_records(records).unwrap();
        assert_eq!(crate::Slp::read(&super::slp_file(&slp)[..]).unwrap().records(), slp.records());
    });
}
