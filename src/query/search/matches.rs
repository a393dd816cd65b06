//! The result of a search: the rules that hold occurrences, as a small grammar of their own.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use super::Place;
use super::needle::Needles;
use crate::base::error::{Error, Result};
use crate::grammar::{Rules, Symbol};
use crate::records::Records;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// One occurrence of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hit {
    /// The record's index in its table; `None` in a text without one.
    pub record: Option<usize>,
    /// Where it starts in its record, or else in the text, from 0 and on the forward strand.
    pub start: u64,
    /// Where it ends.
    pub end: u64,
    /// The pattern's index.
    pub pattern: usize,
    /// The letters that differ.
    pub mismatches: u32,
    /// Whether it is the pattern's reverse complement that occurs.
    pub reverse: bool,
}

/// A node, and its offset in what refers to it.
type Link = Option<(u32, u64)>;

/// A rule that has occurrences of its own, or some on both sides.
#[derive(Debug)]
struct Node {
    len: u64,
    children: [Link; 2],
    own: Range<usize>,
}

#[derive(Debug)]
struct Found {
    nodes: Vec<Node>,
    root: Link,
    places: Vec<Place>,
    /// For each needle: its pattern, length and strand.
    needles: Vec<(u32, u32, bool)>,
    patterns: usize,
    records: Option<Arc<Records>>,
    scope: Scope,
}

/// What is searched: stretches of the text in order, and those of each sample with its first record.
#[derive(Debug)]
pub(super) struct Scope {
    stretches: Vec<Range<u64>>,
    samples: Vec<(usize, Vec<Range<u64>>)>,
}

fn merged(ranges: impl IntoIterator<Item = Range<u64>>) -> Vec<Range<u64>> {
    let mut all: Vec<Range<u64>> = Vec::new();
    for range in ranges {
        let start = all.pop_if(|last| last.end == range.start).map_or(range.start, |last| last.start);
        all.push(start..range.end);
    }
    all
}

pub(super) fn scope(slp: &Slp, samples: &[Vec<u8>]) -> Result<Scope> {
    let Some(records) = slp.records() else {
        let whole = Scope { stretches: merged(Some(0..slp.text_len())), samples: Vec::new() };
        return if samples.is_empty() { Ok(whole) } else { Err(Error::no_records()) };
    };
    let names: Vec<&[u8]> = samples.iter().map(Vec::as_slice).collect();
    let mut indices = if names.is_empty() { (0..records.len()).collect() } else { records.select(&names)? };
    indices.sort_unstable();
    let stretches = |indices: &[usize]| {
        merged(indices.iter().map(|&index| records.at(index).text_range()).map(|range| range.start..range.end + 1))
    };
    let groups = records.by_sample(indices.iter().copied());
    let samples = groups.iter().map(|(_, indices)| (indices[0], stretches(indices))).collect();
    Ok(Scope { stretches: stretches(&indices), samples })
}

/// The occurrences that a [`search`](crate::search) found, in space that does not follow their
/// number. It does not need the grammar, and a clone shares its memory.
#[derive(Clone, Debug)]
pub struct Matches(Arc<Found>);

impl Matches {
    pub(super) fn new(slp: &Slp, needles: &Needles, patterns: usize, places: Vec<Place>, scope: Scope) -> Self {
        // A rule with occurrences on one side alone stands for that side's node. 0 is no node.
        let (mut nodes, mut numbers, mut offsets) = (Vec::new(), vec![0u32; slp.symbols()], vec![0u64; slp.symbols()]);
        let link = |numbers: &[u32], offsets: &[u64], symbol: Symbol| -> Link {
            numbers[symbol.index()].checked_sub(1).map(|node| (node, offsets[symbol.index()]))
        };
        let mut next = 0;
        for rule in (0..slp.symbols()).map(Symbol::at) {
            let own = next..next + places[next..].iter().take_while(|place| place.rule == rule.0).count();
            next = own.end;
            let mut children = [None; 2];
            if let &[left, right] = slp.body(rule).children() {
                let later = link(&numbers, &offsets, right).map(|(node, offset)| (node, offset + slp.len_of(left)));
                children = [link(&numbers, &offsets, left), later];
            }
            if !own.is_empty() || children.iter().all(Option::is_some) {
                nodes.push(Node { len: slp.len_of(rule), children, own });
                numbers[rule.index()] = nodes.len() as u32;
            } else if let Some((node, offset)) = children[0].or(children[1]) {
                (numbers[rule.index()], offsets[rule.index()]) = (node + 1, offset);
            }
        }
        let root = slp.start().and_then(|root| link(&numbers, &offsets, root));
        let needles = needles.all.iter().map(|needle| (needle.pattern, needle.letters.len() as u32, needle.reverse));
        let records = slp.about.records.clone();
        Self(Arc::new(Found { nodes, root, places, needles: needles.collect(), patterns, records, scope }))
    }

    /// The hits, lazily: by position, then by pattern, the forward strand first.
    pub fn hits(&self) -> Hits {
        Hits { found: self.0.clone(), stretches_begun: 0, waiting: BinaryHeap::new(), record: 0 }
    }

    /// The number of hits of each pattern, in time that does not follow it.
    pub fn counts(&self) -> Vec<u64> {
        self.0.count(&self.0.scope.stretches, &mut vec![0; self.0.nodes.len()])
    }

    /// Each sample that was searched, in the collection's order, with its number of hits of each
    /// pattern. A text without a record table has none.
    pub fn counts_by_sample(&self) -> impl Iterator<Item = (&[u8], Vec<u64>)> {
        let (found, mut copies) = (&*self.0, vec![0; self.0.nodes.len()]);
        found.scope.samples.iter().filter_map(move |(first, stretches)| {
            Some((found.records.as_ref()?.at(*first).sample(), found.count(stretches, &mut copies)))
        })
    }
}

impl Found {
    /// Counts the copies of each node that lie in the stretches, parents first. `copies` starts and ends as zeros.
    fn count(&self, stretches: &[Range<u64>], copies: &mut [u64]) -> Vec<u64> {
        let (mut counts, mut ready) = (vec![0; self.patterns], BinaryHeap::new());
        let pattern = |place: &Place| self.needles[place.needle as usize].0 as usize;
        let add = |copies: &mut [u64], ready: &mut BinaryHeap<u32>, number: u32, times: u64| {
            ready.extend((copies[number as usize] == 0).then_some(number));
            copies[number as usize] += times;
        };
        for stretch in stretches {
            let mut cut = Vec::from_iter(self.root);
            while let Some((number, start)) = cut.pop() {
                let node = &self.nodes[number as usize];
                if stretch.start <= start && start + node.len <= stretch.end {
                    add(copies, &mut ready, number, 1);
                } else if start < stretch.end && stretch.start < start + node.len {
                    let inside = |place: &&Place| stretch.contains(&(start + place.start as u64));
                    self.places[node.own.clone()].iter().filter(inside).for_each(|place| counts[pattern(place)] += 1);
                    cut.extend(node.children.iter().flatten().map(|&(child, offset)| (child, start + offset)));
                }
            }
        }
        while let Some(number) = ready.pop() {
            let (node, times) = (&self.nodes[number as usize], std::mem::take(&mut copies[number as usize]));
            self.places[node.own.clone()].iter().for_each(|place| counts[pattern(place)] += times);
            node.children.iter().flatten().for_each(|&(child, _)| add(copies, &mut ready, child, times));
        }
        counts
    }
}

/// A node comes before the hits that start where it does.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Waiting {
    Node(u32),
    Hit { needle: u32, mismatches: u32 },
}

/// The iterator of [`Matches::hits`].
#[derive(Debug)]
pub struct Hits {
    found: Arc<Found>,
    stretches_begun: usize,
    waiting: BinaryHeap<Reverse<(u64, Waiting)>>,
    record: usize,
}

impl Iterator for Hits {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        let found = &*self.found;
        loop {
            let Some(Reverse((start, item))) = self.waiting.pop() else {
                let (root, offset) = found.root.filter(|_| self.stretches_begun < found.scope.stretches.len())?;
                self.stretches_begun += 1;
                self.waiting.push(Reverse((offset, Waiting::Node(root))));
                continue;
            };
            let stretch = &found.scope.stretches[self.stretches_begun - 1];
            match item {
                _ if start >= stretch.end => self.waiting.clear(),
                Waiting::Node(number) if start + found.nodes[number as usize].len > stretch.start => {
                    let node = &found.nodes[number as usize];
                    for &(child, offset) in node.children.iter().flatten() {
                        self.waiting.push(Reverse((start + offset, Waiting::Node(child))));
                    }
                    for &Place { start: offset, needle, mismatches, .. } in &found.places[node.own.clone()] {
                        self.waiting.push(Reverse((start + offset as u64, Waiting::Hit { needle, mismatches })));
                    }
                }
                Waiting::Hit { needle, mismatches } if start >= stretch.start => {
                    let (pattern, len, reverse) = found.needles[needle as usize];
                    let (record, start) = found.records.as_ref().map_or((None, start), |records| {
                        while records.at(self.record).text_range().end < start {
                            self.record += 1;
                        }
                        (Some(self.record), start - records.at(self.record).start)
                    });
                    let end = start + u64::from(len);
                    return Some(Hit { record, start, end, pattern: pattern as usize, mismatches, reverse });
                }
                _ => {}
            }
        }
    }
}
