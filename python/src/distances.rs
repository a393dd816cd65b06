//! Distances between samples, and new stretches.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use slpkit::fasta::Samples;
use slpkit::{Archive, DistOptions, Interrupt, Query};

use crate::calls::{Outcome, long, reading};
use crate::questions::Chosen;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct DistSettings {
    k: usize,
    min_count: Option<u32>,
    nearest: Option<usize>,
    max_distance: Option<f64>,
}

impl DistSettings {
    pub fn options(&self, chosen: &Chosen) -> DistOptions {
        let options = chosen.per(DistOptions::new().k(self.k).samples(&chosen.names()), DistOptions::per);
        let options = self.min_count.into_iter().fold(options, DistOptions::min_count);
        let options = self.nearest.into_iter().fold(options, DistOptions::nearest);
        self.max_distance.into_iter().fold(options, DistOptions::max_distance)
    }
}

/// An open collection, or the files of one query.
pub enum Given {
    Open(Arc<Archive>),
    Files(Vec<PathBuf>),
}

impl Given {
    fn query(&self, options: &DistOptions, interrupt: &Interrupt) -> Outcome<Query> {
        match self {
            Self::Open(archive) => Ok(Query::of_collection(archive.slp()?.clone())?),
            Self::Files(paths) if paths.len() == 1 => {
                reading(&paths[0], interrupt, |file| Query::read(file, Samples::ByPath(&paths[0]), options))
            }
            Self::Files(paths) => {
                let files = paths.iter().map(|path| reading(path, interrupt, Ok)).collect::<Outcome<Vec<_>>>()?;
                let name = paths.first().map_or(&[][..], |path| slpkit::fasta::sample_name(path));
                Ok(Query::of_reads(name, files, options)?)
            }
        }
    }
}

#[pyclass(frozen, module = "slpkit._native")]
pub struct Distances(Arc<slpkit::Distances>);

type PairFields = (usize, usize, f64, u64, u64, u64);
/// A record's name, a start, an end and a sample.
pub type Stretch = (Vec<u8>, u64, u64, Vec<u8>);

impl Distances {
    /// Also returns whether the cover of some reads is too low.
    pub fn find(
        py: Python<'_>,
        archive: Arc<Archive>,
        query: Option<Given>,
        options: DistOptions,
    ) -> PyResult<(Self, bool)> {
        long(py, move |interrupt| {
            let query = query.map(|given| given.query(&options, interrupt)).transpose()?;
            let is_cover_low = query.as_ref().is_some_and(Query::is_cover_low);
            let found = match query {
                Some(query) => slpkit::distances_from(&[query], archive.slp()?, &options),
                None => slpkit::distances(archive.slp()?, &options),
            };
            Ok((Self(Arc::new(found?)), is_cover_low))
        })
    }
}

pub fn novel(py: Python<'_>, archive: Arc<Archive>, query: Given, options: DistOptions) -> PyResult<Vec<Stretch>> {
    long(py, move |interrupt| {
        let query = query.query(&options, interrupt)?;
        let no_places = || slpkit::Error::from(slpkit::Mismatch::ReadsHaveNoPlaces);
        let query = query.collection().ok_or_else(no_places)?;
        let named = |own: slpkit::Locus| {
            let record = query.records()?.get(own.record?)?;
            Some((record.name().to_vec(), own.start, own.end, record.sample().to_vec()))
        };
        Ok(slpkit::novel(query, archive.slp()?, &options)?.into_iter().filter_map(named).collect())
    })
}

#[pymethods]
impl Distances {
    fn names(&self) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
        (self.0.firsts().to_vec(), self.0.seconds().to_vec())
    }

    fn strangers(&self) -> Vec<usize> {
        self.0.strangers()
    }

    fn pairs(&self, py: Python<'_>) -> PyResult<Vec<PairFields>> {
        let fields =
            |own: slpkit::Distance| (own.first, own.second, own.distance, own.shared, own.only_first, own.only_second);
        let found = self.0.clone();
        long(py, move |_| Ok(found.pairs().map(fields).collect()))
    }

    /// Native doubles, row by row. `None` if not all pairs were kept.
    fn matrix(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        let found = self.0.clone();
        long(py, move |_| {
            let cells = (0..found.firsts().len())
                .flat_map(|first| (0..found.seconds().len()).map(move |second| (first, second)));
            let bytes = cells.map(|(first, second)| found.between(first, second).map(f64::to_ne_bytes));
            Ok(bytes.collect::<Option<Vec<_>>>().map(Vec::into_flattened))
        })
    }
}
