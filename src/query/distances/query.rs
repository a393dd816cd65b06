//! What is compared with a collection: assemblies, or reads.

use std::io::{Read, Seek, SeekFrom};

use super::buckets::Pile;
use super::options::DistOptions;
use super::reads::{Solid, add_file};
use crate::base::dna::Alphabet;
use crate::base::error::{Error, Result};
use crate::base::mismatch::Mismatch;
use crate::base::unicode::without_bom;
use crate::convert::compress::Compressor;
use crate::fasta::{Collection, Samples, sample_name};
use crate::format::{AnyFile, has_magic};
use crate::query::shared::alphabets::Alphabets;
use crate::slp::Slp;
use crate::unpack::{MaySeek, Piped, unpacked};

#[derive(Debug)]
pub(super) enum Contents {
    Grammar(Box<Slp>),
    /// With their name.
    Reads(Vec<u8>, Solid),
}

/// Assemblies or reads, to be compared with a collection by [`distances_from`](crate::distances_from).
#[derive(Debug)]
pub struct Query(pub(super) Contents);

/// Whether the start of a file, which may be packed, is that of FASTQ.
fn is_fastq(start: &[u8]) -> bool {
    let text = unpacked(Box::new(start)).ok().and_then(|text| without_bom(text).ok());
    let mut letters =
        text.into_iter().flat_map(|text| std::io::BufReader::new(text).bytes().map_while(std::io::Result::ok));
    letters.find(|letter| !letter.is_ascii_whitespace()) == Some(b'@')
}

/// The name of a file of reads, without its suffixes.
pub(crate) fn reads_name(name: &[u8]) -> &[u8] {
    let suffixes: [&[u8]; 2] = [b".fastq", b".fq"];
    suffixes.iter().find_map(|suffix| name.strip_suffix(*suffix)).filter(|stem| !stem.is_empty()).unwrap_or(name)
}

impl Query {
    /// Each sample of a collection is one query. Fails if it has no records, or only proteins.
    pub fn of_collection(slp: Slp) -> Result<Self> {
        if slp.records().ok_or_else(Error::no_records)?.is_empty() {
            return Err(Mismatch::Lacks { what: "sequence" }.into());
        }
        if Alphabets::of(&slp).present == [Alphabet::Protein] {
            return Err(Mismatch::Proteins.into());
        }
        Ok(Self(Contents::Grammar(Box::new(slp))))
    }

    /// One query of all the reads in some FASTQ files, such as a pair. They may be compressed. This takes about three
    /// bytes a base for a while, and keeps 16 for each k-mer that occurs [often enough](DistOptions::min_count).
    pub fn of_reads(name: &[u8], files: impl IntoIterator<Item = impl Read>, options: &DistOptions) -> Result<Self> {
        options.check()?;
        let mut piles: Vec<Pile> = Vec::new();
        files.into_iter().try_for_each(|file| add_file(file, options.k, &mut piles))?;
        Ok(Self(Contents::Reads(name.to_vec(), Solid::of(piles, options.k, options.min_count))))
    }

    /// Reads FASTQ, any of our files, or anything that a [`Collection`] takes. `samples` names what has no names of its
    /// own. The input need not be able to seek.
    pub fn read(mut input: impl Read + Seek, samples: Samples<'_>, options: &DistOptions) -> Result<Self> {
        Self::read_any(&mut input, samples, options)
    }

    fn read_any(input: &mut dyn MaySeek, samples: Samples<'_>, options: &DistOptions) -> Result<Self> {
        /// bzip2 gives nothing before the end of its first block.
        const PEEKED: u64 = 1 << 20;
        let mut start = Vec::new();
        input.take(PEEKED).read_to_end(&mut start)?;
        if has_magic(&start) {
            return Self::of_collection(AnyFile::read(start.chain(input))?.into_slp()?);
        }
        if is_fastq(&start) {
            let name = match samples {
                Samples::ByPath(path) => reads_name(sample_name(path)),
                Samples::One(name) => name,
                Samples::Each(names) => names.first().copied().unwrap_or_default(),
            };
            return Self::of_reads(name, [start.chain(input)], options);
        }
        let mut collection = Collection::new(Compressor::new()).keep_case(false);
        match input.seek(SeekFrom::Current(-(start.len() as i64))) {
            Ok(_) => collection.add_seekable(input, samples),
            Err(_) => collection.add_seekable(Piped(start.chain(input)), samples),
        }?;
        Self::of_collection(collection.into_slp()?)
    }

    /// The collection, unless the query is reads.
    pub fn collection(&self) -> Option<&Slp> {
        if let Contents::Grammar(slp) = &self.0 { Some(slp) } else { None }
    }

    /// Whether it is reads that cover their genome so thinly that most of its k-mers are missed. Distances
    /// make up for those, but are then rough.
    pub fn is_cover_low(&self) -> bool {
        matches!(&self.0, Contents::Reads(_, solid) if solid.share_seen < 0.5)
    }
}
