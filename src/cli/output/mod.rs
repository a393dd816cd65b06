//! Where a tool's result goes, and what it may not replace.
//!
//! A regular file appears whole or not at all. A symbolic link is followed. A FIFO, a device
//! or an open descriptor is written directly.

pub(super) mod attributes;
pub(super) mod claim;
pub(super) mod earlier;
mod replace;
pub(super) mod split;
pub mod suffixes;

use std::fs::{self, File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use self::replace::{Temporary, check_replaceable, folder_of};
use super::{InputArg, Tool, prefixed_paths, shown};
use crate::Error;
use crate::fasta::members::{Member, for_each_member};
use crate::unpack::pack::Packing;

const NOT_TO_A_TERMINAL: &str =
    "binary data is not written to a terminal; redirect it, name a file with -o, or use --force";

enum Target {
    Direct(File),
    Replace(PathBuf),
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
    /// Whether the file that it replaces is to be kept, and what to say before and after its new name, if anything.
    keeps_earlier: Option<Option<[String; 2]>>,
}

/// The descriptor that a path such as `/dev/fd/3` names, if it is open.
fn descriptor(path: &Path) -> Option<io::Result<File>> {
    let ours = fs::canonicalize("/dev/fd").ok()?;
    let number: u16 = path.file_name()?.to_str()?.parse().ok()?;
    (fs::canonicalize(folder_of(path)).ok()? == ours && path.symlink_metadata().is_ok())
        // SAFETY: the descriptor is open, and it is only duplicated.
        .then(|| unsafe { BorrowedFd::borrow_raw(number.into()) }.try_clone_to_owned().map(File::from))
}

fn target_of(path: &Path, force: bool) -> io::Result<Target> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        if let Some(file) = descriptor(&path) {
            return file.map(Target::Direct);
        }
        let Ok(next) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(next);
    }
    match fs::metadata(&path) {
        Ok(about) if !about.is_file() => OpenOptions::new().write(true).open(path).map(Target::Direct),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => check_replaceable(&path, force).map(|()| Target::Replace(path)),
    }
}

/// Whether a file is FASTA, packed or not, or an archive with FASTA in it.
fn holds_fasta(path: &Path) -> bool {
    let mut found = false;
    let _ = File::open(path).map(|mut file| {
        for_each_member(&mut file, false, &mut |_, member| {
            found = matches!(member, Member::Fasta(..));
            // Any error ends the walk.
            if found { Err(Error::Empty) } else { Ok(()) }
        })
    });
    found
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
                io::stdout().as_fd().try_clone_to_owned().map(|file| Target::Direct(file.into())),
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
            keeps_earlier: None,
        })
    }

    /// An output at exactly this path. A link there is replaced, not followed. It is compressed as its name says.
    pub(super) fn output_in_place_of(&self, path: &Path) -> Result<Output> {
        check_replaceable(path, self.force).with_context(|| shown(path))?;
        Ok(Output {
            name: shown(path),
            target: Target::Replace(path.to_owned()),
            force: self.force,
            packing: Packing::of_name(path.as_os_str().as_encoded_bytes()).1,
            is_guarded: false,
            warning: None,
            keeps_earlier: None,
        })
    }

    /// The output's name, as the user gave it.
    fn output_name(&self) -> &[u8] {
        self.output.as_deref().map_or(&[], |path| path.as_os_str().as_encoded_bytes())
    }

    /// The output, for text that has one of these suffixes. It is compressed as its name says.
    pub fn text_output(&self, own: &[&str]) -> Result<Output> {
        let (name, packing) = Packing::of_name(self.output_name());
        Ok(Output { packing, warning: self.suffix_warning(name, own), ..self.open(self.output.as_deref())? })
    }

    /// The output, for data that has one of these suffixes and must not go to a terminal, or replace a genome, by accident.
    pub fn binary_output(&self, own: &[&str]) -> Result<Output> {
        let output = self.open(self.output.as_deref())?.for_binary_data()?;
        if let Target::Replace(path) = &output.target {
            claim::announce(path, self.quiet);
        }
        Ok(Output { warning: self.suffix_warning(self.output_name(), own), ..output })
    }

    /// The same output, now that the kind of file that it gets is known.
    pub fn of_kind(&self, output: Output, kind: crate::Kind) -> Output {
        Output { warning: self.suffix_warning(self.output_name(), &[kind.extension()]), ..output }
    }

    /// The same output. If it replaces one of the inputs, that is kept under a numbered name, for this `cause`.
    /// A `list` follows the warning.
    pub fn keeping_input(&self, output: Output, cause: String, list: String) -> Output {
        Output { keeps_earlier: claim::is_taken().then(|| (!self.quiet).then_some([cause, list])), ..output }
    }

    /// The same output, now that its records are known. If it replaces a file that has others, that is kept under a
    /// numbered name. It waits for any job that is changing that file.
    pub fn keeping_lost(&self, output: Output, records: Option<&crate::Records>) -> Output {
        let Some(file) = claim::take() else { return output };
        let Ok(old) = crate::AnyFile::read(io::BufReader::new(file)) else {
            return self.keeping_input(output, "it could not be read".into(), String::new());
        };
        let gone = old.records().map(|old| earlier::samples_that_left(old, records)).unwrap_or_default();
        let list: String = gone.iter().map(|name| format!("\n{}", super::shown_bytes(name))).collect();
        let cause = "these samples have left it, whole or in part".into();
        if gone.is_empty() { output } else { self.keeping_input(output, cause, format!(":{list}")) }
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
            paths.iter().map(|path| self.open(Some(path))?.for_binary_data()).collect::<Result<_>>()?;
        Ok(outputs.try_into().ok().expect("there is one for each suffix"))
    }
}

impl Output {
    fn for_binary_data(self) -> Result<Self> {
        match &self.target {
            _ if self.force => {}
            Target::Direct(file) if file.is_terminal() => bail!("{}: {NOT_TO_A_TERMINAL}", self.name),
            Target::Replace(path) if holds_fasta(path) => {
                bail!(
                    "{}: this holds FASTA, which binary output would destroy; name another file with -o, or use --force",
                    self.name
                )
            }
            _ => {}
        }
        Ok(self)
    }

    /// Fails if this would replace `input`. A tool calls it for each input that its result does not hold.
    pub fn spare(&self, input: &InputArg) -> Result<()> {
        if let (Target::Replace(path), Ok(input), false) = (&self.target, input.metadata(), self.force) {
            ensure!(
                !fs::symlink_metadata(path).is_ok_and(|old| (old.dev(), old.ino()) == (input.dev(), input.ino())),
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

    fn keep_earlier(&self) -> io::Result<()> {
        if let (Target::Replace(path), Some(cause)) = (&self.target, &self.keeps_earlier) {
            let kept = shown(earlier::keep_numbered(path)?);
            if let Some([cause, list]) = cause {
                super::say(format_args!(
                    "warning: {}: {cause}, so the earlier file is kept as {kept}{list}",
                    self.name
                ));
            }
        }
        Ok(())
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
        let mut temporary = Vec::new();
        for output in &outputs {
            if let Target::Replace(path) = &output.target {
                temporary.push(Temporary::beside(path).with_context(names)?);
            }
        }
        let mut files = temporary.iter().map(Temporary::file);
        let written = write(outputs.each_ref().map(|output| match &output.target {
            Target::Direct(file) => file,
            Target::Replace(_) => files.next().expect("each file to replace has a temporary one"),
        }));
        match written {
            Err(Error::Io(error)) => return Err(error).with_context(names),
            other => other?,
        }
        Temporary::commit(&mut temporary, || {
            claim::check_unchanged().and_then(|()| outputs.iter().try_for_each(Self::keep_earlier))
        })
        .with_context(names)?;
        outputs.iter().flat_map(|output| &output.warning).for_each(super::say);
        Ok(())
    }
}
