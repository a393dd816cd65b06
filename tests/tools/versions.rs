//! Files of every format version open for good. `tests/v1`, `tests/v2` and `tests/v3` must never be regenerated.

use crate::shell::Shell;

fn with_version(version: u32, script: &str) {
    Shell::new().ok(&format!(
        r#"v={version}; cp "$ROOT"/tests/v1/genes.fa "$ROOT"/tests/v1/long.rules .; cp "$ROOT"/tests/v$v/* .; {script}"#
    ));
}

#[test]
fn stored_files_open_whole() {
    for version in [1, 2] {
        with_version(
            version,
            "for file in genes.slp genes.lcg genes-unpaused.lcg genes.lz genes-no-overlap.lz; do
                slp-stat --check $file | grep -x $'version\t'$v
                slp2fasta $file | cmp - genes.fa
                slp2fasta --list $file | cut -f 1 | uniq | grep -x genes
            done
            for file in long.slp long.lcg long.lz; do
                same 'slp-stat --check $file | tail -n 1' 'slp-import --from rules long.rules | slp-stat | tail -n 1'
            done",
        );
    }
    with_version(2, "slp2fasta untidy.lz | cmp - untidy.fa");
    with_version(
        2,
        "slp-stat --check genes-dna.rlbwt; slp-stat --check genes.rlbwt; slp2fasta genes.rlbwt | cmp - genes.fa",
    );
}

#[test]
fn files_of_version_3_open_whole_and_in_place() {
    with_version(
        3,
        "for file in strands.slp strands.lcg strands.lz genes.slp; do
            slp-stat --check $file | grep -x $'version\t3'; slp2fasta $file | cmp - ${file%.*}.fa
        done
        same 'slp2fasta strands.slp r5:11-99' 'slp2fasta strands.lz r5:11-99'
        fasta2slp --orient strands.fa | slp2lcg | tee new.lcg | lcg2lz | cmp - strands.lz; cmp new.lcg strands.lcg",
    );
}

#[test]
fn stored_coordinates_open() {
    with_version(
        3,
        "for file in placed.slp placed.lz; do
            slp-stat --check $file; slp2fasta --on-reference $file c:101-160 | cmp - placed-region.fa
        done
        vcf2slp -q -f placed-reference.fa placed.vcf | slp2lz | cmp - placed.lz",
    );
}

#[test]
fn a_file_that_grew_by_one_level_a_day_is_salvaged() {
    with_version(
        3,
        r#"gzip -d grown.slp.gz; slp2fasta grown.slp > all.fa; head -c $(($(wc -c < grown.slp) / 4)) grown.slp > cut.slp
        slp2fasta --salvage cut.slp > found.fa 2> lost || [ $? = 1 ]
        [ $(grep -c '>' found.fa) -ge 200 ]; head -c $(wc -c < found.fa) all.fa | cmp - found.fa"#,
    );
}

#[test]
fn a_file_has_the_lowest_version_that_holds_it() {
    let shell = Shell::with_files();
    for (script, version) in [
        ("txt2slp text", "3"),
        ("txt2slp --pairs text", "2"),
        ("lz2slp --pairs t.lz", "2"),
        ("seq 999 | txt2slp", "2"),
        ("fasta2slp a.fa | slp2lz", "2"),
    ] {
        assert_eq!(shell.stat(script, "version"), version, "{script}");
    }
}

#[test]
fn the_same_text_and_seed_give_the_same_files() {
    with_version(
        2,
        "fasta2slp genes.fa > new.slp
        slp2lcg new.slp | cmp - genes.lcg
        slp2lcg --variant unpaused --seed 7 new.slp | cmp - genes-unpaused.lcg
        slp2bwt new.slp | cmp - genes.rlbwt
        slp2bwt --dna new.slp | cmp - genes-dna.rlbwt
        slp2lz new.slp | cmp - genes.lz
        slp2lz --no-overlap new.slp | cmp - genes-no-overlap.lz
        slp-import --from rules long.rules | slp2lcg | cmp - long.lcg
        lcg2lz long.lcg | cmp - long.lz
        fasta2slp --lossless untidy.fa | slp2lz | cmp - untidy.lz",
    );
}

#[test]
fn old_files_convert_to_the_new_ones_and_join_them() {
    with_version(
        1,
        r#"new=$ROOT/tests/v2
        for name in genes genes-unpaused long; do slp-cat $name.lcg | cmp - "$new/$name.lcg"; done
        lcg2lz genes.lcg | cmp - "$new/genes.lz"
        fasta2slp "$SAMPLE/COL.fa" | slp2lcg | slp-cat genes.lcg - | cmp - <(fasta2slp genes.fa "$SAMPLE/COL.fa" | slp2lcg)"#,
    );
}

#[test]
fn a_reader_written_from_the_specification_agrees() {
    if !Shell::new().has("python3") {
        return;
    }
    let check = r#"check() { python3 "$ROOT/tests/reader.py" $1 | cmp - $2; }"#;
    for version in [1, 2] {
        with_version(
            version,
            &format!("{check}; for file in genes*.slp genes*.lcg genes*.lz; do check $file genes.fa; done"),
        );
    }
    with_version(
        2,
        &format!(
            r#"{check}; check untidy.lz untidy.fa; check genes.rlbwt genes.fa
        slp2fasta genes-dna.rlbwt > dna.fa; check genes-dna.rlbwt dna.fa
        cat "$SAMPLE"/*.fa | tee text | txt2slp | tee g.slp | slp2lcg | tee g.lcg | lcg2lz > t.lz
        for file in g.slp g.lcg t.lz; do check $file text; done
        fasta2slp "$SAMPLE"/*.fa > g.slp; check g.slp text"#
        ),
    );
    with_version(
        3,
        &format!(
            r"{check}; check genes.slp genes.fa; for file in strands.{{slp,lcg,lz}}; do check $file strands.fa; done
        slp2fasta placed.lz > placed.fa; check placed.slp placed.fa; check placed.lz placed.fa
        printf '>r%s\nACGT\n' $(seq 2100) | tee many.fa | fasta2slp > many.slp; check many.slp many.fa"
        ),
    );
}
