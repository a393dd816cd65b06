//! FASTA files to an SLP with a record table.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use clap::Parser;
use slpkit::cli::{Choice, FastaWarnings, Genomes, InputArg, InputList, Listed, Output, Tool, report};
use slpkit::fasta::{Collection, LEFT_OUT, Samples};
use slpkit::{AnyFile, Compressor, Slp, Verdict};

/// Compress FASTA files into a straight-line program
///
/// The text is each record's sequence in upper case, followed by a newline. A record
/// table keeps the headers, line widths, lower-case stretches and samples, and passes
/// through every conversion. gzip, bgzip, bzip2, xz, lzma, zstd, tar and zip are recognised by
/// content, and so is GFF3 with a ##FASTA section. Of a folder, the genomes under it are taken in
/// the byte order of their paths, and what is left out is named.
///
/// Each file, and each FASTA member of an archive, is a sample, named after it without its
/// suffixes. Where names would collide, as much of the path as tells them apart goes into
/// them. A line of --files-from may be name<TAB>path, or have a name for each member; commas,
/// quotes, # lines and a header are read too.
///
/// With --compare nothing is stored. A line for each sample says equal, missing, or differs and
/// in what: layout, case, sequence or headers. The status is 0 only if all are equal, byte for byte.
#[derive(Parser)]
#[command(after_help = "Examples:
  fasta2slp a.fa b.fa.gz | slp2lz -o genomes.lz
  find . -name '*.fa' | sort | fasta2slp --lossless --files-from - -o genomes.slp
  # Before the originals are deleted
  fasta2slp --compare genomes.lz a.fa b.fa.gz")]
struct Args {
    #[command(flatten)]
    inputs: InputList,
    #[command(flatten)]
    choice: Choice,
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
    /// Store each record on the strand that the earlier ones have; every tool still shows and searches it as it was given
    #[arg(long)]
    orient: bool,
    /// Like --orient, for records that are to be added to ARCHIVE
    #[arg(long, value_name = "ARCHIVE")]
    orient_like: Option<PathBuf>,
    /// Say for each sample whether ARCHIVE gives it back
    #[arg(long, value_name = "ARCHIVE", conflicts_with_all = ["upper", "scan"])]
    compare: Option<PathBuf>,
    /// Only list the FASTA under DIR, for a workflow: a stamp of each file's version, then its line for --files-from
    #[arg(long, value_name = "DIR", conflicts_with_all = ["file", "files_from", "sample"])]
    scan: Option<PathBuf>,
}

/// The collection of the inputs, and the names of those that were not read whole or had no record.
fn collect(args: &Args, genomes: Genomes<'_>, output: &Output, tool: &Tool) -> anyhow::Result<(Slp, Vec<String>)> {
    let sample = args.sample.as_deref().map(OsStrExt::as_bytes);
    let inputs = genomes.without_folders(args.inputs.all()?, sample)?;
    inputs.iter().map(|listed| &listed.input).chain(&args.inputs.list()).try_for_each(|input| output.spare(input))?;
    let lossless = args.lossless || args.compare.is_some();
    let collection =
        Collection::new(Compressor::new().pairs_only(args.pairs)).keep_case(!args.upper).lossless(lossless);
    let mut collection = collection.pansn(args.pansn).filter(genomes.filter).orient(args.orient);
    if let Some(earlier) = args.orient_like.clone().map(InputArg::from) {
        output.spare(&earlier)?;
        collection = earlier.read(|file| collection.orient_like(&tool.slp_of(AnyFile::read(file)?)?))?;
    }
    let (mut warnings, mut unread) = (FastaWarnings::new(tool, lossless), Vec::new());
    for Listed { input, names } in &inputs {
        let names: Vec<&[u8]> = names.iter().map(Vec::as_slice).collect();
        let samples = match (&names[..], sample) {
            ([], None) => Samples::ByPath(input.path().unwrap_or("stdin".as_ref())),
            ([], Some(name)) | (&[name], _) if name != LEFT_OUT => Samples::One(name),
            (names, _) => Samples::Each(names),
        };
        let added = input.read(|file| collection.add_seekable(file, samples))?;
        warnings.note(input, added, collection.passed_over());
        unread.extend(
            (added.records == 0 || collection.passed_over().iter().any(|member| member.cause.is_some()))
                .then(|| input.name()),
        );
    }
    warnings.finish(&collection.merged_samples(), &collection.stray_proteins());
    Ok((collection.into_slp()?, unread))
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let genomes = Genomes::new(&args.choice, tool)?;
    if let Some(folder) = &args.scan {
        return genomes.scan(folder);
    }
    let Some(archive) = args.compare.clone().map(InputArg::from) else {
        let output = tool.binary_output(&["slp"])?;
        let slp = collect(&args, genomes, &output, tool)?.0;
        return output.write(|out| slp.write(out));
    };
    let output = tool.text_output(&["tsv"])?;
    output.spare(&archive)?;
    let stored = archive.read(|file| tool.slp_of(AnyFile::read(file)?))?;
    report::records_of(stored.records()).context(archive.name())?;
    let (originals, unread) = collect(&args, genomes, &output, tool)?;
    let verdicts = slpkit::compare(&stored, &originals).context(archive.name())?;
    output.write(|out| report::write_samples(verdicts.iter().map(|&(name, verdict)| (name, Some(verdict))), out))?;
    let unequal = verdicts.iter().filter(|row| row.1 != Verdict::Equal).count();
    let hint = if verdicts.iter().any(|row| row.1 == Verdict::LayoutDiffers) {
        "; --lossless keeps a file's layout"
    } else {
        ""
    };
    ensure!(unequal == 0, "{} does not give back {unequal} of the {} samples{hint}", archive.name(), verdicts.len());
    ensure!(
        unread.is_empty() && !verdicts.is_empty(),
        "{}: not all of it could be compared",
        unread.first().map_or("the input", String::as_str)
    );
    Ok(())
}

slpkit::tool_main!(run);
