//! Whether each record is DNA, RNA or protein, which says what its other strand is.

use rayon::prelude::*;

use crate::base::dna::{Alphabet, bases};
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, alphabet};
use crate::records::text::Rooted;
use crate::slp::Slp;

/// The letters by which a record is judged.
const SNIFFED: u64 = 256;

/// The kinds of sequence in a text.
pub(crate) struct Alphabets {
    /// The bytes that occur.
    pub bytes: Vec<u8>,
    /// That of each record, or none if `present` has only one.
    of_records: Vec<Alphabet>,
    pub present: Vec<Alphabet>,
    /// Whether `-` is common, as in the rows of a multiple alignment.
    pub is_gapped: bool,
}

/// How often `-` occurs.
fn gaps(slp: &Slp) -> u64 {
    let mut counts: Vec<u64> = (0..=255).map(|byte| u64::from(byte == b'-')).collect();
    for rule in slp.nonterminals() {
        counts.push(slp.body(rule).children().iter().map(|child| counts[child.index()]).sum());
    }
    slp.start().map_or(0, |root| counts[root.index()])
}

impl Alphabets {
    pub fn of(slp: &Slp) -> Self {
        let bytes = alphabet(slp, slp.start());
        let is_gapped = bytes.contains(&b'-') && slp.records().is_some() && gaps(slp) >= slp.text_len() / 1000;
        let has_others = bytes.iter().any(|&byte| byte.is_ascii_alphabetic() && bases(byte) == 0 && byte != b'X');
        let (has_t, has_u) = (bytes.contains(&b'T'), bytes.contains(&b'U'));
        let usual = if has_u && !has_t { Alphabet::Rna } else { Alphabet::Dna };
        let (Some(records), Some(root), true) = (slp.records(), slp.start(), has_others || has_t && has_u) else {
            return Self {
                bytes,
                is_gapped,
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
        Self { bytes, is_gapped, present: present.collect(), of_records }
    }

    /// Whether the text has U where DNA has T.
    pub fn has_uracil(&self) -> bool {
        self.bytes.contains(&b'U') && self.present != [Alphabet::Protein]
    }

    /// Writes U as T, unless all records are proteins.
    pub fn spell_as_dna(&self, letters: &mut [u8]) {
        if self.present != [Alphabet::Protein] {
            letters.iter_mut().filter(|letter| **letter == b'U').for_each(|letter| *letter = b'T');
        }
    }

    pub fn of_record(&self, index: usize) -> Alphabet {
        self.of_records.get(index).copied().unwrap_or(self.present[0])
    }
}
