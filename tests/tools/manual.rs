//! The man pages are current, and their examples work.

use std::fs;

use crate::shell::{ROOT, Shell, TOOLS, name_of, say};

#[test]
fn man_pages_are_current() {
    let (shell, overview) = (Shell::new(), fs::read_to_string(format!("{ROOT}/man/slpkit.7")).unwrap());
    assert_eq!(fs::read_dir(format!("{ROOT}/src/bin")).unwrap().count(), TOOLS.len());
    for name in TOOLS.map(|(tool, _)| name_of(tool)) {
        let stored = fs::read_to_string(format!("{ROOT}/man/{name}.1")).unwrap_or_default();
        assert!(shell.ok(&format!("{name} --generate man")) == stored, "man/{name}.1 is stale; run make man");
        assert!(overview.contains(&format!(".BR {} (1)", name.replace('-', "\\-"))), "slpkit(7) lacks {name}");
    }
}

#[test]
fn every_example_runs() {
    for name in TOOLS.map(|(tool, _)| name_of(tool)) {
        let shell = Shell::with_files();
        let help = shell.ok(&format!("{name} --help"));
        let outcome = shell.run(help.split_once("Examples:").unwrap().1).success();
        // Real calls have overlapping variants, and a check says that it passed.
        let said = String::from_utf8_lossy(&outcome.get_output().stderr).into_owned();
        assert!(said.lines().all(|line| line.contains("skipped for overlap") || line.ends_with("is sound")), "{said}");
    }
}

#[test]
fn bash_completes_options() {
    let script = r#"source <(slp2lz --generate bash); COMP_WORDS=(slp2lz --no-o) COMP_CWORD=1
        _slp2lz slp2lz --no-o slp2lz; echo "${COMPREPLY[@]}""#;
    assert_eq!(Shell::new().ok(script), "--no-overlap\n");
}

#[test]
fn the_examples_of_the_overview_run() {
    let overview = fs::read_to_string(format!("{ROOT}/man/slpkit.7")).unwrap();
    let examples = overview.split_once(".nf\n").unwrap().1.split_once(".fi\n").unwrap().0;
    assert!(Shell::with_files().ok(&examples.replace("\\-", "-")).starts_with(">chr1@b:101-160\n"));
}

/// The blocks that are not run here: each one's page and first words, and what runs it or why nothing can.
const NOT_RUN: [(&str, &str, &str); 7] = [
    ("README.md", "make run", ".ci/package.sh"),
    ("python.md", "pip install .", ".ci/package.sh"),
    ("workflows.md", "PATH=$PWD/target/venv", ".ci/slurm.sh"),
    ("benchmarks.md", "python3 bench/texts.py", "takes hours; .ci/bench.sh runs the scripts on small texts"),
    ("benchmarks.md", "find consensus_sequences", "fetches public data"),
    ("CONTRIBUTING.md", "make test", "runs this test"),
    ("CONTRIBUTING.md", "make bench", ".ci/bench.sh"),
];

/// A script that runs the first line of an example, and fails unless that prints the other lines. Status 141
/// is that of a tool whose reader, such as `head`, has ended.
fn compared(example: &str) -> String {
    let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
    let shown: String = shown.lines().flat_map(|line| [line, "\n"]).collect();
    format!("{{ {command}\n}} > printed || [ $? = 141 ]; diff - printed >&2 <<'END OF OUTPUT'\n{shown}END OF OUTPUT\n")
}

/// A page's commands are its indented blocks, those fenced as `console`, which show their output too, and those
/// fenced as `sh PROGRAM` if the program is installed.
/// Rust blocks are doctests, and Python ones are run by the module's tests.
#[test]
fn the_commands_of_the_manual_run() {
    let pages = fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|suffix| suffix == "md"));
    let (mut lines, mut excused) = (0, 0);
    for page in pages.chain(["README.md", "CONTRIBUTING.md"].map(|name| format!("{ROOT}/{name}").into())) {
        let (shell, mut script, name) = (Shell::new(), String::new(), page.file_name().unwrap().to_str().unwrap());
        for (index, part) in fs::read_to_string(&page).unwrap().split("```").enumerate() {
            let (language, block) = part.split_once('\n').unwrap_or_default();
            match language.split_once(' ') {
                _ if index % 2 == 0 => script.extend(
                    part.split("\n\n").filter(|block| block.starts_with("    ")).flat_map(|block| [block, "\n"]),
                ),
                Some(("sh", program))
                    if shell.command(&format!("hash {program}")).output().unwrap().status.success() =>
                {
                    script += block
                }
                Some(("sh", program)) => {
                    say(&format!("skipped in {name}, because {program} is not installed: {block}"))
                }
                _ if language == "console" => script.extend(format!("\n{block}").split("\n$ ").skip(1).map(compared)),
                _ if ["text", "rust", "python"].contains(&language) => {}
                _ => {
                    let excuse = NOT_RUN.iter().find(|excuse| excuse.0 == name && block.starts_with(excuse.1));
                    let (_, start, reason) =
                        excuse.unwrap_or_else(|| panic!("nothing runs this block of {name}: {block}"));
                    say(&format!("skipped in {name}: {start} ... ({reason})"));
                    excused += 1;
                }
            }
        }
        lines += script.lines().count();
        shell.ok(&format!("cp -R \"$ROOT\"/{{sample,sample-cohort,sample-virus,scripts,README.md}} .\n{script}"));
    }
    assert!(lines > 20 && excused == NOT_RUN.len(), "the manual's commands were not found");
}
