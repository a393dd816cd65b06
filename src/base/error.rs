//! The library's one error type.

use std::{fmt, io};

use super::mismatch::Mismatch;
use super::refusal::Refusal;

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// The kinds of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A straight-line program, `.slp`.
    Slp,
    /// A locally consistent grammar, `.lcg`.
    Lcg,
    /// An LZ parse, `.lz`.
    Parse,
    /// A run-length Burrows-Wheeler transform, `.rlbwt`.
    Bwt,
}

impl Kind {
    /// The usual file extension: `slp`, `lcg`, `lz` or `rlbwt`.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Slp => "slp",
            Self::Lcg => "lcg",
            Self::Parse => "lz",
            Self::Bwt => "rlbwt",
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Slp => "an SLP",
            Self::Lcg => "an LCG",
            Self::Parse => "an LZ parse",
            Self::Bwt => "a run-length BWT",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Why a call failed. Each message is one line, with the remedy if there is one.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading or writing failed.
    #[error(transparent)]
    Io(io::Error),
    /// The input has no bytes at all.
    #[error("the input is empty; in a pipeline, an earlier stage may have failed")]
    Empty,
    /// The input does not start with slpkit's magic number.
    #[error("not an slpkit file; make one with txt2slp, fasta2slp or slp-import")]
    UnknownFormat,
    /// The file is of another kind than the call takes.
    #[error("this is {found}, not {expected}")]
    #[non_exhaustive]
    WrongKind {
        /// What the call takes.
        expected: Kind,
        /// What the file holds.
        found: Kind,
    },
    /// The file comes from a later release.
    #[error("format version {found} is newer than this release reads (up to {supported}); upgrade slpkit")]
    #[non_exhaustive]
    NewerVersion {
        /// The file's format version.
        found: u16,
        /// The latest version that this release reads.
        supported: u16,
    },
    /// The file ends too early.
    #[error("the file is truncated: it ends before its end mark")]
    Truncated,
    /// A checksum does not match, or the framing is broken.
    #[error("the file is damaged: {0}")]
    Damaged(String),
    /// A second file follows the first.
    #[error("another slpkit file follows the first; join files with slp-cat, not cat")]
    Concatenated,
    /// The contents break a rule of their type or format.
    #[error("invalid contents: {0}")]
    Invalid(String),
    /// A line of a text format cannot be read.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    Syntax {
        /// The line's number, from 1.
        line: u64,
        /// What is wrong with it.
        cause: String,
    },
    /// One of the [`limits`](crate::limits), or a limit of another tool's format, is passed.
    #[error("{what} is past the limit of {limit}")]
    #[non_exhaustive]
    Limit {
        /// What grew too large.
        what: &'static str,
        /// The largest value allowed.
        limit: u64,
    },
    /// A position or range lies outside the text.
    #[error("bytes {start} to {end} are not a range of the text, whose length is {text_len}")]
    #[non_exhaustive]
    OutOfRange {
        /// The start of the range.
        start: u64,
        /// The end of the range.
        end: u64,
        /// The length of the text.
        text_len: u64,
    },
    /// No attempt gave an LCG within the size asked for.
    #[error("no LCG of size at most {limit} in {attempts} attempt{}", if *attempts == 1 { "" } else { "s" })]
    #[non_exhaustive]
    TooLarge {
        /// The largest size allowed.
        limit: u64,
        /// How many seeds were tried.
        attempts: u32,
    },
    /// The input is sound, but going on would lose something or make something up.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// An error that is about one place of an input.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    At {
        /// Such as `line 7: 20:1500`.
        place: String,
        /// What is wrong there.
        cause: Box<Error>,
    },
    /// An input or an option does not suit the call.
    #[error(transparent)]
    Mismatch(#[from] Mismatch),
    /// No record or sample has a name.
    #[error("{}", if *in_region { format!("region '{name}': no record has this name") } else { format!("no sample or record is named '{name}'") })]
    #[non_exhaustive]
    UnknownName {
        /// The name, or the whole region.
        name: String,
        /// Whether it was given as a region.
        in_region: bool,
    },
    /// A name is ambiguous, or a region or a record table cannot be found.
    #[error("{0}")]
    Lookup(String),
    /// The call was stopped by an [`Interrupt`](crate::Interrupt).
    #[error("interrupted")]
    Interrupted,
    /// A member of a tar or zip archive, or a file of a folder, cannot be read.
    #[error("{path}: {cause}")]
    #[non_exhaustive]
    InMember {
        /// The member's path in its archive.
        path: String,
        /// What is wrong with it.
        cause: Box<Error>,
    },
}

impl Error {
    /// The tools' options or commands that mend it, if any do.
    pub fn remedy(&self) -> Option<&'static str> {
        match self {
            Self::Refused(refusal) => refusal.remedy(),
            Self::Mismatch(mismatch) => mismatch.remedy(),
            Self::UnknownName { .. } => Some("slp2fasta --list shows them"),
            Self::At { cause, .. } | Self::InMember { cause, .. } => cause.remedy(),
            Self::TooLarge { .. } => Some("raise --max-size or --attempts"),
            _ => None,
        }
    }

    pub(crate) fn at(place: impl ToString, cause: impl Into<Self>) -> Self {
        Self::At { place: place.to_string(), cause: Box::new(cause.into()) }
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::Invalid(cause.into())
    }

    pub(crate) fn no_records() -> Self {
        Self::Lookup("there is no record table; only files that began as FASTA, VCF or GFA have one. If this is FASTA that was stored as plain text, slp-expand | fasta2slp gives it one".into())
    }

    pub(crate) fn syntax(line: u64, cause: impl ToString) -> Self {
        Self::Syntax { line, cause: cause.to_string() }
    }
}

/// Unwraps an [`Error`] that travelled through a `Read` or `Write` call.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(inner) => inner,
            other => Self::other(other),
        }
    }
}

/// Checks that `range` lies in a text of `text_len` bytes.
pub(crate) fn check_range(range: &std::ops::Range<u64>, text_len: u64) -> Result<()> {
    if range.start > range.end || range.end > text_len {
        return Err(Error::OutOfRange { start: range.start, end: range.end, text_len });
    }
    Ok(())
}

/// A user's bytes as they may stand in one line or one field: `\t`, `\n`, `\r`, `\\` and
/// `\xNN` replace control characters, backslashes and what is not UTF-8.
pub(crate) fn printable(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    let hex = |text: &mut String, bytes: &[u8]| text.extend(bytes.iter().map(|byte| format!("\\x{byte:02x}")));
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter {
                '\t' | '\n' | '\r' | '\\' => text.extend(letter.escape_default()),
                _ if letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}') => {
                    hex(&mut text, letter.encode_utf8(&mut [0; 4]).as_bytes());
                }
                _ => text.push(letter),
            }
        }
        hex(&mut text, chunk.invalid());
    }
    text
}

/// The bytes that [`printable`] wrote as `text`.
pub(crate) fn unescaped(mut text: &[u8]) -> Vec<u8> {
    let hex = |digits: &[u8]| u8::from_str_radix(std::str::from_utf8(digits.get(..2)?).ok()?, 16).ok();
    let next = || {
        let (byte, len) = match *text {
            [] => return None,
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', b'x', ..] => hex(&text[2..]).map_or((b'\\', 1), |byte| (byte, 4)),
            [byte, ..] => (byte, 1),
        };
        text = &text[len..];
        Some(byte)
    };
    std::iter::from_fn(next).collect()
}

/// What a line or a record comes to. The error is only the cause: the caller knows the place.
pub(crate) type Parsed<T> = std::result::Result<T, String>;
