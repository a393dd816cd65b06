//! Needles: each pattern on each of its strands, as it is compared with the text.

use std::fmt;

use super::scope::Alphabets;
use super::{Pattern, SearchOptions, Tolerance};
use crate::base::dna::{Alphabet, bases, complement};
use crate::base::error::{Error, Result, printable};
use crate::base::limits;
use crate::slp::Slp;

/// In a needle, a letter that the other strand cannot have, such as U in DNA. No sequence holds this byte.
const NEVER: u8 = 0;

/// Why a pattern may have fewer hits than its author expects. [`SearchOptions::degenerate`] mends each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// It holds U, and the text is DNA.
    RnaInDna,
    /// It holds T, and the text is RNA.
    DnaInRna,
    /// It holds IUPAC codes, which are taken as they are.
    Codes,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::RnaInDna => "holds U, but the text has T",
            Self::DnaInRna => "holds T, but the text has U",
            Self::Codes => "holds IUPAC codes, which match only themselves",
        })
    }
}

#[derive(Debug)]
pub(super) struct Needle {
    pub letters: Box<[u8]>,
    pub pattern: u32,
    /// The most mismatches or edits.
    pub most: u32,
    /// For the reverse strand, the records that it is the reverse strand in.
    pub reverse_in: Option<Alphabet>,
}

/// In the order of their patterns, the forward strand first.
#[derive(Debug)]
pub(super) struct Needles {
    pub all: Vec<Needle>,
    pub patterns: usize,
    pub has_edits: bool,
    pub degenerate: bool,
    pub in_collection: bool,
    pub doubts: Vec<(usize, Doubt)>,
}

/// Whether an IUPAC code allows a letter of the text.
#[inline]
pub(super) fn allows(code: u8, letter: u8) -> bool {
    bases(letter).is_power_of_two() & (bases(code) & bases(letter) != 0)
}

impl Needles {
    /// How far a hit may start before, or end after, where its seed says.
    pub fn slack(&self, needle: &Needle) -> u64 {
        if self.has_edits { needle.most.into() } else { 0 }
    }

    pub fn longest_hit(&self) -> u64 {
        self.all.iter().map(|needle| needle.letters.len() as u64 + self.slack(needle)).max().unwrap_or(1)
    }

    /// The mismatches of two strings of one length, unless they are more than `most`.
    #[inline]
    pub fn compare(&self, letters: &[u8], text: &[u8], most: u32) -> Option<u32> {
        if most == 0 && !self.degenerate {
            return (letters == text).then_some(0);
        }
        let mut so_far = 0u32;
        for (letters, text) in letters.chunks(64).zip(text.chunks(64)) {
            let pairs = letters.iter().zip(text);
            let differing: u8 = if self.degenerate {
                pairs.map(|(&code, &letter)| u8::from(!allows(code, letter))).sum()
            } else {
                pairs.map(|(ours, theirs)| u8::from(ours != theirs)).sum()
            };
            so_far = so_far.saturating_add(differing.into());
            if so_far > most || self.in_collection && differing > 0 && text.contains(&b'\n') {
                return None;
            }
        }
        Some(so_far)
    }
}

fn refusal(pattern: &Pattern, cause: String) -> Error {
    const SHOWN: usize = 60;
    let name = pattern.name();
    let more = if name.len() > SHOWN { "..." } else { "" };
    Error::Mismatch(format!("pattern '{}{more}' {cause}", printable(&name[..name.len().min(SHOWN)])))
}

/// What a text of this alphabet has on its forward strand where its reverse strand has `letters`.
fn other_strand(letters: &[u8], alphabet: Alphabet, degenerate: bool) -> Box<[u8]> {
    let opposite = |&letter: &u8| match (letter, alphabet) {
        (b'U', Alphabet::Dna) | (b'T', Alphabet::Rna) if !degenerate => NEVER,
        (b'A', Alphabet::Rna) => b'U',
        _ => complement(letter),
    };
    letters.iter().rev().map(opposite).collect()
}

/// What may be wrong with a pattern that is taken letter for letter.
fn doubt(letters: &[u8], alphabets: &Alphabets) -> Option<Doubt> {
    let is_code = |letter: &u8| bases(*letter) != 0 || *letter == b'I';
    let has_only = |letter: u8, other: u8| alphabets.bytes.contains(&letter) && !alphabets.bytes.contains(&other);
    let has_bases = alphabets.bytes.iter().filter(|&&byte| bases(byte).is_power_of_two()).count() > 1;
    match () {
        // A run of N alone is a search for gaps.
        () if alphabets.present == [Alphabet::Protein]
            || !letters.iter().all(is_code)
            || letters.iter().all(|&letter| letter == b'N') =>
        {
            None
        }
        () if has_bases && letters.iter().any(|&letter| !bases(letter).is_power_of_two()) => Some(Doubt::Codes),
        () if letters.contains(&b'U') && (alphabets.present == [Alphabet::Dna] || has_only(b'T', b'U')) => {
            Some(Doubt::RnaInDna)
        }
        () if letters.contains(&b'T') && has_only(b'U', b'T') => Some(Doubt::DnaInRna),
        () => None,
    }
}

/// A pattern's letters as they are compared, and the differences that they may have.
fn checked(pattern: &Pattern, in_text: Option<&[u8]>, options: &SearchOptions) -> Result<(Box<[u8]>, u32)> {
    let mut letters: Box<[u8]> = match in_text {
        Some(_) => pattern.letters().trim_ascii().to_ascii_uppercase().into(),
        None => pattern.letters().into(),
    };
    limits::check("a pattern's length", letters.len() as u64, limits::MAX_PATTERN_LEN)?;
    if letters.is_empty() {
        return Err(refusal(pattern, "is empty, so it would match everywhere".into()));
    }
    if options.degenerate {
        letters.iter_mut().filter(|letter| letter.eq_ignore_ascii_case(&b'I')).for_each(|letter| *letter = b'N');
        if let Some(&odd) = letters.iter().find(|&&letter| bases(letter) == 0) {
            return Err(refusal(pattern, format!("holds '{}', which is not an IUPAC code", printable(&[odd]))));
        }
    }
    let is_sequence = |letter: &u8| {
        letter.is_ascii_alphabetic()
            || b"*-.".contains(letter)
            || in_text.is_none_or(|bytes| *letter != b'\n' && bytes.contains(letter))
    };
    if let Some(&odd) = letters.iter().find(|letter| !is_sequence(letter)) {
        let cause = format!(
            "holds '{}', which is in no sequence; patterns are literal, and a file gives them names",
            printable(&[odd])
        );
        return Err(refusal(pattern, cause));
    }
    let most = match options.tolerance {
        Tolerance::Mismatches(most) | Tolerance::Edits(most) => most,
        // The margin keeps 7% of 100 from being 6.99.
        Tolerance::EditPercent(percent @ 0.0..) => (letters.len() as f64 * percent / 100.0 + 1e-6) as u32,
        Tolerance::EditPercent(percent) => return Err(Error::Mismatch(format!("{percent} is not a percentage"))),
    };
    let telling = letters.iter().filter(|&&letter| !options.degenerate || bases(letter) != 15).count();
    if most as usize >= telling {
        return Err(refusal(
            pattern,
            format!("would match everywhere: {telling} of its letters can differ, and {most} may"),
        ));
    }
    Ok((letters, most))
}

pub(super) fn needles(
    slp: &Slp,
    alphabets: &Alphabets,
    patterns: &[Pattern],
    options: &SearchOptions,
) -> Result<Needles> {
    let (degenerate, in_collection) = (options.degenerate, slp.records().is_some());
    let stranded = alphabets
        .present
        .iter()
        .filter(|&&alphabet| in_collection && !options.forward_only && alphabet != Alphabet::Protein);
    // A pattern has up to three needles, which must have 32-bit numbers.
    limits::check(
        "the number of patterns",
        patterns.len() as u64,
        limits::MAX_PATTERNS / stranded.clone().count().max(1) as u64,
    )?;
    let (mut all, mut doubts) = (Vec::new(), Vec::new());
    for (index, pattern) in patterns.iter().enumerate() {
        let (letters, most) = checked(pattern, in_collection.then_some(&alphabets.bytes), options)?;
        doubts.extend(doubt(&letters, alphabets).filter(|_| !degenerate).map(|doubt| (index, doubt)));
        let needle = |letters, reverse_in| Needle { letters, pattern: index as u32, most, reverse_in };
        all.push(needle(letters.clone(), None));
        // With differences allowed, a few odd letters do not rule the other strand out.
        if letters
            .iter()
            .filter(|&&letter| letter.is_ascii_alphabetic() && letter != b'X' && bases(letter) == 0)
            .count()
            <= most as usize
        {
            all.extend(
                stranded.clone().map(|&alphabet| needle(other_strand(&letters, alphabet, degenerate), Some(alphabet))),
            );
        }
    }
    let has_edits = !matches!(options.tolerance, Tolerance::Mismatches(_));
    Ok(Needles { all, patterns: patterns.len(), has_edits, degenerate, in_collection, doubts })
}
