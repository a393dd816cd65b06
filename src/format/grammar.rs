//! The body of `.lcg` files, and of `.slp` files without leaves: the grammar tree in post-order.
//!
//! It is the [program](crate::grammar::post_order) for a stack machine. A rule costs about one symbol number.

use std::hint::select_unpredictable as select;
use std::io::{Read, Write};

use super::bits::{BitReader, BitWriter};
use super::container::{FileWriter, Header, SectionReader, Sink, Source};
use crate::base::error::{Error, Kind, Result};
use crate::base::limits;
use crate::base::tuning::Tuning;
use crate::base::word::bit_len;
use crate::grammar::post_order::{BATCH, Builder, Instruction, StackMachine, post_order};
use crate::grammar::{BYTES, Rule, Rules, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::flatten::Flattener;
use crate::lcg::flattened::Flattened;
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

/// The bits of a value's gamma code, if they fit a word, and their number.
#[inline]
fn gamma(value: u64) -> (u64, u32) {
    let width = value.ilog2();
    (((value ^ 1 << width) << 1 | 1) << width, 2 * width + 1)
}

/// The machine that writes its instructions down.
struct Encoder<'a, W> {
    bits: BitWriter<'a, W>,
    kind: Kind,
    symbols: usize,
}

impl<W: Sink> StackMachine for Encoder<'_, W> {
    /// The instructions come from a grammar, so they need no check.
    fn depth(&self) -> usize {
        usize::MAX
    }

    #[inline(always)]
    fn execute(&mut self, instruction: Instruction) -> Result<()> {
        let (number, arity) = (instruction.pushed().0, instruction.arity() as u64);
        let is_rule = arity > 0;
        // A rule's first bit, then in an LCG its arity. A run's is 1.
        let (rule, rule_bits) = if self.kind == Kind::Lcg { gamma(arity.max(1)) } else { (0, 0) };
        if rule_bits < 64 {
            self.bits.put(
                select(is_rule, rule << 1 | 1, u64::from(number) << 1),
                1 + select(is_rule, rule_bits, width(self.symbols)),
            );
        } else {
            self.bits.put(1, 1);
            self.bits.put_gamma(arity);
        }
        if let Instruction::Repeat(times) = instruction {
            self.bits.put_gamma(times - 1);
        }
        self.symbols += usize::from(is_rule);
        Ok(())
    }
}

pub(super) fn write(file: &mut FileWriter<impl Write>, grammar: &impl Rooted, kind: Kind) {
    let Some(root) = grammar.start() else { return };
    let mut encoder = Encoder { bits: BitWriter::new(file), kind, symbols: BYTES };
    post_order(grammar, root, &mut encoder).expect("the file keeps its errors for its end");
    encoder.bits.finish();
}

/// The next instruction, while `symbols` are known, and what it adds to the grammar's size.
#[inline(always)]
fn decode(bits: &mut BitReader<impl Source>, symbols: usize, kind: Kind) -> Result<(Instruction, u64)> {
    // Pushes and joins alternate at random, so the bits are read as both.
    if let Some(word) = bits.peek_word()? {
        let (is_rule, number) = (word & 1 == 1, (word >> 1) as usize & ((1 << width(symbols)) - 1));
        let zeros = (word >> 1 | 1 << 16).trailing_zeros();
        let arity = (word >> (2 + zeros)) & ((1 << zeros) - 1) | 1 << zeros;
        let (arity, rule_bits) = if kind == Kind::Lcg { (arity, 2 + 2 * zeros) } else { (2, 1) };
        if select(is_rule, (2..1 << 16).contains(&arity), number < symbols) {
            bits.skip(select(is_rule, rule_bits, 1 + width(symbols)));
            let instruction = select(is_rule, Instruction::Join(arity as usize), Instruction::Push(Symbol::at(number)));
            return Ok((instruction, select(is_rule, arity, 0)));
        }
    }
    decode_any(bits, symbols, kind).map(|instruction| match instruction {
        Instruction::Push(_) => (instruction, 0),
        Instruction::Join(arity) => (instruction, arity as u64),
        Instruction::Repeat(_) => (instruction, 2),
    })
}

#[cold]
fn decode_any(bits: &mut BitReader<impl Source>, symbols: usize, kind: Kind) -> Result<Instruction> {
    if bits.take(1)? == 0 {
        let number = bits.take(width(symbols))? as usize;
        if number >= symbols {
            return Err(Error::invalid("a rule refers to itself or to a later rule"));
        }
        return Ok(Instruction::Push(Symbol::at(number)));
    }
    Ok(match if kind == Kind::Lcg { bits.take_gamma()? } else { 2 } {
        1 => Instruction::Repeat(bits.take_gamma()?.saturating_add(1)),
        arity => Instruction::Join(usize::try_from(arity).unwrap_or(usize::MAX)),
    })
}

/// Runs a section's program, and returns the size of its rules. After an error, the machine has run a start of it.
fn run(section: impl Source, header: &Header, machine: &mut impl StackMachine) -> Result<u64> {
    limits::rule_count(header.count)?;
    let (mut bits, mut batch) = (BitReader::new(section), Vec::with_capacity(BATCH));
    let (all, mut symbols, mut size) = (BYTES + header.count as usize, BYTES, 0u64);
    while symbols < all || (machine.depth() == 0 && header.fingerprint.text_len() > 0) {
        let mut outcome = Ok(());
        while batch.is_empty() || (batch.len() < BATCH && symbols < all) {
            let (instruction, added) = match decode(&mut bits, symbols, header.kind) {
                Ok(decoded) => decoded,
                Err(error) => {
                    outcome = Err(error);
                    break;
                }
            };
            batch.push(instruction);
            symbols += usize::from(added > 0);
            size = size.saturating_add(added);
        }
        machine.execute_all(&batch).and(outcome)?;
        batch.clear();
    }
    bits.finish().map(|()| size)
}

/// The rules in the start of a section that was cut short, and the symbols that spell the start of its text.
pub(super) fn read_start(section: &[u8], header: &Header) -> (Pairs, Vec<Symbol>) {
    let (mut renamed, mut buffer): (Vec<Symbol>, _) = ((0..BYTES).map(Symbol::at).collect(), Vec::new());
    let mut builder = Builder::new(Pairs::default(), |pairs: &mut Pairs, rule: Rule<'_>| {
        renamed.extend(match rule.map(&mut buffer, |child| renamed[child.index()]) {
            Rule::Run(child, times) => pairs.repeat(child, times)?,
            block => pairs.join(block.children())?,
        });
        Ok(Symbol::at(renamed.len() - 1))
    });
    let _ends_where_the_damage_is = run(section, header, &mut builder);
    let Builder { rules, stack, .. } = builder;
    (rules, stack.into_iter().map(|symbol| renamed[symbol.index()]).collect())
}

/// Runs a whole section's program, which must leave one root at most, and make rules of the header's size.
fn run_whole(section: SectionReader<'_, impl Read>, header: &Header, machine: &mut impl StackMachine) -> Result<()> {
    let size = run(section, header, machine)?;
    if machine.depth() > 1 {
        return Err(Error::invalid("the rules do not join into one root"));
    } else if size != header.size {
        return Err(Error::invalid(format!("the rules have size {size}, but the header says {}", header.size)));
    }
    Ok(())
}

fn checked_root(rules: &impl Rules, root: Option<Symbol>, header: &Header) -> Result<Option<Symbol>> {
    check_text_len(root.map_or(0, |root| rules.len_of(root)), header).map(|()| root)
}

pub(super) fn check_text_len(derived: u64, header: &Header) -> Result<()> {
    let text_len = header.fingerprint.text_len();
    if derived != text_len {
        return Err(Error::invalid(format!("the rules derive {derived} bytes, but the header says {text_len}")));
    }
    Ok(())
}

pub(super) fn read_slp(section: SectionReader<'_, impl Read>, header: &Header, about: About) -> Result<Slp> {
    let pair = |pairs: &mut Pairs, rule: Rule<'_>| pairs.pair(rule.children()[0], rule.children()[1]);
    let mut builder = Builder::new(Pairs::default(), pair);
    run_whole(section, header, &mut builder)?;
    let root = checked_root(&builder.rules, builder.stack.pop(), header)?;
    Ok(Slp::from_parts(builder.rules, root, about))
}

pub(super) fn read_lcg(
    section: SectionReader<'_, impl Read>,
    header: &Header,
    variant: Variant,
    about: About,
) -> Result<Lcg> {
    let mut builder = Builder::new(Blocks::new(Levels::new(header.seed, variant)), Blocks::push);
    run_whole(section, header, &mut builder)?;
    let root = checked_root(&builder.rules, builder.stack.pop(), header)?;
    Ok(Lcg::unverified(builder.rules, root, about))
}

/// Flattens an LCG as it is read, so that its own rules are never held.
pub(super) fn read_flattened(
    section: SectionReader<'_, impl Read>,
    header: &Header,
) -> Result<(Flattened, Option<Symbol>)> {
    let mut flattener = Flattener::new(&Tuning::default());
    run_whole(section, header, &mut flattener)?;
    let (flat, root) = flattener.finish()?;
    checked_root(&flat, root, header).map(|root| (flat, root))
}
