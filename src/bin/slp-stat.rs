//! Facts about a file.

use anyhow::Context;
use clap::Parser;
use slpkit::AnyFile;
use slpkit::cli::{InputArg, Tool, report, write_plot};

/// Describe or verify an SLP, an LCG, an LZ parse or a BWT
///
/// Prints lines of key<TAB>value. The keys, where they apply, are format, version,
/// text_length, rules, size, height, stored_rules, packed_letters, variant, seed, phrases, parse, runs, rows, strings,
/// transform, records, reversed_records and fingerprint. Files of the same text have the same fingerprint,
/// whatever their kind. The rules of an SLP count as pairs; one with leaves stores fewer, and packed letters.
///
/// --measures adds the exact z (LZ phrases), r (BWT runs, the sentinel's included), v
/// (lexicographic phrases) and delta, which is delta_substrings / delta_k: the most distinct
/// substrings of length k per k, at the smallest such k.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-stat --check g.lcg
  slp-stat --measures --json g.slp
  slp-stat --plot genomes.lz -o growth.svg
  slp-stat --duplicates genomes.slp
  # The genomes that add the most to a collection
  slp-stat --per-record genomes.lz | sort -k4,4nr | head")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also recompute the fingerprint, and verify the record table, the local consistency of an LCG, the greediness of a parse, and the runs and samples of a BWT, which takes a step for each row; says on standard error that the file is sound, if it is
    #[arg(long)]
    check: bool,
    /// Also compute the measures of repetitiveness
    #[arg(long, conflicts_with = "per_record")]
    measures: bool,
    /// Print a row for each record: sample, name, length, and the LZ phrases that start in it
    #[arg(long)]
    per_record: bool,
    /// Write an SVG of the phrases that each sample adds and their running total, with outliers named; by records if there is one sample
    #[arg(long, conflicts_with_all = ["json", "measures", "per_record"])]
    plot: bool,
    /// Print a row for each record that has the same sequence as another: its group's number, sample, name and length; case is ignored, and a reverse complement is another sequence
    #[arg(long, conflicts_with_all = ["plot", "measures", "per_record"])]
    duplicates: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.text_output(&[if args.plot {
        "svg"
    } else if args.json {
        "json"
    } else {
        "tsv"
    }])?;
    output.spare(&args.input)?;
    let (file, version) = args.input.read(AnyFile::read_with_version)?;
    if args.check {
        tool.warn_if_long_bwt(&file);
        file.check().context(args.input.name())?;
        tool.note(format_args!("{}: the file is sound", args.input.name()));
    }
    if args.plot {
        report::records_of(file.records()).context(args.input.name())?;
        let parse = tool.parse_of(file).context(args.input.name())?;
        return output.write(|out| write_plot(&parse, out));
    }
    if args.duplicates {
        let slp = tool.slp_of(file).context(args.input.name())?;
        let groups = slpkit::duplicates(&slp).context(args.input.name())?;
        return output.write(|out| report::write_groups(&groups, report::records_of(slp.records())?, args.json, out));
    }
    if !args.per_record {
        let mut summary = report::summary(&file, version);
        if args.measures {
            summary.add(tool.slp_of(file).and_then(|slp| slpkit::measures(&slp)).context(args.input.name())?);
        }
        return output.write(|out| summary.write(args.json, out));
    }
    report::records_of(file.records()).context(args.input.name())?;
    let parse = tool.parse_of(file).context(args.input.name())?;
    let records = report::records_of(parse.records()).context(args.input.name())?;
    let counts = parse.phrases_per_record().into_iter().flatten().map(Some);
    output.write(|out| report::write_records(records.iter().zip(counts), args.json, out))
}

slpkit::tool_main!(run);
