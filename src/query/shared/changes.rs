//! How a stretch of the text differs from a query: the columns of an alignment, and their spelling for people.

use std::ops::Range;

use crate::base::dna::{bases, is_base};

/// A kind of column in an alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Column {
    Same,
    Changed,
    /// A letter of the text that the query lacks.
    Extra,
    /// A letter of the query that the text lacks.
    Lacking,
}

/// The columns of an alignment, in runs. No run is empty, and neighbours differ.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Columns(Vec<(Column, u32)>);

/// A run of columns, with its letters in the query and in the text.
pub(crate) struct Run {
    pub column: Column,
    pub query: Range<usize>,
    pub text: Range<usize>,
}

impl Run {
    pub fn len(&self) -> usize {
        self.query.len().max(self.text.len())
    }
}

impl Columns {
    pub fn push(&mut self, column: Column, len: usize) {
        match self.0.last_mut() {
            _ if len == 0 => {}
            Some((last, run)) if *last == column => *run += len as u32,
            _ => self.0.push((column, len as u32)),
        }
    }

    pub fn append(&mut self, more: &Self) {
        more.0.iter().for_each(|&(column, len)| self.push(column, len as usize));
    }

    pub fn reversed(mut self) -> Self {
        self.0.reverse();
        self
    }

    /// The columns of two strings of one length, with no gaps.
    pub fn side_by_side(query: &[u8], text: &[u8], agree: impl Fn(u8, u8) -> bool) -> Self {
        let mut columns = Self::default();
        for (&ours, &theirs) in query.iter().zip(text) {
            columns.push(if agree(ours, theirs) { Column::Same } else { Column::Changed }, 1);
        }
        columns
    }

    /// The runs, where the alignment starts at `query_start` of the query and at 0 of the text.
    pub fn runs(&self, query_start: usize) -> impl Iterator<Item = Run> {
        self.0.iter().scan((query_start, 0), |(query, text), &(column, len)| {
            let step = |at: &mut usize, has_letters: bool| {
                let start = *at;
                *at += if has_letters { len as usize } else { 0 };
                start..*at
            };
            Some(Run {
                column,
                query: step(query, column != Column::Extra),
                text: step(text, column != Column::Lacking),
            })
        })
    }

    /// How many columns are of the kinds that `counts` accepts.
    pub fn count(&self, counts: impl Fn(Column) -> bool) -> usize {
        self.0.iter().filter(|run| counts(run.0)).map(|run| run.1 as usize).sum()
    }

    /// Moves each gap as far to the left as equal letters allow, so that one allele has one spelling.
    pub fn with_gaps_left(&self, query: &[u8], query_start: usize, text: &[u8]) -> Self {
        let mut moved = Self::default();
        for run in self.runs(query_start) {
            let (letters, gap) = match run.column {
                Column::Extra => (text, &run.text),
                Column::Lacking => (query, &run.query),
                _ => {
                    moved.push(run.column, run.len());
                    continue;
                }
            };
            // An alignment does not start with a gap.
            let is_first = moved.0.len() == 1;
            let before = moved.0.pop_if(|last| last.0 == Column::Same).map_or(0, |last| last.1 as usize);
            let room = before.saturating_sub(usize::from(is_first));
            let shift = (1..=room).take_while(|back| letters[gap.start - back] == letters[gap.end - back]).count();
            moved.push(Column::Same, before - shift);
            moved.push(run.column, run.len());
            moved.push(Column::Same, shift);
        }
        moved
    }

    /// The differences, by positions of the query from 1: `C12T`, `del40-45`, `ins80:GG`, and `unknown90-120` where the
    /// text has no bases.
    pub fn spelled(&self, query: &[u8], query_start: usize, text: &[u8], is_unknown: fn(u8) -> bool) -> Vec<String> {
        let mut changes = Vec::new();
        for run in self.runs(query_start) {
            let letters = &text[run.text.clone()];
            match run.column {
                Column::Same => {}
                Column::Lacking => changes.push(span("del", run.query)),
                Column::Extra => changes.push(format!("ins{}:{}", run.query.start, letters.escape_ascii())),
                Column::Changed => {
                    let mut at = run.query.start;
                    for part in letters.chunk_by(|&a, &b| is_unknown(a) && is_unknown(b)) {
                        changes.push(match part[0] {
                            letter if is_unknown(letter) => span("unknown", at..at + part.len()),
                            letter => format!("{}{}{}", query[at].escape_ascii(), at + 1, letter.escape_ascii()),
                        });
                        at += part.len();
                    }
                }
            }
        }
        changes
    }

    /// The columns in which the text has N or another code in place of a base.
    pub fn unknown(&self, text: &[u8], is_unknown: fn(u8) -> bool) -> usize {
        let differing = self.runs(0).filter(|run| run.column != Column::Same);
        differing.flat_map(|run| &text[run.text]).filter(|&&letter| is_unknown(letter)).count()
    }
}

/// Whether a letter of DNA is a code for several bases.
pub(crate) fn is_ambiguous(letter: u8) -> bool {
    !is_base(letter) && bases(letter) != 0
}

/// A word and some positions from 1, as in `del7` or `del40-45`.
pub(crate) fn span(word: &str, range: Range<usize>) -> String {
    match range.len() {
        1 => format!("{word}{}", range.end),
        _ => format!("{word}{}-{}", range.start + 1, range.end),
    }
}
