//! An LCG to its LZ parse.

use clap::Parser;
use slpkit::cli::{InputArg, Tool};
use slpkit::{Lcg, LzOptions};

/// Compute the exact LZ parse from a locally consistent grammar
///
/// The parse is greedy and its sources are leftmost, so it depends on the text alone.
/// Time and memory follow the grammar and the number of phrases, not the text.
#[derive(Parser)]
#[command(after_help = "Examples:
  lcg2lz g.lcg -o t.lz
  slp2lcg g.slp | lcg2lz --no-overlap | slp-stat")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Have each source end before its phrase starts
    #[arg(long)]
    no_overlap: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["lz"])?;
    let options = LzOptions::new().no_overlap(args.no_overlap);
    let parse = args.input.read(|input| slpkit::lcg_to_lz(&Lcg::read(input)?, &options))?;
    output.write(|out| parse.write(out))
}

slpkit::tool_main!(run);
