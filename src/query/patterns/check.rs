//! Reading the parts of rules, and finding the needles in them.
//!
//! Parts are read at their rules' first occurrences, where those that overlap are one stretch. So a site that crosses
//! many cuts is aligned once, and all parts together are never more than the text. What is found in a stretch then goes
//! to each rule whose cut it crosses.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::grams::Grams;
use super::needle::{Finder, Needles};
use super::reach::{Part, Reach, parts_around_cuts, parts_near_seeds};
use super::seeds::Table;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::strings::Strings;
use crate::grammar::Symbol;
use crate::grammar::expand::Reader;
use crate::query::shared::places::Place;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// The letters in a task, unless the needles are so long that tasks would overlap much.
const TASK_LEN: u64 = 1 << 17;

/// Some parts, read into one text in which no letter stands twice.
#[derive(Default)]
struct Excerpt {
    reader: Reader,
    text: Vec<u8>,
    /// Where each part starts in `text`, and the furthest that it or an earlier one gets.
    bounds: Vec<[usize; 2]>,
}

impl Excerpt {
    fn read(&mut self, slp: &Slp, parts: &[Part]) {
        self.text.clear();
        self.bounds.clear();
        let mut read_to = 0;
        for Part { rule, rule_start, range } in parts {
            let from = range.start.max(read_to);
            let start = self.text.len() - (from - range.start) as usize;
            if from < range.end {
                self.reader.read(slp, *rule, from - rule_start..range.end - rule_start, &mut self.text);
                read_to = range.end;
            }
            self.bounds.push([start, self.text.len()]);
        }
    }

    /// For each part that `range` of the text overlaps: its index, and the overlap.
    fn overlaps(&self, parts: &[Part], range: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let first = self.bounds.partition_point(|bounds| bounds[1] <= range.start);
        let near = (first..parts.len()).take_while(move |&index| self.bounds[index][0] < range.end);
        let overlap = move |index: usize| {
            let start = self.bounds[index][0];
            let end = start + (parts[index].range.end - parts[index].range.start) as usize;
            (index, start.max(range.start)..end.min(range.end))
        };
        near.map(overlap).filter(|(_, overlap)| !overlap.is_empty())
    }
}

/// A needle, and a range of an excerpt.
type Vicinity = (u32, Range<usize>);

/// Widens the last range if the next one overlaps it, and else adds that.
fn join(ranges: &mut Vec<Vicinity>, (needle, next): Vicinity) {
    match ranges.last_mut() {
        Some((own, last)) if *own == needle && next.start < last.end => last.end = last.end.max(next.end),
        _ => ranges.push((needle, next)),
    }
}

struct Checker<'a> {
    slp: &'a Slp,
    needles: &'a Needles,
    tables: &'a [Table],
    grams: Vec<Option<Grams>>,
    site_texts: Mutex<Strings>,
}

impl Checker<'_> {
    /// The vicinities of the seeds in `text`. With edits, those of one needle that overlap are one.
    fn vicinities(&self, text: &[u8], latest: &mut Vec<usize>) -> Vec<Vicinity> {
        let mut vicinities = Vec::<Vicinity>::new();
        latest.resize(self.needles.all.len(), 0);
        for table in self.tables {
            table.scan(text, |at, seed| {
                let needle = &self.needles.all[seed.needle as usize];
                let slack = self.needles.slack(needle) as usize;
                let end = (at + needle.letters.len() + slack - seed.offset as usize).min(text.len());
                let vicinity = at.saturating_sub(seed.offset as usize + slack)..end;
                if needle.finder != Finder::Seeds || vicinity.len() + slack < needle.letters.len() {
                    return;
                }
                if !self.needles.has_edits && self.needles.compare(needle, &text[vicinity.clone()]).is_none() {
                    return;
                }
                // Neighbouring seeds mostly lie on one diagonal, so few vicinities are ever stored.
                match vicinities.get_mut(latest[seed.needle as usize]).filter(|last| last.0 == seed.needle) {
                    Some((_, last)) if *last == vicinity => {}
                    Some((_, last))
                        if self.needles.has_edits && vicinity.start < last.end && last.start < vicinity.end =>
                    {
                        *last = last.start.min(vicinity.start)..last.end.max(vicinity.end);
                    }
                    _ => {
                        latest[seed.needle as usize] = vicinities.len();
                        vicinities.push((seed.needle, vicinity));
                    }
                }
            });
        }
        if !self.needles.has_edits {
            return vicinities;
        }
        vicinities.sort_unstable_by_key(|(needle, vicinity)| (*needle, vicinity.start));
        let mut joined = Vec::new();
        vicinities.into_iter().for_each(|vicinity| join(&mut joined, vicinity));
        joined
    }

    /// Ranges of `text` that between them hold every stretch of the vicinity that is within its needle's edits.
    fn sites(&self, text: &[u8], (number, vicinity): Vicinity) -> Vec<Vicinity> {
        let needle = &self.needles.all[number as usize];
        let [before, free, after] = needle.parts().map(<[u8]>::len);
        let most = needle.most as usize;
        let narrowed = match &self.grams[number as usize] {
            Some(grams) => grams.narrow(&text[vicinity.clone()]),
            None => vec![Range { start: 0, end: vicinity.len() }],
        };
        let mut sites = Vec::new();
        let mut ends = Vec::new();
        for range in narrowed.into_iter().filter(|range| range.len() + most >= free) {
            let start = vicinity.start + range.start;
            self.needles.masks(needle).ends(&text[start..vicinity.start + range.end], most, &mut ends);
            for end in ends.iter().map(|(end, _)| start + end) {
                join(&mut sites, (number, end.saturating_sub(before + free + most)..text.len().min(end + after)));
            }
        }
        sites
    }

    /// Gives a hit or a site to each rule that a hit in it can belong to.
    fn place(
        &self,
        excerpt: &Excerpt,
        parts: &[Part],
        (number, range): Vicinity,
        places: &mut Vec<Place>,
    ) -> Result<()> {
        let needle = &self.needles.all[number as usize];
        let shortest = needle.letters.len() - self.needles.slack(needle) as usize;
        for (index, overlap) in excerpt.overlaps(parts, range) {
            let Part { rule, rule_start, range } = &parts[index];
            let cut = self.slp.pairs.cut_of(*rule);
            let mut next = range.start - rule_start + (overlap.start - excerpt.bounds[index][0]) as u64;
            for letters in excerpt.text[overlap].split(|&byte| byte == b'\n' && self.needles.in_collection) {
                let start = next;
                let end = start + letters.len() as u64;
                next = end + 1;
                if letters.len() < shortest || cut.is_some_and(|cut| cut <= start || end <= cut) {
                    continue;
                }
                let detail = match self.needles.has_edits {
                    true => self.site_texts.lock().unwrap_or_else(PoisonError::into_inner).intern(letters)? as u32,
                    false => self.needles.compare(needle, letters).expect("it has been compared"),
                };
                places.push(Place { rule: rule.0, start: start as i64, needle: number, detail });
            }
        }
        Ok(())
    }

    /// Finds the needles of one finder in sorted parts.
    fn check(&self, parts: &[Part], finder: Finder, places: &mut Vec<Place>) -> Result<()> {
        let phase = Phase::start(if finder == Finder::Scan { "scan" } else { "check candidates" }, parts.len() as u64);
        let task = |(excerpt, latest): &mut (Excerpt, Vec<usize>), parts: &&[Part]| {
            excerpt.read(self.slp, parts);
            let vicinities = match finder {
                Finder::Scan => {
                    let scanned = (0..).zip(&self.needles.all).filter(|(_, needle)| needle.finder == Finder::Scan);
                    scanned.map(|(number, _)| (number, 0..excerpt.text.len())).collect()
                }
                _ => self.vicinities(&excerpt.text, latest),
            };
            let in_vicinity = |vicinity: Vicinity| {
                let mut found = Vec::new();
                phase.advance(0);
                let sites = if self.needles.has_edits { self.sites(&excerpt.text, vicinity) } else { vec![vicinity] };
                sites.into_iter().try_for_each(|site| self.place(excerpt, parts, site, &mut found)).map(|()| found)
            };
            let found: Vec<Vec<Place>> = vicinities.into_par_iter().map(in_vicinity).collect::<Result<_>>()?;
            phase.advance(parts.len() as u64);
            Ok(found.concat())
        };
        let tasks = tasks(parts, TASK_LEN.max(16 * self.needles.longest_hit()));
        let found: Vec<Vec<Place>> = tasks.par_iter().map_init(Default::default, task).collect::<Result<_>>()?;
        places.extend(found.into_iter().flatten());
        phase.finish(format!("{} rules", parts.len()));
        Ok(())
    }
}

/// Cuts sorted parts into runs that each cover about `len` letters.
fn tasks(parts: &[Part], len: u64) -> Vec<&[Part]> {
    let mut covered = 0;
    let mut covered_to = 0;
    let is_last = |part: &Part| {
        covered += part.range.end.saturating_sub(part.range.start.max(covered_to));
        covered_to = covered_to.max(part.range.end);
        let is_full = covered >= len;
        covered = if is_full { 0 } else { covered };
        is_full
    };
    parts.split_inclusive(is_last).collect()
}

/// Adds the occurrences or sites of the needles that the joints have not settled, and keeps `places` in order. `own` has
/// the vicinities of their seeds. Returns the distinct texts of the sites.
pub(super) fn read_around_cuts(
    slp: &Slp,
    needles: &Needles,
    tables: &[Table],
    own: Vec<(Symbol, Reach)>,
    places: &mut Vec<Place>,
) -> Result<Strings> {
    let scanned = needles.all.iter().filter(|needle| needle.finder == Finder::Scan);
    let shortest = scanned.clone().map(|needle| needle.letters.len() as u64 - needles.slack(needle)).min();
    let longest = scanned.map(|needle| needle.letters.len() as u64 + needles.slack(needle)).max();
    if own.is_empty() && longest.is_none() || slp.start().is_none() {
        return Ok(Strings::default());
    }
    let filters = needles.has_edits && !needles.degenerate;
    let grams =
        needles.all.iter().map(|needle| filters.then(|| Grams::new(needle.parts()[1], needle.most as usize))?);
    let checker = Checker { slp, needles, tables, grams: grams.collect(), site_texts: Mutex::default() };
    if !own.is_empty() {
        checker.check(&parts_near_seeds(slp, needles, own), Finder::Seeds, places)?;
    }
    if let Some((shortest, longest)) = shortest.zip(longest) {
        checker.check(&parts_around_cuts(slp, shortest, longest), Finder::Scan, places)?;
    }
    places.par_sort_unstable();
    places.dedup();
    Ok(checker.site_texts.into_inner().unwrap_or_else(PoisonError::into_inner))
}
