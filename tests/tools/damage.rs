//! Damaged files, and files of the wrong kind, are refused.

use rayon::prelude::*;
use slpkit::AnyFile;

use crate::shell::{LIMIT_MEMORY, Shell};

/// Each kind, with a tool that takes only that kind.
const KINDS: [(&str, &str); 4] = [("slp", "slp2lz"), ("lcg", "lcg2lz"), ("lz", "lz2slp"), ("rlbwt", "bwt2slp")];

/// Every truncation, every flipped bit, and some trailing bytes.
fn damaged(file: &[u8]) -> Vec<Vec<u8>> {
    let flipped = |bit: usize| {
        let mut copy = file.to_vec();
        copy[bit / 8] ^= 1 << (bit % 8);
        copy
    };
    let tails = (0..=255).map(|byte| vec![byte]).chain((1..=file.len()).map(|len| file[..len].to_vec()));
    let cut = (0..file.len()).map(|len| file[..len].to_vec());
    cut.chain((0..8 * file.len()).map(flipped)).chain(tails.map(|tail| [file, &tail].concat())).collect()
}

#[test]
fn the_tools_refuse_all_damage_to_a_small_file() {
    KINDS.par_iter().for_each(|(kind, tool)| {
        let shell = Shell::new();
        shell.ok(r"printf '>r\nAAAcgAAAcg\n' | fasta2slp | tee f.slp | slp2lcg | tee f.lcg | lcg2lz > f.lz; slp2bwt f.lz > f.rlbwt; mkdir bad");
        let copies = damaged(&shell.read(&format!("f.{kind}")));
        copies.iter().enumerate().for_each(|(number, copy)| shell.write(&format!("bad/{number}"), copy));
        let report =
            shell.ok(&format!("{LIMIT_MEMORY}; for file in bad/*; do {tool} $file 2>&1 || echo status $?; done"));
        let lines: Vec<&str> = report.lines().collect();
        assert_eq!(lines.len(), 2 * copies.len());
        for two in lines.chunks(2) {
            assert!(two[0].starts_with(&format!("{tool}: bad/")) && two[1] == "status 1", "{two:?}");
        }
    });
}

#[test]
fn the_library_refuses_damage_to_a_file_of_several_frames() {
    let shell = Shell::new();
    shell.ok("seq 60000 | txt2slp | slp2lcg > f.lcg");
    let file = shell.read("f.lcg");
    const FRAME: usize = 9 + (1 << 16);
    assert!(file.len() > 64 + 2 * FRAME);
    let (head, frames) = file.split_at(64);
    let (first, second, rest) = (&frames[..FRAME], &frames[FRAME..2 * FRAME], &frames[2 * FRAME..]);
    assert!(AnyFile::read(&[head, first, second, rest].concat()[..]).is_ok());
    for parts in
        [&[head, second, first, rest][..], &[head, first, rest], &[head, first, first, second, rest], &[head, first]]
    {
        assert!(AnyFile::read(&parts.concat()[..]).is_err());
    }
    for at in (0..file.len()).step_by(997) {
        let mut copy = file.clone();
        copy[at] ^= 1 << (at % 8);
        assert!(AnyFile::read(&copy[..]).is_err() && AnyFile::read(&file[..at]).is_err());
    }
}

#[test]
fn each_cause_is_named() {
    let shell = Shell::with_files();
    for (file, tools) in [
        ("g.slp", &["slp-balance", "slp2lcg", "slp2lz", "slp-export --to rules"][..]),
        ("g.lcg", &["lcg2lz", "lcg2slp", "slp-cat", "slp-expand"]),
        ("t.rlbwt", &["bwt2slp", "slp2bwt", "slp2lex", "slp-grep A"]),
        ("genomes.lz", &["lz2slp", "slp-stat", "slp2fasta", "slp-export --to tsv"]),
    ] {
        for tool in tools {
            shell.refuses(&format!("cat {file} {file} > two; {tool} two"), "join files with slp-cat");
            shell.refuses(&format!("head -c 1000 {file} | {tool}"), "standard input: the file is truncated");
            shell.refuses(&format!("{tool} /dev/null"), "/dev/null: the input is empty");
            shell.refuses(&format!("{tool} text"), "text: not an slpkit file");
            shell.refuses(&format!("{tool} missing"), "missing: No such file");
            shell.refuses(&format!("{tool} ."), ".: Is a directory");
        }
    }
    shell.refuses(r"printf 'LZIP\1' | slp2fasta", "this is an lzip archive");
}
