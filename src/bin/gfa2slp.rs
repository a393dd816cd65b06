//! A pangenome graph to an SLP of its paths.

use clap::Parser;
use slpkit::cli::{InputArg, Tool};

/// Turn the paths of a pangenome graph into a straight-line program
///
/// Reads GFA 1, plain or compressed, and never writes the paths out. Each P or W line is a
/// record, in the file's order and in upper case. A path named sample#1#contig is in the sample
/// sample#1, one named sample#contig in sample, and any other is a sample of its own.
/// Segments must not overlap.
#[derive(Parser)]
#[command(after_help = "Examples:
  gfa2slp graph.gfa | slp2lz -o paths.lz
  gfa2slp graph.gfa | slp2fasta --list")]
struct Args {
    #[command(flatten)]
    input: InputArg,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["slp"])?;
    output.spare(&args.input)?;
    let slp = args.input.read(slpkit::read_gfa)?;
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
