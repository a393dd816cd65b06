//! A record of a VCF or BCF file, reduced to what makes haplotypes.

use crate::base::error::printable;

/// What an ALT allele does to a haplotype that carries it.
#[derive(Debug, PartialEq)]
pub(super) enum Allele {
    /// Puts `letters` in place of `len` bases from the site's first. If it `is_anchored`, it is an indel
    /// that keeps that first base.
    Replace { len: u64, letters: Vec<u8>, is_anchored: bool },
    /// Says that `len` bases are the reference's, so no other variant applies there.
    Block { len: u64 },
    /// `*`: the base is deleted by another record.
    Nothing,
    /// A symbolic allele or a breakend that has no letters to write.
    LeftOut,
}

impl Allele {
    /// `reference` is REF in upper case, and `span` the bases up to END or by SVLEN, if either is given.
    pub fn new(reference: &[u8], alt: &[u8], span: impl FnOnce() -> Option<u64>) -> Result<Self, String> {
        let (letters, len) = (alt.to_ascii_uppercase(), reference.len() as u64);
        Ok(match &letters[..] {
            b"*" => Self::Nothing,
            b"<*>" | b"<NON_REF>" => Self::Block { len: span().unwrap_or(len) },
            b"<DEL>" | b"<CN0>" | [b'<', b'D', b'E', b'L', b':', ..] => match span().unwrap_or(len) {
                ..2 => Self::LeftOut,
                len => Self::Replace { len, letters: reference[..1].to_vec(), is_anchored: true },
            },
            [_, ..] if letters.iter().all(u8::is_ascii_alphabetic) => {
                let prefix = letters.iter().zip(reference).take_while(|(a, b)| a == b).count();
                let suffix = letters.iter().rev().zip(reference.iter().rev()).take_while(|(a, b)| a == b).count();
                let is_indel =
                    letters.len() != reference.len() && prefix + suffix >= letters.len().min(reference.len());
                Self::Replace { len, letters, is_anchored: is_indel && prefix > 0 }
            }
            [b'.', _, ..] | [_, .., b'.'] => Self::LeftOut,
            _ if letters.iter().any(|byte| b"<[]".contains(byte)) => Self::LeftOut,
            _ => return Err(format!("ALT '{}' is not an allele", printable(alt))),
        })
    }
}

/// The bases from POS through END, or else POS and those that SVLEN gives.
pub(super) fn span(position: u64, end: Option<i64>, sv_len: Option<i64>) -> Option<u64> {
    let to_end = end.and_then(|end| u64::try_from(end).ok()?.checked_sub(position)).map(|len| len + 1);
    to_end.or(sv_len.map(|len| len.unsigned_abs() + 1))
}

/// Why a record is read and not applied.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unused {
    Filtered,
    OutsideRegion,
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
    pub unused: Option<Unused>,
    pub genotypes: Genotypes,
}

impl Site {
    pub fn is_only_symbolic(&self) -> bool {
        !self.alleles.is_empty() && self.alleles.iter().all(|allele| *allele == Allele::LeftOut)
    }
}

/// The calls at one site. Haplotype h of sample s, of n samples, has the number h n + s.
#[derive(Default)]
pub(super) struct Genotypes {
    /// The haplotypes with an ALT allele, and its place among those.
    pub carriers: Vec<(u32, u32)>,
    /// The samples that are not diploid here, and their ploidy.
    pub ploidies: Vec<(u32, u32)>,
    pub unphased: u64,
}

/// One allele of a genotype.
#[derive(Clone, Copy)]
pub(super) struct Call {
    /// 0 for REF, and `None` if it is missing.
    pub allele: Option<u32>,
    /// Whether it is phased with the one before.
    pub is_phased: bool,
}

impl Genotypes {
    /// Adds the genotype of a `sample` among `samples`, at a site with this many ALT alleles.
    pub fn add(&mut self, (sample, samples): (u32, u32), alts: usize, calls: &[Call]) -> Result<(), String> {
        if (calls.len() as u64) * u64::from(samples) > u64::from(u32::MAX) {
            return Err(format!("a ploidy of {} makes too many haplotypes", calls.len()));
        }
        for (call, copy) in calls.iter().zip(0..) {
            match call.allele {
                Some(allele) if allele as usize > alts => {
                    return Err(format!("a genotype has the allele {allele}, but ALT lists {alts}"));
                }
                Some(allele @ 1..) => self.carriers.push((copy * samples + sample, allele - 1)),
                _ => {}
            }
        }
        if calls.len() != 2 {
            self.ploidies.push((sample, calls.len() as u32));
        }
        let differ = calls.iter().any(|call| call.allele != calls[0].allele);
        self.unphased += u64::from(differ && calls[1..].iter().any(|call| !call.is_phased));
        Ok(())
    }

    /// For a file with no samples: one haplotype, which has the first ALT allele.
    pub fn of_no_samples(alts: usize) -> Self {
        Self { carriers: Vec::from_iter((alts > 0).then_some((0, 0))), ploidies: vec![(0, 1)], unphased: 0 }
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
}

impl Selection {
    /// Whether a site lies outside the region.
    pub fn is_outside(&self, site: &Site) -> bool {
        let len = |allele: &Allele| if let Allele::Replace { len, .. } = allele { *len } else { 1 };
        self.region.as_ref().is_some_and(|(contig, range)| {
            let last = site.position.saturating_add(site.alleles.iter().map(len).max().unwrap_or(1) - 1);
            *contig != site.contig || site.position > range.end || last <= range.start
        })
    }
}

/// The sites of one part of a file, and then any error, with its line or record.
#[derive(Default)]
pub(super) struct Sites {
    pub sites: Vec<Site>,
    /// The lines or records that were read.
    pub count: u64,
    pub error: Option<String>,
}

impl Sites {
    /// Adds a site whose genotypes `read` gives. Outside the region, only a contig's first are read, which
    /// give its ploidies if the region has no record.
    pub fn push(
        &mut self,
        mut site: Site,
        passes: bool,
        selection: &Selection,
        read: impl FnOnce(usize) -> Result<Genotypes, String>,
    ) -> Result<(), String> {
        let is_outside = selection.is_outside(&site);
        site.unused = if is_outside {
            Some(Unused::OutsideRegion)
        } else {
            (selection.pass_only && !passes).then_some(Unused::Filtered)
        };
        if !is_outside || self.sites.last().is_none_or(|last| last.contig != site.contig) {
            let alts = site.alleles.len();
            site.genotypes = if selection.columns.is_empty() { Genotypes::of_no_samples(alts) } else { read(alts)? };
        }
        self.sites.push(Site { number: self.count, ..site });
        Ok(())
    }
}

pub(super) const NO_GT: &str = "the record has no GT field, so it gives no haplotypes";

/// REF in upper case.
pub(super) fn reference_of(field: &[u8]) -> Result<Vec<u8>, String> {
    if field.is_empty() || !field.iter().all(u8::is_ascii_alphabetic) {
        return Err(format!("REF '{}' is not a string of bases", printable(field)));
    }
    Ok(field.to_ascii_uppercase())
}
