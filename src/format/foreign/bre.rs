//! The exchange format of ropebwt3: a header, the runs in pieces, and three counts.

use std::io::{self, BufReader, BufWriter, Read, Write};

use byteorder::{LittleEndian as Le, ReadBytesExt, WriteBytesExt};

use crate::base::error::{Error, Result};
use crate::base::mismatch::Mismatch;
use crate::base::unicode::peek;
use crate::bwt::{Bwt, DNA, Transform};
use crate::format::container::has_magic;

const MAGIC: &[u8; 4] = b"BRE\x01";
/// The bytes in a symbol and in a length, then the kind of alphabet and a spare byte.
const WIDTHS: [u8; 4] = [1, 2, 2, 0];
const SYMBOLS: u64 = DNA.len() as u64 + 1;
const MOST_PIECE: u64 = u16::MAX as u64;

/// Writes a DNA transform as ropebwt3 does. Fails for [`Transform::Text`].
pub fn write_bre(bwt: &Bwt, out: impl Write) -> Result<()> {
    if bwt.transform() == Transform::Text {
        return Err(Mismatch::BreNeedsDna.into());
    }
    let (mut out, mut pieces) = (BufWriter::with_capacity(1 << 16, out), 0);
    out.write_all(&[*MAGIC, WIDTHS].concat())?;
    [SYMBOLS, 0].into_iter().try_for_each(|number| out.write_u64::<Le>(number))?;
    for run in bwt.runs.iter() {
        for done in (0..run.len).step_by(MOST_PIECE as usize) {
            out.write_u8(run.symbol as u8)?;
            out.write_u16::<Le>(MOST_PIECE.min(run.len - done) as u16)?;
            pieces += 1;
        }
    }
    out.write_all(&[0; 3])?;
    [pieces, bwt.row_count(), bwt.run_count()].into_iter().try_for_each(|count| out.write_u64::<Le>(count))?;
    Ok(out.flush()?)
}

/// Reads ropebwt3's runs, for [`Bwt::from_dna_runs`]: a letter or a sentinel, and a length.
pub fn read_bre(input: impl Read) -> Result<Vec<(Option<u8>, u64)>> {
    let (start, input) = peek(input, 8)?;
    if has_magic(&start) {
        return Err(super::lines::already_ours());
    } else if !start.starts_with(MAGIC) {
        return Err(Mismatch::NotBre.into());
    }
    decode(BufReader::new(input)).map_err(|error| match error {
        Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof => Error::Truncated,
        other => other,
    })
}

fn decode(mut input: impl Read) -> Result<Vec<(Option<u8>, u64)>> {
    let mut header = [0; 8];
    input.read_exact(&mut header)?;
    let ([symbol_width, len_width], symbols) = ([header[4], header[5]].map(usize::from), input.read_u64::<Le>()?);
    if symbols != SYMBOLS || ![symbol_width, len_width].iter().all(|width| (1..=8).contains(width)) {
        return Err(Error::invalid("only the alphabet $ACGTN, in numbers of 1 to 8 bytes, can be read"));
    }
    let more_header = input.read_u64::<Le>()?;
    io::copy(&mut input.by_ref().take(more_header), &mut io::sink())?;

    let (mut runs, mut pieces, mut rows) = (Vec::<(Option<u8>, u64)>::new(), 0, 0u64);
    loop {
        let (symbol, len) = match (input.read_uint::<Le>(symbol_width)?, input.read_uint::<Le>(len_width)?) {
            (0, 0) => break,
            (symbol @ ..SYMBOLS, len @ 1..) => (symbol.checked_sub(1).map(|letter| DNA[letter as usize]), len),
            (symbol, len) => return Err(Error::invalid(format!("a run has the symbol {symbol} and the length {len}"))),
        };
        (pieces, rows) = (pieces + 1, crate::base::limits::text_len(rows.saturating_add(len))?);
        let before = runs.pop_if(|last| last.0 == symbol).map_or(0, |last| last.1);
        runs.push((symbol, before + len));
    }
    for count in [pieces, rows, runs.len() as u64] {
        if input.read_u64::<Le>()? != count {
            return Err(Error::Damaged("its runs are not those that its last three numbers count".into()));
        }
    }
    if input.read(&mut [0])? > 0 {
        return Err(Error::Damaged("trailing bytes follow its end".into()));
    }
    Ok(runs)
}
