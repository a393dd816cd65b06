//! The reference of a cohort: its contigs, the region that is wanted, and the stretches that are masked.

use std::ops::Range;

use super::CohortOptions;
use crate::base::dna::{bases, is_base};
use crate::base::error::{Error, Result, printable};
use crate::base::mismatch::Mismatch;
use crate::convert::balance::balance;
use crate::convert::rearrange::as_given;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::records::Records;
use crate::records::bed::{Stretch, stretches};
use crate::records::names::Names;
use crate::records::on_reference::other_spelling;
use crate::records::region::{Region, strict_range};
use crate::records::text::Rooted;
use crate::slp::{Joiner, Pairs, Slp};

pub(super) struct Reference {
    pub contigs: Records,
    pub names: Names,
    pub region: Option<Region>,
    /// Its text, and the same with N in the masked stretches.
    pub root: Symbol,
    pub masked_root: Symbol,
    /// Those stretches of the text, in order and apart.
    masks: Vec<Range<u64>>,
}

impl Reference {
    /// Also returns the rules, to which those of the haplotypes are added.
    pub fn new(slp: Slp, options: &CohortOptions) -> Result<(Self, Pairs)> {
        let slp = balance(as_given(slp)?)?;
        let contigs = slp.records().ok_or_else(Error::no_records)?.clone();
        let root = slp.start().ok_or(Mismatch::EmptyReference)?;
        let names = Names::of_all(&contigs);
        let mut reference = Self { contigs, names, region: None, root, masked_root: root, masks: Vec::new() };
        reference.region = options.region.as_deref().map(|label| reference.resolve(label)).transpose()?;
        let mut pairs = slp.pairs;
        reference.mask(&stretches(&options.mask).map_err(|cause| Error::at("the mask", cause))?, &mut pairs)?;
        Ok((reference, pairs))
    }

    fn resolve(&self, label: &[u8]) -> Result<Region> {
        let failure = |cause: &str| Error::Lookup(format!("region '{}'{cause}", printable(label)));
        let respelled = |error: Error| match self.names.resolve(&self.contigs, &other_spelling(label)) {
            Ok(region) => {
                failure(&format!(": the reference calls that contig '{}'", printable(self.name_of(region.record()))))
            }
            Err(_) => error,
        };
        let region = self.names.resolve(&self.contigs, label).map_err(respelled)?;
        if let Some(colon) =
            memchr::memrchr(b':', label).filter(|_| label != self.name_of(region.record()) && label.contains(&b','))
        {
            strict_range(&label[colon + 1..]).map_err(|cause| failure(&format!(": {cause}")))?;
        }
        if region.range().is_empty() {
            Err(failure(" has no bases, or lies past the end of its contig"))
        } else {
            Ok(region)
        }
    }

    pub fn name_of(&self, contig: usize) -> &[u8] {
        self.contigs.at(contig).name()
    }

    /// The contig that another file has this name for, or why there is none.
    pub fn find(&self, name: &[u8], remedy: &str) -> Result<std::result::Result<usize, String>> {
        let (other, shown) = (other_spelling(name), printable(name));
        Ok(self.names.find(&self.contigs, name)?.ok_or_else(|| match self.names.find(&self.contigs, &other) {
            Ok(None) => format!("the reference has no contig '{shown}'"),
            _ => format!("the contig is '{shown}' here, but '{}' in the reference{remedy}", printable(&other)),
        }))
    }

    /// The part of a contig that is wanted, counted from its start.
    pub fn wanted(&self, contig: usize) -> Option<Range<u64>> {
        match &self.region {
            Some(region) => (region.record() == contig).then(|| region.range()),
            None => Some(0..self.contigs.at(contig).sequence_len()),
        }
    }

    fn mask(&mut self, bed: &[Stretch], pairs: &mut Pairs) -> Result<()> {
        let mut stretches = Vec::new();
        for Stretch { line, contig, range } in bed {
            let contig = self
                .find(contig, "")?
                .map_err(|cause| Error::at(format!("line {line} of the mask"), Error::Lookup(cause)))?;
            let contig = self.contigs.at(contig);
            stretches.push(contig.start + range.start.min(contig.len)..contig.start + range.end.min(contig.len));
        }
        stretches.sort_unstable_by_key(|own| own.start);
        for own in stretches.into_iter().filter(|own| !own.is_empty()) {
            let before = self.masks.pop_if(|last| own.start <= last.end);
            self.masks.push(before.map_or(own.clone(), |before| before.start..before.end.max(own.end)));
        }
        if self.masks.is_empty() {
            return Ok(());
        }
        let (mut cursor, mut parts, mut done) = (Cursor::default(), Vec::new(), 0);
        cursor.reset(pairs, self.root);
        for mask in &self.masks {
            pairs.cut_out(&mut cursor, done..mask.start, &mut parts)?;
            parts.extend(pairs.repeat(Symbol::byte(b'N'), mask.end - mask.start)?);
            done = mask.end;
        }
        pairs.cut_out(&mut cursor, done..self.contigs.text_len(), &mut parts)?;
        self.masked_root = pairs.join(&parts)?.expect("a mask has bases");
        Ok(())
    }

    /// Whether any of a range of the text is masked.
    pub fn is_masked(&self, range: Range<u64>) -> bool {
        self.masks
            .get(self.masks.partition_point(|mask| mask.end <= range.start))
            .is_some_and(|mask| mask.start < range.end)
    }
}

/// Whether a letter of REF can stand for one of the reference. VCF has no codes but N, so it writes a base for them.
pub(super) fn stands_for(ours: u8, theirs: u8) -> bool {
    ours == theirs || !is_base(theirs) && theirs != b'N' && bases(ours) & bases(theirs) != 0
}
