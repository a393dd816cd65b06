//! A stored text that is kept open for many small reads.

use std::fmt;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::base::error::{Error, Result, check_range};
use crate::base::fingerprint::Fingerprint;
use crate::convert::balance::balance;
use crate::format::AnyFile;
use crate::format::frames::{Directory, Frames};
use crate::format::in_place::InPlace;
use crate::grammar::Rules;
use crate::grammar::expand::Reader;
use crate::records::Records;
use crate::records::names::Names;
use crate::records::region::{Region, names_in};
use crate::records::text::{RandomAccess, Reading, Rooted, Text, volume};
use crate::slp::Slp;

/// The value in `cell`, which `make` puts there if it is empty.
fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get().map_or_else(|| make().map(|value| cell.get_or_init(|| value)), Ok)
}

/// A file of any kind, open for reading parts of its text. Threads may share it.
///
/// An `.slp` file of DNA is read *in place*: opening it reads only its directory, and a read checks the few
/// parts that it needs, of which about 100 MB at most are kept. So any call may find damage, and none gives a wrong
/// base. Any other file is loaded whole, as a balanced SLP.
///
/// ```
/// use slpkit::{Archive, Compressor, fasta};
///
/// let mut collection = fasta::Collection::new(Compressor::new());
/// collection.add(&b">chr1\nACGTacgtTTGACCATGGATTACAGGC\n"[..], b"mouse")?;
/// let mut file = Vec::new();
/// collection.into_slp()?.write(&mut file)?;
///
/// let archive = Archive::open(std::io::Cursor::new(file))?;
/// let region = archive.find_region(b"chr1@mouse:3-6")?;
/// assert_eq!(archive.read_record(region.record(), region.range())?, b"GTac");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub struct Archive {
    fingerprint: Fingerprint,
    /// If there is no file, there is an SLP.
    file: Option<InPlace>,
    slp: OnceLock<Slp>,
    records: OnceLock<Option<Arc<Records>>>,
    names: OnceLock<Names>,
}

/// The directory of the file at which `input` stands, if it can be read in place. `input` stays there.
fn directory_of(input: &mut (impl Read + Seek)) -> Result<Option<Directory>> {
    let Ok(start) = input.stream_position() else { return Ok(None) };
    // Reading the file whole says best what is wrong with it.
    let directory = Directory::read(input).ok().flatten().filter(Directory::is_whole);
    input.seek(SeekFrom::Start(start))?;
    Ok(directory)
}

impl Archive {
    /// Opens the file at which `input` stands, which must be all the rest of it. If `input` cannot seek,
    /// as a pipe cannot, the file is loaded whole.
    pub fn open(mut input: impl Read + Seek + Send + 'static) -> Result<Self> {
        let Some(directory) = directory_of(&mut input)? else { return Self::of_slp(AnyFile::read(input)?.into_slp()?) };
        let (file, (slp, records, names)) =
            (InPlace::new(Frames::new(directory, Box::new(input)))?, Default::default());
        Ok(Self { fingerprint: file.fingerprint(), file: Some(file), slp, records, names })
    }

    /// Whether [`open`](Self::open) would read this file in place. `input` does not move.
    pub fn opens_in_place(input: &mut (impl Read + Seek)) -> Result<bool> {
        Ok(directory_of(input)?.is_some())
    }

    /// The same calls on a grammar in memory, which is balanced if it is deep.
    pub fn of_slp(slp: Slp) -> Result<Self> {
        let (fingerprint, records) = (slp.fingerprint(), slp.about.records.clone().into());
        Ok(Self { fingerprint, file: None, slp: balance(slp)?.into(), records, names: OnceLock::new() })
    }

    /// The fingerprint of the text, with its length.
    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    fn file(&self) -> &InPlace {
        self.file.as_ref().expect("without a file, nothing is left to load")
    }

    /// The whole grammar, which the first call loads.
    pub fn slp(&self) -> Result<&Slp> {
        cached(&self.slp, || balance(self.file().load()?))
    }

    /// The whole record table, if there is one, which the first call loads.
    pub fn records(&self) -> Result<Option<&Records>> {
        let load = || {
            let Some(groups) = self.file().groups()? else { return Ok(None) };
            let mut records = Records::default();
            groups.iter().try_for_each(|group| self.file().read_group(group, &mut records))?;
            self.file().read_coordinates(&mut records)?;
            Ok(Some(Arc::new(records)))
        };
        cached(&self.records, load).map(Option::as_deref)
    }

    fn named(&self) -> Result<(&Names, &Records)> {
        let records = self.records()?.ok_or_else(Error::no_records)?;
        Ok((self.names.get_or_init(|| Names::of_all(records)), records))
    }

    /// The index of the record with this first word, whole header, `name@sample` or [key](Self::key_of).
    /// Fails if there are several.
    pub fn find_record(&self, name: &[u8]) -> Result<Option<usize>> {
        self.named().and_then(|(names, records)| names.find(records, name))
    }

    /// The record and the part of it that a region such as `chr1:101-160` means.
    pub fn find_region(&self, region: &[u8]) -> Result<Region> {
        self.named().and_then(|(names, records)| names.resolve(records, region))
    }

    /// A name that means only this record: its own, or else `name@sample`, or else `name~number`.
    pub fn key_of(&self, index: usize) -> Result<Vec<u8>> {
        let (names, records) = self.named()?;
        records.get(index).map(|_| names.key(records, index)).ok_or_else(|| no_such_index(index))
    }

    /// The file, if reading this many bytes is quickest in place.
    fn in_place_for(&self, volume: u64) -> Option<&InPlace> {
        self.file.as_ref().filter(|file| self.slp.get().is_none() && !file.is_slower_for(volume))
    }

    /// Writes a range of the text.
    pub fn expand(&self, range: Range<u64>, mut out: impl Write) -> Result<()> {
        check_range(&range, self.fingerprint.text_len())?;
        if self.in_place_for(range.end - range.start).is_none() {
            return self.slp()?.expand(range, out);
        }
        Ok(out.write_all(&self.read(range)?).and_then(|()| out.flush())?)
    }

    /// A range of the text.
    pub fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        const LONG: u64 = 1 << 20;
        check_range(&range, self.fingerprint.text_len())?;
        let (len, mut bytes) = (range.end - range.start, Vec::new());
        bytes.try_reserve_exact(usize::try_from(len + 8).unwrap_or(usize::MAX)).map_err(std::io::Error::from)?;
        if let Some(file) = self.in_place_for(len) {
            return file.read(range, &mut bytes).map(|()| bytes);
        }
        let slp = self.slp()?;
        if len >= LONG.max(slp.weight()) {
            slp.expand(range, &mut bytes)?;
        } else if let Some(root) = slp.start() {
            Reader::default().read(slp, root, range, &mut bytes);
        }
        Ok(bytes)
    }

    /// A range of a record's sequence, in the case and on the strand that it was given in.
    pub fn read_record(&self, index: usize, range: Range<u64>) -> Result<Vec<u8>> {
        let record = self.records()?.ok_or_else(Error::no_records)?.get(index).ok_or_else(|| no_such_index(index))?;
        check_range(&range, record.len)?;
        let mut letters = self.read(record.in_text(range.clone()))?;
        record.restore(range.start, &mut letters).map(|()| letters)
    }

    /// A part of the collection in which these regions mean what they mean in all of it, for an
    /// [`Extractor`](crate::fasta::Extractor). Only the parts of the record table that may have them are read.
    pub fn for_regions<'a>(&self, regions: impl IntoIterator<Item = &'a [u8]>) -> Result<impl Text> {
        let regions: Vec<&[u8]> = regions.into_iter().collect();
        let names: Option<Vec<_>> = regions.iter().copied().map(names_in).collect();
        let (Some(file), Some(names)) = (&self.file, names) else { return Ok(Narrowed { archive: self, part: None }) };
        let groups = file.groups()?.ok_or_else(Error::no_records)?;
        let mut is_wanted = vec![false; groups.len()];
        for name in names.into_iter().flatten() {
            file.groups_with(name, groups.len())?.into_iter().for_each(|group| is_wanted[group] = true);
        }
        let (mut records, mut starts) = (Records::default(), Vec::new());
        for (group, _) in groups.iter().zip(is_wanted).filter(|(_, is_wanted)| *is_wanted) {
            starts.push((records.text_len(), group.text.start));
            file.read_group(group, &mut records)?;
        }
        // A message about a name that one sample has twice gives the records' numbers in the whole table.
        let mut seen = hashbrown::HashSet::new();
        let has_twins = !records.iter().all(|record| seen.insert((record.name(), record.sample())));
        drop(seen);
        // A region that no record has may be one of a walk that starts at an offset.
        let index = Names::of_all(&records);
        let is_elsewhere = |label: &&[u8]| index.resolve(&records, label).map_or(true, |region| region.is_clipped());
        let needs_all = has_twins || file.has_coordinates() && regions.iter().any(is_elsewhere);
        Ok(Narrowed { archive: self, part: (!needs_all).then_some((records, starts)) })
    }
}

fn no_such_index(index: usize) -> Error {
    Error::Lookup(format!("there is no record with the index {index}"))
}

impl RandomAccess for Archive {
    fn table(&self) -> Result<Option<&Records>> {
        self.records()
    }

    fn with_reader(&self, ranges: &[Range<u64>], work: &mut Reading<'_>) -> Result<()> {
        /// Going down to a range costs about as much as reading this many bytes.
        const DESCENT: u64 = 200;
        match self.in_place_for(volume(ranges).saturating_add(DESCENT * ranges.len() as u64)) {
            Some(file) => work(&|_, range, out| file.read(range, out)),
            None => self.slp()?.with_reader(ranges, work),
        }
    }
}

impl Text for Archive {}

/// An archive, or some groups of its records with where each starts here and there.
struct Narrowed<'a> {
    archive: &'a Archive,
    part: Option<(Records, Vec<(u64, u64)>)>,
}

impl RandomAccess for Narrowed<'_> {
    fn table(&self) -> Result<Option<&Records>> {
        self.part.as_ref().map_or_else(|| self.archive.records(), |part| Ok(Some(&part.0)))
    }

    fn with_reader(&self, ranges: &[Range<u64>], work: &mut Reading<'_>) -> Result<()> {
        let starts = self.part.as_ref().map_or(&[][..], |part| &part.1);
        let moved = |range: Range<u64>| {
            let (here, there) =
                starts[..starts.partition_point(|start| start.0 <= range.start)].last().copied().unwrap_or_default();
            range.start - here + there..range.end - here + there
        };
        let ranges: Vec<_> = ranges.iter().cloned().map(moved).collect();
        self.archive.with_reader(&ranges, &mut |read| work(&|reader, range, out| read(reader, moved(range), out)))
    }
}

impl Text for Narrowed<'_> {}

impl fmt::Debug for Archive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Archive({} bytes)", self.fingerprint.text_len())
    }
}
