//! A CDAWG as a line for each edge.

use std::io::{BufWriter, Read, Write};

use super::lines::{columns, for_each_line, number, quoted};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_RULES};
use crate::cdawg::{Cdawg, CdawgEdge};

/// Writes lines of `from<TAB>to<TAB>start<TAB>length<TAB>first`, with no header. The last column is a byte in
/// decimal, or `$`.
pub fn write_cdawg(cdawg: &Cdawg, out: impl Write) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    for CdawgEdge { from, to, start, len, first } in cdawg.edges() {
        match first {
            Some(byte) => writeln!(out, "{from}\t{to}\t{start}\t{len}\t{byte}")?,
            None => writeln!(out, "{from}\t{to}\t{start}\t{len}\t$")?,
        }
    }
    Ok(out.flush()?)
}

/// Reads the lines of [`write_cdawg`], in any order. [`cdawg_to_slp`](crate::cdawg_to_slp) checks that they fit together.
pub fn read_cdawg(input: impl Read) -> Result<Cdawg> {
    let mut edges = Vec::new();
    for_each_line(input, |line| {
        let [from, to, start, len, first] = columns(line, "from<TAB>to<TAB>start<TAB>length<TAB>first")?;
        let (from, to, start, len) = (number(from)?, number(to)?, number(start)?, number(len)?);
        limits::check("a node's number", to, MAX_RULES)?;
        if from >= to || len == 0 {
            return Err(Error::invalid("an edge must go to a higher node, and have a label"));
        }
        let byte =
            || u8::try_from(number(first)?).map_err(|_| Error::invalid(format!("{} is not a byte", quoted(first))));
        let first = if first == b"$" { None } else { Some(byte()?) };
        edges.push(CdawgEdge { from: from as u32, to: to as u32, start, len, first });
        Ok(())
    })?;
    match edges.iter().map(|edge| edge.to).max() {
        None => Err(Error::invalid("there are no edges; even the empty text has one, for the terminator")),
        Some(sink) if sink as usize > edges.len() => {
            Err(Error::invalid(format!("{} edges cannot enter all nodes up to {sink}; some are missing", edges.len())))
        }
        Some(sink) => Ok(Cdawg { edges, sink }),
    }
}
