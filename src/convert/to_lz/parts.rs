//! Parsing from several starting points at once.
//!
//! A phrase depends only on where it starts. So a parse begun anywhere agrees with the
//! true one from their first common boundary on, which is usually a few phrases in.

use rayon::prelude::*;

use crate::base::progress::Phase;
use crate::lz::{Phrase, Phrases};

/// Parses a text, with one task from each of `starts`, which increase from 0.
///
/// `new_parser` makes a function from a position to the phrase that starts there. If
/// that gives up, so does this.
pub(super) fn parse_in_parts<P>(
    text_len: u64,
    mut starts: Vec<u64>,
    new_parser: impl Fn() -> P + Sync + Send,
) -> Option<Phrases>
where
    P: FnMut(u64) -> Option<Phrase>,
{
    const REPORT_EVERY: u64 = 1 << 12;
    let phase = Phase::start("parse", text_len);
    starts.push(text_len);
    starts.dedup();
    let parse_part = |parser: &mut P, bounds: &[u64]| {
        let (mut phrases, mut position, mut reported) = (Phrases::default(), bounds[0], bounds[0]);
        while position < bounds[1] {
            let phrase = parser(position)?;
            phrases.push(phrase);
            position = bounds[1].min(position + phrase.text_len());
            if position - reported >= REPORT_EVERY || position == bounds[1] {
                phase.advance(position - std::mem::replace(&mut reported, position));
            }
        }
        Some((bounds[0], phrases))
    };
    let parts: Vec<(u64, Phrases)> =
        starts.par_windows(2).with_max_len(1).map_init(&new_parser, parse_part).collect::<Option<_>>()?;

    let (mut parser, mut phrases, mut position) = (new_parser(), Phrases::default(), 0);
    let mut parse_to = |phrases: &mut Phrases, position: &mut u64, end: u64| -> Option<()> {
        while *position < end {
            let phrase = parser(*position)?;
            phrases.push(phrase);
            *position += phrase.text_len();
        }
        Some(())
    };
    for (mut start, part) in parts {
        for phrase in part.iter() {
            parse_to(&mut phrases, &mut position, start)?;
            if position == start {
                phrases.push(phrase);
                position += phrase.text_len();
            }
            start += phrase.text_len();
        }
    }
    parse_to(&mut phrases, &mut position, text_len)?;
    phase.finish(format!("{} phrases", phrases.iter().len()));
    Some(phrases)
}

/// `parts` starts that divide `0..len` evenly.
pub(super) fn even_starts(len: u64, parts: usize) -> Vec<u64> {
    (0..parts).map(|part| (u128::from(len) * part as u128 / parts as u128) as u64).collect()
}
