//! Several files to one.

use anyhow::{bail, ensure};
use clap::Parser;
use slpkit::cli::{InputList, Listed, PerArg, Tool, Usage, suffixes};
use slpkit::{AnyFile, FileJoiner, KnownSamples, Per};

/// Join SLPs, LCGs and LZ parses, without expanding them
///
/// The result is of the first input's kind, with its seed, variant or kind of parse; a BWT gives an SLP. Record
/// tables are joined too. An LCG or a parse is byte for byte that of the joined text, so what the
/// inputs have in common is stored once. An SLP is built afresh now and then, so that it stays
/// nearly as small as one build. Memory follows the result plus one input.
///
/// Two different genomes of one name are refused, unless --replace or --merge says what to do.
///
/// Several jobs may add to one file at once, with -o: each waits for its turn.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-cat g.slp g.slp -o twice.slp
  # Add a genome to a stored collection
  fasta2slp --sample c genes.fa | slp-cat --skip-known genomes.lz - -o genomes.lz")]
struct Args {
    #[command(flatten)]
    inputs: InputList,
    /// Leave out each sample that an earlier input has, with the same sequences
    #[arg(long)]
    skip_known: bool,
    /// Put each sample that an earlier input has in the place of that one; if -o then loses anything of an input, that is kept as FILE.1, then FILE.2
    #[arg(long, conflicts_with = "skip_known")]
    replace: bool,
    /// Make one sample of those that have one name
    #[arg(long, conflicts_with_all = ["skip_known", "replace"])]
    merge: bool,
    /// What --skip-known and --replace go by: the names of samples, or those of records
    #[arg(long, value_name = "WHAT", default_value = "sample")]
    per: PerArg,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(suffixes::OURS)?;
    args.inputs.list().iter().try_for_each(|list| output.spare(list))?;
    let inputs = args.inputs.all()?;
    ensure!(inputs.iter().all(|listed| listed.names.is_empty()), "the list gives names, which only fasta2slp takes");
    let known = match (args.skip_known, args.replace) {
        (true, _) => KnownSamples::Skip,
        (_, true) => KnownSamples::Replace,
        _ if args.merge => KnownSamples::Merge,
        _ => KnownSamples::Refuse,
    };
    let per = Per::from(args.per);
    if per == Per::Record && !args.skip_known && !args.replace {
        bail!(Usage("--per record needs --skip-known or --replace".into()));
    }
    let read = |input| AnyFile::read(input).inspect(|file| tool.warn_if_long_bwt(file));
    let mut joiner = inputs[0].input.read(|file| FileJoiner::with_unit(read(file)?, known, per))?;
    let mut again = Vec::new();
    for Listed { input, .. } in &inputs[1..] {
        again.push((input, input.read(|file| joiner.push(read(file)?))?));
    }
    let (joined, report) = joiner.finish_with_report()?;
    again.iter().for_each(|(input, samples)| tool.note_known(input, samples, known, per));
    tool.heed_join(&report, known, per);
    if again.iter().all(|(_, samples)| samples.is_empty()) {
        output.holds_inputs();
    }
    tool.of_kind(output, joined.kind()).write(|out| joined.write(out))
}

slpkit::tool_main!(run);
