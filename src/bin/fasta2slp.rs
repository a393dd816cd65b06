//! FASTA files to an SLP with a record table.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use clap::Parser;
use slpkit::cli::{Choice, FastaWarnings, Genomes, InputArg, InputList, Listed, Output, Tool, report};
use slpkit::fasta::{Collection, LEFT_OUT, Leftover, Samples};
use slpkit::{Compressor, Slp, Verdict};

/// Compress FASTA files into a straight-line program
///
/// The text is each record's sequence in upper case, followed by a newline. A record
/// table keeps the headers, samples, lower case and layout, so that any file comes back byte for
/// byte, and passes through every conversion. gzip, bgzip, bzip2, xz, lzma, zstd, tar and zip are recognised by
/// content, and so is GFF3 with a ##FASTA section. Of a folder, the genomes under it are taken in
/// the byte order of their paths, and what is left out is named.
///
/// Each file, and each FASTA member of an archive, is a sample, named after it without its
/// suffixes. Where names would collide, as much of the path as tells them apart goes into
/// them. A line of --files-from may be name<TAB>path, or have a name for each member; commas,
/// quotes, # lines and a header are read too.
///
/// With --compare nothing is stored. A line for each sample says equal, missing, or differs and
/// in what: layout, case, sequence or headers. The status is 0 only if all are equal, byte for byte,
/// and no folder holds a further genome, in any format.
#[derive(Parser)]
#[command(after_help = "Examples:
  fasta2slp a.fa b.fa.gz | slp2lz -o genomes.lz
  find . -name '*.fa' | sort | fasta2slp --files-from - -o all.slp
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
    /// Drop the lower case, and with it comments and irregular line ends and wrapping
    #[arg(long, conflicts_with = "lossless")]
    upper: bool,
    /// Keep case and layout, so that any file comes back byte for byte [default]
    #[arg(long)]
    lossless: bool,
    /// Make only pairs, and no leaves of packed DNA: a smaller grammar, in several times as long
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
fn collect(
    args: &Args,
    inputs: Vec<Listed>,
    genomes: &Genomes<'_>,
    output: &Output,
    tool: &Tool,
) -> anyhow::Result<(Slp, Vec<String>)> {
    let sample = args.sample.as_deref().map(OsStrExt::as_bytes);
    let inputs = genomes.without_folders(inputs, sample)?;
    inputs.iter().map(|listed| &listed.input).chain(&args.inputs.list()).try_for_each(|input| output.spare(input))?;
    let collection = Collection::new(Compressor::new().pairs_only(args.pairs)).keep_case(!args.upper);
    let mut collection = collection.pansn(args.pansn).filter(genomes.filter.clone()).orient(args.orient);
    if let Some(earlier) = args.orient_like.clone().map(InputArg::from) {
        output.spare(&earlier)?;
        collection = earlier.read(|file| collection.orient_like(&tool.read_slp(file)?))?;
    }
    let (mut warnings, mut unread) = (FastaWarnings::new(tool), Vec::new());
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
        let slp = collect(&args, args.inputs.all()?, &genomes, &output, tool)?.0;
        return output.write(|out| slp.write(out));
    };
    let output = tool.text_output(&["tsv"])?;
    output.spare(&archive)?;
    let stored = archive.read(|file| tool.read_slp(file))?;
    report::records_of(stored.records()).context(archive.name())?;
    let inputs = args.inputs.all()?;
    let left_out = genomes.left_out(&inputs)?;
    let (originals, mut unread) = collect(&args, inputs, &genomes, &output, tool)?;
    let mut originals = vec![originals];
    for (path, kind) in left_out {
        let input = InputArg::from(path);
        let own = input.read(|file| match kind {
            Leftover::Stored => tool.read_slp(file).map(Some),
            Leftover::Readable => {
                let mut collection = Collection::new(Compressor::new()).pansn(args.pansn);
                collection.add_seekable(file, Samples::ByPath(input.path().unwrap_or("".as_ref())))?;
                collection.into_slp().map(Some)
            }
            _ => Ok(None),
        });
        match own.ok().flatten().filter(|own| own.records().is_some()) {
            // That is the archive itself, or a copy of it.
            Some(own) if own.fingerprint() == stored.fingerprint() && own.records() == stored.records() => {}
            Some(own) => originals.push(own),
            None => unread.push(input.name()),
        }
    }
    let verdicts = originals.iter().map(|own| slpkit::compare(&stored, own));
    let verdicts = verdicts.collect::<Result<Vec<_>, _>>().context(archive.name())?.concat();
    output.write(|out| report::write_samples(verdicts.iter().map(|&(name, verdict)| (name, Some(verdict))), out))?;
    let unequal = verdicts.iter().filter(|row| row.1 != Verdict::Equal).count();
    let hint = if verdicts.iter().any(|row| row.1 == Verdict::LayoutDiffers) {
        "; store those again, with slp-cat --replace"
    } else {
        ""
    };
    ensure!(unequal == 0, "{} does not give back {unequal} of the {} samples{hint}", archive.name(), verdicts.len());
    ensure!(
        unread.is_empty() && !verdicts.is_empty(),
        "{}: not all of it could be compared; --exclude leaves a file out of the check",
        unread.first().map_or("the input", String::as_str)
    );
    Ok(())
}

slpkit::tool_main!(run);
