//! Exact k-mer and SNP distances without unpacking.

use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::Parser;
use slpkit::cli::{
    InputArg, Output, SampleArgs, Tool, Usage, borrowed, distances, question_files, read_dist_queries, read_mask,
    read_reference, report, write_heat_map,
};
use slpkit::{DistOptions, Query, Reference, Slp, SnpDistances, VariantOptions};

/// Say how far apart samples are, or which are nearest to a new one, without unpacking them
///
/// A sample stands for the set of all its k-mers, where a k-mer and its reverse complement are the
/// same. U is T. Those with any other letter but A, C and G are left out, and none spans two records. Nothing
/// is sampled, so the result is exact.
///
/// After a header, each line has two samples, their Mash distance, the k-mers that they share, those
/// only in the first, and those only in the second. The Mash distance estimates the share of bases
/// that differ. Pairs come in the collection's order. Past 10,000 samples, --nearest or
/// --max-distance is needed.
///
/// With --snps, each line has two samples, their SNPs, and the positions of the reference at which
/// both have a base, over which those are counted. Use that for an outbreak: by k-mers, N counts as
/// difference. --nearest and --max-distance then pass over a pair that shares under half of the first's bases.
///
/// With --query, the query comes first in each line, and is compared with each sample. Each sample
/// of a query's file is one query, and with --per record each record is.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-dist genomes.lz > pairs.tsv
  slp-dist --snps -f a.fa --max-distance 200 genomes.slp
  slp-dist --phylip genomes.slp > matrix.phy
  slp-dist --query a.fa --nearest 10 genomes.slp
  slp-dist --query a.fa --novel --sample b genomes.slp > new.bed")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// The length of a k-mer, from 11 to 32
    #[arg(short, default_value_t = 21, value_parser = clap::value_parser!(u8).range(11..=32))]
    k: u8,
    /// Count SNPs, as slp2vcf calls them, in place of k-mers
    #[arg(long, requires = "fasta_ref", conflicts_with_all = ["k", "min_count", "novel"])]
    snps: bool,
    /// The reference for --snps: FASTA, one of our files, or the name of a sample of the collection
    #[arg(short = 'f', long, value_name = "REFERENCE", requires = "snps")]
    fasta_ref: Option<PathBuf>,
    /// With --snps, leave out the stretches in BED
    #[arg(long, value_name = "BED", requires = "snps")]
    mask: Option<PathBuf>,
    /// Compare FILE with the collection: an assembly, a folder of them, FASTQ reads, or one of our files; R1.fq,R2.fq is one query; may be given more than once
    #[arg(long, value_name = "FILE")]
    query: Vec<PathBuf>,
    /// In reads, leave out the k-mers that occur fewer than N times, which are likely errors [default: by their depth]
    #[arg(long, value_name = "N", requires = "query", value_parser = clap::value_parser!(u32).range(1..))]
    min_count: Option<u32>,
    /// Keep the N nearest of each sample or query, nearest first; reads go by the k-mers that they share
    #[arg(long, value_name = "N")]
    nearest: Option<std::num::NonZeroUsize>,
    /// Keep the pairs that are at most D apart; with --snps, that is a number of SNPs
    #[arg(long, value_name = "D", value_parser = distance)]
    max_distance: Option<f64>,
    /// Print BED of the query's bases that no k-mer of the collection covers, with the query's sample
    #[arg(long, requires = "query", conflicts_with_all = ["nearest", "max_distance"])]
    novel: bool,
    /// Print the square matrix for a tree builder; spaces, brackets and the like in names become _
    #[arg(long, conflicts_with_all = ["query", "nearest", "max_distance"])]
    phylip: bool,
    /// Write an SVG of the matrix as a heat map, with like samples side by side
    #[arg(long, conflicts_with_all = ["query", "nearest", "max_distance", "phylip"])]
    plot: bool,
    #[command(flatten)]
    samples: SampleArgs,
}

fn distance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|distance| (0.0..1e18).contains(distance)).ok_or("expected a number from 0 up")
}

fn snps(
    args: &Args,
    reference: &Reference,
    slp: &Slp,
    queries: &[Query],
    (names, output): (&[Vec<u8>], &Output),
) -> anyhow::Result<SnpDistances> {
    let mut options = args.samples.per(VariantOptions::new(), VariantOptions::per);
    for file in question_files(Vec::from_iter(args.mask.clone()), "mask", &args.input, output)? {
        options = options.mask(&read_mask(&file)?);
    }
    let queries =
        queries.iter().filter_map(Query::collection).map(|query| slpkit::variants(query, reference, &options));
    let queries = queries.collect::<Result<Vec<_>, _>>().context("the query")?;
    let samples = slpkit::variants(slp, reference, &options.samples(&borrowed(names)))?;
    Ok(slpkit::snp_distances(
        &samples,
        &queries,
        args.nearest.map(Into::into),
        args.max_distance.map(|most| most as u64),
    )?)
}

fn write_matrix(found: &dyn distances::Matrix, args: &Args, output: Output, tool: &Tool) -> anyhow::Result<()> {
    if args.plot {
        return output.write(|out| write_heat_map(found, out));
    }
    let names = distances::phylip_names(found.names());
    tool.note_renamed(found.names(), &names);
    output.write(|out| distances::write_phylip(found, &names, out))
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.text_output(if args.plot {
        &["svg"]
    } else if args.novel {
        &["bed", "tsv"]
    } else {
        &["tsv"]
    })?;
    output.spare(&args.input)?;
    args.input.check_exists()?;
    let names = args.samples.names(&output)?;
    let options = args.min_count.into_iter().fold(DistOptions::new().k(args.k.into()), DistOptions::min_count);
    let options = args.samples.per(options.samples(&borrowed(&names)), DistOptions::per);
    let options = args.nearest.into_iter().fold(options, |options, nearest| options.nearest(nearest.get()));
    if args.max_distance.is_some_and(|most| if args.snps { most.fract() != 0.0 } else { most > 1.0 }) {
        bail!(Usage("--max-distance is from 0 to 1, or with --snps a whole number".into()));
    }
    let options = args.max_distance.into_iter().filter(|_| !args.snps).fold(options, DistOptions::max_distance);
    let queries = read_dist_queries(&args.query, &args.input, &options, &output, tool)?;
    if (args.novel || args.snps) && queries.iter().any(|query| query.collection().is_none()) {
        bail!(Usage(format!(
            "--{} needs an assembly, since reads have no places; assemble them first",
            if args.snps { "snps" } else { "novel" }
        )));
    }

    let slp = tool.read_balanced(&args.input)?;
    report::records_of(slp.records()).context(args.input.name())?;
    if let Some(reference) = &args.fasta_ref {
        let found =
            snps(&args, &read_reference(reference, &slp, &args.input, &output)?, &slp, &queries, (&names, &output))?;
        if args.phylip || args.plot {
            found.check_compared()?;
            return write_matrix(&found, &args, output, tool);
        }
        return output.write(|out| distances::write_snps(&found, out));
    }
    if args.novel {
        let found = queries
            .iter()
            .filter_map(Query::collection)
            .map(|query| Ok((query, slpkit::novel(query, &slp, &options)?)));
        let found = found.collect::<slpkit::Result<Vec<_>>>()?;
        return output.write(|out| {
            found.iter().try_for_each(|(query, new)| {
                distances::write_stretches(new, report::records_of(query.records())?, &mut *out)
            })
        });
    }
    let found = match args.query.is_empty() {
        true => slpkit::distances(&slp, &options),
        false => slpkit::distances_from(&queries, &slp, &options),
    }?;
    tool.warn_of_strangers(&found, !queries.is_empty());
    if args.phylip || args.plot {
        return write_matrix(&found, &args, output, tool);
    }
    output.write(|out| distances::write_pairs(&found, out))
}

slpkit::tool_main!(run);
