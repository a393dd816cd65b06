//! The body of `.slp` and `.lcg` files: the grammar tree in post-order.
//!
//! It is a program for a stack machine. One instruction pushes a known symbol, the other
//! replaces the top symbols with a new rule. A rule costs about one symbol number.

use std::io::{Read, Write};

use super::bits::{BitReader, BitWriter};
use super::container::{FileWriter, Header, SectionReader};
use crate::base::About;
use crate::base::error::{Error, Kind, Result};
use crate::base::limits;
use crate::base::word::bit_len;
use crate::grammar::walk::{PostOrder, post_order};
use crate::grammar::{BYTES, Rooted, Rule, Rules, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::levels::Levels;
use crate::lcg::{Lcg, Variant};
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
                if let Rule::Run(_, times) = body {
                    bits.put_gamma(times - 1);
                }
            }
        }
    });
    bits.finish();
}

/// Runs the stack machine. `define` pops a rule's children and makes the rule.
#[inline]
fn read_tree<R: Read, G: Rules>(
    section: SectionReader<'_, R>,
    header: &Header,
    rules: &mut G,
    mut define: impl FnMut(&mut G, &mut BitReader<'_, R>, &mut Vec<Symbol>) -> Result<Symbol>,
) -> Result<Option<Symbol>> {
    limits::rule_count(header.count)?;
    let (mut bits, mut stack) = (BitReader::new(section), Vec::new());
    let text_len = header.fingerprint.text_len();
    while ((rules.symbols() - BYTES) as u64) < header.count || (stack.is_empty() && text_len > 0) {
        let symbol = if bits.take(1)? == 0 {
            let number = bits.take(width(rules.symbols()))? as usize;
            if number >= rules.symbols() {
                return Err(Error::invalid("a rule refers to itself or to a later rule"));
            }
            Symbol::at(number)
        } else {
            define(rules, &mut bits, &mut stack)?
        };
        stack.push(symbol);
    }
    bits.finish()?;
    if stack.len() > 1 || rules.symbols() - BYTES != header.count as usize {
        return Err(Error::invalid("the rules do not join into one root"));
    }
    let derived = stack.first().map_or(0, |&root| rules.len_of(root));
    if derived != text_len {
        return Err(Error::invalid(format!("the rules derive {derived} bytes, but the header says {text_len}")));
    }
    Ok(stack.pop())
}

fn too_few_symbols() -> Error {
    Error::invalid("a rule joins more symbols than precede it")
}

fn check_size(size: u64, header: &Header) -> Result<()> {
    if size != header.size {
        return Err(Error::invalid(format!("the rules have size {size}, but the header says {}", header.size)));
    }
    Ok(())
}

pub(super) fn read_slp(section: SectionReader<'_, impl Read>, header: &Header, about: About) -> Result<Slp> {
    let mut pairs = Pairs::default();
    let root = read_tree(section, header, &mut pairs, |pairs, _, stack| {
        let (right, left) = stack.pop().zip(stack.pop()).ok_or_else(too_few_symbols)?;
        pairs.pair(left, right)
    })?;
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
    let root = read_tree(section, header, &mut blocks, |blocks, bits, stack| {
        let arity = usize::try_from(bits.take_gamma()?).unwrap_or(usize::MAX);
        let start = stack.len().checked_sub(arity).ok_or_else(too_few_symbols)?;
        let symbol = match stack[start..] {
            [child] => blocks.push(Rule::Run(child, bits.take_gamma()?.saturating_add(1))),
            ref children => blocks.push(Rule::Block(children)),
        };
        stack.truncate(start);
        symbol
    })?;
    check_size(blocks.size(), header)?;
    Ok(Lcg::unverified(blocks, root, about))
}
