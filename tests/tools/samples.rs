//! Samples: naming them, archives of them, and getting them out.

use predicates::prelude::*;
use predicates::str::contains;

use crate::shell::Shell;

fn with_genomes() -> Shell {
    let shell = Shell::new();
    shell.ok(r"printf '>x\nAAAACC\n' > a.fa; printf '>y\nCCCCGG\n' > b.fa
        mkdir -p run/s1 run/s2; cp a.fa run/s1/contigs.fa; cp b.fa run/s2/contigs.fa");
    shell
}

#[test]
fn files_with_one_name_are_different_samples() {
    let shell = with_genomes();
    let listed = shell.ok("fasta2slp run/*/contigs.fa a.fa | slp2fasta --list");
    assert_eq!(listed, "s1/contigs\tx\t6\ns2/contigs\ty\t6\na\tx\t6\n");
    shell.write("list", "first one\ta.fa\r\nb.fa\n");
    assert_eq!(shell.ok("fasta2slp --files-from list | slp2fasta --list"), "first one\tx\t6\nb\ty\t6\n");
    shell.run("fasta2slp a.fa ./a.fa > g.slp").success().stderr(contains("the one sample 'a'"));
    shell.run("fasta2slp a.fa | slp-cat g.slp - > h.slp").success().stderr(contains("has the sample 'a' too"));
    shell.run("fasta2slp b.fa | slp-cat g.slp - > h.slp").success().stderr("");
}

#[test]
fn pansn_names_give_the_samples() {
    let shell = Shell::new();
    shell.write("p.fa", ">h1#1#chr1 note\nAC\n>h1#2#chr1\nAG\n>h1#1#chr2#x\nTT\n>ref\nA\n");
    let listed = shell.run("fasta2slp --pansn p.fa | slp2fasta --list | cut -f 1");
    listed.success().stdout("h1#1\nh1#2\nh1#1\np\n").stderr(contains("not of the form sample#haplotype#contig"));
}

#[test]
fn each_fasta_member_of_an_archive_is_a_sample() {
    let shell = with_genomes();
    let mut archives = vec!["tar -cf - $files", "tar -cf - $files | gzip", "tar -cf - a.fa; tar -cf - ${files#a.fa}"];
    if shell.has("zip") {
        archives.extend(["zip -q - $files | cat", "zip -q -0 - $files | cat", "zip -q -fz z.zip $files; cat z.zip"]);
    }
    shell.ok(r"gzip b.fa; printf '> A note\nabout these genomes\n' > README; cp a.fa c.fsa_nt");
    for archive in archives {
        let files = "a.fa README b.fa.gz run/s1/contigs.fa run/s2/contigs.fa c.fsa_nt";
        shell.ok(&format!(r#"files='{files}'; {{ {archive}; }} > packed; fasta2slp ${{files/README/}} > g.slp"#));
        shell.run("fasta2slp -v packed | cmp - g.slp").success().stderr(contains("packed: README: passed over"));
        shell.run("cat packed | fasta2slp | cmp - g.slp").success().stderr("");
        for kept in [90, shell.read("packed").len().min(3000) / 2 + 1] {
            shell.run(&format!("head -c {kept} packed | fasta2slp")).code(1).stdout("");
        }
    }
    shell.refuses("tar -cf - a.fa c.fsa_nt | head -c 1024 | fasta2slp", "the tar archive is truncated");
    shell.refuses("tar -cf - README | fasta2slp", "holds no FASTA file");
    shell.refuses("echo @read > d.fa; tar -cf - a.fa d.fa | fasta2slp", "standard input: d.fa: line 1: this is FASTQ");
    shell.ok("ln a.fa e.fa; ln -s a.fa f.fa; mkdir in; tar -cf in/all.tar a.fa e.fa f.fa
        for input in in in/all.tar; do same \"fasta2slp $input | slp2fasta --sample e --sample f\" 'cat a.fa a.fa'; done");
    shell
        .run("tar -cf - c.fsa_nt f.fa | fasta2slp > g.slp")
        .success()
        .stderr(contains("f.fa: passed over: it is a link"));
}

#[test]
fn split_stays_in_its_folder() {
    let shell = with_genomes();
    let long = "n".repeat(300);
    shell.write(
        "list",
        format!("../up\ta.fa\n/abs\tb.fa\n..\ta.fa\n%2Fabs\ta.fa\nlink\tb.fa\n{long}\ta.fa\n{long}n\tb.fa\n"),
    );
    shell.ok("fasta2slp --files-from list > g.slp; mkdir out; echo old > kept; ln -s ../kept out/link.fa");
    let before = shell.names();
    shell.ok("slp2fasta --split out g.slp; cd out; cmp ..%2Fup.fa ../a.fa; cmp %2Fabs.fa ../b.fa; cmp ...fa ../a.fa
        cmp %252Fabs.fa ../a.fa; cmp link.fa ../b.fa; test $(ls -A | wc -l) = 7");
    assert_eq!((shell.names(), shell.read("kept")), (before, b"old\n".to_vec()));
    assert_eq!(shell.ok("slp2fasta --split two --sample link --sample .. g.slp; ls -A two"), "...fa\nlink.fa\n");
    assert_eq!(shell.ok("slp2fasta --sample link --sample .. g.slp"), ">y\nCCCCGG\n>x\nAAAACC\n");
}

#[test]
fn a_file_without_a_last_line_end_does_not_run_into_the_next() {
    let script = r"printf '>w\nAC' > c.fa; fasta2slp --lossless c.fa b.fa | slp2fasta";
    assert_eq!(with_genomes().ok(script), ">w\nAC\n>y\nCCCCGG\n");
}

#[test]
fn a_name_that_ends_in_gz_gets_bgzip() {
    let shell = Shell::new();
    shell
        .ok(r#"cat "$SAMPLE"/*.fa > all.fa; fasta2slp all.fa | slp2fasta -o x.fa.gz; gzip -dc x.fa.gz | cmp - all.fa"#);
    if shell.has("samtools") {
        shell.ok("same 'samtools faidx x.fa.gz NC_002745.2:99-29000' 'samtools faidx all.fa NC_002745.2:99-29000'");
    }
}

#[test]
fn a_selection_is_a_fresh_build() {
    let shell = with_genomes();
    shell.ok(r#"cp "$SAMPLE"/*.fa .; fasta2slp COL.fa a.fa JH1.fa N315.fa b.fa TW20.fa > g.slp
        for route in cat slp2lcg slp2lz; do
            $route < g.slp > in
            slp-select --sample N315 --sample COL --sample y in | slp2lz | cmp - <(fasta2slp COL.fa N315.fa b.fa | slp2lz)
            slp-select --drop x@a --drop COL in | slp2lz | cmp - <(fasta2slp JH1.fa N315.fa b.fa TW20.fa | slp2lz)
        done"#);
    shell.refuses("slp-select --drop nothing g.slp", "no sample or record is named 'nothing'");
    shell
        .run("slp-select --sample a --drop x g.slp | slp-expand")
        .success()
        .stdout("")
        .stderr(contains("no record is left"));
    shell.run("slp-select g.slp").code(2).stderr(predicate::str::is_empty().not());
}
