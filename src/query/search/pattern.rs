//! Patterns, and files of them.

use std::io::Read;

use crate::base::error::{Error, Result};
use crate::fasta::Collection;
use crate::unpack::unicode::without_bom;
use crate::unpack::unpacked;

/// What to [`search`](crate::search) for, with a name for its hits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    name: Vec<u8>,
    letters: Vec<u8>,
}

impl Pattern {
    /// A pattern that is its own name.
    pub fn new(letters: impl AsRef<[u8]>) -> Self {
        Self::named(&letters, &letters)
    }

    /// A pattern with a name.
    pub fn named(name: impl AsRef<[u8]>, letters: impl AsRef<[u8]>) -> Self {
        Self { name: name.as_ref().to_vec(), letters: letters.as_ref().to_vec() }
    }

    /// The name.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The bytes to find.
    pub fn letters(&self) -> &[u8] {
        &self.letters
    }

    /// Reads FASTA, whose headers are the names, or else one pattern a line. Blank lines are
    /// skipped, and the file may be compressed. Fails if it has no pattern.
    ///
    /// ```
    /// let patterns = slpkit::Pattern::read_all(&b">EcoRI\r\nGAA\r\nTTC\r\n"[..])?;
    /// assert_eq!(patterns, [slpkit::Pattern::named("EcoRI", "GAATTC")]);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn read_all(input: impl Read) -> Result<Vec<Self>> {
        let mut text = Vec::new();
        without_bom(unpacked(Box::new(input))?)?.read_to_end(&mut text)?;
        let lines = text.split(|byte| b"\n\r".contains(byte));
        let lines = lines.map(|line| line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line));
        let lines = lines.filter(|line| !line.trim_ascii().is_empty());
        let first = lines.clone().map(<[u8]>::trim_ascii).find(|line| !line.starts_with(b";"));
        if !first.is_some_and(|line| line.starts_with(b">")) {
            let patterns: Vec<Self> = lines.map(Self::new).collect();
            return if patterns.is_empty() {
                Err(Error::Mismatch("there is no pattern in it".into()))
            } else {
                Ok(patterns)
            };
        }
        let mut collection = Collection::new(Vec::new());
        collection.add(&text[..], b"")?;
        let (mut letters, records) = collection.finish();
        let patterns = records.iter().map(|record| {
            let letters = &mut letters[record.text_range().start as usize..record.text_range().end as usize];
            record.restore_case(0, letters);
            Self::named(record.header().trim_ascii(), letters)
        });
        Ok(patterns.collect())
    }
}
