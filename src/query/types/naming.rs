//! Naming the copies of a locus by the alleles of its scheme.

use std::cmp::Reverse;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;

use super::scheme::{Gene, Scheme};
use crate::base::error::{Result, printable};
use crate::query::genes::GeneCopy;
use crate::query::shared::changes::Column;
use crate::query::shared::extend::Extender;
use crate::query::shared::locus::Locus;
use crate::query::shared::state::State;
use crate::slp::Slp;

/// The least percentage of a locus that counts as a part of it.
pub(super) const LEAST_COVER: f64 = 25.0;
/// As in `mlst`, a sequence that differs from every allele in more than one letter of so many is none of this locus.
const ONE_IN: usize = 20;
/// An allele may start or end this much further out than its representative.
const MARGIN: u64 = 45;

/// What a sample has at a locus. An allele is given by its index among those of the locus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Call {
    Exact(u32),
    /// With the index of its letters among the new alleles.
    New {
        near: u32,
        index: u32,
    },
    Part(u32),
}

/// A sequence that is all of a locus, and none of its alleles.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NewAllele {
    /// The index of its locus.
    pub locus: usize,
    /// Its number among the new alleles of that locus, from 1, in the order of their letters.
    pub number: usize,
    /// The number of the nearest allele.
    pub near: String,
    /// Its letters, on the strand of the alleles.
    pub letters: Vec<u8>,
}

/// The nearest allele of a whole sequence, unless none is near, and the order in which the sequence was met.
type Verdict = Option<(u32, u32)>;

pub(super) struct Namer<'a> {
    slp: &'a Slp,
    scheme: &'a Scheme,
    /// For each query, its locus and its allele.
    representatives: &'a [(usize, usize)],
    /// By locus and letters.
    known: Mutex<HashMap<(usize, Vec<u8>), Verdict>>,
}

fn mismatches(a: &[u8], b: &[u8]) -> usize {
    let in_chunk = |(a, b): (&[u8], &[u8])| usize::from(a.iter().zip(b).map(|(a, b)| u8::from(a != b)).sum::<u8>());
    a.chunks(128).zip(b.chunks(128)).map(in_chunk).sum()
}

/// The first of the alleles with the fewest differences from a whole sequence, if that is near enough.
fn nearest(gene: &Gene, letters: &[u8]) -> Option<u32> {
    let of_one_length = (0..).zip(&gene.alleles).filter(|(_, allele)| allele.1.len() == letters.len());
    let mut best =
        of_one_length.map(|(index, allele)| (mismatches(&allele.1, letters), index)).min().unwrap_or((usize::MAX, 0));
    // Only an alignment counts the differences of another length, or shows a shift between two indels.
    // It is tried on the few alleles whose two halves fit best at the two ends.
    let (mut extender, most) = (Extender::default(), letters.len() / ONE_IN);
    let may_be_nearer = |allele: &[u8]| {
        let gap = allele.len().abs_diff(letters.len());
        gap < best.0.min(most + 1) && (gap > 0 || best.0 > most)
    };
    let misfit = |allele: &[u8]| {
        let half = allele.len().min(letters.len()) / 2;
        mismatches(&allele[..half], letters)
            + mismatches(&allele[allele.len() - half..], &letters[letters.len() - half..])
    };
    let others = (0..).zip(&gene.alleles).filter(|(_, allele)| may_be_nearer(&allele.1));
    let mut others: Vec<_> =
        others.map(|(index, allele)| (allele.1.len().abs_diff(letters.len()), misfit(&allele.1), index)).collect();
    others.sort_unstable();
    // Halves are compared fairly only among alleles of one length.
    for (gap, _, index) in others.chunk_by(|a, b| a.0 == b.0).flat_map(|same| same.iter().take(2)).take(8).copied() {
        let allele = &gene.alleles[index as usize].1;
        let columns = extender.extend::<true>(allele, letters, (36 + 2 * gap as i64).into());
        let left_over = (allele.len() - columns.count(|own| own != Column::Extra))
            .max(letters.len() - columns.count(|own| own != Column::Lacking));
        best = best.min((columns.count(|own| own != Column::Same) + left_over, index));
    }
    (best.0 <= most).then_some(best.1)
}

/// The same for a copy that is not whole, by its pieces. Each is laid beside the alleles where it lies in its query.
fn nearest_to_part(gene: &Gene, copy: &GeneCopy, representative: usize) -> Option<u32> {
    let pieces: Vec<_> = copy.pieces.iter().map(|piece| (piece.query_start as usize, piece.letters())).collect();
    let unknown = copy.pieces.iter().map(|piece| piece.unknown as usize).sum::<usize>();
    let differences = |allele: &[u8]| {
        let of_piece = |(start, letters): &(usize, Vec<u8>)| {
            let beside = allele.get(*start..).unwrap_or_default();
            mismatches(beside, letters) + letters.len().saturating_sub(beside.len())
        };
        pieces.iter().map(of_piece).sum::<usize>().saturating_sub(unknown)
    };
    let aligned = copy.pieces.iter().map(|piece| (piece.columns - piece.matches - piece.unknown) as usize).sum();
    let all = (0..).zip(&gene.alleles).map(|(index, allele)| (differences(&allele.1), index));
    let best = all.chain([(aligned, representative as u32)]).min()?;
    (best.0 <= pieces.iter().map(|piece| piece.1.len()).sum::<usize>() / ONE_IN).then_some(best.1)
}

impl<'a> Namer<'a> {
    pub fn new(slp: &'a Slp, scheme: &'a Scheme, representatives: &'a [(usize, usize)]) -> Self {
        Self { slp, scheme, representatives, known: Mutex::default() }
    }

    /// The longest allele that lies, letter for letter, where a copy does, and starts about where it does.
    fn exact_allele(&self, gene: &Gene, copy: &GeneCopy) -> Result<Option<usize>> {
        let (&[locus], Some(records)) = (&copy.loci()[..], self.slp.records()) else { return Ok(None) };
        let (first, last) = (&copy.pieces[0], &copy.pieces[copy.pieces.len() - 1]);
        let mut room = [MARGIN + first.query_start, MARGIN + last.query_len() as u64 - last.query_end];
        room.rotate_left(locus.reverse.into());
        let len = records.at(locus.record.unwrap_or_default()).sequence_len();
        let around = Locus {
            start: locus.start.saturating_sub(room[0]),
            end: (locus.end + room[1]).min(len.max(locus.end)),
            ..locus
        };
        let mut letters = around.letters(self.slp, false)?;
        letters.iter_mut().filter(|letter| **letter == b'U').for_each(|letter| *letter = b'T');
        let before = if locus.reverse { around.end - locus.end } else { locus.start - around.start };
        let found =
            (0..((before + MARGIN) as usize).min(letters.len())).filter_map(|start| gene.allele_at(&letters[start..]));
        // An allele that is a mere part of what is here is no match.
        let is_most = |&index: &usize| 10 * gene.alleles[index].1.len() >= 9 * (locus.end - locus.start) as usize;
        Ok(found.filter(is_most).min_by_key(|&index| (Reverse(gene.alleles[index].1.len()), index)))
    }

    fn call(&self, copy: &GeneCopy) -> Result<Option<Call>> {
        let (locus, representative) = self.representatives[copy.query];
        let (gene, letters) = (&self.scheme.loci[locus], copy.letters());
        let is_whole = copy.state == State::Whole && copy.pieces[0].unknown == 0;
        let itself = gene.allele_at(&letters).filter(|&index| is_whole && gene.alleles[index].1.len() == letters.len());
        if let Some(index) = itself.map_or_else(|| self.exact_allele(gene, copy), |index| Ok(Some(index)))? {
            return Ok(Some(Call::Exact(index as u32)));
        } else if !is_whole {
            return Ok(nearest_to_part(gene, copy, representative).map(Call::Part));
        }
        let (key, known) = ((locus, letters), || self.known.lock().unwrap_or_else(PoisonError::into_inner));
        let verdict = known().get(&key).copied();
        let verdict = verdict.unwrap_or_else(|| {
            let (near, mut known) = (nearest(gene, &key.1), known());
            let order = known.len() as u32;
            *known.entry(key).or_insert(near.map(|near| (near, order)))
        });
        Ok(verdict.map(|(near, index)| Call::New { near, index }))
    }

    /// The calls of one sample, by locus.
    pub fn calls(&self, mut copies: Vec<GeneCopy>) -> Result<Vec<(u32, Call)>> {
        let locus_of = |copy: &GeneCopy| self.representatives[copy.query].0;
        copies.sort_by_key(|copy| (locus_of(copy), copy.state != State::Whole, Reverse(copy.score)));
        let mut all = Vec::new();
        for own in copies.chunk_by(|a, b| locus_of(a) == locus_of(b)) {
            let (mut calls, mut taken) = (Vec::new(), Vec::<Locus>::new());
            for copy in own {
                // Several representatives find one copy, and the best of them speaks for it.
                let overlap = |a: &Locus, b: &Locus| a.record == b.record && a.start < b.end && b.start < a.end;
                if !copy.pieces.iter().any(|piece| taken.iter().any(|other| overlap(&piece.locus, other))) {
                    taken.extend(copy.pieces.iter().map(|piece| piece.locus));
                    calls.extend(self.call(copy)?);
                }
            }
            // As in `mlst`, an exact allele puts what is not exact out of the count. A whole one does that for parts.
            calls.sort_by_key(|call| (matches!(call, Call::Part(_)), !matches!(call, Call::Exact(_))));
            let best = calls.first().map(std::mem::discriminant);
            calls.retain(|call| Some(std::mem::discriminant(call)) == best);
            calls.truncate(if matches!(calls[..], [Call::Part(_), ..]) { 1 } else { usize::MAX });
            all.extend(calls.into_iter().map(|call| (locus_of(&own[0]) as u32, call)));
        }
        Ok(all)
    }

    /// Numbers the new alleles that the calls have, and puts each sample's calls in order, each once.
    pub fn finish(self, mut calls: Vec<Vec<(u32, Call)>>) -> (Vec<Vec<(u32, Call)>>, Vec<NewAllele>) {
        let known = self.known.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut indices = vec![None; known.len()];
        for call in calls.iter().flatten() {
            if let Call::New { index, .. } = call.1 {
                indices[index as usize] = Some(0);
            }
        }
        let mut met: Vec<_> = known
            .into_iter()
            .filter_map(|(key, verdict)| Some((key, verdict?)))
            .filter(|own| indices[own.1.1 as usize].is_some())
            .collect();
        met.sort_unstable();
        let mut new = Vec::<NewAllele>::new();
        for ((locus, letters), (near, order)) in met {
            indices[order as usize] = Some(new.len() as u32);
            let number = new.last().filter(|last| last.locus == locus).map_or(1, |last| last.number + 1);
            new.push(NewAllele {
                locus,
                number,
                near: printable(&self.scheme.loci[locus].alleles[near as usize].0),
                letters,
            });
        }
        for own in &mut calls {
            for (_, call) in own.iter_mut() {
                if let Call::New { index, .. } = call {
                    *index = indices[*index as usize].unwrap_or_default();
                }
            }
            own.sort_unstable();
            own.dedup();
        }
        (calls, new)
    }
}
