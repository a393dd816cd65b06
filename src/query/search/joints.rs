//! Joints: the few dozen letters on each side of a rule's cut, and the needles that lie in them.

use rayon::prelude::*;

use super::Place;
use super::long::LazyText;
use super::needle::{Needle, Needles};
use super::reach::{Reach, window};
use super::seeds::Table;
use crate::base::progress::Phase;
use crate::grammar::{Rules, Symbol};
use crate::slp::Slp;

/// The letters that are kept of each end of a rule.
const KEPT: usize = 32;
const RULES_PER_TASK: usize = 1 << 9;

/// A rule's first letters, flush left, and its last ones, flush right.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Ends {
    head: [u8; KEPT],
    tail: [u8; KEPT],
}

/// A rule's joint, with its cut in the middle, and how many letters each side has.
#[inline]
fn joint(slp: &Slp, ends: &[Ends], rule: Symbol) -> ([u8; 2 * KEPT], [usize; 2]) {
    slp.look_ahead(rule, ends);
    let (children, mut letters) = (slp.pairs.children(rule), [0; 2 * KEPT]);
    letters[..KEPT].copy_from_slice(&ends[children[0].index()].tail);
    letters[KEPT..].copy_from_slice(&ends[children[1].index()].head);
    (letters, children.map(|child| slp.len_of(child).min(KEPT as u64) as usize))
}

fn all_ends(slp: &Slp) -> Vec<Ends> {
    let mut ends = Vec::with_capacity(slp.symbols());
    ends.extend((0..=255).map(|byte| Ends { head: [byte; KEPT], tail: [byte; KEPT] }));
    let mut letters = Vec::new();
    for rule in slp.nonterminals() {
        if let Some(offset) = slp.leaf(rule) {
            let (end, kept) = (offset + slp.len_of(rule), slp.len_of(rule).min(KEPT as u64));
            letters.clear();
            slp.letters().read(offset..offset + kept, &mut letters);
            letters.resize(2 * KEPT - kept as usize, 0);
            slp.letters().read(end - kept..end, &mut letters);
            let [head, tail] = [0, KEPT].map(|start| *letters[start..].first_chunk().expect("both ends were read"));
            ends.push(Ends { head, tail });
            continue;
        }
        let (letters, [before, after]) = joint(slp, &ends, rule);
        let [left, right] = slp.pairs.children(rule).map(|child| &ends[child.index()]);
        let from = |start: usize| *letters[start..].first_chunk().expect("half a joint is left");
        let head = if before == KEPT { left.head } else { from(KEPT - before) };
        ends.push(Ends { head, tail: if after == KEPT { right.tail } else { from(after) } });
    }
    ends
}

/// Which step of the search finds a needle.
#[derive(PartialEq)]
pub(super) enum Finder {
    Joints,
    Long,
    Reach,
}

#[inline]
pub(super) fn finder_of(needles: &Needles, needle: &Needle) -> Finder {
    match needle.letters.len() <= KEPT + 1 {
        true if !needles.has_edits => Finder::Joints,
        false if !needles.has_edits && !needles.degenerate && needle.most == 0 => Finder::Long,
        _ => Finder::Reach,
    }
}

/// What the joints show, each in the order of the rules.
#[derive(Default)]
pub(super) struct Scanned {
    /// The occurrences of the short needles, each in the rule that it belongs to.
    pub places: Vec<Place>,
    /// The places of long exact needles whose seed belongs to a rule, and that match as far as they lie in it.
    pub anchors: Vec<Place>,
    /// For each rule that seeds of the other needles belong to, what their windows cover.
    pub reaches: Vec<(Symbol, Reach)>,
}

pub(super) fn scan(slp: &Slp, needles: &Needles, tables: &[Table], phase: &Phase) -> Scanned {
    let ends = all_ends(slp);
    let side = needles.all.iter().map(|needle| needle.letters.len()).max().unwrap_or(1).min(KEPT + 1) - 1;
    let task = |first: usize| {
        let (mut scanned, mut lazy_text, mut letters) = (Scanned::default(), LazyText::default(), Vec::new());
        for rule in (first..slp.symbols().min(first + RULES_PER_TASK)).map(Symbol::at) {
            // A byte or a leaf is a joint with nothing after its cut.
            let around_cut;
            let (text, before, cut) = if let &[left, _] = slp.body(rule).children() {
                around_cut = joint(slp, &ends, rule);
                let [before, after] = around_cut.1.map(|len| len.min(side));
                (&around_cut.0[KEPT - before..KEPT + after], before, slp.len_of(left) as i64)
            } else {
                letters.clear();
                match slp.leaf(rule) {
                    Some(offset) => slp.letters().read(offset..offset + slp.len_of(rule), &mut letters),
                    None => letters.push(rule.0 as u8),
                }
                (&letters[..], letters.len(), letters.len() as i64)
            };
            let after = text.len() - before;
            let belongs = |start: usize, len: usize| start < before && (after == 0 || before < start + len);
            let (mut reach, first_place) = (Reach::NONE, scanned.places.len());
            for table in tables {
                table.scan(text, |at, seed| {
                    let needle = &needles.all[seed.needle as usize];
                    let start = (cut - before as i64).saturating_add(at as i64 - i64::from(seed.offset));
                    let place = Place { rule: rule.0, start, needle: seed.needle, detail: 0 };
                    match finder_of(needles, needle) {
                        Finder::Joints => {
                            let at =
                                at.checked_sub(seed.offset as usize).filter(|&at| belongs(at, needle.letters.len()));
                            let text = at.and_then(|at| text.get(at..at + needle.letters.len()));
                            let mismatches = text.and_then(|text| needles.compare(&needle.letters, text, needle.most));
                            scanned.places.extend(mismatches.map(|detail| Place { detail, ..place }));
                        }
                        _ if !belongs(at, table.len) => {}
                        Finder::Long => scanned.anchors.extend(
                            Some(place).filter(|place| lazy_text.matches(slp, needle, place, 0..slp.len_of(rule))),
                        ),
                        Finder::Reach => reach = reach.with(window(needles, needle, start)),
                    }
                });
            }
            scanned.places[first_place..].sort_unstable();
            scanned.reaches.extend((reach != Reach::NONE).then_some((rule, reach)));
        }
        phase.advance(RULES_PER_TASK as u64);
        scanned.places.dedup();
        scanned.places.shrink_to_fit();
        scanned
    };
    let results: Vec<_> = (0..slp.symbols()).into_par_iter().step_by(RULES_PER_TASK).map(task).collect();
    drop(ends);
    let mut all = Scanned::default();
    for Scanned { places, anchors, reaches } in results {
        all.places.extend(places);
        all.anchors.extend(anchors);
        all.reaches.extend(reaches);
    }
    all
}
