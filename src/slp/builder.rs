//! Building an SLP rule by rule.

use std::fmt;

use super::{Joiner, Pairs, Slp};
use crate::base::error::{Error, Result};
use crate::grammar::{Rules, Symbol};

/// Builds an [`Slp`] rule by rule, keeping the shape that it is given.
///
/// A call fails if it is given a symbol that this builder has not made, or if it would
/// pass one of the [`limits`](crate::limits).
///
/// ```
/// use slpkit::{SlpBuilder, Symbol};
///
/// let mut builder = SlpBuilder::new();
/// let ab = builder.pair(Symbol::byte(b'a'), Symbol::byte(b'b'))?;
/// let root = builder.repeat(ab, 1 << 59)?;
/// let slp = builder.finish(Some(root))?;
/// assert_eq!((slp.text_len(), slp.rule_count()), (1 << 60, 60));
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct SlpBuilder {
    pairs: Pairs,
}

impl SlpBuilder {
    /// A builder with no rules.
    pub fn new() -> Self {
        Self::default()
    }

    fn check(&self, symbols: &[Symbol]) -> Result<()> {
        match symbols.iter().find(|symbol| symbol.index() >= self.pairs.symbols()) {
            Some(symbol) => Err(Error::invalid(format!("{symbol:?} is not a symbol of this builder"))),
            None => Ok(()),
        }
    }

    /// Adds one rule: `left` followed by `right`.
    pub fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol> {
        self.check(&[left, right])?;
        self.pairs.pair(left, right)
    }

    /// Joins one or more symbols in a row, in a tree balanced by their lengths.
    pub fn concat(&mut self, symbols: &[Symbol]) -> Result<Symbol> {
        self.check(symbols)?;
        self.pairs.join(symbols)?.ok_or_else(|| Error::invalid("a rule with no symbols"))
    }

    /// Repeats `symbol` one or more times, with O(log `times`) rules.
    pub fn repeat(&mut self, symbol: Symbol, times: u64) -> Result<Symbol> {
        self.check(&[symbol])?;
        self.pairs.repeat(symbol, times)?.ok_or_else(|| Error::invalid("a run of zero copies"))
    }

    /// The SLP of `root`, or of the empty text for `None`. Unused rules are dropped, so
    /// the SLP's symbols may have other numbers than the builder's.
    pub fn finish(self, root: Option<Symbol>) -> Result<Slp> {
        self.check(root.as_slice())?;
        Slp::pruned(self.pairs, root, None)
    }
}

impl fmt::Debug for SlpBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SlpBuilder").finish_non_exhaustive()
    }
}
