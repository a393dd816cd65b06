//! From sites to hits, with edits.
//!
//! Every stretch within a needle's edits lies in one of its sites, but which of them are hits depends on their
//! neighbours in the text. So sites that overlap are joined into a *cluster*, and hits are chosen in that. Each
//! site brings its text along, and a cluster that has been met before is not aligned again.

use hashbrown::HashMap;

use super::align::{Alignment, choose_hits};
use super::found::{Found, Occurrence};

/// Past this many bytes of clusters, those that are remembered are forgotten.
const MOST_REMEMBERED: usize = 1 << 27;

struct Cluster {
    start: u64,
    text: Vec<u8>,
}

impl Cluster {
    fn end(&self) -> u64 {
        self.start + self.text.len() as u64
    }

    /// Takes in a text that starts no earlier, if the two overlap.
    fn absorb(&mut self, start: u64, text: &[u8]) -> bool {
        let overlaps = start < self.end();
        if overlaps {
            self.text.extend_from_slice(text.get((self.end() - start) as usize..).unwrap_or_default());
        }
        overlaps
    }
}

#[derive(Debug, Default)]
pub(super) struct Chooser {
    known: HashMap<(u32, Vec<u8>), Vec<Alignment>>,
    remembered: usize,
}

impl Chooser {
    fn in_cluster(&mut self, found: &Found, needle: u32, text: Vec<u8>) -> &[Alignment] {
        if self.remembered > MOST_REMEMBERED {
            *self = Self::default();
        }
        self.known.entry((needle, text)).or_insert_with_key(|(_, text)| {
            self.remembered += text.len() + 100;
            choose_hits(&found.needles, &found.needles.all[needle as usize], text, usize::MAX, usize::MAX)
        })
    }

    /// The hits in a cluster that goes all the way around a circle of `len`: the best, and those of the arc it leaves.
    fn around(&mut self, found: &Found, needle: u32, text: &[u8], len: usize) -> Vec<Alignment> {
        let thrice = text[..len].repeat(3);
        let Some(&best) =
            choose_hits(&found.needles, &found.needles.all[needle as usize], &thrice[..2 * len], len, 1).first()
        else {
            return Vec::new();
        };
        let arc = thrice.get(best.end..best.start + len).unwrap_or_default().to_vec();
        let mut hits = self.in_cluster(found, needle, arc).to_vec();
        hits.iter_mut().for_each(|hit| (hit.start, hit.end) = (hit.start + best.end, hit.end + best.end));
        hits.push(best);
        hits
    }

    /// Replaces `sites` with their hits, the last first. They are all of one record, which is a circle if its
    /// `circle_len` is given, and no other site overlaps them.
    pub fn choose(&mut self, found: &Found, sites: &mut Vec<Occurrence>, circle_len: Option<u64>) {
        sites.sort_unstable_by_key(|site| (site.needle, site.start));
        let mut hits = Vec::new();
        for sites in sites.chunk_by(|a, b| a.needle == b.needle) {
            let mut clusters = std::collections::VecDeque::<Cluster>::new();
            for site in sites {
                let text = found.site_texts.get(site.detail as usize);
                if !clusters.back_mut().is_some_and(|last| last.absorb(site.start, text)) {
                    clusters.push_back(Cluster { start: site.start, text: text.to_vec() });
                }
            }
            // On a circle, the last cluster may run on into the first ones.
            while let (Some(len), [first, .., last]) = (circle_len, clusters.make_contiguous())
                && last.absorb(first.start + len, &first.text)
            {
                clusters.pop_front();
            }
            for Cluster { start, text } in clusters {
                let (site, len) = (sites[0], circle_len.unwrap_or(u64::MAX));
                let placed = |hit: &Alignment| {
                    let start = (start + hit.start as u64) % len;
                    Occurrence { start, end: start + (hit.end - hit.start) as u64, detail: hit.edits, ..site }
                };
                if text.len() as u64 > len {
                    hits.extend(self.around(found, site.needle, &text, len as usize).iter().map(placed));
                } else {
                    hits.extend(self.in_cluster(found, site.needle, text).iter().map(placed));
                }
            }
        }
        hits.sort_unstable_by_key(|hit| std::cmp::Reverse((hit.start, hit.needle)));
        *sites = hits;
    }
}
