//! FASTA records and regions from any of the three kinds.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use anyhow::Context;
use clap::Parser;
use slpkit::cli::{InputArg, Output, Tool, report, shown};
use slpkit::fasta::Extractor;
use slpkit::{AnyFile, Grammar};

/// Write FASTA records or regions from an SLP, an LCG or an LZ parse
///
/// With no region, a regular FASTA file comes back byte for byte. Regions are read by
/// random access and written as samtools faidx writes them.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp2fasta genomes.lz -o all.fa
  slp2fasta --list genomes.lz
  slp2fasta genomes.lz chr1@a:101-160 chr1@b")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// name, name:from or name:from-to, counted from 1; name@sample settles a repeated name, and {name} one with a colon
    region: Vec<OsString>,
    /// Take only the records of this sample
    #[arg(long, value_name = "NAME")]
    sample: Option<OsString>,
    /// List the records: sample, name and length
    #[arg(long, conflicts_with_all = ["region", "width"])]
    list: bool,
    /// Wrap lines at N letters, or not at all for 0 [default: a record's own width; 60 for a region]
    #[arg(long, value_name = "N")]
    width: Option<u64>,
}

impl Args {
    fn sample(&self) -> Option<&[u8]> {
        self.sample.as_ref().map(|name| name.as_bytes())
    }
}

fn extract(grammar: &impl Grammar, args: &Args, tool: &Tool, output: Output) -> anyhow::Result<()> {
    let extractor = args.width.into_iter().fold(Extractor::new(grammar)?, Extractor::line_width);
    if args.region.is_empty() {
        return output.write(|out| extractor.write_records(args.sample(), out));
    }
    let regions = extractor
        .resolve(args.region.iter().map(|region| region.as_bytes()), args.sample())
        .context(args.input.name())?;
    for (label, _) in args.region.iter().zip(&regions).filter(|(_, region)| region.is_clipped()) {
        tool.warn(format_args!("region '{}' runs past the end of its record", shown(label)));
    }
    output.write(|out| extractor.write(&regions, out))
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.text_output()?;
    let file = args.input.read(AnyFile::read)?;
    let records = report::records_of(file.records())
        .and_then(|records| report::select(records, args.sample()))
        .context(args.input.name())?;
    if args.list {
        return output.write(|out| report::write_records(records.map(|record| (record, None)), false, out));
    }
    drop(records);
    match file {
        AnyFile::Lcg(lcg) => extract(&lcg, &args, tool, output),
        other => extract(&slpkit::balance(other.into_slp()?)?, &args, tool, output),
    }
}

slpkit::tool_main!(run);
