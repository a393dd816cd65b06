//! A parse as lines of `source<TAB>length`.

use std::io::{BufWriter, Read, Write};

use super::lines::{for_each_line, number, quoted};
use crate::base::error::{Error, Result};
use crate::lz::{Parse, Phrase};

/// Reads lines of `source<TAB>length`, where a literal is `byte<TAB>0`.
///
/// Spaces may stand for the tab, numbers may be quoted, and blank lines are skipped.
pub fn read_tsv(input: impl Read) -> Result<Vec<Phrase>> {
    let (mut phrases, mut end) = (Vec::new(), 0);
    for_each_line(input, |line| {
        let mut fields = line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty());
        let (Some(source), Some(len), None) = (fields.next(), fields.next(), fields.next()) else {
            return Err(Error::invalid(format!("expected source<TAB>length, found {}", quoted(line))));
        };
        let unquoted = |field: &[u8]| number(if let [b'"', digits @ .., b'"'] = field { digits } else { field });
        let phrase = Phrase::from_pair(unquoted(source)?, unquoted(len)?)?;
        end = phrase.end_from(end)?;
        phrases.push(phrase);
        Ok(())
    })?;
    Ok(phrases)
}

/// Writes lines of `source<TAB>length`, with no header. A literal is `byte<TAB>0`.
pub fn write_tsv(parse: &Parse, out: impl Write) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    for (source, len) in parse.phrases().map(Phrase::to_pair) {
        writeln!(out, "{source}\t{len}")?;
    }
    Ok(out.flush()?)
}
