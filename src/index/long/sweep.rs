//! One pass over the text that finds all its maximal copies, and reads only what is new.
//!
//! The pass keeps the longest suffix of the text so far that also ends earlier. While that
//! is a window or more, one comparison in the grammar extends it to the next mismatch. There
//! it must be cut back to a suffix X that is followed somewhere by the mismatched byte a.
//! The leftmost occurrence of Xa is of one of two kinds:
//!
//! - X occurred before it, never with a. Then a copy ended at that a, which is a branch.
//! - It is the leftmost occurrence of X too. Then following X's sources leads to it.
//!
//! With no such suffix of over a window, the kernel's table of windows takes over.

use super::MaximalCopies;
use super::branches::{Branches, Mismatch, Start};
use crate::base::progress::Phase;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::cursor::Cursor;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::index::compare::{Comparer, Ending, Span};
use crate::index::copies::Repeat;
use crate::index::kernel::windows::NewWindows;

/// A comparison counts as this many hops against the budget.
const COMPARISON_COST: u64 = 16;
const UNKNOWN: u32 = u32::MAX;
/// The longest read between two look-ups of windows.
const MOST_READ: u64 = 1 << 12;

/// The maximal copies of `root`'s expansion, and the windows outside them. `None` if that
/// takes more than the budget. The grammar must be shallow, and may be of any kind.
pub(crate) fn sweep<'g, R: Rules>(
    rules: &'g R,
    root: Symbol,
    tuning: &Tuning,
) -> Option<(MaximalCopies<'g, R>, NewWindows)> {
    let text_len = rules.len_of(root);
    let phase = Phase::start("find maximal copies", text_len);
    let mut sweep = Sweep {
        found: MaximalCopies::new(rules, root, tuning),
        after_sources: Vec::new(),
        windows: NewWindows::new(rules, tuning),
        branches: Branches::default(),
        text: Text {
            root,
            comparer: Comparer::bounded(rules, 0),
            steps: u64::from(tuning.walk_steps) * (rules.symbols() as u64 / 128 + 256),
            steps_per_comparison: u64::from(tuning.walk_steps) / 2,
            budget: tuning.budget(rules.symbols(), text_len),
        },
        reader: Reader::default(),
        cursor: Cursor::default(),
        bytes: Vec::new(),
    };
    let (mut start, mut reported) = (0, 0);
    while let Some(mut copy) = sweep.next_repeated_window(start) {
        start = loop {
            if sweep.found.len().is_multiple_of(1024) {
                phase.advance(copy.start - std::mem::replace(&mut reported, copy.start));
            }
            match sweep.follow(copy)? {
                Next::Copy(next) => copy = next,
                Next::Window(start) => break start,
            }
        };
    }
    phase.finish(format!("{} copies", sweep.found.len()));
    Some((sweep.found, sweep.windows))
}

/// Comparisons of the text, against two budgets. Each returns `None` once one is spent.
struct Text<'g, R> {
    root: Symbol,
    comparer: Comparer<'g, R>,
    /// What is left of the steps of grammar walks. They are many only where equal
    /// stretches are parsed differently, as they may be in an SLP.
    steps: u64,
    steps_per_comparison: u64,
    /// What is left of the hops and comparisons.
    budget: u64,
}

impl<R: Rules> Text<'_, R> {
    /// How far the text agrees from `ours` and `theirs`, up to `len`, and the bytes that differ.
    #[inline]
    fn compare<const FORWARD: bool>(&mut self, ours: u64, theirs: u64, len: u64) -> Option<(u64, Option<[u8; 2]>)> {
        self.budget = self.budget.checked_sub(COMPARISON_COST)?;
        self.steps += self.steps_per_comparison;
        let span = |at: u64| Span { root: self.root, at, len };
        match self.comparer.walk::<FORWARD>(span(ours), span(theirs), &mut self.steps) {
            (shared, Ending::Differ(bytes)) => Some((shared, Some(bytes))),
            (shared, Ending::Exhausted) => Some((shared, None)),
            (_, Ending::OutOfSteps) => None,
        }
    }
}

/// Where the pass goes on after a copy.
enum Next {
    /// With a copy that is maximal to the left.
    Copy(Repeat),
    /// With the window that starts here.
    Window(u64),
}

struct Sweep<'g, R> {
    found: MaximalCopies<'g, R>,
    /// For each copy, the first copy that reaches its source's end, and the byte after that end.
    after_sources: Vec<(u32, u8)>,
    windows: NewWindows,
    branches: Branches,
    text: Text<'g, R>,
    reader: Reader,
    cursor: Cursor,
    bytes: Vec<u8>,
}

impl<R: Rules> Sweep<'_, R> {
    /// Adds the windows from `start` on to the kernel, up to one that has occurred before.
    fn next_repeated_window(&mut self, mut start: u64) -> Option<Repeat> {
        let MaximalCopies { rules, root, tuning: Tuning { window, .. }, .. } = self.found;
        // A changed byte makes one window's worth of new windows.
        let (text_len, mut ahead) = (rules.len_of(root), window + 1);
        if start == 0 {
            self.bytes.clear();
        }
        while start + window <= text_len {
            // `bytes` holds the text from `start` on, and less than a window of it.
            let end = text_len.min(start + window - 1 + ahead);
            self.reader.read(rules, root, start + self.bytes.len() as u64..end, &mut self.bytes);
            let (added, source) = self.windows.add(start, &self.bytes);
            start += added as u64;
            if let Some(source) = source {
                return Some(Repeat { start, end: start + window, source });
            }
            self.bytes.drain(..added);
            crate::base::interrupt::heed();
            ahead = MOST_READ.min(2 * ahead);
        }
        None
    }

    /// Extends a copy that is maximal to the left until it is maximal, and records it.
    fn follow(&mut self, mut copy: Repeat) -> Option<Next> {
        let MaximalCopies { rules, root, tuning, .. } = self.found;
        let (text_len, window) = (rules.len_of(root), tuning.window);
        for change in 1.. {
            let (more, bytes) = self.text.compare::<true>(copy.end, copy.end - copy.distance(), text_len - copy.end)?;
            copy.end += more;
            self.found.copies.push(copy);
            self.found.ends.push(copy.end);
            let Some([byte, next_byte]) = bytes else { break };
            self.after_sources.push((UNKNOWN, next_byte));

            // These include the mismatched byte.
            let (end, whole) = (copy.end + 1, copy.end + 1 - copy.start);
            let mismatch = Mismatch { source_end: copy.end - copy.distance(), byte };
            let start = self.branches.shortcut(mismatch, whole).or_else(|| {
                self.bytes.clear();
                self.reader.read(rules, root, end - window..end, &mut self.bytes);
                let first = self.windows.intern(end - window, &self.bytes)?;
                Some(Start::Window { end: first + window, len: window })
            });
            let Some(start) = start else {
                self.bytes.remove(0);
                return Some(Next::Window(end - window + 1));
            };
            let search = self.branches.search(start, whole, tuning.hops, |other, known| {
                let (more, bytes) = self.text.compare::<false>(end - known, other - known, other - known)?;
                // The text before the branch may end first.
                let ours = || self.cursor.entered(rules, root).byte_at(rules, end - other - 1);
                Some((known + more, bytes.map_or_else(ours, |[ours, _]| ours)))
            })?;
            self.text.budget = self.text.budget.checked_sub(self.branches.climbed)?;
            let (source_end, len) = if search.best.1 == whole {
                self.branches.add_shortcut(mismatch, whole, search.branch());
                search.best
            } else {
                self.along_sources(byte, search.best)?
            };
            let next = Repeat { start: end - len, end, source: source_end - len };
            if len < whole {
                let branch = self.branches.insert(search, end)?;
                self.branches.add_shortcut(mismatch, whole, branch);
                return Some(Next::Copy(next));
            }

            // The same copy goes on, from a later source.
            Path::LaterSource.note();
            self.found.copies.pop();
            self.found.ends.pop();
            self.after_sources.pop();
            copy = if change % tuning.hops == 0 { self.by_grammar(next)? } else { next };
        }
        Some(Next::Window(text_len))
    }

    /// The same copy, with a source that the grammar shows to match further, if there is one.
    /// Among versions that grow at their ends, that skips all the sources in between.
    fn by_grammar(&mut self, copy: Repeat) -> Option<Repeat> {
        let MaximalCopies { rules, root, tuning: Tuning { window, .. }, .. } = self.found;
        let Some(first) = self.found.first_positions() else { return Some(copy) };
        self.cursor.reset(rules, root);
        while self.cursor.node().len() >= window {
            let node = self.cursor.node();
            let distance = node.start - first.of(node.symbol);
            if (1..=copy.start).contains(&distance) {
                let len = node.start.saturating_sub(copy.start);
                if self.text.compare::<false>(node.start, node.start - distance, len)?.0 == len {
                    Path::SourceByGrammar.note();
                    return Some(Repeat { end: node.end, source: copy.start - distance, ..copy });
                }
            }
            if distance > 0 {
                break;
            }
            self.cursor.step_toward(rules, copy.end - 1);
        }
        Some(copy)
    }

    /// Follows ever shorter suffixes of the last copy back through their sources, and looks
    /// for `byte` after them. `best` is the end and length of a match, that byte included.
    fn along_sources(&mut self, byte: u8, mut best: (u64, u64)) -> Option<(u64, u64)> {
        const NEAR: usize = 6;
        let MaximalCopies { copies, tuning, .. } = &self.found;
        let mut number = copies.len() - 1;
        // The `len` bytes before `end` are a suffix of the last copy, and `next` follows them.
        let (mut end, mut len, mut next) = (copies[number].end, u64::MAX, byte);
        for hop in 1.. {
            let copy = copies[number];
            len = len.min(end.saturating_sub(copy.start));
            if len < tuning.window || len + 1 < best.1 {
                break;
            }
            self.text.budget = self.text.budget.checked_sub(1)?;
            if copy.end == end {
                next = self.after_sources[number].1;
            }
            end -= copy.distance();
            if next == byte && (len + 1 > best.1 || end + 1 < best.0) {
                Path::AlongSources.note();
                best = (end + 1, len + 1);
            }
            // A copy that overlaps its source would only offer the same byte after less text.
            let own_from =
                number.checked_sub(1).map_or(0, |before| copies[before].end + 1).max(copy.start + tuning.window);
            if end >= own_from {
                end -= (end - own_from) / copy.distance() * copy.distance();
                len = len.min(end - copy.start);
            }
            if hop % (4 * tuning.hops) == 0 {
                end = len + self.found.jump(&mut self.cursor, end - len, end + 1);
            }
            // A source holds few ends of copies, so the one sought is just before its last.
            let (mut hint, source_end) = (self.after_sources[number].0, copy.end - copy.distance());
            if hint == UNKNOWN {
                hint = self.found.reaching(source_end) as u32;
                self.after_sources[number].0 = hint;
            }
            let near = (hint as usize).saturating_sub(NEAR)..hint as usize;
            number = match copies[near.clone()].iter().rposition(|copy| copy.end < end) {
                Some(before) => near.start + before + 1,
                None => self.found.reaching(end),
            };
        }
        Some(best)
    }
}
