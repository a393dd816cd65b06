//! Where a hit lies, and its letters.

use crate::base::dna::reverse_complement;
use crate::base::error::{Error, Result, check_range};
use crate::grammar::expand::Reader;
use crate::records::Record;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// Where a hit lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Locus {
    /// The record's index in its table; `None` in a text without one.
    pub record: Option<usize>,
    /// Where it starts in its record, or else in the text, from 0 and on the forward strand.
    pub start: u64,
    /// Where it ends. In a circular record that may be past its length.
    pub end: u64,
    /// Whether it lies on the reverse strand.
    pub reverse: bool,
}

impl Locus {
    /// The letters here, on this strand. The reverse strand of RNA has U.
    pub(crate) fn letters(&self, slp: &Slp, is_rna: bool) -> Result<Vec<u8>> {
        let whole = Record::plain(&[], &[], slp.text_len());
        let record = self.record.map_or(Some(whole), |index| slp.records()?.get(index));
        let (record, root) =
            record.zip(slp.start()).ok_or_else(|| Error::Lookup("the hit is from another text".into()))?;
        check_range(&(self.start..self.start + 1), record.len)?;
        let mut letters = Vec::new();
        let mut reader = Reader::default();
        for part in record.unwrapped(self.start..self.end) {
            let done = letters.len();
            reader.read(slp, root, record.in_text(part), &mut letters);
            if record.is_reversed {
                reverse_complement(&mut letters[done..]);
            }
        }
        if self.reverse {
            reverse_complement(&mut letters);
            letters.iter_mut().filter(|letter| is_rna && **letter == b'T').for_each(|letter| *letter = b'U');
        }
        Ok(letters)
    }
}
