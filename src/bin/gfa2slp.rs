//! A pangenome graph to an SLP of its paths.

use clap::Parser;
use slpkit::cli::{InputArg, Tool};

/// Turn the paths of a pangenome graph into a straight-line program
///
/// Reads GFA 1, plain or compressed, and never writes the paths out. Each P, W or Z line is a
/// record, in the file's order and in upper case. A path named sample#1#contig is in the sample
/// sample#1, one named sample#contig in sample, and any other is a sample of its own.
/// No path may run over an overlap. Walks that start at an offset keep it, for --on-reference.
#[derive(Parser)]
#[command(after_help = "Examples:
  gfa2slp graph.gfa | slp2lz -o paths.lz
  gfa2slp graph.gfa | slp2fasta --list")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Make each segment a record, in one sample named after the file, as for an assembler's graph with no paths
    #[arg(long)]
    segments: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["slp"])?;
    output.spare(&args.input)?;
    let name = slpkit::fasta::sample_name(args.input.path().unwrap_or("stdin".as_ref()));
    let sample = name.strip_suffix(b".gfa").filter(|stem| !stem.is_empty()).unwrap_or(name);
    let slp = args
        .input
        .read(|file| if args.segments { slpkit::read_gfa_segments(file, sample) } else { slpkit::read_gfa(file) })?;
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
