//! Exact needles that are too long for a joint.
//!
//! A place that matches as far as it lies in its rule, but hangs over an end, is *open*. Each
//! parent compares it with the other child, until it fails or lies inside the rule it belongs to.

use std::ops::Range;

use rayon::prelude::*;

use super::needle::{Needle, Needles};
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::query::shared::places::Place;
use crate::slp::{Slp, SlpRule};

/// Compares needles with a stretch of a rule, which is read only as far as some needle matches.
#[derive(Default)]
pub(super) struct LazyText {
    reader: Reader,
    rule: u32,
    start: u64,
    bytes: Vec<u8>,
}

impl LazyText {
    /// Whether a needle at `place` matches in the part `within` of its rule.
    pub fn matches(&mut self, slp: &Slp, needle: &Needle, place: &Place, within: Range<u64>) -> bool {
        let letters = &needle.letters;
        let end = within.end.min(place.start.saturating_add(letters.len() as i64).max(0) as u64);
        let mut at = within.start.max(place.start.max(0) as u64);
        if self.rule != place.rule || !(self.start..self.start + self.bytes.len() as u64).contains(&at) {
            (self.rule, self.start) = (place.rule, at);
            self.bytes.clear();
        }
        while at < end {
            let read = self.start + self.bytes.len() as u64;
            if read == at {
                let more = end.min(read + self.bytes.len().clamp(32, 1 << 16) as u64);
                self.reader.read(slp, Symbol(place.rule), read..more, &mut self.bytes);
            }
            let text = &self.bytes[(at - self.start) as usize..self.bytes.len().min((end - self.start) as usize)];
            let ours = &letters[(at as i64 - place.start) as usize..][..text.len()];
            if ours != text {
                return false;
            }
            at += text.len() as u64;
        }
        true
    }
}

/// Adds the occurrences that the `partial` places, in the order of their rules, lead to, and keeps `found` in order.
pub(super) fn follow(slp: &Slp, needles: &Needles, partial: &[Place], found: &mut Vec<Place>) {
    if partial.is_empty() {
        return;
    }
    let (mut open, mut starts) = (Vec::<Place>::new(), vec![0]);
    let (mut text, mut here, mut partial) = (LazyText::default(), Vec::new(), partial.iter().peekable());
    for rule in (0..slp.symbols()).map(Symbol::at) {
        let len = slp.len_of(rule);
        if let SlpRule::Pair(left, right) = slp.pairs.rule(rule) {
            let cut = slp.len_of(left);
            for (child, shift, other) in [(left, 0, cut..len), (right, cut as i64, 0..cut)] {
                for place in &open[starts[child.index()]..starts[child.index() + 1]] {
                    let place = Place { rule: rule.0, start: place.start + shift, ..*place };
                    here.extend(
                        text.matches(slp, &needles.all[place.needle as usize], &place, other.clone()).then_some(place),
                    );
                }
            }
        }
        while let Some(&place) = partial.next_if(|place| place.rule == rule.0) {
            here.push(place);
        }
        here.sort_unstable();
        here.dedup();
        for place in here.drain(..) {
            let needle_len = needles.all[place.needle as usize].letters.len() as u64;
            let is_inside = place.start >= 0 && place.start as u64 + needle_len <= len;
            if is_inside { found.push(place) } else { open.push(place) }
        }
        starts.push(open.len());
    }
    found.par_sort_unstable();
}
