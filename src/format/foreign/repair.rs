//! The `.R` and `.C` files of Navarro's RePair and of BigRePair.

use std::io::{BufWriter, Write};

use byteorder::{ByteOrder, LittleEndian, WriteBytesExt};

use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::grammar::{BYTES, Rules, Symbol};
use crate::slp::{Joiner, Pairs, Slp};

/// The two layouts of RePair's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RepairLayout {
    /// Navarro's RePair: the `.R` file lists its alphabet.
    Repair,
    /// BigRePair: the alphabet is all bytes.
    BigRepair,
}

impl RepairLayout {
    pub(super) const ALL: [Self; 2] = [Self::Repair, Self::BigRepair];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Repair => "repair",
            Self::BigRepair => "bigrepair",
        }
    }
}

pub(super) fn decode(rules: &[u8], sequence: &[u8], layout: RepairLayout) -> Result<Slp> {
    let (size, rest) = rules.split_at_checked(4).ok_or_else(|| Error::invalid("the .R file has no alphabet size"))?;
    let size = LittleEndian::read_u32(size) as usize;
    let all_bytes: Vec<u8> = (0..=255).collect();
    let (alphabet, rest) = match layout {
        RepairLayout::Repair => rest.split_at_checked(size).filter(|_| size <= BYTES),
        RepairLayout::BigRepair => (size == BYTES).then_some((&all_bytes[..], rest)),
    }
    .ok_or_else(|| Error::invalid(format!("the alphabet cannot have {size} symbols")))?;
    if alphabet.iter().collect::<std::collections::HashSet<_>>().len() != alphabet.len() {
        return Err(Error::invalid("the alphabet lists a byte twice"));
    }
    if !rest.len().is_multiple_of(8) || !sequence.len().is_multiple_of(4) {
        return Err(Error::invalid("a file ends in the middle of a rule or symbol"));
    }
    let mut symbols: Vec<Symbol> = alphabet.iter().copied().map(Symbol::byte).collect();
    let symbol = |symbols: &[Symbol], word: &[u8]| {
        let number = LittleEndian::read_u32(word);
        symbols
            .get(number as usize)
            .copied()
            .ok_or_else(|| Error::invalid(format!("symbol {number} is used before it is defined")))
    };
    let mut pairs = Pairs::default();
    for rule in rest.chunks_exact(8) {
        symbols.push(pairs.pair(symbol(&symbols, rule)?, symbol(&symbols, &rule[4..])?)?);
    }
    let start: Vec<Symbol> = sequence.chunks_exact(4).map(|word| symbol(&symbols, word)).collect::<Result<_>>()?;
    if start.is_empty() && !rest.is_empty() {
        return Err(Error::invalid("there are rules, but the .C file is empty"));
    }
    let root = pairs.join(&start)?;
    Slp::pruned(pairs, root, None)
}

/// Writes a RePair grammar: the rules to the `.R` writer, and the root to the `.C` writer.
///
/// Fails, before writing, if a symbol does not fit the signed 32 bits that RePair uses.
pub fn write_repair(slp: &Slp, layout: RepairLayout, rules: impl Write, mut sequence: impl Write) -> Result<()> {
    let slp = slp.binary();
    limits::check("for RePair, the number of symbols", slp.symbols() as u64, i32::MAX as u64)?;
    let alphabet =
        if layout == RepairLayout::Repair { crate::grammar::alphabet(slp, slp.root()) } else { (0..=255).collect() };
    let number = |symbol: Symbol| symbol.dense_index(&alphabet) as u32;
    let mut rules = BufWriter::with_capacity(1 << 16, rules);
    rules.write_u32::<LittleEndian>(alphabet.len() as u32)?;
    if layout == RepairLayout::Repair {
        rules.write_all(&alphabet)?;
    }
    for child in slp.nonterminals().flat_map(|rule| slp.pairs.children(rule)) {
        rules.write_u32::<LittleEndian>(number(child))?;
    }
    rules.flush()?;
    if let Some(root) = slp.root() {
        sequence.write_u32::<LittleEndian>(number(root))?;
    }
    Ok(sequence.flush()?)
}
