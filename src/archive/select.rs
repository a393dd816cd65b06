//! Keeping some of a collection's records, without expanding any.

use crate::base::error::{Error, Result};
use crate::convert::rearrange::rearranged;
use crate::records::names::marked;
use crate::slp::Slp;

/// The collection of the records named in `keep`, or of all if that is empty, less those named in
/// `drop`. They stay in their order. O(g + k log n) time for k stretches of records.
///
/// A name is that of a sample or, if there is no such sample, of one record, as in a region.
///
/// ```
/// use slpkit::{Compressor, fasta};
///
/// let mut collection = fasta::Collection::new(Compressor::new());
/// collection.add(&b">x\nAC\n>y\nGG\n"[..], b"mouse")?;
/// collection.add(&b">z\nTT\n"[..], b"rat")?;
/// let (compressor, records) = collection.finish();
/// let slp = compressor.finish()?.with_records(records)?;
/// assert_eq!(slpkit::select(slp, &[b"mouse"], &[b"x"])?.to_vec()?, b"GG\n");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn select(slp: Slp, keep: &[&[u8]], drop: &[&[u8]]) -> Result<Slp> {
    let records = slp.records().ok_or_else(Error::no_records)?;
    let (kept, dropped) = (marked(records, keep)?, marked(records, drop)?);
    rearranged(slp, (0..kept.len()).filter(|&index| (keep.is_empty() || kept[index]) && !dropped[index]))
}
