//! The search against a comparison at every position.

use rand::prelude::*;

use super::{for_seeds, random};
use crate::base::dna::{bases, reverse_complement};
use crate::fasta::Collection;
use crate::{Pattern, SearchOptions, SlpBuilder, Symbol, search};

type Row = (Option<usize>, u64, usize, bool, u32);

fn naive(sequence: &[u8], letters: &[u8], most: u32, degenerate: bool) -> Vec<(u64, u32)> {
    let differs = |(&code, &base): (&u8, &u8)| match degenerate {
        true => !b"ACGT".contains(&base) || bases(code) & bases(base) == 0,
        false => code != base,
    };
    let counts =
        sequence.windows(letters.len()).map(|text| letters.iter().zip(text).filter(|&two| differs(two)).count());
    counts.enumerate().map(|(start, count)| (start as u64, count as u32)).filter(|hit| hit.1 <= most).collect()
}

/// Pieces of the text with a few letters replaced, of lengths on both sides of a joint's.
fn patterns(rng: &mut StdRng, text: &[u8], others: &[u8], least: usize) -> Vec<Vec<u8>> {
    let mut one = |_| {
        let len = random::pick(rng, &[1, 2, 3, 7, 16, 21, 32, 33, 34, 35, 70, 300]).max(least);
        let start = rng.random_range(0..=text.len().saturating_sub(len));
        let mut letters: Vec<u8> = text[start..].iter().chain(others.iter().cycle()).take(len).copied().collect();
        for _ in 0..rng.random_range(0..4) {
            letters[rng.random_range(0..len)] = random::pick(rng, others);
        }
        letters
    };
    (0..6).map(&mut one).collect()
}

fn rows(matches: &crate::Matches) -> Vec<Row> {
    matches
        .hits()
        .map(|hit| (hit.locus.record, hit.locus.start, hit.pattern, hit.locus.reverse, hit.mismatches))
        .collect()
}

fn counts<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> Vec<u64> {
    (0..6).map(|pattern| rows.clone().filter(|row| row.2 == pattern).count() as u64).collect()
}

#[test]
fn bytes_are_found_everywhere_they_occur() {
    for_seeds(0..600, |rng| {
        let (text, most) = (random::text(rng, 1500), random::pick(rng, &[0, 0, 1, 2, 5, 20]));
        let wanted = patterns(rng, &text, b"ab\n\0", most as usize + 1);
        let mut expected: Vec<Row> = Vec::new();
        for (index, letters) in wanted.iter().enumerate() {
            expected
                .extend(naive(&text, letters, most, false).into_iter().map(|hit| (None, hit.0, index, false, hit.1)));
        }
        expected.sort_unstable();
        let wanted: Vec<Pattern> = wanted.iter().map(Pattern::new).collect();
        let matches = search(&random::slp(rng, &text), &wanted, &SearchOptions::new().mismatches(most)).unwrap();
        assert_eq!(rows(&matches), expected);
        assert_eq!(matches.counts(), counts(expected.iter()));
    });
}

#[test]
fn collections_are_searched_by_record_strand_and_sample() {
    for_seeds(0..600, |rng| {
        let dna: Vec<u8> =
            random::text(rng, 1500).iter().map(|&byte| b"ACGTACGTACGTN"[usize::from(byte) % 13]).collect();
        let (most, degenerate, forward_only) = (random::pick(rng, &[0, 0, 1, 3]), rng.random(), rng.random_ratio(1, 4));
        let (mut collection, names) = (Collection::new(Vec::new()), [&b"a"[..], b"b", b"c"]);
        for sequence in dna.chunks(rng.random_range(1..500)).chain([&[][..]]) {
            collection.add(&[b">r\n", sequence, b"\n"].concat()[..], random::pick(rng, &names)).unwrap();
        }
        let (text, records) = collection.finish();
        let samples: Vec<&[u8]> = records.samples().into_iter().filter(|_| rng.random()).collect();
        let wanted = patterns(rng, &dna, if degenerate { b"ARYNNKBH" } else { b"ACGT" }, most as usize + 1);
        let wanted: Vec<_> =
            wanted.into_iter().map(|letters| if degenerate { letters } else { random::without_n(letters) }).collect();
        let circular = rng.random_ratio(1, 3);
        let options =
            SearchOptions::new().mismatches(most).degenerate(degenerate).forward_only(forward_only).circular(circular);
        let typed: Vec<Pattern> = wanted.iter().map(|letters| Pattern::new(letters.to_ascii_lowercase())).collect();
        let slp = random::slp(rng, &text).with_records(records.clone()).unwrap();
        let result = search(&slp, &typed, &options.samples(&samples));
        let is_void = |letters: &Vec<u8>| letters.iter().filter(|&&code| code != b'N').count() <= most as usize;
        assert_eq!(result.is_err(), degenerate && wanted.iter().any(is_void));
        let Ok(matches) = result else { return };

        let mut expected: Vec<Row> = Vec::new();
        let chosen = |sample: &[u8]| samples.is_empty() || samples.contains(&sample);
        for (number, record) in records.iter().enumerate().filter(|(_, record)| chosen(record.sample())) {
            let sequence = &text[record.text_range().start as usize..record.text_range().end as usize];
            for (index, mut letters) in wanted.iter().cloned().enumerate() {
                for reverse in [false, true].into_iter().take(if forward_only { 1 } else { 2 }) {
                    let mut hits = naive(
                        &sequence.repeat(if circular { 2 + letters.len() / sequence.len().max(1) } else { 1 }),
                        &letters,
                        most,
                        degenerate,
                    );
                    hits.retain(|hit| hit.0 < record.len);
                    expected.extend(hits.into_iter().map(|hit| (Some(number), hit.0, index, reverse, hit.1)));
                    reverse_complement(&mut letters);
                }
            }
        }
        expected.sort_unstable();
        assert_eq!(rows(&matches), expected);
        assert_eq!(matches.counts(), counts(expected.iter()));
        let of = |sample| counts(expected.iter().filter(|row| records.at(row.0.unwrap()).sample() == sample));
        let table: Vec<_> =
            records.samples().into_iter().filter(|name| chosen(name)).map(|name| (name, of(name))).collect();
        assert_eq!(matches.counts_by_sample().collect::<Vec<_>>(), table);
    });
}

#[test]
fn counts_do_not_list_the_hits() {
    let mut builder = SlpBuilder::new();
    let mut root = builder.pair(Symbol::byte(b'a'), Symbol::byte(b'b')).unwrap();
    for _ in 0..61 {
        root = builder.pair(root, root).unwrap();
    }
    let patterns = [Pattern::new("abab"), Pattern::new("ba".repeat(500)), Pattern::new("aa")];
    let matches = search(&builder.finish(Some(root)).unwrap(), &patterns, &SearchOptions::new()).unwrap();
    assert_eq!(matches.counts(), [(1 << 61) - 1, (1 << 61) - 500, 0]);
    assert_eq!(matches.hits().take(3).map(|hit| hit.locus.start).collect::<Vec<_>>(), [0, 1, 2]);
}
