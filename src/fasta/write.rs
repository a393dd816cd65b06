//! Writing records and regions as FASTA, by random access.

use std::fmt;
use std::io::Write;
use std::marker::PhantomData;
use std::sync::OnceLock;

use super::entry::{Entry, write_entries};
use crate::base::error::{Error, Result, printable};
use crate::base::progress::Phase;
use crate::base::unicode::Encoding;
use crate::records::Records;
use crate::records::names::Names;
use crate::records::names::chosen;
use crate::records::on_reference::Contigs;
use crate::records::region::Region;
use crate::records::text::{RandomAccess, ReadRange, Reading, Text, volume};

/// The line width of regions, as `samtools faidx -n 60` has it.
const REGION_WIDTH: u64 = 60;

/// Writes FASTA from a grammar, a parse or an [`AnyFile`](crate::AnyFile) with a record table.
///
/// On a grammar, each record or region costs its length plus the grammar's height, so
/// [`balance`](crate::balance) a deep SLP before asking for many. On a parse, each call follows
/// what it needs back through the sources, or builds a grammar if that is less work.
pub struct Extractor<'g, G> {
    job: Job<'g>,
    text: PhantomData<&'g G>,
}

/// All of an extractor that does not depend on the type of its text.
struct Job<'g> {
    text: &'g dyn RandomAccess,
    records: &'g Records,
    /// The records of the chosen samples, if any were chosen.
    chosen: Option<Vec<usize>>,
    /// Those by their contigs, once that is wanted.
    contigs: OnceLock<Option<Contigs<'g>>>,
    line_width: Option<u64>,
    reverse: bool,
    circular: bool,
}

/// Writes one sample's FASTA, for [`Extractor::write_samples`].
pub type WriteSample<'a> = dyn FnMut(&mut dyn Write) -> Result<()> + 'a;

impl<'g, G: Text> Extractor<'g, G> {
    /// Fails if the text has no record table.
    pub fn new(grammar: &'g G) -> Result<Self> {
        let records = grammar.table()?.ok_or_else(Error::no_records)?;
        let job = Job {
            text: grammar,
            records,
            chosen: None,
            contigs: OnceLock::new(),
            line_width: None,
            reverse: false,
            circular: false,
        };
        Ok(Self { job, text: PhantomData })
    }

    /// Wraps all lines at this many letters, or not at all for 0. By default a record keeps
    /// its own layout and a region has 60.
    #[must_use]
    pub fn line_width(mut self, width: u64) -> Self {
        self.job.line_width = Some(width);
        self
    }

    /// Sets whether sequences are reverse-complemented, with `/rc` after their names.
    #[must_use]
    pub fn reverse_complement(mut self, reverse: bool) -> Self {
        self.job.reverse = reverse;
        self
    }

    /// Sets whether a region that runs past the end of its record goes on at the start, and is not cut off.
    #[must_use]
    pub fn circular(mut self, circular: bool) -> Self {
        self.job.circular = circular;
        self
    }

    /// Keeps to the records of these samples, in this order. Fails if one is not there.
    pub fn samples(mut self, samples: &[&[u8]]) -> Result<Self> {
        self.job.chosen = Some(chosen(self.job.records, samples)?);
        self.job.contigs = OnceLock::new();
        Ok(self)
    }

    /// Finds regions of the form `name`, `name:from` or `name:from-to`, counted from 1, in one
    /// sample or in all. A name is a header's first word, or all of it. `name@sample` settles a
    /// repeated name, and `{name}` one with a colon. A line of BED is a region too, with its strand and,
    /// in a seventh column, its sample.
    pub fn resolve<'a>(
        &self,
        regions: impl IntoIterator<Item = &'a [u8]>,
        sample: Option<&[u8]>,
    ) -> Result<Vec<Region>> {
        let names = Names::new(self.job.indices(sample)?);
        regions.into_iter().map(|region| self.job.resolve(&names, region)).collect()
    }

    /// Like [`resolve`](Self::resolve), but a region that cannot be found goes to `missing`, and
    /// is written with no sequence, as by `samtools faidx -c`.
    pub fn resolve_or_empty<'a>(
        &self,
        regions: impl IntoIterator<Item = &'a [u8]>,
        mut missing: impl FnMut(Error),
    ) -> Result<Vec<Region>> {
        let names = Names::new(self.job.indices(None)?);
        let resolve = |label: &[u8]| {
            self.job.resolve(&names, label).map_err(&mut missing).unwrap_or_else(|()| Region::missing(label))
        };
        Ok(regions.into_iter().map(resolve).collect())
    }

    /// Finds regions of the reference in every record that lies on it, or in those of the chosen samples. A region is
    /// `CONTIG`, `CONTIG:FROM-TO` or a line of BED. Each gives one stretch of each record, labelled with the record's
    /// name and the reference's positions. An insertion goes with the base before it.
    ///
    /// A region that no record has goes to `missing`, which may pass the error on. Fails if no record
    /// [has coordinates](Records::has_coordinates).
    ///
    /// ```
    /// use slpkit::vcf::{Cohort, CohortOptions};
    ///
    /// let calls = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tA\n20\t3\t.\tT\tTGG\t.\t.\t.\tGT\t0|1\n";
    /// let mut cohort = Cohort::new(slpkit::read_reference(&b">20\nGATTACA\n"[..])?, &CohortOptions::new())?;
    /// cohort.add(calls.as_bytes())?;
    /// let (slp, mut fasta) = (cohort.finish()?, Vec::new());
    /// let extractor = slpkit::fasta::Extractor::new(&slp)?;
    /// extractor.write(&extractor.resolve_on_reference([&b"20:3-5"[..]], Err)?, &mut fasta)?;
    /// assert_eq!(fasta, b">A#1#20:3-5\nTTA\n>A#2#20:3-5\nTGGTA\n");
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn resolve_on_reference<'a>(
        &self,
        regions: impl IntoIterator<Item = &'a [u8]>,
        mut missing: impl FnMut(Error) -> Result<()>,
    ) -> Result<Vec<Region>> {
        let (contigs, mut wanted) = (Contigs::new(self.job.records, &self.job.indices(None)?)?, Vec::new());
        for label in regions {
            contigs.find(label).map(|region| wanted.push(region)).or_else(&mut missing)?;
        }
        Ok(contigs.lift(&wanted))
    }

    /// Writes regions as `samtools faidx` does. They must come from this collection.
    pub fn write(&self, regions: &[Region], mut out: impl Write) -> Result<()> {
        self.job.write_regions(regions, &mut out)
    }

    /// Writes whole records with their own headers: those of one sample, or all.
    pub fn write_records(&self, sample: Option<&[u8]>, mut out: impl Write) -> Result<()> {
        let indices = self.job.indices(sample)?;
        self.job
            .with_reader(&mut self.job.whole(&indices), &mut |read| self.job.write_records(&indices, read, &mut out))
    }

    /// Calls `each` for every sample, with its name and a function that writes its records.
    ///
    /// ```
    /// use slpkit::{Compressor, fasta};
    ///
    /// let mut collection = fasta::Collection::new(Compressor::new());
    /// collection.add(&b">x\nAC\n"[..], b"mouse")?;
    /// let (compressor, records) = collection.finish();
    /// let slp = compressor.finish()?.with_records(records)?;
    /// fasta::Extractor::new(&slp)?.write_samples(|name, write| {
    ///     let mut out = Vec::new();
    ///     write(&mut out)?;
    ///     assert_eq!((name, &out[..]), (&b"mouse"[..], &b">x\nAC\n"[..]));
    ///     Ok(())
    /// })?;
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn write_samples(&self, mut each: impl FnMut(&[u8], &mut WriteSample<'_>) -> Result<()>) -> Result<()> {
        let (job, indices) = (&self.job, self.job.indices(None)?);
        job.with_reader(&mut job.whole(&indices), &mut |read| {
            let samples = job.records.by_sample(indices.iter().copied());
            samples.iter().try_for_each(|(name, indices)| each(name, &mut |out| job.write_records(indices, read, out)))
        })
    }
}

impl<'g> Job<'g> {
    fn resolve(&self, names: &Names, label: &[u8]) -> Result<Region> {
        let region = match names.resolve(self.records, label) {
            Ok(region) if !region.is_clipped() || !region.range.is_empty() => region,
            outside => self.on_walk(label).map_or(outside, Ok)?,
        };
        let record = self.records.at(region.record);
        // samtools cuts a region off at the end of its record. A line of BED may be a hit across the origin.
        let is_circle = self.circular || record.is_circular() && label.contains(&b'\t');
        Ok(if is_circle { region.around(record.len) } else { region })
    }

    /// A region of the one walk of a graph that has it, in the coordinates of that walk's contig.
    fn on_walk(&self, label: &[u8]) -> Option<Region> {
        let contigs = self.contigs.get_or_init(|| Contigs::new(self.records, &self.indices(None).ok()?).ok());
        <[Region; 1]>::try_from(contigs.as_ref()?.of_walks(label)?).ok().map(|[region]| region)
    }

    /// The chosen records, or those of them in one sample.
    fn indices(&self, sample: Option<&[u8]>) -> Result<Vec<usize>> {
        let mut indices = self.chosen.clone().unwrap_or_else(|| (0..self.records.len()).collect());
        if let Some(sample) = sample {
            chosen(self.records, &[sample])?;
            indices.retain(|&index| self.records.at(index).sample == sample);
        }
        Ok(indices)
    }

    fn whole(&self, indices: &[usize]) -> impl Iterator<Item = Entry<'g>> + Clone {
        indices.iter().map(|&index| self.records.at(index)).map(|record| Entry {
            header: record.header,
            record: Some(record),
            range: 0..record.len,
            width: self.line_width,
            reverse: self.reverse,
        })
    }

    /// Calls `work` with a reader for the text of `entries`.
    fn with_reader(&self, entries: &mut dyn Iterator<Item = Entry<'_>>, work: &mut Reading<'_>) -> Result<()> {
        let ranges: Vec<_> = entries.map(|entry| entry.text_range()).collect();
        self.text.with_reader(&ranges, &mut |read| {
            let phase = Phase::start("write FASTA", volume(&ranges));
            work(&|reader, range, out| {
                phase.advance(range.end - range.start);
                read(reader, range, out)
            })
        })
    }

    fn write_regions(&self, regions: &[Region], out: &mut dyn Write) -> Result<()> {
        let (width, reverse) = (Some(self.line_width.unwrap_or(REGION_WIDTH)), self.reverse);
        let entries = regions.iter().map(|region| {
            let record = self
                .records
                .get(region.record)
                .filter(|record| region.range.end <= record.len << u32::from(self.circular));
            if record.is_none() && !region.is_missing() {
                return Err(Error::Lookup(format!("region '{}' is from another collection", printable(&region.label))));
            }
            Ok(Entry {
                header: &region.label,
                record,
                range: region.range(),
                width,
                reverse: reverse != region.is_reverse,
            })
        });
        let entries = entries.collect::<Result<Vec<_>>>()?;
        self.with_reader(&mut entries.iter().cloned(), &mut |read| {
            write_entries(&mut entries.iter().cloned(), Encoding::Bytes, read, out)
        })
    }

    fn write_records(&self, indices: &[usize], read: &ReadRange<'_>, out: &mut dyn Write) -> Result<()> {
        // One output has one encoding.
        let mut encodings = self.whole(indices).map(|entry| entry.encoding());
        let shared =
            encodings.next().filter(|&first| first != Encoding::Bytes && encodings.all(|other| other == first));
        write_entries(&mut self.whole(indices), shared.unwrap_or_default(), read, out)
    }
}

impl<G> fmt::Debug for Extractor<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Extractor({} records)", self.job.records.len())
    }
}
