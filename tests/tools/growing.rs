//! An archive that many jobs add to, day after day.

use predicates::str::contains;

use crate::shell::Shell;

/// `batch NAME RECORD...` writes NAME.slp, of a sample `batch` whose records are given as `name:LETTERS`.
const BATCH: &str =
    r#"batch() { printf '>%s\n' "${@:2}" | tr : '\n' | fasta2slp --sample "${sample:-batch}" -o "$1.slp"; }"#;

#[test]
fn additions_at_once_all_land() {
    let shell = Shell::new();
    for (archive, convert, input) in
        [("A.lz", "slp2lz", "A.lz"), ("A.slp", "cat", "link"), ("A.lcg", "slp2lcg", "- < A.lcg")]
    {
        let samples = shell.ok(&format!(
            r#"fasta2slp "$SAMPLE/COL.fa" | {convert} > {archive}; ln -sf {archive} link; jobs=()
            for i in {{1..8}}; do head -n 50 "$SAMPLE/JH1.fa" | fasta2slp --sample s$i > $i.slp; done
            for i in {{1..8}}; do slp-cat -q {input} $i.slp -o {archive} & jobs+=($!); done
            for job in "${{jobs[@]}}"; do wait "$job"; done; slp2fasta --list-samples {archive} | sort | xargs"#
        ));
        assert_eq!(samples, "COL s1 s2 s3 s4 s5 s6 s7 s8\n", "{archive}");
    }
    assert!(shell.names().iter().all(|name| !name.starts_with('.')));
}

#[test]
fn a_file_that_something_else_changed_is_left_alone_and_a_killed_job_holds_no_lock() {
    let shell = Shell::new();
    shell.ok(&format!(
        "{BATCH}; sample=a batch a x:AAAA; sample=b batch b y:CCCC; sample=c batch c z:GGGG; mkfifo slow"
    ));
    for change in ["cp c.slp A.slp", "cp c.slp new; mv new A.slp"] {
        let script = format!(
            "cp a.slp A.slp; slp-cat A.slp slow -o A.slp & exec 3> slow; {change}; cat b.slp >&3; exec 3>&-; wait $!"
        );
        shell.refuses(&script, "A.slp: something else changed it");
        shell.ok("cmp c.slp A.slp");
    }
    // The last stage of a pipeline cannot know what the first has read.
    let script = "cp a.slp A.slp; slp-balance slow -o A.slp & exec 3> slow; slp-cat A.slp b.slp -o A.slp; cat a.slp >&3; exec 3>&-; wait $!";
    shell.refuses(script, "something else changed it");
    let samples = shell.ok("slp-cat A.slp slow -o A.slp & exec 3> slow; kill -KILL $!; wait $! || true
        slp-cat A.slp c.slp -o A.slp; slp2fasta --list-samples A.slp | xargs");
    assert_eq!(samples, "a b c\n");
    if shell.has("flock") {
        shell.ok("flock A.slp slp-cat -q A.slp c.slp -o A.slp");
    }
}

#[test]
fn two_batches_of_one_name_lose_nothing_in_silence() {
    let shell = Shell::new();
    shell.ok(&format!("{BATCH}; batch mon x:AAAA y:CCCC; batch tue y:CCCG z:GGGG; batch snp x:AAAA y:CCCT; sample=other batch wed y:CCCC w:TTTT"));
    let fasta = |options: &str| format!("slp-cat {options} | slp2fasta | xargs");
    for kind in ["cat", "slp2lz", "slp2lcg"] {
        shell.ok(&format!("rm -f A*; {kind} mon.slp > A; cp A first"));
        for later in ["tue", "snp"] {
            for option in ["", "--skip-known"] {
                shell.refuses(
                    &format!("slp-cat {option} A {later}.slp -o A"),
                    "two different genomes are named 'batch'",
                );
            }
        }
        shell.run("slp-cat -q --skip-known A mon.slp -o A; slp-cat --replace A mon.slp -o A 2>&1 | grep -c warning || test ! -e A.1").success().stdout("0\n");
        shell.warns("slp-cat --replace A tue.slp -o A; cmp first A.1; cp A second", "kept as A.1");
        shell.warns("slp-cat --replace A snp.slp -o A; cmp first A.1; cmp second A.2", "kept as A.2");
        shell.refuses("slp-cat --skip-known --per record first tue.slp", "two different genomes are named 'y'");
        assert_eq!(shell.ok(&fasta("--merge first tue.slp")), ">x AAAA >y CCCC >y CCCG >z GGGG\n");
        assert_eq!(shell.ok(&fasta("--replace --per record first tue.slp")), ">x AAAA >y CCCG >z GGGG\n");
        assert_eq!(
            shell.warns(&fasta("--skip-known --per record first wed.slp"), "'y' comes again under another sample"),
            ">x AAAA >y CCCC >w TTTT\n"
        );
        assert_eq!(
            shell.warns(&fasta("--skip-known first wed.slp"), "'y' comes again under another sample"),
            ">x AAAA >y CCCC >y CCCC >w TTTT\n"
        );
    }
    shell.run("slp-cat --per record mon.slp tue.slp").code(2);
}

#[test]
fn a_growing_slp_stays_small_and_low() {
    let shell = Shell::new();
    let sizes = shell.ok(r#"for i in {10..40}; do for file in "$SAMPLE"/{COL,JH1,N315}.fa; do
            sed "${i}0s/A/C/; 1s/>/>$i/" "$file" > "$i$(basename "$file")"; done; done
        files=(*.fa); fasta2slp "${files[0]}" -o A.slp
        for n in $(seq 2 ${#files[@]}); do
            fasta2slp "${files[n - 1]}" | slp-cat A.slp - -o A.slp
            echo $(wc -c < A.slp) $(fasta2slp "${files[@]:0:n}" | wc -c) $(slp-stat A.slp | grep height | cut -f 2)
        done; same 'cat "${files[@]}"' 'slp2fasta A.slp'"#);
    for line in sizes.lines() {
        let numbers: Vec<u64> = line.split(' ').map(|number| number.parse().unwrap()).collect();
        assert!(4 * numbers[0] <= 5 * numbers[1] && numbers[2] < 50, "{sizes}");
    }
}

/// Records of random DNA, each added to the grammar of those before it as `join` does.
fn added_one_by_one(count: usize, join: impl Fn(&slpkit::Slp, &slpkit::Slp) -> slpkit::Slp) -> slpkit::Slp {
    use rand::prelude::*;
    let mut rng = StdRng::seed_from_u64(1);
    let mut genome = |number: usize| {
        let mut collection = slpkit::fasta::Collection::new(slpkit::Compressor::new());
        let letters: String = (0..900).map(|_| *['A', 'C', 'G', 'T'].choose(&mut rng).unwrap()).collect();
        collection.add(format!(">r{number}\n{letters}\n").as_bytes(), format!("s{number}").as_bytes()).unwrap();
        collection.into_slp().unwrap()
    };
    let first = genome(0);
    (1..count).map(genome).fold(first, |all, next| join(&all, &next))
}

#[test]
fn the_height_stays_logarithmic() {
    let slp = added_one_by_one(500, |all, next| {
        let mut joiner = slpkit::SlpJoiner::new();
        joiner.push(all).and_then(|()| joiner.push(next)).and_then(|()| joiner.finish()).unwrap()
    });
    assert!(slp.height() < 40, "{}", slp.height());
}

#[test]
fn access_lists_and_attributes_are_kept() {
    let shell = Shell::with_files();
    if shell.has("setfacl")
        && shell.has("setfattr")
        && shell
            .can("setfacl -m u:1:r text && setfattr -n user.a text", "the file system lacks access lists or attributes")
    {
        shell.ok("chmod 600 t.lz; setfacl -m u:1:rw t.lz; setfattr -n user.origin -v lab t.lz
            show() { getfacl -n \"$1\"; getfattr -d \"$1\"; }
            show t.lz > before; slp2lz g.slp -o t.lz; show t.lz | cmp - before
            mkdir shared; cp g.slp shared; chmod 640 shared/g.slp; setfacl -d -m u:1:rw shared
            show shared/g.slp > before; slp-balance g.slp -o shared/g.slp; show shared/g.slp | cmp - before");
    }
}

#[test]
fn valid_bed_is_read_and_hits_come_back() {
    let shell = Shell::new();
    shell.write("a.fa", ">c\nACGTTGCA\n>#1\nGGCC\n>d\nGAATTC\n>d\nTTGAATTCA\n>\nAGAATTC\n");
    shell.ok("fasta2slp a.fa > g.slp; printf '>e\\nTT\\n' | fasta2slp --sample b | slp-cat g.slp - -o g.slp");
    shell.write(
        "some.bed",
        "# 2024 10 build\n#c\t0\t5\ntrack 1 2\nc\t0\t2\tn\t0\t+\texon\nc\t2\t4\tn\t0\t.\t.\n#1\t0\t3\n",
    );
    assert_eq!(shell.ok("slp2fasta -r some.bed g.slp | xargs"), ">c:1-2 AC >c:3-4 GT >#1:1-3 GGC\n");
    assert_eq!(shell.warns(r"printf '# none\ntrack name=x\n' | slp2fasta -r - g.slp", "there is no region"), "");
    shell.refuses(r"printf 'c\t0\t2\tn\t0\t+\tb\n' | slp2fasta -r - g.slp", "no record has this name");
    assert_eq!(shell.ok("slp-grep --forward-only GAATTC g.slp | tee hits | cut -f 1 | xargs"), "d~3 d~4 ~5\n");
    assert_eq!(shell.ok("slp2fasta -r hits g.slp | grep -c ^GAATTC$"), "3\n");
}

#[test]
fn regions_that_start_at_zero_have_no_bases() {
    let shell = Shell::new();
    shell.ok(r"printf '>c\nACGT\n' | tee c.fa | fasta2slp > g.slp");
    assert_eq!(shell.ok("slp2fasta g.slp c:0-0 c:- c:0- c:0 c:-0 | xargs"), ">c:0-0 >c:- >c:0- >c:0 ACGT >c:-0 ACGT\n");
    if shell.has("samtools") {
        shell.ok("same 'slp2fasta g.slp c:0-0 c:- c:0- c:0 c:-0 c: c:2-0' 'samtools faidx c.fa c:0-0 c:- c:0- c:0 c:-0 c: c:2-0'");
    }
}

#[test]
fn a_signed_tar_checksum_and_any_lzma_settings_are_read() {
    let shell = Shell::new();
    shell.ok(r"printf '>x\nACGT\n' | tee a.fa > 'é.fa'; tar --format=ustar -cf t.tar é.fa");
    let mut tar = shell.read("t.tar");
    tar[148..156].fill(b' ');
    let sum: i32 = tar[..512].iter().map(|&byte| i32::from(byte as i8)).sum();
    tar[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    shell.write("t.tar", tar);
    assert_eq!(shell.ok("fasta2slp t.tar | slp-expand"), "ACGT\n");
    if shell.has("xz") {
        shell.ok("for settings in lc=4 lc=0,lp=4,pb=0 pb=4,dict=4KiB dict=12KiB; do
            same 'echo ACGT' \"xz --format=lzma --lzma1=$settings < a.fa | fasta2slp | slp-expand\"; done");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_threads_follow_the_environment() {
    let shell = Shell::with_files();
    // A tool has started its threads by the time that it opens its input.
    let threads = |settings: &str| {
        let script = format!(
            "unset RAYON_NUM_THREADS SLURM_CPUS_PER_TASK; rm -f slow; mkfifo slow; {settings} slow > out & exec 3> slow
            ls /proc/$!/task | wc -l; cat g.slp >&3; exec 3>&-; wait $!"
        );
        shell.ok(&script)
    };
    assert_eq!(threads("SLURM_CPUS_PER_TASK=1 slp-stat"), threads("slp-stat -t 1"));
    assert_eq!(
        threads("SLURM_CPUS_PER_TASK=1 RAYON_NUM_THREADS=7 slp-stat"),
        threads("RAYON_NUM_THREADS=3 slp-stat -t 7")
    );
    assert_eq!(threads("RAYON_NUM_THREADS=0 SLURM_CPUS_PER_TASK=many slp-stat"), threads("slp-stat"));
    assert_ne!(threads("slp-stat -t 1"), threads("slp-stat -t 7"));
}

#[test]
fn a_mapped_file_that_is_cut_while_it_is_read_is_an_error() {
    let shell = Shell::new();
    // The tool maps its input and then waits for the FIFO, while the file is cut.
    shell.ok(
        "mkfifo slow; fold -w 60 \"$SAMPLE/COL.fa\" | awk 'NR > 1 { print \"@r\\n\" $0 \"\\n+\\n\" $0 }' > reads.fq
        fasta2slp \"$SAMPLE/COL.fa\" > g.slp; cp reads.fq second.fq",
    );
    for len in ["0", "8192", "-10"] {
        let script = format!(
            "cp reads.fq second.fq; slp-dist --query slow,second.fq g.slp & exec 3> slow
            until grep -q second.fq /proc/$!/maps; do sleep 0.01; done
            truncate -s {len} second.fq; cat reads.fq >&3; exec 3>&-; wait $!"
        );
        if cfg!(target_os = "linux") && shell.ok("ulimit -v") == "unlimited\n" {
            shell.run(&script).code(1).stdout("").stderr(contains("shrank"));
        }
    }
}

#[test]
fn files_of_names_and_compressed_parts() {
    let shell = Shell::with_files();
    shell.write("names", "\u{feff}# wanted\r\n\"b\"\r\n\r\nb \r\n");
    for tool in ["slp2fasta", "slp2fasta --list", "slp-grep GATC", "slp-select"] {
        shell.ok(&format!("same '{tool} --sample b genomes.lz' '{tool} --sample-file names genomes.lz'"));
    }
    shell.ok("same 'slp-select --drop b genomes.lz' 'slp-select --drop-file names genomes.lz'");
    shell.refuses("slp-select --sample-file /dev/null genomes.lz", "there is no name in it");
    shell.ok("slp2fasta --split parts --suffix .fna.gz genomes.lz; gzip -dc parts/a.fna.gz | cmp - a.fa; test -e parts/b.fna.gz");
    shell.run("slp2fasta --split parts --suffix /x genomes.lz").code(2);
}
