//! Files of format version 1 open for good. `tests/v1` must never be regenerated.

use crate::shell::Shell;

const SETUP: &str = r#"cp "$ROOT"/tests/v1/* ."#;

#[test]
fn stored_files_open_whole() {
    Shell::new().ok(&format!(
        "{SETUP}
        for file in genes.slp genes.lcg genes-unpaused.lcg genes.lz genes-no-overlap.lz; do
            slp-stat --check $file | grep -x $'version\t1'
            slp2fasta $file | cmp - genes.fa
            slp2fasta --list $file | cut -f 1 | uniq | grep -x genes
        done
        for file in long.slp long.lcg long.lz; do
            cmp <(slp-stat --check $file | tail -n 1) <(slp-import --from rules long.rules | slp-stat | tail -n 1)
        done"
    ));
}

#[test]
fn the_same_text_and_seed_give_the_same_files() {
    Shell::new().ok(&format!(
        "{SETUP}
        fasta2slp genes.fa > new.slp
        slp2lcg new.slp | cmp - genes.lcg
        slp2lcg --variant unpaused --seed 7 new.slp | cmp - genes-unpaused.lcg
        slp2lz new.slp | cmp - genes.lz
        slp2lz --no-overlap new.slp | cmp - genes-no-overlap.lz
        slp-import --from rules long.rules | slp2lcg | cmp - long.lcg
        lcg2lz long.lcg | cmp - long.lz"
    ));
}

#[test]
fn a_reader_written_from_the_specification_agrees() {
    let shell = Shell::new();
    if shell.has("python3") {
        shell.ok(&format!(
            r#"{SETUP}
            for file in genes*.slp genes*.lcg genes*.lz; do python3 "$ROOT/tests/reader.py" $file | cmp - genes.fa; done
            cat "$SAMPLE"/*.fa | tee text | txt2slp | tee g.slp | slp2lcg | tee g.lcg | lcg2lz > t.lz
            for file in g.slp g.lcg t.lz; do python3 "$ROOT/tests/reader.py" $file | cmp - text; done"#
        ));
    }
}
