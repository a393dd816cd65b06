//! Tables of sequences as people keep them: with a title, a header, comments, quotes, or Excel's `sep=` line.

use crate::base::dna::bases;
use crate::base::unicode::{fields, fields_by, lines};

/// The fields of a line, after its number.
pub(crate) type Row = (u64, Vec<Vec<u8>>);

/// A sequence without the spaces of a catalogue, and without the marks of `5'-GATC-3'`.
pub(crate) fn bare(field: &[u8]) -> Vec<u8> {
    let mut letters: Vec<u8> = field.iter().copied().filter(|&byte| byte != b' ').collect();
    for prime in ["'", "\u{2032}", "\u{2019}"] {
        let inner = letters.strip_prefix(format!("5{prime}").as_bytes());
        if let Some(inner) = inner.and_then(|inner| inner.strip_suffix(format!("3{prime}").as_bytes())) {
            letters = inner.iter().copied().filter(|&byte| byte != b'-').collect();
        }
    }
    letters
}

/// Whether a field can be DNA or RNA.
pub(crate) fn is_nucleotides(field: &[u8]) -> bool {
    let letters = bare(field);
    letters.len() > 2 && letters.iter().all(|&letter| bases(letter) != 0 || letter == b'I')
}

/// The column whose title has the first of `words` that any has.
pub(crate) fn column(titles: &[Vec<u8>], words: &[&str]) -> Option<usize> {
    let has = |field: &[u8], word: &str| {
        field.split(|byte| !byte.is_ascii_alphabetic()).any(|own| own.eq_ignore_ascii_case(word.as_bytes()))
    };
    words.iter().find_map(|word| titles.iter().rposition(|field| has(field, word)))
}

/// Whether a row is a line of BED with a name.
pub(crate) fn is_bed(row: &[Vec<u8>]) -> bool {
    row.len() > 3 && row[1..3].iter().all(|field| !field.is_empty() && field.iter().all(u8::is_ascii_digit))
}

pub(crate) struct Table {
    pub header: Option<Vec<Vec<u8>>>,
    pub rows: Vec<Row>,
}

impl Table {
    /// `is_header` knows a header by its titles. A row that has a sequence never is one.
    pub fn read(text: &[u8], is_header: impl Fn(&[Vec<u8>]) -> bool) -> Self {
        let mut lines = lines(text).filter(|(_, line)| !line.trim_ascii().starts_with(b"#")).peekable();
        let separator_in = |line: &[u8]| match line.strip_prefix(b"\"").unwrap_or(line) {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] => Some(*separator),
            _ => None,
        };
        let separator =
            lines.next_if(|(_, line)| separator_in(line).is_some()).and_then(|(_, line)| separator_in(line));
        let split = |line: &[u8]| separator.map_or_else(|| fields(line), |separator| fields_by(line, separator));
        let mut rows: Vec<Row> = lines.map(|(number, line)| (number, split(line))).collect();
        rows.retain(|(_, row)| row.iter().any(|field| !field.is_empty()));

        let has_sequence = |row: &[Vec<u8>]| row.iter().any(|field| is_nucleotides(field));
        let before_sequences = rows.iter().take_while(|(_, row)| !has_sequence(row));
        if let Some(at) = before_sequences.clone().position(|(_, row)| row.len() > 1 && is_header(row)) {
            let header = rows.drain(..=at).next_back().map(|(_, titles)| titles);
            return Self { header, rows };
        }
        // One word before an empty field is a name whose sequence is missing, and no title.
        let is_title =
            |(_, row): &&Row| row[1..].iter().all(Vec::is_empty) && (row.len() == 1 || row[0].contains(&b' '));
        let titles = before_sequences.take_while(is_title).count();
        if rows.get(titles).is_some_and(|(_, row)| row.iter().filter(|field| !field.is_empty()).count() > 1) {
            rows.drain(..titles);
        }
        Self { header: None, rows }
    }
}
