//! Where a pattern ends with few edits, by the bit-parallel method of Myers (J. ACM 1999).
//!
//! **Idea.** In the textbook table of edit distances, two cells of a column that are neighbours differ by at most one.
//! So 64 rows are two words, for the steps up and the steps down, and a dozen operations give their next column.
//!
//! **Invariant.** Only a band of such *blocks* is kept. Every cell below it is over the limit (Ukkonen, 1985), and no
//! cell above it has enough text left to reach the pattern's end. Cells in the band are exact where that matters, and
//! never too low.
//!
//! **Example.** For `GATC` in `GGTC`, the last row is 4 3 3 2 1. With a limit of 1, only the end at 4 is reported.
//!
//! The cost is about n k / 32 steps, whatever the text. A long text is cut in four *lanes* that share vector instructions.

use crate::base::dna::allows;
use crate::base::word::with_best_instructions;

const LANES: usize = 4;

/// For each letter, the rows of the pattern that it matches.
#[derive(Debug)]
pub(super) struct Masks {
    len: usize,
    /// Where each byte's words start, in blocks of the pattern. Bytes that match nothing share the first.
    classes: Box<[u16; 256]>,
    words: Vec<u64>,
}

/// Up to 64 rows of one column, in each lane.
#[derive(Clone, Copy)]
struct Block<const N: usize> {
    up: [u64; N],
    down: [u64; N],
    /// The value in its last row.
    bottom: [u64; N],
}

impl<const N: usize> Block<N> {
    /// Rows that each add one to the value `above` them.
    fn rising(above: [u64; N], rows: usize) -> Self {
        Self { up: [u64::MAX; N], down: [0; N], bottom: above.map(|value| value + rows as u64) }
    }

    /// Moves on one column. `carries` says whether the row above went up or down, and then says so of `last_row`.
    #[inline(always)]
    fn advance(&mut self, matches: [u64; N], carries: &mut [[u64; N]; 2], last_row: u32) {
        for lane in 0..N {
            let [went_up, went_down] = [carries[0][lane], carries[1][lane]];
            let [up, down] = [self.up[lane], self.down[lane]];
            let vertical = matches[lane] | down;
            let equal = matches[lane] | went_down;
            let horizontal = ((equal & up).wrapping_add(up) ^ up) | equal;
            let rises = down | !(horizontal | up);
            let falls = up & horizontal;
            carries[0][lane] = rises >> last_row & 1;
            carries[1][lane] = falls >> last_row & 1;
            self.bottom[lane] = self.bottom[lane].wrapping_add(carries[0][lane]).wrapping_sub(carries[1][lane]);
            let rises = rises << 1 | went_up;
            let falls = falls << 1 | went_down;
            self.up[lane] = falls | !(vertical | rises);
            self.down[lane] = rises & vertical;
        }
    }
}

impl Masks {
    pub fn new(letters: &[u8], degenerate: bool) -> Self {
        let blocks = letters.len().div_ceil(64);
        let mut masks = Self { len: letters.len(), classes: Box::new([0; 256]), words: vec![0; blocks] };
        let mut is_used = [false; 256];
        if degenerate { &b"ACGTUacgtu"[..] } else { letters }
            .iter()
            .for_each(|&byte| is_used[usize::from(byte)] = true);
        for byte in (0..=255).filter(|&byte| is_used[usize::from(byte)]) {
            let bit = |&letter: &u8| u64::from(if degenerate { allows(letter, byte) } else { letter == byte });
            masks.classes[usize::from(byte)] = (masks.words.len() / blocks) as u16;
            masks
                .words
                .extend(letters.chunks(64).map(|rows| rows.iter().rev().fold(0, |word, row| word << 1 | bit(row))));
        }
        masks
    }

    /// Replaces `ends` with the end of each stretch of `text` that is within `most` edits, in order, and its fewest edits.
    pub fn ends(&self, text: &[u8], most: usize, ends: &mut Vec<(usize, u32)>) {
        ends.clear();
        // A lane must start this far before the ends that it answers for.
        let lead = self.len + most;
        if text.len() < 2 * lead + 64 {
            return self.scan([text], most, |_, end, edits| ends.push((end, edits)));
        }
        let len = (text.len() - lead).div_ceil(LANES) + lead;
        let starts: [usize; LANES] = std::array::from_fn(|lane| (lane * (len - lead)).min(text.len() - len));
        let report = |lane: usize, end: usize, edits: u32| {
            if lane == 0 || starts[lane] + end > starts[lane - 1] + len {
                ends.push((starts[lane] + end, edits));
            }
        };
        with_best_instructions(
            #[inline(always)]
            || self.scan(starts.map(|start| &text[start..start + len]), most, report),
        );
        ends.sort_unstable();
    }

    /// Scans texts of one length side by side.
    #[inline(always)]
    fn scan<const N: usize>(&self, texts: [&[u8]; N], most: usize, mut report: impl FnMut(usize, usize, u32)) {
        let blocks = self.len.div_ceil(64);
        let rows_in = |block: usize| (self.len - 64 * block).min(64);
        let is_near = |block: &Block<N>, margin: usize| {
            block.bottom.iter().fold(false, |any, &value| any | (value as i64 <= (most + margin) as i64))
        };
        let initial = (0..blocks.min(most / 64 + 1)).map(|block| Block::rising([64 * block as u64; N], rows_in(block)));
        // The band is `band[first..]`.
        let mut band: Vec<Block<N>> = initial.collect();
        let mut first = 0;
        let text_len = texts[0].len();
        for end in 1..=text_len {
            let words: [&[u64]; N] = std::array::from_fn(|lane| {
                &self.words[usize::from(self.classes[usize::from(texts[lane][end - 1])]) * blocks..][..band.len()]
            });
            let mut carries = [[u64::from(first > 0); N], [0; N]];
            for (index, block) in band.iter_mut().enumerate().skip(first) {
                let last_row = if index + 1 == blocks { (self.len as u32 - 1) % 64 } else { 63 };
                block.advance(std::array::from_fn(|lane| words[lane][index]), &mut carries, last_row);
            }

            let last = band.len() - 1;
            if !is_near(&band[last], 0) {
                if last > first && !is_near(&band[last], rows_in(last)) {
                    band.pop();
                }
            } else if band.len() < blocks {
                band.push(Block::rising(band[last].bottom, rows_in(last + 1)));
            } else {
                let near = band[last].bottom.into_iter().enumerate().filter(|&(_, edits)| edits <= most as u64);
                near.for_each(|(lane, edits)| report(lane, end, edits as u32));
            }
            if 64 * (first + 1) + most + (text_len - end) < self.len {
                first += 1;
                if first == band.len() {
                    return;
                }
            }
        }
    }
}
