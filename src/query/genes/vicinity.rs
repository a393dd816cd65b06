//! The alignments in one vicinity of the text, around one cluster of segments.
//!
//! The vicinity is on the query's strand. Each run of equal letters in a segment is a *foothold*, and the longest is
//! extended first. A foothold inside an alignment that is known is passed over.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::{DefaultHashBuilder, HashMap};

use super::aligned::Aligned;
use super::extend::{Extender, Extension, score};
use super::options::reaches;
use super::queries::{LINE_END, Query};
use super::seeds::WORD;
use super::segments::{Segment, TRIAL_MARGIN, margin_of};
use crate::base::dna::is_base;
use crate::base::word::common_prefix;
use crate::query::shared::changes::{Column, Columns};

/// How far below its best score an extension goes on. This is about blastn's, and bridges 36 Ns or a gap of 52.
const DROP: i64 = 110;
/// The same in a trial, and the score that passes one.
const TRIAL_DROP: i64 = 30;
const TRIAL_SCORE: i64 = 42;
/// An alignment takes in up to this many last letters of its query, if it loses at most this score by them. Otherwise
/// a mutation near a gene's end would read as a shorter gene.
const END_LEN: usize = 12;
const END_LOSS: i64 = 9;

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Vicinity {
    pub query: usize,
    pub letters: Vec<u8>,
    /// Their diagonals count from the vicinity's start, and their needles are 0.
    pub segments: Vec<Segment>,
    /// Whether the text goes on before the vicinity, and after it.
    pub goes_on: [bool; 2],
}

pub(super) enum Outcome {
    /// The alignments that count, each after its start in the vicinity.
    Hits(Vec<(usize, Arc<Aligned>)>),
    /// The vicinity is too small to tell. These segments mark how far its alignments got.
    NeedsRoom(Vec<Segment>),
}

/// A part of the query and a part of the vicinity.
#[derive(Clone)]
struct Area {
    query: Range<usize>,
    text: Range<usize>,
}

impl Vicinity {
    fn footholds(&self, bases: &[u8]) -> Vec<Area> {
        let mut footholds = Vec::new();
        for segment in &self.segments {
            let end = i64::from(segment.to).min(self.letters.len() as i64 - segment.diagonal);
            let mut at = i64::from(segment.from).max(-segment.diagonal);
            while at < end {
                let (ours, theirs) = (at as usize, (at + segment.diagonal) as usize);
                let agreeing = &bases[ours..ours + common_prefix(&bases[ours..end as usize], &self.letters[theirs..])];
                let len = memchr::memchr(LINE_END, agreeing).unwrap_or(agreeing.len());
                footholds.extend((len >= WORD).then_some(Area { query: ours..ours + len, text: theirs..theirs + len }));
                at += len as i64 + 1;
            }
        }
        footholds.sort_by_key(|foothold| Reverse(foothold.text.len()));
        footholds
    }

    /// The part of the vicinity that is in a foothold's record.
    fn line_of(&self, foothold: &Area) -> Range<usize> {
        let start = memchr::memrchr(LINE_END, &self.letters[..foothold.text.start]).map_or(0, |at| at + 1);
        let rest = &self.letters[foothold.text.end..];
        start..foothold.text.end + memchr::memchr(LINE_END, rest).unwrap_or(rest.len())
    }

    /// Extends a foothold both ways. No side may lose more than the rest has gained, as in any local alignment, so a
    /// weak hit is given up soon.
    fn sides(
        &self,
        query: &Query,
        foothold: &Area,
        line: &Range<usize>,
        drop: i64,
        extender: &mut Extender,
    ) -> [Extension; 2] {
        let (head, before) = (&query.bases[..foothold.query.start], &self.letters[line.start..foothold.text.start]);
        let (tail, after) = (&query.bases[foothold.query.end..], &self.letters[foothold.text.end..line.end]);
        let own = 2 * foothold.text.len() as i64;
        let mut left = extender.extend::<false>(head, before, drop, own);
        let right = extender.extend::<true>(tail, after, drop, own + left.score);
        if right.score > 0 && own + left.score < drop {
            left = extender.extend::<false>(head, before, drop, own + right.score);
        }
        [left, right]
    }

    fn align(&self, query: &Query, min_identity: f64, extender: &mut Extender) -> Outcome {
        let is_trial = margin_of(&self.segments) == TRIAL_MARGIN;
        let drop = if is_trial { TRIAL_DROP } else { DROP };
        let (mut known, mut hits, mut needs_room) = (Vec::<Area>::new(), Vec::new(), false);
        for foothold in self.footholds(&query.bases) {
            let is_inside =
                |area: &Area| area.query.contains(&foothold.query.start) && area.text.contains(&foothold.text.start);
            if known.iter().any(is_inside) {
                continue;
            }
            let line = self.line_of(&foothold);
            let [left, right] = self.sides(query, &foothold, &line, drop, extender);
            let around = |inner: &Range<usize>, absent: Column| {
                let [before, after] = [&left, &right].map(|side| side.columns.count(|column| column != absent));
                inner.start - before..inner.end + after
            };
            let area =
                Area { query: around(&foothold.query, Column::Extra), text: around(&foothold.text, Column::Lacking) };
            let mut columns = left.columns.reversed();
            columns.push(Column::Same, foothold.text.len());
            columns.append(&right.columns);
            if is_trial {
                needs_room |= score(&columns) >= TRIAL_SCORE.min(query.least_score());
            } else {
                needs_room |= left.ran_off && line.start == 0 && self.goes_on[0];
                needs_room |= right.ran_off && line.end == self.letters.len() && self.goes_on[1];
                if !needs_room && score(&columns) >= query.least_score() {
                    let tries = [self.with_ends(query, &line, &area, &columns), (area.clone(), columns)];
                    let aligned = tries.into_iter().map(|(Area { query: part, text }, columns)| {
                        (text.start, Arc::new(Aligned::new(&query.letters, part.start, &self.letters[text], &columns)))
                    });
                    hits.extend(aligned.into_iter().find(|(_, hit)| reaches(hit.matches, hit.width, min_identity)));
                }
            }
            known.push(area);
        }
        if !needs_room {
            return Outcome::Hits(hits);
        }
        let ends = known.iter().flat_map(|area| [(area.query.start, area.text.start), (area.query.end, area.text.end)]);
        let mark = |(ours, theirs): (usize, usize)| {
            let diagonal = theirs as i64 - ours as i64;
            Segment { needle: 0, diagonal, from: ours as u32, to: ours as u32, margin: TRIAL_MARGIN }
        };
        Outcome::NeedsRoom(ends.map(mark).collect())
    }

    /// An alignment that takes in the ends of its query, where that loses little.
    fn with_ends(&self, query: &Query, line: &Range<usize>, area: &Area, columns: &Columns) -> (Area, Columns) {
        let cheap = |ours: &[u8], theirs: Option<Range<usize>>| {
            let theirs = &self.letters[theirs.filter(|_| ours.len() <= END_LEN)?];
            let columns = Columns::side_by_side(ours, theirs, |ours, theirs| ours == theirs);
            (theirs.iter().all(|&letter| is_base(letter)) && score(&columns) >= -END_LOSS).then_some(columns)
        };
        let (head, tail) = (&query.bases[..area.query.start], &query.bases[area.query.end..]);
        let (mut longer, mut all) = (area.clone(), Columns::default());
        let before =
            (area.text.start >= line.start + head.len()).then(|| area.text.start - head.len()..area.text.start);
        if let Some(first) = cheap(head, before) {
            longer.query.start = 0;
            longer.text.start -= head.len();
            all = first;
        }
        all.append(columns);
        let after = (area.text.end + tail.len() <= line.end).then(|| area.text.end..area.text.end + tail.len());
        if let Some(last) = cheap(tail, after) {
            longer.query.end = query.len();
            longer.text.end += tail.len();
            all.append(&last);
        }
        (longer, all)
    }
}

/// Aligns vicinities, and remembers the outcomes of recent ones, since many rules spell one allele.
pub(super) struct Aligner<'a> {
    pub queries: &'a [Query],
    min_identity: f64,
    hasher: DefaultHashBuilder,
    shards: Vec<Mutex<Remembered>>,
}

#[derive(Default)]
struct Remembered {
    outcomes: HashMap<Vicinity, Arc<Outcome>>,
    bytes: usize,
}

impl<'a> Aligner<'a> {
    const SHARDS: usize = 64;
    const BYTES_PER_SHARD: usize = 2 << 20;

    pub fn new(queries: &'a [Query], min_identity: f64) -> Self {
        let shards = (0..Self::SHARDS).map(|_| Mutex::default()).collect();
        Self { queries, min_identity, hasher: DefaultHashBuilder::default(), shards }
    }

    pub fn outcome(&self, vicinity: Vicinity, extender: &mut Extender) -> Arc<Outcome> {
        let shard = &self.shards[self.hasher.hash_one(&vicinity) as usize % Self::SHARDS];
        let lock = || shard.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().outcomes.get(&vicinity) {
            return known.clone();
        }
        let outcome = Arc::new(vicinity.align(&self.queries[vicinity.query], self.min_identity, extender));
        let bytes = vicinity.letters.len() + size_of_val(&vicinity.segments[..]) + 256;
        let mut remembered = lock();
        if remembered.bytes + bytes > Self::BYTES_PER_SHARD {
            *remembered = Remembered::default();
        }
        remembered.bytes += bytes;
        remembered.outcomes.insert(vicinity, outcome.clone());
        outcome
    }
}
