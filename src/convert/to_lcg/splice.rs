//! The LCG without the text.
//!
//! The inside of a repeat parses as it did before. So a copy is fed to the levels as the
//! O(log n) pieces of its source, which are nodes already built, and only the text
//! between copies is read byte by byte.

use super::check_size;
use super::machine::{Machine, Store, Token};
use super::table::RuleTable;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::prefetch;
use crate::grammar::expand::{Layout, Reader};
use crate::grammar::walk::{PostOrder, post_order};
use crate::grammar::{Rule, Rules, Symbol};
use crate::index::copies::{Repeat, find_copies};
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::{Fragment, Piece};
use crate::lcg::levels::{Level, Levels, MAX_LEVEL};
use crate::slp::Slp;

#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct Extra {
    hash: u64,
    /// The first rule whose newest child is this symbol.
    heir: Symbol,
}

/// Most rules are the heir of their newest child, which was touched a moment ago. Only
/// the others need the hash table and its cache misses.
struct SpliceStore {
    blocks: Blocks,
    extras: Vec<Extra>,
    table: RuleTable,
    max_size: u64,
}

impl Store for SpliceStore {
    #[inline]
    fn intern(&mut self, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol> {
        let newest = rule.children().iter().fold(0, |newest, child| child.index().max(newest));
        let heir = self.extras[newest].heir;
        let symbol = if heir == Symbol::NONE {
            let symbol = self.blocks.push_measured(rule, len, level)?;
            self.extras[newest].heir = symbol;
            symbol
        } else if self.blocks.holds(heir, rule) {
            return Ok(heir);
        } else {
            self.table.intern(&mut self.blocks, rule, hash, len, level)?
        };
        if symbol.index() == self.extras.len() {
            self.extras.push(Extra { hash, heir: Symbol::NONE });
            check_size(self.blocks.size(), self.max_size)?;
        }
        Ok(symbol)
    }
}

/// Builds the LCG of a text that is given as bytes, copies and other LCGs.
pub(in crate::convert) struct Splicer {
    machine: Machine<SpliceStore>,
    bytes: [Token; 256],
    fragment: Fragment,
    pieces: Vec<Piece>,
    text_len: u64,
}

impl Splicer {
    pub fn new(levels: Levels, max_size: u64, tuning: &Tuning) -> Self {
        let bytes = Token::bytes(levels);
        let extras = bytes.iter().map(|byte| Extra { hash: byte.hash, heir: Symbol::NONE }).collect();
        let store =
            SpliceStore { blocks: Blocks::new(levels), extras, table: RuleTable::new(tuning.hash_mask), max_size };
        Self {
            machine: Machine::new(store, levels, MAX_LEVEL),
            bytes,
            fragment: Fragment::default(),
            pieces: Vec::new(),
            text_len: 0,
        }
    }

    pub fn levels(&self) -> Levels {
        self.machine.store.blocks.levels()
    }

    fn push_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.text_len += bytes.len() as u64;
        bytes.iter().try_for_each(|&byte| self.machine.push(self.bytes[usize::from(byte)]))
    }

    fn push_pieces(&mut self) -> Result<()> {
        self.pieces.iter().for_each(|piece| prefetch(&self.machine.store.extras, piece.symbol.index()));
        for Piece { symbol, copies } in self.pieces.drain(..) {
            let SpliceStore { blocks, extras, .. } = &self.machine.store;
            let token = Token {
                hash: extras[symbol.index()].hash,
                len: blocks.len_of(symbol),
                copies,
                symbol,
                level: blocks.wake(symbol),
            };
            self.text_len += token.len * copies;
            self.machine.push(token)?;
        }
        Ok(())
    }

    /// Appends the bytes `start..end` of the text so far.
    fn push_earlier(&mut self, start: u64, end: u64) -> Result<()> {
        let (mut offset, mut index) = (0, 0);
        while offset < end {
            let token = self.machine.unfinished()[index];
            let token_end = offset + token.len * token.copies;
            if start < token_end {
                let (from, to) = (start.saturating_sub(offset), end.min(token_end) - offset);
                let mut collect = |blocks: &Blocks, root: Symbol| {
                    self.pieces.extend_from_slice(self.fragment.pieces(blocks, root, from, to))
                };
                let blocks = &mut self.machine.store.blocks;
                if token.copies == 1 {
                    collect(blocks, token.symbol);
                } else {
                    blocks.with_run(token.symbol, token.copies, collect)?;
                    self.fragment.forget();
                }
            }
            (offset, index) = (token_end, index + 1);
        }
        self.push_pieces()
    }

    /// Appends what is left of a copy that has begun. One that overlaps its source doubles.
    fn push_copy(&mut self, copy: &Repeat) -> Result<()> {
        while self.text_len < copy.end {
            let source = copy.origin(self.text_len);
            self.push_earlier(source, self.text_len.min(source + copy.end - self.text_len))?;
        }
        Ok(())
    }

    /// Appends the text of a consistent LCG with the same levels.
    pub fn push_grammar(&mut self, other: &Blocks, root: Symbol) -> Result<()> {
        let (levels, store) = (self.levels(), &mut self.machine.store);
        let (mut renamed, mut buffer): (Vec<Symbol>, _) =
            (self.bytes.iter().map(|byte| byte.symbol).collect(), Vec::new());
        for symbol in other.nonterminals() {
            let rule = other.body(symbol).map(&mut buffer, |child| renamed[child.index()]);
            let hash = levels.hash(rule, |_, child| store.extras[child.index()].hash);
            renamed.push(store.intern(rule, hash, other.len_of(symbol), other.level(symbol))?);
        }
        self.pieces.extend_from_slice(self.fragment.pieces(
            &store.blocks,
            renamed[root.index()],
            0,
            other.len_of(root),
        ));
        self.push_pieces()
    }

    fn finish(mut self) -> Result<(Blocks, Option<Symbol>)> {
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

/// The SLP must be balanced.
pub(super) fn build(slp: &Slp, levels: Levels, max_size: u64, tuning: &Tuning) -> Result<(Blocks, Option<Symbol>)> {
    let mut splicer = Splicer::new(levels, max_size, tuning);
    let Some(root) = slp.root() else { return splicer.finish() };
    let (copies, _) = find_copies(slp, root, tuning.splice_len, tuning);
    let phase = Phase::start("splice levels", slp.text_len());
    let (mut reader, mut block, layout) = (Reader::default(), Vec::new(), Layout::default());
    let mut read_to = |splicer: &mut Splicer, end: u64| {
        reader.stream(slp, &layout, root, splicer.text_len..end, &mut block, |bytes| {
            phase.advance(bytes.len() as u64);
            splicer.push_bytes(bytes)
        })
    };
    for (index, copy) in copies.iter().enumerate() {
        let start = copy.start.max(splicer.text_len);
        let next_reaches_further = copies.get(index + 1).is_some_and(|next| next.start <= start);
        if copy.end - start >= tuning.splice_len && !next_reaches_further {
            read_to(&mut splicer, start)?;
            splicer.push_copy(copy)?;
            phase.advance(copy.end - start);
        }
    }
    read_to(&mut splicer, slp.text_len())?;
    let built = splicer.finish()?;
    phase.finish(format!("size {}", built.0.size()));
    Ok(built)
}
