//! An LZ parse to an SLP.

use clap::Parser;
use slpkit::AnyFile;
use slpkit::cli::{InputArg, Tool};

/// Convert an LZ parse to a balanced straight-line program
///
/// Takes any valid parse, greedy or not, in O(z log n) time and space, by Rytter's
/// construction.
#[derive(Parser)]
#[command(after_help = "Examples:
  lz2slp t.lz -o g.slp
  # From the parse with overlaps to the one without
  lz2slp t.lz | slp2lz --no-overlap > apart.lz")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Make only pairs, and no leaves of packed DNA: a smaller grammar, in format version 1 or 2, in several times as long
    #[arg(long)]
    pairs: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["slp"])?;
    let convert = if args.pairs { slpkit::lz_to_pairs } else { slpkit::lz_to_slp };
    let slp = args.input.read(|input| convert(&tool.parse_of(AnyFile::read(input)?)?))?;
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
