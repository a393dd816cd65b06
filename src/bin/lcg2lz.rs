//! An LCG to its LZ parse.

use clap::{Parser, ValueEnum};
use slpkit::cli::{InputArg, Tool};
use slpkit::{LzAlgorithm, LzOptions};

#[derive(Clone, Copy, ValueEnum)]
enum Algorithm {
    /// By the text's maximal copies; by the grid if that proves slow
    #[value(alias = "auto")]
    Copies,
    /// Theorem 4: by queries of a grid alone
    Grid,
}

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
    /// How to find the phrases
    #[arg(long, value_enum, default_value = "copies")]
    algorithm: Algorithm,
    /// Have each source end before its phrase starts
    #[arg(long)]
    no_overlap: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["lz"])?;
    let algorithm = match args.algorithm {
        Algorithm::Copies => LzAlgorithm::Copies,
        Algorithm::Grid => LzAlgorithm::Grid,
    };
    tool.detail(format_args!("algorithm: {algorithm}"));
    let options = LzOptions::new().algorithm(algorithm).no_overlap(args.no_overlap);
    let parse = args.input.read(|input| slpkit::LzFile::of_file(input, &options))?;
    output.write(|out| parse.write(out))
}

slpkit::tool_main!(run);
