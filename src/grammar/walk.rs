//! Walks of the parse tree that keep their stack on the heap.

use super::{Body, Rules, Symbol};

#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// A node is reached. The visitor answers whether to go inside it.
    Enter(Symbol),
    /// The last child of a node is done. A run has one child here. The answer is ignored.
    Leave(Symbol),
}

/// Walks the parse tree of `root` from left to right. A visitor that goes inside each
/// symbol only once sees the grammar tree.
#[inline]
pub(crate) fn walk(rules: &impl Rules, root: Symbol, mut visit: impl FnMut(Step) -> bool) {
    // The node whose children are being entered, how many have been, and the same for its ancestors.
    let (mut node, mut done, mut ancestors) = (root, 0, Vec::new());
    if !visit(Step::Enter(root)) {
        return;
    }
    loop {
        let body = rules.body(node);
        let children = &body.children()[done..];
        if let Some(place) = children.iter().position(|&child| visit(Step::Enter(child))) {
            ancestors.push((node, (done + place + 1) as u32));
            (node, done) = (children[place], 0);
        } else {
            visit(Step::Leave(node));
            let Some(parent) = ancestors.pop() else { return };
            (node, done) = (parent.0, parent.1 as usize);
        }
    }
}

/// Brings the paths to bytes, each given by a symbol and an offset in it, into the cache. They
/// descend together, so that their misses overlap. Leaves `paths` empty.
pub(crate) fn warm_paths(rules: &impl Rules, paths: &mut Vec<(Symbol, u64)>) {
    /// Shorter rules are few, or were read a moment ago.
    const COLD_LEN: u64 = 12;
    while !paths.is_empty() {
        for &(symbol, _) in paths.iter() {
            if let Body::Block(children) = rules.body(symbol) {
                [0, 1, children.len() - 1].into_iter().for_each(|place| rules.prefetch(children[place]));
            }
        }
        paths.retain_mut(|(symbol, offset)| {
            let Body::Block(children) = rules.body(*symbol) else { return false };
            let (mut rest, mut found) = (*offset, (children[0], *offset));
            for two in children.windows(2) {
                rest = rest.wrapping_sub(rules.len_of(two[0]));
                found = std::hint::select_unpredictable(rest as i64 >= 0, (two[1], rest), found);
            }
            (*symbol, *offset) = found;
            rules.len_of(*symbol) >= COLD_LEN
        });
    }
}
