//! Alignments against the text itself, and against the genes that were planted in it.

use rand::prelude::*;

use super::distances::stored;
use super::{for_seeds, random};
use crate::base::dna::reverse_complement;
use crate::base::protein::GeneticCode;
use crate::{AlignOptions, Alignment, GeneCopy, Pattern, Per, State, align};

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
                if theirs[j] == b'N' { 0 } else { -3 }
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
            for (number, part) in
                allele.chunks(if is_split { allele.len().div_ceil(2) } else { allele.len() }).enumerate()
            {
                let mut sides = [0, 1].map(|_| &flanks.choose(rng).unwrap()[..]);
                if is_split {
                    sides[1 - number] = &[];
                }
                let mut record = [sides[0], part, sides[1]].concat();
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
        assert_eq!(alleles.iter().map(|allele| allele.hits).sum::<u64>(), planted.len() as u64);
        for (sample, copy) in found.copies().enumerate() {
            assert!(alleles.iter().any(|allele| allele.letters == copy.letters() && allele.carriers.contains(&sample)));
            assert_eq!(copy.state == State::Split, planted[sample].1 == 2);
        }
        let by_record = align(&random::collection(rng, &records), &queries, &options.per(Per::Record)).unwrap();
        assert_eq!(by_record.carriers().iter().sum::<u64>(), planted.iter().filter(|own| own.1 == 1).count() as u64);
    });
}

/// A gene with tandem repeats, some of them at its ends.
fn repetitive_gene(rng: &mut StdRng) -> Vec<u8> {
    let mut part = |_| {
        let (unit, times) =
            random::pick(rng, &[(120, 1), (400, 1), (1, 90), (2, 40), (6, 19), (6, 90), (45, 12), (170, 3)]);
        random::dna(rng, unit).repeat(times)
    };
    (0..4).flat_map(&mut part).collect()
}

/// The records of a sample that has some copies of a gene, as real assemblies have them.
fn assembly(rng: &mut StdRng, gene: &[u8], flank: &[u8]) -> Vec<Vec<u8>> {
    let mut genome = flank[random::range(rng, flank.len())].to_vec();
    for _ in 0..rng.random_range(1..4) {
        let rate = random::pick(rng, &[0.0, 0.01, 0.08]);
        let (mut copy, at) = (mutated(rng, gene, rate), rng.random_range(0..gene.len() / 2));
        match rng.random_range(0..6) {
            0 => drop(copy.splice(at..at, flank[..700].iter().copied())),
            1 => copy[at..at + 60].fill(b'N'),
            2 => drop(copy.drain(at..at + 90)),
            _ => {}
        }
        genome.extend([&copy[..], &flank[random::range(rng, flank.len())]].concat());
    }
    let mut contigs: Vec<Vec<u8>> = genome.chunks(rng.random_range(300..4000)).map(<[u8]>::to_vec).collect();
    contigs.iter_mut().filter(|_| rng.random()).for_each(|contig| reverse_complement(contig));
    contigs
}

#[test]
fn rows_depend_on_the_text_alone_and_a_stricter_threshold_finds_no_more() {
    for_seeds(0..150, |rng| {
        let (gene, flank) = (repetitive_gene(rng), random::dna(rng, 1500));
        let mut samples: Vec<(u8, Vec<Vec<u8>>)> =
            (b'a'..b'f').map(|name| (name, assembly(rng, &gene, &flank))).collect();
        samples[0].1.push([&flank[..50], &gene, &gene[gene.len() - 24..]].concat());
        let queries = [gene.clone(), mutated(rng, &gene, 0.02)];
        let patterns: Vec<Pattern> = queries.iter().map(Pattern::new).collect();
        let mut rows = |options: AlignOptions| {
            samples.shuffle(rng);
            let of_sample = |(name, own): &(u8, Vec<Vec<u8>>)| {
                own.iter().map(|contig| (vec![*name], contig.clone())).collect::<Vec<_>>()
            };
            let records: Vec<_> = samples.iter().flat_map(of_sample).collect();
            let found = align(&stored(rng, &records), &patterns, &options.per(Per::Sample)).unwrap();
            let row = |copy: GeneCopy| {
                assert!(copy.pieces.windows(2).all(|two| two[0].query_end <= two[1].query_start));
                let piece = |hit: &Alignment| {
                    let (sample, letters) = &records[hit.locus.record.unwrap()];
                    check(hit, &queries[hit.query], letters);
                    (sample.clone(), letters.clone(), hit.locus.start, hit.locus.reverse, hit.cs())
                };
                (
                    copy.query,
                    copy.is_exact(),
                    copy.state,
                    copy.pieces.iter().map(piece).collect::<Vec<_>>(),
                    copy.beaten_by,
                )
            };
            let mut rows: Vec<_> = found.copies().map(row).collect();
            rows.sort();
            rows
        };
        let lenient = rows(AlignOptions::new().min_cover(20.0));
        assert!(lenient.iter().any(|row| row.0 == 0 && row.1), "the exact copy is not exact");
        assert_eq!(lenient, rows(AlignOptions::new().min_cover(20.0)));
        let strict = rows(AlignOptions::new().min_cover(90.0).min_identity(97.0));
        assert!(!strict.is_empty());
        assert!(strict.iter().all(|row| lenient.iter().any(|other| (row.0, &row.3) == (other.0, &other.3))));
    });
}

#[test]
fn a_protein_is_found_in_any_frame_with_its_changes_stops_and_frameshifts() {
    let code = GeneticCode::numbered(11).unwrap();
    for_seeds(0..200, |rng| {
        let codons = std::iter::repeat_with(|| random::dna(rng, 3)).filter(|codon| code.residue(codon) != b'*');
        let gene: Vec<u8> = [b"ATG".to_vec()].into_iter().chain(codons.take(299)).flatten().collect();
        let (protein, mut copy, at) = (code.translate(&gene), gene.clone(), rng.random_range(40..260));
        let (kind, new) = (rng.random_range(0..4), if protein[at] == b'W' { (b"GCT", 'A') } else { (b"TGG", 'W') });
        match kind {
            0 => copy[3 * at..][..3].copy_from_slice(new.0),
            1 => copy[3 * at..][..3].copy_from_slice(b"TAA"),
            2 => drop(copy.remove(3 * at + 1)),
            _ => copy[3 * at..][..3].fill(b'N'),
        }
        copy[0] = random::pick(rng, b"AGT");
        let before = rng.random_range(0..400);
        let mut record = [random::dna(rng, before), copy, random::dna(rng, 100)].concat();
        if rng.random() {
            reverse_complement(&mut record);
        }
        let is_translated = rng.random();
        let query = Pattern::new(if is_translated { gene } else { [&protein[..], b"*"].concat() });
        let found = align(
            &stored(rng, &vec![(b"a".to_vec(), record)]),
            &[query],
            &AlignOptions::new().translate(is_translated),
        );
        let copies: Vec<_> = found.unwrap().copies().collect();
        let [copy] = &copies[..] else { panic!("there is not one copy, of kind {kind} at {at}: {copies:?}") };
        let ((changes, unknowns), old) = (copy.changes_and_unknowns(), char::from(protein[at]));
        match kind {
            0 => assert_eq!((copy.state, changes), (State::Whole, vec![format!("{old}{}{}", at + 1, new.1)])),
            1 => assert_eq!((copy.state, changes), (State::Stop(at + 1), vec![format!("{old}{}*", at + 1)])),
            2 => assert!(
                matches!(copy.state, State::Frameshift(residue) if residue.abs_diff(at + 1) < 6) && copy.cover > 98.0,
                "{copy:?}"
            ),
            _ => assert_eq!((changes, unknowns), (vec![], vec![(at + 1).to_string()])),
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
