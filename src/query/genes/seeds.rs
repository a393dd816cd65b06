//! Seeds: short words that a query and the text share, with similar flanks.
//!
//! Most shared words are chance. So each is indexed with a few letters on either side, and counts only if enough of those
//! agree too. A word and its flanks are a *frame*, which fits one machine word and needs no more of the text than a
//! joint has. Only a frame that is all bases in the text counts, so a seed depends on nothing outside its record.
//!
//! A frame of DNA has 11 + 2 x 10 letters of two bits. It is kept on the strand where its middle letter is A or C, so one
//! lookup serves both strands. A frame of protein has 5 + 2 x 3 residues of five bits, and the text is read in all six
//! reading frames. Databases are full of near copies, so equal frames share an entry.
//!
//! A *needle* is a query on one strand: twice its index, plus 1 for the reverse one. Positions in it count bases.

use rayon::prelude::*;

use super::queries::{LINE_END, Query, Unit};
use crate::base::dna::is_base;
use crate::base::protein::{GeneticCode, number_of};
use crate::base::word::{GOLDEN, prefetch, with_best_instructions};
use crate::grammar::letters::code_of;
use crate::query::shared::chains::Segment;

const KEY_BITS: usize = 22;
/// A frame that a query has more often, or whose word repeats one or two letters, is *common*.
const MOST_COPIES: usize = 8;
/// A common frame is a seed only where the query has had none for so many bases.
const WIDEST_SPACING: u32 = 64;
/// Seeds on one diagonal are one segment if no more bases lie between them.
pub(super) const SEGMENT_GAP: u32 = 96;

const BASE_FLANK: usize = Unit::Base.word_and_flank().1;
const BASE_FRAME: usize = Unit::Base.frame();
const BASE_WORD_BITS: u64 = ((1 << (2 * Unit::Base.word_and_flank().0)) - 1) << (2 * BASE_FLANK);
const RESIDUE_FRAME: usize = Unit::Residue.frame();
const RESIDUE_WORD_BITS: u64 = ((1 << 25) - 1) << 15;
/// The lowest bit of each residue in the flanks, and the most of those six that may differ.
const RESIDUE_FLANKS: u64 = 0x421 << 40 | 0x421;
const MOST_OTHER_RESIDUES: u32 = 3;
/// In a query's frame, a residue past its end.
const NO_RESIDUE: u64 = 31;

/// For the lengths of two flanks of bases, a bit in each of their letters, and the most of those that may differ.
const FLANK_TESTS: [(u64, u32); 256] = {
    let (mut tests, mut lens) = ([(0, 0); 256], 0);
    while lens < 256 {
        let (before, after) = (lens >> 4, lens & 15);
        if before <= BASE_FLANK && after <= BASE_FLANK {
            let bits = ((1 << (2 * before)) - 1) << (2 * (BASE_FRAME - BASE_FLANK))
                | ((1 << (2 * after)) - 1) << (2 * (BASE_FLANK - after));
            tests[lens] = (bits & 0x5555_5555_5555_5555, (before + after) as u32 * 35 / 100);
        }
        lens += 1;
    }
    tests
};

/// The last 31 bases on both strands. A is 0, C is 1, T is 2 and G is 3.
#[derive(Default)]
struct Strands {
    forward: u64,
    reverse: u64,
}

impl Strands {
    #[inline(always)]
    fn push(&mut self, letter: u8) {
        let code = code_of(letter);
        self.forward = (self.forward << 2 | code) & ((1 << (2 * BASE_FRAME)) - 1);
        self.reverse = self.reverse >> 2 | (code ^ 2) << (2 * BASE_FRAME - 2);
    }

    /// The frame as it is kept, and whether that is the reverse strand's.
    #[inline(always)]
    fn kept(&self) -> (u64, bool) {
        let is_flipped = self.forward >> BASE_FRAME & 1 == 1;
        (if is_flipped { self.reverse } else { self.forward }, is_flipped)
    }
}

/// Where a frame is looked up. For bases that is its word.
#[inline(always)]
fn key(frame: u64, unit: Unit) -> usize {
    match unit {
        // The bit that is always 0 is left out.
        Unit::Base => ((frame >> (BASE_FRAME + 1) & 0x3ff) << 11 | frame >> (2 * BASE_FLANK) & 0x7ff) as usize,
        Unit::Residue => ((frame & RESIDUE_WORD_BITS).wrapping_mul(GOLDEN) >> (64 - KEY_BITS)) as usize,
    }
}

/// Whether a frame of the text is a seed of an entry that has its key.
#[inline(always)]
fn is_seed(entry: u64, frame: u64, unit: Unit) -> bool {
    let other = entry ^ frame;
    match unit {
        Unit::Base => {
            let (bits, most) = FLANK_TESTS[(entry >> (2 * BASE_FLANK)) as u8 as usize];
            ((other | other >> 1) & bits).count_ones() <= most
        }
        Unit::Residue => {
            let differing = (other | other >> 1 | other >> 2 | other >> 3 | other >> 4) & RESIDUE_FLANKS;
            other & RESIDUE_WORD_BITS == 0 && differing.count_ones() <= MOST_OTHER_RESIDUES
        }
    }
}

/// A frame of a query. Its needle is odd if it is kept on the reverse strand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Word {
    key: u32,
    /// The frame. One of bases has the lengths of its flanks in place of its word.
    entry: u64,
    source: Source,
}

/// Where a word starts in a query, in bases.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Source {
    needle: u32,
    offset: u32,
}

/// The frames of a query that are seeds.
fn words_of(index: usize, query: &Query) -> Vec<Word> {
    let ((word_len, flank), letters, unit) = (query.unit.word_and_flank(), &query.known, query.unit);
    let (mut strands, mut residues, mut all) = (Strands::default(), u64::MAX, Vec::new());
    for (at, &letter) in letters.iter().chain(std::iter::repeat_n(&LINE_END, flank)).enumerate() {
        strands.push(letter);
        residues = residues << 5 | if letter == LINE_END { NO_RESIDUE } else { number_of(letter).into() };
        let Some(offset) = (at + 1).checked_sub(word_len + flank) else { continue };
        let word = &letters[offset..offset + word_len];
        if word.contains(&LINE_END) {
            continue;
        }
        let (frame, is_flipped) =
            if unit == Unit::Base { strands.kept() } else { (residues & ((1 << (5 * RESIDUE_FRAME)) - 1), false) };
        let mut lens = [offset, letters.len() - offset - word_len].map(|len| len.min(flank) as u64);
        lens.rotate_left(is_flipped.into());
        let entry = if unit == Unit::Base {
            frame & !BASE_WORD_BITS | (lens[0] << 4 | lens[1]) << (2 * BASE_FLANK)
        } else {
            frame
        };
        let source = Source { needle: 2 * index as u32 + u32::from(is_flipped), offset: (offset * unit.len()) as u32 };
        all.push((Word { key: key(frame, unit) as u32, entry, source }, word[2..] == word[..word_len - 2]));
    }
    let mut by_frame: Vec<(u32, u64, u32)> =
        all.iter().zip(0..).map(|((word, _), at)| (word.key, word.entry, at)).collect();
    by_frame.sort_unstable();
    for same in by_frame.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|same| same.len() > MOST_COPIES) {
        same.iter().for_each(|own| all[own.2 as usize].1 = true);
    }
    let mut latest = None;
    let is_kept = |(word, is_common): &(Word, bool)| {
        let is_kept = !is_common || latest.is_none_or(|latest| word.source.offset >= latest + WIDEST_SPACING);
        latest = if is_kept { Some(word.source.offset) } else { latest };
        is_kept
    };
    all.into_iter().filter(is_kept).map(|(word, _)| word).collect()
}

/// The seeds of the queries of one unit.
pub(super) struct Seeds {
    unit: Unit,
    /// A bit for each key that has entries.
    present: Vec<u64>,
    /// Where the entries of each key start.
    buckets: Vec<u32>,
    entries: Vec<u64>,
    /// Where the sources of each entry start.
    firsts: Vec<u32>,
    sources: Vec<Source>,
    /// Where the last word of each query starts.
    last_words: Vec<u32>,
    /// The number of each codon's residue, and that of its reverse complement's.
    codons: [[u8; 2]; 64],
}

/// A frame of the text whose key some query has: the frame, whether it is flipped, and where its word starts.
type Candidate = (u64, bool, u32);

/// One thread's room for [`Seeds`].
#[derive(Default)]
pub(super) struct Scratch {
    candidates: Vec<Candidate>,
    /// For each needle, the index of its latest segment. It may be stale.
    latest: Vec<u32>,
}

impl Seeds {
    /// `None` if no query has this unit.
    pub fn new(queries: &[Query], unit: Unit, code: &GeneticCode) -> Option<Self> {
        let own = queries.par_iter().enumerate().filter(|(_, query)| query.unit == unit);
        let mut words: Vec<Word> = own.flat_map_iter(|(index, query)| words_of(index, query)).collect();
        words.first()?;
        words.par_sort_unstable();
        let keys = 1 << (KEY_BITS - usize::from(unit == Unit::Base));
        let opposite = |codon: usize| ((codon & 3) << 4 | codon & 12 | codon >> 4) ^ 0b10_10_10;
        let mut seeds = Self {
            unit,
            present: vec![0; keys / 64],
            buckets: Vec::with_capacity(keys + 1),
            entries: Vec::new(),
            firsts: vec![0],
            sources: words.iter().map(|word| word.source).collect(),
            last_words: queries
                .iter()
                .map(|query| query.span().saturating_sub(unit.word_and_flank().0 * unit.len()) as u32)
                .collect(),
            codons: std::array::from_fn(|codon| [codon, opposite(codon)].map(|own| number_of(code.residues[own]))),
        };
        for same in words.chunk_by(|a, b| (a.key, a.entry) == (b.key, b.entry)) {
            let key = same[0].key as usize;
            seeds.present[key / 64] |= 1 << (key % 64);
            seeds.buckets.resize(key + 1, seeds.entries.len() as u32);
            seeds.entries.push(same[0].entry);
            seeds.firsts.push(seeds.firsts[seeds.entries.len() - 1] + same.len() as u32);
        }
        seeds.buckets.resize(keys + 1, seeds.entries.len() as u32);
        Some(seeds)
    }

    /// The bases of a frame.
    pub fn frame_len(&self) -> usize {
        self.unit.frame() * self.unit.len()
    }

    #[inline(always)]
    fn has_key(&self, key: usize) -> bool {
        self.present[key / 64] >> (key % 64) & 1 == 1
    }

    /// Writes the candidates among the frames of some letters to the start of `out`, and returns their number.
    #[inline(always)]
    fn base_candidates(&self, letters: &[u8], out: &mut [Candidate]) -> usize {
        let (mut strands, mut bases_in_row, mut count) = (Strands::default(), 0, 0);
        for (end, &letter) in (1u32..).zip(letters) {
            strands.push(letter);
            bases_in_row = if is_base(letter) { bases_in_row + 1 } else { 0 };
            if bases_in_row >= BASE_FRAME {
                let (frame, is_flipped) = strands.kept();
                out[count] = (frame, is_flipped, end - (BASE_FRAME - BASE_FLANK) as u32);
                count += usize::from(self.has_key(key(frame, Unit::Base)));
            }
        }
        count
    }

    #[inline(always)]
    fn residue_candidates(&self, letters: &[u8], out: &mut [Candidate]) -> usize {
        const WORD_TO_END: u32 = 3 * (5 + 3);
        // The frames that end one, two and three bases back, on each strand.
        let (mut forward, mut reverse) = ([0u64; 3], [0u64; 3]);
        let (mut codon, mut bases_in_row, mut count) = (0, 0, 0);
        for (end, &letter) in (1u32..).zip(letters) {
            codon = (codon << 2 | code_of(letter) as usize) & 63;
            let [ours, opposite] = self.codons[codon].map(u64::from);
            forward = [(forward[2] << 5 | ours) & ((1 << (5 * RESIDUE_FRAME)) - 1), forward[0], forward[1]];
            reverse = [reverse[2] >> 5 | opposite << (5 * RESIDUE_FRAME - 5), reverse[0], reverse[1]];
            bases_in_row = if is_base(letter) { bases_in_row + 1 } else { 0 };
            if bases_in_row >= 3 * RESIDUE_FRAME {
                for (frame, is_flipped) in [(forward[0], false), (reverse[0], true)] {
                    out[count] = (frame, is_flipped, end - WORD_TO_END);
                    count += usize::from(self.has_key(key(frame, Unit::Residue)));
                }
            }
        }
        count
    }

    /// Tells `note` of each seed among some candidates: its entry, and the candidate.
    #[inline(always)]
    fn look_up(&self, candidates: &[Candidate], unit: Unit, mut note: impl FnMut(usize, Candidate)) {
        for batch in candidates.chunks(32) {
            batch.iter().for_each(|candidate| prefetch(&self.buckets, key(candidate.0, unit)));
            batch.iter().for_each(|candidate| prefetch(&self.entries, self.buckets[key(candidate.0, unit)] as usize));
            for &candidate in batch {
                let key = key(candidate.0, unit);
                for entry in self.buckets[key] as usize..self.buckets[key + 1] as usize {
                    if is_seed(self.entries[entry], candidate.0, unit) {
                        note(entry, candidate);
                    }
                }
            }
        }
    }

    /// Adds the seeds in `letters`, which lie at `start` in their rule. Those of one segment are mostly joined.
    pub fn add_segments(&self, letters: &[u8], start: u64, scratch: &mut Scratch, segments: &mut Vec<Segment>) {
        let Scratch { candidates, latest } = scratch;
        candidates.resize(candidates.len().max(2 * letters.len()), Candidate::default());
        latest.resize(2 * self.last_words.len(), 0);
        let word_len = (self.unit.word_and_flank().0 * self.unit.len()) as u32;
        let mut note = |entry: usize, (_, is_flipped, word_start): Candidate| {
            for source in &self.sources[self.firsts[entry] as usize..self.firsts[entry + 1] as usize] {
                let needle = source.needle ^ u32::from(is_flipped);
                let from =
                    if needle % 2 == 1 { self.last_words[needle as usize / 2] - source.offset } else { source.offset };
                let diagonal = start as i64 + i64::from(word_start) - i64::from(from);
                let goes_on = |own: &&mut Segment| {
                    (own.needle, own.diagonal) == (needle, diagonal) && own.from <= from && from <= own.to + SEGMENT_GAP
                };
                if let Some(segment) = segments.get_mut(latest[needle as usize] as usize).filter(goes_on) {
                    segment.to = segment.to.max(from + word_len);
                    segment.weight += 1;
                } else {
                    latest[needle as usize] = segments.len() as u32;
                    segments.push(Segment { needle, diagonal, from, to: from + word_len, weight: 1 });
                }
            }
        };
        with_best_instructions(
            #[inline(always)]
            || {
                if self.unit == Unit::Base {
                    let count = self.base_candidates(letters, candidates);
                    self.look_up(&candidates[..count], Unit::Base, &mut note);
                } else {
                    let count = self.residue_candidates(letters, candidates);
                    self.look_up(&candidates[..count], Unit::Residue, &mut note);
                }
            },
        );
    }
}
