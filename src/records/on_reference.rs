//! Regions of the reference, as stretches of the records that lie on it.

use std::ops::Range;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::Records;
use super::placement::Chain;
use super::region::{Bed, Region, strict_range};
use crate::base::error::{Error, Result, printable, unescaped};

/// A name with `chr` taken off or put on.
pub(crate) fn other_spelling(name: &[u8]) -> Vec<u8> {
    match name {
        b"chrM" => b"MT".to_vec(),
        b"MT" => b"chrM".to_vec(),
        _ => name.strip_prefix(b"chr").map_or_else(|| [b"chr", name].concat(), <[u8]>::to_vec),
    }
}

/// Some records of a table, by the contigs that they lie on.
pub(crate) struct Contigs<'a> {
    records: &'a Records,
    by_name: HashMap<&'a [u8], Vec<usize>>,
    samples: hashbrown::HashSet<&'a [u8]>,
}

/// A region of one contig, and the records that have some of it.
pub(crate) struct Wanted {
    records: Vec<usize>,
    /// `None` for all that each record has.
    range: Option<Range<u64>>,
    is_reverse: bool,
}

impl<'a> Contigs<'a> {
    pub fn new(records: &'a Records, indices: &[usize]) -> Result<Self> {
        records.require_coordinates()?;
        let mut by_name = HashMap::<_, Vec<_>>::new();
        for (index, placement) in indices.iter().filter_map(|&index| Some((index, records.at(index).placement?))) {
            by_name.entry(&placement.track.contig[..]).or_default().push(index);
        }
        // The contig of a graph's walk is SAMPLE#1#CONTIG. Its last part stands for that of every haplotype.
        let mut short = HashMap::<_, Vec<usize>>::new();
        for (name, own) in &by_name {
            let last = super::pansn_sample(name).map(|sample| &name[sample.len() + 1..]);
            last.filter(|last| !by_name.contains_key(last)).inspect(|last| short.entry(*last).or_default().extend(own));
        }
        short.values_mut().for_each(|own| own.sort_unstable());
        by_name.extend(short);
        Ok(Self { records, by_name, samples: records.samples().into_iter().collect() })
    }

    /// Finds `CONTIG`, `CONTIG:FROM-TO` or a line of BED, whose seventh column may be a sample.
    pub fn find(&self, label: &[u8]) -> Result<Wanted> {
        let failure = |cause: String| Error::Lookup(format!("region '{}': {cause}", printable(label)));
        let (mut sample, mut is_reverse) = (None, false);
        let (name, range) = match (Bed::of(label), memchr::memrchr(b':', label)) {
            _ if self.by_name.contains_key(label) => (label.to_vec(), None),
            (Some(bed), _) => {
                sample = bed
                    .columns
                    .get(6)
                    .map(|sample| unescaped(sample))
                    .filter(|sample| self.samples.contains(&sample[..]));
                is_reverse = bed.is_reverse();
                (unescaped(bed.columns[0]), Some(bed.range))
            }
            (None, Some(colon)) => (
                label[..colon].to_vec(),
                Some(strict_range(&label[colon + 1..]).map_err(|cause| failure(cause.into()))?),
            ),
            (None, None) => (label.to_vec(), None),
        };
        let on_contig = self.by_name.get(&name[..]).ok_or_else(|| match other_spelling(&name) {
            other if self.by_name.contains_key(&other[..]) => {
                failure(format!("the reference calls that contig '{}'", printable(&other)))
            }
            _ => failure("no record lies on a contig of this name".into()),
        })?;
        if range.as_ref().is_some_and(|range| range.start > range.end) {
            return Err(failure("the start must not be after the end".into()));
        }
        let has_some = |index: &usize| {
            let (record, span) = (self.records.at(*index), self.span_of(*index));
            let overlaps = |range: &Range<u64>| match range.is_empty() {
                true => span.start <= range.start && range.end <= span.end,
                false => range.start < span.end && span.start < range.end,
            };
            sample.as_ref().is_none_or(|sample| record.sample() == sample) && range.as_ref().is_none_or(overlaps)
        };
        let records: Vec<usize> = on_contig.iter().copied().filter(has_some).collect();
        if records.is_empty() {
            let span = on_contig.first().map_or(0..0, |&index| self.span_of(index));
            return Err(failure(format!(
                "no record has any of it; the first on that contig has {}-{}",
                span.start + 1,
                span.end
            )));
        }
        Ok(Wanted { records, range, is_reverse })
    }

    fn span_of(&self, index: usize) -> Range<u64> {
        self.records.at(index).placement.map_or(0..0, |placement| placement.span.clone())
    }

    /// The stretches of the records, region by region. Each record's indels are gone through once.
    pub fn lift(&self, wanted: &[Wanted]) -> Vec<Region> {
        let asked = wanted.iter().flat_map(|region| region.records.iter().map(move |&index| (index, region)));
        let mut asked: Vec<(usize, (usize, &Wanted))> = asked.enumerate().collect();
        asked.sort_by_key(|own| own.1.0);
        let lift_all = |chain: &mut Chain, same: &[(usize, (usize, &Wanted))]| {
            let record = self.records.at(same[0].1.0);
            let placement = record.placement.expect("only placed records are listed");
            chain.set(placement);
            let lift = |&(place, (index, region)): &(usize, (usize, &Wanted))| {
                let (range, span) = (region.range.as_ref().unwrap_or(&placement.span), &placement.span);
                let part = range.start.max(span.start)..range.end.min(span.end);
                let name = if record.name().starts_with(&placement.track.contig) {
                    &placement.track.contig
                } else {
                    record.name()
                };
                let label = [name, format!(":{}-{}", part.start + 1, part.end).as_bytes()].concat();
                let is_clipped = part.start > range.start || part.end < range.end && range.end != u64::MAX;
                (
                    place,
                    Region::new(
                        label,
                        index,
                        chain.in_record(part.start)..chain.in_record(part.end),
                        is_clipped,
                        region.is_reverse,
                    ),
                )
            };
            same.iter().map(lift).collect::<Vec<_>>()
        };
        let mut regions: Vec<(usize, Region)> =
            asked.par_chunk_by(|a, b| a.1.0 == b.1.0).map_init(Chain::default, lift_all).flatten_iter().collect();
        regions.sort_unstable_by_key(|own| own.0);
        regions.into_iter().map(|own| own.1).collect()
    }

    /// A region of a graph's walks, named by their own contig and in its coordinates, if there is such a one.
    pub fn of_walks(&self, label: &[u8]) -> Option<Vec<Region>> {
        let wanted = self.find(label).ok()?;
        let is_named = |index: &usize| {
            self.records.at(*index).placement.is_some_and(|own| {
                label.starts_with(&own.track.contig) && self.records.at(*index).name().starts_with(&own.track.contig)
            })
        };
        wanted.records.iter().all(is_named).then(|| self.lift(&[wanted]))
    }
}
