//! Several grammars to one.

use anyhow::{Context, bail};
use clap::Parser;
use slpkit::cli::{InputList, Tool};
use slpkit::{AnyFile, Lcg, LcgJoiner, Slp, SlpJoiner};

/// Join SLPs, or LCGs of one seed and variant, without expanding them
///
/// Record tables are joined too. Joined LCGs are byte for byte the LCG of the joined
/// text, so what the inputs have in common is stored once. Memory follows the result plus
/// one input.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-cat g.slp g.slp -o twice.slp
  # Add a genome to a stored collection
  fasta2slp b.fa.gz | slp2lcg | slp-cat genomes.lcg - -o genomes.lcg")]
struct Args {
    #[command(flatten)]
    inputs: InputList,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output()?;
    let inputs = args.inputs.all()?;
    let (first, rest) = (&inputs[0], &inputs[1..]);
    match first.read(AnyFile::read)? {
        AnyFile::Slp(slp) => {
            let mut joiner = SlpJoiner::new();
            joiner.push(&{ slp })?;
            rest.iter().try_for_each(|input| input.read(|file| joiner.push(&Slp::read(file)?)))?;
            output.write(|out| joiner.finish()?.write(out))
        }
        AnyFile::Lcg(lcg) => {
            let mut joiner = LcgJoiner::new(&{ lcg }).context(first.name())?;
            rest.iter().try_for_each(|input| input.read(|file| joiner.push(&Lcg::read(file)?)))?;
            output.write(|out| joiner.finish()?.write(out))
        }
        other => bail!("{}: this is {}, not a grammar; pipe it through lz2slp first", first.name(), other.kind()),
    }
}

slpkit::tool_main!(run);
