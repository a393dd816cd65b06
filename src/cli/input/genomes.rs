//! Folders as inputs: their genomes for `fasta2slp`, and the lists that the batch workflows plan by.

use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::base::error::printable;
use crate::cli::{Listed, Tool, Usage, shown};
use crate::fasta::{Filter, GenomeFile, Leftover, find_genomes, genomes_left_out};
use crate::unpack::folders::{bytes_of, files_under};
use crate::unpack::pack::Packing;

// A doc comment here would replace the tool's own in its help.
#[expect(missing_docs)]
#[derive(Args, Default)]
pub struct Choice {
    /// In folders and archives, take only the files whose name or path matches PATTERN, such as '*.fna.gz'; may be given more than once
    #[arg(long, value_name = "PATTERN")]
    include: Vec<String>,
    /// In folders and archives, leave out the files and folders that match PATTERN; may be given more than once
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
}

impl Choice {
    /// Whether there is any pattern.
    pub fn is_given(&self) -> bool {
        !self.include.is_empty() || !self.exclude.is_empty()
    }
}

/// Finds genomes by the user's patterns, and says what it leaves out.
pub struct Genomes<'a> {
    tool: &'a Tool,
    /// The patterns.
    pub filter: Filter,
}

impl<'a> Genomes<'a> {
    /// Fails if a pattern is malformed.
    pub fn new(choice: &Choice, tool: &'a Tool) -> Result<Self> {
        let filter = choice.include.iter().try_fold(Filter::new(), |filter, pattern| filter.include(pattern));
        let filter =
            filter.and_then(|filter| choice.exclude.iter().try_fold(filter, |filter, pattern| filter.exclude(pattern)));
        Ok(Self { tool, filter: filter.map_err(|error| Usage(error.to_string()))? })
    }

    fn under(&self, folders: &[&Path]) -> Result<Vec<GenomeFile>> {
        let warn = |path: &[u8], cause: &str| self.tool.warn(format_args!("{}: left out: {cause}", printable(path)));
        let files = find_genomes(folders, &self.filter, warn)?;
        for (number, folder) in folders.iter().enumerate() {
            ensure!(
                files.iter().any(|file| file.folder == number),
                "{} has no FASTA files to take, such as *.fa, *.fasta or *.fna.gz",
                shown(folder)
            );
        }
        Ok(files)
    }

    /// The inputs, with the genomes under each folder in its place. A name for a folder, or else `sample`, names them all.
    pub fn without_folders(&self, inputs: Vec<Listed>, sample: Option<&[u8]>) -> Result<Vec<Listed>> {
        fn folder_of(listed: &Listed) -> Option<&Path> {
            listed.input.path().filter(|path| path.is_dir())
        }
        let mut files = self.under(&inputs.iter().filter_map(folder_of).collect::<Vec<_>>())?.into_iter().peekable();
        let (mut all, mut folders) = (Vec::new(), 0);
        for listed in inputs {
            if folder_of(&listed).is_none() {
                all.push(listed);
                continue;
            }
            let given = listed.names.first().map(Vec::as_slice).or(sample);
            let name = |own: Vec<u8>| given.filter(|_| own != crate::fasta::LEFT_OUT).map_or(own, <[u8]>::to_vec);
            while let Some(file) = files.next_if(|file| file.folder == folders) {
                all.push(Listed { input: file.path.into(), names: file.samples.into_iter().map(name).collect() });
            }
            folders += 1;
        }
        Ok(all)
    }

    /// The files under the folders among some inputs that hold genomes which are not taken.
    pub fn left_out(&self, inputs: &[Listed]) -> Result<Vec<(PathBuf, Leftover)>> {
        let mut all = Vec::new();
        for folder in inputs.iter().filter_map(|listed| listed.input.path()).filter(|path| path.is_dir()) {
            all.extend(genomes_left_out(folder, &self.filter, &find_genomes(&[folder], &self.filter, |_, _| {})?)?);
        }
        Ok(all)
    }

    /// Writes a line for each file under `folder` that holds genomes: a stamp that changes when the
    /// file does, the names that its samples get among all the others, and its path.
    pub fn scan(&self, folder: &Path) -> Result<()> {
        self.write_lines("", self.under(&[folder])?.into_iter().map(|file| (file.path, file.samples)))
    }

    /// Like [`scan`](Self::scan), for VCF and BCF files. Their stamps change with the reference too.
    pub fn scan_calls(&self, folder: &Path, reference: &Path) -> Result<()> {
        let is_calls = |path: &[u8]| {
            [b".vcf", b".bcf"].iter().any(|suffix| Packing::of_name(path).0.to_ascii_lowercase().ends_with(*suffix))
        };
        let mut warn =
            |path: &[u8], cause: &str| self.tool.warn(format_args!("{}: left out: {cause}", printable(path)));
        let mut files = files_under(folder, &self.filter, &mut Default::default(), is_calls, &mut warn)?;
        files.retain(|path| {
            let is_index = path
                .extension()
                .is_some_and(|suffix| ["tbi", "csi", "fai", "gzi"].iter().any(|index| suffix == *index));
            let is_wanted = self.filter.takes(bytes_of(path.strip_prefix(folder).unwrap_or(path)));
            if is_wanted && !is_calls(bytes_of(path)) && !is_index && path != reference {
                warn(bytes_of(path), "its name is not that of a VCF or BCF file");
            }
            is_wanted && is_calls(bytes_of(path))
        });
        ensure!(!files.is_empty(), "{} has no VCF or BCF files to take, such as *.vcf.gz or *.bcf", shown(folder));
        self.write_lines(&(stamp_of(reference)? + "+"), files.into_iter().map(|path| (path, Vec::new())))
    }

    fn write_lines(&self, stamp_start: &str, files: impl Iterator<Item = (PathBuf, Vec<Vec<u8>>)>) -> Result<()> {
        let (output, mut lines) = (self.tool.text_output(&["tsv"])?, Vec::new());
        for (path, names) in files {
            write!(lines, "{stamp_start}{}", stamp_of(&path)?)?;
            for text in names.iter().map(Vec::as_slice).chain([bytes_of(&path)]) {
                let fits_a_list = !text.iter().any(|byte| b"\t\n\r".contains(byte));
                ensure!(
                    fits_a_list,
                    "{}: a list cannot hold a name with a tab or a line end; rename it",
                    printable(text)
                );
                lines.extend([b"\t", text].concat());
            }
            lines.push(b'\n');
        }
        output.write(|out| Ok(out.write_all(&lines)?))
    }
}

fn stamp_of(path: &Path) -> Result<String> {
    let about = path.metadata().with_context(|| shown(path))?;
    // Copying tools set a file's date, but not the time of its last change.
    let times = [about.mtime(), about.mtime_nsec(), about.ctime(), about.ctime_nsec()];
    Ok(format!("{}-{}", about.len(), times.map(|time| time.to_string()).join("-")))
}
