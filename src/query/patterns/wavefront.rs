//! Edit distances from a given start, by the wavefront of Ukkonen, and of Landau and Vishkin.
//!
//! In the textbook table, a *diagonal* is a text position less a pattern position, and values never fall
//! along one. So for d edits it is enough to know how far down each diagonal gets. From d to d + 1 a diagonal
//! takes the best of itself and its two neighbours, and then slides along equal letters for free. That is
//! O(d^2) steps in all, where the table has O(m^2).

use crate::base::dna::allows;
use crate::base::word::common_prefix;
use crate::query::shared::changes::{Column, Columns};

/// The row of a diagonal that has not been reached.
const UNREACHED: i64 = i64::MIN / 2;

/// A pattern, and a text at whose start it is wanted.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub letters: &'a [u8],
    pub text: &'a [u8],
    pub degenerate: bool,
}

/// For d edits, how many letters of the pattern each diagonal from -d to d has matched.
#[derive(Default)]
struct Front(Vec<i64>);

impl Front {
    fn row(&self, diagonal: i64) -> i64 {
        let at = usize::try_from(diagonal + self.0.len() as i64 / 2).ok();
        at.and_then(|at| self.0.get(at)).copied().unwrap_or(UNREACHED)
    }
}

impl Problem<'_> {
    /// The furthest row that one more edit takes a diagonal to, and that edit.
    #[inline]
    fn entry(&self, before: &Front, diagonal: i64) -> (i64, Column) {
        let last_row = (self.letters.len() as i64).min(self.text.len() as i64 - diagonal);
        let mut best = (before.row(diagonal), Column::Same);
        for edit in [
            (before.row(diagonal) + 1, Column::Changed),
            (before.row(diagonal + 1) + 1, Column::Lacking),
            (before.row(diagonal - 1), Column::Extra),
        ] {
            if edit.0 > best.0 && edit.0 <= last_row {
                best = edit;
            }
        }
        best
    }

    /// The front of `edits`, given that of one fewer.
    fn step(&self, before: &Front, edits: i64) -> Front {
        let furthest = |diagonal: i64| {
            let row = if edits == 0 { 0 } else { self.entry(before, diagonal).0 };
            if row < 0 {
                return UNREACHED;
            }
            let [letters, text] = [&self.letters[row as usize..], &self.text[(row + diagonal) as usize..]];
            let agreeing = match self.degenerate {
                true => letters.iter().zip(text).take_while(|&(&code, &letter)| allows(code, letter)).count(),
                false => common_prefix(letters, text),
            };
            row + agreeing as i64
        };
        Front((-edits..=edits).map(furthest).collect())
    }

    /// The fewest edits, up to `most`, with which the pattern matches a prefix of the text whose length `fits`; and
    /// the lengths of all such prefixes.
    pub fn fewest(&self, most: u32, fits: impl Fn(usize) -> bool) -> Option<(u32, Vec<usize>)> {
        let len = self.letters.len() as i64;
        let mut front = Front::default();
        let has_room = self.text.len() + most as usize >= self.letters.len();
        (0..=most).take_while(|_| has_room).find_map(|edits| {
            let reach = i64::from(edits);
            front = self.step(&front, reach);
            let finished = (-reach..=reach).filter(|&diagonal| front.row(diagonal) == len);
            let lens: Vec<usize> =
                finished.map(|diagonal| (len + diagonal) as usize).filter(|&len| fits(len)).collect();
            (!lens.is_empty()).then_some((edits, lens))
        })
    }

    /// An alignment of the pattern with all of the text that has the fewest edits.
    pub fn columns(&self) -> Columns {
        let mut diagonal = self.text.len() as i64 - self.letters.len() as i64;
        let mut fronts = vec![self.step(&Front::default(), 0)];
        while let Some(last) = fronts.last().filter(|last| last.row(diagonal) < self.letters.len() as i64) {
            fronts.push(self.step(last, fronts.len() as i64));
        }
        let mut backward = Columns::default();
        for two in fronts.windows(2).rev() {
            let (row, edit) = self.entry(&two[0], diagonal);
            backward.push(Column::Same, (two[1].row(diagonal) - row) as usize);
            backward.push(edit, usize::from(edit != Column::Same));
            diagonal += i64::from(edit == Column::Lacking) - i64::from(edit == Column::Extra);
        }
        backward.push(Column::Same, fronts[0].row(0) as usize);
        backward.reversed()
    }
}
