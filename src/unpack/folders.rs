//! The files under a folder.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::filter::Filter;
use super::last_part;
use crate::base::error::{Error, Result, printable};

/// A workflow leaves this file in its own folder, which may lie among the genomes.
pub(crate) const WORK_MARK: &str = ".slpkit-work";

pub(crate) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

pub(crate) fn at_path(path: &Path, cause: impl Into<Error>) -> Error {
    Error::InMember { path: printable(bytes_of(path)), cause: Box::new(cause.into()) }
}

/// All files under `top` that are neither hidden nor excluded, in the byte order of their paths. A folder that
/// is `seen` is not entered again, and a broken link is an error if its name `is_needed`.
pub(crate) fn files_under(
    top: &Path,
    filter: &Filter,
    seen: &mut HashSet<PathBuf>,
    is_needed: fn(&[u8]) -> bool,
    left_out: &mut dyn FnMut(&[u8], &str),
) -> Result<Vec<PathBuf>> {
    let (mut files, mut folders) = (Vec::new(), vec![top.to_path_buf()]);
    while let Some(folder) = folders.pop() {
        let entries = fs::read_dir(&folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = entries.map_err(|error| at_path(&folder, error))?;
        if !seen.insert(fs::canonicalize(&folder)?) {
            left_out(bytes_of(&folder), "it leads to a folder that is taken already");
            continue;
        }
        paths.sort_unstable_by(|a, b| b.cmp(a));
        paths.retain(|path| {
            !path.join(WORK_MARK).exists() && !filter.excludes(bytes_of(path.strip_prefix(top).unwrap_or(path)))
        });
        for path in paths {
            match fs::metadata(&path) {
                _ if last_part(bytes_of(&path)).starts_with(b".") => left_out(bytes_of(&path), "it is hidden"),
                Ok(about) if about.is_dir() => folders.push(path),
                Ok(_) => files.push(path),
                Err(error) if is_needed(bytes_of(&path)) => return Err(at_path(&path, error)),
                Err(error) => left_out(bytes_of(&path), &error.to_string()),
            }
        }
    }
    files.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    Ok(files)
}
