//! A parse as lines of `source<TAB>length`, and a BWT as a line for each run.

use std::io::{BufWriter, Read, Write};

use super::lines::{columns, for_each_line, number};
use crate::base::error::Result;
use crate::bwt::{Bwt, BwtRun};
use crate::lz::{Parse, Phrase};

/// Reads lines of `source<TAB>length`, where a literal is `byte<TAB>0`.
///
/// Spaces may stand for the tab, numbers may be quoted, and blank lines are skipped.
pub fn read_tsv(input: impl Read) -> Result<Vec<Phrase>> {
    let (mut phrases, mut end) = (Vec::new(), 0);
    for_each_line(input, |line| {
        let [source, len] = columns(line, "source<TAB>length")?;
        let phrase = Phrase::from_pair(number(source)?, number(len)?)?;
        end = phrase.end_from(end)?;
        phrases.push(phrase);
        Ok(())
    })?;
    Ok(phrases)
}

/// Reads what [`write_lex_tsv`] writes, in the same forms.
pub fn read_lex_tsv(input: impl Read) -> Result<Vec<(u64, u64)>> {
    let mut phrases = Vec::new();
    for_each_line(input, |line| {
        let [source, len] = columns(line, "source<TAB>length")?;
        phrases.push((number(source)?, number(len)?));
        Ok(())
    })?;
    Ok(phrases)
}

/// Writes lines of `source<TAB>length`, with no header. A literal is `byte<TAB>0`.
pub fn write_tsv(parse: &Parse, out: impl Write) -> Result<()> {
    write_pairs(parse.phrases().map(Phrase::to_pair), out)
}

/// Writes the phrases of [`lex_parse`](crate::lex_parse) in the same way.
pub fn write_lex_tsv(phrases: &[(u64, u64)], out: impl Write) -> Result<()> {
    write_pairs(phrases.iter().copied(), out)
}

fn write_pairs(mut pairs: impl Iterator<Item = (u64, u64)>, out: impl Write) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    pairs.try_for_each(|(source, len)| writeln!(out, "{source}\t{len}"))?;
    Ok(out.flush()?)
}

/// Writes lines of `symbol<TAB>length<TAB>first<TAB>last`. A symbol is a byte in decimal, or `$`.
pub fn write_bwt_tsv(bwt: &Bwt, out: impl Write) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    for BwtRun { symbol, len, first, last } in bwt.runs() {
        match symbol {
            Some(byte) => writeln!(out, "{byte}\t{len}\t{first}\t{last}")?,
            None => writeln!(out, "$\t{len}\t{first}\t{last}")?,
        }
    }
    Ok(out.flush()?)
}
