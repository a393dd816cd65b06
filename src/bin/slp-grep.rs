//! Search without unpacking.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use clap::Parser;
use slpkit::cli::{
    HitTables, InputArg, SampleArgs, Summary, SummaryArgs, Tool, borrowed, question_files, read_each, report, shown,
};
use slpkit::{Pattern, SearchOptions};

/// Find patterns in any kind of file, without unpacking it
///
/// In a collection, case is ignored, U is T, DNA and RNA are searched on both strands, and no hit spans two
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
  slp-grep -m 3 --pam NGG -f guides.fa --alleles genomes.slp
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
    #[arg(long, conflicts_with_all = ["count", "matrix", "alleles", "carriers"])]
    letters: bool,
    /// Take every record for a circle, and not only those whose headers say so; a hit across the origin ends past the record's length
    #[arg(long)]
    circular: bool,
    /// Read IUPAC codes in the patterns, and I for inosine; they match A, C, G, T and U
    #[arg(short, long)]
    degenerate: bool,
    /// Take the patterns for CRISPR guides, each followed by this PAM; it must match, and a hit's span includes it
    #[arg(long, value_name = "CODES")]
    pam: Option<String>,
    /// Put the PAM before each guide, as in --pam TTTV --pam-first for Cas12a
    #[arg(long, requires = "pam")]
    pam_first: bool,
    /// Leave out the reverse strand
    #[arg(long)]
    forward_only: bool,
    /// Print each pattern and its number of hits
    #[arg(short, long, conflicts_with_all = ["matrix", "alleles", "carriers"])]
    count: bool,
    #[command(flatten)]
    tables: SummaryArgs,
    #[command(flatten)]
    samples: SampleArgs,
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
    let (typed, file) = match args.pattern_file.is_empty() {
        true => (args.pattern, args.file),
        false => (None, args.pattern.map(PathBuf::from)),
    };
    let summary = args.tables.summary();
    let output = tool.text_output(if args.count || summary.is_some() { &["tsv"] } else { &["bed", "tsv"] })?;
    let input = file.map(InputArg::from).unwrap_or_default();
    let lists = question_files(args.pattern_file, "patterns", &input, &output)?;
    if let Some(name) = typed.as_ref().filter(|&name| Path::new(name).is_file()) {
        let cause = format!("the pattern '{}' is the name of a file; -f takes the patterns in it", shown(name));
        ensure!(!name.as_encoded_bytes().iter().any(|byte| b"./".contains(byte)), cause);
        tool.warn(cause);
    }
    let has_edits = args.edits.is_some();
    let options = args.edits.unwrap_or_else(|| SearchOptions::new().mismatches(args.mismatches));
    let options = match args.pam {
        Some(pam) if args.pam_first => options.pam_first(pam),
        Some(pam) => options.pam(pam),
        None => options,
    };
    let options = options.degenerate(args.degenerate).forward_only(args.forward_only).circular(args.circular);
    let options =
        args.samples.per(options.best(args.best).samples(&borrowed(&args.samples.names(&output)?)), SearchOptions::per);
    let options = options.on_reference(args.tables.on_reference);

    let slp = args.tables.read_text(&input, tool)?;
    if args.circular {
        report::records_of(slp.records()).context(input.name())?;
    }
    let mut patterns = Vec::from_iter(typed.map(|pattern| Pattern::new(pattern.as_encoded_bytes())));
    patterns
        .extend(read_each(&lists, if slp.records().is_some() { Pattern::read_sequences } else { Pattern::read_all })?);
    let found = slpkit::search(&slp, &patterns, &options)?;
    tool.warn_of_doubts(found.doubts(), "pattern", found.names());
    let tables = HitTables::new(found.names(), &slp, args.tables.on_reference);
    output.write(|out| match summary {
        Some(Summary::Matrix) if args.best => tables.write_distance_matrix(&found, out),
        Some(summary) => tables.write_summary(&found, summary, out),
        None if args.count => tables.write_counts(found.counts(), out),
        None => tables.write_hits(&found, has_edits, args.letters, out),
    })
}

slpkit::tool_main!(run);
