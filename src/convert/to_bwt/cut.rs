//! Cutting one level into phrases, on its rules.
//!
//! **Idea.** The level is read as runs. It is cut before each three runs whose middle symbol has the least hash. A
//! phrase goes from one cut to the next, and on to the first symbol of the third run after that. Those three runs are
//! what makes the cut, so no suffix of a phrase that starts before its last cut is a prefix of another.
//!
//! **Invariant.** A cut depends on three runs alone, so a cut inside a rule is there wherever the rule is used, and each
//! rule is read once. The rule passes its *head*, up to its first certain cut, and its *tail*, from its last, to its
//! parents, as in recompression. The phrases in between are the rule at the next level.
//!
//! **Example.** Let each digit be its own hash. A rule that derives `8 6 5 2 7 4 1 3 9` is cut before `5 2 7` and `4 1 3`:
//!
//! ```text
//! head     8 6|5 2 7
//! phrase       5 2 7|4 1 3
//! tail               4 1 3 9
//! ```
//!
//! A parent reads the head as if the symbols were its own, links to the rule's one phrase, and goes on from the tail.
//!
//! The steps are `push` for a symbol, `push_rule` for a child, and `end_rule`.

use super::level::{END, LevelRules, RuleLink};
use super::phrases::{COUNT_MASK, PhraseDictionary, PhraseList, RunCounts, RunToken};
use crate::base::ahead::later;
use crate::base::error::Result;
use crate::base::word::{GOLDEN, mix, prefetch};

/// The tokens that a phrase shares with the next.
pub(super) const OVERLAP: usize = 3;
/// Links and symbols that are cut while the phrases of those before are looked up.
const BATCH: usize = if cfg!(test) { 7 } else { 1 << 14 };

/// What a rule passes to its parents.
#[derive(Clone, Copy)]
struct HeadAndTail {
    /// Where its head and then its tail are kept.
    start: usize,
    /// Up to the end of its first cut's overlap. A rule with no cut is all head.
    head_len: u32,
    /// From its last cut on.
    tail_len: u32,
    /// Its rule at the next level, or `END` if it has none.
    inner: u32,
}

struct Cutter {
    level: LevelRules,
    /// The next link and symbol to read.
    link: usize,
    symbol: usize,
    salt: u64,
    counts: RunCounts,
    ends: Vec<HeadAndTail>,
    kept: Vec<RunToken>,

    /// The current rule: the tokens since its last cut, the hashes of the last two, the length
    /// of its head once it has a cut, and the links and phrases of the next level before it.
    tokens: Vec<RunToken>,
    hashes: [u64; 2],
    head_len: Option<u32>,
    began_at: (usize, usize),
    /// The level's first token, once the last rule has begun.
    first_token: Option<RunToken>,

    /// The next level. Its symbols are the phrases, which are handed on in batches.
    next: LevelRules,
    phrase_count: usize,
    batch: PhraseList,
}

impl Cutter {
    #[inline]
    fn hash(&self, token: RunToken) -> u64 {
        mix((token >> 32) + self.salt)
    }

    /// Reads one run, and ends a phrase if it is the third after a cut.
    #[inline(always)]
    fn push(&mut self, token: RunToken) -> Result<()> {
        if let Some(last) = self.tokens.last_mut().filter(|last| **last >> 32 == token >> 32) {
            *last = self.counts.join(*last, token)?;
            return Ok(());
        }
        let ([first, middle], hash, len) = (self.hashes, self.hash(token), self.tokens.len());
        self.hashes = [middle, hash];
        // The rule's first run may go on to its left, so no cut before it is certain.
        if (len >= OVERLAP) & (first > middle) & (middle < hash) {
            self.tokens.push(token & !COUNT_MASK);
            self.end_phrase();
            // The next phrase starts at the cut, two runs back.
            (self.tokens[0], self.tokens[1]) = (self.tokens[len - 2], self.tokens[len - 1]);
            self.tokens.truncate(2);
        }
        self.tokens.push(token);
        Ok(())
    }

    /// What ends at a rule's first cut is its head, and what ends at a later one is a phrase.
    #[inline]
    fn end_phrase(&mut self) {
        if self.head_len.is_some() {
            self.batch.push(&self.tokens);
            self.phrase_count += 1;
        } else {
            self.head_len = Some(self.tokens.len() as u32);
            self.kept.extend_from_slice(&self.tokens);
        }
    }

    /// Reads a child: its head run by run, its phrases as one link, and its tail as it stands.
    fn push_rule(&mut self, rule: u32) -> Result<()> {
        let HeadAndTail { start, head_len, tail_len, inner } = self.ends[rule as usize];
        let tail = start + head_len as usize..start + head_len as usize + tail_len as usize;
        (start..tail.start).try_for_each(|at| self.push(self.kept[at]))?;
        if !tail.is_empty() {
            if inner != END {
                self.next.links.push(RuleLink { symbols_end: self.phrase_count, rule: inner });
            }
            self.hashes = [tail.end - 2, tail.end - 1].map(|at| self.hash(self.kept[at]));
            self.tokens.clear();
            self.tokens.extend_from_slice(&self.kept[tail]);
        }
        Ok(())
    }

    /// Keeps the head and the tail for the parents, and closes the rule at the next level.
    fn end_rule(&mut self) {
        let (links, phrases) = self.began_at;
        // With no phrase it needs no rule there, and with only one link it is that child.
        let inner = match self.next.links[links..] {
            [] if self.phrase_count == phrases => END,
            [RuleLink { rule, .. }] if self.phrase_count == phrases => {
                self.next.links.pop();
                rule
            }
            _ => {
                self.next.links.push(RuleLink { symbols_end: self.phrase_count, rule: END });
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
        self.began_at = (self.next.links.len(), self.phrase_count);
    }

    /// Reads on for a while, and returns the phrases met.
    fn next_batch(&mut self) -> Result<PhraseList> {
        let stop = self.link + self.symbol + BATCH;
        while let Some(&RuleLink { symbols_end, rule }) = self.level.links.get(self.link) {
            let is_root = self.ends.len() + 1 == self.level.rules as usize;
            if is_root && self.first_token.is_none() {
                (self.first_token, self.head_len) = (Some(u64::from(self.level.symbols[self.symbol]) << 32), Some(0));
            }
            let rule_at =
                |stages: usize| self.level.links.get(later(self.link, stages)).map_or(0, |link| link.rule as usize);
            prefetch(&self.ends, rule_at(3));
            if let Some(ends) = self.ends.get(rule_at(1)) {
                [0, 8].into_iter().for_each(|offset| prefetch(&self.kept, ends.start + offset));
            }
            while self.symbol < symbols_end && self.link + self.symbol < stop {
                self.push(u64::from(self.level.symbols[self.symbol]) << 32 | 1)?;
                self.symbol += 1;
            }
            if self.link + self.symbol >= stop {
                break;
            }
            match (rule, self.first_token) {
                (END, None) => self.end_rule(),
                (END, Some(first)) => {
                    // The last phrase ends where the level starts again.
                    self.tokens.push(first);
                    self.end_phrase();
                    self.end_rule();
                }
                _ => self.push_rule(rule)?,
            }
            self.link += 1;
        }
        Ok(std::mem::take(&mut self.batch))
    }
}

/// A level's distinct phrases. The last one ends in the level's first symbol, and in no overlap.
pub(super) struct DistinctPhrases {
    pub phrases: PhraseList,
    pub counts: RunCounts,
}

/// The next level, whose symbols are the numbers of the phrases. `height` varies the hash.
pub(super) fn cut(level: LevelRules, height: u64) -> Result<(LevelRules, DistinctPhrases)> {
    let (counts, ends, kept, tokens, next, batch) = Default::default();
    let mut cutter = Cutter {
        level,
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
        phrase_count: 0,
        batch,
    };
    // One thread cuts a batch while another looks up the phrases of the batch before.
    let (mut dictionary, mut batch) = (PhraseDictionary::default(), PhraseList::default());
    while cutter.link < cutter.level.links.len() {
        let (next, added) = rayon::join(|| cutter.next_batch(), || dictionary.add(&batch));
        batch = added.and(next)?;
    }
    dictionary.add(&batch)?;
    Ok((
        LevelRules { symbols: dictionary.numbers, ..cutter.next },
        DistinctPhrases { phrases: dictionary.phrases, counts: cutter.counts },
    ))
}
