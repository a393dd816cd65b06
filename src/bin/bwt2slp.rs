//! A run-length BWT to an SLP.

use clap::Parser;
use slpkit::cli::{InputArg, Tool};

/// Convert a run-length Burrows-Wheeler transform to a straight-line program
///
/// Time follows the text, and memory the runs and the grammar. An imported transform of several
/// strings gives each, followed by a newline. One from slp2bwt --dna gives back the collection and
/// its record table, with N for any letter but A, C, G and T. Runs that are not the BWT of any
/// text are refused.
#[derive(Parser)]
#[command(after_help = "Examples:
  bwt2slp t.rlbwt | slp2lz -o t.lz
  slp2bwt --dna genomes.lz | bwt2slp | slp2fasta --list")]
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
