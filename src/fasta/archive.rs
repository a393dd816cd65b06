//! Recognising and unpacking compressed input by its content.

use std::io::{self, BufReader, Read};

use crate::format::unicode::peek;

/// The empty block that ends every whole bgzip file.
const BGZF_END: &[u8] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";
const BUFFER_LEN: usize = 1 << 16;

/// A bgzip file cut between two blocks is still valid gzip. Only its missing end shows it.
struct WholeBgzf<R> {
    input: R,
    tail: Vec<u8>,
}

impl<R: Read> Read for WholeBgzf<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        self.tail.extend_from_slice(&buffer[..len]);
        self.tail.drain(..self.tail.len().saturating_sub(BUFFER_LEN));
        if len == 0 && !buffer.is_empty() {
            // Plain gzip members may follow a whole bgzip file.
            let block_start = memchr::memmem::rfind(&self.tail, &BGZF_END[..16]);
            if block_start.is_some_and(|start| !self.tail[start..].starts_with(BGZF_END)) {
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "its end-of-file block is missing"));
            }
        }
        Ok(len)
    }
}

/// Says which kind of archive an error came from.
struct Named<R>(&'static str, R);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            kind @ io::ErrorKind::UnexpectedEof => {
                io::Error::new(kind, format!("the {} archive is truncated: {error}", self.0))
            }
            kind => io::Error::new(kind, format!("the {} archive is damaged: {error}", self.0)),
        })
    }
}

/// The contents of gzip, bgzip, xz or zstd data; any other input as it is.
pub(super) fn unpacked<'a>(input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let (start, input) = peek(input, 14)?;
    let unsupported = |name: &str| {
        Err(io::Error::other(format!("this is a {name} archive, not FASTA; unpack it, or use gzip, xz or zstd")))
    };
    Ok(match start[..] {
        [0x1f, 0x8b, 8, 4, .., b'B', b'C'] => {
            Box::new(Named("bgzip", flate2::read::MultiGzDecoder::new(WholeBgzf { input, tail: Vec::new() })))
        }
        [0x1f, 0x8b, ..] => Box::new(Named("gzip", flate2::read::MultiGzDecoder::new(input))),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Box::new(Named("xz", liblzma::read::XzDecoder::new_multi_decoder(input))),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::with_buffer(BufReader::with_capacity(BUFFER_LEN, input))?;
            // Collections are often packed with zstd --long=31.
            decoder.window_log_max(if cfg!(target_pointer_width = "64") { 31 } else { 30 })?;
            Box::new(Named("zstd", decoder))
        }
        [b'B', b'Z', b'h', ..] => return unsupported("bzip2"),
        [b'P', b'K', 3, 4, ..] => return unsupported("zip"),
        _ => Box::new(input),
    })
}
