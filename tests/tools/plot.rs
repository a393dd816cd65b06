//! `slp-stat --plot`.

use crate::shell::Shell;

#[test]
fn a_foreign_genome_is_named_as_text() {
    let shell = Shell::new();
    let svg = shell.ok(r#"for copy in 1 2 3 4 5 6 7 8 9 10 11 12 13; do head -n 50 "$SAMPLE/COL.fa" > $copy.fa; done
        tr ACGT CATG < 1.fa > $'<b>&\x01.fa'
        fasta2slp [1-9].fa '<'* 1?.fa | slp-stat --plot"#);
    assert!(
        svg.contains("A: sample 10, &lt;b&gt;&amp;\\x01: ") && !svg.contains("B: ") && svg.contains("in 14 samples")
    );
}

#[test]
fn one_sample_goes_by_records_and_many_share_columns() {
    let shell = Shell::new();
    let svg = shell.ok(r"printf '>%s\nACGT\n' $(seq 100000) | fasta2slp | slp-stat --plot");
    assert!(svg.contains("in 100,000 records") && svg.len() < 200_000);
    assert!(shell.ok(r"printf '>x\n' | fasta2slp | slp-stat --plot").contains("record 1, x: 1 phrases"));
    shell.refuses("echo x | txt2slp | slp-stat --plot", "no record table");
}
