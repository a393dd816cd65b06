//! Parsing from several starting points at once.
//!
//! A phrase depends only on where it starts. So a parse begun anywhere agrees with the
//! true one from their first common boundary on, which is usually a few phrases in.

use rayon::prelude::*;

use crate::base::progress::Phase;
use crate::lz::{Phrase, PhraseSink, Phrases};

/// The phrases from a guess at a boundary on, and where the last one ends.
struct Guess {
    start: u64,
    phrases: Phrases,
    end: u64,
}

/// Finds the phrase that starts at any position. One serves one thread.
pub(super) trait Parser {
    /// The positions that it likes to be given at once.
    const LANES: usize;

    /// Appends the phrase at each of `starts` to `phrases`. `None` if it gives up.
    fn phrases_at(&mut self, starts: &[u64], phrases: &mut Vec<Phrase>) -> Option<()>;
}

impl<F: FnMut(u64) -> Option<Phrase>> Parser for F {
    const LANES: usize = 1;

    fn phrases_at(&mut self, starts: &[u64], phrases: &mut Vec<Phrase>) -> Option<()> {
        starts.iter().try_for_each(|&start| self(start).map(|phrase| phrases.push(phrase)))
    }
}

/// Parses from each of `bounds` to the next, several parts side by side.
fn guess<P: Parser>(parser: &mut P, bounds: &[u64], phase: &Phase) -> Option<Vec<Guess>> {
    const REPORT_EVERY: u64 = 1 << 16;
    let new_part = |&start: &u64| Guess { start, phrases: Phrases::default(), end: start };
    let mut parts: Vec<Guess> = bounds[..bounds.len() - 1].iter().map(new_part).collect();
    let (mut waiting, mut live, mut unreported) = (0..parts.len(), Vec::new(), 0);
    let (mut starts, mut phrases) = (Vec::new(), Vec::new());
    loop {
        live.extend(waiting.by_ref().take(P::LANES - live.len()));
        if live.is_empty() || unreported >= REPORT_EVERY {
            phase.advance(std::mem::take(&mut unreported));
        }
        if live.is_empty() {
            return Some(parts);
        }
        starts.clear();
        starts.extend(live.iter().map(|&number| parts[number].end));
        parser.phrases_at(&starts, &mut phrases)?;
        let mut found = phrases.drain(..);
        live.retain(|&number| {
            let (part, phrase) = (&mut parts[number], found.next().expect("each start has its phrase"));
            part.phrases.push(phrase);
            unreported += phrase.text_len().min(bounds[number + 1] - part.end);
            part.end += phrase.text_len();
            part.end < bounds[number + 1]
        });
    }
}

/// The true parse, as far as it has come.
struct Stitcher<'a, P> {
    parser: P,
    position: u64,
    count: usize,
    sink: &'a mut dyn PhraseSink,
}

impl<P: Parser> Stitcher<'_, P> {
    fn pass_on(&mut self, phrases: &Phrases, end: u64) {
        (self.position, self.count) = (end, self.count + phrases.iter().len());
        self.sink.take(phrases);
    }

    /// Goes on alone to the first boundary at or after `end`.
    fn parse_to(&mut self, end: u64) -> Option<()> {
        if self.position < end {
            let (mut found, mut position) = (Vec::new(), self.position);
            while position < end {
                self.parser.phrases_at(&[position], &mut found)?;
                position += found[found.len() - 1].text_len();
            }
            let mut phrases = Phrases::default();
            phrases.extend(found);
            self.pass_on(&phrases, position);
        }
        Some(())
    }

    /// Goes on until it meets a boundary of the next part, and takes the rest of that.
    fn add(&mut self, Guess { mut start, mut phrases, end }: Guess) -> Option<()> {
        let mut wrong = 0;
        for phrase in phrases.iter() {
            self.parse_to(start)?;
            if self.position == start {
                break;
            }
            (start, wrong) = (start + phrase.text_len(), wrong + 1);
        }
        if start < end {
            phrases.drop_first(wrong);
            self.pass_on(&phrases, end);
        }
        Some(())
    }
}

/// Parses a text in parts from each of `starts`, which increase from 0, and passes the phrases to `sink` in order. One
/// round of parts is taken while the next is parsed. If a parser gives up, so does this.
pub(super) fn parse_in_parts<P: Parser + Send>(
    text_len: u64,
    mut starts: Vec<u64>,
    new_parser: impl Fn() -> P + Sync + Send,
    sink: &mut dyn PhraseSink,
) -> Option<()> {
    let phase = Phase::start("parse", text_len);
    starts.push(text_len);
    starts.dedup();
    // With many parts for each lane, few lanes are idle at a task's end.
    let (share, last) = (if P::LANES == 1 { 1 } else { 4 * P::LANES }, starts.len() - 1);
    let tasks: Vec<&[u64]> = (0..last).step_by(share).map(|first| &starts[first..=last.min(first + share)]).collect();
    let mut stitcher = Stitcher { parser: new_parser(), position: 0, count: 0, sink };
    let (mut tasks, mut guesses, threads) = (&tasks[..], Vec::new(), rayon::current_num_threads());
    while !(tasks.is_empty() && guesses.is_empty()) {
        // Rounds shrink, since nothing runs beside the taking of the last.
        let len = (tasks.len() / 2).clamp(2 * threads, 12 * threads);
        let round = tasks.split_off(..len.min(tasks.len())).expect("there are so many").par_iter().with_max_len(1);
        let (stitched, next) = rayon::join(
            || guesses.into_iter().flatten().try_for_each(|guess| stitcher.add(guess)),
            || round.map_init(&new_parser, |parser, bounds| guess(parser, bounds, &phase)).collect::<Option<Vec<_>>>(),
        );
        guesses = stitched.and(next)?;
    }
    stitcher.parse_to(text_len)?;
    phase.finish(format!("{} phrases", stitcher.count));
    Some(())
}

/// `parts` starts that divide `0..len` evenly.
pub(super) fn even_starts(len: u64, parts: usize) -> Vec<u64> {
    (0..parts).map(|part| (u128::from(len) * part as u128 / parts as u128) as u64).collect()
}
