//! A file of calls, VCF or BCF, read in batches that are parsed on all threads.

use std::io::{BufRead, BufReader, Read};

use byteorder::{ByteOrder, LittleEndian};
use rayon::prelude::*;

use super::header::VcfHeader;
use super::site::{Selection, Site, Sites};
use super::{bcf, text};
use crate::base::error::{Error, Result};
use crate::base::mismatch::Mismatch;
use crate::base::unicode::{peek, without_bom};
use crate::unpack::unpacked;

/// The bytes in one task.
const PART_LEN: usize = if cfg!(test) { 200 } else { 1 << 19 };
const CUT_SHORT: &str = "the file ends inside this record; was it cut short?";

pub(super) struct Calls<'a> {
    pub header: VcfHeader,
    input: Box<dyn BufRead + 'a>,
    pub unit: Unit,
    /// The lines or records so far.
    count: u64,
    buffer: Vec<u8>,
    filled: usize,
    is_done: bool,
    /// The ploidy of the last column in the last record.
    last_ploidy: Option<u32>,
}

/// What a file is counted in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Line,
    Record,
}

impl Unit {
    pub fn name(self) -> &'static str {
        if self == Self::Line { "line" } else { "record" }
    }

    pub fn error(self, number: u64, cause: impl std::fmt::Display) -> Error {
        match self {
            Self::Line => Error::syntax(number, cause),
            Self::Record => Error::at(format_args!("record {number}"), Error::invalid(cause.to_string())),
        }
    }
}

impl<'a> Calls<'a> {
    pub fn open(input: &'a mut dyn Read) -> Result<Self> {
        let (start, mut input) = peek(unpacked(Box::new(input))?, 9)?;
        let (header, input, unit): (_, Box<dyn BufRead>, _) = if start.starts_with(bcf::MAGIC) && start.len() == 9 {
            let (len, mut text) = (9 + u64::from(LittleEndian::read_u32(&start[5..])), Vec::new());
            if (input.by_ref().take(len).read_to_end(&mut text)? as u64) < len {
                return Err(Mismatch::CutInHeader.into());
            }
            while text.pop_if(|last| *last == 0).is_some() {}
            let header = VcfHeader::read(&mut text.get(9..).unwrap_or_default())?;
            (VcfHeader { lines: 0, ..header }, Box::new(BufReader::new(input)), Unit::Record)
        } else {
            let mut input = BufReader::new(without_bom(input)?);
            (VcfHeader::read(&mut input)?, Box::new(input), Unit::Line)
        };
        let buffer = vec![0; 4 * rayon::current_num_threads() * PART_LEN];
        Ok(Self { count: header.lines, header, input, unit, buffer, filled: 0, is_done: false, last_ploidy: None })
    }

    /// Fills the buffer, and returns whether the input goes on.
    fn fill(&mut self) -> Result<bool> {
        if self.filled == self.buffer.len() {
            self.buffer.resize(2 * self.filled, 0);
        }
        while self.filled < self.buffer.len() {
            match self.input.read(&mut self.buffer[self.filled..]) {
                Ok(0) => return Ok(false),
                Ok(len) => self.filled += len,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(true)
    }

    /// The next sites, with their lines or records counted from 1, and the bytes that they took.
    pub fn next_batch(&mut self, selection: &Selection) -> Result<Option<(Vec<Site>, usize)>> {
        if self.is_done {
            return Ok(None);
        }
        self.is_done = !self.fill()?;
        let (header, unit, mut rest, mut parts) = (&self.header, self.unit, &self.buffer[..self.filled], Vec::new());
        let whole = if unit == Unit::Line { text::whole_lines } else { bcf::whole_records };
        while let len @ 1.. = whole(rest, PART_LEN) {
            parts.extend(rest.split_off(..len));
        }
        // A last line may lack its end, unless it lacks more.
        let unended = (self.is_done && !rest.is_empty()).then(|| (parts.len(), std::mem::take(&mut rest)));
        parts.extend(unended.map(|(_, part)| part));
        let parse = |part: &&[u8]| {
            if unit == Unit::Line { text::parse(part, selection) } else { bcf::parse(part, header, selection) }
        };
        let (parsed, mut all): (Vec<Sites>, _) = (parts.par_iter().map(parse).collect(), Vec::new());

        let last_sample = selection.columns.last().copied().flatten();
        let last_ploidy = |site: &Site| {
            site.genotypes.ploidies.last().filter(|last| Some(last.0) == last_sample).map_or(2, |last| last.1.max(1))
        };
        for (index, Sites { sites, count, mut error, .. }) in parsed.into_iter().enumerate() {
            let ploidy = sites.last().filter(|site| site.has_genotypes).map(last_ploidy);
            if unended.is_some_and(|(unended, _)| index == unended) {
                let lost_alleles = ploidy.zip(self.last_ploidy).is_some_and(|(now, before)| now < before);
                if error.is_some() || lost_alleles {
                    error = Some(error.map_or(CUT_SHORT.into(), |cause| format!("{CUT_SHORT} ({cause})")));
                    return Err(unit.error(self.count + 1, error.unwrap_or_default()));
                }
            }
            if let Some(cause) = error {
                return Err(unit.error(self.count + count + 1, cause));
            }
            all.extend(sites.into_iter().map(|site| Site { number: self.count + site.number + 1, ..site }));
            (self.count, self.last_ploidy) = (self.count + count, ploidy.or(self.last_ploidy));
        }
        let used = self.filled - rest.len();
        self.buffer.copy_within(used..self.filled, 0);
        self.filled -= used;
        Ok(Some((all, used)))
    }
}
