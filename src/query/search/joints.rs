//! Joints: the few dozen letters on each side of a rule's cut, and the needles that lie in them.

use rayon::prelude::*;

use super::Place;
use super::needle::Needles;
use super::seeds::Table;
use crate::base::progress::Phase;
use crate::grammar::{Rules, Symbol};
use crate::slp::Slp;

/// The letters that are kept of each end of a rule.
const REACH: usize = 32;
const RULES_PER_TASK: usize = 1 << 11;

/// A rule's first letters, flush left, and its last ones, flush right.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Ends {
    head: [u8; REACH],
    tail: [u8; REACH],
}

/// A rule's joint, with its cut in the middle, and how many letters each side has.
#[inline]
fn joint(slp: &Slp, ends: &[Ends], rule: Symbol) -> ([u8; 2 * REACH], [usize; 2]) {
    slp.look_ahead(rule, ends);
    let (children, mut letters) = (slp.pairs.children(rule), [0; 2 * REACH]);
    letters[..REACH].copy_from_slice(&ends[children[0].index()].tail);
    letters[REACH..].copy_from_slice(&ends[children[1].index()].head);
    (letters, children.map(|child| slp.len_of(child).min(REACH as u64) as usize))
}

fn all_ends(slp: &Slp) -> Vec<Ends> {
    let mut ends = Vec::with_capacity(slp.symbols());
    ends.extend((0..=255).map(|byte| Ends { head: [byte; REACH], tail: [byte; REACH] }));
    let mut letters = Vec::new();
    for rule in slp.nonterminals() {
        if let Some(offset) = slp.leaf(rule) {
            let (end, kept) = (offset + slp.len_of(rule), slp.len_of(rule).min(REACH as u64));
            letters.clear();
            slp.letters().read(offset..offset + kept, &mut letters);
            letters.resize(2 * REACH - kept as usize, 0);
            slp.letters().read(end - kept..end, &mut letters);
            let [head, tail] = [0, REACH].map(|start| *letters[start..].first_chunk().expect("both ends were read"));
            ends.push(Ends { head, tail });
            continue;
        }
        let (letters, [before, after]) = joint(slp, &ends, rule);
        let [left, right] = slp.pairs.children(rule).map(|child| &ends[child.index()]);
        let from = |start: usize| *letters[start..].first_chunk().expect("half a joint is left");
        let head = if before == REACH { left.head } else { from(REACH - before) };
        ends.push(Ends { head, tail: if after == REACH { right.tail } else { from(after) } });
    }
    ends
}

/// The occurrences of needles that fit in a joint, each in the rule that it belongs to; and
/// *anchors*, the unchecked places of longer needles whose seed belongs to a rule. Both are in order.
pub(super) fn scan(slp: &Slp, needles: &Needles, tables: &[Table], phase: &Phase) -> (Vec<Place>, Vec<Place>) {
    let ends = all_ends(slp);
    let reach = needles.all.iter().map(|needle| needle.letters.len()).max().unwrap_or(1).min(REACH + 1) - 1;
    let task = |first: usize| {
        let (mut found, mut anchors, mut letters) = (Vec::new(), Vec::new(), Vec::new());
        for rule in (first..slp.symbols().min(first + RULES_PER_TASK)).map(Symbol::at) {
            // A byte or a leaf is a joint with nothing after its cut.
            let around_cut;
            let (text, before, cut) = if let &[left, _] = slp.body(rule).children() {
                around_cut = joint(slp, &ends, rule);
                let [before, after] = around_cut.1.map(|len| len.min(reach));
                (&around_cut.0[REACH - before..REACH + after], before, slp.len_of(left) as i64)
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
            for table in tables {
                table.scan(text, |at, seed| {
                    let wanted = &needles.all[seed.needle as usize].letters;
                    let start = (cut - before as i64).saturating_add(at as i64 - i64::from(seed.offset));
                    let place = Place { rule: rule.0, start, needle: seed.needle, mismatches: 0 };
                    if wanted.len() > REACH + 1 {
                        anchors.extend(belongs(at, table.len).then_some(place));
                    } else if let Some(at) =
                        at.checked_sub(seed.offset as usize).filter(|&at| belongs(at, wanted.len()))
                        && let Some(text) = text.get(at..at + wanted.len())
                    {
                        found.extend(needles.compare(wanted, text, 0).map(|mismatches| Place { mismatches, ..place }));
                    }
                });
            }
        }
        phase.advance(RULES_PER_TASK as u64);
        [found, anchors].map(|mut places| {
            places.sort_unstable();
            places.dedup();
            places.shrink_to_fit();
            places
        })
    };
    let results: Vec<_> = (0..slp.symbols()).into_par_iter().step_by(RULES_PER_TASK).map(task).collect();
    drop(ends);
    let (mut found, mut anchors) = (Vec::new(), Vec::new());
    for [some_found, some_anchors] in results {
        found.extend(some_found);
        anchors.extend(some_anchors);
    }
    (found, anchors)
}
