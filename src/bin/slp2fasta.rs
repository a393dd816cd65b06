//! FASTA records and regions from any kind of file.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::Parser;
use slpkit::cli::{
    InputArg, Output, SplitOutput, Tool, Usage, borrowed, named, regions_in, report, shown_bytes, suffixes,
};
use slpkit::fasta::{Extractor, Region};
use slpkit::{AnyFile, Archive, Records, Text};

/// Write FASTA records or regions from any kind of file
///
/// With no region, each FASTA file comes back byte for byte.
/// Regions are read by random access and written as samtools faidx -n 60
/// writes them; from an .slp file of DNA, only the parts that they need are read. An output whose name ends in .gz or .bgz is bgzip, which samtools can index.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp2fasta genomes.lz -o all.fa.gz
  slp2fasta --list genomes.lz
  vcf2slp -q -f chr20.fa.gz calls.vcf.gz | slp2fasta --on-reference - 20:201-260
  slp2fasta --split unpacked --suffix .fa.gz genomes.lz
  slp2fasta -i genomes.lz chr1@a:101-160 chr1@b")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// name, name:from or name:from-to, counted from 1; a whole header is a name too; name@sample settles a repeated name, and {name} one with a colon
    region: Vec<OsString>,
    /// First take the regions in FILE, one a line; or BED, with its strands and the samples of slp-grep; it may be compressed
    #[arg(short, long, value_name = "FILE")]
    region_file: Option<PathBuf>,
    /// Take the regions in the reference's coordinates, and write that stretch of every haplotype; for a file from vcf2slp
    #[arg(long, conflicts_with_all = ["circular", "split", "list", "list_samples", "salvage"])]
    on_reference: bool,
    /// Write the reverse complement, with /rc after each name
    #[arg(short = 'i', long)]
    reverse_complement: bool,
    /// Go on at the start of a record if a region runs past its end, as a hit of slp-grep --circular does
    #[arg(long)]
    circular: bool,
    /// Write a region that cannot be found with no sequence, and go on
    #[arg(short = 'c', long = "continue")]
    go_on: bool,
    /// Take only this sample or record, or those that a pattern such as 'HG*' matches; may be given more than once
    #[arg(long, value_name = "NAME")]
    sample: Vec<OsString>,
    /// Take only the samples or records that FILE names, one a line
    #[arg(long, alias = "samples-file", value_name = "FILE", conflicts_with_all = ["list_samples", "salvage"])]
    sample_file: Vec<PathBuf>,
    /// All those samples.
    #[arg(skip)]
    chosen: Vec<Vec<u8>>,
    /// Write each sample to DIR/SAMPLE.fa; a slash in its name becomes %2F
    #[arg(long, value_name = "DIR", conflicts_with_all = ["region", "region_file", "output"])]
    split: Option<PathBuf>,
    /// End those files' names in SUFFIX; one such as .fa.gz or .fna.zst compresses them
    #[arg(long, requires = "split", default_value = ".fa", value_parser = suffix)]
    suffix: String,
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

fn suffix(text: &str) -> Result<String, &'static str> {
    let name = format!(".{}", text.strip_prefix('.').unwrap_or(text));
    if text.contains('/') || !(2..=16).contains(&name.len()) {
        Err("expected a short suffix such as .fa.gz")
    } else {
        Ok(name)
    }
}

/// The lines of a file of regions, less the comments and track lines of BED. A record's name may look like those.
fn without_notes(extractor: &Extractor<'_, impl Text>, lines: &[Vec<u8>]) -> slpkit::Result<Vec<Vec<u8>>> {
    let may_be_note = |line: &[u8]| [&b"#"[..], b"track ", b"browser "].iter().any(|start| line.starts_with(start));
    let doubtful = lines.iter().map(Vec::as_slice).filter(|line| may_be_note(line));
    let mut found = extractor.resolve_or_empty(doubtful, drop)?.into_iter().map(|region| region.record() != usize::MAX);
    Ok(lines.iter().filter(|line| !may_be_note(line) || found.next() == Some(true)).cloned().collect())
}

fn resolve(
    extractor: &Extractor<'_, impl Text>,
    labels: &[Vec<u8>],
    args: &Args,
    tool: &Tool,
) -> slpkit::Result<Vec<Region>> {
    let labels = labels.iter().map(Vec::as_slice);
    let regions = if args.on_reference {
        extractor.resolve_on_reference(labels, |error| {
            if args.go_on { Ok(()).inspect(|()| tool.warn(error)) } else { Err(error) }
        })
    } else if args.go_on {
        extractor.resolve_or_empty(labels, |error| tool.warn(error))
    } else {
        extractor.resolve(labels, None)
    }?;
    for region in
        regions.iter().filter(|region| region.is_clipped()).take(if args.on_reference { 1 } else { usize::MAX })
    {
        tool.warn(format_args!("region '{}' runs past the end of its record", shown_bytes(region.label())));
    }
    Ok(regions)
}

/// Writes the regions in the `lines` of a file, and then those that were typed.
fn write_regions(text: &impl Text, lines: &[Vec<u8>], output: Output, args: &Args, tool: &Tool) -> anyhow::Result<()> {
    let extractor = extractor(text, args)?;
    let mut labels = without_notes(&extractor, lines).context(args.input.name())?;
    labels.extend(args.region.iter().map(|region| region.as_bytes().to_vec()));
    if let Some(file) = args.region_file.clone().map(InputArg::from).filter(|_| labels.is_empty()) {
        tool.warn(format_args!("{}: there is no region in it", file.name()));
    }
    let regions = resolve(&extractor, &labels, args, tool).context(args.input.name())?;
    output.write(|out| extractor.write(&regions, out))
}

fn extractor<'a, T: Text>(text: &'a T, args: &Args) -> anyhow::Result<Extractor<'a, T>> {
    let extractor = Extractor::new(text)
        .context(args.input.name())?
        .reverse_complement(args.reverse_complement)
        .circular(args.circular);
    let extractor = args.width.into_iter().fold(extractor, Extractor::line_width);
    if args.chosen.is_empty() {
        Ok(extractor)
    } else {
        extractor.samples(&borrowed(&args.chosen)).context(args.input.name())
    }
}

fn list(records: Option<&Records>, output: Output, args: &Args) -> anyhow::Result<()> {
    let records = report::records_of(records).context(args.input.name())?;
    if args.list_samples {
        return output.write(|out| report::write_samples(records.samples().into_iter().map(|name| (name, None)), out));
    }
    let rows = report::select(records, &borrowed(&args.chosen)).context(args.input.name())?;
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
    let (extractor, samples) = (extractor(text, args)?, borrowed(&args.chosen));
    let Some(folder) = &args.split else { return output.write(|out| extractor.write_records(None, out)) };
    let mut samples: Vec<_> = report::select(report::records_of(records)?, &samples)?.map(|own| own.sample()).collect();
    let mut seen = std::collections::HashSet::new();
    samples.retain(|&sample| seen.insert(sample));
    let mut outputs = SplitOutput::new(tool, folder, &samples, &args.suffix, &args.input)?;
    Ok(extractor.write_samples(|_, write| {
        outputs.write(write).map_err(|error| std::io::Error::other(format!("{error:#}")).into())
    })?)
}

fn run(mut args: Args, tool: &Tool) -> anyhow::Result<()> {
    let is_list = args.list || args.list_samples;
    let output = tool.text_output(if is_list { &["tsv"] } else { suffixes::FASTA })?;
    args.chosen = named(&args.sample, &args.sample_file, &output)?;
    let (input, region_file) = (&args.input, args.region_file.clone().map(InputArg::from));
    region_file.iter().chain([input]).try_for_each(|input| output.spare(input))?;
    if args.salvage {
        let found = input.read(slpkit::salvage)?;
        write_records(&found.sound, found.sound.records(), output, &args, tool)?;
        return report::list_losses(&found).context(input.name());
    }
    let lines = region_file.as_ref().map(regions_in).transpose()?.unwrap_or_default();
    let wants_regions = !args.region.is_empty() || region_file.is_some();

    let for_regions =
        [("--on-reference", args.on_reference), ("--circular", args.circular), ("--continue", args.go_on)];
    if let Some((option, _)) = for_regions.iter().find(|option| option.1 && !wants_regions) {
        bail!(Usage(format!("{option} needs a region")));
    }

    let mut file = input.read(Ok)?;
    if (wants_regions || is_list || !args.chosen.is_empty())
        && Archive::opens_in_place(&mut file).context(input.name())?
    {
        let archive = Archive::open(file).context(input.name())?;
        return match (wants_regions, args.chosen.is_empty() && !args.on_reference) {
            (true, true) => write_regions(
                &archive
                    .for_regions(
                        lines.iter().map(Vec::as_slice).chain(args.region.iter().map(|region| region.as_bytes())),
                    )
                    .context(input.name())?,
                &lines,
                output,
                &args,
                tool,
            ),
            (true, false) => write_regions(&archive, &lines, output, &args, tool),
            _ => write_records(&archive, archive.records().context(input.name())?, output, &args, tool),
        };
    }
    let file = AnyFile::read(file).context(input.name())?;
    if !is_list {
        tool.warn_if_long_bwt(&file);
    }
    if wants_regions {
        write_regions(&file, &lines, output, &args, tool)
    } else {
        write_records(&file, file.records(), output, &args, tool)
    }
}

slpkit::tool_main!(run);
