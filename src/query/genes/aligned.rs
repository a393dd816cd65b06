//! An aligned stretch, apart from where it lies. It keeps only the letters in which it differs from its query.

use std::fmt::Write;
use std::ops::Range;

use super::queries::Unit;
use crate::base::dna::reverse_complement;
use crate::query::shared::changes::{Column, Columns};

/// A point between two columns: the query's letters before it, and the stretch's own letters.
pub(super) type Point = (usize, usize);

/// It is always on the query's strand. For a protein, all but `text_len` counts residues.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Aligned {
    pub unit: Unit,
    pub in_query: Range<usize>,
    pub text_len: usize,
    pub columns: Columns,
    /// The text's letters in the columns that are no match.
    pub differing: Vec<u8>,
    pub score: i64,
    pub matches: usize,
    pub width: usize,
    /// The columns in which the text's letter is not known.
    pub unknown: usize,
    /// The query's letters that lie beside known ones.
    pub covered: usize,
}

impl Aligned {
    /// `columns` align all of `text` with the query from `query_start` on.
    pub fn new(unit: Unit, query: &[u8], query_start: usize, text: &[u8], columns: &Columns) -> Self {
        let letters_in = |counts: fn(Column) -> bool| {
            columns.runs(0).filter(move |run| counts(run.column)).flat_map(|run| &text[run.text])
        };
        let known_changes =
            letters_in(|column| column == Column::Changed).filter(|&&letter| !unit.is_unknown()(letter)).count();
        let matches = columns.count(|column| column == Column::Same);
        Self {
            unit,
            in_query: query_start..query_start + columns.count(|column| column != Column::Extra),
            text_len: text.len() * unit.len(),
            differing: letters_in(|column| column != Column::Same).copied().collect(),
            score: unit.score(columns, &query[query_start..], text),
            matches,
            width: columns.count(|_| true),
            unknown: columns.unknown(text, unit.is_unknown()),
            covered: matches + known_changes,
            columns: columns.clone(),
        }
    }

    /// The share of its known columns that are matches.
    pub fn identity(&self) -> f64 {
        self.matches as f64 / (self.width - self.unknown).max(1) as f64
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

    /// The columns between two points. Both must lie on the alignment.
    pub fn between(&self, query: &[u8], from: Point, to: Point) -> Self {
        let mut columns = Columns::default();
        for run in self.columns.runs(self.in_query.start) {
            let shared =
                |own: Range<usize>, from: usize, to: usize| own.end.min(to).saturating_sub(own.start.max(from));
            columns.push(run.column, shared(run.query, from.0, to.0).max(shared(run.text, from.1, to.1)));
        }
        Self::new(self.unit, query, from.0, &self.letters(query)[from.1..to.1], &columns)
    }

    /// Each column's operation in a CIGAR, in runs, along the text's forward strand.
    pub fn operations(&self, is_reverse: bool) -> Vec<(char, usize)> {
        let operation = |column: Column| match column {
            Column::Same | Column::Changed => 'M',
            Column::Extra => 'D',
            Column::Lacking => 'I',
        };
        let mut runs: Vec<(char, usize)> = self.columns.runs(0).map(|run| (operation(run.column), run.len())).collect();
        // miniprot goes along the protein.
        if is_reverse && self.unit == Unit::Base {
            runs.reverse();
        }
        runs
    }

    /// The short `cs` string of minimap2, along the text's forward strand. That of a protein goes along the query, and
    /// has residues, in upper case.
    pub fn cs(&self, query: &[u8], is_reverse: bool) -> String {
        let (mut ours, mut theirs) = (query[self.in_query.clone()].to_vec(), self.letters(query));
        let mut columns = self.columns.clone();
        if is_reverse && self.unit == Unit::Base {
            reverse_complement(&mut ours);
            reverse_complement(&mut theirs);
            columns = columns.reversed();
        }
        let shown = |&letter: &u8| match letter {
            b'*' => 'X',
            _ if self.unit == Unit::Residue => char::from(letter),
            b'A' | b'C' | b'G' | b'T' => char::from(letter.to_ascii_lowercase()),
            _ => 'n',
        };
        let mut cs = String::new();
        for run in columns.runs(0) {
            let (ours, theirs) = (ours[run.query].iter().map(shown), theirs[run.text].iter().map(shown));
            match run.column {
                Column::Same => _ = write!(cs, ":{}", ours.len()),
                Column::Changed => cs.extend(theirs.zip(ours).flat_map(|(theirs, ours)| ['*', theirs, ours])),
                Column::Extra => cs.extend(['-'].into_iter().chain(theirs)),
                Column::Lacking => cs.extend(['+'].into_iter().chain(ours)),
            }
        }
        cs
    }
}

/// The CIGAR of some operations. Neighbours of one kind are joined.
pub(crate) fn cigar_of(operations: &[(char, usize)]) -> String {
    let mut cigar = String::new();
    for same in operations.chunk_by(|a, b| a.0 == b.0) {
        let _ = write!(cigar, "{}{}", same.iter().map(|run| run.1).sum::<usize>(), same[0].0);
    }
    cigar
}
