//! How every tool behaves as a filter: pipes, full disks, signals, terminals and odd names.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::os::fd::FromRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;
use std::ptr::null_mut;
use std::thread::sleep;
use std::time::Duration;

use predicates::prelude::*;
use predicates::str::contains;

use crate::shell::{BINARY_TOOLS, Shell, TOOLS, name_of, thue_morse};

/// The two ends of a new pseudo-terminal: ours, and the tool's.
fn terminal() -> (File, File) {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: the call fills in two new descriptors, which the files then own.
    unsafe {
        assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), null_mut()), 0);
        (File::from_raw_fd(ours), File::from_raw_fd(theirs))
    }
}

fn with_endless_text() -> Shell {
    let shell = Shell::new();
    shell.write("rules", thue_morse(60));
    shell.ok("slp-import --from rules rules > g.slp; echo old > out; cp \"$ROOT/sample-cohort/chr20.fa.gz\" .");
    shell.ok(r#"mkdir scheme; head -n 9 "$SAMPLE/COL.fa" | sed '1s/.*/>dnaA_1/' > scheme/dnaA.tfa"#);
    shell
}

#[test]
fn help_version_and_usage() {
    let shell = Shell::new();
    for name in TOOLS.map(|(tool, _)| name_of(tool)) {
        shell.run(&format!("{name} --help")).success().stdout(contains("Examples:").and(contains("--threads")));
        assert_eq!(shell.ok(&format!("{name} --version")), format!("{name} {}\n", env!("CARGO_PKG_VERSION")));
        shell.run(&format!("{name} --no-such-option")).code(2).stdout("");
        shell.run(&format!("{name} -t 0")).code(2).stdout("");
    }
}

#[test]
fn a_closed_pipe_ends_a_tool_silently() {
    let shell = Shell::with_files();
    for (tool, file) in TOOLS {
        let writer = std::io::pipe().unwrap().1;
        let output = shell.command(&format!("exec {tool} {file}")).stdout(writer).output().unwrap();
        assert_eq!((output.status.signal(), &output.stderr[..]), (Some(libc::SIGPIPE), &b""[..]), "{tool}");
    }
    with_endless_text().run("slp-expand g.slp | head -c 8").code(141).stdout("abbabaab").stderr("");
}

#[cfg(target_os = "linux")]
#[test]
fn a_slow_reader_does_not_make_a_tool_buffer() {
    let shell = with_endless_text();
    let mut child = shell.command("exec slp-expand -t 4 g.slp").stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 100]).unwrap();
    sleep(Duration::from_millis(700));
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    assert!(peak.trim_end_matches("kB").trim().parse::<u64>().unwrap() < 50_000, "{peak}");
}

#[test]
fn a_full_disk_is_an_error_and_keeps_the_old_file() {
    let shell = Shell::with_files();
    shell.write("out", "old");
    let before = shell.names();
    for (tool, file) in TOOLS {
        if cfg!(target_os = "linux") {
            shell.refuses(&format!("{tool} {file} > /dev/full"), "standard output: No space left");
        }
        shell.refuses(&format!("ulimit -f 0; {tool} {file} -o out"), "out: File too large");
        shell.refuses(&format!("{tool} {file} -o nowhere/out"), "nowhere/out: No such file");
        shell.run(&format!("{tool} /dev/null/in -o out")).code(1);
        assert_eq!((shell.read("out"), shell.names()), (b"old".to_vec(), before.clone()), "{tool}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_in_any_thread_is_an_error() {
    let shell = Shell::new();
    shell.write("out", "old");
    shell.ok("head -c 3000000 /dev/urandom | txt2slp > g.slp");
    for tool in ["txt2slp /dev/urandom", "slp2lcg --algorithm stream g.slp", "slp2lz --algorithm lcg g.slp"] {
        shell.refuses(&format!("ulimit -v 110000; MALLOC_ARENA_MAX=1 {tool} -t 2 -o out"), "out of memory");
    }
    assert_eq!((shell.read("out"), shell.names()), (b"old".to_vec(), vec!["g.slp".into(), "out".into()]));
}

#[test]
fn a_signal_leaves_the_old_file_and_no_other() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2, libc::SIGALRM] {
        let shell = with_endless_text();
        let before = shell.names();
        let stop = |script: &str, is_ready: &dyn Fn() -> bool| {
            let mut command = shell.command(script);
            // A background job inherits an ignored SIGINT, which the tools respect.
            let heed = move || {
                // SAFETY: this only resets a disposition.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
                Ok(())
            };
            // SAFETY: `signal` may be called between fork and exec.
            let mut child = unsafe { command.pre_exec(heed) }.stdin(Stdio::piped()).spawn().unwrap();
            let _open_input = child.stdin.take();
            while !is_ready() && child.try_wait().unwrap().is_none() {
                sleep(Duration::from_millis(1));
            }
            assert_eq!(child.try_wait().unwrap(), None, "{script}");
            // SAFETY: the process is our child, and is still running.
            unsafe { libc::kill(child.id() as i32, signal) };
            assert_eq!(child.wait().unwrap().signal(), Some(signal), "{script}");
            assert_eq!((shell.read("out"), shell.names()), (b"old\n".to_vec(), before.clone()), "{script}");
        };
        stop("ulimit -f 4000000; exec slp-expand g.slp -o out", &|| {
            shell
                .names()
                .iter()
                .any(|name| name.ends_with(".tmp") && shell.path(name).metadata().is_ok_and(|file| file.len() > 0))
        });
        for (tool, _) in TOOLS {
            stop(&format!("exec {tool} -o out"), &|| {
                sleep(Duration::from_millis(30));
                true
            });
        }
    }
}

#[test]
fn the_output_may_be_the_input_a_link_a_fifo_or_standard_output() {
    let shell = Shell::with_files();
    shell.ok("mkfifo fifo; ln -s target link");
    for (tool, file) in TOOLS {
        shell.ok(&format!(
            "mkdir -p own; {tool} {file} > expected
            cp {file} own/; chmod 640 own/{file}; {tool} own/{file} -o own/{file} --force; cmp own/{file} expected
            ls -l own/{file} | grep -q '^-rw-r-----'
            rm -f target; {tool} {file} -o link; test -L link; cmp target expected
            {tool} {file} -o fifo & cmp fifo expected; wait $!; test -p fifo
            {tool} {file} -o /dev/stdout | cmp - expected
            echo first > log; {tool} {file} -o /dev/stdout >> log; cmp log <(echo first; cat expected)"
        ));
    }
}

#[test]
fn terminals_get_no_binary_data_and_no_silence() {
    let shell = Shell::with_files();
    let run = |script: String, on_input: bool| {
        let ((mut ours, theirs), mut command) = (terminal(), shell.command(&script));
        std::thread::spawn(move || ours.read_to_end(&mut Vec::new()));
        let output = if on_input { command.stdin(theirs) } else { command.stdout(theirs) }.output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    };
    for (index, (tool, file)) in TOOLS.into_iter().enumerate() {
        let (status, message) = run(format!("{tool} {file}"), false);
        assert_eq!(
            (status, message.contains("--force")),
            if index < BINARY_TOOLS { (1, true) } else { (0, false) },
            "{tool}"
        );
        assert_eq!(run(format!("{tool} {file} --force"), false), (0, String::new()));
        let (status, message) = run(tool.into(), true);
        assert_eq!((status, message.contains("no input")), (2, true), "{tool}");
    }
    assert!(run("txt2slp g.slp | slp-expand".into(), false).1.contains("--force"));
    assert!(run("slp-export --to pairs64 t.lz".into(), false).1.contains("--force"));
}

#[test]
fn long_work_shows_a_bar_on_a_terminal() {
    let (shell, (ours, theirs)) = (with_endless_text(), terminal());
    let script = "TERM=xterm exec timeout 60 slp-expand g.slp > /dev/null";
    let mut child = shell.command(script).stderr(theirs).spawn().unwrap();
    let mut bar = Vec::new();
    let read = BufReader::new(ours).read_until(b'%', &mut bar);
    // SAFETY: the process is our child, and has not been waited for.
    unsafe { libc::kill(child.id() as i32, libc::SIGTERM) };
    child.wait().unwrap();
    assert!(read.is_ok() && String::from_utf8_lossy(&bar).contains("slp-expand: expand [ "), "{bar:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn file_names_need_not_be_utf8() {
    let shell = Shell::with_files();
    for (tool, file) in TOOLS {
        shell.ok(&format!(
            r"rm -f $'\xfeout'; cp {file} $'\xff\nin'; {tool} $'\xff\nin' -o $'\xfeout'; {tool} $'\xff\nin' | cmp - $'\xfeout'"
        ));
        shell.refuses(&format!(r"{tool} $'\xff\nmissing'"), r"\xff\nmissing: No such file");
    }
}

#[test]
fn odd_record_and_sample_names_stay_one_field() {
    let shell = Shell::new();
    shell.write("odd.fa", b">\"q\\\x1b\x00\xff\xc3\xa9\tnote\nAC\n");
    shell.ok(r#"fasta2slp odd.fa --sample $'a\tb\n"c' | slp2lz > t.lz"#);
    let fields = [r#"a\tb\n"c"#, r"\x22q\\\x1b\x00\xffé", "2"].join("\t");
    assert_eq!(shell.ok("slp2fasta --list t.lz"), format!("{fields}\n"));
    assert_eq!(shell.ok("slp-stat --per-record t.lz"), format!("{fields}\t3\n"));
    let json: serde_json::Value = serde_json::from_str(&shell.ok("slp-stat --per-record --json t.lz")).unwrap();
    assert_eq!(
        json,
        serde_json::json!([{"sample": "a\tb\n\"c", "name": "\"q\\\x1b\0\\xffé", "length": 2, "phrases": 3}])
    );
}
