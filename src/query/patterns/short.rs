//! The slide over the joints. It finds the short needles, and the seeds from which the others are found.

use std::borrow::Cow;
use std::convert::identity;

use super::long::LazyText;
use super::needle::{Finder, Needles};
use super::reach::{Reach, vicinity};
use super::seeds::Table;
use crate::base::progress::Phase;
use crate::grammar::{Rules, Symbol};
use crate::query::shared::places::Place;
use crate::slp::Slp;
use crate::slp::joints::{Joint, Joints};

/// Progress is told after so many rules.
const REPORTED: usize = 1 << 10;

/// What the joints show, each in the order of the rules.
#[derive(Default)]
pub(super) struct Scanned {
    /// The occurrences of the short needles, each in the rule that it belongs to.
    pub places: Vec<Place>,
    /// The places of long exact needles whose seed belongs to a rule, and that match as far as they lie in it.
    pub partial: Vec<Place>,
    /// For each rule that seeds of the other needles belong to, what their vicinities cover.
    pub reaches: Vec<(Symbol, Reach)>,
}

pub(super) fn scan(slp: &Slp, needles: &Needles, tables: &[Table], phase: &Phase) -> Scanned {
    let mut all = Scanned::default();
    if tables.is_empty() {
        return all;
    }
    let longest = needles.all.iter().map(|needle| needle.letters.len()).max().unwrap_or(1);
    let visit = |(lazy_text, own, scanned): &mut (LazyText, Vec<Place>, Scanned), number: usize, joint: Joint<'_>| {
        if number.is_multiple_of(REPORTED) {
            phase.advance(REPORTED as u64);
        }
        let mut reach = Reach::NONE;
        for table in tables {
            table.scan(joint.letters, |at, seed| {
                let needle = &needles.all[seed.needle as usize];
                let start = (joint.start as i64).saturating_add(at as i64 - i64::from(seed.offset));
                let place = Place { rule: joint.rule.0, start, needle: seed.needle, detail: 0 };
                match needle.finder {
                    Finder::Joints => {
                        let len = needle.letters.len();
                        let at = at.checked_sub(seed.offset as usize).filter(|&at| joint.owns(at, len));
                        let text = at.and_then(|at| joint.letters.get(at..at + len));
                        let mismatches = text.and_then(|text| needles.compare(needle, text));
                        own.extend(mismatches.map(|detail| Place { detail, ..place }));
                    }
                    _ if !joint.owns(at, table.len) => {}
                    Finder::Long if lazy_text.matches(slp, needle, &place, 0..slp.len_of(joint.rule)) => {
                        scanned.partial.push(place);
                    }
                    Finder::Long => {}
                    Finder::Seeds | Finder::Scan => reach = reach.with(vicinity(needles, needle, start)),
                }
            });
        }
        own.sort_unstable();
        own.dedup();
        scanned.places.append(own);
        scanned.reaches.extend((reach != Reach::NONE).then_some((joint.rule, reach)));
    };
    let tasks = Joints::new(Cow::Borrowed(slp)).slide(
        (slp.symbols(), Symbol::at),
        longest,
        (Default::default, identity),
        visit,
    );
    for (.., Scanned { places, partial, reaches }) in tasks {
        all.places.extend(places);
        all.partial.extend(partial);
        all.reaches.extend(reaches);
    }
    all
}
