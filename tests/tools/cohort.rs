//! `vcf2slp`, beside `bcftools consensus` and on its own.

use std::fmt::Write;

use rand::prelude::*;

use crate::shell::Shell;

pub const HEADER: &str = "##fileformat=VCFv4.2
##contig=<ID=1>
##contig=<ID=Y>
##FILTER=<ID=low,Description=\"Low\">
##INFO=<ID=END,Number=1,Type=Integer,Description=\"End\">
##INFO=<ID=SVLEN,Number=.,Type=Integer,Description=\"Length\">
##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description=\"Depth\">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tA\tB\tC
";

fn bases(rng: &mut StdRng, len: usize) -> String {
    (0..len).map(|_| *['A', 'C', 'G', 'T'].choose(rng).unwrap()).collect()
}

fn twice(text: String) -> [String; 2] {
    [text.clone(), text]
}

/// One record for us, and its twin for bcftools. Where the two differ by design, the twin has what we make of it.
fn record(rng: &mut StdRng, contig: &str, letters: &str, at: usize, ploidy: usize) -> [String; 2] {
    let (kind, len) = (rng.random_range(0..14), rng.random_range(2..7));
    let (first, stretch) = (&letters[at..=at], &letters[at..at + len]);
    let snp = if first == "A" { "C" } else { "A" };
    let (end, left_out) = (format!("END={}", at + len), [".".to_owned(), ".".to_owned()]);
    let (reference, [ours, theirs], [our_info, their_info]): (_, [String; 2], _) = match kind {
        0..3 => (first, [snp, snp].map(Into::into), left_out),
        3 | 4 => (first, twice(format!("{first}{}", bases(rng, len))), left_out),
        5 | 6 => (stretch, [first, first].map(Into::into), left_out),
        7 => (stretch, twice(format!("{snp}{}", bases(rng, len - 1))), left_out),
        8 => (stretch, twice(format!("{first},{stretch}{}", bases(rng, 2))), left_out),
        9 => {
            (first, [["<DEL>", "<CN0>", "<DEL:ME>"].choose(rng).unwrap(), "<DEL>"].map(Into::into), [end.clone(), end])
        }
        10 => (first, ["<DEL>"; 2].map(Into::into), [format!("SVLEN=-{}", len - 1), end]),
        11 => (first, twice((*["<*>", "<NON_REF>"].choose(rng).unwrap()).into()), [end.clone(), end]),
        _ => (first, [["*", "<INS>", "<DUP>", "A[1:5["].choose(rng).unwrap(), snp].map(Into::into), left_out),
    };
    let (filter, has_depth) = (["PASS", ".", "low"].choose(rng).unwrap(), rng.random_ratio(1, 4));
    let start = |alt: &str, info: &str| {
        format!(
            "{contig}\t{}\t.\t{reference}\t{alt}\t.\t{filter}\t{info}\t{}",
            at + 1,
            if has_depth { "GT:DP" } else { "GT" }
        )
    };
    let mut lines = [start(&ours, &our_info), start(&theirs, &their_info)];
    for _ in 0..3 {
        let calls: Vec<&str> = (0..ploidy)
            .map(|_| *["0", "1", "1", ".", if kind == 8 { "2" } else { "0" }].choose(rng).unwrap())
            .collect();
        let genotype = calls.join(if rng.random_ratio(1, 5) { "/" } else { "|" });
        for (line, genotype) in
            lines.iter_mut().zip([genotype.clone(), if kind > 11 { genotype.replace('1', "0") } else { genotype }])
        {
            write!(line, "\t{genotype}{}", if has_depth { ":10" } else { "" }).unwrap();
        }
    }
    lines.map(|line| line + "\n")
}

/// Writes a reference in upper and in mixed case, our calls and their twin. With `is_spelled`, the twin has no symbolic
/// allele. Returns the ploidy of the first contig.
pub fn random_calls(shell: &Shell, seed: u64, is_spelled: bool) -> usize {
    let rng = &mut StdRng::seed_from_u64(seed);
    let (mut reference, mut files, ploidy) = (String::new(), [HEADER, HEADER].map(String::from), 2 + seed as usize % 2);
    for (contig, ploidy) in [("1", ploidy), ("Y", 1)] {
        let (letters, mut at) = (bases(rng, 400), 0);
        writeln!(reference, ">{contig}\n{letters}").unwrap();
        while at < 390 {
            let lines = record(rng, contig, &letters, at, ploidy);
            if !(is_spelled && lines[1].contains('<')) {
                files.iter_mut().zip(lines).for_each(|(file, line)| *file += &line);
            }
            at += [0, 0, 1, 1, 2, 3, 9].choose(rng).unwrap();
        }
    }
    shell.write("upper.fa", &reference);
    shell.write("mixed.fa", reference.replace('A', "a").replace('C', "c"));
    shell.write("ours.vcf", &files[0]);
    shell.write("theirs.vcf", &files[1]);
    ploidy
}

#[test]
fn haplotypes_are_those_of_bcftools() {
    let shell = Shell::new();
    if !shell.has("bcftools") {
        return;
    }
    for seed in 0..25 {
        let ploidy = random_calls(&shell, seed, false);
        shell.ok(&format!(
            r#": seed {seed}; rm -f *.fai; bcftools view -Ob -o theirs.bcf theirs.vcf; bcftools index -f theirs.bcf
            expected() {{
                for sample in A B C; do for copy in $(seq {ploidy}); do for contig in 1 Y; do
                    [[ $contig$copy != Y[23] ]] || continue
                    samtools faidx upper.fa $contig | bcftools consensus "$@" -s $sample -H $copy theirs.bcf 2> /dev/null |
                        tail -n +2 | tr -d '\n'; echo
                done; done; done
            }}
            vcf2slp -q --like-bcftools --called-contigs -f mixed.fa ours.vcf > g.slp; same expected 'slp-expand g.slp'
            bcftools view -Ob ours.vcf | vcf2slp -q --like-bcftools --called-contigs -f upper.fa | cmp - g.slp
            if (({seed} < 5)); then same 'expected -e FILTER=\"low\"' 'vcf2slp -q --like-bcftools --called-contigs --pass -f mixed.fa ours.vcf | slp-expand'; fi"#
        ));
    }
}

fn with_calls(records: &str) -> Shell {
    let shell = Shell::new();
    shell.write("ref.fa", ">Y\nTTTT\n>1 first\ngattACAGATTACA\n>2\nCC\n");
    shell.write("calls.vcf", format!("{HEADER}{}", records.replace(' ', "\t")));
    shell
}

const RECORDS: &str = "1 2 . A G . PASS . GT 0|1 0|0 1|1
1 2 . A ACC . low . GT 0|1 1/0 0|0
1 5 . ACA A,<INS> . . . GT 1|0 2|0 0|0
1 6 . C T . . . GT 1|0 0|0 0|0
Y 1 . T C . . . GT 1 0 0
";

#[test]
fn names_order_options_and_the_closing_warning() {
    let shell = with_calls(RECORDS);
    let warning = "1 variant skipped for overlap, 1 symbolic allele left out, 1 unphased genotype";
    let fasta = shell.warns(
        "vcf2slp --like-bcftools --called-contigs -f ref.fa calls.vcf | slp2fasta --sample A#1 --sample A#2",
        warning,
    );
    assert_eq!(fasta, ">A#1#Y\nCTTT\n>A#1#1\nGATTAGATTACA\n>A#2#1\nGGCCTTACAGATTACA\n");
    let text = |options: &str| {
        shell.ok(&format!(
            "vcf2slp -q --like-bcftools --called-contigs -f ref.fa {options} calls.vcf | slp-expand | xargs"
        ))
    };
    assert_eq!(text("-r 1:2-4 -s C,A --with-reference"), "ATT GTT GTT ATT GCCTT\n");
    assert_eq!(text("-r 1:1-3 -s ^C --pass"), "GAT GGT GAT GAT\n");
    assert_eq!(text("-r Y -S <(printf 'B\\r\\nA\\r\\n')"), "TTTT CTTT\n");
    assert_eq!(
        shell.ok("cut -f 1-8 calls.vcf | vcf2slp -q --like-bcftools --called-contigs -f ref.fa | slp2fasta"),
        ">consensus#1#Y\nCTTT\n>consensus#1#1\nGGCCTTAGATTACA\n"
    );
    shell.ok(r"vcf2slp -q --like-bcftools --called-contigs -f ref.fa calls.vcf > g.slp; fasta2slp ref.fa | slp2lz > ref.lz
        grep -v '^Y' calls.vcf | gzip > one.gz; grep -v '^1' calls.vcf | xz > other.xz
        same 'vcf2slp -q --like-bcftools --called-contigs -f ref.lz other.xz one.gz | slp2lz' 'slp2lz g.slp'
        { printf '\xef\xbb\xbf'; sed 's/$/\r\n\r/' calls.vcf; } | vcf2slp -q --like-bcftools --called-contigs -f ref.fa | cmp - g.slp");
}

#[test]
fn bad_calls_are_refused_and_leave_no_file() {
    for (records, cause) in [
        ("1 3 . G A . . . GT 0|0 0|0 0|0\n", "1:3: REF is G, but the reference has T"),
        ("chr1 1 . G A . . . GT 0|0 0|0 0|1\n", "the contig is 'chr1' here, but '1' in the reference"),
        (
            "1 2 . A C . . . GT 0|0 0|0 0|1\n1 1 . G A . . . GT 0|0 0|0 0|1\n",
            "line 11: 1:1: the records are not sorted",
        ),
        ("1 1 . G A . . . DP 3 3 3\n", "no GT"),
        ("1 1 . G A . . . GT 0|0 0|2 0|0\n", "the allele 2"),
        ("1 1 . G A . . . GT 0|0 0|", "cut short"),
        ("1 99 . G A . . . GT 0|0 0|0 0|1\n", "outside the contig"),
    ] {
        let shell = with_calls(records);
        shell.refuses("vcf2slp -f ref.fa calls.vcf -o out", cause);
        assert_eq!(shell.names(), ["calls.vcf", "ref.fa"]);
    }
    let shell = with_calls(RECORDS);
    shell.refuses("vcf2slp -f ref.fa -s D calls.vcf", "no sample named 'D'");
    shell.refuses(
        r#"head -c -28 "$ROOT/sample-cohort/calls.vcf.gz" | vcf2slp -f "$ROOT/sample-cohort/chr20.fa.gz""#,
        "truncated",
    );
    shell.warns("vcf2slp --like-bcftools -f ref.fa -r 1:10-12 calls.vcf > out", "no record lies in the region");
}
