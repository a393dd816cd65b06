//! `slp-dist` and `slp-stat --duplicates`, beside mash and a tree builder and on their own.

use crate::shell::Shell;

/// With `g.slp` of the sample, and `reads FILE COVER`, which simulates reads of 150 bases with 1% errors.
fn with_sample() -> Shell {
    let shell = Shell::new();
    shell.ok(r#"fasta2slp "$SAMPLE"/*.fa > g.slp; cp "$SAMPLE/JH1.fa" new.fa"#);
    shell.write("reads.sh", r#"fasta2slp "$1" | slp-expand | awk -v cover="$2" 'BEGIN { srand(1) } { for (n = 0; n < cover * length($0) / 150; n++) {
        read = substr($0, 1 + int(rand() * (length($0) - 149)), 150); printf "@r%d\n", n
        for (i = 1; i <= 150; i++) printf "%s", rand() < 0.0133 ? substr("ACGT", 1 + int(4 * rand()), 1) : substr(read, i, 1)
        print "\n+\n" read } }'"#);
    shell
}

#[test]
fn distances_are_those_of_mash_with_every_kmer() {
    let shell = with_sample();
    if shell.has("mash") {
        shell.ok(r#"for k in 17 21 32; do
            mash sketch -k $k -s 1000000 -o all "$SAMPLE"/*.fa 2> /dev/null
            mash dist all.msh all.msh | sed -E 's#[^\t]*/([^\t]*)\.fa#\1#g' | awk '$2 < $1 { print $2, $1, $3 + 0, $5 }' | sort > theirs
            slp-dist -k $k g.slp | awk 'NR > 1 { print $1, $2, $3 + 0, $4 "/" $4 + $5 + $6 }' | sort | cmp - theirs
        done; test "$(wc -l < theirs)" = 36"#);
    }
}

#[test]
fn each_table_of_distances_has_its_columns() {
    let shell = Shell::new();
    shell.write("in.fa", ">x\nGATTACAGGCTTAG\n>y\ngattacaggcttc\n>z\nCTAAGCCTGTAATC\n>w\nGATTACAGGCTTC\n");
    let table = |options: &str| {
        shell.ok(&format!("fasta2slp in.fa | slp-dist -k 11 --per record {options}")).replace('\t', " ")
    };
    let header = "#first second distance shared only_first only_second\n";
    assert_eq!(
        table("--sample y --sample x --sample z"),
        format!("{header}x y 0.0508742 2 2 1\nx z 0 4 0 0\ny z 0.0508742 2 1 2\n")
    );
    assert_eq!(table("--max-distance 0"), format!("{header}x z 0 4 0 0\ny w 0 3 0 0\n"));
    assert_eq!(table("--nearest 1"), format!("{header}x z 0 4 0 0\ny w 0 3 0 0\nz x 0 4 0 0\nw y 0 3 0 0\n"));
    assert_eq!(table("--phylip --sample x --sample y"), "2\nx          0 0.0508742\ny          0.0508742 0\n");
    shell.write("q.fa", ">q\nCCGATTACAGGCTTAGNNTT\n");
    assert_eq!(table("--query q.fa --nearest 1"), format!("{header}q x 0.0202858 4 2 0\n"));
    assert_eq!(table("--query q.fa --novel"), "q 0 2 q\nq 18 20 q\n");
    assert_eq!(shell.ok("fasta2slp in.fa | slp-stat --duplicates"), "1\tin\ty\t13\n1\tin\tw\t13\n");
}

#[test]
fn the_result_does_not_depend_on_the_file_or_the_threads() {
    with_sample().ok("for kind in slp2lz slp2lcg slp2bwt 'slp-cat -q - g.slp'; do same 'slp-dist g.slp' \"$kind < g.slp | slp-dist -t 1\"; done
        same 'slp-dist g.slp' 'fasta2slp --orient \"$SAMPLE\"/*.fa | slp-dist -t 3'");
}

#[test]
fn any_names_pass_through_a_tree_builder_and_a_picture() {
    let shell = Shell::new();
    shell.ok(r#"i=0; for name in 'a b' 'a_b' 'a(b' '<c&d>' "x:y,z;'é" "$(printf 'long%.0s' {1..50})"{1,2}; do
        files=("$SAMPLE"/*.fa); printf '%s\t%s\n' "$name" "${files[i++]}"; done | fasta2slp --files-from - > g.slp"#);
    let picture = shell.ok("slp-dist --plot g.slp");
    assert!(
        picture.contains(">&lt;c&amp;d&gt;</text>") && picture.contains(">a b</text>") && picture.ends_with("</svg>\n")
    );
    if shell.has("quicktree") {
        let tree = shell.warns("slp-dist --phylip g.slp > m.phy; quicktree -in m m.phy", "'a b'");
        let leaves: std::collections::BTreeSet<_> =
            tree.lines().filter_map(|line| line.split(':').next()).filter(|name| name.len() > 1).collect();
        assert!(leaves.len() == 7 && leaves.contains("a_b") && leaves.contains("a_b_1"), "{tree}");
    }
}

#[test]
fn a_query_comes_in_any_form() {
    let shell = with_sample();
    shell.ok(
        "mkdir folder; cp new.fa folder; bzip2 -k new.fa; tar -czf new.tgz new.fa; fasta2slp new.fa | slp2lz > q.lz",
    );
    for query in ["new.fa", "new.fa.bz2", "new.tgz", "folder", "q.lz", "- < q.lz"] {
        let nearest = shell.ok(&format!("slp-dist g.slp --nearest 1 --query {query} | tail -n +2 | cut -f 1-3,5,6"));
        assert_eq!(nearest, "new\tJH1\t0\t0\t0\n", "{query}");
    }
    let firsts = |queries: &str| {
        shell.ok(&format!("gzip < new.fa | slp-dist g.slp --nearest 1 {queries} | tail -n +2 | cut -f 1"))
    };
    assert_eq!(firsts("--query - --query new.fa --query folder/new.fa"), "stdin\nnew.fa\nfolder/new.fa\n");
}

#[test]
fn reads_find_their_genome() {
    let shell = with_sample();
    shell.ok(
        "bash reads.sh new.fa 6 > all.fq; head -n 400 all.fq | gzip > s_R1.fastq.gz; tail -n +401 all.fq > s_R2.fastq",
    );
    let nearest = |query: &str| {
        shell.run(&format!("slp-dist g.slp --nearest 1 --query {query} | tail -n +2")).success().stderr("")
    };
    let [one, pair] = ["all.fq", "s_R1.fastq.gz,s_R2.fastq"]
        .map(|query| String::from_utf8(nearest(query).get_output().stdout.clone()).unwrap());
    assert!(one.starts_with("all\tJH1\t") && one.strip_prefix("all") == pair.strip_prefix('s'), "{one}{pair}");
    shell.warns("slp-dist g.slp --query s_R1.fastq.gz --query s_R2.fastq", "a comma between two files");
    shell.warns("bash reads.sh new.fa 1 | slp-dist g.slp --query -", "the distances are rough");
    shell.refuses("head -n 7 all.fq > cut.fq; slp-dist g.slp --query cut.fq", "cut.fq: line 5: this read of FASTQ");
    shell.run("slp-dist g.slp --novel --query all.fq").code(2);
}

#[test]
fn mistakes_in_a_comparison_are_named() {
    let shell = with_sample();
    shell.refuses(r"printf '>p\nMKLVEFQPLIEEMKLVEFQPLIEE\n' | slp-dist g.slp --query -", "holds proteins");
    shell.warns(r"printf '>q\nCCCCCCCCCCCCCCGGGGGGGGGGGGG\n' | slp-dist g.slp --query -", "shares no k-mer");
    shell.refuses(r"printf '>q\nACGT\n' | slp-dist g.slp --query -", "has no k-mer");
    shell.ok(r#"printf '>n\nNNNN\n' > failed.fa; fasta2slp failed.fa "$SAMPLE/COL.fa" > with-failed.slp"#);
    shell.refuses(r#"slp-dist with-failed.slp --query "$SAMPLE/JH1.fa""#, "'failed' has no k-mer");
    assert_eq!(
        shell.ok(r#"slp-dist with-failed.slp --query "$SAMPLE/JH1.fa" --nearest 2 | cut -f 2"#),
        "second\nCOL\n"
    );
    shell.refuses("fasta2slp new.fa | slp-dist", "no pair");
    shell.refuses(r#"cat "$SAMPLE"/*.fa | fasta2slp | slp-dist"#, "--per record");
    shell.refuses("echo text | txt2slp | slp-dist", "no record table");
    shell.ok(r"printf '>r%s\nGATTACAGGCTTAG\n' $(seq 10001) | fasta2slp > many.slp");
    shell.refuses("slp-dist --per record many.slp", "--nearest or --max-distance");
    shell.ok(r"printf '>r%s\nGATTACAGGCTTAG\n' $(seq 15000) | fasta2slp > many.slp");
    shell.refuses("slp-dist --per record --nearest 100000 many.slp", "224985000 pairs or more");
    assert_eq!(
        shell.ok("sed '2,$y/T/U/' new.fa > rna.fa; fasta2slp new.fa rna.fa | slp-dist | tail -n 1 | cut -f 3"),
        "0\n"
    );
    shell.run("slp-dist -k 33 g.slp").code(2);
    shell.run("slp-dist --query - < g.slp").code(2);
}
