//! Variants against a reference, SNP distances, and sequence types.

use std::fs::File;
use std::os::fd::RawFd;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use slpkit::{Annotation, Archive, Interrupt, Reference, Scheme, TypeOptions, VariantOptions};

use crate::calls::{Outcome, long, reading};
use crate::own_file;
use crate::questions::Chosen;

/// The name of a sample, or the path of a file.
#[derive(FromPyObject)]
pub enum Genome {
    Sample(Vec<u8>),
    File(PathBuf),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct VariantSettings {
    reference: Genome,
    gff: Option<PathBuf>,
    region: Option<Vec<u8>>,
    mask: Option<PathBuf>,
    has: Vec<Vec<u8>>,
}

impl VariantSettings {
    /// The options that a query shares with the collection.
    fn options(&self, interrupt: &Interrupt) -> Outcome<VariantOptions> {
        let mut options = self.region.iter().fold(VariantOptions::new(), |options, region| options.region(region));
        if let Some(path) = &self.gff {
            options = options.annotation(reading(path, interrupt, Annotation::read)?);
        }
        if let Some(path) = &self.mask {
            options = options.mask(&reading(path, interrupt, |mut file| slpkit::read_text(&mut file))?);
        }
        Ok(options)
    }
}

/// What was found, and the options for a query.
#[pyclass(frozen, module = "slpkit._native")]
pub struct Variants(Arc<slpkit::Variants>, VariantOptions);

type MutationFields = (Vec<String>, Vec<String>, Vec<String>, Vec<String>, u64, Vec<String>);
type SiteFields = (Vec<u8>, u64, Vec<u8>, Vec<u8>, u64, u64, Vec<String>);
type PairFields = (Vec<u8>, Vec<u8>, Option<u64>, u64);

impl Variants {
    pub fn find(py: Python<'_>, archive: Arc<Archive>, how: VariantSettings, chosen: Chosen) -> PyResult<Self> {
        long(py, move |interrupt| {
            let (slp, shared) = (archive.slp()?, chosen.per(how.options(interrupt)?, VariantOptions::per));
            let reference = match &how.reference {
                Genome::Sample(name) => Reference::of_sample(slp, name)?,
                Genome::File(path) => reading(path, interrupt, Reference::read)?,
            };
            let options =
                how.has.iter().fold(shared.clone().samples(&chosen.names()), |options, change| options.has(change));
            Ok(Self(Arc::new(slpkit::variants(slp, &reference, &options)?), shared))
        })
    }
}

#[pymethods]
impl Variants {
    fn samples(&self) -> Vec<Vec<u8>> {
        self.0.samples().to_vec()
    }

    fn mutations(&self, sample: usize) -> MutationFields {
        let own = self.0.mutations(sample);
        (own.substitutions, own.deletions, own.insertions, own.missing, own.called, own.amino_acids)
    }

    fn aligned(&self, sample: usize) -> Vec<u8> {
        self.0.aligned(sample)
    }

    fn sites(&self, py: Python<'_>) -> PyResult<Vec<SiteFields>> {
        let found = self.0.clone();
        long(py, move |_| {
            let name = |contig: usize| {
                found.reference().contigs().get(contig).map(|own| own.name().to_vec()).unwrap_or_default()
            };
            let fields = |own: slpkit::Site| {
                (
                    name(own.contig),
                    own.position - 1,
                    own.reference,
                    own.alternative,
                    own.carriers,
                    own.called,
                    own.amino_acids,
                )
            };
            Ok(found.sites().into_iter().map(fields).collect())
        })
    }

    fn write_vcf(&self, py: Python<'_>, descriptor: RawFd) -> PyResult<()> {
        let (found, out): (_, File) = (self.0.clone(), own_file(descriptor)?);
        long(py, move |_| Ok(found.write_vcf(out)?))
    }

    fn distances(
        &self,
        py: Python<'_>,
        query: Option<Py<crate::Text>>,
        nearest: Option<usize>,
        max_snps: Option<u64>,
    ) -> PyResult<Vec<PairFields>> {
        let (found, options, query) = (self.0.clone(), self.1.clone(), query.map(|text| text.get().0.clone()));
        long(py, move |_| {
            let query =
                query.map(|archive| slpkit::variants(archive.slp()?, found.reference(), &options)).transpose()?;
            let all = slpkit::snp_distances(&found, query.as_slice(), nearest, max_snps)?;
            let fields = |own: slpkit::SnpDistance| {
                (
                    all.firsts()[own.first].clone(),
                    all.seconds()[own.second].clone(),
                    (own.compared > 0).then_some(own.snps),
                    own.compared,
                )
            };
            Ok(all.pairs().map(fields).collect())
        })
    }
}

/// The loci; each sample with its type and its alleles; and each new allele's locus, nearest allele and letters.
pub type Types = (Vec<Vec<u8>>, Vec<(Vec<u8>, Option<String>, Vec<String>)>, Vec<(usize, String, Vec<u8>)>);

pub fn types(py: Python<'_>, archive: Arc<Archive>, folder: PathBuf, chosen: Chosen) -> PyResult<Types> {
    long(py, move |_| {
        let (scheme, options) =
            (Scheme::read(&folder)?, chosen.per(TypeOptions::new().samples(&chosen.names()), TypeOptions::per));
        let found = slpkit::types(archive.slp()?, &scheme, &options)?;
        let rows = found
            .samples()
            .iter()
            .enumerate()
            .map(|(sample, name)| (name.clone(), found.type_of(sample), found.alleles_of(sample)));
        let new = found.new_alleles().iter().map(|own| (own.locus, own.near.clone(), own.letters.clone()));
        Ok((scheme.loci().map(<[u8]>::to_vec).collect(), rows.collect(), new.collect()))
    })
}
