//! What `-o` may replace, and how.

use std::io::Write;
use std::process::Stdio;

use crate::shell::Shell;

#[test]
fn no_tool_destroys_a_genome_or_its_own_input() {
    let shell = Shell::with_files();
    shell.ok("echo a.fa > list; echo chr1@a > regions; tar -cf all.tar a.fa; ln -s genomes.lz link");
    let contents = || shell.names().iter().map(|name| shell.read(name)).collect::<Vec<_>>();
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
        slp-expand g.slp -o g.slp; cmp g.slp text; txt2slp text -o text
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
