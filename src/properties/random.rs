//! Random texts, grammars, parses and thresholds.

use std::collections::HashMap;
use std::ops::Range;

use rand::prelude::*;

use super::naive;
use crate::base::tuning::Tuning;
use crate::{LcgOptions, Parse, Phrase, Slp, SlpBuilder, Symbol, Variant};

pub fn pick<T: Copy>(rng: &mut StdRng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

pub fn range(rng: &mut StdRng, len: usize) -> Range<usize> {
    let start = rng.random_range(0..=len);
    start..rng.random_range(start..=len)
}

pub fn wide(range: &Range<usize>) -> Range<u64> {
    range.start as u64..range.end as u64
}

/// Up to `most` bytes: noise, runs, periods, famous words, mutated copies, or versions.
pub fn text(rng: &mut StdRng, most: usize) -> Vec<u8> {
    let most = pick(rng, &[3, most / 16, most / 4, most, most]);
    let len = rng.random_range(0..=most);
    let (letters, base) = (pick(rng, &[1u16, 2, 2, 3, 4, 4, 20, 256]), pick(rng, &[0u8, b'a', 254]));
    // Half the texts are DNA, some with a few other bytes, so that their grammars have leaves.
    let (is_dna, others) = (rng.random_bool(0.5), pick(rng, &[0, 1, 10]));
    let letter = |rng: &mut StdRng| match rng.random_range(0..letters) {
        _ if is_dna && rng.random_ratio(others, 100) => pick(rng, b"N\n"),
        number if is_dna => b"ACGT"[usize::from(number % 4)],
        number => base.wrapping_add(number as u8),
    };
    let noise = |rng: &mut StdRng, most: usize| -> Vec<u8> {
        (0..rng.random_range(1..=most.max(1))).map(|_| letter(rng)).collect()
    };
    let (shape, mut text) = (rng.random_range(0..12), Vec::new());
    while text.len() < len {
        match shape {
            0 => text.push(letter(rng)),
            1 => text.extend(vec![letter(rng); rng.random_range(1..100)]),
            2 => text.extend(noise(rng, 12).repeat(rng.random_range(1..40))),
            3 => text = noise(rng, 90).into_iter().cycle().take(len).collect(),
            4 => {
                text = text
                    .iter()
                    .chain([&0])
                    .flat_map(|&bit| if bit == 0 { &[0, 1][..] } else { &[0] })
                    .copied()
                    .collect()
            }
            5 => text.push((text.len().count_ones() % 2) as u8),
            6 if text.is_empty() => text.extend(0..=255),
            9..=11 => {
                let first = noise(rng, if shape == 9 { len / 100 } else { 40 });
                text = versions(rng, first, len, shape != 11, letter)
            }
            _ if text.is_empty() => text = noise(rng, len / 4),
            _ => {
                let source = range(rng, text.len());
                text.extend_from_within(source);
                text.extend(noise(rng, 3).into_iter().skip(1));
            }
        }
    }
    text.truncate(len);
    for _ in 0..pick(rng, &[0, 0, 1, 5]).min(len) {
        let at = rng.random_range(0..len);
        text[at] = letter(rng);
    }
    text
}

/// Versions of a short string, to at least `len` bytes. Either each is an earlier one with
/// a few `edits`, or it is the last one grown at an end.
pub fn versions(
    rng: &mut StdRng,
    first: Vec<u8>,
    len: usize,
    edits: bool,
    letter: impl Fn(&mut StdRng) -> u8,
) -> Vec<u8> {
    let (mut versions, mut total, ends) = (vec![first], 0, pick(rng, &[&[0][..], &[1], &[0, 1]]));
    while total < len {
        let mut version = if edits { versions.choose(rng) } else { versions.last() }.unwrap().clone();
        for _ in 0..rng.random_range(1..4) {
            let at = if edits { rng.random_range(0..version.len()) } else { pick(rng, ends) * version.len() };
            version.splice(at..at + usize::from(edits), [letter(rng)]);
        }
        total += version.len();
        versions.push(version);
    }
    versions.concat()
}

/// A valid parse that is neither greedy nor leftmost.
pub fn lazy_parse(rng: &mut StdRng, text: &[u8]) -> Vec<Phrase> {
    let (mut phrases, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let sources = (0..start.min(20)).map(|_| rng.random_range(0..start));
        let best = sources.map(|source| (naive::common_prefix(&text[source..], &text[start..]), source)).max();
        phrases.push(match best {
            Some((len @ 1.., source)) => {
                Phrase::Copy { source: source as u64, len: rng.random_range(len.div_ceil(2)..=len) as u64 }
            }
            _ => Phrase::Literal(text[start]),
        });
        start += phrases[phrases.len() - 1].text_len() as usize;
    }
    phrases
}

/// An SLP of `text` in one of several shapes, deep ones among them.
pub fn slp(rng: &mut StdRng, text: &[u8]) -> Slp {
    let shape = rng.random_range(0..9);
    match shape {
        0 | 6 => return crate::compress(text).unwrap(),
        7 => return crate::Compressor::new().pairs_only(true).finish_with(text).unwrap(),
        8 => return crate::lz_to_pairs(&Parse::from_phrases(lazy_parse(rng, text)).unwrap()).unwrap(),
        1 => return crate::lz_to_slp(&Parse::from_phrases(lazy_parse(rng, text)).unwrap()).unwrap(),
        _ => {}
    }
    let (mut builder, mut known) = (SlpBuilder::new(), HashMap::new());
    let mut string: Vec<Symbol> = text.iter().copied().map(Symbol::byte).collect();
    while string.len() > 1 {
        let at = match shape {
            2 => 0,
            3 => string.len() - 2,
            _ => rng.random_range(0..string.len() - 1),
        };
        let two = [string[at], string[at + 1]];
        let symbol = *known.entry(two).or_insert_with(|| builder.pair(two[0], two[1]).unwrap());
        string.splice(at..at + 2, [symbol]);
        // Replacing the other occurrences too gives a grammar that shares much.
        while let Some(at) = string.windows(2).position(|other| shape != 4 && *other == two) {
            string.splice(at..at + 2, [symbol]);
        }
    }
    builder.finish(string.first().copied()).unwrap()
}

/// Thresholds that send small texts down every path.
pub fn tuning(rng: &mut StdRng) -> Tuning {
    if rng.random_ratio(1, 5) {
        return Tuning::default();
    }
    Tuning {
        window: pick(rng, &[2, 3, 6, 8, 16, 32]),
        crowd: pick(rng, &[1, 2, 4]),
        new_percent: pick(rng, &[1, 75, 10_000]),
        work_per_letter: pick(rng, &[0, 32, 1 << 20, 1 << 20]),
        letters_per_break: pick(rng, &[0, 0, 100, 1 << 20]),
        bucket_len: pick(rng, &[1, 3, 128]),
        seed_len: pick(rng, &[1, 2, 5, 24]),
        splice_len: pick(rng, &[1, 2, 7, 64]),
        spelled_len: pick(rng, &[0, 3, 24]),
        deep_paths: pick(rng, &[1, 1, 2, 8]),
        hops_per_symbol: pick(rng, &[0, 1, 1024, 1024, 1024]),
        grid_block: pick(rng, &[1, 2, 256]),
        walk_steps: pick(rng, &[0, 2, 20, 1000, 1000, 1000]),
        patience: pick(rng, &[0, 1, 4]),
        task_len: pick(rng, &[1, 3, 50, 4096]),
        heavy: pick(rng, &[0, u64::MAX]),
        block_bits: pick(rng, &[0, 1, 5]),
        narrow_bits: pick(rng, &[3, 32]),
        hash_mask: pick(rng, &[0, 7 << 29, u32::MAX, u32::MAX]),
        batch_samples: pick(rng, &[3, 70, 2048]),
        class_bytes: pick(rng, &[0, 1 << 20]),
    }
}

/// A seed, a variant, and options with those and random thresholds.
pub fn lcg_options(rng: &mut StdRng) -> (u64, Variant, LcgOptions) {
    let (seed, variant) =
        (rng.random::<u64>() >> pick(rng, &[0, 62]), pick(rng, &[Variant::Paused, Variant::Unpaused]));
    let mut options = LcgOptions::new().seed(seed).variant(variant);
    options.tuning = tuning(rng);
    (seed, variant, options)
}

pub fn dna(rng: &mut StdRng, len: usize) -> Vec<u8> {
    (0..len).map(|_| pick(rng, b"ACGT")).collect()
}

/// Some grammar of records, each given as its sample and its letters. They are named r0, r1 and so on.
pub fn collection(rng: &mut StdRng, records: &[(Vec<u8>, Vec<u8>)]) -> Slp {
    let mut collection = crate::fasta::Collection::new(Vec::new());
    for (number, (sample, letters)) in records.iter().enumerate() {
        collection.add(&[format!(">r{number}\n").as_bytes(), letters, b"\n"].concat()[..], sample).unwrap();
    }
    let (text, table) = collection.finish();
    slp(rng, &text).with_records(table).unwrap()
}

/// The same letters with A for N, since a pattern with codes is refused unless it is degenerate.
pub fn without_n(letters: Vec<u8>) -> Vec<u8> {
    letters.into_iter().map(|letter| if letter == b'N' { b'A' } else { letter }).collect()
}
