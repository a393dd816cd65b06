//! Joining files of any kinds into one of the first one's kind.

use std::fmt;
use std::ops::Range;

use hashbrown::HashSet;

use super::doubles::{Doubles, JoinReport, KnownSamples, units};
use super::growth::Growth;
use crate::base::error::Result;
use crate::convert::join::{LcgJoiner, SlpJoiner};
use crate::convert::lcg_to_slp::lcg_to_slp;
use crate::convert::rearrange::rearranged;
use crate::convert::to_lcg::{LcgOptions, slp_to_lcg};
use crate::convert::to_lz::{LzOptions, slp_to_lz};
use crate::format::AnyFile;
use crate::lcg::Variant;
use crate::lz::ParseKind;
use crate::records::{Per, Records};
use crate::slp::Slp;

#[expect(clippy::large_enum_variant, reason = "a joiner has one")]
enum Joining {
    Slp(SlpJoiner, Growth),
    /// With the seed and the variant.
    Lcg(LcgJoiner, u64, Variant),
    /// Whether sources may not overlap.
    Parse(SlpJoiner, bool),
}

/// Joins files of any kinds. The result is of the first one's kind, with its seed, variant or kind of
/// parse; an LCG or a parse is byte for byte that of the joined text. An SLP is built afresh now and then, so
/// that what its parts have in common is stored once.
///
/// ```
/// use slpkit::{AnyFile, FileJoiner, KnownSamples, Per};
///
/// let parse = slpkit::slp_to_lz(&slpkit::compress(&b"abra"[..])?, &Default::default())?;
/// let mut joiner = FileJoiner::with_unit(AnyFile::Parse(parse), KnownSamples::Skip, Per::Sample)?;
/// joiner.push(AnyFile::Slp(slpkit::compress(&b"cadabra"[..])?))?;
/// assert_eq!(slpkit::Parse::try_from(joiner.finish()?)?.phrase_count(), 8);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub struct FileJoiner {
    joining: Joining,
    known: KnownSamples,
    /// The records of each file, in the joined table.
    files: Vec<Range<usize>>,
    per: Per,
    /// The names of the samples so far, or of the records.
    names: HashSet<Vec<u8>>,
}

impl FileJoiner {
    /// A joiner that holds `first`. A BWT counts as its SLP. With [`Per::Record`], it is each record that is known or
    /// not, by its name.
    pub fn with_unit(first: AnyFile, known: KnownSamples, per: Per) -> Result<Self> {
        let joining = match &first {
            AnyFile::Slp(_) | AnyFile::Bwt(_) => Joining::Slp(SlpJoiner::new(), Growth::default()),
            AnyFile::Lcg(lcg) => Joining::Lcg(LcgJoiner::new(lcg)?, lcg.seed(), lcg.variant()),
            AnyFile::Parse(parse) => Joining::Parse(SlpJoiner::new(), parse.kind() == ParseKind::NoOverlap),
        };
        let mut joiner = Self { joining, known, files: Vec::new(), per, names: HashSet::new() };
        if let AnyFile::Lcg(_) = first {
            joiner.note(first.records())
        } else {
            joiner.push(first)?
        };
        Ok(joiner)
    }

    /// Counts a file's records, and returns its names that were known.
    fn note(&mut self, records: Option<&Records>) -> Vec<Vec<u8>> {
        let start = self.files.last().map_or(0, |last| last.end);
        self.files.push(start..start + records.map_or(0, Records::len));
        let own = records.into_iter().flat_map(|records| units(records, 0..records.len(), self.per));
        let names = own.map(|(name, _)| name.to_vec()).filter(|name| self.per == Per::Sample || !name.is_empty());
        names.filter(|name| !self.names.insert(name.clone())).collect()
    }

    /// Appends a file, and returns those of its samples, or records, that an earlier file has too. Either all texts that
    /// are not empty have a record table, or none has.
    pub fn push(&mut self, file: AnyFile) -> Result<Vec<Vec<u8>>> {
        let records = match &mut self.joining {
            Joining::Lcg(lcgs, seed, variant) => {
                let lcg = match file {
                    AnyFile::Lcg(lcg) if (lcg.seed(), lcg.variant()) == (*seed, *variant) => lcg,
                    other => slp_to_lcg(&other.into_slp()?, &LcgOptions::new().seed(*seed).variant(*variant))?,
                };
                lcgs.push(&lcg).map(|()| lcg.about.records)?
            }
            Joining::Slp(slps, growth) => {
                let slp = file.into_slp()?;
                slps.push(&slp)?;
                growth.note(&slp);
                slp.about.records
            }
            Joining::Parse(slps, _) => {
                let slp = file.into_slp()?;
                slps.push(&slp).map(|()| slp.about.records)?
            }
        };
        Ok(self.note(records.as_deref()))
    }

    /// The joined file.
    pub fn finish(self) -> Result<AnyFile> {
        Ok(self.finish_with_report()?.0)
    }

    /// The joined file, and what the files had twice.
    pub fn finish_with_report(self) -> Result<(AnyFile, JoinReport)> {
        let Self { joining, known, files, per, .. } = self;
        let doubles =
            |records: Option<&Records>| Some(Doubles::new(records?, &files, known, per)).filter(Doubles::has_any);
        // Also says whether any record was dropped.
        let chosen = |slp: Slp, doubles: Option<Doubles>| -> Result<(Slp, JoinReport, bool)> {
            let Some(doubles) = doubles else { return Ok((slp, JoinReport::default(), false)) };
            let (report, drops) = (doubles.report(&slp)?, Some(doubles.kept.len()) != slp.records().map(Records::len));
            Ok((if drops { rearranged(slp, doubles.kept.into_iter())? } else { slp }, report, drops))
        };
        let joined = |slps: SlpJoiner| {
            let slp = slps.finish()?;
            let doubles = doubles(slp.records());
            chosen(slp, doubles)
        };
        Ok(match joining {
            Joining::Slp(slps, growth) => {
                let (slp, report, drops) = joined(slps)?;
                (AnyFile::Slp(growth.settle(slp, drops && known == KnownSamples::Replace)?), report)
            }
            Joining::Parse(slps, no_overlap) => {
                let (slp, report, _) = joined(slps)?;
                (AnyFile::Parse(slp_to_lz(&slp, &LzOptions::new().no_overlap(no_overlap))?), report)
            }
            Joining::Lcg(lcgs, seed, variant) => {
                let lcg = lcgs.finish()?;
                let Some(doubles) = doubles(lcg.records()) else {
                    return Ok((AnyFile::Lcg(lcg), JoinReport::default()));
                };
                let (slp, report, drops) = chosen(lcg_to_slp(&lcg)?, Some(doubles))?;
                let options = LcgOptions::new().seed(seed).variant(variant);
                (AnyFile::Lcg(if drops { slp_to_lcg(&slp, &options)? } else { lcg }), report)
            }
        })
    }
}

impl fmt::Debug for FileJoiner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FileJoiner({} files)", self.files.len())
    }
}
