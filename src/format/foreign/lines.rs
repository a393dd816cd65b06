//! The lines of a text file, however it was saved.

use std::io::Read;

use crate::base::error::{Error, Result};
use crate::format::container::has_magic;
use crate::unpack::unicode::without_bom;

pub(super) fn already_ours() -> Error {
    Error::Mismatch("this is already an slpkit file; it needs no import".into())
}

/// Passes each line that is not blank to `visit`, trimmed, and puts the
/// line's number on any error. LF, CRLF and CR all end a line.
pub(super) fn for_each_line(input: impl Read, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let text = super::read_all(without_bom(input)?)?;
    if has_magic(&text) {
        return Err(already_ours());
    }
    let (mut rest, mut number) = (&text[..], 0);
    while !rest.is_empty() {
        let (line, end) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
        rest = end.strip_prefix(b"\r\n").or(end.get(1..)).unwrap_or_default();
        number += 1;
        // Files joined with cat have a byte-order mark at the start of each part.
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
        if !line.is_empty() {
            visit(line).map_err(|error| match error {
                Error::Invalid(cause) => Error::syntax(number, cause),
                other => Error::syntax(number, other),
            })?;
        }
    }
    Ok(())
}

/// The start of a user's text, quoted for a message.
pub(super) fn quoted(bytes: &[u8]) -> String {
    let more = if bytes.len() > 40 { "..." } else { "" };
    format!("'{}{more}'", crate::base::error::printable(&bytes[..bytes.len().min(40)]))
}

/// A decimal number. One too large for 64 bits becomes the largest, which no limit allows.
pub(super) fn number(digits: &[u8]) -> Result<u64> {
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        return Err(Error::invalid(format!("{} is not a whole number", quoted(digits))));
    }
    Ok(digits.iter().fold(0u64, |value, digit| value.saturating_mul(10).saturating_add((digit - b'0').into())))
}
