//! Compact directed acyclic word graphs (Blumer et al., 1987).
//!
//! The CDAWG is the suffix tree of the text and a terminator, with equal subtrees merged. Its nodes are the *source*,
//! which stands for the empty string, the other maximal repeats, and the *sink*, which stands for all leaves. Each path
//! from the source to the sink spells one suffix.

use std::fmt;

/// An edge of a [`Cdawg`]. Its label is a stretch of the text, where the terminator is at n.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct CdawgEdge {
    /// The node that it leaves.
    pub from: u32,
    /// The node that it enters, which is a higher one.
    pub to: u32,
    /// Where the label starts.
    pub start: u64,
    /// The label's length.
    pub len: u64,
    /// The label's first byte, or `None` for the terminator.
    pub first: Option<u8>,
}

/// The compact directed acyclic word graph of a text and a terminator.
///
/// Node 0 is the source and the highest is the sink. Takes 32 bytes an edge. Make one with
/// [`slp_to_cdawg`](crate::slp_to_cdawg) or [`read_cdawg`](crate::foreign::read_cdawg).
///
/// ```
/// let cdawg = slpkit::slp_to_cdawg(&slpkit::compress(&b"banana"[..])?)?;
/// // The source, `a`, `ana` and the sink.
/// assert_eq!((cdawg.node_count(), cdawg.edge_count()), (4, 8));
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Cdawg {
    /// There is at least one, and every node but the source has one that enters it.
    pub(crate) edges: Vec<CdawgEdge>,
    pub(crate) sink: u32,
}

impl Cdawg {
    /// The number of nodes, with the source and the sink.
    pub fn node_count(&self) -> u64 {
        u64::from(self.sink) + 1
    }

    /// The number of edges, e.
    pub fn edge_count(&self) -> u64 {
        self.edges.len() as u64
    }

    /// The edges. Those of [`slp_to_cdawg`](crate::slp_to_cdawg) come by the node that they leave, and then by their
    /// first symbol.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = CdawgEdge> + Clone {
        self.edges.iter().copied()
    }
}

impl fmt::Debug for Cdawg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Cdawg({} nodes, {} edges)", self.node_count(), self.edge_count())
    }
}
