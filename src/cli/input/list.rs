//! Many inputs: from the command line, and from a list in a file.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;

use crate::base::sheet::{Column, Row, Sheet};
use crate::cli::{InputArg, shown};
use crate::records::bed;
use crate::unpack::read_text;

/// A small text file in UTF-8, however it was packed and saved.
fn text_of(file: &InputArg) -> Result<Vec<u8>> {
    file.read(|mut input| read_text(&mut input))
}

/// The text of a BED file, which is checked here so that an error names the file.
pub fn read_mask(file: &InputArg) -> Result<Vec<u8>> {
    let text = text_of(file)?;
    bed::stretches(&text).with_context(|| file.name())?;
    Ok(text)
}

/// The regions in a file, each as a line.
pub fn regions_in(file: &InputArg) -> Result<Vec<Vec<u8>>> {
    bed::region_lines(&text_of(file)?).with_context(|| file.name())
}

/// The first column of a table, which may have tabs.
pub fn first_fields(file: &InputArg) -> Result<Vec<Vec<u8>>> {
    let text = text_of(file)?;
    let first = |row: &Row<'_>| if row.line.contains(&b'\t') { row.get(0).to_vec() } else { whole_name(row) };
    Ok(Sheet::new(&text, false).rows.iter().map(first).collect())
}

/// A name may have commas.
fn whole_name(row: &Row<'_>) -> Vec<u8> {
    if row.width() == 1 { row.get(0) } else { row.line.trim_ascii() }.to_vec()
}

/// The names in a file, one a line. Fails if it has none, since no name means all.
pub fn names_in(file: &InputArg) -> Result<Vec<Vec<u8>>> {
    let text = text_of(file)?;
    let rows = Sheet::new(&text, false).rows;
    let names: Vec<Vec<u8>> = rows.iter().filter(|row| !row.line.starts_with(b"# ")).map(whole_name).collect();
    ensure!(!names.is_empty(), "{}: there is no name in it", file.name());
    Ok(names)
}

/// One input of many.
pub struct Listed {
    /// The file.
    pub input: InputArg,
    /// The names that its line gave before the path.
    pub names: Vec<Vec<u8>>,
}

fn path_of(name: &[u8]) -> PathBuf {
    OsStr::from_bytes(name).into()
}

/// Outer spaces count as part of a path only if such a file exists.
fn existing(name: &[u8]) -> Option<PathBuf> {
    [name, name.trim_ascii()].map(path_of).into_iter().find(|path| path.as_os_str() == "-" || path.exists())
}

const PATH: Column = Column {
    what: "path",
    words: &[&["path", "filepath"], &["file", "files", "filename"], &["fasta"], &["assembly", "genome", "contigs"]],
    others: Some(&["name", "to", "the", "full", "local", "input"]),
};
const SAMPLE: Column = Column {
    what: "sample's name",
    words: &[&["sample"], &["strain", "isolate"], &["name"], &["id"]],
    others: Some(&[]),
};

impl Listed {
    /// A line whose last field is a file that exists, as it stands. Tabs, commas and quotes count as part of it then.
    fn as_it_stands(line: &[u8]) -> Option<Self> {
        let mut fields: Vec<&[u8]> =
            line.split(|&byte| byte == b'\t').filter(|field| !field.trim_ascii().is_empty()).collect();
        let whole = existing(line).map(|path| Self { input: path.into(), names: Vec::new() });
        let input = fields.pop().and_then(existing).filter(|_| {
            !line.contains(&b'"') || fields.iter().all(|name| !name.starts_with(b"\"") || !name.ends_with(b"\""))
        });
        whole.or(input.map(|path| Self {
            input: path.into(),
            names: fields.iter().map(|name| name.trim_ascii().to_vec()).collect(),
        }))
    }

    /// A row of a table: by the columns that its header gave, or else with its path last.
    fn of_row(mut row: Vec<Vec<u8>>, columns: Option<(usize, Option<usize>)>) -> Result<Self> {
        if let Some((path, name)) = columns {
            row = name.into_iter().chain([path]).map(|at| row.get(at).cloned().unwrap_or_default()).collect();
            ensure!(row.last().is_some_and(|path| !path.is_empty()), "the path is missing");
        }
        row.retain(|field| !field.is_empty());
        let path = path_of(&row.pop().unwrap_or_default());
        let hint = if row.iter().any(|field| existing(field).is_some()) {
            "; the path must come last, unless a header names its column"
        } else {
            ""
        };
        path.metadata().map_err(|error| anyhow!("{}: {error}{hint}", shown(&path)))?;
        Ok(Self { input: path.into(), names: row })
    }
}

/// The files in a list: one a line, after any names. It may have a header, commas, quotes and `#` lines.
fn read_list(list: &InputArg) -> Result<Vec<Listed>> {
    let (text, mut inputs) = (text_of(list)?, Vec::new());
    let mut sheet = Sheet::new(&text, false);
    let has_path = |row: &Row<'_>| row.fields.iter().any(|field| field.contains(&b'/') || existing(field).is_some());
    let columns_of = |header: Row<'_>| -> crate::Result<_> {
        let path = PATH.find(&header, &[])?.unwrap_or_default();
        Ok((path, SAMPLE.find(&header, &[path])?))
    };
    let columns = sheet.take_header(&[&PATH], has_path).map(columns_of).transpose().with_context(|| list.name())?;
    for Row { number, line, fields: row } in sheet.rows {
        // A sample may be named #1, but "# a.fa" and "#a<TAB>a.fa" are comments far more often.
        let is_own_name = |listed: &Listed| {
            listed.names.len() == 1
                && listed.input.path().is_some_and(|path| crate::fasta::sample_name(path) == listed.names[0])
        };
        let is_comment = line.trim_ascii().starts_with(b"#");
        match Listed::as_it_stands(line).filter(|_| columns.is_none()) {
            Some(listed) if !is_comment || listed.names.is_empty() || is_own_name(&listed) => inputs.push(listed),
            _ if is_comment => {}
            _ => inputs.push(Listed::of_row(row, columns).with_context(|| format!("{}: line {number}", list.name()))?),
        }
    }
    Ok(inputs)
}

// The inputs of a tool that takes many. A doc comment here would replace the tool's own in its help.
#[expect(missing_docs)]
#[derive(Args)]
pub struct InputList {
    /// The inputs, in order; - or none is standard input
    file: Vec<PathBuf>,
    /// Also take the files named in LIST, one a line; - is standard input
    #[arg(long, value_name = "LIST")]
    files_from: Option<PathBuf>,
}

impl InputList {
    /// The file that lists inputs.
    pub fn list(&self) -> Option<InputArg> {
        self.files_from.clone().map(InputArg::from)
    }

    /// One or more inputs, in order. Fails at once if one does not exist, not hours into the job.
    pub fn all(&self) -> Result<Vec<Listed>> {
        let unnamed = |input: InputArg| Listed { input, names: Vec::new() };
        let mut inputs: Vec<Listed> = self.file.iter().cloned().map(InputArg::from).map(unnamed).collect();
        match self.list() {
            None if inputs.is_empty() => inputs.push(unnamed(InputArg::default())),
            None => {}
            Some(list) => {
                inputs.extend(read_list(&list)?);
                ensure!(!inputs.is_empty(), "{}: the list names no files", list.name());
            }
        }
        inputs.iter().try_for_each(|listed| listed.input.check_exists())?;
        Ok(inputs)
    }
}
