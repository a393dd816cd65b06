//! The level iterators of Theorem 3, for a *stage*: some consecutive levels.
//!
//! Each level holds one unfinished run or block. Lower levels hold later text, so all of
//! them fit on one stack, in text order. A paused symbol goes straight to the level at
//! which it is active, closing what is unfinished below, and costs nothing in between.

use crate::base::error::Result;
use crate::grammar::{Rule, Symbol};
use crate::lcg::levels::{Level, Levels, is_local_minimum, joins_runs};

/// `copies` equal symbols on their way into `level`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub hash: u64,
    /// The length of one copy.
    pub len: u64,
    pub copies: u64,
    pub symbol: Symbol,
    pub level: Level,
}

impl Token {
    pub fn bytes(levels: Levels) -> [Self; 256] {
        std::array::from_fn(|byte| {
            let hash = levels.hash(Rule::Byte(byte as u8), |_, _| 0);
            Self { hash, len: 1, copies: 1, symbol: Symbol::at(byte), level: 1 }
        })
    }

    /// The tokens of a text, given those of the bytes. Equal bytes in a row come as one.
    #[inline]
    pub fn runs(bytes: &[Self; 256], text: &[u8]) -> impl Iterator<Item = Self> {
        text.chunk_by(u8::eq).map(|run| Self { copies: run.len() as u64, ..bytes[usize::from(run[0])] })
    }
}

/// Where a machine's rules go.
pub(super) trait Store {
    /// The one symbol for this rule.
    fn intern(&mut self, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol>;
}

pub(super) struct Machine<S> {
    pub store: S,
    levels: Levels,
    /// The first level above the stage.
    top: Level,
    /// The unfinished symbols, on a sentinel at level `top`. Levels never increase along it.
    stack: Vec<Token>,
    /// What has left the stage, in order.
    pub output: Vec<Token>,
    children: Vec<Symbol>,
}

impl<S: Store> Machine<S> {
    pub fn new(store: S, levels: Levels, top: Level) -> Self {
        let sentinel = Token { hash: 0, len: 0, copies: 0, symbol: Symbol::NONE, level: top };
        Self { store, levels, top, stack: vec![sentinel], output: Vec::new(), children: Vec::new() }
    }

    pub fn unfinished_and_store(&mut self) -> (&[Token], &mut S) {
        (&self.stack[1..], &mut self.store)
    }

    /// The text so far, as the symbols that no finished rule holds yet.
    pub fn unfinished(&self) -> &[Token] {
        &self.stack[1..]
    }

    #[inline]
    fn last(&self) -> &Token {
        &self.stack[self.stack.len() - 1]
    }

    /// Adds a node of the final parse tree, at a level where it exists and has not been active before.
    ///
    /// This recurses through `close` at most once a level.
    #[inline(always)]
    pub fn push(&mut self, token: Token) -> Result<()> {
        let level = token.level;
        while self.last().level < level && self.stack.len() > 1 {
            self.close(level)?;
        }
        if level >= self.top {
            self.output.push(token);
            return Ok(());
        }
        if let [.., before, last] = &mut self.stack[..]
            && last.level == level
        {
            let cuts = if joins_runs(level) {
                if last.symbol == token.symbol {
                    last.copies += token.copies;
                    return Ok(());
                }
                true
            } else {
                (before.level == level) & is_local_minimum(level, before.hash, last.hash, token.hash)
            };
            if cuts {
                self.close(level + 1)?;
            }
        }
        self.stack.push(token);
        Ok(())
    }

    /// Ends the lowest unfinished run or block. Nothing after it is active below `until`.
    fn close(&mut self, until: Level) -> Result<()> {
        let (level, store, levels) = (self.last().level, &mut self.store, &self.levels);
        // The common sizes have arms of their own, which compile to code without loops.
        let (count, mut token) = match &self.stack[..] {
            [.., before, a] if before.level != level && a.copies == 1 => (1, Token { copies: 1, ..*a }),
            [.., before, a] if before.level != level => {
                (1, form(store, levels, Rule::Run(a.symbol, a.copies), std::slice::from_ref(a))?)
            }
            [.., before, a, b] if before.level != level => {
                (2, form(store, levels, Rule::Block(&[a.symbol, b.symbol]), &[*a, *b])?)
            }
            [.., before, a, b, c] if before.level != level => {
                (3, form(store, levels, Rule::Block(&[a.symbol, b.symbol, c.symbol]), &[*a, *b, *c])?)
            }
            all => {
                let members = &all[all.iter().rposition(|token| token.level != level).map_or(0, |before| before + 1)..];
                self.children.clear();
                self.children.extend(members.iter().map(|member| member.symbol));
                (members.len(), form(store, levels, Rule::Block(&self.children), members)?)
            }
        };
        self.stack.truncate(self.stack.len() - count);
        // It stays alone until it meets an unfinished level or its right neighbour is active.
        token.level = token.level.max(until.min(self.last().level));
        self.push(token)
    }

    /// Ends the text: everything unfinished leaves the stage.
    pub fn finish(&mut self) -> Result<()> {
        while self.stack.len() > 1 {
            self.close(self.top)?;
        }
        Ok(())
    }
}

/// The token for a rule whose children are `members`.
#[inline(always)]
fn form(store: &mut impl Store, levels: &Levels, rule: Rule<'_>, members: &[Token]) -> Result<Token> {
    let (len, level) = (members.iter().map(|member| member.len).sum::<u64>() * members[0].copies, members[0].level);
    let hash = levels.hash(rule, |index, _| members[index].hash);
    Ok(Token {
        hash,
        len,
        copies: 1,
        symbol: store.intern(rule, hash, len, level)?,
        level: levels.active_from(level, len),
    })
}
