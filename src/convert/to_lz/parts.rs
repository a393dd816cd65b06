//! Parsing from several starting points at once.
//!
//! A phrase depends only on where it starts. So a parse begun anywhere agrees with the
//! true one from their first common boundary on, which is usually a few phrases in.

use rayon::prelude::*;

use crate::base::progress::Phase;
use crate::lz::{Phrase, Phrases};

/// Some phrases in a row, and where the first starts.
pub(super) struct ParsedPart {
    pub start: u64,
    pub phrases: Phrases,
}

/// Parses a text, with one task from each of `starts`, which increase from 0.
///
/// `new_parser` makes a function from a position to the phrase that starts there. If
/// that gives up, so does this.
pub(super) fn parse_in_parts<P>(
    text_len: u64,
    mut starts: Vec<u64>,
    new_parser: impl Fn() -> P + Sync + Send,
) -> Option<Vec<ParsedPart>>
where
    P: FnMut(u64) -> Option<Phrase>,
{
    const REPORT_EVERY: u64 = 1 << 16;
    let phase = Phase::start("parse", text_len);
    starts.push(text_len);
    starts.dedup();
    let parse_part = |parser: &mut P, bounds: &[u64]| {
        let (mut phrases, mut position, mut reported) = (Phrases::default(), bounds[0], bounds[0]);
        while position < bounds[1] {
            let phrase = parser(position)?;
            phrases.push(phrase);
            position += phrase.text_len();
            if position - reported >= REPORT_EVERY || position >= bounds[1] {
                phase.advance(position.min(bounds[1]) - std::mem::replace(&mut reported, position));
            }
        }
        Some((ParsedPart { start: bounds[0], phrases }, position))
    };
    let guesses: Vec<(ParsedPart, u64)> =
        starts.par_windows(2).with_max_len(1).map_init(&new_parser, parse_part).collect::<Option<_>>()?;

    // The true parse has reached `position`. It goes on until it meets a boundary of the next part.
    let (mut parser, mut parts, mut position) = (new_parser(), Vec::<ParsedPart>::new(), 0);
    let mut parse_to = |parts: &mut Vec<ParsedPart>, position: &mut u64, end: u64| -> Option<()> {
        while *position < end {
            let phrase = parser(*position)?;
            parts.last_mut().expect("the first part is true").phrases.push(phrase);
            *position += phrase.text_len();
        }
        Some(())
    };
    for (ParsedPart { mut start, mut phrases }, end) in guesses {
        let mut wrong = 0;
        for phrase in phrases.iter() {
            parse_to(&mut parts, &mut position, start)?;
            if position == start {
                break;
            }
            (start, wrong) = (start + phrase.text_len(), wrong + 1);
        }
        if start < end {
            phrases.drop_first(wrong);
            parts.push(ParsedPart { start, phrases });
            position = end;
        }
    }
    parse_to(&mut parts, &mut position, text_len)?;
    phase.finish(format!("{} phrases", parts.iter().map(|part| part.phrases.iter().len()).sum::<usize>()));
    Some(parts)
}

/// All the phrases. Each part is freed as it is copied.
pub(super) fn joined(parts: Vec<ParsedPart>) -> Phrases {
    let mut phrases = Phrases::default();
    parts.into_iter().for_each(|part| phrases.extend(part.phrases.iter()));
    phrases
}

/// `parts` starts that divide `0..len` evenly.
pub(super) fn even_starts(len: u64, parts: usize) -> Vec<u64> {
    (0..parts).map(|part| (u128::from(len) * part as u128 / parts as u128) as u64).collect()
}
