//! The inputs of a question: a stored text, and files of what is asked.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;

use super::{Input, InputArg};
use crate::cli::{Output, Summary, Tool, Usage, report, shown};
use crate::fasta::fasta_files_under;
use crate::{AnyFile, Reference, Slp};

/// Opens files of patterns, queries or primers, which messages call `what`. Fails at once if one cannot be used
/// beside the text.
pub fn question_files(paths: Vec<PathBuf>, what: &str, text: &InputArg, output: &Output) -> Result<Vec<InputArg>> {
    let files: Vec<InputArg> = paths.into_iter().map(InputArg::from).collect();
    if files.iter().chain([text]).filter(|input| input.path().is_none()).count() > 1 {
        bail!(Usage(format!("the {what} and the text cannot both come from standard input")));
    }
    files.iter().chain([text]).try_for_each(|input| output.spare(input))?;
    files.iter().try_for_each(InputArg::check_exists)?;
    Ok(files)
}

/// All that `read` finds in some files.
pub fn read_each<T>(files: &[InputArg], read: impl Fn(Input) -> crate::Result<Vec<T>>) -> Result<Vec<T>> {
    let mut all = Vec::new();
    for file in files {
        all.extend(file.read(&read)?);
    }
    Ok(all)
}

/// Some paths, with the FASTA files under each folder in its place.
pub fn with_folders(paths: Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    let mut all = Vec::new();
    for path in paths {
        if !path.is_dir() {
            all.push(path);
            continue;
        }
        let files = fasta_files_under(&path)?;
        ensure!(!files.is_empty(), "{} has no FASTA files to take, such as *.fa, *.fsa or *.faa", shown(&path));
        all.extend(files);
    }
    Ok(all)
}

/// The reference of a question: a file, or if there is none of that name, a sample of the collection.
pub fn read_reference(name: &Path, slp: &Slp, text: &InputArg, output: &Output) -> Result<Reference> {
    if name.as_os_str() != "-" && name.symlink_metadata().is_err() {
        let sample = Reference::of_sample(slp, name.as_os_str().as_encoded_bytes());
        return sample.with_context(|| format!("{}: there is no such file, so it must be a sample", shown(name)));
    }
    question_files(vec![name.into()], "reference", text, output)?[0].read(Reference::read)
}

// The tables that every question has. A doc comment here would replace the tool's own in its help.
#[expect(missing_docs)]
#[derive(Args)]
pub struct SummaryArgs {
    /// Print a table with a row for each sample and a column for each query
    #[arg(long)]
    matrix: bool,
    /// Print each distinct sequence that was found, with its carriers and its differences; with --matrix, which sample has which
    #[arg(long)]
    alleles: bool,
    /// Print each query, its number of hits, and the number of samples that have one
    #[arg(long, conflicts_with_all = ["matrix", "alleles"])]
    carriers: bool,
    /// Give the reference's contig and positions, in a file from vcf2slp; --alleles then goes site by site
    #[arg(long)]
    pub on_reference: bool,
}

impl SummaryArgs {
    /// The table that is asked for. With none, each hit is a line.
    pub fn summary(&self) -> Option<Summary> {
        match (self.alleles, self.matrix) {
            (true, true) => Some(Summary::AlleleMatrix),
            (true, false) => Some(Summary::Alleles),
            (false, true) => Some(Summary::Matrix),
            (false, false) => self.carriers.then_some(Summary::Carriers),
        }
    }

    /// Reads the text that is asked, and checks that it can give that table.
    pub fn read_text(&self, input: &InputArg, tool: &Tool) -> Result<Slp> {
        let slp = tool.read_balanced(input)?;
        if self.matrix {
            report::records_of(slp.records()).context(input.name())?;
        }
        tool.warn_if_unplaced(slp.records().filter(|_| self.on_reference));
        Ok(slp)
    }
}

impl Tool {
    /// The balanced SLP of a file of any kind.
    pub fn read_balanced(&self, input: &InputArg) -> Result<Slp> {
        input.read(|input| crate::balance(self.slp_of(AnyFile::read(input)?)?))
    }
}
