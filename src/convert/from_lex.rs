//! From a lexicographic parse back to a grammar.
//!
//! A source may lie ahead of its phrase, so no prefix of the text can be built before the rest. Each byte is instead
//! followed from source to source until one is known, and all on the way are then known too. This holds the text.

use super::compress::compress;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::progress::Phase;
use crate::base::sorted::Sorted;
use crate::slp::Slp;

/// The most bytes of text, which with a bit each must fit in memory.
const LONGEST: u64 = 1 << 32;

/// An SLP of the text of what [`lex_parse`](crate::lex_parse) gives. O(n) time and space, for up to 2^32 bytes.
///
/// ```
/// let phrases = slpkit::lex_parse(&slpkit::compress(&b"banana"[..])?)?;
/// assert_eq!(slpkit::lex_to_slp(&phrases)?.to_vec()?, b"banana");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lex_to_slp(phrases: &[(u64, u64)]) -> Result<Slp> {
    let (mut starts, mut len) = (Sorted::default(), 0u64);
    for &(_, own) in phrases {
        starts.push(len);
        len = len.saturating_add(own.max(1));
        limits::check("the text of a lexicographic parse", len, LONGEST)?;
    }
    let (mut text, mut known) = (vec![0u8; len as usize], vec![0u64; len.div_ceil(64) as usize]);
    let is_known = |known: &[u64], at: u64| known[at as usize / 64] >> (at % 64) & 1 == 1;
    let mut learn = |known: &mut [u64], at: u64, byte_of: &dyn Fn(&[u8]) -> u8| {
        text[at as usize] = byte_of(&text);
        known[at as usize / 64] |= 1 << (at % 64);
    };
    for (&(source, own), &start) in phrases.iter().zip(starts.iter()) {
        match u8::try_from(source) {
            Ok(byte) if own == 0 => learn(&mut known, start, &|_| byte),
            _ if own > 0 && source <= len - own => {}
            _ => return Err(Error::invalid(format!("the phrase at {start} is no byte, and no copy of the text"))),
        }
    }
    let source_of = |at: u64| {
        let phrase = starts.count_to(at) - 1;
        phrases[phrase].0 + (at - starts[phrase])
    };
    let phase = Phase::start("follow sources", len);
    for first in 0..len {
        let mut way = std::iter::successors(Some(first), |&at| Some(source_of(at))).take(len as usize);
        let last = way.find(|&at| is_known(&known, at));
        let last = last.ok_or_else(|| Error::invalid(format!("the sources from {first} on go round in a circle")))?;
        let mut at = first;
        while at != last {
            learn(&mut known, at, &|text| text[last as usize]);
            at = source_of(at);
        }
        if first % (1 << 16) == 0 {
            phase.advance(1 << 16);
        }
    }
    drop(phase);
    compress(&text[..])
}
