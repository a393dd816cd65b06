//! Edit distances by the wavefront of Ukkonen, and of Landau and Vishkin.
//!
//! In the textbook table, a *diagonal* is a text position less a pattern position, and values never fall
//! along one. So for d edits it is enough to know how far down each diagonal gets. From d to d + 1 a diagonal
//! takes the best of itself and its two neighbours, and then slides along equal letters for free. That is
//! O(k) steps for each diagonal, where the table has O(m).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::needle::{Needle, Needles, allows};

/// The row of a diagonal that has not been reached.
const UNREACHED: i64 = i64::MIN / 2;

/// How many letters at the starts of the two agree.
#[inline]
fn slide(letters: &[u8], text: &[u8], degenerate: bool) -> usize {
    let (len, mut at) = (letters.len().min(text.len()), 0);
    if degenerate {
        return letters.iter().zip(text).take_while(|&(&code, &letter)| allows(code, letter)).count();
    }
    while at + 8 <= len {
        match LittleEndian::read_u64(&letters[at..]) ^ LittleEndian::read_u64(&text[at..]) {
            0 => at += 8,
            difference => return at + difference.trailing_zeros() as usize / 8,
        }
    }
    at + letters[at..].iter().zip(&text[at..]).take_while(|(a, b)| a == b).count()
}

/// A pattern and a text, and the most edits that are of interest.
#[derive(Clone, Copy)]
struct Problem<'a> {
    letters: &'a [u8],
    text: &'a [u8],
    most: u32,
    degenerate: bool,
    /// Whether a stretch must start where the text does, or may start anywhere.
    is_anchored: bool,
}

#[derive(Debug, Default)]
pub(super) struct Wavefront {
    /// For each diagonal, from -k - 1 on: the letters of the pattern that have been matched.
    rows: Vec<i64>,
    /// The ends of the stretches that the last step was the first to reach.
    ends: Vec<usize>,
}

impl Wavefront {
    /// Goes from one edit fewer to this many. The first step is to 0.
    fn step(&mut self, problem: Problem<'_>, edits: u32) {
        let Problem { letters, text, degenerate, is_anchored, .. } = problem;
        let (len, text_len, most, edits) =
            (letters.len() as i64, text.len() as i64, i64::from(problem.most), i64::from(edits));
        // From a higher diagonal, the rest of the text is too short for the rest of the pattern.
        let last = (text_len - len + most - edits).min(if is_anchored { edits } else { i64::MAX });
        self.ends.clear();
        if edits == 0 {
            self.rows.clear();
            self.rows.resize((text_len - len + 2 * most + 3).max(0) as usize, UNREACHED);
        }
        let mut below = UNREACHED;
        for diagonal in -edits..=last {
            let at = (diagonal + most + 1) as usize;
            let before = self.rows[at];
            // A substitution, a letter of the pattern that the text lacks, or one of the text that the pattern lacks.
            let row = if edits == 0 { 0 } else { (before + 1).max(self.rows[at + 1] + 1).max(below) };
            let row = row.min(len).min(text_len - diagonal);
            if row >= 0.max(-diagonal) {
                self.rows[at] =
                    row + slide(&letters[row as usize..], &text[(row + diagonal) as usize..], degenerate) as i64;
                self.ends.extend((self.rows[at] == len && before < len).then_some((len + diagonal) as usize));
            }
            below = before;
        }
    }

    /// The fewest edits with which any stretch matches; `ends` then has those stretches' ends.
    fn fewest(&mut self, problem: Problem<'_>) -> Option<u32> {
        let has_room = problem.text.len() + problem.most as usize >= problem.letters.len();
        (0..=problem.most).take_while(|_| has_room).find(|&edits| {
            self.step(problem, edits);
            !self.ends.is_empty()
        })
    }

    pub fn has_hit(&mut self, needles: &Needles, needle: &Needle, text: &[u8]) -> bool {
        self.fewest(Problem {
            letters: &needle.letters,
            text,
            most: needle.most,
            degenerate: needles.degenerate,
            is_anchored: false,
        })
        .is_some()
    }
}

/// A stretch that matches. A lesser one is better: it has fewer edits, or is nearer the pattern's length, or ends first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Alignment {
    pub edits: u32,
    len_gap: usize,
    pub end: usize,
    pub start: usize,
}

/// Up to `wanted` hits of at most `longest` letters in `text`, best first: the best stretch, then the best that does not overlap
/// it, and so on. So every stretch within the needle's edits overlaps a hit that has no more than it has.
pub(super) fn choose_hits(
    needles: &Needles,
    needle: &Needle,
    text: &[u8],
    longest: usize,
    wanted: usize,
) -> Vec<Alignment> {
    let (letters, most) = (&needle.letters[..], needle.most);
    let forward = Problem { letters, text, most, degenerate: needles.degenerate, is_anchored: false };
    let [letters_back, text_back] = [letters, text].map(|bytes| bytes.iter().rev().copied().collect::<Vec<u8>>());
    let (mut wavefront, mut backward) = (Wavefront::default(), Wavefront::default());
    // The best stretch that ends where `room` does, and lies in it.
    let mut best_in = |room: Range<usize>| {
        let len = room.len().min(letters.len() + most as usize).min(longest);
        let problem = Problem {
            letters: &letters_back,
            text: &text_back[text.len() - room.end..][..len],
            is_anchored: true,
            ..forward
        };
        let edits = backward.fewest(problem)?;
        let ending = |&len: &usize| Alignment {
            edits,
            len_gap: len.abs_diff(letters.len()),
            end: room.end,
            start: room.end - len,
        };
        backward.ends.iter().map(ending).min().map(Reverse)
    };

    // The hits so far by their starts, and where the room before `end` starts, unless a hit covers it.
    let (mut hits, mut taken, mut waiting) = (Vec::new(), BTreeMap::<usize, usize>::new(), BinaryHeap::new());
    let free_from = |taken: &BTreeMap<usize, usize>, end: usize| {
        Some(taken.range(..end).next_back().map_or(0, |hit| *hit.1)).filter(|&from| from < end)
    };
    let (shortest, mut free_len) = (letters.len() - most as usize, text.len());
    for edits in 0..=most {
        if free_len < shortest || hits.len() == wanted {
            break;
        }
        wavefront.step(forward, edits);
        waiting.extend(wavefront.ends.iter().filter_map(|&end| best_in(free_from(&taken, end)?..end)));
        while let Some(&Reverse(best)) = waiting.peek().filter(|best| best.0.edits <= edits && hits.len() < wanted) {
            waiting.pop();
            match free_from(&taken, best.end) {
                Some(from) if from <= best.start => {
                    taken.insert(best.start, best.end);
                    free_len -= best.end - best.start;
                    hits.push(best);
                }
                Some(from) => waiting.extend(best_in(from..best.end)),
                None => {}
            }
        }
    }
    hits
}
