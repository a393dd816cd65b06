//! Answers in the reference's coordinates, and calls and graphs as their makers really write them.

use rand::prelude::*;

use crate::cohort::{HEADER, random_calls};
use crate::shell::{LIMIT_MEMORY, Shell};

/// With `calls.vcf` of one sample, from records of CHROM, POS, REF, ALT, INFO and perhaps FORMAT before the genotype.
fn with_records(records: &[&str]) -> Shell {
    let line = |record: &&str| match record.split(' ').collect::<Vec<_>>()[..] {
        [contig, position, reference, alt, info, genotype] => [contig, position, ".", reference, alt, ".", ".", info, "GT", genotype].join("\t"),
        [contig, position, reference, alt, info, format, values] => [contig, position, ".", reference, alt, ".", ".", info, format, values].join("\t"),
        _ => panic!("{record}"),
    } + "\n";
    let header = HEADER.replace("ID=1>", "ID=c>").replace("ID=Y>", "ID=p>").replace("\tB\tC", "");
    let header = header.replace("#CHROM", "##FORMAT=<ID=LEN,Number=1,Type=Integer,Description=\"Length\">\n##FORMAT=<ID=FT,Number=1,Type=String,Description=\"Filter\">\n##FORMAT=<ID=PS,Number=1,Type=Integer,Description=\"Set\">\n#CHROM");
    let shell = Shell::new();
    shell.write("ref.fa", ">c\nACGTTGCAAGGC\n>p\nGGGGCCCCAT\n");
    shell.write("calls.vcf", header + &records.iter().map(line).collect::<String>());
    shell
}

#[test]
fn calls_as_callers_write_them() {
    for (records, options, expected) in [
        (&["c 4 T C . 1/1", "p 2 G A . ."][..], "", "ACGCTGCAAGGC GGGGCCCCAT ACGCTGCAAGGC GGGGCCCCAT"),
        (&["c 4 T C . 1/1", "p 2 G A . ."], "--missing N -r p", "GNGGCCCCAT GNGGCCCCAT"),
        (&["c 2 C <DEL>,<DEL> END=8;SVLEN=2,6 1|2"], "", "ACTGCAAGGC ACAGGC"),
        (&["c 4 TTGCAAG T . 1"], "-r c:7-12", "GC"),
        (&["c 3 GT G . 1", "c 4 TTGCAAG A . 1"], "-r c:7-12", "CAAGGC"),
        (&["c 4 TTG CAT . 1"], "-r c:5-7", "ATC"),
        (&["c 4 N <DEL> END=9 1"], "", "ACGTGGC"),
        (&["c 4 T C . 1"], "-r p:1-5", "GGGGC"),
        (&[], "--all-contigs", "ACGTTGCAAGGC GGGGCCCCAT"),
        (&["c 4 T C . 0|1"], "--all-contigs", "ACGTTGCAAGGC GGGGCCCCAT ACGCTGCAAGGC GGGGCCCCAT"),
        (&["c 0 N . . 0/0", "c 1 A <*> END=3 DP 9", "c 4 T C . 1|0", "c 5 T . . 0/1"], "", "ACGCTGCAAGGC ACGTTGCAAGGC"),
        (&["c 0 C T . 0|1", "c 4 T C . 1|0"], "", "ACGCTGCAAGGC ACGTTGCAAGGC"),
        (&["c 1 A <*> . GT:LEN 1:5", "c 4 T C . 1", "c 6 G T . 1"], "", "ACGTTTCAAGGC"),
        (&["c 1 A <*> . GT:LEN .:3", "c 4 T C . 1", "c 9 A <*> END=11 ."], "--missing n", "NNNCTGCANNNC"),
        (&["c 2 C T . 0/1", "c 4 T A,G . 1/2", "c 6 G A . 1/1"], "--iupac", "AYGRTACAAGGC"),
    ] {
        let (shell, contigs) =
            (with_records(records), if options == "--all-contigs" { "" } else { "--called-contigs" });
        let text = |calls: &str| {
            shell
                .ok(&format!("{calls} | vcf2slp -q --like-bcftools -f ref.fa {options} {contigs} | slp-expand | xargs"))
        };
        assert_eq!(text("cat calls.vcf").trim(), expected, "{records:?}");
        if shell.has("bcftools") {
            assert_eq!(text("bcftools view -Ob calls.vcf").trim(), expected, "{records:?} as BCF");
        }
    }
    let shell = with_records(&["c 10 A G . 1"]);
    assert_eq!(
        shell.ok("sed s/AAGG/AARG/ ref.fa > r.fa; vcf2slp -q -r c -f r.fa calls.vcf | slp-expand"),
        "ACGTTGCAAGGC\n"
    );
    shell.refuses("sed s/AAGG/AAYG/ ref.fa > r.fa; vcf2slp -f r.fa calls.vcf", "is this the right reference?");
    for alt in ["I", "D", "DEL"] {
        with_records(&[&format!("c 4 T {alt} . 1")]).refuses("vcf2slp -f ref.fa calls.vcf", &format!("ALT '{alt}'"));
    }
}

#[test]
fn nothing_is_made_up_by_default() {
    for (records, options, expected) in [
        (&["c 4 TTG T . .|0", "c 5 T A . 1|0"][..], "", "ACGNANCAAGGC ACGTTGCAAGGC"),
        (&["c 4 T C . 1", "p 2 G A . ."], "", "ACGCTGCAAGGC"),
        (&["c 4 T C . ./.", "c 9 A C . 0/0"], "-r c:3-5", "GNT GNT"),
        (&["c 3 G <*> END=5 0", "c 8 A C . 1", "c 10 G <NON_REF> END=11 0"], "", "NNGTTNNCNGGN"),
        (&["c 1 A <*> . GT:LEN 0:12", "c 4 T C . GT:LEN .:."], "", "ACGTTGCAAGGC"),
        (
            &["c 4 T C . GT:FT 0/1:low", "c 6 G A . GT:FT 1|1:PASS", "c 8 A C . GT:FT 0/0:low"],
            "",
            "ACGNTACAAGGC ACGNTACAAGGC",
        ),
        (&["c 4 T C . GT:PS 0|1:4", "c 6 G A . GT:PS 1|1:6", "c 8 A C . GT:PS 1|0:4"], "", "ACGTTACCAGGC ACGCTACAAGGC"),
        (&["c 4 T C . 0/1", "c 6 G A . ./0"], "--iupac", "ACGYTNCAAGGC"),
        (&["c 2 C <INV> END=6 1"], "", "ACCAACCAAGGC"),
        (&["c 2 C <DUP> END=4 1", "c 4 T A . 1"], "", "ACGTGATGCAAGGC"),
        (&["c 2 C <CN0>,<CN3> END=4 1|2"], "", "ACTGCAAGGC ACGTGTGTTGCAAGGC"),
        (&["c 2 C <DEL> END=2;SVLEN=-3 1"], "", "ACGCAAGGC"),
        (&["c 2 CGTT N SVLEN=-3 1", "c 8 AA N SVLEN=-2 1"], "", "ACGCGGC"),
        (&["c 2 C <INS:ME:ALU> SVLEN=3 1"], "", "ACNNNGTTGCAAGGC"),
        (&["c 2 C <CNV> END=4 0"], "", "ACGTTGCAAGGC"),
    ] {
        let shell = with_records(records);
        let text = |calls: &str| {
            shell.ok(&format!("{calls} | vcf2slp --called-contigs -f ref.fa {options} | slp-expand | xargs"))
        };
        assert_eq!(text("cat calls.vcf").trim(), expected, "{records:?}");
        if shell.has("bcftools") {
            assert_eq!(text("bcftools view -Ob calls.vcf").trim(), expected, "{records:?} as BCF");
        }
    }
    for (records, cause) in [
        (&["c 4 T C . 0/1"][..], "it is unphased; --iupac gives one sequence a sample, and --like-bcftools"),
        (
            &["c 4 T C . 0|1", "c 6 G A . GT:PS 0|1:6"],
            "c:6: the sample 'A' has a heterozygous call whose phase is not known",
        ),
        (&["c 2 C <CNV> END=4 1"], "carries the allele <CNV>"),
        (&["c 2 C <INS> . 1"], "carries the allele <INS>"),
        (&["c 2 C C]p:5] . 1"], "carries the allele C]p:5]"),
        (&["c 4 T C . 1"], "such as 'p'; --all-contigs takes them, and --called-contigs"),
    ] {
        with_records(records).refuses("vcf2slp -f ref.fa calls.vcf", cause);
    }
    let shell = with_records(&["c 4 T C . 1"]);
    let masked = |bed: &str| {
        format!(
            r"sed 's/\t.\t.\tGT/\tlow\t.\tGT/' calls.vcf | vcf2slp -r c -f ref.fa --mask <(printf '{bed}') | slp-expand"
        )
    };
    assert_eq!(shell.ok(&masked(r"End,Chrom,Start\n8,c,6\n")), "ACGNTGNNAGGC\n");
    shell.refuses(r"printf 'a,b,c\nc,6,8\n' > mask; vcf2slp -r c -f ref.fa --mask mask calls.vcf", "mask: line 1");
}

#[test]
fn what_vcf2slp_leaves_out_or_cannot_know_is_named() {
    let shell = with_records(&["c 2 C T . /1|0", "c 4 T C . ./."]);
    for cause in ["1 unphased genotype", "2 missing calls taken as the reference"] {
        shell.warns("vcf2slp --like-bcftools -r c -f ref.fa calls.vcf > g.slp", cause);
    }
    shell.refuses("vcf2slp -f ref.fa -r c:1-5,7 calls.vcf", "a comma");
    shell.refuses(
        "echo chrc 0 2 | vcf2slp -f ref.fa --mask - calls.vcf",
        "line 1 of the mask: the contig is 'chrc' here",
    );
    let samples = shell.ok(r"sed -E '/^#CHROM/s/A$/a b\ta_b/; /^c/s/$/\t1/' calls.vcf | vcf2slp -q --like-bcftools -r c -f ref.fa | slp2fasta --list-samples | xargs");
    assert_eq!(samples, "a_b_2#1 a_b_2#2 a_b#1\n");
}

#[test]
fn bcf_may_pad_with_missing_values_and_have_brackets_in_names() {
    let shell = with_records(&["c 4 T C . 1"]);
    if shell.has("bcftools") {
        shell.ok(r"sed -i 's/^>c/><1>/' ref.fa; sed -E 's/ID=c>/ID=<1>>/; /^#CHROM/s/$/\tB/; s/^c(.*)/<1>\1\t0|1/' calls.vcf |
            bcftools view -Ou > calls.bcf");
        let mut bcf = shell.read("calls.bcf");
        let padding = bcf.len() - 3;
        assert_eq!(std::mem::replace(&mut bcf[padding], 0x80), 0x81);
        shell.write("calls.bcf", bcf);
        assert_eq!(
            shell.ok("vcf2slp -q --called-contigs -f ref.fa calls.bcf | slp2fasta --list | cut -f 2 | xargs"),
            "A#1#<1> B#1#<1> B#2#<1>\n"
        );
    }
}

#[test]
fn missing_calls_masks_codes_and_all_contigs_are_those_of_bcftools() {
    let shell = Shell::new();
    if !shell.has("bcftools") {
        return;
    }
    for seed in 0..6 {
        random_calls(&shell, 2 * seed, true);
        shell.ok(&format!(
            r#": seed {seed}; printf '>extra\nGATTACA\n' >> upper.fa; printf '1\t30\t45\n1\t40\t60\n1\t200\t201\nextra\t2\t4\n' > mask.bed
            grep -v ^Y theirs.vcf | tee calls.vcf | bcftools view -Ob -o calls.bcf; bcftools index -f calls.bcf
            theirs() {{
                for sample in A B C; do for copy in $1; do
                    bcftools consensus "${{@:2}}" -f upper.fa -s $sample -H $copy calls.bcf 2> /dev/null | fasta2slp -q | slp-expand
                done; done
            }}
            ours() {{ vcf2slp -q --like-bcftools --all-contigs -f upper.fa "$@" calls.vcf | slp-expand; }}
            same 'theirs "1 2"' ours; same 'theirs "1 2" -M N' 'ours --missing N'
            same 'theirs "1 2" -m mask.bed' 'ours --mask mask.bed'
            same 'theirs I' 'ours --iupac'; same 'theirs I -M N -m mask.bed' 'ours --iupac --missing N --mask mask.bed'"#
        ));
    }
}

#[test]
fn a_region_on_the_reference_is_that_of_vcf2slp() {
    let shell = Shell::new();
    for seed in 0..12 {
        random_calls(&shell, seed, false);
        let rng = &mut StdRng::seed_from_u64(seed);
        let region = |_| {
            let from = rng.random_range(1..380);
            format!("1:{from}-{}", from + rng.random_range(0..20))
        };
        let regions = (0..15).map(region).collect::<Vec<_>>().join(" ");
        let options =
            ["--like-bcftools", "--like-bcftools --missing N", "--like-bcftools --iupac", ""][seed as usize % 4];
        shell.ok(&format!(
            r#": seed {seed}; cohort() {{ vcf2slp -q --with-reference {options} -f upper.fa "$@" ours.vcf; }}
            [[ -n "{options}" ]] || sed -Ei '/^#/!{{ s,/,|,g; s/<DUP>/<INV>/; /<I/s/\t[^\t]*\tGT/\tSVLEN=9\tGT/; /[][]/d; }}' ours.vcf; cohort > g.slp
            same 'for region in {regions}; do cohort -r $region | slp-stat --check -q > /dev/null; cohort -r $region | slp2fasta; done | grep -v "^>"' \
                'slp2fasta --on-reference g.slp {regions} | grep -v "^>"'
            same 'slp2fasta --on-reference g.slp 1:120-130' 'cohort -r 1:101-200 | slp2fasta --on-reference - 1:120-130'"#
        ));
    }
}

#[test]
fn coordinates_pass_through_every_tool() {
    let shell = Shell::new();
    random_calls(&shell, 0, false);
    shell.ok(r#"cohort() { vcf2slp -q --like-bcftools -f upper.fa "$@"; }; cohort ours.vcf > g.slp; slp2lz g.slp > all.lz
        for route in slp2lz 'slp2lcg | lcg2lz | lz2slp' 'slp2bwt | bwt2slp' 'slp-balance | slp2lcg | lcg2slp' 'slp-select --drop C#2'; do
            same 'slp2fasta --on-reference --sample B#2 g.slp 1:50-300' "cat g.slp | $route | slp2fasta --on-reference --sample B#2 - 1:50-300"
        done
        cohort -s A ours.vcf | slp2lz | slp-cat - <(cohort -s B,C ours.vcf) | cmp - all.lz
        same 'cohort -s B ours.vcf | slp2lz' 'slp-select --sample B#1 --sample B#2 g.slp | slp2lz'
        mkdir in; grep -v ^Y ours.vcf > in/1.vcf; grep -v ^1 ours.vcf > in/Y.vcf
        vcf2slp -f upper.fa --join <(cohort --called-contigs in/Y.vcf) <(cohort --called-contigs in/1.vcf) | slp2lz | cmp - all.lz
        printf '>extra\nGATTACA\n' >> upper.fa
        MAKEFLAGS= make -s -f "$ROOT/scripts/batch.mk" IN=in REFERENCE=upper.fa VCF_OPTIONS='--like-bcftools --all-contigs --with-reference' OUT=out 2> /dev/null
        cohort --all-contigs --with-reference ours.vcf | slp2lz | cmp - out/collection.lz"#);
}

#[test]
fn hits_lie_on_the_reference() {
    let shell = Shell::new();
    let reference = "TTGACCATGGATTACAGGCTTAGACGTCCTAGCATTGCCTCGGAATCTAGCTAAGCGTATCGGCTAATCG";
    shell.write("ref.fa", format!(">1\n{reference}\n"));
    let records = "1 3 . G GCCCCAAAACCCC . . . GT 0|1 1|1 0|0\n1 5 . CCA C . . . GT 1|0 0|1 0|0\n1 13 . T C . . . GT 0|0 0|0 0|1\n";
    shell.write("calls.vcf", format!("{HEADER}{}", records.replace(' ', "\t")));
    shell.ok("vcf2slp -f ref.fa calls.vcf > g.slp; vcf2slp -f ref.fa -r 1:9-30 calls.vcf > part.slp");
    let table = |command: &str| shell.ok(command).replace('\t', " ");
    for file in ["g.slp", "part.slp"] {
        assert_eq!(
            table(&format!("slp-grep --on-reference -m 1 GATTACAGG {file} | cut -f 1-3 | uniq -c | xargs")),
            "6 1 9 18\n"
        );
    }
    assert_eq!(table("slp-grep --on-reference CAAAAC g.slp | sed -n 1p"), "1 3 3 CAAAAC 0 + A#2\n");
    assert_eq!(table("slp-grep --on-reference --sample B#2 ACCCCACTGG g.slp"), "1 3 10 ACCCCACTGG 0 + B#2\n");
    assert_eq!(
        table("slp-grep --on-reference --alleles -m 1 GATTACAGG g.slp | tail -n +2"),
        "GATTACAGG 1 5 5 0 0 . 1 9 18 + A#1 GATTACAGG\nGATTACAGG 2 1 1 1 0 T4C 1 9 18 + C#2 GATCACAGG\n"
    );
    assert_eq!(
        table("slp-grep --on-reference --forward-only --alleles TAGC g.slp | cut -f 3,9 | tail -n +2"),
        "6 29\n6 47\n"
    );
    assert_eq!(
        table("echo p,CAGGCTTAG,CGATTAGCC | slp-pcr --on-reference -f - g.slp | cut -f 1-3 | uniq"),
        "1 14 70\n"
    );
    assert_eq!(
        table(&format!("echo {} | slp-align --on-reference -f - g.slp | cut -f 6-9 | uniq", &reference[20..])),
        "1 70 20 70\n"
    );
    assert_eq!(
        table("slp-grep --on-reference -m 1 --sample C#2 GATTACAGG g.slp | slp2fasta --on-reference -r - g.slp"),
        ">C#2#1:10-18\nGATCACAGG\n"
    );
    shell.refuses("slp2fasta --on-reference g.slp chr1:1-5", "the reference calls that contig '1'");
    shell.refuses("slp2fasta --on-reference part.slp 1:40-50", "has 9-30");
    shell.warns("slp2fasta --on-reference part.slp 1:1-12", "runs past");
    for tool in ["slp-grep --on-reference ACGT", "slp2fasta --on-reference - 1:1-5"] {
        shell.refuses(&format!("fasta2slp ref.fa | {tool}"), "no reference coordinates; vcf2slp");
    }
    shell.warns("fasta2slp ref.fa | slp-cat g.slp - | slp-grep --on-reference GATTACAGG", "own coordinates");
}

fn graph(shell: &Shell, lines: &str) {
    shell.write("g.gfa", lines.replace(' ', "\t"));
}

#[test]
fn graphs_as_their_makers_write_them() {
    let (shell, segments) = (Shell::new(), "S 1 GATTACA\nS 2 CCG\n");
    for (lines, expected) in [
        ("P x 1+,2+ 7M,3M\n", "GATTACACCG"),
        ("L 2 + 1 + 2M\nP x 1+,2+ *\n", "GATTACACCG"),
        ("Z a 1 c 0 23 >r<2<r\nQ r >1<q\nQ q <2\n", "GATTACACCGCGGCGGTGTAATC"),
        ("W a 1 c 0 10 >1>2", "GATTACACCG"),
    ] {
        graph(&shell, &format!("{segments}{lines}"));
        assert_eq!(shell.ok("gfa2slp g.gfa | slp-expand").trim(), expected);
    }
    for (lines, cause) in [
        ("P x 1+,2+ 2M,3M\n", "line 3: segments overlap by 2M"),
        ("P x 1+,2+ *\nL 2 - 1 - 2M\n", "line 4: segments overlap by 2M"),
        ("W a 1 c 0 10 >1", "cut short"),
        ("P x 1+", "cut short"),
        ("Q r >1<r\nZ a 1 c * * >r\n", "the rule 'r' holds itself"),
        ("L 1 + 2 + 2M\n", "--segments"),
    ] {
        graph(&shell, &format!("{segments}{lines}"));
        shell.refuses("gfa2slp g.gfa", cause);
    }
    assert_eq!(shell.ok("gfa2slp --segments g.gfa | slp2fasta --sample g"), ">1\nGATTACA\n>2\nCCG\n");
}

#[test]
fn a_walk_keeps_its_offset() {
    let shell = Shell::new();
    graph(&shell, "S 1 CCG\nS 2 GATTACA\nW A 1 ctg 0 3 >1\nW A 1 ctg 100 107 >2\n");
    for convert in ["cat", "slp2lz"] {
        shell.ok(&format!("gfa2slp g.gfa | {convert} > stored"));
        for options in ["", "--on-reference"] {
            assert_eq!(shell.ok(&format!("slp2fasta {options} stored 'A#1#ctg:101-103'")), ">A#1#ctg:101-103\nGAT\n");
        }
        assert_eq!(shell.ok("slp2fasta stored 'A#1#ctg:100-107:2-3'"), ">A#1#ctg:100-107:2-3\nAT\n");
        assert_eq!(shell.ok("slp-grep --on-reference TTAC stored | cut -f 1-3"), "A#1#ctg\t102\t106\n");
    }
}

#[test]
fn no_haplotype_is_written_out() {
    let (shell, limit) = (Shell::new(), LIMIT_MEMORY.replace("2000000", "300000"));
    shell.ok(r#"printf 'A -> "ACGTTGCAAT"\nB -> A^20000000\n' > rules; printf 'S -> ">c\\n" B "\\n"\n' >> rules
        slp-import --from rules rules | slp-expand | fasta2slp > ref.slp; printf 'c\t5\t150000000\n' > mask.bed"#);
    let samples: String = (0..500).map(|number| format!("\ts{number}")).collect();
    let calls = |position: u64, alt: &str, info: &str, call: &str| {
        format!("c\t{position}\t.\tA\t{alt}\t.\t.\t{info}\tGT{}\n", call.repeat(500))
    };
    let header = format!("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT{samples}\n");
    shell.write("calls.vcf", header + &calls(1, "C", ".", "\t0|1") + &calls(11, "<*>", "END=199999999", "\t./."));
    for (options, len) in [("--all-contigs --missing N", "200000001000"), ("--iupac --mask mask.bed", "100000000500")] {
        assert_eq!(
            shell.stat(&format!("({limit}; vcf2slp -q -t 2 -f ref.slp {options} calls.vcf)"), "text_length"),
            len
        );
    }
    let walks: String = (0..200).map(|number| format!("W s{number} 1 c * * {}\n", ">1<1".repeat(500))).collect();
    graph(&shell, &format!("S 1 {}\n{walks}", "ACGTTGCAAT".repeat(10_000)));
    assert_eq!(shell.stat(&format!("({limit}; gfa2slp -t 2 g.gfa)"), "text_length"), "20000000200");
}
