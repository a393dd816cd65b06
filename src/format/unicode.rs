//! Byte-order marks: the one place where a text format's encoding is settled.

use std::io::{self, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

/// Reads a few bytes ahead, and gives them back at the start of the stream.
pub(crate) fn peek<R: Read>(mut input: R, len: u64) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    input.by_ref().take(len).read_to_end(&mut start)?;
    Ok((start.clone(), io::Cursor::new(start).chain(input)))
}

/// Drops a UTF-8 byte-order mark, and turns UTF-16 into UTF-8. Other bytes pass unchanged.
///
/// Our formats start with ASCII, so UTF-16 shows in the first two characters and the first
/// line end even without a mark.
pub(crate) fn without_bom<'a>(input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let (start, mut input) = peek(input, 1 << 13)?;
    let line_end = memchr::memchr2(b'\n', b'\r', &start);
    let mark: &[u8] = match start[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(io::Error::other("the text is in UTF-32; save it as UTF-8"));
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => &[],
        [1..0x80, 0, 1..0x80, 0, ..] if line_end.is_none_or(|at| start.get(at + 1) == Some(&0)) => &[0xff, 0xfe],
        [0, 1..0x80, 0, 1..0x80, ..] => &[0xfe, 0xff],
        [0xef, 0xbb, 0xbf, ..] => {
            input.read_exact(&mut [0; 3])?;
            return Ok(Box::new(input));
        }
        _ => return Ok(Box::new(input)),
    };
    Ok(Box::new(DecodeReaderBytesBuilder::new().strip_bom(true).build(mark.chain(input))))
}
