//! The rules that hold occurrences, as a small grammar of their own: for counting, and for listing in order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::ops::Range;

use super::Place;
use super::needle::Needles;
use super::scope::Scope;
use crate::base::dna::Alphabet;
use crate::base::strings::Strings;
use crate::grammar::{Rules, Symbol};
use crate::records::text::Rooted;
use crate::slp::Slp;

/// A node, and its offset in what refers to it.
type ParentLink = Option<(u32, u64)>;

/// A rule that has occurrences of its own, or some on both sides.
struct Holder {
    len: u64,
    children: [ParentLink; 2],
    own: Range<usize>,
}

pub(super) struct Found {
    nodes: Vec<Holder>,
    root: ParentLink,
    places: Vec<Place>,
    pub needles: Needles,
    pub site_texts: Strings,
    pub scope: Scope,
}

impl Found {
    pub fn new(slp: &Slp, needles: Needles, places: Vec<Place>, site_texts: Strings, scope: Scope) -> Self {
        // A rule with occurrences on one side alone stands for that side's node. 0 is no node.
        let (mut nodes, mut numbers, mut offsets) = (Vec::new(), vec![0u32; slp.symbols()], vec![0u64; slp.symbols()]);
        let link = |numbers: &[u32], offsets: &[u64], symbol: Symbol| -> ParentLink {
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
                nodes.push(Holder { len: slp.len_of(rule), children, own });
                numbers[rule.index()] = nodes.len() as u32;
            } else if let Some((node, offset)) = children[0].or(children[1]) {
                (numbers[rule.index()], offsets[rule.index()]) = (node + 1, offset);
            }
        }
        let root = slp.start().and_then(|root| link(&numbers, &offsets, root));
        Self { nodes, root, places, needles, site_texts, scope }
    }

    fn applies(&self, needle: u32, alphabet: Alphabet) -> bool {
        self.needles.all[needle as usize].reverse_in.is_none_or(|own| own == alphabet)
    }

    /// Zeros for [`count`](Self::count).
    pub fn no_copies(&self) -> Vec<u64> {
        vec![0; self.nodes.len()]
    }

    /// The occurrences of each pattern that start in the stretches. The copies of each node that lie in them
    /// are counted, parents first. `copies` starts and ends as zeros.
    pub fn count(&self, stretches: &[(Range<u64>, Alphabet)], copies: &mut [u64]) -> Vec<u64> {
        let (mut counts, mut ready) = (vec![0; self.needles.patterns], BinaryHeap::new());
        let add = |copies: &mut [u64], ready: &mut BinaryHeap<u32>, number: u32, times: u64| {
            ready.extend((copies[number as usize] == 0).then_some(number));
            copies[number as usize] += times;
        };
        for alphabet in [Alphabet::Dna, Alphabet::Rna, Alphabet::Protein] {
            let mut note = |place: &Place, times: u64| {
                counts[self.needles.all[place.needle as usize].pattern as usize] +=
                    if self.applies(place.needle, alphabet) { times } else { 0 };
            };
            for (stretch, _) in stretches.iter().filter(|stretch| stretch.1 == alphabet) {
                let mut cut = Vec::from_iter(self.root);
                while let Some((number, start)) = cut.pop() {
                    let node = &self.nodes[number as usize];
                    if stretch.start <= start && start + node.len <= stretch.end {
                        add(copies, &mut ready, number, 1);
                    } else if start < stretch.end && stretch.start < start + node.len {
                        let inside = |place: &&Place| stretch.contains(&(start + place.start as u64));
                        self.places[node.own.clone()].iter().filter(inside).for_each(|place| note(place, 1));
                        cut.extend(node.children.iter().flatten().map(|&(child, offset)| (child, start + offset)));
                    }
                }
            }
            while let Some(number) = ready.pop() {
                let (node, times) = (&self.nodes[number as usize], std::mem::take(&mut copies[number as usize]));
                self.places[node.own.clone()].iter().for_each(|place| note(place, times));
                node.children.iter().flatten().for_each(|&(child, _)| add(copies, &mut ready, child, times));
            }
        }
        counts
    }
}

impl fmt::Debug for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} places in {} rules", self.places.len(), self.nodes.len())
    }
}

/// A [`Place`] in the text: in its record if there are records.
#[derive(Clone, Copy, Debug)]
pub(super) struct Occurrence {
    pub record: Option<usize>,
    pub start: u64,
    pub end: u64,
    pub needle: u32,
    pub detail: u32,
}

/// A node comes before the occurrences that start where it does.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Waiting {
    Node(u32),
    Place { needle: u32, detail: u32 },
}

/// Goes through the occurrences by position, and then by needle.
#[derive(Debug, Default)]
pub(super) struct Listing {
    stretches_begun: usize,
    waiting: BinaryHeap<Reverse<(u64, Waiting)>>,
    record: usize,
}

impl Listing {
    pub fn next(&mut self, found: &Found) -> Option<Occurrence> {
        loop {
            let Some(Reverse((start, item))) = self.waiting.pop() else {
                let (root, offset) = found.root.filter(|_| self.stretches_begun < found.scope.stretches.len())?;
                self.stretches_begun += 1;
                self.waiting.push(Reverse((offset, Waiting::Node(root))));
                continue;
            };
            let (stretch, alphabet) = &found.scope.stretches[self.stretches_begun - 1];
            match item {
                _ if start >= stretch.end => self.waiting.clear(),
                Waiting::Node(number) if start + found.nodes[number as usize].len > stretch.start => {
                    let node = &found.nodes[number as usize];
                    for &(child, offset) in node.children.iter().flatten() {
                        self.waiting.push(Reverse((start + offset, Waiting::Node(child))));
                    }
                    for &Place { start: offset, needle, detail, .. } in &found.places[node.own.clone()] {
                        self.waiting.push(Reverse((start + offset as u64, Waiting::Place { needle, detail })));
                    }
                }
                Waiting::Place { needle, detail } if start >= stretch.start && found.applies(needle, *alphabet) => {
                    let (record, start) = found.scope.records.as_ref().map_or((None, start), |[_, placed]| {
                        while placed.at(self.record).text_range().end < start {
                            self.record += 1;
                        }
                        (Some(self.record), start - placed.at(self.record).start)
                    });
                    let text = if found.needles.has_edits {
                        found.site_texts.get(detail as usize)
                    } else {
                        &found.needles.all[needle as usize].letters
                    };
                    return Some(Occurrence { record, start, end: start + text.len() as u64, needle, detail });
                }
                _ => {}
            }
        }
    }
}
