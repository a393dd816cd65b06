//! Applying the variants of one contig to all haplotypes at once.
//!
//! **Idea.** The reference is cut at each position that has a site. A haplotype's text from one cut to the next is its
//! *head*, the letters of the alleles that it gets at the cut; then N for the bases that are *blank*, since nobody called
//! them; and then the reference. Haplotypes that agree in all three share one symbol, and those symbols make a
//! [column](super::columns).
//!
//! **Invariant.** All text before `cut` is in the columns. A haplotype is *listed* if and only if its text after `cut`
//! may not be the reference's: it has a head, is inside a deletion, or is blank. Only those are ever looked at.
//!
//! **Example.** The reference is `GATTACA`. Haplotype 0 has `ATT>A` at 2, and haplotype 1 a missing call of `TT` at 3:
//!
//! ```text
//! cuts         G | A | TTACA
//! haplotype 0  G   A   ACA      the head A, and it resumes after the second T
//! haplotype 1  G   A   NNACA    blank up to the same place
//! ```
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
    /// The end of the bases that are blank, where no allele says otherwise.
    blank_to: u64,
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
    /// What a blank base is written as.
    blank_letter: u8,
}

/// What a haplotype has in a column.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Class {
    head: u32,
    /// The bases from here are blank, up to `known_from`.
    resumes: u64,
    known_from: u64,
}

impl Contig {
    pub fn new(pairs: &Pairs, reference: &Reference, contig: usize, blank_letter: u8) -> Self {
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
            blank_letter,
        }
    }

    /// The indel that the wanted range has, when `letters` letters take the place of `bases`.
    fn indel_of(&self, bases: &Range<u64>, letters: u64) -> Option<Indel> {
        let (Range { start, end }, paired_to) = (self.range.clone(), bases.end.min(bases.start + letters));
        let deleted = bases.end.min(end).saturating_sub(paired_to.max(start));
        let inserted = if start < bases.end && bases.end <= end { bases.start + letters - paired_to } else { 0 };
        (deleted + inserted > 0).then(|| Indel { position: paired_to.max(start) - self.whole.start, deleted, inserted })
    }

    /// Makes room for the haplotypes up to `last`, and cuts at `start`.
    fn reach(&mut self, pairs: &mut Pairs, last: u32, start: u64) -> Result<()> {
        self.haplotypes.resize(self.haplotypes.len().max(last as usize + 1), Haplotype::default());
        self.indels.of_haplotype.resize(self.haplotypes.len(), Vec::new());
        if start > self.cut { self.cut_at(pairs, start.min(self.range.end)) } else { Ok(()) }
    }

    fn list(&mut self, number: u32) {
        if !std::mem::replace(&mut self.haplotypes[number as usize].is_listed, true) {
            self.listed.push(number);
        }
    }

    /// Makes some bases of a haplotype blank. They start no earlier than the site before.
    pub fn blank(&mut self, pairs: &mut Pairs, number: u32, bases: Range<u64>) -> Result<()> {
        if bases.start < self.range.end && self.range.start < bases.end {
            self.reach(pairs, number, bases.start)?;
            let haplotype = &mut self.haplotypes[number as usize];
            haplotype.blank_to = haplotype.blank_to.max(bases.end);
            self.list(number);
        }
        Ok(())
    }

    /// Applies a site whose REF starts at `start` with `first_base`, no earlier than that of the site before.
    pub fn apply(
        &mut self,
        pairs: &mut Pairs,
        site: &Site,
        (start, first_base): (u64, u8),
        counts: &mut CallCounts,
    ) -> Result<()> {
        let Some(last) = site.genotypes.carriers.iter().map(|carrier| carrier.0).max() else { return Ok(()) };
        self.reach(pairs, last, start)?;
        // The head that an allele gives: on its own, by the allele; after another head, by both.
        let (mut first_heads, mut later_heads) = (vec![0; site.alleles.len()], HashMap::new());
        let (mut indels, first_base) = (vec![None; site.alleles.len()], [first_base]);
        for &(number, place) in &site.genotypes.carriers {
            let (haplotype, allele) = (self.haplotypes[number as usize], &site.alleles[place as usize]);
            let is_free = start >= haplotype.is_free_from;
            let (len, letters, run, is_padded) = match allele {
                Allele::Replace { len, letters, is_padded } => (*len, &letters[..], (0, 0), *is_padded),
                Allele::Delete { len } => (*len, &first_base[..], (0, 0), true),
                Allele::Insert { len } => (1, &first_base[..], (b'N', *len), true),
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
                let wanted = letters.get(from as usize..letters.len().min(to as usize)).unwrap_or_default();
                all.extend(wanted);
                *head = self.heads.len() as u32;
                self.heads.push(Head { letters: all, run: (run.0, to - from - wanted.len() as u64) });
            }
            own.head = *head;
            self.list(number);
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

    /// The classes of the column that ends at `end`. The first is the reference's. The others' members go into `column`.
    fn classes(&mut self, end: u64, column: &mut Column) -> Vec<Class> {
        let mut classes = vec![Class { head: 0, resumes: self.cut, known_from: self.cut }];
        // A head mostly says what its class is, so the table is asked only where the last class with it differs.
        let mut latest_by_head = vec![0; self.heads.len()];
        let mut numbers = HashMap::new();
        self.listed.retain(|&number| {
            let haplotype = &mut self.haplotypes[number as usize];
            let resumes = haplotype.resumes.clamp(self.cut, end);
            let head = std::mem::take(&mut haplotype.head);
            let own = Class { head, resumes, known_from: haplotype.blank_to.clamp(resumes, end) };
            let class = &mut latest_by_head[head as usize];
            if classes[*class as usize] != own {
                *class = *numbers.entry(own).or_insert(classes.len() as u32);
                classes.extend((*class as usize == classes.len()).then_some(own));
            }
            column.members.extend((*class > 0).then_some((number, *class)));
            haplotype.is_listed = haplotype.resumes.max(haplotype.blank_to) > end;
            haplotype.is_listed
        });
        classes
    }

    /// The reference from each of some rising `starts` up to `end`. They share their rules, from the latest start back.
    fn rests(&mut self, pairs: &mut Pairs, starts: &[u64], mut end: u64) -> Result<Vec<Option<Symbol>>> {
        let mut rests = vec![None; starts.len()];
        let mut later = None;
        for (rest, &start) in rests.iter_mut().zip(starts).rev() {
            self.parts.clear();
            pairs.cut_out(&mut self.cursor, start..end, &mut self.parts)?;
            self.parts.extend(later);
            *rest = pairs.join(&self.parts)?;
            later = *rest;
            end = start;
        }
        Ok(rests)
    }

    /// Makes the column from the last cut to `end`.
    fn cut_at(&mut self, pairs: &mut Pairs, end: u64) -> Result<()> {
        let mut column = self.columns.fresh();
        let classes = self.classes(end, &mut column);
        let mut starts: Vec<u64> = classes.iter().map(|class| class.known_from).collect();
        starts.sort_unstable();
        starts.dedup();
        let rests = self.rests(pairs, &starts, end)?;
        for Class { head, resumes, known_from } in classes {
            let Head { letters, run: (letter, times) } = &self.heads[head as usize];
            let mut symbol = pairs.spell(letters)?;
            for (letter, times) in [(*letter, *times), (self.blank_letter, known_from - resumes)] {
                let run = pairs.repeat(Symbol::byte(letter), times)?;
                symbol = pairs.pair_optional(symbol, run)?;
            }
            let rest = rests[starts.partition_point(|&start| start < known_from)];
            column.symbols.push(pairs.pair_optional(symbol, rest)?);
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
