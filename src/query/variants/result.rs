//! The calls of all samples, and each sample's mutations as people write them.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::amino::Genes;
use super::calls::{Calls, without};
use super::reference::Reference;
use super::runs::Run;
use crate::base::dna::is_base;
use crate::base::error::{Result, printable};
use crate::base::refusal::Refusal;
use crate::records::Records;

/// What [`variants`](crate::variants) found, in space that follows the samples' variants. It does not need the grammar.
#[derive(Debug)]
pub struct Variants {
    pub(super) reference: Reference,
    pub(super) genes: Option<Genes>,
    pub(super) region: Range<u32>,
    pub(super) names: Vec<Vec<u8>>,
    pub(super) calls: Vec<Calls>,
    /// If there is just one sample, its runs, and the table of their records.
    pub(super) runs: Vec<Run>,
    pub(super) records: Option<Arc<Records>>,
}

/// How one sample differs from the reference. Positions count from 1. If the reference has several contigs, each item of
/// the first four lists starts with its contig's name and a colon.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mutations {
    /// Such as `C241T`.
    pub substitutions: Vec<String>,
    /// Such as `21765-21770`.
    pub deletions: Vec<String>,
    /// Such as `22204:GAGCCAGAA`, for letters after that base.
    pub insertions: Vec<String>,
    /// The stretches of which nothing is known, such as `1-54`.
    pub missing: Vec<String>,
    /// The number of the other bases.
    pub called: u64,
    /// Such as `S:D614G`; `S:H69-` for a deletion, `S:ins214:EPE`, `ORF8:Q27*` for a stop and `ORF8:D119fs` for a frameshift.
    pub amino_acids: Vec<String>,
}

/// A change that a sample must have.
pub(super) enum Condition {
    Base(u32, u8),
    /// A gene, and a change as an effect has it.
    Residue(usize, String),
}

impl Condition {
    /// Fails if no sample could have it, as after a slip of the pen.
    pub fn new(text: &[u8], reference: &Reference, genes: Option<&Genes>, region: &Range<u32>) -> Result<Self> {
        let refusal = |why: String| Refusal::ImpossibleChange { change: printable(text), why }.into();
        let parts = |change: &[u8]| {
            let (&old, rest) = change.split_first()?;
            let (digits, new) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
            Some((old, str::from_utf8(digits).ok()?.parse::<usize>().ok()?.checked_sub(1)?, new.to_vec()))
        };
        let named = |name: &[u8]| text.strip_prefix(name)?.strip_prefix(b":");
        let mut in_genes = genes.iter().flat_map(|genes| {
            genes.all.iter().enumerate().filter_map(|(number, gene)| Some((*genes, number, gene, named(&gene.name)?)))
        });
        if let Some((genes, number, gene, change)) = in_genes.next() {
            let span = genes.span_of(&gene.name).unwrap_or_default();
            return match parts(change).map(|(old, at, new)| (old, gene.protein.get(at), new)) {
                _ if span.end <= region.start || region.end <= span.start => {
                    Err(refusal("its gene lies outside the region".into()))
                }
                _ if change.starts_with(b"ins") => Ok(Self::Residue(number, printable(change))),
                Some((old, Some(&residue), new))
                    if old == residue && new != [old] && (new.len() == 1 || new == b"fs") =>
                {
                    Ok(Self::Residue(number, printable(change)))
                }
                Some((old, Some(&residue), _)) if old != residue => {
                    Err(refusal(format!("the reference has {} there", char::from(residue))))
                }
                _ => Err(refusal(
                    "expected a residue of the gene, its number and another, as in N501Y, H69- or D119fs".into(),
                )),
            };
        }
        let (contig, change) = match memchr::memrchr(b':', text) {
            Some(colon) => (reference.find(&text[..colon]), &text[colon + 1..]),
            None => ((reference.contigs().len() == 1).then_some(0), text),
        };
        let no_name = if genes.is_some() {
            "no gene or contig has that name"
        } else {
            "no contig has that name, and genes need an annotation"
        };
        let contig = reference.range_of(contig.ok_or_else(|| refusal(no_name.into()))?);
        match parts(change)
            .filter(|(_, at, _)| *at < contig.len())
            .map(|(old, at, new)| (old, contig.start + at as u32, new))
        {
            Some((_, position, _)) if !region.contains(&position) => Err(refusal("it lies outside the region".into())),
            Some((old, position, _)) if reference.letters()[position as usize] != old => {
                Err(refusal(format!("the reference has {} there", char::from(reference.letters()[position as usize]))))
            }
            Some((old, position, new)) if new.len() == 1 && is_base(new[0]) && new[0] != old => {
                Ok(Self::Base(position, new[0].to_ascii_uppercase()))
            }
            _ => Err(refusal("expected a base of the reference, its position and another, as in C241T".into())),
        }
    }
}

impl Variants {
    pub(super) fn keep_those_with(&mut self, conditions: &[Condition]) {
        if conditions.is_empty() {
            return;
        }
        let has_all = |calls: &Calls| {
            let effects = self.genes.as_ref().map(|genes| genes.effects(calls)).unwrap_or_default();
            conditions.iter().all(|condition| match condition {
                Condition::Base(position, base) => calls.snps.binary_search(&(*position, *base)).is_ok(),
                Condition::Residue(gene, change) => {
                    effects.iter().any(|effect| effect.gene == *gene && effect.changes.contains(change))
                }
            })
        };
        let stays: Vec<bool> = self.calls.par_iter().map(has_all).collect();
        let [mut of_names, mut of_calls] = [stays.iter(), stays.iter()];
        self.names.retain(|_| of_names.next() == Some(&true));
        self.calls.retain(|_| of_calls.next() == Some(&true));
    }

    /// The names of the samples, in the collection's order.
    pub fn samples(&self) -> &[Vec<u8>] {
        &self.names
    }

    /// The reference.
    pub fn reference(&self) -> &Reference {
        &self.reference
    }

    /// The part of each contig that is wanted.
    pub(super) fn wanted(&self) -> Vec<Range<u32>> {
        let contigs = (0..self.reference.contigs().len()).map(|contig| self.reference.range_of(contig));
        contigs
            .map(|own| own.start.max(self.region.start)..own.end.min(self.region.end))
            .filter(|own| !own.is_empty())
            .collect()
    }

    /// The mutations of the sample that has this number. Panics if there is none.
    pub fn mutations(&self, sample: usize) -> Mutations {
        let (calls, reference) = (&self.calls[sample], &self.reference);
        let spelled = |position: u32, spell: &dyn Fn(u32) -> String| match reference.locate(position) {
            (_, own) if reference.contigs().len() == 1 => spell(own + 1),
            (contig, own) => {
                format!("{}:{}", printable(reference.contigs().at(contig).name()).replace(',', "\\x2c"), spell(own + 1))
            }
        };
        let stretch = |own: Range<u32>| {
            spelled(own.start, &|first| {
                if own.len() == 1 { first.to_string() } else { format!("{first}-{}", first + own.len() as u32 - 1) }
            })
        };
        let substitution = |&(position, new): &(u32, u8)| {
            spelled(position, &|number| {
                format!("{}{number}{}", char::from(reference.letters()[position as usize]), char::from(new))
            })
        };
        let insertions = calls.indels.iter().filter(|indel| indel.deleted == 0);
        let effects = self.genes.iter().flat_map(|genes| {
            genes.effects(calls).into_iter().flat_map(|effect| genes.spelled(&effect).collect::<Vec<_>>())
        });
        Mutations {
            substitutions: calls.snps.iter().map(substitution).collect(),
            deletions: calls.deleted().map(stretch).collect(),
            insertions: insertions
                .map(|own| spelled(own.position - 1, &|number| format!("{number}:{}", own.inserted.escape_ascii())))
                .collect(),
            missing: without(&self.wanted(), calls.called.clone()).into_iter().map(stretch).collect(),
            called: calls.called.iter().map(|own| own.len() as u64).sum(),
            amino_acids: effects.collect(),
        }
    }

    /// A sample's letters in the reference's columns, one contig after another: N where it is missing, and `-` where it
    /// has a deletion. Its insertions are left out. Panics if there is no such sample.
    pub fn aligned(&self, sample: usize) -> Vec<u8> {
        let (calls, start) = (&self.calls[sample], self.region.start);
        let mut letters = self.reference.part(self.region.clone()).to_vec();
        let mut fill = |own: Range<u32>, letter: u8| {
            letters[(own.start - start) as usize..(own.end - start) as usize].fill(letter)
        };
        without(&self.wanted(), calls.called.clone()).into_iter().for_each(|own| fill(own, b'N'));
        calls.deleted().for_each(|own| fill(own, b'-'));
        calls.snps.iter().for_each(|&(position, base)| fill(position..position + 1, base));
        letters.retain(|&letter| letter != b'\n');
        letters
    }
}
