//! The tables that only `slp-align` prints: PAF, the report and the matrix of likeness.

use std::io::Write;

use super::buffered;
use super::hits::{HitTables, Labels, joined, or_dot, strand};
use super::report::text_field;
use crate::query::genes::cigar_of;
use crate::{Alignment, Alignments, GeneCopy, Lifter, Likeness, Result, Slp};

/// A percentage to two decimals, rounded down so that 100.00 means all.
fn percent(value: f64) -> String {
    format!("{:.2}", (100.0 * value + 1e-7).floor() / 100.0)
}

/// The operations that align the query with the reference, if the haplotype has indels under a hit of DNA.
fn lifted_operations(hit: &Alignment, lifter: &Lifter<'_>) -> Option<Vec<(char, usize)>> {
    let (mut bases, mut lifted) = (lifter.bases_of(&hit.locus), Vec::new());
    let (mut end, mut has_indels) = (None, false);
    for (operation, len) in hit.operations() {
        if operation == 'I' {
            lifted.push((operation, len));
            continue;
        }
        for own in bases.by_ref().take(len) {
            let deleted = own.start - end.replace(own.end).unwrap_or(own.start);
            has_indels |= deleted > 0 || own.is_empty();
            lifted.extend((deleted > 0).then_some(('D', deleted as usize)));
            lifted.extend(if own.is_empty() { (operation == 'M').then_some(('I', 1)) } else { Some((operation, 1)) });
        }
    }
    has_indels.then_some(lifted)
}

impl<'a> HitTables<'a> {
    /// For the genes that were found in the text of `slp`.
    pub fn of_genes(found: &Alignments, slp: &'a Slp, on_reference: bool) -> Self {
        let mut tables = Self::new(found.names(), slp, on_reference);
        tables.are_genes = true;
        tables
    }

    /// PAF, with no mapping quality. For a protein, the query's positions count residues and the other columns bases.
    pub fn write_paf(&self, alignments: &Alignments, out: impl Write) -> Result<()> {
        let mut labels = self.labels();
        buffered(out, |out| {
            for hit in alignments.hits() {
                let (Labels { name, sample, len, span, lifter, .. }, locus) = (labels.of(&hit.locus), &hit.locus);
                let (query, step) = (&self.queries[hit.query], if hit.is_protein() { 3 } else { 1 });
                write!(
                    out,
                    "{query}\t{}\t{}\t{}\t{}\t",
                    hit.query_len(),
                    hit.query_start,
                    hit.query_end,
                    strand(locus)
                )?;
                write!(
                    out,
                    "{name}\t{len}\t{}\t{}\t{}\t{}\t255\t",
                    span.start,
                    span.end,
                    step * hit.matches,
                    step * hit.columns
                )?;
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
                let is_placed = |_: &&Lifter<'_>| self.is_placed(locus);
                let lifted = match lifter.as_ref().filter(is_placed) {
                    // A CIGAR of residues cannot say where the haplotype's bases are inserted or deleted.
                    Some(_) if hit.is_protein() => (span.end - span.start != locus.end - locus.start).then(Vec::new),
                    lifter => lifter.and_then(|lifter| lifted_operations(&hit, lifter)),
                };
                match lifted {
                    Some(operations) if operations.is_empty() => {}
                    Some(operations) => write!(out, "cg:Z:{}\t", cigar_of(&operations))?,
                    // miniprot's `cs` has the bases of each codon that differs, which are not kept.
                    None if hit.is_protein() => write!(out, "cg:Z:{}\t", hit.cigar())?,
                    None => write!(out, "cg:Z:{}\tcs:Z:{}\t", hit.cigar(), hit.cs())?,
                }
                writeln!(out, "tp:A:{}\tst:Z:{}", if hit.is_secondary { 'S' } else { 'P' }, hit.state)?;
            }
            Ok(())
        })
    }

    /// A header, and a row for each copy that took its locus, in the order of their places. Positions count from 1.
    pub fn write_report(&self, alignments: &Alignments, out: impl Write) -> Result<()> {
        let digest = |_, mut copies: Vec<GeneCopy>| {
            copies.retain(|copy| copy.beaten_by.is_none());
            copies.sort_by_key(|copy| (copy.pieces[0].locus.record, copy.pieces[0].locus.start));
            copies.into_iter().map(|copy| (copy.changes_and_unknowns(), copy)).collect::<Vec<_>>()
        };
        let mut labels = self.labels();
        buffered(out, |out| {
            writeln!(out, "#sample\trecord\tstart\tend\tstrand\tgene\tidentity\tcover\tstate\tchanges\tunknown\tties")?;
            for ((changes, unknowns), copy) in alignments.findings.by_sample(digest).flatten() {
                let mut cells: [Vec<String>; 4] = Default::default();
                for locus in copy.loci() {
                    let Labels { name, span, .. } = labels.of(&locus);
                    let own =
                        [name.clone(), (span.start + 1).to_string(), span.end.to_string(), strand(&locus).to_string()];
                    cells.iter_mut().zip(own).for_each(|(cell, own)| cell.push(own));
                }
                write!(out, "{}\t{}\t{}\t", labels.sample, cells.map(joined).join("\t"), self.queries[copy.query])?;
                write!(out, "{}\t{}\t{}\t", percent(copy.identity), percent(copy.cover), copy.state)?;
                writeln!(
                    out,
                    "{}\t{}\t{}",
                    text_field(joined(changes).as_bytes()),
                    joined(unknowns),
                    self.list(&copy.ties)
                )?;
            }
            Ok(())
        })
    }

    /// A row for each sample: the identity and the cover of each query, and then the state of each.
    pub fn write_likeness_matrix(&self, alignments: &Alignments, out: impl Write) -> Result<()> {
        let figures = self.queries.iter().flat_map(|name| [format!("{name}:identity"), format!("{name}:cover")]);
        let titles: Vec<String> = figures.chain(self.queries.iter().map(|name| format!("{name}:state"))).collect();
        let state = |own: &Likeness| {
            own.tied_with.map_or(own.state.to_string(), |winner| format!("tie:{}", self.queries[winner]))
        };
        let rows = alignments.likeness_by_sample().map(|(sample, row)| {
            let counted = row.iter().map(|cell| cell.filter(|own| own.tied_with.is_none()));
            let figures = counted.flat_map(|cell| [cell.map(|own| own.identity), cell.map(|own| own.cover)]);
            let cells = figures.map(|cell| cell.map(percent)).chain(row.iter().map(|cell| cell.as_ref().map(state)));
            (sample, cells.map(or_dot).collect::<Vec<_>>())
        });
        self.write_matrix(&titles, rows, out)
    }
}
