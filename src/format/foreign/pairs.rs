//! A parse as binary (source, length) pairs.

use std::io::{BufWriter, Write};

use byteorder::{ByteOrder, LittleEndian, WriteBytesExt};

use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::lz::{Parse, Phrase};

/// The bits in each number of a file of pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PairWidth {
    /// As KKP writes.
    Bits32,
    /// As Kempa's disk-based parsers write, and Lazy-AVLG reads.
    Bits40,
    /// As Kempa's `text_to_lz` writes.
    Bits64,
}

impl PairWidth {
    /// Widest first: a file of wide pairs can look like narrow ones, but not the reverse.
    pub(super) const ALL: [Self; 3] = [Self::Bits64, Self::Bits40, Self::Bits32];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Bits32 => "pairs32",
            Self::Bits40 => "pairs40",
            Self::Bits64 => "pairs64",
        }
    }

    fn bytes(self) -> usize {
        match self {
            Self::Bits32 => 4,
            Self::Bits40 => 5,
            Self::Bits64 => 8,
        }
    }
}

fn decode_as(bytes: &[u8], width: PairWidth) -> Result<Vec<Phrase>> {
    let width = width.bytes();
    if !bytes.len().is_multiple_of(2 * width) {
        return Err(Error::invalid(format!("{} bytes are not a whole number of pairs", bytes.len())));
    }
    let mut end = 0;
    let phrase = |pair: &[u8]| {
        let phrase =
            Phrase::from_pair(LittleEndian::read_uint(pair, width), LittleEndian::read_uint(&pair[width..], width))?;
        end = phrase.end_from(end)?;
        Ok(phrase)
    };
    bytes.chunks_exact(2 * width).map(phrase).collect()
}

pub(super) fn decode(bytes: &[u8], width: PairWidth) -> Result<Vec<Phrase>> {
    let phrases = decode_as(bytes, width)?;
    // Read too narrow, a pair's zero bytes turn into literals. A real parser writes one
    // literal for each byte value, so a repeated one gives the wider reading away.
    let mut seen = [false; 256];
    let repeats_literal = phrases.iter().any(
        |phrase| matches!(*phrase, Phrase::Literal(byte) if std::mem::replace(&mut seen[usize::from(byte)], true)),
    );
    let wider = PairWidth::ALL.into_iter().take_while(|&other| other != width);
    if repeats_literal && wider.into_iter().any(|other| decode_as(bytes, other).is_ok()) {
        return Err(Error::invalid("it would be mostly literals"));
    }
    Ok(phrases)
}

/// Writes (source, length) pairs. Fails, before writing, if a number does not fit the width.
pub fn write_pairs(parse: &Parse, width: PairWidth, out: impl Write) -> Result<()> {
    let largest = parse.phrases().map(Phrase::to_pair).fold(0, |largest, (source, len)| source.max(len).max(largest));
    // KKP's numbers are signed.
    let most = if width == PairWidth::Bits32 { i32::MAX as u64 } else { u64::MAX >> (64 - 8 * width.bytes()) };
    limits::check("for this width, a source or length", largest, most)?;
    let mut out = BufWriter::with_capacity(1 << 16, out);
    for number in parse.phrases().flat_map(|phrase| <[u64; 2]>::from(phrase.to_pair())) {
        out.write_uint::<LittleEndian>(number, width.bytes())?;
    }
    Ok(out.flush()?)
}
