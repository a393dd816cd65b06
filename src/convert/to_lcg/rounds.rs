//! Parsing a stretch from the middle of a text, one whole level at a time.
//!
//! **Idea.** A *round* is an odd level and the even one after it. Nothing happens in it except where two active tokens
//! are neighbours, at a *meeting*. So a round lists the meetings, keeps those that its level joins, and then looks all
//! its blocks up, so that their cache misses overlap. Each of these is one pass with no branch on the tokens.
//!
//! **Invariant.** The *core* is the tokens that the whole text has here, at the current level, whatever lies outside the
//! stretch. An active token at an end of the core may join something outside, so it stays *behind*, and so does all that
//! the level joins to it. What stays behind in all rounds is O(log n) tokens.
//!
//! **Example.** Let each digit be its own rank, and let the core be `4 7 2 8 5 1 6 3` at an even level. There are
//! cuts after the local minima `2` and `1`.
//!
//! ```text
//! outside | 4 7 2 | 8 5 1 | 6 3 | outside
//!           behind  a rule  behind
//! ```
//!
//! The block of `4 7 2` may start further left, and that of `6 3` may go on. Only `8 5 1` becomes a token of the next
//! level. The machine of the whole text finishes the others.
//!
//! The machine alone would give the same rules, but it takes one token at a time, and waits for each look-up.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::drafts::Drafting;
use super::machine::{Store, Token};
use crate::base::ahead::ahead;
use crate::base::error::Result;
use crate::base::word::{mix, slot_of, with_best_instructions};
use crate::grammar::{Rule, Symbol};
use crate::lcg::levels::{Level, Levels, is_local_minimum};

/// Most blocks of new DNA are a few letters long, and few of those are distinct. So many of them are remembered, up
/// to this length. The level is the last at which two active tokens can be so short together.
const RECENT: usize = 1 << 14;
const LONGEST_RECENT: u64 = 8;
const LAST_RECENT_LEVEL: Level = 16;
/// The bits of a child in a block's key.
const KEY_BITS: u32 = 21;

/// A token, but for its level.
#[derive(Clone, Copy)]
struct Node {
    hash: u64,
    len: u64,
    copies: u64,
    symbol: Symbol,
}

/// A place in the row of tokens. Rounds move these, and the nodes stay where they are. It is one word, so that a move
/// is one store: the first level at which the token is not paused, above the number of its node.
#[derive(Clone, Copy, PartialEq)]
struct Slot(u64);

impl Slot {
    /// What a token leaves when a run or a block has taken it. A gap is never active.
    const GAP: Self = Self::new(0, Level::MAX);

    #[inline(always)]
    const fn new(node: usize, active_from: Level) -> Self {
        Self((active_from as u64) << 32 | node as u64)
    }

    #[inline(always)]
    fn node(self) -> usize {
        self.0 as u32 as usize
    }

    #[inline(always)]
    fn active_from(self) -> Level {
        (self.0 >> 32) as Level
    }

    #[inline(always)]
    fn is_active(self, level: Level) -> bool {
        self.0 < Self::new(0, level + 1).0
    }
}

/// A block that is not yet looked up.
#[derive(Clone, Copy)]
struct PendingBlock {
    hash: u64,
    len: u64,
    /// The places of its first and last child.
    first: u32,
    last: u32,
    newest_child: Symbol,
    /// The children side by side under a leading 1, which names the block exactly if it is short.
    key: u64,
}

impl PendingBlock {
    #[inline(always)]
    fn is_short(&self) -> bool {
        (self.last - self.first < 3) & (self.newest_child.0 >> KEY_BITS == 0) & (self.len <= LONGEST_RECENT)
    }
}

/// One serves one thread, and takes fewer than 2^32 tokens at a time.
pub(super) struct Rounds {
    levels: Levels,
    nodes: Vec<Node>,
    row: Vec<Slot>,
    next_row: Vec<Slot>,
    /// The core's places in the row. It may have gaps.
    core: Range<usize>,
    /// What has stayed behind on each side, from the outside in. The row has more before the core.
    behind_left: Vec<Slot>,
    behind_right: Vec<Slot>,
    /// Each meeting, by the place of its right token. Only the first `meeting_count` are current.
    meetings: Vec<u32>,
    meeting_count: usize,
    blocks: Vec<PendingBlock>,
    children: Vec<Symbol>,
    /// Short blocks that the store has: each one's key, its symbol, and the first level at which that is active.
    recent: Vec<(u64, Symbol, Level)>,
}

impl Rounds {
    pub fn new(levels: Levels) -> Self {
        let (nodes, row, next_row, behind_left, behind_right, meetings, blocks, children) = Default::default();
        let recent = vec![(0, Symbol::NONE, 0); RECENT];
        Self {
            levels,
            nodes,
            row,
            next_row,
            core: 0..0,
            behind_left,
            behind_right,
            meetings,
            meeting_count: 0,
            blocks,
            children,
            recent,
        }
    }

    /// Adds a node of the final parse tree.
    #[inline]
    pub fn push(&mut self, Token { hash, len, copies, symbol, level }: Token) {
        let mut add = |copies: u64| {
            self.row.push(Slot::new(self.nodes.len(), level));
            self.nodes.push(Node { hash, len, copies, symbol });
        };
        add(1);
        // So every run shows as a meeting of equal symbols.
        if copies > 1 {
            add(copies - 1);
        }
    }

    /// Forms all the rules that it can, and appends what stays behind to `out`.
    pub fn finish(&mut self, store: &mut Drafting<'_>, out: &mut Vec<Token>) -> Result<()> {
        self.core = 0..self.row.len();
        self.next_row.resize(self.row.len(), Slot::GAP);
        self.meetings.resize(self.meetings.len().max(self.row.len() + 1), 0);
        with_best_instructions(
            #[inline(always)]
            || {
                let mut odd = 1;
                while !self.core.is_empty() {
                    self.round(store, odd)?;
                    odd += 2;
                }
                Result::Ok(())
            },
        )?;
        let behind = self.behind_left.iter().chain(&self.row[..self.core.start]).chain(self.behind_right.iter().rev());
        out.extend(behind.map(|slot| {
            let Node { hash, len, copies, symbol } = self.nodes[slot.node()];
            Token { hash, len, copies, symbol, level: slot.active_from() }
        }));
        self.nodes.clear();
        self.row.clear();
        self.behind_left.clear();
        self.behind_right.clear();
        Ok(())
    }

    #[inline(always)]
    fn round(&mut self, store: &mut Drafting<'_>, odd: Level) -> Result<()> {
        let even = odd + 1;
        self.list_meetings(even);
        self.leave_outer_runs(odd);
        if self.join_runs(store, odd)? {
            self.list_meetings(even);
        }
        self.drop_cuts(even);
        let joins = self.leave_outer_blocks(even);
        let count = self.list_blocks(joins);
        self.form_blocks(store, even, count)
    }

    #[inline(always)]
    fn node_at(&self, place: usize) -> &Node {
        &self.nodes[self.row[place].node()]
    }

    /// Closes the gaps in the core, and lists its meetings at this level.
    #[inline(always)]
    fn list_meetings(&mut self, level: Level) {
        self.behind_left.extend(&self.row[..self.core.start]);
        let (next_row, meetings) = (&mut self.next_row[..], &mut self.meetings[..]);
        let (mut kept, mut count, mut follows_active) = (0, 0, false);
        for &slot in &self.row[self.core.clone()] {
            let (is_active, is_gap) = (slot.is_active(level), slot == Slot::GAP);
            next_row[kept] = slot;
            meetings[count] = kept as u32;
            count += usize::from(follows_active & is_active);
            follows_active = is_active | (follows_active & is_gap);
            kept += usize::from(!is_gap);
        }
        std::mem::swap(&mut self.row, &mut self.next_row);
        self.core = 0..kept;
        self.meeting_count = count;
    }

    /// Ends the core at this place, and leaves the rest behind.
    fn leave_right(&mut self, end: usize) {
        self.behind_right.extend(self.row[end..self.core.end].iter().rev());
        self.core.end = end;
    }

    /// Leaves the first and the last token behind if they are active, each with its equal neighbours.
    fn leave_outer_runs(&mut self, level: Level) {
        let is_active = |place: &usize| self.row[*place].is_active(level);
        let symbol = |place: usize| self.node_at(place).symbol;
        let Range { mut start, mut end } = self.core;
        if let Some(first) = (start..end).next().filter(is_active) {
            start += (start..end).take_while(|&place| symbol(place) == symbol(first)).count();
        }
        if let Some(last) = (start..end).next_back().filter(is_active) {
            end -= (start..end).rev().take_while(|&place| symbol(place) == symbol(last)).count();
        }
        self.core.start = start;
        self.leave_right(end);
    }

    /// The listed meetings that have both their tokens in the core.
    fn meetings_in_core(&self) -> Range<usize> {
        let listed = &self.meetings[..self.meeting_count];
        let start = listed.iter().take_while(|&&right| right as usize <= self.core.start).count();
        let outside = listed[start..].iter().rev().take_while(|&&right| right as usize >= self.core.end).count();
        start..listed.len() - outside
    }

    /// Joins the runs in the core. Returns whether there were any.
    #[inline(always)]
    fn join_runs(&mut self, store: &mut Drafting<'_>, level: Level) -> Result<bool> {
        let mut joined_up_to = 0;
        for meeting in self.meetings_in_core() {
            let right = self.meetings[meeting] as usize;
            if self.node_at(right - 1).symbol == self.node_at(right).symbol && right > joined_up_to {
                joined_up_to = self.join_run(store, level, right - 1)?;
            }
        }
        Ok(joined_up_to > 0)
    }

    /// Joins the run that starts at the place `first`, and returns the place after it.
    fn join_run(&mut self, store: &mut Drafting<'_>, level: Level, first: usize) -> Result<usize> {
        let Node { hash, len, mut copies, symbol } = *self.node_at(first);
        let mut end = first + 1;
        while end < self.core.end && self.node_at(end).symbol == symbol {
            copies += self.node_at(end).copies;
            self.row[end] = Slot::GAP;
            end += 1;
        }
        let (rule, len) = (Rule::Run(symbol, copies), len * copies);
        let hash = self.levels.hash(rule, |_, _| hash);
        let symbol = store.intern(rule, hash, len, level)?;
        self.replace(first, Node { hash, len, copies: 1, symbol }, level);
        Ok(end)
    }

    /// Puts a rule that `level` has formed in the place of its first child.
    #[inline(always)]
    fn replace(&mut self, place: usize, node: Node, level: Level) {
        self.put(place, node, self.levels.active_from(level, node.len));
    }

    #[inline(always)]
    fn put(&mut self, place: usize, node: Node, active_from: Level) {
        let number = self.row[place].node();
        (self.row[place], self.nodes[number]) = (Slot::new(number, active_from), node);
    }

    /// Keeps only the meetings in the core at which this even level does not cut: its *joins*.
    #[inline(always)]
    fn drop_cuts(&mut self, level: Level) {
        let (mut kept, mut previous, mut before) = (0, 0, 0);
        for meeting in self.meetings_in_core() {
            let right = self.meetings[meeting] as usize;
            let (middle, after) = (self.node_at(right - 1).hash, self.node_at(right).hash);
            // `before` is the token before the middle one only if those two meet as well.
            let cuts = (previous != 0) & (previous + 1 == right) & is_local_minimum(level, before, middle, after);
            self.meetings[kept] = right as u32;
            kept += usize::from(!cuts);
            previous = right;
            before = middle;
        }
        self.meeting_count = kept;
    }

    /// Leaves the first and the last token behind if they are active, each with its block. Returns the other joins.
    fn leave_outer_blocks(&mut self, level: Level) -> Range<usize> {
        let is_active = |place: usize| self.row[place].is_active(level);
        let (Range { mut start, mut end }, mut joins) = (self.core.clone(), 0..self.meeting_count);
        if start < end && is_active(start) {
            start += 1;
            while !joins.is_empty() && self.meetings[joins.start] as usize == start {
                joins.start += 1;
                start += 1;
            }
        }
        if start < end && is_active(end - 1) {
            end -= 1;
            while !joins.is_empty() && self.meetings[joins.end - 1] as usize == end {
                joins.end -= 1;
                end -= 1;
            }
        }
        self.core.start = start;
        self.leave_right(end);
        joins
    }

    /// Lists the blocks, each of which is some joins in a row, and returns their number.
    #[inline(always)]
    fn list_blocks(&mut self, joins: Range<usize>) -> usize {
        let mut block = PendingBlock { hash: 0, len: 0, first: 0, last: u32::MAX, newest_child: Symbol::NONE, key: 0 };
        // The first entry is a spare, so that a block's number is known when it starts.
        self.blocks.resize(self.blocks.len().max(joins.len() + 1), block);
        let (mut count, mut state) = (0, 0);
        for join in joins {
            let right = self.meetings[join];
            let (before, next) = (self.node_at(right as usize - 1), self.node_at(right as usize));
            let starts = block.last != right - 1;
            state = Levels::absorb(select(starts, Levels::absorb(Levels::BLOCK_STATE, before.hash), state), next.hash);
            block = PendingBlock {
                hash: mix(state),
                len: select(starts, before.len, block.len) + next.len,
                first: select(starts, right - 1, block.first),
                last: right,
                newest_child: select(starts, before.symbol, block.newest_child).max(next.symbol),
                key: select(starts, 1 << KEY_BITS | u64::from(before.symbol.0), block.key) << KEY_BITS
                    | u64::from(next.symbol.0),
            };
            count += usize::from(starts);
            self.blocks[count] = block;
        }
        count
    }

    /// Looks the first `count` blocks up, and puts each in the place of its children.
    #[inline(always)]
    fn form_blocks(&mut self, store: &mut Drafting<'_>, level: Level, count: usize) -> Result<()> {
        let count = self.form_recent_blocks(level, count);
        for step in ahead(count) {
            for later in step.due(6) {
                store.prefetch_parent_link(self.blocks[later + 1].newest_child);
            }
            for later in step.due(4) {
                store.prefetch_rule(self.blocks[later + 1].newest_child, self.blocks[later + 1].hash);
            }
            for later in step.due(2) {
                store.prefetch_other_parent(self.blocks[later + 1].newest_child, self.blocks[later + 1].hash);
            }

            let block @ PendingBlock { hash, len, first, last, .. } = self.blocks[step.at + 1];
            let (first, last) = (first as usize, last as usize);
            let symbol = if last == first + 1 {
                let children = [self.node_at(first).symbol, self.node_at(last).symbol];
                self.row[last] = Slot::GAP;
                store.intern(Rule::Block(&children), hash, len, level)?
            } else {
                self.children.clear();
                self.children.extend(self.row[first..=last].iter().map(|slot| self.nodes[slot.node()].symbol));
                self.row[first + 1..=last].fill(Slot::GAP);
                store.intern(Rule::Block(&self.children), hash, len, level)?
            };
            self.replace(first, Node { hash, len, copies: 1, symbol }, level);
            if block.is_short() && store.is_settled(symbol) {
                self.recent[slot_of(hash, RECENT)] = (block.key, symbol, self.row[first].active_from());
            }
        }
        Ok(())
    }

    /// Forms those of the first `count` blocks that were formed lately. Keeps the others, and returns their number.
    #[inline(always)]
    fn form_recent_blocks(&mut self, level: Level, count: usize) -> usize {
        if level > LAST_RECENT_LEVEL {
            return count;
        }
        let mut kept = 0;
        for number in 1..=count {
            let block @ PendingBlock { hash, len, first, last, .. } = self.blocks[number];
            let (key, symbol, active_from) = self.recent[slot_of(hash, RECENT)];
            if block.is_short() & (key == block.key) {
                let first = first as usize;
                (self.row[first + 1], self.row[last as usize]) = (Slot::GAP, Slot::GAP);
                self.put(first, Node { hash, len, copies: 1, symbol }, active_from);
            } else {
                kept += 1;
                self.blocks[kept] = block;
            }
        }
        kept
    }
}
