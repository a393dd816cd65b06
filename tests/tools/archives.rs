//! What users hand to `fasta2slp`: zip and tar as their makers write them, folders, GFF3 and lists. And output names.

use crate::shell::Shell;

fn with_genomes() -> Shell {
    let shell = Shell::new();
    shell.ok(r"printf '>x\nAAAACC\n' > a.fa; printf '>y\nCCCCGG\n' > b.fa; printf '>p\nMEELFQPLIE\n' > p.faa");
    shell
}

/// The FASTA and the samples that an archive gives, which must be the same from a file and from a pipe.
fn contents(shell: &Shell, archive: &str) -> String {
    shell.ok(&format!("fasta2slp -q {archive} > g.slp; cat {archive} | fasta2slp -q | cmp - g.slp; slp2fasta -n 0 g.slp; slp2fasta --list-samples g.slp"))
}

#[test]
fn zip_as_its_makers_write_it() {
    let shell = with_genomes();
    if !shell.has("zip") {
        return;
    }
    shell.write("long", format!(">a\n{}\n", "A".repeat(19_276)));
    shell.ok("zip -q < long | cat > streamed.zip; zip -q -s 1m split.zip a.fa; ln -s a.fa c.fa; zip -q -y link.zip c.fa b.fa");
    assert_eq!(contents(&shell, "streamed.zip"), format!(">a\n{}\n-\n", "A".repeat(19_276)));
    assert_eq!(contents(&shell, "split.zip"), ">x\nAAAACC\na\n");
    assert_eq!(contents(&shell, "link.zip"), ">y\nCCCCGG\nb\n");
    shell.warns("fasta2slp link.zip > g.slp", "c.fa: passed over: it is a link");
    shell.warns(
        "echo notes > n.txt; zip -q -P word mixed.zip n.txt; zip -q mixed.zip a.fa; fasta2slp mixed.zip > g.slp",
        "n.txt: passed over: it is encrypted",
    );
    shell.refuses("zip -q -P word mixed.zip b.fa; fasta2slp mixed.zip", "b.fa: it is encrypted");

    shell.ok("mkdir d; cp a.fa d/X.fa; zip -q names.zip d/X.fa; zip -q two.zip a.fa b.fa");
    let (mut names, mut two) = (shell.read("names.zip"), shell.read("two.zip"));
    while let Some(at) = names.windows(3).position(|name| name == b"d/X") {
        names[at..at + 3].copy_from_slice(b"d\\\x82");
    }
    shell.write("names.zip", names);
    assert_eq!(contents(&shell, "names.zip"), ">x\nAAAACC\né\n");
    // The directory, and not a member's own header, says what it is called.
    let at = two.windows(4).rposition(|name| name == b"b.fa").unwrap();
    two[at] = b'c';
    shell.write("two.zip", two);
    assert_eq!(shell.ok("fasta2slp two.zip | slp2fasta --list-samples"), "a\nc\n");
    shell.refuses("head -c -5 two.zip > cut.zip; fasta2slp cut.zip", "the zip archive is truncated");
    if shell.has("7z") {
        shell.ok(r#"cat "$SAMPLE"/*.fa > all.fa; 7z a -tzip -mm=Deflate64 large.zip all.fa"#);
        assert!(contents(&shell, "large.zip") == shell.ok("fasta2slp all.fa | slp2fasta -n 0; echo all"));
    }
}

#[test]
fn tar_as_its_makers_write_it() {
    let shell = with_genomes();
    if !shell.ok("tar --version").contains("GNU") {
        return crate::shell::say("skipped: tar is not GNU's");
    }
    let long = "n".repeat(150);
    shell.ok(&format!(r"tar -cf label.tar -V label a.fa; tar -cf pax.tar --format pax --pax-option $'comment:=one\ntwo' a.fa
        cp a.fa {long}.fa; tar -cf long.tar {long}.fa; tar -cf long-pax.tar --format pax --pax-option $'comment:=a\n' {long}.fa
        xz --format lzma -k b.fa; tar -cf lzma.tar b.fa.lzma
        tar -cf twice.tar a.fa b.fa; printf '>z\nTT\n' > a.fa; touch -t 209901010000 a.fa; tar -uf twice.tar a.fa"));
    for archive in ["label.tar", "pax.tar"] {
        assert_eq!(contents(&shell, archive), ">x\nAAAACC\na\n");
    }
    for archive in ["long.tar", "long-pax.tar"] {
        assert_eq!(contents(&shell, archive), format!(">x\nAAAACC\n{long}\n"));
    }
    assert_eq!(contents(&shell, "lzma.tar"), ">y\nCCCCGG\nb\n");
    assert_eq!(contents(&shell, "twice.tar"), ">y\nCCCCGG\n>z\nTT\nb\na\n");
    shell.warns(
        r"printf '\4\42\115\30' > c.lz4; tar -cf - a.fa c.lz4 | fasta2slp > g.slp",
        "c.lz4: passed over: this is an lz4",
    );
    shell.warns(
        "echo junk > c.fa.br; tar -cf - a.fa c.fa.br | fasta2slp > g.slp",
        "c.fa.br: passed over: its name suggests a genome",
    );
    shell.run("echo index > a.fa.fai; tar -cf - a.fa a.fa.fai | fasta2slp > g.slp").success().stderr("");
}

#[test]
fn folders_gff3_comments_and_proteins() {
    let shell = with_genomes();
    shell.write("c.gff", "##gff-version 3\nc\tsource\tgene\t1\t4\t.\t+\t.\tID=g>1\n##FASTA\n>c\nACGT\n");
    shell.write("d.fasta", "# made by hand\n#\n>d\nGG\n");
    assert_eq!(shell.ok("fasta2slp c.gff d.fasta | slp2fasta -n 60"), ">c\nACGT\n>d\nGG\n");
    assert_eq!(shell.ok("fasta2slp d.fasta c.gff | slp2fasta"), "# made by hand\n#\n>d\nGG\n>c\nACGT\n");
    shell.ok("for file in c.gff d.fasta; do fasta2slp $file | slp2fasta | cmp - $file; done");
    shell.refuses("head -n 2 c.gff | fasta2slp", "no ##FASTA section");

    shell.ok("tar -cf all.tar a.fa b.fa p.faa; mkdir -p in/s1 in2; cp c.gff d.fasta p.faa a.fa in; cp b.fa in/s1; cp a.fa in2");
    let samples = |arguments: &str, warning: &str| {
        shell.warns(&format!("fasta2slp {arguments} | slp2fasta --list-samples | xargs"), warning)
    };
    assert_eq!(samples("in in2", "in/c.gff: left out: this is GFF3"), "in/a d b in2/a\n");
    assert_eq!(samples("--exclude s1 --exclude 'd.*' in", "p.faa: left out: it holds proteins"), "a\n");
    assert_eq!(samples("all.tar", "the sample 'p' holds proteins"), "a b p\n");
    shell
        .run("fasta2slp --include '*.fa' --exclude 'b*' all.tar | slp2fasta --list-samples")
        .success()
        .stdout("a\n")
        .stderr("");
    shell.refuses("fasta2slp --include '*.fna' in", "in has no FASTA files");
    shell.run("fasta2slp --include '[' in").code(2);
}

#[test]
fn lists_as_people_keep_them() {
    let shell = with_genomes();
    for list in [
        "sample\tpath\none\ta.fa\ntwo, too\tb.fa\n",
        "# genomes\r\none,a.fa\r\n\"two, too\",\"b.fa\"\r\n,\r\n",
        "\"one\"\t\"a.fa\"\n#three\ta.fa\n\"two, too\"\tb.fa\n",
        "file;notes;sample_id\na.fa;x;one\nb.fa;;\"two, too\"\n",
    ] {
        shell.write("list", list);
        assert_eq!(shell.ok("fasta2slp --files-from list | slp2fasta --list-samples"), "one\ntwo, too\n", "{list}");
    }
    shell.refuses(r"printf 'a.fa\n\nc.fa\n' > list; fasta2slp --files-from list", "list: line 3: c.fa: No such file");
    shell.refuses("echo a.fa,one > list; fasta2slp --files-from list", "the path must come last");
}

#[test]
fn an_output_is_what_its_name_says_or_there_is_a_warning() {
    let shell = Shell::with_files();
    shell.ok("for tool in 'slp2fasta genomes.lz' 'slp-grep GATC genomes.lz' 'slp-stat t.lz' 'slp-expand t.lz' 'slp2lex g.slp' 'slp-export --to tsv t.lz'; do
            for packing in gz:gzip xz:xz lzma:xz; do
                rm -f out.*; $tool -o out.${packing%:*}; same \"$tool\" '${packing#*:} -dc out.${packing%:*}'
            done
        done
        for suffix in bz2 zst; do
            slp2fasta genomes.lz -o out.fa.$suffix; test $(wc -c < out.fa.$suffix) -lt 6000
            same 'fasta2slp out.fa.$suffix | slp-expand' 'cat text'
        done");
    for script in [
        "fasta2slp a.fa -o x.lz",
        "slp-stat --plot genomes.lz -o p.png",
        "slp2lz g.slp -o x.lz.gz",
        "slp-cat t.lz -o x.slp",
        "slp2fasta genomes.lz -o x.bed.gz",
    ] {
        shell.warns(script, "the name promises");
    }
    shell
        .run("slp2lz g.slp -o y.lz; slp2lz g.slp -o x.v2; slp-cat g.lcg -o x.lcg; slp2fasta genomes.lz -o x.fna.gz")
        .success()
        .stderr("");
}
