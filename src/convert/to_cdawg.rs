//! SLP to CDAWG, in O(n log r) time and O(g + r + e) space.
//!
//! The samples of the BWT give each suffix's neighbour in sorted order, and how much the two share. Going from
//! neighbour to neighbour visits the tips of the suffix tree in order, and a stack of the nodes above the current tip
//! closes each inner node after its children. The tree is never stored.
//!
//! Two nodes of the tree are one node of the CDAWG if their strings end at the same places in the text. Of two strings
//! whose first occurrences end together, one is a suffix of the other, so it is enough to compare that end and the number
//! of occurrences: the node's *class*. The longest string of a class is a maximal repeat. Its rows do not all have one
//! symbol before them, so they span a border between runs. Only such nodes are kept, with the classes of their children.
//!
//! In `banana`, both `ana` and `na` occur twice and first end at 4. The rows of `ana` follow `n` and `b`, so it is kept.
//! Those of `na` both follow `a`, so it is dropped, and the edge into it leads to `ana`.
//!
//! A path in the tree meets each class at most once, so the stack and its children number at most e.

use hashbrown::HashMap;
use rayon::prelude::*;

use super::balance::balanced;
use super::to_lex::Neighbours;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::progress::Phase;
use crate::base::word::bit_len;
use crate::cdawg::{Cdawg, CdawgEdge};
use crate::grammar::cursor::Cursor;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// Where a string's first occurrence ends, and how many it has.
type Class = (u64, u64);

/// A node of the suffix tree, with what is known of the tips under it.
#[derive(Clone, Copy)]
struct Subtree {
    /// The length of its string.
    depth: u64,
    leftmost: u64,
    tips: u64,
    spans_border: bool,
}

impl Subtree {
    fn class(&self) -> Class {
        (self.leftmost + self.depth, self.tips)
    }
}

/// A node on the way to the current tip.
struct OpenNode {
    depth: u64,
    /// Where its children start among those that wait.
    first_child: usize,
    /// Whether a border between runs lies between two of its children.
    has_border: bool,
}

#[derive(Default)]
struct Traversal {
    stack: Vec<OpenNode>,
    children: Vec<Subtree>,
    /// The maximal repeats, in the order in which they are closed.
    repeats: Vec<Subtree>,
    /// For each edge: its repeat, the length of its label, and the class that it enters.
    edges: Vec<(u32, u64, Class)>,
}

impl Traversal {
    /// Makes one subtree of the deepest open node and its children.
    fn close(&mut self) -> Result<()> {
        let OpenNode { depth, first_child, has_border } = self.stack.pop().expect("the root is closed last");
        let children = &self.children[first_child..];
        let closed = Subtree {
            depth,
            leftmost: children.iter().map(|child| child.leftmost).min().unwrap_or(0),
            tips: children.iter().map(|child| child.tips).sum(),
            spans_border: has_border || children.iter().any(|child| child.spans_border),
        };
        if closed.spans_border {
            limits::check("the number of edges", (self.edges.len() + children.len()) as u64, limits::MAX_RULES)?;
            let number = self.repeats.len() as u32;
            self.edges.extend(children.iter().map(|child| (number, child.depth - depth, child.class())));
            self.repeats.push(closed);
        }
        self.children.truncate(first_child);
        self.children.push(closed);
        Ok(())
    }

    /// Moves on from the latest tip to one that shares this much with it.
    fn turn(&mut self, shared: u64, is_border: bool) -> Result<()> {
        while self.stack.last().is_some_and(|node| node.depth > shared) {
            self.close()?;
        }
        match self.stack.last_mut() {
            Some(node) if node.depth == shared => node.has_border |= is_border,
            _ => {
                self.stack.push(OpenNode { depth: shared, first_child: self.children.len() - 1, has_border: is_border })
            }
        }
        Ok(())
    }
}

/// Visits the suffixes from the largest to the empty one.
fn traverse(neighbours: &Neighbours<'_>, text_len: u64) -> Result<Traversal> {
    const STRIDE: u64 = 1 << 16;
    limits::check("the number of runs under a CDAWG", neighbours.starts.len() as u64, limits::MAX_RULES)?;
    let (starts, shared) = (&neighbours.starts, neighbours.shared_at_starts());
    // For each stretch of the text, about one for each start: the starts before it.
    let shift = bit_len(text_len).saturating_sub(bit_len(starts.len() as u64));
    let mut before = vec![0u32; (text_len >> shift) as usize + 2];
    starts.iter().for_each(|start| before[(start.0 >> shift) as usize + 1] += 1);
    (1..before.len()).for_each(|stretch| before[stretch] += before[stretch - 1]);

    let phase = Phase::start("visit suffixes", text_len);
    let (mut traversal, mut position) = (Traversal::default(), neighbours.largest);
    // The source is kept even if the text is empty.
    traversal.stack.push(OpenNode { depth: 0, first_child: 0, has_border: true });
    for row in 0..=text_len {
        let depth = text_len + 1 - position;
        traversal.children.push(Subtree { depth, leftmost: position, tips: 1, spans_border: false });
        if position < text_len {
            let [from, to] = [0, 1].map(|next| before[(position >> shift) as usize + next] as usize);
            let run = from + starts[from..to].partition_point(|start| start.0 <= position) - 1;
            let inside = position - starts[run].0;
            traversal.turn(shared[run] - inside, inside == 0)?;
            position = starts[run].1 + inside;
        }
        if row % STRIDE == STRIDE - 1 {
            phase.advance(STRIDE);
        }
    }
    traversal.close()?;
    phase.finish(format!("{} edges", traversal.edges.len()));
    Ok(traversal)
}

/// The CDAWG of an SLP's text and a terminator. Time follows n, and space the grammar, r and e.
///
/// Nodes are numbered by the length of their maximal repeat, and then by its first occurrence. A label is taken from
/// the first occurrence of the repeat that its edge enters. Long comparisons may use fingerprints, as in
/// [`TextIndex`](crate::TextIndex).
///
/// ```
/// let cdawg = slpkit::slp_to_cdawg(&slpkit::compress(&b"aa"[..])?)?;
/// let edges: Vec<_> = cdawg.edges().map(|edge| (edge.from, edge.to, edge.len, edge.first)).collect();
/// assert_eq!(edges, [(0, 2, 1, None), (0, 1, 1, Some(b'a')), (1, 2, 1, None), (1, 2, 2, Some(b'a'))]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn slp_to_cdawg(slp: &Slp) -> Result<Cdawg> {
    let (slp, text_len) = (&*balanced(slp)?, slp.text_len());
    let Traversal { repeats, edges, .. } = traverse(&Neighbours::new(slp)?, text_len)?;
    let _phase = Phase::start("number nodes", 0);
    let mut order: Vec<&Subtree> = repeats.iter().collect();
    order.par_sort_unstable_by_key(|repeat| (repeat.depth, repeat.leftmost));
    let numbers: HashMap<Class, u32> = order.into_iter().map(Subtree::class).zip(0..).collect();
    let sink = repeats.len() as u32;
    let edge = |cursor: &mut Cursor, (repeat, len, class): (u32, u64, Class)| {
        let start = class.0 - len;
        let first = slp.start().filter(|_| start < text_len).map(|root| cursor.entered(slp, root).byte_at(slp, start));
        let to = if class.0 > text_len { sink } else { numbers[&class] };
        CdawgEdge { from: numbers[&repeats[repeat as usize].class()], to, start, len, first }
    };
    let mut edges: Vec<CdawgEdge> = edges.into_par_iter().map_init(Cursor::default, edge).collect();
    edges.par_sort_unstable_by_key(|edge| (edge.from, edge.first));
    Ok(Cdawg { edges, sink })
}
