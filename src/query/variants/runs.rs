//! A run: a stretch of the reference that one stretch of a record is aligned to, with their differences.

use std::ops::Range;

use super::reference::Reference;
use crate::base::dna::is_base;
use crate::query::shared::changes::{Column, Columns};

/// Bases that a sample lacks from `position` on, or letters that it has before `position`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Indel {
    pub position: u32,
    pub deleted: u32,
    pub inserted: Box<[u8]>,
}

impl Indel {
    /// The bases of its record in VCF: the one before it, and those that are deleted.
    pub fn span(&self) -> Range<u32> {
        self.position - 1..self.position + self.deleted
    }
}

/// A position, and the base that a sample has there.
pub(super) type Snp = (u32, u8);

#[derive(Clone, Debug, Default)]
pub(super) struct Run {
    pub range: Range<u32>,
    pub record: usize,
    pub is_reverse: bool,
    /// Where it starts on that strand of the record.
    pub start: u64,
    /// Each in order.
    pub snps: Vec<Snp>,
    pub indels: Vec<Indel>,
    /// The bases of which nothing is known after all, in any order.
    pub unknown: Vec<Range<u32>>,
}

impl Run {
    /// Goes on with letters that stand for as many bases.
    pub fn push_letters(&mut self, reference: &Reference, letters: &[u8]) {
        let start = self.range.end;
        self.range.end += letters.len() as u32;
        let pairs = (start..).zip(letters.iter().zip(reference.part(start..self.range.end)));
        for (position, (&ours, _)) in pairs.filter(|(_, (ours, theirs))| ours != theirs) {
            if is_base(ours) {
                self.snps.push((position, ours));
            } else {
                self.forget(position..position + 1);
            }
        }
    }

    pub fn forget(&mut self, bases: Range<u32>) {
        let before = self.unknown.pop_if(|last| last.end == bases.start);
        self.unknown.push(before.map_or(bases.start, |before| before.start)..bases.end);
    }

    /// Goes on with an insertion or a deletion.
    pub fn push_indel(&mut self, deleted: u32, inserted: &[u8]) {
        self.indels.push(Indel { position: self.range.end, deleted, inserted: inserted.into() });
        self.range.end += deleted;
    }

    /// Goes on with columns that align the reference, as the query, with the start of `letters`.
    pub fn push_columns(&mut self, reference: &Reference, columns: &Columns, letters: &[u8]) {
        for run in columns.runs(0) {
            match run.column {
                Column::Same => self.range.end += run.len() as u32,
                Column::Changed => self.push_letters(reference, &letters[run.text]),
                Column::Extra | Column::Lacking => self.push_indel(run.query.len() as u32, &letters[run.text]),
            }
        }
    }

    /// Moves each indel as far left as it goes, so that one allele has one spelling. An indel that has no known base
    /// before it then, or whose place lies in what is not known, makes its stretch unknown.
    pub fn normalize(&mut self, reference: &Reference) {
        self.unknown.sort_unstable_by_key(|own| own.start);
        let (letters, mut doubtful) = (reference.letters(), Vec::new());
        // No indel may start before this.
        let mut first_free = self.range.start + 1;
        for indel in &mut self.indels {
            let end = indel.position + indel.deleted;
            let is_unknown = |position: u32| {
                let before = self.unknown.partition_point(|own| own.start <= position);
                before > 0 && position < self.unknown[before - 1].end
            };
            let may_move = |indel: &Indel| {
                let last = indel.inserted.last().unwrap_or(&letters[(indel.position + indel.deleted) as usize - 1]);
                letters[indel.position as usize - 1] == *last
            };
            while indel.position > first_free && may_move(indel) && !is_unknown(indel.position - 1) {
                match self.snps.binary_search_by_key(&(indel.position - 1), |snp| snp.0) {
                    // The changed base passes to the other side of the deletion.
                    Ok(at) if indel.deleted > 0 => self.snps[at].0 += indel.deleted,
                    Ok(_) => break,
                    Err(_) => {}
                }
                indel.position -= 1;
                indel.inserted.rotate_right(usize::from(indel.deleted == 0));
            }
            let is_at_start = indel.position == self.range.start + 1 && may_move(indel);
            if indel.position < first_free
                || is_at_start
                || is_unknown(indel.position - 1)
                || end >= self.range.end
                || is_unknown(end)
            {
                doubtful.push(indel.position.max(1) - 1..end.max(indel.position + 1).min(self.range.end));
            }
            first_free = indel.position + indel.deleted + 1;
        }
        self.unknown.append(&mut doubtful);
    }
}
