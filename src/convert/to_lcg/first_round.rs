//! Levels 1 and 2 of the paused variant, straight from the bytes.
//!
//! Half of all tokens are bytes, and these two levels need no context beyond the nearest run on each side: a run is
//! paused at level 2, so there is a cut before and after it. Between two runs, the cuts follow the order of the
//! bytes. What they enclose is a few bytes, and so is looked up by those.
//!
//! This is a third loop that applies [`levels`](crate::lcg::levels), beside `machine` and `rounds`. Leaving these two
//! levels to `rounds` makes `slp2lcg` take 1.2 times as long on chromosome 20.
//!
//! With A lowest in the order, `GGCATGTTC` gives the runs `GG` and `TT`, and the blocks `CA` and `TG` between them.

use byteorder::{ByteOrder, LittleEndian};

use super::machine::{Store, Token};
use crate::base::error::Result;
use crate::base::tuning::Path;
use crate::base::word::{GOLDEN, slot_of};
use crate::grammar::{Rule, Symbol};
use crate::lcg::Variant;
use crate::lcg::levels::{Levels, rank};

/// Fewer bytes are not worth the set-up.
const LEAST_LEN: usize = 16;
const KNOWN: usize = 1 << 10;

/// One serves one thread.
pub(super) struct FirstRound<'a> {
    levels: Levels,
    bytes: &'a [Token; 256],
    /// For each byte, how many come before it in the order of level 2.
    order: [u8; 256],
    /// Recent tokens of under 8 bytes, each by those bytes above its length.
    known: Vec<(u64, Token)>,
    places: Vec<u8>,
    is_cut: Vec<bool>,
    cuts: Vec<u32>,
}

impl<'a> FirstRound<'a> {
    pub fn new(levels: Levels, bytes: &'a [Token; 256]) -> Self {
        let ranks = bytes.map(|byte| rank(2, byte.hash));
        let order = ranks.map(|own| ranks.iter().filter(|&&other| other < own).count() as u8);
        let (places, is_cut, cuts) = Default::default();
        Self { levels, bytes, order, known: vec![(0, bytes[0]); KNOWN], places, is_cut, cuts }
    }

    /// Must be called when the store's symbols change their meaning.
    pub fn forget(&mut self) {
        self.known.iter_mut().for_each(|known| known.0 = 0);
    }

    /// Passes on the tokens of `text`, which is under 2^32 bytes. Those at its ends are still bytes.
    #[inline]
    pub fn parse(&mut self, text: &[u8], store: &mut impl Store, mut out: impl FnMut(Token)) -> Result<()> {
        let bytes = self.bytes;
        let Some([start, end]) = self.between_runs(text) else {
            Token::runs(bytes, text).for_each(out);
            return Ok(());
        };
        Path::FirstRound.note();
        Token::runs(bytes, &text[..start]).for_each(&mut out);
        let (count, mut from) = (self.find_cuts(&text[start..end]), start);
        for number in 0..count {
            let to = start + self.cuts[number] as usize;
            let key = match text.get(from..from + 8) {
                Some(eight) if to - from < 8 => {
                    LittleEndian::read_u64(eight) << (64 - 8 * (to - from)) | (to - from) as u64
                }
                _ => 0,
            };
            let slot = slot_of(key.wrapping_mul(GOLDEN), KNOWN);
            if (key == 0) | (self.known[slot].0 != key) {
                self.known[slot] = (key, self.form(&text[from..to], store)?);
            }
            out(self.known[slot].1);
            from = to;
        }
        Token::runs(bytes, &text[end..]).for_each(out);
        Ok(())
    }

    /// From the first run to the last one of those that have other bytes on both sides.
    fn between_runs(&self, text: &[u8]) -> Option<[usize; 2]> {
        (self.levels.variant == Variant::Paused && text.len() >= LEAST_LEN).then_some(())?;
        let start = 1 + text.windows(3).position(|three| three[0] != three[1] && three[1] == three[2])?;
        let end = 2 + text.windows(3).rposition(|three| three[0] == three[1] && three[1] != three[2])?;
        (start < end).then_some([start, end])
    }

    /// Lists the ends of the tokens of a text that starts and ends with a run, and returns their number.
    fn find_cuts(&mut self, text: &[u8]) -> usize {
        self.places.clear();
        self.places.extend(text.iter().map(|&byte| self.order[usize::from(byte)]));
        // Whether there is a cut after `c` depends on the two bytes before it and the two after it.
        let (len, padded) = (text.len().saturating_sub(4), |skipped: usize| &text[skipped.min(text.len())..]);
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|skipped| &padded(skipped)[..len]);
        let [before, own, after] = [1, 2, 3].map(|skipped| &self.places[skipped.min(text.len())..][..len]);
        self.is_cut.clear();
        self.is_cut.extend((0..len).map(|at| {
            let is_minimum = (a[at] != b[at]) & (before[at] > own[at]) & (own[at] < after[at]);
            (c[at] != d[at]) & ((b[at] == c[at]) | (d[at] == e[at]) | is_minimum)
        }));
        self.cuts.resize(self.cuts.len().max(text.len() + 1), 0);
        self.cuts[0] = 2;
        let mut count = usize::from(text.get(2).is_some_and(|&third| third != text[1]));
        for (&is_cut, end) in self.is_cut.iter().zip(3..) {
            self.cuts[count] = end;
            count += usize::from(is_cut);
        }
        self.cuts[count] = text.len() as u32;
        count + 1
    }

    #[cold]
    fn form(&self, text: &[u8], store: &mut impl Store) -> Result<Token> {
        let (levels, len, first) = (self.levels, text.len() as u64, self.bytes[usize::from(text[0])]);
        let children: Vec<Symbol>;
        let (rule, level) = match text {
            // It stays alone until a neighbour is active, and those are longer.
            [_] => return Ok(Token { level: levels.active_from(2, 2), ..first }),
            [a, b, ..] if a == b => (Rule::Run(first.symbol, len), 1),
            _ => {
                children = text.iter().map(|&byte| Symbol::byte(byte)).collect();
                (Rule::Block(&children), 2)
            }
        };
        let hash = levels.hash(rule, |_, child| self.bytes[child.index()].hash);
        let symbol = store.intern(rule, hash, len, level)?;
        Ok(Token { hash, len, copies: 1, symbol, level: levels.active_from(level, len) })
    }
}
