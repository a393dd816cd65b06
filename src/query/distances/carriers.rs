//! The k-mers of a batch of samples: those of each rule that the batch reaches, with the set of samples that reach it.
//!
//! A sample is some ranges of the text, each between two line ends. It reaches the highest nodes inside them, and all
//! below. It also has the k-mers of the cuts between those nodes, but not the rest of the rules that have those cuts.

use std::ops::Range;

use rayon::prelude::*;

use super::buckets::{Pile, Spreader, code};
use crate::base::ahead::later;
use crate::base::word::prefetch;
use crate::grammar::letters::is_letter;
use crate::grammar::{Rules, Symbol};
use crate::records::text::Rooted;
use crate::slp::{Slp, SlpRule};

/// The ranges of the text that one sample has.
pub(super) type Ranges = Vec<Range<u64>>;

/// Up to 32 bases in a row. The one nearest to its rule's end is in the lowest bits.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed)]
struct End {
    codes: u64,
    len: u8,
}

impl End {
    fn of<'a>(letters: impl Iterator<Item = &'a u8>) -> Self {
        let bases = letters.take(32).take_while(|&&letter| is_letter(letter));
        bases.fold(Self::default(), |end, &base| Self {
            codes: end.codes | u64::from(code(base)) << (2 * end.len),
            len: end.len + 1,
        })
    }

    /// The end of a pair, given those of its nearer child, which has `len` letters, and of its other child.
    fn joined(self, len: u64, further: Self) -> Self {
        match u64::from(self.len) == len && len < 32 {
            true => Self { codes: self.codes | further.codes << (2 * len), len: (self.len + further.len).min(32) },
            false => self,
        }
    }

    fn codes(self, most: usize) -> impl DoubleEndedIterator<Item = u8> {
        (0..most.min(self.len.into())).map(move |at| (self.codes >> (2 * at)) as u8 & 3)
    }
}

/// The bases at the start and at the end of each rule.
pub(super) struct Ends(Vec<[End; 2]>);

impl Ends {
    pub fn of(slp: &Slp) -> Self {
        let mut ends = Vec::with_capacity(slp.symbols());
        let mut letters = Vec::new();
        for symbol in (0..slp.symbols()).map(Symbol::at) {
            slp.look_ahead(symbol, &ends);
            ends.push(match slp.pairs.rule(symbol) {
                SlpRule::Byte(byte) => [End::of([byte].iter()); 2],
                SlpRule::Leaf(own) => {
                    let kept = slp.len_of(symbol).min(32);
                    letters.clear();
                    slp.letters().read(own.start..own.start + kept, &mut letters);
                    slp.letters().read(own.end - kept..own.end, &mut letters);
                    let (head, tail) = letters.split_at(kept as usize);
                    [End::of(head.iter()), End::of(tail.iter().rev())]
                }
                SlpRule::Pair(left, right) => {
                    let ([head, left_tail], [right_head, tail]): ([End; 2], [End; 2]) =
                        (ends[left.index()], ends[right.index()]);
                    [head.joined(slp.len_of(left), right_head), tail.joined(slp.len_of(right), left_tail)]
                }
            });
        }
        Self(ends)
    }

    /// The bases whose k-mers belong to a rule.
    fn own_codes(&self, slp: &Slp, rule: Symbol, k: usize, codes: &mut Vec<u8>) {
        codes.clear();
        match slp.pairs.rule(rule) {
            SlpRule::Byte(byte) => codes.push(code(byte)),
            SlpRule::Leaf(own) => {
                slp.letters().read(own, codes);
                codes.iter_mut().for_each(|letter| *letter = code(*letter));
            }
            SlpRule::Pair(left, right) => {
                codes.extend(self.0[left.index()][1].codes(k - 1).rev());
                codes.extend(self.0[right.index()][0].codes(k - 1));
            }
        }
    }
}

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
pub(super) fn carried(slp: &Slp, ends: &Ends, samples: &[Ranges], first_bit: usize, k: usize) -> Carried<'static> {
    const LEAST_PER_TASK: usize = 1 << 13;
    let (marks, words) = (tops(slp, samples, first_bit), (first_bit + samples.len()).div_ceil(64));
    let rules = reached(slp, &marks, k);
    let task_len = rules.len().div_ceil(16 * rayon::current_num_threads()).max(LEAST_PER_TASK);
    let spread = |(task, own): (usize, &[Symbol])| {
        let (mut spreader, mut codes) = (Spreader::new(k), Vec::new());
        for (at, &rule) in own.iter().enumerate() {
            if let Some(&later) = own.get(at + 8) {
                slp.body(later).children().iter().for_each(|child| prefetch(&ends.0, child.index()));
            }
            ends.own_codes(slp, rule, k, &mut codes);
            spreader.add(&codes, (task * task_len + at) as u32);
        }
        spreader.finish()
    };
    let (sets, piles) = rayon::join(
        || sets_of(slp, &rules, &marks, words),
        || rules.par_chunks(task_len).enumerate().flat_map_iter(spread).collect(),
    );
    Carried { piles: Piles::Made(piles), sets, words }
}
