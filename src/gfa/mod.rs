//! From a pangenome graph to a grammar of its paths, which are never written out.
//!
//! A segment on one strand is a rule, and a path is a list of those. The lists go through the upper scales
//! of the compressor, so a stretch of steps that many paths share is stored once.

mod lines;
mod segments;

use std::io::{BufRead, BufReader, Read};

use lines::GfaLine;
use segments::{END_OF_PATH, SegmentTable};

use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::base::unicode::without_bom;
use crate::convert::compress::UpperScales;
use crate::grammar::walk::{Step, walk};
use crate::grammar::{BYTES, Rules};
use crate::records::text::Rooted;
use crate::records::{Record, Records, pansn_sample};
use crate::slp::Slp;
use crate::unpack::unpacked;

/// The steps that are handed on at a time.
const BATCH: usize = 1 << 16;

/// The grammar of the paths of a graph in GFA 1, which may be compressed.
///
/// Each P or W line is a record, in the file's order and in upper case. A path named `sample#1#contig` is in
/// the sample `sample#1`, one named `sample#contig` in `sample`, and any other is a sample of its own. Fails
/// if segments overlap, if a path has one that is missing or has no sequence, or if there is no path.
///
/// ```
/// let graph = "S\t1\tGAT\nS\t2\tTGTA\nP\tmouse#1#chr1\t1+,2-\t*\n";
/// let slp = slpkit::read_gfa(graph.as_bytes())?;
/// assert_eq!(slp.to_vec()?, b"GATTACA\n");
/// assert_eq!(slp.records().unwrap().samples(), [b"mouse#1"]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn read_gfa(mut input: impl Read) -> Result<Slp> {
    read(&mut input)
}

fn read(input: &mut dyn Read) -> Result<Slp> {
    let phase = Phase::start("read graph", 0);
    let mut input = BufReader::with_capacity(1 << 16, without_bom(unpacked(Box::new(input))?)?);
    let (mut segments, mut scales, mut names) = (SegmentTable::default(), UpperScales::default(), Vec::new());
    let (mut text, mut number, mut steps) = (Vec::new(), 0, Vec::new());
    while input.read_until(b'\n', &mut text)? > 0 {
        number += 1;
        let at_line = |cause: String| Error::syntax(number, cause);
        match GfaLine::parse(&text).map_err(at_line)? {
            GfaLine::Segment { name, sequence } => segments.define(name, sequence, number)?,
            GfaLine::Path { name, steps: list } => {
                for step in list.iter() {
                    let (segment, is_reversed) = step.map_err(at_line)?;
                    steps.push(segments.step(segment, is_reversed, number)?);
                    if steps.len() >= BATCH {
                        scales.feed(&mut steps)?;
                    }
                }
                steps.push(END_OF_PATH);
                names.push(name);
            }
            GfaLine::Other => {}
        }
        phase.advance(text.len() as u64);
        text.clear();
    }
    if names.is_empty() {
        let cause = "the graph ends with no P or W line, so it has no paths to store";
        return Err(if number == 0 { Error::Empty } else { Error::syntax(number, cause) });
    }
    scales.feed(&mut steps)?;
    phase.finish(format!("{} segments, {} paths", segments.len(), names.len()));

    let phase = Phase::start("make rules", 0);
    let (mut pairs, symbols) = segments.finish()?;
    let root = scales.finish(&mut pairs, symbols)?;
    let slp = Slp::pruned(pairs, root, None)?;
    let mut records = Records::default();
    for (name, len) in names.iter().zip(line_lens(&slp)) {
        let sample = pansn_sample(name).or_else(|| name.split(|&byte| byte == b'#').next());
        records.push(Record::plain(sample.unwrap_or(name), name, len))?;
    }
    phase.finish(slp.sizes());
    slp.with_records(records)
}

/// The length of each line of a text. A segment may be defined after its paths, so only the rules tell.
fn line_lens(slp: &Slp) -> Vec<u64> {
    let mut has_newline: Vec<bool> = (0..BYTES).map(|byte| byte == usize::from(b'\n')).collect();
    for rule in slp.nonterminals() {
        has_newline.push(slp.body(rule).children().iter().any(|child| has_newline[child.index()]));
    }
    let (mut lens, mut len) = (Vec::new(), 0);
    let mut visit = |step: Step| {
        match step {
            Step::Enter(symbol) if !has_newline[symbol.index()] => len += slp.len_of(symbol),
            Step::Enter(symbol) if symbol.is_byte() => lens.push(std::mem::take(&mut len)),
            _ => return true,
        }
        false
    };
    slp.start().into_iter().for_each(|root| walk(slp, root, &mut visit));
    lens
}
