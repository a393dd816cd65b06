//! A folder with a file for each sample.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::Fingerprint;
use crate::cli::{InputArg, Output, Tool, shown};
use crate::fasta::WriteSample;

/// A sample and a suffix, as one name that any file system takes. Different samples get different names.
fn file_name(sample: &[u8], suffix: &str) -> Vec<u8> {
    let most = 253 - suffix.len();
    let mut name = Vec::new();
    for (at, &byte) in sample.iter().enumerate() {
        let looks_escaped =
            byte == b'%' && sample.get(at + 1..at + 3).is_some_and(|two| two.iter().all(u8::is_ascii_hexdigit));
        if byte == b'/' || byte.is_ascii_control() || looks_escaped {
            name.extend(format!("%{byte:02X}").bytes());
        } else {
            name.push(byte);
        }
    }
    if name.len() > most {
        name.truncate((0..most - 40).rfind(|&at| name[at] & 0xc0 != 0x80).unwrap_or(0));
        name.extend(format!("-{:032x}", Fingerprint::of(sample).value()).bytes());
    }
    [&name[..], suffix.as_bytes()].concat()
}

/// The outputs of `slp2fasta --split`.
pub struct SplitOutput {
    outputs: std::vec::IntoIter<(PathBuf, Output)>,
    /// The files written, by device and inode.
    written: HashSet<(u64, u64)>,
}

impl SplitOutput {
    /// Makes the folder, and checks that the files of all `samples` can be written.
    pub fn new(tool: &Tool, folder: &Path, samples: &[&[u8]], suffix: &str, input: &InputArg) -> Result<Self> {
        fs::create_dir_all(folder).with_context(|| shown(folder))?;
        let open = |sample: &&[u8]| {
            let path = folder.join(OsStr::from_bytes(&file_name(sample, suffix)));
            let output = tool.output_in_place_of(&path)?;
            output.spare(input).map(|()| (path, output))
        };
        Ok(Self { outputs: samples.iter().map(open).collect::<Result<Vec<_>>>()?.into_iter(), written: HashSet::new() })
    }

    /// Writes the next sample.
    pub fn write(&mut self, write: &mut WriteSample<'_>) -> Result<()> {
        let (path, output) = self.outputs.next().context("there are more samples than files")?;
        let identity = || fs::symlink_metadata(&path).map(|about| (about.dev(), about.ino()));
        let is_taken = identity().is_ok_and(|file| self.written.contains(&file));
        ensure!(!is_taken, "{}: this file system takes two samples' names for one; use --sample and -o", shown(&path));
        output.write(write)?;
        self.written.extend(identity());
        Ok(())
    }
}
