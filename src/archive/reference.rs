//! Reading a reference genome, from FASTA or from one of our own files.

use std::io::{self, BufWriter, Read, Write};

use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::unicode::peek;
use crate::fasta::Collection;
use crate::format::{AnyFile, has_magic};
use crate::grammar::Symbol;
use crate::slp::{Joiner, Pairs, Slp};

/// Packs a text as it comes.
struct Packer {
    pairs: Pairs,
    parts: Vec<Symbol>,
    phase: Phase,
}

impl Write for Packer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.phase.advance(bytes.len() as u64);
        self.parts.extend(self.pairs.spell(bytes)?);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reads a reference for a [`Cohort`](crate::vcf::Cohort): any FASTA that a
/// [`Collection`](crate::fasta::Collection) takes, or an slpkit file of any kind.
///
/// FASTA is only packed, at two bits a base, which is quicker than [`compress`](crate::compress).
///
/// ```
/// let reference = slpkit::read_reference(&b">20\nGATTACA\n"[..])?;
/// assert_eq!(reference.to_vec()?, b"GATTACA\n");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn read_reference(mut input: impl Read) -> Result<Slp> {
    read(&mut input)
}

fn read(input: &mut dyn Read) -> Result<Slp> {
    let (start, input) = peek(input, 8)?;
    if has_magic(&start) {
        return AnyFile::read(input)?.into_slp();
    }
    let packer = Packer { pairs: Pairs::default(), parts: Vec::new(), phase: Phase::start("read reference", 0) };
    let mut collection = Collection::new(BufWriter::with_capacity(1 << 16, packer)).keep_case(false);
    collection.add(input, b"reference")?;
    let (text, records) = collection.finish();
    let Packer { mut pairs, parts, .. } = text.into_inner().map_err(io::Error::from)?;
    let root = pairs.join(&parts)?;
    Slp::pruned(pairs, root, None)?.with_records(records)
}
