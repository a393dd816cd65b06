//! An archive as the only copy: comparing, adding, orienting, reading in place and salvaging.

use std::io::Cursor;

use predicates::str::contains;
use rand::prelude::*;
use slpkit::fasta::Extractor;
use slpkit::{AnyFile, Archive};

use crate::shell::Shell;

#[test]
fn compare_says_what_comes_back() {
    let shell = Shell::new();
    shell.ok(r"mkdir s1 s2; for name in a b c d e s1/g s2/g; do printf '>x\nACGT\nAC\n>y\nGG\n' > $name.fa; done; echo TT >> s2/g.fa
        fasta2slp *.fa s?/g.fa | slp2lz > all.lz; gzip a.fa");
    assert_eq!(shell.ok("fasta2slp --compare all.lz a.fa.gz s2/g.fa"), "a\tequal\ng\tequal\n");
    assert_eq!(shell.ok("fasta2slp -q --compare all.lz . | grep -c equal"), "7\n");
    let changed = r"echo >> b.fa; sed -i.old 's/GG/gG/' c.fa; sed -i.old 's/GG/GT/' d.fa; sed -i.old 's/y/y 2/' e.fa; cp b.fa f.fa";
    let table =
        "a\tequal\nb\tdiffers\tlayout\nc\tdiffers\tcase\nd\tdiffers\tsequence\ne\tdiffers\theaders\nf\tmissing\n";
    shell
        .run(&format!("{changed}; fasta2slp --compare all.lz a.fa.gz ?.fa"))
        .code(1)
        .stdout(table)
        .stderr(contains("5 of the 6 samples"));
    shell.run("fasta2slp --compare all.lz a.fa.gz /dev/null").code(1);
    shell.run("slp-stat --check all.lz > /dev/null").success().stderr("slp-stat: all.lz: the file is sound\n");
}

#[test]
fn a_sample_that_is_added_again_is_skipped_or_replaced() {
    let shell = Shell::new();
    shell.ok(r#"cp "$SAMPLE"/{COL,JH1,N315}.fa .; mkdir new; head -n 50 N315.fa > new/COL.fa
        for kind in cat slp2lcg slp2lz; do
            fasta2slp COL.fa JH1.fa | $kind > old
            same 'fasta2slp COL.fa N315.fa | slp-cat --skip-known old - | slp2fasta' 'cat COL.fa JH1.fa N315.fa'
            same 'fasta2slp new/COL.fa N315.fa | slp-cat --replace old - | slp2fasta' 'cat new/COL.fa JH1.fa N315.fa'
        done
        fasta2slp new/COL.fa | slp-cat --replace old - -o old; same 'cat old' 'fasta2slp new/COL.fa JH1.fa | slp2lz'"#);
    shell.warns("fasta2slp JH1.fa | slp-cat old - > doubled.lz", "--skip-known keeps one");
    shell.refuses("slp2fasta doubled.lz NC_009632.1", "NC_009632.1~2 for the first and NC_009632.1~3 for the last");
    shell.ok("same 'slp2fasta --sample JH1 doubled.lz' 'cat JH1.fa JH1.fa'; fasta2slp --compare doubled.lz JH1.fa
        same 'slp2fasta doubled.lz NC_009632.1~3:1-9 | tail -n 1' 'slp2fasta old NC_009632.1:1-9 | tail -n 1'");
}

#[test]
fn oriented_records_are_shown_and_searched_as_they_were_given() {
    let shell = Shell::new();
    shell.ok(r#"cp "$SAMPLE"/COL.fa a.fa; sed '9,20y/ACGT/acgt/' "$SAMPLE"/N315.fa | fasta2slp | slp2fasta -i > b.fa
        printf '>rna\n' > c.fa; sed -n 2,41p b.fa | sed '1s/T/U/' >> c.fa
        fasta2slp ?.fa > plain.slp; fasta2slp --orient ?.fa | tee o.slp | slp2lcg | tee o.lcg | lcg2lz > o.lz
        test $(wc -c < o.lz) -lt $(($(slp2lz plain.slp | wc -c) * 7 / 10))
        for file in o.slp o.lcg o.lz; do
            for tool in slp2fasta 'slp2fasta -i' 'slp2fasta - NC_002745.2/rc:29001-29900' slp-expand 'slp-expand --offset 31000 --length 99' \
                'slp-grep --letters -m 1 GATTACAG' 'slp-grep --forward-only --edits 1 --circular GATTACAGG' 'slp2bwt -q --forward-only' \
                'slp-select --drop a | slp2fasta' 'slp2bwt | slp2fasta'; do
                same "($tool) < $file" "($tool) < plain.slp"
            done
        done
        fasta2slp --compare o.lz ?.fa; same 'slp-expand --stored o.lz | txt2slp | slp2lz | slp-export --to tsv' 'slp-export -q --to tsv o.lz'
        fasta2slp a.fa > a.slp; fasta2slp --orient-like a.slp b.fa c.fa | slp-cat a.slp - | slp2lz | cmp - o.lz"#);
    assert_eq!(shell.stat("cat o.lz", "reversed_records"), "1");
}

/// Samples of 20 records each, soft-masked alike, with a few changes and something new in each.
fn collection(rng: &mut StdRng, samples: usize, new_len: usize) -> String {
    let stretch = |rng: &mut StdRng, letters: &[u8], len: usize| {
        (0..len).map(|_| *letters.choose(rng).unwrap() as char).collect::<String>()
    };
    let masked = |rng: &mut StdRng| {
        let lens: Vec<usize> = (0..60).map(|_| rng.random_range(1..40)).collect();
        lens.into_iter()
            .zip([b"ACGT", b"acgt"].into_iter().cycle())
            .map(|(len, letters)| stretch(rng, letters, len))
            .collect::<String>()
    };
    let (records, mut fasta): (Vec<String>, _) = ((0..19).map(|_| masked(rng)).collect(), String::new());
    for sample in 0..samples {
        for (number, mut letters) in records.iter().cloned().chain([stretch(rng, b"ACGT", new_len)]).enumerate() {
            if rng.random_ratio(1, 10) {
                letters.insert(rng.random_range(0..letters.len()), 'N');
            }
            fasta += &format!(">s{sample}#1#r{number}\n{letters}\n");
        }
    }
    fasta
}

#[test]
fn samples_that_share_their_lower_case_share_its_cost() {
    let shell = Shell::new();
    shell.write("all.fa", collection(&mut StdRng::seed_from_u64(1), 60, 1));
    for kind in ["cat", "slp2lcg", "slp2lz"] {
        shell.ok(&format!("fasta2slp --upper all.fa | {kind} > upper; fasta2slp all.fa | {kind} | tee masked | slp2fasta | cmp - all.fa"));
        // Apart, the 34,200 stretches take over 40,000 bytes.
        assert!(shell.read("masked").len() - shell.read("upper").len() < 6000, "{kind}");
    }
}

#[test]
fn a_region_needs_only_its_own_blocks() {
    let (shell, rng) = (Shell::new(), &mut StdRng::seed_from_u64(2));
    let fasta = collection(rng, 120, 20_000);
    shell.write("all.fa", &fasta);
    shell.ok("fasta2slp --pansn all.fa | tee g.slp | slp2lz > t.lz");
    for _ in 0..10 {
        let name = format!("s{}#1#r{}", rng.random_range(0..120), rng.random_range(0..20));
        shell.ok(&format!("for region in {name} {name}:9-400 {name}@{}:300 '{{{name}}}:2-2'; do same 'slp2fasta g.slp $region' 'slp2fasta t.lz $region'; done", &name[..name.rfind('#').unwrap()]));
    }
    shell.refuses("slp2fasta g.slp nothing", "no record has this name");

    // With a bad block, each record comes right or not at all, and most come.
    let (mut file, sequences): (_, Vec<&str>) = (shell.read("g.slp"), fasta.lines().skip(1).step_by(2).collect());
    let middle = file.len() / 2;
    file[middle] ^= 1;
    let archive = Archive::open(Cursor::new(file.clone())).unwrap();
    let read = |(index, letters): &(usize, &&str)| {
        archive.read_record(*index, 0..letters.len() as u64).map(|read| assert_eq!(read, letters.as_bytes())).is_ok()
    };
    assert!((1800..2400).contains(&sequences.iter().enumerate().filter(read).count()));
    assert!(AnyFile::read(&file[..]).is_err() && archive.slp().is_err());
}

#[test]
fn salvage_writes_what_is_sound_and_no_wrong_base() {
    let (shell, rng) = (Shell::new(), &mut StdRng::seed_from_u64(3));
    let fasta = collection(rng, 120, 15_000);
    shell.write("all.fa", &fasta);
    let originals: std::collections::HashSet<&str> = fasta.split('>').collect();
    for kind in ["", "| slp2lz", "| slp2lcg", "--pairs"] {
        shell.ok(&format!("fasta2slp all.fa {kind} > file; slp2fasta --salvage file | cmp - all.fa"));
        let sound_records = |file: &[u8]| {
            let Ok(found) = slpkit::salvage(file) else { return 0 };
            let mut out = Vec::new();
            Extractor::new(&found.sound).unwrap().write_records(None, &mut out).unwrap();
            assert!(
                String::from_utf8(out).unwrap().split('>').all(|record| originals.contains(record))
                    && found.damage.is_some()
            );
            let count = found.sound.records().unwrap().len();
            assert!(count + found.lost.len() == 2400 || !found.unnamed.is_empty());
            count
        };
        let (file, frame) = (shell.read("file"), 9 + (1 << 16));
        assert_eq!(sound_records(&file[..file.len() - 1]), 2400, "{kind}");
        assert!(sound_records(&file[..file.len() * 3 / 4]) > 1200, "{kind}");
        for round in 0..12 {
            let (mut bad, at) =
                (file.clone(), rng.random_range(0..if round < 4 { 9000 } else { file.len() - 4 * frame }));
            match round % 4 {
                0 | 1 => bad[at] ^= 1 << rng.random_range(0..8),
                2 => drop(bad.drain(at..at + frame)),
                _ => bad[at..at + 4 * frame].rotate_left(2 * frame),
            }
            let count = sound_records(&bad);
            assert!(!kind.is_empty() || round % 4 > 1 || at < 2 * frame || count > 1700, "{count} after byte {at}");
        }
    }
    let outcome = shell
        .run("head -c -200000 file | slp2fasta --salvage -o out.fa")
        .code(1)
        .stderr(contains("lost\tall\ts119#1#r19\t"));
    outcome.stderr(contains("the file is truncated"));
    assert!(fasta.as_bytes().starts_with(&shell.read("out.fa")) && shell.read("out.fa").len() > fasta.len() / 2);
}

#[test]
fn a_folder_is_equal_only_if_every_genome_under_it_is_stored() {
    let shell = Shell::new();
    shell.ok(r#"mkdir -p in/.old; head -n 9 "$SAMPLE/COL.fa" > in/a.fa; echo notes > in/README; echo '##gff-version 3' > in/a.gff
        fasta2slp -q in -o in/all.slp; fasta2slp -q --compare in/all.slp in; head -n 9 "$SAMPLE/JH1.fa" > b"#);
    for (file, contents) in [
        ("b.gff", r"printf '##gff-version 3\n##FASTA\n'; cat b"),
        (".old/b.fa", "cat b"),
        ("b.fa.bak", "cat b"),
        ("b.gb.gz", "echo 'LOCUS       b' | gzip"),
        ("b.txt", "tail -n +2 b"),
        ("b.slp", "fasta2slp b"),
    ] {
        shell.run(&format!("({contents}) > in/{file}; fasta2slp -q --compare in/all.slp in")).code(1);
        shell.ok(&format!("fasta2slp -q --compare in/all.slp --exclude {file} in; rm in/{file}"));
    }
}
