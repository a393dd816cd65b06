//! Patterns, and files of them.

use std::io::Read;

use crate::base::error::{Error, Result, printable};
use crate::base::unicode::{fields, lines};
use crate::fasta::Collection;
use crate::unpack::read_text;

/// What to [`search`](crate::search) for, with a name for its hits.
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
    /// with a tab or a comma between. Such a table may have quotes, `#` lines, a header and more columns.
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

/// The reads of FASTQ, whose sequences and qualities may be wrapped.
fn of_fastq(text: &[u8]) -> Result<Vec<Pattern>> {
    let (mut lines, mut patterns) = (lines(text).map(|(number, line)| (number, line.trim_ascii())), Vec::new());
    while let Some((number, header)) = lines.next() {
        let name =
            header.strip_prefix(b"@").ok_or_else(|| Error::syntax(number, "a read of FASTQ must start with '@'"))?;
        let (mut letters, mut qualities) = (Vec::new(), None::<usize>);
        while qualities.is_none_or(|count| count < letters.len())
            && let Some((_, line)) = lines.next()
        {
            match &mut qualities {
                Some(count) => *count += line.len(),
                None if line.starts_with(b"+") => qualities = Some(0),
                None => letters.extend_from_slice(line),
            }
        }
        if qualities != Some(letters.len()) {
            return Err(Error::syntax(
                number,
                "this read of FASTQ does not have a quality for each letter; was the file cut short?",
            ));
        }
        patterns.push(Pattern::named(name, letters));
    }
    Ok(patterns)
}

/// Lines of a sequence, or of a name and a sequence. A header may say which columns those are.
fn of_table(text: &[u8]) -> Result<Vec<Pattern>> {
    const SEQUENCE: [&str; 9] = ["sequence", "seq", "pattern", "primer", "guide", "spacer", "oligo", "probe", "motif"];
    const NAME: [&str; 5] = ["name", "id", "gene", "label", "target"];
    let rows = lines(text)
        .filter(|(_, line)| !line.trim_ascii().starts_with(b"#"))
        .map(|(number, line)| (number, fields(line)));
    let mut rows = rows.filter(|(_, row)| row.iter().any(|field| !field.is_empty())).peekable();
    let column = |row: &[Vec<u8>], words: &[&str]| {
        let has = |field: &[u8], word: &str| {
            field.split(|byte| !byte.is_ascii_alphabetic()).any(|own| own.eq_ignore_ascii_case(word.as_bytes()))
        };
        words.iter().find_map(|word| row.iter().rposition(|field| has(field, word)))
    };
    // A name such as primer_1 does not make a header of a line that has a sequence.
    let is_nucleotides = |field: &Vec<u8>| {
        field.len() > 2 && field.iter().all(|&letter| crate::base::dna::bases(letter) != 0 || letter == b'I')
    };
    let header = rows.next_if(|(_, row)| {
        row.len() > 1
            && !row.iter().any(is_nucleotides)
            && column(&row[1..], &SEQUENCE).or(column(&row[..1], &SEQUENCE[..2])).is_some()
    });
    let sequence_at = header.as_ref().and_then(|(_, row)| column(row, &SEQUENCE));
    let name_at = header
        .and_then(|(_, row)| column(&row, &NAME))
        .filter(|&at| Some(at) != sequence_at)
        .unwrap_or(usize::from(sequence_at == Some(0)));
    // Among lines with names, an empty second column is a missing sequence.
    let columns = 1 + usize::from(rows.clone().any(|(_, row)| row.get(1).is_some_and(|field| !field.is_empty())));
    let pattern = |(number, mut row): (u64, Vec<Vec<u8>>)| {
        while sequence_at.is_none() && row.len() > columns && row.pop_if(|last| last.is_empty()).is_some() {}
        let (name, letters) = match (&row[..], sequence_at) {
            ([letters], None) => return Ok(Pattern::new(letters)),
            ([_, second, rest @ ..], None)
                if rest.iter().any(is_nucleotides) || !rest.is_empty() && !is_nucleotides(second) =>
            {
                return Err(Error::syntax(
                    number,
                    "it is unclear which column is the sequence; keep two columns, or add a header that says 'sequence'",
                ));
            }
            ([first, second], None) if is_nucleotides(first) && !is_nucleotides(second) => {
                return Err(Error::syntax(
                    number,
                    format!("'{}' is not a sequence; the name comes first", printable(second)),
                ));
            }
            _ => (row.get(name_at), row.get(sequence_at.unwrap_or(1))),
        };
        // Catalogues write sequences in groups of three or ten.
        let letters: Vec<u8> = letters.into_iter().flatten().copied().filter(|&byte| byte != b' ').collect();
        if letters.is_empty() {
            return Err(Error::syntax(number, "the sequence is missing"));
        }
        Ok(Pattern::named(name.filter(|name| !name.is_empty()).unwrap_or(&letters), &letters))
    };
    rows.map(pattern).collect()
}
