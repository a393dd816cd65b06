//! Locally consistent grammars.

pub(crate) mod blocks;
pub(crate) mod flatten;
pub(crate) mod flattened;
pub(crate) mod fragment;
pub(crate) mod levels;
mod verify;

use std::fmt;
use std::sync::OnceLock;

use blocks::Blocks;
use levels::Levels;
pub use levels::Variant;

use crate::base::error::{Error, Result};
use crate::grammar::{BYTES, Rule, Rules, Symbol};
use crate::records::About;
use crate::records::methods::{grammar_methods, grammar_traits};
use crate::records::text::{Grammar, Rooted};

/// A locally consistent grammar: blocks and runs, chosen so that equal stretches of the
/// text are parsed alike except near their ends.
///
/// Its shape, and so its file, depends only on the text, the seed and the variant. Takes
/// about 27 bytes a rule. Make one with [`slp_to_lcg`](crate::slp_to_lcg) or [`Lcg::read`].
///
/// ```
/// let slp = slpkit::compress(&b"abracadabra"[..])?;
/// let lcg = slpkit::slp_to_lcg(&slp, &slpkit::LcgOptions::new().seed(7))?;
/// assert_eq!((lcg.seed(), lcg.fingerprint()), (7, slp.fingerprint()));
/// assert_eq!(lcg.to_vec()?, b"abracadabra");
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone)]
pub struct Lcg {
    pub(crate) blocks: Blocks,
    root: Option<Symbol>,
    pub(crate) about: About,
    /// Whether the rules are those that the levels give; unknown for a file until it matters.
    consistent: OnceLock<bool>,
}

impl Lcg {
    /// An LCG from a builder. Every rule must be reachable from `root`.
    pub(crate) fn built(blocks: Blocks, root: Option<Symbol>, about: About) -> Self {
        Self { blocks, root, about, consistent: OnceLock::from(true) }
    }

    /// An LCG from a file.
    pub(crate) fn unverified(blocks: Blocks, root: Option<Symbol>, about: About) -> Self {
        Self { blocks, root, about, consistent: OnceLock::new() }
    }

    grammar_methods!();

    /// The number of rules. Bytes are not counted.
    pub fn rule_count(&self) -> u64 {
        (self.symbols() - BYTES) as u64
    }

    /// The sum of the lengths of the right-hand sides, where a run counts as 2.
    pub fn size(&self) -> u64 {
        self.blocks.size()
    }

    /// The seed of the random order of symbols.
    pub fn seed(&self) -> u64 {
        self.levels().seed
    }

    /// Which of the two grammars this is.
    pub fn variant(&self) -> Variant {
        self.levels().variant
    }

    pub(crate) fn levels(&self) -> Levels {
        self.blocks.levels()
    }

    /// Everything that relies on local consistency calls this first.
    pub(crate) fn require_consistent(&self) -> Result<()> {
        // Not `get_or_init`: the check uses the thread pool, which must not wait inside a lock.
        let consistent = self.consistent.get().copied().unwrap_or_else(|| verify::is_consistent(&self.blocks));
        if !*self.consistent.get_or_init(|| consistent) {
            return Err(Error::invalid("the grammar is not locally consistent; rebuild it with lcg2slp | slp2lcg"));
        }
        Ok(())
    }
}

impl fmt::Debug for Lcg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Lcg({} bytes, {} rules, {}, seed {})",
            self.text_len(),
            self.rule_count(),
            self.variant(),
            self.seed()
        )
    }
}

grammar_traits!(Lcg, blocks, std::convert::identity);
