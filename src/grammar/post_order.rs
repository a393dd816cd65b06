//! A grammar as a program for a stack machine: its grammar tree in post-order.
//!
//! One instruction pushes a known symbol, and the others replace the top of the stack with a new rule, which gets the
//! next number. So `S -> A A` with `A -> a b` is: push `a`, push `b`, join 2, push `A`, join 2. The program depends on
//! the grammar's shape alone. Files hold it, and a machine may make any kind of grammar from it.

use std::hint::select_unpredictable as select;

use super::walk::{Step, walk};
use super::{BYTES, Rule, Rules, Symbol};
use crate::base::ahead::ahead;
use crate::base::error::{Error, Result};
use crate::base::word::prefetch;

/// Instructions go to a machine this many at a time, so that it can fetch what they need.
pub(crate) const BATCH: usize = 512;

#[derive(Clone, Copy)]
pub(crate) enum Instruction {
    Push(Symbol),
    /// Makes a block of this many symbols, two or more.
    Join(usize),
    /// Makes a run of this many copies.
    Repeat(u64),
}

impl Instruction {
    /// The symbol that it pushes, or else a byte.
    #[inline(always)]
    pub fn pushed(self) -> Symbol {
        if let Self::Push(symbol) = self { symbol } else { Symbol(0) }
    }

    /// The symbols that it takes off the stack.
    #[inline(always)]
    pub fn arity(self) -> usize {
        let joined = if let Self::Join(arity) = self { arity } else { 0 };
        joined | usize::from(matches!(self, Self::Repeat(_)))
    }
}

pub(crate) trait StackMachine {
    /// The number of symbols on the stack.
    fn depth(&self) -> usize;

    /// A symbol that is pushed is known, and the stack has the symbols that a rule takes.
    fn execute(&mut self, instruction: Instruction) -> Result<()>;

    /// The first of two hints that a symbol, which may not be known yet, is about to be pushed.
    fn prefetch(&self, _symbol: Symbol) {}

    /// The second hint, some time after the first.
    fn prefetch_more(&self, _symbol: Symbol) {}

    fn execute_all(&mut self, batch: &[Instruction]) -> Result<()> {
        for step in ahead(batch.len()) {
            step.due(6).for_each(|later| self.prefetch(batch[later].pushed()));
            step.due(3).for_each(|later| self.prefetch_more(batch[later].pushed()));
            if batch[step.at].arity() > self.depth() {
                return Err(Error::invalid("a rule joins more symbols than precede it"));
            }
            self.execute(batch[step.at])?;
        }
        Ok(())
    }
}

/// The machine that has `define` add each rule to `rules` as it is.
pub(crate) struct Builder<G, F> {
    pub rules: G,
    pub stack: Vec<Symbol>,
    define: F,
}

impl<G: Rules, F: FnMut(&mut G, Rule<'_>) -> Result<Symbol>> Builder<G, F> {
    pub fn new(rules: G, define: F) -> Self {
        Self { rules, stack: Vec::new(), define }
    }
}

impl<G: Rules, F: FnMut(&mut G, Rule<'_>) -> Result<Symbol>> StackMachine for Builder<G, F> {
    fn depth(&self) -> usize {
        self.stack.len()
    }

    #[inline]
    fn prefetch(&self, symbol: Symbol) {
        self.rules.prefetch(symbol);
    }

    #[inline]
    fn execute(&mut self, instruction: Instruction) -> Result<()> {
        let Self { rules, stack, define } = self;
        let (first, rule) = match instruction {
            Instruction::Push(symbol) => {
                stack.push(symbol);
                return Ok(());
            }
            Instruction::Join(arity) => (stack.len() - arity, Rule::Block(&stack[stack.len() - arity..])),
            Instruction::Repeat(times) => (stack.len() - 1, Rule::Run(stack[stack.len() - 1], times)),
        };
        stack[first] = define(rules, rule)?;
        stack.truncate(first + 1);
        Ok(())
    }
}

/// Runs the program of the rules under `root`, which have no leaves.
pub(crate) fn post_order(rules: &impl Rules, root: Symbol, machine: &mut impl StackMachine) -> Result<()> {
    // The walk needs only these bits, which stay in the cache. The new numbers are looked up a batch at a time.
    let mut is_known = vec![0u64; rules.symbols().div_ceil(64)];
    is_known[..BYTES / 64].fill(u64::MAX);
    let mut numbers: Vec<Symbol> = (0..BYTES).map(Symbol::at).collect();
    numbers.resize(rules.symbols(), Symbol::NONE);
    let (mut next_number, mut batch, mut outcome) = (BYTES, Vec::with_capacity(BATCH), Ok(()));
    let mut flush = |batch: &mut Vec<Instruction>, numbers: &[Symbol]| {
        for instruction in batch.iter_mut() {
            let renumbered = Instruction::Push(numbers[instruction.pushed().index()]);
            *instruction = select(instruction.arity() == 0, renumbered, *instruction);
        }
        machine.execute_all(batch).map(|()| batch.clear())
    };
    walk(rules, root, |step| {
        match step {
            _ if outcome.is_err() => return false,
            Step::Enter(symbol) if is_known[symbol.index() / 64] >> (symbol.index() % 64) & 1 == 0 => return true,
            Step::Enter(symbol) => {
                prefetch(&numbers, symbol.index());
                batch.push(Instruction::Push(symbol));
            }
            Step::Leave(symbol) => {
                is_known[symbol.index() / 64] |= 1 << (symbol.index() % 64);
                numbers[symbol.index()] = Symbol::at(next_number);
                next_number += 1;
                // Rules that are close in the text are close in number.
                rules.prefetch(Symbol(symbol.0.wrapping_add(8)));
                batch.push(match rules.body(symbol) {
                    Rule::Block(children) => Instruction::Join(children.len()),
                    Rule::Run(_, times) => Instruction::Repeat(times),
                    Rule::Byte(_) | Rule::Leaf(_) => unreachable!("bytes are known, and there are no leaves"),
                });
            }
        }
        if batch.len() == BATCH {
            outcome = flush(&mut batch, &numbers);
        }
        false
    });
    outcome.and_then(|()| flush(&mut batch, &numbers))
}
