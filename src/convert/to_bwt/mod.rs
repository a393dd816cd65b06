//! SLP to run-length BWT, tier by tier, with no tier ever written out.
//!
//! **Up.** A *tier* is a cyclic string that starts with its one smallest symbol. It is divided into
//! overlapping *clauses* at its *seams*. Their ranks are the next tier, and so on until one symbol is left
//! (`seams`, `sort`).
//! **Down.** The BWT of each tier gives that of the one below, in run-length form: first with
//! each maximal run of equal symbols as one *letter* (`induce`), then with the runs undone (`unfold`).
//!
//! The scheme is that of grlBWT (Díaz-Domínguez and Navarro, 2023), but the clauses are the phrases of a
//! prefix-free parse (Boucher et al., 2019), made on the rules as in recompression. The seams follow a
//! hash and not the symbols' order, so sorted text does not make long clauses. There are O(log n)
//! tiers, and each costs about its rules and its runs.

mod clauses;
mod induce;
mod letters;
mod rows;
mod seams;
mod sort;
mod strings;
mod suffixes;
mod tier;
mod unfold;

use std::borrow::Cow;
use std::sync::Arc;

use rows::Sink;

use super::balance::balanced;
use super::rearrange::on_given_strands;
use crate::base::error::Result;
use crate::base::limits::{self, MAX_RUNS};
use crate::base::numbers::Numbers;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::bwt::{Bwt, Run, Runs, Transform};
use crate::slp::Slp;

/// The run-length BWT of an SLP's text, in time and space that follow the grammar and the runs.
///
/// The DNA transforms also take O(log n) for each line, and take each record on the strand that it was given on.
///
/// ```
/// use slpkit::Transform;
///
/// let slp = slpkit::compress(&b"GATTACA\nGATTAGA\n"[..])?;
/// assert_eq!(slpkit::slp_to_bwt(&slp, Transform::Text)?.row_count(), 17);
/// assert_eq!(slpkit::slp_to_bwt(&slp, Transform::BothStrands)?.string_count(), 4);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn slp_to_bwt(slp: &Slp, transform: Transform) -> Result<Bwt> {
    tuned_bwt(slp, transform, &Tuning::default())
}

pub(crate) fn tuned_bwt(slp: &Slp, transform: Transform, tuning: &Tuning) -> Result<Bwt> {
    let slp = if transform == Transform::Text { Cow::Borrowed(slp) } else { on_given_strands(slp)? };
    let strings::LowestTier { tier, sentinels, rows, first_len, about } =
        strings::LowestTier::new(&*balanced(&slp)?, transform)?;
    if rows == 0 {
        return Ok(Bwt { runs: Runs::new(0, 0), transform, about });
    }
    let letters = transform.alphabet().len();
    let out = Unrotated { runs: Runs::new(rows, letters + 1), rows, first_len, sentinels };
    let runs = rayon::scope(|_| runs_of(tier, sentinels as usize + letters, out, tuning))?;
    Ok(Bwt { runs, transform, about })
}

/// Takes the runs of the lowest tier, which starts at the first string's sentinel and tells the sentinels apart.
struct Unrotated {
    runs: Runs,
    rows: u64,
    first_len: u64,
    sentinels: u32,
}

impl Sink for Unrotated {
    #[inline(always)]
    fn append(&mut self, Run { len, first, last, symbol }: Run) {
        let Self { rows, first_len, sentinels, .. } = *self;
        let position = |shifted: u64| shifted.checked_sub(rows - first_len).unwrap_or(shifted + first_len);
        self.runs.append(Run {
            len,
            first: position(first),
            last: position(last),
            symbol: (symbol + 1).saturating_sub(sentinels),
        });
    }
}

fn within_limit(runs: Runs) -> Result<Runs> {
    limits::check("the number of runs", runs.len() as u64, MAX_RUNS).map(|_| runs)
}

/// The BWT of the lowest tier. The position of its start is given as the number of rows, so that
/// stepping back from a row never wraps around.
fn runs_of(mut tier: tier::TierRules, symbols: usize, mut out: Unrotated, tuning: &Tuning) -> Result<Runs> {
    let (phase, rows) = (Phase::start("divide tiers", 0), out.rows);
    let (mut ranks, mut widths): (Vec<u32>, _) =
        ((0..symbols as u32).collect(), Arc::new(Numbers::new(symbols, 1, tuning)));
    (0..symbols).for_each(|symbol| widths.set(symbol, 1));
    let mut plans = Vec::new();
    while !tier.is_one_symbol() {
        let (next, clauses) = seams::divide(tier, plans.len() as u64)?;
        let sorted = sort::sort(clauses, (ranks, widths), rows, tuning)?;
        (tier, ranks, widths) = (next, sorted.ranks, sorted.suffixes.widths.clone());
        plans.push((sorted.suffixes, sorted.letters));
    }
    drop((tier, ranks, widths));
    phase.finish(format!("{} tiers", plans.len()));

    let phase = Phase::start("induce tiers", plans.len() as u64);
    let mut runs = Runs::new(rows, 1);
    let whole = Run { len: 1, first: rows, last: rows, symbol: 0 };
    if plans.is_empty() {
        out.append(whole)
    } else {
        runs.push(whole)
    }
    while let Some((suffixes, letters)) = plans.pop() {
        let of_letters = within_limit(induce::induce(runs, suffixes, letters.count(), rows, tuning))?;
        runs = Runs::new(rows, letters.widths.len());
        if plans.is_empty() {
            out = unfold::unfold(of_letters, &letters, rows, out, tuning);
        } else {
            runs = within_limit(unfold::unfold(of_letters, &letters, rows, runs, tuning))?;
        }
        phase.advance(1);
    }
    phase.finish(format!("{} runs", out.runs.len()));
    within_limit(out.runs)
}
