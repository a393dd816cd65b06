//! Writing FASTA entries: records or parts of them, wrapped evenly or as they were read.
//!
//! The entries are cut into *steps*, which need nothing from one another, and those are written on all threads.

use std::io::Write;
use std::ops::Range;

use super::lines::append_lines;
use crate::base::dna::reverse_complement;
use crate::base::error::Result;
use crate::base::ordered::in_order;
use crate::base::unicode::Encoding;
use crate::grammar::expand::Reader;
use crate::records::layout::{Layout, Lines};
use crate::records::text::ReadRange;
use crate::records::{Record, first_word};

/// The bytes in a step, and in one thread's task, roughly.
const STEP_LEN: u64 = 1 << 16;
const TASK_LEN: u64 = 1 << 18;

#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub header: &'a [u8],
    /// `None` for a region that was not found.
    pub record: Option<Record<'a>>,
    /// In a circular record it may run past the end.
    pub range: Range<u64>,
    /// 0 for one line, and `None` for the record's own layout.
    pub width: Option<u64>,
    pub reverse: bool,
}

impl<'a> Entry<'a> {
    pub fn text_range(&self) -> Range<u64> {
        self.record.map_or(0..0, |record| {
            record.in_text(if self.range.end > record.len { 0..record.len } else { self.range.clone() })
        })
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

enum Portion<'a> {
    Bytes(Vec<u8>),
    /// A part of a record, in lines of `letters` with `gap` after each.
    Lines {
        record: Record<'a>,
        part: Range<u64>,
        reverse: bool,
        letters: u64,
        gap: &'a [u8],
    },
}

impl<'a> Entry<'a> {
    /// What comes before the first line end.
    fn start(&self, before: &[u8], in_line: bool) -> Vec<u8> {
        // As in samtools, a region's mark follows its whole label. A record's follows its name.
        let name = first_word(self.header);
        let marked = match self.record.filter(|record| std::ptr::eq(record.header, self.header)) {
            Some(_) => memchr::memmem::find(self.header, name).unwrap_or(0) + name.len(),
            None => self.header.len(),
        };
        let (line_end, mark): (&[u8], &[u8]) =
            (if in_line { b"\n" } else { b"" }, if self.reverse { b"/rc" } else { b"" });
        [line_end, before, b">", &self.header[..marked], mark, &self.header[marked..]].concat()
    }

    /// `in_line` says whether the entry before was the end of a file with no last line end, and is updated.
    fn steps(self, is_first: bool, in_line: &mut bool) -> impl Iterator<Item = Portion<'a>> + use<'a> {
        let Layout { mut before, lines, .. } = self.layout();
        // After a record, a file's opening `#` lines, or its GFF3, would be read as more sequence.
        if !is_first && crate::base::unicode::lines(before).any(|(_, line)| line.trim_ascii().starts_with(b"#")) {
            before = &[];
        }
        let start = [self.start(before, *in_line), lines[0].gap.to_vec()].concat();
        let last = lines[lines.len() - 1].gap.iter().rfind(|byte| !b" \t\x1a\xef\xbb\xbf".contains(byte));
        *in_line = !matches!(last, Some(b'\n' | b'\r'));

        let Self { record, range: mut left, reverse, .. } = self;
        let steps = lines.into_iter().skip(1).flat_map(short_parts).filter_map(move |Lines { letters, times, gap }| {
            let start = if reverse { left.end - letters * times } else { left.start };
            let part = start..start + letters * times;
            left = if reverse { left.start..part.start } else { part.end..left.end };
            Some(Portion::Lines { record: record?, part, reverse, letters, gap })
        });
        std::iter::once(Portion::Bytes(start)).chain(steps)
    }
}

/// Equal lines in parts of about [`STEP_LEN`] bytes. The parts of a long line have no gap, but for its last.
fn short_parts(Lines { letters, mut times, gap }: Lines<'_>) -> impl Iterator<Item = Lines<'_>> {
    let mut left_in_line = letters;
    std::iter::from_fn(move || {
        let part = match left_in_line {
            _ if times == 0 => return None,
            long if long > STEP_LEN => {
                left_in_line -= STEP_LEN;
                return Some(Lines { letters: STEP_LEN, times: 1, gap: &[] });
            }
            rest if rest < letters => Lines { letters: rest, times: 1, gap },
            _ => Lines { letters, times: times.min(1 + STEP_LEN / (letters + gap.len() as u64)), gap },
        };
        (times, left_in_line) = (times - part.times, letters);
        Some(part)
    })
}

#[derive(Default)]
struct WriteTask<'a> {
    steps: Vec<Portion<'a>>,
    reader: Reader,
    letters: Vec<u8>,
    bytes: Vec<u8>,
}

impl<'a> WriteTask<'a> {
    fn plan(&mut self, steps: &mut impl Iterator<Item = Portion<'a>>) -> bool {
        let mut len = 0;
        while len < TASK_LEN
            && let Some(step) = steps.next()
        {
            len += size_of::<Portion<'_>>() as u64
                + match &step {
                    Portion::Bytes(bytes) => bytes.len() as u64,
                    Portion::Lines { part, letters, gap, .. } => {
                        (part.end - part.start) / letters * (letters + gap.len() as u64)
                    }
                };
            self.steps.push(step);
        }
        len > 0
    }

    fn work(&mut self, read: &ReadRange<'_>, encoding: Encoding) -> Result<()> {
        self.bytes.clear();
        for step in self.steps.drain(..) {
            match step {
                Portion::Bytes(bytes) => self.bytes.extend(bytes),
                Portion::Lines { record, part, reverse, letters, gap } => {
                    self.letters.clear();
                    for part in record.unwrapped(part) {
                        let done = self.letters.len();
                        read(&mut self.reader, record.in_text(part.clone()), &mut self.letters)?;
                        record.restore(part.start, &mut self.letters[done..])?;
                    }
                    if reverse {
                        reverse_complement(&mut self.letters);
                    }
                    let (width, count) = (letters as usize, self.letters.len() / letters as usize);
                    append_lines(&mut self.bytes, &self.letters, (width, width), count, gap);
                }
            }
        }
        let to_bytes = match encoding {
            Encoding::Bytes => return Ok(()),
            Encoding::Utf16Le => u16::to_le_bytes,
            Encoding::Utf16Be => u16::to_be_bytes,
        };
        self.bytes = String::from_utf8_lossy(&self.bytes).encode_utf16().flat_map(to_bytes).collect();
        Ok(())
    }
}

pub(super) fn write_entries(
    entries: &mut dyn Iterator<Item = Entry<'_>>,
    encoding: Encoding,
    read: &ReadRange<'_>,
    out: &mut dyn Write,
) -> Result<()> {
    let mut in_line = false;
    let mut steps = entries.enumerate().flat_map(|(number, entry)| entry.steps(number == 0, &mut in_line)).fuse();
    in_order(
        |task: &mut WriteTask<'_>| task.plan(&mut steps),
        |task| task.work(read, encoding),
        |task| Ok(out.write_all(&task.bytes)?),
    )?;
    Ok(out.flush()?)
}
