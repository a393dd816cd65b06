//! The body of `.lcg` files, and of `.slp` files without leaves: the grammar tree in post-order.
//!
//! It is a program for a stack machine. One instruction pushes a known symbol, the other
//! replaces the top symbols with a new rule. A rule costs about one symbol number.

use std::io::{Read, Write};

use super::bits::{BitReader, BitWriter};
use super::container::{FileWriter, Header, SectionReader, Source};
use crate::base::error::{Error, Kind, Result};
use crate::base::limits;
use crate::base::word::bit_len;
use crate::grammar::walk::{PostOrder, post_order};
use crate::grammar::{BYTES, Body, Rule, Rules, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::levels::Levels;
use crate::lcg::{Lcg, Variant};
use crate::records::About;
use crate::records::text::Rooted;
use crate::slp::{Joiner, Pairs, Slp};

/// The bits in a symbol's number while `symbols` of them are known.
#[inline]
fn width(symbols: usize) -> u32 {
    bit_len(symbols as u64 - 1)
}

pub(super) fn write(file: &mut FileWriter<impl Write>, grammar: &impl Rooted, kind: Kind) {
    let Some(root) = grammar.start() else { return };
    let (mut bits, mut symbols) = (BitWriter::new(file), BYTES);
    post_order(grammar, root, |step| match step {
        PostOrder::Leaf(number) => bits.put(u64::from(number.0) << 1, 1 + width(symbols)),
        PostOrder::Define(symbol, _) => {
            bits.put(1, 1);
            symbols += 1;
            if kind == Kind::Lcg {
                let body = grammar.body(symbol);
                bits.put_gamma(body.children().len() as u64);
                if let Body::Run(_, times) = body {
                    bits.put_gamma(times - 1);
                }
            }
        }
    });
    bits.finish();
}

#[derive(Clone, Copy)]
enum Instruction {
    Push(Symbol),
    /// Makes a block of this many symbols.
    Join(u64),
    /// Makes a run of this many copies.
    Repeat(u64),
}

/// The next instruction, while `symbols` are known.
#[inline]
fn decode(bits: &mut BitReader<impl Source>, symbols: usize, kind: Kind) -> Result<Instruction> {
    if bits.take(1)? == 0 {
        let number = bits.take(width(symbols))? as usize;
        if number >= symbols {
            return Err(Error::invalid("a rule refers to itself or to a later rule"));
        }
        return Ok(Instruction::Push(Symbol::at(number)));
    }
    Ok(match if kind == Kind::Lcg { bits.take_gamma()? } else { 2 } {
        1 => Instruction::Repeat(bits.take_gamma()?.saturating_add(1)),
        arity => Instruction::Join(arity),
    })
}

/// Runs the stack machine. `define` adds a rule. After an error, `stack` spells the start of the text.
#[inline]
fn run_machine<G: Rules>(
    section: impl Source,
    header: &Header,
    (rules, stack): (&mut G, &mut Vec<Symbol>),
    mut define: impl FnMut(&mut G, Rule<'_>) -> Result<Symbol>,
) -> Result<()> {
    /// Instructions are decoded this far ahead, so that the symbols they push can be prefetched.
    const BATCH: usize = 128;
    limits::rule_count(header.count)?;
    let (mut bits, mut batch, mut outcome) = (BitReader::new(section), Vec::with_capacity(BATCH), Ok(()));
    let (text_len, all, mut symbols) = (header.fingerprint.text_len(), BYTES + header.count as usize, BYTES);
    while outcome.is_ok() && (symbols < all || (stack.is_empty() && text_len > 0)) {
        while batch.is_empty() || (batch.len() < BATCH && symbols < all) {
            match decode(&mut bits, symbols, header.kind) {
                Ok(instruction) => batch.push(instruction),
                Err(error) => {
                    outcome = Err(error);
                    break;
                }
            }
            match batch[batch.len() - 1] {
                Instruction::Push(symbol) => rules.prefetch(symbol),
                _ => symbols += 1,
            }
        }
        for instruction in batch.drain(..) {
            let (arity, times) = match instruction {
                Instruction::Push(symbol) => {
                    stack.push(symbol);
                    continue;
                }
                Instruction::Join(arity) => (usize::try_from(arity).unwrap_or(usize::MAX), None),
                Instruction::Repeat(times) => (1, Some(times)),
            };
            let start = stack.len().checked_sub(arity);
            let start = start.ok_or_else(|| Error::invalid("a rule joins more symbols than precede it"))?;
            stack[start] =
                define(rules, times.map_or(Rule::Block(&stack[start..]), |times| Rule::Run(stack[start], times)))?;
            stack.truncate(start + 1);
        }
    }
    outcome.and_then(|()| bits.finish())
}

/// The rules in the start of a section that was cut short, and the symbols that spell the start of its text.
pub(super) fn read_start(section: &[u8], header: &Header) -> (Pairs, Vec<Symbol>) {
    let (mut pairs, mut stack, mut buffer) = (Pairs::default(), Vec::new(), Vec::new());
    let mut renamed: Vec<Symbol> = (0..BYTES).map(Symbol::at).collect();
    let _ends_where_the_damage_is = run_machine(section, header, (&mut pairs, &mut stack), |pairs, rule| {
        renamed.extend(match rule.map(&mut buffer, |child| renamed[child.index()]) {
            Rule::Run(child, times) => pairs.repeat(child, times)?,
            block => pairs.join(block.children())?,
        });
        Ok(Symbol::at(renamed.len() - 1))
    });
    (pairs, stack.into_iter().map(|symbol| renamed[symbol.index()]).collect())
}

/// The root of a whole section's rules.
#[inline]
fn read_tree<G: Rules>(
    section: SectionReader<'_, impl Read>,
    header: &Header,
    rules: &mut G,
    define: impl FnMut(&mut G, Rule<'_>) -> Result<Symbol>,
) -> Result<Option<Symbol>> {
    let mut stack = Vec::new();
    run_machine(section, header, (rules, &mut stack), define)?;
    if stack.len() > 1 {
        return Err(Error::invalid("the rules do not join into one root"));
    }
    check_text_len(stack.first().map_or(0, |&root| rules.len_of(root)), header)?;
    Ok(stack.pop())
}

pub(super) fn check_text_len(derived: u64, header: &Header) -> Result<()> {
    let text_len = header.fingerprint.text_len();
    if derived != text_len {
        return Err(Error::invalid(format!("the rules derive {derived} bytes, but the header says {text_len}")));
    }
    Ok(())
}

fn check_size(size: u64, header: &Header) -> Result<()> {
    if size != header.size {
        return Err(Error::invalid(format!("the rules have size {size}, but the header says {}", header.size)));
    }
    Ok(())
}

pub(super) fn read_slp(section: SectionReader<'_, impl Read>, header: &Header, about: About) -> Result<Slp> {
    let mut pairs = Pairs::default();
    let root =
        read_tree(section, header, &mut pairs, |pairs, rule| pairs.pair(rule.children()[0], rule.children()[1]))?;
    check_size(2 * header.count, header)?;
    Ok(Slp::from_parts(pairs, root, about))
}

pub(super) fn read_lcg(
    section: SectionReader<'_, impl Read>,
    header: &Header,
    variant: Variant,
    about: About,
) -> Result<Lcg> {
    let mut blocks = Blocks::new(Levels::new(header.seed, variant));
    let root = read_tree(section, header, &mut blocks, Blocks::push)?;
    check_size(blocks.size(), header)?;
    Ok(Lcg::unverified(blocks, root, about))
}
