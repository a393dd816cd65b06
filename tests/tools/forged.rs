//! Files with right checksums and wrong contents.

use rand::prelude::*;

#[path = "../../fuzz/src/lib.rs"]
mod fuzz;

use fuzz::{Unsealed, seal};

use crate::shell::{LIMIT_MEMORY, ROOT, Shell};

const SLP: u8 = 1;
const LCG: u8 = 2;
const PARSE: u8 = 3;

/// A header's `[text length, count, size]` and a body, with fingerprint 0.
fn file(kind: u8, numbers: [u64; 3], body: Vec<u8>) -> Unsealed {
    let mut header = [&b"\x89SLPK\r\n\x1a\x01\x00"[..], &[kind, 0]].concat();
    header.extend(numbers.into_iter().flat_map(u64::to_le_bytes));
    header.resize(60, 0);
    Unsealed { header, frames: vec![(b'B', body)] }
}

/// Packs (value, width) fields, lowest bit first.
fn bits(fields: &[&[(u64, u32)]]) -> Vec<u8> {
    let bits: Vec<u8> = fields
        .concat()
        .into_iter()
        .flat_map(|(value, width)| (0..width).map(move |bit| (value >> bit & 1) as u8))
        .collect();
    bits.chunks(8).map(|eight| eight.iter().rev().fold(0, |byte, bit| byte << 1 | bit)).collect()
}

fn gamma(value: u64) -> [(u64, u32); 2] {
    [(1 << value.ilog2(), value.ilog2() + 1), (value, value.ilog2())]
}

const A: &[(u64, u32)] = &[(0, 1), (97, 8)];
const B: &[(u64, u32)] = &[(0, 1), (98, 8)];
const DEFINE: &[(u64, u32)] = &[(1, 1)];

fn refused(forged: &Unsealed, tool: &str, cause: &str) {
    let shell = Shell::new();
    shell.write("forged", seal(forged));
    shell.refuses(&format!("{LIMIT_MEMORY}; {tool} forged"), cause);
}

fn unsealed(script: &str) -> Unsealed {
    let shell = Shell::new();
    shell.ok(&format!("{script} > file"));
    Unsealed::from_file(&shell.read("file"))
}

#[test]
fn wrong_rules() {
    let later = |number: u64| bits(&[A, B, DEFINE, &[(0, 1), (number, 9)], DEFINE]);
    let run = |times: u64| bits(&[A, DEFINE, &gamma(1), &gamma(times - 1)]);
    let doubling = |rule: u64| [(0, 1), (256 + rule, 9), (1, 1)];
    let doublings: Vec<(u64, u32)> = (0..70).flat_map(doubling).collect();
    for (forged, cause) in [
        (file(SLP, [4, 2, 4], later(257)), "refers to itself or to a later rule"),
        (file(SLP, [4, 2, 4], later(300)), "refers to itself or to a later rule"),
        (file(SLP, [5, 2, 4], later(256)), "derive 4 bytes, but the header says 5"),
        (file(SLP, [4, 2, 5], later(256)), "size 4, but the header says 5"),
        (file(SLP, [4, 3_000_000_000, 4], later(256)), "less than its counts say"),
        (file(SLP, [4, u64::MAX, 4], later(256)), "the number of rules is past the limit"),
        (file(SLP, [u64::MAX, 2, 4], later(256)), "the text's length is past the limit"),
        (file(SLP, [2, 1, 2], bits(&[A, DEFINE])), "more symbols than precede it"),
        (file(SLP, [2, 1, 2], bits(&[A, A, B, DEFINE])), "do not join into one root"),
        (file(SLP, [1, 71, 142], bits(&[A, B, DEFINE, &doublings])), "the text's length is past the limit"),
        (file(LCG, [1, 1, 2], run(u64::MAX)), "the text's length is past the limit"),
        // The format has no code for a run of zero or one; the nearest thing is a count of all zeros.
        (file(LCG, [0, 1, 2], bits(&[A, DEFINE, &gamma(1), &[(0, 64), (0, 64)]])), "more than 64 bits"),
        (file(LCG, [2, 1, 2], bits(&[A, B, DEFINE, &gamma(1 << 60)])), "more symbols than precede it"),
        (file(9, [0, 0, 0], vec![]), "unknown kind"),
    ] {
        refused(&forged, "slp-expand", cause);
    }
}

#[test]
fn wrong_rules_in_an_lcg_that_is_flattened_as_it_is_read() {
    let pair = bits(&[A, B, DEFINE, &gamma(2)]);
    let comb: Vec<(u64, u32)> =
        (256..1256u64).flat_map(|last| [&[(0, 1), (0, 1 + last.ilog2())][..], DEFINE, &gamma(2)].concat()).collect();
    for (forged, cause) in [
        (file(LCG, [3, 1, 2], pair.clone()), "derive 2 bytes, but the header says 3"),
        (file(LCG, [2, 1, 3], pair), "size 2, but the header says 3"),
        (file(LCG, [2, 1, 2], bits(&[A, A, B, DEFINE, &gamma(2)])), "do not join into one root"),
        (file(LCG, [2, 1, 3], bits(&[A, B, DEFINE, &gamma(3)])), "more symbols than precede it"),
        (file(LCG, [1, 1, 2], bits(&[A, DEFINE, &gamma(1), &gamma(u64::MAX - 1)])), "length is past the limit"),
        (file(LCG, [1002, 1001, 2002], bits(&[A, B, DEFINE, &gamma(2), &comb])), "too deep"),
    ] {
        refused(&forged, "lcg2lz", cause);
    }
}

#[test]
fn wrong_phrases() {
    // A code of zeros is a literal 0 for as long as it lasts. One that starts with 0x04 is a copy.
    refused(&file(PARSE, [1 << 60, 1 << 60, 0], vec![0; 1000]), "lz2slp", "less than its counts say");
    refused(&file(PARSE, [1, 1, 0], vec![0, 0x04, 0, 0, 0, 0, 0, 0]), "lz2slp", "points ahead");
    let mut parse = unsealed("printf aaaa | txt2slp | slp2lz");
    parse.header[11] = 1;
    refused(&parse, "lz2slp", "a source overlaps its phrase");
    (parse.header[11], parse.header[12]) = (0, 5);
    refused(&parse, "lz2slp", "do not add up");
}

#[test]
fn a_wrong_record_table() {
    let mut forged = unsealed(r"printf '>x\nAC\n>y\nACGT\n' | fasta2slp --pairs --sample s");
    let coded = forged.frames[0].1.clone();
    forged.frames[0].1.pop();
    refused(&forged, "slp2fasta", "less than its counts say");
    forged.frames[0].1 = [&coded[..], b"x"].concat();
    refused(&forged, "slp2fasta", "more than its counts say");

    // Version 1 has the same checks, and bytes that can be changed one by one.
    (forged.header[8], forged.frames[0].1) = (1, b"\x02\x02s\x01x\x02\0\0\0\x01y\x04\0\0".to_vec());
    forged.frames[0].1[5] = 3;
    refused(&forged, "slp2fasta", "the record table describes 9 bytes, but the text has 8");
    forged.frames[0].1[11] = 3;
    refused(&forged, "slp-stat --check", "does not end at a newline");
    refused(&forged, "slp2fasta -o out", "a record holds a newline");
    forged.frames[0].1.splice(..1, *b"\xff\xff\xff\xff\x07");
    refused(&forged, "slp2fasta", "less than its counts say");
}

#[test]
fn a_forged_file_is_refused_in_place_as_it_is_whole() {
    let (shell, sound) = (Shell::new(), unsealed(r#"fasta2slp "$SAMPLE"/[CJ]*.fa"#));
    let expected = slpkit::Slp::read(&seal(&sound)[..]).unwrap().to_vec().unwrap();
    let (mut rng, mut refused_in_place) = (StdRng::seed_from_u64(1), 0);
    for _ in 0..3000 {
        let mut forged = Unsealed { header: sound.header.clone(), frames: sound.frames.clone() };
        let payload =
            &mut forged.frames.iter_mut().filter(|frame| b"IB".contains(&frame.0)).choose(&mut rng).unwrap().1;
        *payload.choose_mut(&mut rng).unwrap() ^= 1 << rng.random_range(0..8);
        let (file, whole) = (seal(&forged), 0..expected.len() as u64);
        let archive = slpkit::Archive::open(std::io::Cursor::new(file.clone())).unwrap();
        let parts: slpkit::Result<Vec<_>> =
            whole.clone().step_by(9999).map(|start| archive.read(start..whole.end.min(start + 9999))).collect();
        match (slpkit::Slp::read(&file[..]), parts) {
            (Ok(slp), parts) => assert_eq!(parts.unwrap().concat(), slp.to_vec().unwrap()),
            (_, Ok(parts)) => assert_eq!(parts.concat().len(), expected.len()),
            (_, Err(_)) => refused_in_place += 1,
        }
        assert!(slpkit::salvage(&file[..]).unwrap().sound.text_len() <= whole.end);
    }
    assert!(refused_in_place > 300, "{refused_in_place}");

    let mut longer = sound;
    longer.header[12] ^= 1;
    shell.write("forged", seal(&longer));
    shell.refuses("slp2fasta forged NC_002951.2:1-9", "invalid contents");
}

#[test]
fn check_finds_what_reading_cannot() {
    for tool in ["cat", "slp2lcg", "slp2lz"] {
        let mut forged = unsealed(&format!("printf abracadabra | txt2slp | {tool}"));
        forged.header[44] ^= 1;
        refused(&forged, "slp-stat --check", "does not have the fingerprint");
    }
    let mut reseeded = unsealed(r#"txt2slp "$SAMPLE/COL.fa" | slp2lcg"#);
    reseeded.header[36] = 1;
    for tool in ["slp-stat --check", "lcg2lz --algorithm grid", "slp-cat"] {
        refused(&reseeded, tool, "not locally consistent");
    }
    let shell = Shell::new();
    shell.write("forged", seal(&reseeded));
    shell.ok(r#"txt2slp "$SAMPLE/COL.fa" | slp2lz | cmp - <(lcg2lz forged)"#);
    let mut lazy = unsealed(r"printf '97\t0\n97\t0\n' | slp-import --from tsv");
    lazy.header[11] = 0;
    refused(&lazy, "slp-stat --check", "not the greedy");
}

#[test]
fn later_versions_and_sections() {
    let (shell, mut file) = (Shell::new(), unsealed("printf abc | txt2slp"));
    file.frames.insert(0, (b'x', b"a later release may add this".to_vec()));
    shell.write("extended", seal(&file));
    assert_eq!(shell.ok("slp-expand extended"), "abc");
    file.frames[0].0 = b'X';
    refused(&file, "slp-expand", "unexpected section 'X'");
    file.header[8] = 4;
    refused(&file, "slp-stat", "format version 4 is newer");
}

/// The fuzz targets, on mutations of their own seed inputs.
#[test]
fn mutated_inputs_never_panic_or_give_a_wrong_answer() {
    let shell = Shell::new();
    shell.ok(&format!("'{ROOT}/fuzz/seeds.sh' ."));
    let mut rng = StdRng::seed_from_u64(1);
    for (name, target) in fuzz::TARGETS {
        let seeds = shell.ok(&format!("ls {name}/*"));
        let seeds: Vec<Vec<u8>> = seeds.lines().map(|seed| shell.read(seed)).collect();
        let mut accepted = 0;
        for _ in 0..4000 {
            let mut input = seeds.choose(&mut rng).unwrap().clone();
            for _ in 0..rng.random_range(1..4) {
                let at = rng.random_range(0..input.len());
                match rng.random_range(0..6) {
                    0 => input.insert(at, *input.choose(&mut rng).unwrap()),
                    1 if at > 0 => drop(input.remove(at)),
                    2 => input[at] = *[0, 1, 0x7f, 0x80, 0xff].choose(&mut rng).unwrap(),
                    _ => input[at] ^= 1 << rng.random_range(0..8),
                }
            }
            accepted += usize::from(target(&input));
        }
        assert!((20..3980).contains(&accepted), "{name} accepted {accepted}");
    }
}
