//! Joining grammars without expanding them.

use std::fmt;

use super::balance::balance;
use super::lcg_to_slp::import;
use super::to_lcg::splice::Splicer;
use crate::base::error::{Error, Result};
use crate::base::mismatch::Mismatch;
use crate::base::tuning::Tuning;
use crate::grammar::{Rules, Symbol};
use crate::lcg::Lcg;
use crate::records::About;
use crate::records::text::Rooted;
use crate::slp::{Joiner, SharedPairs, Slp, SlpRule};

/// Joins the texts and record tables of SLPs. Rules that are identical are stored once.
///
/// Memory follows the result, so each input can be dropped once it is pushed.
///
/// ```
/// let mut joiner = slpkit::SlpJoiner::new();
/// joiner.push(&slpkit::compress(&b"abra"[..])?)?;
/// joiner.push(&slpkit::compress(&b"cadabra"[..])?)?;
/// assert_eq!(joiner.finish()?.to_vec()?, b"abracadabra");
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Default)]
pub struct SlpJoiner {
    pairs: SharedPairs,
    roots: Vec<Symbol>,
    about: About,
}

impl SlpJoiner {
    /// A joiner that holds the empty text.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends an SLP. Either all texts that are not empty have a record table, or none has.
    pub fn push(&mut self, slp: &Slp) -> Result<()> {
        let root = import(&mut self.pairs, slp, slp.start())?;
        self.about.append(&slp.about)?;
        self.roots.extend(root);
        Ok(())
    }

    /// The SLP of the joined text. Its height stays logarithmic however often it is added to.
    pub fn finish(mut self) -> Result<Slp> {
        let Some((&first, rest)) = self.roots.split_first() else {
            return Slp::pruned(self.pairs.pairs, None, Some(self.about));
        };
        // The right edge of a long first text is taken apart, so that what follows can pair up with its last parts.
        let (pairs, mut parts) = (&self.pairs.pairs, vec![first]);
        let added: u64 = rest.iter().map(|&root| pairs.len_of(root)).sum();
        while let Some(&last) = parts.last().filter(|&&last| added > 0 && pairs.len_of(last) > added)
            && let SlpRule::Pair(left, right) = pairs.rule(last)
        {
            parts.pop();
            parts.extend([left, right]);
        }
        parts.extend(rest);
        let root = self.pairs.join(&parts)?;
        let joined = Slp::pruned(self.pairs.pairs, root, Some(self.about))?;
        if rest.is_empty() { Ok(joined) } else { balance(joined) }
    }
}

/// Joins the texts and record tables of LCGs with one seed and variant.
///
/// The result is the LCG of the joined text, however that text was divided. Memory follows
/// the result, so each input can be dropped once it is pushed.
///
/// ```
/// let lcg = |text: &[u8]| slpkit::slp_to_lcg(&slpkit::compress(text)?, &Default::default());
/// let mut joiner = slpkit::LcgJoiner::new(&lcg(b"abra")?)?;
/// joiner.push(&lcg(b"cadabra")?)?;
/// let (mut joined, mut whole) = (Vec::new(), Vec::new());
/// joiner.finish()?.write(&mut joined)?;
/// lcg(b"abracadabra")?.write(&mut whole)?;
/// assert_eq!(joined, whole);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub struct LcgJoiner {
    /// `None` after a failure that left it halfway through an input.
    splicer: Option<Splicer>,
    about: About,
}

fn unusable() -> Error {
    Error::invalid("the joiner has passed a limit and cannot go on")
}

impl LcgJoiner {
    /// A joiner that holds `first`, and takes its seed and variant.
    pub fn new(first: &Lcg) -> Result<Self> {
        let splicer = Splicer::new(first.levels(), u64::MAX, &Tuning::default());
        let mut joiner = Self { splicer: Some(splicer), about: About::default() };
        joiner.push(first)?;
        Ok(joiner)
    }

    /// Appends an LCG. Either all texts that are not empty have a record table, or none has.
    pub fn push(&mut self, lcg: &Lcg) -> Result<()> {
        let splicer = self.splicer.as_mut().ok_or_else(unusable)?;
        let (seed, variant) = (splicer.levels().seed, splicer.levels().variant);
        if (lcg.seed(), lcg.variant()) != (seed, variant) {
            let found = format!("{} with seed {}", lcg.variant(), lcg.seed());
            return Err(Mismatch::OtherLcg { found, first: format!("{variant} with seed {seed}") }.into());
        }
        lcg.require_consistent()?;
        self.about.append(lcg.about())?;
        let pushed = lcg.root().map_or(Ok(()), |root| splicer.push_grammar(&lcg.blocks, root));
        pushed.inspect_err(|_| self.splicer = None)
    }

    /// The LCG of the joined text.
    pub fn finish(self) -> Result<Lcg> {
        let (blocks, root) = self.splicer.ok_or_else(unusable)?.finish_pruned()?;
        Ok(Lcg::built(blocks, root, self.about))
    }
}

impl fmt::Debug for SlpJoiner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SlpJoiner({} bytes)", self.about.text_len())
    }
}

impl fmt::Debug for LcgJoiner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LcgJoiner({} bytes)", self.about.text_len())
    }
}
