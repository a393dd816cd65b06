//! An SLP to an LCG.

use clap::{Parser, ValueEnum};
use slpkit::cli::{InputArg, Tool};
use slpkit::{LcgAlgorithm, LcgOptions};

#[derive(Clone, Copy, ValueEnum)]
enum Variant {
    /// Kociumaka, Navarro and Olivares
    Paused,
    /// Christiansen et al.
    Unpaused,
}

#[derive(Clone, Copy, ValueEnum)]
enum Algorithm {
    /// Theorem 3: time linear in the text
    Stream,
    /// Time that follows the grammar
    #[value(alias = "auto")]
    Compressed,
}

/// Convert a straight-line program to a locally consistent grammar
///
/// The result depends only on the text, the seed and the variant.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp2lcg g.slp -o g.lcg
  slp2lcg --variant unpaused --seed 7 --max-size 5000000 g.slp | slp-stat")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// The seed of the random order of symbols; the file records it
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Which grammar to build
    #[arg(long, value_enum, default_value = "paused")]
    variant: Variant,
    /// How to build it
    #[arg(long, value_enum, default_value = "compressed")]
    algorithm: Algorithm,
    /// Abandon a build as soon as its size passes N, and try the next seed
    #[arg(long, value_name = "N")]
    max_size: Option<u64>,
    /// How many seeds to try under --max-size
    #[arg(long, value_name = "K", requires = "max_size", default_value_t = LcgOptions::DEFAULT_ATTEMPTS, value_parser = clap::value_parser!(u32).range(1..))]
    attempts: u32,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["lcg"])?;
    let variant = match args.variant {
        Variant::Paused => slpkit::Variant::Paused,
        Variant::Unpaused => slpkit::Variant::Unpaused,
    };
    let algorithm = match args.algorithm {
        Algorithm::Stream => LcgAlgorithm::Stream,
        Algorithm::Compressed => LcgAlgorithm::Compressed,
    };
    let options = LcgOptions::new().seed(args.seed).variant(variant).algorithm(algorithm);
    let options = options.max_size(args.max_size.unwrap_or(u64::MAX)).attempts(args.attempts);
    let lcg = args.input.read(|input| {
        let slp = tool.read_slp(input)?;
        tool.detail(format_args!("algorithm: {algorithm}"));
        tool.warn_if_slow(
            algorithm,
            algorithm.estimated_seconds(&slp),
            LcgAlgorithm::default().estimated_seconds(&slp),
        );
        slpkit::slp_to_lcg(&slp, &options)
    })?;
    output.write(|out| lcg.write(out))
}

slpkit::tool_main!(run);
