//! A text's lexicographic parse.

use clap::Parser;
use slpkit::cli::{InputArg, Tool};
use slpkit::foreign;

/// Write the lexicographic parse of the text of any kind of file
///
/// Writes lines of source<TAB>length, counted from 0. A phrase is the longest prefix that its
/// suffix shares with the suffix just before it in sorted order, which is its source and may lie
/// ahead. Where they share nothing the line is byte<TAB>0. It costs about as much as slp2bwt,
/// and slp-import --from lex reads it.
#[derive(Parser)]
#[command(after_help = "Examples:
  slp2lex g.slp -o t.lex.tsv
  printf banana | txt2slp | slp2lex")]
struct Args {
    #[command(flatten)]
    input: InputArg,
}

fn run(args: Args, tool: &Tool) -> anyhow::Result<()> {
    let output = tool.text_output(&["tsv"])?;
    output.spare(&args.input)?;
    let phrases = args.input.read(|input| slpkit::lex_parse(&tool.read_slp(input)?))?;
    output.write(|out| foreign::write_lex_tsv(&phrases, out))
}

slpkit::tool_main!(run);
