//! Reading a zip archive from its start to its end, when it comes through a pipe.
//!
//! The zip crate needs to seek when a member's size follows its data, which is how any
//! program writes a zip to a pipe or a network. This follows PKWARE's APPNOTE, section 4.3.

use std::io::{self, BufRead, ErrorKind, Read};

use byteorder::{ByteOrder, LittleEndian as Le};
use flate2::CrcReader;

use super::{END, MEMBER, SIZES, WHOLE_MARKS, decoder, path_of};
use crate::base::error::{Result, printable};
use crate::unpack::{Named, Stored, VisitStored, explain};

const IS_ENCRYPTED: u16 = 1;
const SIZES_FOLLOW: u16 = 8;
/// The longest record of sizes: its mark, a checksum and two numbers of 64 bits.
const SIZES_LEN: usize = 24;

/// A buffered reader that can look a few bytes ahead, and counts what it has passed.
struct Ahead<'a> {
    input: &'a mut dyn Read,
    buffer: Vec<u8>,
    used: usize,
    passed: u64,
}

impl Ahead<'_> {
    /// At least `len` bytes, unless the input ends first.
    fn look(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.used < len {
            self.buffer.drain(..std::mem::take(&mut self.used));
            self.input.take(len.max(1 << 16) as u64).read_to_end(&mut self.buffer)?;
        }
        Ok(&self.buffer[self.used..])
    }

    fn next(&mut self, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.read_exact(&mut bytes)
            .map(|()| bytes)
            .map_err(|error| if error.kind() == ErrorKind::UnexpectedEof { cut() } else { error })
    }

    /// The length of a record of sizes that stands here for `lens` bytes, packed and unpacked, with this checksum.
    fn sizes_here(&mut self, checksum: u32, lens: [u64; 2]) -> io::Result<Option<usize>> {
        let ahead = self.look(SIZES_LEN + 4)?;
        let fits = |&(mark, width): &(usize, usize)| {
            let len = mark + 4 + 2 * width;
            let gives =
                |(at, len): (usize, u64)| Le::read_uint(&ahead[at..], width) == len & (u64::MAX >> (64 - 8 * width));
            matches!(ahead.get(len..len + 4), Some(MEMBER | b"PK\x01\x02"))
                && ahead.starts_with(&SIZES[..mark])
                && Le::read_u32(&ahead[mark..]) == checksum
                && [mark + 4, mark + 4 + width].into_iter().zip(lens).all(gives)
        };
        Ok([(4, 8), (4, 4), (0, 8), (0, 4)].into_iter().find(fits).map(|(mark, width)| mark + 4 + 2 * width))
    }
}

impl BufRead for Ahead<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.look(1)
    }

    fn consume(&mut self, len: usize) {
        (self.used, self.passed) = (self.used + len, self.passed + len as u64);
    }
}

impl Read for Ahead<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&len| self.consume(len))
    }
}

/// A member that is not compressed and whose size follows it. It ends where that size fits.
struct Unsized<'a, 'b> {
    input: &'a mut Ahead<'b>,
    checksum: crc32fast::Hasher,
    len: u64,
}

impl Read for Unsized<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.input.sizes_here(self.checksum.clone().finalize(), [self.len; 2])?.is_some() {
            return Ok(0);
        }
        // Writers of such members all give the mark.
        let ahead = self.input.fill_buf()?.get(1..).ok_or_else(cut)?;
        let len = buffer.len().min(1 + memchr::memchr(SIZES[0], ahead).unwrap_or(ahead.len()));
        self.input.read_exact(&mut buffer[..len])?;
        self.checksum.update(&buffer[..len]);
        self.len += len as u64;
        Ok(len)
    }
}

fn cut() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "it ends before its directory does")
}

/// The extra field with this number.
fn extra_field(mut extra: &[u8], number: u16) -> Option<&[u8]> {
    while extra.len() >= 4 {
        let (field, rest) = extra[4..].split_at_checked(Le::read_u16(&extra[2..]).into())?;
        if Le::read_u16(extra) == number {
            return Some(field);
        }
        extra = rest;
    }
    None
}

/// Counts what is read.
struct Counted<R>(R, u64);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1 += len as u64)
    }
}

/// Only the directory says that a member is a link. Its contents are a path: short, on one line, and no header.
fn looks_like_link(contents: &[u8]) -> bool {
    contents.first().is_some_and(|first| !b">;".contains(first)) && !contents.iter().any(u8::is_ascii_control)
}

pub(crate) fn for_each_piped_member(input: &mut dyn Read, visit: &mut VisitStored<'_>) -> Result<()> {
    const MOST_LINK: u64 = 4096;
    let mut input = Ahead { input, buffer: Vec::new(), used: 0, passed: 0 };
    let explained = |error: io::Error| explain("zip", error);
    if input.look(4).map(|start| WHOLE_MARKS.iter().any(|mark| start.starts_with(mark))).map_err(explained)? {
        input.consume(4);
    }
    while input.look(4).map_err(explained)?.starts_with(MEMBER) {
        let header = input.next(30).map_err(explained)?;
        let [flags, method, path_len, extra_len] = [6, 8, 26, 28].map(|at| Le::read_u16(&header[at..]));
        let path = input.next(path_len.into()).map_err(explained)?;
        let extra = input.next(extra_len.into()).map_err(explained)?;
        // The fields for a name in UTF-8, and for large sizes.
        let in_utf8 = extra_field(&extra, 0x7075)
            .and_then(|field| field.strip_prefix(&[&[1][..], &crc32fast::hash(&path).to_le_bytes()].concat()[..]));
        let (path, size) = (path_of(in_utf8.unwrap_or(&path)), Le::read_u32(&header[18..]));
        let large_size = extra_field(&extra, 1).and_then(|field| field.get(8..16)).filter(|_| size == u32::MAX);
        let size = large_size.map_or(size.into(), Le::read_u64);
        let failure = |kind, cause: &str| explained(io::Error::new(kind, format!("{}: {cause}", printable(&path))));
        let (start, sizes_follow) = (input.passed, flags & SIZES_FOLLOW != 0);

        let packed: Box<dyn BufRead + '_> = match (sizes_follow, method) {
            (false, _) => Box::new((&mut input).take(size)),
            (true, 0) => {
                Box::new(io::BufReader::new(Unsized { input: &mut input, checksum: Default::default(), len: 0 }))
            }
            (true, _) => Box::new(&mut input),
        };
        let outcome = match decoder(method, flags & IS_ENCRYPTED != 0, packed) {
            Ok(contents) => {
                let (mut contents, mut first) = (Counted(CrcReader::new(Named("zip", contents)), 0), Vec::new());
                contents.by_ref().take(MOST_LINK).read_to_end(&mut first)?;
                let is_link = contents.1 < MOST_LINK && looks_like_link(&first);
                let mut whole = (&first[..]).chain(&mut contents);
                visit(&path, if is_link { Stored::Link(None) } else { Stored::File(&mut whole) })?;
                io::copy(&mut contents, &mut io::sink())?;
                Ok((contents.0.crc().sum(), contents.1))
            }
            Err(cause) => Err(cause),
        };
        let (checksum, len) = match outcome {
            Ok(sums) => sums,
            Err(cause) if sizes_follow => {
                Err(failure(ErrorKind::Unsupported, &format!("{cause}; give the archive as a file, or unpack it")))?
            }
            Err(cause) => {
                visit(&path, Stored::Unreadable(cause))?;
                io::copy(&mut (&mut input).take(size), &mut io::sink())?;
                (Le::read_u32(&header[14..]), 0)
            }
        };
        let sizes_len = match sizes_follow {
            true => input.sizes_here(checksum, [input.passed - start, len]).map_err(explained)?,
            false => ((checksum, input.passed - start) == (Le::read_u32(&header[14..]), size)).then_some(0),
        };
        match sizes_len {
            Some(len) => input.consume(len),
            None if input.look(SIZES_LEN + 4)?.len() < SIZES_LEN + 4 => Err(explained(cut()))?,
            None => Err(failure(ErrorKind::InvalidData, "it has a wrong checksum"))?,
        }
    }
    Ok(read_directory(&mut input).map_err(explained)?)
}

/// Checks that the directory follows the members, and the end record the directory.
fn read_directory(input: &mut Ahead<'_>) -> io::Result<()> {
    // For each kind of record: its fixed length, and where it gives the lengths of its other parts.
    loop {
        let mark = input.next(4)?;
        let (len, lens): (usize, &[usize]) = match &mark[..] {
            b"PK\x01\x02" => (42, &[24, 26, 28]),
            b"PK\x06\x06" => (8, &[0]),
            b"PK\x06\x07" => (16, &[]),
            END => (18, &[16]),
            _ => return Err(io::Error::other("something other than its directory follows a member")),
        };
        let record = input.next(len)?;
        input.next(lens.iter().map(|&at| usize::from(Le::read_u16(&record[at..]))).sum())?;
        if mark == END {
            break;
        }
    }
    match input.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()? {
        Some(_) => Err(io::Error::other("more follows its end; give each archive by itself")),
        None => Ok(()),
    }
}
