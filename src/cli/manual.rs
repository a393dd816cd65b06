//! Man pages and shell completions, from a tool's clap definition.

use std::io::Write;

use anyhow::{Context, Result};
use clap::{Command, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Generate {
    Man,
    Bash,
    Zsh,
    Fish,
}

const ENDING: &str = r#".SH "EXIT STATUS"
.TP
0
Success.
.TP
1
Bad input or an I/O failure. One line on standard error names the cause.
.TP
2
A mistake in the command line.
.PP
A closed output pipe ends the tool silently, by SIGPIPE.
.SH "SEE ALSO"
.BR slpkit (7)
"#;

fn man_page(command: Command, out: &mut Vec<u8>) -> std::io::Result<()> {
    // A tool's after-help is the word "Examples:" and then indented lines.
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let title = command.get_name().to_uppercase();
    let page = Man::new(command).title(title).source("slpkit").manual("slpkit manual");
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    page.render_options_section(out)?;
    writeln!(out, ".SH EXAMPLES\n.nf")?;
    for line in examples.lines().skip(1) {
        writeln!(
            out,
            "\\&{}",
            line.trim().replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq").replace('^', "\\(ha")
        )?;
    }
    write!(out, ".fi\n{ENDING}")
}

pub(super) fn generate(what: Generate, mut command: Command) -> Result<()> {
    let (mut text, name) = (Vec::new(), command.get_name().to_owned());
    match what {
        Generate::Man => man_page(command, &mut text)?,
        Generate::Bash => clap_complete::generate(Shell::Bash, &mut command, name, &mut text),
        Generate::Zsh => clap_complete::generate(Shell::Zsh, &mut command, name, &mut text),
        Generate::Fish => clap_complete::generate(Shell::Fish, &mut command, name, &mut text),
    }
    std::io::stdout().write_all(&text).context("standard output")
}
