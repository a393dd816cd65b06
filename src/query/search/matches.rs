//! The result of a search: its hits, and their counts.

use std::sync::Arc;

use hashbrown::HashMap;

use super::found::{Found, Listing, Occurrence};
use super::needle::Doubt;
use super::sites::Chooser;
use crate::base::dna::{Alphabet, reverse_complement};
use crate::base::error::{Error, Result, check_range};
use crate::grammar::expand::Reader;
use crate::records::Record;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// One occurrence of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hit {
    /// The record's index in its table; `None` in a text without one.
    pub record: Option<usize>,
    /// Where it starts in its record, or else in the text, from 0 and on the forward strand.
    pub start: u64,
    /// Where it ends. In a circular record that may be past its length.
    pub end: u64,
    /// The pattern's index.
    pub pattern: usize,
    /// The letters that differ; in a search with edits, the edit distance.
    pub mismatches: u32,
    /// Whether it is the pattern's reverse complement that occurs.
    pub reverse: bool,
    is_rna: bool,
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
        let record =
            self.record.map_or(Some(Record::plain(&[], &[], slp.text_len())), |index| slp.records()?.get(index));
        let (record, root) =
            record.zip(slp.start()).ok_or_else(|| Error::Lookup("the hit is from another text".into()))?;
        check_range(&(self.start..self.end), 2 * record.len)?;
        let (mut letters, mut reader) = (Vec::new(), Reader::default());
        for part in record.unwrapped(self.start..self.end) {
            let done = letters.len();
            reader.read(slp, root, record.in_text(part), &mut letters);
            if record.is_reversed {
                reverse_complement(&mut letters[done..]);
            }
        }
        if self.reverse {
            reverse_complement(&mut letters);
            letters.iter_mut().filter(|letter| self.is_rna && **letter == b'T').for_each(|letter| *letter = b'U');
        }
        Ok(letters)
    }
}

/// The occurrences that a [`search`](crate::search) found, in space that does not follow their
/// number. It does not need the grammar, and a clone shares its memory.
#[derive(Clone, Debug)]
pub struct Matches {
    found: Arc<Found>,
    /// The hits, if only the best are kept.
    best: Option<Arc<[Hit]>>,
}

impl Matches {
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
        best.sort_unstable_by_key(|hit| (hit.record, hit.start, hit.pattern));
        Self { best: Some(best.into()), ..all }
    }

    /// The hits, lazily: by position, then by pattern, the forward strand first.
    pub fn hits(&self) -> Hits {
        Hits {
            matches: self.clone(),
            listing: Listing::default(),
            given: 0,
            chooser: Chooser::default(),
            chosen: Vec::new(),
            next_site: None,
        }
    }

    fn sample_names(&self) -> impl Iterator<Item = &[u8]> {
        let scope = &self.found.scope;
        scope.samples.iter().filter_map(|(first, _)| Some(scope.records.as_ref()?[0].at(*first).sample()))
    }

    /// The hits, each with the number of its sample among those that were searched.
    fn hits_with_samples(&self) -> impl Iterator<Item = (usize, Hit)> {
        let (numbers, mut last): (HashMap<&[u8], usize>, _) = (self.sample_names().zip(0..).collect(), (None, 0));
        self.hits().map(move |hit| {
            if let (Some(index), Some([records, _]), true) =
                (hit.record, &self.found.scope.records, hit.record != last.0)
            {
                last = (hit.record, numbers[records.at(index).sample()]);
            }
            (last.1, hit)
        })
    }

    /// Whether hits can only be counted one by one.
    fn must_list(&self) -> bool {
        self.best.is_some() || self.found.needles.has_edits
    }

    /// The number of hits of each pattern. Without edits, that takes time that does not follow it.
    pub fn counts(&self) -> Vec<u64> {
        if !self.must_list() {
            return self.found.count(&self.found.scope.stretches, &mut self.found.no_copies());
        }
        let mut counts = vec![0; self.found.needles.patterns];
        self.hits().for_each(|hit| counts[hit.pattern] += 1);
        counts
    }

    /// Each sample that was searched, in the collection's order, with its number of hits of each
    /// pattern. A text without a record table has none.
    pub fn counts_by_sample(&self) -> impl Iterator<Item = (&[u8], Vec<u64>)> {
        let (found, mut copies, mut listed) =
            (&*self.found, self.found.no_copies(), HashMap::<(usize, usize), u64>::new());
        if self.must_list() && found.scope.records.is_some() {
            self.hits_with_samples().for_each(|(sample, hit)| *listed.entry((sample, hit.pattern)).or_default() += 1);
        }
        self.sample_names().enumerate().map(move |(sample, name)| match self.must_list() {
            true => (
                name,
                (0..found.needles.patterns)
                    .map(|pattern| listed.get(&(sample, pattern)).copied().unwrap_or(0))
                    .collect(),
            ),
            false => (name, found.count(&found.scope.samples[sample].1, &mut copies)),
        })
    }

    /// Like [`counts_by_sample`](Self::counts_by_sample), with the fewest mismatches or edits of any hit, if there is one.
    pub fn distances_by_sample(&self) -> impl Iterator<Item = (&[u8], Vec<Option<u32>>)> {
        let mut fewest = HashMap::<(usize, usize), u32>::new();
        for (sample, hit) in self.hits_with_samples().take_while(|(_, hit)| hit.record.is_some()) {
            let known = fewest.entry((sample, hit.pattern)).or_insert(u32::MAX);
            *known = hit.mismatches.min(*known);
        }
        let row = move |sample: usize| {
            (0..self.found.needles.patterns).map(|pattern| fewest.get(&(sample, pattern)).copied()).collect()
        };
        self.sample_names().zip((0..).map(row))
    }

    /// The indices of the patterns that look like mistakes for this text, each with the reason.
    pub fn doubts(&self) -> &[(usize, Doubt)] {
        &self.found.needles.doubts
    }
}

/// The iterator of [`Matches::hits`].
#[derive(Debug)]
pub struct Hits {
    matches: Matches,
    listing: Listing,
    /// How many of the best hits have been given.
    given: usize,
    /// With edits: the hits that have been chosen, the next one last, and the first site after them.
    chooser: Chooser,
    chosen: Vec<Occurrence>,
    next_site: Option<Occurrence>,
}

impl Hits {
    /// Chooses hits in the next sites: those that overlap one another, or in a circle all of a record's.
    fn choose_more(&mut self) -> Option<()> {
        let found = &*self.matches.found;
        let first = self.next_site.take().or_else(|| self.listing.next(found))?;
        let (records, mut end) = (found.scope.records.as_ref().filter(|_| found.scope.is_circular), first.end);
        let circle_len = records.zip(first.record).map(|([records, _], index)| records.at(index).len);
        self.chosen.push(first);
        while let Some(site) = self.listing.next(found) {
            if site.record != first.record || site.start >= end && circle_len.is_none() {
                self.next_site = Some(site);
                break;
            }
            end = end.max(site.end);
            self.chosen.push(site);
        }
        self.chooser.choose(found, &mut self.chosen, circle_len);
        Some(())
    }
}

impl Iterator for Hits {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        if let Some(best) = &self.matches.best {
            return best.get(self.given).copied().inspect(|_| self.given += 1);
        }
        while self.matches.found.needles.has_edits && self.chosen.is_empty() {
            self.choose_more()?;
        }
        let found = &*self.matches.found;
        let Occurrence { record, start, end, needle, detail } =
            self.chosen.pop().or_else(|| self.listing.next(found))?;
        let (pattern, strand) =
            (found.needles.all[needle as usize].pattern as usize, found.needles.all[needle as usize].reverse_in);
        Some(Hit {
            record,
            start,
            end,
            pattern,
            mismatches: detail,
            reverse: strand.is_some(),
            is_rna: strand == Some(Alphabet::Rna),
        })
    }
}
