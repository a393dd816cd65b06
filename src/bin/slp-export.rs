//! Our files to text formats and other tools' files.

use anyhow::Context;
use clap::{Parser, ValueEnum};
use slpkit::cli::{InputArg, Output, REPAIR_SUFFIXES, Tool};
use slpkit::foreign::{self, PairWidth, RepairLayout};
use slpkit::{AnyFile, Grammar, Transform};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A parse as lines of source<TAB>length, counted from 0; a literal is byte<TAB>0. A BWT as lines of symbol<TAB>length<TAB>first<TAB>last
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
    /// A BWT from slp2bwt --dna, for ropebwt3
    Bre,
    /// A BWT as Big-BWT's .bwt, .ssa and .esa; the first is as long as the text
    Bigbwt,
    /// The CDAWG of the text and a terminator, as lines of from<TAB>to<TAB>start<TAB>length<TAB>first; time follows the text
    Cdawg,
}

/// Write a grammar, a parse or a BWT as text, or for another tool
///
/// None of these formats holds a record table. For repair, bigrepair and bigbwt, -o names
/// the common prefix of their files. What a format cannot hold is refused.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp-export --to tsv t.lz > t.tsv
  slp-export --to bigrepair g.slp -o genomes
  # e, the number of edges of the CDAWG
  slp-export --to cdawg g.slp | wc -l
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

/// Reads the input, and has `convert` make of it what the format holds.
fn read<T>(
    tool: &Tool,
    input: &InputArg,
    outputs: &[&Output],
    convert: impl Fn(AnyFile) -> slpkit::Result<T>,
) -> anyhow::Result<T> {
    let file = input.read(AnyFile::read)?;
    outputs.iter().filter(|_| file.records().is_some()).try_for_each(|output| output.spare(input))?;
    if file.records().is_some_and(slpkit::Records::has_reversed) {
        tool.warn("some records are stored on the other strand, and this describes the text as it is stored");
    }
    convert(file).context(input.name())
}

fn run(Args { input, to }: Args, tool: &Tool) -> anyhow::Result<()> {
    let (as_slp, as_parse) = (|file: AnyFile| tool.slp_of(file), |file: AnyFile| tool.parse_of(file));
    let as_bwt = |transform: Transform| {
        move |file: AnyFile| {
            if let AnyFile::Bwt(bwt) = file { Ok(bwt) } else { slpkit::slp_to_bwt(&as_slp(file)?, transform) }
        }
    };
    let pairs = |width: PairWidth| {
        let output = tool.binary_output(&[])?;
        let parse = read(tool, &input, &[&output], as_parse)?;
        output.write(|out| foreign::write_pairs(&parse, width, out))
    };
    let repair = |layout: RepairLayout| {
        let outputs = tool.prefixed_outputs(REPAIR_SUFFIXES)?;
        let slp = read(tool, &input, &outputs.each_ref(), as_slp)?;
        Output::write_all(outputs, |[rules, sequence]| foreign::write_repair(&slp, layout, rules, sequence))
    };
    match to {
        Format::Tsv => {
            let output = tool.text_output(&["tsv"])?;
            match read(tool, &input, &[&output], Ok)? {
                AnyFile::Bwt(bwt) => output.write(|out| foreign::write_bwt_tsv(&bwt, out)),
                other => {
                    let parse = as_parse(other).context(input.name())?;
                    output.write(|out| foreign::write_tsv(&parse, out))
                }
            }
        }
        Format::Rules | Format::Dot => {
            let output = tool.text_output(if to == Format::Dot { &["dot", "gv"] } else { &[] })?;
            if to == Format::Dot {
                output.spare(&input)?;
            }
            match read(tool, &input, &[&output], Ok)? {
                AnyFile::Lcg(lcg) => write_as_text(&lcg, to, output),
                other => write_as_text(&as_slp(other).context(input.name())?, to, output),
            }
        }
        Format::Cdawg => {
            let output = tool.text_output(&["tsv"])?;
            let slp = read(tool, &input, &[&output], as_slp)?;
            let cdawg = slpkit::slp_to_cdawg(&slp).context(input.name())?;
            output.write(|out| foreign::write_cdawg(&cdawg, out))
        }
        Format::LazyAvlg => {
            let output = tool.binary_output(&[])?;
            let slp = read(tool, &input, &[&output], as_slp)?;
            output.write(|out| foreign::write_lazy_avlg(&slp, out))
        }
        Format::Bre => {
            let output = tool.binary_output(&["bre"])?;
            let bwt = read(tool, &input, &[&output], as_bwt(Transform::BothStrands))?;
            output.write(|out| foreign::write_bre(&bwt, out))
        }
        Format::Bigbwt => {
            let outputs = tool.prefixed_outputs([".bwt", ".ssa", ".esa"])?;
            let bwt = read(tool, &input, &outputs.each_ref(), as_bwt(Transform::Text))?;
            Output::write_all(outputs, |files| foreign::write_bigbwt(&bwt, files))
        }
        Format::Repair => repair(RepairLayout::Repair),
        Format::Bigrepair => repair(RepairLayout::BigRepair),
        Format::Pairs32 => pairs(PairWidth::Bits32),
        Format::Pairs40 => pairs(PairWidth::Bits40),
        Format::Pairs64 => pairs(PairWidth::Bits64),
    }
}

slpkit::tool_main!(run);
