//! Goes through all pairs of samples, one batch of rows against one batch of columns at a time. A batch reaches only a
//! part of a large grammar, and its sets are short, so memory stays bounded however many samples there are.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::buckets::BUCKETS;
use super::carriers::{Carried, Piles, Ranges, carried};
use super::classes::Classes;
use super::count::Counts;
use super::options::DistOptions;
use super::query::{Contents, Query};
use super::reads::Solid;
use super::result::Keeper;
use super::unite::{Side, United};
use crate::base::error::{Error, Result};
use crate::base::mismatch::Mismatch;
use crate::base::progress::Phase;
use crate::convert::balance::balanced;
use crate::convert::rearrange::with_thymine;
use crate::grammar::Rules;
use crate::query::shared::alphabets::Alphabets;
use crate::query::shared::scope::Chosen;
use crate::slp::Slp;
use crate::slp::joints::Joints;

/// Where some samples' k-mers come from.
pub(super) enum Source<'a> {
    Grammar { joints: Box<Joints<'a>>, names: Vec<Vec<u8>>, ranges: Vec<Ranges> },
    Reads(&'a [u8], &'a Solid),
}

impl<'a> Source<'a> {
    pub fn of_collection(slp: &'a Slp, chosen: &Chosen) -> Result<Self> {
        let records = slp.records().ok_or_else(Error::no_records)?;
        let ranges_of = |own: Vec<usize>| {
            let mut ranges = Ranges::new();
            for range in own.into_iter().map(|index| records.at(index).text_range()) {
                let start = ranges.pop_if(|last| last.end == range.start).map_or(range.start, |last| last.start);
                ranges.push(start..range.end + 1);
            }
            ranges
        };
        let samples = chosen.group(records, &chosen.indices(records)?);
        let (names, ranges) = samples.into_iter().map(|(name, own)| (name, ranges_of(own))).unzip();
        let mut slp = balanced(slp)?;
        chosen.lumped(&slp).map_or(Ok(()), Err)?;
        if Alphabets::of(&slp).has_uracil() {
            slp = Cow::Owned(with_thymine(&slp)?);
        }
        Ok(Self::Grammar { joints: Box::new(Joints::new(slp)), names, ranges })
    }

    pub fn of_query(query: &'a Query, options: &DistOptions) -> Result<Self> {
        match &query.0 {
            Contents::Grammar(slp) => {
                Self::of_collection(slp, &Chosen { per: options.chosen.per, ..Chosen::default() })
            }
            Contents::Reads(name, solid) if solid.k == options.k => Ok(Self::Reads(name, solid)),
            Contents::Reads(_, solid) => Err(Mismatch::OtherK { read: solid.k, asked: options.k }.into()),
        }
    }

    /// The same k-mers, as those of one sample.
    pub fn into_one(mut self) -> Self {
        if let Self::Grammar { names, ranges, .. } = &mut self {
            *names = vec![Vec::new()];
            *ranges = vec![ranges.concat()];
        }
        self
    }

    /// For reads, the share of their genome's k-mers that they have.
    pub fn share_seen(&self) -> Option<f64> {
        if let Self::Reads(_, solid) = self { Some(solid.share_seen) } else { None }
    }

    pub fn names(&self) -> Vec<Vec<u8>> {
        match self {
            Self::Grammar { names, .. } => names.clone(),
            Self::Reads(name, _) => vec![name.to_vec()],
        }
    }

    fn len(&self) -> usize {
        if let Self::Grammar { names, .. } = self { names.len() } else { 1 }
    }

    /// About the bytes that its k-mers take in a batch. Reads have theirs already.
    fn bytes(&self) -> u64 {
        if let Self::Grammar { joints, .. } = self { 24 * joints.slp().weight() } else { 0 }
    }

    /// The k-mers of some of its samples, whose bits start at `first_bit`.
    pub fn carried(&self, samples: Range<usize>, first_bit: usize, k: usize) -> Carried<'a> {
        match self {
            Self::Grammar { joints, ranges, .. } => carried(joints, &ranges[samples], first_bit, k),
            Self::Reads(_, solid) => Carried { piles: Piles::Lent(&solid.piles), sets: vec![1 << first_bit], words: 1 },
        }
    }
}

fn batches(len: usize, most: usize) -> Vec<Range<usize>> {
    let size = len.div_ceil(len.div_ceil(most).max(1)).max(1);
    (0..len).step_by(size).map(|start| start..len.min(start + size)).collect()
}

/// Counts the k-mers of the sides. With no `columns`, the rows are compared with each other.
fn count(sides: &[Side<'_>], rows: usize, columns: Option<usize>, options: &DistOptions, phase: &Phase) -> Counts {
    /// So many buckets are done between two looks at the table's size.
    const ROUND: usize = BUCKETS / 16;
    let after_rows = rows.next_multiple_of(64);
    let columns = columns.map_or(0..rows, |columns| after_rows..after_rows + columns);
    let words = columns.end.div_ceil(64);
    let (mut counts, mut classes) = (Counts::new(0..rows, columns), Classes::new(words));
    for start in (0..BUCKETS).step_by(ROUND) {
        (start..start + ROUND).into_par_iter().with_min_len(4).for_each_init(United::default, |united, bucket| {
            united.fill(bucket, sides, words, options.k);
            classes.add(&united.sets);
        });
        if classes.bytes() > options.tuning.class_bytes || start + ROUND == BUCKETS {
            counts.add(classes.iter());
            classes = Classes::new(words);
        }
        phase.advance(ROUND as u64);
    }
    counts
}

/// Compares the samples of a source with each other.
pub(super) fn among(source: &Source<'_>, options: &DistOptions, keeper: &mut Keeper) -> Result<()> {
    let batches = batches(source.len(), options.tuning.batch_samples);
    let phase = Phase::start("compare k-mers", (batches.len() * (batches.len() + 1) / 2 * BUCKETS) as u64);
    for (number, rows) in batches.iter().enumerate() {
        let ours = source.carried(rows.clone(), 0, options.k);
        keeper.add(rows.start, rows.start, &count(&[(&ours, 0)], rows.len(), None, options, &phase))?;
        for columns in &batches[number + 1..] {
            let theirs = source.carried(columns.clone(), 0, options.k);
            let sides = [(&ours, 0), (&theirs, ours.words)];
            keeper.add(rows.start, columns.start, &count(&sides, rows.len(), Some(columns.len()), options, &phase))?;
        }
    }
    Ok(())
}

/// Compares the samples of some queries with those of a source.
pub(super) fn between(
    queries: &[Source<'_>],
    source: &Source<'_>,
    options: &DistOptions,
    keeper: &mut Keeper,
) -> Result<()> {
    const QUERY_BYTES: u64 = 1 << 28;
    let most = options.tuning.batch_samples;
    let (mut row_batches, mut rows, mut bytes) = (Vec::<Vec<(&Source<'_>, Range<usize>)>>::new(), 0, 0);
    for (query, samples) in
        queries.iter().flat_map(|query| batches(query.len(), most).into_iter().map(move |own| (query, own)))
    {
        rows += samples.len();
        bytes += query.bytes();
        match row_batches.last_mut() {
            Some(batch) if rows <= most && bytes <= QUERY_BYTES => batch.push((query, samples)),
            _ => {
                rows = samples.len();
                bytes = query.bytes();
                row_batches.push(vec![(query, samples)]);
            }
        }
    }
    let column_batches = batches(source.len(), most);
    let phase = Phase::start("compare k-mers", (row_batches.len() * column_batches.len() * BUCKETS) as u64);
    let mut first_row = 0;
    for batch in row_batches {
        let (mut ours, mut rows) = (Vec::new(), 0);
        for (query, samples) in batch {
            ours.push((query.carried(samples.clone(), rows % 64, options.k), rows / 64));
            rows += samples.len();
        }
        for columns in &column_batches {
            let theirs = source.carried(columns.clone(), 0, options.k);
            let sides: Vec<Side<'_>> =
                ours.iter().map(|(own, word)| (own, *word)).chain([(&theirs, rows.div_ceil(64))]).collect();
            keeper.add(first_row, columns.start, &count(&sides, rows, Some(columns.len()), options, &phase))?;
        }
        first_row += rows;
    }
    Ok(())
}
