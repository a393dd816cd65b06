//! `slpkit._native`: the library's calls on bytes and indices. The package around it adds Python's habits.

mod calls;

use std::fs::File;
use std::os::fd::{BorrowedFd, RawFd};
use std::path::PathBuf;
use std::sync::Arc;

use calls::{Failure, long, reading};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use slpkit::{AnyFile, Compressor, LcgOptions, LzOptions, Pattern, SearchOptions, TextReader, Transform, fasta};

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

#[pyclass(frozen, module = "slpkit._native")]
struct Text(Arc<TextReader>);

#[pymethods]
impl Text {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        let reader = long(py, move |interrupt| {
            reading(&path, interrupt, |file| TextReader::new(AnyFile::read(file)?.into_slp()?))
        })?;
        Ok(Self(Arc::new(reader)))
    }

    /// Also returns the files that would not come back byte for byte, and the samples that were merged.
    #[staticmethod]
    fn from_fasta(
        py: Python<'_>,
        paths: Vec<PathBuf>,
        lossless: bool,
        pansn: bool,
    ) -> PyResult<(Self, Vec<PathBuf>, Vec<Vec<u8>>)> {
        long(py, move |interrupt| {
            let mut collection = fasta::Collection::new(Compressor::new()).lossless(lossless).pansn(pansn);
            let mut irregular = Vec::new();
            for path in paths {
                let added = reading(&path, interrupt, |file| collection.add_file(file, &path))?;
                irregular.extend((!added.regular && !lossless).then_some(path));
            }
            let merged = collection.merged_samples();
            let (compressor, records) = collection.finish();
            Ok((Self(Arc::new(TextReader::new(compressor.finish()?.with_records(records)?)?)), irregular, merged))
        })
    }

    fn text_length(&self) -> u64 {
        self.0.slp().text_len()
    }

    fn record_count(&self) -> Option<usize> {
        self.0.slp().records().map(|records| records.len())
    }

    fn samples(&self) -> Vec<&[u8]> {
        self.0.slp().records().map(|records| records.samples()).unwrap_or_default()
    }

    fn record(&self, index: usize) -> PyResult<RecordFields<'_>> {
        let record = self.0.slp().records().and_then(|records| records.get(index));
        let record = record.ok_or_else(|| PyIndexError::new_err("record index out of range"))?;
        Ok((record.name(), record.header(), record.sample(), record.sequence_len()))
    }

    fn find_record(&self, name: &[u8]) -> Result<Option<usize>, Failure> {
        Ok(self.0.find_record(name)?)
    }

    fn find_region(&self, region: &[u8]) -> Result<(usize, u64, u64), Failure> {
        let region = self.0.find_region(region)?;
        Ok((region.record(), region.range().start, region.range().end))
    }

    fn read(&self, py: Python<'_>, record: Option<usize>, start: u64, end: u64) -> PyResult<Vec<u8>> {
        let reader = self.0.clone();
        let read =
            move || record.map_or_else(|| reader.read(start..end), |index| reader.read_record(index, start..end));
        if end.saturating_sub(start) <= SHORT_READ {
            Ok(read().map_err(Failure::from)?)
        } else {
            long(py, move |_| Ok(read()?))
        }
    }

    fn search(
        &self,
        py: Python<'_>,
        patterns: Vec<(Vec<u8>, Vec<u8>)>,
        mismatches: u32,
        degenerate: bool,
        forward_only: bool,
        samples: Vec<Vec<u8>>,
    ) -> PyResult<Matches> {
        let patterns: Vec<Pattern> =
            patterns.into_iter().map(|(name, letters)| Pattern::named(name, letters)).collect();
        let options = SearchOptions::new().mismatches(mismatches).degenerate(degenerate).forward_only(forward_only);
        let (reader, options) =
            (self.0.clone(), options.samples(&samples.iter().map(Vec::as_slice).collect::<Vec<_>>()));
        let matches = long(py, move |_| Ok(slpkit::search(reader.slp(), &patterns, &options)?))?;
        Ok(Matches { hits: matches.hits(), matches })
    }

    /// z, r, v, δ, and δ's k and number of substrings.
    fn measures(&self, py: Python<'_>) -> PyResult<(u64, u64, u64, f64, u64, u64)> {
        let reader = self.0.clone();
        let found = long(py, move |_| Ok(slpkit::measures(reader.slp())?))?;
        Ok((found.z, found.r, found.v, found.delta(), found.delta_k, found.delta_substrings))
    }

    fn parse(&self, py: Python<'_>, no_overlap: bool) -> PyResult<Parse> {
        let (reader, options) = (self.0.clone(), LzOptions::new().no_overlap(no_overlap));
        long(py, move |_| Ok(Parse(Arc::new(slpkit::slp_to_lz(reader.slp(), &options)?))))
    }

    fn write(&self, py: Python<'_>, descriptor: RawFd, suffix: String) -> PyResult<()> {
        let (reader, out) = (self.0.clone(), own_file(descriptor)?);
        long(py, move |_| {
            let slp = reader.slp();
            Ok(match &suffix[..] {
                ".lcg" => slpkit::slp_to_lcg(slp, &LcgOptions::new())?.write(out),
                ".lz" => slpkit::slp_to_lz(slp, &LzOptions::new())?.write(out),
                ".rlbwt" => slpkit::slp_to_bwt(slp, Transform::Text)?.write(out),
                _ => slp.write(out),
            }?)
        })
    }
}

#[pyclass(module = "slpkit._native")]
struct Matches {
    matches: slpkit::Matches,
    hits: slpkit::Hits,
}

type HitFields = (Option<usize>, u64, u64, usize, u32, bool);

#[pymethods]
impl Matches {
    fn next_hits(&mut self, most: usize) -> Vec<HitFields> {
        let hits = self.hits.by_ref().take(most);
        hits.map(|hit| (hit.record, hit.start, hit.end, hit.pattern, hit.mismatches, hit.reverse)).collect()
    }

    fn counts(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let matches = self.matches.clone();
        long(py, move |_| Ok(matches.counts()))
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

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Text>()?;
    module.add_class::<Matches>()?;
    module.add_class::<Parse>()
}
