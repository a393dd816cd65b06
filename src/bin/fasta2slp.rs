//! FASTA files to an SLP with a record table.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use clap::Parser;
use slpkit::Compressor;
use slpkit::cli::{FastaWarnings, InputList, Listed, Tool, scan};
use slpkit::fasta::Collection;

/// Compress FASTA files into a straight-line program
///
/// The text is each record's sequence in upper case, followed by a newline. A record
/// table keeps the headers, line widths, lower-case stretches and samples, and passes
/// through every conversion. gzip, bgzip, bzip2, xz, zstd, tar and zip are recognised by content.
///
/// Each file, and each FASTA member of an archive, is a sample, named after it without its
/// suffixes. Where names would collide, as much of the path as tells them apart goes into
/// them. A line of --files-from may be name<TAB>path, or have a name for each member.
#[derive(Parser)]
#[command(after_help = "Examples:
  fasta2slp a.fa b.fa.gz | slp2lz -o genomes.lz
  find . -name '*.fa' | sort | fasta2slp --lossless --files-from - -o genomes.slp")]
struct Args {
    #[command(flatten)]
    inputs: InputList,
    /// The sample of all records that the list does not name [default: by the file's name, or stdin]
    #[arg(long, value_name = "NAME")]
    sample: Option<OsString>,
    /// Take each sample#haplotype, from headers of the form sample#haplotype#contig, as a sample
    #[arg(long)]
    pansn: bool,
    /// Drop the lower-case stretches
    #[arg(long, conflicts_with = "lossless")]
    upper: bool,
    /// Also keep line ends, blank lines, comments, uneven wrapping and the encoding, so that any file comes back byte for byte
    #[arg(long)]
    lossless: bool,
    /// Make only pairs, and no leaves of packed DNA: a smaller grammar that release 0.1.1 reads, in several times as long
    #[arg(long)]
    pairs: bool,
    /// Only list the FASTA under DIR, for a workflow: a stamp of each file's version, then its line for --files-from
    #[arg(long, value_name = "DIR", conflicts_with_all = ["file", "files_from", "sample"])]
    scan: Option<PathBuf>,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    if let Some(folder) = &args.scan {
        return scan(folder, tool);
    }
    let (output, inputs) = (tool.binary_output()?, args.inputs.all()?);
    inputs.iter().map(|listed| &listed.input).chain(&args.inputs.list()).try_for_each(|input| output.spare(input))?;
    let compressor = Compressor::new().pairs_only(args.pairs);
    let mut collection = Collection::new(compressor).keep_case(!args.upper).lossless(args.lossless).pansn(args.pansn);
    let mut warnings = FastaWarnings::new(tool, args.lossless);
    for Listed { input, names } in &inputs {
        let names: Vec<&[u8]> = names.iter().map(Vec::as_slice).collect();
        let added = input.read(|file| match (&names[..], &args.sample) {
            ([], None) => collection.add_file(file, input.path().unwrap_or("stdin".as_ref())),
            ([], Some(name)) => collection.add(file, name.as_bytes()),
            ([name], _) => collection.add(file, name),
            (names, _) => collection.add_members(file, names),
        })?;
        warnings.note(input, added, collection.passed_over());
    }
    warnings.finish(&collection.merged_samples());
    let (compressor, records) = collection.finish();
    let slp = compressor.finish()?.with_records(records)?;
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
