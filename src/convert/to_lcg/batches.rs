//! Splicing on all threads.
//!
//! A *batch* is a stretch of the text whose copies all have their sources before it. Each
//! thread parses one part of it against the rules so far, and drafts the rules that are
//! missing. One thread then adopts the drafts and parses what is left at the parts' ends.

use std::ops::Range;

use rayon::prelude::*;

use super::machine::{Machine, Store, Token};
use super::splice::{Splicer, parts_of};
use super::store::{Draft, Drafting, SpliceStore};
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::grammar::Symbol;
use crate::grammar::expand::{Layout, Reader};
use crate::index::copies::{Repeat, find_copies};
use crate::lcg::blocks::Blocks;
use crate::lcg::fragment::Fragment;
use crate::lcg::levels::Levels;
use crate::slp::Slp;

/// Splicing a copy costs about as much as reading this many bytes.
const COPY_COST: u64 = 128;
const PARTS_PER_THREAD: u64 = 2;
/// The most that a part may cost, in grains.
const PART_GRAINS: u64 = 16;

#[derive(Clone)]
enum Step {
    Read(Range<u64>),
    Copy(Repeat),
}

impl Step {
    fn cost(&self) -> u64 {
        match self {
            Self::Read(range) => range.end - range.start,
            Self::Copy(_) => COPY_COST,
        }
    }
}

/// The text as copies of at least `splice_len` bytes, and reads of at most `grain` between them.
fn steps(copies: &[Repeat], text_len: u64, tuning: &Tuning) -> impl Iterator<Item = Step> {
    let (mut copies, mut position) = (copies, 0);
    std::iter::from_fn(move || {
        while let [copy, later @ ..] = copies {
            let start = copy.start.max(position);
            if copy.end - start >= tuning.splice_len && later.first().is_none_or(|next| next.start > start) {
                break;
            }
            copies = later;
        }
        let start = position;
        Some(match copies {
            _ if start == text_len => return None,
            [copy, later @ ..] if copy.start <= start => {
                (position, copies) = (copy.end, later);
                Step::Copy(Repeat { start, end: copy.end, source: start - copy.distance() })
            }
            _ => {
                position = copies.first().map_or(text_len, |copy| copy.start).min(start + tuning.grain as u64);
                Step::Read(start..position)
            }
        })
    })
}

/// Feeds slices of an SLP's text to machines. One serves one thread.
struct Text<'a> {
    slp: &'a Slp,
    root: Symbol,
    bytes: &'a [Token; 256],
    reader: Reader,
    block: Vec<u8>,
}

impl Text<'_> {
    fn feed(&mut self, machine: &mut Machine<impl Store>, range: Range<u64>) -> Result<()> {
        self.reader.stream(self.slp, &Layout::default(), self.root, range, &mut self.block, |block| {
            block.iter().try_for_each(|&byte| machine.push(self.bytes[usize::from(byte)]))
        })
    }
}

/// Parses one part of a batch. Returns its new rules, and the tokens that it comes to.
fn draft(main: &Machine<SpliceStore>, mut text: Text<'_>, steps: &[Step]) -> Result<(Draft, Vec<Token>)> {
    let blocks = &main.store.blocks;
    let mut machine = Machine::amid_text(Drafting::on(&main.store), blocks.levels());
    let (mut fragment, mut tokens) = (Fragment::default(), Vec::new());
    for step in steps {
        match step {
            Step::Read(range) => text.feed(&mut machine, range.clone())?,
            Step::Copy(copy) => {
                for (token, part) in parts_of(main.unfinished(), copy.source..copy.end - copy.distance()) {
                    main.store.tokens(fragment.pieces(blocks, token.symbol, part.start, part.end), &mut tokens);
                }
                tokens.drain(..).try_for_each(|token| machine.push(token))?;
            }
        }
    }
    let tokens = [&machine.output, machine.unfinished()].concat();
    Ok((machine.store.draft, tokens))
}

/// Takes steps that cost up to `most`, while they need no text from `ready` on.
fn next_batch(steps: &mut std::iter::Peekable<impl Iterator<Item = Step>>, ready: u64, most: u64) -> Vec<Step> {
    let (mut batch, mut cost, mut wasted) = (Vec::new(), 0, 0);
    while cost < most
        && let Some(mut step) = steps.peek().cloned()
    {
        if let Step::Copy(copy) = step
            && copy.end - copy.distance() > ready
        {
            // Reading a short copy keeps the batch going.
            step = Step::Read(copy.start..copy.end);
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
    let mut splicer = Splicer::new(levels, max_size, tuning);
    let Some(root) = slp.root() else { return splicer.finish() };
    let (copies, _) = find_copies(slp, root, tuning.splice_len, tuning);
    let phase = Phase::start("splice levels", slp.text_len());
    let bytes = &Token::bytes(levels);
    let new_text = || Text { slp, root, bytes, reader: Reader::default(), block: Vec::new() };
    let (threads, grain) = (rayon::current_num_threads() as u64, tuning.grain as u64);
    let (mut steps, mut text, mut reported) = (steps(&copies, slp.text_len(), tuning).peekable(), new_text(), 0);
    while steps.peek().is_some() {
        let main = &splicer.machine;
        // An unfinished run is no rule yet, so threads cannot look into it.
        let ready = main.unfinished().iter().take_while(|token| token.copies == 1).map(|token| token.len).sum();
        let mut batch = next_batch(&mut steps, ready, PART_GRAINS * grain * PARTS_PER_THREAD * threads);
        let cost: u64 = batch.iter().map(Step::cost).sum();
        if threads > 1 && cost >= 2 * grain {
            let (share, mut so_far) = (cost.div_ceil(PARTS_PER_THREAD * threads).max(grain), 0);
            let is_full = |step: &Step| {
                so_far += step.cost();
                so_far >= share && std::mem::take(&mut so_far) > 0
            };
            let parts: Vec<&[Step]> = batch.split_inclusive(is_full).collect();
            let drafts: Vec<_> = parts.par_iter().with_max_len(1).map(|part| draft(main, new_text(), part)).collect();
            for drafted in drafts {
                let (draft, mut tokens) = drafted?;
                splicer.machine.store.adopt(&draft, &mut tokens)?;
                tokens.into_iter().try_for_each(|token| splicer.machine.push(token))?;
            }
        } else {
            batch.extend(steps.next());
            batch.into_iter().try_for_each(|step| match step {
                Step::Read(range) => text.feed(&mut splicer.machine, range),
                Step::Copy(copy) => splicer.push_copy(&copy),
            })?;
        }
        let done = splicer.machine.unfinished().iter().map(|token| token.len * token.copies).sum();
        phase.advance(done - std::mem::replace(&mut reported, done));
    }
    let built = splicer.finish()?;
    phase.finish(format!("size {}", built.0.size()));
    Ok(built)
}
