//! Text formats and other tools' files to ours.

use clap::{Parser, ValueEnum};
use slpkit::cli::{InputArg, REPAIR_SUFFIXES, Tool, prefixed_paths, suffixes};
use slpkit::foreign::{self, PairWidth, RepairLayout};
use slpkit::{AnyFile, Bwt, Parse, Slp};

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A grammar as text
    Rules,
    /// A grammar from Navarro's RePair
    Repair,
    /// A grammar from BigRePair
    Bigrepair,
    /// A grammar from Kempa and Langmead's lz_to_grammar
    LazyAvlg,
    /// A parse as lines of source<TAB>length
    Tsv,
    /// A lexicographic parse as slp2lex writes it; it becomes an SLP, and its text must fit in memory
    Lex,
    /// A parse from KKP
    Pairs32,
    /// A parse from Kempa's disk-based parsers
    Pairs40,
    /// A parse from Kempa's text_to_lz
    Pairs64,
    /// A BWT from ropebwt3 build -e; finding its samples takes a step for each row
    Bre,
    /// A CDAWG as slp-export writes it; it becomes an SLP
    Cdawg,
}

/// Read a grammar, a parse or a BWT that was written by hand or by another tool
///
/// A grammar becomes an SLP of the same shape, and a parse an LZ file. For repair and
/// bigrepair, FILE is the common prefix of the .R and .C files.
///
/// In rules, each line is NAME -> items. An item is an earlier name or a string, with ^N
/// to repeat it. Strings take \n, \t, \\, \" and \xNN. The last rule is the start.
#[derive(Parser)]
#[command(after_help = r#"Examples:
  printf 'A -> "ab"\nS -> A^1000000 "c"\n' | slp-import --from rules -o ab.slp
  slp-import --from bigrepair genomes | slp2lz -o imported.lz"#)]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// The input's format
    #[arg(long, value_name = "FORMAT", value_enum)]
    from: Format,
}

fn read_repair(input: &InputArg, layout: RepairLayout) -> anyhow::Result<Slp> {
    let [rules, sequence] = prefixed_paths(input.path(), REPAIR_SUFFIXES, "")?.map(InputArg::from);
    let sequence = sequence.read(Ok)?;
    rules.read(|rules| foreign::read_repair(rules, sequence, layout))
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let (output, input) = (tool.binary_output(suffixes::OURS)?, &args.input);
    let pairs = |width: PairWidth| input.read(|file| Parse::from_phrases(foreign::read_pairs(file, width)?));
    let file = match args.from {
        Format::Rules => AnyFile::Slp(input.read_unpacked(foreign::read_rules)?),
        Format::Repair => AnyFile::Slp(read_repair(input, RepairLayout::Repair)?),
        Format::Bigrepair => AnyFile::Slp(read_repair(input, RepairLayout::BigRepair)?),
        Format::LazyAvlg => AnyFile::Slp(input.read(foreign::read_lazy_avlg)?),
        Format::Cdawg => AnyFile::Slp(input.read_unpacked(|file| slpkit::cdawg_to_slp(&foreign::read_cdawg(file)?))?),
        Format::Lex => AnyFile::Slp(input.read_unpacked(|file| slpkit::lex_to_slp(&foreign::read_lex_tsv(file)?))?),
        Format::Tsv => AnyFile::Parse(input.read_unpacked(|file| Parse::from_phrases(foreign::read_tsv(file)?))?),
        Format::Pairs32 => AnyFile::Parse(pairs(PairWidth::Bits32)?),
        Format::Pairs40 => AnyFile::Parse(pairs(PairWidth::Bits40)?),
        Format::Pairs64 => AnyFile::Parse(pairs(PairWidth::Bits64)?),
        Format::Bre => AnyFile::Bwt(input.read(|file| Bwt::from_dna_runs(foreign::read_bre(file)?))?),
    };
    tool.of_kind(output, file.kind()).write(|out| file.write(out))
}

slpkit::tool_main!(run);
