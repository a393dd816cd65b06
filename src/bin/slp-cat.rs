//! Several files to one.

use anyhow::ensure;
use clap::Parser;
use slpkit::cli::{InputList, Listed, Tool, suffixes};
use slpkit::{AnyFile, FileJoiner, KnownSamples};

/// Join SLPs, LCGs and LZ parses, without expanding them
///
/// The result is of the first input's kind, with its seed, variant or kind of parse. Record
/// tables are joined too. An LCG or a parse is byte for byte that of the joined text, so what the
/// inputs have in common is stored once. Memory follows the result plus one input.
///
/// Samples with one name become one sample, with a warning, unless an option says which to keep.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-cat g.slp g.slp -o twice.slp
  # Add a genome to a stored collection
  fasta2slp --sample c b.fa.gz | slp-cat --skip-known genomes.lz - -o genomes.lz")]
struct Args {
    #[command(flatten)]
    inputs: InputList,
    /// Leave out each sample that an earlier input has
    #[arg(long)]
    skip_known: bool,
    /// Put each sample that an earlier input has in the place of that one
    #[arg(long, conflicts_with = "skip_known")]
    replace: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(suffixes::OURS)?;
    args.inputs.list().iter().try_for_each(|list| output.spare(list))?;
    let inputs = args.inputs.all()?;
    ensure!(inputs.iter().all(|listed| listed.names.is_empty()), "the list gives names, which only fasta2slp takes");
    let known = match (args.skip_known, args.replace) {
        (true, _) => KnownSamples::Skip,
        (_, true) => KnownSamples::Replace,
        _ => KnownSamples::Merge,
    };
    let mut joiner = inputs[0].input.read(|input| FileJoiner::new(AnyFile::read(input)?, known))?;
    for Listed { input, .. } in &inputs[1..] {
        let samples =
            input.read(|file| joiner.push(AnyFile::read(file).inspect(|file| tool.warn_if_long_bwt(file))?))?;
        tool.note_known(input, &samples, known);
    }
    let joined = joiner.finish()?;
    tool.of_kind(output, joined.kind()).write(|out| joined.write(out))
}

slpkit::tool_main!(run);
