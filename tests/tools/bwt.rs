//! The BWT's tools, on texts whose answers are known.

use crate::shell::{Shell, thue_morse};

#[test]
fn banana_has_its_textbook_answers() {
    let shell = Shell::new();
    shell.ok("printf banana | txt2slp | tee g.slp | slp2bwt > t.rlbwt");
    assert_eq!(
        shell.ok("slp-export --to tsv t.rlbwt"),
        "97\t1\t6\t6\n110\t2\t5\t3\n98\t1\t1\t1\n$\t1\t0\t0\n97\t2\t4\t2\n"
    );
    assert_eq!(shell.ok("slp-export --to bigbwt t.rlbwt -o big; cat big.bwt"), "annb\0aa");
    assert_eq!(shell.ok("slp2lex g.slp"), "98\t0\n3\t3\n110\t0\n97\t0\n");
    assert!(
        shell
            .ok("slp-stat --measures g.slp")
            .ends_with("z\t4\nr\t5\nv\t4\ndelta\t3\ndelta_k\t1\ndelta_substrings\t3\n")
    );
    assert_eq!(shell.ok("bwt2slp t.rlbwt | slp-expand"), "banana");
}

#[test]
fn the_file_depends_only_on_the_collection_and_gives_it_back() {
    Shell::with_files().ok("for option in '' --dna '--dna --forward-only'; do
            slp2bwt $option genomes.lz > a.rlbwt
            slp2bwt -t 1 $option genomes.lcg | cmp - a.rlbwt
            bwt2slp a.rlbwt | slp2lz | cmp - genomes.lz
        done
        slp-export --to bre a.rlbwt | slp-import --from bre | bwt2slp | slp-expand | cmp - text");
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    let shell = Shell::with_files();
    shell.refuses(r"printf 'a\0' | txt2slp | slp2bwt | slp-export --to bigbwt -o big", "zero");
    shell.refuses("slp-export --to bre t.rlbwt", "--dna");
    shell.refuses(
        "slp2bwt --dna g.slp | slp-export --to bre > all; head -c 100 all | slp-import --from bre",
        "truncated",
    );
    assert!(!shell.names().iter().any(|name| name.starts_with("big.")));
}

#[test]
fn enormous_texts_have_small_transforms() {
    let shell = Shell::new();
    let run = r#"echo 'S -> "a"^1000000000000' | slp-import --from rules | slp2bwt | slp-export --to tsv"#;
    assert_eq!(shell.ok(run), "97\t1000000000000\t1000000000000\t1\n$\t1\t0\t0\n");
    shell.write("word", thue_morse(60));
    let total = shell.ok("slp-import --from rules word | slp2bwt | slp-export --to tsv | cut -f 2");
    assert_eq!(total.lines().map(|len| len.parse::<u64>().unwrap()).sum::<u64>(), (1 << 60) + 1);
}
