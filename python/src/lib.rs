//! `slpkit._native`: the library's calls on bytes and indices. The package around it adds Python's habits.

mod calls;
mod distances;
mod joining;
mod questions;
mod sources;
mod variants;

use std::fs::File;
use std::os::fd::{BorrowedFd, RawFd};
use std::path::PathBuf;
use std::sync::Arc;

use calls::{Failure, long, reading};
use distances::{DistSettings, Distances, Given, Stretch};
use joining::{JoinSettings, Remarks};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use questions::{
    AlignSettings, Alignments, Answer, Chosen, Matches, Pairs, PcrSettings, Products, Queries, SearchSettings,
};
use slpkit::{AnyFile, Archive, LcgOptions, LzOptions, Records, Slp, Transform};
use sources::{FastaSettings, VcfSettings, slices};

/// A shorter file is loaded whole, so that it may be overwritten while it is open.
const SHORT_FILE: u64 = 1 << 20;
/// Reads up to this long keep the GIL, which costs more to give up.
const SHORT_READ: u64 = 1 << 16;

/// A descriptor of our own for a file that the caller has open.
fn own_file(descriptor: RawFd) -> PyResult<File> {
    if descriptor < 0 {
        return Err(PyValueError::new_err("the file is not open"));
    }
    // SAFETY: the caller keeps the file open during this call, and it is only duplicated.
    Ok(unsafe { BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned()?.into())
}

/// The name, header, sample and length.
type RecordFields<'a> = (&'a [u8], &'a [u8], &'a [u8], u64);

/// An archive, and what its opener noted of where it came from.
#[pyclass(frozen, module = "slpkit._native")]
struct Text(Arc<Archive>, Option<Py<PyAny>>);

/// Another text, or the files of one query.
#[derive(FromPyObject)]
enum Other {
    Open(Py<Text>),
    Files(Vec<PathBuf>),
}

impl Other {
    fn given(self) -> Given {
        match self {
            Self::Open(text) => Given::Open(text.get().0.clone()),
            Self::Files(paths) => Given::Files(paths),
        }
    }
}

impl Text {
    fn of_slp(slp: Slp) -> slpkit::Result<Self> {
        Ok(Self(Arc::new(Archive::of_slp(slp)?), None))
    }

    fn table(&self) -> Result<Option<&Records>, Failure> {
        Ok(self.0.records()?)
    }
}

#[pymethods]
impl Text {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, origin: Py<PyAny>) -> PyResult<Self> {
        let archive = long(py, move |interrupt| {
            reading(&path, interrupt, |file| match file.len()? {
                Some(SHORT_FILE..) => Archive::open(file),
                _ => Archive::of_slp(AnyFile::read(file)?.into_slp()?),
            })
        })?;
        Ok(Self(Arc::new(archive), Some(origin)))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, file: &[u8]) -> PyResult<Self> {
        let file = file.to_vec();
        long(py, move |_| Ok(Self::of_slp(Slp::read(&file[..])?)?))
    }

    /// Also returns warnings.
    #[staticmethod]
    fn from_fasta(py: Python<'_>, paths: Vec<PathBuf>, settings: FastaSettings) -> PyResult<(Self, Vec<String>)> {
        long(py, move |interrupt| {
            let (slp, warnings) = sources::from_fasta(&paths, &settings, interrupt)?;
            Ok((Self::of_slp(slp)?, warnings))
        })
    }

    /// Also returns warnings.
    #[staticmethod]
    fn from_vcf(
        py: Python<'_>,
        reference: PathBuf,
        paths: Vec<PathBuf>,
        settings: VcfSettings,
    ) -> PyResult<(Self, Vec<String>)> {
        long(py, move |interrupt| {
            let (slp, warnings) = sources::from_vcf(&reference, &paths, &settings, interrupt)?;
            Ok((Self::of_slp(slp)?, warnings))
        })
    }

    #[staticmethod]
    fn from_gfa(py: Python<'_>, path: PathBuf, segments_of: Option<Vec<u8>>) -> PyResult<Self> {
        let read = move |file| match segments_of {
            Some(sample) => slpkit::read_gfa_segments(file, &sample),
            None => slpkit::read_gfa(file),
        };
        long(py, move |interrupt| reading(&path, interrupt, |file| Self::of_slp(read(file)?)))
    }

    fn origin(&self) -> Option<&Py<PyAny>> {
        self.1.as_ref()
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let (archive, mut file) = (self.0.clone(), Vec::new());
        long(py, move |_| Ok(archive.slp()?.write(&mut file).map(|()| file)?))
    }

    fn text_length(&self) -> u64 {
        self.0.fingerprint().text_len()
    }

    fn record_count(&self) -> Result<Option<usize>, Failure> {
        Ok(self.table()?.map(Records::len))
    }

    fn samples(&self) -> Result<Vec<&[u8]>, Failure> {
        Ok(self.table()?.map(Records::samples).unwrap_or_default())
    }

    fn keys(&self) -> Result<Vec<Vec<u8>>, Failure> {
        Ok((0..self.table()?.map_or(0, Records::len))
            .map(|index| self.0.key_of(index))
            .collect::<slpkit::Result<_>>()?)
    }

    fn record(&self, index: usize) -> PyResult<RecordFields<'_>> {
        let record = self.table()?.and_then(|records| records.get(index));
        let record = record.ok_or_else(|| PyIndexError::new_err("record index out of range"))?;
        Ok((record.name(), record.header(), record.sample(), record.sequence_len()))
    }

    /// The record's index and length.
    fn find_record(&self, name: &[u8]) -> Result<Option<(usize, u64)>, Failure> {
        let record = |index: usize| Some((index, self.0.records().ok()??.get(index)?.sequence_len()));
        Ok(self.0.find_record(name)?.and_then(record))
    }

    fn find_region(&self, region: &[u8]) -> Result<(usize, u64, u64), Failure> {
        let region = self.0.find_region(region)?;
        Ok((region.record(), region.range().start, region.range().end))
    }

    /// The records that have some of a region of the reference, each with its stretch.
    fn find_on_reference(&self, region: &[u8], samples: Vec<Vec<u8>>) -> Result<Vec<(usize, u64, u64)>, Failure> {
        let extractor = slpkit::fasta::Extractor::new(&*self.0)?;
        let extractor = if samples.is_empty() { extractor } else { extractor.samples(&slices(&samples))? };
        let regions = extractor.resolve_on_reference([region], Err)?;
        Ok(regions.iter().map(|own| (own.record(), own.range().start, own.range().end)).collect())
    }

    fn read(&self, py: Python<'_>, record: Option<usize>, start: u64, end: u64) -> PyResult<Vec<u8>> {
        let archive = self.0.clone();
        let read =
            move || record.map_or_else(|| archive.read(start..end), |index| archive.read_record(index, start..end));
        if end.saturating_sub(start) <= SHORT_READ {
            Ok(read().map_err(Failure::from)?)
        } else {
            long(py, move |_| Ok(read()?))
        }
    }

    fn search(&self, py: Python<'_>, patterns: Queries, settings: SearchSettings, chosen: Chosen) -> Answer<Matches> {
        Matches::find(py, self.0.clone(), patterns, settings, chosen)
    }

    fn align(&self, py: Python<'_>, queries: Queries, settings: AlignSettings, chosen: Chosen) -> Answer<Alignments> {
        Alignments::find(py, self.0.clone(), queries, settings, chosen)
    }

    fn pcr(&self, py: Python<'_>, pairs: Pairs, settings: PcrSettings, chosen: Chosen) -> Answer<Products> {
        Products::find(py, self.0.clone(), pairs, settings, chosen)
    }

    /// Also returns whether the cover of some reads is too low.
    fn distances(
        &self,
        py: Python<'_>,
        query: Option<Other>,
        settings: DistSettings,
        chosen: Chosen,
    ) -> PyResult<(Distances, bool)> {
        Distances::find(py, self.0.clone(), query.map(Other::given), settings.options(&chosen))
    }

    fn novel(&self, py: Python<'_>, query: Other, settings: DistSettings, chosen: Chosen) -> PyResult<Vec<Stretch>> {
        distances::novel(py, self.0.clone(), query.given(), settings.options(&chosen))
    }

    fn duplicates(&self, py: Python<'_>) -> PyResult<Vec<Vec<usize>>> {
        let archive = self.0.clone();
        long(py, move |_| Ok(slpkit::duplicates(archive.slp()?)?))
    }

    fn join(&self, py: Python<'_>, more: Vec<Py<Self>>, settings: JoinSettings) -> PyResult<(Self, Remarks)> {
        let (first, more) = (self.0.clone(), archives(&more));
        long(py, move |_| {
            let (slp, remarks) = joining::join(&first, &more, &settings)?;
            Ok((Self::of_slp(slp)?, remarks))
        })
    }

    fn variants(&self, py: Python<'_>, how: variants::VariantSettings, chosen: Chosen) -> PyResult<variants::Variants> {
        variants::Variants::find(py, self.0.clone(), how, chosen)
    }

    fn types(&self, py: Python<'_>, scheme: PathBuf, chosen: Chosen) -> PyResult<variants::Types> {
        variants::types(py, self.0.clone(), scheme, chosen)
    }

    fn select(&self, py: Python<'_>, keep: Vec<Vec<u8>>, drop: Vec<Vec<u8>>) -> PyResult<Self> {
        let archive = self.0.clone();
        long(py, move |_| Ok(Self::of_slp(slpkit::select(archive.slp()?.clone(), &slices(&keep), &slices(&drop))?)?))
    }

    /// The runs' symbols, then their lengths, their first positions and their last ones, as native 64-bit words.
    fn bwt_columns(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let archive = self.0.clone();
        long(py, move |_| {
            let bwt = slpkit::slp_to_bwt(archive.slp()?, Transform::Text)?;
            let column = |at: usize| {
                bwt.runs().map(move |run| [run.symbol.map_or(u64::MAX, u64::from), run.len, run.first, run.last][at])
            };
            Ok((0..4).flat_map(column).flat_map(u64::to_ne_bytes).collect())
        })
    }

    /// z, r, v, δ, and δ's k and number of substrings.
    fn measures(&self, py: Python<'_>) -> PyResult<(u64, u64, u64, f64, u64, u64)> {
        let archive = self.0.clone();
        let found = long(py, move |_| Ok(slpkit::measures(archive.slp()?)?))?;
        Ok((found.z, found.r, found.v, found.delta(), found.delta_k, found.delta_substrings))
    }

    fn parse(&self, py: Python<'_>, no_overlap: bool) -> PyResult<Parse> {
        let (archive, options) = (self.0.clone(), LzOptions::new().no_overlap(no_overlap));
        long(py, move |_| Ok(Parse(Arc::new(slpkit::slp_to_lz(archive.slp()?, &options)?))))
    }

    fn write(&self, py: Python<'_>, descriptor: RawFd, suffix: String) -> PyResult<()> {
        let (archive, out) = (self.0.clone(), own_file(descriptor)?);
        long(py, move |_| {
            let slp = archive.slp()?;
            Ok(match &suffix[..] {
                ".lcg" => slpkit::slp_to_lcg(slp, &LcgOptions::new())?.write(out),
                ".lz" => slpkit::slp_to_lz(slp, &LzOptions::new())?.write(out),
                ".rlbwt" => slpkit::slp_to_bwt(slp, Transform::Text)?.write(out),
                _ => slp.write(out),
            }?)
        })
    }
}

#[pyclass(frozen, module = "slpkit._native")]
struct Parse(Arc<slpkit::Parse>);

#[pymethods]
impl Parse {
    fn phrase_count(&self) -> u64 {
        self.0.phrase_count()
    }

    /// The sources, then the lengths, as native 64-bit words.
    fn columns(&self, py: Python<'_>) -> Vec<u8> {
        let pairs = self.0.phrases().map(slpkit::Phrase::to_pair);
        let words = pairs.clone().map(|pair| pair.0).chain(pairs.map(|pair| pair.1)).collect::<Vec<_>>();
        py.detach(|| words.into_iter().flat_map(u64::to_ne_bytes).collect())
    }

    fn write(&self, py: Python<'_>, descriptor: RawFd) -> PyResult<()> {
        let (parse, out) = (self.0.clone(), own_file(descriptor)?);
        long(py, move |_| Ok(parse.write(out)?))
    }
}

fn archives(texts: &[Py<Text>]) -> Vec<Arc<Archive>> {
    texts.iter().map(|text| text.get().0.clone()).collect()
}

/// Writes a stored file and some more texts to a descriptor.
#[pyfunction]
fn add(
    py: Python<'_>,
    path: PathBuf,
    more: Vec<Py<Text>>,
    settings: JoinSettings,
    descriptor: RawFd,
) -> PyResult<Remarks> {
    let (more, out) = (archives(&more), own_file(descriptor)?);
    long(py, move |interrupt| joining::add(reading(&path, interrupt, Ok)?, &more, &settings, out))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(add, module)?)?;
    module.add_class::<joining::Target>()?;
    module.add_class::<Text>()?;
    module.add_class::<questions::Summary>()?;
    module.add_class::<Matches>()?;
    module.add_class::<Alignments>()?;
    module.add_class::<Products>()?;
    module.add_class::<Distances>()?;
    module.add_class::<variants::Variants>()?;
    module.add_class::<Parse>()
}
