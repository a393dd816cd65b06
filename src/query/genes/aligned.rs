//! An aligned stretch, apart from where it lies. It keeps only the letters in which it differs from its query.

use std::fmt::Write;
use std::ops::Range;

use super::extend::score;
use crate::base::dna::reverse_complement;
use crate::query::shared::alleles::Differences;
use crate::query::shared::changes::{Column, Columns, span};

/// It is always on the query's strand.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Aligned {
    pub in_query: Range<usize>,
    pub text_len: usize,
    pub columns: Columns,
    /// The text's letters in the columns that are no match.
    differing: Vec<u8>,
    pub score: i64,
    pub matches: usize,
    pub width: usize,
    pub unknown: usize,
}

impl Aligned {
    /// `columns` align all of `text` with the query from `query_start` on.
    pub fn new(query: &[u8], query_start: usize, text: &[u8], columns: &Columns) -> Self {
        let columns = columns.with_gaps_left(query, query_start, text);
        let differing = columns.runs(0).filter(|run| run.column != Column::Same).flat_map(|run| &text[run.text]);
        Self {
            in_query: query_start..query_start + columns.count(|column| column != Column::Extra),
            text_len: text.len(),
            differing: differing.copied().collect(),
            score: score(&columns),
            matches: columns.count(|column| column == Column::Same),
            width: columns.count(|_| true),
            unknown: columns.unknown(query, text),
            columns,
        }
    }

    pub fn letters(&self, query: &[u8]) -> Vec<u8> {
        let (mut letters, mut differing) = (Vec::with_capacity(self.text_len), self.differing.iter());
        for run in self.columns.runs(self.in_query.start) {
            match run.column {
                Column::Same => letters.extend_from_slice(&query[run.query]),
                _ => letters.extend(differing.by_ref().take(run.text.len())),
            }
        }
        letters
    }

    pub fn differences(&self, query: &[u8], letters: &[u8]) -> Differences {
        let unaligned = |end: Range<usize>| (!end.is_empty()).then(|| span("unaligned", end));
        let mut changes = Vec::from_iter(unaligned(0..self.in_query.start));
        changes.extend(self.columns.spelled(query, self.in_query.start, letters));
        changes.extend(unaligned(self.in_query.end..query.len()));
        Differences { columns: self.width - self.matches, unknown: self.unknown, changes }
    }

    /// The CIGAR, along the text's forward strand.
    pub fn cigar(&self, is_reverse: bool) -> String {
        let operation = |column: Column| match column {
            Column::Same | Column::Changed => 'M',
            Column::Extra => 'D',
            Column::Lacking => 'I',
        };
        let mut runs: Vec<(char, usize)> = self.columns.runs(0).map(|run| (operation(run.column), run.len())).collect();
        if is_reverse {
            runs.reverse();
        }
        let mut cigar = String::new();
        for same in runs.chunk_by(|a, b| a.0 == b.0) {
            let _ = write!(cigar, "{}{}", same.iter().map(|run| run.1).sum::<usize>(), same[0].0);
        }
        cigar
    }

    /// The short `cs` string of minimap2, along the text's forward strand.
    pub fn cs(&self, query: &[u8], is_reverse: bool) -> String {
        let (mut ours, mut theirs) = (query[self.in_query.clone()].to_vec(), self.letters(query));
        let mut columns = self.columns.clone();
        if is_reverse {
            reverse_complement(&mut ours);
            reverse_complement(&mut theirs);
            columns = columns.reversed();
        }
        let base = |letter: &u8| if b"ACGT".contains(letter) { char::from(letter.to_ascii_lowercase()) } else { 'n' };
        let mut cs = String::new();
        for run in columns.runs(0) {
            let (ours, theirs) = (ours[run.query].iter().map(base), theirs[run.text].iter().map(base));
            match run.column {
                Column::Same => cs += &format!(":{}", ours.len()),
                Column::Changed => cs.extend(theirs.zip(ours).flat_map(|(theirs, ours)| ['*', theirs, ours])),
                Column::Extra => cs.extend(['-'].into_iter().chain(theirs)),
                Column::Lacking => cs.extend(['+'].into_iter().chain(ours)),
            }
        }
        cs
    }
}
