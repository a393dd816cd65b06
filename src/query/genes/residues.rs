//! Extension of an alignment of proteins in one direction, for as long as its score stays near the best so far.
//!
//! This is the table of Gotoh, of which each row keeps only the cells that are near the best score.

use super::queries::GAP_OPENING;
use crate::base::protein::similarity;
use crate::query::shared::changes::{Column, Columns};

const DEAD: i32 = i32::MIN / 2;

/// How a cell was reached: by a pair of residues unless one of the first two bits is set. The other two say whether
/// each kind of gap that ends in it is longer than one residue.
const BY_EXTRA: u8 = 1;
const BY_LACKING: u8 = 2;
const EXTRA_GOES_ON: u8 = 4;
const LACKING_GOES_ON: u8 = 8;

/// One thread's room for extensions.
#[derive(Default)]
pub(super) struct ResidueExtender {
    /// For each column, the best score in the row before: of any alignment, and of one that ends in a gap in the text.
    cells: Vec<[i32; 2]>,
    steps: Vec<u8>,
    /// For each row, its first column and where its steps start.
    rows: Vec<[usize; 2]>,
}

impl ResidueExtender {
    /// Aligns the starts of the two, or their ends if not `FORWARD`. It gives up `drop` below its best score.
    pub fn extend<const FORWARD: bool>(&mut self, query: &[u8], text: &[u8], drop: i32) -> Columns {
        let letter = |letters: &[u8], number: usize| letters[if FORWARD { number - 1 } else { letters.len() - number }];
        self.cells.clear();
        self.steps.clear();
        self.rows.clear();
        let (mut best, mut best_cell) = (0, (0, 0));
        // The cells of the row before are alive only in these columns.
        let mut alive = 0..0;
        for row in 0..=query.len() {
            self.rows.push([alive.start, self.steps.len()]);
            let (mut diagonal, mut left, mut extra) = (if row == 0 { 0 } else { DEAD }, DEAD, DEAD);
            let mut now_alive: Option<std::ops::Range<usize>> = None;
            for column in alive.start..=text.len() {
                let [above, lacking] = if column < alive.end { self.cells[column] } else { [DEAD; 2] };
                let paired = diagonal
                    + if row > 0 && column > 0 { similarity(letter(query, row), letter(text, column)) } else { 0 };
                let mut step = if extra > left - GAP_OPENING { EXTRA_GOES_ON } else { 0 };
                step |= if lacking > above - GAP_OPENING { LACKING_GOES_ON } else { 0 };
                extra = extra.max(left - GAP_OPENING) - 1;
                let lacking = lacking.max(above - GAP_OPENING) - 1;
                let score = paired.max(extra).max(lacking);
                step |= if score == paired {
                    0
                } else if score == extra {
                    BY_EXTRA
                } else {
                    BY_LACKING
                };
                self.steps.push(step);
                let is_alive = score >= best - drop;
                self.cells.resize(self.cells.len().max(column + 1), [DEAD; 2]);
                self.cells[column] = if is_alive { [score, lacking] } else { [DEAD; 2] };
                diagonal = above;
                left = self.cells[column][0];
                if is_alive {
                    now_alive = Some(now_alive.map_or(column, |own| own.start)..column + 1);
                } else if column >= alive.end {
                    break;
                }
                if score > best {
                    best = score;
                    best_cell = (row, column);
                }
            }
            let Some(now_alive) = now_alive else { break };
            alive = now_alive;
        }
        self.trace_back(best_cell, |row, column| letter(query, row) == letter(text, column))
    }

    fn trace_back(&self, (mut row, mut column): (usize, usize), are_same: impl Fn(usize, usize) -> bool) -> Columns {
        let (mut columns, mut gap) = (Columns::default(), 0);
        while (row, column) != (0, 0) {
            let [first, start] = self.rows[row];
            let step = self.steps[start + column - first];
            gap = if gap == 0 { step & (BY_EXTRA | BY_LACKING) } else { gap };
            let (kind, goes_on) = match gap {
                BY_EXTRA => (Column::Extra, step & EXTRA_GOES_ON != 0),
                BY_LACKING => (Column::Lacking, step & LACKING_GOES_ON != 0),
                _ => (if are_same(row, column) { Column::Same } else { Column::Changed }, false),
            };
            columns.push(kind, 1);
            row -= usize::from(kind != Column::Extra);
            column -= usize::from(kind != Column::Lacking);
            gap = if goes_on { gap } else { 0 };
        }
        columns.reversed()
    }
}
