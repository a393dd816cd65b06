//! The search with edits against the textbook table of edit distances.

use rand::prelude::*;

use super::{for_seeds, random};
use crate::base::dna::{bases, reverse_complement};
use crate::fasta::Collection;
use crate::{Hit, Pattern, SearchOptions, search};

/// The edit distance of `letters` from each prefix of `text`.
fn distances(letters: &[u8], text: &[u8], degenerate: bool) -> Vec<u32> {
    let differs = |code: u8, base: u8| {
        if degenerate { !b"ACGT".contains(&base) || bases(code) & bases(base) == 0 } else { code != base }
    };
    let mut row: Vec<u32> = (0..=text.len() as u32).collect();
    for &code in letters {
        let above = row.clone();
        row[0] += 1;
        for (at, &base) in text.iter().enumerate() {
            row[at + 1] = (above[at] + u32::from(differs(code, base))).min(above[at + 1] + 1).min(row[at] + 1);
        }
    }
    row
}

/// Checks the hits of one needle in one record: true distances, no overlaps, and nothing missed.
fn check(hits: &[Hit], letters: &[u8], sequence: &[u8], most: u32, degenerate: bool, circular: bool) {
    let (len, text) =
        (sequence.len(), sequence.repeat(if circular { 2 + 2 * letters.len() / sequence.len().max(1) } else { 1 }));
    let mut owners = vec![None; len];
    for hit in hits {
        let stretch = &text[hit.locus.start as usize..hit.locus.end as usize];
        assert!(hit.locus.start < len as u64 && hit.mismatches <= most);
        assert_eq!(distances(letters, stretch, degenerate)[stretch.len()], hit.mismatches);
        (hit.locus.start..hit.locus.end.min(hit.locus.start + len as u64))
            .for_each(|at| assert!(owners[at as usize % len].replace(hit.mismatches).is_none(), "{hits:?}"));
    }
    for start in 0..len {
        let longest = (letters.len() + most as usize).min(text.len() - start);
        let mut best_overlapped = u32::MAX;
        for (at, &distance) in (start..).zip(&distances(letters, &text[start..start + longest], degenerate)[1..]) {
            best_overlapped = best_overlapped.min(owners[at % len].unwrap_or(u32::MAX));
            assert!(distance > most || best_overlapped <= distance, "{start} to {at} has {distance} edits: {hits:?}");
        }
    }
}

/// A piece of the text, which may run on at its start, with a few edits.
fn pattern(rng: &mut StdRng, text: &[u8], others: &[u8], most: u32) -> Vec<u8> {
    let (len, start) = (random::pick(rng, &[3, 8, 20, 34, 70]), rng.random_range(0..=text.len()));
    let mut letters: Vec<u8> = text.iter().chain(&others[..1]).cycle().skip(start).take(len).copied().collect();
    for _ in 0..rng.random_range(0..=most + 1) {
        let at = rng.random_range(0..=letters.len());
        letters.splice(
            at..letters.len().min(at + rng.random_range(0..2)),
            rng.random_bool(0.7).then(|| random::pick(rng, others)),
        );
    }
    while letters.iter().filter(|&&letter| letter != b'N').count() <= most as usize {
        letters.push(others[0]);
    }
    letters
}

#[test]
fn in_any_text() {
    for_seeds(0..400, |rng| {
        let (text, most) = (random::text(rng, 600), random::pick(rng, &[0, 1, 2, 5]));
        let letters = pattern(rng, &text, b"ab\n", most);
        let mut hits = || {
            search(&random::slp(rng, &text), &[Pattern::new(&letters)], &SearchOptions::new().edits(most))
                .unwrap()
                .hits()
                .collect::<Vec<_>>()
        };
        let first = hits();
        check(&first, &letters, &text, most, false, false);
        assert_eq!(first, hits(), "the hits depend on the grammar");
    });
}

#[test]
fn in_collections_on_both_strands_and_in_circles() {
    for_seeds(0..600, |rng| {
        let dna: Vec<u8> =
            random::text(rng, 700).iter().map(|&byte| b"ACGTACGTACGTN"[usize::from(byte) % 13]).collect();
        let (most, degenerate, circular) = (random::pick(rng, &[0, 1, 2, 4]), rng.random(), rng.random());
        let (mut collection, record_len) = (Collection::new(Vec::new()), random::pick(rng, &[7, 22, 75, 400]));
        for sequence in dna.chunks(record_len).chain([&[][..]]) {
            collection.add(&[b">r\n", sequence, b"\n"].concat()[..], random::pick(rng, &[b"a", b"b"])).unwrap();
        }
        let (text, records) = collection.finish();
        let wanted: Vec<Vec<u8>> = (0..3)
            .map(|_| pattern(rng, &dna[..record_len.min(dna.len())], if degenerate { b"ARYNK" } else { b"ACGT" }, most))
            .map(|letters| if degenerate { letters } else { random::without_n(letters) })
            .collect();
        let (slp, patterns) = (
            random::slp(rng, &text).with_records(records.clone()).unwrap(),
            wanted.iter().map(Pattern::new).collect::<Vec<_>>(),
        );
        let options =
            SearchOptions::new().edits(most).degenerate(degenerate).circular(circular).per(crate::Per::Sample);
        let matches = search(&slp, &patterns, &options).unwrap();
        let hits: Vec<Hit> = matches.hits().collect();
        assert!(hits.is_sorted_by_key(|hit| (hit.locus.record, hit.locus.start, hit.pattern, hit.locus.reverse)));

        for (index, mut letters) in wanted.iter().cloned().enumerate() {
            for reverse in [false, true] {
                for (number, sequence) in text.split(|&byte| byte == b'\n').enumerate() {
                    let own = hits.iter().filter(|hit| {
                        (hit.locus.record, hit.pattern, hit.locus.reverse) == (Some(number), index, reverse)
                    });
                    check(&own.copied().collect::<Vec<_>>(), &letters, sequence, most, degenerate, circular);
                }
                reverse_complement(&mut letters);
            }
        }
        for hit in &hits {
            assert_eq!(
                distances(&wanted[hit.pattern], &hit.letters(&slp).unwrap(), degenerate).last(),
                Some(&hit.mismatches)
            );
        }
        let in_cell = |sample: &[u8], pattern: usize| -> Vec<Hit> {
            hits.iter()
                .filter(|hit| (records.at(hit.locus.record.unwrap()).sample(), hit.pattern) == (sample, pattern))
                .copied()
                .collect()
        };
        let best: Vec<Hit> = search(&slp, &patterns, &options.best(true)).unwrap().hits().collect();
        let mut cells = 0;
        for ((sample, counts), (_, fewest)) in matches.counts_by_sample().zip(matches.distances_by_sample()) {
            for pattern in 0..3 {
                let first_best = in_cell(sample, pattern).into_iter().min_by_key(|hit| hit.mismatches);
                assert_eq!(
                    (counts[pattern], fewest[pattern]),
                    (in_cell(sample, pattern).len() as u64, first_best.map(|hit| hit.mismatches))
                );
                cells += first_best.inspect(|hit| assert!(best.contains(hit))).iter().count();
            }
        }
        assert_eq!((best.len(), matches.counts().iter().sum::<u64>()), (cells, hits.len() as u64));
    });
}
