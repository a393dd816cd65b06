//! The longest earlier match at each of some offsets.
//!
//! **Idea.** A match of k + 3 letters has a sampled offset among its first four, so it is in one of four buckets: those
//! of the phrase's first four offsets. Each is one *look*. Its keys give the lengths without the text, and its first
//! best entry is the leftmost. The text is compared only where a whole key agrees. All offsets take each step together,
//! so that their cache misses overlap. A shorter match takes one look, or none.
//!
//! **Invariant.** After each step, an answer is a true match. It gives way only to one that is longer, or as long and
//! further left.
//!
//! **Example.** With k = 2, `GATTACA` is looked for in the buckets `GA`, `AT`, `TT` and `TA`. If it occurs at 9, and
//! 11 is sampled, then the third look finds 11, with `GA` before it and `ACA` after `TT`.

use super::DnaIndex;
use super::buckets::{SPLIT_LETTERS, Slot, key_start, number_of, prefetch_list};
use super::entries::{BEFORE, Entry, KEY_LETTERS, Probe, STEP, key_at};
use super::firsts::Way;
use super::text::{Class, WORD_LETTERS};
use crate::base::ahead::ahead;
use crate::base::tuning::Path;
use crate::base::word::{prefetch, with_best_instructions};

/// An earlier match. Of two, the greater is the better. One of no letters has no source.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Match(u64);

impl Match {
    #[inline(always)]
    fn new(source: u32, len: u32) -> Self {
        Self(u64::from(len) << 32 | u64::from(!source))
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn source(self) -> u32 {
        !(self.0 as u32)
    }
}

/// One offset that is asked for.
#[derive(Clone, Copy)]
struct Question {
    offset: u32,
    /// The most letters that are wanted, and the most of those in its own piece.
    most: u32,
    room: u32,
    piece: u32,
    class: Class,
    /// Whether its first k + 3 letters have a match.
    is_long: bool,
    best: Match,
}

/// One of a question's ways into the buckets.
#[derive(Clone, Copy, Default)]
struct Look {
    question: u32,
    /// The letters of the phrase before the sampled offset.
    before: u32,
    /// The most letters that it may match.
    room: u32,
    bucket: u32,
    /// The letters past the bucket's that it has gone down by, and the last split on the way.
    depth: u32,
    split: u32,
    /// The next child to take, until `slot` is read.
    child: u32,
    slot: Slot,
}

/// The best entries of a look: they share so many letters of their keys, for a match of `len`.
#[derive(Clone, Copy)]
struct Found<'a> {
    question: u32,
    before: u32,
    list: (&'a [Entry], u32),
    probe: Probe,
    letters: u32,
    len: u32,
}

/// One serves one thread.
pub(crate) struct Searcher<'a> {
    index: &'a DnaIndex,
    questions: Vec<Question>,
    looks: Vec<Look>,
    descending: Vec<u32>,
    found: Vec<Found<'a>>,
    /// Questions, each with a source that agrees as far as the keys go.
    candidates: Vec<(u32, u32)>,
    /// The steps that have no bound, in about nanoseconds. Once they are past `most_work`, answers may be too short.
    pub work: u64,
    most_work: u64,
}

impl<'a> Searcher<'a> {
    pub fn new(index: &'a DnaIndex, most_work: u64) -> Self {
        let (questions, looks, descending, found, candidates) = Default::default();
        Self { index, questions, looks, descending, found, candidates, work: 0, most_work }
    }

    /// The best match at each offset, of at most so many letters.
    pub fn longest(&mut self, asked: impl Iterator<Item = (u32, u32)>) -> impl Iterator<Item = Match> {
        let DnaIndex { text, buckets, firsts, .. } = self.index;
        self.questions.clear();
        self.questions.extend(asked.map(|(offset, most)| {
            let piece = text.piece_at(offset);
            let (room, class) = (most.min(text.pieces[piece].end - offset), text.pieces[piece].class);
            let is_long = room >= buckets.k + BEFORE && firsts.is_old(offset);
            if !is_long && class.is_dna() {
                firsts.prefetch(number_of(text, class, offset, buckets.k + 2));
            }
            Question { offset, most, room, piece: piece as u32, class, is_long, best: Match::default() }
        }));
        self.answer();
        self.questions.iter().map(|question| question.best)
    }

    fn answer(&mut self) {
        with_best_instructions(
            #[inline(always)]
            || {
                self.open();
                self.descend();
                self.scan();
                self.take_entries();
                self.compare();
                self.finish();
            },
        );
    }

    #[inline(always)]
    fn open(&mut self) {
        let (DnaIndex { text, buckets, firsts, .. }, k) = (self.index, self.index.buckets.k);
        self.looks.clear();
        for (&Question { offset, room, class, is_long, .. }, question) in self.questions.iter().zip(0..) {
            if is_long {
                for before in 0..STEP {
                    let bucket = number_of(text, class, offset + before, k);
                    prefetch(&buckets.slots, bucket);
                    self.looks.push(Look { question, before, room, bucket: bucket as u32, ..Look::default() });
                }
            } else if class.is_dna()
                && room >= k + 2
                && let number = number_of(text, class, offset, k + 2)
                && firsts.of(k + 1, number / 4) < offset
                && let Some(Way { before, next }) = firsts.way(number)
            {
                let bucket = number_of(text, class, offset + before, k);
                let (bucket, room) = if before == BEFORE { (bucket & !3 | next, k + 3) } else { (bucket, k + 2) };
                prefetch(&buckets.slots, bucket);
                self.looks.push(Look { question, before, room, bucket: bucket as u32, ..Look::default() });
            }
        }
    }

    /// Takes each look down to a list, or to the split at which its letters end.
    #[inline(always)]
    fn descend(&mut self) {
        let DnaIndex { text, buckets, .. } = self.index;
        let arrive = |look: &mut Look, slot: Slot| {
            let question = &self.questions[look.question as usize];
            look.slot = slot;
            let Some(split) = slot.split() else { return false };
            let used = look.before + buckets.k + look.depth;
            (look.split, look.child) = (split, text.number(question.offset + used, SPLIT_LETTERS) as u32);
            let split = &buckets.splits_of(look.bucket as usize).all[split as usize];
            prefetch(&split.children, look.child as usize);
            prefetch(std::slice::from_ref(&split.firsts), 0);
            used + SPLIT_LETTERS <= look.room
        };
        self.descending.clear();
        for (look, number) in self.looks.iter_mut().zip(0..) {
            if arrive(look, buckets.slots[look.bucket as usize]) {
                self.descending.push(number);
            }
        }
        while !self.descending.is_empty() {
            self.descending.retain(|&number| {
                let look = &mut self.looks[number as usize];
                look.depth += SPLIT_LETTERS;
                arrive(
                    look,
                    buckets.splits_of(look.bucket as usize).all[look.split as usize].children[look.child as usize],
                )
            });
        }
    }

    /// Finds the length that a list gives a look. Returns whether it has any match.
    #[inline(always)]
    fn try_list(&mut self, look: &Look, list: (&'a [Entry], u32)) -> bool {
        let DnaIndex { text, buckets, .. } = self.index;
        let question = &mut self.questions[look.question as usize];
        let (offset, skipped) = (question.offset + look.before, buckets.k + key_start(look.depth));
        let probe = Probe::new(key_at(text, offset, skipped, look.room - look.before), offset, look.before);
        self.work += u64::from(list.1 / 64);
        let Some(letters) = probe.most_shared(list.0, list.1) else { return false };
        let len = look.before + skipped + letters;
        if len >= question.best.len() || letters == KEY_LETTERS {
            self.found.push(Found { question: look.question, before: look.before, list, probe, letters, len });
        }
        question.best = question.best.max(Match::new(u32::MAX, len));
        true
    }

    /// Finds the best length of each question. A look that finds nothing climbs to the firsts of the split above it, for
    /// as long as those could be good enough.
    #[inline(always)]
    fn scan(&mut self) {
        let buckets = &self.index.buckets;
        let mut looks = std::mem::take(&mut self.looks);
        self.found.clear();
        // Entries are spread over the text, so about this share of a list, in 2^32, is before a letter.
        let (share, mut climbing) = ((1 << 32) / u64::from(self.index.text.all().end), 0);
        for step in ahead(looks.len()) {
            for later in step.due(1).map(|later| &looks[later]).filter(|later| later.slot.split().is_none()) {
                let (Slot { start, len }, offset) = (later.slot, self.questions[later.question as usize].offset);
                let earlier = (u64::from(len.min(256)) * u64::from(offset) * share) >> 32;
                prefetch_list(&buckets.entries, start, len.min(earlier as u32 + 4) + 7);
            }
            let mut look = looks[step.at];
            if look.slot.split().is_none() {
                if self.try_list(&look, (&buckets.entries[look.slot.start as usize..], look.slot.len))
                    || look.depth == 0
                {
                    continue;
                }
                look.depth -= SPLIT_LETTERS;
            }
            (looks[climbing], climbing) = (look, climbing + 1);
        }
        looks.truncate(climbing);
        // The firsts of a split give at most one letter past its own.
        let may_win = |look: &Look, questions: &[Question]| {
            look.before + buckets.k + look.depth + 1 >= questions[look.question as usize].best.len()
        };
        let split_of = |look: &Look| {
            let splits = buckets.splits_of(look.bucket as usize);
            (&splits.all[look.split as usize], &splits.firsts[..])
        };
        while !looks.is_empty() {
            looks.retain(|look| may_win(look, &self.questions));
            looks
                .iter()
                .map(split_of)
                .for_each(|(split, all)| prefetch_list(all, split.firsts.start, split.firsts.len));
            for number in (0..looks.len()).rev() {
                Path::FirstsOfSplit.note();
                let (look, (split, all)) = (looks[number], split_of(&looks[number]));
                let list = (&all[split.firsts.start as usize..], split.firsts.len);
                if may_win(&look, &self.questions) && !self.try_list(&look, list) && look.depth > 0 {
                    looks[number] = Look { depth: look.depth - SPLIT_LETTERS, split: split.parent, ..look };
                } else {
                    looks.swap_remove(number);
                }
            }
        }
        self.looks = looks;
    }

    /// Takes the first entry of each look that gave the best length, and notes the entries whose whole key agrees.
    #[inline(always)]
    fn take_entries(&mut self) {
        self.candidates.clear();
        for &Found { question, before, list, probe, letters, len } in &self.found {
            let best = &mut self.questions[question as usize].best;
            if letters == KEY_LETTERS {
                probe.sharing(list.0, list.1, letters, |offset| {
                    self.index.text.prefetch(offset);
                    self.candidates.push((question, offset - before));
                    false
                });
            } else if len == best.len() {
                let first = probe.first_sharing(list.0, list.1, letters).expect("the list was scanned");
                *best = Match::new(first - before, len).max(*best);
            }
        }
    }

    #[inline(always)]
    fn compare(&mut self) {
        let text = &self.index.text;
        self.work += 4 * self.candidates.len() as u64;
        for &(question, source) in &self.candidates {
            if self.work > self.most_work {
                return;
            }
            Path::WholeKey.note();
            let Question { offset, room, best, .. } = &mut self.questions[question as usize];
            // A match that is to be as long has the best one's last letters, and most have not.
            let last = best.len().saturating_sub(WORD_LETTERS);
            if last > 0 && text.number(source + last, WORD_LETTERS) != text.number(*offset + last, WORD_LETTERS) {
                continue;
            }
            let len = text.common_codes(source, *offset, *room);
            self.work += u64::from(len / WORD_LETTERS);
            if Match::new(source, len) > *best {
                *best = Match::new(source, len.min(text.pieces[text.piece_at(source)].end - source)).max(*best);
            }
        }
    }

    /// Finds the matches that the buckets may lack: the short ones, and those across a break.
    #[inline(always)]
    fn finish(&mut self) {
        let index = self.index;
        for question in &mut self.questions {
            let Question { offset, most, room, piece, class, .. } = *question;
            if !class.is_dna() {
                let run = index.firsts.of_run(class, offset, room);
                question.best = run.map_or_else(Match::default, |(source, len)| Match::new(source, len));
            } else if !question.is_long {
                question.best = short_match(index, question);
            }
            if question.best.len() == room
                && most > room
                && index.text.pieces[piece as usize].has_break
                && let Some((source, more)) = index.breaks.across(
                    &index.text,
                    (piece as usize, offset),
                    most - room,
                    (&mut self.work, self.most_work),
                )
            {
                question.best = Match::new(source, room + more);
            }
        }
    }
}

/// The best match of a question that has none of k + 3 letters.
#[inline(always)]
fn short_match(DnaIndex { text, buckets, firsts, .. }: &DnaIndex, question: &Question) -> Match {
    let (k, Question { offset, room, class, .. }) = (buckets.k, *question);
    let first_of = |len: u32| Match::new(firsts.of(len, number_of(text, class, offset, len)), len);
    let best = (1..=room.min(k + 1)).rev().map(first_of).find(|found| found.source() < offset).unwrap_or_default();
    if best.len() <= k || room < k + 2 {
        return best;
    }
    // A look by the fourth way has matched a letter that is not the question's own.
    let looked = (question.best.len() >= k + 2).then(|| question.best.source());
    let at_end = firsts.at_end_of_piece(number_of(text, class, offset, k + 2)).filter(|&first| first < offset);
    looked.into_iter().chain(at_end).min().map_or(best, |first| Match::new(first, k + 2))
}
