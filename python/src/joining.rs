//! Joining and selecting, and what a safe `save` needs of the system.

use std::fs::File;
use std::io::Read;
use std::os::fd::AsRawFd;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use slpkit::files::{self, Sources};
use slpkit::{AnyFile, Archive, FileJoiner, KnownSamples, Per, Slp};

use crate::calls::{Failure, Outcome, long};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct JoinSettings {
    skip_known: bool,
    replace: bool,
    merge: bool,
    per_record: bool,
}

/// What was merged with a sample of its name, what differs from the version that stayed, and what came again.
pub type Remarks = [Vec<Vec<u8>>; 3];

fn joined(first: AnyFile, more: &[Arc<Archive>], how: &JoinSettings) -> Outcome<(AnyFile, Remarks)> {
    let known = match (how.skip_known, how.replace) {
        (true, _) => KnownSamples::Skip,
        (_, true) => KnownSamples::Replace,
        _ if how.merge => KnownSamples::Merge,
        _ => KnownSamples::Refuse,
    };
    let mut joiner = FileJoiner::with_unit(first, known, if how.per_record { Per::Record } else { Per::Sample })?;
    let mut merged = Vec::new();
    for archive in more {
        merged.extend(
            joiner.push(AnyFile::Slp(archive.slp()?.clone()))?.into_iter().filter(|_| known == KnownSamples::Refuse),
        );
    }
    let (file, report) = joiner.finish_with_report()?;
    Ok((file, [merged, report.differing, report.in_other_samples]))
}

pub fn join(first: &Archive, more: &[Arc<Archive>], how: &JoinSettings) -> Outcome<(Slp, Remarks)> {
    let (file, remarks) = joined(AnyFile::Slp(first.slp()?.clone()), more, how)?;
    Ok((file.into_slp()?, remarks))
}

/// Writes a file of the stored one's kind.
pub fn add(stored: impl Read, more: &[Arc<Archive>], how: &JoinSettings, out: File) -> Outcome<Remarks> {
    let (file, remarks) = joined(AnyFile::read(stored)?, more, how)?;
    file.write(out)?;
    Ok(remarks)
}

/// A file that is being replaced, as the tools replace one.
#[pyclass(module = "slpkit._native")]
pub struct Target(Option<Arc<files::Target>>);

#[pymethods]
impl Target {
    /// Waits for any other job that is changing the file.
    #[new]
    fn new(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        long(py, move |_| {
            let target = files::Target::new(&path, false).map_err(|error| Failure(error, Some(path)))?;
            let _may_not_exist = target.claim(|| ());
            Ok(Self(Some(target.into())))
        })
    }

    /// Calls `write` with a descriptor. Returns where the earlier file is kept, if it is.
    fn write(&self, py: Python<'_>, sources: Vec<PathBuf>, write: Py<PyAny>) -> PyResult<Option<PathBuf>> {
        let (target, mut all, mut raised) = (self.0.clone().expect("it is not closed"), Sources::default(), None);
        sources.iter().filter(|path| path.is_file()).flat_map(File::open).try_for_each(|file| all.note(&file))?;
        let kept = py.detach(|| {
            target.write(&all, |file| {
                raised = Python::attach(|py| write.call1(py, (file.as_raw_fd(),))).err();
                if raised.is_some() { Err(slpkit::Error::Interrupted) } else { Ok(()) }
            })
        });
        raised.map_or(Ok(()), Err)?;
        Ok(kept.map_err(|error| Failure(error, Some(target.path().into())))?.map(|kept| kept.path))
    }

    /// Lets other jobs have their turn.
    fn close(&mut self) {
        self.0 = None;
    }
}
