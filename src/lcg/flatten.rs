//! From the rules of an LCG, in post-order, to a [`Flattened`] grammar that is far less deep.
//!
//! **Idea.** The letters of short rules are written out wherever the grammar tree has them. New DNA is then one long
//! range of that string, and so is every rule inside it. A changed base makes a new rule at each of some twenty levels,
//! but all of those are the same three *parts*: an old range, a few new letters, and an old range. So a rule is kept as
//! its parts for as long as they are at most three, and gets a symbol only when a parent has more.
//!
//! **Invariant.** The form of a rule derives what the rule does. Each rule of the LCG makes at most one description, and
//! each of its children at most four symbols and one short string, so the result is linear in the LCG's size.
//!
//! **Example.** Let the first genome be `A B C D`, with the letters 0..400, and the second `A B X D`, where `X` is new:
//!
//! | Rule | Parts of its children | Its own parts |
//! |---|---|---|
//! | `P -> A B` | 0..100, 100..200 | 0..200 |
//! | `Q -> X D` | 400..420, 300..400 | the same two |
//! | `R -> P Q` | 0..200, 400..420, 300..400 | the same three |
//!
//! `R` becomes one rule over three leaves, and `P` and `Q` get no symbol.

use std::hint::select_unpredictable as select;

use hashbrown::HashMap;

use super::blocks::too_deep;
use super::flattened::Flattened;
use super::levels::MAX_LEVEL;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::{GOLDEN, prefetch, slot_of};
use crate::grammar::letters::{code_of, is_letter};
use crate::grammar::post_order::{Instruction, StackMachine, post_order};
use crate::grammar::{Rules, Symbol};

const MOST_PARTS: usize = 3;
const RECENT_LEAVES: usize = 1 << 15;
const LEN_BITS: u32 = 22;
/// The most letters in a leaf, and in all of them.
const LONGEST_RANGE: u64 = (1 << LEN_BITS) - 1;
const MOST_LETTERS: u64 = 1 << (62 - LEN_BITS);

/// What a symbol of the LCG has become.
#[derive(Clone, Copy)]
enum Form {
    /// A few letters, which are written out again wherever they are used.
    Short { codes: u64, len: u64 },
    /// A range of the letters.
    Letters { start: u64, len: u64 },
    /// Two or three parts, by their number in [`Flattener::descriptions`].
    Parts(usize),
    /// A symbol of the result, with a bound on its height.
    Symbol(Symbol, u16),
}

/// A [`Form`] in one word: its kind in the two lowest bits, then a length or a height, and then the rest.
#[derive(Clone, Copy)]
struct Packed(u64);

impl From<Form> for Packed {
    #[inline(always)]
    fn from(form: Form) -> Self {
        Self(match form {
            Form::Short { codes, len } => codes << 8 | len << 2,
            Form::Letters { start, len } => (start << LEN_BITS | len) << 2 | 1,
            Form::Parts(number) => (number as u64) << 2 | 2,
            Form::Symbol(symbol, height) => u64::from(symbol.0) << 32 | u64::from(height) << 2 | 3,
        })
    }
}

impl Packed {
    #[inline(always)]
    fn form(self) -> Form {
        let rest = self.0 >> 2;
        match self.0 % 4 {
            0 => Form::Short { codes: rest >> 6, len: rest % 64 },
            1 => Form::Letters { start: rest >> LEN_BITS, len: rest & LONGEST_RANGE },
            2 => Form::Parts(rest as usize),
            _ => Form::Symbol(Symbol((self.0 >> 32) as u32), rest as u16),
        }
    }
}

/// A rule as ranges and symbols, at least one of them a range.
#[derive(Clone, Copy)]
struct Description {
    parts: [Packed; MOST_PARTS],
    count: u8,
    /// Its own symbol once it has one, else `NONE`; and that symbol's height.
    symbol: Symbol,
    height: u16,
}

/// Takes the instructions that make an LCG.
pub(crate) struct Flattener {
    flat: Flattened,
    /// By the symbols of the LCG.
    forms: Vec<Packed>,
    descriptions: Vec<Description>,
    /// The symbols that no rule has taken yet, and their forms at this place, none of them short.
    stack: Vec<(Symbol, Packed)>,
    /// Runs are compared by their children, so each of those gets one symbol.
    run_children: HashMap<Symbol, (Symbol, u16)>,
    /// Ranges that have got a symbol lately, by their packed form.
    recent_leaves: Vec<(u64, Symbol)>,
    short_len: u64,
    children: Vec<Symbol>,
}

impl Flattener {
    pub fn new(tuning: &Tuning) -> Self {
        let of_byte = |byte: u8| match is_letter(byte) {
            true => Form::Short { codes: code_of(byte), len: 1 }.into(),
            false => Form::Symbol(Symbol::byte(byte), 0).into(),
        };
        let (flat, descriptions, stack, run_children, children) = Default::default();
        let forms = (0..=255).map(of_byte).collect();
        Self {
            flat,
            forms,
            descriptions,
            stack,
            run_children,
            recent_leaves: vec![(0, Symbol::NONE); RECENT_LEAVES],
            short_len: tuning.spelled_len,
            children,
        }
    }

    /// The flattened form of a grammar without leaves, and its root.
    pub fn of(rules: &impl Rules, root: Symbol, tuning: &Tuning) -> Result<(Flattened, Option<Symbol>)> {
        let _phase = Phase::start("flatten", 0);
        let mut flattener = Self::new(tuning);
        post_order(rules, root, &mut flattener)?;
        flattener.finish()
    }

    /// The grammar, and the root of what is on the stack.
    pub fn finish(mut self) -> Result<(Flattened, Option<Symbol>)> {
        let root = self.stack.pop().map(|(_, root)| self.symbol_of(root)).transpose()?;
        Ok((self.flat, root.map(|(root, _)| root)))
    }

    /// Writes a few letters out, and returns their range.
    #[inline(always)]
    fn spell(&mut self, codes: u64, len: u64) -> Result<Form> {
        let start = self.flat.letters.len();
        limits::check("the number of letters in an LCG's short rules", start + len, MOST_LETTERS)?;
        self.flat.letters.push_codes(codes, len);
        Ok(Form::Letters { start, len })
    }

    /// A symbol of the result for a form that is not short, and a bound on its height.
    fn symbol_of(&mut self, form: Packed) -> Result<(Symbol, u16)> {
        match form.form() {
            Form::Short { .. } => unreachable!("short forms are written out when they are pushed"),
            Form::Letters { start, len } => {
                let recent = &mut self.recent_leaves[slot_of(form.0.wrapping_mul(GOLDEN), RECENT_LEAVES)];
                if recent.0 != form.0 {
                    *recent = (form.0, self.flat.add_leaf(start..start + len)?);
                }
                Ok((recent.1, 0))
            }
            Form::Symbol(symbol, height) => Ok((symbol, height)),
            Form::Parts(number) => {
                let Description { parts, count, symbol, .. } = self.descriptions[number];
                if symbol == Symbol::NONE {
                    let (symbol, height) = self.block_of(parts[..count.into()].iter().copied())?;
                    self.descriptions[number] = Description { symbol, height, ..self.descriptions[number] };
                }
                Ok((self.descriptions[number].symbol, self.descriptions[number].height))
            }
        }
    }

    /// A symbol for these forms in a row. This recurses once at most, since no part has parts.
    fn block_of(&mut self, forms: impl Iterator<Item = Packed>) -> Result<(Symbol, u16)> {
        let (first, mut below) = (self.children.len(), 0);
        for form in forms {
            let (child, height) = self.symbol_of(form)?;
            self.children.push(child);
            below = height.max(below);
        }
        let symbol = self.flat.add_block(&self.children[first..])?;
        self.children.truncate(first);
        Ok((symbol, above(below)?))
    }

    /// The parts of the stack from `first` on, with neighbouring ranges as one, if they are few enough.
    #[inline(always)]
    fn few_parts(&self, first: usize) -> Option<([Packed; MOST_PARTS], usize)> {
        let (mut parts, mut count) = ([Packed(0); MOST_PARTS], 0);
        for (_, child) in &self.stack[first..] {
            let own = match child.form() {
                Form::Parts(number) => &self.descriptions[number].parts[..self.descriptions[number].count.into()],
                _ => std::slice::from_ref(child),
            };
            for &part in own {
                if let Some(both) = parts[..count].last().and_then(|&last| merged(last, part)) {
                    parts[count - 1] = both;
                } else {
                    *parts.get_mut(count)? = part;
                    count += 1;
                }
            }
        }
        Some((parts, count))
    }

    /// The form of a block of the stack from `first` on.
    #[inline(always)]
    fn block(&mut self, first: usize) -> Result<Packed> {
        let is_range = |part: &Packed| matches!(part.form(), Form::Letters { .. });
        let (symbol, height) = match self.few_parts(first) {
            Some((parts, 1)) => return Ok(parts[0]),
            Some((parts, count)) if parts[..count].iter().any(is_range) => {
                self.descriptions.push(Description { parts, count: count as u8, height: 0, symbol: Symbol::NONE });
                return Ok(Form::Parts(self.descriptions.len() - 1).into());
            }
            _ => {
                let stack = std::mem::take(&mut self.stack);
                let mut children = stack[first..].iter().map(|&(_, form)| form).peekable();
                let next = || {
                    let mut form = children.next()?;
                    while let Some(both) = children.peek().and_then(|&next| merged(form, next)) {
                        form = both;
                        children.next();
                    }
                    Some(form)
                };
                let made = self.block_of(std::iter::from_fn(next));
                self.stack = stack;
                made?
            }
        };
        Ok(Form::Symbol(symbol, height).into())
    }

    /// The form of a run of the symbol on top of the stack.
    fn run(&mut self, (child, form): (Symbol, Packed), times: u64) -> Result<Packed> {
        if let Form::Letters { start, len } = form.form()
            && len.saturating_mul(times) <= self.short_len
            && start + len == self.flat.letters.len()
        {
            let codes = self.flat.letters.codes(start, len);
            (1..times).try_for_each(|_| self.spell(codes, len).map(drop))?;
            return Ok(Form::Letters { start, len: len * times }.into());
        }
        let (symbol, height) = match self.run_children.get(&child) {
            Some(&known) => known,
            None => self.symbol_of(form).inspect(|&made| _ = self.run_children.insert(child, made))?,
        };
        Ok(Form::Symbol(self.flat.add_run(symbol, times)?, above(height)?).into())
    }

    /// Replaces the stack from `first` on with a new rule of the LCG.
    #[inline(always)]
    fn define(&mut self, first: usize, form: Packed) {
        self.stack.truncate(first);
        self.stack.push((Symbol::at(self.forms.len()), form));
        self.forms.push(match form.form() {
            Form::Letters { start, len } if len <= self.short_len => {
                Form::Short { codes: self.flat.letters.codes(start, len), len }.into()
            }
            _ => form,
        });
    }
}

/// The height of a rule over children of this height. The sweep needs a shallow grammar.
fn above(height: u16) -> Result<u16> {
    if height < MAX_LEVEL { Ok(height + 1) } else { Err(too_deep()) }
}

/// Two ranges as one, if the second starts where the first ends.
#[inline(always)]
fn merged(first: Packed, second: Packed) -> Option<Packed> {
    let (Form::Letters { start, len }, Form::Letters { start: next, len: more }) = (first.form(), second.form()) else {
        return None;
    };
    (start + len == next && len + more <= LONGEST_RANGE).then(|| Form::Letters { start, len: len + more }.into())
}

impl StackMachine for Flattener {
    fn depth(&self) -> usize {
        self.stack.len()
    }

    #[inline(always)]
    fn prefetch(&self, symbol: Symbol) {
        prefetch(&self.forms, symbol.index());
    }

    #[inline(always)]
    fn prefetch_more(&self, symbol: Symbol) {
        // The word is read as both kinds, since any place may be fetched.
        let Packed(word) = self.forms[symbol.index().min(self.forms.len() - 1)];
        prefetch(&self.descriptions, select(word % 4 == 2, word as usize >> 2, 0));
        self.flat.prefetch(Symbol(select(word % 4 == 3, (word >> 32) as u32, 0)));
    }

    #[inline(always)]
    fn execute(&mut self, instruction: Instruction) -> Result<()> {
        match instruction {
            Instruction::Push(symbol) => {
                let form = match self.forms[symbol.index()].form() {
                    Form::Short { codes, len } => self.spell(codes, len)?,
                    other => other,
                };
                self.stack.push((symbol, form.into()));
            }
            Instruction::Join(arity) => {
                let first = self.stack.len() - arity;
                let form = self.block(first)?;
                self.define(first, form);
            }
            Instruction::Repeat(times) => {
                let first = self.stack.len() - 1;
                let form = self.run(self.stack[first], times)?;
                self.define(first, form);
            }
        }
        Ok(())
    }
}
