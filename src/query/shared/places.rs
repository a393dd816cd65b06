//! The rules that hold occurrences, as a small grammar of their own: for counting, and for listing in order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::ops::Range;

use super::scope::Stretches;
use crate::base::dna::Alphabet;
use crate::grammar::{Rules, Symbol};
use crate::records::text::Rooted;
use crate::slp::{Slp, SlpRule};

/// A place in a rule for a *needle*, which is a pattern or a query on one of its strands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub rule: u32,
    /// From the rule's start; negative if the needle starts before it.
    pub start: i64,
    pub needle: u32,
    /// What the search has to say of it: its mismatches, or the number of its letters or of its alignment.
    pub detail: u32,
}

/// A node, and its offset in what refers to it.
type ParentLink = Option<(u32, u64)>;

/// A rule that has occurrences of its own, or some on both sides.
struct Holder {
    len: u64,
    children: [ParentLink; 2],
    own: Range<usize>,
}

pub(crate) struct Places {
    nodes: Vec<Holder>,
    root: ParentLink,
    places: Vec<Place>,
}

impl Places {
    /// The places lie inside their rules, and come in the order of those.
    pub fn new(slp: &Slp, places: Vec<Place>) -> Self {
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
            if let SlpRule::Pair(left, right) = slp.pairs.rule(rule) {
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
        Self { nodes, root, places }
    }

    /// Zeros for [`count`](Self::count).
    pub fn no_copies(&self) -> Vec<u64> {
        vec![0; self.nodes.len()]
    }

    /// Tells `note` how often each place starts in the stretches of each alphabet, perhaps in several calls. The
    /// copies of each node that lie in them are counted, parents first. `copies` starts and ends as zeros.
    pub fn count(&self, stretches: &Stretches, copies: &mut [u64], mut note: impl FnMut(&Place, Alphabet, u64)) {
        let mut ready = BinaryHeap::new();
        let add = |copies: &mut [u64], ready: &mut BinaryHeap<u32>, number: u32, times: u64| {
            ready.extend((copies[number as usize] == 0).then_some(number));
            copies[number as usize] += times;
        };
        for alphabet in [Alphabet::Dna, Alphabet::Rna, Alphabet::Protein] {
            for (stretch, _) in stretches.iter().filter(|stretch| stretch.1 == alphabet) {
                let mut cut = Vec::from_iter(self.root);
                while let Some((number, start)) = cut.pop() {
                    let node = &self.nodes[number as usize];
                    if stretch.start <= start && start + node.len <= stretch.end {
                        add(copies, &mut ready, number, 1);
                    } else if start < stretch.end && stretch.start < start + node.len {
                        let inside = |place: &&Place| stretch.contains(&(start + place.start as u64));
                        self.places[node.own.clone()].iter().filter(inside).for_each(|place| note(place, alphabet, 1));
                        cut.extend(node.children.iter().flatten().map(|&(child, offset)| (child, start + offset)));
                    }
                }
            }
            while let Some(number) = ready.pop() {
                let node = &self.nodes[number as usize];
                let times = std::mem::take(&mut copies[number as usize]);
                self.places[node.own.clone()].iter().for_each(|place| note(place, alphabet, times));
                node.children.iter().flatten().for_each(|&(child, _)| add(copies, &mut ready, child, times));
            }
        }
    }
}

impl fmt::Debug for Places {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} places in {} rules", self.places.len(), self.nodes.len())
    }
}

/// A copy of a [`Place`] in the searched text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Occurrence {
    pub position: u64,
    pub needle: u32,
    pub detail: u32,
    pub alphabet: Alphabet,
}

/// A node comes before the occurrences that start where it does.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Waiting {
    Node(u32),
    Place { needle: u32, detail: u32 },
}

/// Goes through the occurrences that start in some stretches, by position and then by needle.
#[derive(Debug, Default)]
pub(crate) struct Listing {
    stretches_begun: usize,
    waiting: BinaryHeap<Reverse<(u64, Waiting)>>,
}

impl Listing {
    /// Every call takes the same arguments.
    pub fn next(&mut self, found: &Places, stretches: &Stretches) -> Option<Occurrence> {
        loop {
            let Some(Reverse((position, item))) = self.waiting.pop() else {
                let (root, offset) = found.root.filter(|_| self.stretches_begun < stretches.len())?;
                self.stretches_begun += 1;
                self.waiting.push(Reverse((offset, Waiting::Node(root))));
                continue;
            };
            let (stretch, alphabet) = &stretches[self.stretches_begun - 1];
            match item {
                _ if position >= stretch.end => self.waiting.clear(),
                Waiting::Node(number) if position + found.nodes[number as usize].len > stretch.start => {
                    let node = &found.nodes[number as usize];
                    for &(child, offset) in node.children.iter().flatten() {
                        self.waiting.push(Reverse((position + offset, Waiting::Node(child))));
                    }
                    for &Place { start, needle, detail, .. } in &found.places[node.own.clone()] {
                        self.waiting.push(Reverse((position + start as u64, Waiting::Place { needle, detail })));
                    }
                }
                Waiting::Place { needle, detail } if position >= stretch.start => {
                    return Some(Occurrence { position, needle, detail, alphabet: *alphabet });
                }
                _ => {}
            }
        }
    }
}
