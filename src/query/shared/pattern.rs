//! Patterns, and files of them.

use std::io::Read;

use super::table::{Row, Table, bare, column, is_bed, is_nucleotides};
use crate::base::error::{Error, Result, printable};
use crate::base::unicode::lines;
use crate::fasta::Collection;
use crate::fasta::fastq::for_each_read;
use crate::unpack::read_text;

/// The words by which a header names its columns.
const SEQUENCE: [&str; 9] = ["sequence", "seq", "pattern", "primer", "guide", "spacer", "oligo", "probe", "motif"];
pub(crate) const NAME: [&str; 5] = ["name", "id", "gene", "label", "target"];

/// What to [`search`](crate::search) for or to [`align`](crate::align), with a name for its hits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    name: Vec<u8>,
    letters: Vec<u8>,
}

impl Pattern {
    /// A pattern that is its own name.
    pub fn new(letters: impl AsRef<[u8]>) -> Self {
        Self::named(&letters, &letters)
    }

    /// A pattern with a name.
    pub fn named(name: impl AsRef<[u8]>, letters: impl AsRef<[u8]>) -> Self {
        Self { name: name.as_ref().to_vec(), letters: letters.as_ref().to_vec() }
    }

    /// The name.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The bytes to find.
    pub fn letters(&self) -> &[u8] {
        &self.letters
    }

    /// Reads FASTA, whose headers are the names, or else one pattern a line, byte for byte. Blank lines are
    /// skipped, and the file may be compressed. Fails if it has no pattern.
    ///
    /// ```
    /// let patterns = slpkit::Pattern::read_all(&b">EcoRI\r\nGAA\r\nTTC\r\n"[..])?;
    /// assert_eq!(patterns, [slpkit::Pattern::named("EcoRI", "GAATTC")]);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn read_all(mut input: impl Read) -> Result<Vec<Self>> {
        Self::of_text(&read_text(&mut input)?, |text| Ok(lines(text).map(|(_, line)| Self::new(line)).collect()))
    }

    /// Like [`read_all`](Self::read_all), for sequences: it also reads FASTQ, and lines of a name and a sequence
    /// with a tab or a comma between. Such a table may have quotes, `#` lines, a title, a header and more columns, as
    /// ARTIC's `primer.bed` has.
    ///
    /// ```
    /// let patterns = slpkit::Pattern::read_sequences(&b"name,sequence\n\"Eco, RI\",GAATTC\n"[..])?;
    /// assert_eq!(patterns, [slpkit::Pattern::named("Eco, RI", "GAATTC")]);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn read_sequences(mut input: impl Read) -> Result<Vec<Self>> {
        Self::of_text(&read_text(&mut input)?, |text| {
            if text.trim_ascii_start().starts_with(b"@") { of_fastq(text) } else { of_table(text) }
        })
    }

    /// The error for a pattern that cannot be used. `what` is its kind, and `cause` follows its name.
    pub(crate) fn refusal(&self, what: &str, cause: impl std::fmt::Display) -> Error {
        const SHOWN: usize = 60;
        let more = if self.name.len() > SHOWN { "..." } else { "" };
        Error::Mismatch(format!("{what} '{}{more}' {cause}", printable(&self.name[..self.name.len().min(SHOWN)])))
    }

    /// The patterns of FASTA, or else those that `read_other` finds.
    fn of_text(text: &[u8], read_other: fn(&[u8]) -> Result<Vec<Self>>) -> Result<Vec<Self>> {
        let first = lines(text)
            .map(|(_, line)| line.trim_ascii())
            .find(|line| !line.starts_with(b";") && !line.starts_with(b"#"));
        if !first.is_some_and(|line| line.starts_with(b">")) {
            let patterns = read_other(text)?;
            return if patterns.is_empty() {
                Err(Error::Mismatch("there is no pattern in it".into()))
            } else {
                Ok(patterns)
            };
        }
        let mut collection = Collection::new(Vec::new());
        collection.add(text, b"")?;
        let (mut letters, records) = collection.finish();
        let patterns = records.iter().map(|record| {
            let letters = &mut letters[record.text_range().start as usize..record.text_range().end as usize];
            record.restore_case(0, letters);
            Self::named(record.header().trim_ascii(), letters)
        });
        Ok(patterns.collect())
    }
}

fn of_fastq(text: &[u8]) -> Result<Vec<Pattern>> {
    let mut patterns = Vec::new();
    for_each_read(text, |name, letters| patterns.push(Pattern::named(name, letters)))?;
    Ok(patterns)
}

/// The columns of the sequences and of their names: those that the header names, or else the only one that holds DNA.
fn columns_of(table: &Table) -> Option<(usize, usize)> {
    if let Some(titles) = &table.header {
        let sequence_at = column(titles, &SEQUENCE)?;
        let name_at = column(titles, &NAME).filter(|&at| at != sequence_at);
        return Some((sequence_at, name_at.unwrap_or(usize::from(sequence_at == 0))));
    }
    let first = &table.rows.first()?.1;
    let name_at = if is_bed(first) { 3 } else { 0 };
    let is_dna = |at: &usize| {
        let mut fields = table.rows.iter().filter_map(|(_, row)| row.get(*at)).filter(|field| !field.is_empty());
        fields.clone().next().is_some() && fields.all(|field| is_nucleotides(field))
    };
    match (name_at + 1..first.len()).filter(is_dna).collect::<Vec<_>>()[..] {
        [sequence_at] if sequence_at > 1 => Some((sequence_at, name_at)),
        _ => None,
    }
}

/// Lines of a sequence, or of a name and a sequence, perhaps among other columns.
fn of_table(text: &[u8]) -> Result<Vec<Pattern>> {
    let table = Table::read(text, |row| column(&row[1..], &SEQUENCE).or(column(&row[..1], &SEQUENCE[..2])).is_some());
    let columns = columns_of(&table);
    // Among lines with names, an empty second column is a missing sequence.
    let width = 1 + usize::from(table.rows.iter().any(|(_, row)| row.get(1).is_some_and(|field| !field.is_empty())));
    let pattern = |(number, mut row): Row| {
        while columns.is_none() && row.len() > width && row.pop_if(|last| last.is_empty()).is_some() {}
        let (name, letters) = match (&row[..], columns) {
            (_, Some((sequence_at, name_at))) => (row.get(name_at), row.get(sequence_at)),
            ([letters], None) => return Ok(Pattern::new(letters)),
            ([_, second, rest @ ..], None)
                if rest.iter().any(|field| is_nucleotides(field)) || !rest.is_empty() && !is_nucleotides(second) =>
            {
                return Err(Error::syntax(
                    number,
                    "it is unclear which column is the sequence; keep two columns, or add a header that says 'sequence'",
                ));
            }
            ([first, second], None) if is_nucleotides(first) && !is_nucleotides(second) && !second.is_empty() => {
                return Err(Error::syntax(
                    number,
                    format!("'{}' is not a sequence; the name comes first", printable(second)),
                ));
            }
            _ => (row.first(), row.get(1)),
        };
        let letters = letters.map(|letters| bare(letters)).unwrap_or_default();
        if letters.is_empty() {
            return Err(Error::syntax(number, "the sequence is missing; if this line is a title, start it with #"));
        }
        Ok(Pattern::named(name.filter(|name| !name.is_empty()).unwrap_or(&letters), &letters))
    };
    table.rows.into_iter().map(pattern).collect()
}
