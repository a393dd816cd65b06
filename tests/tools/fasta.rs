//! FASTA in and out.

use std::io::Write;

use predicates::str::contains;

use crate::shell::Shell;

const CLEAN: &str = ">one first\nACGTRYKM\nACGT\n>empty\n>two\nMKVLAAGI\nMKVLAAGI\n*\n>one again\nACGTNN-N\n";
const TEXT: &str = "ACGTRYKMACGT\n\nMKVLAAGIMKVLAAGI*\nACGTNN-N\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn files_as_people_save_them_give_the_same_text() {
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{CLEAN}").encode_utf16().flat_map(to_bytes).collect();
    let shell = Shell::new();
    let variants: [Vec<u8>; 20] = [
        CLEAN.into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().into(),
        format!("\n{}", CLEAN.replace('\n', "\n\n")).into(),
        CLEAN.replace('\n', " \t\n").into(),
        format!("\u{feff}{CLEAN}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        // A header that only looks like UTF-16.
        CLEAN.replace("one first", "\0x\0").into(),
        format!(";old\n{}", CLEAN.replace("KM\n", "KM\n; note\n")).into(),
        CLEAN.replace("KM\n", "KM").replace("VL", "V\nL").into(),
        CLEAN.replace("first", "x\rnote").into(),
        format!("\u{feff}\u{feff} {}\x1a", CLEAN.replace("GT", "G T").replace('\n', "\r\r\n")).into(),
        format!("{CLEAN};the end").into(),
        CLEAN.to_lowercase().into(),
        CLEAN.replace("CG", "cg").into(),
        CLEAN.replace("first", "a>b >c").into(),
        CLEAN.bytes().map(|byte| if byte == b'w' { 0xe9 } else { byte }).collect(),
    ];
    for variant in variants {
        shell.write("in.fa", &variant);
        assert_eq!(shell.ok("fasta2slp in.fa | slp2lz | tee t.lz | slp-expand"), TEXT, "{}", variant.escape_ascii());
        assert_eq!(shell.stat("cat t.lz", "records"), "4");
        let warned = !shell.ok("fasta2slp in.fa 2>&1 > g.slp").is_empty();
        assert_eq!(
            warned,
            shell.run("slp2fasta g.slp").success().get_output().stdout != variant,
            "{}",
            variant.escape_ascii()
        );
        shell.run("fasta2slp --lossless in.fa | slp2lz | tee exact.lz | slp2fasta | cmp - in.fa").success().stderr("");
        shell.ok("same 'slp-export --to tsv t.lz' 'slp-export --to tsv exact.lz'");
    }
}

#[test]
fn archives_are_recognised_by_content_and_cut_ones_refused() {
    let (shell, (front, back)) = (Shell::new(), CLEAN.as_bytes().split_at(20));
    let xz = |bytes: &[u8]| liblzma::encode_all(bytes, 1).unwrap();
    let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let bzip2 = |bytes: &[u8]| {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    shell.write("padded", [gzip(front), vec![0; 3], gzip(back), vec![0; 100_000]].concat());
    assert_eq!(shell.ok("fasta2slp padded | slp2fasta"), CLEAN);
    shell.refuses("{ cat padded; echo more; } | fasta2slp", "the gzip archive is");
    for archive in [
        [gzip(front), gzip(b""), gzip(back)].concat(),
        [xz(front), xz(back)].concat(),
        [zstd(front), zstd(back)].concat(),
        [bzip2(front), bzip2(back)].concat(),
    ] {
        shell.write("packed", &archive);
        assert_eq!(shell.ok("fasta2slp packed | slp2fasta"), CLEAN);
        assert_eq!(shell.ok("cat packed | fasta2slp | slp2fasta"), CLEAN);
        for cut in [1, 5, 30] {
            shell.write("cut", &archive[..archive.len() - cut]);
            shell.refuses("fasta2slp packed cut", "fasta2slp: cut: the ");
        }
    }
    if shell.has("bgzip") {
        shell.ok(r#"cat "$SAMPLE"/*.fa > all.fa; bgzip < all.fa | tee all.gz | fasta2slp | slp2fasta | cmp - all.fa"#);
        shell.refuses("head -c -28 all.gz | fasta2slp", "the bgzip archive is truncated");
        shell.refuses("{ gzip < all.fa; head -c -28 all.gz; } | fasta2slp", "the bgzip archive is truncated");
        shell.refuses("{ head -c -28 all.gz; gzip < all.fa; } | fasta2slp", "the bgzip archive is truncated");
        shell.ok("{ cat all.gz; gzip < all.fa; } | fasta2slp | slp2fasta | cmp - <(cat all.fa all.fa)");
    }
}

#[test]
fn what_is_not_fasta_is_refused() {
    let shell = Shell::new();
    for (contents, cause) in [
        (&b"@read\nACGT\n+\nIIII\n"[..], "in: line 1: this is FASTQ"),
        (b"ACGT\n", "in: line 1: not FASTA"),
        (b">a\nAC\nA\x01\n", r"in: line 3: not FASTA: '\x01' is not a sequence letter"),
        (b">a\nAC\n@read\nACGT\n+\nIIII\n", "in: line 5: this is FASTQ"),
        (b">a\n40 40 38\n", "it has numbers and no letters"),
        (b">a\nAC\n>b\rGT\r>c\rGT\r\n", "line 3: the line ends change from LF to CR"),
        (b">a\nAC\n>b\rGT\r", "line 3: the line ends change from LF to CR"),
        (b">a\nAC>b\nAC\n", "lack a final newline"),
        (b"LZIP\x01", "this is an lzip archive"),
        (&[b">".repeat(17 << 20), b"\nA\n".into()].concat(), "a header's length is past the limit of 16777216"),
    ] {
        shell.write("in", contents);
        shell.refuses("fasta2slp in", cause);
    }
    shell.run(": > empty.fa; fasta2slp empty.fa > g.slp").success().stderr(contains("warning: empty.fa: empty"));
    assert_eq!(shell.stat("slp2lz g.slp", "records"), "0");
    assert_eq!(shell.ok("slp2fasta g.slp"), "");
    shell.refuses("echo ACGT | txt2slp | slp2fasta", "there is no record table");
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_follow_a_line() {
    let script = r"ulimit -v 150000; { echo '>n'; head -c 200000000 /dev/zero | tr '\0' N; } | fasta2slp -q -t 1";
    assert_eq!(Shell::new().stat(script, "text_length"), "200000001");
}

#[cfg(target_os = "linux")]
#[test]
fn a_window_that_does_not_fit_in_memory_is_not_called_damage() {
    let shell = Shell::new();
    // A zstd frame that asks for a window of 1 GiB, with one raw block.
    shell.write("wide.zst", b"\x28\xb5\x2f\xfd\x00\xa0\x29\0\0>a\nA\n");
    assert_eq!(shell.ok("fasta2slp wide.zst | slp-expand"), "A\n");
    shell.refuses("ulimit -v 400000; fasta2slp -t 1 wide.zst", "out of memory for the window of the zstd archive");
}

#[test]
fn any_printable_character_is_kept_with_one_warning() {
    let shell = Shell::new();
    let letters: String = ('!'..='~').filter(|&letter| letter != '>').collect();
    shell.write("a.fa", format!(">a\nA{letters}\n>b\nA_!\n"));
    let warnings = shell.ok("cp a.fa b.fa; fasta2slp a.fa b.fa 2>&1 > g.slp; slp2fasta --sample b g.slp | cmp - a.fa");
    assert!(warnings.lines().count() == 1 && warnings.contains("a.fa and 1 more: a sequence holds '!'"), "{warnings}");
}

#[test]
fn a_whole_header_is_a_name() {
    let shell = Shell::new();
    shell.write("a.fa", ">Hong Kong/1\nAACC\n>Hong Kong/2\nGGTT\n>Hong\nCA\n");
    let fetched = shell.ok("fasta2slp a.fa > g.slp; slp2fasta g.slp 'Hong Kong/2' 'Hong Kong/1@a:2-3' Hong");
    assert_eq!(fetched, ">Hong Kong/2\nGGTT\n>Hong Kong/1@a:2-3\nAC\n>Hong\nCA\n");
}

#[test]
fn headers_that_differ_in_a_counter_take_next_to_nothing() {
    let shell = Shell::new();
    let record =
        |number: u32| format!(">NODE_{number:05} Escherichia coli strain K-12, whole genome shotgun sequence\nACGT\n");
    shell.write("a.fa", (1..=5000).map(record).collect::<String>());
    shell.ok("fasta2slp a.fa | slp2lz | tee t.lz | slp2fasta | cmp - a.fa");
    assert!(shell.read("t.lz").len() < 1000, "{}", shell.read("t.lz").len());
}

#[test]
fn a_regular_file_comes_back_from_every_kind() {
    let shell = Shell::new();
    shell.write("in.fa", [&b">caf\xe9  x\t \nacGTNnnnAC\ngtAC\n>\nAC\nGT\n"[..], CLEAN.as_bytes()].concat());
    shell.ok(r#"cat "$SAMPLE"/*.fa >> in.fa
        for route in cat slp-balance slp2lcg slp2lz 'slp2lcg | lcg2slp' 'slp2lcg | lcg2lz | lz2slp'; do
            fasta2slp in.fa | eval "$route" | slp2fasta | cmp - in.fa
        done"#);
    assert_eq!(shell.ok(r"printf '>a\nacGT\n' | fasta2slp --upper | slp2fasta"), ">a\nACGT\n");
}

#[test]
fn samples_settle_repeated_names() {
    let shell = Shell::new();
    shell.write("x.v1.fna.gz", gzip(b">chr\nAAAACCCC\n>own\nGG\n"));
    shell.write("y.fasta", ">chr\nAAAACCCT\n");
    shell.write("list", "\u{feff}x.v1.fna.gz  \r\n\r\ny.fasta");
    shell.ok("fasta2slp --files-from list | slp2lz > t.lz");
    assert_eq!(shell.ok("slp2fasta --list t.lz"), "x.v1\tchr\t8\nx.v1\town\t2\ny\tchr\t8\n");
    assert_eq!(shell.ok("slp-stat --per-record t.lz"), "x.v1\tchr\t8\t5\nx.v1\town\t2\t3\ny\tchr\t8\t3\n");
    assert_eq!(shell.ok("slp2fasta t.lz chr@y:7-8 own"), ">chr@y:7-8\nCT\n>own\nGG\n");
    assert_eq!(shell.ok("slp2fasta --sample y t.lz"), ">chr\nAAAACCCT\n");
    assert_eq!(shell.ok("slp2fasta --sample x.v1 t.lz chr:8"), ">chr:8\nC\n");
    assert_eq!(shell.ok("fasta2slp --sample z y.fasta | slp2fasta --list"), "z\tchr\t8\n");
    shell.refuses("slp2fasta t.lz own chr:1-2", "in the samples x.v1, y");
    shell.refuses("fasta2slp --files-from /dev/null", "the list names no files");
    shell.refuses("slp2fasta t.lz nothing", "no record has this name");
    shell.refuses("slp2fasta t.lz own:2-1", "the start must not be after the end");
    shell.refuses("slp2fasta --sample z t.lz", "no sample or record is named 'z'");
}

#[test]
fn regions_are_those_of_samtools() {
    let shell = Shell::new();
    if !shell.has("samtools") {
        return;
    }
    shell.ok(r#"{ sed '20,40y/ACGT/acgt/' "$SAMPLE/COL.fa"; printf '>a b\nACGTa\ncg\n>c:d\nGGCCRYKMBDHVNSWUu-\n'; } > in.fa
        n=NC_002951.2
        regions=(a a:3 a:3- a:-4 a:2-6 a:7-7 a:5-99 a:8-9 a:50 c:d c:d:2-3 '{c:d}:2' '{a}' $n $n:29,900 $n:1k-2k $n:1e3-1500)
        for from in $(seq 1 997 29000); do regions+=("$n:$from-$((from + from % 241))"); done
        samtools faidx -n 60 in.fa "${regions[@]}" > expected
        printf '%s\r\n' "${regions[@]}" nothing:1-5 > list
        samtools faidx -n 60 -c -i -r list in.fa a:2-3 > reversed
        for route in cat slp2lcg slp2lz; do
            fasta2slp in.fa | $route | slp2fasta - "${regions[@]}" | diff - expected
            fasta2slp in.fa | $route | slp2fasta -c -i -r list - a:2-3 | diff - reversed
        done"#);
}
