//! From sites to hits, with edits.
//!
//! Every stretch within a needle's edits lies in one of its sites, but which of them are hits depends on their
//! neighbours in the text. So sites that overlap are joined into a *cluster*, and hits are chosen in that. Each
//! site brings its text along, and a cluster that has been met before is not aligned again.
//!
//! A tandem array is one long cluster. Its hits are settled, and its letters dropped, as soon as they lie more than a
//! [`horizon`] from its end.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use hashbrown::HashMap;

use super::choose::{Match, choose_hits, horizon};
use super::found::{Found, Span};
use crate::query::shared::places::Listing;

/// Past this many bytes of clusters, those that are remembered are forgotten.
const MOST_REMEMBERED: usize = 1 << 25;
/// The letters that are settled at a time in a long cluster, besides a horizon of them. Tests reach that with short texts.
const STEP: usize = if cfg!(test) { 8 } else { 1 << 14 };
const SITES_AT_A_TIME: usize = if cfg!(test) { 2 } else { 64 };

#[derive(Debug)]
struct Cluster {
    start: u64,
    text: Vec<u8>,
}

impl Cluster {
    fn end(&self) -> u64 {
        self.start + self.text.len() as u64
    }

    /// Takes in a text that starts no earlier than the last one did, if the two overlap.
    fn absorb(&mut self, start: u64, text: &[u8]) -> bool {
        let overlaps = start < self.end();
        if overlaps {
            self.text.extend_from_slice(text.get((self.end() - start) as usize..).unwrap_or_default());
        }
        overlaps
    }
}

/// The hits of each needle in the texts that have been met.
#[derive(Debug, Default)]
struct Known {
    hits: HashMap<(u32, Vec<u8>), Vec<Match>>,
    bytes: usize,
}

impl Known {
    fn in_text(&mut self, found: &Found, needle: u32, text: &[u8]) -> &[Match] {
        if self.bytes > MOST_REMEMBERED {
            *self = Self::default();
        }
        self.hits.entry((needle, text.to_vec())).or_insert_with(|| {
            let hits = choose_hits(&found.needles, &found.needles.all[needle as usize], text);
            self.bytes += text.len() + size_of_val(&hits[..]) + 100;
            hits
        })
    }

    /// Adds the hits at the start of `text` that no more text could change, or all if it `is_whole`. Returns how many
    /// of its letters are done with.
    fn settle(&mut self, found: &Found, needle: u32, text: &[u8], is_whole: bool, hits: &mut Vec<Match>) -> usize {
        let own = &found.needles.all[needle as usize];
        let sure_len = horizon(own).saturating_add(STEP);
        let mut done = 0;
        while let Some(ahead) = text[done..].get(..sure_len.saturating_add(horizon(own))) {
            let sure = self.in_text(found, needle, ahead).iter().take_while(|hit| hit.end <= sure_len);
            hits.extend(sure.clone().map(|hit| hit.shifted(done)));
            done += sure.last().map_or(0, |hit| hit.end).max(sure_len - own.letters.len() - own.most as usize);
        }
        if !is_whole {
            return done;
        }
        hits.extend(self.in_text(found, needle, &text[done..]).iter().map(|hit| hit.shifted(done)));
        text.len()
    }

    /// The hits in a cluster that goes all the way around a circle: the best, and those of the arc that it leaves.
    fn around(&mut self, found: &Found, needle: u32, circle: &[u8]) -> Vec<Match> {
        let own = &found.needles.all[needle as usize];
        let unrolled: Vec<u8> =
            circle.iter().copied().cycle().take(2 * circle.len() + own.letters.len() + own.most as usize).collect();
        let mut hits = Vec::new();
        self.settle(found, needle, &unrolled[..unrolled.len() - circle.len()], true, &mut hits);
        let Some(best) = hits.drain(..).min() else { return hits };
        self.settle(
            found,
            needle,
            unrolled.get(best.end..best.start + circle.len()).unwrap_or_default(),
            true,
            &mut hits,
        );
        hits.into_iter().map(|hit| hit.shifted(best.end)).chain([best]).collect()
    }
}

#[derive(Debug, Default)]
pub(super) struct Chooser {
    known: Known,
    /// The clusters of each needle that later sites may add to. They all lie in one record.
    open: BTreeMap<u32, VecDeque<Cluster>>,
    next_site: Option<Span>,
    chosen: BinaryHeap<Reverse<Span>>,
    /// Every hit of the record that starts before this has been chosen.
    chosen_to: u64,
}

impl Chooser {
    /// The next hit, by position and then by needle.
    pub fn next(&mut self, found: &Found, listing: &mut Listing) -> Option<Span> {
        while self.chosen.peek().is_none_or(|hit| hit.0.start >= self.chosen_to) {
            let record = self.take_sites(found, listing)?;
            self.choose(found, record);
        }
        self.chosen.pop().map(|hit| hit.0)
    }

    /// Adds some sites of one record to the clusters, or all those of a circle. Returns that record.
    fn take_sites(&mut self, found: &Found, listing: &mut Listing) -> Option<Option<usize>> {
        self.next_site = self.next_site.or_else(|| found.next(listing));
        let record = self.next_site?.record;
        for _ in 0..if found.scope.circle_len(record).is_some() { usize::MAX } else { SITES_AT_A_TIME } {
            let Some(site) = self.next_site.filter(|site| site.record == record) else { break };
            let text = found.site_texts.get(site.detail as usize);
            let clusters = self.open.entry(site.needle).or_default();
            if !clusters.back_mut().is_some_and(|last| last.absorb(site.start, text)) {
                clusters.push_back(Cluster { start: site.start, text: text.to_vec() });
            }
            self.next_site = found.next(listing);
        }
        Some(record)
    }

    /// Chooses all hits that later sites cannot change.
    fn choose(&mut self, found: &Found, record: Option<usize>) {
        let next_start = self.next_site.filter(|site| site.record == record).map_or(u64::MAX, |site| site.start);
        let circle_len = found.scope.circle_len(record);
        self.chosen_to = next_start;
        for (&needle, clusters) in &mut self.open {
            // On a circle, the last cluster may run on into the first ones.
            while let (Some(len), [first, .., last]) = (circle_len, clusters.make_contiguous())
                && last.absorb(first.start + len, &first.text)
            {
                clusters.pop_front();
            }
            clusters.retain_mut(|cluster| {
                let mut hits = Vec::new();
                let done = match circle_len.filter(|&len| len < cluster.text.len() as u64) {
                    Some(len) => {
                        hits = self.known.around(found, needle, &cluster.text[..len as usize]);
                        cluster.text.len()
                    }
                    None => self.known.settle(found, needle, &cluster.text, cluster.end() <= next_start, &mut hits),
                };
                self.chosen.extend(hits.into_iter().map(|hit| {
                    let start = (cluster.start + hit.start as u64) % circle_len.unwrap_or(u64::MAX);
                    Reverse(Span {
                        record,
                        start,
                        needle,
                        end: start + (hit.end - hit.start) as u64,
                        detail: hit.edits,
                    })
                }));
                cluster.text.drain(..done);
                cluster.start += done as u64;
                if !cluster.text.is_empty() {
                    self.chosen_to = self.chosen_to.min(cluster.start);
                }
                !cluster.text.is_empty()
            });
        }
        self.open.retain(|_, clusters| !clusters.is_empty());
    }
}
