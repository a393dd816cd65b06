//! Variants against the changes that simulated descendants were given.

use std::collections::BTreeMap;

use rand::prelude::*;

use super::distances::stored;
use super::{for_seeds, random};
use crate::base::dna::reverse_complement;
use crate::vcf::{Cohort, CohortOptions};
use crate::{Per, Reference, VariantOptions, Variants, snp_distances, variants};

type Records = Vec<(Vec<u8>, Vec<u8>)>;

/// A descendant, and its substitutions. Its indels are far from those and from each other, so each has one reading.
fn descendant(rng: &mut StdRng, genome: &[u8]) -> (Vec<u8>, BTreeMap<usize, u8>) {
    let (rate, mut letters, mut snps) = (random::pick(rng, &[0.001, 0.01, 0.04]), Vec::new(), BTreeMap::new());
    for (number, part) in genome.chunks(200).enumerate() {
        let mut part = part.to_vec();
        if rng.random_ratio(1, 6) && part.len() == 200 {
            let len = random::pick(rng, &[1, 2, 9, 70]);
            let (deleted, inserted) = if rng.random() { (len, 0) } else { (0, len) };
            part.splice(60..60 + deleted, random::dna(rng, inserted));
        } else {
            for (at, letter) in part.iter_mut().enumerate() {
                if rng.random_bool(rate) {
                    *letter = b"CGTA"[b"ACGT".iter().position(|base| base == letter).unwrap()];
                    snps.insert(200 * number + at, *letter);
                }
            }
        }
        letters.extend(part);
    }
    (letters, snps)
}

/// Contigs on either strand and in any order, with a run of N and some bases lost.
fn draft(rng: &mut StdRng, name: u8, mut letters: Vec<u8>) -> Records {
    let at = rng.random_range(0..letters.len() - 100);
    letters[at..at + random::pick(rng, &[1, 30, 100])].fill(b'N');
    let mut contigs: Vec<Vec<u8>> =
        letters.chunks(rng.random_range(2000..9000)).map(|part| part[part.len().min(5)..].to_vec()).collect();
    contigs.iter_mut().filter(|_| rng.random()).for_each(|contig| reverse_complement(contig));
    contigs.shuffle(rng);
    contigs.into_iter().map(|contig| (vec![name], contig)).collect()
}

fn called(rng: &mut StdRng, records: &Records, reference: &Reference) -> Variants {
    variants(&stored(rng, records), reference, &VariantOptions::new().per(Per::Sample)).unwrap()
}

#[test]
fn descendants_give_their_changes_back_whoever_else_is_there() {
    for_seeds(0..60, |rng| {
        let mut genome = random::dna(rng, 12_000);
        genome.copy_within(1000..1400, 7000);
        let fasta = [b">c\n", &genome[..], b"\n"].concat();
        let reference = Reference::read(&fasta[..]).unwrap();
        let truths: Vec<_> = (0..4).map(|_| descendant(rng, &genome)).collect();
        let samples: Vec<Records> =
            (b'a'..).zip(&truths).map(|(name, truth)| draft(rng, name, truth.0.clone())).collect();
        let found = called(rng, &samples.concat(), &reference);
        let aligned: Vec<Vec<u8>> = (0..4).map(|sample| found.aligned(sample)).collect();
        for ((letters, (_, snps)), (number, sample)) in aligned.iter().zip(&truths).zip(samples.iter().enumerate()) {
            let known = || letters.iter().enumerate().filter(|(_, letter)| b"ACGT".contains(letter));
            assert!(known().count() > 10_000, "{}", known().count());
            known().for_each(|(at, letter)| assert_eq!(letter, snps.get(&at).unwrap_or(&genome[at]), "at {at}"));
            assert_eq!(called(rng, sample, &reference).mutations(0), found.mutations(number));
        }
        for pair in snp_distances(&found, &[], None, None).unwrap().pairs() {
            let both = || {
                aligned[pair.first]
                    .iter()
                    .zip(&aligned[pair.second])
                    .filter(|(a, b)| b"ACGT".contains(a) && b"ACGT".contains(b))
            };
            assert_eq!(
                [pair.snps, pair.compared],
                [both().filter(|(a, b)| a != b).count() as u64, both().count() as u64]
            );
        }

        let mut vcf = Vec::new();
        found.write_vcf(&mut vcf).unwrap();
        let mut cohort = Cohort::new(crate::read_reference(&fasta[..]).unwrap(), &CohortOptions::new()).unwrap();
        cohort.add(&vcf[..]).unwrap();
        let again = variants(&cohort.finish().unwrap(), &reference, &VariantOptions::new()).unwrap();
        for (sample, letters) in aligned.iter().enumerate() {
            letters
                .iter()
                .zip(again.aligned(sample))
                .for_each(|(&ours, theirs)| assert!(ours == b'N' || ours == theirs));
            assert_eq!(again.mutations(sample).insertions, found.mutations(sample).insertions);
        }
    });
}

#[test]
fn a_stretch_that_a_sample_has_twice_is_missing_where_the_copies_differ() {
    for_seeds(0..20, |rng| {
        let genome = random::dna(rng, 2000);
        let reference = Reference::read(&[b">c\n", &genome[..], b"\n"].concat()[..]).unwrap();
        let (mut first, other) = (genome.clone(), |base: u8| if base == b'A' { b'C' } else { b'A' });
        first[700] = other(first[700]);
        let mut second = first[500..1500].to_vec();
        second[500] = other(second[500]);
        let mutations = called(rng, &vec![(b"s".to_vec(), first), (b"s".to_vec(), second)], &reference).mutations(0);
        assert_eq!((mutations.substitutions.len(), mutations.missing), (1, vec!["1001".to_owned()]));
    });
}
