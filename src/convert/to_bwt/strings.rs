//! The lowest tier of the BWT's construction: the strings of a transform, from an SLP.
//!
//! The sentinels are the symbols from 0 on, and the alphabet follows them. The strings are
//! rotated so that the smallest sentinel, the first string's, comes first.

use super::tier::{END, TierRules};
use crate::base::error::{Error, Result};
use crate::base::fingerprint::{FILE_BASE, Fingerprint, Print};
use crate::base::limits::{self, MAX_RECORDS, MAX_TEXT_LEN};
use crate::bwt::{DNA, Transform};
use crate::grammar::walk::{Step, walk};
use crate::grammar::{self, BYTES, Rules, Symbol};
use crate::records::About;
use crate::records::text::Rooted;
use crate::slp::{Slp, SlpRule};

pub(super) struct LowestTier {
    pub tier: TierRules,
    pub sentinels: u32,
    pub rows: u64,
    /// The length of the first string.
    pub first_len: u64,
    /// Of the text that the transform stands for.
    pub about: About,
}

/// The letter that the DNA transforms have for a byte, by its place in their alphabet.
fn dna_letter(byte: u8) -> usize {
    DNA.iter().position(|&letter| letter == byte.to_ascii_uppercase()).unwrap_or(DNA.len() - 1)
}

/// The text's lines, each as the highest nodes that make it up.
fn lines(slp: &Slp) -> Result<(Vec<Vec<Symbol>>, Vec<bool>)> {
    let mut newlines: Vec<u64> = (0..BYTES).map(|byte| u64::from(byte == usize::from(b'\n'))).collect();
    for rule in slp.nonterminals() {
        newlines.push(slp.body(rule).children().iter().map(|child| newlines[child.index()]).sum());
    }
    let (count, mut lines) = (slp.start().map_or(0, |root| newlines[root.index()]), vec![Vec::new()]);
    limits::check("the number of lines", count, MAX_RECORDS / 2 - 1)?;
    if slp.records().is_some_and(|records| records.len() as u64 != count) {
        return Err(Error::invalid("the record table does not fit the text: it has another number of lines"));
    }
    let mut visit = |step: Step| {
        let Step::Enter(symbol) = step else { return false };
        match newlines[symbol.index()] {
            0 => lines.last_mut().expect("there is a line").push(symbol),
            _ if symbol.is_byte() => lines.push(Vec::new()),
            _ => return true,
        }
        false
    };
    slp.start().into_iter().for_each(|root| walk(slp, root, &mut visit));
    lines.pop_if(|last| last.is_empty());
    Ok((lines, newlines.into_iter().map(|count| count > 0).collect()))
}

/// Writes rules of an SLP into a tier. One that is used only once goes inside its parent.
struct Writer<'a> {
    slp: &'a Slp,
    tier: TierRules,
    /// The tier's symbol for each byte: as it is, and complemented.
    symbols: [[u32; BYTES]; 2],
    /// The tier's rule for each rule that has its own. The reverse complement is the next.
    numbers: Vec<u32>,
    stack: Vec<Symbol>,
}

impl Writer<'_> {
    fn write(&mut self, symbol: Symbol, reverse: bool) {
        self.stack.push(symbol);
        while let Some(symbol) = self.stack.pop() {
            let extent = self.slp.extent(symbol);
            if let Some(bytes) = extent.bytes() {
                let (start, symbols) = (self.tier.symbols.len(), &self.symbols[usize::from(reverse)]);
                self.tier.symbols.extend(bytes.to_le_bytes().map(|byte| symbols[usize::from(byte)]));
                self.tier.symbols.truncate(start + extent.len() as usize);
                if reverse {
                    self.tier.symbols[start..].reverse();
                }
            } else if self.numbers[symbol.index()] != END {
                self.tier.link(self.numbers[symbol.index()] + u32::from(reverse));
            } else {
                match self.slp.pairs.rule(symbol) {
                    SlpRule::Byte(_) => unreachable!("an extent holds a byte"),
                    SlpRule::Leaf(own) => {
                        let (letters, symbols) = (self.slp.letters(), &self.symbols[usize::from(reverse)]);
                        let place = |at: u64| if reverse { own.end - 1 - at } else { own.start + at };
                        self.tier
                            .symbols
                            .extend((0..extent.len()).map(|at| symbols[usize::from(letters.at(place(at)))]));
                    }
                    SlpRule::Pair(left, right) => {
                        self.stack.extend(if reverse { [left, right] } else { [right, left] })
                    }
                }
            }
        }
    }
}

impl LowestTier {
    /// The SLP must be shallow.
    pub fn new(slp: &Slp, transform: Transform) -> Result<Self> {
        let (lines, is_split) = match transform {
            Transform::Text => (vec![slp.start().into_iter().collect()], vec![false; slp.symbols()]),
            _ => lines(slp)?,
        };
        let strands: &[bool] = if transform == Transform::BothStrands { &[false, true] } else { &[false] };
        let sentinels = (lines.len() * strands.len()) as u32;
        let line_len = |line: &Vec<Symbol>| line.iter().map(|&symbol| slp.len_of(symbol)).sum::<u64>();
        let about = match transform {
            Transform::Text => slp.about.clone(),
            _ => About {
                fingerprint: dna_fingerprint(slp, lines.iter().map(|line| line_len(line) + 1).sum())?,
                ..slp.about.clone()
            },
        };
        let too_long = Error::Limit { what: "the length of both strands", limit: MAX_TEXT_LEN };
        let rows = transform.rows(about.text_len()).ok_or(too_long)?;

        let mut uses = vec![0u8; slp.symbols()];
        let whole_pairs = slp.nonterminals().filter(|&rule| !is_split[rule.index()] && slp.leaf(rule).is_none());
        let inner = whole_pairs.flat_map(|rule| slp.pairs.children(rule));
        inner
            .chain(lines.iter().flatten().copied())
            .for_each(|symbol| uses[symbol.index()] = uses[symbol.index()].saturating_add(1));
        let letter = |byte: usize, reverse: bool| match dna_letter(byte as u8) {
            _ if transform == Transform::Text => byte,
            base @ ..4 if reverse => 3 - base,
            letter => letter,
        };
        let symbols = [false, true].map(|reverse| std::array::from_fn(|byte| sentinels + letter(byte, reverse) as u32));
        let mut writer =
            Writer { slp, tier: TierRules::default(), symbols, numbers: vec![END; slp.symbols()], stack: Vec::new() };
        for rule in slp.nonterminals() {
            slp.look_ahead(rule, &writer.numbers);
            if uses[rule.index()] > 1 && slp.extent(rule).bytes().is_none() {
                limits::rule_count(u64::from(writer.tier.rules) + 2)?;
                for &reverse in strands {
                    writer.write(rule, reverse);
                    writer.tier.link(END);
                }
                writer.numbers[rule.index()] = writer.tier.rules - strands.len() as u32;
            }
        }
        for sentinel in 0..sentinels {
            let next = ((sentinel + 1) % sentinels) as usize;
            let (line, reverse) = (&lines[next / strands.len()], strands[next % strands.len()]);
            writer.tier.symbols.push(sentinel);
            (0..line.len()).for_each(|at| writer.write(line[if reverse { line.len() - 1 - at } else { at }], reverse));
        }
        writer.tier.link(END);
        Ok(Self { tier: writer.tier, sentinels, rows, first_len: lines.first().map_or(0, line_len), about })
    }
}

/// The fingerprint of the text in the DNA alphabet, made `len` bytes long by a last newline.
fn dna_fingerprint(slp: &Slp, len: u64) -> Result<Fingerprint> {
    let print = |byte: u8| Print::byte(if byte == b'\n' { byte } else { DNA[dna_letter(byte)] }, FILE_BASE);
    let text = slp.start().map_or(Print::EMPTY, |root| grammar::prints_with(slp, print)[root.index()]);
    Ok(Fingerprint::new(text.then(print(b'\n').repeat(len - slp.text_len())).value, limits::text_len(len)?))
}
