//! What is searched: stretches of the text, by sample, each with the alphabet that gives its other strand.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::SearchOptions;
use crate::base::dna::{Alphabet, bases};
use crate::base::error::{Error, Result};
use crate::grammar::alphabet;
use crate::grammar::expand::Reader;
use crate::records::Records;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// The letters by which a record is judged.
const SNIFFED: u64 = 256;

/// The kinds of sequence in a text.
pub(super) struct Alphabets {
    /// The bytes that occur.
    pub bytes: Vec<u8>,
    /// That of each record, or none if `present` has only one.
    of_records: Vec<Alphabet>,
    pub present: Vec<Alphabet>,
}

impl Alphabets {
    pub fn of(slp: &Slp) -> Self {
        let bytes = alphabet(slp, slp.start());
        let has_others = bytes.iter().any(|&byte| byte.is_ascii_alphabetic() && bases(byte) == 0 && byte != b'X');
        let (has_t, has_u) = (bytes.contains(&b'T'), bytes.contains(&b'U'));
        let usual = if has_u && !has_t { Alphabet::Rna } else { Alphabet::Dna };
        let (Some(records), Some(root), true) = (slp.records(), slp.start(), has_others || has_t && has_u) else {
            return Self {
                bytes,
                of_records: Vec::new(),
                present: vec![if has_others { Alphabet::Protein } else { usual }],
            };
        };
        let judge = |(reader, letters): &mut (Reader, Vec<u8>), index: usize| {
            let range = records.at(index).text_range();
            letters.clear();
            reader.read(slp, root, range.start..range.end.min(range.start + SNIFFED), letters);
            // Most amino acids' letters are nucleotide codes too, but rare ones.
            let plain = letters.iter().filter(|letter| b"ACGTUNX-".contains(letter)).count();
            match Alphabet::of(&*letters) {
                _ if has_others && 2 * plain < letters.len() => Alphabet::Protein,
                Some(Alphabet::Dna) if !letters.contains(&b'T') => usual,
                found => found.unwrap_or(usual),
            }
        };
        let of_records: Vec<Alphabet> = (0..records.len()).into_par_iter().map_init(Default::default, judge).collect();
        let present =
            [Alphabet::Dna, Alphabet::Rna, Alphabet::Protein].into_iter().filter(|kind| of_records.contains(kind));
        Self { bytes, present: present.collect(), of_records }
    }

    fn of_record(&self, index: usize) -> Alphabet {
        self.of_records.get(index).copied().unwrap_or(self.present[0])
    }
}

/// Where hits may start, in order.
pub(super) type Searched = Vec<(Range<u64>, Alphabet)>;

#[derive(Debug)]
pub(super) struct Scope {
    pub stretches: Searched,
    /// The first record of each sample, and its stretches.
    pub samples: Vec<(usize, Searched)>,
    /// The records as they are, and as they lie in the text that is searched.
    pub records: Option<[Arc<Records>; 2]>,
    pub is_circular: bool,
}

impl Scope {
    /// `searched` is `given`, or that with overhangs.
    pub fn new(given: &Slp, searched: &Slp, alphabets: &Alphabets, options: &SearchOptions) -> Result<Self> {
        let is_circular = options.circular;
        let Some((records, placed)) = given.about.records.clone().zip(searched.about.records.clone()) else {
            let stretches = vec![(0..given.text_len(), alphabets.present[0])];
            let whole = Self { stretches, samples: Vec::new(), records: None, is_circular };
            return if options.samples.is_empty() { Ok(whole) } else { Err(Error::no_records()) };
        };
        let names: Vec<&[u8]> = options.samples.iter().map(Vec::as_slice).collect();
        let mut indices = if names.is_empty() { (0..records.len()).collect() } else { records.select(&names)? };
        indices.sort_unstable();
        let stretches_of = |indices: &[usize]| {
            let mut all = Searched::new();
            for &index in indices {
                let (start, alphabet) = (placed.at(index).start, alphabets.of_record(index));
                let end = start + records.at(index).len + u64::from(!is_circular);
                let start =
                    all.pop_if(|last| (last.0.end, last.1) == (start, alphabet)).map_or(start, |last| last.0.start);
                all.push((start..end, alphabet));
            }
            all
        };
        let groups = records.by_sample(indices.iter().copied());
        let samples = groups.iter().map(|(_, indices)| (indices[0], stretches_of(indices))).collect();
        let stretches = stretches_of(&indices);
        drop(groups);
        Ok(Self { stretches, samples, records: Some([records, placed]), is_circular })
    }
}
