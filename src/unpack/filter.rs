//! Choosing files of a folder, and members of an archive, by patterns of their names.

use glob::Pattern;

use super::last_part;
use crate::base::error::Result;
use crate::base::mismatch::Mismatch;

/// Which files of a folder, and which members of an archive, are taken.
///
/// A pattern has the shell's `*`, `?` and `[...]`. It may match a file's name, or its path from the folder or
/// archive on; there `*` matches a slash too. A file is taken if no excluded pattern matches it or a folder
/// above it, and some included one does, if there are any.
///
/// ```
/// let filter = slpkit::fasta::Filter::new().include("*.fna*")?.exclude("old")?;
/// assert!(filter.takes(b"new/a.fna.gz") && !filter.takes(b"old/a.fna.gz") && !filter.takes(b"a.faa"));
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Filter {
    included: Vec<Pattern>,
    excluded: Vec<Pattern>,
}

fn pattern(text: &str) -> Result<Pattern> {
    Pattern::new(text.trim_end_matches('/'))
        .map_err(|error| Mismatch::Glob { pattern: text.to_string(), why: error.msg }.into())
}

fn matches(patterns: &[Pattern], path: &[u8]) -> bool {
    let path = path.strip_prefix(b"./").unwrap_or(path);
    let mut paths =
        memchr::memchr_iter(b'/', path).map(|end| &path[..end]).chain([path]).flat_map(|path| [path, last_part(path)]);
    !patterns.is_empty()
        && paths.any(|path| patterns.iter().any(|pattern| pattern.matches(&String::from_utf8_lossy(path))))
}

impl Filter {
    /// A filter that takes everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes only what this or another included pattern matches. Fails if it is malformed.
    pub fn include(mut self, text: &str) -> Result<Self> {
        self.included.push(pattern(text)?);
        Ok(self)
    }

    /// Leaves out what this pattern matches. Fails if it is malformed.
    pub fn exclude(mut self, text: &str) -> Result<Self> {
        self.excluded.push(pattern(text)?);
        Ok(self)
    }

    /// Whether the file with this path is taken.
    pub fn takes(&self, path: &[u8]) -> bool {
        !self.excludes(path) && (self.included.is_empty() || self.asks_for(path))
    }

    pub(crate) fn excludes(&self, path: &[u8]) -> bool {
        matches(&self.excluded, path)
    }

    pub(crate) fn asks_for(&self, path: &[u8]) -> bool {
        matches(&self.included, path)
    }
}
