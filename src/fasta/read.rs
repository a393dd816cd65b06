//! Reading FASTA in memory that follows neither lines nor records.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::path::Path;

use super::archive::unpacked;
use crate::base::error::{Error, Result, printable};
use crate::base::limits::{self, MAX_HEADER_LEN};
use crate::base::records::{Record, Records};
use crate::format::unicode::without_bom;

const BUFFER_LEN: usize = 1 << 16;

/// A file's name without its folder and its compression and FASTA suffixes.
///
/// ```
/// assert_eq!(slpkit::fasta::sample_name("genomes/K12.v2.fna.gz".as_ref()), b"K12.v2");
/// ```
pub fn sample_name(path: &Path) -> &[u8] {
    const COMPRESSION: &[&str] = &["gz", "bgz", "bgzf", "gzip", "xz", "zst", "zstd"];
    const FASTA: &[&str] = &["fa", "fasta", "fna", "faa", "fas", "ffn", "frn", "fsa", "mfa", "mpfa"];
    let mut name = Path::new(path.file_name().unwrap_or_default());
    for suffixes in [COMPRESSION, FASTA] {
        if name.extension().is_some_and(|found| suffixes.iter().any(|suffix| found.eq_ignore_ascii_case(suffix))) {
            name = Path::new(name.file_stem().unwrap_or_default());
        }
    }
    name.as_os_str().as_encoded_bytes()
}

/// What one FASTA file added to a [`Collection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Added {
    /// The number of records.
    pub records: usize,
    /// Whether the record table keeps the file's layout: LF line ends, one line width a
    /// record, and no spaces, blank lines or comments.
    pub regular: bool,
}

/// Reads FASTA files, writes their text to `W`, and collects their record table.
#[derive(Debug)]
pub struct Collection<W> {
    text: W,
    records: Records,
    keep_case: bool,
}

impl<W: Write> Collection<W> {
    /// An empty collection whose text goes to `text`, usually a [`Compressor`](crate::Compressor).
    pub fn new(text: W) -> Self {
        Self { text, records: Records::default(), keep_case: true }
    }

    /// Sets whether the table keeps the lower-case stretches. By default it does.
    #[must_use]
    pub fn keep_case(self, keep_case: bool) -> Self {
        Self { keep_case, ..self }
    }

    /// Adds one FASTA file, plain or packed with gzip, bgzip, xz or zstd.
    ///
    /// After an error the text holds part of the file, so the collection is of no more use.
    pub fn add(&mut self, fasta: impl Read, sample: &[u8]) -> Result<Added> {
        let before = self.records.len();
        let mut input = BufReader::with_capacity(BUFFER_LEN, without_bom(unpacked(fasta)?)?);
        let mut parser = Parser { collection: self, sample, state: State::default(), letters: Vec::new() };
        loop {
            let bytes = match input.fill_buf() {
                Ok([]) => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                bytes => bytes?,
            };
            parser.feed(bytes)?;
            let len = bytes.len();
            input.consume(len);
        }
        let regular = parser.finish()?;
        Ok(Added { records: self.records.len() - before, regular })
    }

    /// The writer of the text, and the record table.
    pub fn finish(self) -> (W, Records) {
        (self.text, self.records)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Line {
    /// Nothing but spaces so far.
    #[default]
    Blank,
    Header,
    Comment,
    Sequence,
}

#[derive(Default)]
struct State {
    line: Line,
    lines_done: u64,
    after_cr: bool,
    irregular: bool,
    in_record: bool,
    header: Vec<u8>,
    len: u64,
    lower: Vec<Range<u64>>,
    /// The letters in the record's first line, and in those before the current one.
    width: u64,
    len_before_line: u64,
}

struct Parser<'a, W> {
    collection: &'a mut Collection<W>,
    sample: &'a [u8],
    state: State,
    letters: Vec<u8>,
}

impl<W: Write> Parser<'_, W> {
    fn not_fasta(&self, cause: impl std::fmt::Display) -> Error {
        Error::syntax(self.state.lines_done + 1, cause)
    }

    fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            self.line_part(&bytes[start..end])?;
            let is_cr = bytes[end] == b'\r';
            if is_cr || !self.state.after_cr {
                self.end_line();
            }
            self.state.irregular |= is_cr;
            (self.state.after_cr, start) = (is_cr, end + 1);
        }
        self.line_part(&bytes[start..])
    }

    fn line_part(&mut self, mut part: &[u8]) -> Result<()> {
        self.state.after_cr &= part.is_empty();
        while self.state.line == Line::Blank {
            let Some((&first, rest)) = part.split_first() else { return Ok(()) };
            match first {
                b'>' => {
                    self.end_record()?;
                    (self.state.line, self.state.in_record) = (Line::Header, true);
                }
                b';' => (self.state.line, self.state.irregular) = (Line::Comment, true),
                // Spaces, DOS's end-of-file mark, and the byte-order marks of files joined with cat.
                b' ' | b'\t' | 0x1a | 0xef | 0xbb | 0xbf => self.state.irregular = true,
                b'@' if !self.state.in_record => {
                    return Err(self.not_fasta("this is FASTQ, not FASTA; convert it with seqtk seq -A"));
                }
                _ if !self.state.in_record => {
                    return Err(self.not_fasta("not FASTA: it does not start with '>'; txt2slp takes any file"));
                }
                _ => {
                    self.state.line = Line::Sequence;
                    break;
                }
            }
            part = rest;
        }
        match self.state.line {
            Line::Header => {
                self.state.header.extend_from_slice(part);
                limits::check("a header's length", self.state.header.len() as u64, MAX_HEADER_LEN)
                    .map_err(|error| self.not_fasta(error))
            }
            Line::Sequence => self.sequence(part),
            _ => Ok(()),
        }
    }

    fn sequence(&mut self, part: &[u8]) -> Result<()> {
        if part.iter().fold(true, |all, byte| all & byte.is_ascii_uppercase()) {
            self.state.len += part.len() as u64;
            return Ok(self.collection.text.write_all(part)?);
        }
        self.letters.clear();
        for &byte in part {
            let state = &mut self.state;
            match byte {
                b'a'..=b'z' if self.collection.keep_case => match state.lower.last_mut() {
                    Some(stretch) if stretch.end == state.len => stretch.end += 1,
                    _ => state.lower.push(state.len..state.len + 1),
                },
                b'a'..=b'z' | b'A'..=b'Z' | b'*' | b'-' | b'.' | b'?' | b'~' => {}
                b' ' | b'\t' | 0x1a => {
                    state.irregular = true;
                    continue;
                }
                b'>' => {
                    return Err(self.not_fasta("'>' inside a sequence; were files joined that lack a final newline?"));
                }
                _ => {
                    return Err(self.not_fasta(format!("not FASTA: '{}' is not a sequence letter", printable(&[byte]))));
                }
            }
            self.letters.push(byte.to_ascii_uppercase());
            state.len += 1;
        }
        Ok(self.collection.text.write_all(&self.letters)?)
    }

    fn end_line(&mut self) {
        let state = &mut self.state;
        if state.line == Line::Sequence {
            let letters = state.len - state.len_before_line;
            if state.width == 0 {
                state.width = letters;
            }
            state.irregular |= letters > state.width || !state.len_before_line.is_multiple_of(state.width);
            state.len_before_line = state.len;
        }
        state.irregular |= state.line == Line::Blank;
        (state.line, state.lines_done) = (Line::Blank, state.lines_done + 1);
    }

    fn end_record(&mut self) -> Result<()> {
        let State { in_record, header, len, lower, width, len_before_line, .. } = &mut self.state;
        if *in_record {
            self.collection.records.push(Record {
                sample: self.sample,
                header,
                start: 0,
                len: *len,
                line_width: *width,
                lower,
            })?;
            self.collection.text.write_all(b"\n")?;
        }
        header.clear();
        lower.clear();
        (*len, *width, *len_before_line) = (0, 0, 0);
        Ok(())
    }

    /// Returns whether the file was regular.
    fn finish(mut self) -> Result<bool> {
        if self.state.line != Line::Blank {
            self.state.irregular = true;
            self.end_line();
        }
        self.end_record()?;
        Ok(!self.state.irregular)
    }
}
