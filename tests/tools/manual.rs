//! The man pages are current, and their examples work.

use std::fs;

use crate::shell::{ROOT, Shell, TOOLS, name_of};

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
        shell.run(help.split_once("Examples:").unwrap().1).success().stderr("");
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

/// A page's commands are its indented blocks, and those fenced as `sh PROGRAM` if the program is installed.
#[test]
fn the_commands_of_the_manual_run() {
    let pages = fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|suffix| suffix == "md"));
    let mut lines = 0;
    for page in pages.chain([format!("{ROOT}/README.md").into()]) {
        let mut script = String::new();
        for (index, part) in fs::read_to_string(&page).unwrap().split("```").enumerate() {
            if index % 2 == 0 {
                script.extend(
                    part.split("\n\n").filter(|block| block.starts_with("    ")).flat_map(|block| [block, "\n"]),
                );
            } else if let Some((program, commands)) = part.strip_prefix("sh ").and_then(|rest| rest.split_once('\n')) {
                script += &format!("if hash {program}; then\n{commands}fi\n");
            }
        }
        lines += script.lines().count();
        Shell::new().ok(&format!("cp -R \"$ROOT\"/{{sample,scripts,README.md}} .\n{script}"));
    }
    assert!(lines > 20, "the manual's commands were not found");
}
