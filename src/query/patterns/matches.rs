//! The result of a search: its hits, and their counts.

use std::sync::Arc;

use hashbrown::HashMap;

use super::found::{Found, Span};
use super::needle::Needle;
use super::sites::Chooser;
use super::wavefront::Problem;
use crate::base::dna::{Alphabet, allows, bases};
use crate::base::doubt::Doubt;
use crate::base::error::Result;
use crate::query::shared::alleles::{Allele, Differences, Finding};
use crate::query::shared::answer::{Answer, Findings};
use crate::query::shared::changes::{Column, Columns, is_ambiguous};
use crate::query::shared::locus::Locus;
use crate::query::shared::places::Listing;
use crate::query::shared::scope::Scope;
use crate::slp::Slp;

/// One occurrence of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hit {
    /// Where it lies. On the reverse strand, it is the pattern's reverse complement that occurs.
    pub locus: Locus,
    /// The pattern's index.
    pub pattern: usize,
    /// The letters that differ; in a search with edits, the edit distance.
    pub mismatches: u32,
    pub(crate) is_rna: bool,
}

impl Hit {
    /// The letters that matched, on the pattern's strand, from the SLP that was searched. In a collection they
    /// are in upper case. This costs their number plus the grammar's height.
    ///
    /// ```
    /// let slp = slpkit::compress(&b"abracadabra"[..])?;
    /// let matches = slpkit::search(&slp, &[slpkit::Pattern::new("cod")], &slpkit::SearchOptions::new().mismatches(1))?;
    /// assert_eq!(matches.hits().next().expect("there is one").letters(&slp)?, b"cad");
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn letters(&self, slp: &Slp) -> Result<Vec<u8>> {
        self.locus.letters(slp, self.is_rna)
    }
}

/// The occurrences that a [`search`](crate::search) found. It does not need the grammar, and a clone shares its memory.
pub type Matches = Answer<Occurrences>;

/// The findings of [`Matches`].
#[derive(Clone, Debug)]
pub struct Occurrences {
    found: Arc<Found>,
    /// The hits, if only the best are kept.
    best: Option<Arc<[Hit]>>,
}

impl Occurrences {
    pub(super) fn new(found: Found, only_best: bool) -> Self {
        let all = Self { found: Arc::new(found), best: None };
        if !only_best {
            return all;
        }
        let (mut best, mut exact) = (HashMap::<(usize, usize), Hit>::new(), 0);
        let cells = all.found.scope.samples.len().max(1) * all.found.needles.patterns;
        for (sample, hit) in all.hits_with_samples() {
            if best.get(&(sample, hit.pattern)).is_none_or(|known| hit.mismatches < known.mismatches) {
                best.insert((sample, hit.pattern), hit);
                exact += usize::from(hit.mismatches == 0);
            }
            if exact == cells {
                break;
            }
        }
        let mut best: Vec<Hit> = best.into_values().collect();
        best.sort_unstable_by_key(|hit| (hit.locus.record, hit.locus.start, hit.pattern));
        Self { best: Some(best.into()), ..all }
    }

    /// A pattern that looked like a mistake, and has no perfect hit to show that it is none.
    pub(super) fn first_mistake(&self) -> Option<(usize, Doubt)> {
        let needles = &self.found.needles;
        let of_kind = needles.doubts.iter().copied().filter(|_| needles.in_collection);
        let mut suspects: Vec<_> =
            needles.long_guides.iter().map(|&index| (index, Doubt::HasPam)).chain(of_kind).collect();
        let mut hits = self.hits();
        while !suspects.is_empty() {
            let Some(hit) = hits.next() else { break };
            suspects.retain(|own| own.0 != hit.pattern || own.1 == Doubt::HasPam && hit.mismatches > 0);
        }
        suspects.first().copied()
    }

    pub(crate) fn hits(&self) -> Hits {
        Hits { matches: self.clone(), listing: Listing::default(), given: 0, chooser: Chooser::default() }
    }

    /// The hits, each with the number of its sample among those that were searched.
    fn hits_with_samples(&self) -> impl Iterator<Item = (usize, Hit)> {
        self.hits().map(|hit| (self.found.scope.sample_of(hit.locus.record), hit))
    }

    /// Whether hits can only be counted one by one.
    fn must_list(&self) -> bool {
        self.best.is_some() || self.found.needles.has_edits
    }

    /// How the letters of a hit differ from its pattern.
    pub(crate) fn differences(&self, pattern: usize, letters: &[u8]) -> Differences {
        let needles = &self.found.needles;
        let needle: &Needle = &needles.all[needles.all.partition_point(|needle| (needle.pattern as usize) < pattern)];
        let [before, free, after] = needle.parts();
        let as_dna = |&letter: &u8| if needles.is_nucleic && letter == b'U' { b'T' } else { letter };
        let letters = &letters.iter().map(as_dna).collect::<Vec<u8>>()[..];
        let text = &letters[before.len()..letters.len() - after.len()];
        let degenerate = needles.degenerate;
        let mut columns = Columns::default();
        columns.push(Column::Same, before.len());
        columns.append(&match needles.has_edits {
            true => Problem { letters: free, text, degenerate }.columns().with_gaps_left(free, 0, text),
            false => Columns::side_by_side(
                free,
                text,
                |code, letter| if degenerate { allows(code, letter) } else { code == letter },
            ),
        });
        // In a protein or in prose, the letters of the codes mean themselves.
        let is_dna = needle.letters.iter().take(64).all(|&letter| bases(letter) != 0);
        let is_unknown: fn(u8) -> bool = if is_dna { is_ambiguous } else { |_| false };
        Differences {
            columns: columns.count(|column| column != Column::Same),
            unknown: columns.unknown(letters, is_unknown),
            changes: columns.spelled(&needle.letters, 0, letters, is_unknown),
        }
    }
}

impl Findings for Occurrences {
    fn scope(&self) -> &Scope {
        &self.found.scope
    }

    fn each(&self, visit: &mut dyn FnMut(&Finding<'_>)) {
        for hit in self.hits() {
            let letters = |slp: Option<&Slp>| hit.letters(slp.expect("a search's alleles are given the SLP"));
            visit(&Finding::plain(hit.pattern, hit.locus, &letters, &|letters| self.differences(hit.pattern, letters)));
        }
    }

    fn counter(&self) -> Option<Box<dyn FnMut(usize) -> Vec<u64> + '_>> {
        let (found, mut copies) = (&*self.found, self.found.places.no_copies());
        let stretches_of = |sample: usize| found.scope.samples.get(sample).map_or(&found.scope.stretches, |own| &own.1);
        (!self.must_list()).then(|| Box::new(move |sample| found.count(stretches_of(sample), &mut copies)) as _)
    }
}

impl Matches {
    /// The hits, lazily: by position, then by pattern, the forward strand first.
    pub fn hits(&self) -> Hits {
        self.findings.hits()
    }

    /// The number of hits of each pattern. Without edits, that takes time that does not follow it.
    pub fn counts(&self) -> Vec<u64> {
        let found = &self.findings.found;
        if !self.findings.must_list() {
            return found.count(&found.scope.stretches, &mut found.places.no_copies());
        }
        let mut counts = vec![0; self.names.len()];
        self.hits().for_each(|hit| counts[hit.pattern] += 1);
        counts
    }

    /// Like [`counts_by_sample`](Self::counts_by_sample), with the fewest mismatches or edits of any hit, if there is one.
    pub fn distances_by_sample(&self) -> impl Iterator<Item = (&[u8], Vec<Option<u32>>)> {
        let mut fewest = HashMap::<(usize, usize), u32>::new();
        for (sample, hit) in self.findings.hits_with_samples().take_while(|(_, hit)| hit.locus.record.is_some()) {
            let known = fewest.entry((sample, hit.pattern)).or_insert(u32::MAX);
            *known = hit.mismatches.min(*known);
        }
        let row =
            move |sample: usize| (0..self.names.len()).map(|pattern| fewest.get(&(sample, pattern)).copied()).collect();
        self.findings.scope().sample_names().zip((0..).map(row))
    }

    /// The distinct sequences that each pattern matched, given the SLP that was searched.
    ///
    /// ```
    /// let slp = slpkit::compress(&b"GATTACA GATCACA GATCACA"[..])?;
    /// let options = slpkit::SearchOptions::new().mismatches(1);
    /// let alleles = slpkit::search(&slp, &[slpkit::Pattern::new("GATTACA")], &options)?.alleles(&slp)?;
    /// assert_eq!((alleles[1].hits, &alleles[1].changes[..]), (2, &["T4C".to_owned()][..]));
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn alleles(&self, slp: &Slp) -> Result<Vec<Allele>> {
        self.alleles_in(slp)
    }
}

/// The iterator of [`Matches::hits`].
#[derive(Debug)]
pub struct Hits {
    matches: Occurrences,
    listing: Listing,
    /// How many of the best hits have been given.
    given: usize,
    chooser: Chooser,
}

impl Iterator for Hits {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        if let Some(best) = &self.matches.best {
            return best.get(self.given).copied().inspect(|_| self.given += 1);
        }
        let found = &*self.matches.found;
        let Span { record, start, end, needle, detail } = match found.needles.has_edits {
            true => self.chooser.next(found, &mut self.listing),
            false => found.next(&mut self.listing),
        }?;
        let Needle { pattern, reverse_in, .. } = found.needles.all[needle as usize];
        Some(Hit {
            locus: Locus { record, start, end, reverse: reverse_in.is_some() },
            pattern: pattern as usize,
            mismatches: detail,
            is_rna: reverse_in == Some(Alphabet::Rna),
        })
    }
}
