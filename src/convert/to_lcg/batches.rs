//! Splicing on all threads.
//!
//! A *batch* is a stretch of the text whose copies all have their sources before it. Each
//! thread parses one part of it against the rules so far, and drafts the rules that are
//! missing. The store then adopts the drafts, and one thread parses what is left at the parts' ends.

use std::ops::{Range, RangeInclusive};
use std::sync::Mutex;

use rayon::prelude::*;

use super::adopt::Adopter;
use super::drafts::Draft;
use super::first_round::FirstRound;
use super::machine::{Machine, Token};
use super::rounds::Rounds;
use super::splice::{Splicer, keep_pieces, parts_of};
use super::steps::{COPY_COST, SpliceStep, steps};
use super::store::SpliceStore;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::grammar::cursor::Cursor;
use crate::grammar::expand::Reader;
use crate::grammar::walk::Descents;
use crate::grammar::{Rules, Symbol};
use crate::index::copies::find_copies;
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::{Fragment, Piece};
use crate::lcg::levels::Levels;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// The cost of the steps that are parsed together: their tokens should stay in the cache.
const CACHED_COST: u64 = 1 << 13;
/// The steps whose sources are fetched together.
const WARM_STEPS: usize = 24;
/// The steps that one thread takes where a batch would be too small to share.
const SEQUENTIAL_STEPS: usize = 16;
const PARTS_PER_THREAD: u64 = 4;
/// The most that a part may cost, in tasks of the least length: one for so many rules, within these bounds. Larger
/// batches wait less, but their drafts would be much of the memory for a small grammar.
const RULES_PER_TASK: usize = 1 << 17;
const PART_TASKS: RangeInclusive<usize> = 2..=24;

/// Reads slices of an SLP's text. One serves one thread.
struct SliceReader<'a> {
    slp: &'a Slp,
    root: Symbol,
    reader: Reader,
    block: Vec<u8>,
}

impl SliceReader<'_> {
    fn read(&mut self, range: Range<u64>) -> &[u8] {
        self.block.clear();
        self.reader.read(self.slp, self.root, range, &mut self.block);
        &self.block
    }
}

/// What one thread keeps from one part to the next.
struct Drafter<'a> {
    text: SliceReader<'a>,
    first_round: FirstRound<'a>,
    rounds: Rounds,
    fragment: Fragment,
    cursor: Cursor,
    pieces: Vec<Piece>,
    /// The pieces that come before those.
    waiting: Vec<Piece>,
    sources: Descents,
}

impl Drafter<'_> {
    /// Parses one part of a batch into `draft`.
    fn draft(&mut self, main: &Machine<SpliceStore>, steps: &[SpliceStep], draft: &mut Draft) -> Result<()> {
        let Self { text, first_round, rounds, fragment, cursor, pieces, waiting, sources } = self;
        first_round.forget();
        let (blocks, mut store) = (&main.store.blocks, draft.on(&main.store));
        let (mut position, mut cost, mut left) = (steps[0].start(), 0, Vec::new());
        let source_parts = |step: &SpliceStep| parts_of(main.unfinished(), step.source());
        for (index, step) in steps.iter().enumerate() {
            if index % WARM_STEPS == 0 {
                let parts = steps[index..].iter().take(WARM_STEPS).flat_map(source_parts);
                sources.ranges.clear();
                sources.ranges.extend(parts.map(|(token, part)| (token.symbol, part)));
                sources.descend(blocks);
                sources.ranges.reverse();
            }
            if let SpliceStep::Copy { copy, .. } = step {
                let mut missing = copy.end - copy.start;
                while missing > 0 {
                    let (holder, part) = sources.ranges.pop().expect("the parts make up the source");
                    pieces.extend_from_slice(fragment.pieces_in(blocks, holder, part.start, part.end));
                    missing -= part.end - part.start;
                }
                let wanted = position - copy.start..step.handover(steps.get(index + 1)) - copy.start;
                position = copy.start + keep_pieces(blocks, cursor, pieces, wanted);
                pieces.iter().for_each(|piece| main.store.prefetch_parent_link(piece.symbol));
                // Those of the copy before have arrived meanwhile.
                main.store.tokens(waiting.drain(..), |token| rounds.push(token));
                std::mem::swap(pieces, waiting);
            } else {
                let bytes = text.read(position..step.end());
                main.store.tokens(waiting.drain(..), |token| rounds.push(token));
                first_round.parse(bytes, &mut store, |token| rounds.push(token))?;
                position = step.end();
            }
            cost += step.cost();
            if cost >= CACHED_COST || index + 1 == steps.len() {
                main.store.tokens(waiting.drain(..), |token| rounds.push(token));
                rounds.finish(&mut store, &mut left)?;
                cost = 0;
            }
        }
        // What stayed behind meets its neighbours now, except at the part's two ends.
        left.drain(..).for_each(|token| rounds.push(token));
        rounds.finish(&mut store, &mut left)?;
        draft.tokens = left;
        Ok(())
    }
}

/// Takes steps that cost up to `most`, while they need no text from `ready` on.
fn next_batch(
    steps: &mut std::iter::Peekable<impl Iterator<Item = SpliceStep>>,
    ready: u64,
    most: u64,
) -> Vec<SpliceStep> {
    let (mut batch, mut cost, mut wasted) = (Vec::new(), 0, 0);
    while cost < most
        && let Some(mut step) = steps.peek().cloned()
    {
        if let SpliceStep::Copy { start, copy } = step
            && copy.end - copy.distance() > ready
        {
            // Reading a short copy keeps the batch going.
            step = SpliceStep::Read(start..copy.end);
            wasted += step.cost().saturating_sub(COPY_COST);
            if wasted > cost / 8 {
                break;
            }
        }
        cost += step.cost();
        batch.push(step);
        steps.next();
    }
    batch
}

/// The SLP must be balanced.
pub(super) fn build(slp: &Slp, levels: Levels, max_size: u64, tuning: &Tuning) -> Result<(Blocks, Option<Symbol>)> {
    // On a thread of the pool, handing work out and waiting for it cost no system call.
    rayon::scope(|_| splice_all(slp, levels, max_size, tuning))
}

fn splice_all(slp: &Slp, levels: Levels, max_size: u64, tuning: &Tuning) -> Result<(Blocks, Option<Symbol>)> {
    let mut splicer = Splicer::new(levels, max_size, tuning);
    let Some(root) = slp.start() else { return splicer.finish() };
    let copies = find_copies(slp, root, tuning.splice_len, tuning);
    let phase = Phase::start("splice levels", slp.text_len());
    let bytes = &Token::bytes(levels);
    let new_text = || SliceReader { slp, root, reader: Reader::default(), block: Vec::new() };
    let (threads, task_len) = (rayon::current_num_threads() as u64, tuning.task_len as u64);
    let (mut steps, mut text, mut reported) = (steps(&copies, slp.text_len(), tuning).peekable(), new_text(), 0);
    let new_drafter = |_| {
        let (fragment, cursor, pieces, waiting, sources) = Default::default();
        let (text, first_round, rounds) = (new_text(), FirstRound::new(levels, bytes), Rounds::new(levels));
        Mutex::new(Drafter { text, first_round, rounds, fragment, cursor, pieces, waiting, sources })
    };
    let drafters: Vec<_> = (0..threads).map(new_drafter).collect();
    let (mut drafts, mut adopter) = (Vec::<Draft>::new(), Adopter::new(tuning.hash_mask));
    while steps.peek().is_some() {
        let main = &splicer.machine;
        // An unfinished run is no rule yet, so threads cannot look into it.
        let ready = main.unfinished().iter().take_while(|token| token.copies == 1).map(|token| token.len).sum();
        let tasks = (main.store.blocks.symbols() / RULES_PER_TASK).clamp(*PART_TASKS.start(), *PART_TASKS.end());
        let mut batch = next_batch(&mut steps, ready, tasks as u64 * task_len * PARTS_PER_THREAD * threads);
        let cost: u64 = batch.iter().map(SpliceStep::cost).sum();
        if cost >= 2 * task_len {
            let (share, mut so_far) = (cost.div_ceil(PARTS_PER_THREAD * threads).max(task_len), 0);
            let is_full = |step: &SpliceStep| {
                so_far += step.cost();
                so_far >= share && std::mem::take(&mut so_far) > 0
            };
            let parts: Vec<&[SpliceStep]> = batch.split_inclusive(is_full).collect();
            drafts.resize_with(drafts.len().max(parts.len()), || Draft::new(levels, tuning.hash_mask));
            parts.par_iter().zip(&mut drafts).with_max_len(1).try_for_each(|(part, draft)| {
                let drafter = &drafters[rayon::current_thread_index().unwrap_or(0) % drafters.len()];
                drafter.lock().expect("no thread has panicked").draft(main, part, draft)
            })?;
            adopter.adopt(&mut drafts[..parts.len()], &mut splicer.machine.store)?;
            for draft in &mut drafts[..parts.len()] {
                draft.tokens.drain(..).try_for_each(|token| splicer.machine.push(token))?;
            }
        } else {
            // A batch of one step would have no next step to hand over to.
            batch.extend(steps.by_ref().take(SEQUENTIAL_STEPS));
            let mut position = batch[0].start();
            for (index, step) in batch.iter().enumerate() {
                position = match step {
                    SpliceStep::Read(range) => Token::runs(bytes, text.read(position..range.end))
                        .try_for_each(|token| splicer.machine.push(token))
                        .map(|()| range.end),
                    SpliceStep::Copy { copy, .. } => {
                        splicer.push_copy(copy, position..step.handover(batch.get(index + 1)))
                    }
                }?;
            }
        }
        let done = splicer.machine.unfinished().iter().map(|token| token.len * token.copies).sum();
        phase.advance(done - std::mem::replace(&mut reported, done));
    }
    let built = splicer.finish()?;
    phase.finish(format!("size {}", built.0.size()));
    Ok(built)
}
