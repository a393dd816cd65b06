//! The LZ parse of DNA, from the index of every fourth letter.
//!
//! A text that is mostly new is indexed whole, and needs no sweep. The index compares a phrase with every copy of its
//! start, which is slow in a long satellite, so it has a budget. Of any other text, or past that budget, only the
//! kernel is indexed, and the sweep's copies give the long phrases.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::long::{LongPhrases, Old};
use super::parts::{Parser, parse_in_parts};
use super::search::Goal;
use crate::base::progress::Phase;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::index::dna::DnaIndex;
use crate::index::dna::search::{Match, Searcher};
use crate::index::dna::text::{DnaText, Part};
use crate::index::kernel::windows::estimate;
use crate::index::long::MaximalCopies;
use crate::lz::{Phrase, PhraseSink};

/// Passes the phrases of a text to `sink`. `None` if it is not mostly new DNA, or if the budget is spent.
pub(super) fn parse_new<R: Rules>(
    (rules, root): (&R, Symbol),
    goal: Goal,
    tuning: &Tuning,
    sink: &mut dyn PhraseSink,
) -> Option<()> {
    let is_enough = |new: u64| 100 * u128::from(new) >= u128::from(tuning.new_percent) * u128::from(goal.text_len);
    let at_most = rules.letters().len() + tuning.window * rules.symbols() as u64;
    (is_enough(at_most) && is_enough(estimate(rules, tuning.window))).then_some(())?;
    let phase = Phase::start("read new DNA", 0);
    let text = DnaText::new(&[Part { position: 0, from: 0, len: goal.text_len }], 0, tuning, || {
        let mut reader = Reader::default();
        move |range, bytes: &mut Vec<u8>| reader.read(rules, root, range, bytes)
    })?;
    drop(phase);
    let budget = tuning.work_per_letter.saturating_mul(goal.text_len);
    parse_indexed::<R>(text, None, (goal, budget), tuning, sink).inspect(|()| Path::NewDna.note())
}

/// The same from the text of its kernel, and its maximal copies.
pub(super) fn parse_swept<R: Rules>(
    (rules, root): (&R, Symbol),
    (kernel, copies): (DnaText, &MaximalCopies),
    goal: Goal,
    tuning: &Tuning,
    sink: &mut dyn PhraseSink,
) -> Option<()> {
    let budget = tuning.budget(rules.weight() + kernel.all().len() as u64, goal.text_len);
    parse_indexed(kernel, Some((rules, root, copies)), (goal, budget), tuning, sink)
        .inspect(|()| Path::DnaKernel.note())
}

fn parse_indexed<R: Rules>(
    text: DnaText,
    swept: Option<(&R, Symbol, &MaximalCopies)>,
    (goal, budget): (Goal, u64),
    tuning: &Tuning,
    sink: &mut dyn PhraseSink,
) -> Option<()> {
    let (index, spent) = (DnaIndex::new(text, tuning), AtomicU64::new(0));
    // The work follows the indexed letters and the copies, not the text.
    let mut starts: Vec<u64> = index.text.all().step_by(tuning.task_len).map(|at| index.text.position(at)).collect();
    starts.extend(swept.iter().flat_map(|(_, _, copies)| copies.starts().step_by(tuning.task_len.div_ceil(8))));
    starts.sort_unstable();
    let new_parser = || DnaParser {
        text: &index.text,
        searcher: Searcher::new(&index, budget),
        long: swept.map(|(rules, root, copies)| LongPhrases::new(rules, root, copies, tuning)),
        goal,
        budget: (budget, &spent),
        asked: Vec::new(),
        found: Vec::new(),
    };
    parse_in_parts(goal.text_len, starts, new_parser, sink)
}

struct DnaParser<'a, R> {
    text: &'a DnaText,
    searcher: Searcher<'a>,
    long: Option<LongPhrases<'a, R>>,
    goal: Goal,
    /// The work that all threads may do, and what they have done.
    budget: (u64, &'a AtomicU64),
    /// The starts that the index is asked for, by their numbers and offsets, and its answers.
    asked: Vec<(usize, u32)>,
    found: Vec<Match>,
}

impl<R: Rules> DnaParser<'_, R> {
    /// The phrase at `start`, where the text is that at an offset, if sources may not overlap and `too_long` would.
    fn without_overlap(&mut self, start: u64, offset: u32, mut too_long: u32) -> Phrase {
        let (mut phrase, mut len) = (Phrase::Literal(self.text.byte(offset)), 0);
        while len + 1 < too_long {
            let wanted = len.midpoint(too_long);
            let found = self.searcher.longest([(offset, wanted)].into_iter()).find(|found| found.len() == wanted);
            let source = self.text.position(found.map_or(offset, Match::source));
            if self.goal.room(source, start) >= wanted.into() {
                (phrase, len) = (Phrase::Copy { source, len: wanted.into() }, wanted);
            } else {
                too_long = wanted;
            }
        }
        phrase
    }
}

impl<R: Rules> Parser for DnaParser<'_, R> {
    const LANES: usize = 24;

    fn phrases_at(&mut self, starts: &[u64], phrases: &mut Vec<Phrase>) -> Option<()> {
        /// The work that a thread does before it tells the others.
        const TOLD_EVERY: u64 = 1 << 16;
        let (text, first) = (self.text, phrases.len());
        self.asked.clear();
        for (number, &start) in starts.iter().enumerate() {
            let phrase = match self.long.as_mut().filter(|long| long.copies.is_old(start)) {
                Some(long) => match (long.at(self.goal, start)?, long.copies.window()) {
                    (Old::Long(phrase), _) => phrase,
                    (Old::Short(first), window) => self.without_overlap(start, text.offset(first), window as u32),
                },
                None => {
                    self.asked.push((number, text.offset(start)));
                    Phrase::Literal(0)
                }
            };
            phrases.push(phrase);
        }
        self.found.clear();
        self.found.extend(self.searcher.longest(self.asked.iter().map(|&(_, offset)| (offset, u32::MAX))));
        for at in 0..self.asked.len() {
            let ((number, offset), found) = (self.asked[at], self.found[at]);
            let (start, len) = (starts[number], u64::from(found.len()));
            phrases[first + number] = match (len > 0).then(|| text.position(found.source())) {
                None => Phrase::Literal(text.byte(offset)),
                Some(source) if self.goal.room(source, start) >= len => Phrase::Copy { source, len },
                Some(_) => self.without_overlap(start, offset, found.len()),
            };
        }
        let (budget, spent) = self.budget;
        if self.searcher.work > TOLD_EVERY.min(budget / 64) {
            let work = std::mem::take(&mut self.searcher.work);
            (spent.fetch_add(work, Relaxed) + work <= budget).then_some(())?;
        }
        Some(())
    }
}
