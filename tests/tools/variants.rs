//! `slp2vcf` and `slp-dist --snps`, on their own and beside bcftools.

use crate::shell::Shell;

type Edit = (usize, usize, &'static str);

/// The reference is the start of COL, with *dnaA*, whose codons 3 to 6 are GAA AAA GAA ATT. Each sample is one contig
/// that has some edits of it, each a range from 0 and what takes its place.
fn with_samples(samples: &[(&str, &[Edit])]) -> Shell {
    let shell = Shell::new();
    let genome = shell.ok(r#"fasta2slp "$SAMPLE/COL.fa" | slp-expand"#)[..3000].to_owned();
    shell.write("ref", format!(">chr\n{genome}\n"));
    shell.write("genes.gff3", "##gff-version 3\nchr\t.\tCDS\t544\t1905\t.\t+\t0\tID=c;gene=dnaA;transl_table=11\n");
    for (name, edits) in samples {
        let mut letters = genome.clone();
        edits.iter().rev().for_each(|&(start, end, new)| letters.replace_range(start..end, new));
        shell.write(&format!("{name}.fa"), format!(">contig\n{letters}\n"));
    }
    shell.ok("fasta2slp *.fa > g.slp");
    shell
}

#[test]
fn each_format_has_its_columns() {
    let shell = with_samples(&[
        ("a", &[(549, 551, "CC")]),
        ("b", &[(549, 550, "T"), (2900, 3000, "")]),
        ("c", &[(555, 558, ""), (2000, 2010, "NNNNNNNNNN")]),
        ("d", &[(549, 550, "N"), (559, 559, "C")]),
        ("e", &[(0, 3000, "GATTACA")]),
    ]);
    let table = |options: &str| shell.ok(&format!("slp2vcf -f ref g.slp {options}")).replace('\t', " ");
    assert_eq!(
        table("--gff genes.gff3 --to table"),
        "sample substitutions deletions insertions missing called amino_acids
a G550C,A551C . . . 3000 dnaA:E3P
b G550T . . 2901-3000 2900 dnaA:E3*
c . 554-556 . 2001-2010 2990 dnaA:E5-
d . . 559:C 550 2999 dnaA:I6fs
e . . . 1-3000 0 .\n"
    );
    assert_eq!(
        table("| grep -v '^##'"),
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d e
chr 550 . G C,T . PASS . GT 1 2 0 . .
chr 551 . A C . PASS . GT 1 0 0 0 .
chr 553 . AAAG A . PASS . GT 0 0 1 0 .
chr 559 . A AC . PASS . GT 0 0 0 1 .\n"
    );
    assert_eq!(
        table("--gff genes.gff3 --to counts -r chr:550-550 | tail -n 2"),
        "chr 550 G C 1 3 dnaA:E3P\nchr 550 G T 1 3 dnaA:E3*\n"
    );
    assert_eq!(
        table("--gff genes.gff3 --has dnaA:E3P,A551C -r dnaA --to table | cut -f 1,6"),
        "sample called\na 1362\n"
    );
    assert_eq!(table("--to fasta -r chr:549-557 --sample c --sample d | xargs"), ">c GGAAA---A >d GNAAAAAGA\n");
    assert_eq!(table("--to fasta --core --sample a --sample b --sample d | xargs"), ">a C >b A >d A\n");
    assert_eq!(
        table("--to chain --sample c"),
        "chain 2997 chr 3000 + 0 3000 contig 2997 + 0 2997 1\n553 3 0\n2444\n\n"
    );
    assert_eq!(table("--to table --sample a --mask <(echo chr 550 600) | tail -n 1"), "a G550C . . 551-600 2950 .\n");

    let pairs = |options: &str| shell.ok(&format!("slp-dist --snps -f ref g.slp {options}")).replace('\t', " ");
    assert_eq!(pairs("| head -n 5"), "#first second snps compared\na b 2 2900\na c 2 2987\na d 1 2999\na e . 0\n");
    assert_eq!(pairs("--query b.fa --nearest 2 | tail -n +2"), "b b 0 2900\nb d 0 2899\n");
    assert_eq!(pairs("--max-distance 0 | tail -n +2"), "b d 0 2899\nc d 0 2986\n");
    assert_eq!(pairs("--phylip --sample a --sample b"), "2\na          0 2\nb          2 0\n");
    assert!(pairs("--plot --sample a --sample b").contains(">SNPs<"));
    shell.refuses("slp-dist --snps -f ref --phylip g.slp", "'a' and 'e' have no position");
}

#[test]
fn a_gene_on_either_strand_and_in_pieces_is_translated() {
    let shell = with_samples(&[("a", &[(549, 551, "CC"), (1205, 1205, "GGG")])]);
    // Ensembl's form, for the reverse complement of the reference, with an intron of 30 bases after the third codon's first base.
    shell.write(
        "spliced.gff3",
        "1 . gene 1096 2457 . - . ID=gene:G;Name=DNAA\n1 . mRNA 1096 2457 . - . ID=transcript:T;Parent=gene:G;Name=DNAA-201
1 . CDS 1096 2420 . - 2 ID=CDS:P;Parent=transcript:T\n1 . CDS 2451 2457 . - 0 ID=CDS:P;Parent=transcript:T\n"
            .replace(' ', "\t"),
    );
    let changes = "fasta2slp ref | slp2fasta -i | sed '1s/.*/>chr1/' | slp2vcf -f - --gff spliced.gff3 --to table g.slp | tail -n 1 | cut -f 7";
    assert_eq!(shell.ok(changes), "DNAA:V3L,DNAA:I211M,DNAA:ins211:G\n");
}

#[test]
fn real_genomes_pass_bcftools_and_come_back_from_their_calls() {
    let shell = Shell::new();
    shell.ok(r#"cp "$SAMPLE"/*.fa .; fasta2slp *.fa > g.slp; slp2vcf -f COL.fa g.slp > calls.vcf; vcf2slp -f COL.fa calls.vcf > back.slp
        same 'slp2vcf -f COL g.slp' 'fasta2slp --orient *.fa | slp2lz | slp2vcf -t 1 -f COL.fa'
        same 'slp2vcf -f COL.fa --to counts g.slp | cut -f 1-5' 'slp2vcf -f COL.fa --to counts back.slp | cut -f 1-5'
        test $(grep -vc '^#' calls.vcf) -gt 500"#);
    if shell.has("bcftools") {
        shell.ok("same 'bcftools norm -c e -f COL.fa calls.vcf | grep -v ^#' 'grep -v ^# calls.vcf'");
    }
}

#[test]
fn a_wrong_reference_or_annotation_is_refused() {
    let shell = with_samples(&[("a", &[]), ("b", &[])]);
    shell.refuses(r#"slp2vcf -f "$ROOT/sample-cohort/chr20.fa.gz" g.slp"#, "another species");
    shell.refuses("slp2vcf -f nobody g.slp", "there is no such file, so it must be a sample");
    shell.refuses("slp2vcf -f ref --gff <(sed s/544/545/ genes.gff3) g.slp", "most of its genes have stops");
    shell.refuses("slp2vcf -f ref --gff <(sed s/1905/9905/ genes.gff3) g.slp", "outside its contig");
    shell.refuses("slp2vcf -f ref --gff genes.gff3 --has dnaA:K3P g.slp", "the reference has E there");
    shell.refuses("slp2vcf -f ref --has dnaA:E3P g.slp", "genes need an annotation");
    shell.refuses("slp2vcf -f ref --to chain g.slp", "--sample chooses one");
    shell.refuses("cat a.fa b.fa | slp2vcf -f - g.slp", "two contigs named 'contig'");
    shell.run("slp2vcf -f ref --core g.slp").code(2);
}
