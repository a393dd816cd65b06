//! Applying the variants of one contig to all haplotypes at once.
//!
//! The reference is cut at each position that has a site. A haplotype's text from one cut to the next is its
//! *head*, the letters of the alleles that it gets at the cut, and then the reference from wherever it
//! *resumes*. That makes one column. Only the haplotypes with a head, or inside a deletion, are looked at.
//!
//! An allele's letters stand for the bases of its REF from the left. Those left over are inserted after the last, and the
//! bases left over are deleted. That says what a region has of a variant, and how the haplotype lies on the reference.

use std::ops::Range;

use hashbrown::HashMap;

use super::CallCounts;
use super::columns::{Column, Columns};
use super::reference::Reference;
use super::site::{Allele, Site};
use crate::base::error::Result;
use crate::base::limits;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::records::placement::Indel;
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

/// The insertions and deletions so far, and the numbers of those that each haplotype has.
#[derive(Default)]
pub(super) struct Indels {
    pub all: Vec<Indel>,
    pub of_haplotype: Vec<Vec<u32>>,
}

/// What a haplotype gets at a cut: some letters, and then a run of one.
#[derive(Clone, Default)]
struct Head {
    letters: Vec<u8>,
    run: (u8, u64),
}

/// The haplotypes of a contig, as far as its sites have been applied.
pub(super) struct Contig {
    /// The part of the reference's text that is wanted, and the last cut.
    range: Range<u64>,
    cut: u64,
    /// Where the contig lies in that text.
    whole: Range<u64>,
    indels: Indels,
    cursor: Cursor,
    haplotypes: Vec<Haplotype>,
    listed: Vec<u32>,
    heads: Vec<Head>,
    columns: Columns,
    parts: Vec<Symbol>,
}

impl Contig {
    pub fn new(pairs: &Pairs, reference: &Reference, contig: usize) -> Self {
        let (whole, wanted) = (reference.contigs.at(contig).text_range(), reference.wanted(contig).unwrap_or_default());
        let mut cursor = Cursor::default();
        cursor.reset(pairs, reference.masked_root);
        Self {
            range: whole.start + wanted.start..whole.start + wanted.end,
            cut: whole.start + wanted.start,
            whole,
            indels: Indels::default(),
            cursor,
            haplotypes: Vec::new(),
            listed: Vec::new(),
            heads: vec![Head::default()],
            columns: Columns::default(),
            parts: Vec::new(),
        }
    }

    /// The indel that the wanted range has, when `letters` letters take the place of `bases`.
    fn indel_of(&self, bases: &Range<u64>, letters: u64) -> Option<Indel> {
        let (Range { start, end }, paired_to) = (self.range.clone(), bases.end.min(bases.start + letters));
        let deleted = bases.end.min(end).saturating_sub(paired_to.max(start));
        let inserted = if start < bases.end && bases.end <= end { bases.start + letters - paired_to } else { 0 };
        (deleted + inserted > 0).then(|| Indel { position: paired_to.max(start) - self.whole.start, deleted, inserted })
    }

    /// Applies a site whose REF starts at `start` with `first_base`, no earlier than that of the site before.
    pub fn apply(
        &mut self,
        pairs: &mut Pairs,
        site: &Site,
        (start, first_base): (u64, u8),
        counts: &mut CallCounts,
    ) -> Result<()> {
        let Some(last) = site.genotypes.carriers.iter().map(|carrier| carrier.0 as usize).max() else { return Ok(()) };
        self.haplotypes.resize(self.haplotypes.len().max(last + 1), Haplotype::default());
        self.indels.of_haplotype.resize(self.haplotypes.len(), Vec::new());
        if start > self.cut {
            self.cut_at(pairs, start.min(self.range.end))?;
        }
        // The head that an allele gives: on its own, by the allele; after another head, by both.
        let (mut first_heads, mut later_heads) = (vec![0; site.alleles.len()], HashMap::new());
        let (mut indels, first_base) = (vec![None; site.alleles.len()], [first_base]);
        for &(number, place) in &site.genotypes.carriers {
            let (haplotype, allele) = (self.haplotypes[number as usize], &site.alleles[place as usize]);
            let is_free = start >= haplotype.is_free_from;
            let (len, letters, run, is_padded) = match allele {
                Allele::Replace { len, letters, is_padded } => (*len, &letters[..], (0, 0), *is_padded),
                Allele::Delete { len } => (*len, &first_base[..], (0, 0), true),
                Allele::Fill { len, letter } => (*len, &[][..], (*letter, *len), false),
                Allele::Block { len } if is_free => {
                    self.haplotypes[number as usize].is_free_from = start.saturating_add(*len);
                    continue;
                }
                _ => {
                    counts.symbolic += u64::from(*allele == Allele::LeftOut);
                    continue;
                }
            };
            // An indel may be padded with the last base of the variant before, unless that is an insertion.
            if !(is_free || is_padded && start + 1 == haplotype.is_free_from && !haplotype.has_grown) {
                counts.overlapping += 1;
                continue;
            }
            let (bases, spelled) = (start..start.saturating_add(len).min(self.whole.end), letters.len() as u64 + run.1);
            let own = &mut self.haplotypes[number as usize];
            *own = Haplotype { resumes: bases.end, is_free_from: bases.end, has_grown: spelled > len, ..haplotype };
            if bases.end <= self.range.start {
                continue;
            }

            let has_padding = haplotype.resumes > start;
            let head = match (haplotype.head, has_padding) {
                (0, false) => &mut first_heads[place as usize],
                (before, _) => later_heads.entry((before, place)).or_default(),
            };
            if *head == 0 {
                // These of its letters are wanted, and not yet written.
                let to = if bases.end > self.range.end { spelled.min(self.range.end - start) } else { spelled };
                let from = self.range.start.saturating_sub(start).max(has_padding.into()).min(to);
                let before = &self.heads[haplotype.head as usize];
                let mut all = before.letters.clone();
                // Only a run of one letter can have another head after it.
                all.extend(std::iter::repeat_n(before.run.0, before.run.1 as usize));
                all.extend(letters.get(from as usize..to as usize).unwrap_or_default());
                *head = self.heads.len() as u32;
                self.heads.push(Head { letters: all, run: (run.0, run.1.min(to - from)) });
            }
            own.head = *head;
            if !std::mem::replace(&mut own.is_listed, true) {
                self.listed.push(number);
            }
            if spelled != bases.end - start {
                self.note_indel(number, &mut indels[place as usize], &bases, spelled)?;
            }
        }
        Ok(())
    }

    /// Notes that a haplotype has `letters` letters for `bases`. `known` keeps the indel's number for other carriers.
    fn note_indel(&mut self, haplotype: u32, known: &mut Option<u32>, bases: &Range<u64>, letters: u64) -> Result<()> {
        if known.is_none() {
            let Some(indel) = self.indel_of(bases, letters) else { return Ok(()) };
            limits::check("the number of indels on a contig", self.indels.all.len() as u64 + 1, limits::MAX_RULES)?;
            *known = Some(self.indels.all.len() as u32);
            self.indels.all.push(indel);
        }
        self.indels.of_haplotype[haplotype as usize].extend(*known);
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
            let Head { letters, run: (letter, times) } = &self.heads[head as usize];
            let (letters, run) = (pairs.spell(letters)?, pairs.repeat(Symbol::byte(*letter), *times)?);
            let head = pairs.pair_optional(letters, run)?;
            column.symbols.push(pairs.pair_optional(head, rests[starts.partition_point(|&start| start < resumes)])?);
        }
        self.heads.truncate(1);
        self.cut = end;
        self.columns.push(pairs, column, self.haplotypes.len())
    }

    /// The whole contig as one column.
    pub fn finish(mut self, pairs: &mut Pairs) -> Result<(Column, Indels)> {
        if self.cut < self.range.end {
            self.cut_at(pairs, self.range.end)?;
        }
        Ok((self.columns.finish(pairs)?, self.indels))
    }
}
