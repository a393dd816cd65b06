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
use crate::grammar::cursor::Cursor;
use crate::grammar::post_order::{Builder, post_order};
use crate::grammar::{Rule, Rules, Symbol};
use crate::index::copies::Repeat;
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::{Fragment, Piece};
use crate::lcg::levels::{Level, Levels, MAX_LEVEL};

/// The `unfinished` tokens that meet a range of their text, each with its own part of it.
pub(super) fn parts_of(unfinished: &[Token], range: Range<u64>) -> impl Iterator<Item = (Token, Range<u64>)> {
    let part = move |offset: &mut u64, &token: &Token| {
        let start = std::mem::replace(offset, *offset + token.len * token.copies);
        (start < range.end).then(|| (token, range.start.saturating_sub(start)..range.end.min(*offset) - start))
    };
    unfinished.iter().scan(0, part).filter(|(_, part)| !part.is_empty())
}

/// One tree over unfinished tokens: each level's run or block as it stands, under a root that
/// no level forms. A fragment's right edge peels each of those runs and blocks, so no piece is one.
fn root_over(blocks: &mut Blocks, tokens: &[Token]) -> Result<Symbol> {
    if let [Token { symbol, copies: 1, .. }] = *tokens {
        return Ok(symbol);
    }
    let mut join = |members: &[Token], level: Level| {
        let len = members.iter().map(|member| member.len * member.copies).sum();
        let symbol = match *members {
            [Token { symbol, copies: 1, .. }] => symbol,
            [Token { symbol, copies, .. }] => blocks.push_measured(Rule::Run(symbol, copies), len, level)?,
            _ => {
                let children: Vec<Symbol> = members.iter().map(|member| member.symbol).collect();
                blocks.push_measured(Rule::Block(&children), len, level)?
            }
        };
        Ok(Token { symbol, len, copies: 1, ..members[0] })
    };
    let levels = tokens.chunk_by(|a, b| a.level == b.level).map(|members| join(members, members[0].level));
    let joined = levels.collect::<Result<Vec<_>>>()?;
    Ok(join(&joined, MAX_LEVEL)?.symbol)
}

/// Keeps the pieces that start in `wanted`, and the parts from its start on of one that holds
/// that. Positions count from the first piece. Returns where the kept ones end.
pub(super) fn keep_pieces(blocks: &Blocks, cursor: &mut Cursor, pieces: &mut Vec<Piece>, wanted: Range<u64>) -> u64 {
    let (count, mut end) = (pieces.len(), 0);
    for index in 0..count {
        let (Piece { symbol, copies }, start) = (pieces[index], end);
        if start >= wanted.end.max(wanted.start) {
            break;
        }
        let len = blocks.len_of(symbol);
        end += copies * len;
        if start >= wanted.start {
            pieces.push(Piece { symbol, copies });
        } else if end > wanted.start {
            let (copies, rest) = ((end - wanted.start) / len, (end - wanted.start) % len);
            cursor.reset(blocks, symbol);
            cursor.divide_into_nodes(blocks, len - rest, len, |symbol, copies| pieces.push(Piece { symbol, copies }));
            pieces.extend((copies > 0).then_some(Piece { symbol, copies }));
        }
    }
    pieces.drain(..count);
    end
}

/// Builds the LCG of a text that is given as tokens, copies and other LCGs.
pub(in crate::convert) struct Splicer {
    pub(super) machine: Machine<SpliceStore>,
    fragment: Fragment,
    cursor: Cursor,
    pieces: Vec<Piece>,
    tokens: Vec<Token>,
}

impl Splicer {
    pub fn new(levels: Levels, max_size: u64, tuning: &Tuning) -> Self {
        let machine = Machine::new(SpliceStore::new(levels, max_size, tuning.hash_mask), levels, MAX_LEVEL);
        Self {
            machine,
            fragment: Fragment::default(),
            cursor: Cursor::default(),
            pieces: Vec::new(),
            tokens: Vec::new(),
        }
    }

    pub fn levels(&self) -> Levels {
        self.machine.store.blocks.levels()
    }

    fn push_pieces(&mut self) -> Result<()> {
        // All at once, so that their cache misses overlap.
        self.machine.store.tokens(self.pieces.drain(..), |token| self.tokens.push(token));
        self.tokens.drain(..).try_for_each(|token| self.machine.push(token))
    }

    /// Lists the pieces of a range of the text so far.
    fn list_pieces(&mut self, range: Range<u64>) -> Result<()> {
        let (unfinished, store) = self.machine.unfinished_and_store();
        let mut parts = parts_of(unfinished, range.clone()).peekable();
        let Some(start) = parts.peek().map(|(_, part)| part.start) else { return Ok(()) };
        self.tokens.extend(parts.map(|(token, _)| token));
        let known = store.blocks.symbols();
        store.blocks.with_scratch(|blocks| {
            let root = root_over(blocks, &self.tokens)?;
            self.pieces.extend_from_slice(self.fragment.pieces(blocks, root, start, start + (range.end - range.start)));
            if root.index() >= known {
                self.fragment.forget();
            }
            self.tokens.clear();
            Ok(())
        })
    }

    /// Appends at least the `wanted` part of a copy, which starts where the text ends, and
    /// returns the text's new end. A copy that overlaps its source doubles.
    pub(super) fn push_copy(&mut self, copy: &Repeat, wanted: Range<u64>) -> Result<u64> {
        let mut position = wanted.start;
        if copy.end - copy.distance() <= position {
            self.list_pieces(copy.source..copy.end - copy.distance())?;
            let wanted = position - copy.start..wanted.end - copy.start;
            position = copy.start + keep_pieces(&self.machine.store.blocks, &mut self.cursor, &mut self.pieces, wanted);
            return self.push_pieces().map(|()| position);
        }
        while position < copy.end {
            let source = copy.origin(position);
            let len = (position - source).min(copy.end - position);
            self.list_pieces(source..source + len)?;
            self.push_pieces()?;
            position += len;
        }
        Ok(position)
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
        let mut kept = Builder::new(Blocks::new(blocks.levels()), Blocks::push);
        root.map(|root| post_order(&blocks, root, &mut kept)).transpose()?;
        Ok((kept.rules, kept.stack.pop()))
    }
}
