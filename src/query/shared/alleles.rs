//! Hits grouped by their letters.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::lift::{Lifter, OnReference};
use super::scope::Scope;
use crate::base::dna::reverse_complement;
use crate::base::error::{Error, Result, check_range};
use crate::grammar::expand::Reader;
use crate::records::Record;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// Where a hit lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Locus {
    /// The record's index in its table; `None` in a text without one.
    pub record: Option<usize>,
    /// Where it starts in its record, or else in the text, from 0 and on the forward strand.
    pub start: u64,
    /// Where it ends. In a circular record that may be past its length.
    pub end: u64,
    /// Whether it lies on the reverse strand.
    pub reverse: bool,
}

impl Locus {
    /// The letters here, on this strand. The reverse strand of RNA has U.
    pub(crate) fn letters(&self, slp: &Slp, is_rna: bool) -> Result<Vec<u8>> {
        let whole = Record::plain(&[], &[], slp.text_len());
        let record = self.record.map_or(Some(whole), |index| slp.records()?.get(index));
        let (record, root) =
            record.zip(slp.start()).ok_or_else(|| Error::Lookup("the hit is from another text".into()))?;
        check_range(&(self.start..self.start + 1), record.len)?;
        let mut letters = Vec::new();
        let mut reader = Reader::default();
        for part in record.unwrapped(self.start..self.end) {
            let done = letters.len();
            reader.read(slp, root, record.in_text(part), &mut letters);
            if record.is_reversed {
                reverse_complement(&mut letters[done..]);
            }
        }
        if self.reverse {
            reverse_complement(&mut letters);
            letters.iter_mut().filter(|letter| is_rna && **letter == b'T').for_each(|letter| *letter = b'U');
        }
        Ok(letters)
    }
}

/// One distinct sequence that a query matched. The alleles of a query come together, those with the most carriers first.
/// If they are told apart by their sites on the reference, that is the order within each site.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allele {
    /// The index of the pattern, the query or the primer pair.
    pub query: usize,
    /// The samples that have it, in order, by their numbers among those that were searched.
    pub carriers: Vec<usize>,
    /// How often it occurs.
    pub hits: u64,
    /// The columns in which it differs from the query, without the unknown ones.
    pub differences: u64,
    /// The columns in which it has N, or another code, in place of a base.
    pub unknown: u64,
    /// The differences, by positions of the query from 1: `C12T`, `del40-45`, `ins80:GG` after base 80,
    /// `unknown90-120`, and `unaligned1-30` for an end of the query that the hit lacks.
    pub changes: Vec<String>,
    /// Where it first occurs.
    pub first: Locus,
    /// Its letters, on the query's strand.
    pub letters: Vec<u8>,
}

/// How some letters differ from their query, as in an [`Allele`].
pub(crate) struct Differences {
    /// All columns that are no match.
    pub columns: usize,
    pub unknown: usize,
    pub changes: Vec<String>,
}

/// Collects alleles from hits.
pub(crate) struct Tally<'a> {
    scope: &'a Scope,
    /// If alleles at different sites of the reference count apart.
    lifter: Option<Lifter<'a>>,
    by_letters: HashMap<Key<'a>, Allele>,
}

/// A query, perhaps a site with its strand, and some letters.
type Key<'a> = (usize, Option<(OnReference<'a>, bool)>, Vec<u8>);

impl<'a> Tally<'a> {
    pub fn new(scope: &'a Scope) -> Self {
        let lifter =
            scope.records.as_deref().filter(|_| scope.is_by_site).and_then(|records| Lifter::new(records).ok());
        Self { scope, lifter, by_letters: HashMap::new() }
    }

    /// Counts a hit. `compare` is called only for letters that are new.
    pub fn add(&mut self, query: usize, locus: Locus, letters: Vec<u8>, compare: impl FnOnce(&[u8]) -> Differences) {
        let site = self.lifter.as_mut().and_then(|lifter| Some((lifter.lift(&locus)?, locus.reverse)));
        let allele = self.by_letters.entry((query, site, letters)).or_insert_with_key(|(_, _, letters)| {
            let Differences { columns, unknown, changes } = compare(letters);
            Allele {
                query,
                carriers: Vec::new(),
                hits: 0,
                differences: (columns - unknown) as u64,
                unknown: unknown as u64,
                changes,
                first: locus,
                letters: Vec::new(),
            }
        });
        let sample = self.scope.sample_of(locus.record);
        if allele.carriers.last() != Some(&sample) {
            allele.carriers.push(sample);
        }
        allele.hits += 1;
        if (locus.record, locus.start) < (allele.first.record, allele.first.start) {
            allele.first = locus;
        }
    }

    pub fn finish(self) -> Vec<Allele> {
        let complete = |((_, site, letters), mut allele): (Key<'a>, Allele)| {
            // The records of a sample need not be neighbours.
            allele.carriers.sort_unstable();
            allele.carriers.dedup();
            (site, Allele { letters, ..allele })
        };
        let mut alleles: Vec<_> = self.by_letters.into_iter().map(complete).collect();
        alleles.sort_unstable_by_key(|(site, Allele { query, carriers, first, .. })| {
            (*query, *site, Reverse(carriers.len()), first.record, first.start, first.end, first.reverse)
        });
        alleles.into_iter().map(|(_, allele)| allele).collect()
    }
}
