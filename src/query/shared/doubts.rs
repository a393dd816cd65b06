//! Telling a question that cannot be answered from one whose answer is none.

use super::alphabets::Alphabets;
use crate::base::dna::{Alphabet, bases, is_base};
use crate::base::doubt::Doubt;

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
    let has_bases = alphabets.bytes.iter().filter(|&&byte| is_base(byte)).count() > 1;
    // A run of N alone is a search for gaps.
    let is_gap = letters.iter().all(|&letter| letter == b'N');
    let may_be_dna = alphabets.present != [Alphabet::Protein] && letters.iter().all(is_code);
    (may_be_dna && has_bases && !is_gap && letters.iter().any(|&letter| !is_base(letter))).then_some(Doubt::Codes)
}
