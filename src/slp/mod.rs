//! Straight-line programs.

mod binary;
mod builder;
pub(crate) mod joints;
mod leaves;
mod pairs;
mod spelling;

pub use builder::SlpBuilder;
pub(crate) use pairs::{Joiner, MAX_LEAF_LEN, Pair, Pairs, SharedPairs, SlpRule, check_weight};

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::base::error::Result;
use crate::grammar::{BYTES, Rule, Rules, Symbol};
use crate::records::About;
use crate::records::Records;
use crate::records::methods::grammar_methods;
use crate::records::text::{Grammar, Rooted};

/// A straight-line program: binary rules that derive exactly one text.
///
/// A rule refers only to bytes and to earlier rules, and every rule is used. Make one with
/// [`compress`](crate::compress), [`SlpBuilder`] or [`Slp::read`].
///
/// A rule takes 16 bytes. DNA that does not repeat is kept in *leaves* instead, at two bits a letter.
/// [`root`](Self::root) and [`rule`](Self::rule) show pairs all the same: the first call of either
/// spells the leaves out, which takes about two bytes for each of their letters.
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
    /// If there are leaves: the same text in pairs alone, and the number of those, once they are wanted.
    binary: OnceLock<Arc<Slp>>,
    binary_count: OnceLock<u64>,
}

impl Slp {
    /// Every rule in `pairs` must be reachable from `root`. The leaves have all the letters, in order.
    pub(crate) fn from_parts(pairs: Pairs, root: Option<Symbol>, about: About) -> Self {
        Self { pairs, root, about, binary: OnceLock::new(), binary_count: OnceLock::new() }
    }

    /// Drops the rules that `root` does not use, and merges leaves. Computes the fingerprint unless
    /// `about` has it.
    pub(crate) fn pruned(mut pairs: Pairs, mut root: Option<Symbol>, about: Option<About>) -> Result<Self> {
        match root {
            None => pairs = Pairs::default(),
            Some(old_root) if pairs.has_leaves() => {
                let merged = leaves::merge(&pairs, old_root)?;
                pairs = merged.0;
                root = Some(merged.1);
            }
            Some(_) => root = pairs.keep_reachable(root),
        }
        let about = about.unwrap_or_else(|| About::plain(crate::grammar::fingerprint(&pairs, root)));
        Ok(Self::from_parts(pairs, root, about))
    }

    /// The same text with no leaves. Its record table may be missing.
    pub(crate) fn binary(&self) -> &Self {
        let Some(root) = self.root.filter(|_| self.pairs.has_leaves()) else { return self };
        self.binary.get_or_init(|| {
            let (pairs, root) = binary::rules(&self.pairs, root);
            Arc::new(Self::from_parts(pairs, Some(root), About::plain(self.fingerprint())))
        })
    }

    /// Where each symbol first occurs in the text; `u64::MAX` for a byte that does not.
    pub(crate) fn first_starts(&self) -> Vec<u64> {
        let mut firsts = vec![u64::MAX; self.pairs.symbols()];
        self.root.inspect(|root| firsts[root.index()] = 0);
        for rule in self.pairs.nonterminals().rev() {
            if let SlpRule::Pair(left, right) = self.pairs.rule(rule) {
                let first = firsts[rule.index()];
                firsts[left.index()] = firsts[left.index()].min(first);
                firsts[right.index()] = firsts[right.index()].min(first.saturating_add(self.pairs.len_of(left)));
            }
        }
        firsts
    }

    grammar_methods!();

    /// The number of binary rules, with any leaves spelled out. Bytes are not counted.
    pub fn rule_count(&self) -> u64 {
        match self.root.filter(|_| self.pairs.has_leaves()) {
            Some(root) => *self.binary_count.get_or_init(|| binary::count(&self.pairs, root)),
            None => self.stored_rules(),
        }
    }

    /// The number of pairs and leaves that are held in memory and in the file.
    pub fn stored_rules(&self) -> u64 {
        (self.symbols() - BYTES) as u64
    }

    /// The number of letters in leaves. For DNA that is about the number of new bases.
    ///
    /// ```
    /// let slp = slpkit::compress(&b"GATTACAGGCTTAACGGATCCTAGCATTGC"[..])?;
    /// assert_eq!((slp.stored_rules(), slp.packed_letters()), (1, 30));
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn packed_letters(&self) -> u64 {
        self.pairs.letters.len()
    }

    /// The sizes, for a phase to report.
    pub(crate) fn sizes(&self) -> String {
        format!("{} rules, {} packed letters", self.stored_rules(), self.packed_letters())
    }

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

crate::records::methods::grammar_traits!(Slp, pairs, Slp::binary);
