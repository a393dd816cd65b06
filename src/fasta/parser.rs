//! Parsing one FASTA file, in memory that follows neither lines nor records.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;

use super::exact::Exact;
use super::lines::append_lines;
use super::members::is_gff;
use crate::base::error::{Error, Result, printable};
use crate::base::limits::{self, MAX_HEADER_LEN};
use crate::base::mismatch::Mismatch;
use crate::base::unicode::Encoding;
use crate::base::unicode::decoded;
use crate::records::layout::Layout;
use crate::records::lower::LowerCase;
use crate::records::{Record, Records, first_word, pansn_sample};

const BUFFER_LEN: usize = 1 << 16;
/// The bytes by which a file's line ends are judged.
const SNIFFED: usize = 1 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Options {
    pub keep_case: bool,
    pub lossless: bool,
    pub pansn: bool,
}

/// What a file had that its reader may want to mention.
#[derive(Default)]
pub(super) struct Findings {
    pub irregular: bool,
    pub unusual_letter: Option<u8>,
    /// The records whose samples came from their names.
    pub pansn_records: Vec<usize>,
}

/// Whether a lone CR ends a header, as on old Macs. In a file with LF line ends it does not.
fn has_cr_line_ends(start: &[u8]) -> bool {
    let Some(end) = memchr::memchr(b'\n', start) else { return true };
    let (line, rest) = (start[..end].trim_ascii_end(), start[end..].trim_ascii());
    memchr::memmem::find(line, b"\r>").is_some()
        || rest.is_empty() && memchr::memchr_iter(b'\r', &start[..end]).count() > 1
}

/// Writes the file's text to `text`, and adds its records, in this `sample`, to `records`.
pub(super) fn parse(
    input: &mut dyn Read,
    text: &mut dyn Write,
    records: &mut Records,
    sample: &[u8],
    options: Options,
) -> Result<Findings> {
    let (encoding, has_mark, mut input) = decoded(input)?;
    let mut start = Vec::with_capacity(SNIFFED);
    input.by_ref().take(SNIFFED as u64).read_to_end(&mut start)?;
    if let Some(cause) = crate::unpack::foreign_archive(&start) {
        return Err(Mismatch::OtherArchive { what: cause }.into());
    }
    let state = ParserState {
        encoding,
        cr_ends_headers: has_cr_line_ends(&start),
        is_gff: is_gff(&start),
        ..ParserState::default()
    };
    let found = Findings { irregular: has_mark || encoding != Encoding::Bytes, ..Findings::default() };
    let mut parser = FastaParser {
        text,
        records,
        sample,
        options,
        state,
        found,
        letters: Vec::new(),
        block: Vec::new(),
        exact: Exact::default(),
    };
    parser.gap(if has_mark { BYTE_ORDER_MARK } else { &[] });
    parser.feed(&start)?;
    let mut input = BufReader::with_capacity(BUFFER_LEN, input);
    loop {
        let bytes = match input.fill_buf() {
            Ok([]) => return parser.finish(),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            bytes => bytes?,
        };
        parser.feed(bytes)?;
        let len = bytes.len();
        input.consume(len);
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum LineKind {
    /// Nothing but spaces so far.
    #[default]
    Blank,
    Header,
    Comment,
    Sequence,
}

#[derive(Default)]
struct ParserState {
    encoding: Encoding,
    cr_ends_headers: bool,
    /// In GFF3, all that comes before the first record counts as comments.
    is_gff: bool,
    line: LineKind,
    lines_done: u64,
    after_cr: bool,
    /// The number of the last line that started with `@`, from 1.
    at_sign_line: u64,
    has_letters: bool,
    in_record: bool,
    header: Vec<u8>,
    len: u64,
    lower: Vec<Range<u64>>,
    /// The letters in the record's first line, and in those before the current one.
    width: u64,
    len_before_line: u64,
}

/// With no early end, so that it takes many bytes a step.
fn all_alphabetic(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |all, byte| all & ((byte | 0x20).wrapping_sub(b'a') < 26))
}

struct FastaParser<'a> {
    text: &'a mut dyn Write,
    records: &'a mut Records,
    sample: &'a [u8],
    options: Options,
    state: ParserState,
    found: Findings,
    letters: Vec<u8>,
    /// Some lines without their ends.
    block: Vec<u8>,
    exact: Exact,
}

impl FastaParser<'_> {
    fn not_fasta(&self, cause: impl std::fmt::Display) -> Error {
        Error::syntax(self.state.lines_done + 1, cause)
    }

    /// Notes bytes that are neither letters nor header.
    #[inline]
    fn gap(&mut self, bytes: &[u8]) {
        if self.options.lossless {
            self.exact.add(self.state.len, bytes);
        }
    }

    /// Takes the lines at the start of `bytes` that are all letters and as wide as those before, which are nearly all
    /// lines of a file. Returns their length.
    fn full_lines(&mut self, bytes: &[u8]) -> Result<usize> {
        const MOST_LINES: usize = 128;
        let ParserState { line, after_cr, width, len, .. } = self.state;
        if line != LineKind::Blank || after_cr || width == 0 || 2 * width >= bytes.len() as u64 || len % width != 0 {
            return Ok(0);
        }
        let lines = bytes.chunks_exact(width as usize + 1).take(MOST_LINES).map_while(|line| line.strip_suffix(b"\n"));
        if !lines.clone().next().is_some_and(all_alphabetic) {
            return Ok(0);
        }
        let mut block = std::mem::take(&mut self.block);
        block.clear();
        append_lines(&mut block, bytes, (width as usize, width as usize + 1), lines.count(), &[]);
        if !all_alphabetic(&block) {
            block.truncate(
                block.chunks(width as usize).take_while(|line| all_alphabetic(line)).count() * width as usize,
            );
        }
        let count = block.len() as u64 / width;
        self.sequence(&block)?;
        if self.options.lossless {
            self.exact.add_lines(len, width, count);
        }
        (self.block, self.state.len_before_line) = (block, self.state.len);
        self.state.lines_done += count;
        Ok((count * (width + 1)) as usize)
    }

    fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        let mut start = 0;
        loop {
            while let taken @ 1.. = self.full_lines(&bytes[start..])? {
                start += taken;
            }
            let Some(end) = memchr::memchr2(b'\n', b'\r', &bytes[start..]).map(|len| start + len) else { break };
            self.line_part(&bytes[start..end])?;
            start = end + 1;
            let is_cr = bytes[end] == b'\r';
            if is_cr && !self.state.cr_ends_headers && matches!(self.state.line, LineKind::Header | LineKind::Comment) {
                self.line_part(b"\r")?;
                continue;
            }
            if is_cr || !self.state.after_cr {
                self.end_line()?;
            }
            self.gap(&bytes[end..=end]);
            self.found.irregular |= is_cr;
            self.state.after_cr = is_cr;
        }
        self.line_part(&bytes[start..])
    }

    fn line_part(&mut self, mut part: &[u8]) -> Result<()> {
        self.state.after_cr &= part.is_empty();
        while self.state.line == LineKind::Blank {
            let Some((&first, rest)) = part.split_first() else { return Ok(()) };
            let (number, in_record) = (self.state.lines_done + 1, self.state.in_record);
            match first {
                b'>' => self.begin_record()?,
                // Spaces, DOS's end-of-file mark, and the byte-order marks of files joined with cat.
                b';' | b' ' | b'\t' | 0x1a | 0xef | 0xbb | 0xbf => {
                    self.state.line = if first == b';' { LineKind::Comment } else { LineKind::Blank };
                    self.found.irregular = true;
                    self.gap(&[first]);
                }
                _ if !in_record && (first == b'#' || self.state.is_gff) => {
                    (self.state.line, self.found.irregular) = (LineKind::Comment, true);
                    self.gap(&[first]);
                }
                b'@' | b'+'
                    if if in_record {
                        first == b'+' && number > 2 && self.state.at_sign_line + 2 == number
                    } else {
                        first == b'@'
                    } =>
                {
                    return Err(self.not_fasta("this is FASTQ, not FASTA; convert it with seqtk seq -A"));
                }
                _ if !in_record => {
                    return Err(self.not_fasta("not FASTA: it does not start with '>'; txt2slp takes any file"));
                }
                _ => {
                    self.state.at_sign_line = if first == b'@' { number } else { self.state.at_sign_line };
                    self.state.line = LineKind::Sequence;
                    break;
                }
            }
            part = rest;
        }
        match self.state.line {
            LineKind::Header => {
                self.state.header.extend_from_slice(part);
                limits::check("a header's length", self.state.header.len() as u64, MAX_HEADER_LEN)
                    .map_err(|error| self.not_fasta(error))
            }
            LineKind::Sequence => self.sequence(part),
            _ => {
                self.gap(part);
                Ok(())
            }
        }
    }

    fn sequence(&mut self, part: &[u8]) -> Result<()> {
        if part.iter().fold(true, |all, byte| all & byte.is_ascii_uppercase()) {
            self.state.len += part.len() as u64;
            self.state.has_letters |= !part.is_empty();
            return Ok(self.text.write_all(part)?);
        }
        self.letters.clear();
        if all_alphabetic(part) {
            return self.soft_masked(part);
        }
        for &byte in part {
            let state = &mut self.state;
            state.has_letters |= byte.is_ascii_alphabetic();
            match byte {
                b'a'..=b'z' if self.options.keep_case => match state.lower.last_mut() {
                    Some(stretch) if stretch.end == state.len => stretch.end += 1,
                    _ => state.lower.push(state.len..state.len + 1),
                },
                b'a'..=b'z' | b'A'..=b'Z' | b'*' | b'-' | b'.' | b'?' | b'~' => {}
                b' ' | b'\t' | 0x1a => {
                    self.found.irregular = true;
                    self.gap(&[byte]);
                    continue;
                }
                b'>' => {
                    return Err(self.not_fasta("'>' inside a sequence; were files joined that lack a final newline?"));
                }
                b'!'..=b'~' => self.found.unusual_letter = self.found.unusual_letter.or(Some(byte)),
                _ => {
                    return Err(self.not_fasta(format!("not FASTA: '{}' is not a sequence letter", printable(&[byte]))));
                }
            }
            self.letters.push(byte.to_ascii_uppercase());
            state.len += 1;
        }
        Ok(self.text.write_all(&self.letters)?)
    }

    /// Takes letters of both cases, a stretch at a time.
    fn soft_masked(&mut self, part: &[u8]) -> Result<()> {
        let ParserState { len, lower, has_letters, .. } = &mut self.state;
        for stretch in part.chunk_by(|a, b| (a ^ b) & 0x20 == 0) {
            let end = *len + stretch.len() as u64;
            if self.options.keep_case && stretch[0].is_ascii_lowercase() {
                let start = lower.pop_if(|last| last.end == *len).map_or(*len, |last| last.start);
                lower.push(start..end);
            }
            (*len, *has_letters) = (end, true);
        }
        self.letters.extend(part.iter().map(u8::to_ascii_uppercase));
        Ok(self.text.write_all(&self.letters)?)
    }

    fn end_line(&mut self) -> Result<()> {
        if self.state.line == LineKind::Header {
            while self.state.header.pop_if(|byte| *byte == b'\r').is_some() {
                self.found.irregular = true;
                self.gap(b"\r");
            }
            if memchr::memmem::find(&self.state.header, b"\r>").is_some() {
                return Err(self.mixed_line_ends());
            }
        }
        let state = &mut self.state;
        if state.line == LineKind::Sequence {
            let letters = state.len - state.len_before_line;
            if state.width == 0 {
                state.width = letters;
            }
            self.found.irregular |= letters > state.width || !state.len_before_line.is_multiple_of(state.width);
            state.len_before_line = state.len;
        }
        self.found.irregular |= state.line == LineKind::Blank;
        (state.line, state.lines_done) = (LineKind::Blank, state.lines_done + 1);
        Ok(())
    }

    fn mixed_line_ends(&self) -> Error {
        self.not_fasta(r"the line ends change from LF to CR; make them all LF with tr '\r' '\n'")
    }

    fn begin_record(&mut self) -> Result<()> {
        self.end_record()?;
        (self.state.line, self.state.in_record) = (LineKind::Header, true);
        if self.options.lossless {
            let before = std::mem::take(&mut self.exact).gap;
            Layout::begin(&mut self.exact.layout, self.state.encoding, &before);
        }
        Ok(())
    }

    fn end_record(&mut self) -> Result<()> {
        if !self.state.in_record {
            return Ok(());
        }
        let mut layout = &[][..];
        if self.options.lossless {
            self.gap(&[]);
            self.exact.end_line();
            self.exact.flush();
            // What the decoder puts for broken UTF-16 could not be turned back.
            let is_replaced = |bytes: &[u8]| memchr::memmem::find(bytes, "\u{fffd}".as_bytes()).is_some();
            if self.state.encoding != Encoding::Bytes
                && (is_replaced(&self.state.header) || is_replaced(&self.exact.layout))
            {
                return Err(self.not_fasta("the UTF-16 of this record is broken, so it cannot be kept byte for byte"));
            }
            if !Layout::decode(&self.exact.layout, self.state.len)?.is_regular(self.state.width) {
                layout = &self.exact.layout;
            }
        }
        let ParserState { header, len, lower, width, len_before_line, .. } = &mut self.state;
        let own_sample = pansn_sample(first_word(header)).filter(|_| self.options.pansn);
        self.found.pansn_records.extend(own_sample.map(|_| self.records.len()));
        let sample = own_sample.unwrap_or(self.sample);
        self.records.push(Record {
            line_width: *width,
            lower: LowerCase::listed(lower),
            layout,
            ..Record::plain(sample, header, *len)
        })?;
        header.clear();
        lower.clear();
        (*len, *width, *len_before_line) = (0, 0, 0);
        Ok(self.text.write_all(b"\n")?)
    }

    fn finish(mut self) -> Result<Findings> {
        if self.state.line == LineKind::Header && self.state.header.trim_ascii_end().contains(&b'\r') {
            return Err(self.mixed_line_ends());
        }
        if self.state.line != LineKind::Blank {
            self.found.irregular = true;
            self.end_line()?;
        }
        if !self.state.has_letters && self.found.unusual_letter.is_some_and(|byte| byte.is_ascii_digit()) {
            return Err(Error::syntax(
                self.state.lines_done,
                "not FASTA: it has numbers and no letters, as a file of qualities does",
            ));
        }
        if !self.state.in_record && self.state.is_gff {
            return Err(Mismatch::GffWithoutFasta.into());
        }
        if !self.state.in_record && !self.exact.gap.is_empty() {
            return Err(Mismatch::BytesWithoutRecord.into());
        }
        self.end_record()?;
        Ok(self.found)
    }
}
