//! What several joined files have twice: samples of one name, or records of one name.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::sequences::sequence_keys;
use crate::base::error::{Result, printable};
use crate::base::refusal::Refusal;
use crate::records::{Per, Records, pansn_sample};
use crate::slp::Slp;

/// What a [`FileJoiner`](crate::FileJoiner) does with a sample that an earlier file has too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KnownSamples {
    /// Keeps both if they are the same genome, or if their headers name the sample and different contigs of it, as
    /// `sample#1#contig` does. Else the join is refused.
    #[default]
    Refuse,
    /// Keeps both, as one sample.
    Merge,
    /// Keeps the earlier one. The join is refused if their sequences differ.
    Skip,
    /// Puts the later one in the place of the earlier.
    Replace,
}

/// What a join found that its user should know.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct JoinReport {
    /// The samples, or the records, of which a version was dropped that differs from the one that was kept.
    pub differing: Vec<Vec<u8>>,
    /// The records that came again under another sample. Unless the join goes by records, these have the same sequence
    /// too, and both copies are kept.
    pub in_other_samples: Vec<Vec<u8>>,
}

/// The records of one file under each name. A record without a name is like no other.
pub(super) fn units(records: &Records, file: Range<usize>, per: Per) -> Vec<(&[u8], Vec<usize>)> {
    if per == Per::Sample {
        return records.by_sample(file);
    }
    let (mut units, mut numbers) = (Vec::<(&[u8], Vec<usize>)>::new(), HashMap::new());
    for (index, name) in file.map(|index| (index, records.at(index).name())) {
        let number = if name.is_empty() { units.len() } else { *numbers.entry(name).or_insert(units.len()) };
        units.extend((number == units.len()).then_some((name, Vec::new())));
        units[number].1.push(index);
    }
    units
}

/// Which records of some joined files stay.
pub(super) struct Doubles {
    /// In their order.
    pub kept: Vec<usize>,
    /// Each version that is dropped, and the one that is kept in its place.
    dropped: Vec<[Vec<usize>; 2]>,
    /// Two versions under one name, which must have the same sequences.
    namesakes: Vec<[Vec<usize>; 2]>,
    /// Records of different samples that have one name and length, and may be one genome.
    twins: Vec<[usize; 2]>,
    per: Per,
}

impl Doubles {
    pub fn new(records: &Records, files: &[Range<usize>], known: KnownSamples, per: Per) -> Self {
        let (mut versions, mut kept) = (HashMap::<&[u8], Vec<Vec<usize>>>::new(), Vec::new());
        for (name, own) in files.iter().flat_map(|file| units(records, file.clone(), per)) {
            match known == KnownSamples::Merge || per == Per::Record && name.is_empty() {
                true => kept.extend(own.into_iter().map(|index| (index, index))),
                false => versions.entry(name).or_default().push(own),
            }
        }
        let (mut dropped, mut namesakes) = (Vec::new(), Vec::new());
        for mut all in versions.into_values() {
            if known != KnownSamples::Replace && !(known == KnownSamples::Refuse && are_parts(records, &all)) {
                namesakes.extend(all[1..].iter().map(|later| [all[0].clone(), later.clone()]));
            }
            if known == KnownSamples::Refuse {
                kept.extend(all.into_iter().flatten().map(|index| (index, index)));
                continue;
            }
            // A record is placed by where it is; one that replaces others, by where the first of those is.
            let first = all[0][0];
            let is_replaced = known == KnownSamples::Replace && all.len() > 1;
            let own = all.remove(if is_replaced { all.len() - 1 } else { 0 });
            kept.extend(own.iter().map(|&index| (if is_replaced { first } else { index }, index)));
            dropped.extend(all.into_iter().map(|version| [version, own.clone()]));
        }
        kept.sort_unstable();
        dropped.sort_unstable();
        namesakes.sort_unstable();
        let kept: Vec<usize> = kept.into_iter().map(|(_, index)| index).collect();
        Self { twins: twins(records, files, &kept), kept, dropped, namesakes, per }
    }

    /// Whether [`report`](Self::report) can have anything to say.
    pub fn has_any(&self) -> bool {
        !self.dropped.is_empty() || !self.namesakes.is_empty() || !self.twins.is_empty()
    }

    /// `slp` has all the files.
    pub fn report(&self, slp: &Slp) -> Result<JoinReport> {
        let Some(records) = slp.records().filter(|_| self.has_any()) else { return Ok(JoinReport::default()) };
        let indices: Vec<usize> = self
            .dropped
            .iter()
            .chain(&self.namesakes)
            .flatten()
            .flatten()
            .chain(self.twins.iter().flatten())
            .copied()
            .collect();
        let keys: HashMap<usize, _> = indices.iter().copied().zip(sequence_keys(slp, &indices)?).collect();
        let sequences = |version: &[usize]| {
            let mut own: Vec<_> = version.iter().map(|index| keys[index]).collect();
            own.sort_unstable();
            own.dedup();
            own
        };
        if let Some([first, _]) = self.namesakes.iter().find(|[first, later]| sequences(first) != sequences(later)) {
            let record = records.at(first[0]);
            let name = printable(if self.per == Per::Sample { record.sample() } else { record.name() });
            return Err(Refusal::Namesakes { name }.into());
        }
        let contents = |index: &usize| {
            let record = records.at(*index);
            (
                keys[index],
                record.header,
                record.lower_case().collect::<Vec<_>>(),
                record.line_width,
                record.layout,
                record.placement,
            )
        };
        let mut report = JoinReport::default();
        for [gone, own] in &self.dropped {
            let [first, other] = [gone, own].map(|version| records.at(version[0]));
            if !gone.iter().map(contents).eq(own.iter().map(contents)) {
                report.differing.push(if self.per == Per::Sample { first.sample() } else { first.name() }.to_vec());
            }
            report.in_other_samples.extend((first.sample() != other.sample()).then(|| first.name().to_vec()));
        }
        let equal = self.twins.iter().filter(|[a, b]| keys[a] == keys[b]);
        report.in_other_samples.extend(equal.map(|&[index, _]| records.at(index).name().to_vec()));
        for names in [&mut report.differing, &mut report.in_other_samples] {
            let mut seen = HashSet::new();
            names.retain(|name| seen.insert(name.clone()));
        }
        Ok(report)
    }
}

/// Whether some versions of a sample are its different contigs, by headers that each name the sample.
fn are_parts(records: &Records, versions: &[Vec<usize>]) -> bool {
    let mut names = HashSet::new();
    let mut all = versions.iter().flatten().map(|&index| records.at(index));
    versions.len() > 1 && all.all(|own| pansn_sample(own.name()) == Some(own.sample()) && names.insert(own.name()))
}

/// The names that just two kept records have, in different files and samples. A name such as `contig_1`, which many
/// samples have, says nothing.
fn twins(records: &Records, files: &[Range<usize>], kept: &[usize]) -> Vec<[usize; 2]> {
    let mut by_name = HashMap::<&[u8], (usize, [usize; 2])>::new();
    for &index in kept {
        let (count, both) = by_name.entry(records.at(index).name()).or_insert((0, [index; 2]));
        *count += 1;
        both[1] = index;
    }
    let are_twins = |both: &[usize; 2]| {
        let ([a, b], in_files) =
            (both.map(|index| records.at(index)), both.map(|index| files.partition_point(|file| file.end <= index)));
        !a.name().is_empty() && a.len == b.len && a.sample() != b.sample() && in_files[0] != in_files[1]
    };
    let mut twins: Vec<[usize; 2]> =
        by_name.into_values().filter(|own| own.0 == 2).map(|own| own.1).filter(are_twins).collect();
    twins.sort_unstable();
    twins
}
