//! An LCG with its lowest rules spelled out as leaves, which is the form that the sweep reads fastest.
//!
//! **Idea.** Most rules of an LCG of DNA are short, or are used once. They help no comparison, and each is a cache miss
//! on the way to a letter. So such a rule is replaced with its packed letters. The long rules that recur stay, and so
//! do the runs, which binary rules could not compare in few steps.
//!
//! **Invariant.** Every symbol here derives what some symbol of the LCG does, or some of its children in a row. The
//! grammar is no longer locally consistent, and nothing that reads it may assume that.
//!
//! **Example.** If `X` is long and occurs elsewhere too, `S -> A X B` with `A -> p q`, `p -> G A`, `q -> T T` and
//! `B -> C A` becomes `S -> GATT X CA`: one rule and two leaves.

use std::hint::select_unpredictable as select;

use rayon::prelude::*;

use super::blocks::Blocks;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::prefetch;
use crate::grammar::expand::Reader;
use crate::grammar::extent::Extent;
use crate::grammar::letters::{Letters, is_letter};
use crate::grammar::{BYTES, Body, Rule, Rules, Symbol};

/// The most letters in a leaf.
const LONGEST_LEAF: u64 = 1 << 12;

/// The first three are numbered by their children, so that reading one of them takes no branch.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Leaf = 0,
    Two = 2,
    Three = 3,
    Run,
    Byte,
}

#[derive(Clone, Copy)]
struct Entry {
    /// The children; or a run's child and its count; or nothing, and where a leaf's letters start.
    words: [Symbol; 3],
    shape: Shape,
}

impl Entry {
    fn with_number(shape: Shape, first: Symbol, number: u64) -> Self {
        Self { words: [first, Symbol(number as u32), Symbol((number >> 32) as u32)], shape }
    }

    #[inline]
    fn number(&self) -> u64 {
        u64::from(self.words[1].0) | u64::from(self.words[2].0) << 32
    }
}

/// The first 256 entries stand for the bytes.
pub(crate) struct Flattened {
    entries: Vec<(Extent, Entry)>,
    letters: Letters,
}

/// What becomes of a symbol of the LCG.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    /// It stays a rule, or is a byte that no leaf can hold.
    Stays,
    /// It is a leaf wherever a rule that stays has it, but is too long to be copied into other leaves.
    SharedLeaf,
    /// It may be part of a leaf, and is one of its own only if a rule that stays has it.
    Spelled,
}

/// For each symbol its fate, and whether it gets an entry of its own.
fn fates(blocks: &Blocks, root: Symbol, tuning: &Tuning) -> (Vec<Fate>, Vec<bool>) {
    let mut uses = vec![0u8; blocks.symbols()];
    for rule in blocks.nonterminals() {
        for child in blocks.rule(rule).children() {
            uses[child.index()] = uses[child.index()].saturating_add(1);
        }
    }
    let mut fates: Vec<Fate> =
        (0..=255).map(|byte| if is_letter(byte) { Fate::Spelled } else { Fate::Stays }).collect();
    let mut is_kept = vec![false; blocks.symbols()];
    is_kept[root.index()] = true;
    for rule in blocks.nonterminals() {
        let (body, len) = (blocks.rule(rule), blocks.len_of(rule));
        let longest = if matches!(body, Rule::Run(..)) { tuning.spelled_len } else { LONGEST_LEAF };
        let is_flat =
            body.children().iter().fold(len <= longest, |all, child| all & (fates[child.index()] == Fate::Spelled));
        let is_spelled = (uses[rule.index()] <= 1) | (len <= tuning.spelled_len);
        if !is_flat {
            is_kept[rule.index()] = true;
            body.children().iter().for_each(|child| is_kept[child.index()] = true);
        }
        fates.push(
            [Fate::Stays, Fate::SharedLeaf, Fate::Spelled][usize::from(is_flat) + usize::from(is_flat & is_spelled)],
        );
    }
    (fates, is_kept)
}

/// The letters of these rules, one after another.
fn spell(blocks: &Blocks, leaves: &[Symbol], tuning: &Tuning) -> Letters {
    let spell_part = |(reader, bytes): &mut (Reader, Vec<u8>), part: &[Symbol]| {
        bytes.clear();
        for &leaf in part {
            // Rules are mostly numbered in the order of the text, so these are the next leaf's.
            (1..4)
                .for_each(|more| blocks.prefetch_children(Symbol::at((leaf.index() + more).min(blocks.symbols() - 1))));
            reader.read_whole(blocks, leaf, bytes);
        }
        let mut letters = Letters::NONE;
        letters.push(bytes);
        letters
    };
    let parts = leaves.par_chunks(tuning.task_len.div_ceil(8)).map_init(Default::default, spell_part);
    let mut all = Letters::NONE;
    parts.collect::<Vec<_>>().into_iter().for_each(|part| all.push_from(&part, 0..part.len()));
    all
}

impl Flattened {
    /// The rules and their root.
    pub fn new(blocks: &Blocks, root: Symbol, tuning: &Tuning) -> Result<(Self, Symbol)> {
        let phase = Phase::start("make leaves", 0);
        let (fates, is_kept) = fates(blocks, root, tuning);
        let kept = || blocks.nonterminals().filter(|rule| is_kept[rule.index()]);
        let leaves: Vec<Symbol> = kept().filter(|rule| fates[rule.index()] != Fate::Stays).collect();
        let entries =
            (0..=255).map(|byte| (Extent::byte(byte), Entry::with_number(Shape::Byte, Symbol(0), 0))).collect();
        let mut flat = Self { entries, letters: spell(blocks, &leaves, tuning) };
        drop(leaves);

        let (mut renamed, mut buffer, mut offset) = (vec![0u32; blocks.symbols()], Vec::new(), 0);
        (0..).zip(&mut renamed[..BYTES]).for_each(|(byte, name)| *name = byte);
        for rule in kept() {
            let extent = blocks.extent(rule);
            let body = if fates[rule.index()] == Fate::Stays {
                match blocks.rule(rule).map(&mut buffer, |child| Symbol(renamed[child.index()])) {
                    Rule::Run(child, times) => Entry::with_number(Shape::Run, child, times),
                    block => flat.body_over(block.children())?,
                }
            } else {
                offset += extent.len();
                Entry::with_number(Shape::Leaf, Symbol(0), offset - extent.len())
            };
            renamed[rule.index()] = flat.push(extent, body)?.0;
        }
        phase.finish(format!("{} rules, {} packed letters", flat.symbols() - BYTES, flat.letters.len()));
        Ok((flat, Symbol(renamed[root.index()])))
    }

    fn push(&mut self, extent: Extent, body: Entry) -> Result<Symbol> {
        limits::rule_count((self.entries.len() - BYTES) as u64 + 1)?;
        self.entries.push((extent, body));
        Ok(Symbol::at(self.entries.len() - 1))
    }

    /// The body for two symbols or more. More than three get rules in between, to a depth of their logarithm.
    fn body_over(&mut self, children: &[Symbol]) -> Result<Entry> {
        let mut join = |part: &[Symbol]| match *part {
            [only] => Ok(only),
            _ => {
                let len = part.iter().map(|&child| self.len_of(child)).sum();
                let extent = Extent::joined(len, part.iter().map(|&child| self.extent(child)));
                self.body_over(part).and_then(|body| self.push(extent, body))
            }
        };
        Ok(match *children {
            [a, b] => Entry { words: [a, b, b], shape: Shape::Two },
            [a, b, c] => Entry { words: [a, b, c], shape: Shape::Three },
            _ => {
                let third = children.len().div_ceil(3);
                let second = third + (children.len() - third).div_ceil(2);
                let words = [join(&children[..third])?, join(&children[third..second])?, join(&children[second..])?];
                Entry { words, shape: Shape::Three }
            }
        })
    }
}

impl Rules for Flattened {
    #[inline]
    fn symbols(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn body(&self, symbol: Symbol) -> Body<'_> {
        let body = &self.entries[symbol.index()].1;
        match body.shape {
            Shape::Leaf => Body::Leaf(body.number()),
            Shape::Two | Shape::Three => Body::Block(&body.words[..body.shape as usize]),
            Shape::Run => Body::Run(body.words[0], body.number()),
            Shape::Byte => Body::Byte(symbol.0 as u8),
        }
    }

    #[inline]
    fn leaf(&self, symbol: Symbol) -> Option<u64> {
        let body = &self.entries[symbol.index()].1;
        (body.shape == Shape::Leaf).then(|| body.number())
    }

    #[inline]
    fn letters(&self) -> &Letters {
        &self.letters
    }

    #[inline]
    fn extent(&self, symbol: Symbol) -> Extent {
        self.entries[symbol.index()].0
    }

    #[inline]
    fn prefetch(&self, symbol: Symbol) {
        prefetch(&self.entries, symbol.index());
    }

    #[inline]
    fn prefetch_children(&self, symbol: Symbol) {
        let Entry { words, shape } = self.entries[symbol.index()].1;
        words.into_iter().for_each(|child| self.prefetch(select(shape == Shape::Leaf, symbol, child.min(symbol))));
    }
}
