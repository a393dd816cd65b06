//! The lines of a text file, however it was saved.

use std::io::Read;

use crate::base::error::{Error, Result};
use crate::base::mismatch::Mismatch;
use crate::base::unicode::{lines, without_bom};
use crate::format::container::has_magic;

pub(super) fn already_ours() -> Error {
    Mismatch::AlreadyOurs.into()
}

/// Passes each line that is not blank to `visit`, trimmed, and puts the
/// line's number on any error. LF, CRLF and CR all end a line.
pub(super) fn for_each_line(input: impl Read, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let text = super::read_all(without_bom(input)?)?;
    if has_magic(&text) {
        return Err(already_ours());
    }
    lines(&text).try_for_each(|(number, line)| {
        visit(line.trim_ascii()).map_err(|error| match error {
            Error::Invalid(cause) => Error::syntax(number, cause),
            other => Error::syntax(number, other),
        })
    })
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

/// The `N` columns of a line, which are parted by tabs or spaces and may be quoted.
pub(super) fn columns<'a, const N: usize>(line: &'a [u8], expected: &str) -> Result<[&'a [u8]; N]> {
    let mut fields = line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty());
    let found = [(); N].map(|()| fields.next());
    if found.contains(&None) || fields.next().is_some() {
        return Err(Error::invalid(format!("expected {expected}, found {}", quoted(line))));
    }
    Ok(found
        .map(Option::unwrap_or_default)
        .map(|field| if let [b'"', inner @ .., b'"'] = field { inner } else { field }))
}
