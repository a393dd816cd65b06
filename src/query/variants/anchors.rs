//! Matches: the stretches that the text shares with one place of the reference, letter for letter.
//!
//! **Idea.** An *anchor* is a k-mer that the reference has once, on either strand. Anchors that follow each other in the
//! text, and overlap or touch on one diagonal, are a *match*. A rule's anchors are those of its left child, then those
//! across its cut, then those of its right child. So only its first and its last match can still grow.
//!
//! **Invariant.** A rule's summary has its first and its last match. Every other one has a place in this rule or below.
//!
//! **Example.** A genome with 50 substitutions has 51 matches. A thousand genomes with those and one more each add about
//! two places each, and listing one genome's matches visits about a hundred nodes.
//!
//! A match is a [`Segment`] whose needle is 1 on the reverse strand. Its positions are then those of the reference's
//! reverse complement, so that it runs along with the text.

use std::ops::Range;

use super::linking::LONGEST_LINK;
use super::reference::Reference;
use crate::base::dna::Alphabet;
use crate::base::progress::Phase;
use crate::base::word::{mix, prefetch, slot_of};
use crate::grammar::Rules;
use crate::grammar::letters::{code_of, is_letter};
use crate::query::shared::chains::Segment;
use crate::query::shared::places::{Listing, Place, Places};
use crate::records::text::Rooted;
use crate::slp::joints::{Joint, Joints};

pub(super) const K: usize = 21;
const BATCH: usize = 32;

/// Shows each k-mer of some letters: where it starts, and its codes on the two strands.
#[inline(always)]
fn each_kmer(letters: &[u8], mut visit: impl FnMut(usize, [u64; 2])) {
    let (mut forward, mut reverse, mut bases_in_row) = (0u64, 0u64, 0);
    for (end, &letter) in (1..).zip(letters) {
        forward = (forward << 2 | code_of(letter)) & ((1 << (2 * K)) - 1);
        reverse = reverse >> 2 | (code_of(letter) ^ 2) << (2 * K - 2);
        bases_in_row = if is_letter(letter) { bases_in_row + 1 } else { 0 };
        if bases_in_row >= K {
            visit(end - K, [forward, reverse]);
        }
    }
}

/// The anchors of a part of the reference.
struct Anchors<'a> {
    letters: &'a [u8],
    /// A table of the first place of each k-mer, plus 1. Beside each is a byte of its hash, which is never 0.
    places: Vec<u32>,
    tags: Vec<u8>,
    /// A bit for each position at which an anchor starts.
    is_anchor: Vec<u64>,
}

impl<'a> Anchors<'a> {
    fn new(letters: &'a [u8], part: Range<usize>) -> Self {
        let slots = 2 * part.len() + 64;
        let mut anchors = Self {
            letters,
            places: vec![0; slots],
            tags: vec![0; slots],
            is_anchor: vec![0; letters.len().div_ceil(64)],
        };
        let outside = [0..(part.start + K - 1).min(letters.len()), (part.end + 1).saturating_sub(K)..letters.len()];
        anchors.note_all(part, true);
        outside.into_iter().for_each(|range| anchors.note_all(range, false));
        anchors
    }

    /// Strikes out the anchors that the k-mers of a range repeat. If they `may_be_anchors`, the others become such.
    fn note_all(&mut self, range: Range<usize>, may_be_anchors: bool) {
        let (mut batch, letters) = (Vec::with_capacity(BATCH), self.letters);
        let mut note = |batch: &mut Vec<(usize, [u64; 2])>| {
            for (slot, _) in batch.iter().map(|own| self.home(own.1)) {
                prefetch(&self.tags, slot);
                prefetch(&self.places, slot);
            }
            for (position, kmer) in batch.drain(..) {
                match self.find(kmer) {
                    Ok((first, _)) => self.is_anchor[first / 64] &= !(1 << (first % 64)),
                    Err(slot) if may_be_anchors => {
                        self.places[slot] = position as u32 + 1;
                        self.tags[slot] = self.home(kmer).1;
                        self.is_anchor[position / 64] |= 1 << (position % 64);
                    }
                    Err(_) => {}
                }
            }
        };
        each_kmer(&letters[range.clone()], |at, kmer| {
            batch.push((range.start + at, kmer));
            if batch.len() == BATCH {
                note(&mut batch);
            }
        });
        note(&mut batch);
    }

    #[inline(always)]
    fn home(&self, [forward, reverse]: [u64; 2]) -> (usize, u8) {
        let hash = mix(forward.min(reverse));
        (slot_of(hash, self.tags.len()), (hash as u8).max(1))
    }

    /// The first place of a k-mer, and whether it is on the reverse strand there. Else the free slot for it.
    #[inline(always)]
    fn find(&self, kmer: [u64; 2]) -> Result<(usize, bool), usize> {
        let (mut slot, tag) = self.home(kmer);
        while self.tags[slot] != 0 {
            if self.tags[slot] == tag {
                let position = self.places[slot] as usize - 1;
                let codes =
                    self.letters[position..position + K].iter().fold(0, |codes, &letter| codes << 2 | code_of(letter));
                if kmer.contains(&codes) {
                    return Ok((position, codes == kmer[1]));
                }
            }
            slot = if slot + 1 == self.tags.len() { 0 } else { slot + 1 };
        }
        Err(slot)
    }

    /// Adds the anchors in `letters`, which lie at `start` in their rule.
    fn add_matches(&self, letters: &[u8], start: u64, matches: &mut Vec<Segment>) {
        // Where the k-mer before lay. The next one mostly lies beside it, which needs no look-up.
        let mut latest: Option<(usize, usize, bool)> = None;
        each_kmer(letters, |at, kmer| {
            let beside = latest.filter(|latest| latest.0 + 1 == at).and_then(|(_, position, is_reverse)| {
                let next = if is_reverse { position.checked_sub(1)? } else { position + 1 };
                let letter = *self.letters.get(if is_reverse { next } else { next + K - 1 })?;
                (is_letter(letter) && code_of(letter) ^ (2 * u64::from(is_reverse)) == kmer[0] & 3)
                    .then_some((next, is_reverse))
            });
            let is_anchor = |own: &(usize, bool)| self.is_anchor[own.0 / 64] >> (own.0 % 64) & 1 == 1;
            // A k-mer that lies beside the last and is no anchor is in a repeat, or outside the part.
            let found = beside.or_else(|| self.find(kmer).ok());
            latest = found.map(|(position, is_reverse)| (at, position, is_reverse));
            if let Some((position, is_reverse)) = found.filter(is_anchor) {
                let from = if is_reverse { self.letters.len() - position - K } else { position } as u32;
                let diagonal = (start + at as u64) as i64 - i64::from(from);
                push(matches, Segment { needle: is_reverse.into(), diagonal, from, to: from + K as u32, weight: 1 });
            }
        });
    }
}

/// Adds the next match of a text, or lets the last one grow by it.
#[inline]
fn push(matches: &mut Vec<Segment>, next: Segment) {
    match matches.last_mut() {
        Some(last) if (last.needle, last.diagonal) == (next.needle, next.diagonal) && next.from <= last.to => {
            last.to = next.to;
            last.weight += next.weight;
        }
        _ => matches.push(next),
    }
}

/// A rule's first match, and its last one if that is another.
type Summary = [Option<Segment>; 2];

/// The matches of a text.
pub(super) struct Matches {
    places: Places,
    /// By the detail of their places.
    segments: Vec<Segment>,
}

impl Matches {
    /// Only anchors near the region are looked for.
    pub fn find(joints: &Joints<'_>, reference: &Reference, region: &Range<u32>) -> Self {
        let (slp, letters, margin) = (joints.slp(), reference.letters(), 2 * LONGEST_LINK as usize);
        let phase = Phase::start("find anchors", slp.symbols() as u64);
        let anchors = Anchors::new(
            letters,
            (region.start as usize).saturating_sub(margin)..letters.len().min(region.end as usize + margin),
        );
        let summarize = |(all, closed): &mut (Vec<Segment>, Vec<(u32, Segment)>),
                         joint: Joint<'_>,
                         children: Option<[&Summary; 2]>| {
            all.clear();
            let Some([left, right]) = children else {
                anchors.add_matches(joint.letters, 0, all);
                return summary_of(all, joint.rule.0, slp.start() == Some(joint.rule), closed);
            };
            // A child's first and last match are no neighbours, so only the inner ones may grow.
            let cut = slp.len_of(slp.pairs.children(joint.rule)[0]) as i64;
            all.extend(left.iter().flatten());
            anchors.add_matches(joint.letters, joint.start, all);
            right[0].inspect(|first| push(all, first.shifted(cut)));
            all.extend(right[1].map(|last| last.shifted(cut)));
            summary_of(all, joint.rule.0, slp.start() == Some(joint.rule), closed)
        };
        let mut closed = Vec::new();
        joints.climb(K, &phase, Default::default, summarize, |task| closed.extend(task.1));
        closed.sort_by_key(|own| own.0);
        let place = |((rule, segment), detail): (&(u32, Segment), u32)| Place {
            rule: *rule,
            start: segment.start(),
            needle: 0,
            detail,
        };
        let places = Places::new(slp, closed.iter().zip(0..).map(place).collect());
        phase.finish(format!("{} matches", closed.len()));
        Self { places, segments: closed.into_iter().map(|own| own.1).collect() }
    }

    /// The matches in a range of the text, in order. Their positions count from its start.
    pub fn within(&self, range: Range<u64>) -> Vec<Segment> {
        let (mut listing, stretches) = (Listing::default(), vec![(range.clone(), Alphabet::Dna)]);
        let placed = std::iter::from_fn(|| listing.next(&self.places, &stretches)).map(|found| {
            let segment = self.segments[found.detail as usize];
            Segment { diagonal: (found.position - range.start) as i64 - i64::from(segment.from), ..segment }
        });
        placed.collect()
    }
}

/// Gives a place to each of a rule's matches that cannot grow, and returns the others.
fn summary_of(all: &[Segment], rule: u32, is_root: bool, closed: &mut Vec<(u32, Segment)>) -> Summary {
    let inner = if is_root { all } else { all.get(1..all.len().saturating_sub(1)).unwrap_or_default() };
    closed.extend(inner.iter().map(|&segment| (rule, segment)));
    [all.first().copied(), all.last().copied().filter(|_| all.len() > 1)]
}
