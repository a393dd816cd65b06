//! Extension of an alignment in one direction, for as long as its score stays near the best so far.
//!
//! The scores are those of blastn: a match gains 2, a mismatch loses 3, and a gap of n letters loses 5 + 2n. The method
//! is that of wavefronts (Marco-Sola et al., 2021), whose work follows the differences and not the length. It needs
//! matches to be free, so it counts a *penalty*: 5 for a mismatch and 5 + 3n for a gap. An alignment of i letters with
//! j then scores i + j - penalty. For example, ACGT with AGGT has a penalty of 5, and scores 3.
//!
//! The front of a penalty holds, for each diagonal j - i, the furthest j that this penalty reaches.
//!
//! The grammar needs more than an aligner usually tells: whether the extension *ran off* the text while it could
//! still have gained, since then the rule is too short to decide.

use crate::base::word::{common_prefix, common_suffix};
use crate::query::shared::changes::{Column, Columns};

const MISMATCH: usize = 5;
const GAP_LETTER: usize = 3;
const FIRST_GAP_LETTER: usize = 5 + GAP_LETTER;
const DEAD: i32 = i32::MIN / 2;

/// The score of some columns.
pub(super) fn score(columns: &Columns) -> i64 {
    let of_run = |run: crate::query::shared::changes::Run| match run.column {
        Column::Same => 2 * run.len() as i64,
        Column::Changed => (2 - MISMATCH as i64) * run.len() as i64,
        _ => run.len() as i64 - (FIRST_GAP_LETTER + GAP_LETTER * (run.len() - 1)) as i64,
    };
    columns.runs(0).map(of_run).sum()
}

/// How far alignments get in the text: any of them, and those that end in each kind of gap.
#[derive(Clone, Copy)]
struct Cell {
    any: i32,
    extra: i32,
    lacking: i32,
}

const NO_CELL: Cell = Cell { any: DEAD, extra: DEAD, lacking: DEAD };

/// The cells of one penalty are `len` from `start` on, for the diagonals from `low` on.
#[derive(Clone, Copy, Default)]
struct Front {
    low: i32,
    start: usize,
    len: usize,
}

pub(super) struct Extension {
    /// From the anchor outwards.
    pub columns: Columns,
    pub ran_off: bool,
}

/// One thread's room for extensions.
#[derive(Default)]
pub(super) struct Extender {
    fronts: Vec<Front>,
    cells: Vec<Cell>,
}

impl Extender {
    /// The front that lies `step` before `penalty`.
    fn before(&self, penalty: usize, step: usize) -> Front {
        penalty.checked_sub(step).map_or_else(Front::default, |earlier| self.fronts[earlier])
    }

    #[inline(always)]
    fn cell(&self, front: Front, diagonal: i32) -> Cell {
        let index = diagonal.wrapping_sub(front.low) as u32 as usize;
        if index < front.len { self.cells[front.start + index] } else { NO_CELL }
    }

    /// Aligns the starts of the two, or their ends if not `FORWARD`. It gives up `drop` below its best score.
    pub fn extend<const FORWARD: bool>(&mut self, query: &[u8], text: &[u8], drop: i64) -> Extension {
        let agreeing = |i: usize, j: usize| match FORWARD {
            true => common_prefix(&query[i..], &text[j..]),
            false => common_suffix(&query[..query.len() - i], &text[..text.len() - j]),
        } as i32;
        let (query_len, text_len) = (query.len() as i32, text.len() as i32);
        let last_on = |diagonal: i32| text_len.min(query_len + diagonal);
        let first = agreeing(0, 0);
        self.cells.clear();
        self.cells.push(Cell { any: first, ..NO_CELL });
        self.fronts.clear();
        self.fronts.push(Front { low: 0, start: 0, len: 1 });
        let (mut best_score, mut best_end) = (2 * i64::from(first), (0, 0));
        let (mut ran_off, mut last_alive) = (first == text_len && first < query_len, 0);

        while self.fronts.len() <= last_alive + FIRST_GAP_LETTER {
            let penalty = self.fronts.len();
            let sources = [MISMATCH, FIRST_GAP_LETTER, GAP_LETTER].map(|step| self.before(penalty, step));
            let [changed, opened, lengthened] = sources;
            let live = || sources.iter().filter(|front| front.len > 0);
            // Below this diagonal, not even a perfect rest of the query would beat the best score.
            let hopeful = (best_score + penalty as i64 + 1 - 2 * i64::from(query_len)).max(DEAD.into()) as i32;
            let low = live().map(|front| front.low - 1).min().unwrap_or(1).max(hopeful);
            let high = live().map(|front| front.low + front.len as i32).max().unwrap_or(0);
            let mut front = Front { low, start: self.cells.len(), len: 0 };
            for diagonal in low..=high {
                let possible = |reach: i32| if reach > last_on(diagonal) { DEAD } else { reach };
                let extra =
                    possible(self.cell(opened, diagonal - 1).any.max(self.cell(lengthened, diagonal - 1).extra) + 1);
                let lacking =
                    possible(self.cell(opened, diagonal + 1).any.max(self.cell(lengthened, diagonal + 1).lacking));
                let reach = possible(self.cell(changed, diagonal).any + 1).max(extra).max(lacking);
                let score_at = |reach: i32| 2 * i64::from(reach) - i64::from(diagonal) - penalty as i64;
                if reach < 0 || score_at(reach) < best_score - drop {
                    if front.len == 0 {
                        front.low += 1
                    } else {
                        self.cells.push(NO_CELL)
                    }
                    continue;
                }
                let any = reach + agreeing((reach - diagonal) as usize, reach as usize);
                ran_off |= any == text_len && any - diagonal < query_len;
                if score_at(any) > best_score {
                    best_score = score_at(any);
                    best_end = (penalty, diagonal);
                }
                self.cells.push(Cell { any, extra, lacking });
                front.len = self.cells.len() - front.start;
                last_alive = penalty;
            }
            self.cells.truncate(front.start + front.len);
            self.fronts.push(front);
        }
        Extension { columns: self.trace_back(best_end, last_on), ran_off }
    }

    /// The columns that lead to a cell. `last_on` gives the greatest reach on a diagonal.
    fn trace_back(&self, (mut penalty, mut diagonal): (usize, i32), last_on: impl Fn(i32) -> i32) -> Columns {
        let mut columns = Columns::default();
        while penalty > 0 {
            let cell = self.cell(self.fronts[penalty], diagonal);
            let changed = self.cell(self.before(penalty, MISMATCH), diagonal).any + 1;
            let changed = if changed > last_on(diagonal) { DEAD } else { changed };
            let mut reach = changed.max(cell.extra).max(cell.lacking);
            columns.push(Column::Same, (cell.any - reach) as usize);
            if reach == changed {
                columns.push(Column::Changed, 1);
                penalty -= MISMATCH;
                continue;
            }
            let is_extra = reach == cell.extra;
            loop {
                columns.push(if is_extra { Column::Extra } else { Column::Lacking }, 1);
                diagonal += if is_extra { -1 } else { 1 };
                reach -= i32::from(is_extra);
                if self.cell(self.before(penalty, FIRST_GAP_LETTER), diagonal).any == reach {
                    penalty -= FIRST_GAP_LETTER;
                    break;
                }
                penalty -= GAP_LETTER;
            }
        }
        columns.push(Column::Same, self.cells[0].any as usize);
        columns.reversed()
    }
}
