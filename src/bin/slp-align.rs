//! Local alignment without unpacking.

use std::path::PathBuf;

use clap::Parser;
use slpkit::cli::{
    HitTables, InputArg, SampleArgs, Summary, SummaryArgs, Tool, borrowed, question_files, read_each, with_folders,
};
use slpkit::{AlignOptions, Pattern};

/// Find genes and proteins in any kind of file, by local alignment and without unpacking it
///
/// DNA is aligned on both strands, and a protein in all six frames, with BLOSUM62. A copy of a query
/// is a chain of pieces. It is whole; partial; split, over records or by a run of N; interrupted by
/// other sequence; or, for a protein, broken by a stop or a frameshift. What was not seen is unknown,
/// and counts neither as a match nor as a change.
///
/// Where the copies of several queries share most of a locus, the best takes it. Tables count only
/// that one, and name its ties. --matrix gives the identity, the cover and the state of each query's
/// best copy, and --carriers adds the states and the ties.
///
/// With no table, each piece is a line of PAF, by sample, query and position. Its tags are NM, the
/// columns that are no match; nn, those of them in which the text has N or another code; AS, the score;
/// sm, the sample; pc, the copy's pieces if it has several; cg and cs, the alignment; tp, which is S if
/// another query took the locus; and st, the copy's state. The columns of a protein are those of miniprot.
///
/// Like BLAST, this is a heuristic. It always finds an exact copy, and nearly all hits down to 80%
/// identity. slp-grep is exact, and better for short patterns.
///
/// Finding nothing is success, with status 0.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-align -f genes.fa --report genomes.lz
  slp-align -f genes.fa genomes.lz > hits.paf
  slp-align -f genes.fa --min-identity 90 --matrix genomes.slp
  slp-align -f genes.fa --best --alleles genomes.slp")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Take the queries in FILE: FASTA, FASTQ, one a line, or lines of name<TAB>sequence; or those in a folder's FASTA files; may be given more than once, and a name that comes again gets ~2
    #[arg(short = 'f', long, value_name = "FILE", required = true)]
    query_file: Vec<PathBuf>,
    /// The least percentage of a copy's known columns that are matches
    #[arg(long, value_name = "PERCENT", default_value = "80", value_parser = percentage)]
    min_identity: f64,
    /// The least percentage of a query that a copy has
    #[arg(long, value_name = "PERCENT", default_value = "60", value_parser = percentage)]
    min_cover: f64,
    /// Keep only the best copy of each query in each sample
    #[arg(long)]
    best: bool,
    /// Let every query count at a locus, and not only the best
    #[arg(long)]
    every_query: bool,
    /// Take DNA queries for coding sequences, and align their proteins
    #[arg(long)]
    translate: bool,
    /// Translate by the genetic code that has this number at NCBI
    #[arg(long, value_name = "N", default_value_t = 11)]
    genetic_code: u8,
    /// Take every record for a circle, and not only those whose headers say so; a copy across the origin ends past the record's length
    #[arg(long)]
    circular: bool,
    /// Print a row for each copy: sample, record, start and end from 1, strand, gene, identity, cover, state, changes, unknown stretches and ties
    #[arg(long, conflicts_with_all = ["matrix", "alleles", "carriers"])]
    report: bool,
    #[command(flatten)]
    tables: SummaryArgs,
    #[command(flatten)]
    samples: SampleArgs,
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    match text.strip_suffix('%').unwrap_or(text).parse() {
        Ok(share) if 0.0 < share && share < 1.0 && !text.ends_with('%') => {
            Err("expected a percentage, such as 90; if you mean less than 1%, add the sign")
        }
        Ok(percent @ 0.0..=100.0) => Ok(percent),
        _ => Err("expected a percentage from 0 to 100"),
    }
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let summary = args.tables.summary();
    let output = tool.text_output(if args.report || summary.is_some() { &["tsv"] } else { &["paf", "tsv"] })?;
    let files = question_files(with_folders(args.query_file)?, "queries", &args.input, &output)?;
    let queries = read_each(&files, Pattern::read_queries)?;
    let options = AlignOptions::new().min_identity(args.min_identity).min_cover(args.min_cover).best(args.best);
    let options = options.every_query(args.every_query).translate(args.translate).genetic_code(args.genetic_code);
    let options = options.circular(args.circular).on_reference(args.tables.on_reference);
    let options = args.samples.per(options.samples(&borrowed(&args.samples.names(&output)?)), AlignOptions::per);

    let slp = args.tables.read_text(&args.input, tool)?;
    let found = slpkit::align(&slp, &queries, &options)?;
    let tables = HitTables::of_genes(&found, &slp, args.tables.on_reference);
    output.write(|out| match summary {
        Some(Summary::Matrix) => tables.write_likeness_matrix(&found, out),
        Some(summary) => tables.write_summary(&found, summary, out),
        None if args.report => tables.write_report(&found, out),
        None => tables.write_paf(&found, out),
    })
}

slpkit::tool_main!(run);
