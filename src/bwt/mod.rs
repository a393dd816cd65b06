//! Run-length Burrows-Wheeler transforms, with the samples of an r-index.

mod runs;

use std::fmt;

pub(crate) use runs::{Run, Runs, Scout};

use crate::records::{About, about_methods};

/// Which strings a [`Bwt`] sorts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transform {
    /// The text, followed by a sentinel that is smaller than every byte.
    #[default]
    Text,
    /// That of ropebwt3: string 2i is line i of the text, which in a collection is record i, and
    /// string 2i + 1 is its reverse complement.
    ///
    /// Any letter but A, C, G and T becomes N, which sorts last. Each string ends in a sentinel of
    /// its own, and those sort in the order of their strings. An empty line is just a sentinel.
    BothStrands,
    /// The same without the reverse complements.
    ForwardStrand,
}

/// Writes `text`, `dna` or `dna-forward`.
impl fmt::Display for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Text => "text",
            Self::BothStrands => "dna",
            Self::ForwardStrand => "dna-forward",
        })
    }
}

/// The letters of the DNA transforms, in their order.
pub(crate) const DNA: &[u8; 5] = b"ACGTN";

impl Transform {
    /// The bytes that may occur, in the order in which they sort.
    pub(crate) fn alphabet(self) -> Vec<u8> {
        if self == Self::Text { (0..=255).collect() } else { DNA.to_vec() }
    }

    /// The rows of a text of this length, if they are few enough.
    pub(crate) fn rows(self, text_len: u64) -> Option<u64> {
        match self {
            Self::Text => Some(text_len + 1),
            Self::BothStrands => Some(2 * text_len).filter(|&rows| rows <= 1 << 63),
            Self::ForwardStrand => Some(text_len),
        }
    }
}

/// Neighbouring rows with one symbol before their suffixes.
///
/// Positions count from 0 in the strings laid end to end, each with its sentinel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BwtRun {
    /// The byte, or `None` for a sentinel.
    pub symbol: Option<u8>,
    /// The number of rows.
    pub len: u64,
    /// Where the first row's suffix starts.
    pub first: u64,
    /// Where the last row's suffix starts.
    pub last: u64,
}

/// The runs of a Burrows-Wheeler transform, with the text positions of each one's first and last
/// suffix.
///
/// Neighbouring runs differ, and their lengths add up to the rows of the text. Under 2^32 rows, a run
/// of one row takes at most 6 bytes, and a longer one 11 to 14. Make one with [`slp_to_bwt`](crate::slp_to_bwt) or [`Bwt::read`].
///
/// ```
/// let bwt = slpkit::slp_to_bwt(&slpkit::compress(&b"banana"[..])?, slpkit::Transform::Text)?;
/// let runs: Vec<_> = bwt.runs().map(|run| (run.symbol.map_or('$', char::from), run.len, run.first)).collect();
/// assert_eq!(runs, [('a', 1, 6), ('n', 2, 5), ('b', 1, 1), ('$', 1, 0), ('a', 2, 4)]);
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Bwt {
    pub(crate) runs: Runs,
    pub(crate) transform: Transform,
    /// Of the text that comes back: for DNA, the forward strings, each with a newline.
    pub(crate) about: About,
}

impl Bwt {
    about_methods!();

    /// Which transform this is.
    pub fn transform(&self) -> Transform {
        self.transform
    }

    /// The number of runs, r.
    pub fn run_count(&self) -> u64 {
        self.runs.len() as u64
    }

    /// The number of rows: all letters and sentinels.
    pub fn row_count(&self) -> u64 {
        self.transform.rows(self.text_len()).expect("the rows were counted when this was made")
    }

    /// The number of strings, and so of sentinels. O(r) time.
    pub fn string_count(&self) -> u64 {
        self.runs.iter().filter(|run| run.symbol == 0).map(|run| run.len).sum()
    }

    /// The runs, in order.
    pub fn runs(&self) -> impl ExactSizeIterator<Item = BwtRun> + Clone {
        let alphabet = self.transform.alphabet();
        self.runs.iter().map(move |Run { len, first, last, symbol }| BwtRun {
            symbol: symbol.checked_sub(1).map(|letter| alphabet[letter as usize]),
            len,
            first,
            last,
        })
    }
}

impl fmt::Debug for Bwt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bwt({} bytes, {} runs, {})", self.text_len(), self.run_count(), self.transform)
    }
}
