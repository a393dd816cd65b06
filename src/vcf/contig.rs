//! Applying the variants of one contig to all haplotypes at once.
//!
//! The reference is cut at each position that has a site. A haplotype's text from one cut to the next is its
//! *head*, the letters of the alleles that it gets at the cut, and then the reference from wherever it
//! *resumes*. That makes one column. Only the haplotypes with a head, or inside a deletion, are looked at.

use std::ops::Range;

use hashbrown::HashMap;

use super::CallCounts;
use super::columns::{Column, Columns};
use super::site::{Allele, Genotypes, Site};
use crate::base::error::Result;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::slp::{Joiner, Pairs};

/// Positions count from the start of the reference's text.
#[derive(Clone, Copy, Default)]
struct Haplotype {
    /// The first base that no applied variant has replaced, and the first that none blocks.
    resumes: u64,
    is_free_from: u64,
    /// Its head at the current cut, by number. Head 0 is empty.
    head: u32,
    is_listed: bool,
    /// Whether the last variant that was applied made it longer.
    has_grown: bool,
}

/// How many haplotypes each sample has on a contig: the most that any of its genotypes has.
#[derive(Default)]
pub(super) struct Ploidies {
    pub sites: u64,
    /// For each sample, the sites at which it is not diploid, and its highest ploidy among those.
    others: Vec<(u64, u32)>,
}

impl Ploidies {
    pub fn note(&mut self, genotypes: &Genotypes) {
        self.sites += 1;
        for &(sample, ploidy) in &genotypes.ploidies {
            self.others.resize(self.others.len().max(sample as usize + 1), (0, 0));
            let (count, most) = &mut self.others[sample as usize];
            (*count, *most) = (*count + 1, ploidy.max(*most));
        }
    }

    pub fn of(&self, sample: usize) -> u32 {
        let (count, most) = self.others.get(sample).copied().unwrap_or_default();
        if count < self.sites { most.max(2) } else { most }
    }
}

/// The haplotypes of a contig, as far as its sites have been applied.
pub(super) struct Contig {
    /// The part of the reference's text that is wanted, and the last cut.
    range: Range<u64>,
    cut: u64,
    cursor: Cursor,
    haplotypes: Vec<Haplotype>,
    listed: Vec<u32>,
    heads: Vec<Vec<u8>>,
    columns: Columns,
    parts: Vec<Symbol>,
}

impl Contig {
    pub fn new(pairs: &Pairs, reference: Symbol, range: Range<u64>) -> Self {
        let (mut cursor, haplotypes, listed, columns, parts): (Cursor, _, _, _, _) = Default::default();
        cursor.reset(pairs, reference);
        Self { cut: range.start, range, cursor, haplotypes, listed, heads: vec![Vec::new()], columns, parts }
    }

    /// Applies a site whose REF starts at `start`, no earlier than that of the site before.
    pub fn apply(&mut self, pairs: &mut Pairs, site: &Site, start: u64, counts: &mut CallCounts) -> Result<()> {
        let Some(last) = site.genotypes.carriers.iter().map(|carrier| carrier.0 as usize).max() else { return Ok(()) };
        self.haplotypes.resize(self.haplotypes.len().max(last + 1), Haplotype::default());
        if start > self.cut {
            self.cut_at(pairs, start.min(self.range.end))?;
        }
        // The head that an allele gives: on its own, by the allele; after another head, by both.
        let (mut first_heads, mut later_heads) = (vec![0; site.alleles.len()], HashMap::new());
        for &(number, place) in &site.genotypes.carriers {
            let (haplotype, allele) = (&mut self.haplotypes[number as usize], &site.alleles[place as usize]);
            let is_free = start >= haplotype.is_free_from.max(self.range.start);
            let (len, letters) = match allele {
                Allele::Replace { len, letters, .. } if is_free => (*len, letters),
                // An indel may be anchored on the last base of the variant before, unless that is an insertion.
                Allele::Replace { len, letters, is_anchored: true }
                    if start + 1 == haplotype.is_free_from && !haplotype.has_grown =>
                {
                    (*len, letters)
                }
                Allele::Replace { .. } => {
                    counts.overlapping += 1;
                    continue;
                }
                Allele::Block { len } if is_free => {
                    haplotype.is_free_from = start.saturating_add(*len);
                    continue;
                }
                _ => {
                    counts.symbolic += u64::from(*allele == Allele::LeftOut);
                    continue;
                }
            };
            // As in bcftools, a variant that runs past the region's end is cut to what is left of the region.
            let room = self.range.end - start;
            let letters = if len > room { &letters[..letters.len().min(room as usize)] } else { letters };
            let (len, has_anchor) = (len.min(room), haplotype.resumes > start);
            let head = match (haplotype.head, has_anchor) {
                (0, false) => &mut first_heads[place as usize],
                (before, _) => later_heads.entry((before, place)).or_default(),
            };
            if *head == 0 {
                *head = self.heads.len() as u32;
                self.heads.push([&self.heads[haplotype.head as usize], &letters[usize::from(has_anchor)..]].concat());
            }
            if !haplotype.is_listed {
                self.listed.push(number);
            }
            let (resumes, has_grown) = (start + len, letters.len() as u64 > len);
            *haplotype = Haplotype { resumes, is_free_from: resumes, head: *head, is_listed: true, has_grown };
        }
        Ok(())
    }

    /// Makes the column from the last cut to `end`.
    fn cut_at(&mut self, pairs: &mut Pairs, end: u64) -> Result<()> {
        let mut column = self.columns.fresh();
        // Each class is a head and where the reference resumes. A head mostly says where that is.
        let (mut classes, mut by_head, mut others) = (vec![(0, self.cut)], vec![0; self.heads.len()], HashMap::new());
        self.listed.retain(|&number| {
            let haplotype = &mut self.haplotypes[number as usize];
            let own = (std::mem::take(&mut haplotype.head), haplotype.resumes.min(end));
            let class = &mut by_head[own.0 as usize];
            if classes[*class as usize] != own {
                *class = *others.entry(own).or_insert(classes.len() as u32);
                classes.extend((*class as usize == classes.len()).then_some(own));
            }
            column.members.push((number, *class));
            haplotype.is_listed = haplotype.resumes > end;
            haplotype.is_listed
        });

        // The classes share the rest of the reference, from the latest start back.
        let mut starts: Vec<u64> = classes.iter().map(|class| class.1).collect();
        starts.sort_unstable();
        starts.dedup();
        let (mut rests, mut after) = (vec![None; starts.len()], (end, None));
        for (rest, &start) in rests.iter_mut().zip(&starts).rev() {
            self.parts.clear();
            pairs.cut_out(&mut self.cursor, start..after.0, &mut self.parts)?;
            self.parts.extend(after.1);
            *rest = pairs.join(&self.parts)?;
            after = (start, *rest);
        }
        for (head, resumes) in classes {
            let head = pairs.spell(&self.heads[head as usize])?;
            column.symbols.push(pairs.pair_optional(head, rests[starts.partition_point(|&start| start < resumes)])?);
        }
        self.heads.truncate(1);
        self.cut = end;
        self.columns.push(pairs, column, self.haplotypes.len())
    }

    /// The whole contig as one column.
    pub fn finish(mut self, pairs: &mut Pairs) -> Result<Column> {
        if self.cut < self.range.end {
            self.cut_at(pairs, self.range.end)?;
        }
        self.columns.finish(pairs)
    }
}
