//! The files of Big-BWT: the transform written out, and the samples at its runs' two ends.

use std::io::{self, BufWriter, Read, Write};

use byteorder::{LittleEndian, WriteBytesExt};

use crate::base::error::Result;
use crate::base::limits;
use crate::base::mismatch::Mismatch;
use crate::bwt::{Bwt, Transform};

const WIDTH: usize = 5;

/// Writes Big-BWT's `.bwt`, `.ssa` and `.esa`, in that order in `outs`. The first has a byte for
/// each row. Fails, before writing, unless this is the transform of one text with no zero byte.
pub fn write_bigbwt(bwt: &Bwt, outs: [impl Write; 3]) -> Result<()> {
    if bwt.transform() != Transform::Text {
        return Err(Mismatch::BigbwtNeedsText.into());
    } else if bwt.runs().any(|run| run.symbol == Some(0)) {
        return Err(Mismatch::ZeroByte.into());
    }
    limits::check("for bigbwt, the text's length", bwt.text_len(), (1 << (8 * WIDTH)) - 1)?;
    let ([mut symbols, mut starts, mut ends], mut row) = (outs.map(|out| BufWriter::with_capacity(1 << 16, out)), 0);
    for run in bwt.runs() {
        io::copy(&mut io::repeat(run.symbol.unwrap_or(0)).take(run.len), &mut symbols)?;
        for (out, pair) in [(&mut starts, [row, run.first]), (&mut ends, [row + run.len - 1, run.last])] {
            pair.into_iter().try_for_each(|number| out.write_uint::<LittleEndian>(number, WIDTH))?;
        }
        row += run.len;
    }
    Ok([symbols, starts, ends].iter_mut().try_for_each(Write::flush)?)
}
