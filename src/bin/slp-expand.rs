//! The text, or a slice of it.

use anyhow::{Context, ensure};
use clap::Parser;
use slpkit::cli::{InputArg, Tool, suffixes};
use slpkit::{AnyFile, Archive, Records};

/// Write the text of any kind of file
///
/// A slice is read by random access, except from a BWT, which is read whole. Memory follows the file, not the text. On a
/// terminal, a text with control characters needs --force.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-expand g.slp | cmp - text
  slp-expand --offset 1000 --length 60 t.lz")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// Start at byte N, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: u64,
    /// Write at most N bytes [default: to the end]
    #[arg(long, value_name = "N")]
    length: Option<u64>,
    /// Write the records that fasta2slp --orient reversed as they are stored, which is the text that a parse describes
    #[arg(long)]
    stored: bool,
}

/// An input that is read in place, or whole.
enum Opened {
    InPlace(Box<Archive>),
    Whole(Box<AnyFile>),
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.text_output(suffixes::ANY)?.guarding_terminal();
    let is_slice = args.offset > 0 || args.length.is_some();
    let opened = args.input.read(|mut input| match is_slice && Archive::opens_in_place(&mut input)? {
        true => Archive::open(input).map(Box::new).map(Opened::InPlace),
        false => AnyFile::read(input).map(Box::new).map(Opened::Whole),
    })?;
    let (text_len, records) = match &opened {
        Opened::InPlace(archive) => (archive.fingerprint().text_len(), archive.records().context(args.input.name())?),
        Opened::Whole(file) => (file.fingerprint().text_len(), file.records()),
    };
    ensure!(
        args.offset <= text_len,
        "{}: --offset {} is past the end of the text, whose length is {text_len}",
        args.input.name(),
        args.offset
    );
    let range = args.offset..args.offset.saturating_add(args.length.unwrap_or(u64::MAX)).min(text_len);
    if range != (0..text_len) || records.is_some() {
        output.spare(&args.input)?;
    }
    let turns_back = !args.stored && records.is_some_and(Records::has_reversed);
    output.write(|out| match opened {
        Opened::InPlace(archive) if turns_back => slpkit::as_given(archive.slp()?.clone())?.expand(range, out),
        Opened::InPlace(archive) => archive.expand(range, out),
        Opened::Whole(file) => match *file {
            file if turns_back => slpkit::as_given(tool.slp_of(file)?)?.expand(range, out),
            AnyFile::Lcg(lcg) => lcg.expand(range, out),
            AnyFile::Parse(parse) => parse.expand(range, out),
            other => tool.slp_of(other)?.expand(range, out),
        },
    })
}

slpkit::tool_main!(run);
