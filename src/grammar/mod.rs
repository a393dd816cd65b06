//! What SLPs and LCGs have in common: symbols, rules, and ways to move through them.

pub(crate) mod cursor;
pub(crate) mod expand;
pub(crate) mod extent;
pub(crate) mod letters;
pub(crate) mod post_order;
pub(crate) mod walk;

use std::fmt;

use extent::Extent;
use letters::{LetterPrints, Letters};
use rayon::prelude::*;

use crate::base::ahead::later;
use crate::base::fingerprint::{FILE_BASE, Fingerprint, Print};

/// The number of symbols that stand for bytes. Rules are numbered from here on.
pub(crate) const BYTES: usize = 256;

/// A byte, or a rule of one grammar.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub(crate) u32);

impl Symbol {
    /// No symbol: above every rule that the limits allow.
    pub(crate) const NONE: Self = Self(u32::MAX);

    /// The symbol for a byte, in every grammar.
    #[inline]
    pub const fn byte(byte: u8) -> Self {
        Self(byte as u32)
    }

    /// The symbol's number: a byte's value, or 256 and up for a rule. A rule's number is
    /// above those of the symbols that it refers to.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(crate) const fn at(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub(crate) const fn is_byte(self) -> bool {
        self.index() < BYTES
    }

    /// The symbol's number if only the bytes of a sorted `alphabet` come before the rules.
    pub(crate) fn dense_index(self, alphabet: &[u8]) -> usize {
        alphabet.partition_point(|&byte| Self::byte(byte) < self) + self.index().saturating_sub(BYTES)
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_byte() {
            write!(f, "'{}'", (self.0 as u8).escape_ascii())
        } else {
            write!(f, "R{}", self.index() - BYTES + 1)
        }
    }
}

/// What a symbol stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule<'a> {
    /// One byte of the text.
    Byte(u8),
    /// Packed letters, by where they start among those of the grammar. A grammar shows its users pairs instead.
    Leaf(u64),
    /// Two or more symbols in a row; exactly two in an SLP.
    Block(&'a [Symbol]),
    /// A symbol repeated two or more times; only in an LCG.
    Run(Symbol, u64),
}

impl Rule<'_> {
    /// The symbols on the right-hand side; a run's only once.
    #[inline]
    pub(crate) fn children(&self) -> &[Symbol] {
        match self {
            Rule::Byte(_) | Rule::Leaf(_) => &[],
            Rule::Block(children) => children,
            Rule::Run(child, _) => std::slice::from_ref(child),
        }
    }

    /// What the rule adds to its grammar's size.
    #[inline]
    pub(crate) fn size(&self) -> u64 {
        match self {
            Rule::Run(..) => 2,
            other => other.children().len() as u64,
        }
    }

    /// The number of its cuts: one between each two children, or one after a run's first copy.
    #[inline]
    pub(crate) fn cut_count(self) -> usize {
        self.size().saturating_sub(1) as usize
    }

    /// The same rule with every symbol replaced. A block's symbols are kept in `buffer`.
    pub(crate) fn map<'b>(self, buffer: &'b mut Vec<Symbol>, rename: impl Fn(Symbol) -> Symbol) -> Rule<'b> {
        match self {
            Rule::Byte(byte) => Rule::Byte(byte),
            Rule::Leaf(start) => Rule::Leaf(start),
            Rule::Run(child, times) => Rule::Run(rename(child), times),
            Rule::Block(children) => {
                buffer.clear();
                buffer.extend(children.iter().map(|&child| rename(child)));
                Rule::Block(buffer)
            }
        }
    }
}

/// Rules that refer only to bytes and earlier rules, and leaves.
pub(crate) trait Rules: Sync {
    /// The number of symbols, bytes included.
    fn symbols(&self) -> usize;
    fn body(&self, symbol: Symbol) -> Rule<'_>;
    fn extent(&self, symbol: Symbol) -> Extent;
    /// Hints that the symbol is about to be read.
    fn prefetch(&self, symbol: Symbol);
    /// Hints that the children of a symbol that has been read are next.
    fn prefetch_children(&self, symbol: Symbol);

    /// Where a leaf's letters start; `None` for any other symbol.
    #[inline]
    fn leaf(&self, symbol: Symbol) -> Option<u64> {
        if let Rule::Leaf(offset) = self.body(symbol) { Some(offset) } else { None }
    }

    /// The letters of all leaves.
    #[inline]
    fn letters(&self) -> &Letters {
        static NO_LETTERS: Letters = Letters::NONE;
        &NO_LETTERS
    }

    /// A measure of the grammar by which work is estimated: about its number of rules without leaves.
    fn weight(&self) -> u64 {
        (self.symbols() - BYTES) as u64 + self.letters().len() / 8
    }

    /// The length of the symbol's expansion.
    #[inline]
    fn len_of(&self, symbol: Symbol) -> u64 {
        self.extent(symbol).len()
    }

    /// Prefetches the children of a rule a little after `symbol`, and their entries in `column`.
    /// That serves any pass in order of number, and nearly any in order of the text.
    #[inline]
    fn look_ahead<T>(&self, symbol: Symbol, column: &[T]) {
        if later(symbol.index(), 3) < self.symbols() {
            for &child in self.body(Symbol::at(later(symbol.index(), 3))).children() {
                self.prefetch(child);
                crate::base::word::prefetch(column, child.index());
            }
        }
    }

    /// Every symbol that is not a byte, children before parents.
    fn nonterminals(&self) -> impl DoubleEndedIterator<Item = Symbol> + use<Self> {
        (BYTES..self.symbols()).map(Symbol::at)
    }
}

/// The height of `root`'s parse tree; 0 for a byte.
pub(crate) fn height(rules: &impl Rules, root: Option<Symbol>) -> u64 {
    root.map_or(0, |root| heights(rules)[root.index()].into())
}

/// A leaf is as high as a balanced tree over its letters.
pub(crate) fn heights(rules: &impl Rules) -> Vec<u32> {
    let mut heights = vec![0; rules.symbols()];
    for symbol in rules.nonterminals() {
        heights[symbol.index()] = match rules.body(symbol) {
            Rule::Byte(_) => 0,
            Rule::Leaf(_) => 1 + (rules.len_of(symbol) - 1).ilog2(),
            Rule::Block(children) => 1 + children.iter().fold(0, |below, child| heights[child.index()].max(below)),
            Rule::Run(child, _) => 1 + heights[child.index()],
        };
    }
    heights
}

/// The fingerprint of every symbol's expansion.
pub(crate) fn prints(rules: &impl Rules, base: u128) -> Vec<Print> {
    prints_with(rules, |byte| Print::byte(byte, base))
}

/// The same, given that of each byte.
pub(crate) fn prints_with(rules: &impl Rules, of_byte: impl Fn(u8) -> Print) -> Vec<Print> {
    let mut prints = vec![Print::EMPTY; rules.symbols()];
    if rules.letters().len() > 0 {
        let of_letters = LetterPrints::new(&of_byte);
        prints.par_iter_mut().enumerate().with_min_len(1 << 10).for_each(|(index, print)| {
            if let Some(offset) = rules.leaf(Symbol::at(index)) {
                *print = of_letters.of(rules.letters(), offset..offset + rules.len_of(Symbol::at(index)));
            }
        });
    }
    for symbol in (0..rules.symbols()).map(Symbol::at) {
        rules.look_ahead(symbol, &prints);
        let of = |symbol: Symbol| -> Print { prints[symbol.index()] };
        prints[symbol.index()] = match rules.body(symbol) {
            Rule::Byte(byte) => of_byte(byte),
            Rule::Leaf(_) => of(symbol),
            Rule::Block(children) => children[1..].iter().fold(of(children[0]), |print, &child| print.then(of(child))),
            Rule::Run(child, times) => of(child).repeat(times),
        };
    }
    prints
}

/// Computes the fingerprint of `root`'s expansion from the rules.
pub(crate) fn fingerprint(rules: &impl Rules, root: Option<Symbol>) -> Fingerprint {
    root.map_or_else(Fingerprint::default, |root| {
        Fingerprint::new(prints(rules, FILE_BASE)[root.index()].value, rules.len_of(root))
    })
}

/// The bytes that occur in the text, in order.
pub(crate) fn alphabet(rules: &impl Rules, root: Option<Symbol>) -> Vec<u8> {
    let mut used = [false; BYTES + 1];
    let mut note = |symbol: &Symbol| used[symbol.index().min(BYTES)] = true;
    root.iter().for_each(&mut note);
    rules.nonterminals().for_each(|symbol| rules.body(symbol).children().iter().for_each(&mut note));
    let letters = rules.letters();
    for letter in letters::LETTERS {
        used[usize::from(letter)] |= (0..letters.len()).any(|at| letters.at(at) == letter);
    }
    (0..=255).filter(|&byte| used[usize::from(byte)]).collect()
}
