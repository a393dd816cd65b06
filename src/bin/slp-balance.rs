//! An SLP to a shallow one.

use clap::Parser;
use slpkit::cli::{InputArg, Tool};

/// Give a straight-line program logarithmic height
///
/// Takes linear time, by the method of Ganardi, Jez and Lohrey. A grammar that is already
/// shallow, at most 4 log2 n + 10 high for a text of n bytes, passes through unchanged.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-balance g.slp -o balanced.slp
  slp-balance < g.slp | slp2lcg | lcg2lz > t.lz")]
struct Args {
    #[command(flatten)]
    input: InputArg,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["slp"])?;
    let slp = args.input.read(|input| slpkit::balance(tool.read_slp(input)?))?;
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
