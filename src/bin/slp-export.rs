//! Our files to text formats and other tools' files.

use anyhow::Context;
use clap::{Parser, ValueEnum};
use slpkit::cli::{InputArg, Output, Tool};
use slpkit::foreign::{self, PairWidth, RepairLayout};
use slpkit::{AnyFile, Grammar, Parse, Slp};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A parse as lines of source<TAB>length, counted from 0; a literal is byte<TAB>0
    Tsv,
    /// An SLP or LCG as text
    Rules,
    /// A small SLP or LCG as a Graphviz picture
    Dot,
    /// An SLP for Navarro's RePair
    Repair,
    /// An SLP for BigRePair
    Bigrepair,
    /// An SLP in the layout of Kempa and Langmead's Lazy-AVLG
    LazyAvlg,
    /// A parse as pairs of 32-bit numbers
    Pairs32,
    /// A parse as pairs of 40-bit numbers
    Pairs40,
    /// A parse as pairs of 64-bit numbers
    Pairs64,
}

/// Write a grammar or a parse as text, or for another tool
///
/// None of these formats holds a record table. For repair and bigrepair, -o names the
/// common prefix of the .R and .C files. What a format cannot hold is refused.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-export --to tsv t.lz > t.tsv
  slp-export --to bigrepair g.slp -o genomes
  printf abracadabra | txt2slp | slp-export --to dot > picture.dot")]
struct Args {
    #[command(flatten)]
    input: InputArg,
    /// The output's format
    #[arg(long, value_name = "FORMAT", value_enum)]
    to: Format,
}

fn write_as_text(grammar: &impl Grammar, format: Format, output: Output) -> anyhow::Result<()> {
    output.write(|out| {
        if format == Format::Dot { foreign::write_dot(grammar, out) } else { foreign::write_rules(grammar, out) }
    })
}

fn run(Args { input, to }: Args, tool: &Tool) -> anyhow::Result<()> {
    let pairs = |width: PairWidth| {
        let (output, parse) = (tool.binary_output()?, input.read(Parse::read)?);
        output.write(|out| foreign::write_pairs(&parse, width, out))
    };
    let repair = |layout: RepairLayout| {
        let (outputs, slp) = (tool.repair_outputs()?, input.read(Slp::read)?);
        Output::write_all(outputs, |[rules, sequence]| foreign::write_repair(&slp, layout, rules, sequence))
    };
    match to {
        Format::Tsv => {
            let (output, parse) = (tool.text_output()?, input.read(Parse::read)?);
            output.write(|out| foreign::write_tsv(&parse, out))
        }
        Format::Rules | Format::Dot => match (tool.text_output()?, input.read(AnyFile::read)?) {
            (output, AnyFile::Lcg(lcg)) => write_as_text(&lcg, to, output),
            (output, other) => write_as_text(&Slp::try_from(other).context(input.name())?, to, output),
        },
        Format::LazyAvlg => {
            let (output, slp) = (tool.binary_output()?, input.read(Slp::read)?);
            output.write(|out| foreign::write_lazy_avlg(&slp, out))
        }
        Format::Repair => repair(RepairLayout::Repair),
        Format::Bigrepair => repair(RepairLayout::BigRepair),
        Format::Pairs32 => pairs(PairWidth::Bits32),
        Format::Pairs40 => pairs(PairWidth::Bits40),
        Format::Pairs64 => pairs(PairWidth::Bits64),
    }
}

slpkit::tool_main!(run);
