//! The field's formats for variants: VCF, an alignment in FASTA, and chains for liftOver.

use std::collections::BTreeSet;
use std::io::Write;

use rayon::prelude::*;

use super::result::Variants;
use super::sites::{Genotype, Variant};
use crate::base::error::{Error, Result, printable};
use crate::base::interrupt::heed;
use crate::base::refusal::Refusal;

/// The genotypes that one task makes at a time.
const CELLS_PER_TASK: usize = 1 << 20;

/// A text as a value of INFO.
fn info_text(text: &str) -> String {
    const RESERVED: &percent_encoding::AsciiSet =
        &percent_encoding::CONTROLS.add(b' ').add(b';').add(b'=').add(b',').add(b'%');
    percent_encoding::utf8_percent_encode(text, RESERVED).to_string()
}

impl Variants {
    /// Writes what `make` gives for each of so many items, which are made a few at a time on all threads.
    pub(crate) fn write_each(count: usize, out: &mut impl Write, make: impl Fn(usize) -> Vec<u8> + Sync) -> Result<()> {
        const BYTES_AT_A_TIME: usize = 1 << 23;
        let (mut done, mut batch) = (0, rayon::current_num_threads());
        while done < count {
            heed();
            let made: Vec<Vec<u8>> = (done..count.min(done + batch)).into_par_iter().map(&make).collect();
            done += made.len();
            let bytes = made.concat();
            out.write_all(&bytes)?;
            batch *= if bytes.len() < BYTES_AT_A_TIME / 2 { 2 } else { 1 };
        }
        Ok(out.flush()?)
    }

    fn write_vcf_header(&self, out: &mut impl Write) -> Result<()> {
        writeln!(out, "##fileformat=VCFv4.2\n##source=slp2vcf")?;
        for contig in self.reference.contigs().iter() {
            let name = printable(contig.name());
            if name.is_empty() || name.starts_with('#') || name.contains([',', '<', '>', '"', '\\']) {
                return Err(Refusal::NoVcfName { name }.into());
            }
            writeln!(out, "##contig=<ID={name},length={}>", contig.sequence_len())?;
        }
        if self.genes.is_some() {
            writeln!(out, r#"##INFO=<ID=AAC,Number=.,Type=String,Description="Amino acid changes in any carrier">"#)?;
        }
        writeln!(out, r#"##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">"#)?;
        write!(
            out,
            "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO{}",
            if self.names.is_empty() { "" } else { "\tFORMAT" }
        )?;
        self.names.iter().try_for_each(|name| write!(out, "\t{}", printable(name)))?;
        Ok(writeln!(out)?)
    }

    /// The lines of some records, each given as its variants and their changes in proteins.
    fn vcf_lines(&self, records: &[(Vec<Variant<'_>>, BTreeSet<String>)]) -> Vec<u8> {
        let (variants, width): (Vec<&[Variant<'_>]>, _) =
            (records.iter().map(|record| &record.0[..]).collect(), 2 * self.calls.len());
        let (mut cells, mut has_other, mut lines) =
            (vec![b'\t'; records.len() * width], vec![false; records.len()], Vec::new());
        for (sample, calls) in self.calls.iter().enumerate() {
            calls.genotypes(&variants, |number, genotype| {
                has_other[number] |= genotype == Genotype::Other;
                cells[number * width + 2 * sample + 1] = match genotype {
                    Genotype::Allele(allele) => b'0' + allele,
                    Genotype::Other => b'1' + variants[number].len() as u8,
                    Genotype::Missing => b'.',
                };
            });
        }
        for (((variants, changes), cells), has_other) in records.iter().zip(cells.chunks(width)).zip(has_other) {
            let (contig, position) = self.reference.locate(variants[0].span().start);
            let letters = variants.iter().map(|&variant| self.alleles_of(variant)[1].clone());
            let alts = letters.chain(has_other.then(|| b"*".to_vec())).collect::<Vec<_>>().join(&b',');
            let info = changes.iter().map(|change| info_text(change)).collect::<Vec<_>>().join(",");
            lines.extend(self.reference.contigs().at(contig).name());
            lines.extend(format!("\t{}\t.\t", position + 1).bytes());
            lines.extend([self.reference.part(variants[0].span()), b"\t", &alts, b"\t.\tPASS\t"].concat());
            lines.extend(if info.is_empty() { ".\tGT".to_owned() } else { format!("AAC={info}\tGT") }.bytes());
            lines.extend(cells);
            lines.push(b'\n');
        }
        lines
    }

    /// Writes VCF with one haploid column a sample. The substitutions at a position share a record, and each indel has
    /// its own. A sample has the allele `*` where a deletion of its own overlaps a record, or only a part of it is called.
    pub fn write_vcf(&self, mut out: impl Write) -> Result<()> {
        let mut header = Vec::new();
        self.write_vcf_header(&mut header)?;
        out.write_all(&header)?;
        let all = self.distinct(true);
        let share_record =
            |a: &Variant<'_>, b: &Variant<'_>| matches!((a, b), (Variant::Snp(a), Variant::Snp(b)) if a.0 == b.0);
        let records: Vec<(Vec<Variant<'_>>, BTreeSet<String>)> = all
            .chunk_by(|a, b| share_record(&a.0, &b.0))
            .map(|same| {
                (same.iter().map(|own| own.0).collect(), same.iter().flat_map(|own| own.2.iter().cloned()).collect())
            })
            .collect();
        let tasks: Vec<_> = records.chunks((CELLS_PER_TASK / self.calls.len().max(1)).max(64)).collect();
        Self::write_each(tasks.len(), &mut out, |task| self.vcf_lines(tasks[task]))
    }

    /// Writes each sample as it is [`aligned`](Self::aligned), on one line. With `only_core`, that is cut down to the
    /// variable sites at which every sample has a base.
    pub fn write_alignment(&self, only_core: bool, mut out: impl Write) -> Result<()> {
        let core = only_core.then(|| self.core());
        if core.as_ref().is_some_and(Vec::is_empty) {
            return Err(Refusal::NoCoreSite.into());
        }
        Self::write_each(self.calls.len(), &mut out, |sample| {
            let snps = &self.calls[sample].snps;
            let base_at = |&position: &u32| {
                snps.binary_search_by_key(&position, |snp| snp.0)
                    .map_or(self.reference.letters()[position as usize], |at| snps[at].1)
            };
            let letters = core.as_ref().map_or_else(|| self.aligned(sample), |core| core.iter().map(base_at).collect());
            [b">", printable(&self.names[sample]).as_bytes(), b"\n", &letters, b"\n"].concat()
        })
    }

    /// Writes UCSC's chains from the reference to the one sample. Fails if there are several samples.
    pub fn write_chains(&self, mut out: impl Write) -> Result<()> {
        if self.names.len() != 1 || self.runs.is_empty() {
            return Err(Refusal::NotOneSample { samples: self.names.len() }.into());
        }
        let records = self.records.as_deref().ok_or_else(Error::no_records)?;
        let (mut runs, mut text, mut chains): (Vec<_>, _, _) = (self.runs.iter().collect(), Vec::new(), 0);
        runs.sort_by_key(|run| run.range.start);
        for run in runs {
            // Each stretch without a gap: where it starts in the reference and in the record, and its length.
            let (mut blocks, mut position, mut letter) = (Vec::new(), run.range.start, run.start);
            let gaps = run.indels.iter().map(|indel| (indel.position, indel.deleted, indel.inserted.len() as u64));
            for (end, deleted, inserted) in gaps.chain([(run.range.end, 0, 0)]) {
                let part = position.max(self.region.start)..end.min(self.region.end);
                blocks
                    .extend((!part.is_empty()).then(|| {
                        (u64::from(part.start), letter + u64::from(part.start - position), part.len() as u64)
                    }));
                letter += u64::from(end - position) + inserted;
                position = end + deleted;
            }
            let Some((first, last)) = blocks.first().zip(blocks.last()) else { continue };
            let (contig, start) = self.reference.locate(first.0 as u32);
            let (contig, record, start) =
                (self.reference.contigs().at(contig), records.at(run.record), u64::from(start));
            chains += 1;
            write!(
                text,
                "chain {} {} {} + ",
                blocks.iter().map(|block| block.2).sum::<u64>(),
                printable(contig.name()),
                contig.sequence_len()
            )?;
            write!(
                text,
                "{start} {} {} {} ",
                start + last.0 + last.2 - first.0,
                printable(record.name()),
                record.sequence_len()
            )?;
            writeln!(text, "{} {} {} {chains}", if run.is_reverse { '-' } else { '+' }, first.1, last.1 + last.2)?;
            for two in blocks.windows(2) {
                writeln!(text, "{}\t{}\t{}", two[0].2, two[1].0 - two[0].0 - two[0].2, two[1].1 - two[0].1 - two[0].2)?;
            }
            writeln!(text, "{}\n", last.2)?;
        }
        Ok(out.write_all(&text)?)
    }
}
