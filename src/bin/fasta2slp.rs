//! FASTA files to an SLP with a record table.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use clap::Parser;
use slpkit::Compressor;
use slpkit::cli::{InputList, Tool};
use slpkit::fasta::{Collection, sample_name};

/// Compress FASTA files into a straight-line program
///
/// The text is each record's sequence in upper case, followed by a newline. A record
/// table keeps the headers, line widths, lower-case stretches and samples, and passes
/// through every conversion. gzip, bgzip, xz and zstd are recognised by content.
#[derive(Parser)]
#[command(after_help = "Examples:
  fasta2slp a.fa b.fa.gz | slp2lz -o genomes.lz
  find . -name '*.fa' | sort | fasta2slp --files-from - -o genomes.slp")]
struct Args {
    #[command(flatten)]
    inputs: InputList,
    /// The sample of all records [default: the file's name without its FASTA and compression suffixes, or stdin]
    #[arg(long, value_name = "NAME")]
    sample: Option<OsString>,
    /// Drop the lower-case stretches
    #[arg(long)]
    upper: bool,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.binary_output()?;
    let mut collection = Collection::new(Compressor::new()).keep_case(!args.upper);
    let mut irregular = Vec::new();
    for input in args.inputs.all()? {
        let sample = args
            .sample
            .as_ref()
            .map_or_else(|| input.path().map_or(&b"stdin"[..], sample_name), |name| name.as_bytes());
        let added = input.read(|file| collection.add(file, sample))?;
        if added.records == 0 {
            tool.warn(format_args!("{}: empty, with no FASTA records", input.name()));
        } else if !added.regular {
            irregular.push(input);
        }
    }
    if let [first, others @ ..] = &irregular[..] {
        let others = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        tool.warn(format_args!(
            "{}{others}: headers and sequences are kept, but not the irregular line ends, wrapping, spaces or comments",
            first.name()
        ));
    }
    let (compressor, records) = collection.finish();
    let slp = compressor.finish()?.with_records(records)?;
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
