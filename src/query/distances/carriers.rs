//! The k-mers of a batch of samples: those of each rule that the batch reaches, with the set of samples that reach it.
//!
//! A sample is some ranges of the text, each between two line ends. It reaches the highest nodes inside them, and all
//! below. It also has the k-mers of the cuts between those nodes, but not the rest of the rules that have those cuts.

use std::ops::Range;

use super::buckets::{Pile, Spreader, code};
use crate::base::ahead::later;
use crate::base::word::prefetch;
use crate::grammar::letters::{all_letters, is_letter};
use crate::grammar::{Rules, Symbol};
use crate::records::text::Rooted;
use crate::slp::joints::{Joint, Joints};
use crate::slp::{Slp, SlpRule};

/// The ranges of the text that one sample has.
pub(super) type Ranges = Vec<Range<u64>>;

/// K-mers, and for each of their owners a set of samples, in `words` words.
pub(super) struct Carried<'a> {
    pub piles: Piles<'a>,
    pub sets: Vec<u64>,
    pub words: usize,
}

pub(super) enum Piles<'a> {
    Made(Vec<Pile>),
    Lent(&'a [Pile]),
}

impl Carried<'_> {
    pub fn piles(&self) -> &[Pile] {
        match &self.piles {
            Piles::Made(piles) => piles,
            Piles::Lent(piles) => piles,
        }
    }
}

/// A rule and a sample's bit.
type Marks = Vec<(Symbol, usize)>;

/// The highest nodes of each sample, and the rules that have the cuts between them.
fn tops(slp: &Slp, samples: &[Ranges], first_bit: usize) -> [Marks; 2] {
    let (mut whole, mut cuts) = (Vec::new(), Vec::new());
    for (bit, range) in (first_bit..).zip(samples).flat_map(|(bit, own)| own.iter().map(move |range| (bit, range))) {
        let mut nodes = Vec::from_iter(slp.start().map(|root| (root, 0)));
        while let Some((rule, start)) = nodes.pop() {
            let end = start + slp.len_of(rule);
            if end <= range.start || range.end <= start || rule.is_byte() {
                continue;
            }
            match slp.pairs.rule(rule) {
                SlpRule::Pair(left, right) if start < range.start || range.end < end => {
                    let cut = start + slp.len_of(left);
                    cuts.extend((range.start < cut && cut < range.end).then_some((rule, bit)));
                    nodes.extend([(left, start), (right, cut)]);
                }
                SlpRule::Pair(..) | SlpRule::Leaf(_) | SlpRule::Byte(_) => whole.push((rule, bit)),
            }
        }
    }
    [whole, cuts]
}

/// The marked rules and all below them that can hold a k-mer, parents first.
fn reached(slp: &Slp, [whole, cuts]: &[Marks; 2], k: usize) -> Vec<Symbol> {
    let (mut marked, mut rules) = (vec![0u64; slp.symbols().div_ceil(64)], Vec::new());
    let mark = |marked: &mut [u64], rule: Symbol| marked[rule.index() / 64] |= 1 << (rule.index() % 64);
    whole.iter().for_each(|&(rule, _)| mark(&mut marked, rule));
    let mut only_cut = marked.clone();
    cuts.iter().for_each(|&(rule, _)| mark(&mut only_cut, rule));
    for word in (0..marked.len()).rev() {
        while let Some(bit) = (marked[word] | only_cut[word]).checked_ilog2() {
            let (rule, is_whole) = (Symbol::at(64 * word + bit as usize), marked[word] >> bit & 1 == 1);
            marked[word] &= !(1 << bit);
            only_cut[word] &= !(1 << bit);
            if slp.len_of(rule) >= k as u64 {
                rules.push(rule);
                slp.body(rule).children().iter().filter(|_| is_whole).for_each(|&child| mark(&mut marked, child));
            }
        }
    }
    rules
}

/// For each of the rules, the samples that have its k-mers.
fn sets_of(slp: &Slp, rules: &[Symbol], [whole, cuts]: &[Marks; 2], words: usize) -> Vec<u64> {
    // 0 is a rule that is not among them.
    let mut numbers = vec![0u32; slp.symbols()];
    (1..).zip(rules).for_each(|(number, rule)| numbers[rule.index()] = number);
    let start_of = |rule: Symbol| numbers[rule.index()].checked_sub(1).map(|number| number as usize * words);
    let mut sets = vec![0u64; rules.len() * words];
    let mark = |sets: &mut [u64], marks: &Marks| {
        for &(rule, bit) in marks {
            start_of(rule).inspect(|start| sets[start + bit / 64] |= 1 << (bit % 64));
        }
    };
    mark(&mut sets, whole);
    for (number, &rule) in rules.iter().enumerate() {
        if let Some(&coming) = rules.get(later(number, 1)) {
            slp.body(coming)
                .children()
                .iter()
                .filter_map(|&child| start_of(child))
                .for_each(|start| prefetch(&sets, start));
        }
        for start in slp.body(rule).children().iter().filter_map(|&child| start_of(child)) {
            let (parents, below) = sets.split_at_mut(start);
            below[..words].iter_mut().zip(&parents[number * words..]).for_each(|(own, parent)| *own |= parent);
        }
    }
    mark(&mut sets, cuts);
    sets
}

/// The k-mers of some samples, whose bits start at `first_bit`.
pub(super) fn carried(joints: &Joints<'_>, samples: &[Ranges], first_bit: usize, k: usize) -> Carried<'static> {
    let slp = joints.slp();
    let (marks, words) = (tops(slp, samples, first_bit), (first_bit + samples.len()).div_ceil(64));
    let rules = reached(slp, &marks, k);
    let spread = |(spreader, codes): &mut (Spreader, Vec<u8>), number: usize, joint: Joint<'_>| {
        let mut add = |bases: &[u8]| {
            codes.clear();
            codes.extend(bases.iter().map(|&base| code(base)));
            spreader.add(codes, number as u32);
        };
        if all_letters(joint.letters) {
            add(joint.letters);
        } else {
            joint.letters.split(|&letter| !is_letter(letter)).for_each(add);
        }
    };
    // A finished spreader takes half the room.
    let task = (|| (Spreader::new(k), Vec::new()), |(spreader, _): (Spreader, _)| spreader.finish());
    let (sets, piles) = rayon::join(
        || sets_of(slp, &rules, &marks, words),
        || joints.slide((rules.len(), |number| rules[number]), k, task, spread).into_iter().flatten().collect(),
    );
    Carried { piles: Piles::Made(piles), sets, words }
}
