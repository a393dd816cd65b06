//! What a question is asked of: the chosen records, and the samples that they make up.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::alphabets::Alphabets;
use super::lumped::lumped_genomes;
use crate::base::dna::Alphabet;
use crate::base::error::{Error, Result};
use crate::base::refusal::Refusal;
use crate::convert::rearrange::{on_given_strands, with_overhangs, with_thymine};
use crate::records::names::{Names, marked};
use crate::records::{Per, Record, Records};
use crate::slp::Slp;

/// The options that choose samples. Every question has them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chosen {
    pub names: Vec<Vec<u8>>,
    /// `None` unless the user has said.
    pub per: Option<Per>,
    pub is_by_site: bool,
}

/// Expands to the public methods of options that have a `chosen: Chosen` field.
macro_rules! chosen_methods {
    () => {
        /// Takes only these samples, or all if there are none. A name that no sample has is that of one record.
        #[must_use]
        pub fn samples(mut self, samples: &[&[u8]]) -> Self {
            self.chosen.names = samples.iter().map(|name| name.to_vec()).collect();
            self
        }

        /// Says what counts as one sample. That is each record if a file holds many genomes. Without it, an answer for
        /// each sample is refused if the records of one look like separate genomes.
        #[must_use]
        pub fn per(mut self, per: $crate::records::Per) -> Self {
            self.chosen.per = Some(per);
            self
        }
    };
}

/// Expands to the same and one more, for the options of a search.
macro_rules! search_methods {
    () => {
        $crate::query::shared::scope::chosen_methods!();

        /// Tells alleles apart by where they lie on the reference, as well as by their letters. The search then fails
        /// if no record has coordinates. A [`Lifter`](crate::Lifter) gives the places.
        #[must_use]
        pub fn on_reference(mut self, on_reference: bool) -> Self {
            self.chosen.is_by_site = on_reference;
            self
        }
    };
}

pub(crate) use {chosen_methods, search_methods};

impl Chosen {
    /// The indices of the chosen records, in order.
    pub fn indices(&self, records: &Records) -> Result<Vec<usize>> {
        let names: Vec<&[u8]> = self.names.iter().map(Vec::as_slice).collect();
        let marks = (!names.is_empty()).then(|| marked(records, &names)).transpose()?;
        Ok((0..records.len()).filter(|&index| marks.as_ref().is_none_or(|marks| marks[index])).collect())
    }

    /// Why the samples of a balanced SLP cannot be taken as they are, unless the user has said how to take them.
    pub fn lumped(&self, slp: &Slp) -> Option<Refusal> {
        (self.per.is_none() && self.names.is_empty()).then(|| lumped_genomes(slp)).flatten()
    }

    /// Groups some records into samples, each with its name.
    pub fn group(&self, records: &Records, indices: &[usize]) -> Vec<(Vec<u8>, Vec<usize>)> {
        if self.per == Some(Per::Record) {
            let names = Names::of_all(records);
            return indices.iter().map(|&index| (names.key(records, index), vec![index])).collect();
        }
        records.by_sample(indices.iter().copied()).into_iter().map(|(name, own)| (name.to_vec(), own)).collect()
    }
}

/// Ranges of the searched text in which hits may start, in order, each with the alphabet of its records.
pub(crate) type Stretches = Vec<(Range<u64>, Alphabet)>;

/// Which records are circles, and how many letters past a circle's end a hit can need.
#[derive(Clone, Copy)]
pub(crate) struct Circles {
    /// If not, only those whose headers say so are.
    pub are_all: bool,
    pub overhang: u64,
    /// Whether a hit may go around more than once.
    pub has_laps: bool,
}

/// How the searched text is made of the records that were given.
#[derive(Debug)]
pub struct Scope {
    pub(crate) stretches: Stretches,
    /// The name and the stretches of each sample. A text without a record table has none.
    pub(crate) samples: Vec<(Vec<u8>, Stretches)>,
    pub(crate) records: Option<Arc<Records>>,
    /// Where each chosen record starts in the searched text, and its index.
    starts: Vec<(u64, usize)>,
    /// For each chosen record, by its index, the number of its sample.
    sample_numbers: Vec<u32>,
    /// Whether every record is taken for a circle, and not only those whose headers say so.
    all_circular: bool,
    /// Why the samples cannot be taken as they are, if they cannot.
    lumped: Option<Refusal>,
    pub(crate) is_by_site: bool,
}

impl Scope {
    /// The text to search, which has only the chosen records of a balanced SLP, on the strands that they were given on,
    /// and with T for U. A circle is searched as its record, followed by its overhang.
    pub(crate) fn new<'a>(
        slp: &'a Slp,
        alphabets: &Alphabets,
        chosen: &Chosen,
        circles: Circles,
    ) -> Result<(Cow<'a, Slp>, Self)> {
        let mut given = on_given_strands(slp)?;
        if alphabets.has_uracil() {
            given = Cow::Owned(with_thymine(&given)?);
        }
        let mut scope = Self {
            stretches: vec![(0..given.text_len(), alphabets.present[0])],
            samples: Vec::new(),
            records: given.about.records.clone(),
            starts: Vec::new(),
            sample_numbers: Vec::new(),
            all_circular: circles.are_all,
            lumped: chosen.lumped(slp),
            is_by_site: chosen.is_by_site,
        };
        if chosen.is_by_site {
            scope.records.as_deref().unwrap_or(&Records::default()).require_coordinates()?;
        }
        let Some(records) = given.about.records.clone() else {
            let needs_records = !chosen.names.is_empty() || chosen.per == Some(Per::Record) || scope.all_circular;
            return if needs_records { Err(Error::no_records()) } else { Ok((given, scope)) };
        };
        let indices = chosen.indices(&records)?;
        let overhang_of = |record: Record<'_>| match circles.are_all || record.is_circular() {
            true => circles.overhang.min(if circles.has_laps { u64::MAX } else { record.len }),
            false => 0,
        };
        let searched = match indices.len() == records.len() && records.iter().all(|record| overhang_of(record) == 0) {
            true => given,
            false => Cow::Owned(with_overhangs(&given, &indices, overhang_of)?),
        };
        let placed = searched.records().expect("it is made of records");
        scope.starts = placed.iter().map(|record| record.start).zip(indices.iter().copied()).collect();

        let stretches_of = |own: &[usize]| {
            let mut all = Stretches::new();
            for &index in own {
                let start = placed.at(indices.partition_point(|&other| other < index)).start;
                let end = start + records.at(index).len + u64::from(overhang_of(records.at(index)) == 0);
                let alphabet = alphabets.of_record(index);
                let joined = all.pop_if(|last| (last.0.end, last.1) == (start, alphabet));
                all.push((joined.map_or(start, |last| last.0.start)..end, alphabet));
            }
            all
        };
        scope.stretches = stretches_of(&indices);
        scope.sample_numbers = vec![0; records.len()];
        for (number, (name, own)) in (0..).zip(chosen.group(&records, &indices)) {
            own.iter().for_each(|&index| scope.sample_numbers[index] = number);
            scope.samples.push((name, stretches_of(&own)));
        }
        Ok((searched, scope))
    }

    /// The record that holds a position of the searched text, and the position in it.
    pub(crate) fn locate(&self, position: u64) -> (Option<usize>, u64) {
        let before = &self.starts[..self.starts.partition_point(|&(start, _)| start <= position)];
        before.last().map_or((None, position), |&(start, index)| (Some(index), position - start))
    }

    /// The number of a record's sample. A text without a record table counts as sample 0.
    pub(crate) fn sample_of(&self, record: Option<usize>) -> usize {
        record.map_or(0, |index| self.sample_numbers[index] as usize)
    }

    /// For each sample, the indices of its records, and where those start in the searched text.
    pub(crate) fn records_by_sample(&self) -> Vec<Vec<(usize, u64)>> {
        let mut samples = vec![Vec::new(); self.samples.len()];
        self.starts.iter().for_each(|&(start, index)| samples[self.sample_of(Some(index))].push((index, start)));
        samples
    }

    /// The stretches of each sample, or those of a whole text that has none.
    pub(crate) fn stretches_by_sample(&self) -> impl Iterator<Item = &Stretches> {
        self.samples.iter().map(|(_, own)| own).chain(self.records.is_none().then_some(&self.stretches))
    }

    pub(crate) fn sample_names(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.samples.iter().map(|(name, _)| &name[..])
    }

    /// The length of a record, if it is taken for a circle.
    pub(crate) fn circle_len(&self, record: Option<usize>) -> Option<u64> {
        let record = self.records.as_ref()?.at(record?);
        (self.all_circular || record.is_circular()).then_some(record.len)
    }

    /// Fails if an answer for each sample would count many genomes as one.
    pub(crate) fn check_samples(&self) -> Result<()> {
        self.lumped.clone().map_or(Ok(()), |refusal| Err(refusal.into()))
    }
}
