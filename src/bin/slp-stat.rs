//! Facts about a file.

use anyhow::Context;
use clap::Parser;
use slpkit::cli::{InputArg, Tool, report};
use slpkit::{AnyFile, Parse};

/// Describe or verify an SLP, an LCG or an LZ parse
///
/// Prints lines of key<TAB>value. The keys, where they apply, are format, version,
/// text_length, rules, size, height, variant, seed, phrases, parse, records and
/// fingerprint. Files of the same text have the same fingerprint, whatever their kind.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-stat --check g.lcg
  # The genomes that add the most to a collection
  slp-stat --per-record genomes.lz | sort -k4,4nr | head")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also recompute the fingerprint, and verify the record table, the local consistency of an LCG, and the greediness of a parse
    #[arg(long)]
    check: bool,
    /// For a parse, print a row for each record: sample, name, length, and the phrases that start in it
    #[arg(long)]
    per_record: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.text_output()?;
    output.spare(&args.input)?;
    let (file, version) = args.input.read(AnyFile::read_with_version)?;
    if args.check {
        file.check().context(args.input.name())?;
    }
    if !args.per_record {
        return output.write(|out| report::write_summary(&file, version, args.json, out));
    }
    let parse = Parse::try_from(file).context(args.input.name())?;
    let records = report::records_of(parse.records()).context(args.input.name())?;
    let counts = parse.phrases_per_record().into_iter().flatten().map(Some);
    output.write(|out| report::write_records(records.iter().zip(counts), args.json, out))
}

slpkit::tool_main!(run);
