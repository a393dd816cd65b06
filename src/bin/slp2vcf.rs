//! Every sample's variants against a reference.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::bail;
use clap::{Parser, ValueEnum};
use slpkit::cli::{
    InputArg, SampleArgs, Tool, Usage, borrowed, question_files, read_mask, read_reference, suffixes, variants,
};
use slpkit::{Annotation, VariantOptions};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// One haploid column a sample, with indels left-aligned
    Vcf,
    /// A row for each sample: substitutions, deletions, insertions, missing, called and amino_acids
    Table,
    /// A row for each variant: contig, position, ref, alt, carriers, called and amino_acids
    Counts,
    /// The alignment in the reference's columns, with N for what is missing and - for what is deleted
    Fasta,
    /// Chains for liftOver, from the reference to one sample
    Chain,
}

/// Call every sample's variants against a reference, without unpacking the collection
///
/// Samples may be drafts, on either strand, rearranged, with runs of N, and up to about 5% from the
/// reference. A file from vcf2slp uses its stored coordinates.
///
/// A base is called only where it is known. What a sample lacks, has as N, or has twice with different
/// letters is missing. So is a deletion of over 1,000 bases. A sample's calls depend on its own
/// letters and the reference alone.
///
/// With --gff, changes are also given in amino acids: S:D614G, S:H69- for a deletion, S:ins214:EPE,
/// ORF8:Q27* for a stop, and ORF8:D119fs for a frameshift, after which nothing is listed.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp2vcf -f a.fa genomes.lz -o calls.vcf
  slp2vcf -f a.fa --gff a.gff3 --to table genomes.slp
  # The reference is the sample a
  slp2vcf -f a --to fasta --core genomes.slp > core.fa")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// The reference: FASTA, one of our files, or the name of a sample of the collection
    #[arg(short = 'f', long, value_name = "REFERENCE", required = true)]
    fasta_ref: Option<PathBuf>,
    /// What to write
    #[arg(long, value_enum, default_value = "vcf")]
    to: Format,
    /// With --to fasta, keep only the variable sites at which every sample has a base
    #[arg(long)]
    core: bool,
    /// Add the changes in the proteins of this GFF3 file
    #[arg(long, value_name = "FILE")]
    gff: Option<PathBuf>,
    /// Keep to CONTIG, to CONTIG:FROM-TO counted from 1, or to a gene of --gff
    #[arg(short, long, value_name = "REGION")]
    region: Option<OsString>,
    /// Make the stretches in BED missing in every sample
    #[arg(long, value_name = "BED")]
    mask: Option<PathBuf>,
    /// Keep only the samples that are known to have all these changes, such as S:N501Y,S:E484K or C241T
    #[arg(long, value_name = "CHANGES", value_delimiter = ',')]
    has: Vec<OsString>,
    #[command(flatten)]
    samples: SampleArgs,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    if args.core && args.to != Format::Fasta {
        bail!(Usage("--core needs --to fasta".into()));
    } else if args.gff.is_some()
        && matches!(args.to, Format::Fasta | Format::Chain)
        && args.region.is_none()
        && args.has.is_empty()
    {
        bail!(Usage("this format has no amino acids, so --gff needs --region or --has".into()));
    }
    let output = tool.text_output(match args.to {
        Format::Vcf => &["vcf"],
        Format::Fasta => suffixes::FASTA,
        Format::Chain => &["chain"],
        Format::Table | Format::Counts => &["tsv"],
    })?;
    let mut options =
        args.samples.per(VariantOptions::new().samples(&borrowed(&args.samples.names(&output)?)), VariantOptions::per);
    for file in question_files(Vec::from_iter(args.gff), "annotation", &args.input, &output)? {
        options = options.annotation(file.read(Annotation::read)?);
    }
    for file in question_files(Vec::from_iter(args.mask), "mask", &args.input, &output)? {
        options = options.mask(&read_mask(&file)?);
    }
    let options = args.region.iter().fold(options, |options, region| options.region(region.as_encoded_bytes()));
    let options = args.has.iter().fold(options, |options, change| options.has(change.as_encoded_bytes().trim_ascii()));

    let slp = tool.read_balanced(&args.input)?;
    let reference = read_reference(&args.fasta_ref.unwrap_or_default(), &slp, &args.input, &output)?;
    let found = slpkit::variants(&slp, &reference, &options)?;
    output.write(|out| match args.to {
        Format::Vcf => found.write_vcf(out),
        Format::Table => variants::write_mutations(&found, out),
        Format::Counts => variants::write_counts(&found, out),
        Format::Fasta => found.write_alignment(args.core, out),
        Format::Chain => found.write_chains(out),
    })
}

slpkit::tool_main!(run);
