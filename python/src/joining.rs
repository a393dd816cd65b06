//! Joining and selecting, and what a safe `save` needs of the system.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use slpkit::{AnyFile, Archive, FileJoiner, KnownSamples, Per, Slp};

use crate::calls::{Failure, Outcome, long};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct JoinSettings {
    skip_known: bool,
    replace: bool,
    per_record: bool,
}

/// What was merged with a sample of its name, what differs from the version that stayed, and what came again.
pub type Remarks = [Vec<Vec<u8>>; 3];

fn joined(first: AnyFile, more: &[Arc<Archive>], how: &JoinSettings) -> Outcome<(AnyFile, Remarks)> {
    let known = match (how.skip_known, how.replace) {
        (true, _) => KnownSamples::Skip,
        (_, true) => KnownSamples::Replace,
        _ => KnownSamples::Merge,
    };
    let mut joiner = FileJoiner::with_unit(first, known, if how.per_record { Per::Record } else { Per::Sample })?;
    let mut merged = Vec::new();
    for archive in more {
        merged.extend(
            joiner.push(AnyFile::Slp(archive.slp()?.clone()))?.into_iter().filter(|_| known == KnownSamples::Merge),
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

/// The lock that the tools take on a file that they change.
#[pyclass(module = "slpkit._native")]
pub struct Lock(Option<File>);

#[pymethods]
impl Lock {
    /// Waits for it. It holds nothing if the file is missing, or cannot be locked.
    #[new]
    fn new(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        long(py, move |_| Ok(Self(slpkit::cli::locked(&path, || ()).ok())))
    }

    fn release(&mut self) {
        self.0 = None;
    }
}

/// Gives an open file the owner, permissions and attributes of the one at `path`.
#[pyfunction]
pub fn take_over(descriptor: i32, path: PathBuf) -> PyResult<()> {
    slpkit::cli::take_over(&crate::own_file(descriptor)?, &path, &path.metadata()?);
    Ok(())
}

/// Keeps a file under its name and the first free number.
#[pyfunction]
pub fn keep_numbered(path: PathBuf) -> Result<PathBuf, Failure> {
    slpkit::cli::keep_numbered(&path).map_err(|error| Failure(error.into(), Some(path)))
}
