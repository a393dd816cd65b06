//! Queries, as they are compared.

use std::sync::Arc;

use super::seeds::has_full_seed;
use crate::base::dna::is_base;
use crate::base::doubt::Doubt;
use crate::base::error::Result;
use crate::base::limits;
use crate::query::shared::alphabets::Alphabets;
use crate::query::shared::doubts;
use crate::query::shared::pattern::Pattern;

/// No stretch that is aligned holds this, so it stands for a letter that matches nothing.
pub(super) const LINE_END: u8 = b'\n';

#[derive(Debug)]
pub(super) struct Query {
    pub letters: Arc<[u8]>,
    /// The same, with [`LINE_END`] for all but the four bases.
    pub bases: Vec<u8>,
}

impl Query {
    pub fn len(&self) -> usize {
        self.letters.len()
    }

    /// A hit or a piece with a lower score may well be chance. A match scores 2.
    pub fn least_score(&self) -> i64 {
        (self.len() as i64 * 3 / 5).clamp(30, 50)
    }
}

/// Puts letters in upper case, with T for U.
pub(super) fn as_dna(letters: &mut [u8]) {
    for letter in letters {
        let upper = letter.to_ascii_uppercase();
        *letter = if upper == b'U' { b'T' } else { upper };
    }
}

pub(super) fn prepared(patterns: &[Pattern]) -> Result<Vec<Query>> {
    let total = patterns.iter().map(|pattern| pattern.letters().len() as u64).sum();
    limits::check("letters in all queries", total, limits::MAX_QUERY_LETTERS)?;
    let prepare = |pattern: &Pattern| {
        let mut letters = pattern.letters().trim_ascii().to_vec();
        if letters.is_empty() {
            return Err(pattern.refusal("query", "is empty"));
        }
        as_dna(&mut letters);
        let bases = letters.iter().map(|&letter| if is_base(letter) { letter } else { LINE_END }).collect();
        Ok(Query { letters: letters.into(), bases })
    };
    patterns.iter().map(prepare).collect()
}

pub(super) fn doubts(queries: &[Query], alphabets: &Alphabets, in_collection: bool) -> Vec<(usize, Doubt)> {
    let doubt = |query: &Query| {
        let of_kind = doubts::of_kind(&query.letters, alphabets, in_collection);
        of_kind.or_else(|| (!has_full_seed(&query.bases)).then_some(Doubt::NoSeed))
    };
    queries.iter().enumerate().filter_map(|(index, query)| Some((index, doubt(query)?))).collect()
}
