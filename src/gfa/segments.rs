//! The segments of a graph, and the rules that its Q lines make of them: their numbers, and their symbols on both strands.

use super::lines::overlap_cause;
use crate::base::dna::reverse_complement;
use crate::base::error::{Error, Result, printable};
use crate::base::limits;
use crate::base::strings::Strings;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::slp::{Joiner, Pairs};

/// A step is 1 plus twice its segment's number, plus 1 if it is reversed. This is the one other.
pub(super) const END_OF_PATH: u32 = 0;

#[derive(Clone, Copy, Default)]
struct Segment {
    /// The line that defines it or, until there is one, the first that names it.
    line: u64,
    is_defined: bool,
    symbol: Option<Symbol>,
    /// Whether a path has it forward, and reversed.
    is_used: [bool; 2],
}

#[derive(Default)]
pub(super) struct SegmentTable {
    names: Strings,
    segments: Vec<Segment>,
    /// The steps of each that is a rule.
    rules: hashbrown::HashMap<usize, Vec<u32>>,
    /// The lengths that P lines give segments in place of overlaps, each with its line.
    stated_lens: hashbrown::HashMap<(usize, u64), u64>,
    pairs: Pairs,
    latest: usize,
}

fn segment_of(step: u32) -> (usize, usize) {
    ((step as usize - 1) / 2, (step as usize - 1) % 2)
}

impl SegmentTable {
    pub fn len(&self) -> usize {
        self.segments.len()
    }

    fn number_of(&mut self, name: &[u8], line: u64) -> Result<usize> {
        // Most steps go to a segment that is near in the file, which saves a cache miss in the table.
        let mut near = [1, 2, -1, -2].into_iter().filter_map(|step| self.latest.checked_add_signed(step));
        self.latest = match near.find(|&number| number < self.len() && self.names.get(number) == name) {
            Some(number) => number,
            None => self.names.intern(name)?,
        };
        if self.latest == self.len() {
            limits::check("the number of segments", self.len() as u64 + 1, limits::MAX_RULES / 2 - 1)?;
            self.segments.push(Segment { line, ..Segment::default() });
        }
        Ok(self.latest)
    }

    /// A `sequence` of `*` is none.
    pub fn define(&mut self, name: &[u8], sequence: &[u8], line: u64) -> Result<usize> {
        let number = self.number_of(name, line)?;
        let segment = &mut self.segments[number];
        if segment.is_defined {
            return Err(Error::syntax(
                line,
                format!("segment '{}' is defined on line {} too", printable(name), segment.line),
            ));
        }
        let symbol = if sequence == b"*" { None } else { self.pairs.spell(&sequence.to_ascii_uppercase())? };
        *segment = Segment { line, is_defined: true, symbol, ..*segment };
        Ok(number)
    }

    pub fn define_rule(&mut self, name: &[u8], steps: Vec<u32>, line: u64) -> Result<()> {
        self.define(name, b"*", line).map(|number| _ = self.rules.insert(number, steps))
    }

    pub fn step(&mut self, name: &[u8], is_reversed: bool, line: u64) -> Result<u32> {
        Ok(1 + 2 * self.number_of(name, line)? as u32 + u32::from(is_reversed))
    }

    pub fn note_used(&mut self, step: u32) {
        let (number, strand) = segment_of(step);
        self.segments[number].is_used[strand] = true;
    }

    pub fn note_len(&mut self, step: u32, len: u64, line: u64) {
        self.stated_lens.entry((segment_of(step).0, len)).or_insert(line);
    }

    /// The steps of a rule on the strand that `step` takes it.
    fn inner_steps(&self, step: u32) -> Option<Vec<u32>> {
        let (number, strand) = segment_of(step);
        let steps = self.rules.get(&number)?;
        Some(if strand == 0 { steps.clone() } else { steps.iter().rev().map(|step| ((step - 1) ^ 1) + 1).collect() })
    }

    fn spell(&mut self, step: u32, reader: &mut Reader) -> Result<Symbol> {
        let (number, strand) = segment_of(step);
        let (segment, name) = (self.segments[number], || printable(self.names.get(number)));
        let forward = segment.symbol.ok_or_else(|| match segment.is_defined {
            true => Error::syntax(segment.line, format!("segment '{}' has no sequence", name())),
            false => Error::syntax(segment.line, format!("the path has the segment '{}', which is missing", name())),
        })?;
        if strand == 0 {
            return Ok(forward);
        }
        let mut bases = Vec::new();
        reader.read_whole(&self.pairs, forward, &mut bases);
        reverse_complement(&mut bases);
        Ok(self.pairs.spell(&bases)?.expect("the segment has a sequence"))
    }

    /// The rules, and the symbol for each step that a path has.
    pub fn finish(mut self) -> Result<(Pairs, Vec<Symbol>)> {
        let (mut symbols, mut reader) = (vec![Symbol::NONE; 1 + 2 * self.len()], Reader::default());
        symbols[END_OF_PATH as usize] = Symbol::byte(b'\n');
        let (mut is_begun, mut waiting) = (vec![false; symbols.len()], Vec::new());
        for wanted in 1..symbols.len() as u32 {
            let (number, strand) = segment_of(wanted);
            waiting.extend(self.segments[number].is_used[strand].then_some((wanted, false)));
            // A rule comes up twice: before its steps, and after them.
            while let Some((step, is_ready)) = waiting.pop() {
                if symbols[step as usize] != Symbol::NONE {
                    continue;
                }
                match self.inner_steps(step) {
                    None => symbols[step as usize] = self.spell(step, &mut reader)?,
                    Some(inner) if is_ready => {
                        let parts: Vec<Symbol> = inner.iter().map(|&step| symbols[step as usize]).collect();
                        symbols[step as usize] = self.pairs.join(&parts)?.expect("a rule has a step");
                    }
                    Some(_) if std::mem::replace(&mut is_begun[step as usize], true) => {
                        let number = segment_of(step).0;
                        let cause = format!("the rule '{}' holds itself", printable(self.names.get(number)));
                        return Err(Error::syntax(self.segments[number].line, cause));
                    }
                    Some(inner) => {
                        waiting.extend([(step, true)].into_iter().chain(inner.into_iter().map(|step| (step, false))))
                    }
                }
            }
        }
        let is_wrong = |&(&(number, len), _): &(&(usize, u64), &u64)| {
            self.segments[number].symbol.map(|own| self.pairs.len_of(own)) != Some(len)
        };
        if let Some((&(_, len), &line)) = self.stated_lens.iter().filter(is_wrong).min_by_key(|own| (own.1, own.0)) {
            return Err(Error::syntax(line, overlap_cause(format!("{len}M").as_bytes())));
        }
        Ok((self.pairs, symbols))
    }
}
