//! A record of a VCF or BCF file, reduced to what makes haplotypes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::genotypes::Genotypes;
use crate::base::dna::bases;
use crate::base::error::{Parsed, printable};

/// What an ALT allele does to a haplotype that carries it.
#[derive(Debug, PartialEq)]
pub(super) enum Allele {
    /// Puts `letters` in place of `len` bases from the site's first. If it `is_padded`, it is an indel
    /// that keeps that first base.
    Replace { len: u64, letters: Vec<u8>, is_padded: bool },
    /// Keeps only the first of `len` bases.
    Delete { len: u64 },
    /// Keeps the first of `len` bases, and has the others on the opposite strand.
    Invert { len: u64 },
    /// Keeps the first of `len` bases, and has the others so many times in a row.
    Repeat { len: u64, copies: u64 },
    /// Keeps the first base, and adds `len` unknown ones.
    Insert { len: u64 },
    /// Puts `letter` in place of each of `len` bases.
    Fill { len: u64, letter: u8 },
    /// Says that `len` bases are the reference's, so no other variant applies there.
    Block { len: u64 },
    /// `*`: the base is deleted by another record.
    Nothing,
    /// A symbolic allele or a breakend that has no letters to write.
    LeftOut,
}

/// What INFO says of a record's length.
pub(super) struct Extent {
    /// The bases from POS through END.
    to_end: Option<u64>,
    sv_lens: Vec<Option<i64>>,
}

impl Extent {
    pub fn new(position: u64, end: Option<i64>, sv_lens: Vec<Option<i64>>) -> Self {
        Self { to_end: end.and_then(|end| u64::try_from(end).ok()?.checked_sub(position)).map(|len| len + 1), sv_lens }
    }

    /// The bases of one allele, POS included. END is that of the longest, so several go by their own SVLEN.
    fn of(&self, allele: usize) -> Option<u64> {
        let own = self.sv_len(allele).map(|len| len.unsigned_abs() + 1);
        if self.sv_lens.len() > 1 { own.or(self.to_end) } else { self.to_end.or(own) }
    }

    fn sv_len(&self, allele: usize) -> Option<i64> {
        self.sv_lens.get(allele).or(self.sv_lens.last()).copied().flatten().filter(|&len| len != 0)
    }
}

impl Allele {
    /// `reference` is REF, and both are in upper case.
    pub fn replacing(reference: &[u8], letters: Vec<u8>) -> Self {
        let prefix = letters.iter().zip(reference).take_while(|(a, b)| a == b).count();
        let suffix = letters.iter().rev().zip(reference.iter().rev()).take_while(|(a, b)| a == b).count();
        let is_indel = letters.len() != reference.len() && prefix + suffix >= letters.len().min(reference.len());
        Self::Replace { len: reference.len() as u64, letters, is_padded: is_indel && prefix > 0 }
    }

    /// A structural variant that bcftools does not apply. Both are in upper case.
    fn structural(reference: &[u8], alt: &[u8], extent: &Extent, index: usize) -> Option<Self> {
        let sv_len = extent.sv_len(index);
        let stated = sv_len.map(i64::unsigned_abs);
        // Some callers give POS as the END of every variant.
        let span = extent.of(index).filter(|&len| len > 1).or(stated.map(|len| len + 1));
        let ref_len = reference.len() as u64;
        if alt == b"N" {
            return match span {
                // REF is what is deleted, with no base before it.
                _ if ref_len > 1 && stated == Some(ref_len) => Some(Self::replacing(reference, Vec::new())),
                _ if ref_len > 1 => Some(Self::Delete { len: ref_len }),
                Some(len) if sv_len.is_none_or(|len| len < 0) || extent.to_end > Some(1) => Some(Self::Delete { len }),
                _ => None,
            };
        }
        let name = alt.strip_prefix(b"<")?.strip_suffix(b">")?;
        let copies = match name.split(|&byte| byte == b':').collect::<Vec<_>>()[..] {
            [b"INS", ..] => return stated.map(|len| Self::Insert { len }),
            [b"INV", ..] => return span.map(|len| Self::Invert { len }),
            [b"DEL", ..] => 0,
            [b"DUP"] | [b"DUP", b"TANDEM"] => 2,
            [[b'C', b'N', digits @ ..]] => str::from_utf8(digits).ok()?.parse().ok()?,
            _ => return None,
        };
        span.map(|len| if copies == 0 { Self::Delete { len } } else { Self::Repeat { len, copies } })
    }

    /// `span` is the bases that INFO gives it.
    fn new(reference: &[u8], alt: &[u8], span: Option<u64>) -> Parsed<Self> {
        let (letters, len) = (alt.to_ascii_uppercase(), span.unwrap_or(reference.len() as u64));
        Ok(match &letters[..] {
            b"*" | b"." => Self::Nothing,
            b"<*>" | b"<NON_REF>" => Self::Block { len },
            b"<DEL>" | b"<CN0>" | [b'<', b'D', b'E', b'L', b':', ..] if len > 1 => Self::Delete { len },
            b"I" | b"D" => {
                return Err(format!(
                    "ALT '{}' names an indel but not its bases, as genotyping arrays do",
                    printable(alt)
                ));
            }
            [_, ..] if letters.iter().all(|&letter| bases(letter) != 0) => Self::replacing(reference, letters),
            [b'.', _, ..] | [_, .., b'.'] => Self::LeftOut,
            _ if letters.iter().any(|byte| b"<[]".contains(byte)) => Self::LeftOut,
            _ => return Err(format!("ALT '{}' is not an allele", printable(alt))),
        })
    }

    /// Those that the file spells.
    pub fn letters(&self) -> Option<&[u8]> {
        if let Self::Replace { letters, .. } = self { Some(letters) } else { None }
    }

    pub fn changes_nothing(&self) -> bool {
        matches!(self, Self::Block { .. } | Self::Nothing | Self::LeftOut)
    }
}

/// Where a record lies, as seen from the region.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Place {
    #[default]
    Inside,
    /// Before it, on its contig.
    Before,
    Elsewhere,
}

#[derive(Default)]
pub(super) struct Site {
    /// Its line or record in its part of the file, from 0.
    pub number: u64,
    pub contig: Vec<u8>,
    /// POS, which counts from 1.
    pub position: u64,
    pub reference: Vec<u8>,
    pub alleles: Vec<Allele>,
    /// If it is a block of the reference and no more, as in a gVCF, the bases that it has.
    pub block_len: Option<u64>,
    /// Whether it says that it is such a block, which shows that its file is a gVCF.
    pub shows_gvcf: bool,
    /// The first ALT that is [left out](Allele::LeftOut), as a message shows it.
    pub unspelled: String,
    pub place: Place,
    pub is_filtered: bool,
    /// Whether it has GT, and that was read.
    pub has_genotypes: bool,
    pub genotypes: Genotypes,
}

impl Site {
    pub fn new<'a>(
        contig: &[u8],
        position: u64,
        reference: &[u8],
        alts: impl Iterator<Item = &'a [u8]>,
        extent: &Extent,
        selection: &Selection,
    ) -> Parsed<Self> {
        if reference.is_empty() || !reference.iter().all(u8::is_ascii_alphabetic) {
            return Err(format!("REF '{}' is not a string of bases", printable(reference)));
        }
        let reference = reference.to_ascii_uppercase();
        let mut unspelled = String::new();
        let allele = |(index, alt): (usize, &[u8])| {
            let may_be_structural = !selection.like_bcftools && matches!(alt, [b'<', ..] | b"N" | b"n");
            let structural =
                may_be_structural.then(|| Allele::structural(&reference, &alt.to_ascii_uppercase(), extent, index));
            let own = structural.flatten().map_or_else(|| Allele::new(&reference, alt, extent.of(index)), Ok)?;
            if own == Allele::LeftOut && unspelled.is_empty() {
                unspelled = printable(alt);
            }
            Ok(own)
        };
        let alleles: Vec<Allele> = alts.enumerate().map(allele).collect::<Parsed<_>>()?;
        let is_block = alleles.iter().all(|allele| matches!(allele, Allele::Block { .. }));
        let block_len = is_block.then(|| extent.to_end.unwrap_or(1));
        let shows_gvcf = is_block && (!alleles.is_empty() || extent.to_end.is_some());
        Ok(Self {
            contig: contig.to_vec(),
            position,
            reference,
            alleles,
            block_len,
            shows_gvcf,
            unspelled,
            ..Self::default()
        })
    }

    /// The bases that its alleles can change, or those of REF.
    pub fn changed_len(&self) -> u64 {
        let deleted = self.alleles.iter().map(|allele| match allele {
            Allele::Delete { len } | Allele::Invert { len } | Allele::Repeat { len, .. } => *len,
            _ => 0,
        });
        deleted.fold(self.reference.len() as u64, u64::max)
    }
}

/// What a parser is to read.
pub(super) struct Selection {
    /// For each sample of the file, its number among those that are taken.
    pub columns: Vec<Option<u32>>,
    pub samples: u32,
    /// A contig, and its bases counted from 0.
    pub region: Option<(Vec<u8>, std::ops::Range<u64>)>,
    pub pass_only: bool,
    pub iupac: bool,
    pub like_bcftools: bool,
    /// Whether some sample has had no call yet on the region's contig, so that the sites after the region count too.
    pub seeks_calls: AtomicBool,
}

impl Selection {
    fn place_of(&self, site: &Site) -> Place {
        match &self.region {
            Some((contig, range)) if *contig != site.contig || site.position > range.end => Place::Elsewhere,
            Some((_, range)) if site.position.saturating_add(site.changed_len() - 1) <= range.start => Place::Before,
            _ => Place::Inside,
        }
    }
}

/// The sites of one part of a file, and then any error, with its line or record.
#[derive(Default)]
pub(super) struct Sites {
    pub sites: Vec<Site>,
    /// The lines or records that were read.
    pub count: u64,
    pub error: Option<String>,
    /// Whether the latest contig has had genotypes in this part.
    has_genotypes: bool,
}

impl Sites {
    /// Adds a site whose genotypes `read` gives, if it has GT. Of a contig that is not wanted, only the first are
    /// read, for their ploidies.
    pub fn push(
        &mut self,
        mut site: Site,
        passes: bool,
        selection: &Selection,
        read: impl FnOnce(usize) -> Parsed<Option<Genotypes>>,
    ) -> Parsed<()> {
        site.number = self.count;
        site.place = selection.place_of(&site);
        site.is_filtered = selection.pass_only && !passes;
        self.has_genotypes &= self.sites.last().is_some_and(|last| last.contig == site.contig);
        let on_contig = selection.region.as_ref().is_some_and(|region| region.0 == site.contig);
        if site.place != Place::Elsewhere || !self.has_genotypes || on_contig && selection.seeks_calls.load(Relaxed) {
            let alts = site.alleles.len();
            let found = match selection.columns.is_empty() {
                true => Some(Genotypes::of_no_samples(alts)),
                false => read(alts).or_else(|cause| if site.place == Place::Inside { Err(cause) } else { Ok(None) })?,
            };
            site.has_genotypes = found.is_some();
            self.has_genotypes |= site.has_genotypes;
            // A variant without GT has no calls, but a block needs none.
            let is_variant = site.block_len.is_none();
            site.genotypes =
                found.or_else(|| is_variant.then(|| Genotypes::of_no_calls(selection.samples))).unwrap_or_default();
            if !selection.like_bcftools && !site.is_filtered {
                site.doubt_calls(passes, selection);
            }
            if selection.iupac {
                site.merge_haplotypes(selection.samples, !selection.like_bcftools);
            }
        }
        self.sites.push(site);
        Ok(())
    }
}
