//! The inputs of a question: a stored text, and files of what is asked.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::{Input, InputArg};
use crate::cli::{Output, Tool, Usage};
use crate::{AnyFile, Pattern, Slp};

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

/// Reads queries. Those of FASTA and FASTQ are named by the first word of their headers, as in every aligner.
pub fn read_queries(input: Input) -> crate::Result<Vec<Pattern>> {
    let text = crate::unpack::read_text(&mut { input })?;
    let mut queries = Pattern::read_sequences(&text[..])?;
    if matches!(text.trim_ascii_start().first(), Some(b'>' | b'@')) {
        for query in &mut queries {
            *query = Pattern::named(crate::records::first_word(query.name()), query.letters());
        }
    }
    Ok(queries)
}

impl Tool {
    /// The balanced SLP of a file of any kind.
    pub fn read_balanced(&self, input: &InputArg) -> Result<Slp> {
        input.read(|input| crate::balance(self.slp_of(AnyFile::read(input)?)?))
    }
}
