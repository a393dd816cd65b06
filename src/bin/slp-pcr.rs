//! PCR without unpacking.

use std::path::PathBuf;

use anyhow::Context;
use clap::Parser;
use slpkit::cli::{HitTables, InputArg, SampleArgs, SummaryArgs, Tool, borrowed, question_files, read_each, report};
use slpkit::{PcrOptions, PrimerPair};

/// Find the products of primer pairs in a collection, without unpacking it
///
/// A product is a forward and a reverse primer on opposite strands of one record, which face each
/// other and do not overlap. Every such combination is found. Primers are written from 5' to 3', and
/// may hold IUPAC codes, and I for inosine. An N in a genome is a mismatch.
///
/// Each product is a line of BED6 with extra columns: record, start, end, pair, the mismatches of
/// both primers, and the forward primer's strand; then the sample, and with --letters the letters.
/// Its span includes the primers.
///
/// Finding nothing is success, with status 0.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-pcr -f pairs.tsv genomes.lz > products.bed
  slp-pcr -f pairs.tsv -m 2 --exact-end 3 --matrix genomes.slp
  slp-pcr -f pairs.tsv --per record --alleles genomes.slp")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Take the pairs in FILE: lines of a name, a forward and a reverse primer, or ARTIC's primer.bed with sequences
    #[arg(short = 'f', long, value_name = "FILE", required = true)]
    pair_file: Vec<PathBuf>,
    /// Allow K substitutions in each primer
    #[arg(short, long, value_name = "K", default_value_t = 0)]
    mismatches: u32,
    /// Allow none in the last N bases of a primer, at its 3' end
    #[arg(long, value_name = "N", default_value_t = 0)]
    exact_end: usize,
    /// The greatest length of a product, primers included
    #[arg(long, value_name = "N", default_value_t = 5000)]
    max_length: u64,
    /// Take every record for a circle, and not only those whose headers say so; a product across the origin ends past the record's length
    #[arg(long)]
    circular: bool,
    /// Add a column with the product's letters, from the forward primer to the reverse one
    #[arg(long, conflicts_with_all = ["matrix", "alleles", "carriers"])]
    letters: bool,
    #[command(flatten)]
    tables: SummaryArgs,
    #[command(flatten)]
    samples: SampleArgs,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let summary = args.tables.summary();
    let output = tool.text_output(if summary.is_some() { &["tsv"] } else { &["bed", "tsv"] })?;
    let pairs = read_each(&question_files(args.pair_file, "primers", &args.input, &output)?, PrimerPair::read_all)?;
    let options = PcrOptions::new().mismatches(args.mismatches).exact_end(args.exact_end).max_length(args.max_length);
    let options = args
        .samples
        .per(options.circular(args.circular).samples(&borrowed(&args.samples.names(&output)?)), PcrOptions::per);
    let options = options.on_reference(args.tables.on_reference);

    let slp = args.tables.read_text(&args.input, tool)?;
    report::records_of(slp.records()).context(args.input.name())?;
    let found = slpkit::pcr(&slp, &pairs, &options)?;
    tool.warn_of_doubts(found.doubts(), "pair", found.names());
    let tables = HitTables::new(found.names(), &slp, args.tables.on_reference);
    output.write(|out| match summary {
        Some(summary) => tables.write_summary(&found, summary, out),
        None => tables.write_products(&found, args.letters, out),
    })
}

slpkit::tool_main!(run);
