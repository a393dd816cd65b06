//! Expansion: from rules to bytes, for any slice of the text.
//!
//! **Idea.** A slice is covered by O(height) whole nodes (`Cursor::divide`), and each of those is written from left to
//! right (`append`). That costs a cache miss for every few bytes. So a long read first lays out the expansions of the
//! short rules in one buffer of O(g) bytes, and then copies them whole.
//!
//! **Invariant.** Every rule up to the layout's limit that the root uses has its whole expansion in one place in the
//! buffer. Only the *outermost* ones, which have a longer parent, take room: the others point into those.
//!
//! **Example.** With a limit of 4, and `A -> a b`, `B -> A A`, `C -> A c`, `S -> B C`:
//!
//! ```text
//! buffer   a b c a b a b
//! offsets  C and A at 0, B at 3
//! ```
//!
//! `S` is too long for the buffer, and is read as two copies from it.

use std::io::Write;
use std::ops::Range;

use super::cursor::{Cursor, Portion};
use super::{BYTES, Rule, Rules, Symbol};
use crate::base::error::{Result, check_range};
use crate::base::ordered::in_order;
use crate::base::progress::Phase;
use crate::base::word::bit_len;

/// Bytes that one task expands at a time.
const BLOCK: u64 = 1 << 19;
/// The longest rule that may be laid out is 2 to this power.
const MAX_SHORT_BITS: u32 = 12;
/// A layout may take this much for each rule, which is about what the rule itself takes.
const LAYOUT_BYTES_PER_RULE: u64 = 24;
const UNPLACED: u32 = u32::MAX;

/// What is left to do of the nodes above the current one.
#[derive(Clone, Copy)]
enum Pending {
    Expand(Symbol),
    /// The first copy of this run has been written; write the others.
    Repeat(Symbol),
}

/// Repeats the last `unit` bytes of `out` until they fill `total` bytes.
fn repeat_tail(out: &mut Vec<u8>, unit: u64, total: u64) {
    let start = out.len() - unit as usize;
    let end = start + total as usize;
    while out.len() < end {
        out.extend_from_within(start..start + (out.len() - start).min(end - out.len()));
    }
}

/// Appends the expansion of `symbol`. `shortcut` may append a rule's expansion itself.
#[inline]
fn append(
    rules: &impl Rules,
    symbol: Symbol,
    tasks: &mut Vec<Pending>,
    out: &mut Vec<u8>,
    mut shortcut: impl FnMut(Symbol, &mut Vec<u8>) -> bool,
) {
    tasks.push(Pending::Expand(symbol));
    while let Some(task) = tasks.pop() {
        let mut symbol = match task {
            Pending::Expand(symbol) => symbol,
            Pending::Repeat(run) => {
                repeat_tail(out, rules.len_of(rules.body(run).children()[0]), rules.len_of(run));
                continue;
            }
        };
        // Down the left edge, leaving the other children for later, until a node can be written at once.
        loop {
            let extent = rules.extent(symbol);
            if let Some(bytes) = extent.bytes() {
                // A copy of a fixed length is one store.
                out.extend_from_slice(&bytes.to_le_bytes());
                out.truncate(out.len() - 8 + extent.len() as usize);
                break;
            }
            if let Some(byte) = extent.long_run() {
                out.resize(out.len() + extent.len() as usize, byte);
                break;
            }
            if shortcut(symbol, out) {
                break;
            }
            match rules.body(symbol) {
                Rule::Leaf(offset) => break rules.letters().read(offset..offset + extent.len(), out),
                Rule::Byte(_) => unreachable!("an extent holds a byte"),
                Rule::Block(children) => {
                    for &child in children[1..].iter().rev() {
                        rules.prefetch(child);
                        tasks.push(Pending::Expand(child));
                    }
                    symbol = children[0];
                }
                Rule::Run(child, _) => {
                    tasks.push(Pending::Repeat(symbol));
                    symbol = child;
                }
            }
        }
    }
}

/// The expansions of all rules up to some length. A rule inside another shares its bytes.
#[derive(Default)]
pub(crate) struct ShortRules {
    /// The limit: rules up to this long are laid out.
    short_len: u64,
    /// For each of those, where its expansion starts in `bytes`.
    offsets: Vec<u32>,
    bytes: Vec<u8>,
}

impl ShortRules {
    /// A layout that pays for itself when `volume` bytes are to be read; perhaps an empty one.
    pub fn for_reading(rules: &impl Rules, volume: u64) -> Self {
        let count = (rules.symbols() - BYTES) as u64 + rules.letters().len() / 32;
        if volume < 8 * count {
            return Self::default();
        }
        // First choose the limit. A rule needs bytes of its own for those between its length and its longest parent's.
        let class = |symbol: Symbol| bit_len(rules.len_of(symbol) - 1).min(MAX_SHORT_BITS + 1) as u8;
        let mut parent_class = vec![0u8; rules.symbols()];
        let mut needed = [0u64; MAX_SHORT_BITS as usize + 1];
        for symbol in rules.nonterminals().rev() {
            for bits in class(symbol)..parent_class[symbol.index()] {
                needed[usize::from(bits)] += rules.len_of(symbol);
            }
            for child in rules.body(symbol).children() {
                parent_class[child.index()] = parent_class[child.index()].max(class(symbol));
            }
        }
        let budget = (LAYOUT_BYTES_PER_RULE * count + BLOCK).min(volume / 4).min(u64::from(UNPLACED));
        let bits = needed.iter().rposition(|&bytes| bytes <= budget).unwrap_or(0);

        // Then write each outermost rule. A rule inside it is placed where it is first met, and copied after that.
        let mut offsets = vec![UNPLACED; rules.symbols()];
        let (mut bytes, mut tasks) = (Vec::with_capacity(needed[bits] as usize + 8), Vec::new());
        for symbol in rules.nonterminals().rev() {
            let outermost = (class(symbol)..parent_class[symbol.index()]).contains(&(bits as u8));
            if outermost && offsets[symbol.index()] == UNPLACED {
                append(rules, symbol, &mut tasks, &mut bytes, |inner, bytes| {
                    let offset = offsets[inner.index()];
                    if offset == UNPLACED {
                        offsets[inner.index()] = bytes.len() as u32;
                    } else {
                        bytes.extend_from_within(offset as usize..offset as usize + rules.len_of(inner) as usize);
                    }
                    offset != UNPLACED
                });
            }
        }
        // With a short root, no rule has a long parent and nothing was placed.
        let short_len = if bytes.is_empty() { 0 } else { 1 << bits };
        Self { short_len, offsets, bytes }
    }
}

/// Reads slices of expansions. One serves one thread.
#[derive(Default)]
pub(crate) struct Reader {
    cursor: Cursor,
    tasks: Vec<Pending>,
}

impl Reader {
    /// Appends `range` of `root`'s expansion to `out`.
    pub fn read(&mut self, rules: &impl Rules, root: Symbol, range: Range<u64>, out: &mut Vec<u8>) {
        self.read_with(rules, &ShortRules::default(), root, range, out);
    }

    /// Appends all of a symbol's expansion to `out`.
    #[inline]
    pub fn read_whole(&mut self, rules: &impl Rules, symbol: Symbol, out: &mut Vec<u8>) {
        append(rules, symbol, &mut self.tasks, out, |_, _| false);
    }

    /// Like `read`, with short rules taken from `layout`.
    pub fn read_with(
        &mut self,
        rules: &impl Rules,
        layout: &ShortRules,
        root: Symbol,
        range: Range<u64>,
        out: &mut Vec<u8>,
    ) {
        self.cursor.enter(rules, root);
        self.cursor.divide(rules, range.start, range.end, |portion| {
            let (symbol, copies) = match portion {
                Portion::Nodes(symbol, copies) => (symbol, copies),
                Portion::Letters(letters) => return rules.letters().read(letters, out),
            };
            append(rules, symbol, &mut self.tasks, out, |inner, out| {
                let len = rules.len_of(inner);
                if len <= layout.short_len {
                    out.extend_from_slice(&layout.bytes[layout.offsets[inner.index()] as usize..][..len as usize]);
                }
                len <= layout.short_len
            });
            if copies > 1 {
                repeat_tail(out, rules.len_of(symbol), copies * rules.len_of(symbol));
            }
        });
    }

    /// Passes `range` of `root`'s expansion to `sink` in blocks, which it may change.
    pub fn stream(
        &mut self,
        rules: &impl Rules,
        layout: &ShortRules,
        root: Symbol,
        range: Range<u64>,
        block: &mut Vec<u8>,
        mut sink: impl FnMut(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        const STEP: u64 = 1 << 16;
        for start in range.clone().step_by(STEP as usize) {
            block.clear();
            self.read_with(rules, layout, root, start..range.end.min(start + STEP), block);
            sink(block)?;
        }
        Ok(())
    }
}

/// Writes `range` of the text, expanding a few blocks ahead on all threads.
pub(crate) fn write_text(
    grammar: &impl Rules,
    root: Option<Symbol>,
    range: Range<u64>,
    mut out: impl Write,
) -> Result<()> {
    check_range(&range, root.map_or(0, |root| grammar.len_of(root)))?;
    let Some(root) = root else { return Ok(out.flush()?) };
    let volume = range.end - range.start;
    let phase = Phase::start("expand", volume);
    let layout = ShortRules::for_reading(grammar, volume);
    let mut left = range;
    in_order(
        |(part, ..): &mut (Range<u64>, Reader, Vec<u8>)| {
            *part = left.start..left.end.min(left.start + BLOCK);
            left.start = part.end;
            !Range::is_empty(part)
        },
        |(part, reader, block)| {
            block.clear();
            reader.read_with(grammar, &layout, root, part.clone(), block);
            Ok(())
        },
        |(.., block)| {
            phase.advance(block.len() as u64);
            Ok(out.write_all(block)?)
        },
    )?;
    phase.finish(format!("{volume} bytes"));
    Ok(out.flush()?)
}

/// The whole text, if it can be allocated.
pub(crate) fn to_vec(grammar: &impl Rules, root: Option<Symbol>) -> Result<Vec<u8>> {
    let len = root.map_or(0, |root| grammar.len_of(root));
    let mut text = Vec::new();
    text.try_reserve_exact(usize::try_from(len + 8).unwrap_or(usize::MAX)).map_err(std::io::Error::from)?;
    if let Some(root) = root {
        Reader::default().read_with(grammar, &ShortRules::for_reading(grammar, len), root, 0..len, &mut text);
    }
    Ok(text)
}
