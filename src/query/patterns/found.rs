//! What a search has found in the rules, and its occurrences in the records.

use std::fmt;

use super::needle::Needles;
use crate::base::strings::Strings;
use crate::query::shared::places::{Listing, Occurrence, Places};
use crate::query::shared::scope::{Scope, Stretches};

pub(super) struct Found {
    /// Hits with their mismatches; or with edits, sites with the numbers of their texts.
    pub places: Places,
    pub needles: Needles,
    pub site_texts: Strings,
    pub scope: Scope,
}

/// A hit or a site: in its record, if there are records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span {
    pub record: Option<usize>,
    pub start: u64,
    pub needle: u32,
    pub end: u64,
    pub detail: u32,
}

impl Found {
    /// The occurrences of each pattern that start in the stretches. `copies` starts and ends as zeros.
    pub fn count(&self, stretches: &Stretches, copies: &mut [u64]) -> Vec<u64> {
        let mut counts = vec![0; self.needles.patterns];
        self.places.count(stretches, copies, |place, alphabet, times| {
            let needle = &self.needles.all[place.needle as usize];
            counts[needle.pattern as usize] += if needle.applies(alphabet) { times } else { 0 };
        });
        counts
    }

    /// The next occurrence of a listing, by position and then by needle.
    pub fn next(&self, listing: &mut Listing) -> Option<Span> {
        loop {
            let Occurrence { position, needle, detail, alphabet } =
                listing.next(&self.places, &self.scope.stretches)?;
            let own = &self.needles.all[needle as usize];
            if own.applies(alphabet) {
                let text = if self.needles.has_edits { self.site_texts.get(detail as usize) } else { &own.letters };
                let (record, start) = self.scope.locate(position);
                return Some(Span { record, start, needle, end: start + text.len() as u64, detail });
            }
        }
    }
}

impl fmt::Debug for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.places.fmt(f)
    }
}
