//! Likely mistakes in a pattern, which would otherwise give an empty answer in silence.

use std::fmt;

use super::alphabets::Alphabets;
use crate::base::dna::{Alphabet, bases, is_base};

/// Why a pattern may have fewer hits than its author expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Doubt {
    /// It holds U, and the text is DNA. [`degenerate`](crate::SearchOptions::degenerate) mends that.
    RnaInDna,
    /// It holds T, and the text is RNA. `degenerate` mends that.
    DnaInRna,
    /// It holds IUPAC codes, which are taken as they are. `degenerate` mends that.
    Codes,
    /// It is a protein, and the text is DNA or RNA.
    ProteinInDna,
    /// It is DNA, and the text holds only proteins.
    DnaInProtein,
    /// It holds signs of a regular expression that the text lacks.
    Expression,
    /// It has no `-`, and the text has, as the rows of a multiple alignment do.
    GapsInText,
    /// It has `-`, and the text has not.
    GapsInPattern,
    /// It is a query that is too short or too plain for [`align`](crate::align) to find.
    NoSeed,
    /// It is a primer pair that gives only products above the greatest length.
    LongProducts,
    /// It is a primer pair whose primers both bind, but never face each other.
    NotFacing,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::RnaInDna => "holds U, but the text has T",
            Self::DnaInRna => "holds T, but the text has U",
            Self::Codes => "holds IUPAC codes, which match only themselves",
            Self::ProteinInDna => "looks like a protein, but the text is DNA or RNA, and nothing is translated",
            Self::DnaInProtein => "looks like DNA, but the text holds proteins, and nothing is translated",
            Self::Expression => "looks like a regular expression, but is taken letter for letter",
            Self::GapsInText => "may miss hits, because the text has '-' gaps, which count as letters",
            Self::GapsInPattern => "holds '-' gaps, which count as letters and which the text lacks",
            Self::NoSeed => "has no 31 bases in a row that are more than a simple repeat, so it may go unfound",
            Self::LongProducts => "gives only products above the greatest length",
            Self::NotFacing => "has no product, though both primers bind in one record; write each from 5' to 3'",
        })
    }
}

fn is_code(letter: &u8) -> bool {
    bases(*letter) != 0 || *letter == b'I'
}

/// What may be wrong with a pattern however its codes are read.
pub(crate) fn of_kind(letters: &[u8], alphabets: &Alphabets, in_collection: bool) -> Option<Doubt> {
    /// A shorter word of A, C, G and T may well be a peptide.
    const SURELY_DNA: usize = 8;
    let in_text = |byte: &u8| alphabets.bytes.contains(byte);
    let text_bases = alphabets.bytes.iter().filter(|&&byte| is_base(byte)).count();
    let is_nucleic = !alphabets.present.contains(&Alphabet::Protein) && text_bases > 1;
    if letters.iter().any(|letter| b".*+?[]()|^${}\\".contains(letter) && !in_text(letter)) {
        // A protein may end in its stop.
        let is_stop =
            is_nucleic && letters.split_last().is_some_and(|(last, rest)| *last == b'*' && !rest.iter().all(is_code));
        Some(if is_stop { Doubt::ProteinInDna } else { Doubt::Expression })
    } else if is_nucleic
        && letters.iter().any(|letter| letter.is_ascii_uppercase() && !is_code(letter) && !in_text(letter))
    {
        Some(Doubt::ProteinInDna)
    } else if !in_collection {
        None
    } else if alphabets.present == [Alphabet::Protein]
        && letters.len() >= SURELY_DNA
        && letters.iter().all(|&letter| is_base(letter))
    {
        Some(Doubt::DnaInProtein)
    } else {
        match (letters.contains(&b'-'), in_text(&b'-')) {
            (false, true) if alphabets.is_gapped => Some(Doubt::GapsInText),
            (true, false) => Some(Doubt::GapsInPattern),
            _ => None,
        }
    }
}

/// What may be wrong with a pattern that is taken letter for letter.
pub(crate) fn of_codes(letters: &[u8], alphabets: &Alphabets) -> Option<Doubt> {
    let has_only = |letter: u8, other: u8| alphabets.bytes.contains(&letter) && !alphabets.bytes.contains(&other);
    let has_bases = alphabets.bytes.iter().filter(|&&byte| is_base(byte)).count() > 1;
    // A run of N alone is a search for gaps.
    let is_gap = letters.iter().all(|&letter| letter == b'N');
    if alphabets.present == [Alphabet::Protein] || !letters.iter().all(is_code) || is_gap {
        None
    } else if has_bases && letters.iter().any(|&letter| !is_base(letter)) {
        Some(Doubt::Codes)
    } else if letters.contains(&b'U') && (alphabets.present == [Alphabet::Dna] || has_only(b'T', b'U')) {
        Some(Doubt::RnaInDna)
    } else {
        (letters.contains(&b'T') && has_only(b'U', b'T')).then_some(Doubt::DnaInRna)
    }
}
