//! `scripts/batch.mk`, and the script behind `make run`.

use predicates::str::contains;

use crate::shell::Shell;

const MAKE: &str = r#"MAKEFLAGS= make --no-print-directory -j 4 -f "$ROOT/scripts/batch.mk" IN=in OUT=out"#;
const COMPARE: &str = "fasta2slp in/*.f* | slp2lcg $options | tee all.lcg | lcg2lz > all.lz
    cmp all.lcg out/collection.lcg; cmp all.lz out/collection.lz
    slp-stat --per-record all.lz | cmp - out/records.tsv";

fn with_genomes() -> Shell {
    let shell = Shell::new();
    shell.ok(r#"mkdir in; echo notes > in/README
        for i in $(seq 10 69); do head -n $i "$SAMPLE/COL.fa" > in/g$i.fa; done; gzip in/g20.fa"#);
    shell
}

#[test]
fn a_batch_redoes_only_what_a_change_needs() {
    let shell = with_genomes();
    let steps = |change: &str| {
        let log = shell.ok(&format!("options=; {change}; {MAKE} LCG_OPTIONS=\"$options\"\n{COMPARE}"));
        ["fasta2slp", "slp-cat", "lcg2lz"]
            .map(|tool| log.lines().filter(|line| line.split("&& ").any(|command| command.starts_with(tool))).count())
    };
    let first = steps(":");
    assert!(first[0] == 60 && first[1] > 3, "{first:?}");
    assert_eq!(steps(":"), [0, 0, 0]);
    assert_eq!(steps("echo ACGT >> in/g33.fa"), [1, 2, 1]);
    assert_eq!(steps("tr A C < in/g34.fa > new; touch -t 200001010000 new; mv new in/g34.fa"), [1, 2, 1]);
    assert_eq!(steps(r#"cp "$SAMPLE/JH1.fa" in/g40b.fasta"#), [1, 2, 1]);
    assert_eq!(steps("rm in/g40b.fasta"), [0, 2, 1]);
    assert_eq!(steps("options='--seed 3'"), first);
}

#[test]
fn a_failed_or_interrupted_batch_leaves_no_half_written_target() {
    let shell = with_genomes();
    shell.run(&format!("echo @read > in/g30.fa; {MAKE}")).code(2).stderr(contains("in/g30.fa: line 1: this is FASTQ"));
    shell.ok(&format!(
        "test ! -e out/work/0/g30.fa.lcg; rm in/g30.fa; mkfifo in/g30.fa
        set -m; {MAKE} & exec 3> in/g30.fa
        echo '>half' >&3; kill -TERM -- -$!; wait $! || true; rm in/g30.fa
        test ! -e out/work/0/g30.fa.lcg; test ! -e out/collection.lcg
        {MAKE}\n{COMPARE}"
    ));
}

#[test]
fn a_batch_takes_every_form_and_name_and_lists_the_rest() {
    let shell = Shell::new();
    shell.ok(r#"mkdir -p in/deep in/s1 in/s2 "my scripts"; cp "$ROOT"/scripts/batch* "my scripts"; cd in
        for name in 'a b.fa' a:b.fa '$(touch x).fa' '6259_5#6.fa' 50%.fa "it's.fa" 'c{x}.fa' c.fsa_nt deep/z.fna s1/c.fa s2/c.fa; do
            printf '>%s\nACGT%s\n' "$name" "${name//[!a-z]/}" > "$name"
        done
        gzip c.fsa_nt; tar -czf t.tgz s1/c.fa 50%.fa; echo notes > notes.txt"#);
    let make = r#"LC_ALL=no_SUCH.locale MAKEFLAGS= make -s -j 4 -f "my scripts/batch.mk" IN=in OUT=in/out"#;
    shell.ok("find in -type f ! -name notes.txt | sort | fasta2slp --files-from - | slp2lz > all.lz");
    shell.run(&format!("{make}; cmp all.lz in/out/collection.lz")).success().stderr(contains("in/notes.txt: left out"));
    assert_eq!(shell.ok(&format!("{} -q in/out/records.tsv 2>&1 | grep -c 'left out'", make)), "1\n");
    assert_eq!(shell.names(), ["all.lz", "in", "my scripts"]);
    shell.write("in/a\nb.fa", ">a\nA\n");
    shell.run(make).code(2).stderr(contains("a name with a tab or a line end"));
    Shell::new().run(&format!("mkdir in; {MAKE}")).code(2).stderr(contains("in has no FASTA files"));
}

#[test]
fn the_demonstration_takes_fasta_or_any_file() {
    let shell = Shell::with_files();
    for (file, is_fasta) in [("b.fa.gz", true), ("g.slp", false)] {
        let report = shell.ok(&format!(r#""$ROOT/scripts/run.sh" out {file}"#));
        assert!(report.contains("Verified") && report.contains("Read as plain bytes") != is_fasta, "{report}");
    }
    shell.run(r#""$ROOT/scripts/run.sh" out missing"#).code(1).stderr(contains("missing: No such file"));
}

#[test]
fn samples_that_leave_are_named_and_the_earlier_file_is_kept() {
    let shell = with_genomes();
    shell.ok(&format!("rm in/g[2-6]*; {MAKE}; cp out/collection.lz first.lz; rm in/g11.fa in/g12.fa"));
    shell.warns(
        &format!("{MAKE}; cmp first.lz out/collection.lz.1; cp out/collection.lz second.lz"),
        "collection.lz.1:\ng11\ng12\n",
    );
    shell.warns(&format!("rm in/g13.fa; {MAKE}; cmp second.lz out/collection.lz.2"), "collection.lz.2:\ng13\n");
    shell.ok(&format!(
        "cp in/g14.fa in/g99.fa; {MAKE}; test ! -e out/collection.lz.3; cmp first.lz out/collection.lz.1"
    ));
}

#[test]
fn what_was_added_to_the_result_or_overwritten_in_the_folder_is_kept() {
    let shell = with_genomes();
    shell.ok(&format!(
        "rm in/g[2-6]*; {MAKE}; fasta2slp \"$SAMPLE/JH1.fa\" | slp-cat out/collection.lz - -o out/collection.lz"
    ));
    shell.warns(&format!("cp in/g10.fa in/g99.fa; {MAKE}"), "collection.lz.1:\nJH1\n");
    shell.warns(&format!("cp \"$SAMPLE/N315.fa\" in/g99.fa; {MAKE}"), "collection.lz.2:\ng99\n");
}

#[test]
fn two_runs_at_once_both_land() {
    let shell = with_genomes();
    if shell.has("flock") {
        shell.ok(&format!(
            "{MAKE} & until test -e out/work/plan.mk; do sleep 0.01; done
            cp \"$SAMPLE/JH1.fa\" in/g99.fa; {MAKE}; wait $!\n{COMPARE}"
        ));
    }
}

#[test]
fn only_genomes_become_samples_unless_the_user_says() {
    let shell = Shell::new();
    shell.ok(r"mkdir -p in/old; cd in; printf '>x\nACGT\n' | tee a.fa a.fa.bak b.fa.part old/c.fa > d.fna
        printf '>p\nMEELFQPLIE\n' | tee a.faa > proteins.fa; tar -cf t.tar a.faa d.fna; rm d.fna");
    if shell.has("zip") {
        shell.ok("cd in; echo secret > ../notes.txt; zip -q -j -P word notes.zip ../notes.txt");
    }
    let samples =
        |settings: &str| shell.ok(&format!("{MAKE} -s {settings}; slp2fasta --list-samples out/collection.lz | xargs"));
    assert_eq!(samples(""), "a c d\n");
    assert_eq!(samples("EXCLUDE='old *.tar'"), "a\n");
    assert_eq!(samples("INCLUDE='*.part proteins.*'"), "b.fa.part proteins\n");
    shell.ok(&format!(
        "HOME=$PWD/out {} OUT='~/home' INCLUDE=a.fa; test -e out/home/collection.lz; test ! -e '~'",
        MAKE.replace("MAKEFLAGS=", "MAKEFLAGS= ")
    ));
}

#[test]
fn a_vcf_for_each_chromosome_gives_the_parse_of_one_run() {
    let shell = Shell::new();
    let calls = |record: &str| {
        format!("##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT B A\n{record}\n")
            .replace(' ', "\t")
    };
    shell.ok(r"mkdir in; printf '>2\nCCCC\n>10\nGGGG\n>Y\nTTTT\n' > ref.fa; : > in/2.vcf.tbi");
    shell.write("in/10.vcf", calls("10 2 . G A . . . GT 0|1 1|1"));
    shell.write("in/2 b.vcf", calls("2 2 . C A . . . GT 1|0 0|1"));
    shell.write("in/0Y.vcf", calls("Y 2 . T A . . . GT 1 0"));
    let run = format!(
        "{MAKE} REFERENCE=ref.fa VCF_OPTIONS=--with-reference 2>&1; vcf2slp --with-reference -f ref.fa in/*.vcf | slp2lz | cmp - out/collection.lz"
    );
    let steps = |change: &str| {
        shell
            .ok(&format!("{change}; {run}"))
            .lines()
            .filter(|line| !line.starts_with("slp-stat") && !line.contains("up to date"))
            .count()
    };
    assert_eq!([steps(":"), steps(":"), steps("echo >> in/10.vcf"), steps("echo >> ref.fa")], [5, 0, 3, 5]);
    shell
        .run(&format!("cp ref.fa was; printf '>Z\\nAC\\n' >> ref.fa; {run}"))
        .code(2)
        .stdout(contains("--all-contigs"));
    shell.write("in/0Y.vcf", calls("Y 2 . T A . . . GT . 1"));
    shell.ok(&format!("mv was ref.fa; {run}; test $(slp2fasta --list out/collection.lz | grep -c '#Y') = 2"));
    shell.write("in/10.vcf", calls("10 2 . G A . . . GT 0|1 1|1").replace("\tA\n", "\tC\n"));
    shell.run(&run).code(2).stdout(contains("do not all have the same samples"));
}
