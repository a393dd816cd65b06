//! Sequence types without unpacking.

use std::path::PathBuf;

use anyhow::Context;
use clap::Parser;
use slpkit::cli::{InputArg, SampleArgs, Tool, borrowed, suffixes, variants};
use slpkit::{Scheme, TypeOptions};

/// Give each sample its sequence type and its alleles, without unpacking the collection
///
/// After a header, each row has a sample, its type, and a column for each locus, in the notation of
/// mlst: a number for an exact allele, ~n for a new one near n, n? for a part, - for none, and commas
/// between several. A type is given only if every locus is exact.
///
/// A core-genome scheme, which has no table of profiles, works too. The scheme of another species is
/// refused.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-type --scheme scheme genomes.slp
  slp-type --scheme scheme --new-alleles new.fa genomes.lz -o types.tsv")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// The scheme as PubMLST and mlst keep it: a FASTA file for each locus, and perhaps a table of profiles
    #[arg(long, value_name = "FOLDER", required = true)]
    scheme: Option<PathBuf>,
    /// Also write the new alleles to FILE, as FASTA and each once
    #[arg(long, value_name = "FILE")]
    new_alleles: Option<PathBuf>,
    /// Write cells that a tree builder such as GrapeTree can compare: each new allele has a name of its own, and a part is -
    #[arg(long)]
    for_tree: bool,
    #[command(flatten)]
    samples: SampleArgs,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.text_output(&["tsv"])?;
    output.spare(&args.input)?;
    let alleles = args.new_alleles.map(|path| tool.text_output_at(&path, suffixes::FASTA)).transpose()?;
    let options = TypeOptions::new().samples(&borrowed(&args.samples.names(&output)?));
    let scheme = Scheme::read(&args.scheme.unwrap_or_default())?;
    let slp = tool.read_balanced(&args.input)?;
    let found =
        slpkit::types(&slp, &scheme, &args.samples.per(options, TypeOptions::per)).context(args.input.name())?;
    if let Some(alleles) = alleles {
        alleles.write(|out| variants::write_new_alleles(&found, &scheme, out))?;
    }
    output.write(|out| variants::write_types(&found, &scheme, args.for_tree, out))
}

slpkit::tool_main!(run);
