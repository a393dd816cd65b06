//! Files of BED, with or without a header, in any layout that a [`Sheet`] takes.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::sheet::{Column, Row, Sheet};

const PLACE_WORDS: Option<&[&str]> = Some(&["chrom", "pos", "position", "based", "name", "id"]);
const CONTIG: Column = Column {
    what: "contig",
    words: &[&["chr", "chromosome", "contig", "record", "seqid", "seqname", "seqnames", "scaffold"], &["chrom"]],
    others: Some(&["name", "id"]),
};
const START: Column = Column { what: "start", words: &[&["start", "begin", "from"]], others: PLACE_WORDS };
const END: Column = Column { what: "end", words: &[&["end", "stop", "to"]], others: PLACE_WORDS };
const STRAND: Column = Column { what: "strand", words: &[&["strand"]], others: Some(&[]) };
const SAMPLE: Column = Column { what: "sample", words: &[&["sample"]], others: Some(&["name", "id"]) };

/// A line of BED.
pub(crate) struct Stretch {
    /// From 1.
    pub line: u64,
    pub contig: Vec<u8>,
    pub range: Range<u64>,
}

/// Takes the header off a sheet, if it has one, and gives the columns of BED's seven fields.
fn take_columns(sheet: &mut Sheet<'_>) -> Result<Option<[Option<usize>; 7]>> {
    let has_number = |row: &Row<'_>| (0..row.fields.len()).any(|at| row.number_in(at).is_some());
    let Some(header) = sheet.take_header(&[&CONTIG, &START, &END], has_number) else { return Ok(None) };
    let [contig, start, end, strand, sample] = [CONTIG, START, END, STRAND, SAMPLE].map(|own| own.find(&header, &[]));
    Ok(Some([contig?, start?, end?, None, None, strand?, sample?]))
}

fn is_note(row: &Row<'_>) -> bool {
    row.is_comment() || [&b"track "[..], b"browser "].iter().any(|start| row.line.trim_ascii().starts_with(start))
}

/// The stretches of a BED file.
pub(crate) fn stretches(text: &[u8]) -> Result<Vec<Stretch>> {
    let mut sheet = Sheet::new(text, true);
    let columns = take_columns(&mut sheet)?;
    let [contig, start, end] = [0, 1, 2].map(|at| columns.and_then(|columns| columns[at]).unwrap_or(at));
    sheet.rows.retain(|row| !is_note(row));
    sheet.drop_notes();
    let stretch = |(at, row): (usize, &Row<'_>)| match row.number_in(start).zip(row.number_in(end)) {
        Some((start, end)) if start <= end => {
            Ok(Stretch { line: row.number, contig: row.get(contig).to_vec(), range: start..end })
        }
        None if at == 0 && columns.is_none() && sheet.rows.len() > 1 => {
            Err(row.unclear("BED has a contig, a start and an end, and a header must call them so"))
        }
        _ => Err(row.error("BED has a contig, a start and an end")),
    };
    sheet.rows.iter().enumerate().map(stretch).collect()
}

/// The lines of a file of regions. If it is BED with a header, quotes or commas, they become plain lines of BED.
#[cfg(all(feature = "cli", unix))]
pub(crate) fn region_lines(text: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut sheet = Sheet::new(text, false);
    let columns = take_columns(&mut sheet)?;
    let line = |row: &Row<'_>| match columns {
        Some(columns) if !is_note(row) => columns.map(|at| at.map_or(&[][..], |at| row.get(at))).join(&b'\t'),
        // In `chr1:1,000,000`, commas set thousands apart.
        _ if row.is_bed() && (row.line.contains(&b'\t') || !row.get(0).contains(&b':')) => row.fields.join(&b'\t'),
        _ => row.line.to_vec(),
    };
    Ok(sheet.rows.iter().map(|row| line(row).trim_ascii().to_vec()).collect())
}
