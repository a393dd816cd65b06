//! LZ parse to SLP: Rytter's AVL grammar (TCS 2003), with Gawrychowski's treatment of
//! phrases that overlap their source (ESA 2011). O(z log n) time and space.
//!
//! As in Kempa and Langmead's lazy variant (ESA 2021), the text so far is a row of AVL
//! trees, and trees are joined only when a source covers them. Equal rules are shared.

use super::compress::pairing::{END, Lists};
use crate::base::About;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rules, Symbol};
use crate::lz::{Parse, ParseKind, Phrase, Phrases};
use crate::slp::{Joiner, Pairs, SharedPairs, Slp};

/// A balanced SLP of a parse's text, in O(z log n) time and space. The parse need not be greedy.
///
/// ```
/// use slpkit::{Parse, Phrase};
///
/// let parse = Parse::from_phrases([Phrase::Literal(b'a'), Phrase::Copy { source: 0, len: 1 << 60 }])?;
/// assert!(slpkit::lz_to_slp(&parse)?.rule_count() < 70);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lz_to_slp(parse: &Parse) -> Result<Slp> {
    build(&parse.phrases, Some(parse.about.clone()))
}

impl Parse {
    /// A parse of the kind [`ParseKind::Imported`]. Fails if a source does not start before
    /// its phrase, or the text is too long.
    ///
    /// It builds a grammar to compute the fingerprint, so it costs as much as [`lz_to_slp`].
    pub fn from_phrases(phrases: impl IntoIterator<Item = Phrase>) -> Result<Self> {
        let (mut checked, mut end) = (Phrases::default(), 0);
        for phrase in phrases {
            end = phrase.end_from(end)?;
            checked.push(phrase);
        }
        Ok(Self { about: build(&checked, None)?.about, phrases: checked, kind: ParseKind::Imported })
    }
}

/// How much the heights of two siblings may differ. 1 gives strict AVL trees; more saves
/// rotations, and the height stays logarithmic.
const SLACK: u8 = 2;

/// Height-balanced rules.
#[derive(Default)]
struct Forest {
    shared: SharedPairs,
    heights: Vec<u8>,
}

impl Joiner for Forest {
    fn pairs(&self) -> &Pairs {
        self.shared.pairs()
    }

    /// AVL concatenation: O(difference in height) new rules, and recursion as deep.
    fn pair(&mut self, left: Symbol, right: Symbol) -> Result<Symbol> {
        if self.height(left) > self.height(right) + SLACK {
            let [outer, inner] = self.pairs().children(left);
            let inner = self.pair(inner, right)?;
            self.rotated(outer, inner, false)
        } else if self.height(right) > self.height(left) + SLACK {
            let [inner, outer] = self.pairs().children(right);
            let inner = self.pair(left, inner)?;
            self.rotated(outer, inner, true)
        } else {
            self.node(left, right, false)
        }
    }
}

impl Forest {
    #[inline]
    fn height(&self, symbol: Symbol) -> u8 {
        self.heights.get(symbol.index()).copied().unwrap_or(0)
    }

    /// The rule for `first` then `second`, or the other way round if `mirrored`.
    fn node(&mut self, first: Symbol, second: Symbol, mirrored: bool) -> Result<Symbol> {
        let symbol = if mirrored { self.shared.pair(second, first) } else { self.shared.pair(first, second) }?;
        if symbol.index() >= self.heights.len() {
            let height = 1 + self.height(first).max(self.height(second));
            self.heights.resize(symbol.index(), 0);
            self.heights.push(height);
        }
        Ok(symbol)
    }

    /// Joins `outer` with a sibling that may have grown one level too high.
    fn rotated(&mut self, outer: Symbol, grown: Symbol, mirrored: bool) -> Result<Symbol> {
        if self.height(grown) <= self.height(outer) + SLACK {
            return self.node(outer, grown, mirrored);
        }
        let children = |forest: &Self, symbol: Symbol| {
            let [left, right] = forest.pairs().children(symbol);
            if mirrored { [right, left] } else { [left, right] }
        };
        let [near, far] = children(self, grown);
        let (first, second) = if self.height(near) <= self.height(far) {
            (self.node(outer, near, mirrored)?, far)
        } else {
            let [nearer, further] = children(self, near);
            (self.node(outer, nearer, mirrored)?, self.node(further, far, mirrored)?)
        };
        self.node(first, second, mirrored)
    }

    /// Joins trees, lowest neighbours first, so that the differences in height telescope.
    fn join_all(&mut self, trees: &[Symbol]) -> Result<Symbol> {
        let mut stack: Vec<Symbol> = Vec::new();
        for &tree in trees {
            let mut tree = tree;
            while let Some(top) = stack.pop_if(|top| self.height(*top) <= self.height(tree)) {
                match stack.last_mut() {
                    Some(below) if self.height(*below) <= self.height(tree) => *below = self.pair(*below, top)?,
                    _ => tree = self.pair(top, tree)?,
                }
            }
            stack.push(tree);
        }
        let last = stack.pop().expect("a source is not empty");
        stack.into_iter().rev().try_fold(last, |right, left| self.pair(left, right))
    }
}

/// The text so far, as a row of trees.
#[derive(Default)]
struct Row {
    forest: Forest,
    ends: Vec<u64>,
    trees: Vec<Symbol>,
    /// For a tree that was joined into a later one, a place nearer to that; else its own.
    forward: Vec<usize>,
    cursor: Cursor,
}

impl Row {
    fn len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    /// Appends a tree. It merges with the last ones while a rule for the two exists.
    fn push(&mut self, mut tree: Symbol) {
        let end = self.len() + self.forest.pairs().len_of(tree);
        while let Some(known) = self.trees.last().and_then(|&last| self.forest.shared.find(last, tree)) {
            let start = end - self.forest.pairs().len_of(known);
            while self.ends.pop_if(|end| *end > start).is_some() {}
            self.trees.truncate(self.ends.len());
            self.forward.truncate(self.ends.len());
            tree = known;
        }
        self.forward.push(self.trees.len());
        self.trees.push(tree);
        self.ends.push(end);
    }

    /// The first tree from `place` on that is still in the row.
    fn live(&mut self, mut place: usize) -> usize {
        while self.forward[place] != place {
            self.forward[place] = self.forward[self.forward[place]];
            place = self.forward[place];
        }
        place
    }

    /// Appends to `out` the O(log n) trees that make up `start..end`. Whole trees in that
    /// range become one, in the row too.
    fn cut_out(&mut self, start: u64, end: u64, out: &mut Vec<Symbol>) -> Result<()> {
        let (mut position, mut place) = (start, self.ends.partition_point(|&tree_end| tree_end <= start));
        while position < end {
            place = self.live(place);
            let (tree, tree_end) = (self.trees[place], self.ends[place]);
            let tree_start = tree_end - self.forest.pairs().len_of(tree);
            if tree_start < position || tree_end > end {
                self.cursor.enter(self.forest.pairs(), tree);
                let (from, to) = (position - tree_start, end.min(tree_end) - tree_start);
                self.cursor.tile(self.forest.pairs(), from, to, |symbol, _| out.push(symbol));
            } else {
                let first = out.len();
                out.push(tree);
                while self.ends[place] < end {
                    let next = self.live(place + 1);
                    if self.ends[next] > end {
                        break;
                    }
                    (self.forward[place], place) = (next, next);
                    out.push(self.trees[next]);
                }
                self.trees[place] = self.forest.join_all(&out[first..])?;
                out.splice(first.., [self.trees[place]]);
            }
            (position, place) = (self.ends[place], place + 1);
        }
        Ok(())
    }

    fn push_copy(&mut self, source: u64, len: u64, pieces: &mut Vec<Symbol>) -> Result<()> {
        let period = self.len() - source;
        pieces.clear();
        let rest = if len > period {
            self.cut_out(source, source + period, pieces)?;
            let unit = self.forest.join_all(pieces)?;
            pieces.clear();
            pieces.extend(self.forest.repeat(unit, len / period)?);
            len % period
        } else {
            len
        };
        self.cut_out(source, source + rest, pieces)?;
        pieces.iter().for_each(|&piece| self.push(piece));
        Ok(())
    }
}

pub(crate) fn build(phrases: &Phrases, about: Option<About>) -> Result<Slp> {
    const REPORT_EVERY: usize = 1 << 12;
    let phase = Phase::start("build AVL grammar", phrases.iter().len() as u64);
    let (mut row, mut pieces) = (Row::default(), Vec::new());
    for (index, phrase) in phrases.iter().enumerate() {
        match phrase {
            Phrase::Literal(byte) => row.push(Symbol::byte(byte)),
            Phrase::Copy { source, len } => row.push_copy(source, len, &mut pieces)?,
        }
        if index % REPORT_EVERY == 0 {
            phase.advance(REPORT_EVERY as u64);
        }
    }
    // The trees that no source covered still have pairs in common.
    let Row { forest, trees, forward, .. } = row;
    let live = forward.into_iter().enumerate().filter(|(place, forward)| place == forward);
    let symbols = live.map(|(place, _)| trees[place].0).chain([END]).collect();
    let mut pairs = forest.shared.into_pairs();
    let letters = (0..pairs.symbols()).map(Symbol::at).collect();
    let root = Lists { symbols, alphabet: pairs.symbols() }.replace_pairs()?.add_to(&mut pairs, letters)?.pop();
    let slp = Slp::pruned(pairs, root, about);
    phase.finish(format!("{} rules", slp.rule_count()));
    super::balance::balance(slp)
}
