//! FASTA records and regions from any kind of file.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::Context;
use clap::Parser;
use slpkit::cli::{InputArg, Output, SplitOutput, Tool, as_bytes, regions_in, report, shown_bytes, suffixes};
use slpkit::fasta::{Extractor, Region};
use slpkit::{AnyFile, Archive, Records, Text};

/// Write FASTA records or regions from any kind of file
///
/// With no region, a regular FASTA file comes back byte for byte, and so does any that was read
/// with --lossless. Regions are read by random access and written as samtools faidx -n 60
/// writes them; from an .slp file of DNA, only the blocks that they need are read. An output whose name ends in .gz or .bgz is bgzip, which samtools can index.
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
    /// First take the regions in FILE, one a line; or BED, with its strands and the samples of slp-grep; it may be compressed
    #[arg(short, long, value_name = "FILE")]
    region_file: Option<PathBuf>,
    /// Write the reverse complement, with /rc after each name
    #[arg(short = 'i', long)]
    reverse_complement: bool,
    /// Go on at the start of a record if a region runs past its end, as a hit of slp-grep --circular does
    #[arg(long)]
    circular: bool,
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
    /// List the samples, one a line
    #[arg(long, conflicts_with_all = ["region", "region_file", "width", "split", "reverse_complement", "list", "sample"])]
    list_samples: bool,
    /// From a cut or damaged file, write every record that can be proved sound, list the others on standard error, and end with status 1
    #[arg(long, conflicts_with_all = ["region", "region_file", "sample"])]
    salvage: bool,
    /// Wrap lines at N letters, or not at all for 0 [default: a record's own width; 60 for a region]
    #[arg(short = 'n', long, value_name = "N")]
    width: Option<u64>,
}

fn resolve(
    extractor: &Extractor<'_, impl Text>,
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

/// Writes the regions with these `labels`.
fn write_regions(text: &impl Text, labels: &[Vec<u8>], output: Output, args: &Args, tool: &Tool) -> anyhow::Result<()> {
    let extractor = extractor(text, args)?;
    let regions = resolve(&extractor, labels, args, tool).context(args.input.name())?;
    output.write(|out| extractor.write(&regions, out))
}

fn extractor<'a, T: Text>(text: &'a T, args: &Args) -> anyhow::Result<Extractor<'a, T>> {
    let extractor = Extractor::new(text)
        .context(args.input.name())?
        .reverse_complement(args.reverse_complement)
        .circular(args.circular);
    let extractor = args.width.into_iter().fold(extractor, Extractor::line_width);
    if args.sample.is_empty() {
        Ok(extractor)
    } else {
        extractor.samples(&as_bytes(&args.sample)).context(args.input.name())
    }
}

fn list(records: Option<&Records>, output: Output, args: &Args) -> anyhow::Result<()> {
    let records = report::records_of(records).context(args.input.name())?;
    if args.list_samples {
        return output.write(|out| report::write_samples(records.samples().into_iter().map(|name| (name, None)), out));
    }
    let rows = report::select(records, &as_bytes(&args.sample)).context(args.input.name())?;
    output.write(|out| report::write_records(rows.map(|record| (record, None)), false, out))
}

/// Writes or lists whole records.
fn write_records(
    text: &impl Text,
    records: Option<&Records>,
    output: Output,
    args: &Args,
    tool: &Tool,
) -> anyhow::Result<()> {
    if args.list || args.list_samples {
        return list(records, output, args);
    }
    let (extractor, samples) = (extractor(text, args)?, as_bytes(&args.sample));
    let Some(folder) = &args.split else { return output.write(|out| extractor.write_records(None, out)) };
    let samples = if samples.is_empty() { records.map(Records::samples).unwrap_or_default() } else { samples };
    let mut outputs = SplitOutput::new(tool, folder, &samples, &args.input)?;
    Ok(extractor.write_samples(|_, write| {
        outputs.write(write).map_err(|error| slpkit::Error::Mismatch(format!("{error:#}")))
    })?)
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let is_list = args.list || args.list_samples;
    let output = tool.text_output(if is_list { &["tsv"] } else { suffixes::FASTA })?;
    let (input, region_file) = (&args.input, args.region_file.clone().map(InputArg::from));
    region_file.iter().chain([input]).try_for_each(|input| output.spare(input))?;
    if args.salvage {
        let found = input.read(slpkit::salvage)?;
        write_records(&found.sound, found.sound.records(), output, &args, tool)?;
        return report::list_losses(&found).context(input.name());
    }
    let mut labels = region_file.as_ref().map(regions_in).transpose()?.unwrap_or_default();
    labels.extend(args.region.iter().map(|region| region.as_bytes().to_vec()));
    if let Some(file) = region_file.as_ref().filter(|_| labels.is_empty()) {
        tool.warn(format_args!("{}: there is no region in it", file.name()));
    }
    let wants_regions = !labels.is_empty() || region_file.is_some();

    let mut file = input.read(Ok)?;
    if (wants_regions || is_list || !args.sample.is_empty())
        && Archive::opens_in_place(&mut file).context(input.name())?
    {
        let archive = Archive::open(file).context(input.name())?;
        return match (wants_regions, args.sample.is_empty()) {
            (true, true) => write_regions(
                &archive.for_regions(labels.iter().map(Vec::as_slice)).context(input.name())?,
                &labels,
                output,
                &args,
                tool,
            ),
            (true, false) => write_regions(&archive, &labels, output, &args, tool),
            _ => write_records(&archive, archive.records().context(input.name())?, output, &args, tool),
        };
    }
    let file = AnyFile::read(file).context(input.name())?;
    if !is_list {
        tool.warn_if_long_bwt(&file);
    }
    if wants_regions {
        write_regions(&file, &labels, output, &args, tool)
    } else {
        write_records(&file, file.records(), output, &args, tool)
    }
}

slpkit::tool_main!(run);
