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
        agree() {
            seqkit locate -i --bed "${@:2}" all.fa | cut -f 1-4,6 | sort > theirs; test -s theirs
            slp-grep "${@:2}" $1 | cut -f 1-4,6 | sort | cmp - theirs
        }
        agree g.slp -f plain.fa; agree g.lcg -m 1 -f plain.fa; agree g.lz -m 2 -f plain.fa; agree g.slp -d -f codes.fa
        printf '>wrap\nAAGAAAAAAG\n>short\nGAAAAAAG\n' > round.fa; agree g.slp --circular -f round.fa"#);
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
    shell.refuses(r"printf 'a\tACGT\nb\t\n' | slp-grep -f - genomes.lz", "line 2: the sequence is missing");
    shell.warns("slp2fasta -r /dev/null genomes.lz", "there is no region");
    shell.refuses("slp-grep -m 3 ACG genomes.lz", "would match everywhere");
    shell.refuses("slp-grep -d NNN genomes.lz", "would match everywhere");
    shell.refuses("slp-grep -d ACXT genomes.lz", "not an IUPAC code");
    shell.refuses("slp-grep 'site,ACGT' genomes.lz", "holds ','");
    shell.refuses("slp-grep -f /dev/null genomes.lz", "no pattern");
    shell.refuses("slp-grep --sample c ACG genomes.lz", "no sample or record is named 'c'");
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

fn hits(shell: &Shell, fasta: &str, arguments: &str) -> String {
    shell.write("in.fa", fasta);
    shell.ok(&format!("fasta2slp in.fa | slp-grep {arguments} | cut -f 1-3,5,6,8 | tr '\\t' ' '"))
}

#[test]
fn the_other_strand_follows_each_record_s_alphabet() {
    let (shell, rna, protein) = (Shell::new(), ">r\nAAGCCUUCGGAA\n", ">p\nMKLVEFQPLIEEGATCKKPQNATEELF\n");
    assert_eq!(hits(&shell, rna, "--letters CGAAGGC"), "r 2 9 0 - CGAAGGC\n");
    assert_eq!(hits(&shell, rna, "--letters -d GGCTT"), "r 0 5 0 - GGCUU\n");
    assert_eq!(hits(&shell, protein, "GAT"), "p 12 15 0 +\n");
    assert_eq!(hits(&shell, ">d\nAAAA\n", "UUU"), "d 0 3 0 -\nd 1 4 0 -\n");
    assert_eq!(hits(&shell, &format!("{protein}>d\nTATCT\n>r\nUAUCU\n"), "GA"), "p 12 14 0 +\nd 2 4 0 -\nr 2 4 0 -\n");
    assert_eq!(shell.ok("fasta2slp in.fa | slp-grep --count GA"), "GA\t3\n");
}

#[test]
fn likely_mistakes_are_refused() {
    let shell = Shell::with_files();
    shell.ok("same 'slp-grep GAAUUC genomes.lz | cut -f 1-3' 'slp-grep GAATTC genomes.lz | cut -f 1-3'");
    shell.refuses(
        "slp-grep -f primers.fa genomes.lz",
        "'p1' holds IUPAC codes, which would match only themselves; --degenerate",
    );
    for guide in ["TTATCTATGGAGGTGTTGGTNNN", "TTATCTATGGAGGTGTTGGTAGG"] {
        shell.refuses(&format!("slp-grep -d --pam NGG {guide} genomes.lz"), "still has its PAM");
    }
    let counted = |table: &str| format!("printf '{table}' | slp-grep -c -f - genomes.lz");
    assert_eq!(shell.ok(&counted(r"PAM sequence,guide sequence,name,strand\nTGG,GAATTC,g,+\n")), "g\t12\n");
    shell.refuses(&counted(r"name,sequence 1,sequence 2\ng,GAATTC,GATTACA\n"), "'sequence 1', 'sequence 2'");
    shell.refuses(&counted(r"id,Assay\ng,GAATTC\n"), "'id', 'Assay'");
    shell.refuses("slp-grep guides.fa genomes.lz", "is the name of a file; -f");
    shell.run("slp-grep -d GAAUIC genomes.lz; slp-grep NNNN genomes.lz").success().stderr("");
    shell.ok("same 'slp-grep -d -c GAIIC genomes.lz | cut -f 2' 'slp-grep -d -c GANNC genomes.lz | cut -f 2'");
}

#[test]
fn patterns_as_people_keep_them() {
    let shell = Shell::with_files();
    let expected = shell.ok(r"printf '>one\nGAATTC\n>two\nGATC\n' | slp-grep -f - genomes.lz");
    for patterns in [
        "one\tGAATTC\ntwo\tgatc\n",
        "# sites\r\nName,Sequence\r\n\"one\",GAA TTC\r\ntwo,GATC,\r\n",
        "sequence\tTm\tid\nGAATTC\t50\tone\nGATC\t\ttwo\n",
        "MN\t1\t7\tone\t1\t+\tGAATTC\nMN\t9\t13\ttwo\t2\t-\tGATC\n",
        "sep=,\nname,sequence\none,GAATTC\ntwo,GATC\n",
        "Our sites,\none,GAATTC\ntwo,GATC\n",
        "@one\nGAATTC\n+\n@IIIII\n@two\nGA\nTC\n+two\nII\nII\n",
    ] {
        shell.write("patterns", patterns);
        assert_eq!(shell.ok("slp-grep -f patterns genomes.lz"), expected, "{patterns}");
    }
    shell.refuses("echo pair,GAATTC,GGATCC | slp-grep -f - genomes.lz", "line 1: it is unclear which column");
    shell.refuses(r"printf '@a\nACGT\n+\nII' | slp-grep -f - genomes.lz", "cut short");
    assert_eq!(
        shell.ok(r"printf 'a,b' | tee patterns | txt2slp > plain.slp; slp-grep -f patterns plain.slp"),
        "0\ta,b\n"
    );
}

#[test]
fn edits_best_letters_and_circles() {
    let shell = Shell::new();
    shell.write("a.fa", ">x\nCCCCGATTACAGGCTTCCCCGATTCAGGCTTCCCC\n");
    shell.write("b.fa", ">y\nTGTAATCGGGGGGGGAAGCAC\n");
    shell.write("c.fa", ">z\nCCCCCCCCCCCCCCCC\n");
    let grep = |arguments: &str| {
        shell.ok(&format!("fasta2slp ?.fa | slp2lz | tee t.lz | slp-grep {arguments} GATTACAGGCTT")).replace('\t', " ")
    };
    assert_eq!(
        grep("--edits 1 --letters"),
        "x 4 16 GATTACAGGCTT 0 + a GATTACAGGCTT\nx 20 31 GATTACAGGCTT 1 + a GATTCAGGCTT\n"
    );
    assert_eq!([grep("--edits 8% -c"), grep("--edits 9% -c")], ["GATTACAGGCTT 1\n", "GATTACAGGCTT 2\n"]);
    assert_eq!(grep("--edits 2 --circular --best --matrix"), "sample GATTACAGGCTT\na 0\nb 1\nc .\n");
    assert_eq!(grep("--edits 2 --circular --matrix --sample a"), "sample GATTACAGGCTT\na 2\n");
    assert_eq!(
        grep("--edits 2 --circular --best --letters"),
        "x 4 16 GATTACAGGCTT 0 + a GATTACAGGCTT\ny 15 28 GATTACAGGCTT 1 - b GATTACAGTGCTT\n"
    );
    let fasta = shell.ok(
        "slp-grep -e 2 --circular --best GATTACAGGCTT t.lz -o hits.bed.gz; slp2fasta --circular -r hits.bed.gz t.lz",
    );
    assert_eq!(fasta, ">x@a:5-16\nGATTACAGGCTT\n>y@b:16-28/rc\nGATTACAGTGCTT\n");
    shell.write("other.bed", "track name=t\n# note\nx\t0\t2\nx\t3\t6\tname\t0\t-\t3\t6\t0\n");
    assert_eq!(shell.ok("slp2fasta -r other.bed t.lz"), ">x:1-2\nCC\n>x:4-6/rc\nTCG\n");
    shell.run("slp-grep --edits 1 -m 1 ACGT t.lz").code(2);
}

#[test]
fn candidates_that_fail_take_no_memory() {
    use rand::prelude::*;
    let (shell, mut rng) = (Shell::new(), StdRng::seed_from_u64(1));
    shell.write(
        "in.fa",
        [&b">x\n"[..], &(0..5_000_000).map(|_| *b"ACGT".choose(&mut rng).unwrap()).collect::<Vec<u8>>(), b"\n"]
            .concat(),
    );
    let (pattern, limit) = (
        format!("GTGYCAGCMGCCGCGGTAA{}ATTAGAWACCCBDGTAGTCC", "N".repeat(253)),
        LIMIT_MEMORY.replace("2000000", "200000"),
    );
    for tolerance in ["-m 4", "-m 9", "--edits 3"] {
        assert_eq!(
            shell.ok(&format!("fasta2slp in.fa > g.slp; {limit}; slp-grep -t 2 -d {tolerance} {pattern} g.slp")),
            ""
        );
    }
}

#[test]
fn an_array_of_hits_takes_no_memory() {
    let shell = Shell::new();
    shell.write("in.fa", format!(">x\n{}\n", "A".repeat(10_000_000)));
    let (limit, pattern) = (LIMIT_MEMORY.replace("2000000", "150000"), "A".repeat(30));
    let script = format!("fasta2slp in.fa > g.slp; {limit}; slp-grep -t 1 -e 2 --best {pattern} g.slp | cut -f 2,3,5");
    assert_eq!(shell.ok(&script), "0\t30\t0\n");
}

#[test]
fn a_silent_zero_gets_its_cause() {
    let shell = Shell::with_files();
    shell.refuses("slp-grep MKLVEFQPLIEE genomes.lz", "looks like a protein");
    shell.refuses("slp-grep 'ACGT.*ACGT' genomes.lz", "looks like a regular expression");
    shell.refuses(r"printf '>x\nGAA--TTC\n' | fasta2slp | slp-grep GAATTC", "the text has '-' gaps");
    shell.refuses("slp-grep GAA-TTC genomes.lz", "holds '-' gaps");
    shell.refuses(r"printf '>p\nMKLVEFQPLIEE\n' | fasta2slp | slp-grep GATTACAGATTACA", "the text holds proteins");
}

#[test]
fn a_pattern_may_go_around_a_circle_more_than_once() {
    let shell = Shell::new();
    for tolerance in ["-m 0", "-e 0"] {
        let found = hits(&shell, ">a\nTCACGG\n>b\nACGGTC\n", &format!("--circular --letters {tolerance} TCACGGTCAC"));
        assert_eq!(found, "a 0 10 0 + TCACGGTCAC\nb 4 14 0 + TCACGGTCAC\n");
    }
}

#[test]
fn pams_carriers_alleles_and_records_as_samples() {
    let shell = Shell::new();
    shell.write("in.fa", ">x\nTTTAGATTACATGGCC\n>y\nGATCACAAGGAGATTACATGA\n>z\nCCTTGTGATC\n");
    let table =
        |options: &str| shell.ok(&format!("fasta2slp in.fa | slp-grep -m 1 {options} GATTACA")).replace('\t', " ");
    assert_eq!(table("--pam NGG"), "x 4 14 GATTACA 0 + in\ny 0 10 GATTACA 1 + in\nz 0 10 GATTACA 1 - in\n");
    assert_eq!(table("--pam TTTV --pam-first --letters"), "x 0 11 GATTACA 0 + in TTTAGATTACA\n");
    assert_eq!([table("--carriers"), table("--carriers --per record")], ["GATTACA 4 1\n", "GATTACA 4 3\n"]);
    assert_eq!(table("--best --matrix --per record --sample z --sample x"), "sample GATTACA\nx 0\nz 1\n");
    let alleles = table("--pam NGG --alleles --per record");
    assert!(
        alleles.ends_with(
            "letters\nGATTACA 1 2 2 1 0 T4C y 0 10 + in GATCACAAGG\nGATTACA 2 1 1 0 0 . x 4 14 + in GATTACATGG\n"
        ),
        "{alleles}"
    );
    shell.refuses("fasta2slp in.fa | slp-grep --pam 'N-G' GATTACA", "is not made of IUPAC codes");
}
