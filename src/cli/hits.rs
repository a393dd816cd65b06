//! The tables that a search prints.

use std::io::{BufWriter, Write};

use super::report::text_field;
use crate::{Matches, Pattern, Records, Result};

/// A search's result, with the names that its tables need.
pub struct HitTables<'a> {
    matches: Matches,
    names: Vec<String>,
    records: Option<&'a Records>,
}

impl<'a> HitTables<'a> {
    /// For the `matches` of `patterns` in a text with these `records`.
    pub fn new(matches: Matches, patterns: &[Pattern], records: Option<&'a Records>) -> Self {
        let name = |pattern: &Pattern| {
            text_field(if records.is_some() { pattern.name().trim_ascii() } else { pattern.name() })
        };
        Self { matches, names: patterns.iter().map(name).collect(), records }
    }

    /// BED and the sample for a collection; else the offset and the pattern.
    pub fn write_hits(&self, out: impl Write) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        let (mut named, mut record_name, mut sample) = (None, String::new(), String::new());
        for hit in self.matches.hits() {
            let name = &self.names[hit.pattern];
            let Some((records, index)) = self.records.zip(hit.record) else {
                writeln!(out, "{}\t{name}", hit.start)?;
                continue;
            };
            if named.replace(index) != Some(index) {
                (record_name, sample) = (text_field(records.at(index).name()), text_field(records.at(index).sample()));
            }
            let strand = if hit.reverse { '-' } else { '+' };
            writeln!(out, "{record_name}\t{}\t{}\t{name}\t{}\t{strand}\t{sample}", hit.start, hit.end, hit.mismatches)?;
        }
        Ok(out.flush()?)
    }

    /// A line for each pattern: its name and its count.
    pub fn write_counts(&self, out: impl Write) -> Result<()> {
        let mut out = BufWriter::new(out);
        self.names.iter().zip(self.matches.counts()).try_for_each(|(name, count)| writeln!(out, "{name}\t{count}"))?;
        Ok(out.flush()?)
    }

    /// A header, and a row of counts for each sample.
    pub fn write_matrix(&self, out: impl Write) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        writeln!(out, "sample\t{}", self.names.join("\t"))?;
        for (sample, counts) in self.matches.counts_by_sample() {
            write!(out, "{}", text_field(sample))?;
            counts.iter().try_for_each(|count| write!(out, "\t{count}"))?;
            writeln!(out)?;
        }
        Ok(out.flush()?)
    }
}
