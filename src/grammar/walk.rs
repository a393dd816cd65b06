//! A depth-first walk that keeps its stack on the heap.

use super::{Rules, Symbol};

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
    let mut stack = vec![Step::Enter(root)];
    while let Some(step) = stack.pop() {
        if let (true, Step::Enter(symbol)) = (visit(step), step) {
            stack.push(Step::Leave(symbol));
            stack.extend(rules.body(symbol).children().iter().rev().map(|&child| Step::Enter(child)));
        }
    }
}

/// One step of writing a grammar tree in post-order.
pub(crate) enum PostOrder<'a> {
    /// A byte or a rule that has already been defined, by its new number.
    Leaf(Symbol),
    /// A rule is defined and gets the next number. The slice gives all new numbers so far.
    Define(Symbol, &'a [Symbol]),
}

/// Numbers the rules under `root` in post-order of first occurrence, which depends on
/// the grammar's shape alone. Returns the root's new number.
pub(crate) fn post_order(rules: &impl Rules, root: Symbol, mut visit: impl FnMut(PostOrder<'_>)) -> Symbol {
    let mut numbers: Vec<Symbol> = (0..super::BYTES).map(Symbol::at).collect();
    numbers.resize(rules.symbols(), Symbol::NONE);
    let mut next = super::BYTES;
    walk(rules, root, |step| match step {
        Step::Enter(symbol) => {
            let number = numbers[symbol.index()];
            if number != Symbol::NONE {
                visit(PostOrder::Leaf(number));
            }
            number == Symbol::NONE
        }
        Step::Leave(symbol) => {
            numbers[symbol.index()] = Symbol::at(next);
            next += 1;
            visit(PostOrder::Define(symbol, &numbers));
            false
        }
    });
    numbers[root.index()]
}
