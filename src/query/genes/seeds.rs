//! Seeds: words of 11 bases that a query and the text share, with similar flanks.
//!
//! Most shared words are chance. So each is indexed with the ten letters on either side, and counts only if about two
//! thirds of those agree too. That test takes one machine word, and needs no more of the text than a joint has.
//!
//! A word and its flanks are a *frame* of 31 letters, at two bits each. A frame is kept on the strand where its middle
//! letter is A or C, so one lookup serves both strands. Databases are full of near copies, so equal frames share an entry.

use rayon::prelude::*;

use super::segments::{Segment, TRIAL_MARGIN};
use crate::base::dna::is_base;
use crate::base::word::{prefetch, with_best_instructions};
use crate::grammar::letters::code_of;

pub(super) const WORD: usize = 11;
const FLANK: usize = 10;
pub(super) const FRAME: usize = WORD + 2 * FLANK;
const KEYS: usize = 1 << (2 * WORD - 1);
/// The bits of a frame that hold its word.
const WORD_BITS: u64 = ((1 << (2 * WORD)) - 1) << (2 * FLANK);
/// The most copies of one frame in one query that are seeds.
const MOST_COPIES: usize = 8;

/// The last 31 letters on both strands. A is 0, C is 1, T is 2 and G is 3; any other byte counts as one of them.
#[derive(Default)]
struct Frames {
    forward: u64,
    reverse: u64,
    /// A bit for each letter that is no base.
    others: u32,
}

impl Frames {
    #[inline(always)]
    fn push(&mut self, letter: u8) {
        let code = code_of(letter);
        self.forward = (self.forward << 2 | code) & ((1 << (2 * FRAME)) - 1);
        self.reverse = self.reverse >> 2 | (code ^ 2) << (2 * FRAME - 2);
        self.others = self.others << 1 | u32::from(!is_base(letter));
    }

    #[inline(always)]
    fn has_word(&self) -> bool {
        self.others >> FLANK & ((1 << WORD) - 1) == 0
    }

    /// The frame as it is kept, and whether that is the reverse strand's.
    #[inline(always)]
    fn kept(&self) -> (u64, bool) {
        let is_flipped = self.forward >> FRAME & 1 == 1;
        (if is_flipped { self.reverse } else { self.forward }, is_flipped)
    }
}

/// A kept frame's word, without the bit that is always 0.
#[inline(always)]
fn key(frame: u64) -> usize {
    ((frame >> (FRAME + 1) & 0x3ff) << WORD | frame >> (2 * FLANK) & 0x7ff) as usize
}

/// Whether a word is more than a repeat of one or two bases.
fn is_varied(word: &[u8]) -> bool {
    word[2..] != word[..WORD - 2]
}

/// Whether a query has a whole frame of bases that is a seed.
pub(super) fn has_full_seed(bases: &[u8]) -> bool {
    let mut runs = bases.split(|&letter| !is_base(letter));
    runs.any(|run| run.windows(FRAME).any(|frame| is_varied(&frame[FLANK..FLANK + WORD])))
}

/// Where a word starts in a query. `needle` is odd if its frame is kept on the reverse strand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Source {
    needle: u32,
    offset: u32,
}

/// A word's key, its entry as in [`Seeds::flanks`], and its source.
type Listed = (u32, u64, Source);

fn words_of(query: usize, bases: &[u8]) -> Vec<Listed> {
    let (mut frames, mut words) = (Frames::default(), Vec::new());
    for (at, &letter) in bases.iter().chain(&[b'N'; FLANK]).enumerate() {
        frames.push(letter);
        let Some(offset) = (at + 1).checked_sub(WORD + FLANK) else { continue };
        if frames.has_word() && is_varied(&bases[offset..offset + WORD]) {
            let (frame, is_flipped) = frames.kept();
            let mut lens = [offset, bases.len() - offset - WORD].map(|len| len.min(FLANK));
            lens.rotate_left(is_flipped.into());
            let entry = frame & !WORD_BITS | ((lens[0] << 4 | lens[1]) as u64) << (2 * FLANK);
            let source = Source { needle: 2 * query as u32 + u32::from(is_flipped), offset: offset as u32 };
            words.push((key(frame) as u32, entry, source));
        }
    }
    words
}

/// For the lengths of two flanks, a bit in each of their letters, and the most of those that may differ.
const FLANK_TESTS: [(u64, u32); 256] = {
    let (mut tests, mut lens) = ([(0, 0); 256], 0);
    while lens < 256 {
        let (before, after) = (lens >> 4, lens & 15);
        if before <= FLANK && after <= FLANK {
            let bits =
                ((1 << (2 * before)) - 1) << (2 * (FLANK + WORD)) | ((1 << (2 * after)) - 1) << (2 * (FLANK - after));
            tests[lens] = (bits & 0x5555_5555_5555_5555, (before + after) as u32 * 35 / 100);
        }
        lens += 1;
    }
    tests
};

pub(super) struct Seeds {
    /// A bit for each key that has entries.
    present: Vec<u64>,
    /// Where the entries of each key start.
    buckets: Vec<u32>,
    /// The distinct frames, with the lengths of their flanks in place of their words.
    flanks: Vec<u64>,
    /// Where the sources of each entry start.
    firsts: Vec<u32>,
    sources: Vec<Source>,
    query_lens: Vec<u32>,
}

/// One thread's room for [`Seeds`].
#[derive(Default)]
pub(super) struct Scratch {
    /// Frames whose word some query has: the frame, whether it is flipped, and where its word starts.
    candidates: Vec<(u64, bool, u32)>,
    /// For each needle, the index of its latest segment. It may be stale.
    latest: Vec<u32>,
}

impl Seeds {
    pub fn new(queries: &[&[u8]]) -> Self {
        let numbered = queries.par_iter().enumerate();
        let mut words: Vec<Listed> = numbered.flat_map_iter(|(query, bases)| words_of(query, bases)).collect();
        words.par_sort_unstable();
        let mut seeds = Self {
            present: vec![0; KEYS / 64],
            buckets: Vec::with_capacity(KEYS + 1),
            flanks: Vec::new(),
            firsts: vec![0],
            sources: Vec::new(),
            query_lens: queries.iter().map(|bases| bases.len() as u32).collect(),
        };
        for same in words.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let key = same[0].0 as usize;
            seeds.present[key / 64] |= 1 << (key % 64);
            seeds.buckets.resize(key + 1, seeds.flanks.len() as u32);
            seeds.flanks.push(same[0].1);
            for copies in same.chunk_by(|a, b| a.2.needle == b.2.needle) {
                seeds.sources.extend(copies.iter().take(MOST_COPIES).map(|word| word.2));
            }
            seeds.firsts.push(seeds.sources.len() as u32);
        }
        seeds.buckets.resize(KEYS + 1, seeds.flanks.len() as u32);
        seeds
    }

    /// Tells `note` of each seed whose frame lies in `letters`: its entry, whether the text's frame is flipped, and where
    /// its word starts. Stops when that returns false.
    #[inline(always)]
    fn scan(
        &self,
        letters: &[u8],
        candidates: &mut Vec<(u64, bool, u32)>,
        mut note: impl FnMut(usize, bool, u32) -> bool,
    ) {
        let Some((head, rest)) = letters.split_at_checked(FRAME - 1) else { return };
        let (mut frames, mut count) = (Frames::default(), 0);
        head.iter().for_each(|&letter| frames.push(letter));
        candidates.resize(candidates.len().max(rest.len()), Default::default());
        for (word_start, &letter) in (FLANK as u32..).zip(rest) {
            frames.push(letter);
            let (frame, is_flipped) = frames.kept();
            candidates[count] = (frame, is_flipped, word_start);
            count += usize::from(frames.has_word() & (self.present[key(frame) / 64] >> (key(frame) % 64) & 1 == 1));
        }
        for batch in candidates[..count].chunks(32) {
            batch.iter().for_each(|candidate| prefetch(&self.buckets, key(candidate.0)));
            batch.iter().for_each(|candidate| prefetch(&self.flanks, self.buckets[key(candidate.0)] as usize));
            for &(frame, is_flipped, word_start) in batch {
                for entry in self.buckets[key(frame)] as usize..self.buckets[key(frame) + 1] as usize {
                    let (bits, most) = FLANK_TESTS[(self.flanks[entry] >> (2 * FLANK)) as u8 as usize];
                    let differing = self.flanks[entry] ^ frame;
                    if ((differing | differing >> 1) & bits).count_ones() <= most
                        && !note(entry, is_flipped, word_start)
                    {
                        return;
                    }
                }
            }
        }
    }

    pub fn any_in(&self, letters: &[u8], scratch: &mut Scratch) -> bool {
        let mut is_found = false;
        let note = |_, _, _| {
            is_found = true;
            false
        };
        with_best_instructions(|| self.scan(letters, &mut scratch.candidates, note));
        is_found
    }

    /// Lists the seeds in `letters`, which lie at `start` in their rule. Those on one diagonal are mostly joined.
    pub fn segments_in(&self, letters: &[u8], start: u64, scratch: &mut Scratch) -> Vec<Segment> {
        let (Scratch { candidates, latest }, mut segments) = (scratch, Vec::<Segment>::new());
        latest.resize(2 * self.query_lens.len(), 0);
        let note = |entry: usize, is_flipped: bool, word_start: u32| {
            for source in &self.sources[self.firsts[entry] as usize..self.firsts[entry + 1] as usize] {
                let needle = source.needle ^ u32::from(is_flipped);
                let last_word = self.query_lens[needle as usize / 2] - WORD as u32;
                let from = if needle % 2 == 1 { last_word - source.offset } else { source.offset };
                let (diagonal, to) = (start as i64 + i64::from(word_start) - i64::from(from), from + WORD as u32);
                match segments.get_mut(latest[needle as usize] as usize) {
                    Some(segment) if (segment.needle, segment.diagonal) == (needle, diagonal) => segment.to = to,
                    _ => {
                        latest[needle as usize] = segments.len() as u32;
                        segments.push(Segment { needle, diagonal, from, to, margin: TRIAL_MARGIN });
                    }
                }
            }
            true
        };
        with_best_instructions(|| self.scan(letters, candidates, note));
        segments
    }
}
