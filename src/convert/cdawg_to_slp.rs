//! CDAWG to SLP, in O(e) time (Belazzougui and Cunial, CPM 2017).
//!
//! The paths from the source to a node spell the suffixes of its repeat down to some length, one of each. Write down the
//! first symbol of each, longest path first: for the sink, that is the text. Paths that end in the same edge have
//! neighbouring lengths, so a node's rule is the rules of the nodes that its edges come from, in that order.
//!
//! In `banana`, the paths to `ana` have lengths 3 (through `a`) and 2 (straight from the source, starting with `n`),
//! so its rule derives `an`.

use hashbrown::HashMap;

use crate::base::error::{Error, Result};
use crate::cdawg::{Cdawg, CdawgEdge};
use crate::grammar::Symbol;
use crate::slp::{Slp, SlpBuilder};

/// The paths that end in some edge or node: the least and greatest length, and their first bytes.
#[derive(Clone, Copy)]
struct Paths {
    shortest: u64,
    longest: u64,
    /// `None` for the terminator's edge, and for the source.
    firsts: Option<Symbol>,
}

fn not_a_cdawg(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the edges are not the CDAWG of any text: {cause}"))
}

/// The edges by the node that they enter, and where each node's end.
fn by_target(cdawg: &Cdawg) -> (Vec<&CdawgEdge>, Vec<usize>) {
    let mut places = vec![0; cdawg.sink as usize + 2];
    cdawg.edges.iter().for_each(|edge| places[edge.to as usize + 1] += 1);
    (1..places.len()).for_each(|node| places[node] += places[node - 1]);
    let mut sorted: Vec<&CdawgEdge> = cdawg.edges.iter().collect();
    for edge in &cdawg.edges {
        sorted[places[edge.to as usize]] = edge;
        places[edge.to as usize] += 1;
    }
    (sorted, places)
}

/// An SLP of a CDAWG's text, with fewer rules than it has edges. O(e) expected time.
///
/// The labels' lengths and the first bytes of the source's edges give the text. Fails unless there is exactly one path
/// to the sink for each suffix's length. The SLP may be deep; see [`balance`](crate::balance).
///
/// ```
/// let cdawg = slpkit::slp_to_cdawg(&slpkit::compress(&b"banana"[..])?)?;
/// assert_eq!(slpkit::cdawg_to_slp(&cdawg)?.to_vec()?, b"banana");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn cdawg_to_slp(cdawg: &Cdawg) -> Result<Slp> {
    let (edges, ends) = by_target(cdawg);
    let (mut builder, mut by_longest, mut rule) = (SlpBuilder::new(), HashMap::new(), Vec::new());
    let mut nodes = vec![Paths { shortest: 0, longest: 0, firsts: None }];
    for node in 1..=cdawg.sink as usize {
        let uneven = || not_a_cdawg(format_args!("the paths to node {node} do not have one of each length"));
        let mut longest = None;
        for edge in &edges[ends[node - 1]..ends[node]] {
            let before = nodes[edge.from as usize];
            if edge.first.is_none() && (edge.len, edge.to) != (1, cdawg.sink) {
                return Err(not_a_cdawg(format_args!("an edge of node {} goes on past the terminator", edge.from)));
            }
            let paths = Paths {
                shortest: before.shortest.checked_add(edge.len).ok_or_else(uneven)?,
                longest: before.longest.checked_add(edge.len).ok_or_else(uneven)?,
                firsts: if edge.from == 0 { edge.first.map(Symbol::byte) } else { before.firsts },
            };
            longest = longest.max(Some(paths.longest));
            by_longest.insert(paths.longest, paths).map_or(Ok(()), |_| Err(uneven()))?;
        }
        // Each edge takes up where the one before left off.
        let longest = longest.ok_or_else(|| not_a_cdawg(format_args!("no edge enters node {node}")))?;
        let mut next = longest;
        rule.clear();
        while let Some(paths) = by_longest.remove(&next) {
            rule.extend(paths.firsts);
            next = paths.shortest - 1;
        }
        if !by_longest.is_empty() {
            return Err(uneven());
        }
        let firsts = if rule.is_empty() { None } else { Some(builder.concat(&rule)?) };
        nodes.push(Paths { shortest: next + 1, longest, firsts });
    }

    let sink = nodes[cdawg.sink as usize];
    let slp = builder.finish(sink.firsts)?;
    if (sink.shortest, sink.longest) != (1, slp.text_len() + 1) {
        return Err(not_a_cdawg("the source has no edge for the terminator"));
    }
    let fits = |edge: &&CdawgEdge| match edge.start.checked_add(edge.len) {
        Some(end) if edge.to == cdawg.sink => end == sink.longest,
        end => end.is_some_and(|end| end < sink.longest),
    };
    match cdawg.edges.iter().find(|edge| !fits(edge)) {
        Some(CdawgEdge { from, to, .. }) => Err(not_a_cdawg(format_args!(
            "the label from node {from} to node {to} does not fit a text of {} bytes",
            slp.text_len()
        ))),
        None => Ok(slp),
    }
}
