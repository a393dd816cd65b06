//! A reference and its variant calls to an SLP of the haplotypes.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::Parser;
use slpkit::cli::{Choice, Genomes, InputArg, Tool, Usage, first_fields, read_mask};
use slpkit::vcf::{Cohort, CohortOptions, contigs_left_out, in_cohort_order, with_all_contigs};
use slpkit::{Slp, SlpJoiner};

/// Turn a reference and variant calls into a straight-line program of the haplotypes
///
/// The haplotypes are never written out. The text goes by sample, then haplotype, then the
/// contigs that have a record, in the reference's order, and is in upper case. Records are named
/// SAMPLE#1#CONTIG, and each haplotype is a sample. Calls with no samples give one haplotype,
/// consensus#1, with the first ALT of every record.
///
/// Nothing is made up. A missing call, a gap in a gVCF and a carried call that failed FILTER or FT
/// are N. A sample with no call on a contig has no record of it. Inversions, duplications, deletions
/// and insertions of known length are applied. Other symbolic alleles are refused, and so are
/// heterozygous calls whose phase is not known. Of two variants that overlap, the first applies.
///
/// The file keeps how each haplotype lies on the reference, for --on-reference in slp2fasta,
/// slp-grep, slp-align and slp-pcr.
#[derive(Parser)]
#[command(after_help = "Examples:
  vcf2slp -f chr20.fa.gz calls.vcf.gz | slp2lz -o cohort.lz
  vcf2slp -f chr20.fa.gz -r 20:201-800 -s HG00096 --with-reference calls.vcf.gz | slp2fasta")]
struct Args {
    /// Sorted VCF or BCF files, which may be compressed and hold different contigs of the same samples; - or none is standard input
    #[arg(value_name = "VCF")]
    calls: Vec<PathBuf>,
    /// The reference: FASTA that fasta2slp reads, or an slpkit file with a record table
    #[arg(short = 'f', long, value_name = "REFERENCE", required = true)]
    fasta_ref: Option<PathBuf>,
    /// Keep to CONTIG or CONTIG:FROM-TO, counted from 1
    #[arg(short, long, value_name = "REGION")]
    region: Option<OsString>,
    /// Take this sample, or those that a pattern such as 'HG*' matches; may be given more than once
    #[arg(long, value_name = "NAME", conflicts_with_all = ["samples", "samples_file"])]
    sample: Vec<OsString>,
    /// Take these samples, in this order and separated by commas; after ^, all but these
    #[arg(short, long, value_name = "[^]LIST")]
    samples: Option<OsString>,
    /// Take the samples in FILE, one a line; after ^, all but those
    #[arg(
        short = 'S',
        long = "sample-file",
        visible_alias = "samples-file",
        value_name = "[^]FILE",
        conflicts_with = "samples"
    )]
    samples_file: Option<OsString>,
    /// Put the reference first, as the sample reference#0
    #[arg(long)]
    with_reference: bool,
    /// Apply only the records whose FILTER is PASS or missing
    #[arg(long)]
    pass: bool,
    /// Also take the contigs that have no record
    #[arg(long)]
    all_contigs: bool,
    /// Leave out the contigs that have no record
    #[arg(long, conflicts_with = "all_contigs")]
    called_contigs: bool,
    /// Read the calls as bcftools consensus -H does: the reference where nothing is called, no filters, any genotype in the order written, and of symbolic alleles only deletions
    #[arg(long)]
    like_bcftools: bool,
    /// Write LETTER for what is not called [default: N; the reference with --like-bcftools]
    #[arg(short = 'M', long, value_name = "LETTER", value_parser = letter)]
    missing: Option<u8>,
    /// Write N for the stretches in BED, and skip the records that touch them
    #[arg(short, long, value_name = "BED")]
    mask: Option<PathBuf>,
    /// Make one sequence a sample, with IUPAC codes for its heterozygous SNPs
    #[arg(short = 'I', long)]
    iupac: bool,
    /// Take results of vcf2slp for different contigs in place of VCF files, and write what one run on all their calls would
    #[arg(long)]
    join: bool,
    /// Convert one part of a cohort, or join the parts, with the options of the whole
    #[arg(long, hide = true)]
    in_workflow: bool,
    /// Only list the VCF and BCF files under DIR, for a workflow: a stamp of each file's version and the reference's, then its path
    #[arg(long, value_name = "DIR", conflicts_with_all = ["calls", "join"])]
    scan: Option<PathBuf>,
    #[command(flatten, next_help_heading = "With --scan")]
    choice: Choice,
}

fn letter(text: &str) -> Result<u8, &'static str> {
    if let &[letter] = text.as_bytes() { Ok(letter) } else { Err("expected one letter, such as N") }
}

fn join(
    args: &Args,
    parts: &[InputArg],
    reference: &InputArg,
    options: &CohortOptions,
    tool: &Tool,
) -> anyhow::Result<Slp> {
    let chooses =
        args.region.is_some() || !args.sample.is_empty() || args.samples.is_some() || args.samples_file.is_some();
    if !args.in_workflow
        && (chooses || args.with_reference || args.pass || args.iupac || args.like_bcftools || args.missing.is_some())
    {
        bail!(Usage(
            "--join takes only --called-contigs, or --all-contigs and its --mask; give the other options to each part"
                .into()
        ));
    }
    let mut joiner = SlpJoiner::new();
    parts.iter().try_for_each(|input| input.read(|file| joiner.push(&tool.read_slp(file)?)))?;
    let (joined, reference) = (joiner.finish()?, reference.read(slpkit::read_reference)?);
    if args.all_contigs && args.region.is_none() {
        return Ok(with_all_contigs(joined, &reference, options)?);
    }
    if let Some((ours, contigs)) = joined.records().zip(reference.records()).filter(|_| args.region.is_none()) {
        options.check_left_out(&contigs_left_out(ours, contigs))?;
    }
    Ok(in_cohort_order(joined, &reference)?)
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    if let (Some(folder), Some(reference)) = (&args.scan, &args.fasta_ref) {
        return Genomes::new(&args.choice, tool)?.scan_calls(folder, reference);
    } else if args.choice.is_given() {
        bail!(Usage("--include and --exclude choose the files of --scan".into()));
    }
    let (output, reference) =
        (tool.binary_output(&["slp"])?, InputArg::from(args.fasta_ref.clone().unwrap_or_default()));
    let mut calls: Vec<InputArg> = args.calls.iter().cloned().map(InputArg::from).collect();
    calls.extend(calls.is_empty().then(InputArg::default));
    let choice = args.samples.as_ref().or(args.samples_file.as_ref()).map(|choice| choice.as_bytes());
    let listed = choice.map(|choice| choice.strip_prefix(b"^").unwrap_or(choice));
    let list =
        listed.filter(|_| args.samples.is_none()).map(|path| InputArg::from(PathBuf::from(OsStr::from_bytes(path))));
    let mask = args.mask.clone().map(InputArg::from);
    let inputs = || calls.iter().chain([&reference]).chain(&list).chain(&mask);
    if inputs().filter(|input| input.path().is_none()).count() > 1 {
        bail!(Usage("only one input can come from standard input".into()));
    }
    inputs().try_for_each(|input| input.check_exists().and_then(|()| output.spare(input)))?;
    let bed = mask.as_ref().map(read_mask).transpose()?.unwrap_or_default();
    let options = CohortOptions::new().mask(&bed).called_contigs(args.called_contigs || args.in_workflow && !args.join);
    if args.join {
        let slp = join(&args, &calls, &reference, &options, tool)?;
        return output.write(|out| slp.write(out));
    }

    let lines = list.as_ref().map(first_fields).transpose()?.unwrap_or_default();
    let names: Vec<&[u8]> = match (&list, listed) {
        (None, Some(listed)) => listed.split(|&byte| byte == b',').collect(),
        _ => lines.iter().map(Vec::as_slice).collect(),
    };
    let options = options.with_reference(args.with_reference).pass_only(args.pass).iupac(args.iupac);
    let options = options.like_bcftools(args.like_bcftools);
    let options = args
        .missing
        .into_iter()
        .fold(options.all_contigs(args.all_contigs && !args.in_workflow), CohortOptions::missing);
    let options = args.region.iter().fold(options, |options, region| options.region(region.as_bytes()));
    let options = match choice {
        Some([b'^', ..]) => options.without_samples(&names),
        Some(_) => options.samples(&names),
        None if !args.sample.is_empty() => options.samples(&slpkit::cli::as_bytes(&args.sample)),
        None => options,
    };

    let cohort = Cohort::new(reference.read(slpkit::read_reference)?, &options);
    let is_about_mask = matches!(cohort, Err(slpkit::Error::At { .. }));
    let mut cohort = cohort.context(mask.as_ref().filter(|_| is_about_mask).unwrap_or(&reference).name())?;
    calls.iter().try_for_each(|input| input.read(|file| cohort.add(file)))?;
    let (counts, slp) = (cohort.counts(), cohort.finish()?);
    if slp.text_len() == 0 {
        tool.warn("no sample has a call, so there are no haplotypes");
    } else if counts.records == 0 {
        let cause = if counts.filtered > 0 {
            "passed the filters"
        } else if args.region.is_some() {
            "lies in the region"
        } else {
            "is in the calls"
        };
        tool.warn(format_args!("no record {cause}, so no haplotype has a variant"));
    } else if !counts.is_exact() {
        tool.warn(counts);
    }
    output.write(|out| slp.write(out))
}

slpkit::tool_main!(run);
