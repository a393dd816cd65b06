//! Writing records and regions as FASTA, by random access.

use std::fmt;
use std::io::{BufWriter, Write};
use std::ops::Range;

use super::region::{Names, Region};
use crate::base::error::{Error, Result, printable};
use crate::base::progress::Phase;
use crate::base::records::{Record, Records};
use crate::grammar::Grammar;
use crate::grammar::expand::{Layout, Reader};

/// Writes FASTA from a grammar with a record table.
///
/// Each record or region costs its length plus the grammar's height, so
/// [`balance`](crate::balance) a deep SLP before asking for many.
pub struct Extractor<'g, G> {
    grammar: &'g G,
    records: &'g Records,
    line_width: Option<u64>,
}

/// One FASTA entry to write.
#[derive(Clone)]
struct Entry<'a> {
    header: &'a [u8],
    record: Record<'a>,
    range: Range<u64>,
    /// 0 for one line.
    width: u64,
}

impl<'g, G: Grammar> Extractor<'g, G> {
    /// The line width of regions, as in `samtools faidx`.
    const REGION_WIDTH: u64 = 60;

    /// Fails if the grammar has no record table.
    pub fn new(grammar: &'g G) -> Result<Self> {
        let records = grammar.about().records.as_deref().ok_or_else(Error::no_records)?;
        Ok(Self { grammar, records, line_width: None })
    }

    /// Wraps all lines at this many letters, or not at all for 0. By default a record keeps
    /// its own width and a region has 60.
    #[must_use]
    pub fn line_width(self, width: u64) -> Self {
        Self { line_width: Some(width), ..self }
    }

    /// Finds regions of the form `name`, `name:from` or `name:from-to`, counted from 1, in
    /// one sample or in all. `name@sample` settles a repeated name, and `{name}` one with a colon.
    pub fn resolve<'a>(
        &self,
        regions: impl IntoIterator<Item = &'a [u8]>,
        sample: Option<&[u8]>,
    ) -> Result<Vec<Region>> {
        let names = Names::new(self.records, self.records.select(sample)?);
        regions.into_iter().map(|region| names.resolve(region)).collect()
    }

    /// Writes regions as `samtools faidx` does. They must come from this collection.
    pub fn write(&self, regions: &[Region], out: impl Write) -> Result<()> {
        let width = self.line_width.unwrap_or(Self::REGION_WIDTH);
        let entries = regions.iter().map(|region| {
            let record = self.records.get(region.record).filter(|record| region.range.end <= record.len);
            let record = record.ok_or_else(|| {
                Error::Lookup(format!("region '{}' is from another collection", printable(&region.label)))
            })?;
            Ok(Entry { header: &region.label, record, range: region.range(), width })
        });
        self.write_entries(entries.collect::<Result<Vec<_>>>()?.into_iter(), out)
    }

    /// Writes whole records with their own headers: those of one sample, or all.
    pub fn write_records(&self, sample: Option<&[u8]>, out: impl Write) -> Result<()> {
        let entry = |record: Record<'g>| Entry {
            header: record.header,
            record,
            range: 0..record.len,
            width: self.line_width.unwrap_or(record.line_width),
        };
        self.write_entries(self.records.select(sample)?.map(|index| entry(self.records.at(index))), out)
    }

    fn write_entries<'a>(&self, entries: impl Iterator<Item = Entry<'a>> + Clone, out: impl Write) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 18, out);
        let Some(root) = self.grammar.start() else { return Ok(()) };
        let volume = entries.clone().fold(0u64, |sum, entry| sum.saturating_add(entry.range.end - entry.range.start));
        let phase = Phase::start("write FASTA", volume);
        let (layout, mut reader, mut block) =
            (Layout::for_reading(self.grammar, volume), Reader::default(), Vec::new());
        for Entry { header, record, range, width } in entries {
            [b">", header, b"\n"].into_iter().try_for_each(|part| out.write_all(part))?;
            let width = if width == 0 { u64::MAX } else { width };
            let (mut position, mut room) = (range.start, width);
            reader.stream(
                self.grammar,
                &layout,
                root,
                record.start + range.start..record.start + range.end,
                &mut block,
                |bytes| {
                    if memchr::memchr(b'\n', bytes).is_some() {
                        return Err(Error::invalid("the record table does not fit the text: a record holds a newline"));
                    }
                    restore_case(bytes, position, record.lower);
                    position += bytes.len() as u64;
                    phase.advance(bytes.len() as u64);
                    let mut rest = &*bytes;
                    while let Some((line, after)) =
                        usize::try_from(room).ok().and_then(|room| rest.split_at_checked(room))
                    {
                        out.write_all(line)?;
                        out.write_all(b"\n")?;
                        (rest, room) = (after, width);
                    }
                    room -= rest.len() as u64;
                    Ok(out.write_all(rest)?)
                },
            )?;
            if room != width {
                out.write_all(b"\n")?;
            }
        }
        Ok(out.flush()?)
    }
}

/// Lowers the letters of `bytes`, which start at `start` in their record.
fn restore_case(bytes: &mut [u8], start: u64, lower: &[Range<u64>]) {
    let end = start + bytes.len() as u64;
    let first = lower.partition_point(|stretch| stretch.end <= start);
    for stretch in lower[first..].iter().take_while(|stretch| stretch.start < end) {
        bytes[stretch.start.saturating_sub(start) as usize..(stretch.end.min(end) - start) as usize]
            .make_ascii_lowercase();
    }
}

impl<G> fmt::Debug for Extractor<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Extractor({} records)", self.records.len())
    }
}
