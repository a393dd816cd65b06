//! From a pangenome graph to a grammar of its paths, which are never written out.
//!
//! A segment on one strand is a rule, and a path is a list of those. The lists go through the upper scales
//! of the compressor, so a stretch of steps that many paths share is stored once.

mod lines;
mod links;
mod segments;

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::Arc;

use lines::{CUT_SHORT, GfaLine, Steps, Walk, is_overlap, overlap_cause};
use links::Links;
use segments::{END_OF_PATH, SegmentTable};

use crate::base::error::{Error, Result, printable};
use crate::base::mismatch::Mismatch;
use crate::base::progress::Phase;
use crate::base::unicode::without_bom;
use crate::convert::compress::{Compressor, UpperScales};
use crate::grammar::walk::{Step, walk};
use crate::grammar::{BYTES, Rules};
use crate::records::placement::{Coder, Placement};
use crate::records::text::Rooted;
use crate::records::{Record, Records, pansn_sample};
use crate::slp::Slp;
use crate::unpack::unpacked;

/// The steps that are handed on at a time.
const BATCH: usize = 1 << 16;

/// The grammar of the paths of a graph in GFA 1, which may be compressed.
///
/// Each P, W or Z line is a record, in the file's order and in upper case. A path named `sample#1#contig` is in
/// the sample `sample#1`, one named `sample#contig` in `sample`, and any other is a sample of its own. If a walk
/// starts at an offset, the walks keep [their coordinates](crate::Lifter).
///
/// Fails if a path runs over an overlap, if it has one that is missing or has no sequence, or if there is no path.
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

/// The collection of a graph's segments, as one sample. That suits an assembler's graph, which has no paths.
///
/// ```
/// let slp = slpkit::read_gfa_segments(&b"S\t1\tGAT\nS\t2\tTGTA\nL\t1\t+\t2\t+\t1M\n"[..], b"mouse")?;
/// assert_eq!(slp.to_vec()?, b"GAT\nTGTA\n");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn read_gfa_segments(mut input: impl Read, sample: &[u8]) -> Result<Slp> {
    read_segments(&mut input, sample)
}

/// Passes each line and its number to `visit`, and returns their count. Fails if there is none.
fn for_each_line(input: &mut dyn Read, visit: &mut dyn FnMut(GfaLine<'_>, u64) -> Result<()>) -> Result<u64> {
    let phase = Phase::start("read graph", 0);
    let mut input = BufReader::with_capacity(1 << 16, without_bom(unpacked(Box::new(input))?)?);
    let (mut text, mut number) = (Vec::new(), 0);
    while input.read_until(b'\n', &mut text)? > 0 {
        number += 1;
        visit(GfaLine::parse(&text).map_err(|cause| Error::syntax(number, cause))?, number)?;
        phase.advance(text.len() as u64);
        text.clear();
    }
    if number == 0 { Err(Error::Empty) } else { Ok(number) }
}

fn read_segments(input: &mut dyn Read, sample: &[u8]) -> Result<Slp> {
    let (mut compressor, mut records) = (Compressor::new(), Records::default());
    let lines = for_each_line(input, &mut |line, number| match line {
        GfaLine::Segment { name, sequence: b"*" } => {
            Err(Error::syntax(number, format!("segment '{}' has no sequence", printable(name))))
        }
        GfaLine::Segment { name, sequence } => {
            sequence
                .chunks(1 << 16)
                .chain([&b"\n"[..]])
                .try_for_each(|part| compressor.write_all(&part.to_ascii_uppercase()))?;
            records.push(Record::plain(sample, name, sequence.len() as u64))
        }
        _ => Ok(()),
    })?;
    if records.is_empty() {
        return Err(Error::syntax(lines, "the graph ends with no S line, so it has no segments to store"));
    }
    compressor.finish()?.with_records(records)
}

/// A graph, as far as it has been read.
#[derive(Default)]
struct Graph {
    segments: SegmentTable,
    links: Links,
    scales: UpperScales,
    /// The steps that have not been handed on.
    steps: Vec<u32>,
    /// Each path's name, its line, and its place if it is a walk.
    paths: Vec<(Vec<u8>, u64, Option<Walk>)>,
}

impl Graph {
    fn add_line(&mut self, line: GfaLine<'_>, number: u64) -> Result<()> {
        match line {
            GfaLine::Segment { name, sequence } => _ = self.segments.define(name, sequence, number)?,
            GfaLine::Link { steps, overlap: Some(cigar) } => {
                let [from, to] = steps.map(|(name, is_reversed)| self.segments.step(name, is_reversed, number));
                self.links.note_overlap([from?, to?], number, overlap_cause(cigar));
            }
            GfaLine::Rule { name, steps } => {
                let steps = steps.iter().map(|step| self.step(step, number)).collect::<Result<Vec<u32>>>()?;
                steps.windows(2).for_each(|two| self.links.note_used([two[0], two[1]]));
                self.segments.define_rule(name, steps, number)?;
            }
            GfaLine::Path { name, steps, overlaps, walk } => {
                self.add_path(&steps, overlaps, number)?;
                self.paths.push((name, number, walk));
            }
            GfaLine::Link { .. } | GfaLine::Other => {}
        }
        Ok(())
    }

    fn step(&mut self, step: crate::base::error::Parsed<(&[u8], bool)>, line: u64) -> Result<u32> {
        let (name, is_reversed) = step.map_err(|cause| Error::syntax(line, cause))?;
        self.segments.step(name, is_reversed, line)
    }

    fn add_path(&mut self, steps: &Steps<'_>, overlaps: Option<&[u8]>, line: u64) -> Result<()> {
        let cigars = || overlaps.into_iter().flat_map(|list| list.split(|&byte| byte == b','));
        // Older vg and odgi list the length of each segment there.
        let mut lens = cigars().find(|cigar| is_overlap(cigar)).map(|first| (first, cigars()));
        let mut before = None;
        for step in steps.iter() {
            let step = self.step(step, line)?;
            self.segments.note_used(step);
            if let Some((first, lens)) = &mut lens {
                let len = lens.next().and_then(|cigar| lines::number(cigar.strip_suffix(b"M")?));
                self.segments.note_len(step, len.ok_or_else(|| Error::syntax(line, overlap_cause(first)))?, line);
            }
            before.replace(step).filter(|_| overlaps.is_none()).inspect(|&before| self.links.note_used([before, step]));
            self.steps.push(step);
            if self.steps.len() >= BATCH {
                self.scales.feed(&mut self.steps)?;
            }
        }
        self.steps.push(END_OF_PATH);
        Ok(())
    }
}

fn read(input: &mut dyn Read) -> Result<Slp> {
    let mut graph = Graph::default();
    let lines = for_each_line(input, &mut |line, number| graph.add_line(line, number))?;
    let Graph { segments, links, mut scales, mut steps, mut paths } = graph;
    if paths.is_empty() {
        return Err(Error::at(format_args!("line {lines}"), Mismatch::NoPaths));
    }
    links.check()?;
    scales.feed(&mut steps)?;

    let phase = Phase::start("make rules", 0);
    let (mut pairs, symbols) = segments.finish()?;
    let root = scales.finish(&mut pairs, symbols)?;
    let slp = Slp::pruned(pairs, root, None)?;
    let lens = line_lens(&slp);
    for ((_, _, walk), &len) in paths.iter_mut().zip(&lens) {
        // A name's range counts from 0 or from 1, whichever gives it the path's length. Any other is no place.
        if let Some(named) = walk.take_if(|walk| walk.is_named) {
            let start =
                named.end.and_then(|end| end.checked_sub(len)).filter(|start| named.start.wrapping_sub(*start) <= 1);
            *walk = start.map(|start| Walk { start, ..named });
        }
    }
    if let Some(((_, line, Some(walk)), len)) = paths.last().zip(lens.last())
        && *line == lines
        && walk.end.is_some_and(|end| walk.start + len < end)
    {
        return Err(Error::syntax(lines, format!("the walk is shorter than it says: {CUT_SHORT}")));
    }
    phase.finish(slp.sizes());
    slp.with_records(table(&paths, &lens)?)
}

fn table(paths: &[(Vec<u8>, u64, Option<Walk>)], lens: &[u64]) -> Result<Records> {
    let walks = || paths.iter().zip(lens).filter_map(|((_, _, walk), len)| Some((walk.as_ref()?, len)));
    let (has_offsets, mut contig_lens) =
        (walks().any(|(walk, _)| walk.start > 0), hashbrown::HashMap::<&[u8], u64>::new());
    for (walk, len) in walks() {
        let known = contig_lens.entry(&walk.contig).or_default();
        *known = crate::base::limits::text_len(walk.start + len)?.max(*known);
    }
    let mut records = Records::default();
    for ((name, _, walk), &len) in paths.iter().zip(lens) {
        let placement = walk.as_ref().filter(|_| has_offsets).map(|walk| {
            let track = Coder::new(&walk.contig, contig_lens[&walk.contig[..]], Vec::new()).finish();
            Arc::new(Placement { track, span: walk.start..walk.start + len, code: Box::default() })
        });
        let sample = pansn_sample(name).or_else(|| name.split(|&byte| byte == b'#').next());
        records.push(Record { placement: placement.as_ref(), ..Record::plain(sample.unwrap_or(name), name, len) })?;
    }
    Ok(records)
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
