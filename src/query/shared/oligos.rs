//! Sequences as tables and catalogues write them, and the titles of their columns.

use crate::base::dna::bases;
use crate::base::sheet::{Column, Row, is_sequence};

pub(crate) const NAME: Column = Column {
    what: "name",
    words: &[&["name"], &["id"], &["label", "assay", "amplicon", "pair", "gene", "target", "locus", "enzyme"]],
    others: None,
};

/// The letter that a catalogue's mark such as `/ideoxyI/` stands for. Dyes and quenchers stand for none.
fn base_of(mark: &[u8]) -> Option<u8> {
    match mark {
        [.., b'd', b'e', b'o', b'x', b'y', letter] | [.., b'd', letter @ (b'A' | b'C' | b'G' | b'T' | b'U')] => {
            Some(*letter)
        }
        _ => None,
    }
}

/// A sequence without the spaces of a catalogue, its marks such as `/56-FAM/`, and those of `5'-GATC-3'`.
pub(crate) fn bare(field: &[u8]) -> Vec<u8> {
    let mut letters: Vec<u8> = field.iter().copied().filter(|&byte| byte != b' ').collect();
    for prime in ["'", "\u{2032}", "\u{2019}"] {
        let inner = letters.strip_prefix(format!("5{prime}").as_bytes());
        if let Some(inner) = inner.and_then(|inner| inner.strip_suffix(format!("3{prime}").as_bytes())) {
            letters = inner.iter().copied().filter(|&byte| byte != b'-').collect();
        }
    }
    let parts: Vec<&[u8]> = letters.split(|&byte| byte == b'/').collect();
    let is_mark = |part: &&[u8]| matches!(part, [b'5' | b'3' | b'i', _, ..]);
    if parts.len() % 2 == 1 && parts.iter().skip(1).step_by(2).all(is_mark) {
        let spelled =
            parts.chunks(2).flat_map(|two| two[0].iter().copied().chain(two.get(1).and_then(|mark| base_of(mark))));
        letters = spelled.collect();
    }
    letters
}

/// A primer's letters, also without the marks of its backbone: `*` for phosphorothioate, and `+` for a locked base.
pub(crate) fn bare_primer(field: &[u8]) -> Vec<u8> {
    bare(field).into_iter().filter(|byte| !b"*+".contains(byte)).collect()
}

/// Whether some letters are all IUPAC codes.
pub(crate) fn is_nucleotides(letters: &[u8]) -> bool {
    !letters.is_empty() && letters.iter().all(|&letter| bases(letter) != 0 || letter.eq_ignore_ascii_case(&b'I'))
}

/// Whether a row has DNA in it, and so is no header.
pub(crate) fn has_sequence(row: &Row<'_>) -> bool {
    row.fields.iter().any(|field| is_sequence(&bare(field)))
}

/// Whether the first of some rows has a word in a column where the next has DNA: a header whose titles are not known.
pub(crate) fn starts_with_titles(rows: &[Row<'_>], column: usize) -> bool {
    let [first, next] = [0, 1].map(|at| rows.get(at).map(|row| bare(row.get(column))).unwrap_or_default());
    let has_lower = |letters: &[u8]| letters.iter().any(u8::is_ascii_lowercase);
    is_sequence(&next)
        && !first.is_empty()
        && !is_sequence(&first)
        && (!is_nucleotides(&first) && first.len() < 20 || has_lower(&first) && !has_lower(&next))
}

/// The column of the names: by its title, or else the first that is not `taken`, if that is among the first.
pub(crate) fn name_column(header: &Row<'_>, taken: &[usize]) -> Option<usize> {
    let free = (0..=taken.len().min(header.fields.len() - 1)).find(|at| !taken.contains(at));
    NAME.candidates(header, taken).first().copied().or(free)
}
