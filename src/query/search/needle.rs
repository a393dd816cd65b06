//! Needles: each pattern on each of its strands, as it is compared with the text.

use std::cell::LazyCell;

use super::{Pattern, SearchOptions};
use crate::base::dna::{bases, reverse_complement};
use crate::base::error::{Error, Result, printable};
use crate::base::limits;
use crate::grammar::alphabet;
use crate::records::text::Rooted;
use crate::slp::Slp;

pub(super) struct Needle {
    pub letters: Box<[u8]>,
    pub pattern: u32,
    pub reverse: bool,
}

/// In the order of their patterns, the forward strand first.
pub(super) struct Needles {
    pub all: Vec<Needle>,
    pub mismatches: u32,
    pub degenerate: bool,
    in_collection: bool,
}

impl Needles {
    /// `so_far` plus the mismatches of two strings of one length, unless they are too many.
    #[inline]
    pub fn compare(&self, letters: &[u8], text: &[u8], mut so_far: u32) -> Option<u32> {
        if self.mismatches == 0 && !self.degenerate {
            return (letters == text).then_some(0);
        }
        for (letters, text) in letters.chunks(64).zip(text.chunks(64)) {
            let pairs = letters.iter().zip(text);
            let differing: u8 = if self.degenerate {
                pairs
                    .map(|(&code, &base)| u8::from(!bases(base).is_power_of_two() || bases(code) & bases(base) == 0))
                    .sum()
            } else {
                pairs.map(|(ours, theirs)| u8::from(ours != theirs)).sum()
            };
            so_far = so_far.saturating_add(differing.into());
            if so_far > self.mismatches || self.in_collection && differing > 0 && text.contains(&b'\n') {
                return None;
            }
        }
        Some(so_far)
    }
}

/// Whether over a tenth of the first letters are no nucleotide codes.
fn looks_like_protein(slp: &Slp) -> bool {
    let mut start = Vec::new();
    slp.expand(0..slp.text_len().min(1 << 16), &mut start).is_ok()
        && 10 * start.iter().filter(|&&letter| letter.is_ascii_alphabetic() && bases(letter) == 0).count() > start.len()
}

fn refusal(pattern: &Pattern, cause: String) -> Error {
    const SHOWN: usize = 60;
    let name = pattern.name();
    let more = if name.len() > SHOWN { "..." } else { "" };
    Error::Mismatch(format!("pattern '{}{more}' {cause}", printable(&name[..name.len().min(SHOWN)])))
}

pub(super) fn needles(slp: &Slp, patterns: &[Pattern], options: &SearchOptions) -> Result<Needles> {
    limits::check("the number of patterns", patterns.len() as u64, limits::MAX_PATTERNS)?;
    let SearchOptions { mismatches, degenerate, forward_only, .. } = *options;
    let in_collection = slp.records().is_some();
    let (in_text, is_protein) =
        (LazyCell::new(|| alphabet(slp, slp.start())), LazyCell::new(|| looks_like_protein(slp)));
    let mut all = Vec::new();
    for (index, pattern) in patterns.iter().enumerate() {
        let letters = pattern.letters();
        let mut letters: Box<[u8]> =
            if in_collection { letters.trim_ascii().to_ascii_uppercase().into() } else { letters.into() };
        limits::check("a pattern's length", letters.len() as u64, limits::MAX_PATTERN_LEN)?;
        if letters.is_empty() {
            return Err(refusal(pattern, "is empty, so it would match everywhere".into()));
        }
        let is_sequence = |letter: &u8| {
            letter.is_ascii_alphabetic() || b"*-.".contains(letter) || *letter != b'\n' && in_text.contains(letter)
        };
        if let Some(&odd) = letters.iter().find(|&&letter| degenerate && bases(letter) == 0) {
            return Err(refusal(pattern, format!("holds '{}', which is not an IUPAC code", printable(&[odd]))));
        }
        if let Some(&odd) = letters.iter().find(|letter| in_collection && !is_sequence(letter)) {
            let cause = format!(
                "holds '{}', which is in no sequence; patterns are literal, and FASTA gives them names",
                printable(&[odd])
            );
            return Err(refusal(pattern, cause));
        }
        let telling = letters.iter().filter(|&&letter| !degenerate || bases(letter) != 15).count();
        if mismatches as usize >= telling {
            let cause = format!("would match everywhere: {telling} of its letters can differ, and {mismatches} may");
            return Err(refusal(pattern, cause));
        }
        let is_dna = || {
            degenerate
                || letters.iter().all(|letter| b"ACGTUN".contains(letter))
                || letters.iter().all(|&letter| bases(letter) != 0) && !*is_protein
        };
        let has_reverse = in_collection && !forward_only && is_dna();
        all.push(Needle { letters: letters.clone(), pattern: index as u32, reverse: false });
        if has_reverse {
            let is_rna = letters.contains(&b'U') && !letters.contains(&b'T');
            reverse_complement(&mut letters);
            letters.iter_mut().filter(|letter| is_rna && **letter == b'T').for_each(|letter| *letter = b'U');
            all.push(Needle { letters, pattern: index as u32, reverse: true });
        }
    }
    Ok(Needles { all, mismatches, degenerate, in_collection })
}
