//! Joints: the few dozen letters on each side of a rule's cut.
//!
//! Every short stretch of the text lies in the joint or the leaf that it belongs to. So one slide over those sees
//! them all, in time that follows the grammar.

use std::borrow::Cow;
use std::convert::identity;
use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::{Slp, SlpRule};
use crate::base::interrupt::heed;
use crate::base::progress::Phase;
use crate::base::word::prefetch;
use crate::grammar::{Rules, Symbol, heights};

/// The letters that are kept of each end of a rule.
const KEPT: usize = 32;
/// The longest stretch that joints can show.
pub(crate) const LONGEST_IN_JOINT: usize = KEPT + 1;
const LEAST_PER_TASK: usize = 1 << 7;
/// How many rules before its turn a rule's joint is asked for.
const AHEAD: usize = 8;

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
                slp.look_ahead(symbol, &ends);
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

impl<'a> Joint<'a> {
    /// Whether `len` of the letters, from `at` on, belong to this rule.
    #[inline]
    pub fn owns(&self, at: usize, len: usize) -> bool {
        self.cut.is_none_or(|cut| at < cut && cut < at + len)
    }

    /// Just the letters that stretches of `len` across the cut have, and where they start in the rule.
    #[inline]
    pub fn owned(&self, len: usize) -> (&'a [u8], u64) {
        let Some(cut) = self.cut else { return (self.letters, 0) };
        let first = cut.saturating_sub(len - 1);
        (&self.letters[first..self.letters.len().min(cut + len - 1)], self.start + first as u64)
    }
}

/// The joints of a grammar. This is the one way in which a question sees the text.
pub(crate) struct Joints<'a> {
    slp: Cow<'a, Slp>,
    ends: OnceLock<Vec<Ends>>,
}

impl<'a> Joints<'a> {
    pub fn new(slp: Cow<'a, Slp>) -> Self {
        Self { slp, ends: OnceLock::new() }
    }

    pub fn slp(&self) -> &Slp {
        &self.slp
    }

    #[inline]
    fn ends(&self) -> &[Ends] {
        self.ends.get_or_init(|| all_ends(&self.slp))
    }

    /// Asks for what a rule's joint is made of, which is wanted soon.
    #[inline]
    fn prefetch(&self, rule: Symbol) {
        self.slp.body(rule).children().iter().for_each(|child| prefetch(self.ends(), child.index()));
    }

    /// A rule's joint, with just the letters that a stretch of `longest` across the cut can have. They lie in `room`.
    #[inline]
    fn of<'b>(&self, rule: Symbol, longest: usize, room: &'b mut Vec<u8>) -> Joint<'b> {
        room.clear();
        match self.slp.pairs.rule(rule) {
            SlpRule::Byte(byte) => room.push(byte),
            SlpRule::Leaf(letters) => self.slp.letters().read(letters, room),
            SlpRule::Pair(left, _) => {
                let (letters, lens) = around_cut(&self.slp, self.ends(), rule);
                let [before, after] = lens.map(|len| len.min(longest.min(LONGEST_IN_JOINT) - 1));
                room.extend_from_slice(&letters);
                let start = self.slp.len_of(left) - before as u64;
                return Joint { rule, letters: &room[KEPT - before..KEPT + after], start, cut: Some(before) };
            }
        }
        Joint { rule, letters: room, start: 0, cut: None }
    }

    /// Shows the joints of `count` rules to `visit`, each with its number. The joints of one task share a state from
    /// `begin`. What `finish` makes of the states comes in the order of the rules.
    pub fn slide<T, U: Send>(
        &self,
        (count, rule_at): (usize, impl Fn(usize) -> Symbol + Sync),
        longest: usize,
        (begin, finish): (impl Fn() -> T + Sync, impl Fn(T) -> U + Sync),
        visit: impl Fn(&mut T, usize, Joint<'_>) + Sync,
    ) -> Vec<U> {
        let task_len = count.div_ceil(16 * rayon::current_num_threads()).max(LEAST_PER_TASK);
        let task = |first: usize| {
            let (mut state, mut room, end) = (begin(), Vec::new(), count.min(first + task_len));
            for number in first..end {
                if number + AHEAD < end {
                    self.prefetch(rule_at(number + AHEAD));
                }
                if number % LEAST_PER_TASK == 0 {
                    heed();
                }
                visit(&mut state, number, self.of(rule_at(number), longest, &mut room));
            }
            finish(state)
        };
        (0..count).into_par_iter().step_by(task_len).map(task).collect()
    }

    /// Slides over all rules from the lowest to the highest. From a rule's joint and the summaries of its children,
    /// `visit` makes the rule's own summary. A summary is dropped once its last parent has seen it.
    pub fn climb<S: Default + Send + Sync, T: Send>(
        &self,
        longest: usize,
        phase: &Phase,
        begin: impl Fn() -> T + Sync,
        visit: impl Fn(&mut T, Joint<'_>, Option<[&S; 2]>) -> S + Sync,
        mut keep: impl FnMut(T),
    ) {
        let slp = self.slp();
        let heights = heights(slp);
        let levels = heights.iter().max().map_or(0, |&highest| highest as usize + 1);
        let (mut by_height, mut last_needed) = (vec![Vec::new(); levels], heights.clone());
        for rule in (0..slp.symbols()).map(Symbol::at) {
            by_height[heights[rule.index()] as usize].push(rule);
            for child in slp.body(rule).children() {
                last_needed[child.index()] = last_needed[child.index()].max(heights[rule.index()]);
            }
        }
        let mut summaries: Vec<S> = std::iter::repeat_with(S::default).take(slp.symbols()).collect();
        for (height, rules) in (0..).zip(by_height) {
            let summarize = |(state, made): &mut (T, Vec<S>), number: usize, joint: Joint<'_>| {
                if let Some(&coming) = rules.get(number + AHEAD) {
                    slp.body(coming).children().iter().for_each(|child| prefetch(&summaries, child.index()));
                }
                let children = joint.cut.map(|_| slp.pairs.children(joint.rule).map(|child| &summaries[child.index()]));
                made.push(visit(state, joint, children));
            };
            let task = (|| (begin(), Vec::new()), identity);
            let tasks = self.slide((rules.len(), |number| rules[number]), longest, task, summarize);
            let mut places = rules.iter();
            for (state, made) in tasks {
                made.into_iter().zip(&mut places).for_each(|(summary, rule)| summaries[rule.index()] = summary);
                keep(state);
            }
            for rule in rules.iter().filter(|_| std::mem::needs_drop::<S>()) {
                for child in slp.body(*rule).children().iter().filter(|child| last_needed[child.index()] == height) {
                    summaries[child.index()] = S::default();
                }
            }
            phase.advance(rules.len() as u64);
        }
    }
}
