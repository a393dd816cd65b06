//! Some of a collection's samples or records.

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use clap::Parser;
use slpkit::cli::{InputArg, Tool, borrowed, named};

/// Keep or drop samples or records, or cut out or reverse a text, without expanding it
///
/// Reads any kind of file and writes an SLP. Its parse is that of a fresh build from what is
/// left, in the collection's order. A NAME is a sample or, if no sample has it, one record, as
/// slp2fasta takes it: a first word, a whole header, or name@sample. Failing that, HG00096 means
/// HG00096#1 and HG00096#2, and 'HG*' every sample that matches it.
///
/// --range and --reverse come after that choice, in that order, and give a plain text with no records.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-select --drop b genomes.lz | slp2lz -o fewer.lz
  slp-select --sample a --sample b --drop chr1@a genomes.lcg | slp2fasta --list
  # The phrases of a prefix, read backward
  slp-select --range 1-20 --reverse g.slp | slp2lz | slp-stat")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Keep this sample or record; may be given more than once [default: all]
    #[arg(long, value_name = "NAME", required_unless_present_any = ["drop", "sample_file", "drop_file", "range", "reverse"])]
    sample: Vec<OsString>,
    /// Keep those that FILE names, one a line
    #[arg(long, alias = "samples-file", value_name = "FILE")]
    sample_file: Vec<PathBuf>,
    /// Drop this sample or record; may be given more than once
    #[arg(long, value_name = "NAME")]
    drop: Vec<OsString>,
    /// Drop those that FILE names, one a line
    #[arg(long, value_name = "FILE")]
    drop_file: Vec<PathBuf>,
    /// Keep these bytes of the text, counted from 1
    #[arg(long, value_name = "FROM-TO", value_parser = range)]
    range: Option<Range<u64>>,
    /// Write the text backward, and complement nothing
    #[arg(long)]
    reverse: bool,
}

fn range(text: &str) -> Result<Range<u64>, &'static str> {
    let number = |digits: &str| digits.replace(',', "").parse::<u64>().ok();
    let range = text.split_once('-').and_then(|(from, to)| Some(number(from)?.checked_sub(1)?..number(to)?));
    range.filter(|range| !range.is_empty()).ok_or("expected a first and a last byte, counted from 1, such as 1-1000")
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["slp"])?;
    let (keep, drop) = (named(&args.sample, &args.sample_file, &output)?, named(&args.drop, &args.drop_file, &output)?);
    let (keep, drop) = (borrowed(&keep), borrowed(&drop));
    let slp = args.input.read(|input| {
        let slp = tool.read_slp(input)?;
        let slp = if keep.is_empty() && drop.is_empty() { slp } else { slpkit::select(slp, &keep, &drop)? };
        let slp = args.range.iter().cloned().try_fold(slp, slpkit::substring)?;
        if args.reverse { slpkit::reversed(slp) } else { Ok(slp) }
    })?;
    if slp.text_len() == 0 {
        tool.warn("no record is left");
    }
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
