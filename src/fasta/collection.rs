//! Reading FASTA files and archives of them into one text and one record table.

use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::path::Path;

use hashbrown::HashMap;

use super::members::{Member, for_each_member};
use super::orient::{Orienter, Strands};
use super::parser::{Options, parse};
use super::samples::{Origin, assign_names, has_fasta_suffix};
use crate::base::dna::Alphabet;
use crate::base::error::{Error, Result, printable};
use crate::base::limits::{self, MAX_SAMPLE_LEN};
use crate::base::mismatch::Mismatch;
use crate::convert::compress::Compressor;
use crate::convert::rearrange::with_records;
use crate::records::{Record, Records};
use crate::slp::Slp;
use crate::unpack::filter::Filter;
use crate::unpack::{MaySeek, Piped, last_part};

/// The name in [`Samples::Each`] for a member that is not to be read.
pub const LEFT_OUT: &[u8] = b"/";

/// Which samples the records of an input go in.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Samples<'a> {
    /// All in this one.
    One(&'a [u8]),
    /// The file, or each member, in one that is named after its path.
    ByPath(&'a Path),
    /// One for each FASTA member of an archive, or [`LEFT_OUT`].
    Each(&'a [&'a [u8]]),
}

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
    /// If it may be a genome, why it was not read.
    pub cause: Option<String>,
}

/// Reads FASTA files, writes their text to `W`, and collects their record table.
#[derive(Debug)]
pub struct Collection<W> {
    text: W,
    table: Files,
}

/// All of a collection that does not depend on its writer.
#[derive(Debug, Default)]
struct Files {
    options: Options,
    filter: Filter,
    strands: Option<Strands>,
    records: Records,
    origins: Vec<Origin>,
    /// For each origin, the kind of its first letters.
    alphabets: Vec<Option<Alphabet>>,
    /// The records of members that their archive has again.
    outdated: Vec<Range<usize>>,
    /// The members that are links to earlier ones, in order.
    links: Vec<Link>,
    /// For each record, the number of its sample's origin, unless its name gave the sample.
    origin_of: Vec<Option<u32>>,
    passed_over: Vec<PassedOver>,
}

/// A member that stands for an earlier one. Its text is not written again, so only a grammar can give it.
#[derive(Debug)]
struct Link {
    origin: usize,
    /// The records that it has too, and the record before which it comes.
    records: Range<usize>,
    place: usize,
}

impl<W: Write> Collection<W> {
    /// An empty collection whose text goes to `text`, usually a [`Compressor`](crate::Compressor).
    pub fn new(text: W) -> Self {
        let options = Options { keep_case: true, lossless: true, pansn: false };
        Self { text, table: Files { options, ..Files::default() } }
    }

    /// Sets whether the table keeps the lower-case stretches. By default it does. Without them it keeps no layout either.
    #[must_use]
    pub fn keep_case(mut self, keep_case: bool) -> Self {
        self.table.options.keep_case = keep_case;
        self.table.options.lossless &= keep_case;
        self
    }

    /// Sets whether the table also keeps irregular layouts, so that any file comes back byte
    /// for byte. By default it does. The text is the same either way.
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

    /// Sets which members of archives are read.
    #[must_use]
    pub fn filter(mut self, filter: Filter) -> Self {
        self.table.filter = filter;
        self
    }

    /// Sets whether each record goes into the text on the strand that the earlier ones have, which makes a
    /// collection of draft assemblies smaller. The table notes which [are reversed](crate::Record::is_reversed),
    /// and records are read and searched as they were given. One record at a time is held in memory.
    #[must_use]
    pub fn orient(mut self, orient: bool) -> Self {
        self.table.strands = orient.then(Strands::default);
        self
    }

    /// Like [`orient`](Self::orient), as if the records of `earlier` came first. That takes O(g) time.
    pub fn orient_like(mut self, earlier: &Slp) -> Result<Self> {
        self.table.strands.get_or_insert_default().learn(earlier);
        Ok(self)
    }

    /// Adds a FASTA file, GFF3 with a `##FASTA` section, or a tar or zip archive of FASTA files, as one sample.
    /// It may be packed with gzip, bgzip, bzip2, xz, lzma or zstd.
    ///
    /// After an error the text holds part of the file, so the collection is of no more use.
    pub fn add(&mut self, fasta: impl Read, sample: &[u8]) -> Result<Added> {
        self.add_seekable(Piped(fasta), Samples::One(sample))
    }

    /// Like [`add`](Self::add), with any way to name the samples. A zip archive that can seek is read in place.
    ///
    /// ```
    /// use std::io::Cursor;
    ///
    /// use slpkit::fasta::{Collection, Samples};
    ///
    /// let mut collection = Collection::new(Vec::new());
    /// collection.add_seekable(Cursor::new(">x\nAC\n"), Samples::ByPath("run/s1/contigs.fa".as_ref()))?;
    /// collection.add_seekable(Cursor::new(">y\nGT\n"), Samples::ByPath("run/s2/contigs.fa".as_ref()))?;
    /// assert_eq!(collection.finish().1.samples(), [b"s1/contigs", b"s2/contigs"]);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn add_seekable(&mut self, mut fasta: impl Read + Seek, samples: Samples<'_>) -> Result<Added> {
        self.table.add(&mut fasta, &mut self.text, samples)
    }

    /// The members that were not read, of the archive that was added last.
    pub fn passed_over(&self) -> &[PassedOver] {
        &self.table.passed_over
    }

    /// The samples that hold more than one file, because nothing in the paths tells those apart.
    pub fn merged_samples(&self) -> Vec<Vec<u8>> {
        assign_names(&self.table.origins).1
    }

    /// The samples that seem to be proteins, if others seem to be DNA or RNA.
    pub fn stray_proteins(&self) -> Vec<Vec<u8>> {
        let Files { origins, alphabets, .. } = &self.table;
        let has_dna = alphabets.iter().flatten().any(|&alphabet| alphabet != Alphabet::Protein);
        let names = assign_names(origins).0.into_iter().zip(alphabets);
        names.filter(|&(_, &alphabet)| has_dna && alphabet == Some(Alphabet::Protein)).map(|(name, _)| name).collect()
    }

    /// The writer of the text, and the record table. Both have each copy of a member that its archive has twice,
    /// and neither has the members that are links.
    pub fn finish(mut self) -> (W, Records) {
        let Files { origins, records, origin_of, .. } = &mut self.table;
        let names = assign_names(origins).0;
        records.rename_samples(|record| Some(&names[(*origin_of.get(record)?)? as usize]));
        (self.text, self.table.records)
    }
}

impl Collection<Compressor> {
    /// The grammar with its record table. Of a member that its archive has twice, as `tar -u` leaves it, only
    /// the last copy is kept. A member that is a link to an earlier one is a sample like that.
    pub fn into_slp(mut self) -> Result<Slp> {
        let (outdated, links) = (std::mem::take(&mut self.table.outdated), std::mem::take(&mut self.table.links));
        let (names, origin_of) = (assign_names(&self.table.origins).0, self.table.origin_of.clone());
        let (compressor, records) = self.finish();
        let slp = compressor.finish()?.with_records(records)?;
        let Some(records) = slp.about.records.clone().filter(|_| !outdated.is_empty() || !links.is_empty()) else {
            return Ok(slp);
        };
        let mut is_kept = vec![true; records.len()];
        outdated.iter().for_each(|range| is_kept[range.clone()].fill(false));
        let (mut all, mut links) = (Vec::new(), links.into_iter().peekable());
        for (place, is_kept) in is_kept.into_iter().chain([false]).enumerate() {
            while let Some(link) = links.next_if(|link| link.place == place) {
                // A record whose header names its sample is there already.
                let own = link.records.filter(|&index| origin_of[index].is_some());
                all.extend(own.map(|index| Record { sample: &names[link.origin], ..records.at(index) }));
            }
            all.extend(records.get(place).filter(|_| is_kept));
        }
        with_records(slp, all.into_iter())
    }
}

impl Files {
    fn add(&mut self, input: &mut dyn MaySeek, text: &mut dyn Write, samples: Samples<'_>) -> Result<Added> {
        let mut added = Added { records: 0, regular: true, unusual_letter: None, not_pansn: 0 };
        // For each member that was read, its origin and its records.
        let (mut read, mut count) = (HashMap::<Vec<u8>, (usize, Range<usize>)>::new(), 0);
        let mismatch = |names: &[&[u8]]| Error::from(Mismatch::NameCount { names: names.len() });
        self.passed_over.clear();
        for_each_member(input, true, &mut |path, member| {
            let is_taken = path.is_empty() || matches!(samples, Samples::Each(_)) || self.filter.takes(path);
            if !matches!(member, Member::Fasta(..) | Member::Again(_)) {
                return self.pass_over(path, member, is_taken && !read.contains_key(path));
            }
            count += 1;
            let origin = match samples {
                Samples::One(name) => Origin::Given(name.to_vec()),
                Samples::ByPath(file) => Origin::of_member(file.as_os_str().as_encoded_bytes(), path),
                Samples::Each(names) => Origin::Given(names.get(count - 1).ok_or_else(|| mismatch(names))?.to_vec()),
            };
            let (Origin::Given(name) | Origin::Path(name)) = &origin;
            if !is_taken || matches!(samples, Samples::Each(_)) && name == LEFT_OUT {
                return self.pass_over(path, Member::Other, false);
            }
            limits::check("a sample name's length", name.len() as u64, MAX_SAMPLE_LEN)?;
            limits::check("the number of files", self.origins.len() as u64 + 1, limits::MAX_RECORDS)?;
            let (contents, alphabet) = match member {
                Member::Fasta(contents, alphabet) => (contents, alphabet),
                Member::Again(target) => {
                    let Some((earlier, records)) = read.get(&target).cloned() else {
                        let cause = format!("it is a link to {}, which is left out; unpack it", printable(&target));
                        return Err(Error::invalid(cause));
                    };
                    added.records += records.len();
                    self.links.push(Link { origin: self.origins.len(), records, place: self.records.len() });
                    self.origins.push(origin);
                    self.alphabets.push(self.alphabets[earlier]);
                    return Ok(());
                }
                _ => unreachable!("other members are passed over"),
            };
            let (number, outdated) = read.remove(path).unwrap_or((self.origins.len(), 0..0));
            self.outdated.extend((!outdated.is_empty()).then_some(outdated));
            self.origins.splice(number..self.origins.len().min(number + 1), [origin]);
            self.alphabets.splice(number..self.alphabets.len().min(number + 1), [alphabet]);
            read.insert(path.to_vec(), (number, self.read_file(contents, text, number, &mut added)?));
            Ok(())
        })?;
        match samples {
            Samples::Each(names) if count < names.len() => Err(mismatch(names)),
            _ if count == 0 => Err(self
                .passed_over
                .iter()
                .find_map(|member| Some((&member.path, member.cause.as_ref()?)))
                .map_or_else(
                    || Mismatch::NoFastaMember { first: None }.into(),
                    |(path, cause)| {
                        Mismatch::NoFastaMember { first: Some((printable(path), cause.to_string())) }.into()
                    },
                )),
            _ => Ok(added),
        }
    }

    /// Notes a member that is not read. If it `is_wanted` and has a FASTA file's name, that is an error.
    fn pass_over(&mut self, path: &[u8], member: Member<'_>, is_wanted: bool) -> Result<()> {
        let is_link = is_wanted && matches!(member, Member::Link);
        let cause = match member {
            _ if !is_wanted => None,
            Member::Link => Some("it is a link".into()),
            Member::Unread(cause) if has_fasta_suffix(path) && !last_part(path).starts_with(b"._") => {
                return Err(Mismatch::UnreadMember { why: cause }.into());
            }
            Member::Unread(cause) => Some(cause),
            _ => None,
        };
        self.passed_over.push(PassedOver { path: path.to_vec(), is_link, cause });
        Ok(())
    }

    /// Reads one FASTA file, whose origin has this number, and returns its records.
    fn read_file(
        &mut self,
        contents: &mut dyn Read,
        text: &mut dyn Write,
        origin: usize,
        added: &mut Added,
    ) -> Result<Range<usize>> {
        let before = self.records.len();
        let found = match &mut self.strands {
            Some(strands) => {
                parse(contents, &mut Orienter { strands, out: text }, &mut self.records, &[], self.options)?
            }
            None => parse(contents, text, &mut self.records, &[], self.options)?,
        };
        let reversed = self.strands.iter_mut().flat_map(|strands| strands.reversed.drain(..));
        reversed.zip(before..).for_each(|(is_reversed, index)| self.records.set_reversed(index, is_reversed));
        self.origin_of.resize(self.records.len(), Some(origin as u32));
        found.pansn_records.iter().for_each(|&record| self.origin_of[record] = None);
        let records = self.records.len() - before;
        added.records += records;
        added.regular &= !found.irregular;
        added.unusual_letter = added.unusual_letter.or(found.unusual_letter);
        added.not_pansn += if self.options.pansn { records - found.pansn_records.len() } else { 0 };
        Ok(before..self.records.len())
    }
}
