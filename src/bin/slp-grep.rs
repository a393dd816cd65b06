//! Search without unpacking.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::Parser;
use slpkit::cli::{HitTables, InputArg, Tool, Usage, as_bytes, report};
use slpkit::{AnyFile, Pattern, SearchOptions};

/// Find patterns in any kind of file, without unpacking it
///
/// In a collection, case is ignored, DNA is searched on both strands, and no hit spans two
/// records. Each hit is a line of BED: record, start, end, pattern, mismatches and strand, and
/// then the sample. In any other text, patterns are bytes, and a hit is its offset and pattern.
/// Hits come by position, then by pattern, and may overlap.
///
/// Finding nothing is success, with status 0, unlike in grep.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-grep GAATTC genomes.lz
  slp-grep -m 2 -f guides.fa genomes.slp > hits.bed
  slp-grep --degenerate -f primers.fa --matrix genomes.lcg")]
struct Args {
    /// What to find, letter for letter; left out with -f
    #[arg(required_unless_present = "pattern_file")]
    pattern: Option<OsString>,
    /// The input; - or none is standard input
    file: Option<PathBuf>,
    /// Take the patterns in FILE: FASTA, or one a line; it may be compressed
    #[arg(short = 'f', long, value_name = "FILE", conflicts_with = "file")]
    pattern_file: Vec<PathBuf>,
    /// Allow K substitutions
    #[arg(short, long, value_name = "K", default_value_t = 0)]
    mismatches: u32,
    /// Read IUPAC codes in the patterns; they match A, C, G, T and U
    #[arg(short, long)]
    degenerate: bool,
    /// Leave out the reverse strand
    #[arg(long)]
    forward_only: bool,
    /// Print each pattern and its number of hits
    #[arg(short, long)]
    count: bool,
    /// Print a table of counts, with a row for each sample and a column for each pattern
    #[arg(long, conflicts_with = "count")]
    matrix: bool,
    /// Search only this sample; may be given more than once
    #[arg(long, value_name = "NAME")]
    sample: Vec<OsString>,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let lists: Vec<InputArg> = args.pattern_file.into_iter().map(InputArg::from).collect();
    let (typed, file) =
        if lists.is_empty() { (args.pattern, args.file) } else { (None, args.pattern.map(PathBuf::from)) };
    let (output, input) = (tool.text_output()?, file.map(InputArg::from).unwrap_or_default());
    if lists.iter().chain([&input]).filter(|input| input.path().is_none()).count() > 1 {
        bail!(Usage("the patterns and the text cannot both come from standard input".into()));
    }
    lists.iter().chain([&input]).try_for_each(|input| output.spare(input))?;
    let mut patterns = Vec::from_iter(typed.map(|pattern| Pattern::new(pattern.as_encoded_bytes())));
    for list in &lists {
        patterns.extend(list.read(Pattern::read_all)?);
    }

    let slp = input.read(|input| tool.slp_of(AnyFile::read(input)?))?;
    if args.matrix {
        report::records_of(slp.records()).context(input.name())?;
    }
    let options = SearchOptions::new().mismatches(args.mismatches).degenerate(args.degenerate);
    let options = options.forward_only(args.forward_only).samples(&as_bytes(&args.sample));
    let tables = HitTables::new(slpkit::search(&slp, &patterns, &options)?, &patterns, slp.records());
    output.write(|out| match (args.count, args.matrix) {
        (true, _) => tables.write_counts(out),
        (_, true) => tables.write_matrix(out),
        _ => tables.write_hits(out),
    })
}

slpkit::tool_main!(run);
