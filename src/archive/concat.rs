//! Joining files of any kinds into one of the first one's kind.

use std::fmt;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use crate::base::error::{Error, Result};
use crate::convert::join::{LcgJoiner, SlpJoiner};
use crate::convert::rearrange::rearranged;
use crate::convert::to_lcg::{LcgOptions, slp_to_lcg};
use crate::convert::to_lz::{LzOptions, slp_to_lz};
use crate::format::AnyFile;
use crate::lcg::Variant;
use crate::lz::ParseKind;
use crate::records::Records;

/// What a [`FileJoiner`] does with a sample that an earlier file has too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KnownSamples {
    /// Keeps both, as one sample.
    #[default]
    Merge,
    /// Keeps the earlier one.
    Skip,
    /// Puts the later one in the place of the earlier.
    Replace,
}

#[expect(clippy::large_enum_variant, reason = "a joiner has one")]
enum Joining {
    Slp(SlpJoiner),
    /// With the seed and the variant.
    Lcg(LcgJoiner, u64, Variant),
    /// Whether sources may not overlap.
    Parse(SlpJoiner, bool),
}

/// Joins SLPs, LCGs and parses. The result is of the first one's kind, with its seed, variant or kind of
/// parse; an LCG or a parse is byte for byte that of the joined text.
///
/// ```
/// use slpkit::{AnyFile, FileJoiner, KnownSamples};
///
/// let parse = slpkit::slp_to_lz(&slpkit::compress(&b"abra"[..])?, &Default::default())?;
/// let mut joiner = FileJoiner::new(AnyFile::Parse(parse), KnownSamples::Skip)?;
/// joiner.push(AnyFile::Slp(slpkit::compress(&b"cadabra"[..])?))?;
/// assert_eq!(slpkit::Parse::try_from(joiner.finish()?)?.phrase_count(), 8);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub struct FileJoiner {
    joining: Joining,
    known: KnownSamples,
    /// The records of each file, in the joined table.
    files: Vec<Range<usize>>,
    samples: HashSet<Vec<u8>>,
    has_doubles: bool,
}

impl FileJoiner {
    /// A joiner that holds `first`, which may not be a BWT.
    pub fn new(first: AnyFile, known: KnownSamples) -> Result<Self> {
        let joining = match &first {
            AnyFile::Slp(_) => Joining::Slp(SlpJoiner::new()),
            AnyFile::Lcg(lcg) => Joining::Lcg(LcgJoiner::new(lcg)?, lcg.seed(), lcg.variant()),
            AnyFile::Parse(parse) => Joining::Parse(SlpJoiner::new(), parse.kind() == ParseKind::NoOverlap),
            AnyFile::Bwt(_) => return Err(Error::WrongKind { expected: crate::Kind::Slp, found: first.kind() }),
        };
        let mut joiner = Self { joining, known, files: Vec::new(), samples: HashSet::new(), has_doubles: false };
        joiner.note(first.records());
        if let Joining::Slp(slps) | Joining::Parse(slps, _) = &mut joiner.joining {
            slps.push(&first.into_slp()?)?;
        }
        Ok(joiner)
    }

    /// Counts a file's records, and returns its samples that were known.
    fn note(&mut self, records: Option<&Records>) -> Vec<Vec<u8>> {
        let start = self.files.last().map_or(0, |last| last.end);
        self.files.push(start..start + records.map_or(0, Records::len));
        let names = records.map(Records::samples).unwrap_or_default().into_iter().map(<[u8]>::to_vec);
        let known: Vec<_> = names.filter(|name| !self.samples.insert(name.clone())).collect();
        self.has_doubles |= !known.is_empty();
        known
    }

    /// Appends a file, and returns those of its samples that an earlier file has too. Either all texts that
    /// are not empty have a record table, or none has.
    pub fn push(&mut self, file: AnyFile) -> Result<Vec<Vec<u8>>> {
        let records = match (&mut self.joining, file) {
            (Joining::Lcg(lcgs, seed, variant), file) => {
                let lcg = match file {
                    AnyFile::Lcg(lcg) if (lcg.seed(), lcg.variant()) == (*seed, *variant) => lcg,
                    other => slp_to_lcg(&other.into_slp()?, &LcgOptions::new().seed(*seed).variant(*variant))?,
                };
                lcgs.push(&lcg).map(|()| lcg.about.records)?
            }
            (Joining::Slp(slps) | Joining::Parse(slps, _), file) => {
                let slp = file.into_slp()?;
                slps.push(&slp).map(|()| slp.about.records)?
            }
        };
        Ok(self.note(records.as_deref()))
    }

    /// The joined file.
    pub fn finish(self) -> Result<AnyFile> {
        let Self { joining, known, files, has_doubles, .. } = self;
        let has_choice = has_doubles && known != KnownSamples::Merge;
        let chosen = |file: AnyFile| {
            let order = file.records().filter(|_| has_choice).map(|records| without_doubles(records, &files, known));
            let slp = file.into_slp()?;
            match order {
                Some(order) => rearranged(slp, order.into_iter()),
                None => Ok(slp),
            }
        };
        Ok(match joining {
            Joining::Slp(slps) => AnyFile::Slp(chosen(AnyFile::Slp(slps.finish()?))?),
            Joining::Lcg(lcgs, ..) if !has_choice => AnyFile::Lcg(lcgs.finish()?),
            Joining::Lcg(lcgs, seed, variant) => AnyFile::Lcg(slp_to_lcg(
                &chosen(AnyFile::Lcg(lcgs.finish()?))?,
                &LcgOptions::new().seed(seed).variant(variant),
            )?),
            Joining::Parse(slps, no_overlap) => AnyFile::Parse(slp_to_lz(
                &chosen(AnyFile::Slp(slps.finish()?))?,
                &LzOptions::new().no_overlap(no_overlap),
            )?),
        })
    }
}

/// The records that are left when each sample comes from one file, in their order.
fn without_doubles(records: &Records, files: &[Range<usize>], known: KnownSamples) -> Vec<usize> {
    // Each record is placed by where it is; one that replaces others, by where the first of those is.
    let mut samples = HashMap::<_, (usize, Vec<_>)>::new();
    for file in files {
        for (name, indices) in records.by_sample(file.clone()) {
            let own = (indices[0], indices.iter().map(|&index| (index, index)).collect());
            let (first, placed) = samples.entry(name).or_insert(own);
            if *first != indices[0] && known == KnownSamples::Replace {
                *placed = indices.iter().map(|&index| (*first, index)).collect();
            }
        }
    }
    let mut placed: Vec<(usize, usize)> = samples.into_values().flat_map(|sample| sample.1).collect();
    placed.sort_unstable();
    placed.into_iter().map(|record| record.1).collect()
}

impl fmt::Debug for FileJoiner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FileJoiner({} files)", self.files.len())
    }
}
