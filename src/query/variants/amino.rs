//! The changes in a sample's proteins.
//!
//! A sample's variants are moved into each coding sequence. Those that share a codon, or that lie between an indel and
//! the one which restores the frame, are applied together and translated together. So two changes in one codon give one
//! amino acid, and the work follows the variants, not the length of the gene. After a frameshift nothing is reported.

use std::ops::Range;

use super::annotation::{Annotation, Cds};
use super::calls::{Calls, bases_within};
use super::reference::Reference;
use crate::base::dna::reverse_complement;
use crate::base::error::{Error, Result, printable};
use crate::base::protein::{GeneticCode, STOP, UNKNOWN};
use crate::base::refusal::Refusal;

/// The codons after a frameshift in which the first change is looked for.
const LOOKED_AHEAD: usize = 20;

#[derive(Debug)]
pub(super) struct Gene {
    pub name: Vec<u8>,
    /// In the order in which they are read. They start with a whole codon.
    parts: Vec<Range<u32>>,
    is_reverse: bool,
    code: GeneticCode,
    letters: Vec<u8>,
    pub protein: Vec<u8>,
}

/// A part of a gene: its bases, the gene, and where it starts in the coding sequence.
#[derive(Debug)]
struct Exon(Range<u32>, usize, usize);

#[derive(Debug)]
pub(super) struct Genes {
    pub all: Vec<Gene>,
    /// By their starts, each after the furthest end so far.
    exons: Vec<(u32, Exon)>,
}

/// A variant of a sample, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    Snp(usize),
    Indel(usize),
}

/// A variant in a coding sequence: `letters` take the place of `bases`.
struct Edit {
    gene: usize,
    bases: Range<usize>,
    letters: Vec<u8>,
    cause: Cause,
}

/// Some changes of one protein, such as `D614G`, and the variants that make them together.
pub(super) struct Effect {
    pub gene: usize,
    pub changes: Vec<String>,
    pub causes: Vec<Cause>,
}

impl Gene {
    fn new(cds: &Cds, contig: Range<u32>, reference: &Reference) -> Result<Self> {
        let (len, mut parts) = (contig.len() as u64, Vec::new());
        for (number, (range, phase)) in cds.parts.iter().enumerate() {
            let skipped = if number == 0 { u64::from(*phase).min(range.end - range.start) } else { 0 };
            let range =
                if cds.is_reverse { range.start..range.end - skipped } else { range.start + skipped..range.end };
            // On a circle, a gene that runs across the origin ends past the contig's length.
            if range.start >= len || range.end > len + range.start {
                return Err(Error::at(
                    format!("line {}", cds.line),
                    Refusal::OtherAnnotation { why: "this gene lies outside its contig" },
                ));
            }
            let mut own = [range.start..range.end.min(len), 0..range.end.saturating_sub(len)];
            own.rotate_left(cds.is_reverse.into());
            parts.extend(
                own.into_iter()
                    .filter(|own| !own.is_empty())
                    .map(|own| contig.start + own.start as u32..contig.start + own.end as u32),
            );
        }
        let mut letters = Vec::new();
        for part in &parts {
            let done = letters.len();
            letters.extend(reference.part(part.clone()));
            if cds.is_reverse {
                reverse_complement(&mut letters[done..]);
            }
        }
        let protein = cds.code.translate_gene(&letters);
        Ok(Self { name: cds.name.clone(), parts, is_reverse: cds.is_reverse, code: cds.code, letters, protein })
    }

    fn has_early_stop(&self) -> bool {
        self.protein.split_last().is_some_and(|(_, rest)| rest.contains(&STOP))
    }

    /// A sample's letters for some bases of the coding sequence, with N where it is not called.
    fn haplotype(&self, bases: Range<usize>, edits: &[Edit], called: &[Range<u32>]) -> Vec<u8> {
        let (mut letters, mut offset) = (self.letters[bases.clone()].to_vec(), 0);
        for part in &self.parts {
            let own = bases.start.max(offset)..bases.end.min(offset + part.len());
            let position = |at: usize| {
                if self.is_reverse { part.end - 1 - (at - offset) as u32 } else { part.start + (at - offset) as u32 }
            };
            if !own.is_empty() {
                let first = position(own.start).min(position(own.end - 1));
                if bases_within(called, first..first + own.len() as u32) < own.len() {
                    own.filter(|&at| bases_within(called, position(at)..position(at) + 1) == 0)
                        .for_each(|at| letters[at - bases.start] = b'N');
                }
            }
            offset += part.len();
        }
        for edit in edits.iter().rev().filter(|edit| edit.bases.end <= bases.end) {
            letters.splice(edit.bases.start - bases.start..edit.bases.end - bases.start, edit.letters.iter().copied());
        }
        letters
    }

    /// A sample's residues for the codons from `first` up to `end`, or to the gene's end.
    fn residues(&self, first: usize, end: usize, edits: &[Edit], called: &[Range<u32>]) -> Vec<u8> {
        let letters = self.haplotype(3 * first..self.letters.len().min(3 * end), edits, called);
        // Where the reference starts with ATG, another codon is a change whatever else the code allows.
        if first == 0 && self.protein.first() == Some(&b'M') {
            self.code.translate_gene(&letters)
        } else {
            self.code.translate(&letters)
        }
    }

    /// The changes by which the residues from `first` on, `old`, become `new`.
    fn changes(mut first: usize, mut old: &[u8], mut new: &[u8]) -> Vec<String> {
        if old.len() != new.len() {
            let same_start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
            first += same_start;
            (old, new) = (&old[same_start..], &new[same_start..]);
            let same_end = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| a == b).count();
            (old, new) = (&old[..old.len() - same_end], &new[..new.len() - same_end]);
        }
        let pairs = (first + 1..).zip(old.iter().zip(new.iter().chain(std::iter::repeat(&b'-'))));
        let changed = pairs.filter(|(_, (old, new))| old != new && **old != UNKNOWN && **new != UNKNOWN);
        let mut changes: Vec<String> =
            changed.map(|(at, (&old, &new))| format!("{}{at}{}", char::from(old), char::from(new))).collect();
        changes.extend(
            new.get(old.len()..)
                .filter(|more| !more.is_empty())
                .map(|more| format!("ins{}:{}", first + old.len(), more.escape_ascii())),
        );
        changes
    }

    /// The effects of a sample's edits of this gene, which are in order.
    fn effects(&self, mut edits: &[Edit], called: &[Range<u32>], effects: &mut Vec<Effect>) {
        while let Some(edit) = edits.first().filter(|edit| edit.bases.start / 3 < self.protein.len()) {
            let (first, mut end, mut growth) = (edit.bases.start / 3, 0, 0isize);
            // The edits before the one that leaves the frame.
            let mut in_frame = 0;
            let mut count = 0;
            while let Some(next) =
                edits.get(count).filter(|next| count == 0 || next.bases.start / 3 < end || growth % 3 != 0)
            {
                in_frame = if growth % 3 == 0 { count } else { in_frame };
                growth += next.letters.len() as isize - next.bases.len() as isize;
                end = end.max(next.bases.end.div_ceil(3));
                count += 1;
            }
            let (own, later) = edits.split_at(count);
            let (old, new) =
                (&self.protein[first..end.min(self.protein.len())], self.residues(first, end, own, called));
            let was_shifted = own.iter().any(|edit| edit.letters.len() % 3 != edit.bases.len() % 3);
            if growth % 3 != 0 || was_shifted && new.split_last().is_some_and(|(_, rest)| rest.contains(&STOP)) {
                let own = &own[..=in_frame];
                let new = self.residues(first, own[in_frame].bases.end / 3 + LOOKED_AHEAD, own, called);
                let same = self.protein[first..].iter().zip(&new).take_while(|(a, b)| a == b).count();
                // One in the stop codon may leave the protein as it was.
                let changes =
                    self.protein.get(first + same).map(|&old| format!("{}{}fs", char::from(old), first + same + 1));
                effects.push(Effect {
                    gene: edit.gene,
                    changes: Vec::from_iter(changes),
                    causes: own.iter().map(|edit| edit.cause).collect(),
                });
                if first + same < self.protein.len() || growth % 3 != 0 {
                    return;
                }
            } else {
                effects.push(Effect {
                    gene: edit.gene,
                    changes: Self::changes(first, old, &new),
                    causes: own.iter().map(|edit| edit.cause).collect(),
                });
            }
            edits = later;
        }
    }
}

impl Genes {
    /// Fails if the annotation is plainly that of another reference.
    pub fn new(annotation: &Annotation, reference: &Reference) -> Result<Self> {
        let other = |why| Error::from(Refusal::OtherAnnotation { why });
        // A virus goes by many names. If each file has one contig, the genes must show whether it is the same.
        let has_one = reference.contigs().len() == 1
            && annotation.coding.iter().all(|cds| cds.contig == annotation.coding[0].contig);
        let (mut all, mut is_named) = (Vec::new(), false);
        for same in annotation.coding.chunk_by(|a, b| a.contig == b.contig) {
            let named = reference.find(&same[0].contig);
            let Some(contig) = named.or(has_one.then_some(0)).map(|contig| reference.range_of(contig)) else {
                continue;
            };
            is_named |= named.is_some();
            if annotation.contig_lens.iter().any(|(name, len)| *name == same[0].contig && *len != contig.len() as u64) {
                return Err(other("it states another length for its contig"));
            }
            for cds in same {
                all.push(Gene::new(cds, contig.clone(), reference)?);
            }
        }
        let broken = all.iter().filter(|gene| gene.has_early_stop()).count();
        if all.is_empty() || !is_named && broken > 0 {
            let name = printable(&annotation.coding[0].contig);
            return Err(Error::at(Refusal::UnknownContig { name }, other("none of its contigs is in this one")));
        } else if 2 * broken > all.len() {
            return Err(other("most of its genes have stops inside them here"));
        }
        let mut exons = Vec::new();
        for (number, gene) in all.iter().enumerate() {
            let offsets =
                gene.parts.iter().scan(0, |offset, part| Some(std::mem::replace(offset, *offset + part.len())));
            exons.extend(gene.parts.iter().zip(offsets).map(|(part, offset)| (0, Exon(part.clone(), number, offset))));
        }
        exons.sort_by_key(|own| own.1.0.start);
        exons.iter_mut().fold(0, |furthest, own| {
            own.0 = own.1.0.end.max(furthest);
            own.0
        });
        Ok(Self { all, exons })
    }

    /// The bases from a gene's first to its last.
    pub fn span_of(&self, name: &[u8]) -> Option<Range<u32>> {
        let parts = &self.all.iter().find(|gene| gene.name == name)?.parts;
        Some(parts.iter().map(|part| part.start).min()?..parts.iter().map(|part| part.end).max()?)
    }

    /// A region with the whole of each gene that it cuts.
    pub fn around(&self, region: Range<u32>) -> Range<u32> {
        let is_cut = |gene: &&Gene| gene.parts.iter().any(|part| part.start < region.end && region.start < part.end);
        let parts = self.all.iter().filter(is_cut).flat_map(|gene| &gene.parts);
        parts.fold(region.clone(), |wide, part| wide.start.min(part.start)..wide.end.max(part.end))
    }

    /// The effects of a sample's calls.
    pub fn effects(&self, calls: &Calls) -> Vec<Effect> {
        let Some(wide) = &calls.in_genes else { return self.effects_of_all(calls) };
        let own = |cause: &Cause| match *cause {
            Cause::Snp(index) => calls.snps.binary_search(&wide.snps[index]).ok().map(Cause::Snp),
            Cause::Indel(index) => calls.indels.binary_search(&wide.indels[index]).ok().map(Cause::Indel),
        };
        let narrowed = |effect: Effect| Effect { causes: effect.causes.iter().filter_map(own).collect(), ..effect };
        self.effects_of_all(wide).into_iter().map(narrowed).filter(|effect| !effect.causes.is_empty()).collect()
    }

    /// Adds what it does to each gene when `letters` take the place of `bases`.
    fn add_edits(&self, bases: Range<u32>, letters: &[u8], cause: Cause, edits: &mut Vec<Edit>) {
        let first = self.exons.partition_point(|own| own.0 <= bases.start);
        for (_, Exon(exon, gene, offset)) in self.exons[first..].iter().take_while(|own| own.1.0.start < bases.end) {
            if bases.start >= exon.end {
                continue;
            }
            let (own, mut letters) = (bases.start.max(exon.start)..bases.end.min(exon.end), letters.to_vec());
            let is_reverse = self.all[*gene].is_reverse;
            let start = offset + if is_reverse { exon.end - own.end } else { own.start - exon.start } as usize;
            if is_reverse {
                reverse_complement(&mut letters);
            }
            edits.push(Edit { gene: *gene, bases: start..start + own.len(), letters, cause });
        }
    }

    /// The effects of a sample's variants, by gene and position.
    fn effects_of_all(&self, calls: &Calls) -> Vec<Effect> {
        let (mut edits, mut effects) = (Vec::new(), Vec::new());
        for (index, &(position, base)) in calls.snps.iter().enumerate() {
            self.add_edits(position..position + 1, &[base], Cause::Snp(index), &mut edits);
        }
        for (index, indel) in calls.indels.iter().enumerate() {
            self.add_edits(
                indel.position..indel.position + indel.deleted,
                &indel.inserted,
                Cause::Indel(index),
                &mut edits,
            );
        }
        edits.sort_by_key(|edit| (edit.gene, edit.bases.start, edit.bases.end));
        for own in edits.chunk_by(|a, b| a.gene == b.gene) {
            self.all[own[0].gene].effects(own, &calls.called, &mut effects);
        }
        effects.retain(|effect| !effect.changes.is_empty());
        effects
    }

    /// The changes of an effect, each after its gene's name, as in `S:D614G`.
    pub fn spelled(&self, effect: &Effect) -> impl Iterator<Item = String> {
        let name = printable(&self.all[effect.gene].name).replace(',', "\\x2c");
        effect.changes.iter().map(move |change| format!("{name}:{change}"))
    }
}
