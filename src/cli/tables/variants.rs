//! The tables that `slp2vcf` and `slp-type` print.

use std::io::Write;

use super::buffered;
use super::hits::joined;
use super::report::text_field;
use crate::{Mutations, Result, Scheme, Types, Variants};

/// A header, and a row of mutations for each sample.
pub fn write_mutations(variants: &Variants, mut out: impl Write) -> Result<()> {
    out.write_all(b"sample\tsubstitutions\tdeletions\tinsertions\tmissing\tcalled\tamino_acids\n")?;
    Variants::write_each(variants.samples().len(), &mut out, |sample| {
        let Mutations { substitutions, deletions, insertions, missing, called, amino_acids } =
            variants.mutations(sample);
        let cell = |items: Vec<String>| if items.is_empty() { ".".to_owned() } else { items.join(",") };
        let lists = [substitutions, deletions, insertions, missing].map(cell).join("\t");
        format!("{}\t{lists}\t{called}\t{}\n", text_field(&variants.samples()[sample]), cell(amino_acids)).into_bytes()
    })
}

/// A header, and a row for each variant.
pub fn write_counts(variants: &Variants, out: impl Write) -> Result<()> {
    let contigs: Vec<String> = variants.reference().contigs().iter().map(|contig| text_field(contig.name())).collect();
    buffered(out, |out| {
        writeln!(out, "#contig\tposition\tref\talt\tcarriers\tcalled\tamino_acids")?;
        for site in variants.sites() {
            write!(out, "{}\t{}\t{}\t", contigs[site.contig], site.position, site.reference.escape_ascii())?;
            writeln!(
                out,
                "{}\t{}\t{}\t{}",
                site.alternative.escape_ascii(),
                site.carriers,
                site.called,
                joined(site.amino_acids)
            )?;
        }
        Ok(())
    })
}

/// A header, and a row for each sample with its type and its alleles. Those are in the notation of `mlst`, unless they
/// are `for_tree`.
pub fn write_types(types: &Types<'_>, scheme: &Scheme, for_tree: bool, out: impl Write) -> Result<()> {
    buffered(out, |out| {
        writeln!(out, "sample\tST\t{}", scheme.loci().map(text_field).collect::<Vec<_>>().join("\t"))?;
        for (sample, name) in types.samples().iter().enumerate() {
            let cells = if for_tree { types.identities_of(sample) } else { types.alleles_of(sample) };
            writeln!(
                out,
                "{}\t{}\t{}",
                text_field(name),
                types.type_of(sample).as_deref().unwrap_or("-"),
                cells.join("\t")
            )?;
        }
        Ok(())
    })
}

/// The new alleles as FASTA.
pub fn write_new_alleles(types: &Types<'_>, scheme: &Scheme, out: impl Write) -> Result<()> {
    let loci: Vec<String> = scheme.loci().map(text_field).collect();
    buffered(out, |out| {
        for allele in types.new_alleles() {
            let locus = &loci[allele.locus];
            writeln!(
                out,
                ">{locus}_new{} near {locus}_{}\n{}",
                allele.number,
                allele.near,
                allele.letters.escape_ascii()
            )?;
        }
        Ok(())
    })
}
