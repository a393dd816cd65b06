//! What `-o` may replace, and how.

use std::io::Write;
use std::process::Stdio;

use crate::shell::Shell;

#[test]
fn no_tool_destroys_a_genome_or_its_own_input() {
    let shell = Shell::with_files();
    shell.ok("echo a.fa > list; echo chr1@a > regions; tar -cf all.tar a.fa; ln -s genomes.lz link");
    let contents = || shell.names().iter().map(|name| std::fs::read(shell.path(name)).ok()).collect::<Vec<_>>();
    let before = contents();
    for script in [
        "fasta2slp -o a.fa b.fa.gz",
        "fasta2slp -o b.fa.gz a.fa",
        "fasta2slp -o all.tar a.fa",
        "fasta2slp --files-from list -o list",
        "txt2slp a.fa -o a.fa",
        "slp2lz g.slp -o a.fa",
        "slp2fasta genomes.lz chr1@a -o genomes.lz",
        "slp2fasta -o ./genomes.lz < genomes.lz",
        "slp2fasta genomes.lz -o link",
        "slp2fasta genomes.lz -r regions -o regions",
        "slp-select --drop a genomes.lz -o genomes.lz",
        "slp-grep GATC genomes.lz -o g.slp",
        "slp-stat g.slp -o a.fa",
        "slp-expand g.slp -o graph.gfa",
        "slp2fasta genomes.lz -o calls.vcf.gz",
        "slp2lz g.slp -o calls.vcf.gz",
        "slp-stat g.slp -o g.slp",
        "slp-expand --length 5 g.slp -o g.slp",
        "slp-expand genomes.lcg -o genomes.lcg",
        "slp-export --to tsv genomes.lz -o genomes.lz",
        "slp-export --to dot g.slp -o g.slp",
    ] {
        shell.refuses(script, "use --force");
        assert!(contents() == before, "{script}");
    }
    shell.ok("slp-balance g.slp -o g.slp; slp2lcg g.slp | slp-cat g.lcg - -o g.lcg; slp2lz g.slp -o g.slp
        slp-expand --force g.slp -o g.slp; cmp g.slp text; txt2slp text -o text
        slp2fasta genomes.lz -o a.fa; fasta2slp --force -o a.fa b.fa.gz; slp-stat a.fa");
}

#[test]
fn a_read_only_file_is_kept_and_a_group_too() {
    let shell = Shell::with_files();
    shell.refuses("echo old > out; chmod 444 out; txt2slp text -o out", "out: the file is read-only");
    assert_eq!(shell.read("out"), b"old\n");
    shell.ok(r#"txt2slp text -o out --force; cmp out g.slp; ls -l out | grep -q '^-r--r--r--'
        chmod 640 out; chgrp "$(id -G | tr ' ' '\n' | tail -n 1)" out; chgrp 12 out 2> /dev/null || true
        group() { ls -ln out | awk '{ print $1, $4 }'; }
        before=$(group); txt2slp text -o out; test "$(group)" = "$before""#);
    shell.refuses("txt2slp text -o new/", "new/: Is a directory");
}

#[test]
fn an_input_that_shrinks_is_an_error() {
    // The tool opens its files in turn, so it has mapped the first when it waits for the second.
    let shell = Shell::new();
    shell.ok(r"printf '\1\0\0\0a\0\0\0\0\0\0\0\0' > g.R.real; printf '\1\0\0\0\0\0\0\0' > g.C; mkfifo g.R");
    let child =
        shell.command("exec slp-import --from repair g").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut rules = std::fs::OpenOptions::new().write(true).open(shell.path("g.R")).unwrap();
    std::fs::OpenOptions::new().write(true).open(shell.path("g.C")).unwrap().set_len(4).unwrap();
    rules.write_all(&shell.read("g.R.real")).unwrap();
    drop(rules);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b""[..]));
    assert!(String::from_utf8_lossy(&output.stderr).contains("shrank"));
}

#[test]
fn a_file_that_loses_records_is_kept_and_one_that_grows_is_not() {
    let shell = Shell::with_files();
    for kind in ["cat", "slp2lz", "slp2lcg", "slp2bwt"] {
        let store =
            |files: &str| format!("fasta2slp {files} | {}", if kind == "cat" { "slp-balance" } else { kind }) + " -o A";
        shell.ok(&format!(
            "rm -f A*; {}; {}; {}; test ! -e A.1; cp A first",
            store("b.fa.gz"),
            store("a.fa b.fa.gz"),
            store("b.fa.gz a.fa")
        ));
        shell.ok("mkdir -p new; sed '5y/A/C/' a.fa > new/a.fa");
        shell.warns(&format!("{}; cmp first A.1", store("b.fa.gz new/a.fa")), "kept as A.1:\na\n");
        shell.warns(&store("new/a.fa"), "kept as A.2:\nb\n");
        shell
            .run(&format!("cp A last; {}", store("/dev/null")))
            .code(1)
            .stderr(predicates::str::contains("the input has no record"));
        shell.ok("cmp A last");
    }
    shell.ok("cp g.slp T; cat text text | txt2slp -o T; test ! -e T.1");
    shell.warns("echo other | txt2slp -o T", "kept as T.1");
}

#[test]
fn a_piped_rewrite_of_an_earlier_state_fails() {
    let shell = Shell::with_files();
    shell.ok("fasta2slp --sample c genes.fa > c.slp; fasta2slp --sample d genes.fa > d.slp; mkfifo has-read may-go-on");
    // The last stage starts only when the other job is done.
    let script = "{ cat genomes.slp; : > has-read; } | { : < may-go-on; slp-cat - c.slp -o genomes.slp; } &
        : < has-read; slp-cat -q genomes.slp d.slp -o genomes.slp; : > may-go-on; wait $!";
    shell.refuses(script, "something else changed it");
    shell.ok(
        "for i in 1 2 3 4 5; do fasta2slp --sample $i guides.fa | slp-cat -q <(cat genomes.slp) - -o genomes.slp; done",
    );
    assert_eq!(shell.ok("slp2fasta --list-samples genomes.slp | xargs"), "a b d 1 2 3 4 5\n");
}

#[test]
fn a_new_output_is_no_more_readable_than_its_inputs() {
    let shell = Shell::with_files();
    for (mode, expected) in [("600", "-rw-------"), ("640", "-rw-r-----"), ("444", "-rw-r--r--")] {
        let listed = shell.ok(&format!(
            "umask 022; rm -rf out; mkdir out; chmod {mode} genomes.slp; slp2lz genomes.slp -o out/lz
            slp-grep -f guides.fa genomes.slp -o out/bed; slp2fasta --split out genomes.slp; ls -l out/* | cut -c 1-10 | uniq"
        ));
        assert_eq!(listed.trim(), expected);
    }
}
