//! The LCG without the text.
//!
//! The inside of a repeat parses as it did before. So a copy is fed to the levels as the
//! O(log n) pieces of its source, which are nodes already built, and only the text
//! between copies is read byte by byte.

use std::ops::Range;

use super::machine::{Machine, Token};
use super::store::SpliceStore;
use crate::base::error::Result;
use crate::base::tuning::Tuning;
use crate::grammar::walk::{PostOrder, post_order};
use crate::grammar::{Rules, Symbol};
use crate::index::copies::Repeat;
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::{Fragment, Piece};
use crate::lcg::levels::{Levels, MAX_LEVEL};

/// The `unfinished` tokens that meet a range of their text, each with its own part of it.
pub(super) fn parts_of(unfinished: &[Token], range: Range<u64>) -> impl Iterator<Item = (Token, Range<u64>)> {
    let part = move |offset: &mut u64, &token: &Token| {
        let start = std::mem::replace(offset, *offset + token.len * token.copies);
        (start < range.end).then(|| (token, range.start.saturating_sub(start)..range.end.min(*offset) - start))
    };
    unfinished.iter().scan(0, part).filter(|(_, part)| !part.is_empty())
}

/// Builds the LCG of a text that is given as tokens, copies and other LCGs.
pub(in crate::convert) struct Splicer {
    pub(super) machine: Machine<SpliceStore>,
    fragment: Fragment,
    pieces: Vec<Piece>,
    tokens: Vec<Token>,
}

impl Splicer {
    pub fn new(levels: Levels, max_size: u64, tuning: &Tuning) -> Self {
        let machine = Machine::new(SpliceStore::new(levels, max_size, tuning.hash_mask), levels, MAX_LEVEL);
        Self { machine, fragment: Fragment::default(), pieces: Vec::new(), tokens: Vec::new() }
    }

    pub fn levels(&self) -> Levels {
        self.machine.store.blocks.levels()
    }

    fn push_pieces(&mut self) -> Result<()> {
        self.machine.store.tokens(&self.pieces, &mut self.tokens);
        self.pieces.clear();
        self.tokens.drain(..).try_for_each(|token| self.machine.push(token))
    }

    /// Appends a range of the text so far.
    fn push_earlier(&mut self, range: Range<u64>) -> Result<()> {
        let (unfinished, store) = self.machine.unfinished_and_store();
        for (token, part) in parts_of(unfinished, range) {
            let mut collect = |blocks: &Blocks, root: Symbol| {
                self.pieces.extend_from_slice(self.fragment.pieces(blocks, root, part.start, part.end))
            };
            if token.copies == 1 {
                collect(&store.blocks, token.symbol);
            } else {
                store.blocks.with_run(token.symbol, token.copies, collect)?;
                self.fragment.forget();
            }
        }
        self.push_pieces()
    }

    /// Appends a copy that starts where the text ends. One that overlaps its source doubles.
    pub(super) fn push_copy(&mut self, copy: &Repeat) -> Result<()> {
        let mut position = copy.start;
        while position < copy.end {
            let source = copy.origin(position);
            let len = (position - source).min(copy.end - position);
            self.push_earlier(source..source + len)?;
            position += len;
        }
        Ok(())
    }

    /// Appends the text of a consistent LCG with the same levels.
    pub fn push_grammar(&mut self, other: &Blocks, root: Symbol) -> Result<()> {
        let store = &mut self.machine.store;
        let root = store.import(other)?[root.index()];
        self.pieces.extend_from_slice(self.fragment.pieces(&store.blocks, root, 0, store.blocks.len_of(root)));
        self.push_pieces()
    }

    pub(super) fn finish(mut self) -> Result<(Blocks, Option<Symbol>)> {
        self.machine.finish()?;
        Ok((self.machine.store.blocks, self.machine.output.first().map(|token| token.symbol)))
    }

    /// Ends the text and drops the rules that served only at the ends of appended grammars.
    pub fn finish_pruned(self) -> Result<(Blocks, Option<Symbol>)> {
        let (blocks, root) = self.finish()?;
        let (mut kept, mut buffer, mut outcome) = (Blocks::new(blocks.levels()), Vec::new(), Ok(()));
        let root = root.map(|root| {
            post_order(&blocks, root, |step| {
                if let (PostOrder::Define(symbol, numbers), Ok(())) = (step, &outcome) {
                    let rule = blocks.body(symbol).map(&mut buffer, |child| numbers[child.index()]);
                    outcome = kept.push_measured(rule, blocks.len_of(symbol), blocks.level(symbol)).map(drop);
                }
            })
        });
        outcome.map(|()| (kept, root))
    }
}
