//! What is known of one sample: the bases that it is called at, and its variants there.

use std::ops::Range;

use super::runs::{Indel, Run, Snp};

/// All in order. A deleted base is called too, since it is known to be gone.
#[derive(Clone, Debug, Default)]
pub(super) struct Calls {
    pub called: Vec<Range<u32>>,
    pub snps: Vec<Snp>,
    pub indels: Vec<Indel>,
    /// If a region cuts genes, the calls in it and in the whole of those.
    pub in_genes: Option<Box<Self>>,
}

/// Some stretches that are in order and apart, less others that need not be.
pub(super) fn without(stretches: &[Range<u32>], mut others: Vec<Range<u32>>) -> Vec<Range<u32>> {
    others.retain(|other| !other.is_empty());
    others.sort_unstable_by_key(|other| other.start);
    let (mut rest, mut others, mut gone_to) = (Vec::new(), others.into_iter().peekable(), 0);
    for stretch in stretches {
        while let Some(other) = others.next_if(|other| other.start < stretch.end) {
            rest.extend(Some(gone_to.max(stretch.start)..other.start).filter(|own| !own.is_empty()));
            gone_to = gone_to.max(other.end);
        }
        rest.extend(Some(gone_to.max(stretch.start)..stretch.end).filter(|own| !own.is_empty()));
    }
    rest
}

/// The parts that two lists of stretches share. Each is in order and apart.
pub(super) fn shared<'a>(mut ours: &'a [Range<u32>], mut theirs: &'a [Range<u32>]) -> impl Iterator<Item = Range<u32>> {
    let next = move || {
        let (a, b) = (ours.first()?, theirs.first()?);
        let ours_ends_first = a.end < b.end;
        ours = &ours[usize::from(ours_ends_first)..];
        theirs = &theirs[usize::from(!ours_ends_first)..];
        Some(a.start.max(b.start)..a.end.min(b.end))
    };
    std::iter::from_fn(next).filter(|part| !part.is_empty())
}

/// How many bases of `part` some stretches have, which are in order and apart.
pub(super) fn bases_within(stretches: &[Range<u32>], part: Range<u32>) -> usize {
    let first = stretches.partition_point(|own| own.end <= part.start);
    let near = stretches[first..].iter().take_while(|own| own.start < part.end);
    near.map(|own| (own.end.min(part.end) - own.start.max(part.start)) as usize).sum()
}

/// How many stretches cover each position: from each of some positions on, up to the next.
fn depths(stretches: &[Range<u32>]) -> Vec<(u32, usize)> {
    let mut events: Vec<(u32, isize)> = stretches.iter().flat_map(|own| [(own.start, 1), (own.end, -1)]).collect();
    events.sort_unstable();
    let mut depth = 0usize;
    let after = |same: &[(u32, isize)]| {
        depth = depth.wrapping_add_signed(same.iter().map(|event| event.1).sum());
        (same[0].0, depth)
    };
    events.chunk_by(|a, b| a.0 == b.0).map(after).collect()
}

impl Calls {
    /// Where several runs cover a base, a variant there must be in all of them. Else the sample has that stretch twice
    /// with different letters, and it is missing.
    pub fn of(runs: &[Run], callable: &[Range<u32>]) -> Self {
        let (mut known, mut calls, mut conflicts) = (Vec::new(), Self::default(), Vec::new());
        for run in runs {
            let own = without(std::slice::from_ref(&run.range), run.unknown.clone());
            let is_known = |part: Range<u32>| run.unknown.is_empty() || bases_within(&own, part.clone()) == part.len();
            calls.snps.extend(run.snps.iter().filter(|snp| is_known(snp.0..snp.0 + 1)));
            for indel in run.indels.iter().filter(|indel| indel.position > 0) {
                calls.indels.extend(is_known(indel.span()).then(|| indel.clone()));
                conflicts.extend((!is_known(indel.span())).then(|| indel.span()));
            }
            known.extend(own);
        }
        let depths = depths(&known);
        let deepest = |part: Range<u32>| {
            let first = depths.partition_point(|own| own.0 <= part.start).max(1) - 1;
            depths[first..].iter().take_while(|own| own.0 < part.end).map(|own| own.1).max().unwrap_or(0)
        };
        calls.snps.sort();
        calls.indels.sort();
        if depths.iter().any(|own| own.1 > 1) {
            let snps = calls.snps.chunk_by(|a, b| a == b).map(|same| (same[0].0..same[0].0 + 1, same.len()));
            let indels = calls.indels.chunk_by(|a, b| a == b).map(|same| (same[0].span(), same.len()));
            conflicts
                .extend(snps.chain(indels).filter(|(part, count)| *count < deepest(part.clone())).map(|own| own.0));
        }
        calls.snps.dedup();
        calls.indels.dedup();

        let mut covered = Vec::<Range<u32>>::new();
        for two in depths.windows(2).filter(|two| two[0].1 > 0) {
            let before = covered.pop_if(|last| last.end == two[0].0);
            covered.push(before.map_or(two[0].0, |before| before.start)..two[1].0);
        }
        let called: Vec<Range<u32>> = shared(&without(&covered, conflicts), callable).collect();
        // The rest of an indel that is missing in part would read as the reference's.
        let is_cut = |indel: &mut Indel| bases_within(&called, indel.span()) < indel.span().len();
        let cut: Vec<Range<u32>> =
            calls.indels.extract_if(.., is_cut).map(|indel| indel.position..indel.span().end).collect();
        calls.called = without(&called, cut);
        let mut rest = &calls.called[..];
        calls.snps.retain(|snp| {
            rest = &rest[rest.iter().take_while(|own| own.end <= snp.0).count()..];
            rest.first().is_some_and(|own| own.start <= snp.0)
        });
        calls.snps.shrink_to_fit();
        calls
    }

    pub fn deleted(&self) -> impl Iterator<Item = Range<u32>> {
        self.indels.iter().filter(|indel| indel.deleted > 0).map(|indel| indel.position..indel.position + indel.deleted)
    }

    /// The stretches in which it has a base.
    pub fn present(&self) -> Vec<Range<u32>> {
        without(&self.called, self.deleted().collect())
    }
}
