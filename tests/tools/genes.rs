//! `slp-align` and `slp-pcr`, beside blastn and seqkit and on their own.

use crate::shell::{LIMIT_MEMORY, Shell};

const GENE: &str =
    "ATGAAACGCATTAGCACCACCATTACCACCACCATCACCATTACCACAGGTAACGGTGCGGGCTGACGCGTACAGGAAACACAGAAAAAAGCCCGCACCT";

/// `whole` has the gene, `snp` has it reversed with two changes, `gap` has Ns in it, `split` has it in two records,
/// and `none` lacks it.
fn with_alleles() -> Shell {
    let shell = Shell::new();
    shell.write("gene.fa", format!(">thrL leader peptide\n{GENE}\n"));
    shell.write("whole.fa", format!(">w\nCCCC{GENE}GG\n"));
    let changed = format!("{}T{}{}", &GENE[..52], &GENE[53..70], &GENE[72..]);
    shell.write(
        "snp.fa",
        format!(
            ">s\n{}\n",
            changed.chars().rev().map(|base| "TGCA".as_bytes()["ACGT".find(base).unwrap()] as char).collect::<String>()
        ),
    );
    shell.write("gap.fa", format!(">g\n{}NNN{}\n", &GENE[..40], &GENE[43..]));
    shell.write("split.fa", format!(">a\n{}\n>b\n{}\n", &GENE[..50], &GENE[50..]));
    shell.write("none.fa", ">n\nGATTACA\n");
    shell.ok("fasta2slp whole.fa snp.fa gap.fa split.fa none.fa > g.slp");
    shell
}

#[test]
fn each_table_of_an_alignment_has_its_columns() {
    let shell = with_alleles();
    let table = |options: &str| shell.ok(&format!("slp-align -f gene.fa g.slp {options}")).replace('\t', " ");
    assert_eq!(
        table(""),
        "thrL 100 0 100 + w 106 4 104 100 100 255 NM:i:0 nn:i:0 AS:i:200 sm:Z:whole cg:Z:100M cs:Z::100
thrL 100 0 100 - s 98 0 98 97 100 255 NM:i:3 nn:i:0 AS:i:182 sm:Z:snp cg:Z:28M2I70M cs:Z::28+ta:17*at:52
thrL 100 0 100 + g 100 0 100 97 100 255 NM:i:3 nn:i:3 AS:i:185 sm:Z:gap cg:Z:100M cs:Z::40*nt*nt*na:57
thrL 100 0 50 + a 50 0 50 50 50 255 NM:i:0 nn:i:0 AS:i:100 sm:Z:split pc:i:2 cg:Z:50M cs:Z::50
thrL 100 50 100 + b 50 0 50 50 50 255 NM:i:0 nn:i:0 AS:i:100 sm:Z:split pc:i:2 cg:Z:50M cs:Z::50\n"
    );
    assert_eq!(
        table("--matrix"),
        "sample thrL:identity thrL:cover\nwhole 100.00 100.00\nsnp 97.00 100.00\ngap 97.00 100.00\nsplit 100.00 100.00\nnone . .\n"
    );
    assert_eq!(
        table("--alleles | cut -f 1-12"),
        "#query allele carriers hits differences unknown changes record start end strand sample
thrL 1 1 1 0 0 . w 4 104 + whole
thrL 2 1 1 3 0 A53T,del71-72 s 0 98 - snp
thrL 3 1 1 0 3 unknown41-43 g 0 100 + gap
thrL 4 1 1 0 0 unaligned51-100 a 0 50 + split
thrL 5 1 1 0 0 unaligned1-50 b 0 50 + split\n"
    );
    assert_eq!(table("--alleles --matrix"), "sample thrL\nwhole 1\nsnp 2\ngap 3\nsplit 4,5\nnone .\n");
    assert_eq!([table("--carriers"), table("--carriers --per record")], ["thrL 4 4\n", "thrL 3 3\n"]);
    assert_eq!(
        [table("--carriers --min-identity 98"), table("--carriers --min-cover 50")],
        ["thrL 2 2\n", "thrL 5 4\n"]
    );
    assert_eq!(table("--carriers --min-cover 50 --best --sample split --sample w"), "thrL 2 2\n");
    shell.ok("for kind in slp2lz slp2lcg slp2bwt 'slp2fasta | fasta2slp --orient'; do
        same 'slp-align -f gene.fa g.slp | cut -f 1-15 | sed -n 1,3p' \"cat g.slp | $kind | slp-align -t 1 -f gene.fa | cut -f 1-15 | sed -n 1,3p\"; done");
    assert!(
        shell
            .ok("tr A-Z a-z < whole.fa | txt2slp | slp-align -f gene.fa")
            .starts_with("thrL\t100\t0\t100\t+\ttext\t110\t7\t107\t")
    );
}

#[test]
fn mistakes_in_an_alignment_are_named() {
    let shell = with_alleles();
    shell.warns("echo MKRISTTITTTITITTGNGAGELQEFLKPEQ | slp-align -f - g.slp", "looks like a protein");
    shell.warns("echo GATTACAGATTACA | slp-align -f - g.slp", "slp-grep finds it exactly");
    shell.warns("slp-align -f gene.fa --min-identity 0.9 g.slp", "is a percentage");
    shell.warns("sed '2s/GGT/G-GT/' whole.fa | fasta2slp | slp-align -f gene.fa", "the text has '-' gaps");
    shell.refuses(r"printf '>a\n>b\nACGT\n' | slp-align -f - g.slp", "query 'a' is empty");
    shell.refuses("slp-align -f gene.fa --sample nobody g.slp", "no sample or record is named 'nobody'");
    shell.run("slp-align -f gene.fa --min-cover 101 g.slp").code(2);
    shell.ok("cat whole.fa snp.fa gap.fa | fasta2slp > one.slp; slp-align -f gene.fa --per sample one.slp 2>&1 > /dev/null | cmp - /dev/null");
    for tool in ["slp-align -f gene.fa", "slp-grep --best ATGAAACGC"] {
        assert_eq!(shell.warns(&format!("{tool} --matrix one.slp"), "--per record").lines().count(), 2);
    }
}

#[test]
fn a_tandem_array_of_near_misses_costs_no_memory() {
    let shell = Shell::new();
    shell.ok(&format!(r#"printf 'A -> "{GENE}"\nS -> A^1000000000000\n' | slp-import --from rules > g.slp"#));
    let query = format!("{}T{}", &GENE[..52], &GENE[53..]);
    assert_eq!(shell.ok(&format!("{LIMIT_MEMORY}; echo {query} | slp-align --min-identity 100 -f - g.slp")), "");
}

#[test]
fn genes_are_those_of_blastn() {
    let shell = Shell::new();
    if !shell.has("blastn") {
        return;
    }
    // The genes are stretches of one genome with every seventh or twentieth base changed, and a base lost now and then.
    let found = shell.ok(r#"cat "$SAMPLE"/*.fa > all.fa; fasta2slp "$SAMPLE"/*.fa > g.slp
        fasta2slp "$SAMPLE/COL.fa" | slp-expand | fold -w 900 | awk 'BEGIN { srand(1) } length == 900 { print ">g" NR
            for (i = 1; i <= 900; i++) { r = rand(); printf "%s", r < 0.004 ? "" : r < (NR % 2 ? 0.18 : 0.06) ? substr("ACGT", 1 + int(4 * rand()), 1) : substr($0, i, 1) }
            print "" }' > genes.fa
        blastn -task blastn -dust no -evalue 1e-20 -query genes.fa -subject all.fa -outfmt '6 qseqid sseqid pident qcovhsp' |
            awk '$3 >= 82 && $4 >= 65 { print $1, $2 }' | sort -u > theirs
        slp-align -f genes.fa g.slp | awk '{ print $1, $6 }' | sort -u > ours
        wc -l < theirs; comm -23 theirs ours | wc -l"#);
    let counts: Vec<usize> = found.lines().map(|count| count.trim().parse().unwrap()).collect();
    assert!(counts[0] > 100 && 200 * counts[1] <= counts[0], "{counts:?}");
}

fn with_amplicons() -> Shell {
    let shell = Shell::new();
    shell.write("a.fa", ">x\nTTGATTACAGGGGGGCCATGGTTT\n");
    shell.write("b.fa", ">y\nAACCATGGCCNCTGTAATGAA\n>z\nGGCCATGGTTTGATTACAGG\n");
    shell.write("pairs", "p\tGATTACA\tACCATGR\n");
    shell.ok("fasta2slp a.fa b.fa > g.slp");
    shell
}

#[test]
fn each_table_of_products_has_its_columns() {
    let shell = with_amplicons();
    let table = |options: &str| shell.ok(&format!("slp-pcr -f pairs g.slp {options}")).replace('\t', " ");
    assert_eq!(table(""), "x 2 22 p 0 + a\n");
    assert_eq!(table("-m 1 --exact-end 6 --letters --sample b"), "y 1 19 p 1 - b CATTACAGNGGCCATGGT\n");
    assert_eq!(table("--circular --sample z --letters"), "z 11 29 p 0 + b GATTACAGGGGCCATGGT\n");
    assert_eq!(table("-m 1 --max-length 19 --circular --matrix"), "sample p\na 0\nb 2\n");
    assert_eq!(table("-m 1 --circular --carriers"), "p 3 2\n");
    assert_eq!(table("-m 1 --alleles | tail -n 1"), "p 2 1 1 1 1 forward:G1C y 1 19 - b CATTACAGNGGCCATGGT\n");
    assert_eq!(table("-m 1 --alleles --matrix --per record"), "sample p\nx 1\ny 2\nz .\n");
}

#[test]
fn primer_pairs_as_people_keep_them() {
    let shell = with_amplicons();
    for pairs in [
        "name forward reverse\np  GATTACA ACCATGR\n",
        "sep=;\r\nOur primers;;\r\nReverse primer;Forward primer;Name\r\naccatgr;5'-GATTACA-3';\"p\"\r\n",
        "# v3\nMN\t1\t8\tp_LEFT\t1\t+\tGATTACA\nMN\t1\t8\tp_LEFT_alt1\t1\t+\tGATTACAG\nMN\t9\t12\tp_PROBE_1\t1\t+\tGGGG\nMN\t20\t27\tp_RIGHT_1\t1\t-\tACCATGR\n",
    ] {
        shell.write("pairs", pairs);
        assert_eq!(shell.ok("slp-pcr -f pairs g.slp"), "x\t2\t22\tp\t0\t+\ta\n", "{pairs}");
    }
    for (pairs, cause) in [
        (r"MN\t1\t8\tp_LEFT\t1\t+\n", "line 1: this primer has no sequence"),
        (r"MN\t1\t8\tp_LEFT\t1\t+\tGATTACA\n", "'p' has no _RIGHT primer"),
        (r"p,GATTACA\n", "line 1: a line needs a name"),
        (r"p,GATTACA,ACC-ATG\n", "is not a primer"),
        (r">p\nGATTACA\n", "this is FASTA"),
        ("", "no primer pair"),
    ] {
        shell.refuses(&format!("printf '{pairs}' | slp-pcr -f - g.slp"), cause);
    }
    shell.warns("echo p,GATTACA,GGCCATGGT | slp-pcr -f - g.slp --sample a", "from 5' to 3'");
    shell.warns("echo p,GATTACA,ACCATGG | slp-pcr -f - g.slp --max-length 19", "raise --max-length");
}

#[test]
fn products_are_those_of_seqkit() {
    let shell = Shell::with_files();
    if shell.has("seqkit") {
        shell.ok(
            r#"same 'cat "$SAMPLE"/*.fa | seqkit amplicon --quiet -m 1 --bed -p pairs.tsv | cut -f 1-4,6,7 | sort' \
            'fasta2slp "$SAMPLE"/*.fa | slp-pcr -m 1 --letters -f pairs.tsv | cut -f 1-4,6,8 | sort'"#,
        );
    }
}
