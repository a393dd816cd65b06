//! The genome that samples are compared with. Positions count in its text, in which a newline ends each contig.

use std::fmt;
use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::calls::without;
use crate::archive::select::select;
use crate::base::dna::{Alphabet, is_base};
use crate::base::error::{Error, Result, printable};
use crate::base::limits;
use crate::base::refusal::Refusal;
use crate::base::unicode::peek;
use crate::convert::rearrange::as_given;
use crate::fasta::Collection;
use crate::format::{AnyFile, has_magic};
use crate::grammar::letters::all_letters;
use crate::records::Records;
use crate::records::bed::stretches;
use crate::records::names::Names;
use crate::records::on_reference::other_spelling;
use crate::slp::Slp;

struct Genome {
    letters: Vec<u8>,
    contigs: Records,
    starts: Vec<u32>,
    by_name: HashMap<Vec<u8>, usize>,
}

/// A reference genome for [`variants`](crate::variants). It takes a byte a base, and clones share that.
#[derive(Clone)]
pub struct Reference(Arc<Genome>);

impl Reference {
    fn new(mut letters: Vec<u8>, contigs: Records) -> Result<Self> {
        limits::check("the reference's length", letters.len() as u64, limits::MAX_REFERENCE_LEN)?;
        match Alphabet::of(letters.iter().filter(|&&letter| letter != b'N').take(1 << 12)) {
            None | Some(Alphabet::Protein) => return Err(Refusal::NoDna { what: "reference" }.into()),
            _ => letters.iter_mut().for_each(|letter| *letter = if *letter == b'U' { b'T' } else { *letter }),
        }
        let mut by_name = HashMap::new();
        for (index, contig) in contigs.iter().enumerate() {
            if by_name.insert(contig.name().to_vec(), index).is_some() {
                return Err(Refusal::RepeatedContig { name: printable(contig.name()) }.into());
            }
        }
        let starts = contigs.iter().map(|contig| contig.start as u32).collect();
        Ok(Self(Arc::new(Genome { letters, contigs, starts, by_name })))
    }

    fn of_slp(slp: Slp) -> Result<Self> {
        limits::check("the reference's length", slp.text_len(), limits::MAX_REFERENCE_LEN)?;
        let slp = as_given(slp)?;
        Self::new(slp.to_vec()?, slp.records().ok_or_else(Error::no_records)?.clone())
    }

    /// Reads any FASTA that a [`Collection`] takes, or one of our files. Each record is a contig.
    pub fn read(input: impl Read) -> Result<Self> {
        let (start, input) = peek(input, 8)?;
        if has_magic(&start) {
            return Self::of_slp(AnyFile::read(input)?.into_slp()?);
        }
        let mut collection = Collection::new(Vec::new()).keep_case(false);
        collection.add(input, b"reference")?;
        let (letters, contigs) = collection.finish();
        Self::new(letters, contigs)
    }

    /// A sample of a collection, or else the record that has this name.
    pub fn of_sample(slp: &Slp, name: &[u8]) -> Result<Self> {
        Self::of_slp(select(slp.clone(), &[name], &[])?)
    }

    /// The contigs.
    pub fn contigs(&self) -> &Records {
        &self.0.contigs
    }

    pub(crate) fn letters(&self) -> &[u8] {
        &self.0.letters
    }

    pub(crate) fn part(&self, range: Range<u32>) -> &[u8] {
        &self.0.letters[range.start as usize..range.end as usize]
    }

    pub(crate) fn range_of(&self, contig: usize) -> Range<u32> {
        let end = self.0.starts.get(contig + 1).copied().unwrap_or(self.0.letters.len() as u32);
        self.0.starts[contig]..end - 1
    }

    /// The contig that has a position, and the position in it.
    pub(crate) fn locate(&self, position: u32) -> (usize, u32) {
        let contig = self.0.starts.partition_point(|&start| start <= position) - 1;
        (contig, position - self.0.starts[contig])
    }

    /// The contig that has this name, with or without `chr`, and with or without a version such as `.3`.
    pub(super) fn find(&self, name: &[u8]) -> Option<usize> {
        let unversioned = |name: &[u8]| {
            let dot = memchr::memrchr(b'.', name).filter(|&dot| name[dot + 1..].iter().all(u8::is_ascii_digit));
            dot.map(|dot| name[..dot].to_vec())
        };
        let spellings = [Some(name.to_vec()), Some(other_spelling(name)), unversioned(name)];
        let known = spellings.iter().flatten().find_map(|name| self.0.by_name.get(name).copied());
        known.or_else(|| {
            self.0.contigs.iter().position(|contig| unversioned(contig.name()).is_some_and(|own| own == name))
        })
    }

    /// `CONTIG` or `CONTIG:FROM-TO`.
    pub(super) fn resolve(&self, label: &[u8]) -> Result<Range<u32>> {
        let names = Names::of_all(self.contigs());
        let region = names
            .resolve(self.contigs(), label)
            .or_else(|error| names.resolve(self.contigs(), &other_spelling(label)).or(Err(error)))?;
        let (start, range) = (self.0.starts[region.record()], region.range());
        if range.is_empty() {
            return Err(Refusal::EmptyRegion { label: printable(label) }.into());
        }
        Ok(start + range.start as u32..start + range.end as u32)
    }

    /// The stretches of a region that are bases, and are not in a mask of BED.
    pub(super) fn callable(&self, mask: &[u8], region: Range<u32>) -> Result<Vec<Range<u32>>> {
        const STEP: usize = 256;
        let mut left_out = Vec::<Range<u32>>::new();
        for (start, letters) in
            region.clone().step_by(STEP).zip(self.part(region.clone()).chunks(STEP)).filter(|own| !all_letters(own.1))
        {
            for position in (start..).zip(letters).filter(|own| !is_base(*own.1)).map(|own| own.0) {
                let before = left_out.pop_if(|last| last.end == position);
                left_out.push(before.map_or(position, |before| before.start)..position + 1);
            }
        }
        for stretch in stretches(mask).map_err(|cause| Error::at("the mask", cause))? {
            let unknown = || Refusal::UnknownContig { name: printable(&stretch.contig) };
            let contig = self
                .find(&stretch.contig)
                .ok_or_else(|| Error::at(format!("line {} of the mask", stretch.line), unknown()))?;
            let contig = self.range_of(contig);
            let [start, end] =
                [stretch.range.start, stretch.range.end].map(|own| contig.start + own.min(contig.len() as u64) as u32);
            left_out.push(start..end);
        }
        Ok(without(&[region], left_out))
    }
}

impl fmt::Debug for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reference({} contigs, {} bytes)", self.0.contigs.len(), self.0.letters.len())
    }
}
