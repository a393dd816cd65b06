//! How whole a copy of a gene is.

use std::fmt;

/// How a copy of a gene lies in its sample. Where several apply, it has the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum State {
    /// In one piece, from the query's first letter to its last.
    Whole,
    /// A part of the query is not there, or was not seen.
    Partial,
    /// In pieces that end at a record's end or at a run of N. What lies between them is not known.
    Split,
    /// In pieces with other sequence between them, such as an insertion sequence or an intron.
    Interrupted,
    /// A protein whose gene has a stop in place of this residue, counted from 1.
    Stop(usize),
    /// A protein whose gene leaves its frame at this residue, counted from 1.
    Frameshift(usize),
}

impl State {
    /// The kinds of state, as tables count them.
    pub const KINDS: [&str; 5] = ["whole", "partial", "split", "interrupted", "broken"];

    /// Its place in [`KINDS`](Self::KINDS).
    pub fn kind(self) -> usize {
        match self {
            Self::Whole => 0,
            Self::Partial => 1,
            Self::Split => 2,
            Self::Interrupted => 3,
            Self::Stop(_) | Self::Frameshift(_) => 4,
        }
    }
}

/// Writes its kind, and for a broken protein how and where, as in `broken:stop45` or `broken:frameshift120`.
impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::KINDS[self.kind()])?;
        match self {
            Self::Stop(residue) => write!(f, ":stop{residue}"),
            Self::Frameshift(residue) => write!(f, ":frameshift{residue}"),
            _ => Ok(()),
        }
    }
}
