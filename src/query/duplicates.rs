//! Records that have the same sequence.

use hashbrown::HashMap;

use crate::archive::sequences::{SequenceKey, sequence_keys};
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::slp::Slp;

/// The groups of two or more records that have the same sequence, as indices in order. Case is ignored, and strands
/// count as they were given, so a reverse complement is another sequence. O(g + k log n) time for k records.
///
/// Sequences are compared by fingerprints whose base is drawn at random for each call. Two different ones of length m
/// agree with a chance below m / 2^126.
///
/// ```
/// let mut collection = slpkit::fasta::Collection::new(slpkit::Compressor::new());
/// collection.add(&b">a\nGATTACA\n>b\nTGTAATC\n>c\ngattaca\n"[..], b"sample")?;
/// assert_eq!(slpkit::duplicates(&collection.into_slp()?)?, [[0, 2]]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn duplicates(slp: &Slp) -> Result<Vec<Vec<usize>>> {
    let phase = Phase::start("compare records", 0);
    let keys = sequence_keys(slp, &Vec::from_iter(0..slp.records().ok_or_else(Error::no_records)?.len()))?;
    let mut by_key = HashMap::<SequenceKey, Vec<usize>>::new();
    keys.into_iter().enumerate().for_each(|(index, key)| by_key.entry(key).or_default().push(index));
    let mut groups: Vec<Vec<usize>> = by_key.into_values().filter(|group| group.len() > 1).collect();
    groups.sort_unstable();
    phase.finish(format!("{} groups", groups.len()));
    Ok(groups)
}
