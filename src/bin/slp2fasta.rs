//! FASTA records and regions from any kind of file.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::Context;
use clap::Parser;
use slpkit::AnyFile;
use slpkit::cli::{InputArg, SplitOutput, Tool, as_bytes, lines_of, report, shown_bytes};
use slpkit::fasta::{Extractor, Region};

/// Write FASTA records or regions from any kind of file
///
/// With no region, a regular FASTA file comes back byte for byte, and so does any that was read
/// with --lossless. Regions are read by random access and written as samtools faidx -n 60
/// writes them. An output whose name ends in .gz or .bgz is bgzip, which samtools can index.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp2fasta genomes.lz -o all.fa.gz
  slp2fasta --list genomes.lz
  slp2fasta --split unpacked genomes.lz
  slp2fasta -i genomes.lz chr1@a:101-160 chr1@b")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// name, name:from or name:from-to, counted from 1; a whole header is a name too; name@sample settles a repeated name, and {name} one with a colon
    region: Vec<OsString>,
    /// First take the regions in FILE, one a line
    #[arg(short, long, value_name = "FILE")]
    region_file: Option<PathBuf>,
    /// Write the reverse complement, with /rc after each name
    #[arg(short = 'i', long)]
    reverse_complement: bool,
    /// Write a region that cannot be found with no sequence, and go on
    #[arg(short = 'c', long = "continue")]
    go_on: bool,
    /// Take only the records of this sample; may be given more than once
    #[arg(long, value_name = "NAME")]
    sample: Vec<OsString>,
    /// Write each sample to DIR/SAMPLE.fa; a slash in its name becomes %2F
    #[arg(long, value_name = "DIR", conflicts_with_all = ["region", "region_file", "output"])]
    split: Option<PathBuf>,
    /// List the records: sample, name and length
    #[arg(long, conflicts_with_all = ["region", "region_file", "width", "split", "reverse_complement"])]
    list: bool,
    /// Wrap lines at N letters, or not at all for 0 [default: a record's own width; 60 for a region]
    #[arg(short = 'n', long, value_name = "N")]
    width: Option<u64>,
}

fn resolve(
    extractor: &Extractor<'_, AnyFile>,
    labels: &[Vec<u8>],
    args: &Args,
    tool: &Tool,
) -> slpkit::Result<Vec<Region>> {
    let labels = labels.iter().map(Vec::as_slice);
    let regions = if args.go_on {
        extractor.resolve_or_empty(labels, |error| tool.warn(error))
    } else {
        extractor.resolve(labels, None)
    }?;
    for region in regions.iter().filter(|region| region.is_clipped()) {
        tool.warn(format_args!("region '{}' runs past the end of its record", shown_bytes(region.label())));
    }
    Ok(regions)
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let (output, input, region_file) = (tool.text_output()?, &args.input, args.region_file.clone().map(InputArg::from));
    region_file.iter().chain([input]).try_for_each(|input| output.spare(input))?;
    let listed =
        region_file.as_ref().map(lines_of).transpose()?.into_iter().flatten().map(|line| line.trim_ascii().to_vec());
    let labels: Vec<Vec<u8>> = listed.chain(args.region.iter().map(|region| region.as_bytes().to_vec())).collect();

    let (file, samples) = (input.read(AnyFile::read)?, as_bytes(&args.sample));
    let records = report::records_of(file.records()).context(input.name())?;
    if args.list {
        let rows = report::select(records, &samples).context(input.name())?;
        return output.write(|out| report::write_records(rows.map(|record| (record, None)), false, out));
    }
    tool.warn_if_long_bwt(&file);
    let extractor = Extractor::new(&file)?.reverse_complement(args.reverse_complement).bgzip(output.is_named_gzip());
    let extractor = args.width.into_iter().fold(extractor, Extractor::line_width);
    let extractor = if samples.is_empty() { extractor } else { extractor.samples(&samples).context(input.name())? };
    if let Some(folder) = &args.split {
        let mut outputs =
            SplitOutput::new(tool, folder, &if samples.is_empty() { records.samples() } else { samples }, input)?;
        Ok(extractor.write_samples(|_, write| {
            outputs.write(write).map_err(|error| slpkit::Error::Mismatch(format!("{error:#}")))
        })?)
    } else if labels.is_empty() && region_file.is_none() {
        output.write(|out| extractor.write_records(None, out))
    } else {
        let regions = resolve(&extractor, &labels, &args, tool).context(input.name())?;
        output.write(|out| extractor.write(&regions, out))
    }
}

slpkit::tool_main!(run);
