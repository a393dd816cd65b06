//! A finger into a parse tree: the path from a root to one node.
//!
//! A move costs the distance in the tree, so nearby positions are cheap. `FORWARD` picks
//! the direction: a forward cursor at position p stands on a node that starts at p, a
//! backward one on a node that ends there.
//!
//! The children of a leaf are its letters. Reading and comparing do not go down to those.

use std::ops::Range;

use super::{Rule, Rules, Symbol};

/// A node of the parse tree. Positions count from the start of the cursor's root.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub start: u64,
    pub end: u64,
    pub symbol: Symbol,
    /// Its place among a block's children, or `IN_RUN`.
    place: u32,
}

const IN_RUN: u32 = u32::MAX;

impl Node {
    #[inline]
    pub fn len(&self) -> u64 {
        self.end - self.start
    }

    /// The edge that a cursor moving in this direction meets first.
    #[inline]
    pub fn near<const FORWARD: bool>(&self) -> u64 {
        if FORWARD { self.start } else { self.end }
    }

    #[inline]
    pub fn far<const FORWARD: bool>(&self) -> u64 {
        if FORWARD { self.end } else { self.start }
    }
}

/// A part of a stretch of the text.
pub(crate) enum Portion {
    /// Some copies of a node.
    Nodes(Symbol, u64),
    /// Some of a leaf's letters, but not all.
    Letters(Range<u64>),
}

/// The rules are passed to each call, so that a cursor can outlive a borrow of growing rules.
#[derive(Debug)]
pub(crate) struct Cursor {
    node: Node,
    ancestors: Vec<Node>,
}

impl Default for Cursor {
    fn default() -> Self {
        Self { node: Node { start: 0, end: 0, symbol: Symbol::NONE, place: 0 }, ancestors: Vec::new() }
    }
}

impl Cursor {
    #[inline]
    pub fn node(&self) -> Node {
        self.node
    }

    #[inline]
    pub fn parent(&self) -> Option<&Node> {
        self.ancestors.last()
    }

    /// Moves into the tree of `root`, unless the cursor is there already.
    #[inline]
    pub fn enter(&mut self, rules: &impl Rules, root: Symbol) {
        if self.ancestors.first().unwrap_or(&self.node).symbol != root {
            self.reset(rules, root);
        }
    }

    /// Like `enter`, for a call that follows at once.
    #[inline]
    pub fn entered(&mut self, rules: &impl Rules, root: Symbol) -> &mut Self {
        self.enter(rules, root);
        self
    }

    #[inline]
    pub fn reset(&mut self, rules: &impl Rules, root: Symbol) {
        self.ancestors.clear();
        self.node = Node { start: 0, end: rules.len_of(root), symbol: root, place: 0 };
    }

    /// Moves up until `stop` holds for the node, or to the root.
    #[inline]
    pub fn climb(&mut self, stop: impl Fn(&Node) -> bool) {
        while !stop(&self.node)
            && let Some(parent) = self.ancestors.pop()
        {
            self.node = parent;
        }
    }

    /// Moves to the child that holds the byte at `position`.
    #[inline(always)]
    pub fn step_toward(&mut self, rules: &impl Rules, position: u64) {
        let parent = self.node;
        self.ancestors.push(parent);
        self.node = match rules.body(parent.symbol) {
            Rule::Leaf(offset) => {
                let symbol = Symbol::byte(rules.letters().at(offset + (position - parent.start)));
                Node { start: position, end: position + 1, symbol, place: 0 }
            }
            Rule::Block(children) => {
                let last = children.len() - 1;
                rules.prefetch(children[1]);
                rules.prefetch(children[last]);
                let (mut place, mut start) = (0, parent.start);
                loop {
                    let symbol = children[place];
                    let end = if place == last { parent.end } else { start + rules.len_of(symbol) };
                    if position < end {
                        break Node { start, end, symbol, place: place as u32 };
                    }
                    (place, start) = (place + 1, end);
                }
            }
            Rule::Run(symbol, _) => {
                let len = rules.len_of(symbol);
                let start = position - (position - parent.start) % len;
                Node { start, end: start + len, symbol, place: IN_RUN }
            }
            Rule::Byte(_) => unreachable!("a byte has no children"),
        };
    }

    /// Moves to the lowest node that holds all of `start..end`, which is not empty.
    #[inline]
    pub fn cover(&mut self, rules: &impl Rules, start: u64, end: u64) {
        self.climb(|node| node.start <= start && end <= node.end);
        while !self.node.symbol.is_byte() {
            self.step_toward(rules, start);
            if self.node.end < end {
                return self.climb(|node| end <= node.end);
            }
        }
    }

    /// The byte at `position`.
    pub fn byte_at(&mut self, rules: &impl Rules, position: u64) -> u8 {
        self.cover(rules, position, position + 1);
        self.node.symbol.0 as u8
    }

    /// Moves to the node's first child in this direction. The node is no leaf.
    #[inline(always)]
    pub fn down<const FORWARD: bool>(&mut self, rules: &impl Rules) {
        let parent = self.node;
        self.ancestors.push(parent);
        let (symbol, place) = match rules.body(parent.symbol) {
            Rule::Block(children) => {
                let place = if FORWARD { 0 } else { children.len() - 1 };
                rules.prefetch(children[if FORWARD { 1 } else { place - 1 }]);
                rules.prefetch(children[children.len() - 1 - place]);
                (children[place], place as u32)
            }
            Rule::Run(child, _) => (child, IN_RUN),
            Rule::Leaf(_) => unreachable!("no walk goes through a leaf letter by letter"),
            Rule::Byte(_) => unreachable!("a byte has no children"),
        };
        self.stand::<FORWARD>(symbol, place, parent.near::<FORWARD>(), rules.len_of(symbol));
    }

    #[inline]
    fn stand<const FORWARD: bool>(&mut self, symbol: Symbol, place: u32, edge: u64, len: u64) {
        let (start, end) = if FORWARD { (edge, edge + len) } else { (edge - len, edge) };
        self.node = Node { start, end, symbol, place };
    }

    /// How many copies of the node lie ahead in its run, itself included; 1 outside a run.
    #[inline]
    pub fn repeats<const FORWARD: bool>(&self) -> u64 {
        match self.parent() {
            Some(run) if self.node.place == IN_RUN => {
                run.far::<FORWARD>().abs_diff(self.node.near::<FORWARD>()) / self.node.len()
            }
            _ => 1,
        }
    }

    /// Passes `copies` of the node, at most its `repeats`, and moves to the highest node
    /// after them. There must be one.
    #[inline(always)]
    pub fn skip<const FORWARD: bool>(&mut self, rules: &impl Rules, copies: u64) {
        let passed = copies * self.node.len();
        let edge = if FORWARD { self.node.start + passed } else { self.node.end - passed };
        let parent = loop {
            let parent = *self.ancestors.last().expect("the text goes on");
            if parent.far::<FORWARD>() != edge {
                break parent;
            }
            self.node = parent;
            self.ancestors.pop();
        };
        match rules.body(parent.symbol) {
            Rule::Block(children) => {
                let place = if FORWARD { self.node.place + 1 } else { self.node.place - 1 };
                let symbol = children[place as usize];
                self.stand::<FORWARD>(symbol, place, edge, rules.len_of(symbol));
            }
            Rule::Run(child, _) => self.stand::<FORWARD>(child, IN_RUN, edge, self.node.len()),
            Rule::Byte(_) | Rule::Leaf(_) => unreachable!("no walk goes through a leaf letter by letter"),
        }
    }

    /// Covers `start..end` with the highest nodes that fit, in order.
    #[inline]
    pub fn divide(&mut self, rules: &impl Rules, mut start: u64, end: u64, mut visit: impl FnMut(Portion)) {
        if start == end {
            return;
        }
        self.climb(|node| node.start < start && start < node.end);
        while self.node.start != start && rules.leaf(self.node.symbol).is_none() {
            self.step_toward(rules, start);
        }
        loop {
            while self.node.end > end && rules.leaf(self.node.symbol).is_none() {
                self.down::<true>(rules);
            }
            let node = self.node;
            let copies = match self.repeats::<true>() {
                // Only a leaf can stick out, and a part of one is a portion of its own.
                repeats if repeats > 1 && node.start == start && node.end <= end => {
                    repeats.min((end - start) / node.len())
                }
                _ => 1,
            };
            let reached = end.min(node.start + copies * node.len());
            visit(match rules.leaf(node.symbol) {
                Some(offset) if reached - start < node.len() => {
                    Portion::Letters(offset + (start - node.start)..offset + (reached - node.start))
                }
                _ => Portion::Nodes(node.symbol, copies),
            });
            if reached == end {
                return;
            }
            start = reached;
            self.skip::<true>(rules, copies);
        }
    }

    /// Like `divide`, as (symbol, copies). A part of a leaf comes letter by letter.
    #[inline]
    pub fn divide_into_nodes(&mut self, rules: &impl Rules, start: u64, end: u64, mut visit: impl FnMut(Symbol, u64)) {
        self.divide(rules, start, end, |portion| match portion {
            Portion::Nodes(symbol, copies) => visit(symbol, copies),
            Portion::Letters(range) => range.for_each(|at| visit(Symbol::byte(rules.letters().at(at)), 1)),
        });
    }
}
