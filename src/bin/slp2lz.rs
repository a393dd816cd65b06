//! An SLP to its LZ parse.

use clap::{Parser, ValueEnum};
use slpkit::cli::{InputArg, Tool};
use slpkit::{LzAlgorithm, LzOptions};

#[derive(Clone, Copy, ValueEnum)]
enum Algorithm {
    /// Theorem 1: time linear in the text
    Scan,
    /// Theorem 2: time about rules times phrases
    Fcpm,
    /// Through an LCG, like slp2lcg | lcg2lz
    Lcg,
    /// As lcg2lz works, but on the SLP itself; through an LCG if that proves slow
    #[value(alias = "auto")]
    Copies,
    /// Theorem 4: through an LCG, by queries of a grid alone
    Grid,
}

/// Compute the exact LZ parse from a straight-line program
///
/// The parse is greedy and its sources are leftmost, so every algorithm writes the same
/// bytes. The grammar need not be balanced.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp2lz g.slp -o t.lz
  # Check one route against another
  slp2lz --algorithm scan g.slp | cmp - t.lz")]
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
        Algorithm::Scan => LzAlgorithm::Scan,
        Algorithm::Fcpm => LzAlgorithm::Fcpm,
        Algorithm::Lcg => LzAlgorithm::Lcg,
        Algorithm::Copies => LzAlgorithm::Copies,
        Algorithm::Grid => LzAlgorithm::Grid,
    };
    let parse = args.input.read(|input| {
        let slp = tool.read_slp(input)?;
        tool.detail(format_args!("algorithm: {algorithm}"));
        tool.warn_if_slow(algorithm, algorithm.estimated_seconds(&slp), LzAlgorithm::default().estimated_seconds(&slp));
        slpkit::LzFile::of_slp(&slp, &LzOptions::new().algorithm(algorithm).no_overlap(args.no_overlap))
    })?;
    output.write(|out| parse.write(out))
}

slpkit::tool_main!(run);
