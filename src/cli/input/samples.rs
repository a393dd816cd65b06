//! The options that choose samples, and say what counts as one.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};

use super::InputArg;
use super::list::names_in;
use crate::Per;
use crate::cli::Output;

/// What `--per` takes.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum PerArg {
    /// The records that came from one file, or that were given one sample's name
    Sample,
    /// Each record, for a file that holds many genomes
    Record,
}

impl From<PerArg> for Per {
    fn from(per: PerArg) -> Self {
        if per == PerArg::Record { Self::Record } else { Self::Sample }
    }
}

// A doc comment here would replace the tool's own in its help.
#[expect(missing_docs)]
#[derive(Args)]
pub struct SampleArgs {
    /// Take only this sample or record, or those that a pattern such as 'HG*' matches; may be given more than once
    #[arg(long, value_name = "NAME")]
    sample: Vec<OsString>,
    /// Take only the samples or records that FILE names, one a line
    #[arg(long, alias = "samples-file", value_name = "FILE")]
    sample_file: Vec<PathBuf>,
    /// What counts as one sample; needed if the records of one file look like separate genomes [default: sample]
    #[arg(long, value_name = "WHAT")]
    per: Option<PerArg>,
}

impl SampleArgs {
    /// The chosen names. None means all.
    pub fn names(&self, output: &Output) -> Result<Vec<Vec<u8>>> {
        named(&self.sample, &self.sample_file, output)
    }

    /// Gives some options what counts as one sample, if the user has said.
    pub fn per<T>(&self, options: T, set: fn(T, Per) -> T) -> T {
        self.per.into_iter().map(Per::from).fold(options, set)
    }
}

/// The names that were typed and those in some files, each once.
pub fn named(typed: &[OsString], files: &[PathBuf], output: &Output) -> Result<Vec<Vec<u8>>> {
    let mut names: Vec<_> = typed.iter().map(|name| name.as_encoded_bytes().to_vec()).collect();
    for file in files.iter().cloned().map(InputArg::from) {
        output.spare(&file)?;
        names.extend(names_in(&file)?);
    }
    let mut seen = std::collections::HashSet::new();
    names.retain(|name| seen.insert(name.clone()));
    Ok(names)
}

/// Names, as the library takes them.
pub fn borrowed(names: &[Vec<u8>]) -> Vec<&[u8]> {
    names.iter().map(Vec::as_slice).collect()
}
