//! Recognising compressed input by its content, and unpacking it.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use byteorder::{ByteOrder, LittleEndian};
use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use super::bgzf::{self, BgzfReader};
use crate::base::unicode::peek;

const BUFFER_LEN: usize = 1 << 16;
/// A file may be compressed more than once, but not without end.
const MOST_LAYERS: usize = 4;

/// An error that already says which kind of archive it came from.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Explained(String);

/// Says that `error` came from this `kind` of archive, unless it came from further out.
pub(crate) fn explain(kind: &str, error: io::Error) -> io::Error {
    let inner = error.get_ref();
    if error.raw_os_error().is_some()
        || inner.is_some_and(|inner| inner.is::<Explained>() || inner.is::<crate::Error>())
    {
        return error;
    }
    let lacks_memory = error.kind() == ErrorKind::OutOfMemory
        || inner.and_then(|inner| inner.downcast_ref()) == Some(&liblzma::stream::Error::Mem)
        // The zstd crate passes on only the library's message.
        || error.to_string().starts_with("Allocation error");
    let (error_kind, message) = match error.kind() {
        _ if lacks_memory => (ErrorKind::OutOfMemory, format!("out of memory for the window of the {kind} archive")),
        ErrorKind::UnexpectedEof => (error.kind(), format!("the {kind} archive is truncated: {error}")),
        ErrorKind::Unsupported => (error.kind(), format!("the {kind} archive cannot be read: {error}")),
        other => (other, format!("the {kind} archive is damaged: {error}")),
    };
    io::Error::new(error_kind, Explained(message))
}

/// Explains the errors of a decoder.
pub(crate) struct Named<R>(pub &'static str, pub R);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| explain(self.0, error))
    }
}

#[expect(clippy::large_enum_variant, reason = "a file has one at a time")]
enum Stream<R> {
    /// Nothing: the next stream is gzip.
    BeforeGzip(R),
    Gzip(GzDecoder<R>),
    Bzip2(BzDecoder<R>),
}

/// gzip or bzip2 streams in a row. Zeros may follow each, as tapes and `dd` leave them.
struct Streams<R> {
    /// `None` at the end.
    stream: Option<Stream<R>>,
    is_empty: bool,
    /// Whether the last stream was a bgzip block with data. A whole bgzip file ends in an empty
    /// one; cut between two blocks, it is still valid gzip.
    in_bgzip: bool,
}

/// Whether a gzip header's extra field has bgzip's subfield, among any others.
fn has_bgzip_field(mut extra: &[u8]) -> bool {
    while let [first, second, low, high, rest @ ..] = extra {
        if [*first, *second] == *b"BC" {
            return true;
        }
        extra = rest.get(usize::from(u16::from_le_bytes([*low, *high]))..).unwrap_or_default();
    }
    false
}

impl<R: BufRead> Streams<R> {
    /// Moves on from a stream that has ended.
    fn next_stream(&mut self, ended: Stream<R>) -> io::Result<()> {
        let is_gzip = !matches!(ended, Stream::Bzip2(_));
        let (is_block, mut input) = match ended {
            Stream::BeforeGzip(input) => (self.in_bgzip, input),
            Stream::Gzip(gzip) => {
                (gzip.header().and_then(|header| header.extra()).is_some_and(has_bgzip_field), gzip.into_inner())
            }
            Stream::Bzip2(bzip2) => (false, bzip2.into_inner()),
        };
        while let zeros @ 1.. = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
            input.consume(zeros);
        }
        let (is_last, was_open) = (input.fill_buf()?.is_empty(), self.in_bgzip);
        self.in_bgzip = is_block && !std::mem::replace(&mut self.is_empty, true);
        if was_open && !is_block || self.in_bgzip && is_last {
            return Err(explain("bgzip", io::Error::new(ErrorKind::UnexpectedEof, "its end-of-file block is missing")));
        }
        if !is_last {
            self.stream =
                Some(if is_gzip { Stream::Gzip(GzDecoder::new(input)) } else { Stream::Bzip2(BzDecoder::new(input)) });
        }
        self.is_empty = true;
        Ok(())
    }
}

impl<R: BufRead> Read for Streams<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(stream) = self.stream.as_mut().filter(|_| !buffer.is_empty()) {
            let len = match stream {
                Stream::BeforeGzip(_) => 0,
                Stream::Gzip(gzip) => gzip.read(buffer)?,
                Stream::Bzip2(bzip2) => bzip2.read(buffer)?,
            };
            if len > 0 {
                self.is_empty = false;
                return Ok(len);
            }
            self.stream.take().map(|ended| self.next_stream(ended)).transpose()?;
        }
        Ok(0)
    }
}

/// BGZF blocks, and then any other gzip streams.
struct Bgzip<R> {
    blocks: Option<BgzfReader<R>>,
    rest: Streams<io::Chain<io::Cursor<Vec<u8>>, R>>,
}

impl<R: BufRead> Read for Bgzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(len) = self.blocks.as_mut().map(|blocks| blocks.read(buffer)).transpose()?
            && (len > 0 || buffer.is_empty())
        {
            return Ok(len);
        }
        if let Some(blocks) = self.blocks.take() {
            (self.rest.in_bgzip, self.rest.is_empty) = (blocks.is_open, !blocks.is_open);
            self.rest.stream = Some(Stream::BeforeGzip(blocks.into_rest()));
        }
        self.rest.read(buffer)
    }
}

/// Whether a file starts like `.lzma`, which has no magic number: with valid properties, a likely window and length,
/// and the zero that starts every range code.
fn is_lzma(start: &[u8]) -> bool {
    let [properties, a, b, c, d, ref length @ .., 0] = *start.get(..14).unwrap_or_default() else { return false };
    let (window, length) = (u32::from_le_bytes([a, b, c, d]), LittleEndian::read_u64(length));
    let is_round = window >= 1 << 12 && [1, 3].contains(&(window >> window.trailing_zeros()));
    let are_valid = properties < 225 && properties % 9 + properties / 9 % 5 <= 4;
    are_valid && (is_round || properties == 0x5d && [a, b] == [0, 0]) && (length == u64::MAX || length >> 48 == 0)
}

/// The contents of gzip, bgzip, bzip2, xz, lzma or zstd data; any other input as it is.
pub(crate) fn unpacked<'a>(mut input: Box<dyn Read + 'a>) -> io::Result<Box<dyn Read + 'a>> {
    for _ in 0..=MOST_LAYERS {
        let (start, rest) = peek(input, bgzf::HEADER_LEN as u64)?;
        let buffered = |input| BufReader::with_capacity(BUFFER_LEN, input);
        let streams = |stream| Streams { stream: Some(stream), is_empty: true, in_bgzip: false };
        input = match start[..] {
            _ if bgzf::block_len(&start).is_some() => {
                let rest_of_it = Streams { stream: None, is_empty: true, in_bgzip: false };
                Box::new(Named("gzip", Bgzip { blocks: Some(BgzfReader::new(buffered(rest))), rest: rest_of_it }))
            }
            [0x1f, 0x8b, ..] => Box::new(Named("gzip", streams(Stream::Gzip(GzDecoder::new(buffered(rest)))))),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => {
                Box::new(Named("bzip2", streams(Stream::Bzip2(BzDecoder::new(buffered(rest))))))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                Box::new(Named("xz", liblzma::read::XzDecoder::new_multi_decoder(rest)))
            }
            _ if is_lzma(&start) => {
                let stream = liblzma::stream::Stream::new_lzma_decoder(u64::MAX)?;
                Box::new(Named("lzma", liblzma::read::XzDecoder::new_stream(rest, stream)))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let mut decoder = zstd::Decoder::with_buffer(buffered(rest))?;
                // Collections are often packed with zstd --long=31.
                decoder.window_log_max(if cfg!(target_pointer_width = "64") { 31 } else { 30 })?;
                Box::new(Named("zstd", decoder))
            }
            _ => return Ok(Box::new(rest)),
        };
    }
    Err(io::Error::other(format!("the input is compressed more than {MOST_LAYERS} times over; unpack it")))
}

/// What a file is, if it starts like an archive that we know of and do not unpack.
pub(crate) fn foreign_archive(start: &[u8]) -> Option<&'static str> {
    let kinds: [(&[u8], _); 5] = [
        (b"LZIP", "this is an lzip archive"),
        (b"\x04\x22\x4d\x18", "this is an lz4 archive"),
        (b"7z\xbc\xaf", "this is a 7z archive"),
        (b"Rar!", "this is a RAR archive"),
        (b"\x1f\x9d", "this is a file of Unix compress"),
    ];
    kinds.into_iter().find(|(magic, _)| start.starts_with(magic)).map(|(_, kind)| kind)
}
