//! The text, or a slice of it.

use anyhow::ensure;
use clap::Parser;
use slpkit::AnyFile;
use slpkit::cli::{InputArg, Tool};

/// Write the text of any kind of file
///
/// A slice is read by random access, except from a BWT, which is read whole. Memory follows the file, not the text. On a
/// terminal, a text with control characters needs --force.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-expand g.slp | cmp - text
  slp-expand --offset 1000 --length 60 t.lz")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Start at byte N, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: u64,
    /// Write at most N bytes [default: to the end]
    #[arg(long, value_name = "N")]
    length: Option<u64>,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.text_output()?;
    let file = args.input.read(AnyFile::read)?;
    let text_len = file.fingerprint().text_len();
    ensure!(
        args.offset <= text_len,
        "{}: --offset {} is past the end of the text, whose length is {text_len}",
        args.input.name(),
        args.offset
    );
    let range = args.offset..args.offset.saturating_add(args.length.unwrap_or(u64::MAX)).min(text_len);
    if range != (0..text_len) || file.records().is_some() {
        output.spare(&args.input)?;
    }
    output.write(|out| {
        let out = tool.guard_terminal(out);
        match file {
            AnyFile::Lcg(lcg) => lcg.expand(range, out),
            AnyFile::Parse(parse) => parse.expand(range, out),
            other => tool.slp_of(other)?.expand(range, out),
        }
    })
}

slpkit::tool_main!(run);
