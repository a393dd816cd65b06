//! Several grammars to one.

use anyhow::{Context, bail, ensure};
use clap::Parser;
use slpkit::cli::{InputList, Listed, SeenSamples, Tool};
use slpkit::{AnyFile, Lcg, LcgJoiner, Slp, SlpJoiner};

/// Join SLPs, or LCGs of one seed and variant, without expanding them
///
/// Record tables are joined too. Joined LCGs are byte for byte the LCG of the joined
/// text, so what the inputs have in common is stored once. Memory follows the result plus
/// one input. Samples with one name become one sample, with a warning.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-cat g.slp g.slp -o twice.slp
  # Add a genome to a stored collection
  fasta2slp --sample c b.fa.gz | slp2lcg | slp-cat genomes.lcg - -o genomes.lcg")]
struct Args {
    #[command(flatten)]
    inputs: InputList,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output()?;
    args.inputs.list().iter().try_for_each(|list| output.spare(list))?;
    let inputs = args.inputs.all()?;
    ensure!(inputs.iter().all(|listed| listed.names.is_empty()), "the list gives names, which only fasta2slp takes");
    let (first, rest, mut seen) = (&inputs[0].input, &inputs[1..], SeenSamples::default());
    let file = first.read(AnyFile::read)?;
    seen.note(tool, first, file.records());
    match file {
        AnyFile::Slp(slp) => {
            let mut joiner = SlpJoiner::new();
            joiner.push(&{ slp })?;
            for Listed { input, .. } in rest {
                input.read(|file| {
                    Slp::read(file).and_then(|slp| joiner.push(&slp).map(|()| seen.note(tool, input, slp.records())))
                })?;
            }
            output.write(|out| joiner.finish()?.write(out))
        }
        AnyFile::Lcg(lcg) => {
            let mut joiner = LcgJoiner::new(&{ lcg }).context(first.name())?;
            for Listed { input, .. } in rest {
                input.read(|file| {
                    Lcg::read(file).and_then(|lcg| joiner.push(&lcg).map(|()| seen.note(tool, input, lcg.records())))
                })?;
            }
            output.write(|out| joiner.finish()?.write(out))
        }
        other => {
            let remedy = if matches!(other, AnyFile::Bwt(_)) { "bwt2slp" } else { "lz2slp" };
            bail!("{}: this is {}, not a grammar; pipe it through {remedy} first", first.name(), other.kind())
        }
    }
}

slpkit::tool_main!(run);
