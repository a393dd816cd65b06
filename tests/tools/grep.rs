//! `slp-grep`, beside seqkit and on its own.

use crate::shell::{LIMIT_MEMORY, Shell};

#[test]
fn hits_are_those_of_seqkit() {
    let shell = Shell::new();
    if !shell.has("seqkit") {
        return;
    }
    shell.ok(r#"cat "$SAMPLE"/*.fa > all.fa; printf '>odd one\nnnGAATtcRYgaNttcAAAAAAAA\n>next\nAAAAGAA\n' >> all.fa
        fasta2slp all.fa | tee g.slp | slp2lcg | tee g.lcg | lcg2lz > g.lz
        { printf '>site one\nGAATTC\n>run\naaaaaaaa\n>long\n'; sed -n 100,102p all.fa; } > plain.fa
        printf '>a\nGANTCR\n>b\nTTYWNNNNGCA\n' > codes.fa
        same() {
            seqkit locate -i --bed "${@:2}" all.fa | cut -f 1-4,6 | sort > theirs; test -s theirs
            slp-grep "${@:2}" $1 | cut -f 1-4,6 | sort | cmp - theirs
        }
        same g.slp -f plain.fa; same g.lcg -m 1 -f plain.fa; same g.lz -m 2 -f plain.fa; same g.slp -d -f codes.fa"#);
}

#[test]
fn each_table_has_its_columns() {
    let shell = Shell::new();
    shell.ok(r#"printf '>x note\nttGAATTC\n>y\nGAA\n>z\nTTC\n' > a.fa; printf '>x\nGATTTC\n' > $'b\t"c.fa'; fasta2slp *.fa > g.slp"#);
    assert_eq!(shell.ok("slp-grep gaattc g.slp"), "x\t2\t8\tgaattc\t0\t+\ta\nx\t2\t8\tgaattc\t0\t-\ta\n");
    assert_eq!(shell.ok("slp-grep -m 1 --forward-only GAATTC < g.slp | tail -n 1"), "x\t0\t6\tGAATTC\t1\t+\tb\\t\"c\n");
    shell.write("patterns", "\u{feff}GAA \r\n\r\nCCC");
    assert_eq!(shell.ok("gzip < patterns | slp-grep --count -f - g.slp"), "GAA\t5\nCCC\t0\n");
    assert_eq!(shell.ok("slp-grep --matrix -f patterns g.slp"), "sample\tGAA\tCCC\na\t4\t0\nb\\t\"c\t1\t0\n");
    assert_eq!(shell.ok("slp-grep --count --sample a GAA g.slp"), "GAA\t4\n");
    assert_eq!(shell.ok("slp-grep CCC g.slp"), "");
    assert_eq!(shell.ok(r"printf 'a\nA a\nA' | txt2slp | slp-grep $'a\nA'"), "0\ta\\nA\n4\ta\\nA\n");
    assert_eq!(shell.ok(r"printf '>p\nMELKKMEFIL\n' | fasta2slp | slp-grep -c KM"), "KM\t1\n");
}

#[test]
fn senseless_searches_are_refused() {
    let shell = Shell::with_files();
    shell.refuses("slp-grep '' genomes.lz", "is empty");
    shell.refuses("slp-grep -m 3 ACG genomes.lz", "would match everywhere");
    shell.refuses("slp-grep -d NNN genomes.lz", "would match everywhere");
    shell.refuses("slp-grep -d ACXT genomes.lz", "not an IUPAC code");
    shell.refuses("slp-grep 'site,ACGT' genomes.lz", "holds ','");
    shell.refuses("slp-grep -f /dev/null genomes.lz", "no pattern");
    shell.refuses("slp-grep --sample c ACG genomes.lz", "no sample is named 'c'");
    shell.refuses("slp-grep --matrix ACG g.slp", "no record table");
    shell.run("slp-grep -f - < g.slp").code(2);
}

#[test]
fn hits_stream() {
    let shell = Shell::new();
    shell.ok(r#"printf 'A -> "ab"\nS -> A^1000000000000\n' | slp-import --from rules > g.slp"#);
    assert_eq!(shell.ok("slp-grep --count abab g.slp"), "abab\t999999999999\n");
    assert_eq!(shell.ok(&format!("{LIMIT_MEMORY}; head -n 2 <(slp-grep abab g.slp)")), "0\tabab\n2\tabab\n");
}
