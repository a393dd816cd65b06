//! What the tools print for people and scripts: tables, JSON and pictures.

pub mod distances;
mod genes;
pub(super) mod heat_map;
pub(super) mod hits;
pub(super) mod plot;
pub mod report;
pub mod variants;

use std::io::{BufWriter, Write};

use crate::Result;

fn buffered<W: Write>(out: W, write: impl FnOnce(&mut BufWriter<W>) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out)?;
    Ok(out.flush()?)
}
