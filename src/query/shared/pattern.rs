//! Patterns, and files of them.

use std::io::Read;

use super::oligos::{bare, has_sequence, is_nucleotides, name_column, starts_with_titles};
use crate::base::doubt::Doubt;
use crate::base::error::{Error, Result, printable};
use crate::base::mismatch::Mismatch;
use crate::base::refusal::Refusal;
use crate::base::sheet::{Column, Row, Sheet, is_sequence};
use crate::base::unicode::lines;
use crate::fasta::Collection;
use crate::fasta::fastq::for_each_read;
use crate::records::first_word;
use crate::unpack::read_text;

const SEQUENCE: Column = Column {
    what: "sequence",
    words: &[
        &["sequence", "sequences", "seq"],
        &[
            "pattern",
            "primer",
            "guide",
            "spacer",
            "protospacer",
            "oligo",
            "probe",
            "motif",
            "peptide",
            "site",
            "sg",
            "sgrna",
            "g",
            "grna",
            "cr",
            "crrna",
        ],
    ],
    others: Some(&["target", "query", "gene", "dna", "rna", "nucleotide", "protein", "recognition", "nt", "to"]),
};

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

    /// Like [`read_sequences`](Self::read_sequences), for the queries of an alignment. Those of FASTA and FASTQ are
    /// named by the first word of their headers, as in every aligner.
    pub fn read_queries(mut input: impl Read) -> Result<Vec<Self>> {
        let text = read_text(&mut input)?;
        let mut queries = Self::read_sequences(&text[..])?;
        if first_line(&text).is_some_and(|line| matches!(line, [b'>' | b'@', ..])) {
            queries.iter_mut().for_each(|query| query.name = first_word(&query.name).to_vec());
        }
        Ok(queries)
    }

    /// The error for a pattern that cannot be used. `what` is its kind, and `cause` follows its name.
    pub(crate) fn refusal(&self, what: &'static str, cause: impl std::fmt::Display) -> Error {
        Mismatch::Pattern { what, name: self.shown(), why: cause.to_string() }.into()
    }

    /// The error for a pattern whose answer would be wrong.
    pub(crate) fn unanswerable(&self, what: &'static str, doubt: Doubt) -> Error {
        Refusal::Unanswerable { what, name: self.shown(), doubt }.into()
    }

    pub(crate) fn shown(&self) -> String {
        const SHOWN: usize = 60;
        printable(&self.name[..self.name.len().min(SHOWN)]) + if self.name.len() > SHOWN { "..." } else { "" }
    }

    /// The patterns of FASTA, or else those that `read_other` finds.
    fn of_text(text: &[u8], read_other: fn(&[u8]) -> Result<Vec<Self>>) -> Result<Vec<Self>> {
        if !first_line(text).is_some_and(|line| line.starts_with(b">")) {
            let patterns = read_other(text)?;
            return if patterns.is_empty() { Err(Mismatch::Lacks { what: "pattern" }.into()) } else { Ok(patterns) };
        }
        let mut collection = Collection::new(Vec::new()).lossless(false);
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

/// The first line that is no comment.
fn first_line(text: &[u8]) -> Option<&[u8]> {
    lines(text).map(|(_, line)| line.trim_ascii()).find(|line| !line.starts_with(b";") && !line.starts_with(b"#"))
}

fn of_fastq(text: &[u8]) -> Result<Vec<Pattern>> {
    let mut patterns = Vec::new();
    for_each_read(text, |name, letters| patterns.push(Pattern::named(name, letters)))?;
    Ok(patterns)
}

/// The columns of the names and of the sequences in a table without a header.
fn by_position(rows: &[Row<'_>]) -> Result<(Option<usize>, usize)> {
    let width = rows.iter().map(Row::width).max().unwrap_or(0);
    let (name, sequence) = match rows.first() {
        Some(first) if first.is_bed() && width > 6 => (Some(3), 6),
        _ if width > 1 => (Some(0), 1),
        _ => (None, 0),
    };
    if starts_with_titles(rows, sequence) && name.is_some() {
        return Err(rows[0].unclear("no title says which column is the 'sequence'"));
    }
    for row in rows.iter().filter(|_| sequence == 1) {
        let (own, is_dna) = (bare(row.get(1)), |at: usize| is_sequence(&bare(row.get(at))));
        if row.width() > 2 && (!is_nucleotides(&own) || (2..row.width()).any(is_dna)) {
            return Err(row.unclear("it is unclear which column is the sequence; keep two, or title one 'sequence'"));
        } else if is_dna(0)
            && !own.is_empty()
            && !is_dna(1)
            && (row.get(0).len() > own.len() || !is_nucleotides(&own))
            && is_nucleotides(row.get(0))
        {
            return Err(row.error(format!("'{}' is not a sequence; the name comes first", printable(row.get(1)))));
        }
    }
    Ok((name, sequence))
}

/// Lines of a sequence, or of a name and a sequence, perhaps among other columns.
fn of_table(text: &[u8]) -> Result<Vec<Pattern>> {
    let mut sheet = Sheet::new(text, false);
    let header = sheet.take_header(&[&SEQUENCE], has_sequence);
    sheet.drop_notes();
    let (name, sequence) = match &header {
        Some(header) => {
            let sequence = SEQUENCE.find(header, &[])?.unwrap_or_default();
            (name_column(header, &[sequence]), sequence)
        }
        None => by_position(&sheet.rows)?,
    };
    let pattern = |row: &Row<'_>| {
        let is_bare = header.is_none() && row.fields.len() == 1;
        let letters = bare(row.get(if is_bare { 0 } else { sequence }));
        if letters.is_empty() {
            return Err(row.error("the sequence is missing; if this line is a title, start it with #"));
        }
        let name = name.map(|at| row.get(at)).filter(|name| !name.is_empty());
        Ok(Pattern::named(name.unwrap_or(&letters), &letters))
    };
    sheet.rows.iter().map(pattern).collect()
}
