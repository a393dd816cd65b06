//! Reading FASTA files and archives of them into one text and one record table.

use std::io::{Read, Write};
use std::path::Path;

use super::members::{Member, for_each_member};
use super::parser::{Options, parse};
use super::samples::{Origin, assign_names};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_SAMPLE_LEN};
use crate::records::Records;

/// What one FASTA file, or archive of them, added to a [`Collection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Added {
    /// The number of records.
    pub records: usize,
    /// Whether the layout is the regular one, which a record table always keeps: LF line ends,
    /// one line width a record, and no spaces, blank lines, comments or byte-order mark.
    pub regular: bool,
    /// The first character of a sequence that is not a letter or one of `*-.?~`. It is kept.
    pub unusual_letter: Option<u8>,
    /// Under [`Collection::pansn`], the records whose names are not of that form.
    pub not_pansn: usize,
}

/// A member of an archive that was not read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PassedOver {
    /// Its path in the archive.
    pub path: Vec<u8>,
    /// Whether it is a link with a FASTA file's name, and so probably a genome that is missing.
    pub is_link: bool,
}

/// Reads FASTA files, writes their text to `W`, and collects their record table.
#[derive(Debug)]
pub struct Collection<W> {
    text: W,
    table: Table,
}

/// All of a collection that does not depend on its writer.
#[derive(Debug)]
struct Table {
    options: Options,
    records: Records,
    origins: Vec<Origin>,
    /// For each record, the number of its sample's origin, unless its name gave the sample.
    origin_of: Vec<Option<u32>>,
    passed_over: Vec<PassedOver>,
}

impl<W: Write> Collection<W> {
    /// An empty collection whose text goes to `text`, usually a [`Compressor`](crate::Compressor).
    pub fn new(text: W) -> Self {
        let options = Options { keep_case: true, lossless: false, pansn: false };
        let (records, origins, origin_of, passed_over) = Default::default();
        Self { text, table: Table { options, records, origins, origin_of, passed_over } }
    }

    /// Sets whether the table keeps the lower-case stretches. By default it does.
    #[must_use]
    pub fn keep_case(mut self, keep_case: bool) -> Self {
        self.table.options.keep_case = keep_case;
        self
    }

    /// Sets whether the table also keeps irregular layouts, so that any file comes back byte
    /// for byte. The text is the same either way.
    #[must_use]
    pub fn lossless(mut self, lossless: bool) -> Self {
        self.table.options.lossless = lossless;
        self
    }

    /// Sets whether a record named `sample#haplotype#contig` goes in the sample `sample#haplotype`.
    #[must_use]
    pub fn pansn(mut self, pansn: bool) -> Self {
        self.table.options.pansn = pansn;
        self
    }

    /// Adds a FASTA file, or a tar or zip archive of them, as one sample. It may be packed with
    /// gzip, bgzip, bzip2, xz or zstd.
    ///
    /// After an error the text holds part of the file, so the collection is of no more use.
    pub fn add(&mut self, mut fasta: impl Read, sample: &[u8]) -> Result<Added> {
        self.table.add(&mut fasta, &mut self.text, &mut |_| Ok(Origin::Given(sample.to_vec())))
    }

    /// Like [`add`](Self::add), but the file, or each member, is a sample named after its path.
    /// Where names would collide, as much of the paths as tells them apart goes into them.
    ///
    /// ```
    /// let mut collection = slpkit::fasta::Collection::new(Vec::new());
    /// collection.add_file(&b">x\nAC\n"[..], "run/s1/contigs.fa".as_ref())?;
    /// collection.add_file(&b">y\nGT\n"[..], "run/s2/contigs.fa".as_ref())?;
    /// assert_eq!(collection.finish().1.samples(), [b"s1/contigs", b"s2/contigs"]);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn add_file(&mut self, mut fasta: impl Read, path: &Path) -> Result<Added> {
        let path = path.as_os_str().as_encoded_bytes();
        self.table.add(&mut fasta, &mut self.text, &mut |member| Ok(Origin::of_member(path, member)))
    }

    /// Like [`add`](Self::add), with one of `samples` for each FASTA member of an archive.
    pub fn add_members(&mut self, mut archive: impl Read, samples: &[&[u8]]) -> Result<Added> {
        let mismatch = || {
            Error::Mismatch(format!("{} names are given, but that is not the number of its FASTA files", samples.len()))
        };
        let mut names = samples.iter().map(|name| Origin::Given(name.to_vec()));
        let added = self.table.add(&mut archive, &mut self.text, &mut |_| names.next().ok_or_else(mismatch))?;
        if names.len() > 0 { Err(mismatch()) } else { Ok(added) }
    }

    /// The members that were not read, of the archive that was added last.
    pub fn passed_over(&self) -> &[PassedOver] {
        &self.table.passed_over
    }

    /// The samples that hold more than one file, because nothing in the paths tells those apart.
    pub fn merged_samples(&self) -> Vec<Vec<u8>> {
        assign_names(&self.table.origins).1
    }

    /// The writer of the text, and the record table.
    pub fn finish(self) -> (W, Records) {
        (self.text, self.table.finish())
    }
}

impl Table {
    fn add(
        &mut self,
        input: &mut dyn Read,
        text: &mut dyn Write,
        origin: &mut dyn FnMut(&[u8]) -> Result<Origin>,
    ) -> Result<Added> {
        let (mut added, files) =
            (Added { records: 0, regular: true, unusual_letter: None, not_pansn: 0 }, self.origins.len());
        self.passed_over.clear();
        for_each_member(input, true, &mut |path, member| {
            let Member::Fasta(contents) = member else {
                self.passed_over.push(PassedOver { path: path.to_vec(), is_link: matches!(member, Member::Link) });
                return Ok(());
            };
            let (before, origin) = (self.records.len(), origin(path)?);
            let (Origin::Given(name) | Origin::Path(name)) = &origin;
            limits::check("a sample name's length", name.len() as u64, MAX_SAMPLE_LEN)?;
            limits::check("the number of files", self.origins.len() as u64 + 1, limits::MAX_RECORDS)?;
            let found = parse(contents, text, &mut self.records, &[], self.options)?;
            self.origin_of.resize(self.records.len(), Some(self.origins.len() as u32));
            self.origins.push(origin);
            found.pansn_records.iter().for_each(|&record| self.origin_of[record] = None);
            let records = self.records.len() - before;
            added.records += records;
            added.regular &= !found.irregular;
            added.unusual_letter = added.unusual_letter.or(found.unusual_letter);
            added.not_pansn += if self.options.pansn { records - found.pansn_records.len() } else { 0 };
            Ok(())
        })?;
        if self.origins.len() == files {
            return Err(Error::Mismatch("the archive holds no FASTA file".into()));
        }
        Ok(added)
    }

    fn finish(mut self) -> Records {
        let names = assign_names(&self.origins).0;
        self.records.rename_samples(|record| Some(&names[(*self.origin_of.get(record)?)? as usize]));
        self.records
    }
}
