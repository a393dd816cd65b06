//! Joints: the few dozen letters on each side of a rule's cut.
//!
//! Every short stretch of the text lies in the joint or the leaf that it belongs to. So one slide over those sees
//! them all, in time that follows the grammar.

use std::ops::Range;

use rayon::prelude::*;

use super::{Slp, SlpRule};
use crate::base::progress::Phase;
use crate::grammar::{Rules, Symbol};

/// The letters that are kept of each end of a rule.
const KEPT: usize = 32;
/// The longest stretch that joints can show.
pub(crate) const LONGEST_IN_JOINT: usize = KEPT + 1;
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
fn around_cut(slp: &Slp, ends: &[Ends], rule: Symbol) -> ([u8; 2 * KEPT], [usize; 2]) {
    slp.look_ahead(rule, ends);
    let (children, mut letters) = (slp.pairs.children(rule), [0; 2 * KEPT]);
    letters[..KEPT].copy_from_slice(&ends[children[0].index()].tail);
    letters[KEPT..].copy_from_slice(&ends[children[1].index()].head);
    (letters, children.map(|child| slp.len_of(child).min(KEPT as u64) as usize))
}

fn all_ends(slp: &Slp) -> Vec<Ends> {
    let mut ends = Vec::with_capacity(slp.symbols());
    let mut letters = Vec::new();
    for symbol in (0..slp.symbols()).map(Symbol::at) {
        ends.push(match slp.pairs.rule(symbol) {
            SlpRule::Byte(byte) => Ends { head: [byte; KEPT], tail: [byte; KEPT] },
            SlpRule::Leaf(Range { start, end }) => {
                let kept = (end - start).min(KEPT as u64);
                letters.clear();
                slp.letters().read(start..start + kept, &mut letters);
                letters.resize(2 * KEPT - kept as usize, 0);
                slp.letters().read(end - kept..end, &mut letters);
                let [head, tail] = [0, KEPT].map(|start| *letters[start..].first_chunk().expect("both ends were read"));
                Ends { head, tail }
            }
            SlpRule::Pair(left, right) => {
                let (letters, [before, after]) = around_cut(slp, &ends, symbol);
                let from = |start: usize| *letters[start..].first_chunk().expect("half a joint is left");
                Ends {
                    head: if before == KEPT { ends[left.index()].head } else { from(KEPT - before) },
                    tail: if after == KEPT { ends[right.index()].tail } else { from(after) },
                }
            }
        });
    }
    ends
}

/// The letters around a rule's cut, or all those of a leaf or a byte.
pub(crate) struct Joint<'a> {
    pub rule: Symbol,
    pub letters: &'a [u8],
    /// Where they start in the rule.
    pub start: u64,
    /// How many of them lie before the cut, if the rule has one.
    cut: Option<usize>,
}

impl Joint<'_> {
    /// Whether `len` of the letters, from `at` on, belong to this rule.
    #[inline]
    pub fn owns(&self, at: usize, len: usize) -> bool {
        self.cut.is_none_or(|cut| at < cut && cut < at + len)
    }
}

/// Shows every joint to `visit`, with just the letters that a stretch of `longest` across the cut can have.
///
/// Each thread has a scratch space from `new_scratch`. The joints of one task add to one result, and the results come in
/// the order of the rules.
pub(crate) fn slide<S, T: Default + Send>(
    slp: &Slp,
    longest: usize,
    phase: &Phase,
    new_scratch: impl Fn() -> S + Sync + Send,
    visit: impl Fn(&mut S, &mut T, Joint<'_>) + Sync,
) -> Vec<T> {
    let ends = all_ends(slp);
    let side = longest.min(LONGEST_IN_JOINT) - 1;
    let task = |scratch: &mut S, first: usize| {
        let mut result = T::default();
        let mut whole = Vec::new();
        for rule in (first..slp.symbols().min(first + RULES_PER_TASK)).map(Symbol::at) {
            whole.clear();
            match slp.pairs.rule(rule) {
                SlpRule::Byte(byte) => whole.push(byte),
                SlpRule::Leaf(letters) => slp.letters().read(letters, &mut whole),
                SlpRule::Pair(left, _) => {
                    let (letters, lens) = around_cut(slp, &ends, rule);
                    let [before, after] = lens.map(|len| len.min(side));
                    let letters = &letters[KEPT - before..KEPT + after];
                    let start = slp.len_of(left) - before as u64;
                    visit(scratch, &mut result, Joint { rule, letters, start, cut: Some(before) });
                    continue;
                }
            }
            visit(scratch, &mut result, Joint { rule, letters: &whole, start: 0, cut: None });
        }
        phase.advance(RULES_PER_TASK as u64);
        result
    };
    (0..slp.symbols()).into_par_iter().step_by(RULES_PER_TASK).map_init(new_scratch, task).collect()
}
