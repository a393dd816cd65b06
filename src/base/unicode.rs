//! Text files as people save them: the one place where encodings, byte-order marks and line ends are settled.

use std::io::{self, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

/// How a file's characters are stored. Everything in a record table is UTF-8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    #[default]
    Bytes,
    Utf16Le,
    Utf16Be,
}

/// Reads a few bytes ahead, and gives them back at the start of the stream.
pub(crate) fn peek<R: Read>(mut input: R, len: u64) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    input.by_ref().take(len).read_to_end(&mut start)?;
    Ok((start.clone(), io::Cursor::new(start).chain(input)))
}

/// Drops a UTF-8 byte-order mark, and turns UTF-16 into UTF-8. Other bytes pass unchanged.
pub(crate) fn without_bom<'a>(input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    decoded(input).map(|(_, _, text)| text)
}

/// Like [`without_bom`], after the input's encoding and whether it had a mark.
///
/// Our formats start with ASCII, so UTF-16 shows in the first two characters and the first
/// line end even without a mark.
pub(crate) fn decoded<'a>(input: impl Read + 'a) -> io::Result<(Encoding, bool, Box<dyn Read + 'a>)> {
    let (start, mut input) = peek(input, 1 << 13)?;
    let line_end = memchr::memchr2(b'\n', b'\r', &start);
    let (encoding, mark_len) = match start[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(io::Error::other("the text is in UTF-32; save it as UTF-8"));
        }
        [0xff, 0xfe, ..] => (Encoding::Utf16Le, 2),
        [0xfe, 0xff, ..] => (Encoding::Utf16Be, 2),
        [1..0x80, 0, 1..0x80, 0, ..] if line_end.is_none_or(|at| start.get(at + 1) == Some(&0)) => {
            (Encoding::Utf16Le, 0)
        }
        [0, 1..0x80, 0, 1..0x80, ..] => (Encoding::Utf16Be, 0),
        [0xef, 0xbb, 0xbf, ..] => (Encoding::Bytes, 3),
        _ => (Encoding::Bytes, 0),
    };
    input.read_exact(&mut [0; 3][..mark_len])?;
    let label = match encoding {
        Encoding::Bytes => return Ok((encoding, mark_len > 0, Box::new(input))),
        Encoding::Utf16Le => encoding_rs::UTF_16LE,
        Encoding::Utf16Be => encoding_rs::UTF_16BE,
    };
    // The decoder drops one mark, so it is given one, and a second stays part of the text.
    let mark: &[u8] = if encoding == Encoding::Utf16Le { &[0xff, 0xfe] } else { &[0xfe, 0xff] };
    let decoder = DecodeReaderBytesBuilder::new().encoding(Some(label)).bom_sniffing(false).build(mark.chain(input));
    Ok((encoding, mark_len > 0, Box::new(decoder)))
}

/// The lines that are not blank, each with its number from 1. LF, CRLF and CR all end a line.
pub(crate) fn lines(mut text: &[u8]) -> impl Iterator<Item = (u64, &[u8])> + Clone {
    let next = move || {
        let (line, end) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
        let is_line = !text.is_empty();
        text = end.strip_prefix(b"\r\n").or(end.get(1..)).unwrap_or_default();
        // Files joined with cat have a byte-order mark at the start of each part.
        is_line.then(|| line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line))
    };
    (1..).zip(std::iter::from_fn(next)).filter(|(_, line)| !line.trim_ascii().is_empty())
}
