//! What the output must know of the inputs, which are opened far from it: whether one is the output itself, and what
//! the others are like.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::cli::{say, shown};
use crate::files::temporary::folder_of;
use crate::files::{Sources, Target};

/// The file that this process will replace.
struct Announced {
    target: Arc<Target>,
    /// Without links.
    path: PathBuf,
    is_quiet: bool,
}

static OUTPUT: OnceLock<Announced> = OnceLock::new();
static SOURCES: LazyLock<Mutex<Sources>> = LazyLock::new(Mutex::default);

/// The inputs that have been opened.
pub(super) fn sources() -> MutexGuard<'static, Sources> {
    SOURCES.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Announced {
    /// Whether an input is this file. Standard input may have been opened just before another job replaced it.
    fn is(&self, input: Option<&Path>) -> bool {
        let descriptor = input.unwrap_or(Path::new("/dev/fd/0"));
        let mut replaced = self.path.clone().into_os_string();
        replaced.push(" (deleted)");
        fs::canonicalize(descriptor).is_ok_and(|path| path == self.path)
            || fs::read_link(descriptor).is_ok_and(|link| link == replaced)
    }

    fn claim(&self) -> io::Result<File> {
        let mut has_said = self.is_quiet || !io::stderr().is_terminal();
        self.target.claim(|| {
            if !std::mem::replace(&mut has_said, true) {
                say(format_args!("{}: waiting for another job that is changing it", shown(&self.path)));
            }
        })
    }
}

/// Notes that this process will replace a file, whose path is no link.
pub(super) fn announce(target: &Arc<Target>, is_quiet: bool) {
    if let Some((folder, name)) = fs::canonicalize(folder_of(target.path())).ok().zip(target.path().file_name()) {
        OUTPUT.get_or_init(|| Announced { target: target.clone(), path: folder.join(name), is_quiet });
    }
}

/// Opens an input, by `open` unless it is the output. `None` is standard input.
pub(in crate::cli) fn open_input(input: Option<&Path>, open: impl FnOnce() -> io::Result<File>) -> io::Result<File> {
    let file = OUTPUT.get().filter(|output| output.is(input)).map_or_else(open, Announced::claim)?;
    sources().note(&file)?;
    Ok(file)
}
