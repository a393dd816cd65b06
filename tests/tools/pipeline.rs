//! The conversions, end to end.

use predicates::prelude::*;
use predicates::str::contains;

use crate::shell::{Shell, thue_morse};

#[test]
fn the_pipeline_gives_the_known_parse() {
    let shell = Shell::new();
    let parse = |text: &str, option: &str| {
        shell.ok(&format!("printf '{text}' | txt2slp | slp-balance | slp2lcg | lcg2lz {option} | slp-export --to tsv"))
    };
    assert_eq!(parse("abababbab", ""), "97\t0\n98\t0\n0\t4\n1\t3\n");
    assert_eq!(parse("abababbab", "--no-overlap"), "97\t0\n98\t0\n0\t2\n0\t2\n1\t3\n");
    assert_eq!(parse(r"\0\377\0", ""), "0\t0\n255\t0\n0\t1\n");
    assert_eq!(parse("", ""), "");
}

#[test]
fn every_route_seed_and_thread_count_writes_the_same_parse() {
    Shell::new().ok(r#"fasta2slp "$SAMPLE"/*.fa > g.slp
        for overlap in "" --no-overlap; do
            slp2lz $overlap g.slp > t.lz
            slp2lz $overlap --algorithm scan -t 3 g.slp | cmp - t.lz
            slp2lz $overlap --algorithm lcg g.slp | cmp - t.lz
            lz2slp t.lz | slp2lz $overlap -t 1 | cmp - t.lz
            for options in "--seed 1" "--variant unpaused --seed 2"; do
                slp2lcg $options --algorithm compressed -t 1 g.slp > g.lcg
                for threads in 1 2 7; do
                    slp2lcg $options --algorithm stream -t $threads g.slp | cmp - g.lcg
                    slp2lcg $options -t $threads g.slp | cmp - g.lcg
                    lcg2lz $overlap -t $threads g.lcg | cmp - t.lz
                done
                lcg2slp g.lcg | slp2lz $overlap | cmp - t.lz
            done
        done"#);
}

#[test]
fn all_kinds_expand_whole_and_in_slices() {
    let shell = Shell::with_files();
    let text = String::from_utf8(shell.read("text")).unwrap();
    for file in ["g.slp", "g.lcg", "t.lz"] {
        assert_eq!(shell.ok(&format!("slp-expand {file}")), text);
        assert_eq!(shell.ok(&format!("slp-expand --offset 7000 --length 99 <(cat {file})")), text[7000..7099]);
        assert_eq!(shell.ok(&format!("slp-expand --offset 13000 --length 99999 - < {file}")), text[13000..]);
        shell.refuses(&format!("slp-expand --offset 99999 {file}"), "past the end");
    }
}

#[test]
fn stat_describes_each_kind() {
    let shell = Shell::with_files();
    let fingerprint = slpkit::Fingerprint::of(&shell.read("text")).to_string();
    for (file, keys) in [
        ("g.slp", "format version text_length rules size height stored_rules packed_letters fingerprint"),
        ("g.lcg", "format version text_length rules size height variant seed fingerprint"),
        ("t.lz", "format version text_length phrases parse fingerprint"),
        ("genomes.lz", "format version text_length phrases parse records fingerprint"),
    ] {
        let json: serde_json::Value = serde_json::from_str(&shell.ok(&format!("slp-stat --json {file}"))).unwrap();
        let line = |key: &str| format!("{key}\t{}\n", json[key].to_string().trim_matches('"'));
        assert_eq!(shell.ok(&format!("slp-stat --check {file}")), keys.split(' ').map(line).collect::<String>());
        assert_eq!(json["format"], file.rsplit('.').next().unwrap());
        assert_eq!(json["text_length"], shell.read("text").len());
        assert_eq!(json["fingerprint"], fingerprint);
    }
    assert_eq!(shell.stat("slp2lz --no-overlap g.slp", "parse"), "no-overlap");
    assert_eq!(shell.stat("slp2lcg --seed 99 g.slp", "seed"), "99");
}

#[test]
fn a_text_of_2_to_the_60_bytes() {
    let shell = Shell::new();
    shell.write("rules", thue_morse(60));
    shell.ok("slp-import --from rules rules > g.slp
        slp-balance < g.slp | slp2lcg | lcg2lz > t.lz
        slp2lz g.slp | cmp - t.lz
        slp2lz --algorithm fcpm g.slp | cmp - t.lz");
    assert_eq!(shell.stat("lz2slp t.lz", "fingerprint"), shell.stat("cat g.slp", "fingerprint"));
    assert_eq!(shell.ok("slp-expand --offset 1152921504606846968 t.lz"), "baababba");
    shell.refuses("slp-cat g.slp g.slp g.slp g.slp g.slp g.slp g.slp g.slp", "past the limit of 9223372036854775807");
}

#[test]
fn a_forced_linear_route_on_a_huge_text_warns_at_the_start() {
    let shell = Shell::new();
    shell.write("rules", thue_morse(60));
    for tool in ["slp2lz --algorithm scan", "slp2lcg --algorithm stream"] {
        let warning = shell.ok(&format!(
            "slp-import --from rules rules > g.slp; rm -f messages; mkfifo messages
            {tool} g.slp 2> messages > out &
            head -n 1 messages; kill $!"
        ));
        assert!(warning.contains("will take hours or more"), "{warning}");
    }
}

#[test]
fn verbose_names_the_algorithm_and_quiet_says_nothing() {
    let shell = Shell::with_files();
    shell.run("slp2lz -v g.slp > out").success().stderr(contains("algorithm: copies").and(contains("parse: ")));
    shell.run("slp2lcg -v g.slp > out").success().stderr(contains("algorithm: compressed"));
    shell.run("fasta2slp -q /dev/null | slp2lz > out").success().stderr("");
}

#[test]
fn verbose_gives_processor_time_beside_wall_time() {
    let log = Shell::with_files().ok("slp2lz -v g.slp 2>&1 > out | grep -v algorithm");
    assert!(log.lines().count() > 3 && log.lines().all(|line| line.contains(" s, CPU ")), "{log}");
}

/// Each tool's peak on 16 million new bases, less its peak on half of them.
#[cfg(target_os = "linux")]
#[test]
fn a_new_base_takes_a_few_bytes() {
    use rand::prelude::*;
    const HALF: usize = 8 << 20;
    let (shell, mut rng) = (Shell::new(), StdRng::seed_from_u64(1));
    let text: Vec<u8> = (0..2 * HALF).map(|_| *b"ACGT".choose(&mut rng).unwrap()).collect();
    #[expect(clippy::zombie_processes, reason = "wait4 reaps the child")]
    let peak = |script: &str| {
        let child = shell.command(script).spawn().unwrap();
        // SAFETY: a zeroed `rusage` is valid, and the call only fills it and the status in.
        unsafe {
            let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
            assert_eq!((libc::wait4(child.id() as i32, &mut status, 0, &mut usage), status), (child.id() as i32, 0));
            1024.0 * usage.ru_maxrss as f64
        }
    };
    let [half, whole] = [HALF, 2 * HALF].map(|len| {
        shell.write("text", &text[..len]);
        ["exec txt2slp -t 2 text -o g.slp", "exec slp2lz -t 2 g.slp -o t.lz", "exec lz2slp -t 2 t.lz -o h.slp"]
            .map(peak)
    });
    for ((half, whole), most) in half.into_iter().zip(whole).zip([4.0, 5.0, 3.0]) {
        assert!((whole - half) / (HALF as f64) < most, "{half} and {whole} bytes");
    }
    assert!(shell.read("g.slp").len() < 2 * HALF * 26 / 100);
}

#[test]
fn a_size_limit_names_itself_and_the_attempts() {
    let shell = Shell::with_files();
    shell.refuses("slp2lcg --max-size 100 --attempts 3 g.slp", "at most 100 in 3 attempts");
    shell.ok("slp2lcg --max-size 100000 g.slp | cmp - g.lcg");
}

#[test]
fn a_failure_travels_down_the_pipeline() {
    let shell = Shell::with_files();
    let script = "head -c 2000 g.slp | slp-balance | slp2lcg | lcg2lz > out || echo ${PIPESTATUS[@]:1}";
    shell.run(script).stdout("1 1 1\n").stderr(contains("slp-balance: standard input: the file is truncated"));
    assert_eq!(shell.read("out"), b"");
}

#[test]
fn joined_files_are_those_of_the_joined_text() {
    let shell = Shell::with_files();
    shell.ok(
        r#"for file in "$SAMPLE"/*.fa; do fasta2slp "$file" | tee "${file##*/}.slp" | slp2lcg > "${file##*/}.lcg"; done
        fasta2slp "$SAMPLE"/*.fa | slp2lcg | tee all.lcg | lcg2lz > all.lz
        slp-cat *.fa.lcg | cmp - all.lcg
        slp-cat <(slp-cat [A-M]*.fa.lcg) <(ls [N-Z]*.fa.lcg | slp-cat --files-from -) | cmp - all.lcg
        slp-cat *.fa.slp | slp2lz | cmp - all.lz"#,
    );
    shell.ok("slp2lcg --seed 5 --variant unpaused g.slp > five.lcg; slp2lz --no-overlap g.slp > apart.lz; cat text text | txt2slp > two.slp
        for other in g.slp g.lcg five.lcg t.lz t.rlbwt; do
            same 'slp-cat g.slp $other | slp-expand' 'cat text text'
            same 'slp-cat t.rlbwt $other | slp-expand' 'cat text text'
            same 'slp-cat five.lcg $other' 'slp2lcg --seed 5 --variant unpaused two.slp'
            same 'slp-cat t.lz $other' 'slp2lz two.slp'
            same 'slp-cat apart.lz $other' 'slp2lz --no-overlap two.slp'
        done");
    shell.refuses("slp-cat g.lcg genomes.lcg", "only some of the inputs have a record table");
}
