//! Local alignment without unpacking.

use std::path::PathBuf;

use anyhow::Context;
use clap::Parser;
use slpkit::cli::{HitTables, InputArg, SampleArgs, Tool, borrowed, question_files, read_each, read_queries, report};
use slpkit::{AlignOptions, Pattern};

/// Find genes in any kind of file, by local alignment and without unpacking it
///
/// DNA queries are aligned on both strands. Each hit is a line of PAF, by sample, query and position.
/// Its tags are NM, the columns that are no match; nn, those of them in which the text has N or
/// another code; AS, the score, with blastn's costs; sm, the sample; and cg and cs, the alignment.
///
/// Where no hit in a sample covers enough of a query, but several pieces do together, the pieces are
/// given, each with their number in the tag pc. That finds a gene that is split over two contigs.
///
/// Like BLAST, this is a heuristic. It is sure to try every place that shares 31 bases in a row with
/// a query, unless those are a repeat of one or two bases or occur over eight times in the query. It
/// finds nearly all hits down to 80% identity. slp-grep is exact, and better for short patterns.
///
/// Finding nothing is success, with status 0.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-align -f genes.fa genomes.lz > hits.paf
  slp-align -f genes.fa --min-identity 90 --matrix genomes.slp
  slp-align -f genes.fa --best --alleles genomes.slp")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Take the queries in FILE: FASTA, FASTQ, one a line, or lines of name<TAB>sequence; it may be compressed
    #[arg(short = 'f', long, value_name = "FILE", required = true)]
    query_file: Vec<PathBuf>,
    /// The least percentage of an alignment's columns that are matches
    #[arg(long, value_name = "PERCENT", default_value = "80", value_parser = percentage)]
    min_identity: f64,
    /// The least percentage of a query that is aligned
    #[arg(long, value_name = "PERCENT", default_value = "60", value_parser = percentage)]
    min_cover: f64,
    /// Keep only the best hit of each query in each sample, or its pieces
    #[arg(long)]
    best: bool,
    /// Print a row for each sample, with the identity and the cover of each query, or . for none
    #[arg(long)]
    matrix: bool,
    /// Print each distinct sequence that matched, with its carriers and its differences; with --matrix, which sample has which
    #[arg(long)]
    alleles: bool,
    /// Print each query, its number of hits, and the number of samples that have it
    #[arg(long, conflicts_with_all = ["matrix", "alleles"])]
    carriers: bool,
    /// Give the reference's contig and positions, in a file from vcf2slp; --alleles then goes site by site; the tags still compare the query with the haplotype
    #[arg(long)]
    on_reference: bool,
    #[command(flatten)]
    samples: SampleArgs,
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number.filter(|percent| (0.0..=100.0).contains(percent)).ok_or("expected a percentage from 0 to 100")
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output =
        tool.text_output(if args.matrix || args.alleles || args.carriers { &["tsv"] } else { &["paf", "tsv"] })?;
    let queries = read_each(&question_files(args.query_file, "queries", &args.input, &output)?, read_queries)?;
    for (option, value) in [("identity", args.min_identity), ("cover", args.min_cover)] {
        if 0.0 < value && value < 1.0 {
            tool.warn(format_args!("--min-{option} is a percentage, so {value} lets nearly everything pass"));
        }
    }
    let options = AlignOptions::new().min_identity(args.min_identity).min_cover(args.min_cover).best(args.best);
    let options = args.samples.per(options.samples(&borrowed(&args.samples.names(&output)?)), AlignOptions::per);
    let options = options.on_reference(args.on_reference);

    let slp = tool.read_balanced(&args.input)?;
    if args.matrix {
        report::records_of(slp.records()).context(args.input.name())?;
    }
    tool.warn_if_unplaced(slp.records().filter(|_| args.on_reference));
    let found = slpkit::align(&slp, &queries, &options)?;
    let names: Vec<&[u8]> = queries.iter().map(Pattern::name).collect();
    tool.warn_of_doubts(found.doubts(), "query", &names);
    let tables = HitTables::new(&names, &slp, args.on_reference);
    output.write(|out| match () {
        () if args.alleles => tables.write_alleles(&found.alleles(), args.matrix.then(|| found.samples()), out),
        () if args.matrix => tables.write_likeness_matrix(&found, out),
        () if args.carriers => tables.write_carriers(&found, out),
        () => tables.write_paf(&found, &queries, out),
    })
}

slpkit::tool_main!(run);
