//! Hits in the reference's coordinates.

use super::locus::Locus;
use crate::base::error::Result;
use crate::records::Records;
use crate::records::placement::Chain;

/// Where a hit lies on the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct OnReference<'a> {
    /// The contig's name.
    pub contig: &'a [u8],
    /// Its length. For a walk of a graph, that is as far as any walk goes.
    pub contig_len: u64,
    /// The first base of the contig that the hit has, from 0.
    pub start: u64,
    /// The end of the last one. A hit inside an insertion has none, and starts and ends where that is inserted.
    pub end: u64,
}

/// Turns places in the records of a cohort or a graph into places on the reference.
///
/// Each change of record costs a pass over that record's indels, so give it hits in their order.
///
/// ```
/// use slpkit::vcf::{Cohort, CohortOptions};
///
/// let calls = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tA\n20\t1\t.\tG\tGCC\t.\t.\t.\tGT\t0|1\n";
/// let mut cohort = Cohort::new(slpkit::read_reference(&b">20\nGATTACA\n"[..])?, &CohortOptions::new())?;
/// cohort.add(calls.as_bytes())?;
/// let slp = cohort.finish()?;
/// let mut lifter = slpkit::Lifter::new(slp.records().expect("a cohort has records"))?;
/// let hits = slpkit::search(&slp, &[slpkit::Pattern::new("TACA")], &slpkit::SearchOptions::new())?.hits();
/// let starts: Vec<_> = hits.map(|hit| (hit.locus.start, lifter.lift(&hit.locus).expect("it is placed").start)).collect();
/// assert_eq!(starts, [(3, 3), (5, 3)]);
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Debug)]
pub struct Lifter<'a> {
    records: &'a Records,
    current: Option<usize>,
    chain: Chain,
}

impl<'a> Lifter<'a> {
    /// Fails if no record [has coordinates](Records::has_coordinates).
    pub fn new(records: &'a Records) -> Result<Self> {
        records.require_coordinates().map(|()| Self { records, current: None, chain: Chain::default() })
    }

    /// For each letter of the hit that was lifted last, the bases of the contig that it stands for: one or none.
    #[cfg(all(feature = "cli", unix))]
    pub(crate) fn bases_of(&self, locus: &Locus) -> impl Iterator<Item = std::ops::Range<u64>> {
        let record = self.records.at(locus.record.unwrap_or_default());
        let lap = record.placement.map_or(0, |own| own.span.end - own.span.start);
        (locus.start..locus.end).map(move |letter| {
            let (bases, around) = (self.chain.on_contig(letter % record.len), letter / record.len * lap);
            bases.start + around..bases.end + around
        })
    }

    /// `None` if the hit's record has no coordinates. The end of a hit across a circle's ends lies past its contig's.
    pub fn lift(&mut self, locus: &Locus) -> Option<OnReference<'a>> {
        let record = self.records.get(locus.record?).filter(|record| locus.start < record.len.min(locus.end))?;
        let placement = record.placement?;
        if std::mem::replace(&mut self.current, locus.record) != locus.record {
            self.chain.set(placement);
        }
        let (laps, last) = ((locus.end - 1) / record.len, (locus.end - 1) % record.len);
        let around = laps.saturating_mul(placement.span.end - placement.span.start);
        Some(OnReference {
            contig: &placement.track.contig,
            contig_len: placement.track.contig_len,
            start: self.chain.on_contig(locus.start).start,
            end: self.chain.on_contig(last).end.saturating_add(around),
        })
    }
}
