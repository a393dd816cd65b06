//! Dividing one tier into clauses, on its rules.
//!
//! **Idea.** The tier is read as runs. It has a seam before each three runs whose middle symbol has the least hash. A
//! clause goes from one seam to the next, and on to the first symbol of the third run after that. Those three runs are
//! what makes the seam, so no suffix of a clause that starts before its last seam is a prefix of another.
//!
//! **Invariant.** A seam depends on three runs alone, so a seam inside a rule is there wherever the rule is used, and
//! each rule is read once. The rule passes its *head*, up to its first certain seam, and its *tail*, from its last,
//! to its parents, as in recompression. The clauses in between are the rule at the next tier.
//!
//! **Example.** Let each digit be its own hash. A rule that derives `8 6 5 2 7 4 1 3 9` has seams before `5 2 7` and
//! `4 1 3`:
//!
//! ```text
//! head     8 6|5 2 7
//! clause       5 2 7|4 1 3
//! tail               4 1 3 9
//! ```
//!
//! A parent reads the head as if the symbols were its own, links to the rule's one clause, and goes on from the tail.
//!
//! The steps are `push` for a symbol, `push_rule` for a child, and `end_rule`.

use super::clauses::{COUNT_MASK, ClauseDictionary, ClauseList, RunCounts, RunToken};
use super::tier::{END, RuleLink, TierRules};
use crate::base::ahead::later;
use crate::base::error::Result;
use crate::base::word::{GOLDEN, mix, prefetch};

/// The tokens that a clause shares with the next.
pub(super) const OVERLAP: usize = 3;
/// Links and symbols that are divided while the clauses of those before are looked up.
const BATCH: usize = if cfg!(test) { 7 } else { 1 << 14 };

/// What a rule passes to its parents.
#[derive(Clone, Copy)]
struct HeadAndTail {
    /// Where its head and then its tail are kept.
    start: usize,
    /// Up to the end of its first seam's overlap. A rule with no seam is all head.
    head_len: u32,
    /// From its last seam on.
    tail_len: u32,
    /// Its rule at the next tier, or `END` if it has none.
    inner: u32,
}

struct Divider {
    tier: TierRules,
    /// The next link and symbol to read.
    link: usize,
    symbol: usize,
    salt: u64,
    counts: RunCounts,
    ends: Vec<HeadAndTail>,
    kept: Vec<RunToken>,

    /// The current rule: the tokens since its last seam, the hashes of the last two, the length
    /// of its head once it has a seam, and the links and clauses of the next tier before it.
    tokens: Vec<RunToken>,
    hashes: [u64; 2],
    head_len: Option<u32>,
    began_at: (usize, usize),
    /// The tier's first token, once the last rule has begun.
    first_token: Option<RunToken>,

    /// The next tier. Its symbols are the clauses, which are handed on in batches.
    next: TierRules,
    clause_count: usize,
    batch: ClauseList,
}

impl Divider {
    #[inline]
    fn hash(&self, token: RunToken) -> u64 {
        mix((token >> 32) + self.salt)
    }

    /// Reads one run, and ends a clause if it is the third after a seam.
    #[inline(always)]
    fn push(&mut self, token: RunToken) -> Result<()> {
        if let Some(last) = self.tokens.last_mut().filter(|last| **last >> 32 == token >> 32) {
            *last = self.counts.join(*last, token)?;
            return Ok(());
        }
        let ([first, middle], hash, len) = (self.hashes, self.hash(token), self.tokens.len());
        self.hashes = [middle, hash];
        // The rule's first run may go on to its left, so no seam before it is certain.
        if (len >= OVERLAP) & (first > middle) & (middle < hash) {
            self.tokens.push(token & !COUNT_MASK);
            self.end_clause();
            // The next clause starts at the seam, two runs back.
            (self.tokens[0], self.tokens[1]) = (self.tokens[len - 2], self.tokens[len - 1]);
            self.tokens.truncate(2);
        }
        self.tokens.push(token);
        Ok(())
    }

    /// What ends at a rule's first seam is its head, and what ends at a later one is a clause.
    #[inline]
    fn end_clause(&mut self) {
        if self.head_len.is_some() {
            self.batch.push(&self.tokens);
            self.clause_count += 1;
        } else {
            self.head_len = Some(self.tokens.len() as u32);
            self.kept.extend_from_slice(&self.tokens);
        }
    }

    /// Reads a child: its head run by run, its clauses as one link, and its tail as it stands.
    fn push_rule(&mut self, rule: u32) -> Result<()> {
        let HeadAndTail { start, head_len, tail_len, inner } = self.ends[rule as usize];
        let tail = start + head_len as usize..start + head_len as usize + tail_len as usize;
        (start..tail.start).try_for_each(|at| self.push(self.kept[at]))?;
        if !tail.is_empty() {
            if inner != END {
                self.next.links.push(RuleLink { symbols_end: self.clause_count, rule: inner });
            }
            self.hashes = [tail.end - 2, tail.end - 1].map(|at| self.hash(self.kept[at]));
            self.tokens.clear();
            self.tokens.extend_from_slice(&self.kept[tail]);
        }
        Ok(())
    }

    /// Keeps the head and the tail for the parents, and closes the rule at the next tier.
    fn end_rule(&mut self) {
        let (links, clauses) = self.began_at;
        // With no clause it needs no rule there, and with only one link it is that child.
        let inner = match self.next.links[links..] {
            [] if self.clause_count == clauses => END,
            [RuleLink { rule, .. }] if self.clause_count == clauses => {
                self.next.links.pop();
                rule
            }
            _ => {
                self.next.links.push(RuleLink { symbols_end: self.clause_count, rule: END });
                self.next.rules += 1;
                self.next.rules - 1
            }
        };
        let len = self.tokens.len() as u32;
        let (head_len, tail_len) = self.head_len.take().map_or((len, 0), |head_len| (head_len, len));
        self.kept.append(&mut self.tokens);
        self.ends.push(HeadAndTail {
            start: self.kept.len() - head_len as usize - tail_len as usize,
            head_len,
            tail_len,
            inner,
        });
        self.began_at = (self.next.links.len(), self.clause_count);
    }

    /// Reads on for a while, and returns the clauses met.
    fn next_batch(&mut self) -> Result<ClauseList> {
        let stop = self.link + self.symbol + BATCH;
        while let Some(&RuleLink { symbols_end, rule }) = self.tier.links.get(self.link) {
            let is_root = self.ends.len() + 1 == self.tier.rules as usize;
            if is_root && self.first_token.is_none() {
                (self.first_token, self.head_len) = (Some(u64::from(self.tier.symbols[self.symbol]) << 32), Some(0));
            }
            let rule_at =
                |stages: usize| self.tier.links.get(later(self.link, stages)).map_or(0, |link| link.rule as usize);
            prefetch(&self.ends, rule_at(3));
            if let Some(ends) = self.ends.get(rule_at(1)) {
                [0, 8].into_iter().for_each(|offset| prefetch(&self.kept, ends.start + offset));
            }
            while self.symbol < symbols_end && self.link + self.symbol < stop {
                self.push(u64::from(self.tier.symbols[self.symbol]) << 32 | 1)?;
                self.symbol += 1;
            }
            if self.link + self.symbol >= stop {
                break;
            }
            match (rule, self.first_token) {
                (END, None) => self.end_rule(),
                (END, Some(first)) => {
                    // The last clause ends where the tier starts again.
                    self.tokens.push(first);
                    self.end_clause();
                    self.end_rule();
                }
                _ => self.push_rule(rule)?,
            }
            self.link += 1;
        }
        Ok(std::mem::take(&mut self.batch))
    }
}

/// A tier's distinct clauses. The last one ends in the tier's first symbol, and in no overlap.
pub(super) struct DistinctClauses {
    pub clauses: ClauseList,
    pub counts: RunCounts,
}

/// The next tier, whose symbols are the numbers of the clauses. `height` varies the hash.
pub(super) fn divide(tier: TierRules, height: u64) -> Result<(TierRules, DistinctClauses)> {
    let (counts, ends, kept, tokens, next, batch) = Default::default();
    let mut divider = Divider {
        tier,
        link: 0,
        symbol: 0,
        salt: height.wrapping_mul(GOLDEN) >> 1,
        counts,
        ends,
        kept,
        tokens,
        hashes: [0; 2],
        head_len: None,
        began_at: (0, 0),
        first_token: None,
        next,
        clause_count: 0,
        batch,
    };
    // One thread divides a batch while another looks up the clauses of the batch before.
    let (mut dictionary, mut batch) = (ClauseDictionary::default(), ClauseList::default());
    while divider.link < divider.tier.links.len() {
        let (next, added) = rayon::join(|| divider.next_batch(), || dictionary.add(&batch));
        batch = added.and(next)?;
    }
    dictionary.add(&batch)?;
    Ok((
        TierRules { symbols: dictionary.numbers, ..divider.next },
        DistinctClauses { clauses: dictionary.clauses, counts: divider.counts },
    ))
}
