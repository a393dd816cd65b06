//! The segments of a graph: their numbers, and their rules on both strands.

use crate::base::dna::reverse_complement;
use crate::base::error::{Error, Result, printable};
use crate::base::limits;
use crate::base::strings::Strings;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::slp::Pairs;

/// A step is 1 plus twice its segment's number, plus 1 if it is reversed. This is the one other.
pub(super) const END_OF_PATH: u32 = 0;

#[derive(Clone, Copy, Default)]
struct Segment {
    /// The line that defines it or, until there is one, the first that has it in a path.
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
    pairs: Pairs,
    latest: usize,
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

    pub fn define(&mut self, name: &[u8], sequence: &[u8], line: u64) -> Result<()> {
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
        Ok(())
    }

    pub fn step(&mut self, name: &[u8], is_reversed: bool, line: u64) -> Result<u32> {
        let number = self.number_of(name, line)?;
        self.segments[number].is_used[usize::from(is_reversed)] = true;
        Ok(1 + 2 * number as u32 + u32::from(is_reversed))
    }

    /// The rules, and the symbol for each step that a path has.
    pub fn finish(self) -> Result<(Pairs, Vec<Symbol>)> {
        let Self { names, segments, mut pairs, .. } = self;
        let (mut symbols, mut reader, mut bases) = (vec![Symbol::byte(b'\n')], Reader::default(), Vec::new());
        for (number, segment) in segments.into_iter().enumerate() {
            let mut both = [Symbol::NONE; 2];
            if segment.is_used != [false; 2] {
                both[0] = segment.symbol.ok_or_else(|| {
                    let name = printable(names.get(number));
                    Error::syntax(
                        segment.line,
                        match segment.is_defined {
                            true => format!("segment '{name}' has no sequence"),
                            false => format!("the path has the segment '{name}', which is missing"),
                        },
                    )
                })?;
            }
            if segment.is_used[1] {
                bases.clear();
                reader.read(&pairs, both[0], 0..pairs.len_of(both[0]), &mut bases);
                reverse_complement(&mut bases);
                both[1] = pairs.spell(&bases)?.expect("the segment has a sequence");
            }
            symbols.extend(both);
        }
        Ok((pairs, symbols))
    }
}
