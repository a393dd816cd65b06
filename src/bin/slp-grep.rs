//! Search without unpacking.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::Parser;
use slpkit::cli::{HitTables, InputArg, Tool, Usage, as_bytes, report, shown};
use slpkit::{AnyFile, Pattern, SearchOptions};

/// Find patterns in any kind of file, without unpacking it
///
/// In a collection, case is ignored, DNA and RNA are searched on both strands, and no hit spans two
/// records. Each hit is a line of BED6 with extra columns: record, start, end, pattern, mismatches
/// or edits, and strand; then the sample, and with --letters the letters. A palindrome such as
/// GAATTC has a hit on each strand, so it counts twice. Hits come by position, then by pattern.
///
/// Without --edits, hits may overlap. With it, one site gives one line: the hits of a pattern on one
/// strand do not overlap, and every stretch within K edits overlaps a hit that has no more edits.
///
/// In any other text, patterns are bytes, and a hit is its offset and pattern; with --edits, also its
/// end and distance.
///
/// Finding nothing is success, with status 0, unlike in grep.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-grep GAATTC genomes.lz
  slp-grep -m 2 -f guides.fa genomes.slp > hits.bed
  slp-grep --edits 5% --best --letters -f guides.fa genomes.lz
  slp-grep --degenerate -f primers.fa --matrix genomes.lcg")]
struct Args {
    /// What to find, letter for letter; left out with -f
    #[arg(required_unless_present = "pattern_file")]
    pattern: Option<OsString>,
    /// The input; - or none is standard input
    file: Option<PathBuf>,
    /// Take the patterns in FILE: FASTA, FASTQ, one a line, or lines of name<TAB>sequence or name,sequence; it may be compressed
    #[arg(short = 'f', long, value_name = "FILE", conflicts_with = "file")]
    pattern_file: Vec<PathBuf>,
    /// Allow K substitutions
    #[arg(short, long, value_name = "K", default_value_t = 0)]
    mismatches: u32,
    /// Allow K substitutions, insertions and deletions; or K% of each pattern's length, rounded down
    #[arg(short, long, value_name = "K[%]", conflicts_with = "mismatches", value_parser = with_edits)]
    edits: Option<SearchOptions>,
    /// Keep only the best hit of each pattern in each sample; with --matrix, a cell is its distance, or . for none
    #[arg(long)]
    best: bool,
    /// Add a column with the letters that matched, on the pattern's strand
    #[arg(long, conflicts_with_all = ["count", "matrix"])]
    letters: bool,
    /// Also find hits across the ends of each record; their end lies past its length
    #[arg(long)]
    circular: bool,
    /// Read IUPAC codes in the patterns, and I for inosine; they match A, C, G, T and U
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

fn with_edits(text: &str) -> Result<SearchOptions, &'static str> {
    let options = match text.strip_suffix('%') {
        Some(percent) => percent
            .parse()
            .ok()
            .filter(|percent| (0.0..100.0).contains(percent))
            .map(|percent| SearchOptions::new().edit_percent(percent)),
        None => text.parse().ok().map(|edits| SearchOptions::new().edits(edits)),
    };
    options.ok_or("expected a whole number, or a percentage below 100 such as 5%")
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let lists: Vec<InputArg> = args.pattern_file.into_iter().map(InputArg::from).collect();
    let (typed, file) =
        if lists.is_empty() { (args.pattern, args.file) } else { (None, args.pattern.map(PathBuf::from)) };
    let (output, input) = (
        tool.text_output(if args.count || args.matrix { &["tsv"] } else { &["bed", "tsv"] })?,
        file.map(InputArg::from).unwrap_or_default(),
    );
    if lists.iter().chain([&input]).filter(|input| input.path().is_none()).count() > 1 {
        bail!(Usage("the patterns and the text cannot both come from standard input".into()));
    }
    lists.iter().chain([&input]).try_for_each(|input| output.spare(input))?;
    if let Some(name) = typed.as_ref().filter(|&name| Path::new(name).is_file()) {
        tool.warn(format_args!("the pattern '{}' is the name of a file; -f takes the patterns in it", shown(name)));
    }
    lists.iter().try_for_each(InputArg::check_exists)?;

    let slp = input.read(|input| slpkit::balance(tool.slp_of(AnyFile::read(input)?)?))?;
    if args.matrix || args.circular {
        report::records_of(slp.records()).context(input.name())?;
    }
    let mut patterns = Vec::from_iter(typed.map(|pattern| Pattern::new(pattern.as_encoded_bytes())));
    for list in &lists {
        patterns.extend(list.read(if slp.records().is_some() {
            Pattern::read_sequences
        } else {
            Pattern::read_all
        })?);
    }
    let has_edits = args.edits.is_some();
    let options =
        args.edits.unwrap_or_else(|| SearchOptions::new().mismatches(args.mismatches)).degenerate(args.degenerate);
    let options = options
        .forward_only(args.forward_only)
        .circular(args.circular)
        .best(args.best)
        .samples(&as_bytes(&args.sample));
    let matches = slpkit::search(&slp, &patterns, &options)?;
    tool.warn_of_doubts(matches.doubts(), &patterns);
    let tables = HitTables::new(matches, &patterns, &slp);
    output.write(|out| match (args.count, args.matrix) {
        (true, _) => tables.write_counts(out),
        (_, true) => tables.write_matrix(args.best, out),
        _ => tables.write_hits(has_edits, args.letters, out),
    })
}

slpkit::tool_main!(run);
