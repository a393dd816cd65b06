//! Some of a collection's samples or records.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Parser;
use slpkit::AnyFile;
use slpkit::cli::{InputArg, Tool, borrowed, named};

/// Keep or drop samples or records of a collection, without expanding it
///
/// Reads any kind of file and writes an SLP. Its parse is that of a fresh build from what is
/// left, in the collection's order. A NAME is a sample or, if no sample has it, one record, as
/// slp2fasta takes it: a first word, a whole header, or name@sample.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-select --drop b genomes.lz | slp2lz -o fewer.lz
  slp-select --sample a --sample b --drop chr1@a genomes.lcg | slp2fasta --list")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Keep this sample or record; may be given more than once [default: all]
    #[arg(long, value_name = "NAME", required_unless_present_any = ["drop", "sample_file", "drop_file"])]
    sample: Vec<OsString>,
    /// Keep those that FILE names, one a line
    #[arg(long, value_name = "FILE")]
    sample_file: Vec<PathBuf>,
    /// Drop this sample or record; may be given more than once
    #[arg(long, value_name = "NAME")]
    drop: Vec<OsString>,
    /// Drop those that FILE names, one a line
    #[arg(long, value_name = "FILE")]
    drop_file: Vec<PathBuf>,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output(&["slp"])?;
    let (keep, drop) = (named(&args.sample, &args.sample_file, &output)?, named(&args.drop, &args.drop_file, &output)?);
    let (keep, drop) = (borrowed(&keep), borrowed(&drop));
    let slp = args.input.read(|input| slpkit::select(tool.slp_of(AnyFile::read(input)?)?, &keep, &drop))?;
    if slp.text_len() == 0 {
        tool.warn("no record is left");
    }
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
