//! A text that is kept open for many small reads.

use std::ops::Range;

use crate::base::error::{Error, Result, check_range};
use crate::convert::balance::balance;
use crate::grammar::Rules;
use crate::grammar::expand::Reader;
use crate::records::region::Names;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// A balanced SLP with an index of its record names. A read takes O(log n) time plus its length.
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
pub struct TextReader {
    slp: Slp,
    names: Names,
}

impl TextReader {
    /// Balances the SLP if it is deep.
    pub fn new(slp: Slp) -> Result<Self> {
        let names = Names::new((0..slp.records().map_or(0, |records| records.len())).collect());
        Ok(Self { slp: balance(slp)?, names })
    }

    /// The grammar.
    pub fn slp(&self) -> &Slp {
        &self.slp
    }

    /// The index of the record with this first word, whole header or `name@sample`. Fails if there are several.
    pub fn find_record(&self, name: &[u8]) -> Result<Option<usize>> {
        self.names.find(self.slp.records().ok_or_else(Error::no_records)?, name)
    }

    /// The record and the part of it that a region such as `chr1:101-160` means.
    pub fn find_region(&self, region: &[u8]) -> Result<crate::fasta::Region> {
        self.names.resolve(self.slp.records().ok_or_else(Error::no_records)?, region)
    }

    /// A range of the text.
    pub fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        const LONG: u64 = 1 << 20;
        check_range(&range, self.slp.text_len())?;
        let (len, mut bytes) = (range.end - range.start, Vec::new());
        bytes.try_reserve_exact(usize::try_from(len + 8).unwrap_or(usize::MAX)).map_err(std::io::Error::from)?;
        if len >= LONG.max(self.slp.weight()) {
            self.slp.expand(range, &mut bytes)?;
        } else if let Some(root) = self.slp.start() {
            Reader::default().read(&self.slp, root, range, &mut bytes);
        }
        Ok(bytes)
    }

    /// A range of a record's sequence, in the case that it was stored in.
    pub fn read_record(&self, index: usize, range: Range<u64>) -> Result<Vec<u8>> {
        let record = self.slp.records().ok_or_else(Error::no_records)?.get(index);
        let record = record.ok_or_else(|| Error::Lookup(format!("there is no record with the index {index}")))?;
        check_range(&range, record.len)?;
        let mut letters = self.read(record.start + range.start..record.start + range.end)?;
        record.restore_case(range.start, &mut letters);
        Ok(letters)
    }
}
