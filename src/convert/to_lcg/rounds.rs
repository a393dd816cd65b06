//! Parsing a stretch from the middle of a text, one whole level at a time.
//!
//! **Idea.** The tokens are a linked list, and each waits in a queue for its level, so a paused token costs nothing. A
//! level first finds all its blocks and then looks them all up, so that the cache misses overlap.
//!
//! **Invariant.** A token's `level` is the first that has not dealt with it. A token whose block may depend on the text
//! outside the stretch is not dealt with: it stays *behind*, at its level, while the others go on. Any run or block
//! that touches a token behind stays behind too. What remains in the end is O(log n) tokens.
//!
//! **Example.** Let each digit be its own rank, and let the stretch be `4 7 2 8 5 1 6 3` at an even level. There are
//! cuts after the local minima `2` and `1`.
//!
//! ```text
//! outside | 4 7 2 | 8 5 1 | 6 3 | outside
//!           behind  a rule  behind
//! ```
//!
//! The block of `4 7 2` may start further left, and that of `6 3` may go on. Only `8 5 1` becomes a token of the next
//! level, between neighbours that are behind. The machine of the whole text finishes them all.

use std::ops::Range;

use super::machine::{Store, Token};
use super::store::Drafting;
use crate::base::ahead::ahead;
use crate::base::error::Result;
use crate::grammar::{Rule, Symbol};
use crate::lcg::levels::{Level, Levels, is_local_minimum};

#[derive(Clone, Copy)]
struct ListedToken {
    hash: u64,
    len: u64,
    copies: u64,
    symbol: Symbol,
    before: u32,
    after: u32,
    level: Level,
    /// Whether the current level cuts after it.
    ends_block: bool,
    /// Whether a run has taken it out of the list.
    is_absorbed: bool,
}

/// A block that is not yet looked up.
struct PendingBlock {
    hash: u64,
    children: Range<u32>,
    newest_child: Symbol,
    /// The token that stands for it, and gets its symbol.
    item: u32,
}

/// One serves one thread, and takes fewer than 2^32 tokens at a time.
pub(super) struct Rounds {
    levels: Levels,
    /// The first stands for the text on both sides, and is always behind.
    items: Vec<ListedToken>,
    /// For each odd level, the items that wait for it or for the even level after it.
    queues: Vec<Vec<u32>>,
    block_ends: Vec<u32>,
    blocks: Vec<PendingBlock>,
    children: Vec<Symbol>,
}

impl Rounds {
    pub fn new(levels: Levels) -> Self {
        let outside = ListedToken {
            hash: 0,
            len: 0,
            copies: 0,
            symbol: Symbol::NONE,
            before: 0,
            after: 1,
            level: 0,
            ends_block: true,
            is_absorbed: false,
        };
        let queues = vec![Vec::new(); usize::from(crate::lcg::levels::MAX_LEVEL) / 2 + 1];
        Self { levels, items: vec![outside], queues, block_ends: Vec::new(), blocks: Vec::new(), children: Vec::new() }
    }

    /// Adds a node of the final parse tree, at a level where it exists and has not been active before.
    #[inline]
    pub fn push(&mut self, Token { hash, len, copies, symbol, level }: Token) {
        let at = self.items.len() as u32;
        self.items.push(ListedToken {
            hash,
            len,
            copies,
            symbol,
            before: at - 1,
            after: at + 1,
            level,
            ends_block: false,
            is_absorbed: false,
        });
        self.queues[usize::from(level - 1) / 2].push(at);
    }

    #[inline]
    fn at(&mut self, item: u32) -> &mut ListedToken {
        &mut self.items[item as usize]
    }

    /// Forms all the rules that it can, and appends what is left to `out`.
    pub fn finish(&mut self, store: &mut Drafting<'_>, out: &mut Vec<Token>) -> Result<()> {
        let last = self.items.len() as u32 - 1;
        (self.at(0).after, self.at(last).after) = (1, 0);
        for round in 0..self.queues.len() {
            if !self.queues[round].is_empty() {
                let mut queue = std::mem::take(&mut self.queues[round]);
                self.join_runs(store, 2 * round as Level + 1, &queue)?;
                self.join_blocks(store, 2 * round as Level + 2, &queue)?;
                queue.clear();
                self.queues[round] = queue;
            }
        }
        let mut item = self.at(0).after;
        while item != 0 {
            let ListedToken { hash, len, copies, symbol, level, after, .. } = *self.at(item);
            out.push(Token { hash, len, copies, symbol, level });
            item = after;
        }
        self.items.truncate(1);
        Ok(())
    }

    fn join_runs(&mut self, store: &mut Drafting<'_>, level: Level, queue: &[u32]) -> Result<()> {
        for &at in queue {
            let item = *self.at(at);
            let (before, after) = (&self.items[item.before as usize], &self.items[item.after as usize]);
            let is_alone = (before.symbol != item.symbol) & (after.symbol != item.symbol) & (item.copies == 1);
            let is_certain = (before.level >= level) & (after.level >= level);
            let is_due = (item.level == level) & !item.is_absorbed;
            if is_alone | !is_due {
                self.at(at).level += Level::from(is_certain & is_due);
            } else if before.symbol != item.symbol || before.level != level {
                self.join_run(store, level, at)?;
            }
        }
        Ok(())
    }

    /// Joins the run that starts at `first`.
    fn join_run(&mut self, store: &mut Drafting<'_>, level: Level, first: u32) -> Result<()> {
        let ListedToken { hash, len, mut copies, symbol, before, mut after, .. } = *self.at(first);
        while let next = self.at(after)
            && (next.symbol, next.level) == (symbol, level)
        {
            (copies, after, next.is_absorbed) = (copies + next.copies, next.after, true);
        }
        (self.at(first).copies, self.at(first).after, self.at(after).before) = (copies, after, first);
        if self.at(before).level >= level && self.at(after).level >= level {
            let (rule, len) = (Rule::Run(symbol, copies), len * copies);
            let hash = self.levels.hash(rule, |_, _| hash);
            let (symbol, active) = (store.intern(rule, hash, len, level)?, self.levels.active_from(level, len));
            *self.at(first) = ListedToken {
                hash,
                len,
                copies: 1,
                symbol,
                before,
                after,
                level: active,
                ends_block: false,
                is_absorbed: false,
            };
            if active > level + 1 {
                self.queues[usize::from(active - 1) / 2].push(first);
            }
        }
        Ok(())
    }

    fn join_blocks(&mut self, store: &mut Drafting<'_>, level: Level, queue: &[u32]) -> Result<()> {
        let Self { levels, items, queues, block_ends, blocks, children } = self;
        block_ends.resize(queue.len() + 1, 0);
        let mut count = 0;
        for &at in queue {
            let item = &items[at as usize];
            let (before, after) = (&items[item.before as usize], &items[item.after as usize]);
            let is_minimum = (before.level == level) & is_local_minimum(level, before.hash, item.hash, after.hash);
            let ends_block = (item.level == level) & (is_minimum | (after.level != level));
            items[at as usize].ends_block = ends_block;
            block_ends[count] = at;
            count += usize::from(ends_block);
        }

        blocks.clear();
        children.clear();
        for &last in &block_ends[..count] {
            let (mut first, mut before, mut size) = (last, items[last as usize].before, 1);
            while (items[before as usize].level == level) & !items[before as usize].ends_block {
                (first, before, size) = (before, items[before as usize].before, size + 1);
            }
            let neighbours = items[before as usize].level.min(items[items[last as usize].after as usize].level);
            if neighbours < level {
                continue;
            }
            // One that is alone stays so until a neighbour is active.
            let mut active = neighbours.max(level + 1);
            if size > 1 {
                let (start, mut state, mut len, mut newest) =
                    (children.len() as u32, Levels::BLOCK_STATE, 0, Symbol(0));
                for _ in 0..size {
                    let member = &items[first as usize];
                    children.push(member.symbol);
                    (state, len) = (Levels::absorb(state, member.hash), len + member.len);
                    (newest, first) = (newest.max(member.symbol), member.after);
                }
                let hash = crate::base::word::mix(state);
                store.prefetch_parent_link(newest);
                blocks.push(PendingBlock { hash, children: start..start + size, newest_child: newest, item: last });
                active = levels.active_from(level, len);
                let item = &mut items[last as usize];
                (item.hash, item.len, item.before) = (hash, len, before);
                items[before as usize].after = last;
            }
            items[last as usize].level = active;
            queues[usize::from(active - 1) / 2].push(last);
        }

        for (step, PendingBlock { hash, children: range, item, .. }) in ahead(blocks.len()).zip(&*blocks) {
            step.due(4).for_each(|later| store.prefetch_rule(blocks[later].newest_child, blocks[later].hash));
            step.due(2).for_each(|later| store.prefetch_other_parent(blocks[later].newest_child, blocks[later].hash));
            let (item, rule) =
                (&mut items[*item as usize], Rule::Block(&children[range.start as usize..range.end as usize]));
            item.symbol = store.intern(rule, *hash, item.len, level)?;
        }
        Ok(())
    }
}
