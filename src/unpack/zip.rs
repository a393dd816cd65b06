//! Reading a zip archive from its start to its end, so that it may come through a pipe.
//!
//! The zip crate needs to seek when a member's size follows its data, which is how any
//! program writes a zip to a pipe or a network. This follows PKWARE's APPNOTE, section 4.3.

use std::io::{self, BufRead, ErrorKind, Read};

use byteorder::{ByteOrder, LittleEndian as Le};
use flate2::CrcReader;

use super::{Named, explain};
use crate::base::error::{Result, printable};

const MEMBER: &[u8] = b"PK\x03\x04";
const SIZES: &[u8] = b"PK\x07\x08";
const END: &[u8] = b"PK\x05\x06";
const IS_ENCRYPTED: u16 = 1;
const SIZES_FOLLOW: u16 = 8;
/// The longest record of sizes: its mark, a checksum and two numbers of 64 bits.
const SIZES_LEN: usize = 24;

pub(crate) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(MEMBER) || start.starts_with(END)
}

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

    /// The length of a record of sizes that stands here for `packed` bytes with this checksum.
    fn sizes_here(&mut self, checksum: u32, packed: u64) -> io::Result<Option<usize>> {
        let ahead = self.look(SIZES_LEN + 2)?;
        let fits = |&(mark, width): &(usize, usize)| {
            let len = mark + 4 + 2 * width;
            ahead.get(len..len + 2) == Some(b"PK")
                && ahead.starts_with(&SIZES[..mark])
                && Le::read_u32(&ahead[mark..]) == checksum
                && Le::read_uint(&ahead[mark + 4..], width) == packed & (u64::MAX >> (64 - 8 * width))
        };
        Ok([(4, 4), (4, 8), (0, 4), (0, 8)].into_iter().find(fits).map(|(mark, width)| mark + 4 + 2 * width))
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
        if self.input.sizes_here(self.checksum.clone().finalize(), self.len)?.is_some() {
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

/// The packed size in the extra field for large members.
fn large_size(mut extra: &[u8]) -> Option<u64> {
    while extra.len() >= 4 {
        let (field, rest) = extra[4..].split_at_checked(Le::read_u16(&extra[2..]).into())?;
        if Le::read_u16(extra) == 1 {
            return field.get(8..16).map(Le::read_u64);
        }
        extra = rest;
    }
    None
}

type Visit<'a> = dyn FnMut(&[u8], &mut dyn Read) -> Result<()> + 'a;

/// Passes each member's path and contents to `visit`.
pub(crate) fn for_each_member(input: &mut dyn Read, visit: &mut Visit<'_>) -> Result<()> {
    let mut input = Ahead { input, buffer: Vec::new(), used: 0, passed: 0 };
    let explained = |error: io::Error| explain("zip", error);
    while input.look(4).map_err(explained)?.starts_with(MEMBER) {
        let header = input.next(30).map_err(explained)?;
        let [flags, method, path_len, extra_len] = [6, 8, 26, 28].map(|at| Le::read_u16(&header[at..]));
        let path = input.next(path_len.into()).map_err(explained)?;
        let extra = input.next(extra_len.into()).map_err(explained)?;
        let failure = |kind, cause: &str| explained(io::Error::new(kind, format!("{} {cause}", printable(&path))));
        let size = Le::read_u32(&header[18..]);
        let size = large_size(&extra).filter(|_| size == u32::MAX).unwrap_or(size.into());
        let (start, sizes_follow) = (input.passed, flags & SIZES_FOLLOW != 0);

        let contents: Box<dyn Read + '_> = match method {
            _ if flags & IS_ENCRYPTED != 0 => Err(failure(ErrorKind::Unsupported, "is encrypted; unpack it"))?,
            0 if sizes_follow => Box::new(Unsized { input: &mut input, checksum: Default::default(), len: 0 }),
            0 => Box::new((&mut input).take(size)),
            8 => Box::new(flate2::bufread::DeflateDecoder::new(&mut input)),
            12 => Box::new(bzip2::bufread::BzDecoder::new(&mut input)),
            93 => Box::new(zstd::Decoder::with_buffer(&mut input)?.single_frame()),
            _ => Err(failure(ErrorKind::Unsupported, &format!("is packed by method {method}; unpack it")))?,
        };
        let mut contents = CrcReader::new(Named("zip", contents));
        visit(&path, &mut contents)?;
        io::copy(&mut contents, &mut io::sink())?;
        let checksum = contents.crc().sum();
        drop(contents);

        let sizes_len = match sizes_follow {
            true => input.sizes_here(checksum, input.passed - start).map_err(explained)?,
            false => ((checksum, input.passed - start) == (Le::read_u32(&header[14..]), size)).then_some(0),
        };
        match sizes_len {
            Some(len) => input.consume(len),
            None if input.look(SIZES_LEN + 2)?.len() < SIZES_LEN + 2 => Err(explained(cut()))?,
            None => Err(failure(ErrorKind::InvalidData, "has a wrong checksum"))?,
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
