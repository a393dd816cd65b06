//! A growing list of binary rules, and ways to join many symbols with them.

use crate::base::error::Result;
use crate::base::limits;
use crate::base::table::{InternTable, Vacancy};
use crate::base::word::{bit_len, mix, prefetch};
use crate::grammar::extent::Extent;
use crate::grammar::{BYTES, Rule, Rules, Symbol};

#[derive(Clone, Copy)]
struct Pair {
    extent: Extent,
    children: [Symbol; 2],
}

/// Binary rules with their lengths. The first 256 entries stand for the bytes.
#[derive(Clone)]
pub(crate) struct Pairs(Vec<Pair>);

impl Default for Pairs {
    fn default() -> Self {
        Self((0..=255).map(|byte| Pair { extent: Extent::byte(byte), children: [Symbol::NONE; 2] }).collect())
    }
}

impl Pairs {
    #[inline]
    pub fn children(&self, symbol: Symbol) -> [Symbol; 2] {
        self.0[symbol.index()].children
    }

    /// Drops the rules that `root` does not use, and returns its new number.
    pub fn keep_reachable(&mut self, root: Option<Symbol>) -> Option<Symbol> {
        const USED: Symbol = Symbol(0);
        let mut numbers = vec![Symbol::NONE; self.symbols()];
        if let Some(root) = root {
            numbers[root.index()] = USED;
        }
        for symbol in self.nonterminals().rev() {
            if numbers[symbol.index()] == USED {
                self.children(symbol).into_iter().for_each(|child| numbers[child.index()] = USED);
            }
        }
        let mut kept = 0;
        for index in 0..self.symbols() {
            if index < BYTES || numbers[index] == USED {
                if index >= BYTES {
                    let Pair { extent, children } = self.0[index];
                    self.0[kept] = Pair { extent, children: children.map(|child| numbers[child.index()]) };
                }
                numbers[index] = Symbol::at(kept);
                kept += 1;
            }
        }
        self.0.truncate(kept);
        self.0.shrink_to_fit();
        root.map(|root| numbers[root.index()])
    }
}

impl Rules for Pairs {
    #[inline]
    fn symbols(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn body(&self, symbol: Symbol) -> Rule<'_> {
        if symbol.is_byte() { Rule::Byte(symbol.0 as u8) } else { Rule::Block(&self.0[symbol.index()].children) }
    }

    #[inline]
    fn extent(&self, symbol: Symbol) -> Extent {
        self.0[symbol.index()].extent
    }

    #[inline]
    fn prefetch(&self, symbol: Symbol) {
        prefetch(&self.0, symbol.index());
    }
}

/// Anything that makes binary rules, and the larger shapes built from them.
pub(crate) trait Joiner {
    fn pairs(&self) -> &Pairs;

    /// A symbol for `left` followed by `right`. Fails only at a limit.
    fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol>;

    /// Like `pair`, where `None` is the empty string.
    fn pair_optional(&mut self, left: Option<Symbol>, right: Option<Symbol>) -> Result<Option<Symbol>> {
        match (left, right) {
            (Some(left), Some(right)) => self.pair(left, right).map(Some),
            _ => Ok(left.or(right)),
        }
    }

    /// Joins k symbols with k - 1 rules in O(k) time. One of length w ends up at depth
    /// log2(total / w) + 2 at most.
    fn join(&mut self, symbols: &[Symbol]) -> Result<Option<Symbol>> {
        match *symbols {
            [] => return Ok(None),
            [only] => return Ok(Some(only)),
            [left, right] => return self.pair(left, right).map(Some),
            _ => {}
        }
        // Neighbours are joined in the order of the highest bit in which their midpoints differ.
        let mut waiting: Vec<(Symbol, u32)> = Vec::new();
        let mut current = symbols[0];
        let mut end = self.pairs().len_of(current);
        let mut twice_middle = end;
        for &next in &symbols[1..] {
            let next_end = limits::text_len(end + self.pairs().len_of(next))?;
            let order = bit_len(twice_middle ^ (end + next_end));
            while let Some((left, _)) = waiting.pop_if(|(_, earlier)| *earlier < order) {
                current = self.pair(left, current)?;
            }
            waiting.push((current, order));
            (current, twice_middle, end) = (next, end + next_end, next_end);
        }
        waiting.into_iter().rev().try_fold(current, |right, (left, _)| self.pair(left, right)).map(Some)
    }

    /// Repeats `symbol` with at most 2 log2(times) rules, log2(times) + 1 high.
    fn repeat(&mut self, symbol: Symbol, mut times: u64) -> Result<Option<Symbol>> {
        let (mut power, mut result) = (symbol, None);
        while times > 0 {
            if times & 1 == 1 {
                result = self.pair_optional(Some(power), result)?;
            }
            times >>= 1;
            if times > 0 {
                power = self.pair(power, power)?;
            }
        }
        Ok(result)
    }
}

impl Joiner for Pairs {
    fn pairs(&self) -> &Pairs {
        self
    }

    #[inline]
    fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol> {
        let len = limits::text_len(self.len_of(left) + self.len_of(right))?;
        limits::rule_count((self.0.len() - BYTES) as u64 + 1)?;
        let extent = Extent::joined(len, [left, right].into_iter().map(|child| self.extent(child)));
        self.0.push(Pair { extent, children: [left, right] });
        Ok(Symbol::at(self.0.len() - 1))
    }
}

/// Binary rules in which no two have the same right-hand side.
#[derive(Default)]
pub(crate) struct SharedPairs {
    pairs: Pairs,
    index: InternTable,
}

impl SharedPairs {
    #[inline]
    fn look_up(&self, left: Symbol, right: Symbol) -> std::result::Result<Symbol, Vacancy> {
        let hash = mix(u64::from(left.0) << 32 | u64::from(right.0));
        self.index.find(hash, |number| self.pairs.children(Symbol(number)) == [left, right]).map(Symbol)
    }

    #[inline]
    pub fn find(&self, left: Symbol, right: Symbol) -> Option<Symbol> {
        self.look_up(left, right).ok()
    }

    pub fn into_pairs(self) -> Pairs {
        self.pairs
    }
}

impl Joiner for SharedPairs {
    fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    #[inline]
    fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol> {
        self.look_up(left, right)
            .or_else(|vacancy| self.pairs.pair(left, right).inspect(|symbol| self.index.insert(vacancy, symbol.0)))
    }
}
