//! Alignments against the text itself, and against the genes that were planted in it.

use rand::prelude::*;

use super::{for_seeds, random};
use crate::base::dna::reverse_complement;
use crate::{AlignOptions, Alignment, Pattern, Per, align};

/// Checks that a hit's CIGAR, `cs` string and counts are true of the record and the query.
fn check(hit: &Alignment, query: &[u8], record: &[u8]) {
    let mut ours = query[hit.query_start as usize..hit.query_end as usize].to_vec();
    let theirs = &record[hit.locus.start as usize..hit.locus.end as usize];
    let mut letters = hit.letters();
    if hit.locus.reverse {
        reverse_complement(&mut ours);
        reverse_complement(&mut letters);
    }
    assert_eq!(letters, theirs);
    let (mut i, mut j, mut counts, mut score) = (0, 0, [0; 3], 0);
    for run in hit.cigar().split_inclusive(char::is_alphabetic) {
        let (len, operation) = run.split_at(run.len() - 1);
        score -= if operation == "M" { 0 } else { 5 };
        for _ in 0..len.parse().unwrap() {
            let is_match = operation == "M" && ours[i] == theirs[j] && ours[i] != b'N';
            counts[0] += u64::from(is_match);
            counts[1] += 1;
            counts[2] += u64::from(operation != "I" && theirs[j] == b'N');
            score += if is_match {
                2
            } else if operation == "M" {
                -3
            } else {
                -2
            };
            i += usize::from(operation != "D");
            j += usize::from(operation != "I");
        }
    }
    assert_eq!((i, j, counts, score), (ours.len(), theirs.len(), [hit.matches, hit.columns, hit.unknown], hit.score));

    let (cs, mut rebuilt, mut rest) = (hit.cs().to_uppercase(), Vec::new(), &ours[..]);
    for (at, sign) in cs.match_indices([':', '*', '+', '-']) {
        let body = cs[at + 1..].split([':', '*', '+', '-']).next().unwrap();
        let (in_query, in_text) = match sign {
            ":" => (&rest[..body.parse().unwrap()], &rest[..body.parse().unwrap()]),
            "*" => (&body.as_bytes()[1..], &body.as_bytes()[..1]),
            "+" => (body.as_bytes(), &[][..]),
            _ => (&[][..], body.as_bytes()),
        };
        rest = rest.strip_prefix(in_query).unwrap();
        rebuilt.extend_from_slice(in_text);
    }
    assert_eq!((&rebuilt[..], rest), (theirs, &[][..]));
}

/// A gene with one change in `1 / rate` letters, and with 31 letters in a row left as they are.
fn mutated(rng: &mut StdRng, gene: &[u8], rate: f64) -> Vec<u8> {
    let mut allele = Vec::new();
    for (at, &letter) in gene.iter().enumerate() {
        match rng.random_range(0..12) {
            _ if (20..51).contains(&at) || !rng.random_bool(rate) => allele.push(letter),
            0 => {}
            1 => allele.extend([letter].into_iter().chain(random::dna(rng, 3))),
            2 => allele.push(b'N'),
            _ => allele.push(random::pick(rng, b"ACGT")),
        }
    }
    allele
}

#[test]
fn planted_genes_are_found_whole_or_in_pieces() {
    for_seeds(0..150, |rng| {
        let genes: Vec<Vec<u8>> = [150, 400, 2500].map(|len| random::dna(rng, len)).into();
        let alleles: Vec<(usize, Vec<u8>)> = [0.0, 0.01, 0.03, 0.06]
            .repeat(2)
            .into_iter()
            .enumerate()
            .map(|(at, rate)| (at % 3, mutated(rng, &genes[at % 3], rate)))
            .collect();
        let flanks = [0, 5, 200, 900].map(|len| random::dna(rng, len));
        let (mut records, mut planted) = (Vec::<(Vec<u8>, Vec<u8>)>::new(), Vec::new());
        for sample in 0..12 {
            let (gene, allele) = alleles.choose(rng).unwrap();
            let is_split = *gene > 0 && rng.random_ratio(1, 3);
            for part in allele.chunks(if is_split { allele.len().div_ceil(2) } else { allele.len() }) {
                let mut record = [flanks.choose(rng).unwrap(), part, flanks.choose(rng).unwrap()].concat();
                if rng.random() {
                    reverse_complement(&mut record);
                }
                records.push((vec![b'a' + sample], record));
            }
            planted.push((*gene, 1 + usize::from(is_split)));
        }
        let queries: Vec<Pattern> = genes.iter().map(Pattern::new).collect();
        let options = AlignOptions::new().min_cover(75.0);
        let found = align(&random::collection(rng, &records), &queries, &options).unwrap();
        let hits: Vec<Alignment> = found.hits().collect();
        hits.iter().for_each(|hit| check(hit, &genes[hit.query], &records[hit.locus.record.unwrap()].1));
        let each_piece = planted.iter().flat_map(|&(gene, pieces)| vec![(gene, pieces); pieces]);
        assert_eq!(hits.iter().map(|hit| (hit.query, hit.pieces)).collect::<Vec<_>>(), each_piece.collect::<Vec<_>>());
        for ((_, row), (gene, _)) in found.likeness_by_sample().zip(&planted) {
            assert!(row[*gene].unwrap().cover > 85.0 && row.iter().flatten().count() == 1, "{row:?}");
        }
        let alleles = found.alleles();
        assert_eq!(alleles.iter().map(|allele| allele.hits).sum::<u64>(), hits.len() as u64);
        for hit in &hits {
            let own: Vec<_> = alleles.iter().filter(|allele| allele.letters == hit.letters()).collect();
            let sample = usize::from(records[hit.locus.record.unwrap()].0[0] - b'a');
            assert!(own.len() == 1 && own[0].carriers.contains(&sample));
        }
        let by_record = align(&random::collection(rng, &records), &queries, &options.per(Per::Record)).unwrap();
        assert_eq!(by_record.carriers().iter().sum::<u64>(), planted.iter().filter(|own| own.1 == 1).count() as u64);
    });
}

#[test]
fn every_hit_in_a_repetitive_text_is_a_true_alignment() {
    for_seeds(0..300, |rng| {
        let dna: Vec<u8> =
            random::text(rng, 3000).iter().map(|&byte| b"ACGTACGTACGTN"[usize::from(byte) % 13]).collect();
        let records: Vec<_> =
            dna.chunks(rng.random_range(20..2000)).map(|part| (b"a".to_vec(), part.to_vec())).collect();
        let mut query = dna[random::range(rng, dna.len())].to_vec();
        query = [mutated(rng, &query, 0.05), random::dna(rng, 3)].concat();
        let options = AlignOptions::new().min_cover(0.0).min_identity(70.0);
        for hit in align(&random::collection(rng, &records), &[Pattern::new(&query)], &options).unwrap().hits() {
            check(&hit, &query, &records[hit.locus.record.unwrap()].1);
            assert!(10 * hit.matches >= 7 * hit.columns);
        }
    });
}

#[test]
fn any_31_bases_in_a_row_are_found() {
    for_seeds(0..300, |rng| {
        let (query, start, at) =
            (random::dna(rng, 300), rng.random_range(0..=269), random::pick(rng, &[0, 3, 100, 500]));
        let mut record = random::dna(rng, 500);
        record.splice(at..at, query[start..start + 31].iter().copied());
        let slp = random::collection(rng, &[(b"a".to_vec(), record)]);
        let found =
            align(&slp, &[Pattern::new(&query)], &AlignOptions::new().min_cover(10.0).min_identity(0.0)).unwrap();
        assert!(found.hits().any(|hit| hit.locus.start <= at as u64 && at as u64 + 31 <= hit.locus.end));
    });
}
