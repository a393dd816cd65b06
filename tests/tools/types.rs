//! `slp-type`.

use crate::shell::Shell;

/// Two loci of COL, each with a second allele. That of `one` is longer.
fn with_scheme() -> (Shell, [String; 3]) {
    let shell = Shell::new();
    let genome = shell.ok(r#"mkdir scheme; fasta2slp "$SAMPLE/COL.fa" | slp-expand"#);
    let [one, two, flank] = [1000, 3000, 5000].map(|start| genome[start..start + 450].to_owned());
    shell.write("scheme/one.tfa", format!(">one_1\n{one}\n>one_12\n{}GGG{}\n", &one[..200], &one[200..]));
    shell.write("scheme/two.fas", format!(">two-1\n{two}\n>two-2\n{}\n", changed(&two, &[0, 100, 449])));
    shell.write("scheme/profiles.txt", "ST\ttwo\tone\tclonal_complex\n5\t1\t1\tCC5\n8\t2\t12\t\n");
    (shell, [one, two, flank])
}

fn changed(letters: &str, places: &[usize]) -> String {
    let other = |base| if base == 'A' { 'C' } else { 'A' };
    letters.chars().enumerate().map(|(at, base)| if places.contains(&at) { other(base) } else { base }).collect()
}

#[test]
fn each_kind_of_allele_has_its_notation() {
    let (shell, [one, two, flank]) = with_scheme();
    let (second, new) = (changed(&two, &[0, 100, 449]), changed(&two, &[0, 100, 300, 449]));
    for (name, text) in [
        ("a", format!("{flank}{one}{flank}{two}")),
        ("b", format!("{}GGG{}{flank}{second}{flank}", &one[..200], &one[200..])),
        ("c", format!("{one}{flank}{new}")),
        ("d", format!("{new}{flank}{}", &one[..300])),
        ("e", format!("{two}{flank}{second}")),
        ("f", format!("{}N{}{flank}{two}", &one[..9], &one[10..])),
        ("g", format!("{one}{flank}{second}")),
    ] {
        shell.write(&format!("{name}.fa"), format!(">x\n{text}\n"));
    }
    let table = |options: &str| shell.ok(&format!("slp-type --scheme scheme {options}")).replace('\t', " ");
    let expected = "sample ST two one\na 5 1 1\nb 8 2 12\nc - ~2 1\nd - ~2 1?\ne - 1,2 -\nf - 1 1?\ng - 2 1\n";
    shell.ok("fasta2slp ?.fa > g.slp; slp2fasta -i --split back g.slp; fasta2slp back | slp2lz > back.lz");
    assert_eq!([table("g.slp --new-alleles new.fasta"), table("back.lz")], [expected; 2]);
    assert_eq!(shell.read("new.fasta"), format!(">two_new1 near two_2\n{new}\n").into_bytes());
    shell.write("scheme/profiles.txt", "Two;ONE;Sequence type\r\n1.0;1.0;5.0\r\n2;12;8\r\n");
    assert_eq!(table("g.slp"), expected);
    shell.ok("rm scheme/profiles.txt");
    assert_eq!(table("g.slp --for-tree --sample a --sample d"), "sample ST one two\na - 1 1\nd - - new1\n");
}

#[test]
fn a_wrong_scheme_is_refused() {
    let (shell, [_, _, flank]) = with_scheme();
    shell.write("other.fa", format!(">x\n{flank}\n"));
    shell.refuses("fasta2slp other.fa | tee g.slp | slp-type --scheme scheme", "another species");
    shell.refuses("mkdir empty; slp-type --scheme empty g.slp", "a FASTA file for each locus");
    shell.refuses("rm scheme/two.fas; slp-type --scheme scheme g.slp", "the locus 'two' has no FASTA file");
}
