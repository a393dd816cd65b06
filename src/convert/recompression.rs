//! Fully compressed pattern matching by recompression (Jeż, TALG 2015; Lemma 8).
//!
//! Text and pattern are rewritten together over ever longer letters: a phase replaces
//! all maximal blocks of one letter, then all pairs from a random split of the alphabet.
//! Rules first give up the letters at their ends, so that no block or pair crosses a
//! rule's border. When the pattern is one letter, its first occurrence is read off.
//!
//! In the text, the pattern's first or last letter may be joined with what lies beyond
//! the occurrence. The pattern then gives that letter up, and its neighbour is renamed
//! to say that it stands beside a letter that fits.
//!
//! O((g + g') log m) expected time in O(g + g') space. Chance affects only the time.

use hashbrown::HashMap;

use crate::base::word::mix;
use crate::grammar::{BYTES, Rules, Symbol};
use crate::slp::{Pairs, Slp};

/// The leftmost occurrence of `pattern`'s text in `text`'s, without expanding either.
///
/// Takes O((g + g') log m) expected time for a pattern of m bytes, and O(g + g') space.
/// The empty pattern occurs at 0.
///
/// ```
/// let text = slpkit::compress(&b"abracadabra"[..])?;
/// assert_eq!(slpkit::find(&text, &slpkit::compress(&b"dab"[..])?), Some(6));
/// assert_eq!(slpkit::find(&text, &slpkit::compress(&b"bad"[..])?), None);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn find(text: &Slp, pattern: &Slp) -> Option<u64> {
    let (text, pattern) = (text.binary(), pattern.binary());
    let Some(pattern_root) = pattern.root() else { return Some(0) };
    let mut matcher = Matcher::default();
    let roots = [matcher.add(&text.pairs, &[text.root()?]), matcher.add(&pattern.pairs, &[pattern_root])];
    matcher.with_roots(roots).leftmost()
}

type Letter = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum RulePart {
    /// A letter and how often it is repeated.
    Letters(Letter, u64),
    Rule(usize),
}

/// Right-hand sides, one after another. The last two are the text's and the pattern's.
#[derive(Default)]
struct Bodies {
    items: Vec<RulePart>,
    ends: Vec<usize>,
}

impl Bodies {
    fn get(&self, rule: usize) -> &[RulePart] {
        &self.items[rule.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[rule]]
    }

    fn push(&mut self, body: &[RulePart]) -> RulePart {
        self.items.extend_from_slice(body);
        self.ends.push(self.items.len());
        RulePart::Rule(self.ends.len() - 1)
    }
}

/// A new alphabet. Each letter is made of an old one and a number that tells how.
#[derive(Default)]
struct LetterTable {
    by_recipe: HashMap<(Letter, u64), Letter>,
    recipes: Vec<(Letter, u64)>,
    /// The letters with the number 0, found without hashing.
    plain: Vec<Letter>,
}

impl LetterTable {
    fn new(old_letters: usize) -> Self {
        Self { plain: vec![Letter::MAX; old_letters], ..Self::default() }
    }

    fn item(&mut self, old: Letter, how: u64) -> RulePart {
        let known =
            if how == 0 { &mut self.plain[old] } else { self.by_recipe.entry((old, how)).or_insert(Letter::MAX) };
        if *known == Letter::MAX {
            *known = self.recipes.len();
            self.recipes.push((old, how));
        }
        RulePart::Letters(*known, 1)
    }

    fn describe<T>(&self, of: impl Fn(Letter, u64) -> T) -> Vec<T> {
        self.recipes.iter().map(|&(old, how)| of(old, how)).collect()
    }
}

/// What a rule has become: what it gave up at each end, and the rest, if any.
type Rewritten = [Option<RulePart>; 3];

pub(crate) struct Matcher {
    bodies: Bodies,
    /// The bytes that each letter stands for.
    weights: Vec<u64>,
    /// The bytes that the pattern has given up at its start.
    lead: u64,
}

impl Default for Matcher {
    fn default() -> Self {
        Self { bodies: Bodies::default(), weights: vec![1; BYTES], lead: 0 }
    }
}

impl Matcher {
    /// For a text and a pattern that are both lists of symbols of one SLP.
    pub fn within(rules: &Pairs, text: &[Symbol], pattern: &[Symbol]) -> Self {
        let mut matcher = Self::default();
        let mut items = matcher.add(rules, &[text, pattern].concat());
        let pattern = items.split_off(text.len());
        matcher.with_roots([items, pattern])
    }

    /// Adds the rules under `symbols`, and returns the items for those.
    fn add(&mut self, rules: &Pairs, symbols: &[Symbol]) -> Vec<RulePart> {
        let count = symbols.iter().fold(BYTES, |count, symbol| count.max(symbol.index() + 1));
        let mut used = vec![false; count];
        symbols.iter().for_each(|symbol| used[symbol.index()] = true);
        for index in (BYTES..count).rev() {
            if used[index] {
                rules.children(Symbol::at(index)).into_iter().for_each(|child| used[child.index()] = true);
            }
        }
        let mut items: Vec<RulePart> = (0..count).map(|byte| RulePart::Letters(byte, 1)).collect();
        for rule in rules.nonterminals().take(count - BYTES).filter(|rule| used[rule.index()]) {
            items[rule.index()] = self.bodies.push(&rules.children(rule).map(|child| items[child.index()]));
        }
        symbols.iter().map(|symbol| items[symbol.index()]).collect()
    }

    fn with_roots(mut self, [text, pattern]: [Vec<RulePart>; 2]) -> Self {
        self.bodies.push(&text);
        self.bodies.push(&pattern);
        self
    }

    fn pattern(&self) -> usize {
        self.bodies.ends.len() - 1
    }

    /// Rewrites all rules, children first. `edit` gets a body with what its children gave
    /// up already in it. It may take an item off each end, unless the rule is a root.
    fn rewrite(&mut self, mut edit: impl FnMut(&mut Vec<RulePart>, bool) -> [Option<RulePart>; 2]) {
        let old = std::mem::take(&mut self.bodies);
        self.bodies.items.reserve(old.items.len());
        let (mut rewritten, mut body): (Vec<Rewritten>, _) = (Vec::with_capacity(old.ends.len()), Vec::new());
        for rule in 0..old.ends.len() {
            body.clear();
            for &item in old.get(rule) {
                match item {
                    RulePart::Rule(child) => body.extend(rewritten[child].into_iter().flatten()),
                    letters => body.push(letters),
                }
            }
            let is_root = rule + 2 >= old.ends.len();
            let [first, last] = edit(&mut body, is_root);
            let rest = match body[..] {
                [] if !is_root => None,
                [only @ RulePart::Rule(_)] if !is_root => Some(only),
                _ => Some(self.bodies.push(&body)),
            };
            rewritten.push([first, rest, last]);
        }
    }

    /// The first letter of a rule's expansion, or the last.
    fn end_letter(&self, mut rule: usize, last: bool) -> Letter {
        loop {
            let body = self.bodies.get(rule);
            match body[if last { body.len() - 1 } else { 0 }] {
                RulePart::Letters(letter, _) => return letter,
                RulePart::Rule(child) => rule = child,
            }
        }
    }

    /// Whether the pattern is a single letter. Its first letter must stand in its own rule.
    fn pattern_is_one_letter(&self) -> bool {
        matches!(self.bodies.get(self.pattern()), [RulePart::Letters(..)])
    }

    /// Replaces every maximal block. Returns, for each end of the pattern, the letters that
    /// can stand for it in the text: its own block and all longer ones.
    fn compress_blocks(&mut self) -> [Vec<bool>; 2] {
        let mut alphabet = LetterTable::new(self.weights.len());
        self.rewrite(|body, is_root| {
            body.dedup_by(|next, block| match (next, block) {
                (RulePart::Letters(next, more), RulePart::Letters(letter, count)) if next == letter => {
                    *count += *more;
                    true
                }
                _ => false,
            });
            let ends = take_ends(body, [!is_root; 2]);
            for item in body {
                if let RulePart::Letters(letter, count) = *item {
                    *item = alphabet.item(letter, count - 1);
                }
            }
            ends
        });
        self.weights = alphabet.describe(|letter, more| self.weights[letter] * (more + 1));
        [false, true].map(|last| {
            let (own, least) = alphabet.recipes[self.end_letter(self.pattern(), last)];
            alphabet.describe(|letter, more| letter == own && more >= least)
        })
    }

    /// Replaces every pair of a left and a right letter. The pattern's first letter is a
    /// left one and so is safe. Returns the letters that can stand for its last.
    fn compress_pairs(&mut self, phase: u64) -> Vec<bool> {
        let [first, last] = [false, true].map(|last| self.end_letter(self.pattern(), last));
        let is_left = |letter: Letter| letter == first || (letter != last && mix(mix(phase) ^ letter as u64) & 1 == 0);
        let mut alphabet = LetterTable::new(self.weights.len());
        self.rewrite(|body, is_root| {
            let is = |item: Option<&RulePart>, left: bool| matches!(item, Some(&RulePart::Letters(letter, _)) if is_left(letter) == left);
            let ends = take_ends(body, [!is_root && is(body.first(), false), !is_root && is(body.last(), true)]);
            let (mut read, mut written) = (0, 0);
            while let Some(&item) = body.get(read) {
                read += 1;
                body[written] = match (item, body.get(read)) {
                    (RulePart::Letters(left, _), Some(&RulePart::Letters(right, _))) if is_left(left) && !is_left(right) => {
                        read += 1;
                        alphabet.item(left, right as u64 + 1)
                    }
                    (RulePart::Letters(letter, _), _) => alphabet.item(letter, 0),
                    (rule, _) => rule,
                };
                written += 1;
            }
            body.truncate(written);
            ends
        });
        let weight_after = |how: u64| how.checked_sub(1).map_or(0, |right| self.weights[right as usize]);
        self.weights = alphabet.describe(|letter, how| self.weights[letter] + weight_after(how));
        let own = alphabet.recipes[self.end_letter(self.pattern(), true)];
        alphabet.describe(|letter, how| (letter, how) == own || (first == last && letter == last))
    }

    /// Takes the first letter off the pattern, and renames every letter by whether the one
    /// before it `fits` in that letter's place. Returns the recipes of the new letters.
    fn absorb_first(&mut self, fits: &[bool]) -> LetterTable {
        let mut alphabet = LetterTable::new(self.weights.len());
        // For each new rule, whether its last letter fits. `rewrite` numbers them in this order.
        let (mut ends_fit, mut dropped) = (Vec::new(), 0);
        self.rewrite(|body, is_root| {
            let [first, _] = take_ends(body, [true, false]);
            let mut before_fits = false;
            if let Some(RulePart::Letters(letter, _)) = first {
                (before_fits, dropped) = (fits[letter], letter);
            }
            for item in body.iter_mut() {
                before_fits = match *item {
                    RulePart::Rule(child) => ends_fit[child],
                    RulePart::Letters(letter, _) => {
                        *item = alphabet.item(letter, before_fits.into());
                        fits[letter]
                    }
                };
            }
            if is_root {
                // The text's first letter stays for its weight. The pattern's is removed below.
                body.insert(0, alphabet.item(dropped, 0));
            } else if !matches!(body[..], [] | [RulePart::Rule(_)]) {
                ends_fit.push(before_fits);
            }
            [first, None]
        });
        let pattern = self.pattern();
        self.bodies.items.remove(self.bodies.ends[pattern - 1]);
        self.bodies.ends[pattern] -= 1;
        self.weights = alphabet.describe(|letter, _| self.weights[letter]);
        alphabet
    }

    fn absorb_last(&mut self, fits: &[bool]) {
        self.reverse();
        self.absorb_first(fits);
        self.reverse();
    }

    fn reverse(&mut self) {
        let mut start = 0;
        for &end in &self.bodies.ends {
            self.bodies.items[std::mem::replace(&mut start, end)..end].reverse();
        }
    }

    /// The occurrence at the text's first letter that `fits` the one-letter pattern.
    fn first_fit(&self, fits: &[bool]) -> Option<u64> {
        let mut summaries: Vec<(u64, Option<u64>)> = Vec::with_capacity(self.pattern());
        for rule in 0..self.pattern() {
            let summary = self.bodies.get(rule).iter().fold((0, None), |(weight, first), &item| {
                let (more, inside) = match item {
                    RulePart::Letters(letter, _) => (self.weights[letter], fits[letter].then_some(0)),
                    RulePart::Rule(child) => summaries[child],
                };
                (weight + more, first.or(inside.map(|offset| weight + offset)))
            });
            summaries.push(summary);
        }
        summaries.pop()?.1.map(|position| position - self.lead)
    }

    pub fn leftmost(mut self) -> Option<u64> {
        let is_ambiguous = |fits: &[bool]| fits.iter().filter(|&&fits| fits).count() > 1;
        for phase in 0.. {
            let [starts, mut ends] = self.compress_blocks();
            if self.pattern_is_one_letter() {
                return self.first_fit(&starts);
            }
            if is_ambiguous(&starts) {
                self.lead += self.weights[self.end_letter(self.pattern(), false)];
                let alphabet = self.absorb_first(&starts);
                let (_, own) = alphabet.recipes[self.end_letter(self.pattern(), true)];
                ends = alphabet.describe(|letter, how| ends[letter] && how == own);
                if self.pattern_is_one_letter() {
                    return self.first_fit(&ends);
                }
            }
            if is_ambiguous(&ends) {
                self.absorb_last(&ends);
                if self.pattern_is_one_letter() {
                    continue;
                }
            }
            let ends = self.compress_pairs(phase);
            if is_ambiguous(&ends) {
                self.absorb_last(&ends);
            }
        }
        None
    }
}

/// Takes the first and last items off a body, as asked and as far as there are any.
fn take_ends(body: &mut Vec<RulePart>, [first, last]: [bool; 2]) -> [Option<RulePart>; 2] {
    [first.then(|| body.remove(0)), last.then(|| body.pop()).flatten()]
}
