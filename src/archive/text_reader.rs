//! A grammar in memory that is kept open for many small reads.

use std::ops::Range;

use super::in_place::Archive;
use crate::base::error::Result;
use crate::records::region::Region;
use crate::slp::Slp;

/// A balanced SLP with an index of its record names. A read takes O(log n) time plus its length.
/// An [`Archive`] does the same on a file, without loading it.
///
/// ```
/// use slpkit::{Compressor, TextReader, fasta};
///
/// let mut collection = fasta::Collection::new(Compressor::new());
/// collection.add(&b">chr1\nACGTacgt\n"[..], b"mouse")?;
/// let (compressor, records) = collection.finish();
/// let reader = TextReader::new(compressor.finish()?.with_records(records)?)?;
/// let record = reader.find_record(b"chr1@mouse")?.expect("it was added");
/// assert_eq!(reader.read_record(record, 2..6)?, b"GTac");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub struct TextReader(Archive);

impl TextReader {
    /// Balances the SLP if it is deep.
    pub fn new(slp: Slp) -> Result<Self> {
        Archive::of_slp(slp).map(Self)
    }

    /// The grammar.
    pub fn slp(&self) -> &Slp {
        self.0.slp().expect("it is in memory")
    }

    /// The index of the record with this first word, whole header or `name@sample`. Fails if there are several.
    pub fn find_record(&self, name: &[u8]) -> Result<Option<usize>> {
        self.0.find_record(name)
    }

    /// The record and the part of it that a region such as `chr1:101-160` means.
    pub fn find_region(&self, region: &[u8]) -> Result<Region> {
        self.0.find_region(region)
    }

    /// A range of the text.
    pub fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        self.0.read(range)
    }

    /// A range of a record's sequence, in the case and on the strand that it was given in.
    pub fn read_record(&self, index: usize, range: Range<u64>) -> Result<Vec<u8>> {
        self.0.read_record(index, range)
    }
}
