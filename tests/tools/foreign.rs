//! Grammars and parses as text, and other tools' files.

use crate::shell::{Shell, thue_morse};

const RULES: &str = r#"# a comment
A -> "ab"
B -> A "c\n" A # another
S -> B^3 A "\t\\\"\x00#"
"#;

#[test]
fn rules_mean_what_they_say_however_they_are_saved() {
    let shell = Shell::new();
    for saved in [RULES.into(), RULES.replace('\n', "\r\n\r\n"), format!("\u{feff}{}", RULES.trim_end())] {
        shell.write("rules", saved);
        assert_eq!(shell.ok("slp-import --from rules rules | slp-expand"), "abc\nab".repeat(3) + "ab\t\\\"\0#");
    }
}

#[test]
fn a_comb_stays_a_comb_until_it_is_balanced() {
    let shell = Shell::new();
    let teeth: String = (1..=5000).map(|i| format!("C{i} -> C{} \"{}\"\n", i - 1, i % 7)).collect();
    shell.write("rules", format!("C0 -> \"a\"\n{teeth}"));
    shell.ok("slp-import --from rules rules > g.slp");
    assert_eq!(shell.stat("slp-export --to rules g.slp | slp-import --from rules", "height"), "5000");
    assert!(shell.stat("slp-balance g.slp", "height").parse::<u32>().unwrap() < 70);
    shell.ok("slp2lz --algorithm scan g.slp | cmp - <(slp-expand g.slp | txt2slp | slp2lz)");
}

#[test]
fn mistakes_come_with_their_line_number() {
    let shell = Shell::new();
    for (format, contents, cause) in [
        ("rules", "A -> \"a\"\n\nS -> A B", "line 3: 'B' is not defined"),
        ("rules", "A -> A", "line 1: 'A' is not defined"),
        ("rules", "A -> \"a\"\r\nA -> \"b\"", "line 2: 'A' is defined twice"),
        ("rules", "A -> \"a\"^0", "line 1: a run of zero"),
        ("rules", "A -> \"\\q\"", "line 1: unknown escape"),
        ("rules", "A -> \"a", "line 1: a string has no closing quote"),
        ("rules", "A -> \"a\"^9223372036854775807\nB -> A \"b\"", "line 2: the text's length is past the limit"),
        ("rules", "A -> \"a\"^99999999999999999999999", "line 1: the text's length is past the limit"),
        ("rules", "", "there are no rules"),
        ("tsv", "97\t0\n1\t1\n", "line 2: the source 1 points ahead"),
        ("tsv", "\"97\"\t\"0\"\n#N/A\t0\n", "line 2: '#N/A' is not a whole number"),
        ("tsv", "256\t0\n", "line 1: the literal 256 is not a byte"),
        ("tsv", "97\t0\n0\t9223372036854775807\n", "line 2: the text's length is past the limit"),
        ("tsv", "source\tlength\n", "line 1: 'source' is not a whole number"),
    ] {
        shell.write("in", contents);
        shell.refuses(&format!("slp-import --from {format} in"), cause);
    }
}

#[test]
fn every_format_round_trips() {
    let shell = Shell::with_files();
    shell.write("bytes", (0..=255).collect::<Vec<u8>>().repeat(2));
    shell.ok(r#"printf x > one; : > none
        for text in text bytes one none; do
            txt2slp --pairs $text | tee g.slp | slp2lz > t.lz
            for format in rules repair bigrepair lazy-avlg; do
                slp-export --to $format g.slp -o out; slp-import --from $format out | cmp - g.slp
            done
            txt2slp $text | slp-export --to rules -o out.gz; slp-import --from rules out.gz | slp-expand | cmp - $text
            for format in tsv pairs32 pairs40 pairs64; do
                slp-export --to $format t.lz | slp-import --from $format | lz2slp | slp2lz | cmp - t.lz
            done
            slp2lcg g.slp | slp-export --to rules | slp-import --from rules | slp-expand | cmp - $text
        done"#);
}

#[test]
fn a_wrong_layout_names_the_one_that_fits() {
    let shell = Shell::with_files();
    for (file, formats) in [("g.slp", &["repair", "bigrepair"][..]), ("t.lz", &["pairs32", "pairs40", "pairs64"])] {
        for written in formats {
            shell.ok(&format!("slp-export --to {written} {file} -o out"));
            for named in formats.iter().filter(|named| *named != written) {
                shell.refuses(&format!("slp-import --from {named} out"), &format!("it fits {written}"));
            }
        }
    }
    shell.refuses("slp-import --from lazy-avlg out", "it fits pairs64");
    shell.refuses("slp-import --from pairs64 t.lz", "already an slpkit file");
    shell.run("slp-export --to repair g.slp").code(2);
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    let shell = Shell::new();
    shell.write("rules", thue_morse(60));
    shell.ok("slp-import --from rules rules | tee g.slp | slp2lz > t.lz");
    for export in ["pairs32 t.lz", "pairs40 t.lz", "lazy-avlg g.slp"] {
        shell.refuses(&format!("slp-export --to {export}"), "past the limit");
    }
    let run = |len: u64| format!(r"printf '97\t0\n0\t{len}\n' | slp-import --from tsv | slp-export --to pairs32");
    shell.ok(&run((1 << 31) - 1));
    shell.refuses(&run(1 << 31), "past the limit of 2147483647");
    shell.refuses(r#"cat "$SAMPLE"/*.fa | txt2slp | slp-export --to dot"#, "rules in a picture is past the limit");
}

#[test]
fn graphviz_draws_any_byte_as_text() {
    let shell = Shell::new();
    if shell.has("dot") {
        let picture = shell.ok(r#"printf '"\\<&\n\377aaa' | txt2slp | slp2lcg | slp-export --to dot | dot -Tsvg"#);
        for label in [r"\&quot;", r"\\", "&lt;", "&amp;", r"\n", r"\xff"] {
            assert!(picture.contains(&format!(">&quot;{label}&quot;</text>")), "{label} in {picture}");
        }
    }
}
