//! Choosing the strand of each record: the one that the collection already has.
//!
//! Each [landmark](super::landmarks) is kept on the strand on which it was first stored, and votes for that strand
//! when it is met again. The vote only steers; either strand is exact.

use std::io::{self, Write};

use hashbrown::HashSet;
use rayon::prelude::*;

use super::landmarks::{self, Keys};
use crate::base::dna::reverse_complement;
use crate::slp::Slp;

/// The landmarks so far, at about 12 bytes each, and the record that is being read.
#[derive(Debug, Default)]
pub(super) struct Strands {
    known: HashSet<u64>,
    record: Vec<u8>,
    /// For each record since this was last emptied, whether it was reversed.
    pub reversed: Vec<bool>,
}

impl Strands {
    /// Learns the landmarks of stored records, each where it first occurs.
    pub fn learn(&mut self, earlier: &Slp) {
        let firsts = earlier.first_starts();
        let ends: Option<Vec<u64>> =
            earlier.records().map(|records| records.iter().map(|own| own.text_range().end).collect());
        let in_record = |landmark: landmarks::Landmark| {
            let start = firsts[landmark.rule.index()] + landmark.start;
            (ends.as_ref().map_or(start, |ends| ends.partition_point(|&end| end < start) as u64), landmark.keys)
        };
        let mut all: Vec<(u64, Keys)> =
            landmarks::of_grammar(earlier, |_| true).into_par_iter().map(in_record).collect();
        all.par_sort_unstable_by_key(|&(record, _)| record);
        for own in all.chunk_by(|a, b| a.0 == b.0) {
            let new: Vec<u64> =
                own.iter().filter(|(_, keys)| !self.known.contains(&keys[1])).map(|(_, keys)| keys[0]).collect();
            self.known.extend(new);
        }
    }

    /// Reverses the record if the votes say so, and learns its new landmarks.
    fn settle(&mut self) -> bool {
        let votes = |keys: &Keys| keys.map(|key| i64::from(self.known.contains(&key)));
        let (mut new, mut lead) = (landmarks::of_record(&self.record), 0);
        new.retain(|keys| {
            let [forward, reverse] = votes(keys);
            lead += reverse - forward;
            forward + reverse == 0
        });
        // The complement of U's complement is T.
        let is_reversed = lead > 0 && memchr::memchr(b'U', &self.record).is_none();
        if is_reversed {
            reverse_complement(&mut self.record);
        }
        self.known.extend(new.into_iter().map(|keys| keys[usize::from(is_reversed)]));
        is_reversed
    }
}

/// Takes the text of records, and passes each on to `out` on its strand.
pub(super) struct Orienter<'a> {
    pub strands: &'a mut Strands,
    pub out: &'a mut dyn Write,
}

impl Write for Orienter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let end = memchr::memchr(b'\n', bytes);
        self.strands.record.extend_from_slice(&bytes[..end.unwrap_or(bytes.len())]);
        let Some(end) = end else { return Ok(bytes.len()) };
        let is_reversed = self.strands.settle();
        self.strands.reversed.push(is_reversed);
        self.strands.record.push(b'\n');
        self.strands.record.chunks(1 << 16).try_for_each(|part| self.out.write_all(part))?;
        self.strands.record.clear();
        Ok(end + 1)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
