//! PCR products and guides with a PAM, against a comparison at every position.

use rand::prelude::*;

use super::{for_seeds, random};
use crate::base::dna::{allows, reverse_complement};
use crate::{Pattern, PcrOptions, PrimerPair, SearchOptions, pcr, search};

fn records(rng: &mut StdRng) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut dna: Vec<u8> =
        random::text(rng, 300).iter().map(|&byte| b"ACGTACGTACGTN"[usize::from(byte) % 13]).collect();
    dna.extend(random::dna(rng, 200));
    dna.chunks(rng.random_range(5..200)).map(|part| (vec![random::pick(rng, b"ab")], part.to_vec())).collect()
}

/// `len` letters of a circle from `start` on, on one strand.
fn stretch(record: &[u8], start: usize, len: usize, reverse: bool) -> Vec<u8> {
    let mut letters: Vec<u8> = record.iter().cycle().skip(start).take(len).copied().collect();
    if reverse {
        reverse_complement(&mut letters);
    }
    letters
}

/// The mismatches of codes with the start of `letters`.
fn mismatches(codes: &[u8], letters: &[u8]) -> u32 {
    codes.iter().zip(letters).filter(|(code, letter)| !allows(**code, **letter)).count() as u32
}

#[test]
fn products_are_all_pairs_of_primers_that_face_each_other() {
    let seen = std::sync::atomic::AtomicUsize::new(0);
    for_seeds(0..200, |rng| {
        let records = records(rng);
        let (most, exact_end) = (rng.random_range(0..3), random::pick(rng, &[0, 0, 2, 50]));
        let (max_length, circular) = (random::pick(rng, &[20, 60, 5000]), rng.random());
        let mut primer = || (0..rng.random_range(4..7)).map(|_| random::pick(rng, b"ACGTACGTRYK")).collect::<Vec<u8>>();
        let primers = [[primer(), primer()], [primer(), primer()]];
        let binding = |primer: &[u8], letters: &[u8]| {
            let free = primer.len().saturating_sub(exact_end);
            Some(mismatches(primer, letters))
                .filter(|&count| count <= most && mismatches(&primer[free..], &letters[free..]) == 0)
        };
        let mut expected = Vec::new();
        for (number, (_, record)) in records.iter().enumerate() {
            for start in 0..record.len() {
                for len in 8..=max_length.min(if circular { record.len() } else { record.len() - start }) {
                    let ends = [stretch(record, start, 7, false), stretch(record, start + len - 7, 7, true)];
                    for (pair, [forward, reverse]) in primers.iter().enumerate() {
                        let on = |side: usize| {
                            Some((binding(forward, &ends[side])? + binding(reverse, &ends[1 - side])?, side == 1))
                        };
                        let best = (0..2).filter_map(on).min().filter(|_| forward.len() + reverse.len() <= len);
                        expected.extend(best.map(|best| (number, start as u64, (start + len) as u64, pair, best)));
                    }
                }
            }
        }
        let pairs = primers.map(|[forward, reverse]| PrimerPair::new("p", forward, reverse));
        let options =
            PcrOptions::new().mismatches(most).exact_end(exact_end).max_length(max_length as u64).circular(circular);
        let slp = random::collection(rng, &records);
        let found = pcr(&slp, &pairs, &options).unwrap();
        let row = |own: crate::Product| {
            let crate::Locus { record, start, end, reverse } = own.locus;
            assert_eq!(
                own.letters(&slp).unwrap(),
                stretch(&records[record.unwrap()].1, start as usize, (end - start) as usize, reverse)
            );
            (record.unwrap(), start, end, own.pair, (own.mismatches.iter().sum::<u32>(), reverse))
        };
        assert_eq!(found.hits().map(row).collect::<Vec<_>>(), expected);
        assert_eq!(found.counts_by_sample().flat_map(|(_, row)| row).sum::<u64>(), expected.len() as u64);
        assert_eq!(found.alleles(&slp).unwrap().iter().map(|allele| allele.hits).sum::<u64>(), expected.len() as u64);
        seen.fetch_add(expected.len(), std::sync::atomic::Ordering::Relaxed);
    });
    assert!(seen.into_inner() > 1000);
}

#[test]
fn a_pam_must_match_and_is_part_of_the_hit() {
    for_seeds(0..400, |rng| {
        let (records, most, is_first) = (records(rng), rng.random_range(0..4), rng.random());
        let (pam, len) = (random::pick(rng, &[&b"NGG"[..], b"TTV", b"R"]), random::pick(rng, &[5, 8, 20, 32, 60]));
        let donor = &records.choose(rng).unwrap().1;
        let guide: Vec<u8> = stretch(donor, rng.random_range(0..200), len, false)
            .iter()
            .map(|&letter| if letter == b'N' { b'A' } else { letter })
            .collect();
        let (span, mut expected) = (len + pam.len(), Vec::new());
        for (number, (_, record)) in records.iter().enumerate() {
            for (start, reverse) in
                (0..(record.len() + 1).saturating_sub(span)).flat_map(|start| [(start, false), (start, true)])
            {
                let letters = stretch(record, start, span, reverse);
                let (at_pam, at_guide) = if is_first { (0, pam.len()) } else { (len, 0) };
                let count = mismatches(&guide, &letters[at_guide..]);
                if count <= most && mismatches(pam, &letters[at_pam..]) == 0 {
                    expected.push((Some(number), start as u64, (start + span) as u64, reverse, count));
                }
            }
        }
        let (slp, guides) = (random::collection(rng, &records), [Pattern::new(&guide)]);
        let with_pam = |options: SearchOptions| if is_first { options.pam_first(pam) } else { options.pam(pam) };
        let found =
            match search(&slp, &guides, &with_pam(SearchOptions::new().mismatches(most).degenerate(rng.random()))) {
                Err(crate::Error::Refused(_)) => {
                    let own_end = &guide[if is_first { 0 } else { len - pam.len() }..];
                    return assert!(
                        len >= 20 + pam.len() && mismatches(pam, own_end) == 0 && expected.iter().all(|hit| hit.4 > 0)
                    );
                }
                found => found.unwrap(),
            };
        let rows: Vec<_> = found
            .hits()
            .map(|hit| (hit.locus.record, hit.locus.start, hit.locus.end, hit.locus.reverse, hit.mismatches))
            .collect();
        assert_eq!(rows, expected);

        // With edits, each of those overlaps a hit that is no worse, and every hit has the PAM.
        let hits: Vec<_> = search(&slp, &guides, &with_pam(SearchOptions::new().edits(most))).unwrap().hits().collect();
        for (record, start, end, reverse, count) in expected {
            let mut near = hits.iter().filter(|hit| {
                (hit.locus.record, hit.locus.reverse) == (record, reverse)
                    && hit.locus.start < end
                    && start < hit.locus.end
            });
            assert!(near.any(|hit| hit.mismatches <= count));
        }
        for letters in hits.iter().map(|hit| hit.letters(&slp).unwrap()) {
            assert_eq!(mismatches(pam, &letters[if is_first { 0 } else { letters.len() - pam.len() }..]), 0);
        }
    });
}
