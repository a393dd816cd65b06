//! Walks of the parse tree that keep their stack on the heap.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::{Rule, Rules, Symbol};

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

/// The child of a block that holds the byte at an offset, and the offset in that child. It takes no branch on either.
#[inline(always)]
fn child_at(rules: &impl Rules, children: &[Symbol], offset: u64) -> (Symbol, u64) {
    let (mut rest, mut found) = (offset, (children[0], offset));
    let mut pass = |passed: Symbol, next: Symbol, exists: bool| {
        rest = rest.wrapping_sub(rules.len_of(passed));
        found = select(exists & (rest as i64 >= 0), (next, rest), found);
    };
    pass(children[0], children[1], true);
    pass(children[1], children[2.min(children.len() - 1)], children.len() > 2);
    children[2..].windows(2).for_each(|two| pass(two[0], two[1], true));
    found
}

#[inline(always)]
fn prefetch_block(rules: &impl Rules, symbol: Symbol) {
    if let Rule::Block(children) = rules.body(symbol) {
        [0, 1, children.len() - 1].into_iter().for_each(|place| rules.prefetch(children[place]));
    }
}

/// Ranges of symbols' expansions that are about to be read. They descend together, so that their cache misses overlap.
#[derive(Default)]
pub(crate) struct Descents {
    pub ranges: Vec<(Symbol, Range<u64>)>,
    /// The numbers of the ranges that may still descend, and then the paths to their ends.
    unsettled: Vec<usize>,
    paths: Vec<(Symbol, u64)>,
}

impl Descents {
    /// Moves each range, none of them empty, down through the blocks that hold it. Then brings the paths to its two
    /// ends into the cache.
    pub fn descend(&mut self, rules: &impl Rules) {
        /// Shorter rules are few, or were read a moment ago.
        const COLD_LEN: u64 = 12;
        let Self { ranges, unsettled, paths } = self;
        unsettled.extend(0..ranges.len());
        while !unsettled.is_empty() {
            unsettled.retain(|&number| {
                let (symbol, range) = &mut ranges[number];
                let Rule::Block(children) = rules.body(*symbol) else { return false };
                let (child, start) = child_at(rules, children, range.start);
                let end = start + (range.end - range.start);
                let holds = end <= rules.len_of(child);
                if holds {
                    (*symbol, *range) = (child, start..end);
                }
                holds
            });
            unsettled.iter().for_each(|&number| prefetch_block(rules, ranges[number].0));
        }
        paths.extend(ranges.iter().flat_map(|(symbol, range)| [(*symbol, range.start), (*symbol, range.end - 1)]));
        while !paths.is_empty() {
            paths.retain_mut(|(symbol, offset)| {
                let Rule::Block(children) = rules.body(*symbol) else { return false };
                (*symbol, *offset) = child_at(rules, children, *offset);
                rules.len_of(*symbol) >= COLD_LEN
            });
            paths.iter().for_each(|&(symbol, _)| prefetch_block(rules, symbol));
        }
    }
}
