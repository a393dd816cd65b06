//! What holds across the tools: the same names, any kind of file, and the command that mends a mistake.

use crate::shell::Shell;

#[test]
fn a_name_means_the_same_in_every_tool() {
    let shell = Shell::new();
    shell.write("a.fa", ">HG1#1#c\nACGTAC\n>HG1#2#c\nACGTAA\n>HG2#1#c\nACGTAG\n>NA1#1#c\nACGTAT\n");
    shell.ok(r#"fasta2slp --pansn a.fa > g.slp; printf '>x\nACGT\n' | fasta2slp --sample '"a\b' > odd.slp"#);
    for (name, expected) in [("HG1", "HG1#1 HG1#2\n"), ("'HG*'", "HG1#1 HG1#2 HG2#1\n"), ("NA1#1#c", "NA1#1\n")] {
        for script in [
            "slp2fasta --list --sample @ g.slp | cut -f 1",
            "slp-select --sample @ g.slp | slp2fasta --list-samples",
            "slp-grep --forward-only --sample @ CGTA g.slp | cut -f 7",
        ] {
            assert_eq!(shell.ok(&format!("{} | xargs", script.replace('@', name))), expected, "{script}");
        }
    }
    shell.refuses("slp2fasta --sample HG g.slp", "no sample or record is named 'HG'; slp2fasta --list shows them");
    assert_eq!(shell.ok("slp2fasta --list-samples odd.slp | slp2fasta --samples-file - odd.slp"), ">x\nACGT\n");
    let cohort = r#"vcf2slp -f "$ROOT/sample-cohort/chr20.fa.gz" "$ROOT/sample-cohort/calls.vcf.gz""#;
    shell
        .ok(&format!("same '{cohort} --sample \"HG0009[67]\"' '{cohort} --sample-file <(echo HG00096; echo HG00097)'"));
}

#[test]
fn a_converter_takes_every_kind_of_file() {
    let shell = Shell::with_files();
    shell.ok("slp2bwt g.slp > all.rlbwt; slp2lz g.slp > all.lz; slp2lcg g.slp > all.lcg; cp g.slp all.slp
        for file in all.*; do
            for tool in slp2lz lcg2lz 'slp-export --to tsv' 'slp2lcg --seed 3'; do
                [[ $file$tool = all.rlbwtslp-e* ]] || same \"$tool $file\" \"$tool g.slp\"
            done
            for tool in slp-balance lcg2slp lz2slp bwt2slp; do $tool $file | slp2lz | cmp - all.lz; done
        done
        same 'lz2slp genomes.lz | slp-stat --per-record' 'slp-stat --per-record genomes.lz'
        same 'slp-export --to bre genomes.lz' 'slp2bwt --dna genomes.lz | slp-export --to bre'
        slp2lex g.slp | slp-import --from lex | slp2lz | cmp - all.lz");
    shell.refuses("printf '1\\t1\\n0\\t1\\n' | slp-import --from lex", "go round in a circle");
    shell.refuses("printf '97\\t0\\n2\\t5\\n' | slp-import --from lex", "no copy of the text");
}

#[test]
fn a_wrong_input_names_the_command_that_mends_it() {
    let shell = Shell::with_files();
    shell.refuses("slp-grep ACGT a.fa", "this is FASTA, not an slpkit file; fasta2slp");
    shell.refuses("txt2slp a.fa | slp2fasta --list", "slp-expand | fasta2slp");
    for tool in ["fasta2slp", "slp-stat"] {
        shell.refuses(&format!("head -c 99 /dev/zero > x.agc; {tool} x.agc"), "agc getcol");
    }
    // A user's own text picks no remedy.
    let stderr = shell.run("slp-grep -f <(printf '>no record has this name\\n') genomes.lz").failure();
    assert!(!String::from_utf8_lossy(&stderr.get_output().stderr).contains("--list"));
    for script in
        ["vcf2slp -f a.fa --exclude old calls.vcf.gz", "slp2fasta -c genomes.lz", "slp2fasta --circular genomes.lz"]
    {
        shell.run(script).code(2);
    }
}

#[test]
fn a_range_and_the_reverse_are_grammars_too() {
    let shell = Shell::new();
    assert_eq!(shell.ok("printf abracadabra | txt2slp | slp-select --range 3-7 --reverse | slp-expand"), "dacar");
    shell.ok(r#"fasta2slp --orient "$SAMPLE"/*.fa > g.slp
        same 'slp-select --range 1,001-90,000 g.slp | slp-expand' 'slp-expand --offset 1000 --length 89000 g.slp'
        same 'slp-select --sample COL --reverse g.slp | slp-expand | tail -c 30000' 'slp2fasta -n 0 --sample COL g.slp | tail -n 1 | rev | tr -cd ACGT'"#);
    shell.refuses("slp-select --range 1-999999 g.slp", "not a range of the text");
    shell.run("slp-select --range 0-5 g.slp").code(2);
    assert!(shell.ok("slp2lz -v g.slp 2>&1 > /dev/null | grep parse:").contains(" MB"));
}

#[test]
fn a_path_that_is_named_with_its_range_has_those_coordinates() {
    let shell = Shell::new();
    shell.write("g.gfa", "S\t1\tACGTAC\nP\ta#1#c:100-106\t1+\t*\nP\tb#1#c:101-106\t1+\t*\nP\td#1#c:7-9\t1+\t*\n");
    let hits =
        shell.ok("gfa2slp g.gfa | slp-grep --forward-only --on-reference --sample a --sample b GTA | cut -f 2,3");
    assert_eq!(hits, "102\t105\n102\t105\n");
}
