//! Finding the FASTA files under a folder, for the batch workflows.

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io::{BufWriter, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{Tool, shown};
use crate::base::error::printable;
use crate::fasta::members::{Member, for_each_member};
use crate::fasta::samples::{Origin, assign_names, has_fasta_suffix};

/// A workflow leaves this file in its own folder, which may lie among the genomes.
const WORK_MARK: &str = ".slpkit-work";

/// All files under `top` that are not hidden, in the byte order of their paths.
fn files_under(top: &Path, tool: &Tool) -> Result<Vec<(PathBuf, Metadata)>> {
    let (mut files, mut folders, mut seen) = (Vec::new(), vec![top.to_path_buf()], HashSet::new());
    while let Some(folder) = folders.pop() {
        let mut paths = fs::read_dir(&folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<PathBuf>>>())
            .with_context(|| shown(&folder))?;
        if !seen.insert(fs::canonicalize(&folder)?) {
            tool.warn(format_args!("{}: left out: it leads to a folder that is taken already", shown(&folder)));
            continue;
        }
        paths.sort_unstable_by(|a, b| b.cmp(a));
        for path in paths.into_iter().filter(|path| !path.join(WORK_MARK).exists()) {
            let name = path.file_name().unwrap_or_default().as_bytes();
            match fs::metadata(&path) {
                _ if name.starts_with(b".") => tool.warn(format_args!("{}: left out: it is hidden", shown(&path))),
                Ok(about) if about.is_dir() => folders.push(path),
                Ok(about) => files.push((path, about)),
                Err(error) if has_fasta_suffix(name) => return Err(error).context(shown(&path)),
                Err(error) => tool.warn(format_args!("{}: left out: {error}", shown(&path))),
            }
        }
    }
    files.sort_unstable_by(|a, b| a.0.as_os_str().cmp(b.0.as_os_str()));
    Ok(files)
}

/// The paths of the FASTA files in a file: the empty one for the file itself.
fn fasta_members(path: &Path, about: &Metadata) -> crate::Result<Vec<Vec<u8>>> {
    if has_fasta_suffix(path.as_os_str().as_bytes()) {
        return Ok(vec![Vec::new()]);
    }
    let mut members = Vec::new();
    if about.is_file() {
        for_each_member(&mut File::open(path)?, false, &mut |path, member| {
            members.extend(matches!(member, Member::Fasta(_)).then(|| path.to_vec()));
            Ok(())
        })?;
    }
    Ok(members)
}

/// Writes a line for each file under `folder` that holds FASTA: a stamp that changes when the
/// file does, the names that its samples get among all the others, and its path.
pub fn scan(folder: &Path, tool: &Tool) -> Result<()> {
    let output = tool.text_output()?;
    let (mut files, mut origins) = (Vec::new(), Vec::new());
    for (path, about) in files_under(folder, tool)? {
        let members = fasta_members(&path, &about).with_context(|| shown(&path))?;
        if members.is_empty() {
            tool.warn(format_args!("{}: left out: it holds no FASTA that fasta2slp reads", shown(&path)));
            continue;
        }
        origins.extend(members.iter().map(|member| Origin::of_member(path.as_os_str().as_bytes(), member)));
        files.push((path, about, members.len()));
    }
    ensure!(!files.is_empty(), "{} has no FASTA files, such as *.fa, *.fasta or *.fna.gz", shown(folder));
    let (names, shared) = assign_names(&origins);
    shared.iter().for_each(|name| tool.warn_of_merge(name));
    for text in names.iter().map(Vec::as_slice).chain(files.iter().map(|file| file.0.as_os_str().as_bytes())) {
        let fits_a_list = !text.iter().any(|byte| b"\t\n\r".contains(byte));
        ensure!(fits_a_list, "{}: a list cannot hold a name with a tab or a line end; rename it", printable(text));
    }
    output.write(|out| {
        let (mut out, mut names) = (BufWriter::new(out), names.iter());
        for (path, about, count) in files {
            // Copying tools set a file's date, but not the time of its last change.
            let times = [about.mtime(), about.mtime_nsec(), about.ctime(), about.ctime_nsec()];
            write!(out, "{}-{}", about.len(), times.map(|time| time.to_string()).join("-"))?;
            names.by_ref().take(count).try_for_each(|name| out.write_all(&[b"\t", &name[..]].concat()))?;
            out.write_all(&[b"\t", path.as_os_str().as_bytes()].concat())?;
            writeln!(out)?;
        }
        Ok(out.flush()?)
    })
}
