//! The tables that the three searches print.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::Range;

use super::buffered;
use super::report::text_field;
use crate::records::names::Names;
use crate::{Alignments, Allele, Lifter, Locus, Matches, Pattern, Products, Result, Slp};

/// What stands for the record and the sample in a text that has none.
const WHOLE_TEXT: &str = "text";

fn strand(locus: &Locus) -> char {
    if locus.reverse { '-' } else { '+' }
}

/// A cell that is `.` if it is empty.
fn or_dot(cell: Option<impl Display>) -> String {
    cell.map_or_else(|| ".".into(), |value| value.to_string())
}

/// A percentage to two decimals, rounded down so that 100.00 means all.
fn percent(value: f64) -> String {
    format!("{:.2}", (100.0 * value + 1e-7).floor() / 100.0)
}

/// The fields that say where the latest hit lies.
struct Labels<'a> {
    slp: &'a Slp,
    names: Option<Names>,
    lifter: Option<Lifter<'a>>,
    record: Option<usize>,
    /// Those of its record, or else of the reference's contig.
    name: String,
    len: u64,
    span: Range<u64>,
    sample: String,
}

impl Labels<'_> {
    fn of(&mut self, locus: &Locus) -> &Self {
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

/// The names that the tables of a search need.
pub struct HitTables<'a> {
    queries: Vec<String>,
    on_reference: bool,
    slp: &'a Slp,
}

impl<'a> HitTables<'a> {
    /// For a search of the text of `slp`, given the names of its patterns, queries or pairs.
    pub fn new(queries: &[&[u8]], slp: &'a Slp, on_reference: bool) -> Self {
        let name = |name: &&[u8]| text_field(if slp.records().is_some() { name.trim_ascii() } else { name });
        Self { queries: queries.iter().map(name).collect(), on_reference, slp }
    }

    fn labels(&self) -> Labels<'a> {
        let lifter = self.slp.records().filter(|_| self.on_reference).and_then(|records| Lifter::new(records).ok());
        let (name, len) = (WHOLE_TEXT.to_owned(), self.slp.text_len());
        Labels { slp: self.slp, names: None, lifter, record: None, sample: name.clone(), name, len, span: 0..0 }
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
                match hit.record {
                    Some(_) => self.write_bed(&mut labels, &hit.locus(), hit.pattern, hit.mismatches, out),
                    None if with_edits => write!(out, "{}\t{name}\t{}\t{}", hit.start, hit.end, hit.mismatches),
                    None => write!(out, "{}\t{name}", hit.start),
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

    /// PAF, with no mapping quality.
    pub fn write_paf(&self, alignments: &Alignments, queries: &[Pattern], out: impl Write) -> Result<()> {
        let mut labels = self.labels();
        buffered(out, |out| {
            for hit in alignments.hits() {
                let (Labels { name, sample, len, span, .. }, locus) = (labels.of(&hit.locus), &hit.locus);
                let (query, query_len) = (&self.queries[hit.query], queries[hit.query].letters().trim_ascii().len());
                write!(out, "{query}\t{query_len}\t{}\t{}\t{}\t", hit.query_start, hit.query_end, strand(locus))?;
                write!(out, "{name}\t{len}\t{}\t{}\t{}\t{}\t255\t", span.start, span.end, hit.matches, hit.columns)?;
                write!(
                    out,
                    "NM:i:{}\tnn:i:{}\tAS:i:{}\tsm:Z:{sample}\t",
                    hit.columns - hit.matches,
                    hit.unknown,
                    hit.score
                )?;
                if hit.pieces > 1 {
                    write!(out, "pc:i:{}\t", hit.pieces)?;
                }
                writeln!(out, "cg:Z:{}\tcs:Z:{}", hit.cigar(), hit.cs())?;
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

    /// A line for each query: its name, its hits, and the samples that have any.
    pub fn write_carriers(&self, found: &impl Totals, out: impl Write) -> Result<()> {
        buffered(out, |out| {
            let mut lines = self.queries.iter().zip(found.hits_and_carriers());
            lines.try_for_each(|(name, [hits, carriers])| Ok(writeln!(out, "{name}\t{hits}\t{carriers}")?))
        })
    }

    /// A header with a column for each query and suffix, and a row for each sample.
    fn write_matrix<'b, C: Display>(
        &self,
        suffixes: &[&str],
        rows: impl Iterator<Item = (&'b [u8], impl IntoIterator<Item = C>)>,
        out: impl Write,
    ) -> Result<()> {
        buffered(out, |out| {
            write!(out, "sample")?;
            for name in &self.queries {
                suffixes.iter().try_for_each(|suffix| write!(out, "\t{name}{suffix}"))?;
            }
            for (sample, cells) in rows {
                write!(out, "\n{}", text_field(sample))?;
                cells.into_iter().try_for_each(|cell| write!(out, "\t{cell}"))?;
            }
            Ok(writeln!(out)?)
        })
    }

    /// A row of counts for each sample.
    pub fn write_count_matrix<'b>(
        &self,
        rows: impl Iterator<Item = (&'b [u8], Vec<u64>)>,
        out: impl Write,
    ) -> Result<()> {
        self.write_matrix(&[""], rows, out)
    }

    /// A row for each sample, with the distances of its best hits.
    pub fn write_distance_matrix(&self, matches: &Matches, out: impl Write) -> Result<()> {
        self.write_matrix(
            &[""],
            matches.distances_by_sample().map(|(sample, row)| (sample, row.into_iter().map(or_dot))),
            out,
        )
    }

    /// A row for each sample, with the identity and the cover of each query.
    pub fn write_likeness_matrix(&self, alignments: &Alignments, out: impl Write) -> Result<()> {
        let rows = alignments.likeness_by_sample().map(|(sample, row)| {
            let cells = row.into_iter().flat_map(|cell| [cell.map(|own| own.identity), cell.map(|own| own.cover)]);
            (sample, cells.map(|cell| or_dot(cell.map(percent))))
        });
        self.write_matrix(&[":identity", ":cover"], rows, out)
    }

    /// A header and a line for each allele. Given the `samples`, it is a row for each of those, with its alleles' numbers.
    pub fn write_alleles(&self, alleles: &[Allele], samples: Option<Vec<&[u8]>>, out: impl Write) -> Result<()> {
        let numbered = alleles.chunk_by(|a, b| a.query == b.query).flat_map(|own| (1..).zip(own));
        if let Some(samples) = samples {
            let mut carried = vec![Vec::<(usize, usize)>::new(); samples.len()];
            for (number, allele) in numbered {
                allele.carriers.iter().for_each(|&sample| carried[sample].push((allele.query, number)));
            }
            let row = |own: Vec<(usize, usize)>| {
                let mut cells = vec![None; self.queries.len()];
                for same in own.chunk_by(|a, b| a.0 == b.0) {
                    cells[same[0].0] =
                        Some(same.iter().map(|(_, number)| number.to_string()).collect::<Vec<_>>().join(","));
                }
                cells.into_iter().map(or_dot)
            };
            return self.write_matrix(&[""], samples.into_iter().zip(carried.into_iter().map(row)), out);
        }
        let mut labels = self.labels();
        buffered(out, |out| {
            writeln!(
                out,
                "#query\tallele\tcarriers\thits\tdifferences\tunknown\tchanges\trecord\tstart\tend\tstrand\tsample\tletters"
            )?;
            for (number, Allele { query, carriers, hits, differences, unknown, changes, first, letters }) in numbered {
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
                    "{name}\t{}\t{}\t{}\t{sample}\t{}",
                    span.start,
                    span.end,
                    strand(first),
                    text_field(letters)
                )?;
            }
            Ok(())
        })
    }
}

/// The result of a search, as far as `--carriers` needs it.
pub trait Totals {
    /// For each query, its hits and the samples that have any.
    fn hits_and_carriers(&self) -> Vec<[u64; 2]>;
}

impl Totals for Matches {
    fn hits_and_carriers(&self) -> Vec<[u64; 2]> {
        self.counts().into_iter().zip(self.carriers()).map(Into::into).collect()
    }
}

impl Totals for Alignments {
    fn hits_and_carriers(&self) -> Vec<[u64; 2]> {
        self.totals()
    }
}

impl Totals for Products {
    fn hits_and_carriers(&self) -> Vec<[u64; 2]> {
        self.totals()
    }
}
