//! LZ parse to SLP: Rytter's AVL grammar (TCS 2003), with Gawrychowski's treatment of
//! phrases that overlap their source (ESA 2011). O(z log n) time and space.
//!
//! As in Kempa and Langmead's lazy variant (ESA 2021), the text so far is a row of AVL
//! trees, and trees are joined only when a source covers them. Equal rules are shared.
//!
//! A short phrase of DNA needs no rule: its letters are copied to the end of a leaf.

mod forest;
mod row;

use std::ops::Range;

use row::Row;

use super::compress::pairing::{END, Lists};
use crate::base::ahead::later;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::sorted::Sorted;
use crate::base::tuning::Path;
use crate::grammar::expand::Reader;
use crate::grammar::letters::all_letters;
use crate::grammar::{Rules, Symbol};
use crate::lz::{Parse, ParseKind, Phrase, Phrases};
use crate::records::About;
use crate::slp::{Joiner, Pairs, Slp};

/// A balanced SLP of a parse's text, in O(z log n) time and space. The parse need not be greedy.
///
/// ```
/// use slpkit::{Parse, Phrase};
///
/// let parse = Parse::from_phrases([Phrase::Literal(b'a'), Phrase::Copy { source: 0, len: 1 << 60 }])?;
/// assert!(slpkit::lz_to_slp(&parse)?.rule_count() < 70);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lz_to_slp(parse: &Parse) -> Result<Slp> {
    build(&parse.phrases, Some(parse.about.clone()), true)
}

/// Like [`lz_to_slp`], with no leaves: fewer binary rules, and several times slower on DNA.
///
/// ```
/// let parse = slpkit::slp_to_lz(&slpkit::compress("GATTACA".repeat(100).as_bytes())?, &Default::default())?;
/// assert_eq!(slpkit::lz_to_pairs(&parse)?.packed_letters(), 0);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lz_to_pairs(parse: &Parse) -> Result<Slp> {
    build(&parse.phrases, Some(parse.about.clone()), false)
}

impl Parse {
    /// A parse of the kind [`ParseKind::Imported`]. Fails if a source does not start before
    /// its phrase, or the text is too long.
    ///
    /// It builds a grammar to compute the fingerprint, so it costs as much as [`lz_to_slp`].
    pub fn from_phrases(phrases: impl IntoIterator<Item = Phrase>) -> Result<Self> {
        let (mut checked, mut end) = (Phrases::default(), 0);
        for phrase in phrases {
            end = phrase.end_from(end)?;
            checked.push(phrase);
        }
        Ok(Self { about: build(&checked, None, true)?.about, phrases: checked, kind: ParseKind::Imported })
    }
}

/// The longest phrase whose letters are copied, and the longest leaf before leaves are merged. A long
/// phrase that ends inside a leaf copies its part of that.
const SHORT_LEN: u64 = 64;
/// A shorter phrase does not begin a stretch of letters: other texts have such phrases too.
const LEAST_FIRST: usize = 8;

/// The text so far: a row of trees, and then some letters that are in no leaf yet.
#[derive(Default)]
struct Unpacker {
    row: Row,
    /// The stretches of the text that were appended as letters: where each starts in the text, and
    /// where it lies among the letters.
    starts: Sorted,
    stretches: Vec<Range<u64>>,
    /// Whether the last stretch goes on to the end of the text, and how many of its letters are in no leaf.
    is_open: bool,
    loose: u64,
    pieces: Vec<Symbol>,
    reader: Reader,
    bytes: Vec<u8>,
}

impl Unpacker {
    fn pairs(&mut self) -> &mut Pairs {
        &mut self.row.forest.shared.pairs
    }

    /// Where the letters of a source lie, if it is inside one stretch.
    #[inline]
    fn letters_of(&self, source: u64, len: u64) -> Option<Range<u64>> {
        let number = self.starts.count_to(source).checked_sub(1)?;
        let start = self.stretches[number].start.checked_add(source - self.starts[number])?;
        Some(start..start + len).filter(|letters| letters.end <= self.stretches[number].end)
    }

    /// Notes that the last `len` letters are the next of the text.
    #[inline]
    fn took(&mut self, len: u64) -> Result<()> {
        let end = self.pairs().letters.len();
        if !std::mem::replace(&mut self.is_open, true) {
            self.starts.push(self.row.len());
            self.stretches.push(end - len..end);
        }
        self.stretches.last_mut().expect("a stretch is open").end = end;
        self.loose += len;
        if self.loose >= SHORT_LEN { self.make_leaf() } else { Ok(()) }
    }

    fn make_leaf(&mut self) -> Result<()> {
        let (len, end) = (std::mem::take(&mut self.loose), self.pairs().letters.len());
        if len > 0 {
            let leaf = self.pairs().leaf_of(end - len..end)?;
            self.row.push(leaf);
        }
        Ok(())
    }

    /// Appends a phrase. Unless it `packs`, no letter is ever packed.
    #[inline]
    fn push(&mut self, phrase: Phrase, packs: bool) -> Result<()> {
        let may_pack = packs && phrase.text_len() <= SHORT_LEN;
        if let Phrase::Copy { source, len } = phrase
            && may_pack
            && let Some(letters) = self.letters_of(source, len)
        {
            Path::CopiedLetters.note();
            self.pairs().letters.push_within(letters);
            return self.took(len);
        }
        self.make_leaf()?;
        let was_open = std::mem::take(&mut self.is_open);
        match phrase {
            Phrase::Literal(byte) => drop(self.pieces.splice(.., [Symbol::byte(byte)])),
            Phrase::Copy { source, len } => self.row.copy(source, len, &mut self.pieces)?,
        }
        if may_pack && self.pieces_are_letters() && (was_open || self.bytes.len() >= LEAST_FIRST) {
            let Self { row, bytes, stretches, .. } = self;
            let letters = &mut row.forest.shared.pairs.letters;
            self.is_open = was_open && stretches.last().is_some_and(|last| last.end == letters.len());
            letters.push(bytes);
            return self.took(phrase.text_len());
        }
        self.pieces.iter().for_each(|&piece| self.row.push(piece));
        Ok(())
    }

    /// Reads the pieces into `bytes`, as long as they are letters.
    fn pieces_are_letters(&mut self) -> bool {
        let pairs = &self.row.forest.shared.pairs;
        self.bytes.clear();
        self.pieces.iter().all(|&piece| {
            self.reader.read(pairs, piece, 0..pairs.len_of(piece), &mut self.bytes);
            all_letters(&self.bytes)
        })
    }
}

/// Rules for all phrases, and the trees that make up the text. Some rules may be unused.
fn unpack(phrases: &Phrases, packs: bool) -> Result<(Pairs, Vec<Symbol>)> {
    const REPORT_EVERY: usize = 1 << 12;
    let phase = Phase::start("unpack phrases", phrases.iter().len() as u64);
    let (mut unpacker, mut coming) = (Unpacker::default(), phrases.iter().skip(later(0, 2)));
    for (index, phrase) in phrases.iter().enumerate() {
        if let Some(Phrase::Copy { source, len: ..=SHORT_LEN }) = coming.next()
            && let Some(letters) = unpacker.letters_of(source, 1)
        {
            unpacker.pairs().letters.prefetch(letters.start);
        }
        unpacker.push(phrase, packs)?;
        if index % REPORT_EVERY == 0 {
            phase.advance(REPORT_EVERY as u64);
        }
    }
    unpacker.make_leaf()?;
    let trees = unpacker.row.trees().collect();
    Ok((std::mem::take(unpacker.pairs()), trees))
}

/// Shallow rules and their root, for reading a parse's text once. They are not made small, as an SLP's are.
pub(crate) fn rules_for_reading(parse: &Parse) -> Result<(Pairs, Option<Symbol>)> {
    let (mut pairs, trees) = unpack(&parse.phrases, true)?;
    let root = pairs.join(&trees)?;
    Ok((pairs, root))
}

fn build(phrases: &Phrases, about: Option<About>, packs: bool) -> Result<Slp> {
    let (mut pairs, trees) = unpack(phrases, packs)?;
    let phase = Phase::start("make rules", 0);
    // The trees that no source covered still have pairs in common.
    let symbols = trees.into_iter().map(|tree| tree.0).chain([END]).collect();
    let letters = (0..pairs.symbols()).map(Symbol::at).collect();
    let root = Lists { symbols, alphabet: pairs.symbols() }.replace_pairs()?.add_to(&mut pairs, letters)?.pop();
    let slp = Slp::pruned(pairs, root, about)?;
    phase.finish(slp.sizes());
    super::balance::balance(slp)
}
