//! Theorem 3: the text streams out of the SLP and through the levels. O(n) expected time.
//!
//! Each thread runs one stage, a range of levels, and passes batches of symbols up a bounded channel.
//! A rule is formed at one level only, so each stage keeps its rules to itself.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::check_size;
use super::machine::{Machine, Store, Token};
use crate::base::error::{Error, Result};
use crate::base::interrupt::heeding;
use crate::base::limits;
use crate::base::progress::Phase;
use crate::base::table::InternTable;
use crate::base::tuning::Tuning;
use crate::grammar::expand::{Reader, ShortRules};
use crate::grammar::{BYTES, Rule, Rules, Symbol};
use crate::lcg::Variant;
use crate::lcg::blocks::Blocks;
use crate::lcg::levels::{Level, Levels, MAX_LEVEL};
use crate::records::text::Rooted;
use crate::slp::Slp;

const BATCHES_IN_FLIGHT: usize = 8;

/// What all stages count together.
struct Totals {
    rules: AtomicU64,
    size: AtomicU64,
    max_size: u64,
}

/// One stage's rules. Their children and `names` are numbers shared by all stages.
struct StageStore<'a> {
    blocks: Blocks,
    table: InternTable,
    names: Vec<Symbol>,
    totals: &'a Totals,
}

impl Store for StageStore<'_> {
    #[inline(always)]
    fn intern(&mut self, rule: Rule<'_>, hash: u64, len: u64, level: Level) -> Result<Symbol> {
        let local = self.blocks.intern(&mut self.table, rule, hash, len, level)?.index() - BYTES;
        if local == self.names.len() {
            let number = self.totals.rules.fetch_add(1, Relaxed);
            limits::rule_count(number + 1)?;
            check_size(self.totals.size.fetch_add(rule.size(), Relaxed) + rule.size(), self.totals.max_size)?;
            self.names.push(Symbol::at(BYTES + number as usize));
        }
        Ok(self.names[local])
    }
}

/// The first level above each stage, so that the stages have about equal work.
fn stage_tops(variant: Variant, threads: usize) -> Vec<Level> {
    // Levels with equal shares of the work, which falls geometrically from level to level.
    let shares: &[Level] = match variant {
        Variant::Paused => &[2, 3, 9, 13, 17, 21, 29],
        Variant::Unpaused => &[2, 3, 4, 5, 7],
    };
    let stages = threads.clamp(1, shares.len() + 1);
    (1..stages).map(|stage| shares[stage * (shares.len() + 1) / stages - 1]).chain([MAX_LEVEL]).collect()
}

type Stage<'a> = Machine<StageStore<'a>>;

/// Sends the stage's output on. A closed channel means that a later stage has failed.
fn pass_on(stage: &mut Stage<'_>, next: Option<&Sender<Vec<Token>>>, at_least: usize) -> Result<()> {
    if let Some(next) = next.filter(|_| stage.output.len() >= at_least) {
        let batch = std::mem::replace(&mut stage.output, Vec::with_capacity(2 * at_least));
        next.send(batch).map_err(|_| Error::from(std::io::Error::from(std::io::ErrorKind::BrokenPipe)))?;
    }
    Ok(())
}

pub(super) fn build(slp: &Slp, levels: Levels, max_size: u64, tuning: &Tuning) -> Result<(Blocks, Option<Symbol>)> {
    let phase = Phase::start("stream levels", slp.text_len());
    let totals = Totals { rules: 0.into(), size: 0.into(), max_size };
    let from_text = |stage: &mut Stage<'_>, next: Option<&Sender<Vec<Token>>>| {
        let Some(root) = slp.start() else { return Ok(()) };
        let (layout, bytes) = (ShortRules::for_reading(slp, slp.text_len()), Token::bytes(levels));
        Reader::default().stream(slp, &layout, root, 0..slp.text_len(), &mut Vec::new(), |block| {
            phase.advance(block.len() as u64);
            block.chunks(tuning.task_len).try_for_each(|part| {
                part.iter().try_for_each(|&byte| stage.push(bytes[usize::from(byte)]))?;
                pass_on(stage, next, tuning.task_len)
            })
        })
    };
    let run_stage =
        |top: Level, input: Option<Receiver<Vec<Token>>>, next: Option<Sender<Vec<Token>>>| -> Result<Stage<'_>> {
            let store = StageStore {
                blocks: Blocks::detached(levels),
                table: InternTable::with_hash_mask(tuning.hash_mask),
                names: Vec::new(),
                totals: &totals,
            };
            let mut stage = Machine::new(store, levels, top);
            match input {
                None => from_text(&mut stage, next.as_ref())?,
                Some(input) => input.into_iter().try_for_each(|batch| {
                    batch.into_iter().try_for_each(|token| stage.push(token))?;
                    pass_on(&mut stage, next.as_ref(), tuning.task_len)
                })?,
            }
            stage.finish()?;
            pass_on(&mut stage, next.as_ref(), 0)?;
            Ok(stage)
        };

    let results: Vec<Result<Stage<'_>>> = thread::scope(|scope| {
        let (run_stage, mut input) = (&run_stage, None);
        let spawn = |top: Level| {
            let (sender, receiver) = (top < MAX_LEVEL).then(|| bounded(BATCHES_IN_FLIGHT)).unzip();
            let input = std::mem::replace(&mut input, receiver);
            thread::Builder::new().spawn_scoped(scope, heeding(move || run_stage(top, input, sender)))
        };
        let workers: Vec<_> = stage_tops(levels.variant, rayon::current_num_threads()).into_iter().map(spawn).collect();
        workers
            .into_iter()
            .map(|worker| worker?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    // The cause is the last failure: the stages before it only saw their channel close.
    let mut stages: Vec<Stage<'_>> = results.into_iter().rev().collect::<Result<_>>()?;
    stages.reverse();
    let merged = merge(stages, levels, totals.rules.load(Relaxed))?;
    phase.finish(format!("size {}", merged.0.size()));
    Ok(merged)
}

/// Lists the stages' rules one stage after another, so that no number depends on timing.
fn merge(stages: Vec<Stage<'_>>, levels: Levels, rules: u64) -> Result<(Blocks, Option<Symbol>)> {
    let root = stages.last().and_then(|stage| stage.output.first()).map(|token| token.symbol);
    let mut renamed: Vec<Symbol> = (0..BYTES + rules as usize).map(Symbol::at).collect();
    let (mut merged, mut buffer) = (Blocks::new(levels), Vec::new());
    let stores: Vec<_> = stages.into_iter().map(|stage| (stage.store.blocks, stage.store.names)).collect();
    for (blocks, names) in stores {
        for (local, name) in blocks.nonterminals().zip(names) {
            let rule = blocks.rule(local).map(&mut buffer, |child| renamed[child.index()]);
            renamed[name.index()] = merged.push_measured(rule, blocks.len_of(local), blocks.level(local))?;
        }
    }
    Ok((merged, root.map(|root| renamed[root.index()])))
}
