//! The exact layout of a FASTA record that is not regular: all but its header and letters.
//!
//! A record is some bytes, `>`, its header, and *lines*. A line is some letters and the *gap*
//! after them: line ends, spaces, comments. The first line has no letters. Equal lines in a row
//! are stored once. `docs/formats.md` gives the bytes.

use crate::base::error::{Error, Result};
use crate::base::unicode::Encoding;

/// `times` lines, each of `letters` letters and then `gap`.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a> {
    pub letters: u64,
    pub times: u64,
    pub gap: &'a [u8],
}

pub(crate) struct Layout<'a> {
    pub encoding: Encoding,
    /// What precedes the `>`.
    pub before: &'a [u8],
    pub lines: Vec<Lines<'a>>,
}

/// Appends an LEB128 number.
pub(crate) fn put_number(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Takes an LEB128 number below 2^63 off the front of `bytes`.
pub(crate) fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let len = bytes.iter().take(9).position(|&byte| byte < 0x80)? + 1;
    Some(bytes.split_off(..len)?.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
}

pub(crate) fn take_string<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = usize::try_from(take_number(bytes)?).ok()?;
    bytes.split_off(..len)
}

impl<'a> Layout<'a> {
    /// Starts the bytes of a layout.
    pub fn begin(out: &mut Vec<u8>, encoding: Encoding, before: &[u8]) {
        out.push(encoding as u8);
        put_number(out, before.len() as u64);
        out.extend_from_slice(before);
    }

    pub fn push(out: &mut Vec<u8>, lines: Lines<'_>) {
        [lines.letters, lines.times, lines.gap.len() as u64].into_iter().for_each(|number| put_number(out, number));
        out.extend_from_slice(lines.gap);
    }

    /// The layout in `bytes`, which must be that of a record of `len` letters.
    pub fn decode(bytes: &'a [u8], len: u64) -> Result<Self> {
        let decode = |mut bytes: &'a [u8]| {
            let encodings = [Encoding::Bytes, Encoding::Utf16Le, Encoding::Utf16Be];
            let encoding = *encodings.get(usize::from(*bytes.split_off_first()?))?;
            let (before, mut lines, mut left) = (take_string(&mut bytes)?, Vec::new(), len);
            while !bytes.is_empty() {
                let (letters, times) = (take_number(&mut bytes)?, take_number(&mut bytes)?);
                let is_sound = if lines.is_empty() { (letters, times) == (0, 1) } else { letters > 0 && times > 0 };
                left = left.checked_sub(letters.checked_mul(times)?).filter(|_| is_sound)?;
                lines.push(Lines { letters, times, gap: take_string(&mut bytes)? });
            }
            (left == 0 && !lines.is_empty()).then_some(Self { encoding, before, lines })
        };
        decode(bytes).ok_or_else(|| Error::invalid("a record's layout does not fit its sequence"))
    }

    /// Whether this is the layout that a record has anyway, with this line width.
    pub fn is_regular(&self, width: u64) -> bool {
        let is_full = |lines: &Lines<'_>| lines.letters == width;
        let is_wrapped = match &self.lines[1..] {
            [] => true,
            [all] => is_full(all),
            [full, last] => is_full(full) && last.times == 1 && last.letters < width,
            _ => false,
        };
        is_wrapped
            && self.encoding == Encoding::Bytes
            && self.before.is_empty()
            && self.lines.iter().all(|lines| lines.gap == b"\n")
    }
}
