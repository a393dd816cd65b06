//! Straight-line programs.

mod builder;
mod pairs;

pub use builder::SlpBuilder;
pub(crate) use pairs::{Joiner, Pairs, SharedPairs};

use std::fmt;

use crate::base::About;
use crate::base::error::Result;
use crate::base::records::Records;
use crate::grammar::methods::grammar_methods;
use crate::grammar::{Grammar, Rooted, Rule, Rules, Symbol};

/// A straight-line program: binary rules that derive exactly one text.
///
/// A rule refers only to bytes and to earlier rules, and every rule is used. Takes 16
/// bytes a rule. Make one with [`compress`](crate::compress), [`SlpBuilder`] or [`Slp::read`].
///
/// ```
/// let slp = slpkit::compress(&b"abracadabra"[..])?;
/// let mut slice = Vec::new();
/// slp.expand(4..7, &mut slice)?;
/// assert_eq!(slice, b"cad");
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone)]
pub struct Slp {
    pub(crate) pairs: Pairs,
    root: Option<Symbol>,
    pub(crate) about: About,
}

impl Slp {
    /// Every rule in `pairs` must be reachable from `root`.
    pub(crate) fn from_parts(pairs: Pairs, root: Option<Symbol>, about: About) -> Self {
        Self { pairs, root, about }
    }

    /// Drops the rules that `root` does not use. Computes the fingerprint unless `about` has it.
    pub(crate) fn pruned(mut pairs: Pairs, root: Option<Symbol>, about: Option<About>) -> Self {
        let root = pairs.keep_reachable(root);
        let about = about.unwrap_or_else(|| About::plain(crate::grammar::fingerprint(&pairs, root)));
        Self { pairs, root, about }
    }

    grammar_methods!();

    /// The sum of the lengths of the right-hand sides: twice the number of rules.
    pub fn size(&self) -> u64 {
        2 * self.rule_count()
    }

    /// Attaches a record table. Fails if it describes a text of another length.
    pub fn with_records(mut self, records: Records) -> Result<Self> {
        self.about.set_records(records)?;
        Ok(self)
    }
}

impl fmt::Debug for Slp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Slp({} bytes, {} rules)", self.text_len(), self.rule_count())
    }
}

crate::grammar::methods::grammar_traits!(Slp, pairs);
