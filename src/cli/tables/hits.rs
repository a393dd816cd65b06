//! The tables that the three searches print.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::Range;

use super::buffered;
use super::report::text_field;
use crate::records::names::Names;
use crate::{Allele, Answer, Findings, Lifter, Locus, Matches, Products, Result, Slp, State, Total};

/// What stands for the record and the sample in a text that has none.
const WHOLE_TEXT: &str = "text";

pub(super) fn strand(locus: &Locus) -> char {
    if locus.reverse { '-' } else { '+' }
}

/// A cell that is `.` if it is empty.
pub(super) fn or_dot(cell: Option<impl Display>) -> String {
    cell.map_or_else(|| ".".into(), |value| value.to_string())
}

/// A cell of some items with commas between, or `.` for none.
pub(super) fn joined(items: impl IntoIterator<Item = impl Display>) -> String {
    or_dot(
        Some(items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(","))
            .filter(|cell| !cell.is_empty()),
    )
}

/// The fields that say where the latest hit lies.
pub(super) struct Labels<'a> {
    slp: &'a Slp,
    names: Option<Names>,
    pub lifter: Option<Lifter<'a>>,
    record: Option<usize>,
    /// Those of its record, or else of the reference's contig.
    pub name: String,
    pub len: u64,
    pub span: Range<u64>,
    pub sample: String,
}

impl Labels<'_> {
    pub fn of(&mut self, locus: &Locus) -> &Self {
        let lifted = self.lifter.as_mut().and_then(|lifter| lifter.lift(locus));
        self.span = lifted.map_or(locus.start..locus.end, |site| site.start..site.end);
        if let Some((records, index)) = self.slp.records().zip(locus.record).filter(|_| locus.record != self.record) {
            let mut own_name =
                || self.names.get_or_insert_with(|| Names::of_all(records)).key_in_sample(records, index);
            self.name = text_field(&lifted.map_or_else(&mut own_name, |site| site.contig.to_vec()));
            self.len = lifted.map_or(records.at(index).sequence_len(), |site| site.contig_len);
            self.sample = text_field(records.at(index).sample());
            self.record = locus.record;
        }
        self
    }
}

/// The tables that every question has.
#[derive(Clone, Copy, PartialEq)]
#[expect(missing_docs)]
pub enum Summary {
    Carriers,
    Matrix,
    Alleles,
    AlleleMatrix,
}

/// The names that the tables of a search need.
pub struct HitTables<'a> {
    pub(super) queries: Vec<String>,
    pub(super) are_genes: bool,
    on_reference: bool,
    slp: &'a Slp,
}

impl<'a> HitTables<'a> {
    /// For a search of the text of `slp`, given the names of its patterns, queries or pairs.
    pub fn new(queries: &[Vec<u8>], slp: &'a Slp, on_reference: bool) -> Self {
        let name = |name: &Vec<u8>| text_field(if slp.records().is_some() { name.trim_ascii() } else { name });
        Self { queries: queries.iter().map(name).collect(), are_genes: false, on_reference, slp }
    }

    pub(super) fn labels(&self) -> Labels<'a> {
        let lifter = self.slp.records().filter(|_| self.on_reference).and_then(|records| Lifter::new(records).ok());
        let (name, len) = (WHOLE_TEXT.to_owned(), self.slp.text_len());
        Labels { slp: self.slp, names: None, lifter, record: None, sample: name.clone(), name, len, span: 0..0 }
    }

    pub(super) fn is_placed(&self, locus: &Locus) -> bool {
        self.slp.records().zip(locus.record).is_some_and(|(records, index)| records.at(index).placement.is_some())
    }

    /// BED6 and the sample, without a line end.
    fn write_bed(
        &self,
        labels: &mut Labels<'_>,
        locus: &Locus,
        query: usize,
        score: u32,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let Labels { name, sample, span, .. } = labels.of(locus);
        write!(
            out,
            "{name}\t{}\t{}\t{}\t{score}\t{}\t{sample}",
            span.start,
            span.end,
            self.queries[query],
            strand(locus)
        )
    }

    /// BED and the sample for a collection. Else the offset and the pattern, and `with_edits` the end and the distance.
    pub fn write_hits(&self, matches: &Matches, with_edits: bool, with_letters: bool, out: impl Write) -> Result<()> {
        let mut labels = self.labels();
        buffered(out, |out| {
            for hit in matches.hits() {
                let name = &self.queries[hit.pattern];
                match hit.locus.record {
                    Some(_) => self.write_bed(&mut labels, &hit.locus, hit.pattern, hit.mismatches, out),
                    None if with_edits => {
                        write!(out, "{}\t{name}\t{}\t{}", hit.locus.start, hit.locus.end, hit.mismatches)
                    }
                    None => write!(out, "{}\t{name}", hit.locus.start),
                }?;
                if with_letters {
                    write!(out, "\t{}", text_field(&hit.letters(self.slp)?))?;
                }
                out.write_all(b"\n")?;
            }
            Ok(())
        })
    }

    /// BED and the sample. The score is the mismatches of both primers.
    pub fn write_products(&self, products: &Products, with_letters: bool, out: impl Write) -> Result<()> {
        let mut labels = self.labels();
        buffered(out, |out| {
            for product in products.hits() {
                self.write_bed(&mut labels, &product.locus, product.pair, product.mismatches.iter().sum(), out)?;
                if with_letters {
                    write!(out, "\t{}", text_field(&product.letters(self.slp)?))?;
                }
                out.write_all(b"\n")?;
            }
            Ok(())
        })
    }

    /// A line for each pattern: its name and its count.
    pub fn write_counts(&self, counts: Vec<u64>, out: impl Write) -> Result<()> {
        buffered(out, |out| {
            self.queries.iter().zip(counts).try_for_each(|(name, count)| Ok(writeln!(out, "{name}\t{count}")?))
        })
    }

    /// The names of some queries, in one cell.
    pub(super) fn list<'b>(&self, queries: impl IntoIterator<Item = &'b usize>) -> String {
        joined(queries.into_iter().map(|&query| self.queries[query].replace(',', "\\x2c")))
    }

    /// A line for each query: its name, its hits, and the samples that have any. For genes, the states of those hits and
    /// their ties follow.
    fn write_carriers(&self, totals: Vec<Total>, out: impl Write) -> Result<()> {
        buffered(out, |out| {
            for (name, Total { hits, carriers, states, ties }) in self.queries.iter().zip(totals) {
                write!(out, "{name}\t{hits}\t{carriers}")?;
                if self.are_genes {
                    let counted = State::KINDS.iter().zip(states).filter(|own| own.1 > 0);
                    write!(
                        out,
                        "\t{}\t{}",
                        joined(counted.map(|(kind, count)| format!("{kind}:{count}"))),
                        self.list(&ties)
                    )?;
                }
                writeln!(out)?;
            }
            Ok(())
        })
    }

    /// One of the tables that every question has.
    pub fn write_summary(&self, answer: &Answer<impl Findings>, summary: Summary, out: impl Write) -> Result<()> {
        answer.check_samples()?;
        match summary {
            Summary::Carriers => self.write_carriers(answer.totals(), out),
            Summary::Matrix => self.write_matrix(&self.queries, answer.counts_by_sample(), out),
            Summary::Alleles => self.write_alleles(&answer.alleles_in(self.slp)?, None, out),
            Summary::AlleleMatrix => self.write_alleles(&answer.alleles_in(self.slp)?, Some(answer.samples()), out),
        }
    }

    /// A header with these titles, and a row for each sample.
    pub(super) fn write_matrix<'b, C: Display>(
        &self,
        titles: &[String],
        rows: impl Iterator<Item = (&'b [u8], impl IntoIterator<Item = C>)>,
        out: impl Write,
    ) -> Result<()> {
        buffered(out, |out| {
            write!(out, "sample")?;
            titles.iter().try_for_each(|title| write!(out, "\t{title}"))?;
            for (sample, cells) in rows {
                write!(out, "\n{}", text_field(sample))?;
                cells.into_iter().try_for_each(|cell| write!(out, "\t{cell}"))?;
            }
            Ok(writeln!(out)?)
        })
    }

    /// A row for each sample, with the distances of its best hits.
    pub fn write_distance_matrix(&self, matches: &Matches, out: impl Write) -> Result<()> {
        self.write_matrix(
            &self.queries,
            matches.distances_by_sample().map(|(sample, row)| (sample, row.into_iter().map(or_dot))),
            out,
        )
    }

    /// A header and a line for each allele. Given the `samples`, it is a row for each of those, with its alleles' numbers.
    fn write_alleles(&self, alleles: &[Allele], samples: Option<Vec<&[u8]>>, out: impl Write) -> Result<()> {
        let numbered = alleles.chunk_by(|a, b| a.query == b.query).flat_map(|own| (1usize..).zip(own));
        if let Some(samples) = samples {
            let mut carried = vec![Vec::<(usize, String)>::new(); samples.len()];
            for (number, allele) in numbered {
                let state = allele.state.filter(|&state| state != State::Whole);
                let cell = state.map_or(number.to_string(), |state| format!("{number}:{state}"));
                allele.carriers.iter().for_each(|&sample| carried[sample].push((allele.query, cell.clone())));
            }
            let row = |own: Vec<(usize, String)>| {
                let mut cells = vec![None; self.queries.len()];
                for same in own.chunk_by(|a, b| a.0 == b.0) {
                    cells[same[0].0] =
                        Some(same.iter().map(|(_, number)| number.to_string()).collect::<Vec<_>>().join(","));
                }
                cells.into_iter().map(or_dot)
            };
            return self.write_matrix(&self.queries, samples.into_iter().zip(carried.into_iter().map(row)), out);
        }
        let mut labels = self.labels();
        buffered(out, |out| {
            writeln!(
                out,
                "#query\tallele\tcarriers\thits\tdifferences\tunknown\tchanges\trecord\tstart\tend\tstrand\tsample\tletters{}",
                if self.are_genes { "\tstate\tties" } else { "" }
            )?;
            for (
                number,
                Allele { query, carriers, hits, differences, unknown, changes, first, letters, state, ties },
            ) in numbered
            {
                let changes = or_dot((!changes.is_empty()).then(|| text_field(changes.join(",").as_bytes())));
                write!(
                    out,
                    "{}\t{number}\t{}\t{hits}\t{differences}\t{unknown}\t{changes}\t",
                    self.queries[*query],
                    carriers.len()
                )?;
                let Labels { name, sample, span, .. } = labels.of(first);
                writeln!(
                    out,
                    "{name}\t{}\t{}\t{}\t{sample}\t{}{}",
                    span.start,
                    span.end,
                    strand(first),
                    text_field(letters),
                    state.map(|state| format!("\t{state}\t{}", self.list(ties))).unwrap_or_default()
                )?;
            }
            Ok(())
        })
    }
}
