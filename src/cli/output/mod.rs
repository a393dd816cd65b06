//! Where a tool's result goes, and what it may not replace.
//!
//! A regular file appears whole or not at all. A symbolic link is followed. A FIFO, a device
//! or an open descriptor is written directly.

pub(super) mod claim;
mod packed;
pub(super) mod split;
pub mod suffixes;

use std::fs::{self, File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::{InputArg, Tool, prefixed_paths, shown};
use crate::Error;
use crate::files::temporary::folder_of;
use crate::files::{self, Contents, Kept};
use crate::unpack::pack::Packing;

const NOT_TO_A_TERMINAL: &str =
    "binary data is not written to a terminal; redirect it, name a file with -o, or use --force";

enum Target {
    Direct(File),
    Replace(Arc<files::Target>),
}

/// Where a tool's result goes. Opening it early finds most mistakes before the work starts.
pub struct Output {
    name: String,
    target: Target,
    force: bool,
    packing: Packing,
    /// Whether control characters are refused, should this be a terminal.
    is_guarded: bool,
    /// What to say of its name, once it is written.
    warning: Option<String>,
    is_quiet: bool,
}

/// The descriptor that a path such as `/dev/fd/3` names, if it is open.
fn descriptor(path: &Path) -> Option<io::Result<File>> {
    let ours = fs::canonicalize("/dev/fd").ok()?;
    let number: u16 = path.file_name()?.to_str()?.parse().ok()?;
    (fs::canonicalize(folder_of(path)).ok()? == ours && path.symlink_metadata().is_ok())
        // SAFETY: the descriptor is open, and it is only duplicated.
        .then(|| unsafe { BorrowedFd::borrow_raw(number.into()) }.try_clone_to_owned().map(File::from))
}

fn target_of(path: &Path, force: bool) -> crate::Result<Target> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        if let Some(file) = descriptor(&path) {
            return Ok(Target::Direct(file?));
        }
        let Ok(next) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(next);
    }
    match fs::metadata(&path) {
        Ok(about) if !about.is_file() => Ok(Target::Direct(OpenOptions::new().write(true).open(path)?)),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error.into()),
        _ => Ok(Target::Replace(files::Target::new(path, force)?.into())),
    }
}

struct Guarded<'a> {
    file: &'a File,
    only_text: bool,
}

impl Write for Guarded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.only_text && bytes.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()) {
            return Err(io::Error::other(NOT_TO_A_TERMINAL));
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Tool {
    fn open(&self, path: Option<&Path>) -> Result<Output> {
        let (name, target) = match path.filter(|path| path.as_os_str() != "-") {
            Some(path) => (shown(path), target_of(path, self.force)),
            None => (
                "standard output".into(),
                io::stdout().as_fd().try_clone_to_owned().map(|file| Target::Direct(file.into())).map_err(Error::from),
            ),
        };
        let target = target.with_context(|| name.clone())?;
        Ok(Output {
            name,
            target,
            force: self.force,
            packing: Packing::None,
            is_guarded: false,
            warning: None,
            is_quiet: self.quiet,
        })
    }

    /// An output at exactly this path. A link there is replaced, not followed. It is compressed as its name says.
    pub(super) fn output_in_place_of(&self, path: &Path) -> Result<Output> {
        let target = files::Target::new(path, self.force).with_context(|| shown(path))?;
        Ok(Output {
            name: shown(path),
            target: Target::Replace(target.into()),
            force: self.force,
            packing: Packing::of_name(path.as_os_str().as_encoded_bytes()).1,
            is_guarded: false,
            warning: None,
            is_quiet: self.quiet,
        })
    }

    /// The output's name, as the user gave it.
    fn output_name(&self) -> &[u8] {
        self.output.as_deref().map_or(&[], |path| path.as_os_str().as_encoded_bytes())
    }

    /// The output, for text that has one of these suffixes. It is compressed as its name says.
    pub fn text_output(&self, own: &[&str]) -> Result<Output> {
        let (name, packing) = Packing::of_name(self.output_name());
        let output = self.open(self.output.as_deref())?.for_contents(own)?;
        Ok(Output { packing, warning: self.suffix_warning(name, own), ..output })
    }

    /// A second output, for text that has one of these suffixes.
    pub fn text_output_at(&self, path: &Path, own: &[&str]) -> Result<Output> {
        let output = self.open(Some(path))?.for_contents(own)?;
        Ok(Output { packing: Packing::of_name(path.as_os_str().as_encoded_bytes()).1, ..output })
    }

    /// The output, for data that has one of these suffixes and must not go to a terminal, or replace a genome, by accident.
    pub fn binary_output(&self, own: &[&str]) -> Result<Output> {
        let output = self.open(self.output.as_deref())?.for_binary_data(own)?;
        if let Target::Replace(target) = &output.target {
            claim::announce(target, self.quiet);
        }
        Ok(Output { warning: self.suffix_warning(self.output_name(), own), ..output })
    }

    /// The same output, now that the kind of file that it gets is known.
    pub fn of_kind(&self, output: Output, kind: crate::Kind) -> Output {
        Output { warning: self.suffix_warning(self.output_name(), &[kind.extension()]), ..output }
    }

    fn suffix_warning(&self, name: &[u8], own: &[&str]) -> Option<String> {
        let suffix =
            suffixes::of(name).filter(|suffix| !self.quiet && !own.contains(suffix) && own != suffixes::ANY)?;
        let usual = own.first().map_or(String::new(), |usual| format!(", which is usually named .{usual}"));
        Some(format!(
            "warning: {}: the name promises .{suffix}, but this is another format{usual}",
            super::shown_bytes(self.output_name())
        ))
    }

    /// A binary output for each suffix, where `-o` names their prefix.
    pub fn prefixed_outputs<const N: usize>(&self, suffixes: [&str; N]) -> Result<[Output; N]> {
        let paths = prefixed_paths(self.output.as_deref(), suffixes, " with -o")?;
        let outputs: Vec<Output> =
            paths.iter().map(|path| self.open(Some(path))?.for_binary_data(&[])).collect::<Result<_>>()?;
        Ok(outputs.try_into().ok().expect("there is one for each suffix"))
    }
}

impl Output {
    fn for_binary_data(self, own: &[&str]) -> Result<Self> {
        if matches!(&self.target, Target::Direct(file) if file.is_terminal() && !self.force) {
            bail!("{}: {NOT_TO_A_TERMINAL}", self.name);
        }
        self.for_contents(own)
    }

    /// Fails before the work if a file with one of these suffixes may not take the place of what is there.
    fn for_contents(self, own: &[&str]) -> Result<Self> {
        let contents = match own.first() {
            Some(&"*") => return Ok(self),
            Some(&"vcf") => Contents::Calls,
            Some(suffix) if suffixes::OURS.contains(suffix) => Contents::Ours,
            Some(suffix) if suffixes::FASTA.contains(suffix) => Contents::Fasta,
            _ => Contents::Other,
        };
        if let Target::Replace(target) = &self.target {
            target.check_may_hold(contents).with_context(|| self.name.clone())?;
        }
        Ok(self)
    }

    /// Says that the result has all of every input, so that one which it replaces need not be compared with it.
    pub fn holds_inputs(&self) {
        if let Target::Replace(target) = &self.target {
            target.only_grows();
        }
    }

    /// Fails if this would replace `input`. A tool calls it for each input that its result does not hold.
    pub fn spare(&self, input: &InputArg) -> Result<()> {
        if let (Target::Replace(target), Ok(input), false) = (&self.target, input.metadata(), self.force) {
            ensure!(
                !fs::symlink_metadata(target.path())
                    .is_ok_and(|old| (old.dev(), old.ino()) == (input.dev(), input.ino())),
                "{}: this is also an input, which the output would not hold; name another file, or use --force",
                self.name
            );
        }
        Ok(())
    }

    /// For data that may or may not be text: refuses control characters on a terminal.
    #[must_use]
    pub fn guarding_terminal(self) -> Self {
        Self { is_guarded: !self.force, ..self }
    }

    fn tell_of(&self, Kept { path, samples }: &Kept) {
        let list: String = samples.iter().map(|name| format!("\n{}", super::shown_bytes(name))).collect();
        let (cause, colon) = match samples[..] {
            [] => ("the new file may lack something of it", ""),
            _ => ("these samples have left it, whole or in part", ":"),
        };
        if !self.is_quiet {
            super::say(format_args!(
                "warning: {}: {cause}, so the earlier file is kept as {}{colon}{list}",
                self.name,
                shown(path)
            ));
        }
    }

    /// Has `write` produce the output, and then puts it in place.
    pub fn write(self, write: impl FnOnce(&mut dyn Write) -> crate::Result<()>) -> Result<()> {
        let (packing, is_guarded, mut write) = (self.packing, self.is_guarded, Some(write));
        Self::write_all([self], |[file]| {
            let mut out = Guarded { file, only_text: is_guarded && file.is_terminal() };
            packing.write(&mut out, &mut |out| write.take().map_or(Ok(()), |write| write(out)))
        })
    }

    /// Like `write`, for files that belong together. None is put in place until all are written.
    pub fn write_all<const N: usize>(
        outputs: [Self; N],
        write: impl FnOnce([&File; N]) -> crate::Result<()>,
    ) -> Result<()> {
        let names = || outputs.each_ref().map(|output| &output.name[..]).join(", ");
        let (sources, mut drafts) = (claim::sources().clone(), Vec::new());
        for output in &outputs {
            if let Target::Replace(target) = &output.target {
                drafts.push((&**target, target.draft(&sources).with_context(names)?));
            }
        }
        let mut files = drafts.iter().map(|(_, draft)| draft.file());
        let written = write(outputs.each_ref().map(|output| match &output.target {
            Target::Direct(file) => file,
            Target::Replace(_) => files.next().expect("each file to replace has a temporary one"),
        }));
        match written {
            Err(Error::Io(error)) => return Err(error).with_context(names),
            other => other?,
        }
        let kept = files::Target::commit(drafts, &sources).with_context(names)?;
        kept.iter().zip(&outputs).for_each(|(kept, output)| output.tell_of(kept));
        outputs.iter().flat_map(|output| &output.warning).for_each(super::say);
        Ok(())
    }
}
