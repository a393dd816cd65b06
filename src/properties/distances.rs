//! Distances, new stretches and duplicates against plain sets of k-mers.

use std::collections::{BTreeMap, BTreeSet};

use rand::prelude::*;

use super::{for_seeds, random};
use crate::base::dna::reverse_complement;
use crate::{DistOptions, Distances, Per, Query, Slp, distances, distances_from, duplicates, novel};

type Records = Vec<(Vec<u8>, Vec<u8>)>;
type Kmers = BTreeSet<Vec<u8>>;

fn canonical(kmer: &[u8]) -> Option<Vec<u8>> {
    let mut other = kmer.to_vec();
    reverse_complement(&mut other);
    kmer.iter().all(|letter| b"ACGT".contains(letter)).then(|| other.min(kmer.to_vec()))
}

/// Changed copies of parts of one genome, on either strand.
fn records(rng: &mut StdRng, genome: &[u8], count: usize) -> Records {
    let (mut parents, samples) = (vec![genome.to_vec()], rng.random_range(1..=count) as u8);
    let mut record = |_| {
        let mut letters = parents.choose(rng).unwrap().clone();
        for _ in 0..rng.random_range(0..3) {
            letters[rng.random_range(0..genome.len())] = random::pick(rng, b"ACGTACGTNR");
        }
        parents.push(letters.clone());
        if rng.random_ratio(1, 4) {
            let part = random::range(rng, genome.len());
            letters = letters[part.start.saturating_sub(90)..part.end.max(90)].to_vec();
        }
        if rng.random_ratio(1, 4) {
            reverse_complement(&mut letters);
        }
        (format!("s{}", rng.random_range(0..samples)).into_bytes(), letters)
    };
    (0..count).map(&mut record).collect()
}

fn genome(rng: &mut StdRng) -> Vec<u8> {
    let repeats = random::text(rng, 150).into_iter().map(|byte| b"ACGT"[usize::from(byte) % 4]).collect();
    [random::dna(rng, 120), repeats].concat()
}

#[test]
fn reads_of_any_depth_are_near_their_own_genome() {
    for_seeds(0..12, |rng| {
        let (genome, depth) = (random::dna(rng, 60_000), random::pick(rng, &[5, 5, 10, 30, 100, 300]));
        let mut fastq = Vec::new();
        for _ in 0..depth * genome.len() / 150 {
            let read = &genome[rng.random_range(0..genome.len() - 150)..][..150];
            let read =
                read.iter().map(|&base| if rng.random_ratio(1, 150) { random::pick(rng, b"ACGT") } else { base });
            fastq.extend([b"@r\n", &read.collect::<Vec<u8>>()[..], b"\n+\n", &[b'I'; 150], b"\n"].concat());
        }
        let reads = Query::of_reads(b"reads", [&fastq[..]], &DistOptions::new()).unwrap();
        let slp = random::collection(rng, &[(b"own".to_vec(), genome)]);
        let distance = distances_from(&[reads], &slp, &DistOptions::new()).unwrap().between(0, 0).unwrap();
        assert!(distance < 0.0005, "{distance} at a depth of {depth}");
    });
}

/// Some grammar of the records, perhaps oriented or by way of another kind of file.
pub(super) fn stored(rng: &mut StdRng, records: &Records) -> Slp {
    let slp = random::collection(rng, records);
    match rng.random_range(0..5) {
        0 => crate::lz_to_slp(&crate::slp_to_lz(&slp, &Default::default()).unwrap()).unwrap(),
        1 => crate::lcg_to_slp(&crate::slp_to_lcg(&slp, &Default::default()).unwrap()).unwrap(),
        2 => {
            let mut collection = crate::fasta::Collection::new(crate::Compressor::new()).orient(true);
            for (sample, letters) in records {
                collection.add(&[b">r\n", &letters[..], b"\n"].concat()[..], sample).unwrap();
            }
            collection.into_slp().unwrap()
        }
        _ => slp,
    }
}

fn sets(records: &Records, per: Per, k: usize) -> Vec<Kmers> {
    let (mut sets, mut numbers) = (Vec::<Kmers>::new(), BTreeMap::new());
    for (index, (sample, letters)) in records.iter().enumerate() {
        let number = *numbers.entry((sample, (per == Per::Record).then_some(index))).or_insert(sets.len());
        sets.resize(sets.len().max(number + 1), Kmers::new());
        sets[number].extend(letters.windows(k).filter_map(canonical));
    }
    sets
}

fn options(rng: &mut StdRng) -> (DistOptions, usize, Per) {
    let (k, per) = (rng.random_range(11..=32), random::pick(rng, &[Per::Sample, Per::Record]));
    let mut options = DistOptions::new().k(k).per(per);
    options.tuning = random::tuning(rng);
    (options, k, per)
}

type Row = (usize, usize, [u64; 3]);

fn row(sets: [&[Kmers]; 2], first: usize, second: usize) -> Row {
    let shared = sets[0][first].intersection(&sets[1][second]).count();
    (first, second, [shared, sets[0][first].len() - shared, sets[1][second].len() - shared].map(|count| count as u64))
}

fn jaccard(row: &Row) -> f64 {
    row.2[0] as f64 / row.2.iter().sum::<u64>().max(1) as f64
}

/// The first that has the number `reads` makes up for what it has missed, so it can only be nearer.
fn rows(found: crate::Result<Distances>, k: usize, reads: Option<usize>) -> Vec<Row> {
    let checked = |pair: crate::Distance| {
        let row = (pair.first, pair.second, [pair.shared, pair.only_first, pair.only_second]);
        let mash = (-(2.0 * jaccard(&row) / (1.0 + jaccard(&row))).ln() / k as f64).min(1.0);
        assert!((pair.distance - mash).abs() < 1e-12 || reads == Some(pair.first) && pair.distance < mash);
        row
    };
    found.unwrap().pairs().map(checked).collect()
}

#[test]
fn all_pairs_the_nearest_and_the_near_are_those_of_plain_sets() {
    for_seeds(0..120, |rng| {
        let (genome, count) = (genome(rng), random::pick(rng, &[1, 2, 9, 9, 20, 20, 140]));
        let records = records(rng, &genome, count);
        let ((mut options, k, per), slp) = (options(rng), stored(rng, &records));
        options.tuning.batch_samples = options.tuning.batch_samples.max(count / 3);
        let sets = sets(&records, per, k);
        let all: Vec<Vec<Row>> =
            (0..sets.len()).map(|a| (0..sets.len()).map(|b| row([&sets; 2], a, b)).collect()).collect();
        let once: Vec<Row> = all.concat().into_iter().filter(|row| row.0 < row.1).collect();
        let found = distances(&slp, &options);
        if sets.len() < 2 || sets.iter().any(Kmers::is_empty) {
            return assert!(matches!(found, Err(crate::Error::Refused(_))));
        }
        let near = found.as_ref().unwrap().pairs().map(|pair| pair.distance <= 0.004).collect::<Vec<_>>();
        assert_eq!(rows(found, k, None), once);
        let kept: Vec<Row> = once.into_iter().zip(near).filter(|own| own.1).map(|own| own.0).collect();
        assert_eq!(rows(distances(&slp, &options.clone().max_distance(0.004)), k, None), kept);
        let nearest = all.into_iter().flat_map(|mut own| {
            own.retain(|row| row.0 != row.1);
            own.sort_by(|a, b| jaccard(b).total_cmp(&jaccard(a)));
            own.into_iter().take(3)
        });
        assert_eq!(rows(distances(&slp, &options.nearest(3)), k, None), nearest.collect::<Vec<_>>());
    });
}

#[test]
fn queries_reads_and_new_stretches_are_those_of_plain_sets() {
    for_seeds(0..120, |rng| {
        let (genome, count) = (genome(rng), random::pick(rng, &[1, 5, 70]));
        let [theirs, ours, reads] = [12, count, 8].map(|count| records(rng, &genome, count));
        let ((mut options, k, per), slp, query) = (options(rng), stored(rng, &theirs), stored(rng, &ours));
        options.tuning.batch_samples = options.tuning.batch_samples.max(count / 3);
        let (stored_sets, mut query_sets, min_count) =
            (sets(&theirs, per, k), sets(&ours, per, k), rng.random_range(1..4));

        let known: Kmers = stored_sets.iter().flatten().cloned().collect();
        let mut expected = Vec::new();
        for (number, (_, letters)) in ours.iter().enumerate() {
            let mut is_new: Vec<bool> = letters.iter().map(|letter| b"ACGT".contains(letter)).collect();
            let starts = letters
                .windows(k)
                .enumerate()
                .filter(|(_, kmer)| canonical(kmer).is_some_and(|kmer| known.contains(&kmer)));
            starts.for_each(|(start, _)| is_new[start..start + k].fill(false));
            let mut start = 0;
            for same in is_new.chunk_by(|a, b| a == b) {
                expected.extend(same[0].then_some((Some(number), start, start + same.len() as u64)));
                start += same.len() as u64;
            }
        }
        let found = novel(&query, &slp, &options).unwrap();
        assert_eq!(found.iter().map(|own| (own.record, own.start, own.end)).collect::<Vec<_>>(), expected);

        let (mut counts, mut fastq) = (BTreeMap::<Vec<u8>, u32>::new(), Vec::new());
        for (_, letters) in &reads {
            letters.windows(k).filter_map(canonical).for_each(|kmer| *counts.entry(kmer).or_default() += 1);
            fastq.push(
                [b"@r\n", &letters.to_ascii_lowercase()[..], b"\n+\n", &b"@".repeat(letters.len()), b"\n"].concat(),
            );
        }
        query_sets.push(counts.into_iter().filter(|own| own.1 >= min_count).map(|own| own.0).collect());
        let options = options.min_count(min_count);
        let reads = Query::of_reads(b"reads", fastq.iter().map(Vec::as_slice), &options).unwrap();
        let queries = [Query::of_collection(query).unwrap(), reads];
        if query_sets.iter().chain(&stored_sets).any(Kmers::is_empty) {
            return assert!(matches!(distances_from(&queries, &slp, &options), Err(crate::Error::Refused(_))));
        }
        let of_query =
            |a: usize| (0..stored_sets.len()).map(|b| row([&query_sets, &stored_sets], a, b)).collect::<Vec<_>>();
        assert_eq!(
            rows(distances_from(&queries, &slp, &options), k, Some(query_sets.len() - 1)),
            (0..query_sets.len()).flat_map(of_query).collect::<Vec<_>>()
        );
        let nearest = rows(distances_from(&queries, &slp, &options.nearest(1)), k, Some(query_sets.len() - 1));
        assert_eq!(Some(nearest.last().unwrap().2[0]), of_query(query_sets.len() - 1).iter().map(|row| row.2[0]).max());
    });
}

#[test]
fn duplicates_are_the_records_with_equal_letters() {
    for_seeds(0..200, |rng| {
        let genome = genome(rng);
        let (records, mut groups) = (records(rng, &genome, 25), BTreeMap::<_, Vec<usize>>::new());
        records.iter().enumerate().for_each(|(index, record)| groups.entry(&record.1).or_default().push(index));
        let groups: BTreeSet<Vec<usize>> = groups.into_values().filter(|group| group.len() > 1).collect();
        assert_eq!(duplicates(&stored(rng, &records)).unwrap(), Vec::from_iter(groups));
    });
}
