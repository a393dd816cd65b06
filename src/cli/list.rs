//! Many inputs: from the command line, and from a list in a file.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;

use super::InputArg;
use crate::unpack::unicode::without_bom;

/// The lines of a text file that are not blank, however it was saved.
pub fn lines_of(file: &InputArg) -> Result<Vec<Vec<u8>>> {
    let mut text = Vec::new();
    file.read(|input| Ok(without_bom(input)?.read_to_end(&mut text)?))?;
    let lines =
        text.split(|byte| b"\n\r".contains(byte)).map(|line| line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line));
    Ok(lines.filter(|line| !line.trim_ascii().is_empty()).map(<[u8]>::to_vec).collect())
}

/// One input of many.
pub struct Listed {
    /// The file.
    pub input: InputArg,
    /// The names that its line gave before the path.
    pub names: Vec<Vec<u8>>,
}

impl Listed {
    /// Tabs and outer spaces count as part of a path only if such a file exists.
    fn of_line(line: &[u8]) -> Self {
        let path_of = |name: &[u8]| PathBuf::from(OsStr::from_bytes(name));
        let existing = |name: &[u8]| [name, name.trim_ascii()].map(path_of).into_iter().find(|path| path.exists());
        if let Some(path) = existing(line) {
            return Self { input: path.into(), names: Vec::new() };
        }
        let mut fields: Vec<&[u8]> =
            line.split(|&byte| byte == b'\t').filter(|field| !field.trim_ascii().is_empty()).collect();
        let path = fields.pop().unwrap_or_default();
        let input = existing(path).unwrap_or_else(|| path_of(path.trim_ascii())).into();
        Self { input, names: fields.into_iter().map(|name| name.trim_ascii().to_vec()).collect() }
    }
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
                inputs.extend(lines_of(&list)?.iter().map(|line| Listed::of_line(line)));
                ensure!(!inputs.is_empty(), "{}: the list names no files", list.name());
            }
        }
        inputs.iter().try_for_each(|listed| listed.input.check_exists())?;
        Ok(inputs)
    }
}
