//! What a question is asked of: the chosen records, and the samples that they make up.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::alphabets::Alphabets;
use crate::base::dna::Alphabet;
use crate::base::error::{Error, Result};
use crate::convert::rearrange::{on_given_strands, with_overhangs};
use crate::records::names::{Names, marked};
use crate::records::{Per, Records};
use crate::slp::Slp;

/// The options that choose samples. Every question has them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chosen {
    pub names: Vec<Vec<u8>>,
    pub per: Per,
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

        /// Says what counts as one sample. That is each record if a file holds many genomes.
        #[must_use]
        pub fn per(mut self, per: $crate::records::Per) -> Self {
            self.chosen.per = per;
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

    /// Groups some records into samples, each with its name.
    pub fn group(&self, records: &Records, indices: &[usize]) -> Vec<(Vec<u8>, Vec<usize>)> {
        if self.per == Per::Record {
            let names = Names::of_all(records);
            return indices.iter().map(|&index| (names.key(records, index), vec![index])).collect();
        }
        records.by_sample(indices.iter().copied()).into_iter().map(|(name, own)| (name.to_vec(), own)).collect()
    }
}

/// Ranges of the searched text in which hits may start, in order, each with the alphabet of its records.
pub(crate) type Stretches = Vec<(Range<u64>, Alphabet)>;

/// How the searched text is made of the records that were given.
#[derive(Debug)]
pub(crate) struct Scope {
    pub stretches: Stretches,
    /// The name and the stretches of each sample. A text without a record table has none.
    pub samples: Vec<(Vec<u8>, Stretches)>,
    pub records: Option<Arc<Records>>,
    /// Where each chosen record starts in the searched text, and its index.
    starts: Vec<(u64, usize)>,
    /// For each chosen record, by its index, the number of its sample.
    sample_numbers: Vec<u32>,
    pub is_circular: bool,
    pub is_by_site: bool,
}

impl Scope {
    /// The text to search, which has only the chosen records of a balanced SLP, on the strands that they were given on.
    /// A circle is searched as its record, followed by an `overhang` of as many letters as a hit can need.
    pub fn new<'a>(
        slp: &'a Slp,
        alphabets: &Alphabets,
        chosen: &Chosen,
        overhang: Option<u64>,
    ) -> Result<(Cow<'a, Slp>, Self)> {
        let given = on_given_strands(slp)?;
        let mut scope = Self {
            stretches: vec![(0..given.text_len(), alphabets.present[0])],
            samples: Vec::new(),
            records: given.about.records.clone(),
            starts: Vec::new(),
            sample_numbers: Vec::new(),
            is_circular: overhang.is_some(),
            is_by_site: chosen.is_by_site,
        };
        if chosen.is_by_site {
            scope.records.as_deref().unwrap_or(&Records::default()).require_coordinates()?;
        }
        let Some(records) = given.about.records.clone() else {
            let needs_records = !chosen.names.is_empty() || chosen.per == Per::Record || scope.is_circular;
            return if needs_records { Err(Error::no_records()) } else { Ok((given, scope)) };
        };
        let indices = chosen.indices(&records)?;
        let searched = match overhang {
            None if indices.len() == records.len() => given,
            _ => Cow::Owned(with_overhangs(&given, &indices, overhang.unwrap_or(0))?),
        };
        let placed = searched.records().expect("it is made of records");
        scope.starts = placed.iter().map(|record| record.start).zip(indices.iter().copied()).collect();

        let stretches_of = |own: &[usize]| {
            let mut all = Stretches::new();
            for &index in own {
                let start = placed.at(indices.partition_point(|&other| other < index)).start;
                let end = start + records.at(index).len + u64::from(overhang.is_none());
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
    pub fn locate(&self, position: u64) -> (Option<usize>, u64) {
        let before = &self.starts[..self.starts.partition_point(|&(start, _)| start <= position)];
        before.last().map_or((None, position), |&(start, index)| (Some(index), position - start))
    }

    /// The number of a record's sample. A text without a record table counts as sample 0.
    pub fn sample_of(&self, record: Option<usize>) -> usize {
        record.map_or(0, |index| self.sample_numbers[index] as usize)
    }

    /// The stretches of each sample, or those of a whole text that has none.
    pub fn stretches_by_sample(&self) -> impl Iterator<Item = &Stretches> {
        self.samples.iter().map(|(_, own)| own).chain(self.records.is_none().then_some(&self.stretches))
    }

    pub fn sample_names(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.samples.iter().map(|(name, _)| &name[..])
    }

    /// The length of a record, if it is taken for a circle.
    pub fn circle_len(&self, record: Option<usize>) -> Option<u64> {
        Some(self.records.as_ref().filter(|_| self.is_circular)?.at(record?).len)
    }
}
