//! Extension of an alignment in one direction, for as long as its score stays near the best so far.
//!
//! The scores are those of blastn: a match gains 2, a mismatch loses 3, and a gap of n letters loses 5 + 2n. The method
//! is that of wavefronts (Marco-Sola et al., 2021), whose work follows the differences and not the length. It needs
//! matches to be free, so it counts a *penalty*: 5 for a mismatch and 5 + 3n for a gap. An alignment of i letters with
//! j then scores i + j - penalty. For example, ACGT with AGGT has a penalty of 5, and scores 3.
//!
//! The front of a penalty holds, for each diagonal j - i, the furthest j that this penalty reaches.

use super::changes::{Column, Columns};
use crate::base::word::{common_prefix, common_suffix, with_best_instructions};

const MISMATCH: usize = 5;
const GAP_LETTER: usize = 3;
const FIRST_GAP_LETTER: usize = 5 + GAP_LETTER;
const DEAD: i32 = i32::MIN / 2;

/// The cells of one penalty are `len` from `start` on, for the diagonals from `low` on.
#[derive(Clone, Copy, Default)]
struct Front {
    low: i32,
    start: usize,
    len: usize,
}

/// How far below its best score an extension gives up. The work of giving up grows as the square of that.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    /// While its best alignment has fewer letters of the query than `sure_len`, and afterwards.
    pub drops: [i64; 2],
    pub sure_len: usize,
}

impl From<i64> for Patience {
    fn from(drop: i64) -> Self {
        Self { drops: [drop; 2], sure_len: 0 }
    }
}

/// One thread's room for extensions.
#[derive(Default)]
pub(crate) struct Extender {
    fronts: Vec<Front>,
    /// For each cell, how far alignments get in the text: any of them, and those that end in each kind of gap.
    any: Vec<i32>,
    extra: Vec<i32>,
    lacking: Vec<i32>,
}

impl Front {
    fn get(self, cells: &[i32], diagonal: i32) -> i32 {
        let index = diagonal.wrapping_sub(self.low) as u32 as usize;
        if index < self.len { cells[self.start + index] } else { DEAD }
    }

    /// Raises each of `new`, whose diagonals start at `low`, to `gain` more than this front has `shift` diagonals before it.
    #[inline(always)]
    fn feed(self, cells: &[i32], shift: i32, gain: i32, new: &mut [i32], low: i32) {
        let lead = self.low + shift - low;
        let own = &cells[self.start..][..self.len];
        let (own, new) = (own.get((-lead).max(0) as usize..), new.get_mut(lead.max(0) as usize..));
        if let Some((own, new)) = own.zip(new) {
            new.iter_mut().zip(own).for_each(|(new, own)| *new = (*new).max(own + gain));
        }
    }
}

/// How many letters agree after the first `i` of the query and the first `j` of the text.
#[inline(always)]
fn agreeing<const FORWARD: bool>(query: &[u8], text: &[u8], i: usize, j: usize) -> i32 {
    match FORWARD {
        true => common_prefix(&query[i..], &text[j..]) as i32,
        false => common_suffix(&query[..query.len() - i], &text[..text.len() - j]) as i32,
    }
}

impl Extender {
    /// The front that lies `step` before `penalty`.
    fn before(&self, penalty: usize, step: usize) -> Front {
        penalty.checked_sub(step).map_or_else(Front::default, |earlier| self.fronts[earlier])
    }

    /// Adds the cells of a penalty, before their matches. None lies below the diagonal `lowest`.
    #[inline(always)]
    fn open_front(&mut self, penalty: usize, lowest: i32) -> Front {
        let [changed, opened, lengthened] =
            [self.before(penalty, MISMATCH), self.before(penalty, FIRST_GAP_LETTER), self.before(penalty, GAP_LETTER)];
        let (mut low, mut high) = (i32::MAX, i32::MIN);
        for front in [changed, opened, lengthened] {
            if front.len > 0 {
                (low, high) = (low.min(front.low - 1), high.max(front.low + front.len as i32));
            }
        }
        let start = self.any.len();
        if low > high {
            return Front { low: 0, start, len: 0 };
        }
        let low = low.max(lowest);
        let front = Front { low, start, len: (high + 1 - low).max(0) as usize };
        self.any.resize(start + front.len, DEAD);
        self.extra.resize(start + front.len, DEAD);
        self.lacking.resize(start + front.len, DEAD);
        let ((any, new_any), (extra, new_extra), (lacking, new_lacking)) =
            (self.any.split_at_mut(start), self.extra.split_at_mut(start), self.lacking.split_at_mut(start));
        changed.feed(any, 0, 1, new_any, low);
        opened.feed(any, 1, 1, new_extra, low);
        lengthened.feed(extra, 1, 1, new_extra, low);
        opened.feed(any, -1, 0, new_lacking, low);
        lengthened.feed(lacking, -1, 0, new_lacking, low);
        front
    }

    /// Aligns the starts of the two, or their ends if not `FORWARD`. The columns go from the foothold outwards.
    pub fn extend<const FORWARD: bool>(&mut self, query: &[u8], text: &[u8], patience: Patience) -> Columns {
        with_best_instructions(
            #[inline(always)]
            || self.run::<FORWARD>(query, text, patience),
        )
    }

    #[inline(always)]
    fn run<const FORWARD: bool>(&mut self, query: &[u8], text: &[u8], patience: Patience) -> Columns {
        let (query_len, text_len) = (query.len() as i32, text.len() as i32);
        let last_on = |diagonal: i32| text_len.min(query_len + diagonal);
        let first = agreeing::<FORWARD>(query, text, 0, 0);
        for (cells, reach) in [(&mut self.any, first), (&mut self.extra, DEAD), (&mut self.lacking, DEAD)] {
            cells.clear();
            cells.push(reach);
        }
        self.fronts.clear();
        self.fronts.push(Front { low: 0, start: 0, len: 1 });
        let (mut score, mut best_end) = (2 * i64::from(first), (0, 0));
        let (mut last_alive, mut best_len) = (0, first);

        while self.fronts.len() <= last_alive + FIRST_GAP_LETTER {
            let penalty = self.fronts.len();
            // Below this diagonal, not even a perfect rest of the query would beat the best score.
            let hopeful = (score + penalty as i64 + 1 - 2 * i64::from(query_len)).max(DEAD.into()) as i32;
            let Front { low, start, .. } = self.open_front(penalty, hopeful);
            // A cell scores 2 * reach - diagonal - penalty.
            let drop = patience.drops[usize::from(best_len as usize >= patience.sure_len)];
            let least = (score - drop + penalty as i64) as i32;
            let (any, extra, lacking) = (&mut self.any[start..], &mut self.extra[start..], &mut self.lacking[start..]);
            for (at, ((any, extra), lacking)) in any.iter_mut().zip(extra).zip(lacking).enumerate() {
                let diagonal = low + at as i32;
                let (first, last) = (((least + diagonal + 1) >> 1).max(0), last_on(diagonal));
                let possible = |reach: i32| if first <= reach && reach <= last { reach } else { DEAD };
                *extra = possible(*extra);
                *lacking = possible(*lacking);
                *any = possible(*any).max(*extra).max(*lacking);
            }
            let skipped = any.iter().take_while(|&&reach| reach == DEAD).count();
            let end = any.iter().rposition(|&reach| reach != DEAD).map_or(skipped, |last| last + 1);
            for (diagonal, reach) in (low..).zip(&mut any[..end]).filter(|(_, reach)| **reach != DEAD) {
                *reach += agreeing::<FORWARD>(query, text, (*reach - diagonal) as usize, *reach as usize);
                let own = i64::from(2 * *reach - diagonal) - penalty as i64;
                if own > score {
                    score = own;
                    (best_end, best_len) = ((penalty, diagonal), *reach - diagonal);
                }
                last_alive = penalty;
            }
            self.fronts.push(Front { low: low + skipped as i32, start: start + skipped, len: end - skipped });
        }
        self.trace_back(best_end, last_on)
    }

    /// The columns that lead to a cell. `last_on` gives the greatest reach on a diagonal.
    fn trace_back(&self, (mut penalty, mut diagonal): (usize, i32), last_on: impl Fn(i32) -> i32) -> Columns {
        let mut columns = Columns::default();
        while penalty > 0 {
            let [any, extra, lacking] =
                [&self.any, &self.extra, &self.lacking].map(|cells| self.fronts[penalty].get(cells, diagonal));
            let changed = self.before(penalty, MISMATCH).get(&self.any, diagonal) + 1;
            let changed = if changed > last_on(diagonal) { DEAD } else { changed };
            let mut reach = changed.max(extra).max(lacking);
            columns.push(Column::Same, (any - reach) as usize);
            if reach == changed {
                columns.push(Column::Changed, 1);
                penalty -= MISMATCH;
                continue;
            }
            let is_extra = reach == extra;
            loop {
                columns.push(if is_extra { Column::Extra } else { Column::Lacking }, 1);
                diagonal += if is_extra { -1 } else { 1 };
                reach -= i32::from(is_extra);
                if self.before(penalty, FIRST_GAP_LETTER).get(&self.any, diagonal) == reach {
                    penalty -= FIRST_GAP_LETTER;
                    break;
                }
                penalty -= GAP_LETTER;
            }
        }
        columns.push(Column::Same, self.any[0] as usize);
        columns.reversed()
    }
}
