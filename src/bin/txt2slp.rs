//! Any bytes to an SLP.

use clap::Parser;
use slpkit::Compressor;
use slpkit::cli::{InputArg, Tool};

/// Compress any bytes into a straight-line program
///
/// Reads the input once, in memory that follows the grammar. The result depends on the
/// text alone.
#[derive(Parser)]
#[command(after_help = "Examples:
  txt2slp text -o g.slp
  cat text text | txt2slp | slp2lz > t.lz")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Make only pairs, and no leaves of packed DNA: a smaller grammar, in format version 1 or 2, in several times as long
    #[arg(long)]
    pairs: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["slp"])?;
    let slp = args.input.read(|text| Compressor::new().pairs_only(args.pairs).finish_with(text))?;
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
