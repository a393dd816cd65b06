//! Balancing: an SLP of any height becomes one of height O(log n).
//!
//! Follows Ganardi, Jeż and Lohrey (J. ACM 2021). O(g) time and space.
//!
//! Each rule is labelled with the logarithms of its length and of its number of paths
//! from the root. Edges between equal labels form disjoint paths, and a walk from the
//! root changes path at most 2 log2 n times. A rule on a path is a suffix of what hangs
//! off the path's left, the path's bottom, and a prefix of what hangs off its right.

use std::borrow::Cow;

use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::word::bit_len;
use crate::grammar::{self, Rules, Symbol};
use crate::records::text::Rooted;
use crate::slp::{Joiner, Pairs, Slp};

/// An SLP of the same text with height O(log n), in O(g) time and space.
///
/// An SLP that is already shallow, at most 4 log2 n + 10 high, is returned as it is.
///
/// ```
/// use slpkit::{SlpBuilder, Symbol};
///
/// let (mut builder, mut comb) = (SlpBuilder::new(), Symbol::byte(b'a'));
/// for _ in 0..1000 {
///     comb = builder.pair(comb, Symbol::byte(b'b'))?;
/// }
/// let balanced = slpkit::balance(builder.finish(Some(comb))?)?;
/// assert!(balanced.height() < 50);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn balance(slp: Slp) -> Result<Slp> {
    Ok(rebuilt_if_deep(&slp)?.unwrap_or(slp))
}

/// The SLP itself if it is shallow, else a balanced one.
pub(crate) fn balanced(slp: &Slp) -> Result<Cow<'_, Slp>> {
    Ok(rebuilt_if_deep(slp)?.map_or(Cow::Borrowed(slp), Cow::Owned))
}

fn rebuilt_if_deep(slp: &Slp) -> Result<Option<Slp>> {
    let phase = Phase::start("balance", 0);
    let Some(root) = slp.start() else { return Ok(None) };
    let heights = grammar::heights(slp);
    let height = heights[root.index()];
    if height <= 4 * slp.text_len().ilog2() + 10 {
        phase.finish(format!("height {height} is shallow"));
        return Ok(None);
    }
    let rebuilt = rebuild(slp, root, |symbol| heights[symbol.index()] > 2 * bit_len(slp.len_of(symbol)))?;
    let new_height = rebuilt.height();
    phase.finish(format!("height {height} to {new_height}, {}", rebuilt.sizes()));
    Ok((new_height < height.into()).then_some(rebuilt))
}

/// Rebuilds the rules that are `deep`. The others stay, with everything under them.
pub(crate) fn rebuild(slp: &Slp, root: Symbol, deep: impl Fn(Symbol) -> bool) -> Result<Slp> {
    let deep = |symbol: Symbol| slp.leaf(symbol).is_none() && deep(symbol);
    let mut paths = vec![0u64; slp.symbols()];
    paths[root.index()] = 1;
    for symbol in slp.nonterminals().rev().filter(|&symbol| deep(symbol)) {
        slp.pairs.children(symbol).into_iter().for_each(|child| paths[child.index()] += paths[symbol.index()]);
    }
    let is_rebuilt = |symbol: Symbol| !symbol.is_byte() && paths[symbol.index()] > 0 && deep(symbol);
    let label = |symbol: Symbol| (bit_len(paths[symbol.index()]), bit_len(slp.len_of(symbol)));
    let heavy_side = |symbol: Symbol| {
        slp.pairs.children(symbol).iter().position(|&child| is_rebuilt(child) && label(child) == label(symbol))
    };
    let mut is_top = vec![true; slp.symbols()];
    for symbol in slp.nonterminals().filter(|&symbol| is_rebuilt(symbol)) {
        if let Some(side) = heavy_side(symbol) {
            is_top[slp.pairs.children(symbol)[side].index()] = false;
        }
    }

    // What hangs off a path is in a lower class of length or a higher class of paths, so
    // in this order it is ready first.
    let mut tops: Vec<Symbol> =
        slp.nonterminals().filter(|&symbol| is_rebuilt(symbol) && is_top[symbol.index()]).collect();
    tops.sort_by_cached_key(|&top| (64 + label(top).1 - label(top).0) as u8);

    let mut pairs = slp.pairs.clone();
    let mut renamed: Vec<Symbol> = (0..slp.symbols()).map(Symbol::at).collect();
    for top in tops {
        // The rules that are used from outside the path, and what hangs between them.
        let (mut entries, mut hanging) = (Vec::new(), [Vec::new(), Vec::new()]);
        let (mut symbol, mut paths_above) = (top, 0);
        let bottom = loop {
            if paths[symbol.index()] > paths_above {
                entries.push((symbol, [hanging[0].len(), hanging[1].len()]));
            }
            let children = slp.pairs.children(symbol);
            let Some(side) = heavy_side(symbol) else { break children };
            hanging[1 - side].push(renamed[children[1 - side].index()]);
            (symbol, paths_above) = (children[side], paths[symbol.index()]);
        };
        let middle = pairs.pair(renamed[bottom[0].index()], renamed[bottom[1].index()])?;
        let before = entry_suffixes::<true>(&mut pairs, &mut hanging[0], entries.iter().map(|entry| entry.1[0]))?;
        let after = entry_suffixes::<false>(&mut pairs, &mut hanging[1], entries.iter().map(|entry| entry.1[1]))?;
        for (((symbol, _), before), after) in entries.into_iter().zip(before).zip(after) {
            let inner = pairs.pair_optional(before, Some(middle))?;
            renamed[symbol.index()] = pairs.pair_optional(inner, after)?.unwrap_or(middle);
        }
    }
    Slp::pruned(pairs, Some(renamed[root.index()]), Some(slp.about.clone()))
}

/// For each of the increasing `starts`, a symbol for `hanging[start..]`; `None` if that is
/// empty. For `FORWARD = false` the list runs against the text.
fn entry_suffixes<const FORWARD: bool>(
    pairs: &mut Pairs,
    hanging: &mut [Symbol],
    starts: impl Iterator<Item = usize> + Clone,
) -> Result<Vec<Option<Symbol>>> {
    let (mut groups, mut numbers) = (Vec::new(), Vec::new());
    for (start, end) in starts.clone().zip(starts.skip(1).chain([hanging.len()])) {
        numbers.push(groups.len());
        if !FORWARD {
            hanging[start..end].reverse();
        }
        groups.extend(pairs.join(&hanging[start..end])?);
    }
    let suffixes = all_suffixes::<FORWARD>(pairs, &groups)?;
    Ok(numbers.into_iter().map(|number| suffixes.get(number).copied()).collect())
}

/// A symbol for every suffix of `items`, with at most 3 rules an item. An item of length
/// w lies O(log(total / w)) deep in each. Each recursive call halves the total length.
fn all_suffixes<const FORWARD: bool>(pairs: &mut Pairs, items: &[Symbol]) -> Result<Vec<Symbol>> {
    if items.len() < 2 {
        return Ok(items.to_vec());
    }
    let link = |pairs: &mut Pairs, first: Symbol, rest: Option<Symbol>| match rest {
        None => Ok(first),
        Some(rest) if FORWARD => pairs.pair(first, rest),
        Some(rest) => pairs.pair(rest, first),
    };
    let total: u64 = items.iter().map(|&item| pairs.len_of(item)).sum();
    let mut so_far = 0;
    let passes_half = |&item: &Symbol| {
        so_far += pairs.len_of(item);
        so_far > total / 2
    };
    let median = items.iter().position(passes_half).unwrap_or(0);
    let later = all_suffixes::<FORWARD>(pairs, &items[median + 1..])?;
    let tail = link(pairs, items[median], later.first().copied())?;

    // Pairing up the items before the median halves their number, which keeps the size linear.
    let (odd, even) = items[..median].split_at(median % 2);
    let doubles: Vec<Symbol> =
        even.chunks_exact(2).map(|two| link(pairs, two[0], Some(two[1]))).collect::<Result<_>>()?;
    let mut reversed = vec![tail];
    for (two, suffix) in even.chunks_exact(2).zip(all_suffixes::<FORWARD>(pairs, &doubles)?).rev() {
        reversed.push(link(pairs, two[1], reversed.last().copied())?);
        reversed.push(link(pairs, suffix, Some(tail))?);
    }
    if let [first] = *odd {
        reversed.push(link(pairs, first, reversed.last().copied())?);
    }
    Ok(reversed.into_iter().rev().chain(later).collect())
}
