//! The BWT, the lexicographic parse and the measures, against a sort of the suffixes.

use std::collections::HashSet;

use rand::prelude::*;

use super::{for_seeds, naive, random};
use crate::limits::MAX_TEXT_LEN;
use crate::{AnyFile, Bwt, SlpBuilder, Symbol, Transform};

type Runs = Vec<(Option<u8>, u64, u64, u64)>;

/// The runs of strings laid end to end, each with a sentinel. `order` ranks the bytes.
fn naive_runs(strings: &[Vec<u8>], order: impl Fn(u8) -> usize) -> Runs {
    let ranked = |(number, string): (usize, &Vec<u8>)| {
        string.iter().map(|&byte| (strings.len() + order(byte), Some(byte))).chain([(number, None)]).collect::<Vec<_>>()
    };
    let all: Vec<(usize, Option<u8>)> = strings.iter().enumerate().flat_map(ranked).collect();
    let mut rows: Vec<usize> = (0..all.len()).collect();
    rows.sort_by_key(|&at| &all[at..]);
    let before = |at: usize| all[(at + all.len() - 1) % all.len()].1;
    let run = |rows: &[usize]| (before(rows[0]), rows.len() as u64, rows[0] as u64, rows[rows.len() - 1] as u64);
    rows.chunk_by(|&a, &b| before(a) == before(b)).map(run).collect()
}

fn runs_of(bwt: &Bwt) -> Runs {
    bwt.runs().map(|run| (run.symbol, run.len, run.first, run.last)).collect()
}

fn stored(bwt: &Bwt) -> Bwt {
    let mut bytes = Vec::new();
    bwt.write(&mut bytes).unwrap();
    Bwt::read(&bytes[..]).unwrap()
}

#[test]
fn the_bwt_of_a_text_and_back() {
    for_seeds(0..1500, |rng| {
        let most = random::pick(rng, &[100, 100, 1500]);
        let text = random::text(rng, most);
        let bwt = stored(
            &crate::convert::to_bwt::tuned_bwt(&random::slp(rng, &text), Transform::Text, &random::tuning(rng))
                .unwrap(),
        );
        assert_eq!(runs_of(&bwt), naive_runs(std::slice::from_ref(&text), usize::from), "{}", text.escape_ascii());
        assert_eq!(crate::bwt_to_slp(&bwt).unwrap().to_vec().unwrap(), text);
    });
}

#[test]
fn the_bwt_of_dna_strings_and_back() {
    for_seeds(0..600, |rng| {
        let letters = random::pick(rng, &[&b"ACGT\n"[..], b"A\nT", b"ACGTNRacgt\nACGTACGT", b"GC"]);
        let mut text: Vec<u8> =
            random::text(rng, 600).iter().map(|&byte| letters[usize::from(byte) % letters.len()]).collect();
        text.extend(rng.random_bool(0.7).then_some(b'\n'));
        let dna = |byte: &u8| Some(byte.to_ascii_uppercase()).filter(|letter| b"ACGT".contains(letter)).unwrap_or(b'N');
        let line = |line: &[u8]| line.iter().filter(|&&byte| byte != b'\n').map(dna).collect();
        let forward: Vec<Vec<u8>> = text.split_inclusive(|&byte| byte == b'\n').map(line).collect();
        let order = |byte: u8| b"ACGTN".iter().position(|&letter| letter == byte).unwrap();
        let strands =
            |string: &Vec<u8>| [string.clone(), string.iter().rev().map(|&byte| b"TGCAN"[order(byte)]).collect()];
        let as_text =
            |strings: &[Vec<u8>]| strings.iter().flat_map(|string| [&string[..], b"\n"].concat()).collect::<Vec<u8>>();

        let (slp, both) = (random::slp(rng, &text), forward.iter().flat_map(strands).collect());
        for (transform, strings) in [(Transform::ForwardStrand, &forward), (Transform::BothStrands, &both)] {
            let bwt = stored(&crate::slp_to_bwt(&slp, transform).unwrap());
            assert_eq!(runs_of(&bwt), naive_runs(strings, order), "{}", text.escape_ascii());
            assert_eq!(crate::bwt_to_slp(&bwt).unwrap().to_vec().unwrap(), as_text(&forward));
            let imported = Bwt::from_dna_runs(bwt.runs().map(|run| (run.symbol, run.len))).unwrap();
            assert_eq!(runs_of(&imported), runs_of(&bwt));
            assert_eq!(AnyFile::Bwt(imported).into_slp().unwrap().to_vec().unwrap(), as_text(strings));
        }
    });
}

#[test]
fn only_true_runs_are_inverted() {
    let refused = std::sync::atomic::AtomicU32::new(0);
    for_seeds(0..600, |rng| {
        let text: Vec<u8> = (0..rng.random_range(2..30)).map(|_| random::pick(rng, b"ACG")).collect();
        let mut bwt = crate::slp_to_bwt(&crate::compress(&text[..]).unwrap(), Transform::Text).unwrap();
        let (before, at) = (bwt.clone(), rng.random_range(1..bwt.runs.len()));
        let mut changed: Vec<_> = bwt.runs.iter().collect();
        match rng.random() {
            true => changed.swap(at - 1, at),
            false => changed[at].last = rng.random_range(0..=text.len() as u64),
        }
        bwt.runs = bwt.runs.empty_like();
        changed.into_iter().for_each(|run| bwt.runs.push(run));
        assert!(crate::bwt_to_slp(&bwt).map_or(true, |slp| slp.to_vec().unwrap() == text));
        assert_eq!(AnyFile::Bwt(bwt.clone()).check().is_ok(), bwt == before);

        let runs: Vec<_> = bwt.runs().map(|run| (run.symbol, run.len)).collect();
        let symbols = |runs: &[(Option<u8>, u64)]| {
            runs.iter().flat_map(|&(symbol, len)| vec![symbol; len as usize]).collect::<Vec<_>>()
        };
        match Bwt::from_dna_runs(runs.clone()) {
            Ok(made) => {
                assert_eq!(symbols(&made.runs().map(|run| (run.symbol, run.len)).collect::<Vec<_>>()), symbols(&runs))
            }
            Err(_) => _ = refused.fetch_add(1, std::sync::atomic::Ordering::Relaxed),
        }
    });
    assert!(refused.into_inner() > 100);
}

#[test]
fn the_lexicographic_parse_and_the_measures() {
    for_seeds(0..500, |rng| {
        let text = random::text(rng, 300);
        let mut rows: Vec<usize> = (0..=text.len()).collect();
        rows.sort_by_key(|&at| &text[at..]);
        let (mut phrases, mut start) = (Vec::new(), 0);
        while start < text.len() {
            let source = rows[rows.iter().position(|&at| at == start).unwrap() - 1];
            let len = naive::common_prefix(&text[source..], &text[start..]);
            phrases.push((if len == 0 { text[start].into() } else { source as u64 }, len as u64));
            start += len.max(1);
        }
        let distinct = |k: usize| (k as u64, text.windows(k).collect::<HashSet<_>>().len() as u64);
        let delta = (1..=text.len())
            .map(distinct)
            .reduce(|best, next| if next.1 * best.0 > best.1 * next.0 { next } else { best });

        let slp = random::slp(rng, &text);
        assert_eq!(crate::lex_parse(&slp).unwrap(), phrases);
        let found = crate::measures(&slp).unwrap();
        let counts = [
            naive::parse(&text, false).len(),
            naive_runs(std::slice::from_ref(&text), usize::from).len(),
            phrases.len(),
        ];
        assert_eq!([found.z, found.r, found.v], counts.map(|count| count as u64));
        assert_eq!((found.delta_k, found.delta_substrings), delta.unwrap_or_default(), "{}", text.escape_ascii());
    });
}

#[test]
fn texts_far_too_long_to_expand() {
    for len in [1_000_000_000_000, MAX_TEXT_LEN] {
        let mut builder = SlpBuilder::new();
        let root = builder.repeat(Symbol::byte(b'a'), len).unwrap();
        let slp = builder.finish(Some(root)).unwrap();
        let bwt = stored(&crate::slp_to_bwt(&slp, Transform::Text).unwrap());
        assert_eq!(runs_of(&bwt), [(Some(b'a'), len, len, 1), (None, 1, 0, 0)]);
        assert_eq!(crate::lex_parse(&slp).unwrap(), [(1, len - 1), (97, 0)]);
    }
    // Each of these grows by a fixed number of runs and phrases with each step or two.
    type Step = fn(&mut SlpBuilder, [Symbol; 2]) -> [Symbol; 2];
    let fibonacci: Step = |builder, [a, b]| [builder.pair(a, b).unwrap(), a];
    let thue_morse: Step = |builder, [a, b]| [builder.pair(a, b).unwrap(), builder.pair(b, a).unwrap()];
    for (step, times) in [(fibonacci, 86), (thue_morse, 60)] {
        let sizes = |times: u32| {
            let found = crate::measures(&super::huge::word(times, step)).unwrap();
            [found.r, found.v]
        };
        let (small, larger) = (sizes(8), sizes(10));
        assert_eq!(small[0] as usize, naive_runs(&[super::huge::word(8, step).to_vec().unwrap()], usize::from).len());
        assert_eq!(sizes(times), [0, 1].map(|at| small[at] + (larger[at] - small[at]) * u64::from(times - 8) / 2));
    }
}
