//! An LCG to an SLP.

use clap::Parser;
use slpkit::cli::{InputArg, Tool};

/// Convert a locally consistent grammar to a straight-line program
///
/// Blocks become binary rules, and a run of t copies becomes O(log t) rules.
#[derive(Parser)]
#[command(after_help = "Examples:
  lcg2slp g.lcg -o g.slp
  # Change the seed of an LCG
  lcg2slp g.lcg | slp2lcg --seed 7 > seven.lcg")]
struct Args {
    #[command(flatten)]
    input: InputArg,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["slp"])?;
    let slp = args.input.read(|input| tool.read_slp(input))?;
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
