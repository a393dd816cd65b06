//! Writing one FASTA entry: a record or a part of it, wrapped evenly or as it was read.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use crate::base::dna::reverse_complement;
use crate::base::error::{Error, Result};
use crate::records::layout::{Encoding, Layout, Lines};
use crate::records::text::ReadRange;
use crate::records::{Record, first_word};

/// Letters that are read at a time.
const STEP: u64 = 1 << 16;

#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub header: &'a [u8],
    /// `None` for a region that was not found.
    pub record: Option<Record<'a>>,
    pub range: Range<u64>,
    /// 0 for one line, and `None` for the record's own layout.
    pub width: Option<u64>,
    pub reverse: bool,
}

impl<'a> Entry<'a> {
    pub fn text_range(&self) -> Range<u64> {
        self.record.map_or(0..0, |record| record.start + self.range.start..record.start + self.range.end)
    }

    /// The stored layout, if there is one and it applies.
    fn exact_layout(&self) -> Option<Layout<'a>> {
        let record = self.record.filter(|record| !record.layout.is_empty() && self.width.is_none() && !self.reverse)?;
        Layout::decode(record.layout, record.len).ok()
    }

    pub fn encoding(&self) -> Encoding {
        self.exact_layout().map_or(Encoding::Bytes, |layout| layout.encoding)
    }

    fn layout(&self) -> Layout<'a> {
        self.exact_layout().unwrap_or_else(|| {
            let width = self.width.or(self.record.map(|record| record.line_width)).filter(|&width| width > 0);
            let (len, width) = (self.range.end - self.range.start, width.unwrap_or(u64::MAX));
            let lines = [(0, 1), (width, len / width), (len % width, u64::from(len % width > 0))];
            let lines = lines.into_iter().filter(|&(_, times)| times > 0).map(|(letters, times)| Lines {
                letters,
                times,
                gap: b"\n",
            });
            Layout { encoding: Encoding::Bytes, before: &[], lines: lines.collect() }
        })
    }
}

/// Writes entries one after another.
pub(super) struct EntryWriter<'a> {
    pub out: BufWriter<&'a mut dyn Write>,
    pub encoding: Encoding,
    /// Whether the last entry was the end of a file that had no final line end.
    pub in_line: bool,
    pub block: Vec<u8>,
}

impl EntryWriter<'_> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        let to_bytes = match self.encoding {
            Encoding::Bytes => return self.out.write_all(bytes),
            Encoding::Utf16Le => u16::to_le_bytes,
            Encoding::Utf16Be => u16::to_be_bytes,
        };
        self.out.write_all(&String::from_utf8_lossy(bytes).encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>())
    }

    pub fn write(&mut self, entry: &Entry<'_>, read: &mut ReadRange<'_>) -> Result<()> {
        let (layout, name) = (entry.layout(), first_word(entry.header));
        // As in samtools, a region's mark follows its whole label. A record's follows its name.
        let marked = match entry.record.filter(|record| std::ptr::eq(record.header, entry.header)) {
            Some(_) => memchr::memmem::find(entry.header, name).unwrap_or(0) + name.len(),
            None => entry.header.len(),
        };
        let (line_end, mark): (&[u8], &[u8]) =
            (if self.in_line { b"\n" } else { b"" }, if entry.reverse { b"/rc" } else { b"" });
        for part in [line_end, layout.before, b">", &entry.header[..marked], mark, &entry.header[marked..]] {
            self.put(part)?;
        }

        let (mut block, mut used, mut left) = (std::mem::take(&mut self.block), 0, entry.range.clone());
        block.clear();
        for &Lines { letters, times, gap } in &layout.lines {
            for _ in 0..times {
                let mut wanted = letters;
                while wanted > 0 {
                    if let Some(record) = entry.record.filter(|_| used == block.len()) {
                        next_block(&record, &mut left, entry.reverse, read, &mut block)?;
                        used = 0;
                    }
                    let taken = wanted.min((block.len() - used) as u64);
                    self.put(&block[used..][..taken as usize])?;
                    (used, wanted) = (used + taken as usize, wanted - taken);
                }
                self.put(gap)?;
            }
        }
        let last_gap = layout.lines.last().map_or(&[][..], |lines| lines.gap);
        let last = last_gap.iter().rfind(|byte| !b" \t\x1a\xef\xbb\xbf".contains(byte));
        (self.block, self.in_line) = (block, !matches!(last, Some(b'\n' | b'\r')));
        Ok(())
    }
}

/// Reads the next letters of the part of a record that is `left`, in their own case.
fn next_block(
    record: &Record<'_>,
    left: &mut Range<u64>,
    reverse: bool,
    read: &mut ReadRange<'_>,
    block: &mut Vec<u8>,
) -> Result<()> {
    let len = STEP.min(left.end - left.start);
    let start = if reverse { left.end - len } else { left.start };
    *left = if reverse { left.start..start } else { start + len..left.end };
    block.clear();
    read(record.start + start..record.start + start + len, block);
    if memchr::memchr(b'\n', block).is_some() {
        return Err(Error::invalid("the record table does not fit the text: a record holds a newline"));
    }
    record.restore_case(start, block);
    if reverse {
        reverse_complement(block);
    }
    Ok(())
}
