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
        "thrL 100 0 100 + w 106 4 104 100 100 255 NM:i:0 nn:i:0 AS:i:200 sm:Z:whole cg:Z:100M cs:Z::100 tp:A:P st:Z:whole
thrL 100 0 100 - s 98 0 98 97 100 255 NM:i:3 nn:i:0 AS:i:182 sm:Z:snp cg:Z:28M2I70M cs:Z::28+ta:17*at:52 tp:A:P st:Z:whole
thrL 100 0 100 + g 100 0 100 97 100 255 NM:i:3 nn:i:3 AS:i:194 sm:Z:gap cg:Z:100M cs:Z::40*nt*nt*na:57 tp:A:P st:Z:whole
thrL 100 0 50 + a 50 0 50 50 50 255 NM:i:0 nn:i:0 AS:i:100 sm:Z:split pc:i:2 cg:Z:50M cs:Z::50 tp:A:P st:Z:split
thrL 100 50 100 + b 50 0 50 50 50 255 NM:i:0 nn:i:0 AS:i:100 sm:Z:split pc:i:2 cg:Z:50M cs:Z::50 tp:A:P st:Z:split\n"
    );
    assert_eq!(
        table("--report"),
        "#sample record start end strand gene identity cover state changes unknown ties
whole w 5 104 + thrL 100.00 100.00 whole . . .
snp s 1 98 - thrL 97.00 98.00 whole A53T,del71-72 . .
gap g 1 100 + thrL 100.00 97.00 whole . 41-43 .
split a,b 1,1 50,50 +,+ thrL 100.00 100.00 split . . .\n"
    );
    assert_eq!(
        table("--matrix"),
        "sample thrL:identity thrL:cover thrL:state
whole 100.00 100.00 whole\nsnp 97.00 98.00 whole\ngap 100.00 97.00 whole\nsplit 100.00 100.00 split\nnone . . .\n"
    );
    assert_eq!(
        table("--alleles | cut -f 1-12,14"),
        "#query allele carriers hits differences unknown changes record start end strand sample state
thrL 1 1 1 0 0 . w 4 104 + whole whole
thrL 2 1 1 3 0 A53T,del71-72 s 0 98 - snp whole
thrL 3 1 1 0 3 unknown41-43 g 0 100 + gap whole
thrL 4 1 1 0 0 . a 0 50 + split split\n"
    );
    assert_eq!(table("--alleles --matrix"), "sample thrL\nwhole 1\nsnp 2\ngap 3\nsplit 4:split\nnone .\n");
    assert_eq!(
        [table("--carriers"), table("--carriers --per record")],
        ["thrL 4 4 whole:3,split:1 .\n", "thrL 3 3 whole:3 .\n"]
    );
    assert_eq!(table("--carriers --min-identity 98 --min-cover 50"), "thrL 3 3 whole:2,split:1 .\n");
    assert_eq!(table("--carriers --min-cover 50 --best --sample split --sample w"), "thrL 2 2 whole:1,split:1 .\n");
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
    shell.refuses("echo GATTACAGATTACA | slp-align -f - g.slp", "slp-grep finds it exactly");
    shell.run("slp-align -f gene.fa --min-identity 0.9 g.slp").code(2);
    shell.refuses("sed '2s/GGT/G-GT/' whole.fa | fasta2slp | slp-align -f gene.fa", "the text has '-' gaps");
    shell.refuses("slp-align -f gene.fa --translate g.slp", "a stop at codon 22");
    shell.refuses("slp-align -f gene.fa --genetic-code 7 g.slp", "no genetic code 7");
    shell.refuses(r"printf '>a\n>b\nACGT\n' | slp-align -f - g.slp", "query 'a' is empty");
    shell.refuses("slp-align -f gene.fa --sample nobody g.slp", "no sample or record is named 'nobody'");
    shell.run("slp-align -f gene.fa --min-cover 101 g.slp").code(2);
    shell.ok("cat whole.fa whole.fa gap.fa | fasta2slp > one.slp; slp-align -f gene.fa --per sample one.slp 2>&1 > /dev/null | cmp - /dev/null");
    for tool in ["slp-align -f gene.fa", "slp-grep --best ATGAAACGC"] {
        shell.refuses(&format!("{tool} --matrix one.slp"), "--per record");
    }
}

#[test]
fn a_copy_has_its_state_and_the_best_query_takes_its_locus() {
    let shell = Shell::new();
    let genome = shell.ok(r#"fasta2slp "$SAMPLE/COL.fa" | slp-expand"#);
    let (gene, left, right, other) =
        (&genome[543..1905], &genome[3000..3500], &genome[4000..4500], &genome[9000..10200]);
    let (changed, unknown) = (format!("{}A{}", &gene[..2], &gene[3..]), "N".repeat(275));
    for (name, records) in [
        ("broken", format!(">c\n{left}{}{other}{}{right}\n", &gene[..500], &gene[500..])),
        ("circle", format!(">c circular=true\n{}{right}{left}{}\n", &gene[1350..], &gene[..1350])),
        ("deleted", format!(">c\n{left}{}{}{right}\n", &gene[..500], &gene[700..])),
        ("masked", format!(">c\n{left}{}{unknown}{}{right}\n", &changed[..300], &gene[550..])),
        ("middles", format!(">a\n{left}{}{right}\n>b\n{other}{}{left}\n", &gene[..681], &gene[681..])),
    ] {
        shell.write(&format!("{name}.fa"), records);
    }
    shell.ok("fasta2slp *.fa > g.slp; mkdir db");
    shell.write("db/one.fsa", format!(">dnaA\n{gene}\n>late\n{}T{}\n", &gene[..400], &gene[401..]));
    shell.write("db/two.fsa", format!(">dnaA\n{changed}\n"));
    let table = |options: &str| shell.ok(&format!("slp-align -f db g.slp {options}")).replace('\t', " ");
    assert_eq!(
        table("--report | cut -f 1,6,8-"),
        "#sample gene cover state changes unknown ties
broken dnaA 100.00 interrupted ins500:1200bp . .
circle dnaA 100.00 whole . . .
deleted dnaA 85.31 partial del501-700 . .
masked dnaA~2 81.64 split . 301-550 .\n"
    );
    assert_eq!(table("--sample circle | cut -f 1,19"), "dnaA tp:A:P\nlate tp:A:S\ndnaA~2 tp:A:S\n");
    assert_eq!(table("--carriers --every-query | cut -f 3 | xargs"), "4 4 4\n");
    let protein =
        "slp-align -f <(head -n 2 db/one.fsa) --translate --report --sample masked g.slp | tail -n 1 | cut -f 9,11";
    assert_eq!(shell.ok(protein), "split\t101-184\n");
}

#[test]
fn a_cigar_on_the_reference_spans_its_line() {
    let shell = Shell::new();
    shell.write("ref.fa", format!(">c\n{GENE}\n"));
    let records = "c 30 . C CGGG . . . GT 1\nc 60 . GGGC G . . . GT 1\n";
    shell.write(
        "calls.vcf",
        format!("#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT A\n{records}")
            .replace(' ', "\t")
            .replace("GGGC", &GENE[59..63]),
    );
    let found = shell.ok(
        "vcf2slp -f ref.fa calls.vcf > g.slp; slp2fasta g.slp | slp-align -f - --on-reference g.slp | cut -f 8,9,17",
    );
    assert_eq!(found, "0\t100\tcg:Z:30M3I30M3D37M\n");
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
    shell.warns("echo p,GATTACA,ACCATGG | slp-pcr -f - g.slp --sample z", "--circular");
    let circle = "sed 's/>z/& circular=true/' b.fa | fasta2slp | slp-pcr -f <(echo p,GATTACA,ACCATGG) | cut -f 1-3";
    assert_eq!(shell.ok(circle), "z\t11\t29\n");
    shell.refuses(r"printf 'id,first,second\np,GATTACA,ACCATGG\n' | slp-pcr -f - g.slp", "'id', 'first', 'second'");
    let scheme = r"x\t1\t8\ta_1_LEFT\t1\t+\t/56-FAM/GAT*TACA\tgyrA\nx\t20\t27\tb_1_RIGHT\t1\t-\tACCATGR\tgyrA\n\
        y\t1\t8\ta_1_LEFT\t1\t+\tCCCCCCC\ny\t20\t27\ta_1_RIGHT\t1\t-\tACCATGR\n"
        .replace("\\\n        ", "");
    assert_eq!(shell.ok(&format!("printf '{scheme}' | slp-pcr --carriers -f - g.slp")), "x:a_1\t1\t1\ny:a_1\t0\t0\n");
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
