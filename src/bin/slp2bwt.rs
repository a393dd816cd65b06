//! A text's run-length BWT.

use clap::Parser;
use slpkit::Transform;
use slpkit::cli::{InputArg, Tool};

/// Build the run-length Burrows-Wheeler transform from an SLP, an LCG or an LZ parse
///
/// The result has the runs of the BWT of the text and a sentinel smaller than every byte, with
/// the text positions of each run's first and last suffix, as an r-index needs. It depends only
/// on the text and its record table. Time and memory follow the grammar and the runs, and
/// with --dna the number of records too.
///
/// With --dna it is ropebwt3's transform. Each record, or each line of a text without a record
/// table, is a string with a sentinel of its own, and so is its reverse complement. Any letter
/// but A, C, G and T becomes N. An empty record stays, as a string of just its sentinel, so the
/// strings keep their records' numbers; ropebwt3 itself cannot build that.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp2bwt g.slp -o t.rlbwt
  slp2bwt --dna genomes.lz | slp-export --to bre -o genomes.bre")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Transform the records and their reverse complements as strings of their own
    #[arg(long)]
    dna: bool,
    /// Like --dna, without the reverse complements
    #[arg(long)]
    forward_only: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["rlbwt"])?;
    let transform = match (args.dna, args.forward_only) {
        (_, true) => Transform::ForwardStrand,
        (true, _) => Transform::BothStrands,
        _ => Transform::Text,
    };
    if transform != Transform::Text {
        output.spare(&args.input)?;
    }
    let (bwt, fingerprint) = args.input.read(|input| {
        let slp = tool.read_slp(input)?;
        let slp = if transform == Transform::Text { slp } else { slpkit::as_given(slp)? };
        Ok((slpkit::slp_to_bwt(&slp, transform)?, slp.fingerprint()))
    })?;
    if bwt.fingerprint() != fingerprint {
        tool.warn("this transform holds only lines of A, C, G, T and N; bwt2slp will give N for any other letter");
    }
    output.write(|out| bwt.write(out))
}

slpkit::tool_main!(run);
