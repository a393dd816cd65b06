//! The tables that a search prints.

use std::io::{BufWriter, Write};

use super::report::text_field;
use crate::{Matches, Pattern, Result, Slp};

/// A search's result, with the names that its tables need.
pub struct HitTables<'a> {
    matches: Matches,
    names: Vec<String>,
    slp: &'a Slp,
}

impl<'a> HitTables<'a> {
    /// For the `matches` of `patterns` in the text of `slp`.
    pub fn new(matches: Matches, patterns: &[Pattern], slp: &'a Slp) -> Self {
        let records = slp.records();
        let name = |pattern: &Pattern| {
            text_field(if records.is_some() { pattern.name().trim_ascii() } else { pattern.name() })
        };
        Self { matches, names: patterns.iter().map(name).collect(), slp }
    }

    /// BED and the sample for a collection. Else the offset and the pattern, and `with_edits` the end and the distance.
    pub fn write_hits(&self, with_edits: bool, with_letters: bool, out: impl Write) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        let (mut named, mut record_name, mut sample) = (None, String::new(), String::new());
        for hit in self.matches.hits() {
            let name = &self.names[hit.pattern];
            if let Some((records, index)) = self.slp.records().zip(hit.record) {
                if named.replace(index) != Some(index) {
                    (record_name, sample) =
                        (text_field(records.at(index).name()), text_field(records.at(index).sample()));
                }
                let strand = if hit.reverse { '-' } else { '+' };
                write!(
                    out,
                    "{record_name}\t{}\t{}\t{name}\t{}\t{strand}\t{sample}",
                    hit.start, hit.end, hit.mismatches
                )?;
            } else if with_edits {
                write!(out, "{}\t{name}\t{}\t{}", hit.start, hit.end, hit.mismatches)?;
            } else {
                write!(out, "{}\t{name}", hit.start)?;
            }
            if with_letters {
                write!(out, "\t{}", text_field(&hit.letters(self.slp)?))?;
            }
            out.write_all(b"\n")?;
        }
        Ok(out.flush()?)
    }

    /// A line for each pattern: its name and its count.
    pub fn write_counts(&self, out: impl Write) -> Result<()> {
        let mut out = BufWriter::new(out);
        self.names.iter().zip(self.matches.counts()).try_for_each(|(name, count)| writeln!(out, "{name}\t{count}"))?;
        Ok(out.flush()?)
    }

    /// A header, and a row for each sample: of counts, or of the distances of the `best` hits.
    pub fn write_matrix(&self, best: bool, out: impl Write) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        writeln!(out, "sample\t{}", self.names.join("\t"))?;
        let mut write_row = |sample: &[u8], cells: &mut dyn Iterator<Item = Option<u64>>| {
            write!(out, "{}", text_field(sample))?;
            for cell in cells {
                if let Some(number) = cell { write!(out, "\t{number}") } else { write!(out, "\t.") }?;
            }
            writeln!(out)
        };
        if best {
            self.matches
                .distances_by_sample()
                .try_for_each(|(sample, row)| write_row(sample, &mut row.iter().map(|cell| cell.map(u64::from))))
        } else {
            self.matches
                .counts_by_sample()
                .try_for_each(|(sample, row)| write_row(sample, &mut row.into_iter().map(Some)))
        }?;
        Ok(out.flush()?)
    }
}
